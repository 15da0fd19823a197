import datetime
import pickle
import random
from pathlib import Path

import networkx
import pandas
import polars
import pyarrow
import pytest
import subgrep
from subgrep import Arc, Node


def elements(data):
    return data.nodes(), [
        (arc.source, arc.label, arc.target, arc.properties) for arc in data.arcs()
    ]


@pytest.fixture
def small():
    nodes = [Node("a", ("X", "Y"), None, {"k": 1}), Node("b", ("X",), 7), Node("c")]
    arcs = [
        Arc(None, "a", "r", "b", {"w": 0.5}),
        Arc(None, "a", "r", "b"),
        Arc(None, "c", None, "c"),
    ]
    return subgrep.from_elements(nodes, arcs)


def test_an_object_survives_each_form(small, tmp_path):
    copies = [
        subgrep.from_networkx(small.to_networkx()),
        subgrep.from_arrow(*small.to_arrow()),
        subgrep.from_dict(small.to_dict(nested=False)),
        pickle.loads(pickle.dumps(small)),
    ]
    for name in ["a.json", "a.graphml", "a.sgo"]:
        small.save(tmp_path / name)
        copies.append(subgrep.load(tmp_path / name))
    assert [elements(copy) for copy in copies] == [elements(small)] * 7
    tree = {"users": [{"name": "a", "tags": ["x", "y"]}], "ok": True}
    assert subgrep.from_dict(tree).to_dict() == tree


def test_what_would_be_lost_is_refused_or_warned_of(small):
    with pytest.warns(subgrep.SubgrepWarning) as losses:
        small.to_bytes("turtle")
    assert any("left out" in str(own.message) for own in losses)
    with pytest.raises(ValueError, match="another name"):
        small.to_networkx(label="k")
    with pytest.raises(subgrep.DataError, match="two nodes have the key a"):
        subgrep.from_elements([Node("a"), Node("a")])
    with pytest.raises(subgrep.DataError, match="no node has the key b"):
        subgrep.from_elements([Node("a")], [Arc(None, "a", None, "b")])


@pytest.mark.parametrize("frame", [pyarrow.table, pandas.DataFrame, polars.DataFrame])
def test_tables_are_read(frame):
    data = subgrep.from_arrow(
        Town=frame({"id": [1, 2], "name": ["x", "y"]}),
        road=frame({"source": [1], "target": [2], "km": [3.5]}),
    )
    result = data.query(
        "MATCH (a:Town)-[r:road]->(b) RETURN a.name AS name, r.km AS km, b"
    )
    assert (
        result.to_arrow().to_pylist()
        == polars.DataFrame(result).to_dicts()
        == [{"name": "x", "km": 3.5, "b": 2}]
    )


def test_a_mixed_column_becomes_text(small):
    with pytest.warns(subgrep.SubgrepWarning, match="becomes text"):
        table = small.query("UNWIND [1, 'a', null, [2]] AS v RETURN v").to_arrow()
    assert table["v"].to_pylist() == ["1", "a", None, "[2]"]


@pytest.mark.parametrize("seed", range(30))
def test_matches_are_those_of_networkx(seed):
    draw, directed = random.Random(seed), seed % 2 == 0
    graph, pattern = (
        networkx.gnp_random_graph(size, 0.5, draw, directed) for size in [8, 3]
    )
    graph = networkx.relabel_nodes(graph, {own: (own, "`") for own in graph})
    for one in [graph, pattern]:
        networkx.set_node_attributes(
            one, {own: {"label": draw.choice([1, "a`b"]), "k`": seed} for own in one}
        )
    matcher = (
        networkx.isomorphism.DiGraphMatcher
        if directed
        else networkx.isomorphism.GraphMatcher
    )
    theirs = matcher(graph, pattern, dict.__eq__).subgraph_monomorphisms_iter()
    expected = sorted(
        sorted((own, image) for image, own in found.items()) for found in theirs
    )
    data = subgrep.from_networkx(graph)
    assert sorted(sorted(found.items()) for found in data.matches(pattern)) == expected
    assert data.count(pattern) == len(expected)


def test_a_file_is_saved_as_its_name_says(small, tmp_path):
    small.save(tmp_path / "small.JSON.gz")
    assert (tmp_path / "small.JSON.gz").read_bytes()[:2] == b"\x1f\x8b"
    assert elements(subgrep.load(tmp_path / "small.JSON.gz")) == elements(small)
    with pytest.raises(ValueError, match="has no extension"):
        small.save(tmp_path / "small")
    with pytest.raises(FileNotFoundError, match="missing'$"):
        small.save(tmp_path / "missing" / "small.json")


def test_what_is_no_pattern_is_refused(small):
    with pytest.raises(TypeError, match="call `query`"):
        small.count("(a)-->(b)")
    with pytest.raises(ValueError, match="no node"):
        small.matches(networkx.Graph())


def test_a_store_is_read_as_of_a_date():
    store = Path(__file__).parents[2] / "examples/faculty.sgdb"
    times = ["1900-01-01", datetime.date(1900, 1, 1), datetime.date(2100, 1, 1)]
    counts = [subgrep.load(store, as_of=own).node_count for own in times]
    assert counts == [0, 0, subgrep.load(store).node_count]
