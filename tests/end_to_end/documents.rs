//! The commands in the documentation. Each `sh` block that a `text` block follows is run on a
//! terminal in the root of the checkout, and must show that text.

use std::path::Path;
use std::process::{Command, Stdio};

use crate::support::{PROGRAM, ROOT};
use crate::terminal::screen;

/// Each command with what it shows.
fn examples(markdown: &str) -> Vec<(&str, &str)> {
    let pieces: Vec<_> = markdown.split("```").collect();
    let triples = pieces.windows(3).skip(1).step_by(2).filter(|triple| triple[1].trim().is_empty());
    triples.filter_map(|x| x[0].strip_prefix("sh\n").zip(x[2].strip_prefix("text\n"))).collect()
}

fn check(page: &str) {
    let markdown = std::fs::read_to_string(Path::new(ROOT).join(page)).unwrap();
    let examples = examples(&markdown);
    assert!(!examples.is_empty(), "{page} has no examples");
    for (line, expected) in examples {
        let line = line.replace("cargo run --release --", "subgrep");
        let mut shell = Command::new("sh");
        shell.arg("-c").arg(format!("subgrep() {{ \"$PROGRAM\" \"$@\"; }}\n{line}"));
        shell.env("PROGRAM", PROGRAM).env("NO_COLOR", "1").current_dir(ROOT).stdin(Stdio::null());
        assert_eq!(screen(shell), expected, "{page}: {line}");
    }
}

#[test]
fn the_readme_is_true() {
    check("README.md");
}

#[test]
fn the_command_line_page_is_true() {
    check("docs/command-line.md");
}

#[test]
fn the_pages_on_files_are_true() {
    ["docs/reading.md", "docs/writing.md", "docs/snapshots.md"].into_iter().for_each(check);
}

#[test]
fn the_conformity_page_is_true() {
    check("docs/conformity.md");
}

#[test]
fn the_page_on_guides_is_true() {
    check("docs/guides.md");
}

#[test]
fn the_pages_on_properties_and_history_are_true() {
    ["docs/properties.md", "docs/history.md"].into_iter().for_each(check);
}

#[test]
fn the_pages_on_rules_are_true() {
    ["docs/rules.md", "docs/fetching.md"].into_iter().for_each(check);
}

#[test]
fn the_page_on_scaling_is_true() {
    check("docs/scaling.md");
}

#[test]
fn the_batch_page_is_true() {
    check("docs/batch.md");
}

#[test]
fn the_shell_page_is_true() {
    check("docs/shell.md");
}

#[test]
fn the_tutorial_is_true() {
    check("docs/tutorial.md");
}

#[test]
fn the_collection_page_is_true() {
    check("docs/collection.md");
}

/// It needs a fuzzer to run, so CI runs the file.
#[test]
fn the_harness_shown_is_the_fuzz_target() {
    let read = |path| std::fs::read_to_string(Path::new(ROOT).join(path)).unwrap();
    assert!(read("docs/fuzzing.md").contains(&read("fuzz/fuzz_targets/example.rs")));
}

#[test]
fn the_page_on_why_not_is_true() {
    check("docs/why-not.md");
}

#[test]
fn the_pictures_are_those_that_the_command_draws() {
    let pattern = "(r:river)-[:into]->+(s:sea WHERE s.name = 'Black Sea')";
    for (picture, data) in
        [("docs/matches.svg", &["examples/rivers.xml"][..]), ("docs/schema.svg", &[])]
    {
        let mut command = Command::new(PROGRAM);
        let drawn = command
            .args(["query", pattern, "--format", "svg"])
            .args(data)
            .current_dir(ROOT)
            .output();
        assert!(
            drawn.unwrap().stdout == std::fs::read(Path::new(ROOT).join(picture)).unwrap(),
            "{picture}"
        );
    }
}
