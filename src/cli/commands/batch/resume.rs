//! The output file, and going on where an earlier run ended.
//!
//! The lines themselves say how far that run came. The journal beside them says what they were
//! computed from: [`MAGIC`], [`VERSION`], a fingerprint of the statements, and one of each object.
//! An object is in the journal before any line for it is in the output.

use std::fs::{File, TryLockError};
use std::hash::Hasher;
use std::io::{BufRead, BufReader, Read, Write};
use std::iter::Peekable;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::UNIX_EPOCH;

use subgrep::Data;
use twox_hash::XxHash64;

use super::lines::{Lines, quoted};
use super::tally::Tally;
use crate::diagnostic::Diagnostic;
use crate::files::{is_special, unwritable};
use crate::output::lock;

const MAGIC: &[u8] = b"subgrep batch journal ";
const VERSION: &[u8] = b"1\n";
const HEADER: usize = MAGIC.len() + VERSION.len() + 8;

const BEGIN_AGAIN: &str = "name another file, or replace this one with --overwrite";

/// What to do if the output holds something.
#[derive(Clone, Copy, PartialEq)]
pub enum Existing {
    Refuse,
    Resume,
    Overwrite,
}

pub struct Saved {
    path: PathBuf,
    file: File,
    /// A pipe or device has none.
    journal: Option<(PathBuf, File)>,
    resumes: bool,
}

/// What an earlier run did.
#[derive(Default)]
pub struct Earlier {
    pub tally: Tally,
    pub jobs_of_next_object: usize,
    pub journal: Option<Journal>,
}

/// Entries that are yet to be written.
#[derive(Clone, Default)]
pub struct Journal(Arc<Mutex<Vec<u8>>>);

impl Journal {
    pub fn note(&self, data: &Data) {
        let entry = fingerprint(data);
        lock(&self.0).extend(entry);
    }
}

/// A file is known by its size and time, so that it need not be read.
fn fingerprint(data: &Data) -> [u8; 8] {
    let mut hasher = XxHash64::with_seed(0);
    hasher.write(data.name().as_bytes());
    hasher.write(data.held_bytes());
    if let Some(about) = data.path().and_then(|path| path.metadata().ok()) {
        let changed = about.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        hasher.write(&about.len().to_le_bytes());
        hasher.write(&changed.unwrap_or_default().as_nanos().to_le_bytes());
    }
    hasher.finish().to_le_bytes()
}

impl Saved {
    /// Opens the files and changes nothing that they hold.
    pub fn open(path: Option<&Path>, existing: Existing) -> Result<Option<Self>, Diagnostic> {
        let is_special = path.is_none_or(is_special);
        if is_special && existing == Existing::Resume {
            return Err(Diagnostic::new("only an ordinary file can be resumed"));
        }
        let Some(path) = path else { return Ok(None) };
        let open = |path: &Path| {
            let file = File::options().read(!is_special).append(true).create(true).open(path);
            file.map_err(|error| unwritable(path, &error))
        };
        let mut saved =
            Self { path: path.to_owned(), file: open(path)?, journal: None, resumes: false };
        if is_special {
            return Ok(Some(saved));
        }
        // A file system without locks is no reason to refuse.
        if let Err(TryLockError::WouldBlock) = saved.file.try_lock() {
            return Err(Diagnostic::new(format!("another batch is writing {}", path.display())));
        }
        let is_empty = saved.file.metadata().is_ok_and(|about| about.len() == 0);
        if !is_empty && existing == Existing::Refuse {
            return Err(Diagnostic::new(format!("{} exists", path.display()))
                .remedy("finish it with --resume, or replace it with --overwrite"));
        }
        saved.resumes = !is_empty && existing == Existing::Resume;

        let mut name = path.as_os_str().to_owned();
        name.push(".resume");
        let name = PathBuf::from(name);
        if saved.resumes && !name.exists() {
            return Err(saved.refusal(&format!("there is no {}", name.display())));
        }
        let (journal, mut start) = (open(&name)?, Vec::new());
        let read = (&journal).take(MAGIC.len() as u64).read_to_end(&mut start);
        if read.is_err() || !MAGIC.starts_with(&start) {
            return Err(Diagnostic::new(format!(
                "{} exists, and is not from a batch",
                name.display()
            ))
            .remedy("move it away, or name another output"));
        }
        Ok(Some(Self { journal: Some((name, journal)), ..saved }))
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.journal.iter().map(|journal| journal.0.as_path()).chain([self.path.as_path()])
    }

