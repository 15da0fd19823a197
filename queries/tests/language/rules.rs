//! Rules: what they derive, in which order, and why.

use std::time::Duration;

use subgrep_objects::generate::seeded;
use subgrep_objects::{Control, Format, Object, Stop};
use subgrep_queries::{Error, ErrorKind, Query, Script};

use crate::{PEOPLE, ask, check, object, programs, try_rows, written};

const CHAIN: &str = "CREATE (a:Start)-[:to]->(b)-[:to]->(c)-[:to]->(d), (e)";
const REACH: &str = "RULE base MATCH (a)-[:to]->(b) CONSTRUCT (a)-[:reach]->(b);
    RULE step MATCH (a)-[:reach]->(b)-[:to]->(c) CONSTRUCT (a)-[:reach]->(c);";

#[track_caller]
fn failure(text: &str, data: &str) -> Error {
    try_rows(text, &object(data)).expect_err(text)
}

#[test]
fn semi_naive_evaluation_equals_naive() {
    let ended = (0..1500).filter(|&seed| seeded(seed, programs::check)).count();
    assert!((700..1450).contains(&ended), "{ended}");
}

#[test]
fn common_slips_are_named() {
    let error = failure("RULE MATCH (a) CONSTRUCT (a:x) MATCH (a:x)", CHAIN);
    assert_eq!(error.to_string(), "expected `;` before the next statement, found `MATCH`");
    let error = failure(&format!("{REACH} MATCH (a) RETURN history(a)"), CHAIN);
    assert_eq!(error.to_string(), "what rules derive has no history");
}

#[test]
fn later_statements_see_what_is_derived_and_the_input_stays() {
    let (chain, count) = (object(CHAIN), "MATCH ()-[:reach]->() RETURN count(*);");
    let before = written(&chain);
    let script = Script::parse(&format!(
        "{count} {REACH} {count} CONSTRAINT near FORBID (a)-[:reach]->(d) WHERE NOT (a)-[:to]->(d)"
    ))
    .unwrap();
    let counts = script
        .queries()
        .iter()
        .map(|own| own.run(&chain).rows().unwrap().next().unwrap().unwrap()[0].as_i64());
    assert_eq!(counts.collect::<Vec<_>>(), [Some(0), Some(6)]);
    let report = script.check(&chain).report().unwrap();
    assert_eq!((report.violations().count(), report.outcomes()[0].object.arc_count()), (3, 9));
    assert_eq!(written(&chain), before);
}

