"""The result of `invert`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from kermack.data.counts import Cases
from kermack.numerics.arrays import Floats
from kermack.result import Description, Result, jsonable, number, percent

if TYPE_CHECKING:
    import pandas as pd

ASSUMPTIONS = (
    "Every infection is counted, and the counts lag behind infection by a fixed time at most.",
    "Contact was constant: the epidemic ended for lack of susceptible people.",
    "Everyone is equally likely to meet everyone else, and nobody is infected twice.",
)


class Block(NamedTuple):
    """The infectivity that a logistic curve implies: `height` from 0 to `length` (10.9)."""

    r0: float
    length: float
    height: float


@dataclass(frozen=True, repr=False, eq=False)
class Inversion(Result):
    """r0 and the generation time behind an epidemic curve. Times are in days."""

    cases: Cases
    population: float
    r0: float
    mean: float
    sd: float | None
    """None where the variance comes out negative."""
    r0_low: float
    r0_high: float
    mean_low: float
    mean_high: float
    sd_low: float
    sd_high: float
    """These six are the ends of 95% intervals, for the noise in the counts alone."""
    determined: dict[str, bool]
    """Whether the counts pin down `r0`, `mean`, `sd` and the `profile`."""
    lag: Floats
    profile: Floats
    """The share of transmission at each `lag`; it sums to 1."""
    profile_low: Floats
    profile_high: Floats
    block: Block | None
    initial: float
    """The cases before the first row, as given or as estimated."""
    discrete: bool
    """Whether each row was taken as one step of a model in discrete time."""
    attack_rate: float
    """The share of the population in the counts."""
    still_to_come: float
    """The cases after the last row, by projection."""
    expected: Floats
    """The counts that the profile makes of the earlier ones."""
    _given: dict[str, Any]
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The result as `kermack invert --json` prints it."""
        hidden = ("cases", "_given")
        fields = {name: value for name, value in vars(self).items() if name not in hidden}
        return dict(jsonable(fields | {"block": self.block._asdict() if self.block else None}))

    def to_frame(self) -> pd.DataFrame:
        """The profile with its 95% band."""
        import pandas as pd

        band = {"low": self.profile_low, "high": self.profile_high}
        return pd.DataFrame({"lag": self.lag, "probability": self.profile, **band})

    def _settings(self) -> dict[str, Any]:
        return self._given

    def _describe(self) -> Description:
        def figure(name: str) -> str:
            low, high = (number(getattr(self, f"{name}_{end}"), 3) for end in ("low", "high"))
            verdict = "" if self.determined[name] else "; not determined"
            return f"{number(getattr(self, name), 3)} (95%: {low} to {high}){verdict}"

        words = {
            "r0": "r0",
            "mean": "the mean generation time",
            "sd": "its sd",
            "profile": "its shape",
        }
        known = [text for name, text in words.items() if self.determined[name]]
        unknown = [text for name, text in words.items() if not self.determined[name]]
        finding = (
            f"The curve implies r0 = {number(self.r0, 3)} and a mean generation time of "
            f"{number(self.mean, 3)} days. "
        )
        if known:
            finding += f"It determines {_listed(known, 'and')}"
            finding += f", but not {_listed(unknown, 'or')}." if unknown else "."
        else:
            finding += "It does not determine them."
        origin = "given" if self._given.get("initial") else "estimated"
        figures = [
            ("r0, from the final size", figure("r0")),
            ("Mean generation time", figure("mean")),
            ("Its sd", figure("sd")),
            ("Attack rate", percent(self.attack_rate)),
            ("Initial cases", f"{number(self.initial, 3)} ({origin})"),
        ]
        if self.block:
            text = f"r0 {number(self.block.r0, 3)}, infectious for {number(self.block.length, 3)}"
            figures.append(("Block of a logistic fit", f"{text} days"))
        return Description(finding, figures, ASSUMPTIONS)


def _listed(items: list[str], word: str) -> str:
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else items[0]
