"""How long to simulate in space, and how often to give output, where the caller does not say."""

import math

from kermack.model.model import Model
from kermack.model.spreading import growth
from kermack.solve.horizon import round_up
from kermack.solve.space.plan import checked_space, wave_at


def default_end(model: Model) -> float:
    """A round time that leaves a front short of the nearest edge, or lets an outbreak end."""
    space, generation = checked_space(model), model.course.generation
    contact, mean = model.schedule("contact"), generation.moments()[0]
    people = 1.0 if space.density is None else space.density[space.density > 0].mean()
    number = model.r0 * people * max(float(contact(0.0)), contact.final or 0.0)
    end = 20 * mean
    if number > 1:
        (seed,) = model.start.infected
        rate = growth(math.log(number), generation)[0]
        end = -math.log(seed or 1.0) / rate
        wave, radius = wave_at(number, model, space), model.initial.radius
        if (
            wave
            and (radius is not None or model.initial.at)
            and (radius or 0) < max(space.size) / 2
        ):
            at = model.initial.at or (0.0,) * space.dimensions
            room = max(size / 2 + abs(place) for size, place in zip(space.size, at, strict=True))
            end = end / 2 + 0.75 * (room - (radius or 0.0)) / wave.speed
        else:
            end += 10 / rate + 5 * mean
    return round_up(
        min(max(end, 5 * mean), 2000 * mean), (1, 1.2, 1.4, 1.6, 2, 2.4, 3, 4, 5, 6, 7, 8)
    )


def default_spacing(model: Model, until: float) -> float:
    """A round interval that gives about 20 frames of a plane, and daily ones of a modest line."""
    cells = math.prod(checked_space(model).shape)
    if cells <= 20_000 and checked_space(model).dimensions == 1:
        return 1.0 if 20 <= until <= 500 else round_up(until / 200, (1, 2, 5))
    return round_up(until / 20, (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8))
