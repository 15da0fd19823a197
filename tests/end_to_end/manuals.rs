//! Completion scripts and the manual page, which must cover all that `--help` shows.

use std::process::Command;

use crate::support::{Folder, Outcome, assert_contains};

fn run(name: &str, arguments: &[&str]) -> Outcome {
    Folder::new().subcommand(name, arguments).output().unwrap().into()
}

/// Each subcommand with its long options.
fn interface() -> Vec<(String, Vec<String>)> {
    let help = run("help", &[]).answer();
    let listed = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let names = listed.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let describe = |name: &str| {
        let help = run(name, &["--help"]).answer();
        let words = help.split(|c: char| !c.is_ascii_lowercase() && c != '-');
        let options = words.filter_map(|word| word.strip_prefix("--"));
        let options = options.filter(|word| word.starts_with(char::is_alphabetic));
        (name.to_owned(), options.map(str::to_owned).collect())
    };
    let all: Vec<_> = names.filter(|name| !["", "help"].contains(name)).map(describe).collect();
    assert!(all.len() >= 6, "{help}");
    all
}

#[test]
fn every_script_knows_every_subcommand_and_option() {
    let interface = interface();
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let script = run("completions", &[shell]).answer();
        for (name, options) in &interface {
            options.iter().chain([name]).for_each(|word| assert_contains(&script, word));
        }
    }
    assert_contains(&run("completions", &["cmd"]).refusal(), "bash");
}

#[test]
#[cfg(unix)]
fn bash_completes_the_values_of_an_option() {
    let script = run("completions", &["bash"]).answer();
    let folder = Folder::new().with("script", script);
    let ask = r#"source "$0"; COMP_WORDS=(subgrep shell --mode rep); COMP_CWORD=3
                 _subgrep subgrep rep --mode; echo "${COMPREPLY[@]}""#;
    match Command::new("bash").args(["-c", ask]).arg(folder.path("script")).output() {
        Ok(output) => assert_eq!(Outcome::from(output).answer(), "repeatable-elements\n"),
        Err(error) => eprintln!("skipped, for want of bash: {error}"),
    }
}

#[test]
fn the_manual_has_a_section_for_each_subcommand() {
    let page = run("man", &[]).answer();
    for (name, options) in interface() {
        let title = format!("\"SUBGREP {}\"\n", name.to_uppercase());
        let section = page.split("\n.SH ").find(|own| own.starts_with(&title)).expect(&title);
        let section = section.replace(r"\-", "-");
        options.iter().for_each(|option| assert_contains(&section, &format!("--{option}")));
    }
    let folder = Folder::new().with("subgrep.1", page);
    let mut groff = Command::new("groff");
    match groff.args(["-man", "-Tascii", "-P-cbou", "-ww"]).arg(folder.path("subgrep.1")).output() {
        Ok(output) => assert_contains(&Outcome::from(output).answer(), "subgrep shell [OPTIONS]"),
        Err(error) => eprintln!("not rendered, for want of groff: {error}"),
    }
}
