import datetime
import doctest
import multiprocessing
import os
import pickle
import re
import signal
import threading
from pathlib import Path

import pytest
import subgrep
from subgrep import Arc, Node

ENDLESS = "MATCH (a), (b), (c), (d), (e), (f), (g), (h) WHERE toString([id(a), id(b), id(c), id(d), id(e), id(f), id(g), id(h)][0]) + id(h) = '' RETURN a"


def test_the_examples_in_the_documents_are_true():
    assert doctest.testmod(subgrep) == (0, 2)
    page = Path("docs/python.md").read_text()
    text = "\n".join(re.findall(r"```pycon\n(.*?)```", page, re.DOTALL))
    examples = doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    failed, tried = doctest.DocTestRunner().run(examples)
    assert failed == 0 and tried > 10


def test_rows_hold_elements_that_serve_as_parameters():
    data = subgrep.parse("CREATE (a:X = 1 {k: 2})-[r:to {w: 3}]->(b)")
    row = next(data.query("MATCH p = (a)-[r]->(b) RETURN *"))
    assert row["a"] == Node("a", ("X",), 1, {"k": 2}) and row["a"]["k"] == 2
    assert row["r"] == Arc("r", "a", "to", "b", {"w": 3})
    assert row["p"] == subgrep.Path((row["a"], row["b"]), (row["r"],))
    rows = data.query(
        "MATCH (a)-->(b) WHERE a = $text RETURN id(b) AS b", text=row["a"]
    )
    assert list(rows) == list(rows) == [{"b": "b"}]


def test_values_come_back_as_they_went(waters):
    moment = datetime.datetime(2024, 5, 1, 8, 30, 1, 5, datetime.UTC)
    value = [
        None,
        True,
        -(2**63),
        0.5,
        "é' RETURN",
        moment,
        moment.date(),
        moment.time(),
        {"k": [1]},
    ]
    assert next(waters.query("RETURN $v AS v", v=value))["v"] == value
    many = (
        "MATCH REPEATABLE ELEMENTS " + ", ".join(["()"] * 20) + " RETURN count(*) AS n"
    )
    assert next(waters.query(many))["n"] == waters.node_count**20
    endless = []
    endless.append(endless)
    for bad, error in [
        (2**63, OverflowError),
        (object(), TypeError),
        (b"", TypeError),
        (endless, ValueError),
    ]:
        with pytest.raises(error):
            waters.query("RETURN $v", v=bad)


def test_rows_are_lazy_and_an_error_follows_those_before_it(waters):
    assert len(next(waters.query("MATCH (a), (b), (c), (d), (e), (f), (g), (h)"))) == 8
    found = []
    with pytest.raises(subgrep.EvaluationError, match="zero"):
        found.extend(
            row["q"]
            for row in waters.query("UNWIND [1, 2, 3, 6, 0] AS d RETURN 6 / d AS q")
        )
    assert found == [6, 3, 2, 1]


def test_exceptions_say_what_and_where(waters):
    with pytest.raises(subgrep.QuerySyntaxError) as caught:
        waters.query("MATCH (é)\n  RETURN é +")
    assert (caught.value.line, caught.value.column) == (2, 13)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    with pytest.raises(subgrep.QueryError, match=r"\$k` has no value"):
        waters.query("RETURN $k")
    with pytest.raises(subgrep.DataError, match="<text>:2:1: "):
        subgrep.parse("[1,\n}", "json")
    with pytest.raises(FileNotFoundError):
        subgrep.load("missing.json")
    with pytest.raises(TimeoutError):
        list(waters.using(timeout=0.05).query(ENDLESS))
    with pytest.raises(subgrep.LimitError, match="rule `1`"):
        waters.using(max_new_nodes=99).derive("RULE MATCH (n) CONSTRUCT (:N BY n)")
    with pytest.raises(ValueError, match="the modes are"):
        waters.using(mode="other").query("(a)")
    with pytest.warns(subgrep.SubgrepWarning, match="did you mean `river`") as warned:
        waters.query("MATCH (r:rivr)")
    assert warned[0].filename == __file__


@pytest.mark.parametrize(
    "work",
    [
        lambda data: list(data.query(ENDLESS)),
        lambda data: data.transform(ENDLESS),
        lambda data: data.check(
            f"CONSTRAINT c FORBID {ENDLESS.removesuffix('RETURN a')}"
        ),
        lambda data: list(subgrep.batch(ENDLESS, [data])),
    ],
)
def test_other_threads_run_and_ctrl_c_ends_the_work(waters, work):
    # A process that a shell starts in the background ignores the signal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer could never fire if the search held the interpreter.
    threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        work(waters.using(timeout=60))
    assert next(waters.query("RETURN 1 AS n")) == {"n": 1}


