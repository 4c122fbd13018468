"""Reading and changing a model by dotted keys, such as "generation_time.mean"."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from kermack.errors import InputError, suggest
from kermack.model.spec import KeyedError, Spec, refuse

S = TypeVar("S", bound=Spec)


def path_of(key: str) -> list[str]:
    """ "a.b[0]" and "a.b.0" both give a, b, 0."""
    return re.sub(r"\[(\d+)\]", r".\1", key.strip()).split(".")


def _step(holder: Any, name: str, key: str) -> Any:
    if isinstance(holder, Spec):
        if name not in holder.__class__.model_fields:
            raise InputError(f"{key}: unknown key {name!r}. {suggest(name, holder._keys())}")
        return getattr(holder, name)
    if isinstance(holder, tuple):
        if not (name.isdecimal() and int(name) < len(holder)):
            raise InputError(f"{key}: {name!r} should be a position from 0 to {len(holder) - 1}.")
        return holder[int(name)]
    raise InputError(
        f"{key}: the model has no {name!r} there, only {holder!r}. Set that key whole."
    )


def value_of(spec: Spec, key: str) -> Any:
    """The value at a key, defaults included."""
    value: Any = spec
    for name in path_of(key):
        value = _step(value, name, key)
    return value


def replaced(spec: S, changes: Mapping[str, Any]) -> S:
    """A copy with all the changes made at once, so that only the outcome has to be valid."""
    changed: S = _replaced(spec, [(path_of(key), value) for key, value in changes.items()], "")
    return changed


def _replaced(holder: Any, changes: list[tuple[list[str], Any]], key: str) -> Any:
    own: dict[str, Any] = {}
    deeper: dict[str, list[tuple[list[str], Any]]] = {}
    for (name, *rest), value in changes:
        if rest:
            deeper.setdefault(name, []).append((rest, value))
        else:
            own[name] = value
    if holder is None or isinstance(holder, Mapping):  # a table that is still to be checked
        holder = dict(holder or {})
        inner = {
            n: _replaced(own.get(n, holder.get(n)), c, f"{key}{n}.") for n, c in deeper.items()
        }
        return holder | own | inner
    for name, inner_changes in deeper.items():
        start = own[name] if name in own else _step(holder, name, key + name)
        own[name] = _replaced(start, inner_changes, f"{key}{name}.")
    if not isinstance(holder, Spec):
        for name in own:
            _step(holder, name, key + name)
        return tuple(own.get(str(index), item) for index, item in enumerate(holder))
    if own.get("type", holder.type) != holder.type:
        kept = {name: value for name, value in holder.given().items() if name not in own}
        return (kept if len(own) == 1 else {}) | own
    own.pop("type", None)
    try:
        if "file" in own:
            sources = ("values", "times")
            return holder.__class__(
                **{k: v for k, v in holder.given().items() if k not in sources} | own
            )
        return holder._with(own)
    except KeyedError as error:
        inner_key, rest_of_message = error.args
        raise KeyedError((key + inner_key).rstrip("."), rest_of_message) from None


def flattened(value: Any, key: str = "") -> dict[str, Any]:
    """The keys that were given, dotted, with their plain values."""
    if isinstance(value, Spec):
        items = ({"type": value.type} if value.type else {}) | value.given()
    elif isinstance(value, tuple) and any(isinstance(item, Spec) for item in value):
        items = {str(index): item for index, item in enumerate(value)}
    else:
        return {key[:-1]: list(value) if isinstance(value, tuple) else value}
    return {
        k: v for name, item in items.items() for k, v in flattened(item, f"{key}{name}.").items()
    }


def number_at(spec: Spec, key: str) -> float:
    """The value at a key that a search or a sweep is to vary."""
    value = value_of(spec, key)
    if not isinstance(value, float):
        inside = [
            name if isinstance(item, float) else f"{name}.0"
            for name, item in flattened(value, f"{key}.").items()
            if isinstance(item[0] if isinstance(item, list) and item else item, float)
        ]
        hint = (
            f"name one of {', '.join(inside)}."
            if inside
            else "give it a number in the model first."
        )
        refuse(key, value, f"only a number can be varied; {hint}")
    return value
