"""What can be said of the model without simulating it. `kermack.analyze` gives the main figures."""

from importlib import import_module
from typing import Any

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
