"""What `plot` and `report` accept."""

from typing import Any

from kermack.errors import InputError
from kermack.result import Result


def as_result(value: Any, verb: str) -> Result:
    """A result as it is, and the Dataset of a sweep as a result."""
    if isinstance(value, Result):
        return value
    if type(value).__name__ == "Dataset":
        from kermack.sweep.result import Sweep

        return Sweep(value)
    hint = " Simulate the model first." if type(value).__name__ == "Model" else ""
    raise InputError(
        f"{verb} takes what simulate, analyze, read_cases, invert, fit, estimate_rt or sweep "
        f"returns, not a {type(value).__name__}.{hint}"
    )