    pub fn can_resume(&self) -> bool {
        self.journal.is_some()
    }

    fn refusal(&self, why: &str) -> Diagnostic {
        Diagnostic::new(format!("cannot resume {}: {why}", self.path.display())).remedy(BEGIN_AGAIN)
    }

    /// Cuts the files back to what can be kept, and takes the finished objects from `data`.
    pub fn prepare(
        &self,
        statements: u64,
        lines: &Lines<'_>,
        data: &mut Peekable<impl Iterator<Item = Data>>,
    ) -> Result<Earlier, Diagnostic> {
        let Some((name, journal)) = &self.journal else { return Ok(Earlier::default()) };
        let mut earlier = Earlier { journal: Some(Journal::default()), ..Earlier::default() };
        let mut kept = [0, 0];
        if self.resumes {
            let bytes = self.verify(journal, statements, lines, data, &mut earlier)?;
            let begun = earlier.tally.objects + u64::from(earlier.jobs_of_next_object > 0);
            kept = [bytes, HEADER as u64 + 8 * begun];
        } else if let Some(Journal(pending)) = &earlier.journal {
            *lock(pending) = [MAGIC, VERSION, &statements.to_le_bytes()].concat();
        }
        self.file.set_len(kept[0]).map_err(|error| unwritable(&self.path, &error))?;
        journal.set_len(kept[1]).map_err(|error| unwritable(name, &error))?;
        Ok(earlier)
    }

    /// Checks each whole line against the job that it should be for, and gives their bytes.
    fn verify(
        &self,
        journal: &File,
        statements: u64,
        lines: &Lines<'_>,
        data: &mut Peekable<impl Iterator<Item = Data>>,
        earlier: &mut Earlier,
    ) -> Result<u64, Diagnostic> {
        let mut journal = BufReader::new(journal);
        let mut expect = |expected: &[u8], why: &dyn Fn() -> String| {
            let found = &mut [0; 8][..expected.len()];
            journal.read_exact(found).map_err(|_| self.refusal("its journal is cut short"))?;
            if found == expected { Ok(()) } else { Err(self.refusal(&why())) }
        };
        expect(VERSION, &|| "another version of subgrep wrote it".into())?;
        let other = || "it was written with other statements, parameters or options".into();
        expect(&statements.to_le_bytes(), &other)?;

        let mut output = BufReader::with_capacity(64 << 10, &self.file);
        let (mut line, mut name, mut bytes) = (Vec::new(), Vec::new(), 0);
        loop {
            line.clear();
            output
                .read_until(b'\n', &mut line)
                .map_err(|error| self.refusal(&error.to_string()))?;
            if !line.ends_with(b"\n") {
                return Ok(bytes);
            }
            let (statement, number) = (earlier.jobs_of_next_object, earlier.tally.jobs() + 1);
            if statement == 0 {
                let gone =
                    || self.refusal(&format!("the data has no object for its line {number}"));
                let next = data.peek().ok_or_else(gone)?;
                let changed =
                    || format!("{} is not the data that its line {number} was for", next.name());
                expect(&fingerprint(next), &changed)?;
                name = quoted(next.name());
            }
            let edited = || self.refusal(&format!("its line {number} has been changed"));
            let status = lines.status(&line, statement, &name).ok_or_else(edited)?;
            earlier.jobs_of_next_object = (statement + 1) % lines.per_object();
            earlier.tally.count(status, earlier.jobs_of_next_object == 0);
            if earlier.jobs_of_next_object == 0 {
                data.next();
            }
            bytes += line.len() as u64;
        }
    }

    /// Appends `lines`, after what the journal has yet to write.
    pub fn write(&self, journal: Option<&Journal>, lines: &[u8]) -> Result<(), Diagnostic> {
        if let (Some((name, file)), Some(Journal(pending))) = (&self.journal, journal) {
            let entries = std::mem::take(&mut *lock(pending));
            (&*file).write_all(&entries).map_err(|error| unwritable(name, &error))?;
        }
        (&self.file).write_all(lines).map_err(|error| unwritable(&self.path, &error))
    }
}
