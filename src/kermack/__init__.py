"""The Kermack-McKendrick epidemic model, for any generation time.

Describe a disease with `Model`, then `simulate`, `analyze`, `fit` or `sweep` it.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Names are imported on first use, so that `kermack --help` loads no numerics.
_HOMES = {
    "errors": ["ConvergenceError", "InputError", "KermackWarning"],
    "model.model": ["Model"],
    "model.parts": ["Discrete", "Initial", "Waning"],
    "model.groups": ["Groups"],
    "model.space": ["Disc", "Gaussian", "Laplace", "Space"],
    "model.families": ["Exponential", "Fixed", "Gamma", "Lognormal", "Uniform", "Weibull"],
    "model.table": ["Table"],
    "model.mixture": ["Mixture"],
    "model.schedules": ["Decay", "Function", "Linear", "Seasonal", "Steps"],
    "model.file": ["load", "save"],
    "data.cases": ["read_cases"],
    "solve.simulate": ["simulate"],
    "theory.analysis": ["analyze"],
    "infer.invert": ["invert"],
    "infer.fit": ["fit"],
    "infer.rt": ["estimate_rt"],
    "sweep.sweep": ["sweep"],
    "report.plot": ["plot"],
    "report.page": ["report"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted([*_HOME_OF, "theory"])


class _Package(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name == "theory":
            return import_module("kermack.theory")
        if name not in _HOME_OF:
            raise AttributeError(f"module 'kermack' has no attribute {name!r}")
        value = getattr(import_module(f"kermack.{_HOME_OF[name]}"), name)
        setattr(self, name, value)
        return value

    def __setattr__(self, name: str, value: object) -> None:
        # `sweep` and `report` name both a verb and its folder; the verb wins.
        if not (name in _HOME_OF and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return [*__all__, "__version__"]


if not TYPE_CHECKING:
    sys.modules[__name__].__class__ = _Package
