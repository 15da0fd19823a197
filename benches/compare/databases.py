"""Times one counting query on the air routes in DuckDB or Kùzu, after loading.

Prints `[seconds, count]` as JSON, or `null` if the query passes its cap.
"""

import argparse
import csv
import json
import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterable
from pathlib import Path

Ask = Callable[[str], int]


def write_rows(path: Path, rows: Iterable[tuple[int, ...]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)


def load_duckdb(folder: Path, threads: int) -> Ask:
    import duckdb

    connection = duckdb.connect(config={"threads": threads})
    connection.execute("set enable_progress_bar = false")
    connection.execute("create table r(s integer, t integer)")
    source = str(folder / "routes.csv")
    connection.execute("insert into r from read_csv(?, header = false)", [source])
    return lambda query: int(connection.execute(query).fetchall()[0][0])


def load_kuzu(folder: Path, threads: int) -> Ask:
    import kuzu

    database = kuzu.Database(":memory:", max_num_threads=threads)
    connection = kuzu.Connection(database, num_threads=threads)
    connection.execute("CREATE NODE TABLE A(id INT64 PRIMARY KEY)")
    connection.execute("CREATE REL TABLE R(FROM A TO A)")
    for table, name in (("A", "airports.csv"), ("R", "routes.csv")):
        source = json.dumps(str(folder / name), ensure_ascii=False)
        connection.execute(f"COPY {table} FROM {source} (header = false)")
    return lambda query: int(connection.execute(query).get_next()[0])


LOADERS = {"duckdb": load_duckdb, "kuzu": load_kuzu}


def load(edges: Path, database: str, threads: int) -> Ask:
    with edges.open(newline="", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["~label"] == "route"]
    routes = [(int(row["~from"]), int(row["~to"])) for row in rows]
    airports = sorted({(end,) for route in routes for end in route})
    with tempfile.TemporaryDirectory() as name:
        write_rows(Path(name, "routes.csv"), routes)
        write_rows(Path(name, "airports.csv"), airports)
        return LOADERS[database](Path(name), threads)


def finish(answer: tuple[float, int] | None) -> None:
    """Ends the process outright, since a database may be slow to heed an interrupt."""
    print(json.dumps(answer), flush=True)
    os._exit(0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("edges", type=Path)
    parser.add_argument("database", choices=LOADERS)
    parser.add_argument("query")
    parser.add_argument("threads", type=int)
    parser.add_argument("cap", type=float, help="in seconds")
    arguments = parser.parse_args()

    ask = load(arguments.edges, arguments.database, arguments.threads)
    timer = threading.Timer(arguments.cap, finish, [None])
    timer.daemon = True
    timer.start()
    start = time.perf_counter()
    count = ask(arguments.query)
    seconds = time.perf_counter() - start
    timer.cancel()
    finish((seconds, count))


if __name__ == "__main__":
    main()
