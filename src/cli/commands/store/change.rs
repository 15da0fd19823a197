//! Statements of `subgrep query` that change a store.

use std::path::{Path, PathBuf};
use std::time::Instant;

use subgrep::{History, Query};

use crate::answering::{self, Setting};
use crate::diagnostic::{self, Diagnostic};
use crate::failure::Failure;
use crate::input::Input;
use crate::options::Committing;
use crate::source::Source;

/// The one store among `data`, which `update` is to change.
pub fn target<'a>(
    data: &'a [PathBuf],
    input: &Input,
    update: &Query,
    source: &Source,
) -> Result<&'a Path, Diagnostic> {
    let (cause, remedy) = match data {
        _ if input.as_of.is_some() => (
            "only the present of a store can be changed",
            "leave out --as-of; --at gives the time of the change",
        ),
        [only] if super::is_store(only) => return Ok(only),
        _ => (
            "only a store can be changed",
            "give one .sgdb file as the data, or make a new object with CONSTRUCT",
        ),
    };
    Err(source.point(cause, update.span()).remedy(remedy))
}

/// Runs the statements as one commit. Each sees the changes of those before it.
pub fn run(store: &Path, setting: &Setting<'_>, committing: &Committing) -> Result<(), Failure> {
    let Setting { script, source, matching, control, .. } = *setting;
    let mut history = History::open_under(store, control)?;
    let mut transaction = history.begin(committing.time())?;
    for (index, query) in script.queries().iter().enumerate() {
        let object = &transaction.object()?;
        if !query.is_update() {
            setting.answer(index, object, None, None)?;
            continue;
        }
        answering::warn(&query.warnings(object), source);
        let (started, run) = (Instant::now(), matching.apply(query.run(object)).control(control));
        let rows = run.apply(&mut transaction).map_err(|error| source.failure(&error))?;
        setting.conclude(index, object, started.elapsed(), rows)?;
    }
    let commit = transaction.commit(committing.message.as_deref().unwrap_or_default())?;
    diagnostic::print(&format!("{}\n", super::summary(&commit)));
    Ok(())
}
