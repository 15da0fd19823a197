//! What the command shows on a terminal.

use std::fs::File;
use std::io::Read;
use std::process::Command;

use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::support::{Folder, assert_contains, json};

/// The end that a test reads, and the end that a command writes to.
pub fn pseudo_terminal() -> (File, File) {
    let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let slave = rustix::fs::open(ptsname(&master, []).unwrap(), flags, Mode::empty()).unwrap();
    (master.into(), slave.into())
}

/// Runs `command` with both outputs on a pseudo-terminal, and gives what it showed. The terminal is
/// dumb, so that a slow machine adds no progress line.
pub fn screen(mut command: Command) -> String {
    let (mut master, slave) = pseudo_terminal();
    command.env("TERM", "dumb");
    let mut child = command.stdout(slave.try_clone().unwrap()).stderr(slave).spawn().unwrap();
    drop(command);
    let mut shown = Vec::new();
    // A terminal reports its end as an error.
    _ = master.read_to_end(&mut shown);
    child.wait().unwrap();
    String::from_utf8(shown).unwrap().replace("\r\n", "\n")
}

#[test]
fn a_terminal_gets_a_table_or_pattern_text() {
    let folder = Folder::new();
    assert_eq!(screen(folder.command(&["RETURN 1 AS n", "people.json"])), "n\n─\n1\n(1 row)\n");
    let object = screen(folder.command(&["MATCH (p {age: 7}) CONSTRUCT (p)", "people.json"]));
    assert!(object.starts_with("CREATE"), "{object}");
}

#[test]
fn null_is_dimmed_where_colour_is_wanted() {
    let folder = Folder::new();
    let mut command = folder.command(&["RETURN null AS a, 'null' AS b", "people.json"]);
    command.env_remove("NO_COLOR").env("CLICOLOR_FORCE", "1");
    assert_contains(&screen(command), "\n\x1b[2mnull\x1b[0m │ null\n");
}

#[test]
fn no_control_character_from_the_data_reaches_a_terminal() {
    let data = r#"{"k\u001b[2J": "a\u001b[31m\u0007\u009b\u007f\u202e\r\tb"}"#;
    let folder = Folder::new().with("x.json", data).with("bad\u{1b}.json", "[\u{1b}[2J\u{202e}]");
    let show = |query, file, format| {
        let shown = screen(folder.command(&[query, file, "--format", format]));
        let is_raw = |c: char| c != '\n' && c.is_control() || c == '\u{202e}';
        assert!(!shown.contains(is_raw), "{format}: {shown:?}");
        shown
    };
    let query = "MATCH ()-[r]->(v) RETURN r, v, value(v) AS `\u{1b}`";
    for format in ["table", "csv", "json", "jsonl", "node-link", "pattern"] {
        assert_contains(&show(query, "x.json", format), r"a\u001b[31m");
    }
    assert_eq!(
        json(&show(query, "x.json", "jsonl"))["v"]["value"],
        json(data)["k\u{1b}[2J"],
        "the escapes read back as JSON"
    );
    assert_contains(&show("(a)", "bad\u{1b}.json", "table"), r"bad\u001b.json:1:2");
    assert_contains(&show("(a:`\u{1b}`)", "x.json", "table"), "warning");
}
