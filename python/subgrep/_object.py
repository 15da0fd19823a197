"""An object, and all that can be asked of it."""

import dataclasses
import gzip
import io
import json
import os
import pathlib
import shutil
import tempfile
from collections.abc import Hashable, Iterator
from typing import Any

from . import _native, _networkx
from ._errors import QueryError
from ._options import Options, Reading
from ._report import Report, Violation
from ._result import Picture, Result, drain
from ._values import Arc, Node

SHOWN_ELEMENTS = 120


class Object:
    """A directed multigraph with labels, values and properties. It never changes.

    It comes from `load`, `parse` or a `from_…` function. Any thread can use it.
    """

    def __init__(self, graph: _native.Graph, options: Options | None = None) -> None:
        self._graph, self._options = graph, options or Options()

    def using(self, options: Options | None = None, /, **changes: Any) -> "Object":
        """The same object under other `Options`, as in `data.using(timeout=5)`."""
        return Object(
            self._graph, dataclasses.replace(options or self._options, **changes)
        )

    @property
    def node_count(self) -> int:
        return self._graph.counts()[0]

    @property
    def arc_count(self) -> int:
        return self._graph.counts()[1]

    def nodes(self) -> list[Node]:
        """Copies of all nodes, in the order of the input."""
        return self._graph.nodes()

    def arcs(self) -> list[Arc]:
        """Copies of all arcs, in the order of the input."""
        return self._graph.arcs()

    def _plan(
        self, text: str, params: dict[str, Any], warns: bool = True
    ) -> _native.Plan:
        plan = _native.Plan(self._graph, text, self._options, params)
        for name in plan.parameters():
            if name not in params:
                raise QueryError(
                    f"the parameter `${name}` has no value", f"add {name}=…"
                )
        if warns:
            plan.warn()
        return plan

    def query(self, text: str, /, **params: Any) -> Result:
        """The rows of one query, which schemata and rules may precede."""
        plan = self._plan(text, params)
        if plan.is_transformation():
            raise QueryError("CONSTRUCT gives no rows", "call `transform`")
        return Result(plan)

    def transform(self, text: str, /, **params: Any) -> "Object":
        """What `CONSTRUCT` makes, or else the nodes and arcs in the rows."""
        return Object(self._plan(text, params).object(), self._options)

    def transform_each(self, text: str, /, **params: Any) -> list["Object"]:
        """One object for each match of `CONSTRUCT EACH`, or for each row."""
        return [
            Object(own, self._options) for own in self._plan(text, params).objects()
        ]

    def derive(self, rules: str, /, **params: Any) -> "Object":
        """The object with all that the rules derive."""
        return Object(self._plan(f"{rules}\n;RETURN 1", params).view(), self._options)

    def check(self, text: str, /, **params: Any) -> Report:
        """The violations of the constraints and schemata in `text`."""
        fields = _native.check(self._graph, text, self._options, params)
        fields["violations"] = [Violation(**own) for own in fields["violations"]]
        return Report(**fields)

    def conforms(self, text: str, /, **params: Any) -> bool:
        """Like `check(text).conforms`, but it ends at the first violation."""
        return _native.conforms(self._graph, text, self._options, params)

    def why_not(self, text: str, /, **params: Any) -> str | None:
        """Why a pattern has no match, or `None` if it has one."""
        return self._plan(text, params, warns=False).why_not()

    def _embed(self, pattern: Any, label: str | None, ending: str) -> _native.Plan:
        if not hasattr(pattern, "is_directed"):
            raise TypeError(
                "the pattern must be a NetworkX graph; for text, call `query`"
            )
        if not pattern:
            raise ValueError("the pattern has no node")
        params: dict[str, Any] = {}

        def given(value: object) -> str:
            params[f"p{len(params)}"] = value
            return f"$p{len(params) - 1}"

        def details(
            labels: list[str], value: object, properties: dict[str, Any]
        ) -> str:
            text = ""
            for own in labels:
                text += f":{_native.quote(own)}"
            if value is not None:
                text += f" = {given(value)}"
            if not properties:
                return text
            fields = [
                f"{_native.quote(k)}: {given(v)}"
                for k, v in properties.items()
                if v is not None
            ]
            return f"{text} {{{', '.join(fields)}}}"

        names = {key: f"v{number}" for number, key in enumerate(pattern)}
        parts = [
            f"({names[key]}{details(*rest)})"
            for key, *rest in _networkx.nodes(pattern, label)
        ]
        head = ">" if pattern.is_directed() else ""
        for _, source, own, target, properties in _networkx.arcs(pattern, label):
            inside = details([] if own is None else [own], None, properties)
            parts.append(f"({names[source]})-[{inside}]-{head}({names[target]})")
        return self._plan(
            f"MATCH {', '.join(parts)} RETURN {ending}", params, warns=False
        )

    def matches(
        self, pattern: Any, *, label: str | None = "label"
    ) -> Iterator[dict[Hashable, Any]]:
        """For each match of a NetworkX graph, its nodes with the keys of their images.

        Its labels and attributes must be present. An undirected edge matches either way.
        """
        keys = list(pattern)
        plan = self._embed(
            pattern, label, ", ".join(f"id(v{at})" for at in range(len(keys)))
        )
        return (
            dict(zip(keys, map(hashable, row.values()))) for row in drain(plan.rows())
        )

    def count(self, pattern: Any, *, label: str | None = "label") -> int:
        """The number of those `matches`, without listing them."""
        return int(self._embed(pattern, label, "count(*) AS n").rows().fetch()[0]["n"])

    def guide(self, depth: int = 1000) -> "Object":
        """The DataGuide: an object in which each label path of this one occurs once."""
        return Object(self._graph.guide(depth, self._options), self._options)

    def suggest_constraints(self) -> str:
        """Constraints that describe this object, for `check`."""
        return self._graph.suggest_constraints(self._options)

    def to_bytes(self, format: str) -> bytes:
        """The object in a format such as `json`, `graphml` or `sgo`. It warns of what is lost."""
        return self._graph.write(format)

    def save(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Writes the format of the extension; `.json` is node-link, and a further `.gz` compresses.

        The file is replaced only once the new one is whole.
        """
        name, target = os.fspath(path).lower(), pathlib.Path(path).resolve()
        suffix = pathlib.Path(name.removesuffix(".gz")).suffix[1:]
        if not format and not suffix:
            raise ValueError(f"{os.fspath(path)} has no extension; give a format")
        if suffix == "zst":
            raise ValueError("only `.gz` compresses")
        target.parent.stat()  # An error then names the user's folder.
        content = self.to_bytes(format or ("node-link" if suffix == "json" else suffix))
        if name.endswith(".gz"):
            content = gzip.compress(content)
        if target.exists() and not target.is_file():
            target.write_bytes(content)
            return
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            draft = pathlib.Path(folder, target.name)
            draft.write_bytes(content)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)

    def to_dict(self, *, nested: bool = True) -> Any:
        """As nested JSON would hold it, or else with lists of `nodes` and `edges`."""
        return json.loads(self.to_bytes("json" if nested else "node-link"))

    def to_networkx(self, *, label: str = "label") -> Any:
        """A `MultiDiGraph`, with labels in the attribute `label` and values in `~value`."""
        return _networkx.build(self.nodes(), self.arcs(), label)

    def to_arrow(self) -> tuple[Any, Any]:
        """A `pyarrow.Table` of the nodes, and one of the arcs."""
        import pyarrow.parquet

        nodes, arcs = (
            pyarrow.parquet.read_table(io.BytesIO(own)) for own in self._graph.tables()
        )
        return nodes, arcs

    def draw(self) -> Picture:
        """A picture of the object, or of its start if it is large."""
        return Picture(self.to_bytes("svg").decode())

    def __repr__(self) -> str:
        return f"Object({self.node_count} nodes, {self.arc_count} arcs)"

    def _repr_svg_(self) -> str | None:
        return self.draw().svg if max(self._graph.counts()) <= SHOWN_ELEMENTS else None

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (self.to_bytes("sgo"), self._options)


def hashable(key: Any) -> Any:
    return tuple(map(hashable, key)) if isinstance(key, list) else key


def restore(snapshot: bytes, options: Options) -> Object:
    return Object(
        _native.Graph.load([(("<pickle>", snapshot), None)], Reading()), options
    )
