import json
from typing import NamedTuple

import pytest

from kermack.cli.app import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def kermack(capsys, monkeypatch, tmp_path):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("KERMACK_TRACEBACK", "1")

    def call(*words):
        code = main([str(word) for word in words])
        return Outcome(code, *capsys.readouterr())

    return call
