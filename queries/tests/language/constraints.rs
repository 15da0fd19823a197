//! Constraints: what violates them, and how that is told.

use itertools::Itertools;
use subgrep_objects::{Control, Format, Loader, Object, Stop};
use subgrep_queries::{ErrorKind, Query, Report, Script, Severity};
use subgrep_schemata::{Mode, Shortcut, Shortcuts};

use crate::{PEOPLE, line, object};

fn report(text: &str, object: &Object) -> Report {
    let script = Script::parse(text).unwrap_or_else(|error| panic!("{text}: {error}"));
    let report = script.check(object).report().unwrap_or_else(|error| panic!("{text}: {error}"));
    assert_eq!(script.check(object).conforms().unwrap(), report.conforms(), "{text}");
    report
}

/// Why the person with this key fails the requirement.
fn reasons(key: &str, requirement: &str) -> String {
    let text = format!("CONSTRAINT c FOR (p WHERE id(p) = '{key}') REQUIRE {requirement}");
    let report = report(&text, &object(PEOPLE));
    let reasons = report.violations().flat_map(|violation| &violation.reasons);
    reasons
        .map(|own| [own.to_string()].iter().chain(&own.tried).chain(&own.matches).join(" @ "))
        .join("; ")
}

#[test]
fn the_innermost_requirement_is_named_with_its_values() {
    let cases = [
        ("ann", "p.age > 0", ""),
        (
            "di",
            "p.age >= 0 AND (p.age > 0 AND p.city = 'x')",
            "`p.age > 0` is false, with p.age = 0",
        ),
        ("di", "p.city = 'Oslo'", "`p.city = 'Oslo'` is null, with p.city = null"),
        ("di", "p.city IS NOT NULL", "`p.city IS NOT NULL` is false, with p.city = null"),
        ("di", "p.city", "`p.city` is null"),
        (
            "bob",
            "p.age > 30 OR p:Chief",
            "`p.age > 30` is false, with p.age = 25; `p:Chief` is false, with p = (bob), labels(p) = ['Person']",
        ),
        (
            "bob",
            "NOT (p.age > 30 OR p.city = 'Rome')",
            "`p.city = 'Rome'` is true, with p.city = 'Rome'",
        ),
        (
            "bob",
            "NOT (p.age = 25 AND p.x = 1)",
            "`p.age = 25` is true, with p.age = 25; `p.x = 1` is null, with p.x = null",
        ),
        (
            "bob",
            "p.age * 2 < 7 + 1",
            "`p.age * 2 < 7 + 1` is false, with p.age * 2 = 50, p.age = 25",
        ),
        (
            "rex",
            "p.age - 1 > 0",
            "`p.age - 1 > 0` cannot be computed (expected a number, found the text \"old\"), with p.age = 'old'",
        ),
        ("di", "EXISTS { (p)-->() }", "`EXISTS { (p)-->() }` is false"),
        (
            "ann",
            "EXISTS { (p)-[:knows]->(q)-[:owns]->(d)-->(e) }",
            "`(d)-->(e)` has no match @ (ann)-[:knows]->(bob)-[:owns]->(rex 'Rex')",
        ),
        (
            "bob",
            "EXISTS { (p)-[:knows]->(q) WHERE q.city = 'Oslo' AND q.age > p.age }",
            "`q.age > p.age` is false, with q.age = 25, p.age = 25 @ (bob)-[:knows]->(cy)",
        ),
        (
            "bob",
            "EXISTS { (p)-[:knows]->({city: 'Rome'}) }",
            "`city: 'Rome'` is false, with city = 'Oslo' @ (bob)-[:knows]->(cy)",
        ),
        (
            "bob",
            "EXISTS { (p)-[r WHERE r.since < 3]->{2}(:Chief) }",
            "`r.since < 3` is false, with r.since = 3 @ (bob)-[:knows]->(cy)-[:knows]->(ann)",
        ),
        (
            "bob",
            "EXISTS { (p)-[:owns]->(d) WHERE EXISTS { (d)-->() } }",
            "`EXISTS { (d)-->() }` is false @ (bob)-[:owns]->(rex 'Rex')",
        ),
        (
            "bob",
            "NOT EXISTS { (p)<--() }",
            "`NOT EXISTS { (p)<--() }` is false @ (bob)<-[:knows]-(ann)",
        ),
        (
            "ann",
            "COUNT { (p)-->() } = 1",
            "`COUNT { (p)-->() } = 1` is false, with COUNT { (p)-->() } = 2 @ (ann)-[:knows]->(bob) @ (ann)-[:knows]->(cy)",
        ),
    ];
    let found = cases.iter().map(|&(key, text, expected)| (reasons(key, text), expected));
    let wrong = found.filter(|(found, expected)| found != expected).collect_vec();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn violations_are_the_rows_of_the_query_for_them() {
    let patterns =
        ["(a)-->(b)", "(a)-[r]-(b)", "(a)-->*(b)", "(a)-[r]->{1,2}(b)-->()", "(a), (b:A)"];
    let requirements = [
        "a.w < b.w",
        "a.w = 1 OR NOT (b.w = 2 AND a:A)",
        "EXISTS { (b)-[e]->(c) WHERE c.w > a.w AND e.w = 1 }",
        "NOT EXISTS { (a)<-[e WHERE e.w > 0]-+(c:A), (d {w: 2}) }",
        "COUNT { (a)--()--?(c WHERE c.w = b.w) } = 1",
        "false",
    ];
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..12 {
        let mut part = |label: &str| {
            [label, ""][random.usize(..2)].to_owned() + ["", "{w: 1}", "{w: 2}"][random.usize(..3)]
        };
        let nodes = (0..5).map(|at| format!("(n{at}{})", part(":A"))).join(",\n");
        let arcs = (0..6).map(|_| part(":x")).collect_vec().into_iter();
        let arcs = arcs.map(|arc| format!("(n{})-[{arc}]->(n{})", random.u8(..5), random.u8(..5)));
        let data = object(&format!("CREATE {nodes}, {}", arcs.collect_vec().join(",\n")));
        let mode = [Mode::DifferentNodes, Mode::DifferentEdges, Mode::RepeatableElements]
            [random.usize(..3)];
        for (pattern, requirement) in patterns.iter().cartesian_product(requirements) {
            let text = format!("MATCH {pattern} WHERE NOT coalesce({requirement}, false)");
            let rows = Query::parse(&text).unwrap().run(&data).mode(mode).rows().unwrap();
            let expected = rows.map(|row| line(&row.unwrap(), &data)).sorted().collect_vec();

            let script =
                Script::parse(&format!("CONSTRAINT c FOR {pattern} REQUIRE {requirement}"))
                    .unwrap();
            let check = script.check(&data).mode(mode);
            let [all, few] =
                [usize::MAX, 3].map(|most| check.clone().max_violations(most).report().unwrap());
            let found = all.violations().map(|violation| {
                assert!(!violation.reasons.is_empty(), "{text}");
                line(&violation.bindings.iter().map(|own| own.1.clone()).collect_vec(), &data)
            });
            assert_eq!(found.sorted().collect_vec(), expected, "{text}");
            assert!(all.violations().is_sorted_by_key(|own| own.location.as_ref().unwrap().line));
            assert!(few.violations().eq(all.violations().take(3)), "{text}");
            assert_eq!(few.outcomes()[0].count, expected.len() as u64);
        }
    }
}

#[test]
fn a_degree_is_what_a_search_would_count() {
    let data = object(
        "CREATE (a:A)-[:x]->(a)-[:x]->(a)-[:x]->(b:B), (a)-[:x]->(b)-[:x]->(c)-[:y]->(a),
         (c)-[:x]->(c), (b)-[:x]->(a), (c)-->(b), (:A)",
    );
    let shapes = [
        "(n)-[:x]->(@)",
        "(n)<-[:x]-(@)",
        "(@)-[:x]->(n)",
        "(@)<-[:y]-(n)",
        "(n)-[:x]->(n), (@)",
        "(n:A)-[:x]->(@)",
    ];
    let modes = ["", "DIFFERENT EDGES", "REPEATABLE ELEMENTS"];
    for (shape, far, mode) in itertools::iproduct!(shapes, ["", ":A", ":!A", "m:%", ":A|B"], modes)
    {
        let pattern = format!("{mode} {}", shape.replace('@', far));
        let text =
            format!("(n) RETURN n, COUNT {{ {pattern} }}, EXISTS {{ {pattern} }} ORDER BY n");
        let query = Query::parse(&text).unwrap();
        let [read, searched] =
            [Shortcuts::default(), Shortcuts::default().without(Shortcut::Degrees)].map(|own| {
                query.run(&data).shortcuts(own).rows().unwrap().map(Result::unwrap).collect_vec()
            });
        assert_eq!(read, searched, "{text}");
    }
}

#[test]
fn a_schema_must_match_unless_a_constraint_names_it() {
    let report = report(
        "SCHEMA cat = (c:Cat); SCHEMA owned = cat, ()-->(c); SCHEMA fish = (f:Fish);
         SCHEMA dog = (:Dog); SCHEMA loop = (a)-[r]->(b) WHERE r.since = a.age;
         CONSTRAINT no_cat FORBID owned;
         CONSTRAINT no_fish FOR (p:Chief) REQUIRE NOT EXISTS { fish };
         MATCH loop",
        &object(PEOPLE),
    );
    let outcomes = report.outcomes().iter().map(|own| (own.constraint.name(), own.holds()));
    assert_eq!(
        outcomes.collect_vec(),
        [("dog", true), ("loop", false), ("no_cat", true), ("no_fish", true)]
    );
    let mismatch = report.violations().next().unwrap();
    assert!(mismatch.why_not.as_ref().unwrap().contains("r.since = a.age"), "{mismatch}");
    assert_eq!(mismatch.bindings.iter().map(|own| &own.0).collect_vec(), ["a", "b"]);
    assert!(report.to_string().contains("note[no_cat]: no node has the label `Cat`"));
}

#[test]
fn only_errors_keep_an_object_from_conforming() {
    for severity in [Severity::Info, Severity::Warning, Severity::Error] {
        let report =
            report(&format!("CONSTRAINT c FORBID (:Dog) SEVERITY {severity}"), &object(PEOPLE));
        assert_eq!(
            (report.worst(), report.conforms()),
            (Some(severity), severity != Severity::Error)
        );
    }
}

#[test]
fn a_message_is_filled_from_the_match_and_data_stays_text() {
    let data = object(r"CREATE (a:A {t: '{a.t}\nerror[x]: \u001b'})-[:to]->(b = 7)");
    let message = |template: &str| {
        let report = report(&format!("CONSTRAINT c FORBID (a)-[r]->(b) MESSAGE {template}"), &data);
        assert_eq!(report.to_string().lines().filter(|line| line.starts_with("error")).count(), 1);
        assert!(!report.to_string().contains('\u{1b}'));
        report.violations().next().unwrap().message.clone()
    };
    assert_eq!(
        message("'{a} {b} {b + 1}, {a.x} {labels(a)} {r}'"),
        "a 7 8, null A (a)-[:to]->(b 7)"
    );
    assert_eq!(message(r#"'it''s {{{coalesce(a.x, "}")}}}\t\u007b'"#), "it's {}}\t{");
    assert_eq!(message("'{COUNT { (a)-->() }}{1 / 0}'"), "1<division by zero>");
    assert_eq!(message("'{a.t}'"), "{a.t}\nerror[x]: \u{1b}");
    assert_eq!(message("''"), "");
}

#[test]
fn a_printed_constraint_parses_to_the_same_tree() {
    let text = r#"constraint `for` for (a) require a.x message '"{{\'{a.`\d"` + "}"}}}' at a severity info;
        CONSTRAINT d FORBID REPEATABLE ELEMENTS (a) WHERE a.x"#;
    let printed = subgrep_queries::reprint(text).unwrap();
    assert_eq!(subgrep_queries::reprint(&printed.text).unwrap(), printed);
}

#[test]
fn mistakes_are_pointed_at() {
    for (text, place) in [
        ("CONSTRAINT FOR (a) REQUIRE true", "FOR"),
        ("EXPLAIN CONSTRAINT c FORBID (a)", "EXPLAIN"),
        ("CONSTRAINT no-loop FORBID (a)", "-"),
        ("CONSTRAINT c FOR (a) WHERE true;", ";"),
        ("CONSTRAINT c FORBID (a) REQUIRE true", "REQUIRE"),
        ("CONSTRAINT c FOR (a) REQUIRE count(a) = 1", "count(a)"),
        ("CONSTRAINT c FOR (a) REQUIRE EXISTS { (b) } AT b", "b"),
        ("CONSTRAINT c FORBID (a) SEVERITY fatal", "fatal"),
        ("CONSTRAINT c FORBID (a) AT a at a", "at"),
        (r"CONSTRAINT c FORBID (a) MESSAGE 'é\n{aa.x}'", "aa"),
        ("CONSTRAINT c FORBID (a) MESSAGE '{a} }'", "}"),
        ("CONSTRAINT c FORBID (a) MESSAGE '{a'", ""),
        ("CONSTRAINT c FORBID (a) MESSAGE '{'", ""),
        ("CONSTRAINT c FORBID (a) MESSAGE a", "a"),
        (r"CONSTRAINT c FORBID (a) MESSAGE '{a} \{a}'", r" \"),
        ("CONSTRAINT c FORBID (a); CONSTRAINT `c` FORBID (b)", "`c`"),
    ] {
        assert_eq!(&text[Script::parse(text).unwrap_err().span().unwrap()], place, "{text}");
    }
    let error = Query::parse("CONSTRAINT c FORBID (a); MATCH (a)").unwrap_err();
    assert_eq!(error.kind(), &ErrorKind::Invalid);
}

#[test]
fn an_error_in_a_pattern_or_a_stop_is_no_report() {
    let (people, control) = (object(PEOPLE), Control::new());
    let kind = |text: &str| {
        let error =
            Script::parse(text).unwrap().check(&people).control(&control).report().unwrap_err();
        error.kind().clone()
    };
    assert_eq!(kind("CONSTRAINT c FORBID (p) WHERE p.age - 1 = 0"), ErrorKind::Type);
    assert_eq!(
        kind("CONSTRAINT c FOR (p) REQUIRE EXISTS { (p)-->(q WHERE q.age - 1 = 0) }"),
        ErrorKind::Type
    );
    assert_eq!(kind("CONSTRAINT c FOR (p) REQUIRE p.born < date('May')"), ErrorKind::Type);
    assert_eq!(kind("CONSTRAINT c FORBID (p) MESSAGE '{$x}'"), ErrorKind::MissingParameter);
    control.cancel();
    assert_eq!(kind("CONSTRAINT c FORBID (p)"), ErrorKind::Stopped(Stop::Cancelled));
}

#[test]
fn endless_violations_are_counted_to_a_bound_and_the_same_each_time() {
    let arcs = (0..12).cartesian_product(0..12).map(|(a, b)| format!("(n{a})-->(n{b})")).join(", ");
    let (data, script) = (
        object(&format!("CREATE {arcs}")),
        Script::parse("CONSTRAINT c FORBID (a)-->+(a)").unwrap(),
    );
    let [one, two] = [1, 2]
        .map(|threads| script.check(&data).threads(threads).max_violations(2).report().unwrap());
    assert!(!one.outcomes()[0].is_exact && one.violations().count() == 2);
    assert!(one.to_string().contains("note[c]: at least "));
    assert_eq!(one.to_string(), two.to_string());
}

#[test]
fn a_violation_is_placed_in_its_file_and_files_keep_their_order() {
    let loader = Loader::new().keep_text().format(Format::Json);
    let data =
        loader.text("z.json", "{\"k\": {\n  \"n\": 1}}").text("a.json", r#"{"k": {"n": 2}}"#);
    let report = report("CONSTRAINT c FORBID (k:k)-->(n) AT n", &data.load().unwrap().object);
    let places = report.violations().map(|violation| {
        let at = violation.location.as_ref().unwrap();
        assert!(violation.path.ends_with("/k/n"));
        format!("{}:{}:{}:{}", at.file, at.line, at.column, at.excerpt.as_ref().unwrap().text)
    });
    assert_eq!(places.collect_vec(), [r#"z.json:2:3:  "n": 1}}"#, r#"a.json:1:8:{"k": {"n": 2}}"#]);
}

#[test]
fn a_path_is_shown_whole() {
    let text = "CONSTRAINT c FOR p = ANY SHORTEST (:Dog)<--+(:Chief) REQUIRE length(p) < 2";
    let report = report(text, &object(PEOPLE));
    assert_eq!(
        report.violations().map(|violation| &violation.reasons[0]).join("; "),
        "`length(p) < 2` is false, with length(p) = 2, p = (rex 'Rex')<-[:owns]-(bob)<-[:knows]-(ann)"
    );
}
