"""What a reader needs to repeat a result."""

from typing import Any, NamedTuple

import numpy as np

from kermack.errors import InputError
from kermack.model.file import to_toml
from kermack.model.keys import flattened
from kermack.model.model import Model
from kermack.result import Result
from kermack.solve.run import Run


class ModelText(NamedTuple):
    text: str
    is_file: bool
    """False if the model holds Python objects, so that the text only lists its keys."""


def model_text(result: Result) -> ModelText | None:
    """The file of the result's model. That of a run has its times and tolerance in it."""
    model: Model | None = getattr(result, "model", None)
    if model is None:
        return None
    if isinstance(result, Run):
        given = _run_settings(result)
        model = model.replace(run={key: given[key] for key in given if key != "times"})
    try:
        return ModelText(to_toml(model), True)
    except InputError:
        lines = (f"{key} = {_named(value)}" for key, value in flattened(model).items())
        return ModelText("\n".join(lines), False)


def settings_of(result: Result) -> dict[str, Any]:
    """The arguments of the call, other than the model."""
    if isinstance(result, Run):
        return _run_settings(result)
    settings: dict[str, Any] = getattr(result, "_settings", dict)()
    return {name: value for name, value in settings.items() if value is not None}


def _run_settings(run: Run) -> dict[str, Any]:
    time = run.time
    if len(time) > 1 and time[0] == 0:
        even = np.allclose(time[:-1], time[1] * np.arange(len(time) - 1), rtol=1e-12, atol=0)
        if even and time[-1] - time[-2] <= time[1] * (1 + 1e-9):
            return {"until": float(time[-1]), "every": float(time[1]), "tolerance": run.tolerance}
    return {"times": time.tolist(), "tolerance": run.tolerance}


def _named(value: Any) -> str:
    return f"the function {value.__name__}" if hasattr(value, "__name__") else repr(value)
