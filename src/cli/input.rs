//! How the files on a command line become an object.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use subgrep::{Control, Format, Loader, Object, ReadError, Temporal};

use crate::diagnostic::Diagnostic;
use crate::failure::{self, Failure};
use crate::options::is_stdin;
use crate::progress;
use crate::terminal::inert_lines;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Input")]
pub struct Input {
    #[arg(long, value_name = "FORMAT", help = from_help())]
    from: Option<Format>,

    /// Make each value of FIELD an arc to the node that has it as KEY, such as `$ref` or
    /// `customer=customers.id`. May be repeated
    #[arg(long = "link", value_name = "FIELD[=KEY]", value_parser = link)]
    links: Vec<(String, Option<String>)>,

    /// Give LABEL to the nodes or arcs in FILE, which is a table or an edge list. May be repeated
    #[arg(long = "label", value_name = "FILE=LABEL", value_parser = label)]
    pub labels: Vec<(PathBuf, String)>,

    /// Read a store as it was at this time, such as 2024-05-01 or 2024-05-01T12:00Z
    #[arg(long, value_name = "TIME", value_parser = subgrep_objects::Period::start_of)]
    pub as_of: Option<Temporal>,
    /// Leave out bad rows, repeated ids and arcs to no node, and count them
    #[arg(long)]
    skip_bad_rows: bool,

    /// The encoding of text that is not Unicode, such as windows-1251 [default: detected]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<String>,

    /// The character between the fields of CSV, or `tab` [default: detected]
    #[arg(long, value_name = "CHARACTER", value_parser = separator)]
    separator: Option<char>,
}

fn from_help() -> String {
    let names: Vec<_> = Format::all().map(Format::name).collect();
    format!("Read the data in this format instead of detecting it: {}", names.join(", "))
}

fn link(text: &str) -> Result<(String, Option<String>), &'static str> {
    let (field, key) = text.split_once('=').map_or((text, None), |(field, key)| (field, Some(key)));
    if field.is_empty() || key == Some("") {
        return Err("expected FIELD or FIELD=KEY; in a shell, put single quotes around `$ref`");
    }
    Ok((field.into(), key.map(Into::into)))
}

fn label(text: &str) -> Result<(PathBuf, String), &'static str> {
    let parts = text.rsplit_once('=').filter(|(file, label)| !file.is_empty() && !label.is_empty());
    parts.map(|(file, label)| (file.into(), label.into())).ok_or("expected FILE=LABEL")
}

fn encoding(name: &str) -> Result<String, &'static str> {
    let known = encoding_rs::Encoding::for_label_no_replacement(name.as_bytes());
    known
        .map(|_| name.into())
        .ok_or("expected a name that browsers know, such as windows-1252 or shift_jis")
}

fn separator(text: &str) -> Result<char, &'static str> {
    match (text, text.as_bytes()) {
        ("tab" | "\\t", _) => Ok('\t'),
        ("space", _) => Ok(' '),
        (_, &[byte]) if !matches!(byte, b'"' | b'\n' | b'\r') => Ok(byte.into()),
        _ => Err("expected `tab`, or one ASCII character other than a quote"),
    }
}

fn damaged(error: ReadError) -> ! {
    failure::exit(Err(error.into()))
}

impl Input {
    /// A loader with these options and no inputs.
    pub fn loader(&self) -> Loader {
        let loader = self
            .encoding
            .as_deref()
            .into_iter()
            .fold(Loader::new().format(self.from), Loader::encoding);
        let loader = self.as_of.into_iter().fold(loader, Loader::as_of);
        let loader = self.separator.into_iter().fold(loader, Loader::separator);
        let loader = self
            .links
            .iter()
            .fold(loader, |loader, (field, key)| loader.link(field, key.as_deref()));
        if self.skip_bad_rows { loader.skip_bad_rows() } else { loader }
    }

    /// Reads the files into one object, and prints the readers' warnings.
    pub fn load(&self, files: &[PathBuf], control: &Control) -> Result<Object, Failure> {
        self.load_by(self.loader(), files, control)
    }

    /// Also keeps their text, for excerpts.
    pub fn load_with_text(&self, files: &[PathBuf], control: &Control) -> Result<Object, Failure> {
        self.load_by(self.loader().keep_text(), files, control)
    }

    /// Also warns of what the files say and the object does not.
    pub fn load_to_replace(&self, files: &[PathBuf], control: &Control) -> Result<Object, Failure> {
        self.load_by(self.loader().warn_of_omissions(), files, control)
    }

    /// Checks only the pages of a snapshot that are read. A damaged one ends the command.
    pub fn load_lazily(&self, files: &[PathBuf], control: &Control) -> Result<Object, Failure> {
        self.load_by(self.loader().check_lazily(damaged), files, control)
    }

    fn load_by(
        &self,
        mut loader: Loader,
        files: &[PathBuf],
        control: &Control,
    ) -> Result<Object, Failure> {
        // A folder may be left out of the name.
        let names = |given: &Path, file: &Path| file.ends_with(given) || given.ends_with(file);
        if let Some((given, _)) =
            self.labels.iter().find(|own| !files.iter().any(|file| names(&own.0, file)))
        {
            let cause = format!("--label names `{}`, which is not among the data", given.display());
            return Err(Diagnostic::new(cause)
                .remedy("write --label FILE=LABEL, and list FILE as data too")
                .into());
        }
        for file in files {
            loader = if is_stdin(file) { loader.stdin() } else { loader.file(file) };
            let label = self.labels.iter().rfind(|own| names(&own.0, file));
            loader = label.into_iter().fold(loader, |loader, own| loader.label(&own.1));
        }
        let loaded = followed(loader).control(control).load();
        progress::end();
        let loaded = loaded?;
        loaded.warnings.into_iter().for_each(|notice| Diagnostic::from(notice).warn());
        Ok(loaded.object)
    }
}

/// Shows how far a long load is, if anyone looks.
fn followed(loader: Loader) -> Loader {
    let stage = Arc::new(Mutex::new((String::new(), 0.0)));
    let seen = Arc::clone(&stage);
    let is_drawn = progress::follow(move |time| {
        let seconds = time.as_secs_f64();
        match seen.lock().as_deref() {
            Ok((name, share)) if !name.is_empty() => {
                format!(
                    "loading: {seconds:.1} s, {:.0}% of {}",
                    100.0 * share,
                    inert_lines(name).replace('\n', " ")
                )
            }
            _ => format!("loading: {seconds:.1} s, building indexes"),
        }
    });
    let report = move |name: &str, share: f64| {
        stage.lock().iter_mut().for_each(|own| **own = (name.into(), share))
    };
    if is_drawn { loader.progress(Arc::new(report)) } else { loader }
}
