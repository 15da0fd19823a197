//! `subgrep shell` with statements from a pipe, and in `typed` on a terminal.

#[cfg(unix)]
mod typed;

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::support::{Folder, Outcome, assert_contains, json_lines};

/// Runs for years on `dots.graph`, and gives one row at once.
const ENDLESS: &str = "MATCH (a), (b), (c), (d), (e), (f), (g), (h) \
    WITH id(a) + id(b) + id(c) + id(d) + id(e) + id(f) + id(g) + id(h) AS sum \
    WHERE sum = 28 OR sum = 4999 RETURN DISTINCT sum;";

fn run_in(folder: Folder, arguments: &[&str], input: impl AsRef<[u8]>) -> Outcome {
    let folder = folder.with("input", input);
    let input = File::open(folder.path("input")).unwrap();
    folder.subcommand("shell", arguments).stdin(input).output().unwrap().into()
}

fn run(input: &str) -> Outcome {
    run_in(Folder::new(), &["people.json", "--format", "jsonl"], input)
}

/// The column `n` of all answers.
fn numbers(stdout: &str) -> Vec<i64> {
    json_lines(stdout).iter().map(|row| row["n"].as_i64().unwrap()).collect()
}

#[test]
fn a_statement_ends_only_at_a_semicolon_outside_quotes_and_comments() {
    let input = "\u{feff}// first;\r\nRETURN 1 AS n; RETURN /* ;\n:quit ; */ 2 // ;\n AS n;;\n\
                 RETURN size('a;\n\\';') AS n; /* it's\n; */ WITH 4 AS `;` RETURN `;` + 2 AS n;\n\
                 MATCH (p\n:Person {name: \"Bo\"}) RETURN p.age AS n // the end ends it";
    assert_eq!(numbers(&run(input).answer()), [1, 2, 5, 6, 7]);
    assert_eq!(run("").answer() + &run("/* only */ // comments\n;").answer(), "");
    assert_contains(&run("RETURN 'open;\n").refusal(), "this quote is never closed");
    assert_contains(&run("/* open;\n").refusal(), "this comment is never closed");
}

#[test]
fn the_answers_are_those_of_query() {
    let script = "SCHEMA pair = (a)-->(b), (b)-->(a);\nMATCH pair RETURN a.name ORDER BY a.name;\n\
                  MATCH (p {age: 7}) CONSTRUCT (p); RETURN 1 AS n;";
    let expected = Folder::new().query(&[script, "people.json"]).answer();
    assert_eq!(run_in(Folder::new(), &["people.json"], script).answer(), expected);
}

#[test]
fn an_error_names_its_line_and_later_statements_run() {
    let outcome = run("RETURN 1 AS n;\n\nRETURN 2 AS n; MATCH (a)\nRETURN é, b; RETURN 3 AS n;");
    assert_eq!((outcome.status, numbers(&outcome.stdout)), (Some(2), vec![1, 2, 3]));
    assert_contains(
        &outcome.stderr,
        "<stdin>:4:8\n4 | RETURN é, b; RETURN 3 AS n;\n  |        ^\n",
    );
}

#[test]
fn a_fault_in_a_schema_is_shown_where_that_was_defined() {
    let outcome = run("\nSCHEMA s = (p WHERE 1 / (p.age - 7) > 0);\nRETURN 1 AS n;\nMATCH s;");
    assert_contains(&outcome.stderr, "<stdin>:2:21\n2 | SCHEMA s = ");
    assert_contains(&run("SCHEMA s = (:Persn);").stderr, "did you mean `Person`?");
    assert_contains(&run("SCHEMA pair = (a); MATCH piar;").refusal(), "did you mean `pair`?");
}

#[test]
fn schemata_follow_the_redefinition_of_those_they_use() {
    let count = "MATCH outer RETURN count(*) AS n;";
    let input = format!(
        "SCHEMA inner = (a:Person); SCHEMA outer = inner, (a)-->(b); {count}
         SCHEMA inner = (a {{age: 7}}); {count}
         SCHEMA later = (a {{age: 36}}); SCHEMA inner = later; {count}
         SCHEMA later = (a {{name: 'Cy'}}); {count}"
    );
    assert_eq!(numbers(&run(&input).answer()), [3, 2, 1, 0]);
}

#[test]
fn a_refused_redefinition_changes_nothing() {
    let before = "SCHEMA s = (a:Person); SCHEMA t = s, (b) WHERE a.age < b.age;";
    for (definition, cause) in [
        ("SCHEMA s = s, (x);", "define `s` in terms of itself"),
        ("SCHEMA s = t;", "define `s` in terms of itself"),
        ("SCHEMA s = (x);", "this schema uses `s`, which stays as it was"),
        ("SCHEMA s = (;", "expected"),
    ] {
        let outcome = run(&format!("{before} {definition} MATCH t RETURN count(*) AS n;"));
        assert_contains(&outcome.stderr, cause);
        assert_eq!((outcome.status, numbers(&outcome.stdout)), (Some(2), vec![1]));
    }
}

#[test]
fn constraints_are_checked_as_they_come() {
    let shell = |input| run_in(Folder::new(), &["people.json"], input);
    let holds = "SCHEMA none = (a)-->(a); CONSTRAINT c FORBID none; CONSTRAINT c FORBID none;";
    assert_eq!(shell(holds).answer(), "conforms: 1 constraint, 0 violated\n".repeat(2));
    let broken = "CONSTRAINT aged FOR (p:Person) REQUIRE p.age >= 0; RETURN 1 AS n;";
    let outcome = shell(broken);
    assert_eq!(outcome.status, Some(1));
    assert_contains(&outcome.stdout, "people.json:5:5\n5 |     {\"id\": \"cy\"");
    assert!(outcome.stdout.ends_with("1 violated; 1 error\nn\n1\n"), "{}", outcome.stdout);
    assert_eq!(json_lines(&run(broken).stdout)[0]["constraint"], "aged");
    assert_eq!(shell("CONSTRAINT c FORBID (a) SEVERITY warning;").status, Some(0));
}

