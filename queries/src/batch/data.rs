//! The objects of a batch before they are loaded.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use itertools::Either::{Left, Right};
use subgrep_objects::{Loader, Notice, Object, ReadError};
use walkdir::WalkDir;

use super::lines::Lines;

/// What a node or arc takes in memory, roughly.
const ELEMENT_BYTES: usize = 48;

/// One object for a [`Batch`](super::Batch), which loads it when its turn comes.
///
/// Making one never fails. What cannot be read becomes the outcome of its jobs.
#[derive(Debug)]
pub struct Data {
    pub(super) name: String,
    content: Content,
}

#[derive(Debug)]
enum Content {
    File(PathBuf),
    Bytes(Vec<u8>),
    /// The first `file` bytes of the name are that of the input.
    Line {
        file: usize,
        number: u64,
        bytes: Vec<u8>,
    },
    Object(Object),
    Unreadable(io::Error),
}

impl Data {
    /// A file, named by its path.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self { name: path.to_string_lossy().into_owned(), content: Content::File(path) }
    }

    /// Bytes in any format. The extension of `name` hints at which.
    pub fn bytes(name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: name.to_owned(), content: Content::Bytes(bytes.into()) }
    }

    /// An object that is already loaded.
    pub fn object(name: &str, object: &Object) -> Self {
        Self { name: name.to_owned(), content: Content::Object(object.clone()) }
    }

    /// The file at `path`, or the files at any depth in the folder there. If there is neither,
    /// `path` is a glob for files and folders.
    ///
    /// The entries of a folder come in the order of their names. Those that start with a dot, DTDs, and
    /// pipes, sockets and devices, are left out. Links are followed.
    pub fn files<P: AsRef<Path>>(path: P) -> impl Iterator<Item = Self> + Send + use<P> {
        let path = path.as_ref();
        let is_glob = |text: &&str| text.contains(['*', '?', '[']) && !path.exists();
        let found = match path.to_str().filter(is_glob) {
            Some(pattern) => expand(pattern),
            None => vec![Ok(path.to_owned())],
        };
        found.into_iter().flat_map(|found| match found {
            Ok(path) if path.is_dir() => Left(walk(path)),
            other => Right(std::iter::once(other.map_or_else(|bad| *bad, Self::file))),
        })
    }

    /// One object for each line of JSON that is not blank, read as it is needed. The object on
    /// line 7 is named `name:7`, and its elements and errors lie on that line of `name`.
    pub fn lines<R: Read>(name: &str, reader: R) -> impl Iterator<Item = Self> + use<R> {
        Lines::new(name, reader)
    }

    /// The [lines](Self::lines) of this file or these bytes. Anything else stays one object.
    pub fn into_lines(self) -> impl Iterator<Item = Self> + Send {
        let reader: io::Result<Box<dyn Read + Send>> = match self.content {
            Content::File(path) => std::fs::File::open(path).map(|file| Box::new(file) as _),
            Content::Bytes(bytes) => Ok(Box::new(io::Cursor::new(bytes))),
            _ => return Right(std::iter::once(self)),
        };
        match reader {
            Ok(reader) => Left(Lines::new(&self.name, reader)),
            Err(error) => Right(std::iter::once(Self::unreadable(self.name, error))),
        }
    }

    /// The name that its jobs will have as [`Job::data`](super::Job::data).
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The path, if this is a whole file.
    pub fn path(&self) -> Option<&Path> {
        if let Content::File(path) = &self.content { Some(path) } else { None }
    }

    /// The bytes that have been read already.
    #[doc(hidden)]
    pub fn held_bytes(&self) -> &[u8] {
        match &self.content {
            Content::Bytes(bytes) | Content::Line { bytes, .. } => bytes,
            _ => &[],
        }
    }

    #[doc(hidden)]
    pub fn unreadable(name: String, error: io::Error) -> Self {
        Self { name, content: Content::Unreadable(error) }
    }

    pub(super) fn line(file: &str, number: u64, bytes: Vec<u8>) -> Self {
        let content = Content::Line { file: file.len(), number, bytes };
        Self { name: format!("{file}:{number}"), content }
    }

    /// The bytes that it holds in memory, roughly.
    pub(super) fn size(&self) -> usize {
        match &self.content {
            Content::Object(object) => size_of_object(object),
            _ => self.held_bytes().len(),
        }
    }

    /// A pipe gives its bytes only once.
    pub(super) fn can_load_again(&self) -> bool {
        self.path().is_none_or(Path::is_file)
    }

    pub(super) fn load(&self, loader: Loader) -> Result<(Object, Vec<Notice>), ReadError> {
        let loader = match &self.content {
            Content::File(path) => loader.file(path),
            Content::Bytes(bytes) => loader.bytes(&self.name, &bytes[..]),
            Content::Line { file, number, bytes } => {
                loader.line(&self.name[..*file], *number, bytes.clone())
            }
            Content::Object(object) => return Ok((object.clone(), Vec::new())),
            Content::Unreadable(error) => {
                let error = io::Error::new(error.kind(), error.to_string());
                return Err(ReadError::Io { file: self.name.clone(), error });
            }
        };
        loader.load().map(|loaded| (loaded.object, loaded.warnings))
    }
}

pub(super) fn size_of_object(object: &Object) -> usize {
    1024 + ELEMENT_BYTES * (object.node_count() + object.arc_count())
}

/// The paths that match, without those that lie in a folder that matches too.
fn expand(pattern: &str) -> Vec<Result<PathBuf, Box<Data>>> {
    let bad = |name: &str, error| Box::new(Data::unreadable(name.to_owned(), error));
    let options =
        glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let paths = match glob::glob_with(pattern, options) {
        Ok(paths) => paths,
        Err(error) => {
            let cause = format!("no such file, and not a glob: {}", error.msg);
            return vec![Err(bad(pattern, io::Error::new(io::ErrorKind::InvalidInput, cause)))];
        }
    };
    let (mut paths, errors): (Vec<_>, Vec<_>) = itertools::Itertools::partition_result(paths);
    paths.retain(|own| !is_dtd(own));
    paths.sort_unstable();
    paths.dedup_by(|later, earlier| later.starts_with(earlier));
    if paths.is_empty() && errors.is_empty() {
        let error = io::Error::new(io::ErrorKind::NotFound, "no file matches this glob");
        return vec![Err(bad(pattern, error))];
    }
    let errors = errors.into_iter().map(|error| {
        let name = error.path().to_string_lossy().into_owned();
        Err(bad(&name, error.into()))
    });
    paths.into_iter().map(Ok).chain(errors).collect()
}

/// XML is read with the DTD beside it, which is no object of its own.
fn is_dtd(path: &Path) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case("dtd"))
}

fn walk(folder: PathBuf) -> impl Iterator<Item = Data> + Send {
    let is_hidden = |path: &Path| {
        path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    };
    let entries = WalkDir::new(&folder).follow_links(true).sort_by_file_name().into_iter();
    let entries = entries.filter_entry(move |entry| entry.depth() == 0 || !is_hidden(entry.path()));
    entries.filter_map(move |entry| match entry {
        Ok(entry) if is_dtd(entry.path()) => None,
        Ok(entry) => entry.file_type().is_file().then(|| Data::file(entry.into_path())),
        Err(error) if error.depth() > 0 && error.path().is_some_and(is_hidden) => None,
        Err(error) => {
            let name = error.path().unwrap_or(&folder).to_string_lossy().into_owned();
            let looped = || io::Error::other("this link leads to a folder that it lies in");
            Some(Data::unreadable(name, error.into_io_error().unwrap_or_else(looped)))
        }
    })
}
