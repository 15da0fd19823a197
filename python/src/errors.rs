//! Errors and warnings as the classes of `subgrep._errors`.

use pyo3::prelude::*;
use subgrep::{BuildError, ErrorKind, ReadError, Stop, Warning};

fn module(py: Python<'_>) -> PyResult<Bound<'_, PyModule>> {
    py.import("subgrep._errors")
}

fn raise<'py>(py: Python<'py>, class: &str, arguments: impl pyo3::call::PyCallArgs<'py>) -> PyErr {
    module(py)
        .and_then(|own| own.call_method1(class, arguments))
        .map_or_else(|error| error, PyErr::from_value)
}

pub fn stopped(py: Python<'_>, stop: Stop) -> PyErr {
    raise(py, if stop == Stop::Time { "TimeLimitError" } else { "LimitError" }, (stop.to_string(),))
}

pub fn of_query(py: Python<'_>, error: &subgrep::Error, text: &str) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Stopped(stop) => return stopped(py, *stop),
        ErrorKind::Limit => "LimitError",
        ErrorKind::Syntax => "QuerySyntaxError",
        ErrorKind::Type | ErrorKind::Arithmetic | ErrorKind::Conflict | ErrorKind::Regex => {
            "EvaluationError"
        }
        _ => "QueryError",
    };
    let (line, column) = error
        .span()
        .map(|span| subgrep_objects::terminal::place_after(text.get(..span.start).unwrap_or(text)))
        .unzip();
    raise(py, class, (error.to_string(), error.remedy(), None::<&str>, line, column))
}

pub fn of_data(py: Python<'_>, error: &ReadError) -> PyErr {
    match error {
        ReadError::Stopped(stop) => stopped(py, *stop),
        ReadError::Io { file, error } => match error.raw_os_error() {
            Some(number) => raise(py, "os_error", (number, file)),
            None => std::io::Error::new(error.kind(), format!("{file}: {error}")).into(),
        },
        ReadError::Invalid(notice) => {
            let (line, column) = notice.excerpt.as_ref().map(|own| (own.line, own.column)).unzip();
            raise(py, "DataError", (&notice.cause, &notice.remedy, &notice.file, line, column))
        }
        other => bad_data(py, other.to_string()),
    }
}

pub fn of_building(py: Python<'_>, error: BuildError) -> PyErr {
    of_data(py, &error.into())
}

pub fn bad_query(py: Python<'_>, cause: &str) -> PyErr {
    raise(py, "QueryError", (cause,))
}

pub fn limit(py: Python<'_>, cause: &str) -> PyErr {
    raise(py, "LimitError", (cause,))
}

pub fn bad_data(py: Python<'_>, cause: String) -> PyErr {
    raise(py, "DataError", (cause,))
}

pub fn warn(py: Python<'_>, messages: impl IntoIterator<Item = impl ToString>) -> PyResult<()> {
    messages
        .into_iter()
        .try_for_each(|message| module(py)?.call_method1("warn", (message.to_string(),)).map(drop))
}

pub fn warn_of_query(py: Python<'_>, warnings: &[Warning]) -> PyResult<()> {
    warn(
        py,
        warnings.iter().map(|own| {
            own.remedy().map_or_else(|| own.to_string(), |remedy| format!("{own}; {remedy}"))
        }),
    )
}
