//! The objects that the DATA arguments name.

use std::io::{self, Read};
use std::iter::once;
use std::path::{Path, PathBuf};

use subgrep::Data;

use super::Arguments;
use crate::diagnostic::Diagnostic;
use crate::options::is_stdin;

type Objects = Box<dyn Iterator<Item = Data>>;

const STDIN: &str = "<stdin>";

#[derive(Clone)]
pub struct Inputs {
    arguments: Vec<PathBuf>,
    by_line: bool,
    /// Files of this command, which are not data when a folder or glob holds them.
    own: Vec<Identity>,
}

impl Inputs {
    pub fn new(arguments: &Arguments, output: Option<&Path>) -> Result<Self, Diagnostic> {
        let read = || arguments.data.iter().chain([&arguments.queries]);
        if read().filter(|path| is_stdin(path)).count() > 1 {
            return Err(Diagnostic::new("standard input can be read only once")
                .remedy("give `-` once, and put the rest in files"));
        }
        let written = identity(output.unwrap_or(Path::new("/dev/stdout")));
        let is_written = |path: &&PathBuf| {
            let path = if is_stdin(path) { Path::new("/dev/stdin") } else { path };
            Some(path) == output || written.is_some() && identity(path) == written
        };
        if let Some(path) = read().find(is_written) {
            return Err(Diagnostic::new(format!("{} is both read and written", path.display()))
                .remedy("send the output elsewhere"));
        }
        let mut inputs =
            Self { arguments: arguments.data.clone(), by_line: arguments.lines, own: Vec::new() };
        inputs.pass_over(["/dev/stdout", "/dev/stderr"].into_iter().map(Path::new));
        Ok(inputs)
    }

    pub fn pass_over<'a>(&mut self, paths: impl Iterator<Item = &'a Path>) {
        self.own.extend(paths.filter_map(identity));
    }

    /// Every object in order. Nothing is read before it is asked for.
    pub fn all(&self) -> impl Iterator<Item = Data> + use<> {
        let inputs = self.clone();
        self.arguments.clone().into_iter().flat_map(move |argument| inputs.objects(argument))
    }

    /// The number of objects, unless counting them would use them up.
    pub fn count(&self) -> Option<usize> {
        let is_lasting =
            |data: Data| data.path().is_none_or(|path| path.is_file() || !path.exists());
        let can_repeat = |path: &PathBuf| !is_stdin(path) && Data::files(path).all(is_lasting);
        self.arguments.iter().all(can_repeat).then(|| self.all().count())
    }

    fn objects(&self, argument: PathBuf) -> Objects {
        if is_stdin(&argument) {
            return match self.by_line {
                true => Box::new(Data::lines(STDIN, io::stdin())),
                false => Box::new(once(whole_stdin())),
            };
        }
        let own = if argument.is_file() { Vec::new() } else { self.own.clone() };
        let is_own =
            move |data: &Data| data.path().and_then(identity).is_some_and(|x| own.contains(&x));
        let files = Data::files(argument).filter(move |data| !is_own(data));
        if self.by_line { Box::new(files.flat_map(Data::into_lines)) } else { Box::new(files) }
    }
}

fn whole_stdin() -> Data {
    let mut bytes = Vec::new();
    match io::stdin().read_to_end(&mut bytes) {
        Ok(_) => Data::bytes(STDIN, bytes),
        Err(error) => Data::unreadable(STDIN.into(), error),
    }
}

#[cfg(unix)]
type Identity = (u64, u64);

/// The same for all names of one ordinary file.
#[cfg(unix)]
fn identity(path: &Path) -> Option<Identity> {
    use std::os::unix::fs::MetadataExt;

    path.metadata().ok().filter(|about| about.is_file()).map(|about| (about.dev(), about.ino()))
}

#[cfg(not(unix))]
type Identity = PathBuf;

#[cfg(not(unix))]
fn identity(path: &Path) -> Option<Identity> {
    path.canonicalize().ok().filter(|path| path.is_file())
}
