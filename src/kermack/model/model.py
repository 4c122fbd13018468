"""The one model of which the papers' models are special cases."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any, Self

from pydantic import model_validator
from pydantic.json_schema import SkipJsonSchema

from kermack.model import keys, rates
from kermack.model.assumptions import assumptions_of
from kermack.model.course import Course
from kermack.model.distribution import AnyDistribution
from kermack.model.groups import Groups
from kermack.model.parts import AnyImmunity, Discrete, Initial, RunDefaults
from kermack.model.schedules import AnySchedule, Schedule, ScheduleFromZero, as_schedule
from kermack.model.space import Space
from kermack.model.spec import NonNegative, Positive, Share, Spec, missing, refuse
from kermack.model.start import Start, start_of

if TYPE_CHECKING:
    import pandas as pd

LARGEST_R0 = 1e9


class Model(Spec):
    """A disease in a population. The keys are those of the model file; see its documentation.

    >>> Model(r0=2, generation_time=Gamma(mean=3, sd=1.5), initial=Initial(infected=1e-6))

    In place of `r0` and `generation_time`, `infectivity` may be a function A(τ, t) of the time
    since infection and of time (Grasman and Matkowsky, section 5). See also `from_rates`.
    """

    r0: NonNegative = None  # type: ignore[assignment]
    generation_time: AnyDistribution | None = None
    latent_period: AnyDistribution | None = None
    infectious_period: AnyDistribution | None = None
    illness: AnyDistribution | None = None
    infectivity: SkipJsonSchema[Callable[..., Any] | None] = None
    population: Positive = 1.0
    initial: Initial = Initial()
    contact: AnySchedule = 1.0
    external_force: ScheduleFromZero = 0.0
    fatality: Share = 0.0
    immunity: AnyImmunity = "lifelong"
    death_rate: NonNegative = 0.0
    births: AnySchedule | None = None
    discrete: Discrete | None = None
    groups: Groups | None = None
    space: Space | None = None
    run: RunDefaults | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_transmission()
        if self.groups is not None:
            everyone = sum(self.groups.sizes)
            if self.space is not None:
                refuse("groups", self.groups.names, "groups and space do not combine; keep one.")
            if "population" in self.model_fields_set and abs(self.population / everyone - 1) > 1e-9:
                remedy = f"the sizes of the groups add up to {everyone:g}; leave population out."
                refuse("population", self.population, remedy)
            self.__dict__["population"] = everyone
        if self.space is None and (self.initial.radius is not None or self.initial.at is not None):
            key = "at" if self.initial.radius is None else "radius"
            refuse(f"initial.{key}", getattr(self.initial, key), "needs space; or leave it out.")
        if self.space is not None:
            self.space.check_seed(self.initial)
        self.__dict__["start"] = start_of(self.initial, self.population, self.groups)
        self.course.check()
        return self

    def _check_transmission(self) -> None:
        if self.infectivity is not None:
            for key in ("r0", "generation_time", "latent_period", "infectious_period"):
                if getattr(self, key) is not None:
                    refuse(key, getattr(self, key), "infectivity already fixes it; leave it out.")
            later, first = self.course.first_infectivity
            self.__dict__["r0"] = 0.0 if later else first.unscaled.mass
        elif self.r0 is None:
            missing("r0", "give the number of cases that one case causes, such as r0 = 2.5.")
        elif self.r0 > LARGEST_R0:
            refuse("r0", self.r0, f"should be at most {LARGEST_R0:g}.")
        elif self.generation_time is None and self.infectious_period is None:
            example = '{ type = "gamma", mean = 6, sd = 3 }'
            missing("generation_time", f"give it, such as {example}, or an infectious_period.")
        elif self.generation_time is not None:
            for key in ("infectious_period", "latent_period"):
                if getattr(self, key) is not None:
                    remedy = (
                        "give generation_time or infectious_period (and latent_period), not both."
                    )
                    refuse(key, getattr(self, key), remedy)
        elif self.illness is not None:
            remedy = "the illness lasts latent_period plus infectious_period; leave it out."
            refuse("illness", self.illness, remedy)

    @classmethod
    def from_rates(
        cls,
        *,
        infectiousness: float | Callable[..., Any],
        recovery: float | Callable[..., Any] = 0.0,
        removal: float | Callable[..., Any] = 0.0,
        **keys: Any,
    ) -> Self:
        """A model from rates by time since infection (Lauwerier 4 and 11; Inaba 2.1-2.6).

        Someone still ill infects at the rate `infectiousness` where all are susceptible, recovers
        at the rate `recovery` and dies of the disease at the rate `removal`. These fix `r0`,
        `generation_time`, `illness` and `fatality`; the other keys are those of `Model`.
        """
        for key in keys.keys() & {"r0", "generation_time", "illness", "fatality"}:
            refuse(key, keys[key], "the rates already fix it; leave it out.")
        death_rate = keys.get("death_rate", 0.0)
        return cls(**rates.keys_from_rates(infectiousness, recovery, removal, death_rate), **keys)

    def replace(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> Self:
        """A copy with other values: `replace(r0=3)`, `replace({"generation_time.mean": 5})`."""
        return keys.replaced(self, {**(changes or {}), **more})

    def _with(self, changes: Mapping[str, Any]) -> Self:
        """Where `r0` and the generation time came from rates, they follow `death_rate`."""
        changed = super()._with(changes)
        if changed.death_rate == self.death_rate or "generation_time" in changes:
            return changed
        derived = rates.with_death_rate(self.generation_time, self.r0, changed.death_rate)
        return super()._with({**derived, **changes}) if derived else changed

    def value(self, key: str) -> Any:
        """The value of a key such as "generation_time.mean" or "contact.values.0"."""
        return keys.value_of(self, key)

    @cached_property
    def course(self) -> Course:
        """The course of one case, as the keys imply it."""
        return Course(self)

    @cached_property
    def start(self) -> Start:
        """The initial classes of each group, as shares of the whole population."""
        return start_of(self.initial, self.population, self.groups)

    def schedule(self, key: str) -> Schedule:
        """`contact`, `external_force` or `births` as one function of time."""
        value = getattr(self, key)
        return as_schedule(self.death_rate * self.population if value is None else value)

    @property
    def closed(self) -> bool:
        """Whether nobody ever becomes susceptible, or dies of other causes."""
        return self.immunity == "lifelong" and not self.death_rate and not self.births

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader should know about how the keys were understood."""
        return self.course.notes() + (self.groups.notes if self.groups else ())

    def assumptions(self) -> tuple[str, ...]:
        """What the model takes for granted, in sentences."""
        return assumptions_of(self)

    def to_frame(self) -> pd.DataFrame:
        """The keys that were given, one row each."""
        import pandas as pd

        return pd.DataFrame(keys.flattened(self).items(), columns=["key", "value"])

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{escape(key)}</th><td>{escape(str(value))}</td></tr>"
            for key, value in keys.flattened(self).items()
        )
        return f"<table>{rows}</table>"
