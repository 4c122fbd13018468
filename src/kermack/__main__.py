"""`python -m kermack`."""

import sys

from kermack.cli.app import main

sys.exit(main())
