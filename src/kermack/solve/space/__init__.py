"""Simulation on a line or a plane (Diekmann 1.4, with contact schedules and immunity)."""

from kermack.solve.space.defaults import default_end, default_spacing
from kermack.solve.space.simulate import simulate_space

__all__ = ["default_end", "default_spacing", "simulate_space"]
