"""A model's assumptions in words, for reports."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kermack.model.distribution import Distribution
from kermack.result import number, percent

if TYPE_CHECKING:
    from kermack.model.model import Model


def assumptions_of(model: Model) -> tuple[str, ...]:
    """One sentence per assumption."""
    if model.groups:
        mixing = f"The {len(model.groups.names)} groups meet as the contact matrix says."
    elif model.space:
        mixing = "People stay in place, and infect those near them; what passes an edge is lost."
    else:
        mixing = "Everyone is equally likely to meet everyone else."
    if isinstance(model.immunity, str):
        immunity = "is lifelong" if model.immunity == "lifelong" else "does not follow infection"
    elif isinstance(model.immunity, Distribution):
        immunity = f"is complete, and lasts {number(model.immunity.moments()[0])} on average"
    else:
        immunity = "wanes with the time since recovery"
    sentences = [
        "The model is deterministic: chance, which matters while cases are few, plays no part.",
        mixing,
        f"Immunity {immunity}.",
        "Contact is constant." if model.schedule("contact").constant else "Contact varies in time.",
        f"People are born, and die of other causes at the rate {number(model.death_rate)}."
        if model.death_rate or model.births
        else "Nobody is born or dies of other causes.",
    ]
    if model.fatality:
        sentences.append(f"{percent(model.fatality)} of illnesses end in death.")
    if model.external_force:
        sentences.append("Infections also come from outside.")
    if model.discrete:
        sentences.append(f"Time goes in steps of {number(model.discrete.step)}.")
    return tuple(sentences)
