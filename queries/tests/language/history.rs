//! History: the paper's faculty, the statements that change a store, and random pasts.

use itertools::Itertools;
use subgrep_objects::{Format, History, HistoryError, Object, Temporal};
use subgrep_queries::{Error, ErrorKind, Query, Script};
use subgrep_schemata::Guide;

use crate::{ask, check, object, try_rows};

fn day(text: &str) -> Temporal {
    Temporal::parse(text).unwrap()
}

fn change(history: &mut History, time: &str, text: &str) -> Result<(), Error> {
    let mut transaction = history.begin(day(time))?;
    for query in Script::parse(text)?.queries() {
        query.run(&transaction.object()?).apply(&mut transaction)?;
    }
    Ok(transaction.commit("").map(drop)?)
}

fn history(steps: &[(&str, &str)]) -> History {
    let mut history = History::new();
    steps.iter().for_each(|(time, text)| {
        change(&mut history, time, text).unwrap_or_else(|error| panic!("{text}: {error}"))
    });
    history
}

/// Section 3.1 of Oliboni, Quintarelli and Tanca.
fn faculty() -> History {
    history(&[
        (
            "1997-01-01",
            "CREATE (:Teacher BY 'mary' {name: 'Mary Jones'})-[:teaches]->(:Course BY 'se' {title: 'Software Engineering'})",
        ),
        (
            "1998-01-01",
            "MATCH (c:Course) CREATE (:Teacher BY 'john' {name: 'John Smith'})-[:teaches]->(c)",
        ),
        (
            "1999-01-01",
            "MATCH (t {name: 'Mary Jones'})-[r]->() DELETE r CREATE (t)-[:teaches]->(:Course BY 'db' {title: 'Data Bases'})",
        ),
        ("2000-01-01", "MATCH (c {title: 'Data Bases'}) SET c.title = 'Web Data Bases'"),
        ("2000-11-01", "MATCH (c {title: 'Software Engineering'}) DELETE c"),
        ("2001-01-01", "CREATE (:Course BY 'se' {title: 'Software Engineering'})"),
    ])
}

fn spans(all: &[(&str, &str)]) -> String {
    format!(
        "[{}]",
        all.iter().map(|(begin, end)| format!("{{begin: {begin}, end: {end}}}")).join(", ")
    )
}

#[test]
fn the_faculty_has_the_intervals_of_figure_14() {
    let now = faculty().present().unwrap();
    let se = spans(&[("1997-01-01", "2000-11-01"), ("2001-01-01", "null")]);
    assert_eq!(
        ask("MATCH (c:Course) RETURN c, during(c)", &now),
        format!("db {}; se {se}", spans(&[("1999-01-01", "null")]))
    );
    let arcs =
        "john se 1998-01-01 2000-11-01; mary db 1999-01-01 null; mary se 1997-01-01 1999-01-01";
    check(
        &now,
        &[
            ("MATCH (t)-[r]->(c) RETURN t, c, begins(r), ends(r) ALL TIME", arcs),
            ("MATCH (t)-->(c) RETURN t, c.title", "mary Web Data Bases"),
            ("AS OF '1998-12-31' MATCH (t)-->(c) RETURN t, c", "john se; mary se"),
            (
                "MATCH (t)-->(c) AS OF 1999 RETURN t, c.title",
                "john Software Engineering; mary Data Bases",
            ),
            ("MATCH (c:Course) RETURN c AS OF date('2000-12-01')", "db"),
            ("MATCH (c) RETURN count(*) AS of AS OF 1996", "0"),
            (
                "MATCH (c {title: 'Software Engineering'}) RETURN [own IN history(c.title) | own.end]",
                "[2000-11-01, null]",
            ),
        ],
    );
}

#[test]
fn queries_1_to_3_have_the_answers_of_the_paper() {
    check(
        &faculty().present().unwrap(),
        &[
            (
                "ALL TIME MATCH (t:Teacher)-[r:teaches]->(:Course) WHERE overlaps(r, '1998-01-01') RETURN t.name",
                "John Smith; Mary Jones",
            ),
            (
                "ALL TIME MATCH (t:Teacher)-[r:teaches]->({title: 'Data Bases'}) WHERE overlaps(r, '1999-01-01') RETURN t.name",
                "Mary Jones",
            ),
            (
                "ALL TIME MATCH (c:Course {title: 'Data Bases'}) RETURN last(later(c.title, 'Data Bases'))",
                "Web Data Bases",
            ),
            (
                "ALL TIME MATCH (c:Course {title: 'Data Bases'}) RETURN [own IN history(c.title) | own.value]",
                "[Data Bases, Web Data Bases]",
            ),
        ],
    );
}

