"""Checks that subgrep and other programs read each other's files. Usage: SUBGREP SHARED."""

import datetime
import decimal
import html
import itertools
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import networkx
import pyarrow
import pyarrow.parquet
import pyoxigraph

SUBGREP, SHARED = sys.argv[1], Path(sys.argv[2])
AWKWARD = r"""CREATE (a:X:Y {t: 'é "q" \\ <&>\n', n: 1, f: 0.5, b: true, d: date('2024-05-01'), l: [1, 2]}),
  (`b "c\\`:X = 7), (a)-[:r {w: 2}]->(`b "c\\`), (a)-[:r]->(`b "c\\`), (a)-->(a)"""


def run(*command: object) -> str:
    words = [str(word) for word in command]
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout


def read(*data: Path) -> Any:
    return json.loads(run(SUBGREP, "convert", *data))


def sizes(*data: Path) -> tuple[int, int]:
    graph = read(*data)
    return len(graph["nodes"]), len(graph["edges"])


def graphviz_sizes(path: Path) -> tuple[int, int]:
    nodes, edges = run("gc", "-n", "-e", path).splitlines()[-1].split()[:2]
    return int(nodes), int(edges)


def networkx_sizes(graph: Any) -> tuple[int, int]:
    return graph.number_of_nodes(), graph.number_of_edges()


def triples(path: Path) -> Any:
    dataset = pyoxigraph.Dataset(pyoxigraph.parse(path=path))
    dataset.canonicalize(pyoxigraph.CanonicalizationAlgorithm.UNSTABLE)
    return set(dataset)


def they_read_ours(source: Path, folder: Path) -> None:
    def convert(name: str) -> Path:
        run(SUBGREP, "convert", source, "-o", folder / name)
        return folder / name

    wanted = sizes(source)
    graphml = networkx.read_graphml(convert("a.graphml"), force_multigraph=True)
    assert networkx_sizes(graphml) == wanted, source
    node_link = networkx.node_link_graph(read(source), edges="edges")
    assert networkx_sizes(node_link) == wanted, source
    assert graphviz_sizes(convert("a.dot")) == wanted, source
    assert pyarrow.parquet.read_table(convert("a.parquet")).num_rows == sum(wanted)
    assert triples(convert("a.ttl")), source


def we_read_parquet(folder: Path) -> None:
    moment = datetime.datetime(2024, 5, 1, 8, 0, 0, 1, tzinfo=datetime.UTC)
    row = {
        "big": (pyarrow.scalar(2**64 - 1, pyarrow.uint64()), 2**64 - 1),
        "single": (pyarrow.scalar(0.1, pyarrow.float32()), 0.1),
        "price": (pyarrow.scalar(decimal.Decimal("-0.05")), -0.05),
        "day": (pyarrow.scalar(moment.date()), "2024-05-01"),
        "nano": (
            pyarrow.scalar(moment, pyarrow.timestamp("ns", "UTC")),
            "2024-05-01T08:00:00.000001Z",
        ),
        "local": (
            pyarrow.scalar(moment.replace(tzinfo=None)),
            "2024-05-01T08:00:00.000001",
        ),
        "nested": (pyarrow.scalar([{"k": moment.time()}]), [{"k": "08:00:00.000001"}]),
    }
    table = pyarrow.table({name: pyarrow.array([own[0]]) for name, own in row.items()})
    for compression in ["none", "snappy", "gzip", "zstd", "lz4"]:
        pyarrow.parquet.write_table(table, folder / "a.pq", compression=compression)
        query = "MATCH (r) RETURN properties(r) AS p"
        answer = run(SUBGREP, "query", query, folder / "a.pq", "--format", "jsonl")
        assert json.loads(answer)["p"] == {name: own[1] for name, own in row.items()}


def we_read_theirs(formats: Path) -> None:
    pictures, graphs = sorted(formats.glob("dot/*")), sorted(formats.glob("graphml/*"))
    assert pictures and graphs
    for path in pictures:
        assert sizes(path) == graphviz_sizes(path), path
    for path in graphs:
        theirs = networkx.read_graphml(path, force_multigraph=True)
        assert sizes(path) == networkx_sizes(theirs), path
        for node in read(path)["nodes"]:
            # NetworkX takes the first label even if it is blank.
            if drawn := (theirs.nodes[node["id"]].get("label") or "").strip():
                assert node["~properties"]["label"] == drawn, path


def rules_find_the_same_groups(bibliography: Path) -> None:
    text = bibliography.read_text("latin-1")
    text = re.sub(r"&\w+;", lambda own: html.escape(html.unescape(own[0])), text)
    graph = networkx.Graph()
    for entry in ElementTree.fromstring(text):
        names = {author.text for author in entry.findall("author")}
        graph.add_nodes_from(names)
        graph.add_edges_from(itertools.combinations(names, 2))

    def ask(query: str) -> set[frozenset[str]]:
        rules = Path("examples/authors.sgq").read_text()
        rows = run(SUBGREP, "query", rules + query, bibliography, "--format", "jsonl")
        return {frozenset(json.loads(row)["names"]) for row in rows.splitlines()}

    pairs = ask("MATCH (a)-[:co_author]->(b) RETURN [value(a), value(b)] AS names")
    assert pairs and pairs == set(map(frozenset, graph.edges))
    loners = ask("MATCH (a:loner) RETURN [value(a)] AS names")
    assert loners and loners == {frozenset([own]) for own in networkx.isolates(graph)}
    groups = ask("MATCH (a)-[:in]->(c) RETURN c, collect(value(a)) AS names")
    assert groups == set(map(frozenset, networkx.connected_components(graph)))


with tempfile.TemporaryDirectory() as name:
    scratch = Path(name)
    (scratch / "awkward.gql").write_text(AWKWARD)
    they_read_ours(scratch / "awkward.gql", scratch)
    they_read_ours(Path("examples/rivers.xml"), scratch)
    we_read_parquet(scratch)
    if SHARED.is_dir():
        we_read_theirs(SHARED / "data/formats")
        rules_find_the_same_groups(SHARED / "data/dblp/dblp.xml")
        vocabulary = next((SHARED / "data/schemaorg").glob("*.ttl"))
        run(SUBGREP, "convert", vocabulary, "-o", scratch / "copy.ttl")
        assert triples(scratch / "copy.ttl") == triples(vocabulary)
    else:
        assert os.environ.get("CI") != "true", f"{SHARED} is missing"
        print(f"skipped the published files: {SHARED} is missing")
print("NetworkX, Graphviz, pyoxigraph and PyArrow agree with subgrep")
