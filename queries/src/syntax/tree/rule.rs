//! The syntax tree of rules and signatures.

use super::{Clause, Element, Labels, Path, Word};
use crate::error::Span;

#[derive(Debug)]
pub struct Rule {
    pub name: Option<Word>,
    pub is_inflationary: bool,
    pub clauses: Vec<Clause>,
    pub conclusions: Vec<Conclusion>,
    pub fetches: Vec<Word>,
}

#[derive(Debug)]
pub enum Conclusion {
    Path(Path),
    /// `(a) = (b)`.
    Same([Element; 2]),
}

/// One entry of a `SIGNATURE`.
#[derive(Debug)]
pub struct Method {
    pub name: Word,
    pub is_many: bool,
    pub sort: Sort,
    pub span: Span,
}

/// What the results of a method must be.
#[derive(Debug)]
pub enum Sort {
    Value(Word),
    Node(Labels),
}
