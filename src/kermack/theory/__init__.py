"""What can be said of the model without simulating it. `kermack.analyze` gives the main figures."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from kermack.theory.block import block_roots as block_roots
    from kermack.theory.block import block_solution as block_solution
    from kermack.theory.boundary import stability_boundary as stability_boundary
    from kermack.theory.critical import critical_value as critical_value
    from kermack.theory.cycle import limit_cycle as limit_cycle
    from kermack.theory.discrete_orbit import orbit_diagram as orbit_diagram
    from kermack.theory.endemic import endemic_state as endemic_state
    from kermack.theory.final_places import final_map as final_map
    from kermack.theory.final_state import final_size as final_size
    from kermack.theory.growth import growth_rate as growth_rate
    from kermack.theory.growth import r0_from_growth_rate as r0_from_growth_rate
    from kermack.theory.halfway import halfway_estimates as halfway_estimates
    from kermack.theory.incubation import incubation_effect as incubation_effect
    from kermack.theory.limit import limiting_curve as limiting_curve
    from kermack.theory.logistic import fit_logistic as fit_logistic
    from kermack.theory.logistic import logistic_approximation as logistic_approximation
    from kermack.theory.matched import matched_expansion as matched_expansion
    from kermack.theory.onset import slow_onset as slow_onset
    from kermack.theory.picard import picard_bounds as picard_bounds
    from kermack.theory.sir import sir_peak as sir_peak
    from kermack.theory.sir import sir_solution as sir_solution
    from kermack.theory.sis import sis_final_susceptible as sis_final_susceptible
    from kermack.theory.sis import sis_infected as sis_infected
    from kermack.theory.sis import sis_limit as sis_limit
    from kermack.theory.threshold import endemic_threshold as endemic_threshold
    from kermack.theory.wave_shape import wave_profile as wave_profile
    from kermack.theory.waves import hair_trigger_bound as hair_trigger_bound
    from kermack.theory.waves import wave_decay_rate as wave_decay_rate
    from kermack.theory.waves import wave_speed as wave_speed

# Names are imported on first use, so that one formula does not load the machinery of the others.
_HOMES = {
    "discrete_orbit": ["orbit_diagram"],
    "growth": ["growth_rate", "r0_from_growth_rate"],
    "final_state": ["final_size"],
    "halfway": ["halfway_estimates"],
    "limit": ["limiting_curve"],
    "matched": ["matched_expansion"],
    "onset": ["slow_onset"],
    "sir": ["sir_peak", "sir_solution"],
    "block": ["block_roots", "block_solution"],
    "logistic": ["fit_logistic", "logistic_approximation"],
    "incubation": ["incubation_effect"],
    "picard": ["picard_bounds"],
    "wave_shape": ["wave_profile"],
    "final_places": ["final_map"],
    "waves": ["hair_trigger_bound", "wave_decay_rate", "wave_speed"],
    "endemic": ["endemic_state"],
    "threshold": ["endemic_threshold"],
    "critical": ["critical_value"],
    "boundary": ["stability_boundary"],
    "cycle": ["limit_cycle"],
    "sis": ["sis_final_susceptible", "sis_infected", "sis_limit"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'kermack.theory' has no attribute {name!r}")
    return getattr(import_module(f"kermack.theory.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
