//! The file that keeps what was typed, from one run to the next.

use std::fs::{self, DirBuilder, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use etcetera::BaseStrategy;
use rustyline::history::{FileHistory, History};

use crate::diagnostic::Diagnostic;

pub const MAX_ENTRIES: usize = 2000;

/// The first line of the file, which names the version of its format.
const HEADER: &[u8] = b"#V2\n";

#[derive(clap::Args)]
#[command(next_help_heading = "History")]
pub struct Options {
    /// Keep the history in this file [default: $SUBGREP_HISTORY, else subgrep/history in the
    /// folder for application state]
    #[arg(long, value_name = "FILE")]
    history: Option<PathBuf>,

    /// Neither read nor write a history file
    #[arg(long, conflicts_with = "history")]
    no_history: bool,
}

impl Options {
    fn path(&self) -> Option<PathBuf> {
        let named =
            self.history.clone().or_else(|| Some(std::env::var_os("SUBGREP_HISTORY")?.into()));
        let path = named.or_else(|| {
            let folders = etcetera::choose_base_strategy().ok()?;
            let folder = folders.state_dir().unwrap_or_else(|| folders.data_dir());
            Some(folder.join("subgrep").join("history"))
        });
        path.filter(|path| !self.no_history && !path.as_os_str().is_empty())
    }
}

/// Where the history is saved, until that fails. A shell works without it, so trouble is a warning.
pub struct Keeper(Option<PathBuf>);

impl Keeper {
    pub fn open(options: &Options, history: &mut FileHistory) -> Self {
        // Saving changes the permissions of the file, which must not happen to `/dev/null`.
        let is_device =
            |path: &Path| fs::metadata(path).is_ok_and(|own| !own.is_file() && !own.is_dir());
        let mut keeper = Self(options.path().filter(|path| !is_device(path)));
        keeper.attempt(|path| {
            let mut start = Vec::new();
            match File::open(path)
                .and_then(|file| file.take(HEADER.len() as u64).read_to_end(&mut start))
            {
                Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
                Err(error) => Err(error.into()),
                // Saving would rewrite it.
                Ok(1..) if start != HEADER => {
                    Err(io::Error::other("it holds something else").into())
                }
                Ok(_) => history.load(path),
            }
        });
        keeper
    }

    /// Adds the new entries to whatever other shells have saved. Only the owner may read the file.
    pub fn save(&mut self, history: &mut FileHistory) {
        self.attempt(|path| {
            let mut folder = DirBuilder::new();
            #[cfg(unix)]
            std::os::unix::fs::DirBuilderExt::mode(&mut folder, 0o700);
            folder.recursive(true).create(path.parent().unwrap_or(Path::new("")))?;
            history.append(path)
        });
    }

    fn attempt(&mut self, work: impl FnOnce(&Path) -> rustyline::Result<()>) {
        let Some(path) = &self.0 else { return };
        if let Err(error) = work(path) {
            Diagnostic::new(format!("cannot keep the history in {}: {error}", path.display()))
                .remedy("name another file with --history, or give --no-history")
                .warn();
            self.0 = None;
        }
    }
}
