//! The statements of a batch, from a file or a folder.

use std::hash::Hasher;
use std::path::{Path, PathBuf};

use subgrep::{Batch, Data, Format};
use twox_hash::XxHash64;

use super::Arguments;
use crate::diagnostic::Diagnostic;
use crate::failure::Failure;
use crate::source::Source;

pub struct Statements {
    pub batch: Batch,
    files: Vec<File>,
}

struct File {
    path: PathBuf,
    source: Source,
    /// The number of statements in this file and those before it.
    end: usize,
}

impl Statements {
    /// Adds the statements to `batch`, and refuses whatever can be refused without the data.
    pub fn read(arguments: &Arguments, mut batch: Batch) -> Result<Self, Failure> {
        let (root, mut files) = (&arguments.queries, Vec::new());
        for path in list(root, arguments.output.as_deref())? {
            let source = Source::read(&path)?;
            let script = source.script()?;
            let prefix = path.strip_prefix(root).unwrap_or(&path).to_string_lossy();
            batch = batch.script(&prefix, &script);
            files.push(File { path, source, end: batch.names().len() });
        }
        if batch.names().len() == 0 {
            let cause = format!("{} holds no query, schema or constraint", root.display());
            return Err(Diagnostic::new(cause)
                .remedy("write one, such as `MATCH (a)-->(b)`")
                .into());
        }
        let statements = Self { batch, files };
        let needs = statements.batch.needs().collect();
        arguments.matching.check_needs_in(needs, |at| statements.source(at))?;
        Ok(statements)
    }

    /// The text that holds the statement with this index.
    pub fn source(&self, statement: usize) -> &Source {
        &self.files[self.files.partition_point(|file| file.end <= statement)].source
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(|file| file.path.as_path())
    }

    /// Stands for all that decides the answers, apart from the data and the limits.
    pub fn fingerprint(&self, arguments: &Arguments) -> u64 {
        let Arguments { matching, input, lines, .. } = arguments;
        // A later value replaces an earlier one, and otherwise their order does not matter.
        let parameters: std::collections::BTreeMap<_, _> =
            matching.parameters.iter().cloned().collect();
        let allowed = (&matching.deducing.allow_host, &matching.deducing.allow_folder);
        let settings = format!("{:?}", (parameters, matching.mode, input, lines, allowed));
        let texts = self.files.iter().map(|file| file.source.text());
        let mut hasher = XxHash64::with_seed(0);
        for text in
            texts.chain(self.batch.names()).chain([settings.as_str(), crate::properties::text()])
        {
            hasher.write(&(text.len() as u64).to_le_bytes());
            hasher.write(text.as_bytes());
        }
        hasher.finish()
    }
}

fn list(root: &Path, output: Option<&Path>) -> Result<Vec<PathBuf>, Diagnostic> {
    if !root.is_dir() {
        return Ok(vec![root.to_owned()]);
    }
    let output = output.and_then(|path| path.canonicalize().ok());
    let is_output = |path: &Path| output.is_some() && path.canonicalize().ok() == output;
    let mut paths = Vec::new();
    for found in Data::files(root) {
        match found.path() {
            Some(path) if is_no_query(path) || is_output(path) => {}
            Some(path) => paths.push(path.to_owned()),
            None => return Err(Diagnostic::new(format!("cannot read {}", found.name()))),
        }
    }
    Ok(paths)
}

/// Notes, backups and data often lie beside queries.
fn is_no_query(path: &Path) -> bool {
    let lower =
        |part: Option<&std::ffi::OsStr>| part.unwrap_or_default().to_string_lossy().to_lowercase();
    let (stem, extension) = (lower(path.file_stem()), lower(path.extension()));
    stem == "readme"
        || lower(path.file_name()).ends_with('~')
        || ["md", "bak", "resume"].contains(&extension.as_str())
        || extension.parse().is_ok_and(|format: Format| format != Format::Pattern)
}
