"""Long and wide tables, line lists, intervals and running totals."""

import numpy as np
import pandas as pd
import pytest

import kermack as km
from kermack.data.cases import read_beside, read_regions

LONG = "date,region,cases|2020-01-01,North,1|2020-01-01,South,20|"
LONG += "2020-01-02,north ,3|2020-01-02,South,4"
BY_DATE = "region,lat,2020-01-01,2020-01-02|North,1.5,1,3|South,2.5,20,4"
BY_REGION = "date,North,South|2020-01-01,1,20|2020-01-02,3,4"


def notes(found):
    return " ".join(found.notes)


def test_dates_a_week_apart_are_weekly_sums(read):
    found = read("date,cases|2020-01-06,3|2020-01-13,34|2020-01-20,362|2020-01-27,652")
    assert found.cases.tolist() == [3, 34, 362, 652]
    assert found.interval_days == 7
    assert found.time.tolist() == [0, 7, 14, 21]


def test_missing_stays_missing_and_zero_is_believed(read):
    days = "date,cases|2020-03-01,10|2020-03-02,12|{}2020-03-04,15"
    assert read(days.format("2020-03-03,0|")).cases.tolist() == [10, 12, 0, 15]
    for row in ("2020-03-03,NA|", ""):
        found = read(days.format(row))
        assert found.to_dict()["cases"] == [10, 12, None, 15]
        assert "2020-03-03" in notes(found)


def test_a_falling_total_is_named_with_its_remedies(read):
    found = read("day,cases|1,30|2,32|3,31|4,35", cumulative=True)
    assert found.cases.tolist() == [30, 2, -1, 4]
    assert "-1 on day 3" in notes(found)
    assert "--negatives" in notes(found)


def test_counts_that_never_fall_draw_a_note(read):
    assert "--cumulative" in notes(read("day,cases|1,30|2,32|3,32|4,35"))
    assert not read("day,cases|1,30|2,32|3,31|4,35").notes


@pytest.mark.parametrize("content", [LONG, BY_DATE])
def test_several_places(read, refusal, content):
    assert "'North', 'South'" in refusal(content)
    assert "--where region=North" in refusal(content)
    assert read(content, where={"REGION": "north"}).cases.tolist() == [1, 3]
    assert "Did you mean 'North'" in refusal(content, where="region=Nort")
    for where in (
        {"region": "*"},
        {"region": ["North", "South"]},
        ["region=North", "region=South"],
    ):
        assert read(content, where=where).cases.tolist() == [21, 7]
        assert "summed" in notes(read(content, where=where))


def test_a_column_per_region(read, refusal):
    assert "--column" in refusal(BY_REGION)
    assert "--column South" in refusal(BY_REGION, where="region=South")
    assert read(BY_REGION, column="south").cases.tolist() == [20, 4]


@pytest.mark.parametrize(
    ("content", "by"), [(LONG, "region"), (BY_DATE, "region"), (BY_REGION, "columns")]
)
def test_all_regions_at_once(saved, content, by):
    regions = read_regions(saved(content), by)
    found = {name.title(): each.cases.tolist() for name, each in regions.items()}
    assert found == {"North": [1, 3], "South": [20, 4]}


def test_one_faulty_region_leaves_the_others(saved):
    regions = read_regions(saved(LONG + "|2020-01-03,South,many|Total,,28"), "region")
    assert len(regions) == 2
    assert "'many'" in str(regions["South"])


def test_a_second_column(saved):
    local, imported = read_beside(saved("day,local,imported|1,0,1|2,3,0"), "imported")
    assert (local.cases.tolist(), imported.cases.tolist()) == ([0, 3], [1, 0])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("region,1,2,3|A,4,5,1|B,0,0,0", {"where": "region=A"}),
        ("region,day 1,day 2,day 3|A,4,5,1", {}),
        ("date,2020-01-01,2020-01-02,2020-01-03|cases,4,5,1|deaths,0,0,1", {"column": "cases"}),
        ("2020-W01,2020-W02,2020-W03,Total|4,5,1,10", {}),
        ("day,age,cases|1,0-4,1|1,5+,3|2,0-4,5|3,5+,1", {}),
        ("day,cases|1,1|1,3|2,5|3,1", {}),
        ("year,month,day,cases|2020,2,28,4|2020,2,29,5|2020,3,1,1", {}),
        ("day,fips,cases|1,06,4|2,06,5|3,06,1|1,12,9", {"where": {"fips": 6}}),
    ],
)
def test_other_shapes(read, content, options):
    assert read(content, **options).cases.tolist() == [4, 5, 1]


@pytest.mark.parametrize(
    ("content", "where", "cause"),
    [
        ("day,region,cases|1,A,1|1,B,2|1,Total,3", "region=*", "region=Total"),
        ("day,age,cases|1,young,1|1,old,2|1,All ages,3", None, "age=All ages"),
        ("day,region,metric,value|1,A,cases,5|1,A,deaths,1", "region=A", "by 'metric'"),
        ("day,region,sex,cases|1,A,f,5|1,B,f,1|1,A,m,2", "sex=f", "by 'region'"),
        ("day,region,cases|1,A,1|2,B,2", None, "by 'region'"),
        ("day,zone,cases|1,7,1|1,8,2|2,7,1|2,8,5", None, "by 'zone'"),
    ],
)
def test_what_is_not_summed(refusal, content, where, cause):
    assert cause in refusal(content, where=where)


def test_running_totals_are_differenced_within_each_place(read):
    content = "day,region,cases|1,A,5|2,A,7|3,A,8|4,A,8|2,B,10|4,B,13"
    assert read(content, where="region=*", cumulative=True).cases.tolist() == [5, 12, 1, 3]


