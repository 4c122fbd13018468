"""One table, saved in many ways, gives one result; what is ambiguous or faulty is named."""

from datetime import date, timedelta

import numpy as np
import pytest

DAYS = [date(2020, 1, 30) + timedelta(n) for n in range(5)]
COUNTS = [304, 950, 1234, 0, -12]
ROWS = [f"{day},{count}" for day, count in zip(DAYS, COUNTS, strict=True)]
BODY = "|".join(ROWS)
CLEAN = f"date,cases|{BODY}|"


def table(dates=DAYS, counts=COUNTS, separator=";"):
    rows = [("date", "cases"), *zip(dates, counts, strict=True)]
    return "|".join(f"{when}{separator}{count}" for when, count in rows)


def assert_clean(found):
    assert found.cases.tolist() == COUNTS
    assert found.dates.tolist() == DAYS
    assert found.interval_days == 1


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        BODY,
        *(table(separator=mark) for mark in (";", "\t", "   ", " , ")),
        CLEAN.replace("|", "\n").replace(",", "|").encode(),
        CLEAN.replace("|", "\r\n").replace(",", "\t").encode("utf-16"),
        CLEAN.replace("|", "\r"),
        "\ufeff" + CLEAN.upper(),
        '"' + CLEAN[:-1].replace(",", '","').replace("|", '"|"') + '"',
        "sep=;|" + table(),
        CLEAN.replace("|", ",|"),
        CLEAN.replace("|", "|| |,|"),
        "Influenza, by day of onset||" + CLEAN,
        "Exported,2024-01-31|Rows,5|Source,Ministry||" + CLEAN,
        "Report 7|date,count|" + BODY,
        "When,How many|" + CLEAN,
        f"date,cases|yyyy-mm-dd,persons|{BODY}",
        f"date,cases|,-|{BODY}",
        f"```csv|{CLEAN}```",
        CLEAN + 'Total,2476|* a 5" margin|Source: WHO, 2020',
        "|".join(["date,cases", *ROWS[:2], "# revised", "date,cases", *ROWS[2:]]),
        "|".join(["date,cases", *ROWS[::2], *ROWS[1::2]]),
        "|".join([",date,cases", *(f"{n},{row}" for n, row in enumerate(ROWS))]),
        "|".join(["date,cases", *(f"{n},{row}" for n, row in enumerate(ROWS, 1))]),
        "|".join(",".join(row.split(",")[::-1]) for row in CLEAN.split("|")),
    ],
)
def test_layouts(read, content):
    assert_clean(read(content))


@pytest.mark.parametrize(
    "pattern",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%y", "%m/%d/%y", "%y-%m-%d", "%Y/%m/%d"),
        *("%Y%m%d", "%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%A, %d %B %Y", "%d%b%Y", "%Y年%m月%d日"),
        *(
            "%Y-%m-%dT23:30:00-08:00",
            "%m/%d/%Y 12:00:00 AM",
            "%d.%m.%Y 18:00",
            "%d/%m/%Y (%a)",
            "%Y/%m/%d 00:00:00+00",
        ),
    ],
)
def test_dates(read, pattern):
    assert_clean(read(table([day.strftime(pattern) for day in DAYS])))


@pytest.mark.parametrize(
    "dates",
    [
        range(43860, 43865),
        range(1580342400, 1580342400 + 5 * 86400, 86400),
        [
            "30. Januar 2020",
            "31 de enero de 2020",
            "1er février 2020",
            "Feb 2nd 2020",
            "3 febbraio 2020",
        ],
    ],
)
def test_other_dates(read, dates):
    assert_clean(read(table(dates)))


def test_a_pattern_without_a_year_is_refused(refusal):
    assert "has no year" in refusal("date,cases|31-Dec,1|01-Jan,2", date_format="%d-%b")


def test_a_pattern_reads_what_nothing_else_does(read):
    assert_clean(read(table([day.strftime("%j of %Y") for day in DAYS]), date_format="%j of %Y"))


@pytest.mark.parametrize(
    "counts",
    [
        ["304", "950", "1.234", "0", "-12"],
        ["304,0", "950,0", "1.234,0", "0,0", "-12,0"],
        ["304.0", "950.0", "1,234.0", "0.0", "(12.0)"],
        ["304", "950", "1\u202f234", "0", "−12"],
        ["+304", "950*", "1'234", "0", "12-"],
        ["3.04e2", "９５０", "1234¹", "0", "-1.2E+1"],
    ],
)
def test_numbers(read, counts):
    assert_clean(read(table(counts=counts)))


def test_quoted_thousands(read):
    assert_clean(read(CLEAN.replace("1234", '"1,234"')))


