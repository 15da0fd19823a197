//! Errors and warnings: their place, their remedy and the exit status.

use crate::support::{Folder, ask, assert_contains};

#[test]
fn a_mistake_in_the_query_is_underlined() {
    let expected = "\
error: there is no variable `persn`
 --> <query>:1:23
1 | MATCH (person) RETURN persn.name
  |                       ^^^^^
  = help: did you mean `person`?
";
    assert_eq!(ask("MATCH (person) RETURN persn.name", &[]).refusal(), expected);
}

#[test]
fn the_underline_follows_tabs_and_wide_characters() {
    let folder = Folder::new().with("q.sgq", "MATCH (a)\r\n\tRETURN '東京', zzz\r\n");
    let message = folder.query(&["-f", "q.sgq", "people.json"]).refusal();
    assert_contains(&message, "q.sgq:2:15\n2 |  RETURN '東京', zzz\n  |                 ^^^\n");
}

#[test]
fn an_unfinished_query_is_marked_after_its_last_word() {
    assert_contains(&ask("MATCH (a\n\n", &[]).refusal(), "1 | MATCH (a\n  |         ^\n");
}

#[test]
fn a_long_line_is_cut_around_the_mistake() {
    let padding = "é".repeat(5000);
    let message = ask(&format!("RETURN '{padding}' AS a, zzz, '{padding}' AS b"), &[]).refusal();
    assert_contains(&message, "é' AS a, zzz, 'é");
    assert!(message.len() < 1000, "{message}");
}

#[test]
fn the_whole_script_is_checked_before_any_file_is_read() {
    for (script, cause) in [
        ("RETURN 1; RETURN (", "<query>:1:19"),
        ("RETURN 1; RETURN $xy, $x", "add --param xy=VALUE"),
        ("RETURN 1; MATCH (a) CONSTRUCT (a)", "use --format node-link"),
        ("// nothing", "holds no query"),
    ] {
        let outcome = Folder::new().query(&[script, "absent.json", "--format", "csv"]);
        assert_contains(&outcome.refusal(), cause);
    }
}

#[test]
fn a_missing_parameter_is_underlined() {
    let message = ask("RETURN $xy, $x", &["--param", "xy=1"]).refusal();
    assert_contains(&message, "1 | RETURN $xy, $x\n  |             ^^\n");
}

#[test]
fn a_failure_among_the_rows_leaves_the_answer_open() {
    let query = "MATCH (a) WITH id(a) AS k ORDER BY k LIMIT 9 RETURN 6 / (2 - k) AS x";
    let folder = Folder::new().with_dots(3);
    let outcome = folder.query(&[query, "dots.graph", "--format", "json"]);
    assert_eq!((outcome.status, outcome.stdout.as_str()), (Some(2), "[\n{\"x\":3},\n{\"x\":6}"));
    assert_contains(&outcome.stderr, "zero");
}

#[test]
fn a_mistake_in_a_file_is_underlined() {
    let folder = Folder::new().with("bad.json", "{\n  \"a\": 1,\n  \"b\": ?\n}");
    let message = folder.query(&["(a)", "bad.json"]).refusal();
    assert_contains(&message, "bad.json:3:8\n3 |   \"b\": ?\n  |        ^\n");
}

#[test]
fn bad_usage_names_its_cause() {
    let folder = Folder::new().with("latin.sgq", b"RETURN '\xe9'").with("notes", "hello");
    let cases: &[(&[&str], &str)] = &[
        (&["(a)"], "there is no data"),
        (&["--stats"], "there is no query"),
        (&["people.json", "(a)"], "put the query before the data"),
        (&["(a)", "absent.json"], "cannot read absent.json"),
        (&["(a)", "."], "cannot read ."),
        (&["(a)", "notes"], "--from"),
        (&["-f", "absent.sgq", "people.json"], "cannot read absent.sgq"),
        (&["-f", "latin.sgq", "people.json"], "latin.sgq:1:9"),
        (&["(a)", "-", "-"], "only once"),
        (&["-f", "-", "-"], "only once"),
        (&["(a)", "people.json", "--format", "xls"], "jsonl"),
        (&["(a)", "people.json", "--from", "xls"], "node-link"),
        (&["(a)", "people.json", "--mode", "induced"], "different-edges"),
        (&["(a)", "people.json", "--param", "x"], "NAME=VALUE"),
        (&["(a)", "people.json", "--threads", "50000"], "1024"),
        (&["(a)", "people.json", "--timeout", "-1"], "number of seconds"),
        (&["(a)", "people.json", "--timeout", "nan"], "number of seconds"),
        (&["(a)", "people.json", "--max-memory", "lots"], "500MB"),
    ];
    for (arguments, cause) in cases {
        assert_contains(&folder.query(arguments).refusal(), cause);
    }
}

#[test]
fn warnings_go_to_standard_error_and_the_query_still_runs() {
    for (query, options, warning) in [
        ("MATCH (p:Persn) RETURN p.name AS x", &[][..], "did you mean `Person`?"),
        ("MATCH (p WHERE p.nme = 1) RETURN 1 AS x", &[], "did you mean `name`?"),
        ("MATCH (p)-->(p) RETURN 1 AS x", &["--param", "y=1"], "no query uses the parameter `$y`"),
    ] {
        let outcome = ask(query, options);
        assert_eq!((outcome.status, outcome.stdout.as_str()), (Some(0), "x\n"));
        assert!(outcome.stderr.starts_with("warning: "), "{}", outcome.stderr);
        assert_contains(&outcome.stderr, warning);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    for format in ["csv", "node-link"] {
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        let folder = Folder::new();
        let mut command = folder.command(&["(a)", "people.json", "--format", format]);
        let outcome = crate::support::Outcome::from(command.stdout(full).output().unwrap());
        assert_contains(&outcome.refusal(), "cannot write the answer");
    }
}
