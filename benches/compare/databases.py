"""Times counting queries in DuckDB or Kùzu, after loading a folder of tables.

A file `Kind.csv` holds the ids of nodes, and `name-Kind-Kind.csv` the ends of arcs. For each query
it prints `[seconds, count]` as a line of JSON. At one that passes the cap it prints `null` and ends.
"""

import argparse
import json
import os
import threading
import time
from collections.abc import Callable
from pathlib import Path

Ask = Callable[[str], int]


def load_duckdb(folder: Path, threads: int) -> Ask:
    import duckdb

    connection = duckdb.connect(config={"threads": threads})
    connection.execute("set enable_progress_bar = false")
    for path in sorted(folder.glob("*-*.csv")):
        name = path.stem.split("-")[0]
        connection.execute(f"create table {name}(s integer, t integer)")
        connection.execute(
            f"insert into {name} from read_csv(?, header = false)", [str(path)]
        )
    connection.execute("analyze")
    return lambda query: int(connection.execute(query).fetchall()[0][0])


def load_kuzu(folder: Path, threads: int) -> Ask:
    import kuzu

    database = kuzu.Database(":memory:", max_num_threads=threads)
    connection = kuzu.Connection(database, num_threads=threads)
    for path in sorted(folder.glob("*.csv"), key=lambda path: "-" in path.stem):
        name, *ends = path.stem.split("-")
        if ends:
            connection.execute(f"CREATE REL TABLE {name}(FROM {ends[0]} TO {ends[1]})")
        else:
            connection.execute(f"CREATE NODE TABLE {name}(id INT64 PRIMARY KEY)")
        source = json.dumps(str(path), ensure_ascii=False)
        connection.execute(f"COPY {name} FROM {source} (header = false)")
    return lambda query: int(connection.execute(query).get_next()[0])


LOADERS = {"duckdb": load_duckdb, "kuzu": load_kuzu}


def give_up() -> None:
    """Ends the process outright, since a database may be slow to heed an interrupt."""
    print("null", flush=True)
    os._exit(0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("database", choices=LOADERS)
    parser.add_argument("threads", type=int)
    parser.add_argument("cap", type=float, help="in seconds")
    parser.add_argument("queries", nargs="+")
    arguments = parser.parse_args()

    ask = LOADERS[arguments.database](arguments.folder, arguments.threads)
    for query in arguments.queries:
        timer = threading.Timer(arguments.cap, give_up)
        timer.daemon = True
        timer.start()
        start = time.perf_counter()
        count = ask(query)
        seconds = time.perf_counter() - start
        timer.cancel()
        print(json.dumps([seconds, count]), flush=True)


if __name__ == "__main__":
    main()
