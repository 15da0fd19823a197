//! `subgrep batch`: its lines, its inputs and its limits.

use std::process::Command;

use serde_json::{Value as Json, json};

use crate::support::{Folder, Outcome, assert_contains, json_lines};

/// Would run for years on `dots.graph`, and gives one row.
pub const ENDLESS: &str = "MATCH (a), (b), (c), (d), (e), (f), (g), (h) \
    RETURN max(id(a) + id(b) + id(c) + id(d) + id(e) + id(f) + id(g) + id(h)) AS most;";

pub fn command(folder: &Folder, arguments: &str) -> Command {
    folder.subcommand("batch", &arguments.split(' ').collect::<Vec<_>>())
}

pub fn batch(folder: &Folder, arguments: &str) -> Outcome {
    command(folder, arguments).output().unwrap().into()
}

/// These members of each line, with a space between them and `-` for one that is missing.
fn members(outcome: &Outcome, names: &str) -> Vec<String> {
    let show = |value: &Json| match value {
        Json::Null => "-".to_owned(),
        Json::String(text) => text.clone(),
        other => other.to_string(),
    };
    let line =
        |line: &Json| names.split(' ').map(|name| show(&line[name])).collect::<Vec<_>>().join(" ");
    json_lines(&outcome.stdout).iter().map(line).collect()
}

fn tree(files: &[(&str, &str)]) -> Folder {
    files.iter().fold(Folder::new(), |folder, (name, content)| {
        std::fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
        folder.with(name, content)
    })
}

#[test]
fn each_kind_of_statement_has_its_line() {
    let statements = "SCHEMA person = (p:Person); SCHEMA loop = (a)-->(a);
        MATCH person WHERE p.age > $age RETURN p.name AS name;
        MATCH (p {age: 7}) CONSTRUCT (p);
        CONSTRAINT aged FOR (p:Person) REQUIRE p.age >= 0;";
    let outcome = batch(&Folder::new().with("q", statements), "q people.json --param age=5");
    assert_eq!(
        members(&outcome, "query data status conforms"),
        [
            "loop people.json ok false",
            "1 people.json ok -",
            "2 people.json ok -",
            "aged people.json ok false"
        ]
    );
    let lines = json_lines(&outcome.stdout);
    assert_eq!(lines[1]["rows"], json!([{"name": "Ada"}, {"name": "Bo"}]));
    assert_eq!(lines[2]["rows"][0]["nodes"][0]["name"], "Bo");
    assert_eq!(lines[3]["rows"][0]["bindings"]["p"]["id"], "cy");
    assert_eq!(outcome.stderr, "4 jobs on 1 object: 2 not conforming, 2 answered\n");
    assert_eq!(outcome.status, Some(1));
}

#[test]
fn folders_and_globs_are_taken_in_order() {
    let folder = tree(&[
        ("q/b.sgq", "RETURN 1; SCHEMA any = ();"),
        ("q/a/x.gql", "RETURN 1"),
        ("q/README.md", "# Notes"),
        ("d/b.json", "1"),
        ("d/a/z.json", "1"),
        ("d/a.json", "1"),
        ("d/.git/x.json", "1"),
        ("d/[x].json", "1"),
    ]);
    assert_eq!(
        members(&batch(&folder, "q d/b.json"), "query"),
        ["a/x.gql", "b.sgq#1", "b.sgq#any"]
    );
    let data = |arguments| members(&batch(&folder, &format!("q/a {arguments}")), "data").join(" ");
    let all = "d/[x].json d/a/z.json d/a.json d/b.json";
    for same in ["d", "d/*", "d/**/*", "d/**/*.json"] {
        assert_eq!(data(same), all, "{same}");
    }
    assert_eq!(data("d/b.json d/[x].json d/?.json"), "d/b.json d/[x].json d/a.json d/b.json");
    for _ in 0..2 {
        assert_eq!(batch(&folder, "q/a d -o d/out.jsonl --resume").status, Some(0));
        assert_eq!(std::fs::read_to_string(folder.path("d/out.jsonl")).unwrap().lines().count(), 4);
    }
}

