//! The shell on a pseudo-terminal. Each step waits for what it needs to see, never for a time.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use super::ENDLESS;
use crate::progress::remaining;
use crate::support::{Folder, assert_contains};
use crate::terminal::pseudo_terminal;

const PROMPT: &str = "subgrep> ";
/// The editor switches bracketed paste on and off around each line that it reads.
const READING: &str = "\x1b[?2004h";
const READ: &str = "\x1b[?2004l";
const UP: &str = "\x1b[A";

/// Only turns a hang into a failure.
const HANG: Duration = Duration::from_secs(120);

struct Shell {
    child: Child,
    keyboard: File,
    screen: Receiver<Vec<u8>>,
    unread: Vec<u8>,
    /// What was shown before the first prompt.
    greeting: String,
}

impl Shell {
    fn start(folder: &Folder, arguments: &[&str]) -> Self {
        Self::start_with(folder, arguments, |_| ())
    }

    /// Its home is in `folder`.
    fn start_with(folder: &Folder, arguments: &[&str], adjust: impl FnOnce(&mut Command)) -> Self {
        let (keyboard, slave) = pseudo_terminal();
        let mut command = folder.subcommand("shell", arguments);
        command.env("TERM", "xterm").env("HOME", folder.path("home"));
        command.env_remove("XDG_STATE_HOME").env_remove("SUBGREP_HISTORY");
        command.stdin(slave.try_clone().unwrap()).stdout(slave.try_clone().unwrap());
        adjust(command.stderr(slave));
        let (mut master, (sender, screen)) = (keyboard.try_clone().unwrap(), mpsc::channel());
        std::thread::spawn(move || {
            let mut piece = [0; 4096];
            while let Ok(length @ 1..) = master.read(&mut piece) {
                _ = sender.send(piece[..length].to_vec());
            }
        });
        let child = command.spawn().unwrap();
        let mut shell =
            Self { child, keyboard, screen, unread: Vec::new(), greeting: String::new() };
        shell.greeting = shell.wait_for(PROMPT);
        shell
    }

    fn press(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Gives what is shown from the last wait up to `wanted`.
    #[track_caller]
    fn wait_for(&mut self, wanted: &str) -> String {
        loop {
            if let Some(at) =
                self.unread.windows(wanted.len()).position(|own| own == wanted.as_bytes())
            {
                let shown: Vec<_> = self.unread.drain(..at + wanted.len()).take(at).collect();
                // A slow machine adds progress lines.
                return remaining(&String::from_utf8(shown).unwrap().replace("\r\n", "\n"));
            }
            match self.screen.recv_timeout(HANG) {
                Ok(piece) => self.unread.extend(piece),
                Err(_) => panic!("no {wanted:?} in {:?}", String::from_utf8_lossy(&self.unread)),
            }
        }
    }

    /// Presses the keys and Enter, and gives what is printed before the next line is read.
    #[track_caller]
    fn enter(&mut self, keys: &str) -> String {
        self.press(keys).press("\r").wait_for(READ);
        self.wait_for(READING)
    }

    #[track_caller]
    fn leave(mut self) {
        self.press("\x04").wait_for(READ);
        assert_eq!(self.child.wait().unwrap().code(), Some(0));
    }
}

impl Drop for Shell {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn a_statement_may_take_lines_and_the_prompt_says_what_it_lacks() {
    let folder = Folder::new();
    let mut shell = Shell::start(&folder, &["people.json"]);
    assert_contains(&shell.greeting, "3 nodes, 3 arcs.");
    assert_eq!(shell.enter("RETURN 'a;"), "\n");
    shell.wait_for("...'> ");
    assert_eq!(shell.enter("b' AS t"), "\n");
    shell.wait_for("...;> ");
    shell.wait_for("end the statement with `;`");
    assert_contains(&shell.enter(";"), "t\n─────\na;\\nb\n(1 row)\n");