#[test]
fn a_match_held_while_its_elements_and_its_conditions_did() {
    let now = faculty().present().unwrap();
    let held = |title| {
        ask(
            &format!(
                "ALL TIME MATCH (t)-->(c:Course) WHERE c.title = '{title}' RETURN t, during()"
            ),
            &now,
        )
    };
    assert_eq!(held("Data Bases"), format!("mary {}", spans(&[("1999-01-01", "2000-01-01")])));
    assert_eq!(held("Web Data Bases"), format!("mary {}", spans(&[("2000-01-01", "null")])));
    check(
        &now,
        &[
            ("ALL TIME MATCH (a:Course)<--()-->(b:Course) RETURN a, b", ""),
            ("ALL TIME MATCH (t)-[r]->(a), (t)-[s]->(b) WHERE precedes(r, s) RETURN a, b", "se db"),
            ("ALL TIME MATCH (t)-[r]->(c) WHERE equals(r, c) RETURN c", "db"),
            ("MATCH (c:Course) WHERE begins(c, 2001) AND ends(c, '2000-11-01') RETURN c", "se"),
            (
                "MATCH (c:Course) RETURN earlier(c.title), later(c.title) ORDER BY id(c)",
                "[Data Bases] []; [Software Engineering] []",
            ),
            (
                "MATCH (c:Course) WHERE id(c) = 'db' RETURN earlier(c.title), later(c.title) AS OF 1999",
                "[] [Web Data Bases]",
            ),
            (
                "RETURN overlaps(interval(1998, 1999), 1999), precedes(1998, interval(1999, null)), begins(null)",
                "false true null",
            ),
        ],
    );
}

#[test]
fn example_3_21_of_the_movie_database_deletes_one_arc_and_inserts_another() {
    let now = history(&[
        ("1998-03-15", "CREATE (BY 'wars')-[:review {security!: 'developer'}]->(BY 'review')"),
        ("1998-05-24", "MATCH ()-[r {security: 'developer'}]->() DELETE r"),
        ("1998-05-25", "MATCH (a), (b) WHERE id(a) > id(b) CREATE (a)-[:review {security!: 'developer OR subscriber'}]->(b)"),
    ]).present().unwrap();
    let text = "ALL TIME MATCH ()-[r]->() RETURN r.security, begins(r), ends(r)";
    let developer = format!(
        "PROPERTY security AS formula; SET DEFAULT PROPERTY security = 'developer'; {text}"
    );
    check(
        &now,
        &[
            (text, ""),
            (
                &developer,
                "developer 1998-03-15 1998-05-24; developer OR subscriber 1998-05-25 null",
            ),
        ],
    );
}

#[test]
fn the_past_of_a_hidden_value_is_hidden() {
    let mut history = History::new();
    for (time, salary) in [("2020-01-01", 1), ("2021-01-01", 2)] {
        let mut transaction = history.begin(day(time)).unwrap();
        transaction
            .record(
                &object(&format!("CREATE (a:P)-[:salary {{level!: 'x'}}]->(s = {salary})")),
                &[],
            )
            .unwrap();
        transaction.commit("").unwrap();
    }
    let texts = [
        "(a:P) RETURN history(a.salary)",
        "(s:!P) RETURN history(s)",
        "(s:!P) RETURN DISTINCT history(s) ALL TIME",
        "(a:P) RETURN COLLECT { (a)-->(s) RETURN s } AS OF 2020",
    ];
    check(&history.present().unwrap(), &texts.map(|text| (text, "[]")));
    assert_eq!(history.diff(1, 2).unwrap(), []);
}

#[test]
fn a_refused_change_leaves_nothing_behind() {
    let mut history = faculty();
    for (text, kind, part) in [
        ("CREATE (:Course BY 'new'), (:Course {id: 'db'})", ErrorKind::Conflict, "is taken"),
        ("MATCH (c:Course) SET c.x = 1, c.y = c", ErrorKind::Type, "can be stored"),
        ("MATCH (c:Course) DELETE c.title", ErrorKind::Type, "a node or an arc"),
        ("CREATE (a)-[:x]-(b)", ErrorKind::Invalid, "a direction"),
        ("CREATE (a) RETURN a", ErrorKind::Unsupported, "reads after"),
        ("MATCH (c) RETURN c", ErrorKind::Invalid, "changes nothing"),
    ] {
        let error = change(&mut history, "2002-01-01", text).unwrap_err();
        assert!(*error.kind() == kind && error.to_string().contains(part), "{text}: {error:?}");
    }
    assert!(matches!(history.begin(day("2000-12-31")), Err(HistoryError::TooEarly { .. })));
    assert_eq!(
        (history.log().len(), ask("(n) RETURN count(*), count(n.x)", &history.present().unwrap())),
        (6, "4 0".into())
    );
    for (text, part) in [
        ("(n) AS OF 2020", "no history"),
        ("(n) RETURN during(n)", "no history"),
        ("(n) AS OF 2020-01-01", "subtraction"),
        ("ALL TIME (n) AS OF 2020", "one time"),
    ] {
        assert!(
            try_rows(text, &object("CREATE ()")).unwrap_err().to_string().contains(part),
            "{text}"
        );
    }
}

