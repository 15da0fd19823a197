"""A master, two workers and their executors run as processes on loopback."""

import json
import os
import random
import re
import sys
from pathlib import Path

import pytest
import subgrep
import subgrep.spark
from pyspark import TaskContext
from pyspark.sql import SparkSession

QUERIES = [
    "MATCH (a)-->(b)-->(c)-->(a) RETURN a, b.k AS k, c",
    "MATCH (a)--(b)--(c) RETURN count(*) AS n, count(DISTINCT c.k) AS kinds, avg(a.k) AS mean",
    "MATCH (a)-->(b) RETURN DISTINCT b.k AS k",
    "MATCH (a)-->(b) RETURN a.k AS k, count(*) AS n ORDER BY n DESC, k SKIP 1 LIMIT 3",
    "MATCH (a {k: 99}) RETURN a",
]


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    package = str(Path(subgrep.__file__).parents[1])
    os.environ.update(
        SPARK_LOCAL_IP="127.0.0.1",
        SPARK_LOCAL_HOSTNAME="127.0.0.1",
        PYSPARK_PYTHON=sys.executable,
        PYTHONPATH=package,
    )
    settings = {
        "spark.ui.enabled": "false",
        "spark.master.rest.enabled": "false",
        "spark.executor.memory": "512m",
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.cores.max": "2",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
    }
    session = (
        SparkSession.builder.master("local-cluster[2,1,512]")
        .config(map=settings)
        .getOrCreate()
    )
    yield session
    session.stop()


def graph(seed):
    draw = random.Random(seed)
    nodes = [
        subgrep.Node(key, properties={"k": draw.randrange(7)}) for key in range(200)
    ]
    return subgrep.from_elements(
        nodes,
        [
            subgrep.Arc(None, draw.randrange(200), "to", draw.randrange(200))
            for _ in range(1500)
        ],
    )


@pytest.fixture
def snapshot(tmp_path):
    graph(0).save(tmp_path / "graph.sgo")
    return tmp_path / "graph.sgo"


def local(text, path, **params):
    return sorted(
        subgrep.load(path).query(text, **params).to_arrow().to_pylist(), key=repr
    )


def collected(frame):
    return sorted((row.asDict() for row in frame.collect()), key=repr)


def failing_once(marker):
    """A parameter that is 3, but breaks the first attempt of one task."""

    def arrive():
        task = TaskContext.get()
        if task.partitionId() == 1 and not os.path.exists(marker):
            open(marker, "w").close()
            os._exit(1)
        return 3

    class Flaky(int):
        def __reduce__(self):
            return arrive, ()

    return Flaky(3)


def test_there_are_two_executors(spark):
    def machine(_):
        return Path(f"/proc/{os.getppid()}/stat").read_text().split()[3]

    assert (
        len(set(spark.sparkContext.parallelize(range(40), 40).map(machine).collect()))
        == 2
    )


@pytest.mark.parametrize("text", QUERIES)
def test_shards_give_the_local_answer(spark, snapshot, text):
    assert collected(subgrep.spark.query(spark, text, snapshot, shards=3)) == local(
        text, snapshot
    )


def test_a_query_is_right_after_a_task_fails(spark, snapshot, tmp_path):
    text, marker = (
        "MATCH (a)--(b) WHERE a.k < $k RETURN b.k AS k, count(*) AS n",
        tmp_path / "failed",
    )
    frame = subgrep.spark.query(
        spark, text, snapshot, shards=4, params={"k": failing_once(str(marker))}
    )
    assert collected(frame) == local(text, snapshot, k=3) and marker.exists()


def test_a_batch_is_the_local_one_even_after_a_task_fails(spark, tmp_path):
    folder, marker = tmp_path / "data", tmp_path / "failed"
    folder.mkdir()
    for seed in range(5):
        graph(seed).save(folder / f"{seed}.json")
    (folder / "bad.json").write_text("{")
    text = "MATCH (a {k: $k})-->() RETURN count(*) AS n; SCHEMA loop = (a)-->(a)"
    frame = subgrep.spark.batch(
        spark, text, folder, params={"k": failing_once(str(marker))}, tasks=3
    )
    found = [
        (job.query, job.data, job.status, job.conforms, list(map(json.loads, job.rows)))
        for job in frame.collect()
    ]
    jobs = subgrep.batch(text, folder, params={"k": 3})
    assert found == [
        (job.query, job.data, job.status, job.conforms, job.rows) for job in jobs
    ]
    assert len(found) == 12 and marker.exists()


def test_what_cannot_be_split_is_refused_on_the_driver(spark, snapshot):
    with pytest.raises(subgrep.QueryError, match="cannot be split"):
        subgrep.spark.query(
            spark, "MATCH (a) RETURN a UNION MATCH (a) RETURN a", snapshot
        )
    with pytest.raises(ValueError, match="snapshot"):
        subgrep.spark.query(spark, "MATCH (a)", "examples/rivers.xml")


def test_the_example_in_the_documents_runs(spark, tmp_path):
    (example,) = re.findall(
        r"```python\n(.*?)```", Path("docs/scaling.md").read_text(), re.DOTALL
    )
    names = {"spark": spark}
    exec(example.replace("/tmp/", f"{tmp_path}/"), names)  # noqa: S102
    assert collected(names["seas"]) == [
        {"sea": "Black Sea", "rivers": 4},
        {"sea": "North Sea", "rivers": 5},
    ]
    assert [job.conforms for job in names["jobs"].collect()] == [True, False]
