//! What `--properties` fixes for every statement that this process reads.

use std::path::{Path, PathBuf};
use std::sync::{LazyLock, OnceLock};

use subgrep::{Object, Properties};

use crate::diagnostic::Diagnostic;
use crate::failure::Failure;
use crate::source::Source;

/// With the file and the text that they come from.
static FIXED: OnceLock<(Properties, PathBuf, Source)> = OnceLock::new();

/// Must come before any statement is parsed.
pub fn fix(file: &Path) -> Result<(), Failure> {
    let source = Source::read(file)?;
    let properties = Properties::parse(source.text()).map_err(|error| source.failure(&error))?;
    FIXED.get_or_init(|| (properties, file.to_owned(), source));
    Ok(())
}

pub fn fixed() -> &'static Properties {
    static NOTHING: LazyLock<Properties> = LazyLock::new(Properties::new);
    FIXED.get().map_or(&NOTHING, |own| &own.0)
}

pub fn file() -> Option<&'static PathBuf> {
    FIXED.get().map(|own| &own.1)
}

pub fn text() -> &'static str {
    FIXED.get().map_or("", |own| own.2.text())
}

/// The view if `--properties` was given. Otherwise a copy must lose nothing.
pub fn restrict(object: &Object) -> Result<Object, Failure> {
    if FIXED.get().is_some() { view(object) } else { Ok(object.clone()) }
}

/// What a statement sees that supplies nothing itself.
pub fn view(object: &Object) -> Result<Object, Failure> {
    fixed().view(object).map_err(|error| match error.stop() {
        Some(stop) => Failure::Stopped(stop),
        None => Diagnostic::new(error.to_string()).remedy(error.remedy()).into(),
    })
}
