import io
import struct
import zipfile
from datetime import date, datetime

import openpyxl
import pytest

from kermack.data.tables import read_matrix

ROWS = [
    ["Date", "Cases"],
    [date(2020, 1, 1), 1.234],
    [datetime(2020, 1, 2, 18), "7"],
    ["2020-01-03", 2],
]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def repacked(change):
    """A workbook whose sheet has been changed as XML, and is stored last."""
    stream, name = io.BytesIO(), "xl/worksheets/sheet1.xml"
    with (
        zipfile.ZipFile(io.BytesIO(workbook(Data=ROWS))) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for part in sorted(old.namelist(), key=name.__eq__):
            new.writestr(part, change(old.read(part)) if part == name else old.read(part))
    return stream.getvalue()


def test_the_first_sheet_with_a_table_is_read(read, refusal):
    offset = [["Influenza"], [], *([None, *row] for row in ROWS)]
    content = workbook(Notes=[["Updated", date(2020, 2, 1)]], Data=offset, More=[["n"], [9]])
    found = read(content)
    assert found.cases.tolist() == [1.234, 7, 2]
    assert str(found.dates[0]) == "2020-01-01"
    assert "'Data'" in found.notes[0]
    assert read(content, sheet="more").total == read(content, sheet=3).total == 9
    assert "Did you mean 'Data'" in refusal(content, sheet="Date")


def test_a_faulty_cell_is_named_by_the_row_of_its_sheet(refusal):
    assert "row 6, column 'Cases': 'few'" in refusal(workbook(A=[[], *ROWS, ["2020-01-04", "few"]]))


def test_a_matrix(saved):
    content = workbook(Contacts=[[None, "a", "b"], ["a", 1.125, 2], ["b", 3, 400]])
    assert read_matrix(saved(content)).values.tolist() == [[1.125, 2], [3, 400]]


def test_a_workbook_that_unpacks_to_far_more_than_its_size(refusal):
    swollen = repacked(lambda xml: xml + b" " * 30_000_000)
    assert "unpacks to 30 MB" in refusal(swollen)
    understated = bytearray(swollen)
    struct.pack_into("<I", understated, swollen.rindex(b"PK\x01\x02") + 24, 1000)
    assert "not a workbook that can be read" in refusal(bytes(understated))


def test_a_stray_cell_far_from_the_table(refusal):
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    assert "spans 17,179,869,184 cells" in refusal(
        repacked(lambda x: x.replace(b"</sheetData>", far))
    )


@pytest.mark.parametrize(
    "content", [workbook(Data=ROWS)[:900], b"\xd0\xcf\x11\xe0" + bytes(600)], ids=["xlsx", "xls"]
)
def test_a_broken_workbook(refusal, content):
    assert "not a workbook that can be read" in refusal(content)


def test_a_merged_label_holds_for_each_of_its_rows(read):
    rows = [["region", "day", "cases"], ["A", 1, 5], [None, 2, 3], ["B", 1, 0]]
    book, stream = openpyxl.load_workbook(io.BytesIO(workbook(Data=rows))), io.BytesIO()
    book["Data"].merge_cells("A2:A3")
    book.save(stream)
    assert read(stream.getvalue(), where="region=A").cases.tolist() == [5, 3]