    let error = shell.enter("MATCH (a) RETURN b;");
    assert_contains(&error, "<query>:1:18\n1 | MATCH (a) RETURN b;\n  |                  ^\n");
    assert_contains(&shell.enter("MATCH (a)-->(a);"), "s; `:why` looks for the reason");
    assert_contains(&shell.enter("help"), ":labels");
    shell.enter(":timing off");
    let pasted = shell.enter("\x1b[200~RETURN 1 AS n;\r:format csv\rRETURN\r2 AS n;\x1b[201~");
    assert!(pasted.ends_with("(1 row)\nn\n2\n") && !pasted.contains("time"), "{pasted:?}");
    shell.leave();
}

#[test]
fn keys_typed_ahead_are_not_lost() {
    let folder = Folder::new();
    let mut shell = Shell::start(&folder, &["people.json", "--format", "jsonl"]);
    shell.press("RETURN 1 AS n;\rRETURN\r2 AS n;\r:quit\r").wait_for("{\"n\":2}");
    assert_eq!(shell.child.wait().unwrap().code(), Some(0));
}

#[test]
fn ctrl_c_stops_a_query_or_clears_the_input_and_keeps_the_shell() {
    let folder = Folder::new().with_dots(500);
    let mut shell = Shell::start(&folder, &["dots.graph", "--format", "json", "--threads", "1"]);
    shell.enter("SCHEMA dot = (a);");
    shell.press(&format!("{ENDLESS} RETURN 'dropped' AS t;\r")).wait_for("{\"sum\":28}");
    // The terminal is not the shell's controlling one, so the key itself would send no signal.
    kill_process(Pid::from_child(&shell.child), Signal::INT).unwrap();
    let shown = shell.wait_for(READING);
    assert!(shown.ends_with("error: interrupted; the answer is incomplete\n"), "{shown:?}");
    assert!(shown.starts_with('\n') && !shown.contains(']'), "{shown:?}");

    shell.enter("RETURN 'never");
    shell.press("mind\x03").wait_for(READING);
    assert_contains(&shell.enter("MATCH dot RETURN count(*) AS n;"), "[\n{\"n\":500}\n]\n");
    shell.leave();
}

#[test]
fn tab_completes_by_the_place_of_the_word() {
    let data = r#"{"nodes": [{"id": 1, "label": "Kin d", "size-cm": 5}, {"id": 2, "label": "13"}],
                   "edges": [{"source": 1, "target": 2, "label": "Knows", "weight": 3}]}"#;
    let folder = Folder::new().with("x.json", data);
    let mut shell = Shell::start(&folder, &["x.json", "--param", "least=2"]);
    shell.enter("SCHEMA twosome = (a)-->(b);");
    let cases = [
        ("optio\t", "OPTIONAL"),
        ("RETURN toint\t", "RETURN toInteger("),
        ("RETURN cou\t", "RETURN count("),
        ("MATCH (:K\t", "MATCH (:`Kin d`"),
        ("MATCH (:`Kin \t", "MATCH (:`Kin d`"),
        ("MATCH (:x|1\t", "MATCH (:x|`13`"),
        ("MATCH ()-[:k\t", "MATCH ()-[:Knows"),
        ("MATCH ()-/x.(K\t", "MATCH ()-/x.(Knows"),
        ("MATCH ({si\t", "MATCH ({`size-cm`"),
        ("MATCH (élan) WHERE é\t.w\t > $\t", "MATCH (élan) WHERE élan.weight > $least"),
        ("MATCH tw\t", "MATCH twosome"),
        ("RETURN 'optio\t'", "RETURN 'optio'"),
        (":mo\t r\t", ":mode repeatable-elements"),
    ];
    let history = folder.path("home/.local/state/subgrep/history");
    for (keys, line) in cases {
        shell.enter(&format!("{keys};"));
        assert_eq!(
            fs::read_to_string(&history).unwrap().lines().last(),
            Some(&*format!("{line};"))
        );
    }
    shell.enter("MATCH (a)-[");
    assert_contains(&shell.enter(":K\t]->(b) RETURN count(*) AS n;"), "n\n─\n1\n");
    shell.leave();
}

#[test]
fn no_control_character_from_the_data_reaches_the_terminal() {
    let data = r#"{"k\u001b]0;x\u0007\u202e": "v\u009b", "k\u0007": 1}"#;
    let folder = Folder::new().with("x.json", data);
    let mut shell = Shell::start(&folder, &["x.json"]);
    let mut shown = shell.press("MATCH (n:k\t\t").wait_for(r"\u202e`");
    shown += &shell.enter("1\t) RETURN value(n);");
    assert_contains(&shown, r"v\u009b");
    for line in [":labels", "CONSTRAINT c FORBID (a)-->(b);", "MATCH (a)-->(b)-->(c); :why"] {
        shown += &shell.enter(line);
    }
    for raw in ["\x1b]", "k\x07", "\u{202e}", "\u{9b}"] {
        assert!(!shown.contains(raw), "{raw:?} in {shown:?}");
    }
    shell.leave();
}

#[test]
fn the_history_is_private_and_outlasts_the_shell() {
    let folder = Folder::new();
    let [mut first, mut second] = [(); 2].map(|()| Shell::start(&folder, &["people.json"]));
    second.enter("RETURN 7 AS n;");
    first.enter("RETURN 6 // six");
    first.enter("* 7 AS n;");
    // Neither gets to tidy up.
    drop((first, second));
    let mode = |path| fs::metadata(folder.path(path)).unwrap().permissions().mode() & 0o777;
    let modes = ["home/.local/state/subgrep", "home/.local/state/subgrep/history"].map(mode);
    assert_eq!(modes, [0o700, 0o600]);

    let mut later = Shell::start(&folder, &["people.json", "--format", "jsonl"]);
    assert_contains(&later.enter(UP), "{\"n\":42}");
    // The second press moves to the first line of that statement.
    assert_contains(&later.enter(&UP.repeat(3)), "{\"n\":7}");
    later.leave();
}

#[test]
fn the_history_can_be_moved_or_switched_off() {
    let folder = Folder::new().with("notes.txt", "mine");
    let greeting = |options: &[&str], variable: &str, value: &std::path::Path| {
        let arguments = [&["people.json"], options].concat();
        let mut shell = Shell::start_with(&folder, &arguments, |own| _ = own.env(variable, value));
        assert_contains(&shell.enter("RETURN 1;"), "(1 row)");
        std::mem::take(&mut shell.greeting)
    };
    greeting(&["--no-history"], "SUBGREP_HISTORY", "unused".as_ref());
    greeting(&["--history", "option"], "SUBGREP_HISTORY", "unused".as_ref());
    greeting(&[], "SUBGREP_HISTORY", "new/variable".as_ref());
    greeting(&[], "SUBGREP_HISTORY", "".as_ref());
    greeting(&[], "XDG_STATE_HOME", &folder.path("state"));
    let paths = ["option", "new/variable", "state/subgrep/history", "unused", "home"];
    assert_eq!(paths.map(|path| folder.path(path).exists()), [true, true, true, false, false]);

    assert_contains(
        &greeting(&[], "SUBGREP_HISTORY", "notes.txt".as_ref()),
        "holds something else",
    );
    assert_eq!(fs::read_to_string(folder.path("notes.txt")).unwrap(), "mine");
}

#[test]
fn a_dumb_terminal_gets_prompts_and_no_escapes() {
    let folder = Folder::new();
    let mut shell = Shell::start_with(&folder, &["people.json"], |own| _ = own.env("TERM", "dumb"));
    let shown = shell.press("RETURN\n").wait_for("...;> ") + &shell.press("1;\n").wait_for(PROMPT);
    assert!(shown.contains("(1 row)\ntime: ") && !shown.contains('\x1b'), "{shown:?}");
    shell.press("RETURN 2\n\x04").wait_for("has no `;`, and was not run");
    assert_eq!(shell.child.wait().unwrap().code(), Some(0));
}
