"""The rows of a query."""

import html
import itertools
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from . import _native
from ._errors import warn
from ._values import Node, flat, for_json

SHOWN_ROWS = 20


@dataclass(frozen=True)
class Picture:
    """A drawing, which a notebook shows."""

    svg: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg


def drain(cursor: _native.Cursor) -> Iterator[dict[str, Any]]:
    while rows := cursor.fetch():
        yield from rows


def as_text(value: object) -> str | None:
    """For a column that has no one type."""
    if value is None or isinstance(value, str):
        return value
    return json.dumps(value, default=for_json, ensure_ascii=False)


class Result:
    """Rows as dicts, found as they are asked for. Each loop over it runs the query anew."""

    def __init__(self, plan: _native.Plan) -> None:
        self._plan = plan
        self._rest: Iterator[dict[str, Any]] | None = None

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return self._plan.columns()

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return drain(self._plan.rows())

    def __next__(self) -> dict[str, Any]:
        self._rest = self._rest or iter(self)
        return next(self._rest)

    def to_arrow(self) -> Any:
        """A `pyarrow.Table`. Nodes and arcs become their keys, and a mixed column text."""
        import pyarrow

        rows, columns = list(self), {}
        for name in self.columns:
            values = [flat(row[name]) for row in rows]
            try:
                columns[name] = pyarrow.array(values)
            except (pyarrow.ArrowInvalid, pyarrow.ArrowTypeError, OverflowError):
                warn(f"no Arrow type holds all of `{name}`, so it becomes text")
                columns[name] = pyarrow.array(map(as_text, values), pyarrow.string())
        return pyarrow.table(columns)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def draw(self) -> Picture:
        """The nodes and arcs in the rows, among their neighbours."""
        return Picture(self._plan.draw().decode())

    def __repr__(self) -> str:
        return f"Result(columns={self.columns})"

    def _repr_html_(self) -> str:
        def cell(value: object) -> str:
            if isinstance(value, Node):
                value = f"({':'.join([str(value.id), *value.labels])})"
            return html.escape(as_text(flat(value)) or "")

        rows = list(itertools.islice(self, SHOWN_ROWS + 1))
        head = "".join(f"<th>{cell(name)}</th>" for name in self.columns)
        lines = [
            "".join(f"<td>{cell(own)}</td>" for own in row.values()) for row in rows
        ]
        body = "".join(f"<tr>{line}</tr>" for line in [head, *lines[:SHOWN_ROWS]])
        more = f"<p>The first {SHOWN_ROWS} rows.</p>" if len(rows) > SHOWN_ROWS else ""
        return f"<table>{body}</table>{more}"
