import numpy as np
import pytest

from kermack.report.terminal import chart

X = np.arange(1001.0)


@pytest.mark.parametrize("columns", [30, 47, 80])
@pytest.mark.parametrize("scale", [1e-12, 1, 3e7])
def test_a_chart_fits_the_terminal(columns, scale):
    lines = chart(X * scale, X * scale, "Title", columns, "utf-8").splitlines()
    assert max(map(len, lines)) <= columns
    assert lines[1].endswith("█")


def test_a_narrow_peak_stands_over_its_mark():
    lines = chart(X, 7.0 * (X == 600), "Title", 80, "utf-8").splitlines()
    assert lines[1].split() == ["7", "┤", "█"]
    assert lines[1].index("█") == lines[-1].index("600") + 1


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437", None])
def test_a_limited_encoding_gets_ascii(encoding):
    text = chart(X, X, "Title", 80, encoding)
    assert text.isascii()
    assert "#" in text


@pytest.mark.parametrize("y", [[0, 0, 0], [np.nan, np.inf, 1]])
def test_no_curve_no_chart(y):
    assert chart(X[:3], np.array(y, float), "Title", 80, "utf-8") == ""
