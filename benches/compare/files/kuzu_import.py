"""Imports a table of people and one of arcs into Kùzu. Prints the seconds that took, and the arcs."""

import json
import sys
import time

import kuzu


def main() -> None:
    people, arcs = (json.dumps(path, ensure_ascii=False) for path in sys.argv[1:3])
    connection = kuzu.Connection(kuzu.Database(":memory:"))
    connection.execute(
        "CREATE NODE TABLE Person(id INT64 PRIMARY KEY, name STRING, city STRING, age INT64)"
    )
    connection.execute(
        "CREATE REL TABLE Knows(FROM Person TO Person, since INT64, weight DOUBLE)"
    )
    start = time.perf_counter()
    connection.execute(f"COPY Person FROM {people} (header = true)")
    connection.execute(f"COPY Knows FROM {arcs} (header = true)")
    seconds = time.perf_counter() - start
    count = connection.execute("MATCH ()-[r:Knows]->() RETURN count(*)").get_next()[0]
    print(seconds, count)


if __name__ == "__main__":
    main()