#[test]
fn facts_are_a_set_and_new_nodes_go_by_their_terms() {
    check(&object(PEOPLE), &[
        ("RULE MATCH (a)-[:knows]->()-[:knows]-() CONSTRUCT (a)-[:self]->(a); MATCH (a)-[:self]->(a) RETURN a", "ann; bob; cy"),
        ("RULE MATCH (a)-[r:knows]->(b) CONSTRUCT (a)-[:knows {since: r.since}]->(b); MATCH ()-[r:knows]->() RETURN count(*)", "4"),
        ("RULE MATCH (a)-[:knows]->(b) CONSTRUCT (a)-[:knows]->(b); MATCH ()-[r:knows]->() RETURN count(*), count(r.since)", "8 4"),
        ("RULE MATCH (p:Person) WHERE p.age > 0 CONSTRUCT (p)-[:in]->(:City BY p.city {name: p.city});
          RULE CONSTRUCT (:City BY 'Oslo' {north: true}); MATCH (p)-[:in]->(c) RETURN p, c.name, c.north", "ann Oslo true; bob Rome null; cy Oslo true"),
        ("RULE MATCH (p:Person) CONSTRUCT (p)-[:aged]->(= p.age), (p)-[:home]->(= p.city); MATCH (v) WHERE NOT v:% RETURN value(v)", "0; 25; 40; Oslo; Rome"),
        ("RULE MATCH (p:Chief)-[:knows]->(q) CONSTRUCT (p)-[:sends]->(:Letter); MATCH (l:Letter) RETURN l", "_1; _2"),
        ("RULE MATCH (a)<-[r:owns]-(b) CONSTRUCT (b)-[r {paid: true}]->(a); MATCH ()-[r:owns]->() RETURN r, r.paid", "br true"),
        ("RULE MATCH (a:Chief)-[r:knows]->(b) CONSTRUCT (b)-[r:known]->(a); MATCH (b)-[r:known]->() RETURN b, r.since", "bob 1; cy 4"),
        ("RULE MATCH (a)-[r]->(b:Dog) CONSTRUCT (a:$('has_' + value(b)))<-[:$(type(r) + '_by')]-(b); MATCH (:has_Rex)<-[:owns_by]-(d) RETURN d", "rex"),
    ]);
}

#[test]
fn a_property_has_one_value() {
    let error =
        failure("RULE mate MATCH (a)-[:knows]->(b) CONSTRUCT (a {mate: b.city}); RETURN 1", PEOPLE);
    assert_eq!(
        (error.kind(), error.to_string().as_str()),
        (&ErrorKind::Conflict, "in rule `mate`, for one element `mate` is both `Oslo` and `Rome`")
    );
    assert_eq!(
        failure("RULE MATCH (a:Chief) CONSTRUCT (a {age: 1}); RETURN 1", PEOPLE).kind(),
        &ErrorKind::Conflict
    );
}

#[test]
fn negation_and_aggregation_wait_for_their_input() {
    let after = |rule: &str, query: &str| ask(&format!("{rule}; {REACH} {query}"), &object(CHAIN));
    assert_eq!(
        after(
            "RULE MATCH (s:Start), (n) WHERE NOT (s)-[:reach]->(n) CONSTRUCT (n:Far)",
            "MATCH (n:Far) RETURN n"
        ),
        "e"
    );
    assert_eq!(
        after(
            "RULE MATCH (a)-[:reach]->() CONSTRUCT (a {n: count(*)})",
            "MATCH (a) WHERE a.n > 0 RETURN a, a.n"
        ),
        "a 3; b 2; c 1"
    );
    assert_eq!(
        after(
            "RULE MATCH (a)-[:reach]->() WITH a, count(*) AS n ORDER BY n DESC LIMIT 1 CONSTRUCT (a:Top)",
            "MATCH (a:Top) RETURN a"
        ),
        "a"
    );
    assert_eq!(
        after(
            "RULE MATCH (a)-[:reach]->(b), (s:Start) CONSTRUCT (s)-[:sum {n: count(*)}]->(b)",
            "MATCH ()-[r:sum]->(b) RETURN b, r.n"
        ),
        "c 1; d 2"
    );
    assert_eq!(
        after(
            "RULE MATCH (a) WHERE a.n IS NULL CONSTRUCT (a:Last); RULE MATCH (a)-[:reach]->() CONSTRUCT (a {n: 1})",
            "MATCH (a:Last) RETURN a"
        ),
        "d; e"
    );
}

#[test]
fn a_cycle_through_negation_is_shown() {
    let text = "RULE one MATCH (a) WHERE NOT (a)-[:p]->() CONSTRUCT (a:Q); RULE two MATCH (a:Q) CONSTRUCT (a {r: 1}); RULE MATCH (a {r: 1}) CONSTRUCT (a)-[:p]->(a)";
    let error = Script::parse(text).unwrap_err();
    assert_eq!(
        error.to_string(),
        "there is a cycle through negation or aggregation: `one` needs all of -[:p]->, which `3` derives; `3` reads .r, which `two` derives; `two` reads (:Q), which `one` derives"
    );
    assert_eq!(&text[error.span().unwrap()], "(a)-[:p]->()");
    for body in [
        "(a:!Q)",
        "(a) WHERE COUNT { (:Q) } = 0",
        "(a) OPTIONAL MATCH (a)-->(b:Q) FILTER b IS NULL",
        "(a) WHERE size(labels(a)) = 0",
        "(a), (:Q) WITH a LIMIT 1",
    ] {
        assert!(Script::parse(&format!("RULE MATCH {body} CONSTRUCT (a:Q)")).is_err(), "{body}");
    }
}

#[test]
fn a_rule_that_reads_any_arc_is_in_a_cycle_only_if_the_data_says_so() {
    let rules = |from: &str| {
        format!(
            "RULE MATCH (:Start)-->(b) CONSTRUCT (b:Next); RULE MATCH (a{from}), (n:!Next) CONSTRUCT (a)-[:skips]->(n); MATCH ()-[:skips]->(n) RETURN n"
        )
    };
    assert_eq!(ask(&rules(":Next"), &object(CHAIN)), "a; c; d; e");
    assert!(failure(&rules(":Start"), CHAIN).to_string().contains("cycle through negation"));
}

#[test]
fn inflationary_rules_all_see_the_last_round() {
    let depths = "RULE MATCH (a:Start) CONSTRUCT (a {depth: 0});
        INFLATIONARY RULE MATCH (a)-[:to]->(b) WHERE a.depth >= 0 AND b.depth IS NULL CONSTRUCT (b {depth: a.depth + 1}); MATCH (n) RETURN n.depth ORDER BY id(n)";
    assert_eq!(
        ask(depths, &object(&format!("{CHAIN}, (a)-[:to]->(c), (d)-[:to]->(a)"))),
        "0; 1; 1; 2; null"
    );
    let both = |kind: &str| {
        format!(
            "{kind} RULE MATCH (a)-->() CONSTRUCT (a:Busy); {kind} RULE MATCH (a:!Busy) CONSTRUCT (a:Idle); MATCH (a:Idle) RETURN count(*)"
        )
    };
    check(&object(CHAIN), &[(&both(""), "2"), (&both("INFLATIONARY"), "5")]);
}

#[test]
fn endless_rules_stop_and_are_named() {
    for (rules, cause) in [
        (
            "RULE CONSTRUCT (:N = 0); RULE up MATCH (n:N) CONSTRUCT (:N = value(n) + 1)",
            "new nodes or values still come after 111 rounds",
        ),
        (
            "RULE MATCH (a:Start) CONSTRUCT (a)-[:n {v: 0}]->(a); RULE up MATCH (a)-[r:n]->(a) CONSTRUCT (a)-[:n {v: r.v + 1}]->(a)",
            "new nodes or values still come after 111 rounds",
        ),
        (
            "RULE up MATCH (a)-[r]->(b) CONSTRUCT (a)-[:$(type(r) + 'x')]->(b)",
            "new nodes or values still come after 111 rounds",
        ),
        ("RULE up MATCH (a), (b) CONSTRUCT (:N BY a, b)", "there are more than 1000 new nodes"),
    ] {
        let error = Query::parse(&format!("{rules}; RETURN 1"))
            .unwrap()
            .run(&object(CHAIN))
            .max_new_nodes(1000)
            .view()
            .unwrap_err();
        assert_eq!(
            (error.kind(), error.to_string()),
            (&ErrorKind::Limit, format!("in rule `up`, {cause}"))
        );
    }
    let query = Query::parse("RULE MATCH (a) CONSTRUCT (:N BY a); RETURN 1").unwrap();
    let control = Control::new().timeout(Duration::from_millis(20));
    assert_eq!(
        query
            .run(&object(CHAIN))
            .control(&control)
            .max_new_nodes(usize::MAX)
            .view()
            .unwrap_err()
            .stop(),
        Some(Stop::Time)
    );
}

#[test]
fn what_cannot_be_a_rule_is_refused() {
    for (text, cause) in [
        ("RULE MATCH (a) RETURN a", "expected CONSTRUCT or FETCH"),
        ("RULE MATCH (a) CONSTRUCT EACH (a)", "has no EACH"),
        ("RULE MATCH (a) CONSTRUCT (a {k: rand()})", "cannot draw random numbers"),
        ("RULE MATCH (a) CONSTRUCT (a = 1)", "cannot give a value"),
        ("RULE MATCH (a) FETCH b", "there is no variable `b`"),
        ("RULE MATCH (a) FETCH a; RETURN 1", "fetching is off"),
        ("RULE MATCH (a) AS OF '2000' CONSTRUCT (a:X)", "the time of the statement"),
        ("LABEL A IS B; MATCH (a) DELETE a", "changing a store after a rule"),
        ("SIGNATURE A {k: person}", "there is no type `person`"),
    ] {
        let error = failure(text, CHAIN).to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn parameters_and_modes_reach_the_rules() {
    let (query, people) = (
        Query::parse(
            "RULE MATCH (p) WHERE p.age = $age CONSTRUCT (p:Peer); MATCH (p:Peer) RETURN count(*)",
        )
        .unwrap(),
        object(PEOPLE),
    );
    assert_eq!(query.parameters().collect::<Vec<_>>(), ["age"]);
    let count = |age: i64| {
        query.run(&people).param("age", age).rows().unwrap().next().unwrap().unwrap()[0].as_i64()
    };
    assert_eq!([25, 40, 25].map(count), [2, 1, 2].map(Some));
    let ring = object("CREATE (a)-[:to]->(b)-[:to]->(a)");
    let query = Query::parse(&format!("{REACH} RETURN 1")).unwrap();
    assert_eq!(query.run(&ring).view().unwrap().arc_count(), 4);
    assert_eq!(
        query
            .run(&ring)
            .mode(subgrep_schemata::Mode::RepeatableElements)
            .view()
            .unwrap()
            .arc_count(),
        6
    );
}

#[test]
fn rules_do_not_see_hidden_arcs() {
    let data = "CREATE (a)-[:to]->(b)-[:to {`level!`: 'high'}]->(c)";
    let count = format!("{REACH} MATCH ()-[:reach]->() RETURN count(*)");
    check(
        &object(data),
        &[(&count, "1"), (&format!("SET DEFAULT PROPERTY level = 'high'; {count}"), "3")],
    );
    assert_eq!(
        failure(&format!("{REACH} MATCH ()-[{{level: 'high'}}]->(c) RETURN c"), data).kind(),
        &ErrorKind::Unsupported
    );
}

#[test]
fn a_derived_name_in_one_namespace_is_that_name() {
    let triples = Object::parse(
        "<urn:a> <http://example.org/knows> <urn:b> . <urn:b> <http://example.org/knows> <urn:a>, <urn:c> .",
        Format::Turtle,
    );
    let Ok(triples) = triples else {
        return assert!(triples.unwrap_err().to_string().contains("feature `rdf`"));
    };
    let text = "RULE MATCH (a)-[:knows]->(b) CONSTRUCT (b)-[:knows]->(a); MATCH ()-[:`http://example.org/knows`]->() RETURN count(*)";
    assert_eq!(ask(text, &triples), "4");
}

#[test]
fn only_names_that_no_rule_derives_are_warned_of() {
    let script = Script::parse("RULE MATCH (a)-[:too]->(b) CONSTRUCT (a:Near {k: 1}); MATCH (a:Near|Far {k: 1}); MATCH (a:Near)").unwrap();
    let names = |at: usize| {
        script.queries()[at]
            .warnings(&object(CHAIN))
            .iter()
            .map(|own| own.name().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!((names(0), names(1).len()), (vec!["too".to_owned(), "Far".to_owned()], 0));
}

#[test]
fn members_inherit_labels() {
    let hierarchy = "LABEL Animal IS Being; LABEL Dog IS Animal, Pet; LABEL Person IS Being; RULE CONSTRUCT (:Dog = 'Fido');";
    check(
        &object(PEOPLE),
        &[
            (&format!("{hierarchy} MATCH (n:Being&Pet) RETURN value(n)"), "Fido; Rex"),
            (&format!("{hierarchy} MATCH (n:Being) RETURN count(*)"), "6"),
        ],
    );
}

#[test]
fn signatures_are_constraints() {
    let data = object(
        "CREATE (ok:P {name: 'Ann', tags: ['a', 'b']})-[:boss]->(ok), (ok)-[:pay {year: 1}]->(= 5), (ok)-[:pay {year: 2}]->(= 6.5), (none:P),
            (bad:P {name: 7, tags: ['a', 1], boss: 'Ann'}), (bad)-[:pay {year: 1}]->(= 5), (bad)-[:pay {year: 1}]->(= 6),
            (sub:Q)-[:boss]->(ok), (sub)-[:boss]->(bad), (far:Q)-[:boss]->(x)",
    );
    let script = Script::parse(
        "LABEL Q IS P; SIGNATURE P {name: text, tags: [text], boss: (:P), pay: number}",
    )
    .unwrap();
    let report = script.check(&data).report().unwrap();
    let found: Vec<_> = report
        .violations()
        .map(|own| format!("{}: {}", own.constraint, own.message.split(", where").next().unwrap()))
        .collect();
    assert_eq!(
        found,
        [
            "P.name: found an integer (7)",
            "P.tags: found an integer (1)",
            "P.boss: found the text \"Ann\"",
            "P.boss: found 2 results",
            "P.boss: found the node x",
            "P.pay: found 2 results"
        ]
    );
}

#[test]
fn equal_nodes_become_one() {
    let data = object(
        "CREATE (a:P {mail: 'm', name: 'Ann'})-[:in]->(x), (b:Q {mail: 'm', name: 'A.'})-[:in]->(x), (b)-[:owns]->(y), (c:P {mail: 'n'})",
    );
    let same = "RULE MATCH (a), (b) WHERE a.mail = b.mail CONSTRUCT (a) = (b);";
    check(
        &data,
        &[
            (
                &format!("{same} MATCH (n:P&Q)-[r]->(m) RETURN n, n.name, type(r), m"),
                "a [Ann, A.] in x; a [Ann, A.] owns y",
            ),
            (&format!("{same} MATCH (n {{name: 'A.'}}) RETURN n"), "a"),
            (
                &format!(
                    "{same} RULE MATCH (n:P)-[:owns]->(y) CONSTRUCT (y:Owned); MATCH (y:Owned) RETURN y"
                ),
                "y",
            ),
            // What is made by equal nodes is equal.
            (
                &format!(
                    "RULE MATCH (n:P|Q) CONSTRUCT (n)-[:card]->(:Card BY n); {same} MATCH (n)-[:card]->(:Card) RETURN n"
                ),
                "a; c",
            ),
        ],
    );
    let document = Object::parse(
        r#"{"u": [{"id": 1, "k": {"x": 1}}, {"id": 1, "k": {"y": 2}}]}"#,
        Format::Json,
    )
    .unwrap();
    let keys = "RULE MATCH (a:u), (b:u) WHERE a.id = b.id CONSTRUCT (a) = (b); MATCH (u:u)-[:k]->()-->(v) RETURN u, v";
    assert_eq!(ask(keys, &document), "/u/0 /u/0/k/x; /u/0 /u/1/k/y");
}

#[test]
fn extract_gives_the_groups_of_each_match() {
    check(
        &object(CHAIN),
        &[
            (
                "RETURN extract('Time heals all wounds', '(.*) heals (.*) (.*)', '$1 $3 $2 heels')",
                "[Time wounds all heels]",
            ),
            (
                "UNWIND extract('Volume 22, 1997; Volume 3, 1978', 'Volume ([0-9]+), ([0-9]+)') AS m RETURN m[0] + 1, m[1]",
                "23 1997; 4 1978",
            ),
            (
                "RETURN extract('a1 b', '(?<c>[a-z])([0-9])?', ['$c', '$2!']), extract('ab', '(x)?b'), extract('ab', '.'), extract('a', 'x'), extract(null, 'x')",
                "[[a, 1!], [b, !]] [[null]] [[a], [b]] [] null",
            ),
        ],
    );
    assert_eq!(failure("RETURN extract('a', '(')", CHAIN).kind(), &ErrorKind::Regex);
}

#[track_caller]
fn why(text: &str, data: &str) -> Vec<String> {
    let (query, data) = (Query::parse(text).unwrap(), object(data));
    let line = |row: subgrep_queries::Row| {
        format!("{} {} {} {}", row["depth"], row["fact"], row["rule"], row["source"])
    };
    query.run(&data).rows().unwrap().map(|row| line(row.unwrap())).collect()
}

#[test]
fn why_leads_from_a_fact_down_to_the_input() {
    let expected = [
        "0 (a)-[:reach]->(c) step line 2",
        "1 (a)-[:reach]->(b) base line 1",
        "2 (a)-[:to]->(b) null <text>:1:17",
        "1 (b)-[:to]->(c) null <text>:1:28",
    ];
    let question = "MATCH (:Start)-[r:reach]->(c) WHERE id(c) = 'c' WHY r";
    assert_eq!(why(&format!("{REACH} {question}"), CHAIN), expected);
    // These causes are recorded, and the first were searched for.
    assert_eq!(
        why(&format!("{} {question}", REACH.replace("RULE", "INFLATIONARY RULE")), CHAIN),
        expected
    );

    let far = why(
        "RULE far MATCH (a:Start)-[:to]->{2}(c) CONSTRUCT (c:Far); MATCH (c:Far) WHY c:Far",
        CHAIN,
    );
    assert_eq!(
        far[1..3],
        ["1 (a)-[:to]->(b) null <text>:1:17", "1 (b)-[:to]->(c) null <text>:1:28"]
    );

    let rules = "LABEL Start IS Seen; RULE next MATCH (:Seen)-[:to]->(b) WHERE id(b) = 'b' CONSTRUCT (b {k: 1}); RULE tag MATCH (b {k: 1}) CONSTRUCT (:Tag BY b);";
    assert_eq!(
        why(&format!("{rules} MATCH (t:Tag) WHY t:Tag"), CHAIN),
        [
            "0 (_1:Tag) tag line 1",
            "1 (b {k: 1}) next line 1",
            "2 (a)-[:to]->(b) null <text>:1:17",
            "2 (a:Seen) LABEL Start line 1",
            "3 (a:Start) null <text>:1:8"
        ]
    );
    assert_eq!(why(&format!("{rules} MATCH (n:Start) WHY n.k"), CHAIN), [""; 0]);
    assert_eq!(
        why(
            "RULE same MATCH (a:Start)-[:to]->(b) WHERE id(b) = 'b' CONSTRUCT (a) = (b); MATCH (a:Start) WHY a",
            CHAIN
        )[..2],
        ["0 (a) null <text>:1:8", "0 (a) = (a) same line 1"]
    );
}

const NUMBERED: &str = "CREATE ({n: 1})-[:to]->({n: 2})-[:to]->({n: 3})-[:to]->({n: 4})";

#[test]
fn every_way_to_read_a_property_is_a_dependency() {
    let depths = |read: &str| {
        ask(&format!(
        "RULE MATCH (a {{n: 1}}) CONSTRUCT (a {{d: 0}});
         RULE MATCH (a)-[:to]->(b) WHERE {read} >= 0 CONSTRUCT (b {{d: b.n - 1}}); MATCH (x) RETURN x.d"), &object(NUMBERED))
    };
    assert_eq!(["a.d", "a['d']", "a[toLower('D')]"].map(depths), ["0; 1; 2; 3"; 3]);
    for negation in [
        "WHERE a['p'] IS NULL",
        "CALL (a) { RETURN a.p AS p } FILTER p IS NULL",
        "UNWIND [a.p] AS p FILTER p IS NULL",
        "WHERE NOT (a)-->({p: 1})",
        "WHERE NOT a.to.p = 2",
        "WITH a, collect(a) AS l WHERE any(v IN l.p WHERE v IS NULL)",
        "WHERE NOT EXISTS { (a)-->(b) WHERE NOT b.p = 2 }",
        "WHERE NOT EXISTS { MATCH (a)-->(b) WITH b WHERE b.p = 1 RETURN b }",
        "LET v = a.p FILTER NOT EXISTS { (b) WHERE b.n = v }",
        "WHERE size([x IN [a] WHERE x.p = 1]) = 0",
        "UNWIND [x IN [a] | x.p] AS v FILTER v IS NULL",
        "MATCH (a)-[r]->+() UNWIND [a].p AS v FILTER v IS NULL",
        "WHERE any(p IN [a.p] WHERE p IS NULL)",
        "UNWIND [{p: a.p}] AS m FILTER m.p IS NULL",
    ] {
        let error = failure(
            &format!("RULE MATCH (a) {negation} CONSTRUCT (a {{p: 1}}); RETURN 1"),
            NUMBERED,
        );
        assert!(error.to_string().starts_with("there is a cycle"), "{negation}: {error}");
    }
}

#[test]
fn a_negated_pattern_waits_for_the_properties_that_it_tests() {
    let text = "RULE MATCH (a) WHERE NOT (a)-[:to]->({big: true}) CONSTRUCT (a:Last);
        RULE MATCH (a) WHERE a.n > 2 CONSTRUCT (a {big: true}); MATCH (x:Last) RETURN x.n";
    assert_eq!(ask(text, &object(NUMBERED)), "1; 4");
}

#[test]
fn a_limit_keeps_the_same_rows_in_every_round() {
    let reached = |page: &str| {
        ask(&format!(
        "RULE MATCH (a) WHERE a.n < 3 CONSTRUCT (a:Seed); RULE MATCH (a:Seed {{n: {}}}) CONSTRUCT (a:Reached);
         RULE MATCH (a)-[:to]->(b) WITH a, b ORDER BY a.n {page} WHERE a:Reached CONSTRUCT (b:Reached);
         MATCH (x:Reached) RETURN x.n", if page.starts_with("SKIP") { 2 } else { 1 }), &object(NUMBERED))
    };
    assert_eq!(["LIMIT 2", "SKIP 1"].map(reached), ["1; 2; 3", "2; 3; 4"]);
}

#[test]
fn rules_that_would_mislead_are_refused() {
    let many = "RULE MATCH (a)-[:to]->(b) CONSTRUCT (a)-[:to]->(b);".repeat(1500);
    for (text, part) in [
        (
            "RULE CONSTRUCT (:G BY 1); RULE MATCH (g:G) WHERE g.p IS NULL CONSTRUCT (g:Lacks); RULE MATCH (:Lacks) CONSTRUCT (:G BY 1 {p: 5});",
            "there is a cycle",
        ),
        ("RULE MATCH (a)-->(b) CONSTRUCT (:Total = count(*));", "cannot aggregate that value"),
        ("SCHEMA some = (a); RULE some CONSTRUCT (a:X);", "`some` names a schema"),
        (
            "RULE r MATCH (a) CONSTRUCT (a:X); RULE r MATCH (a) CONSTRUCT (a:Y);",
            "`r` already names a rule",
        ),
        ("RULE MATCH (a) WHERE labels(a) = [] CONSTRUCT (a:X);", "there is a cycle"),
        ("RULE r (a) CONSTRUCT (a:X);", "expected MATCH or CONSTRUCT"),
        (&many, "in more than 2000000 ways"),
    ] {
        let error = failure(&format!("{text} RETURN 1"), NUMBERED);
        assert!(error.to_string().contains(part), "{error}");
    }
}

#[test]
fn a_long_extraction_can_be_stopped() {
    let text = "WITH reduce(s = 'A', i IN range(1, 20) | s + s) AS s RETURN size(extract(s, '.*[^A-Z]|[A-Z]'))";
    let (query, control) =
        (Query::parse(text).unwrap(), Control::new().timeout(Duration::from_millis(200)));
    let rows = query.run(&object(CHAIN)).control(&control).rows();
    let error = rows.and_then(Iterator::collect::<Result<Vec<_>, _>>).unwrap_err();
    assert_eq!(error.stop(), Some(Stop::Time));
}

const PRICED: &str = "CREATE (a:N {n: 1, tags: ['x', 'y']})-[:to {km: 1}]->(b:N {n: 2})-[:to {km: 1}]->(c:N {n: 3}), (a)-[:to {km: 9}]->(c)";

#[test]
fn a_rule_sees_all_that_another_derives_in_either_order() {
    for (first, second, answer) in [
        (
            "MATCH (a {n: 1}), (b {n: 2}) CONSTRUCT (a)-[:boss]->(b)",
            "MATCH (a:N) WITH a.boss AS b MATCH (b)-[:to]->(c) CONSTRUCT (c {v: 1})",
            "1",
        ),
        (
            "MATCH (a:N) CONSTRUCT (a {p: a.n % 2})",
            "MATCH (a:N) WITH DISTINCT a.p AS k CONSTRUCT (:T BY 1 {v: count(*)})",
            "2",
        ),
        (
            "MATCH (a)-[r:to]->(b) CONSTRUCT (a)-[r {price: r.km}]->(b)",
            "MATCH p = ANY CHEAPEST (a {n: 1})-[:to]->+({n: 3}) CONSTRUCT (a {v: length(p)})",
            "2",
        ),
        (
            "MATCH (a:N) CONSTRUCT (a {p: a.n})",
            "MATCH (a {n: 1}) UNWIND [a] AS x UNWIND ['p'] AS k CONSTRUCT (a {v: coalesce(x[k], 0)})",
            "1",
        ),
    ] {
        for [a, b] in [[first, second], [second, first]] {
            let text = format!(
                "PROPERTY price AS sum; RULE {a}; RULE {b}; MATCH (x) WHERE x.v >= 0 RETURN x.v"
            );
            assert_eq!(ask(&text, &object(PRICED)), answer, "{text}");
        }
    }
}

#[test]
fn what_can_only_grow_may_be_recursive() {
    let step = "RULE MATCH (a {n: 1}) CONSTRUCT (a {d: 0}); RULE MATCH (a)-[:to {km: 1}]->(b) WHERE a.d >= 0";
    for (rules, count) in [
        (&*format!("{step} CONSTRUCT (b {{d: a.d + 1, seen: [a.d]}})"), "3"),
        (&format!("{step} AND NOT (b)-->({{n: a.d}}) CONSTRUCT (b {{d: a.d + 1}})"), "3"),
        (
            "RULE MATCH (a:N) WHERE NOT EXISTS { (a)-[:to]->(b) WHERE b.d IS NULL } CONSTRUCT (a {d: 1})",
            "3",
        ),
        (
            "RULE MATCH (a:N) UNWIND range(0, size(a.tags) - 1) AS i CONSTRUCT (a)-[:d {at: i}]->(= a.tags[i])",
            "1",
        ),
        (
            "RULE MATCH (a:N) WITH collect(a) AS l UNWIND [0, 1] AS i WITH l[i] AS x, l[i + 1] AS y CONSTRUCT (x)-[:d]->(y)",
            "2",
        ),
        ("RULE MATCH (a {n: 1}) CONSTRUCT (a {d: coalesce(a.tags[a.n], 'none')})", "1"),
    ] {
        assert_eq!(
            ask(&format!("{rules}; MATCH (x:N) RETURN count(x.d)"), &object(PRICED)),
            count,
            "{rules}"
        );
    }
}
