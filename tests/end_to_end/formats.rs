//! `--format`: rows and objects as other programs read them.

use serde_json::json;

use crate::support::{Folder, ask, assert_contains, json, json_lines};

const AGES: &str = "MATCH (p:Person) RETURN p.name AS name, p.age AS age ORDER BY name";
const NOBODY: &str = "MATCH (p:Person WHERE p.age > 99) RETURN p.name AS name";
const REVERSED: &str = "MATCH (a)-[:knows]->(b) CONSTRUCT (b)-[:knownBy]->(a)";
const EACH: &str = "MATCH (a)-[r:knows]->(b) CONSTRUCT EACH (a)-[r]->(b)";

fn answer(query: &str, format: &str) -> String {
    ask(query, &["--format", format]).answer()
}

#[test]
fn each_format_prints_the_same_rows() {
    assert_eq!(answer(AGES, "csv"), "name,age\nAda,36\nBo,7\nCy,\n");
    let rows =
        [r#"{"name":"Ada","age":36}"#, r#"{"name":"Bo","age":7}"#, r#"{"name":"Cy","age":null}"#];
    assert_eq!(answer(AGES, "jsonl"), rows.join("\n") + "\n");
    assert_eq!(answer(AGES, "json"), format!("[\n{}\n]\n", rows.join(",\n")));
    let table = "name │ age\n─────┼─────\nAda  │   36\nBo   │    7\nCy   │ null\n(3 rows)\n";
    assert_eq!(answer(AGES, "table"), table);
}

#[test]
fn a_pipe_gets_csv_or_node_link() {
    assert_eq!(ask(AGES, &[]).answer(), answer(AGES, "csv"));
    assert_eq!(json(&ask(REVERSED, &[]).answer())["edges"].as_array().unwrap().len(), 3);
}

#[test]
fn no_match_is_an_answer() {
    assert_eq!(answer(NOBODY, "csv"), "name\n");
    assert_eq!(answer(NOBODY, "jsonl"), "");
    assert_eq!(answer(NOBODY, "json"), "[]\n");
    assert_eq!(answer(NOBODY, "table"), "name\n────\n(0 rows)\n");
}

#[test]
fn answers_of_several_statements_follow_each_other() {
    let script = "SCHEMA pair = (a)-->(b); MATCH pair RETURN count(*) AS n; RETURN 'x' AS t;";
    assert_eq!(answer(script, "csv"), "n\n3\n\nt\nx\n");
    assert_eq!(answer(script, "jsonl"), "{\"n\":3}\n{\"t\":\"x\"}\n");
    assert_eq!(answer(script, "json"), "[\n{\"n\":3}\n]\n[\n{\"t\":\"x\"}\n]\n");
    assert_eq!(answer(script, "table"), "n\n─\n3\n(1 row)\n\nt\n─\nx\n(1 row)\n");
}

#[test]
fn csv_quotes_what_it_must_and_defuses_formulas() {
    for (value, cell) in [
        ("'a,b'", r#""a,b""#),
        (r#"'say "hi"'"#, r#""say ""hi""""#),
        (r"'two\nlines'", "\"two\nlines\""),
        ("''", r#""""#),
        ("null", r#""""#),
        ("'=1+2'", "'=1+2"),
        ("' =1+2'", r#""' =1+2""#),
        ("'+A1'", "'+A1"),
        ("'-2+3'", "'-2+3"),
        ("'@SUM(A1,A2)'", r#""'@SUM(A1,A2)""#),
        (r"'\t=1'", "\"'\t=1\""),
        ("'a;=1'", r#""a;=1""#),
        ("'-2.5'", "-2.5"),
        ("-2", "-2"),
        ("-0.5", "-0.5"),
        ("[1, 'a']", r#""[1,""a""]""#),
    ] {
        assert_eq!(answer(&format!("RETURN {value} AS x"), "csv"), format!("x\n{cell}\n"));
    }
    assert_eq!(answer("RETURN 1 AS `=x`, '' AS y, null AS z", "csv"), "'=x,y,z\n1,\"\",\n");
}

#[test]
fn json_integers_are_exact_and_names_are_escaped() {
    let row = answer("RETURN 9007199254740993 AS `a\"b`", "jsonl");
    assert_eq!(row, "{\"a\\\"b\":9007199254740993}\n");
}

#[test]
fn nodes_and_arcs_are_shown_in_full() {
    let query = "(a {name: 'Ada'})-[r]->()";
    assert_eq!(
        json(&answer(query, "jsonl")),
        json!({
            "a": {"id": "ada", "labels": ["Person"], "properties": {"name": "Ada", "age": 36}},
            "r": {"id": "k1", "label": "knows", "source": "ada", "target": "bo",
                  "properties": {"since": 2020}},
        })
    );
    let row = "(ada:Person {name: 'Ada', age: 36}) │ (ada)-[:knows {since: 2020}]->(bo)\n";
    assert_contains(&answer(query, "table"), row);
}

#[test]
fn a_table_aligns_wide_characters_and_cuts_nothing() {
    assert_eq!(answer("RETURN '東京' AS a, 1 AS b", "table").lines().next(), Some("a    │ b"));
    let long = "x".repeat(500);
    assert_contains(&answer(&format!("RETURN '{long}' AS a, 1 AS b"), "table"), &long);
}

#[test]
fn an_object_can_be_queried_again() {
    let again = "MATCH (a)-[:knownBy]->(b) RETURN a.name + '<' + b.name AS x ORDER BY x";
    for format in ["node-link", "json", "jsonl", "pattern", "table"] {
        let rows = Folder::new().query_with_input(&[again, "-"], &answer(REVERSED, format));
        assert_eq!(rows.answer(), "x\nAda<Bo\nBo<Ada\nCy<Bo\n", "{format}");
    }
}

#[test]
fn construct_each_gives_one_object_for_each_match() {
    let lines = json_lines(&answer(EACH, "jsonl"));
    assert_eq!(lines.len(), 3);
    assert!(lines.iter().all(|object| object["nodes"].as_array().unwrap().len() == 2));
    assert_eq!(json_lines(&answer(EACH, "node-link")), lines);
    assert_eq!(json(&answer(EACH, "json")), json!(lines));
    assert_eq!(answer(EACH, "pattern").matches("CREATE").count(), 3);
}

#[test]
fn rows_become_an_object_of_their_elements() {
    let object = json(&answer("MATCH (a)-[r]->(b {name: 'Cy'}) FOCUS r", "node-link"));
    assert_eq!(object["nodes"].as_array().unwrap().len(), 2);
    assert_eq!(object["edges"][0]["id"], "k3");
    assert_contains(&ask("RETURN 1", &["--format", "pattern"]).stderr, "hold no nodes or arcs");
}

#[test]
fn many_rows_from_two_threads_arrive_whole_and_once() {
    let folder = Folder::new().with_dots(60);
    let key = "id(a) * 10000 + id(b) * 100 + id(c)";
    let run = |order: &str, format| {
        let query = format!("MATCH (a), (b), (c) RETURN {key} AS k{order}");
        let arguments = [&query, "dots.graph", "--threads", "2", "--format", format];
        folder.query(&arguments).answer()
    };
    let is_injective = |k: &u64| {
        let (a, b, c) = (k / 10000, k / 100 % 100, k % 100);
        b < 60 && c < 60 && a != b && b != c && a != c
    };
    let expected: Vec<u64> = (0..600_000).filter(is_injective).collect();
    let numbers = |text: String| -> Vec<u64> {
        text.lines().filter_map(|line| line.trim().parse().ok()).collect()
    };
    let keys = |rows: &[serde_json::Value]| rows.iter().map(|x| x["k"].as_u64().unwrap()).collect();

    assert!(numbers(run(" ORDER BY k", "csv")) == expected, "sorted rows keep their order");
    let table = run("", "table");
    assert!(table.ends_with(&format!("({} rows)\n", expected.len())));
    for mut found in [
        numbers(table),
        numbers(run("", "csv")),
        keys(&json_lines(&run("", "jsonl"))),
        keys(json(&run("", "json")).as_array().unwrap()),
    ] {
        found.sort_unstable();
        assert!(found == expected, "{} rows, not {}", found.len(), expected.len());
    }
}
