"""What a check found."""

from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Violation:
    """A match that breaks a constraint, with the fields of `subgrep check --format jsonl`."""

    constraint: str
    severity: Literal["error", "warning", "info"]
    message: str
    file: str | None
    line: int | None
    column: int | None
    excerpt: str | None
    path: str
    bindings: dict[str, Any]
    match: str
    failed: list[dict[str, Any]]
    why_not: str | None


@dataclass(frozen=True)
class Report:
    """It is true if the object conforms, and prints as `subgrep check` does."""

    conforms: bool
    """Whether no constraint of severity error is violated."""
    counts: dict[str, int]
    """The number of violations of each constraint."""
    is_complete: bool
    """Whether `violations` are all that there are."""
    violations: list[Violation] = field(repr=False)
    text: str = field(repr=False)
    sarif: str = field(repr=False)
    junit: str = field(repr=False)

    def __bool__(self) -> bool:
        return self.conforms

    def __str__(self) -> str:
        return self.text

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.text)
