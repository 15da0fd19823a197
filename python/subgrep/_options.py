"""How statements run, and how files are read."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ._native import Web


@dataclass(frozen=True, kw_only=True)
class Options:
    """The limits and settings of a statement, as on the command line."""

    mode: Literal["different-nodes", "different-edges", "repeatable-elements"] = (
        "different-nodes"
    )
    """The match mode of patterns that name none."""
    threads: int = 0
    """The most threads to search with. 0 is one for each core."""
    timeout: float | None = None
    """Seconds from the start of a statement, also while its rows wait to be read."""
    max_memory: int | None = None
    """Bytes by which the process may grow."""
    max_new_nodes: int | None = None
    """The nodes that rules may make."""
    max_violations: int = 100
    """The violations of each constraint that a report lists."""
    web: Web | None = None
    """What rules may fetch."""


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read files, as on the command line."""

    format: str | None = None
    """In place of detecting it."""
    links: Sequence[tuple[str, str | None]] = ()
    """Fields whose values refer to nodes, each with the field that identifies those."""
    encoding: str | None = None
    separator: str | None = None
    skip_bad_rows: bool = False
    keep_text: bool = False
    """Lets reports quote the input."""
    as_of: str | datetime.date | None = None
    """The time at which to read a store."""

    def __post_init__(self) -> None:
        if isinstance(self.as_of, datetime.date):
            object.__setattr__(self, "as_of", self.as_of.isoformat())
