//! What the name of a file stands for.

use std::io;
use std::path::Path;

use crate::diagnostic::Diagnostic;
use crate::options::is_stdin;

/// A pipe, a device, or a name such as `/dev/stdout` for what is already open.
pub fn is_special(path: &Path) -> bool {
    let lies_in = |folder| path.parent() == Some(Path::new(folder));
    path.exists()
        && (!path.is_file() || ["/dev", "/dev/fd", "/proc/self/fd"].into_iter().any(lies_in))
}

pub fn unwritable(path: &Path, error: &io::Error) -> Diagnostic {
    let cause = error.to_string();
    // The name of the temporary file would only confuse.
    let cause = cause.split(" at path ").next().unwrap_or_default();
    Diagnostic::new(format!("cannot write {}: {cause}", path.display()))
}

/// Whether writing to `output` would change what is read from `input`.
pub fn is_same(input: &Path, output: &Path) -> bool {
    let input = if is_stdin(input) { Path::new("/dev/stdin") } else { input };
    identity(output).is_some_and(|own| identity(input) == Some(own))
}

#[cfg(unix)]
pub type Identity = (u64, u64);

/// The same for all names of one ordinary file.
#[cfg(unix)]
pub fn identity(path: &Path) -> Option<Identity> {
    use std::os::unix::fs::MetadataExt;

    path.metadata().ok().filter(|about| about.is_file()).map(|about| (about.dev(), about.ino()))
}

#[cfg(not(unix))]
pub type Identity = std::path::PathBuf;

#[cfg(not(unix))]
pub fn identity(path: &Path) -> Option<Identity> {
    path.canonicalize().ok().filter(|path| path.is_file())
}
