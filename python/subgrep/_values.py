"""The elements that rows hold, and values that need Python's help to convert."""

import datetime
import numbers
from collections.abc import Hashable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any


@dataclass(frozen=True, slots=True)
class Node:
    """A copy of a node. `node["name"]` is a property. As a parameter it goes by its key."""

    id: Hashable
    labels: tuple[str, ...] = field(default=(), hash=False)
    value: Any = field(default=None, hash=False)
    properties: dict[str, Any] = field(default_factory=dict, hash=False)

    def __getitem__(self, name: str) -> Any:
        return self.properties[name]

    def __contains__(self, name: str) -> bool:
        return name in self.properties


@dataclass(frozen=True, slots=True)
class Arc:
    """A copy of an arc, with the keys of its ends. `arc["name"]` is a property."""

    id: Hashable
    source: Hashable
    label: str | None
    target: Hashable
    properties: dict[str, Any] = field(default_factory=dict, hash=False)

    def __getitem__(self, name: str) -> Any:
        return self.properties[name]

    def __contains__(self, name: str) -> bool:
        return name in self.properties


@dataclass(frozen=True, slots=True)
class Path:
    """Nodes, with an arc between each and the next."""

    nodes: tuple[Node, ...]
    arcs: tuple[Arc, ...]


def temporal(text: str) -> datetime.date | datetime.time | str:
    """Python has no year before 1, so such a date stays text."""
    if text.startswith(("0000", "-")):
        return text
    if "T" in text:
        return datetime.datetime.fromisoformat(text)
    return (datetime.time if ":" in text else datetime.date).fromisoformat(text)


def simplify(value: object) -> tuple[str, object]:
    """How to read a value of a type that is not built in, and what stands for it."""
    match value:
        case Node():
            return "node", value.id
        case datetime.date() | datetime.time():
            return "time", value.isoformat()
        case numbers.Integral():
            return "plain", int(value)
        case numbers.Real() | Decimal():
            return "plain", float(value)
        case Mapping():
            return "plain", dict(value)
        case Sequence() | AbstractSet() if not isinstance(value, bytes | bytearray):
            return "plain", list(value)
        case _ if hasattr(value, "tolist"):
            return "plain", value.tolist()
    raise TypeError(f"subgrep has no value for a {type(value).__name__}")


def flat(value: Any) -> Any:
    """With each node and arc replaced by its key, for a table."""
    match value:
        case Node() | Arc():
            return flat(value.id)
        case Path():
            return {"nodes": flat(value.nodes), "arcs": flat(value.arcs)}
        case list() | tuple():
            return [flat(member) for member in value]
        case dict():
            return {name: flat(member) for name, member in value.items()}
    return value


def for_json(value: object) -> object:
    """The `default` of `json.dumps`."""
    return simplify(value)[1]
