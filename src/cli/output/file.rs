//! A file that appears whole or not at all.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use flate2::write::GzEncoder;
use tempfile::TempPath;

use crate::diagnostic::Diagnostic;
use crate::failure::Failure;
use crate::files::{is_same, is_special, unwritable};

/// The files under way, each with the path that it is to get. They are kept here because any thread
/// may end the process.
fn drafts() -> MutexGuard<'static, Vec<(TempPath, PathBuf)>> {
    static DRAFTS: Mutex<Vec<(TempPath, PathBuf)>> = Mutex::new(Vec::new());
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the files that were not finished.
pub fn discard() {
    drafts().clear();
}

enum Stream {
    Plain(File),
    Gzip(Box<GzEncoder<File>>),
    Zstd(zstd::Encoder<'static, File>),
}

pub struct Pending {
    path: PathBuf,
    stream: Stream,
}

impl Pending {
    /// Starts a file beside `path`, unless that is one of `inputs`.
    pub fn begin(path: &Path, inputs: &[PathBuf]) -> Result<Self, Diagnostic> {
        if inputs.iter().chain(crate::properties::file()).any(|input| is_same(input, path)) {
            return Err(Diagnostic::new(format!(
                "{} is an input, and would be replaced",
                path.display()
            ))
            .remedy("write to another file"));
        }
        let file = match is_special(path) {
            true => File::options().append(true).open(path),
            false => draft(path.canonicalize().as_deref().unwrap_or(path)),
        };
        let stream = file.and_then(|file| {
            Ok(
                match &*path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
                {
                    "gz" => {
                        Stream::Gzip(Box::new(GzEncoder::new(file, flate2::Compression::default())))
                    }
                    "zst" => Stream::Zstd(
                        zstd::Encoder::new(file, 0)
                            .and_then(|mut own| own.include_checksum(true).map(|()| own))?,
                    ),
                    _ => Stream::Plain(file),
                },
            )
        });
        Ok(Self {
            path: path.to_owned(),
            stream: stream.map_err(|error| unwritable(path, &error))?,
        })
    }

    /// Puts all files in their places, once all are on the disk.
    pub fn finish(files: impl IntoIterator<Item = Self>) -> Result<(), Failure> {
        for Self { path, stream } in files {
            let file = match stream {
                Stream::Plain(file) => Ok(file),
                Stream::Gzip(encoder) => encoder.finish(),
                Stream::Zstd(encoder) => encoder.finish(),
            };
            let synced = file
                .and_then(|file| if file.metadata()?.is_file() { file.sync_all() } else { Ok(()) });
            synced.map_err(|error| unwritable(&path, &error))?;
        }
        for (draft, path) in drafts().drain(..) {
            draft.persist(&path).map_err(|error| unwritable(&path, &error.error))?;
        }
        Ok(())
    }

    fn stream(&mut self) -> &mut dyn Write {
        match &mut self.stream {
            Stream::Plain(file) => file,
            Stream::Gzip(encoder) => encoder,
            Stream::Zstd(encoder) => encoder,
        }
    }
}

/// A temporary file with the permissions that `path` has, or would get.
fn draft(path: &Path) -> io::Result<File> {
    let folder = path.parent().filter(|own| !own.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let path = &folder.canonicalize()?.join(path.file_name().unwrap_or_default());
    let mut drafts = drafts();
    if drafts.iter().any(|own| own.1 == *path) {
        return Err(io::Error::other("it is named for two outputs"));
    }
    let draft = tempfile::Builder::new()
        .prefix(".subgrep-")
        .make_in(folder, |own| File::create_new(own))?;
    let (file, draft) = draft.into_parts();
    drafts.push((draft, path.to_owned()));
    path.metadata().iter().try_for_each(|old| file.set_permissions(old.permissions()))?;
    Ok(file)
}

impl Write for Pending {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.stream().write(bytes);
        written.map_err(|error| {
            io::Error::new(error.kind(), format!("{}: {error}", self.path.display()))
        })
    }

    /// Nobody reads the file before it is finished, and a compressor would lose by flushing.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
