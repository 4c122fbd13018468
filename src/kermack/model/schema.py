"""The JSON Schema of the model file, from the same classes that check it."""

from typing import Any

from pydantic.json_schema import models_json_schema

from kermack.model import families, mixture, table  # noqa: F401  (they define the types)
from kermack.model.dispersal import Dispersal
from kermack.model.distribution import Distribution
from kermack.model.file import FORMAT
from kermack.model.model import Model
from kermack.model.parts import Waning
from kermack.model.schedules import Schedule
from kermack.model.spec import Spec, members

_TEXT = {"type": "string"}


def schema() -> dict[str, Any]:
    """A JSON Schema with which an editor can complete and check model files."""
    families_of: dict[str, Any] = {
        "distribution": Distribution,
        "schedule": Schedule,
        "dispersal": Dispersal,
    }
    kinds = {name: list(members(base).values()) for name, base in families_of.items()}
    typed: list[type[Spec]] = [Waning, *(kind for family in kinds.values() for kind in family)]
    everything: list[type[Spec]] = [Model, *typed]
    _, whole = models_json_schema([(kind, "validation") for kind in everything])
    tables = whole["$defs"]
    for kind in typed:
        entry = tables[kind.__name__]
        entry["properties"]["type"] = {"const": kind.type}
        entry["required"] = ["type", *entry.get("required", [])]
        if "file" in kind._keys():
            entry["properties"]["file"], entry["required"] = _TEXT, ["type"]
    for key in ("sizes", "contacts", "susceptibility"):  # these may be files, or go by name
        given = tables["Groups"]["properties"]
        given[key] = {"anyOf": [given[key], _TEXT, {"type": "object"}]}
    for name, family in kinds.items():
        tables[name] = {"anyOf": [_link(kind.__name__) for kind in family]}
    tables["schedule"]["anyOf"] += [
        {"type": "number", "minimum": 0},
        {"type": "array", "items": _link("schedule")},
    ]
    tables["immunity"] = {
        "anyOf": [{"enum": ["lifelong", "none"]}, _link("distribution"), _link("Waning")]
    }
    top = tables.pop("Model")
    top["properties"]["format"], top["required"] = {"const": FORMAT}, ["r0"]
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return dict(_linked(dialect | top | {"$defs": tables}))


def _link(name: str) -> dict[str, str]:
    return {"$ref": f"#/$defs/{name}"}


def _linked(part: Any) -> Any:
    """Put links where a field only names its family, and drop what TOML cannot say."""
    if isinstance(part, list):
        return [_linked(item) for item in part if item != {"type": "null"}]
    if not isinstance(part, dict):
        return part
    if "family" in part:
        return _link(part["family"])
    return {key: _linked(item) for key, item in part.items() if item is not None}
