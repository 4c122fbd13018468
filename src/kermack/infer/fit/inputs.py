"""Whether a model and counts go together, and the surface that they make."""

from typing import Any

import numpy as np

from kermack.data.cases import Reading, read_cases
from kermack.data.counts import Cases, amount
from kermack.errors import InputError, warn
from kermack.infer.fit.counting import Counting, Observed
from kermack.infer.fit.parameters import REPORTING, SEED, parameter, start_value
from kermack.infer.fit.surface import Surface
from kermack.model.model import Model

_FLOOR = 1e-8
"""The share of the mean count below which rounding in the running total blurs an expectation."""
_NOISE = 2.0
"""How many times the model's greatest possible total the counts may be by chance."""


def check_model(model: Model, keys: list[str], observe: Observed) -> list[str]:
    """Refuse a model that cannot give such counts. Returns notes."""
    if model.space is not None:
        raise InputError("A model in space cannot be fitted. Leave out the key space.")
    if observe == "prevalence" and model.course.illness is None:
        raise InputError(
            "To fit prevalence, the model must say how long a case is ill. Give it an illness, "
            "or an infectious_period in place of generation_time."
        )
    if observe == "deaths" and not (model.fatality or "fatality" in keys):
        raise InputError("To fit deaths, the model needs a fatality above 0. Set it, or free it.")
    sources = any(key.startswith((SEED, "external_force")) for key in keys)
    if not (sources or any(model.start.infected) or model.external_force):
        raise InputError(f"Nobody is infected at the start. Set {SEED}, or free it.")
    if observe == "deaths" and model.course.illness is None:
        return ["The model has no illness, so deaths are counted at the time of infection."]
    return []


def read_counts(source: Any, observe: Observed, reading: Reading) -> Cases:
    """The counts. Those of people who are ill can be neither differenced nor summed over time."""
    cases = read_cases(source, **reading)
    if observe == "prevalence" and reading.get("cumulative"):
        raise InputError("Prevalence is no running total. Leave out --cumulative.")
    if observe == "prevalence" and reading.get("interval"):
        unsummed: Reading = {**reading, "interval": None}
        if len(read_cases(source, **unsummed)) != len(cases):
            raise InputError("Rows of prevalence cannot be summed over time. Leave out --interval.")
    return cases


def check_counts(
    cases: Cases, model: Model, keys: list[str], observe: Observed, reporting: float
) -> list[str]:
    """Refuse counts that are too few, or too many for the population. Returns notes."""
    known, notes = int(np.isfinite(cases.cases).sum()), []
    if known <= len(keys):
        raise InputError(
            f"Fitting {', '.join(keys)} takes at least {len(keys) + 1} counts, but the series has "
            f"{known}. Free fewer keys, or give a longer series."
        )
    if not cases.total:
        raise InputError("All counts are 0, so there is nothing to fit. Check the column.")
    largest = float(np.nanmax(cases.cases))
    people = largest if observe == "prevalence" else cases.total
    sized = any(key.startswith(("population", "groups.sizes")) for key in keys)
    if model.population == 1 and not sized and (largest > 1 or (model.closed and people > _NOISE)):
        raise InputError(
            f"The counts reach {amount(largest)}, but population = 1 makes the model count in "
            f"shares. Set population and {SEED} in people, or free them."
        )
    most = model.population * (1.0 if REPORTING in keys else reporting)
    if model.closed and not sized and people > _NOISE * most:
        raise InputError(
            f"The counts make {amount(people)} people, but a population of "
            f"{amount(model.population)} gives at most {amount(most)} reports. Raise it, or free "
            "it. If the rows count the people who are ill, use --observe prevalence; if they are "
            "running totals, --cumulative."
        )
    if largest < 1:
        notes.append(
            warn(
                "All counts are below 1. The intervals take them for numbers of people, so for "
                "shares they are far too wide; give counts and population in people."
            )
        )
    if missing := len(cases) - known:
        notes.append(f"The fit leaves out {missing:,} missing count{'s' * (missing > 1)}.")
    return notes


def surface_of(
    model: Model, cases: Cases, keys: list[str], counting: Counting, reporting: float
) -> Surface:
    """The expected counts of the rows that have one, starting from the model's own values."""
    rows = np.flatnonzero(np.isfinite(cases.cases))
    counts, shares = cases.cases[rows], {}
    if "population" in keys:
        people = counts.max() if counting.observe == "prevalence" else counts.sum()
        people /= reporting * (model.fatality or 1 if counting.observe == "deaths" else 1)
        if model.population == 1:  # the initial state is in shares, and stays so
            amounts = {f"initial.{name}": value for name, value in model.initial.given().items()}
            shares = {key: value for key, value in amounts.items() if isinstance(value, float)}
        if model.population == 1 or (model.closed and model.population < people):
            size = 1.5 * float(people)
            model = model.replace(
                {key: share * size for key, share in shares.items()}, population=size
            )
    duration = len(cases) * cases.interval_days
    typical = min(float(counts.mean()) / cases.interval_days, 0.1 * model.population)
    parameters = [
        parameter(
            key,
            reporting if key == REPORTING else start_value(model, key),
            model,
            duration,
            typical,
        )
        for key in keys
    ]
    shares = {key: share for key, share in shares.items() if key not in keys}
    return Surface(model, parameters, counting, rows, _FLOOR * counts.mean(), reporting, shares)
