//! What can go wrong with a query, and where.

use std::ops::Range;

use subgrep_objects::lexical::SyntaxError;
use subgrep_objects::{BuildError, Stop, Value};
pub(crate) use subgrep_schemata::wording::nearest;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// A range of bytes in the query text.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Self {
        Span { start: range.start, end: range.end }
    }
}

/// The kinds of [`Error`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text breaks the grammar.
    Syntax,
    /// The text uses a part of GQL or openCypher that subgrep does not have.
    Unsupported,
    /// A variable, function or schema is not defined.
    UnknownName,
    /// The parts of the query do not fit together, or it was asked for an answer of another kind.
    Invalid,
    /// The query is nested too deeply, or a pattern or computed value is too large.
    TooLarge,
    /// The query uses a parameter that was given no value.
    MissingParameter,
    /// An operator or function met a value that it cannot take.
    Type,
    /// An integer overflowed, or a number was divided by zero.
    Arithmetic,
    /// `CONSTRUCT` or a rule gave one element two different values for one property, or a store refused a change.
    Conflict,
    /// Rules have made more nodes, or asked for more pages, than they may.
    Limit,
    /// A regular expression is malformed or too large.
    Regex,
    /// The run was cancelled or reached a limit. Any rows delivered so far are not the whole answer.
    Stopped(Stop),
}

/// Why a query could not be parsed or answered. It displays as the cause alone.
///
/// ```
/// use subgrep_queries::{ErrorKind, Query};
///
/// let text = "MATCH (city) RETURN citty.name";
/// let error = Query::parse(text).unwrap_err();
/// assert_eq!(error.kind(), &ErrorKind::UnknownName);
/// assert_eq!(&text[error.span().unwrap()], "citty");
/// assert_eq!(error.remedy(), Some("did you mean `city`?"));
/// ```
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", .0.cause)]
pub struct Error(Box<Details>);

// Boxed so that the `Result` of every evaluation step stays as small as a value.
#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    span: Option<Span>,
    cause: String,
    remedy: Option<String>,
}

impl Error {
    /// What kind of error this is.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// Why the run was stopped, if that is what happened. The query was then not at fault.
    pub fn stop(&self) -> Option<Stop> {
        if let ErrorKind::Stopped(stop) = self.0.kind { Some(stop) } else { None }
    }

    /// The bytes of the parsed text that are at fault. It is empty at the end of the text.
    pub fn span(&self) -> Option<Range<usize>> {
        self.0.span.map(Span::range)
    }

    /// What to do about it.
    pub fn remedy(&self) -> Option<&str> {
        self.0.remedy.as_deref()
    }

    #[cold]
    pub(crate) fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Error(Box::new(Details { kind, span: None, cause: cause.into(), remedy: None }))
    }

    pub(crate) fn invalid(span: Span, cause: impl Into<String>) -> Self {
        Error::new(ErrorKind::Invalid, cause).at(span)
    }

    pub(crate) fn wrong_type(wanted: &str, found: &Value) -> Self {
        let found = describe(found);
        Error::new(ErrorKind::Type, format!("expected {wanted}, found {found}"))
    }

    pub(crate) fn unsupported(span: Span, feature: &str) -> Self {
        Error::new(ErrorKind::Unsupported, format!("{feature} is not supported")).at(span)
    }

    pub(crate) fn unknown<'a>(
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let mut error = Error::new(ErrorKind::UnknownName, format!("there is no {what} `{name}`"));
        error.0.remedy = nearest(name, known).map(|near| format!("did you mean `{near}`?"));
        error
    }

    /// Places the error, unless an inner expression already has or no place is to blame.
    pub(crate) fn at(mut self, span: Span) -> Self {
        if self.stop().is_none() {
            self.0.span.get_or_insert(span);
        }
        self
    }

    /// Says in which statement it arose, unless none is to blame.
    pub(crate) fn within(mut self, statement: &str) -> Self {
        if self.stop().is_none() {
            self.0.cause = format!("in {statement}, {}", self.0.cause);
        }
        self
    }

    pub(crate) fn with_remedy(mut self, remedy: impl Into<String>) -> Self {
        self.0.remedy = Some(remedy.into());
        self
    }
}

impl From<SyntaxError> for Error {
    fn from(error: SyntaxError) -> Self {
        Error::new(ErrorKind::Syntax, error.message).at(error.span.into())
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        let cause = stop.to_string();
        Error::new(ErrorKind::Stopped(stop), cause)
    }
}

impl From<BuildError> for Error {
    fn from(error: BuildError) -> Self {
        match error {
            BuildError::Stopped(stop) => stop.into(),
            other => Error::new(ErrorKind::TooLarge, other.to_string()),
        }
    }
}

/// A value in words, for a message.
pub(crate) fn describe(value: &Value) -> String {
    match value {
        Value::Text(text) | Value::Untyped(text) => match text.char_indices().nth(40) {
            Some((end, _)) => format!("the text {:?}…", &text[..end]),
            None => format!("the text {text:?}"),
        },
        Value::Bool(_) | Value::Int(_) | Value::Float(_) | Value::Temporal(_) => {
            format!("{} ({value})", value.kind())
        }
        _ => value.kind().to_owned(),
    }
}
