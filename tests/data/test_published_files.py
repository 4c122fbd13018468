"""Files as agencies and authors publish them, against the totals stated beside them."""

import numpy as np
import pandas as pd
import pytest

import kermack as km
from kermack.data.tables import read_labelled, read_matrix

NYT, JHU, WHO = "nyt-us-states.csv", "jhu-confirmed-global.csv", "who-global-daily.csv"
ILI, SWEDEN = "cdc-ilinet-states.csv", "sweden-fohm.xlsx"


@pytest.mark.parametrize(
    ("name", "column", "where", "first", "length", "total"),
    [
        (NYT, None, "state=New York", "2020-03-01", 341, 1_451_169),
        (NYT, None, "state=Massachusetts", "2020-02-01", 370, 533_921),
        (JHU, None, "Country/Region=Germany", "2020-01-22", 495, 3_687_715),
        (JHU, None, "Country/Region=Korea, South", "2020-01-22", 495, 140_340),
        (JHU, None, "Country/Region=Australia", "2020-01-22", 495, 30_105),
        (JHU, None, "Country/Region=Spain", "2020-01-22", 495, 3_668_658),
        ("rki-nowcast.csv", None, None, "2020-03-02", 1203, 37_960_741),
        (
            "rki-nowcast-semicolon.csv",
            "Schätzer_Neuerkrankungen",
            None,
            "2020-03-02",
            360,
            2_411_556,
        ),
        (WHO, None, "Country=Italy", "2020-01-03", 268, 306_235),
        (WHO, "New_cases", "Country=India", "2020-01-03", 268, 5_903_932),
        (WHO, None, "Country_code=NA", "2020-01-03", 268, 10_835),
        ("italy-dpc-national.csv", None, None, "2020-02-24", 1042, 24_892_016),
        (ILI, "ILITOTAL", "REGION=California", "2010-10-03", 815, 2_548_080),
        (ILI, "ILITOTAL", "REGION=Texas", "2010-10-03", 815, 1_019_233),
        (ILI, "ILITOTAL", "REGION=New York City", "2010-10-03", 815, 2_158_079),
        (SWEDEN, "Totalt_antal_fall", None, "2020-02-04", 78, 15_322),
        (SWEDEN, "Stockholm", None, "2020-02-04", 78, 6189),
    ],
)
def test_agencies(shared, name, column, where, first, length, total):
    path = shared / "data/agency" / name
    found = km.read_cases(path, column=column, where=where, cumulative=name in (NYT, JHU))
    assert (found.label(0), len(found), found.total) == (first, length, total)
    assert np.isnan(found.cases).sum() == (33 if where == "REGION=New York City" else 0)


@pytest.mark.parametrize(
    ("name", "column", "interval", "length", "total"),
    [
        ("flu-1978-boarding-school", "in_bed", 1, 14, 1559),
        ("plague-1906-bombay", None, 7, 31, 9043),
        ("measles-1861-hagelloch", None, 1, 48, 187),
        ("measles-1861-hagelloch-linelist", None, 1, 87, 188),
        ("measles-london-biweekly", None, 14, 546, 512_625),
        ("flu-1918-baltimore", None, 1, 92, 6202),
        ("flu-1918-prussia", None, 1, 126, 8911),
        ("flu-2009-pennsylvania", None, 1, 32, 129),
        ("flu-2009-new-york-school", None, 1, 14, 780),
        ("mers-2014-saudi-arabia", "local", 1, 495, 459),
        ("covid-2020-uk-deaths", None, 1, 672, 149_557),
        ("covid-uk-weekly-cases", None, 7, 97, 13_139_522),
        ("ebola-1995-kikwit", None, 1, 192, 292),
        ("ebola-2014-sierra-leone-linelist", None, 1, 483, 11_903),
        ("zika-2015-girardot", None, 1, 96, 1936),
    ],
)
def test_outbreaks(shared, name, column, interval, length, total):
    found = km.read_cases(shared / f"data/outbreaks/{name}.csv", column=column)
    assert (found.interval_days, len(found), found.total) == (interval, length, total)


def test_zeros_that_were_not_recorded(shared):
    path = shared / "data/outbreaks/ebola-1995-kikwit.csv"
    assert "--where reporting=TRUE" in km.read_cases(path).notes[-1]
    assert np.isnan(km.read_cases(path, where={"reporting": True}).cases).sum() == 53


def test_compartments_by_the_half_month(shared):
    path = shared / "data/outbreaks/plague-1666-eyam.csv"
    found = km.read_cases(path, column="removed", cumulative=True)
    assert (found.total, len(found), found.interval_days) == (178, 9, 365.25 / 24)


@pytest.mark.parametrize(
    ("name", "column", "where"),
    [
        ("gostic-seir-ode", "infections", {}),
        ("gostic-seir-stochastic", "onsets", {}),
        ("rteval-series", "daily_reports", {}),
        ("rtestim-series", "cases", {"si": "sars", "noise": "poisson", "scenario": 3}),
        ("pyrenew-truth", "true_infections", {}),
        ("pyrenew-ed-visits", "ed_visits", {}),
        ("pyrenew-admissions-daily", "daily_hosp_admits", {}),
        ("pyrenew-admissions-weekly", "weekly_hosp_admits", {}),
    ],
)
def test_simulations(shared, name, column, where):
    path = shared / f"data/benchmarks/{name}.csv"
    frame = pd.read_csv(path)
    expected = frame[(frame[list(where)] == list(where.values())).all(axis=1)][column]
    for source in (path, frame):
        found = km.read_cases(source, column=column, where=where)
        np.testing.assert_allclose(found.cases, expected, rtol=1e-14)


def test_contacts(shared):
    values, rows, columns = read_matrix(shared / "data/contacts/mistry-us-matrix.csv")
    labels, sizes = read_labelled(shared / "data/contacts/mistry-us-population.csv", ["population"])
    assert rows == columns == labels
    assert sizes.sum() == 328_239_523
    assert np.abs(np.linalg.eigvals(values)).max() == pytest.approx(14.1221, abs=5e-5)
