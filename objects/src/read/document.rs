//! An input after it was fetched and unpacked.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use memmap2::Mmap;

use super::error::Fault;
use super::input::Input;
use super::loader::Settings;
use super::{Format, Notice, ReadError, Source, decode, unpack};
use crate::snapshot;

pub(super) struct Document {
    pub name: String,
    path: Option<PathBuf>,
    /// Empty unless the input is text.
    pub text: Arc<String>,
    line: Option<u32>,
}

/// An input that is not text.
pub(super) enum Binary {
    Snapshot(Mmap),
    Parquet(#[cfg_attr(not(feature = "parquet"), expect(dead_code))] Vec<u8>),
}

impl Document {
    pub fn fetch(
        name: String,
        input: Input,
        settings: &Settings,
        warnings: &mut Vec<Notice>,
    ) -> Result<(Self, Option<Binary>), ReadError> {
        settings.control.check()?;
        settings.report(&name, 0, 1);
        let path = input.path().map(Path::to_owned);
        let line = if let Input::Line(_, number) = input { Some(number) } else { None };
        let mut document = Self { name, path, text: Arc::default(), line };
        let failed = |error| ReadError::Io { file: document.name.clone(), error };
        if let Some(map) = input.path().and_then(|path| map_snapshot(path).transpose()) {
            let map = map.map_err(failed)?;
            return Ok((document, Some(Binary::Snapshot(map))));
        }
        let refused = |fault: Fault| document.source(settings).error(fault);
        let bytes = input.bytes(&document.name, &settings.control)?;
        let bytes = unpack::unpack(bytes, &settings.control).map_err(refused)?;
        let format =
            settings.format.or_else(|| Format::of_name(&document.name).filter(|_| line.is_none()));
        if bytes.starts_with(&snapshot::MAGIC[..4]) || format == Some(Format::Snapshot) {
            let map = snapshot::copy(&bytes).map_err(failed)?;
            return Ok((document, Some(Binary::Snapshot(map))));
        }
        if bytes.starts_with(b"SQLite format 3\0") {
            let remedy =
                "give a store as a file of its own, and not compressed; export any other as CSV";
            return Err(refused(Fault::whole("this is an SQLite database").remedy(remedy)));
        }
        if bytes.starts_with(b"PAR1") && bytes.contains(&0) || format == Some(Format::Parquet) {
            return Ok((document, Some(Binary::Parquet(bytes))));
        }
        let decoded = decode::decode(bytes, settings.encoding.as_deref());
        document.text = decoded.text.into();
        if let Some(outcome) = decoded.outcome.transpose() {
            let source = document.source(settings);
            source.warn(outcome.map_err(|fault| source.error(fault))?);
            warnings.extend(source.take_warnings());
        }
        Ok((document, None))
    }

    pub fn source<'a>(&'a self, settings: &'a Settings) -> Source<'a> {
        Source::new(&self.text, &self.name, self.path.as_deref(), self.line, settings)
    }
}

/// Any trouble with another file is left to the code that reads it.
fn map_snapshot(path: &Path) -> io::Result<Option<Mmap>> {
    let (file, mut start) = (path.is_file().then(|| File::open(path).ok()).flatten(), [0; 8]);
    let file =
        file.filter(|file| (&*file).read_exact(&mut start).is_ok() && start == *snapshot::MAGIC);
    file.map(|file| snapshot::map(&file)).transpose()
}
