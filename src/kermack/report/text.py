"""Text that came from a user's file, made fit to show."""

from kermack.result import printable


def visible(text: str) -> str:
    """Lines in which control characters are spelled out: they could recolour or reorder others."""
    return "\n".join(map(printable, text.split("\n")))