@pytest.mark.parametrize("mark", ["", "NA", "n/a", "NaN", "null", ".", "-", "–", "X", "#N/A"])
def test_marks_for_missing(read, mark):
    np.testing.assert_equal(read(f"day,cases|1,{mark}|2,5|3,{mark}").cases, [np.nan, 5, np.nan])


def test_more_marks_for_missing(read, refusal):
    content = "day,cases|1,<5|2,7|3,-999"
    assert "line 2, column 'cases': '<5'" in refusal(content)
    np.testing.assert_equal(read(content, missing=["<5", -999]).cases, [np.nan, 7, np.nan])


def test_an_ambiguous_mark_is_settled_by_the_option_or_by_another_column(read, refusal):
    content = "day;cases|1;5|2;1.234"
    assert "line 3, column 'cases': '1.234' is ambiguous" in refusal(content)
    assert "--decimal" in refusal(content)
    assert read(content, decimal=".").cases[1] == 1.234
    assert read(content, decimal=",").cases[1] == 1234
    assert read("day;cases;r|1;5;0,9|2;1.234;1,1").cases[1] == 1234


def test_one_date_format_for_the_whole_column(read, refusal):
    assert str(read("date,cases|24/1/2020,1|1/2/2020,2").dates[-1]) == "2020-02-01"
    either = "date,cases|1/2/2020,1|2/2/2020,2"
    assert "--date-format dmy for 2020-02-01 or --date-format mdy for 2020-01-02" in refusal(either)
    assert str(read(either, date_format="dmy").dates[0]) == "2020-02-01"
    assert str(read(either, date_format="mdy").dates[0]) == "2020-01-02"
    assert "line 4" in refusal("date,cases|13/1/2020,1|14/1/2020,1|1/15/2020,2")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("date,cases", "no rows"),
        ("date,cases|2020-01-01,|2020-01-02,NA", "all are missing"),
        ("date,cases|2020-01-01,about 5|2020-01-02,1|2020-01-03,1", "line 2, column 'cases'"),
        ("cases|about 5|1|2", "'about 5'"),
        ("day,cases|1,1|2,inf|3,1", "'inf' is not a finite number"),
        ("day,cases|1,1|2,1e999", "'1e999' is not a finite number"),
        ("day,cases|1,1|2,#DIV/0!|3,1", "'#DIV/0!'"),
        ("day,cases|1,1|#REF!,2|3,1", "'#REF!'"),
        ("day;cases|1;1,5|2;2.5|3;3.5", "'1,5' is not a finite number with '.'"),
        ("date,cases|2020-01-01,5|2020-01-02,1,234", "line 3 has 3 cells"),
        ("date,cases|2020-02-28,1|2020-02-30,1", "'2020-02-30' is not a date"),
        ("date,cases|24-Jan,1|25-Jan,1", "day, month and year"),
        ("date,cases|30-Dec,10|31-Dec,11|01-Jan,12", "column 'date': '30-Dec' is not a date"),
        ("week,cases|2020.09,1|2020.1,2|2020.11,3", "'2020.1' is not a week"),
        ("date,cases|24.01,1|25.01,1", "day, month and year"),
        ("cases|1||3|4", "line 2 is followed by an empty row"),
        ("date,cases|2020-01-01,2|2020-01-01,2|2020-01-02,1", "line 3 repeats the date"),
        ("day,cases|1,1|2,5|day,deaths|1,0|2,1", "line 4 starts a second table"),
        ("day,cases|1,1|2,1|99000000,1", "limit is 10,000,000"),
    ],
)
def test_faults_are_named(refusal, content, cause):
    assert cause in refusal(content)
    assert "cases.csv" in refusal(content)


@pytest.mark.parametrize(
    "options",
    [
        {"interval": 0},
        {"interval": "week"},
        {"interval": np.nan},
        {"weeks": "lunar"},
        {"decimal": ";"},
        {"date_format": "dd"},
        {"where": "Texas"},
        {"sheet": "Data"},
    ],
)
def test_bad_options_are_named(refusal, options):
    assert f"--{next(iter(options)).replace('_', '-')}" in refusal(CLEAN, **options)


def test_control_characters_reach_no_terminal(read, refusal):
    content = "day,re\x1bgion,ca\x1b[2Jses|1,a\x1b[31m,1|1,b,2"
    assert "\x1b" not in refusal(content, column="3")
    assert "\x1b" not in refusal(content, column="none")
    assert "\x1b" not in refusal(content, column="3", where={"2": "zzz"})
    assert "\x1b" not in repr(read(content, column="3", where={"2": "*"}))
