"""The initial state, shared out over the groups."""

from typing import Any, NamedTuple

from kermack.model.groups import Groups, match
from kermack.model.parts import Initial
from kermack.model.spec import refuse


class Start(NamedTuple):
    """One entry per group (one in all without groups), as shares of the whole population."""

    size: tuple[float, ...]
    susceptible: tuple[float, ...]
    infected: tuple[float, ...]
    recovered: tuple[float, ...]


def start_of(initial: Initial, population: float, groups: Groups | None) -> Start:
    """Check the initial state against the population. One number is shared out by group size."""
    if groups is None and type(initial.infected) is type(initial.recovered) is float:
        ill, immune, given = initial.infected, initial.recovered, initial.susceptible
        left = population - ill - immune
        if left >= 0 and (given is None or (type(given) is float and given <= population)):
            left = left if given is None else given
            return Start((1.0,), (left / population,), (ill / population,), (immune / population,))
    sizes = (1.0,) if groups is None else tuple(size / population for size in groups.sizes)

    def shares(key: str, value: Any) -> tuple[float, ...]:
        if isinstance(value, float):
            return tuple([value / population * size for size in sizes])
        if groups is None:
            refuse(f"initial.{key}", value, "a list needs groups; give one number.")
        if isinstance(value[0], tuple):
            named = dict(value)
            known = {name.strip().casefold() for name in named}
            named |= {name: 0.0 for name in groups.names if name.strip().casefold() not in known}
            amounts = list(named.values())
            value = [
                amounts[i] for i in match(f"initial.{key}", list(named), groups.names, "entry")
            ]
        if len(value) != len(sizes):
            refuse(f"initial.{key}", value, f"give one number for each of the {len(sizes)} groups.")
        return tuple(amount / population for amount in value)

    infected, recovered = (
        shares("infected", initial.infected),
        shares("recovered", initial.recovered),
    )
    rest = tuple([size - ill - immune for size, ill, immune in zip(sizes, infected, recovered)])  # noqa: B905
    susceptible = (
        rest if initial.susceptible is None else shares("susceptible", initial.susceptible)
    )
    for index, size in enumerate(sizes):
        if min(rest[index], size - susceptible[index]) < -1e-9 * size:
            key = "infected" if infected[index] >= recovered[index] else "recovered"
            key = key if rest[index] < -1e-9 * size else "susceptible"
            whom = "the population" if groups is None else f"group {groups.names[index]}"
            refuse(
                f"initial.{key}",
                getattr(initial, key),
                f"that makes more people than {whom} of {size * population:g}. "
                "Lower it, or set population to count in people.",
            )
    return Start(sizes, tuple([max(share, 0.0) for share in susceptible]), infected, recovered)
