"""The result of `analyze`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from kermack.model.model import Model
from kermack.result import Description, Result, jsonable, number, percent

if TYPE_CHECKING:
    import pandas as pd

    from kermack.theory.critical import Critical
    from kermack.theory.endemic_result import Endemic

FIGURES = (
    "growth_rate",
    "doubling_time",
    "herd_immunity_threshold",
    "final_susceptible",
    "attack_rate",
    "halfway_time",
    "wave_speed",
)
BY_GROUP = ("final_susceptible_by_group", "attack_rate_by_group", "early_cases_by_group")


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Result):
    """What theory says of a model. What does not apply is None, with the reason in `notes`."""

    model: Model
    growth_rate: float | None
    """Where all are susceptible and contact is 1; negative below threshold."""
    doubling_time: float | None
    herd_immunity_threshold: float
    """The share of every group that must be immune to stop growth at contact 1."""
    final_susceptible: float | None
    """In people, at infinity."""
    attack_rate: float | None
    """Infections from time 0 to infinity, without the initial cases, as a share of everyone."""
    halfway_time: float | None
    """When half of those infections have happened."""
    wave_speed: float | None
    endemic: Endemic | None
    critical: Critical | None
    final_susceptible_by_group: dict[str, float] | None
    attack_rate_by_group: dict[str, float] | None
    """As a share of each group."""
    early_cases_by_group: dict[str, float] | None
    """Each group's share of the cases during exponential growth, where nobody is immune."""
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The result as `kermack analyze --json` prints it."""
        names = FIGURES + (BY_GROUP if self.model.groups else ())
        mean, sd = self.model.course.generation.moments()
        return {
            "r0": self.model.r0,
            "generation_time": {"mean": mean, "sd": sd},
            **{name: jsonable(getattr(self, name)) for name in names},
            "endemic": self.endemic and self.endemic.to_dict(),
            "critical": self.critical and self.critical.to_dict(),
            "notes": list(self.notes),
        }

    def to_frame(self) -> pd.DataFrame:
        """One row, with a column for each figure; inner figures have dotted names."""
        import pandas as pd

        return pd.DataFrame([_flattened(self.to_dict())])

    def _describe(self) -> Description:
        model = self.model
        mean, sd = model.course.generation.moments()
        figures = [
            ("r0", number(model.r0)),
            ("Generation time", f"mean {number(mean)}, sd {number(sd)}"),
        ]
        if self.growth_rate is not None:
            figures.append(("Growth rate", f"{number(self.growth_rate)} per unit time"))
        if self.doubling_time is not None:
            figures.append(("Doubling time", number(self.doubling_time)))
        figures.append(("Herd-immunity threshold", percent(self.herd_immunity_threshold, 4)))
        if self.attack_rate is not None and self.final_susceptible is not None:
            figures.append(("Attack rate", percent(self.attack_rate, 4)))
            figures += _group_rows(self.attack_rate_by_group)
            left = self.final_susceptible
            amount = percent(left, 4) if model.population == 1 else number(left)
            figures.append(("Susceptible at the end", amount))
        if self.early_cases_by_group:
            figures += [("Early cases by group", ""), *_group_rows(self.early_cases_by_group)]
        if self.halfway_time is not None:
            figures.append(("Half-way time", number(self.halfway_time)))
        if self.wave_speed is not None:
            figures.append(("Wave speed", f"{number(self.wave_speed)} per unit time"))
        findings = [self._finding()]
        for part in (self.endemic, self.critical):
            if part is not None:
                finding, rows, _ = part._describe()
                findings.append(finding)
                figures += rows
        return Description(" ".join(findings), figures, model.assumptions())

    def _finding(self) -> str:
        if self.doubling_time is None:
            start = "Transmission is too weak for cases to grow where all are susceptible"
        else:
            start = f"Where all are susceptible, cases double in {number(self.doubling_time, 3)}"
        if self.attack_rate is None:
            return f"{start}."
        if not self.model.closed:
            return f"{start}; in the end there are {number(self.attack_rate, 3)} infections a head."
        return f"{start}; in the end {percent(self.attack_rate)} are infected."


def _group_rows(shares: dict[str, float] | None) -> list[tuple[str, str]]:
    return [(f"  {name}", percent(share, 4)) for name, share in (shares or {}).items()]


def _flattened(figures: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for name, value in figures.items():
        if isinstance(value, dict):
            columns |= _flattened(value, f"{prefix}{name}.")
        elif name == "rightmost_root" and value:
            columns |= {f"{prefix}{name}.real": value[0], f"{prefix}{name}.imag": value[1]}
        elif name != "notes":
            columns[prefix + name] = value
    return columns