#[test]
fn what_fails_is_a_line_and_the_rest_go_on() {
    let folder = tree(&[
        ("q", "\nMATCH (n:n) RETURN 6 / n AS x"),
        ("bad.json", "{"),
        ("0.json", r#"{"n": 0}"#),
        ("2.json", r#"{"n": 2}"#),
    ]);
    let outcome = batch(&folder, "q bad.json gone.json *.xml 0.json 2.json");
    let lines = members(&outcome, "status rows error");
    let starts = [
        "error [] bad.json:1:2: ",
        "error [] gone.json: ",
        "error [] *.xml: no file matches",
        "error [] q:2:20: ",
        r#"ok [{"x":3}] -"#,
    ];
    assert_eq!(lines.len(), starts.len());
    for (line, start) in lines.iter().zip(starts) {
        assert!(line.starts_with(start), "{line}");
    }
    assert_contains(&outcome.stderr, "first error: bad.json:1:2: ");
    assert_eq!(outcome.status, Some(2));
}

#[test]
fn lines_keep_their_numbers_in_any_encoding() {
    let text = "{\"n\": 1}\n\n{\"n\": }\n  {\"n\": -4}";
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let marked = format!("\u{feff}{}\r\n", text.replace('\n', "\r\n"));
    for bytes in [text.into(), text.replace('\n', "\r").into(), utf16(&marked), marked.into()] {
        let folder =
            Folder::new().with("q", "CONSTRAINT c FOR (n:n) REQUIRE n > 0").with("d", bytes);
        let outcome = batch(&folder, "q d --lines");
        assert_eq!(
            members(&outcome, "data status conforms"),
            ["d:1 ok true", "d:3 error -", "d:4 ok false"]
        );
        assert_contains(&members(&outcome, "error")[1], "d:3:7: ");
        let violation = &json_lines(&outcome.stdout)[2]["rows"][0];
        assert_eq!(
            [&violation["file"], &violation["line"], &violation["column"]],
            [&json!("d"), &json!(4), &json!(4)]
        );
    }
    let folder = Folder::new().with("q", "CONSTRAINT c FORBID (n:n)").with("d", "\n\n{\"n\": 1}");
    assert_eq!(
        json_lines(&batch(&folder, "q d -l").stdout)[0]["rows"][0]["excerpt"],
        r#"{"n": 1}"#
    );
    let padded = Folder::new().with("q", "(a)").with("d", "\0\0\0{}\n{}");
    assert_eq!(members(&batch(&padded, "q d --lines"), "status"), ["error", "ok"]);
    let packed = Folder::new().with("q", "(a)").with("d.gz", b"\x1f\x8b\x08\0\n\n1\n2\n");
    assert_eq!(members(&batch(&packed, "q d.gz --lines"), "status"), ["error"]);
}

#[test]
fn a_limit_stops_one_job_and_leaves_no_rows() {
    let statements = format!(
        "{ENDLESS} MATCH (a) RETURN id(a); MATCH (a) CONSTRUCT EACH (a); MATCH (a) RETURN count(*) AS n"
    );
    let folder = Folder::new().with_dots(500).with("q", statements);
    let outcome = batch(&folder, "q dots.graph --timeout 1 --max-rows 499");
    assert_eq!(
        members(&outcome, "status limit rows"),
        ["limit time []", "limit rows []", "limit rows []", r#"ok - [{"n":500}]"#]
    );
    assert_eq!(outcome.status, Some(3));
}

#[test]
fn the_memory_limit_stops_only_the_job_that_takes_the_memory() {
    let statements = "MATCH (a), (b), (c), (d) RETURN a, b, c, d ORDER BY a;
        MATCH (a), (b) WITH a, b ORDER BY b WITH a, b SKIP 1 RETURN count(*) AS n;";
    let folder = Folder::new().with_dots(300).with("q", statements);
    let outcome = batch(&folder, "q dots.graph dots.graph --max-memory 40MB --threads 2");
    assert_eq!(members(&outcome, "limit rows"), ["memory []", r#"- [{"n":89699}]"#].repeat(2));
}

#[test]
fn the_output_is_the_same_on_any_number_of_threads() {
    // Long enough for the matcher to call for threads, with values that are equal and print apart.
    let spell = |at: usize| {
        [format!("{}", at % 7), format!("{}.0", at % 7), format!("{at}e-3")][at % 3].clone()
    };
    let large = format!("{{\"n\": [{}]}}\n", (0..200).map(spell).collect::<Vec<_>>().join(","));
    let small: String =
        (0..300).map(|at| format!("{{\"n\": [{at}, 1.5, {}]}}\n", at % 9)).collect();
    let endings = [
        "WHERE a + b = 9 RETURN value(a), value(b)",
        "RETURN a * b AS p, count(*), min(a + b), max(a - b)",
        "RETURN sum(a / (b + 0.1)), avg(a * b)",
        "RETURN a * b AS p ORDER BY p DESC LIMIT 50",
        "RETURN DISTINCT a + b",
        "WHERE a > b RETURN a, b LIMIT 5",
        "RETURN max(7 / (a * b - 36))",
    ];
    let statements = endings.map(|ending| format!("MATCH (a:n), (b:n) {ending};")).concat();
    let folder = Folder::new().with("q", statements).with("d", [&*large, &small, &large].concat());
    let [one, two, five] =
        [1, 2, 5].map(|n| batch(&folder, &format!("q d -l --threads {n}")).stdout);
    assert_eq!(one.lines().count(), 302 * endings.len());
    assert!(one == two && one == five);
}

#[test]
fn what_is_wrong_with_the_statements_is_refused_first() {
    let folder = tree(&[
        ("q/a", "RETURN 1"),
        ("q/b", "SCHEMA s = (a {k: $k})"),
        ("bad", "MATCH ("),
        ("none", ""),
    ]);
    let refusal = |arguments| batch(&folder, arguments).refusal();
    assert_contains(&refusal("q people.json"), "q/b:1:19");
    assert_contains(&refusal("bad people.json -o out"), "bad:1:8");
    assert_contains(&refusal("none people.json"), "holds no query");
    assert_contains(&refusal("q/a none --lines"), "holds no object");
    assert_contains(&refusal("- -"), "only once");
    assert!(!folder.path("out").exists());
}

#[test]
fn statistics_sum_over_the_objects() {
    let outcome =
        batch(&Folder::new().with("q", "(p:Person)"), "q people.json people.json --stats");
    let line = crate::support::json(outcome.stderr.lines().next().unwrap());
    assert_eq!((&line["query"], &line["rows"]), (&json!("1"), &json!(6)));
}

#[test]
fn a_name_that_no_object_has_is_warned_of_once() {
    let folder = Folder::new()
        .with(
            "q.sgq",
            "CONSTRAINT c FOR (x:itme) REQUIRE x.price > 0; MATCH (x:rare) RETURN count(*)",
        )
        .with("d.jsonl", "{\"item\": {\"price\": 1}}\n{\"rare\": 1}\n");
    let told = folder.run("batch", &["q.sgq", "d.jsonl", "--lines"]).stderr;
    assert!(
        told.contains("no node has the label `itme`") && told.matches("warning").count() == 1,
        "{told}"
    );
}

#[test]
fn a_run_under_other_properties_is_not_resumed() {
    let folder = Folder::new().with("q.sgq", "RETURN 1").with("p.sgq", "PROPERTY km AS sum");
    let arguments = ["q.sgq", "people.json", "-o", "r.jsonl", "--resume", "--properties", "p.sgq"];
    assert_eq!(folder.run("batch", &arguments[..5]).status, Some(0));
    assert!(
        folder
            .run("batch", &arguments)
            .refusal()
            .contains("other statements, parameters or options")
    );
}
