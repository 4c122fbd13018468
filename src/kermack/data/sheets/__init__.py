"""From a file or a pandas object to a table of cells under a header."""
