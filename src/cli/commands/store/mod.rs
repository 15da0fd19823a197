//! The subcommands for a store, and what they share.

pub mod change;
pub mod commit;
pub mod diff;
pub mod log;

use std::path::Path;

use subgrep::{BuildError, Commit, Control, History, HistoryError};

use crate::diagnostic::Diagnostic;
use crate::failure::Failure;

/// Whether `path` is a store, or the name for a new one.
pub fn is_store(path: &Path) -> bool {
    History::is_at(path) || (!path.exists() && path.extension().is_some_and(|own| own == "sgdb"))
}

/// Opens a store that must be there.
fn open(path: &Path, control: &Control) -> Result<History, Failure> {
    std::fs::metadata(path)
        .map_err(|error| Diagnostic::unreadable(&path.display().to_string(), &error))?;
    Ok(History::open_under(path, control)?)
}

pub fn summary(Commit { number, time, added, removed, updated, .. }: &Commit) -> String {
    format!("commit {number} at {time}: {added} added, {removed} removed, {updated} updated")
}

impl From<HistoryError> for Failure {
    fn from(error: HistoryError) -> Self {
        let remedy = match &error {
            HistoryError::Build(BuildError::Stopped(stop)) => return Self::Stopped(*stop),
            HistoryError::Busy { .. } | HistoryError::Conflict { .. } => {
                Some("nothing was committed; run the command again")
            }
            HistoryError::TooEarly { .. } => {
                Some("history is only appended to; give --at a later time")
            }
            HistoryError::DuplicateKey { .. } => Some("give --key a field that no two items share"),
            HistoryError::NoField(_) => Some("`subgrep guide` shows the fields"),
            _ => None,
        };
        Diagnostic::new(error.to_string()).remedy(remedy).into()
    }
}
