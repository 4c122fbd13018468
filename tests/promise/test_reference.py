"""The API reference and the code name the same things."""

import dataclasses
import inspect
import re
import typing
from pathlib import Path

import pytest

import kermack as km
from kermack.infer.fit.result import Curve, Estimate
from kermack.infer.invert.result import Block
from kermack.infer.rt.forecast import Forecast
from kermack.result import Result
from kermack.solve.run import Run
from kermack.solve.space.result import SpatialRun

PAGE = (Path(__file__).resolve().parents[2] / "docs/api.md").read_text(encoding="utf-8")
CALLS = dict(re.findall(r"(?m)^\| `([\w.]+)(\(.*?\))?` \|", PAGE))
ATTRIBUTES = {
    name: set(re.findall(r"`(\w+)[`(]", cell))
    for name, cell in re.findall(r"(?m)^\| \[(\w+)\]\(\S+\) \|(.*)", PAGE)
}
EXPORTED = {name: getattr(km, name) for name in km.__all__ if name != "theory"} | {
    f"theory.{name}": getattr(km.theory, name) for name in km.theory.__all__
}
RESULTS = {kind.__name__: kind for kind in (SpatialRun, Curve, Estimate, Block, Forecast)}
for function in filter(inspect.isfunction, EXPORTED.values()):
    returned = function.__annotations__["return"]
    kind = function.__globals__.get(returned) if isinstance(returned, str) else returned
    if not typing.get_origin(kind) and inspect.isclass(kind) and issubclass(kind, Result):
        RESULTS[kind.__name__] = kind

GAMMA = km.Gamma(mean=3, sd=1)
SAMPLES = {
    "model": km.Model(r0=2, generation_time=GAMMA),
    "distribution": GAMMA,
    "schedule": km.Decay(initial=1, rate=1),
}
COMMON = {"notes", "to_dict", "to_frame"}
INTERNAL = {
    "Cases": {"corrected", "from_cumulative", "interval_name", "label", "listing"},
    "Curve": {"dispersion"},
}


def found(name):
    first, *rest = name.split(".")
    thing = SAMPLES[first] if first in SAMPLES else getattr(km, first)
    return getattr(thing, *rest) if rest else thing


def arguments(function):
    """The kind and the default of each argument, by name."""
    each = inspect.signature(function).parameters.values()
    return {argument.name: (argument.kind, argument.default) for argument in each}


def keys(part):
    """The same for a model or a part, whose arguments are the keys of the model file."""
    empty, by_name = inspect.Parameter.empty, inspect.Parameter.KEYWORD_ONLY
    defaults = {k: f.default for k, f in part.model_fields.items() if not f.is_required()}
    return {key: (by_name, defaults.get(key, empty)) for key in part._keys() if key != "type"}


def members(kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    names = {*dir(kind), *(field.name for field in fields)} - set(dir(tuple))
    return {name for name in names if not name.startswith("_")}


def test_every_exported_name_is_listed():
    assert {name for name in CALLS if name.split(".")[0] not in SAMPLES} == {
        *EXPORTED,
        "Model.from_rates",
    }


@pytest.mark.parametrize("name", CALLS)
def test_arguments_and_defaults_are_those_of_the_code(name):
    thing = found(name)
    if not CALLS[name]:
        assert not callable(thing) or issubclass(thing, Exception)
        return
    listed = arguments(eval(f"lambda {CALLS[name][1:-1]}: None", {"Initial": km.Initial}))
    if inspect.isclass(thing):
        assert listed == keys(thing)
    else:
        assert list(listed.items()) == list(arguments(thing).items())


def test_every_result_is_listed():
    assert ATTRIBUTES.keys() == RESULTS.keys()


@pytest.mark.parametrize("name", RESULTS)
def test_attributes_are_those_of_the_code(name):
    kind = RESULTS[name]
    shared = members(Run) if kind is SpatialRun else COMMON if issubclass(kind, Result) else set()
    assert ATTRIBUTES[name] | shared | INTERNAL.get(name, set()) == members(kind)
