"""The flags on the rows of an estimate, and the notes that explain them."""

from functools import reduce

import numpy as np

from kermack.data.counts import Cases
from kermack.errors import warn
from kermack.infer.rt import findings
from kermack.infer.rt.findings import Findings
from kermack.infer.rt.generation import mean_lag
from kermack.infer.rt.series import FEW_CASES, Series
from kermack.numerics.arrays import Records


def flag_texts(found: Findings, series: Series) -> Records:
    """Each row's flags, joined by semicolons."""
    flags = {**found.flags, findings.MISSING: np.isnan(series.counts)}
    flags[findings.RECENT] = flags.get(findings.RECENT, False) | (series.completeness < 1)
    texts = (np.where(rows, f"{name}; ", "") for name, rows in flags.items())
    return np.strings.rstrip(reduce(np.strings.add, texts), "; ")


def notes_on(found: Findings, series: Series, cases: Cases, smooth: bool) -> list[str]:
    """What was done about the faults in the counts, and which rows need care."""
    flags, shown = found.flags, ~np.isnan(found.rt.mean)
    remarks = [
        (
            np.isnan(series.counts),
            "Missing counts ({}) were left out, and the cases that they hide were estimated.",
        ),
        (
            flags.get(findings.UNREPORTED, False),
            "Zeros among many cases ({}) were taken as days without a report, whose cases come "
            "with the next one.",
        ),
        (
            flags.get(findings.OUTLIER, False),
            "Counts far out of line with their neighbours ({}) were given little weight.",
        ),
        (
            flags[findings.UNEXPLAINED] & smooth,
            "Cases that no earlier case can explain ({}) were taken as imported. If you know "
            "which cases were imported, give them with --imported.",
        ),
        (
            flags[findings.UNEXPLAINED] & shown & (not smooth),
            "Windows with cases that no earlier case can explain ({}) overstate Rt. If those were "
            "imported, give them with --imported.",
        ),
        (
            flags[findings.EARLY] & shown & (not smooth),
            "The first windows ({}) overstate Rt if there were cases before the first row. "
            "--method smooth allows for those.",
        ),
        (
            flags[findings.FEW] & shown,
            f"Rt rests on fewer than {FEW_CASES} cases in places ({{}}), and there owes much to "
            + ("its neighbours." if smooth else "the prior."),
        ),
        (
            flags.get(findings.RECENT, False),
            "Most infections of the last days ({}) have yet to be reported, so Rt there mainly "
            "carries on the trend.",
        ),
        (~shown & smooth, "Rt is blank where the counts say nothing about it ({})."),
    ]
    notes = [text.format(cases.listing(np.flatnonzero(at))) for at, text in remarks if np.any(at)]
    if not smooth and series.interval > 1:
        notes.append("Each row's total was spread smoothly over its days to fill the windows.")
    if not smooth and len(series.delay) > 1:
        notes.append(
            warn(
                "The window method does not undo a delay: each Rt belongs about "
                f"{mean_lag(series.delay):.3g} days before its window. --method smooth does."
            )
        )
    if found.change:
        notes.append(
            warn(
                f"The estimate did not settle: it was still moving by up to {found.change:.2g} "
                "of its standard deviation. Compare it with --method window."
            )
        )
    return notes
