//! Rules in each subcommand.

use std::io::Write;
use std::process::Stdio;

use serde_json::json;

use crate::support::{Folder, Outcome, ask, assert_contains, json_lines};

const CLUB: &str =
    "RULE club MATCH (p:Person)-[:knows]->() CONSTRUCT (p)-[:in]->(:Club BY 1 {name: 'Talkers'});";
const ENDLESS: &str = "RULE grow MATCH (p:Person) CONSTRUCT (:Person BY p);";

#[test]
fn an_endless_rule_ends_with_status_3() {
    let outcome = ask(&format!("{ENDLESS} RETURN 1"), &["--max-new-nodes", "50"]);
    assert_eq!((outcome.status, outcome.stdout.as_str()), (Some(3), ""));
    assert_contains(&outcome.stderr, "in rule `grow`, there are more than 50 new nodes");
}

#[test]
fn each_constraint_sees_the_rules_before_it() {
    let text = format!(
        "CONSTRAINT young FORBID (p WHERE p.age < 10); {CLUB} CONSTRAINT none FORBID (c:Club); SIGNATURE Club {{name: integer}}"
    );
    let outcome = Folder::new()
        .with("c.sgq", text)
        .run("check", &["c.sgq", "people.json", "--format", "jsonl"]);
    let found: Vec<_> =
        json_lines(&outcome.stdout).iter().map(|own| own["constraint"].clone()).collect();
    assert_eq!((outcome.status, json!(found)), (Some(1), json!(["young", "none", "Club.name"])));
    assert_contains(&outcome.stdout, "Talkers");
}

#[test]
fn a_batch_derives_for_each_object_and_goes_on_after_a_limit() {
    let folder = Folder::new()
        .with_dots(2)
        .with("q.sgq", format!("{CLUB} MATCH (c:Club) RETURN c; {ENDLESS} RETURN 1 AS one"));
    let jobs = json_lines(
        &folder
            .run("batch", &["q.sgq", "people.json", "dots.graph", "--max-new-nodes", "50"])
            .stdout,
    );
    assert_eq!(
        jobs.iter().map(|own| own["status"].as_str().unwrap()).collect::<Vec<_>>(),
        ["ok", "limit", "ok", "ok"]
    );
    assert_eq!(jobs[0]["rows"][0]["c"]["properties"], json!({"name": "Talkers"}));
}

#[test]
fn the_shell_keeps_replaces_and_forgets_rules() {
    let (folder, count) = (Folder::new(), "MATCH (n:Picked) RETURN count(*) AS n;");
    let typed = format!(
        "SCHEMA pair = (a)-->(b); RULE r MATCH pair CONSTRUCT (a:Picked); {count} RULE r MATCH pair CONSTRUCT (b:Picked); {count}\n:forget\n{count}"
    );
    let mut child =
        folder.subcommand("shell", &["people.json"]).stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(typed.as_bytes()).unwrap();
    assert_eq!(Outcome::from(child.wait_with_output().unwrap()).stdout, "n\n2\n\nn\n3\n\nn\n0\n");
}

#[test]
fn rules_start_from_the_time_of_the_statement() {
    let (store, rule) = (
        concat!(env!("CARGO_MANIFEST_DIR"), "/examples/faculty.sgdb"),
        "RULE MATCH (n) CONSTRUCT (n:Seen);",
    );
    for time in ["AS OF '1985'", "ALL TIME", ""] {
        let count = |rule: &str, labels: &str| {
            Folder::new()
                .query(&[&format!("{rule} MATCH (n{labels})-->() RETURN count(*) {time}"), store])
                .answer()
        };
        assert_eq!(count(rule, ":Seen"), count("", ""));
    }
}
