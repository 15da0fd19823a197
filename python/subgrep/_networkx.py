"""NetworkX graphs as elements, and the reverse."""

from collections.abc import Iterable, Iterator
from typing import Any

from ._values import Arc, Node

VALUE = "~value"
SEVERAL = (list, tuple, set, frozenset)


def label_fields(label: str | None) -> list[str]:
    return [] if label is None else [label, "labels"] if label == "label" else [label]


def nodes(graph: Any, label: str | None) -> Iterator[tuple[Any, ...]]:
    names = label_fields(label)
    for key, data in graph.nodes(data=True):
        properties, labels = dict(data), []
        for name in names:
            found = properties.pop(name, None)
            if isinstance(found, SEVERAL):
                labels += [str(own) for own in found if own is not None]
            elif found is not None:
                labels.append(str(found))
        yield key, labels, properties.pop(VALUE, None), properties


def arcs(graph: Any, label: str | None) -> Iterator[tuple[Any, ...]]:
    for source, target, data in graph.edges(data=True):
        found = data.get(label)
        properties = (
            {k: v for k, v in data.items() if k != label} if label in data else data
        )
        yield None, source, None if found is None else str(found), target, properties


def build(all_nodes: Iterable[Node], all_arcs: Iterable[Arc], label: str) -> Any:
    import networkx

    def attributes(properties: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
        if label in properties:
            raise ValueError(
                f"a property is named {label!r}; give another name as `label`"
            )
        return properties | {
            name: value for name, value in own.items() if value is not None
        }

    graph = networkx.MultiDiGraph()
    for node in all_nodes:
        labels = node.labels[0] if len(node.labels) == 1 else list(node.labels) or None
        if node.id in graph:
            raise ValueError(
                f"two nodes have the key {node.id!r}, and NetworkX would join them"
            )
        graph.add_nodes_from(
            [(node.id, attributes(node.properties, {label: labels, VALUE: node.value}))]
        )
    graph.add_edges_from(
        (arc.source, arc.target, attributes(arc.properties, {label: arc.label}))
        for arc in all_arcs
    )
    return graph
