//! The syntax tree of expressions.

use smol_str::SmolStr;
use subgrep_objects::{Comparison, Value};

use super::{Item, Labels, Pattern, Union, Word};
use crate::error::Span;

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// Levels of expression from here down, which bounds every recursion over the tree.
    pub height: usize,
}

#[derive(Debug)]
pub enum ExprKind {
    Constant(Value),
    Parameter(SmolStr),
    Variable(SmolStr),
    Property(Box<Expr>, Word),
    HasLabels(Box<Expr>, Labels),
    Operation(Operator, Vec<Expr>),
    Call {
        name: Word,
        distinct: bool,
        arguments: Vec<Expr>,
    },
    CountRows,
    Subquery(Question, Union),
    /// A pattern as a condition.
    Pattern(Box<Pattern>),
    /// Comparisons, and the operands around them.
    Chain(Vec<Comparison>, Vec<Expr>),
    Case(Box<Case>),
    /// A map, or the projection of a variable.
    Map(Option<Box<Word>>, Vec<Entry>),
    Loop(Box<Loop>),
}

#[derive(Debug)]
pub struct Case {
    pub subject: Option<Expr>,
    /// Each `WHEN`, which with a subject can have several values, and its `THEN`.
    pub branches: Vec<(Vec<Expr>, Expr)>,
    pub otherwise: Option<Expr>,
}

#[derive(Debug)]
pub enum Entry {
    Pair(Word, Expr),
    Variable(Word),
    /// `.name`
    Property(Word),
    /// `.*`
    Properties,
}

/// An expression that names each member of a list in turn.
#[derive(Debug)]
pub struct Loop {
    pub sweep: Sweep,
    pub member: Word,
    pub list: Expr,
    pub condition: Option<Expr>,
    pub result: Option<Expr>,
    /// What `reduce` starts from.
    pub total: Option<Item>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sweep {
    List,
    All,
    Any,
    None,
    Single,
    Reduce,
}

impl Sweep {
    /// Those that are written like functions.
    pub const NAMED: [(&str, Sweep); 5] = [
        ("all", Sweep::All),
        ("any", Sweep::Any),
        ("none", Sweep::None),
        ("single", Sweep::Single),
        ("reduce", Sweep::Reduce),
    ];
}

/// What a subquery asks of its pattern.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Question {
    Exists,
    Count,
    Collect,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    /// `Or`, `And` and `List` take any number of operands.
    Or,
    And,
    List,
    Xor,
    Not,
    IsNull,
    Negate,
    /// A list and two bounds.
    Slice,
    Matches,
    Binary(Binary),
}

/// Operators that always compute both operands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    Compare(Comparison),
    Arithmetic(Arithmetic),
    In,
    StartsWith,
    EndsWith,
    Contains,
    Concatenate,
    Index,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}