def test_a_report_has_each_violation_in_every_form():
    data = subgrep.load("examples/rivers.xml", keep_text=True)
    text = (
        "CONSTRAINT long FOR (r:river) REQUIRE r.km > $km MESSAGE '{r.name} is short'"
    )
    report = data.check(text, km=230)
    assert (bool(report), report.is_complete, report.counts) == (
        False,
        True,
        {"long": len(report.violations)},
    )
    first = report.violations[0]
    assert (first.message, first.line, first.bindings["r"].id) == (
        "Salzach is short",
        12,
        "salzach",
    )
    assert all(
        "Salzach is short" in own for own in [str(report), report.sarif, report.junit]
    )
    assert not data.using(max_violations=0).check(text, km=230).is_complete
    assert data.conforms(text, km=1) and not data.conforms(text, km=230)
    with pytest.raises(subgrep.QueryError, match="no CONSTRAINT"):
        data.check("MATCH (a)")


def test_transformations_guides_and_fetching(waters):
    assert len(waters.transform_each("MATCH (s:sea) CONSTRUCT EACH (s)")) == 2
    assert (
        "sea" in waters.why_not("(:sea)-[:into]->()")
        and waters.why_not("(:sea)") is None
    )
    assert (
        next(waters.guide().query("MATCH ()-[:river]->(g) RETURN g.count AS n"))["n"]
        == 9
    )
    assert waters.conforms(waters.suggest_constraints())
    crawler = subgrep.from_dict({}).using(web=subgrep.Web(folders=["examples/site"]))
    site = crawler.derive(
        Path("examples/skeleton.sgq").read_text(), start="examples/site"
    )
    assert (
        next(site.query("MATCH (d:document {type: 'text/html'}) RETURN count(*) AS n"))[
            "n"
        ]
        == 6
    )


def test_a_batch_reports_each_job(waters, tmp_path):
    (tmp_path / "bad.json").write_text("{")
    text = "SCHEMA wet = (:sea); MATCH (s:sea) RETURN s; MATCH (r:river); CONSTRAINT dry FORBID (:sea); (s:sea) CONSTRUCT (s)"
    jobs = list(subgrep.batch(text, [waters, tmp_path], max_rows=5))
    assert [
        (job.query, job.status, job.conforms, len(job.rows)) for job in jobs[:5]
    ] == [
        ("wet", "ok", True, 0),
        ("1", "ok", None, 2),
        ("2", "limit", None, 0),
        ("dry", "ok", False, 2),
        ("3", "ok", None, 1),
    ]
    assert jobs[4].rows[0].node_count == 2 and jobs[3].rows[0].constraint == "dry"
    assert [type(job.error) for job in jobs[5:]] == [subgrep.DataError] * 5
    lines = subgrep.batch(
        "RETURN $n AS n", "examples/orders.jsonl", lines=True, params={"n": 1}
    )
    assert next(lines).data == "examples/orders.jsonl:1"


def test_a_notebook_gets_pictures_and_text_stays_text():
    data = subgrep.parse("CREATE (`<b>`:`<i>` {k: '<script>'})-[:to]->(c)")
    result = data.query("MATCH (a)-->() RETURN a, a.k AS `<u>`")
    for shown in [data._repr_svg_(), result.draw()._repr_svg_(), result._repr_html_()]:
        assert "&lt;b&gt;" in shown and not re.search("<(b|i|u|script)>", shown)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_has_threads_of_its_own():
    numbers = subgrep.from_dict(list(range(40))).using(threads=2, timeout=60)
    text = "MATCH (a), (b), (c) WHERE value(a) + value(b) = value(c) RETURN count(*)"
    expected = list(numbers.query(text))
    child = multiprocessing.get_context("fork").Process(
        target=lambda: os._exit(list(numbers.query(text)) != expected), daemon=True
    )
    child.start()
    child.join(60)
    assert child.exitcode == 0


def test_options_hold_for_every_call(waters):
    for call in (subgrep.Object.guide, subgrep.Object.suggest_constraints):
        with pytest.raises(subgrep.TimeLimitError):
            call(waters.using(timeout=0))
    (job,) = subgrep.batch(
        "MATCH (s:sea) CONSTRUCT (s)",
        waters,
        options=subgrep.Options(mode="repeatable-elements"),
    )
    assert len(list(job.rows[0].query("MATCH (a), (b)"))) == 4
    web = subgrep.Web(folders=["examples/site"])
    crawler = pickle.loads(pickle.dumps(subgrep.from_dict({}).using(web=web)))
    rule = (
        "RULE CONSTRUCT (u:url = $at) FETCH u; MATCH (d:document) RETURN d.length AS n"
    )
    (row,) = crawler.query(rule, at=Path("examples/site/index.html").resolve().as_uri())
    assert row["n"] == Path("examples/site/index.html").stat().st_size


def test_what_would_mislead_is_said(waters):
    with pytest.warns(UserWarning, match="a query is not checked"):
        assert waters.conforms("SCHEMA s = (:sea); MATCH (:sea)-->(:sea)")
    with pytest.warns(UserWarning, match="beyond this guide"):
        waters.guide(1)
    with pytest.raises(subgrep.DataError, match="no key"):
        subgrep.from_elements([Node(None)], [])
    assert "k" in Node(1, properties={"k": 2}) and "k" not in Arc(0, 1, None, 1)


def test_saving_keeps_the_permissions(waters, tmp_path):
    path = tmp_path / "private.sgo"
    path.touch(0o600)
    waters.save(path)
    assert path.stat().st_mode & 0o777 == 0o600
    assert subgrep.load(path).node_count == waters.node_count
