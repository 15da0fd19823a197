"""Times pySHACL on an RDF file and a file of shapes.

Prints JSON: the seconds to load and to validate, and each violation as its shape,
focus node and value. A violation of a node shape has no value.
"""

import argparse
import json
import time

import pyshacl
from rdflib import SH, Graph


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes")
    parser.add_argument("data")
    arguments = parser.parse_args()

    start = time.perf_counter()
    data = Graph().parse(arguments.data)
    loaded = time.perf_counter()
    shapes = Graph().parse(arguments.shapes)
    _, report, _ = pyshacl.validate(data, shacl_graph=shapes, inplace=True)
    validated = time.perf_counter()

    violations = []
    for result in report.objects(None, SH.result):
        shape = str(report.value(result, SH.sourceShape)).removeprefix("urn:shape:")
        focus, value = (report.value(result, key) for key in (SH.focusNode, SH.value))
        has_value = value is not None and (result, SH.resultPath, None) in report
        violations.append([shape, str(focus), str(value) if has_value else None])
    seconds = [loaded - start, validated - loaded]
    print(json.dumps({"seconds": seconds, "violations": violations}))


if __name__ == "__main__":
    main()
