//! Where the query and the data come from, and the options that steer a run.

use serde_json::json;

use crate::support::{Folder, ask, assert_contains, json, json_lines};

const COUNT: &str = "MATCH (a) RETURN count(*) AS n";

#[test]
fn a_query_file_may_be_saved_in_any_unicode_form() {
    let text = "// größe\r\nMATCH (a)\r\nRETURN count(*) AS größe;\r\n";
    let marked = format!("\u{feff}{text}");
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes(), marked.as_bytes(), &utf16] {
        let folder = Folder::new().with("q.sgq", bytes);
        assert_eq!(folder.query(&["-f", "q.sgq", "people.json"]).answer(), "größe\n3\n");
        assert_eq!(folder.query(&["people.json", "--file", "q.sgq"]).answer(), "größe\n3\n");
    }
}

#[test]
fn standard_input_gives_the_data_or_the_query() {
    let folder = Folder::new();
    assert_eq!(folder.query_with_input(&[COUNT, "-"], r#"{"a": 1}"#).answer(), "n\n2\n");
    assert_eq!(folder.query_with_input(&["-f", "-", "people.json"], COUNT).answer(), "n\n3\n");
}

#[test]
fn several_files_make_one_object() {
    let folder = Folder::new()
        .with("nodes.csv", "id,name\n1,Ada\n2,Bo\n")
        .with("arcs.csv", "source,target\n1,2\n");
    let query = "MATCH (a)-->(b) RETURN a.name AS a, b.name AS b";
    assert_eq!(folder.query(&[query, "nodes.csv", "arcs.csv"]).answer(), "a,b\nAda,Bo\n");
}

#[test]
fn from_overrides_the_detected_format() {
    let members = "MATCH ()-[:nodes]->() RETURN count(*) AS n";
    assert_eq!(ask(members, &["--from", "json"]).answer(), "n\n3\n");
    assert_eq!(ask(members, &[]).stdout, "n\n0\n");
}

#[test]
fn mode_sets_the_default_and_a_query_overrides_it() {
    let count = |clause: &str, options: &[&str]| {
        ask(&format!("{clause} (a)--(b)--(c) RETURN count(*) AS n"), options).answer()
    };
    assert_eq!(count("MATCH", &[]), "n\n4\n");
    assert_eq!(count("MATCH", &["--mode", "different-edges"]), "n\n8\n");
    assert_eq!(count("MATCH", &["--mode", "REPEATABLE ELEMENTS"]), "n\n14\n");
    assert_eq!(count("MATCH DIFFERENT NODES", &["--mode", "repeatable-elements"]), "n\n4\n");
}

#[test]
fn a_parameter_is_json_or_else_text() {
    for (given, expected) in [
        ("7", json!(7)),
        ("-0.5", json!(-0.5)),
        ("true", json!(true)),
        ("null", json!(null)),
        (r#""7""#, json!("7")),
        (r#"[1, "a", {"k": 2}]"#, json!([1, "a", {"k": 2}])),
        ("Ada", json!("Ada")),
        ("a=b", json!("a=b")),
        ("", json!("")),
        ("007", json!("007")),
        ("1234567890123456789012345", json!("1234567890123456789012345")),
    ] {
        let row = ask("RETURN $x AS x", &["--param", &format!("x={given}"), "--format", "jsonl"]);
        assert_eq!(json(&row.answer())["x"], expected, "{given}");
    }
}

#[test]
fn a_parameter_is_never_query_text() {
    let query = "MATCH (p WHERE p.name = $name) RETURN count(*) AS n";
    assert_eq!(ask(query, &["--param", "name=Ada"]).answer(), "n\n1\n");
    assert_eq!(ask(query, &["--param", "name='' OR true"]).answer(), "n\n0\n");
}

#[test]
fn stats_give_one_line_for_each_query() {
    let script = "SCHEMA arc = (a)-->(b); MATCH arc; MATCH arc RETURN count(*); MATCH (a)-->(a)";
    let outcome = ask(script, &["--stats"]);
    assert_eq!(outcome.stdout, ask(script, &[]).answer());
    let stats = json_lines(&outcome.stderr);
    assert_eq!(stats.iter().map(|line| &line["rows"]).collect::<Vec<_>>(), [3, 1, 0]);
    assert!(stats.iter().all(|line| line["query_seconds"].as_f64().unwrap() > 0.0));
}

#[test]
fn generous_limits_change_nothing() {
    for limits in [["60", "2GiB"], ["1e30", "4000M"], ["59.5s", "3000000000"]] {
        let options = ["--timeout", limits[0], "--max-memory", limits[1], "--threads", "0"];
        assert_eq!(ask(COUNT, &options).answer(), "n\n3\n");
    }
}

#[test]
fn help_shows_both_forms_and_the_statuses() {
    let help = Folder::new().query(&["--help"]).answer();
    for part in ["<QUERY> <DATA>...", "-f <FILE> <DATA>...", "Examples:", "Exit status"] {
        assert_contains(&help, part);
    }
}
