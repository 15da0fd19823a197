"""The ways to get an object."""

import io
import json
import os
from collections.abc import Iterable
from typing import Any

from . import _networkx
from ._native import Graph
from ._object import Object
from ._options import Reading
from ._values import Arc, Node, for_json


def load(
    path: str | os.PathLike[str], *more: str | os.PathLike[str], **reading: Any
) -> Object:
    """Reads files into one object. The keywords are those of `Reading`."""
    return Object(
        Graph.load([(own, None) for own in (path, *more)], Reading(**reading))
    )


def parse(data: str | bytes, format: str | None = None, **reading: Any) -> Object:
    """Reads text or bytes. Without a format, it is detected."""
    content = (
        data if isinstance(data, bytes) else data.lstrip("\ufeff").encode("utf-8-sig")
    )
    return Object(
        Graph.load([(("<text>", content), None)], Reading(format=format, **reading))
    )


def from_dict(data: Any, **reading: Any) -> Object:
    """The object that the JSON of dicts and lists would give: a tree, unless it is node-link."""
    text = json.dumps(data, default=for_json, allow_nan=False)
    return Object(
        Graph.load([(("<dict>.json", text.encode()), None)], Reading(**reading))
    )


def from_elements(nodes: Iterable[Node], arcs: Iterable[Arc] = ()) -> Object:
    """The object with these nodes and arcs. The key of an arc may be `None`."""
    return Object(
        Graph.build(
            ((own.id, own.labels, own.value, own.properties) for own in nodes),
            (
                (own.id, own.source, own.label, own.target, own.properties)
                for own in arcs
            ),
        )
    )


def from_networkx(graph: Any, *, label: str | None = "label") -> Object:
    """The attribute `label` gives labels, and others are properties. An edge is one arc."""
    return Object(
        Graph.build(_networkx.nodes(graph, label), _networkx.arcs(graph, label))
    )


def from_arrow(*tables: Any, **labelled: Any) -> Object:
    """Reads Arrow, pandas or polars tables of nodes, arcs or rows, as Parquet files are read.

    A table that is given by keyword has that word as the label of its rows.
    """
    import pyarrow.parquet

    def content(table: Any) -> bytes:
        file = io.BytesIO()
        pyarrow.parquet.write_table(pyarrow.table(table), file, compression="none")
        return file.getvalue()

    inputs: list[tuple[tuple[str, bytes], str | None]] = [
        ((f"<table {number}>", content(own)), None)
        for number, own in enumerate(tables, 1)
    ]
    inputs += [((f"<{label}>", content(own)), label) for label, own in labelled.items()]
    return Object(Graph.load(inputs, Reading(format="parquet")))
