"""Fitting a model to counts by maximum likelihood."""

from kermack.infer.fit.estimate import fit

__all__ = ["fit"]
