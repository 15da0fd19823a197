"""Counts the HPRD patterns from Python, starting from NetworkX graphs. Usage: SHARED [CAP].

Each library's time includes converting the graph and every pattern. A pattern that takes
longer than CAP seconds is stopped, and counts as having taken that long.
"""

import json
import multiprocessing
import sys
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import igraph
import networkx
import rustworkx
import subgrep

Counter = Callable[[Any], int]


def by_subgrep(graph: Any) -> Counter:
    count: Counter = subgrep.from_networkx(graph).using(threads=1).count
    return count


def by_rustworkx(graph: Any) -> Counter:
    def convert(own: Any) -> Any:
        converted = rustworkx.PyGraph(multigraph=False)
        converted.add_nodes_from([label for _, label in own.nodes(data="label")])
        converted.add_edges_from_no_data(list(own.edges))
        return converted

    def count(pattern: Any) -> int:
        found = rustworkx.vf2_mapping(
            data,
            convert(pattern),
            int.__eq__,
            id_order=False,
            subgraph=True,
            induced=False,
        )
        return sum(1 for _ in found)

    data = convert(graph)
    return count


def to_igraph(graph: Any) -> tuple[Any, list[int]]:
    return igraph.Graph(len(graph), list(graph.edges)), [
        label for _, label in graph.nodes(data="label")
    ]


def by_igraph_vf2(graph: Any) -> Counter:
    def count(pattern: Any) -> int:
        small, labels = to_igraph(pattern)
        return int(data.count_subisomorphisms_vf2(small, colours, labels))

    data, colours = to_igraph(graph)
    return count


def by_igraph_lad(graph: Any) -> Counter:
    def count(pattern: Any) -> int:
        small, labels = to_igraph(pattern)
        return len(
            data.get_subisomorphisms_lad(small, [domains[own] for own in labels])
        )

    data, colours = to_igraph(graph)
    domains = {
        colour: list(nodes)
        for colour, nodes in networkx.utils.groups(dict(enumerate(colours))).items()
    }
    return count


def by_networkx(graph: Any) -> Counter:
    def count(pattern: Any) -> int:
        matcher = networkx.isomorphism.GraphMatcher(graph, pattern, dict.__eq__)
        return sum(1 for _ in matcher.subgraph_monomorphisms_iter())

    return count


def labelled(labels: list[int], edges: list[list[int]]) -> Any:
    graph = networkx.Graph()
    graph.add_nodes_from((node, {"label": label}) for node, label in enumerate(labels))
    graph.add_edges_from(edges)
    return graph


def serve(count: Counter, patterns: list[Any], pipe: Connection) -> None:
    for pattern in patterns:
        start = time.perf_counter()
        pipe.send((count(pattern), time.perf_counter() - start))


def measure(
    prepare: Callable[[Any], Counter], graph: Any, cases: list[Any], cap: float
) -> tuple[float, int]:
    """The seconds in all, and the time-outs. Only a process can be stopped inside C code."""
    patterns = [labelled(case["labels"], case["edges"]) for case in cases]
    start = time.perf_counter()
    count = prepare(graph)
    total, timeouts, done = time.perf_counter() - start, 0, 0
    while done < len(cases):
        ours, theirs = multiprocessing.Pipe()
        worker = multiprocessing.get_context("fork").Process(
            target=serve, args=(count, patterns[done:], theirs)
        )
        worker.start()
        while done < len(cases) and ours.poll(cap):
            found, seconds = ours.recv()
            if cases[done]["count"] not in (found, None):
                raise SystemExit(
                    f"{prepare.__name__} counts {found} for {cases[done]['name']}"
                )
            total, done = total + seconds, done + 1
        worker.kill()
        worker.join()
        if done < len(cases):
            total, timeouts, done = total + cap, timeouts + 1, done + 1
    return total, timeouts


def main(shared: Path, cap: float) -> None:
    lines = [
        line.split()
        for line in (shared / "data/proteins/hprd.graph").read_text().splitlines()
    ]
    labels = [int(line[2]) for line in lines if line[0] == "v"]
    graph = labelled(
        labels, [[int(line[1]), int(line[2])] for line in lines if line[0] == "e"]
    )
    cases = [
        json.loads(line)
        for line in (shared / "workloads/hprd.jsonl").read_text().splitlines()
    ]
    print("| | Seconds | Time-outs | Times subgrep's |\n|---|---:|---:|---:|")
    ours = 0.0
    for name, prepare in [
        ("subgrep", by_subgrep),
        ("rustworkx", by_rustworkx),
        ("igraph, VF2", by_igraph_vf2),
        ("igraph, LAD", by_igraph_lad),
        ("NetworkX", by_networkx),
    ]:
        seconds, timeouts = measure(prepare, graph, cases, cap)
        ours = ours or seconds
        print(
            f"| {name} | {seconds:.3g} | {timeouts} | {seconds / ours:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]) if len(sys.argv) > 2 else 1.0)
