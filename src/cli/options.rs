//! The options that subcommands share, in groups that each takes as it needs.

use std::num::NonZero;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use bytesize::ByteSize;
use serde_json::Value as Json;
use subgrep::{Check, Control, Mode, Run, Script, Temporal, Value};
use subgrep_objects::Period;

use crate::deducing::Deducing;
use crate::diagnostic::Diagnostic;
use crate::source::Source;

/// Far more than any machine has cores, and few enough to start at once.
const MAX_THREADS: i64 = 1024;

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn check_data(data: &[PathBuf], stdin_is_taken: bool) -> Result<(), Diagnostic> {
    if data.is_empty() {
        return Err(Diagnostic::new("there is no data to search")
            .remedy("name a file after the query, or `-` for standard input"));
    }
    if data.iter().filter(|path| is_stdin(path)).count() + usize::from(stdin_is_taken) > 1 {
        return Err(Diagnostic::new("standard input can be read only once")
            .remedy("give `-` once, and put the rest in files"));
    }
    Ok(())
}

/// How queries run.
#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Matching")]
pub struct Matching {
    /// The match mode of patterns that name none: different-nodes, different-edges or
    /// repeatable-elements
    #[arg(long, default_value = Mode::NAMED[0].0, value_parser = Mode::named)]
    pub mode: Mode,

    /// Give $NAME a value: JSON if it reads as JSON, else text. May be repeated
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = parameter)]
    pub parameters: Vec<(String, Value)>,

    /// The most threads to search with [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=MAX_THREADS))]
    threads: Option<u16>,

    #[command(flatten)]
    pub deducing: Deducing,
}

impl Matching {
    pub fn threads(&self) -> usize {
        match self.threads {
            None | Some(0) => std::thread::available_parallelism().map_or(1, NonZero::get),
            Some(threads) => threads.into(),
        }
    }

    pub fn start_threads(&self) -> Result<(), Diagnostic> {
        let pool = rayon_core::ThreadPoolBuilder::new().num_threads(self.threads());
        pool.build_global().map_err(|error| {
            Diagnostic::new(format!("cannot start threads: {error}")).remedy("lower --threads")
        })
    }

    pub fn apply<'a>(&self, run: Run<'a>) -> Run<'a> {
        let parameters = self.parameters.iter().map(|(name, value)| (name, value.clone()));
        let run = self
            .deducing
            .max_new_nodes
            .into_iter()
            .fold(run.web(self.deducing.web()), Run::max_new_nodes);
        run.mode(self.mode).threads(rayon_core::current_num_threads()).params(parameters)
    }

    pub fn apply_to_check<'a>(&self, check: Check<'a>) -> Check<'a> {
        let parameters = self.parameters.iter().map(|(name, value)| (name, value.clone()));
        let check = self
            .deducing
            .max_new_nodes
            .into_iter()
            .fold(check.web(self.deducing.web()), Check::max_new_nodes);
        check.mode(self.mode).threads(rayon_core::current_num_threads()).params(parameters)
    }

    /// Warns of a value that no query uses, and refuses a parameter without a value.
    pub fn check_parameters(&self, script: &Script, source: &Source) -> Result<(), Diagnostic> {
        let needs = script.queries().iter().map(|own| (own.span(), own.parameters().collect()));
        self.check_needs(needs.collect(), source)
    }

    /// The same for any statements, each given by its place and its parameters.
    pub fn check_needs(
        &self,
        needs: Vec<(Range<usize>, Vec<&str>)>,
        source: &Source,
    ) -> Result<(), Diagnostic> {
        self.check_needs_in(needs, |_| source)
    }

    /// The same for statements from several files. `source` takes the index of a statement.
    pub fn check_needs_in<'a>(
        &self,
        needs: Vec<(Range<usize>, Vec<&str>)>,
        source: impl Fn(usize) -> &'a Source,
    ) -> Result<(), Diagnostic> {
        for (given, _) in &self.parameters {
            if !needs.iter().flat_map(|(_, names)| names).any(|name| name == given) {
                Diagnostic::new(format!("no query uses the parameter `${given}`"))
                    .remedy(
                        "in a shell, put the query in single quotes so that `$` reaches subgrep",
                    )
                    .warn();
            }
        }
        for (at, (statement, names)) in needs.into_iter().enumerate() {
            let remedy = |name: &str| format!("add --param {name}=VALUE");
            self.require(names.into_iter(), source(at), statement, remedy)?;
        }
        Ok(())
    }

    /// Refuses a statement if one of its parameters has no value.
    pub fn require<'a>(
        &self,
        mut names: impl Iterator<Item = &'a str>,
        source: &Source,
        statement: Range<usize>,
        remedy: impl FnOnce(&str) -> String,
    ) -> Result<(), Diagnostic> {
        let is_given = |name: &str| self.parameters.iter().any(|(given, _)| given == name);
        let Some(name) = names.find(|name| !is_given(name)) else { return Ok(()) };
        let span = source.find_word(&format!("${name}"), statement);
        Err(source
            .point(format!("the parameter `${name}` has no value"), span)
            .remedy(remedy(name)))
    }
}