#[test]
fn statements_share_a_collection() {
    let input = "MATCH (p WHERE p.age > 10) RETURN p.name;
                 EXPLAIN MATCH (p WHERE p.age > 10)-->(q) RETURN q.name;";
    let reuses = |size| {
        let outcome = run_in(Folder::new(), &["people.json", "--reuse", size], input);
        outcome.answer().contains("\nreuse,p,")
    };
    assert_eq!([reuses("1MiB"), reuses("0")], [true, false]);
}

#[test]
fn commands_set_parameters_the_mode_and_the_format() {
    let walks = "MATCH (a)-->()-->(b) RETURN count(*) AS n;";
    let input = format!(
        "{walks} :mode REPEATABLE ELEMENTS\n{walks}\n:mode\n:param x=1\n:param $x = [2];\n\
         :param t = 'it''s'\nRETURN $x AS x, $t AS t;\n:format CSV\n:param\n:format\n:quit\n{walks}"
    );
    assert_eq!(
        run(&input).answer(),
        "{\"n\":1}\n{\"n\":3}\nrepeatable-elements\n{\"x\":[2],\"t\":\"it's\"}\n\n\
         name,value\nx,[2]\nt,it's\ncsv\n"
    );
    assert_contains(&run("RETURN $x;").refusal(), "enter `:param x=VALUE`");
    assert_contains(
        &run(":format csv\nMATCH (a) CONSTRUCT EACH (a);").refusal(),
        "`:format pattern`",
    );
}

#[test]
fn commands_describe_the_object_and_the_session() {
    let input =
        ":labels\n:properties\nSCHEMA s = (a);\nSCHEMA s = (b);\n:schemas\n:timeout 90\n:timeout";
    assert_eq!(
        run_in(Folder::new(), &["people.json"], input).answer(),
        "on,label,count\nnode,Person,3\narc,knows,3\n\n\
         on,property\nnode,age\nnode,name\narc,since\nSCHEMA s = (b);\n90\n"
    );
    assert_contains(&run(":help").answer(), ":param [NAME=VALUE]");
    assert_contains(&run(":timing on\nRETURN 1;").stderr, "time: ");
    let stats = run_in(Folder::new(), &["people.json", "--stats"], "RETURN 1; MATCH (a);").stderr;
    assert_eq!(json_lines(&stats).iter().map(|line| &line["rows"]).collect::<Vec<_>>(), [1, 3]);
}

#[test]
fn a_bad_command_is_underlined() {
    for (line, message) in [
        (":lables", "did you mean `:labels`?"),
        (":", "there is no command `:`"),
        (":mode x", "1 | :mode x\n  |       ^\n"),
        (":format é", "expected one of table, csv"),
        (":param x", "expected NAME=VALUE"),
        (":param x='a", "never closed"),
        (":timeout -1", "expected a number of seconds"),
        (":quit now", "takes no argument"),
        (":why", "there is no pattern"),
    ] {
        assert_contains(&run(line).refusal(), message);
    }
}

#[test]
fn why_explains_the_last_pattern_as_it_ran() {
    let outcome = run(":param n=Cy\nMATCH (p {name: $n})-->(q);\n:param n=Bo\nRETURN 1;\n:why");
    assert_contains(&outcome.stderr, "the pattern of the last query has no match\n");
    assert_contains(&run("MATCH (p) RETURN p LIMIT 0; :why").stderr, "has a match");
}

#[test]
fn each_statement_has_the_limits_to_itself() {
    let limited = |limit: [&str; 2], input: String| {
        let arguments = ["dots.graph", "--format", "json", limit[0], limit[1]];
        let outcome = run_in(Folder::new().with_dots(500), &arguments, input);
        assert_eq!(outcome.status, Some(3), "{}", outcome.stderr);
        assert!(outcome.stdout.ends_with("[\n{\"n\":500}\n]\n"), "{}", outcome.stdout);
        assert!(!outcome.stdout.contains("}["), "a cut answer ends its line");
        outcome.stderr
    };
    let count = "MATCH (a) RETURN count(*) AS n;";
    let slow = format!("{ENDLESS}\n:timeout 600\n{count}");
    assert_contains(&limited(["--timeout", "0.2"], slow), "time limit");
    let greedy = format!("MATCH (a), (b), (c), (d) RETURN collect([a, b, c, d]); {count}");
    assert_contains(&limited(["--max-memory", "30MB"], greedy), "memory limit");
}

#[test]
fn an_answer_comes_before_the_input_ends() {
    let folder = Folder::new();
    let mut command = folder.subcommand("shell", &["people.json", "--format", "jsonl"]);
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    writeln!(child.stdin.as_ref().unwrap(), "RETURN 1 AS n;").unwrap();
    let mut line = String::new();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    assert_eq!((line.as_str(), child.wait().unwrap().code()), ("{\"n\":1}\n", Some(0)));
}

#[test]
fn unusable_input_is_refused() {
    assert_contains(&run_in(Folder::new(), &["-"], "").refusal(), "`-` cannot be data");
    assert_contains(&run_in(Folder::new(), &["none.json"], "").refusal(), "cannot read none.json");
    let outcome = run_in(Folder::new(), &["people.json"], b"\nRETURN '\xff';");
    assert_contains(&outcome.refusal(), "<stdin>:2: this line is not UTF-8");
}
