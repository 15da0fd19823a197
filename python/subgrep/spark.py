"""Batches and single heavy queries on Apache Spark, which schedules and retries the tasks.

Every executor needs this package, and must see the files under the same paths as the driver.
"""

import dataclasses
import datetime
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pyspark import TaskContext
from pyspark.sql import DataFrame, SparkSession, types

from . import _batch, _native
from ._batch import MAX_ROWS, File, Job
from ._loading import load
from ._object import Object
from ._options import Options, Reading
from ._report import Violation
from ._result import as_text, drain
from ._values import flat, for_json

__all__ = ["batch", "query"]

_JOBS = "query string, data string, status string, conforms boolean, error string, rows array<string>"
_TYPES: dict[frozenset[type], types.DataType] = {
    frozenset([bool]): types.BooleanType(),
    frozenset([int]): types.LongType(),
    frozenset([float]): types.DoubleType(),
    frozenset([int, float]): types.DoubleType(),
    frozenset([datetime.date]): types.DateType(),
}


def batch(
    spark: SparkSession,
    text: str,
    data: File | Iterable[File],
    *,
    params: Mapping[str, Any] | None = None,
    options: Options | None = None,
    reading: Reading | None = None,
    lines: bool = False,
    max_rows: int = MAX_ROWS,
    tasks: int | None = None,
) -> DataFrame:
    """Like `subgrep.batch`, with the files spread over `tasks`.

    The frame has a row for each job: `query`, `data`, `status`, `conforms`, `error`, and
    `rows`, an array of JSON texts in which nodes and arcs are their keys.
    """
    given, settings = dict(params or {}), options or Options()

    def run(files: Iterable[str]) -> Iterator[Job]:
        return _batch.batch(
            text,
            files,
            params=given,
            options=_for_task(settings),
            reading=reading,
            lines=lines,
            max_rows=max_rows,
        )

    run([])  # Refuses bad statements before any task starts.
    listed = [data] if isinstance(data, str | os.PathLike) else data
    files = [own for path in listed for own in _native.files(os.path.abspath(path))]
    count = tasks or max(1, min(len(files), 4 * spark.sparkContext.defaultParallelism))
    jobs = spark.sparkContext.parallelize(files, count).mapPartitions(run)
    return spark.createDataFrame(jobs.map(_record), _JOBS)


def query(
    spark: SparkSession,
    text: str,
    snapshot: File,
    *,
    params: Mapping[str, Any] | None = None,
    options: Options | None = None,
    shards: int | None = None,
) -> DataFrame:
    """The rows of one query on one `.sgo` file, with its search split into `shards` tasks.

    Rows that need no merging stay with the executors. Counts, groups, DISTINCT, ORDER BY and
    LIMIT are merged on the driver. Nodes and arcs become their keys, and a column that is not
    of booleans, numbers or dates becomes text.
    """
    given, settings, path = (
        dict(params or {}),
        options or Options(),
        os.path.abspath(snapshot),
    )
    context = spark.sparkContext
    count = 4 * context.defaultParallelism if shards is None else shards
    if count < 1:
        raise ValueError("there must be at least one shard")
    if not path.lower().endswith(".sgo"):
        raise ValueError(
            "each task maps a snapshot; make one with `load(…).save('data.sgo')`"
        )

    def plan(warns: bool = False) -> _native.Plan:
        return load(path).using(_for_task(settings))._plan(text, given, warns)

    whole, indexes = plan(warns=True), context.parallelize(range(count), count)
    if whole.needs_merge():
        parts = indexes.map(lambda index: plan().part((index, count))).collect()
        rows = context.parallelize(list(_cells(whole.rows(parts=parts))), 1)
    else:
        # The rows are read twice, the first time for their types.
        rows = indexes.flatMap(
            lambda index: _cells(plan().rows((index, count)))
        ).persist()
    columns = whole.columns()
    found = rows.mapPartitions(
        lambda own: {kind for row in own for kind in enumerate(map(_kind, row))}
    ).collect()
    kinds = [
        _TYPES.get(
            frozenset(own for place, own in found if place == at) - {type(None)},
            types.StringType(),
        )
        for at in range(len(columns))
    ]
    schema = types.StructType([types.StructField(*own) for own in zip(columns, kinds)])
    return spark.createDataFrame(
        rows.map(lambda row: list(map(_cast, row, kinds))), schema
    )


def _for_task(options: Options) -> Options:
    """A task keeps to the cores that Spark has given it."""
    task = TaskContext.get()
    return (
        dataclasses.replace(options, threads=task.cpus())
        if task and not options.threads
        else options
    )


def _cells(cursor: _native.Cursor) -> Iterator[list[Any]]:
    return (flat(list(row.values())) for row in drain(cursor))


def _kind(value: object) -> type:
    """A count can outgrow 64 bits, and then stays exact as text."""
    return str if isinstance(value, int) and value >= 2**63 else type(value)


def _cast(value: Any, kind: types.DataType) -> Any:
    if isinstance(kind, types.StringType):
        return (
            value.isoformat()
            if isinstance(value, datetime.date | datetime.time)
            else as_text(value)
        )
    return (
        float(value)
        if value is not None and isinstance(kind, types.DoubleType)
        else value
    )


def _record(job: Job) -> tuple[Any, ...]:
    def plain(row: Any) -> Any:
        if isinstance(row, Object):
            return row.to_dict(nested=False)
        return flat(vars(row) if isinstance(row, Violation) else row)

    rows = [
        json.dumps(plain(row), default=for_json, ensure_ascii=False) for row in job.rows
    ]
    error = None if job.error is None else str(job.error)
    return job.query, job.data, job.status, job.conforms, error, rows
