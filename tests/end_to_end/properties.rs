//! Hidden arcs in every subcommand, and `--properties`.

use std::io::Write;
use std::process::Stdio;

use crate::support::{Folder, Outcome, assert_contains};

fn vault() -> Folder {
    Folder::new()
        .with("v.pattern", "CREATE (ann:Person)-[:city]->(= 'Oslo'), (ann)-[:salary {clearance!: 'payroll'}]->(= 'SECRET')")
        .with("guest.sgq", "PROPERTY clearance AS formula; SET DEFAULT PROPERTY clearance = 'guest'")
        .with("payroll.sgq", "SET DEFAULT PROPERTY clearance = 'payroll'")
        .with("all.sgq", "CONSTRAINT nodes FORBID (n); CONSTRAINT arcs FORBID ()-[r]->()")
}

#[test]
fn no_command_shows_a_hidden_arc_until_it_is_opened() {
    let folder = vault();
    folder.run("commit", &["v.sgdb", "v.pattern"]).answer();
    for (name, arguments) in [
        ("query", &["(n) RETURN n", "v.pattern"][..]),
        ("query", &["(n)", "v.sgdb", "--format", "pattern"]),
        ("query", &["(n)", "v.pattern", "--format", "svg"]),
        ("query", &["(:Person)-[:salari]->()", "v.pattern", "--why-not"]),
        ("check", &["all.sgq", "v.pattern"]),
        ("check", &["all.sgq", "v.pattern", "--format", "jsonl"]),
        ("batch", &["all.sgq", "v.pattern"]),
        ("guide", &["v.pattern"]),
        ("guide", &["v.pattern", "--constraints"]),
        ("convert", &["v.pattern", "--format", "svg"]),
        ("diff", &["v.sgdb"]),
    ] {
        let shows = |more: &[&str]| {
            let Outcome { status, stdout, stderr } = folder.run(name, &[arguments, more].concat());
            assert!(status < Some(2), "{stderr}");
            ["salary", "SECRET"].iter().any(|own| stdout.contains(own) || stderr.contains(own))
        };
        assert_eq!(
            [
                shows(&[]),
                shows(&["--properties", "guest.sgq"]),
                shows(&["--properties", "payroll.sgq"])
            ],
            [false, false, true],
            "{name} {arguments:?}"
        );
    }
}

#[test]
fn a_copy_keeps_hidden_arcs_unless_properties_are_fixed() {
    let folder = vault();
    for copy in ["c.sgo", "c.json", "c.graphml", "c.pattern"] {
        folder.run("convert", &["v.pattern", "-o", copy]);
        let count = |more: &[&str]| {
            folder.query(&[&["()-->() RETURN count(*) AS n", copy], more].concat()).answer()
        };
        assert_eq!(
            [count(&[]), count(&["--properties", "payroll.sgq"])],
            ["n\n1\n", "n\n2\n"],
            "{copy}"
        );
        folder.run("convert", &["v.pattern", "-o", copy, "--properties", "guest.sgq"]);
        assert!(
            !String::from_utf8_lossy(&std::fs::read(folder.path(copy)).unwrap()).contains("SECRET"),
            "{copy}"
        );
        assert_eq!(count(&["--properties", "payroll.sgq"]), "n\n1\n", "{copy}");
    }
    let opening = "SET DEFAULT PROPERTY clearance = 'payroll'; (a:Person) RETURN a.salary";
    assert_contains(
        &folder.query(&[opening, "v.pattern", "--properties", "guest.sgq"]).refusal(),
        "is fixed",
    );
}

#[test]
fn the_shell_keeps_a_default_for_later_statements() {
    let folder = vault();
    let mut child =
        folder.subcommand("shell", &["v.pattern"]).stdin(Stdio::piped()).spawn().unwrap();
    let count = "MATCH ()-->() RETURN count(*) AS n;\n:labels\n";
    write!(
        child.stdin.take().unwrap(),
        "{count}CONSTRAINT default FORBID (a)-->(a);\nSET DEFAULT PROPERTY clearance = 'payroll';\n{count}"
    )
    .unwrap();
    let output = Outcome::from(child.wait_with_output().unwrap()).answer();
    assert_eq!(output.matches("conforms").count(), 1, "{output}");
    let (before, after) = output.split_once("n\n2\n").unwrap();
    assert!(
        before.starts_with("n\n1\n") && !before.contains("salary") && after.contains("salary"),
        "{output}"
    );
}
