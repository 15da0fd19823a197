//! What `--properties` fixes for every statement that this process reads.

use std::path::Path;
use std::sync::{LazyLock, OnceLock};

use subgrep::{Object, Properties};

use crate::diagnostic::Diagnostic;
use crate::failure::Failure;
use crate::source::Source;

static FIXED: OnceLock<Properties> = OnceLock::new();

/// Must come before any statement is parsed.
pub fn fix(file: &Path) -> Result<(), Failure> {
    let source = Source::read(file)?;
    let properties = Properties::parse(source.text()).map_err(|error| source.failure(&error))?;
    FIXED.get_or_init(|| properties);
    Ok(())
}

pub fn fixed() -> &'static Properties {
    static NOTHING: LazyLock<Properties> = LazyLock::new(Properties::new);
    FIXED.get().unwrap_or(&NOTHING)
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
