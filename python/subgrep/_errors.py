"""What can go wrong."""

import os
import sys
import warnings


class Error(Exception):
    """The base of subgrep's exceptions. Lines and columns count from 1."""

    def __init__(
        self,
        cause: str,
        remedy: str | None = None,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause, self.remedy = cause, remedy
        self.file, self.line, self.column = file, line, column

    def __str__(self) -> str:
        place = self.file or ("" if self.line is None else "<query>")
        if self.line is not None:
            place += f":{self.line}:{self.column}"
        text = f"{place}: {self.cause}" if place else self.cause
        return f"{text}; {self.remedy}" if self.remedy else text


class DataError(Error, ValueError):
    """An input breaks the rules of its format. A missing file is an `OSError`."""


class QueryError(Error, ValueError):
    """A statement cannot be answered as it is written."""


class QuerySyntaxError(QueryError):
    """The text breaks the grammar."""


class EvaluationError(QueryError):
    """An expression met a value that it cannot take."""


class LimitError(Error):
    """A limit ended the work. Any rows before it are not the whole answer."""


class TimeLimitError(LimitError, TimeoutError):
    """The time limit ended the work."""


class SubgrepWarning(UserWarning):
    """A name that the object lacks, or something that a conversion has left out."""


def os_error(number: int, file: str) -> OSError:
    return OSError(number, os.strerror(number), file)


def warn(message: str) -> None:
    """Blames the nearest caller outside the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, SubgrepWarning, stacklevel=level)
