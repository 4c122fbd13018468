import subprocess
import sys

import pytest

import kermack as km
from kermack.data.text import SIZE_LIMIT, read_text, spreadsheet_safe


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(saved, encoding, line_end):
    text = "# Fälle in Côte d’Ivoire\nr0 = 2\n"
    assert read_text(saved(text.replace("\n", line_end).encode(encoding))) == text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("São Paulo;Córdoba;Île-de-France;Gävleborg", "cp1252"),
        ("Fälle – “vorläufig” 5 € µ", "cp1252"),
        ("Śląskie;Łódzkie;Małopolskie;Świętokrzyskie", "cp1250"),
        ("дата;случаи;Москва;Новосибирская область", "cp1251"),
        ("日付,感染者数,東京都,大阪府,のデータ", "cp932"),
        ("날짜,확진자,서울특별시,부산광역시", "cp949"),
        ("日期,确诊病例,北京市,上海市,湖北省", "gb18030"),
        ("Fälle;München;Köln;Thüringen", "mac_roman"),
        ("Fälle;München;Köln;Thüringen", "cp850"),
    ],
)
def test_code_pages(saved, text, encoding):
    assert read_text(saved(text.encode(encoding))) == text


def test_a_stray_byte_does_not_spoil_utf8(saved):
    assert read_text(saved("Côte, Köln, ".encode() + b"caf\xe9")) == "Côte, Köln, café"


def test_what_cannot_be_read_is_named(tmp_path, saved):
    for path, cause in [
        (tmp_path / "absent.csv", "no such file"),
        (tmp_path, "Cannot read"),
        (saved(bytes(range(256)) * 9), "not a text file"),
    ]:
        with pytest.raises(km.InputError, match=cause) as caught:
            read_text(path)
        assert str(path) in str(caught.value)


def test_a_file_over_the_limit_is_refused(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(SIZE_LIMIT + 1)
    with pytest.raises(km.InputError, match="limit is 500 MB"):
        km.read_cases(tmp_path / "huge.csv")


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "  =1", "＝1"])
def test_formulas_stay_text(text):
    assert spreadsheet_safe(text) == f"'{text}"


def test_ordinary_text_is_left_alone():
    assert [spreadsheet_safe(text) for text in ("0-19", "40+", "")] == ["0-19", "40+", ""]


def test_a_plain_file_needs_no_heavy_library(saved):
    code = (
        "import sys, kermack; kermack.read_cases(sys.argv[1]); "
        "print({'pandas', 'charset_normalizer', 'numba'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, saved("date,cases|2020-01-01,1")]
    assert subprocess.check_output(command, text=True).strip() == "set()"
