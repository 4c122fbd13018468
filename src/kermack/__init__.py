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
    "model.space": ["Space"],
    "model.dispersal": ["Disc", "Gaussian", "Laplace"],
    "model.families": ["Exponential", "Fixed", "Gamma", "Lognormal", "Uniform", "Weibull"],
    "model.table": ["Table"],
    "model.mixture": ["Mixture"],
    "model.schedules": ["Decay", "Function", "Linear", "Seasonal", "Steps"],
    "model.file": ["load", "save"],
    "model.schema": ["schema"],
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


if TYPE_CHECKING:
    from kermack import theory as theory
    from kermack.data.cases import read_cases as read_cases
    from kermack.errors import ConvergenceError as ConvergenceError
    from kermack.errors import InputError as InputError
    from kermack.errors import KermackWarning as KermackWarning
    from kermack.infer.fit import fit as fit
    from kermack.infer.invert import invert as invert
    from kermack.infer.rt import estimate_rt as estimate_rt
    from kermack.model.dispersal import Disc as Disc
    from kermack.model.dispersal import Gaussian as Gaussian
    from kermack.model.dispersal import Laplace as Laplace
    from kermack.model.families import Exponential as Exponential
    from kermack.model.families import Fixed as Fixed
    from kermack.model.families import Gamma as Gamma
    from kermack.model.families import Lognormal as Lognormal
    from kermack.model.families import Uniform as Uniform
    from kermack.model.families import Weibull as Weibull
    from kermack.model.file import load as load
    from kermack.model.file import save as save
    from kermack.model.groups import Groups as Groups
    from kermack.model.mixture import Mixture as Mixture
    from kermack.model.model import Model as Model
    from kermack.model.parts import Discrete as Discrete
    from kermack.model.parts import Initial as Initial
    from kermack.model.parts import Waning as Waning
    from kermack.model.schedules import Decay as Decay
    from kermack.model.schedules import Function as Function
    from kermack.model.schedules import Linear as Linear
    from kermack.model.schedules import Seasonal as Seasonal
    from kermack.model.schedules import Steps as Steps
    from kermack.model.schema import schema as schema
    from kermack.model.space import Space as Space
    from kermack.model.table import Table as Table
    from kermack.report.page import report as report
    from kermack.report.plot import plot as plot
    from kermack.solve.simulate import simulate as simulate
    from kermack.sweep.sweep import sweep as sweep
    from kermack.theory.analysis import analyze as analyze
else:
    sys.modules[__name__].__class__ = _Package