#[test]
fn statements_set_and_remove_labels_values_and_properties_of_arcs() {
    let now = history(&[
        ("2020-01-01", "UNWIND [1, 2] AS n CREATE (a:A:B {id: n, x: n})-[:r {w: 1, v: 1}]->(= n) SET a:C"),
        ("2021-01-01", "MATCH (a)-[r]->(v) SET r.w = 5, r.u = a.x, value(v) = v + 10 REMOVE a:B, a.x, r.v; MATCH p = ({id: 2})-->() DELETE p"),
    ]).present().unwrap();
    check(
        &now,
        &[(
            "(a)-[r]->(v) RETURN a, labels(a), a.x, r.w, r.u, r.v, value(v), earlier(v), earlier(r.w)",
            "1 [A, C] null 5 1 null 11 [1] [1]",
        )],
    );
}

fn random_graph(random: &mut fastrand::Rng) -> Object {
    let keys = (0..6).filter(|&own| own == 0 || random.u8(..4) > 0).collect_vec();
    let nodes = keys
        .iter()
        .map(|key| {
            format!(
                "(n{key}{} {{v: {}}})",
                [":A", ":B", ":A:B", ""][random.usize(..4)],
                random.u8(..2)
            )
        })
        .collect_vec();
    let arc = |_| {
        format!(
            "(n{})-[:{} {{w: {}}}]->(n{})",
            keys[random.usize(..keys.len())],
            ["x", "y"][random.usize(..2)],
            random.u8(..2),
            keys[random.usize(..keys.len())]
        )
    };
    object(&format!("CREATE {}", nodes.into_iter().chain((0..7).map(arc)).join(", ")))
}

fn random_document(random: &mut fastrand::Rng) -> Object {
    let mut ids = (0..5).filter(|_| random.u8(..4) > 0).collect_vec();
    random.shuffle(&mut ids);
    let item = |id| {
        format!(
            r#"{{"id": {id}, "v": {}, "x": {}}}"#,
            random.u8(..2),
            ["[1, 2]", "[2]", r#"{"y": 1}"#, "3", "[]", "null"][random.usize(..6)]
        )
    };
    Object::parse(&format!(r#"{{"A": [{}]}}"#, ids.into_iter().map(item).join(", ")), Format::Json)
        .unwrap()
}

const QUERIES: [&str; 4] = [
    "MATCH (a) RETURN id(a), a:A, a:B, size(labels(a)), value(a), a.v",
    "MATCH (a)-[r]->(b) RETURN id(a), type(r), r.w, id(b)",
    "MATCH (a:A)-[:x]->+(b) RETURN a.v, count(*)",
    "MATCH (a {v: 1}) WHERE NOT (a)-[:y]->() RETURN id(a)",
];

fn targets(guide: &mut Guide) -> Vec<Vec<subgrep_objects::NodeId>> {
    let labels = [Some("A"), Some("B"), Some("x"), Some("y"), None];
    (0..4)
        .flat_map(|length| std::iter::repeat_n(labels, length).multi_cartesian_product())
        .map(|path| guide.targets(path))
        .collect()
}

#[test]
fn a_query_as_of_a_time_sees_the_state_of_that_time_and_the_guide_keeps_up() {
    let random = &mut fastrand::Rng::with_seed(1);
    for round in 0..40 {
        let (mut history, mut states, is_graph) = (History::new(), Vec::new(), round % 2 == 0);
        let mut guide = Guide::new(&history.present().unwrap());
        for year in 2000..2008 {
            let time = format!("{year}-01-01");
            if is_graph && year > 2000 && random.bool() {
                let texts = [
                    "(a:B {v: 1}) DELETE a",
                    "(a)-[r:x]->(b) DELETE r CREATE (b)-[:y]->(a)",
                    "(a:A) SET a.v = 1 - a.v, a:B",
                    "(a {v: 0}) CREATE (a)-[:x]->(:A)",
                ];
                change(&mut history, &time, texts[random.usize(..4)]).unwrap();
                states.push(history.present().unwrap());
            } else {
                states.push(if is_graph { random_graph(random) } else { random_document(random) });
                let mut transaction = history.begin(day(&time)).unwrap();
                transaction
                    .record(&states[states.len() - 1], &["id"][usize::from(is_graph)..])
                    .unwrap();
                transaction.commit("").unwrap();
            }
            let now = history.present().unwrap();
            guide.advance(&now);
            let mut rebuilt = Guide::new(&now);
            assert_eq!(
                (guide.expand(), guide.size(), targets(&mut guide)),
                (rebuilt.expand(), rebuilt.size(), targets(&mut rebuilt))
            );
        }
        let now = history.present().unwrap();
        for (year, state) in (2000..).zip(&states) {
            for text in QUERIES {
                assert_eq!(
                    ask(&format!("{text} AS OF '{year}-06-01'"), &now),
                    ask(text, state),
                    "{text} in {year}: {state:?}"
                );
            }
            let pattern = "MATCH (a:A {v: 1})-[:x]->(b)";
            let count = |text: String, object| {
                Query::parse(&text).unwrap().run(object).rows().unwrap().count()
            };
            assert_eq!(
                count(
                    format!("ALL TIME {pattern} LET held = during() FILTER overlaps(held, {year})"),
                    &now
                ),
                count(pattern.into(), state),
                "{year}: {states:?}"
            );
        }
    }
}
