"""The inverse problem: from an epidemic curve back to r0 and the generation time."""

from kermack.infer.invert.invert import invert

__all__ = ["invert"]
