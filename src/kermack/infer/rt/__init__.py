"""The reproduction number over time, and a forecast."""

from kermack.infer.rt.estimate import estimate_rt
from kermack.infer.rt.forecast import Forecast
from kermack.infer.rt.result import RtEstimate

__all__ = ["Forecast", "RtEstimate", "estimate_rt"]
