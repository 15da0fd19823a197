//! `subgrep check`. `.ci/reports` also validates SARIF and JUnit against their schemas.

use std::process::Command;

use serde_json::json;

use crate::support::{Folder, Outcome, PROGRAM, ask, assert_contains, json, json_lines, shared};

const ADULT: &str = "CONSTRAINT adult FOR (p:Person) REQUIRE p.age >= $age MESSAGE '<{p.name}>'";

fn check_in(folder: Folder, rules: &str, arguments: &[&str]) -> Outcome {
    let folder = folder.with("rules.sgq", rules);
    let mut command = Command::new(PROGRAM);
    command.args(["check", "rules.sgq"]).args(arguments).current_dir(folder.path("."));
    command.env("NO_COLOR", "1").output().unwrap().into()
}

fn check(rules: &str, options: &[&str]) -> Outcome {
    check_in(Folder::new(), rules, &[&["people.json"], options].concat())
}

#[test]
fn the_status_is_the_verdict_in_every_format() {
    for format in ["text", "jsonl", "sarif", "junit"] {
        for (rules, fail_on, status) in [
            ("CONSTRAINT c FORBID (a)-->(a)", "info", 0),
            ("CONSTRAINT c FORBID (a)-->+(a)", "error", 1),
            ("CONSTRAINT c FORBID (a) SEVERITY warning", "error", 0),
            ("CONSTRAINT c FORBID (a) SEVERITY warning", "warning", 1),
            ("CONSTRAINT c FORBID (a) SEVERITY info", "warning", 0),
            ("SCHEMA s = (a)-->(b)-->(a)", "error", 0),
            ("SCHEMA s = (a)-->(a)", "error", 1),
            ("CONSTRAINT c FORBID (a) WHERE 1 / 0 = 1", "error", 2),
        ] {
            let outcome = check(rules, &["--format", format, "--fail-on", fail_on]);
            assert_eq!(outcome.status, Some(status), "{rules}: {outcome:?}");
        }
    }
}

#[test]
fn json_lines_has_a_line_for_each_violation() {
    let outcome = check(ADULT, &["--format", "jsonl", "--param", "age=18", "--stats"]);
    let [bo, cy] = &json_lines(&outcome.stdout)[..] else { panic!("{outcome:?}") };
    let place = ["constraint", "file", "line", "column", "message"].map(|name| &bo[name]);
    assert_eq!(json!(place), json!(["adult", "people.json", 4, 5, "<Bo>"]));
    assert_eq!(bo["bindings"]["p"]["id"], "bo");
    assert_eq!(bo["failed"][0]["values"], json!({"p.age": 7, "$age": 18}));
    assert_eq!(
        json!([bo["failed"][0]["verdict"], cy["failed"][0]["verdict"]]),
        json!(["false", "null"])
    );
    assert_eq!(json(&outcome.stderr)["rows"], 2);
}

#[test]
fn sarif_and_junit_hold_the_violations() {
    let data = || Folder::new().with("a b.json", r#"{"Person": {"name": "{0}&[a](b)", "age": 1}}"#);
    let run = |format| check_in(data(), ADULT, &["a b.json", "--param=age=2", "--format", format]);
    let result = &json(&run("sarif").stdout)["runs"][0]["results"][0];
    assert_contains(result["message"]["text"].as_str().unwrap(), r"<{{0}}&\[a\](b)>");
    assert_eq!(result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], "a%20b.json");

    let query = "MATCH (t:testcase)-[:failure]->(f) RETURN t.name AS name, value(f) AS text";
    let folder = Folder::new().with("report.xml", run("junit").stdout);
    let case = json(&folder.query(&[query, "report.xml", "--format", "jsonl"]).answer());
    assert_eq!(case["name"], "adult");
    assert_contains(
        case["text"].as_str().unwrap(),
        "error[adult]: <{0}&[a](b)>\n --> a b.json:1:2",
    );
}

#[test]
fn a_shortened_list_says_so() {
    for format in ["text", "jsonl", "sarif", "junit"] {
        let outcome =
            check("CONSTRAINT c FORBID (a)", &["--format", format, "--max-violations", "0"]);
        assert_eq!(outcome.status, Some(1));
        assert_contains(&(outcome.stdout + &outcome.stderr), "3 violations, 0 listed");
    }
}

#[test]
fn no_statement_is_passed_over_in_silence() {
    let both = "CONSTRAINT c FORBID (a)-->(a); MATCH (a) RETURN count(*) AS n";
    let (checked, asked) = (check(both, &[]), ask(both, &[]));
    assert_eq!((checked.status, asked.status), (Some(0), Some(0)));
    assert_contains(&checked.stderr, "`check` does not run this query");
    assert_contains(&asked.stderr, "`query` does not check this constraint");
    assert_contains(&ask("CONSTRAINT c FORBID (a)", &[]).refusal(), "subgrep check");
    assert_contains(&check("MATCH (a)", &[]).refusal(), "holds no constraint or schema");
    assert_contains(&check("", &[]).refusal(), "holds no constraint or schema");
    assert_contains(&check(ADULT, &[]).refusal(), "--param age=VALUE");
}

#[test]
fn a_stopped_check_gives_no_verdict() {
    let rules = "CONSTRAINT c FORBID (a), (b), (c), (d), (e) WHERE id(a) + id(b) + id(c) + id(d) + id(e) < 0";
    for format in ["text", "sarif"] {
        let arguments = ["dots.graph", "--timeout", "0.1", "--format", format];
        let outcome = check_in(Folder::new().with_dots(1000), rules, &arguments);
        assert_eq!((outcome.status, outcome.stdout.as_str()), (Some(3), ""));
    }
}

#[test]
fn an_rdf_literal_is_reached_from_an_iri() {
    let turtle = "@prefix : <urn:x:> .\n:ada :address [\n  :zip \"none\" ] .";
    let rules = "CONSTRAINT zip FOR ()-[:zip]->(z) REQUIRE z =~ '[0-9]+'";
    let outcome = check_in(Folder::new().with("a.ttl", turtle), rules, &["a.ttl"]);
    assert_contains(&outcome.stdout, "a.ttl:3:3\n3 |   :zip \"none\" ] .\n");
    assert_contains(&outcome.stdout, "path: (urn:x:ada)-[:address]->(_:#1)-[:zip]->('none')");
}

#[test]
fn the_constraints_of_the_benchmark_find_what_pyshacl_finds() {
    let Some(shared) = shared() else { return };
    let data = shared.join("data/schemaorg/schemaorg.nt");
    let arguments = [data.to_str().unwrap(), "--mode", "repeatable-elements", "--format", "jsonl"];
    let outcome =
        check_in(Folder::new(), include_str!("../../benches/compare/shacl.sgq"), &arguments);
    assert_eq!((outcome.status, json_lines(&outcome.stdout).len()), (Some(1), 934));
}
