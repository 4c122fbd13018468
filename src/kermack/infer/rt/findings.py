"""What either method finds, before it is dated and put into words."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from kermack.infer.rt.forecast import Outlook
from kermack.numerics.arrays import Floats, Records

_BISECTIONS = 50

FEW = "few cases"
UNEXPLAINED = "unexplained cases"
EARLY = "early"
RECENT = "partly reported"
MISSING = "missing"
UNREPORTED = "no report"
OUTLIER = "outlier"


@dataclass(frozen=True)
class LogNormal:
    """A belief about each row's Rt. NaN leaves a row blank."""

    log_mean: Floats
    log_sd: Floats

    @classmethod
    def pooled(cls, log_means: Floats, log_sds: Floats) -> "LogNormal":
        """The law with the moments of an equal mixture of the lines."""
        return cls(
            log_means.mean(axis=0), np.sqrt((log_sds**2).mean(axis=0) + log_means.var(axis=0))
        )

    @property
    def mean(self) -> Floats:
        """The mode of log Rt, transformed back. For count data that is near the mean of Rt."""
        return np.exp(self.log_mean)

    @property
    def sd(self) -> Floats:
        return self.mean * self.log_sd

    def quantile(self, level: float) -> Floats:
        return np.asarray(np.exp(self.log_mean + special.ndtri(level) * self.log_sd))

    def chance_above_one(self) -> Floats:
        return np.asarray(special.ndtr(self.log_mean / self.log_sd))


@dataclass(frozen=True)
class GammaMixture:
    """Likewise, with a column of `rates` for each row and an equal part in each of their lines."""

    shapes: Floats
    rates: Floats

    @property
    def mean(self) -> Floats:
        return np.asarray((self.shapes / self.rates).mean(axis=0))

    @property
    def sd(self) -> Floats:
        within = (self.shapes / self.rates**2).mean(axis=0)
        return np.asarray(np.sqrt(within + (self.shapes / self.rates).var(axis=0)))

    def quantile(self, level: float) -> Floats:
        parts = special.gammaincinv(self.shapes, level) / self.rates
        low, high = parts.min(axis=0), parts.max(axis=0)
        for _ in range(_BISECTIONS if len(parts) > 1 else 0):
            middle = (low + high) / 2
            below = special.gammainc(self.shapes, self.rates * middle).mean(axis=0) < level
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return np.asarray(high)

    def chance_above_one(self) -> Floats:
        return np.asarray(special.gammaincc(self.shapes, self.rates).mean(axis=0))


class Findings(NamedTuple):
    """Each array has an entry for each row."""

    rt: LogNormal | GammaMixture
    for_growth: LogNormal | GammaMixture
    """The Rt that gives the right growth rates with the central generation time."""
    susceptible: Floats
    infections: Floats
    """The estimate and its lower and upper bound, in units of reported cases."""
    flags: dict[str, Records]
    tells_now: bool
    """Whether the last row is a finding, and not the prior or a case from nowhere."""
    outlook: Callable[[int, np.random.Generator], list[Outlook]]
    """Draws so many present states to forecast from."""
    weekday_factors: Floats | None = None
    """Those of the last seven rows."""
    change: float = 0
    """By how many standard deviations the estimate was still moving, if it did not settle."""
    over: bool = False
    """Whether nobody is left to infect others, so that a forecast hardly depends on Rt."""
