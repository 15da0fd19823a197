//! What can go wrong while reading, and where.

use std::fmt;
use std::ops::Range;

use crate::lexical::SyntaxError;
use crate::{BuildError, Stop};

/// An excerpt keeps this many characters before the fault, and twice as many from it on.
const CONTEXT: usize = 40;

/// Why no object was read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// An input could not be opened or read.
    #[error("{file}: {error}")]
    Io {
        /// The name of the input.
        file: String,
        /// What the system said.
        error: std::io::Error,
    },
    /// An input breaks the rules of its format, or a stated limit.
    #[error("{0}")]
    Invalid(Box<Notice>),
    /// The inputs together have more nodes, or more arcs, than an object holds.
    #[error("{}", BuildError::TooLarge)]
    TooLarge,
    /// A limit or a cancel token ended the work. Nothing is known to be wrong with the input.
    #[error(transparent)]
    Stopped(#[from] Stop),
}

impl From<BuildError> for ReadError {
    fn from(error: BuildError) -> Self {
        match error {
            BuildError::TooLarge => Self::TooLarge,
            BuildError::Stopped(stop) => Self::Stopped(stop),
        }
    }
}

/// An error or warning about an input. Prints as `file:line:column: cause; remedy`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Notice {
    /// The name of the input.
    pub file: String,
    /// Where it is, unless it concerns the whole input.
    pub excerpt: Option<Excerpt>,
    /// What is wrong.
    pub cause: String,
    /// What to do about it.
    pub remedy: Option<String>,
}

/// A place in an input, with the text around it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Excerpt {
    /// The line, from 1.
    pub line: u32,
    /// The column in characters, from 1.
    pub column: u32,
    /// That line, clipped if it is long, with a space for each control character.
    pub text: String,
    /// The bytes of `text` to underline. Empty at the end of a line.
    pub span: Range<usize>,
}

impl Excerpt {
    pub(super) fn new(text: &str, span: Range<usize>, (line, column): (u32, u32)) -> Self {
        let (before, after) = text.split_at(span.start);
        let in_line = |c: &char| !matches!(c, '\n' | '\r');
        let printable = |c: char| if c.is_control() { ' ' } else { c };
        let mut left = before.chars().rev().take_while(in_line);
        let mut kept: Vec<char> = left.by_ref().take(CONTEXT).map(printable).collect();
        kept.extend(left.next().filter(|_| kept.len() == CONTEXT).map(|_| '…'));
        let mut text: String = kept.into_iter().rev().collect();
        let mut marked = text.len()..text.len();
        for (count, (at, c)) in after.char_indices().take_while(|x| in_line(&x.1)).enumerate() {
            if count == 2 * CONTEXT {
                text.push('…');
                break;
            }
            text.push(printable(c));
            if at < span.len().max(1) {
                marked.end = text.len();
            }
        }
        Self { line, column, text, span: marked }
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        if let Some(Excerpt { line, column, .. }) = &self.excerpt {
            write!(f, ":{line}:{column}")?;
        }
        write!(f, ": {}", self.cause)?;
        self.remedy.iter().try_for_each(|remedy| write!(f, "; {remedy}"))
    }
}

/// A reader's error. It knows only byte offsets; its source turns it into a [`ReadError`].
#[derive(Debug)]
pub(crate) struct Fault(pub(super) Box<FaultKind>);

#[derive(Debug)]
pub(super) enum FaultKind {
    Here { span: Option<Range<usize>>, cause: String, remedy: Option<String> },
    Elsewhere(ReadError),
}

impl Fault {
    #[cold]
    pub fn new(span: Range<usize>, cause: impl Into<String>) -> Self {
        Self(Box::new(FaultKind::Here { span: Some(span), cause: cause.into(), remedy: None }))
    }

    #[cold]
    pub fn at(offset: usize, cause: impl Into<String>) -> Self {
        Self::new(offset..offset, cause)
    }

    /// A fault of the input as a whole.
    pub fn whole(cause: impl Into<String>) -> Self {
        Self(Box::new(FaultKind::Here { span: None, cause: cause.into(), remedy: None }))
    }

    pub fn not_built(feature: &str) -> Self {
        let fault = Self::whole("this build has no reader for the format");
        fault.remedy(format!("turn on the Cargo feature `{feature}`"))
    }

    /// The same fault in a text of which its own was the part from `start` on.
    pub fn moved(mut self, start: usize) -> Self {
        if let FaultKind::Here { span: Some(span), .. } = &mut *self.0 {
            *span = start + span.start..start + span.end;
        }
        self
    }

    /// Whether the text is to blame, rather than a limit or another file.
    pub fn is_here(&self) -> bool {
        matches!(*self.0, FaultKind::Here { .. })
    }

    /// Adds a remedy, unless there is one.
    pub fn remedy(mut self, text: impl Into<String>) -> Self {
        if let FaultKind::Here { remedy, .. } = &mut *self.0 {
            remedy.get_or_insert_with(|| text.into());
        }
        self
    }
}

impl From<ReadError> for Fault {
    fn from(error: ReadError) -> Self {
        Self(Box::new(FaultKind::Elsewhere(error)))
    }
}

impl From<Stop> for Fault {
    fn from(stop: Stop) -> Self {
        ReadError::from(stop).into()
    }
}

impl From<SyntaxError> for Fault {
    fn from(error: SyntaxError) -> Self {
        Self::new(error.span, error.message)
    }
}

impl Notice {
    /// About an input as a whole.
    pub(crate) fn whole(file: &str, cause: String) -> Self {
        Self { file: file.to_owned(), excerpt: None, cause, remedy: None }
    }
}

impl ReadError {
    pub(crate) fn refusal(file: &str, cause: String, remedy: Option<&str>) -> Self {
        let remedy = remedy.map(str::to_owned);
        Self::Invalid(Box::new(Notice { remedy, ..Notice::whole(file, cause) }))
    }
}
