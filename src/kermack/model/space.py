"""Space: a line or a plane, and how far infection is carried in it."""

from kermack.model.spec import Many, Positive, Spec


class Space(Spec):
    """A line or a plane of the given `size`, centred on 0 and cut into cells."""

    size: Many[Positive]
    cell: Positive