@pytest.mark.parametrize(
    "content",
    [
        "date|2020-01-01|2020-01-03|2020-01-01",
        "date,age,sex|2020-01-01,5,f|2020-01-01,7,m|2020-01-03,7,m",
        "id,onset|1,2020-01-01|2,|3,2020-01-03|4,unknown|5,2020-01-01",
        "case,onset,report|1,2020-01-01,2020-02-01|2,2020-01-01,2020-02-02|3,2020-01-03,2020-02-02",
        "id,date,death|7,2020-01-01 08:00,0|2,2020-01-01 23:00,1|5,2020-01-03 10:00,0",
        "id,day|1,3|2,3|3,5",
    ],
)
def test_line_lists(read, content):
    assert read(content).cases.tolist() == [2, 0, 1]
    assert "summed" in notes(read(content))


def test_a_possible_line_list_is_asked_about(read, refusal):
    content = "date,weight|2020-01-01,50|2020-01-01,60|2020-01-09,70"
    assert "--column 'date'" in refusal(content)
    assert read(content, column="date", interval=7).cases.tolist() == [2, 1]


@pytest.mark.parametrize(
    ("content", "weeks", "first"),
    [
        ("week,cases|2020-W52,1|2020-W53,2|2021-W01,1", None, "2020-12-21"),
        ("year_week,cases|2020-52,1|2020-53,2|2021-01,1", "mmwr", "2020-12-20"),
        ("week,cases|2020.52,1|2020.53,2|2021.01,1", None, "2020-12-21"),
        ("KW;Fälle|52.2020;1|53.2020;2|1.2021;1", None, "2020-12-21"),
        ("epiweek,cases|201452,1|201453,2|201501,1", None, "2014-12-21"),
        ("year,week,cases|2015,52,1|2015,53,2|2016,1,1", None, "2015-12-21"),
        ("year,week,cases|2015,52,1|2016,1,2|2016,2,1", None, "2015-12-27"),
        ("MMWR year,MMWR week,cases|2020,1,1|2020,2,2|2020,3,1", None, "2019-12-29"),
        ("week_ending,cases|2023-11-11,1|2023-11-18,2|2023-11-25,1", None, "2023-11-05"),
        ("week,cases|52,1|1,2|2,1", None, "week 52"),
    ],
)
def test_weeks(read, content, weeks, first):
    found = read(content, weeks=weeks)
    assert (found.cases.tolist(), found.interval_days, found.label(0)) == ([1, 2, 1], 7, first)


def test_a_week_system_that_was_assumed_is_named(read, refusal):
    assert "--weeks mmwr" in notes(read("year,week,cases|2021,1,1|2021,2,0"))
    assert "'2019-W53'" in refusal("year,week,cases|2019,52,1|2019,53,2")


@pytest.mark.parametrize("days", [[1, 8, 16, 22, 29], [1, 8, 15, 16, 22, 29]])
def test_uneven_rows(read, refusal, days):
    content = "|".join(["date,cases", *(f"2020-01-{day:02},1" for day in days)])
    assert "2020-01-16 breaks the even spacing of 7 days" in refusal(content)
    assert len(read(content, interval=1)) == 29


def test_calendar_months_are_not_even(refusal):
    assert "months" in refusal("date,cases|2020-01-31,1|2020-02-29,1|2020-03-31,1")
    assert "months" in refusal("year,month,cases|2020,12,1|2021,1,1")


def test_summing_to_a_longer_interval(read):
    content = "day,cases|1,1|2,2|3,NA|4,7|5,9"
    np.testing.assert_equal(read(content, interval=2).cases, [3, np.nan, np.nan])
    np.testing.assert_equal(read(content, interval=2, cumulative=True).cases, [2, 5, np.nan])


@pytest.mark.parametrize("pattern", ["%Y-%m-%d", "%d.%m.%Y"])
def test_a_long_shuffled_file_agrees_with_pandas(tmp_path, pattern):
    rng = np.random.default_rng(4)
    index = pd.MultiIndex.from_product(
        [pd.date_range("2020-01-01", periods=300), [f"Rural district {n}" for n in range(200)]],
        names=["date", "district"],
    )
    frame = pd.DataFrame({"cases": rng.integers(-5, 3000, len(index))}, index)
    frame["total"] = frame.groupby("district")["cases"].cumsum()
    path = tmp_path / "long.csv"
    frame.sample(frac=1, random_state=0).reset_index().to_csv(path, date_format=pattern)
    one = km.read_cases(path, where={"district": "Rural district 17"})
    assert np.array_equal(one.cases, frame.xs("Rural district 17", level=1)["cases"])
    for options in ({"column": "cases"}, {"column": "total", "cumulative": True}):
        whole = km.read_cases(path, where={"district": "*"}, **options)
        assert np.array_equal(whole.cases, frame.groupby("date")["cases"].sum())


def test_an_unlabelled_total_among_the_parts_draws_a_note(read):
    content = "day,area,cases|1,Wales,30|1,Scotland,70|1,{}"
    assert "counted twice" in notes(read(content.format("Both,100"), where="area=*"))
    assert "counted twice" not in notes(read(content.format("England,900"), where="area=*"))


def test_numbered_patients_are_a_line_list_though_no_date_repeats(read):
    assert read("case_id,onset,stay|a,2020-01-01,4|b,2020-01-03,9").cases.tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    "form", ["2020-01-{}/2020-01-{}", "{}.01.2020 - {}.01.2020", "Mo {}.01.2020"]
)
def test_spans_of_dates_and_weekdays(read, form):
    found = read(f"week,cases|{form.format(13, 19)},4|{form.format(20, 26)},1|Max,4")
    assert (found.label(0), found.interval_days, found.total) == ("2020-01-13", 7, 5)
