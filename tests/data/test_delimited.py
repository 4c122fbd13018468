"""The index and its short cuts, against the standard library and NumPy."""

import csv
import io

import numpy as np
import pytest

from kermack.data.sheets import plain, scan
from kermack.data.sheets.delimited import DelimitedGrid
from kermack.data.sheets.grid import factorize
from kermack.data.text import tidy


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("footnote", ["", 'a 5" nail,x"y\n'])
def test_cells_and_lines_agree_with_the_csv_module(monkeypatch, quoting, line_end, footnote):
    monkeypatch.setattr(scan, "_BLOCK", 500)
    rng = np.random.default_rng(1)
    pieces = ["", "a", "é", ",", '1"2', "\n", " ", "12345678", "x" * 30]
    rows = [
        [f"r{row}", *("".join(rng.choice(pieces, rng.integers(4))) for _ in range(rng.integers(4)))]
        for row in range(2500)
    ]
    stream = io.StringIO()
    csv.writer(stream, quoting=quoting, lineterminator=line_end).writerows(rows)
    text = stream.getvalue() + footnote

    reader, expected, lines = csv.reader(io.StringIO(text, newline="")), [], [1]
    for row in reader:
        expected.append([*map(tidy, row), "", "", ""][:4])
        lines.append(reader.line_num + 1)
    grid = DelimitedGrid("test", f"sep=,\n{text}".encode())
    every = np.arange(len(expected))
    assert grid.texts(every, 4) == expected
    assert (grid.lines - 1).tolist() == lines[:-1]
    for column in range(4):
        texts, codes = grid.cells(every, column)
        assert [texts[code] for code in codes] == [row[column] for row in expected]


def read_plain(cells, reader):
    grid = DelimitedGrid("test", "\n".join(["sep=;", *(f"x;{cell}" for cell in cells)]).encode())
    return grid.plain(np.arange(len(cells)), 1, reader)


def test_whole_numbers_from_bytes():
    numbers = (10 ** np.random.default_rng(2).uniform(-1, 8, 40_000)).astype(int)
    assert np.array_equal(read_plain(numbers, plain.whole_numbers), numbers)
    others = ["", "-1", "1.5", "1e3", " 1", "123456789", "1:", "/1", "é", "NA"]
    assert np.isnan(read_plain(others, plain.whole_numbers)).all()


def test_iso_dates_from_bytes():
    dates = np.r_[np.arange(-30_000, 30_000), -719_162, 2_932_896].astype("datetime64[D]")
    assert np.array_equal(read_plain(dates.astype(str), plain.iso_dates), dates.astype(int))
    timed = ["1970-01-02T23:59:59+09:00", "1970-01-03 00:00"]
    assert read_plain(timed, plain.iso_dates).tolist() == [1, 2]
    others = ["2021-02-29", "1900-02-29", "2020-13-01", "2020-00-10", "2020-04-31", "2020-01-00"]
    others += [
        "0000-01-01",
        "2020-01-011",
        "2020/01/01",
        "2020-01-01 to 2020-01-07",
        "2020-1-1",
        "",
    ]
    assert np.isnan(read_plain(others, plain.iso_dates)).all()


@pytest.mark.parametrize("spread", [10, 5000, 2**62])
@pytest.mark.parametrize("kinds", [1, 40, 30_000])
def test_factorize(spread, kinds):
    rng = np.random.default_rng(3)
    keys = rng.choice(rng.integers(-spread, spread, kinds), 30_000)
    codes, examples = factorize(keys)
    assert np.array_equal(keys[examples][codes], keys)
    assert len(examples) == len(set(keys.tolist()))


def test_too_many_cells(monkeypatch, refusal):
    monkeypatch.setattr(scan, "CELL_LIMIT", 5)
    assert "limit is 5 cells" in refusal("day,cases|1,1|2,2")
