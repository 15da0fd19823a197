"""Validates the SARIF and JUnit reports of `subgrep check` against their schemas.

`.ci/run` fetches the schemas and runs this.
"""

import argparse
import json
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

import jsonschema
from lxml import etree

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"

AWKWARD = "<&>\"' ]]> {0} [a](b) \x01\x1b\r\n\u202e\uffff \U0001f600"

RULES = """
SCHEMA missing = (:items)-[:text]->(:none);
CONSTRAINT `<"odd\\u0001&>` FOR (i:items)-[r]->(t) REQUIRE t = 'x' OR 1 / t = 1
  MESSAGE '{t}';
CONSTRAINT twice FORBID REPEATABLE ELEMENTS (a:items), (b:items) SEVERITY warning;
CONSTRAINT noted FORBID ()-[r:text]->() SEVERITY info MESSAGE '';
CONSTRAINT misspelt FORBID (:itmes);
"""


def cases(folder: Path) -> Iterator[tuple[list[str], int]]:
    """The arguments of each check, run in `folder`, with its exit status."""
    data = "a b%#é:1.json"
    (folder / data).write_text(json.dumps({"items": [{"text": AWKWARD}] * 3}))
    (folder / "empty.json").write_text('{"nodes": [], "edges": []}')
    (folder / "rules.sgq").write_text(RULES)
    (folder / "holds.sgq").write_text("CONSTRAINT no_loop FORBID (a)-->(a)")
    yield [str(EXAMPLES / "shop.sgq"), str(EXAMPLES / "shop.json")], 1
    yield ["holds.sgq", data], 0
    yield ["rules.sgq", data], 1
    yield ["rules.sgq", str(folder / data), "--fail-on", "info"], 1
    yield ["rules.sgq", data, "--max-violations", "1"], 1
    yield ["rules.sgq", data, "--max-violations", "0"], 1
    yield ["rules.sgq", "empty.json"], 1


def junit_schema(archive: Path) -> etree.XMLSchema:
    with tarfile.open(archive) as files:
        (name,) = (name for name in files.getnames() if name.endswith("/junit-10.xsd"))
        return etree.XMLSchema(etree.parse(files.extractfile(name)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("sarif", type=Path, help="the JSON Schema of SARIF 2.1.0")
    parser.add_argument("junit", type=Path, help="an archive that holds junit-10.xsd")
    arguments = parser.parse_args()

    formats = jsonschema.Draft7Validator.FORMAT_CHECKER
    assert "uri-reference" in formats.checkers, "jsonschema cannot check URIs"
    sarif = jsonschema.Draft7Validator(
        json.loads(arguments.sarif.read_bytes()), format_checker=formats
    )
    junit = junit_schema(arguments.junit)
    assert not sarif.is_valid({"version": "2.1.0", "runs": [{}]})
    assert not junit.validate(etree.fromstring("<testsuite/>"))

    with tempfile.TemporaryDirectory() as folder:
        for operands, status in cases(Path(folder)):
            for name in ("sarif", "junit"):
                command = [arguments.program.resolve(), "check", "--format", name]
                run = subprocess.run(
                    command + operands, cwd=folder, capture_output=True, check=False
                )
                assert run.returncode == status, run
                if name == "sarif":
                    sarif.validate(json.loads(run.stdout))
                else:
                    junit.assertValid(etree.fromstring(run.stdout))
                print("valid", name, *operands)


if __name__ == "__main__":
    main()
