"""Rt for every region of a file, in one table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from kermack.data.cases import Cases, Reading, read_regions
from kermack.errors import ConvergenceError, InputError
from kermack.infer.rt.estimate import estimate_rt
from kermack.infer.rt.result import RtEstimate
from kermack.progress import Progress
from kermack.result import Description, Result

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class RtByRegion(Result):
    """The regions that gave an estimate, and why the others did not."""

    estimates: dict[str, RtEstimate]
    failed: dict[str, str]
    notes: tuple[str, ...]

    def _describe(self) -> Description:
        chances = [each.chance_above_one[-1] for each in self.estimates.values() if each._tells_now]
        growing, falling = sum(c > 0.75 for c in chances), sum(c <= 0.25 for c in chances)
        finding = (
            f"Cases are probably growing in {growing} of {len(self.estimates) + len(self.failed)} "
            f"regions, and probably falling in {falling}."
        )
        figures = [(name, each._in_brief()) for name, each in self.estimates.items()]
        return Description(finding, figures + [(name, "failed") for name in self.failed])

    def to_dict(self) -> dict[str, Any]:
        parts = {name: each.to_dict() for name, each in self.estimates.items()}
        return {
            "findings": {name: part["finding"] for name, part in parts.items()},
            "series": _stacked({name: part["series"] for name, part in parts.items()}),
            "forecast": _stacked({name: part["forecast"] for name, part in parts.items()}),
            "failed": self.failed,
            "notes": list(self.notes),
        }

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        frames = {name: each.to_frame() for name, each in self.estimates.items()}
        return pd.concat(frames, names=["region"]).reset_index("region").reset_index(drop=True)


def _stacked(tables: dict[str, dict[str, list[Any]] | None]) -> dict[str, list[Any]] | None:
    whole: dict[str, list[Any]] = {}
    for region, table in tables.items():
        if table is not None:
            for name, column in {"region": [region] * len(table["day"]), **table}.items():
                whole.setdefault(name, []).extend(column)
    return whole or None


def estimate_regions(source: Any, by: str, **options: Any) -> RtByRegion:
    """`estimate_rt` for each value of the column `by`. One that fails does not stop the others."""
    if options.get("population") is not None:
        raise InputError(
            "--population is one number, but --by runs many regions. Leave it out, or run each "
            "region with --where."
        )
    imported = options.pop("imported", None)
    reading = {name: options.pop(name) for name in Reading.__annotations__ if name in options}
    regions = read_regions(source, by, **reading)
    arrivals = read_regions(source, by, **{**reading, "column": imported}) if imported else {}
    estimates, failed, notes = {}, {}, []
    with Progress("Regions") as progress:
        for done, (name, cases) in enumerate(regions.items(), 1):
            try:
                beside = _readable(arrivals[name]) if imported else None
                estimates[name] = estimate_rt(_readable(cases), imported=beside, **options)
                notes += [f"{name}: {note}" for note in estimates[name].notes]
            except (InputError, ConvergenceError) as error:
                failed[name] = str(error)
            progress.update(done / len(regions))
    failures = [f"{name} failed: {reason}" for name, reason in failed.items()]
    if not estimates:
        raise InputError(f"No region gave an estimate. {failures[0]}")
    return RtByRegion(estimates, failed, (*notes, *failures))


def _readable(cases: Cases | InputError) -> Cases:
    if isinstance(cases, InputError):
        raise cases
    return cases
