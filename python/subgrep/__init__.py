"""Exact graph-pattern matching on JSON, XML, CSV, RDF and graph files.

>>> waters = load("examples/rivers.xml")
>>> list(waters.query("MATCH (r:river) WHERE r.km > $km RETURN r.name AS name", km=2000))
[{'name': 'Danube'}]
"""

from ._batch import Job, batch
from ._errors import (
    DataError,
    Error,
    EvaluationError,
    LimitError,
    QueryError,
    QuerySyntaxError,
    SubgrepWarning,
    TimeLimitError,
)
from ._loading import from_arrow, from_dict, from_elements, from_networkx, load, parse
from ._native import VERSION as __version__
from ._native import Web
from ._object import Object
from ._options import Options, Reading
from ._report import Report, Violation
from ._result import Picture, Result
from ._values import Arc, Node, Path

__all__ = [
    "Arc",
    "DataError",
    "Error",
    "EvaluationError",
    "Job",
    "LimitError",
    "Node",
    "Object",
    "Options",
    "Path",
    "Picture",
    "QueryError",
    "QuerySyntaxError",
    "Reading",
    "Report",
    "Result",
    "SubgrepWarning",
    "TimeLimitError",
    "Violation",
    "Web",
    "__version__",
    "batch",
    "from_arrow",
    "from_dict",
    "from_elements",
    "from_networkx",
    "load",
    "parse",
]
