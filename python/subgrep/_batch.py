"""Many statements on many objects."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from . import _native
from ._errors import LimitError
from ._object import Object
from ._options import Options, Reading
from ._report import Violation

File = str | os.PathLike[str]
MAX_ROWS = 10_000_000


@dataclass(frozen=True)
class Job:
    """One statement on one object."""

    query: str
    """The name of a schema or constraint, or the number of a query."""
    data: str
    """The name of the file, or the place of an `Object` among the data, from 0."""
    status: Literal["ok", "limit", "error"]
    rows: list[Any] = field(default_factory=list)
    """Dicts for a query, each `Object` that it constructs, or each `Violation`."""
    conforms: bool | None = None
    """The verdict of a schema or a constraint."""
    error: Exception | None = None
    """Why the status is not `ok`."""


def batch(
    text: str,
    data: File | Object | Iterable[File | Object],
    *,
    params: Mapping[str, Any] | None = None,
    options: Options | None = None,
    reading: Reading | None = None,
    lines: bool = False,
    max_rows: int = MAX_ROWS,
) -> Iterator[Job]:
    """Runs each statement of `text` on each file, folder, glob or `Object`, on all cores.

    The jobs come by object and then by statement. The limits hold for each, and one that
    fails ends no other. With `lines`, each line of a file is an object of its own.
    """
    listed = [data] if isinstance(data, str | os.PathLike | Object) else data
    inputs = [
        (str(at), own._graph) if isinstance(own, Object) else own
        for at, own in enumerate(listed)
    ]
    jobs = _native.Jobs(
        text,
        inputs,
        lines,
        max_rows,
        reading or Reading(),
        options or Options(),
        dict(params or {}),
    )
    return (describe(options, *done) for done in iter(jobs.fetch, None))


def describe(
    options: Options | None,
    query: str,
    data: str,
    kind: str,
    content: Any,
    conforms: bool | None,
) -> Job:
    if kind == "error":
        return Job(
            query,
            data,
            "limit" if isinstance(content, LimitError) else "error",
            error=content,
        )
    if kind != "rows":
        content = [
            Object(own, options) if kind == "objects" else Violation(**own)
            for own in content
        ]
    return Job(query, data, "ok", content, conforms)
