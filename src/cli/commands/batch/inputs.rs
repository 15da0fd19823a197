//! The objects that the DATA arguments name.

use std::io::{self, Read};
use std::iter::once;
use std::path::{Path, PathBuf};

use subgrep::Data;

use super::Arguments;
use crate::diagnostic::Diagnostic;
use crate::files::{Identity, identity, is_same};
use crate::options::{check_data, is_stdin};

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
        check_data(&arguments.data, is_stdin(&arguments.queries))?;
        let written = output.unwrap_or(Path::new("/dev/stdout"));
        let is_written = |path: &&PathBuf| Some(path.as_path()) == output || is_same(path, written);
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