/// What a commit says of itself.
#[derive(clap::Args)]
#[command(next_help_heading = "Committing")]
pub struct Committing {
    /// The time from which a change to a store holds, such as 2024-05-01 or 2024-05-01T12:00Z [default: now]
    #[arg(long, value_name = "TIME", value_parser = Period::start_of)]
    pub at: Option<Temporal>,
    /// What `subgrep log` shows for the change
    #[arg(short, long, value_name = "TEXT")]
    pub message: Option<String>,
}

impl Committing {
    pub fn time(&self) -> Temporal {
        let now = Temporal::now();
        if let Some(at) = self.at.filter(|&at| at > now) {
            Diagnostic::new(format!(
                "{at} lies in the future, and no later commit can come before it"
            ))
            .warn();
        }
        self.at.unwrap_or(now)
    }
}

/// When to give up.
#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Stop with status 3 after this long, loading included
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    pub timeout: Option<Duration>,

    /// Stop with status 3 when resident memory passes this size, such as 500MB or 2GiB
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<usize>,
}

impl Limits {
    /// A cancel token under these limits. Its time counts from now.
    pub fn control(&self) -> Control {
        let control = self.timeout.into_iter().fold(Control::new(), Control::timeout);
        self.max_memory.into_iter().fold(control, Control::max_memory)
    }

    /// A token for one of many steps. Memory counts from what is in use now, because an allocator
    /// keeps much of what earlier steps have freed.
    pub fn step(&self, parent: &Control) -> Control {
        let control = self.timeout.into_iter().fold(parent.child(), Control::timeout);
        self.max_memory.into_iter().fold(control, Control::max_growth)
    }
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.strip_suffix('s').unwrap_or(text).parse::<f64>() {
        Ok(seconds) if seconds >= 0.0 => {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        _ => Err("expected a number of seconds, such as 30 or 0.5"),
    }
}

pub fn amount(text: &str) -> Result<usize, &'static str> {
    if text == "all" { Ok(usize::MAX) } else { text.parse().or(Err("expected a number, or `all`")) }
}

pub fn size(text: &str) -> Result<usize, &'static str> {
    let size: ByteSize = text.parse().map_err(|_| "expected a size, such as 500MB or 2GiB")?;
    Ok(size.as_u64().try_into().unwrap_or(usize::MAX))
}

pub fn parameter(text: &str) -> Result<(String, Value), &'static str> {
    let (name, text) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    let name = name.strip_prefix('$').unwrap_or(name);
    if name.is_empty() {
        return Err("expected a name before `=`");
    }
    let is_integer = text.trim().bytes().all(|byte| byte.is_ascii_digit() || byte == b'-');
    let value = match serde_json::from_str(text) {
        // A long identifier would lose digits as a float.
        Ok(Json::Number(number)) if is_integer && number.is_f64() => Value::untyped(text),
        Ok(json) => Value::of_json(json),
        Err(_) => Value::untyped(text),
    };
    Ok((name.to_owned(), value))
}
