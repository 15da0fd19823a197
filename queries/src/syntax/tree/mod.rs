//! The syntax tree: what was written, and where.

mod expression;
mod rule;
mod severity;

use smol_str::SmolStr;
use subgrep_schemata::routes::{PathMode, Selector};
use subgrep_schemata::{Mode, Quantifier};

pub use expression::{
    Arithmetic, Binary, Case, Entry, Expr, ExprKind, Loop, Operator, Question, Sweep,
};

use crate::error::Span;

pub use rule::{Conclusion, Method, Rule, Sort};
pub use severity::Severity;

#[derive(Clone, Debug)]
pub struct Word {
    pub text: SmolStr,
    pub span: Span,
}

#[derive(Debug)]
pub enum Statement {
    Schema(Word, Pattern),
    Query(Query),
    Constraint(Box<Constraint>),
    /// Its name and its kind.
    Property(Word, Word),
    Defaults(Vec<Item>),
    Rule(Box<Rule>),
    /// A label, and those that its nodes have too.
    Label(Word, Vec<Word>),
    Signature(Word, Vec<Method>),
}

/// `AS OF`, or without a moment `ALL TIME`.
#[derive(Debug)]
pub struct When {
    pub moment: Option<Expr>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Update {
    Create(Vec<Path>),
    /// `SET` if true, and else `REMOVE`.
    Edit(bool, Vec<Edit>),
    Delete(Vec<Expr>),
}

#[derive(Debug)]
pub struct Edit {
    pub target: Word,
    pub field: Field,
    pub value: Option<Expr>,
}

#[derive(Debug)]
pub enum Field {
    Property(Word),
    Value,
    Labels(Labels),
}

#[derive(Debug)]
pub struct Constraint {
    pub name: Word,
    pub pattern: Pattern,
    /// `FORBID` has none.
    pub requirement: Option<Expr>,
    pub severity: Option<Severity>,
    pub message: Option<Vec<MessagePart>>,
    /// The name after `AT`.
    pub subject: Option<Word>,
}

/// A part of a `MESSAGE`. No text is empty, or follows another.
#[derive(Debug)]
pub enum MessagePart<T = Expr> {
    Text(String),
    Placeholder(T),
}

#[derive(Debug)]
pub struct Query {
    pub prefix: Option<Prefix>,
    pub when: Option<Box<When>>,
    pub clauses: Vec<Clause>,
    pub ending: Ending,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Prefix {
    Explain,
    Profile,
}

#[derive(Debug)]
pub enum Clause {
    Match(Pattern),
    Optional(Pattern),
    With(Projection, Option<Expr>),
    Unwind(Item),
    Let(Vec<Item>),
    Filter(Expr),
    Page(Page),
    Call(Call),
}

#[derive(Debug)]
pub struct Call {
    pub optional: bool,
    /// The names that it sees, unless it sees all.
    pub imports: Option<Vec<Word>>,
    pub union: Union,
}

/// One query, or the parts of a `UNION`.
#[derive(Debug)]
pub struct Union {
    pub blocks: Vec<Block>,
    /// Whether repeated rows are kept.
    pub all: bool,
}

#[derive(Debug)]
pub struct Block {
    pub clauses: Vec<Clause>,
    pub result: Option<Projection>,
}

#[derive(Debug)]
pub enum Ending {
    Matches(Page),
    /// A bare path expression, which no clause precedes.
    Steps(Steps<Element>, Page),
    Return(Projection),
    /// No clause precedes it.
    Union(Union),
    Focus(Vec<Word>, Page),
    Update(Vec<Update>),
    Why(Word, Option<Field>),
    Construct {
        each: bool,
        paths: Vec<Path>,
    },
}

#[derive(Debug)]
pub struct Projection {
    pub distinct: bool,
    pub star: Option<Span>,
    pub items: Vec<Item>,
    pub page: Page,
}

#[derive(Debug)]
pub struct Item {
    pub expr: Expr,
    /// The alias, or else the expression as written.
    pub name: Word,
}

/// `ORDER BY`, `SKIP` and `LIMIT`.
#[derive(Debug, Default)]
pub struct Page {
    pub order: Vec<SortKey>,
    pub skip: Option<Box<Expr>>,
    pub limit: Option<Box<Expr>>,
}

#[derive(Debug)]
pub struct SortKey {
    pub expr: Expr,
    pub descending: bool,
    pub nulls_first: bool,
}

#[derive(Debug)]
pub struct Pattern {
    pub mode: Option<Mode>,
    /// Where these words stand, if they do.
    pub induced: Option<Span>,
    pub up_to_symmetry: Option<Span>,
    pub parts: Vec<Part>,
    pub condition: Option<Expr>,
}

#[derive(Debug)]
pub enum Part {
    Path(Path),
    Schema(Word),
}

#[derive(Debug)]
pub struct Path {
    pub prefix: Option<Box<PathPrefix>>,
    pub first: Element,
    pub hops: Vec<(Arc, Element)>,
}

#[derive(Debug, Default)]
pub struct PathPrefix {
    pub name: Option<Word>,
    pub selector: Option<Selector>,
    /// The selector goes by cost, and perhaps names the property.
    pub cheapest: Option<Option<Word>>,
    pub mode: Option<PathMode>,
    /// The place of the selector and the mode.
    pub words: Span,
}

/// What stands in place of the brackets of an arc.
#[derive(Debug)]
pub enum Inner {
    Group(Group),
    Steps(Steps<Element>),
}

/// A path in parentheses, which the quantifier of its arc repeats.
#[derive(Debug)]
pub struct Group {
    pub path: Path,
    pub condition: Option<Expr>,
}

/// A path expression.
#[derive(Clone, Debug)]
pub enum Steps<E> {
    Step(E),
    /// The last arc, and the node that it leaves.
    Nearest(E, E),
    Sequence(Vec<Self>),
    Either(Vec<Self>),
    Repeat(Box<Self>, Lengths),
    Inverse(Box<Self>),
}

impl<E> Steps<E> {
    /// The number of its steps, once bounded repetitions are written out.
    pub fn size(&self) -> u64 {
        match self {
            Self::Step(_) | Self::Nearest(..) => 1,
            Self::Sequence(parts) | Self::Either(parts) => {
                parts.iter().map(Self::size).fold(0, u64::saturating_add)
            }
            Self::Repeat(inner, times) => {
                inner.size().saturating_mul(times.max.unwrap_or(times.min).max(1).into())
            }
            Self::Inverse(inner) => inner.size(),
        }
    }

    /// `change` is told whether an element is a node.
    pub fn try_map<F, Failure>(
        &self,
        change: &mut impl FnMut(&E, bool) -> Result<F, Failure>,
    ) -> Result<Steps<F>, Failure> {
        let mut each =
            |parts: &[Self]| parts.iter().map(|own| own.try_map(change)).collect::<Result<_, _>>();
        Ok(match self {
            Self::Sequence(parts) => Steps::Sequence(each(parts)?),
            Self::Either(parts) => Steps::Either(each(parts)?),
            Self::Step(arc) => Steps::Step(change(arc, false)?),
            Self::Nearest(arc, from) => Steps::Nearest(change(arc, false)?, change(from, true)?),
            Self::Repeat(inner, times) => Steps::Repeat(inner.try_map(change)?.into(), *times),
            Self::Inverse(inner) => Steps::Inverse(inner.try_map(change)?.into()),
        })
    }
}

/// What stands between the brackets of a node or an arc.
#[derive(Debug, Default)]
pub struct Element {
    pub name: Option<Word>,
    /// Boxed, because most elements of a large pattern are a bare name or nothing at all.
    pub details: Option<Box<Details>>,
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct Details {
    pub labels: Option<Labels>,
    pub value: Option<Box<Expr>>,
    pub properties: Vec<(Word, Expr)>,
    pub condition: Option<Box<Expr>>,
    pub by: Vec<Expr>,
}

impl Element {
    pub fn details(&self) -> &Details {
        static NONE: Details = Details {
            labels: None,
            value: None,
            properties: Vec::new(),
            condition: None,
            by: Vec::new(),
        };
        self.details.as_deref().unwrap_or(&NONE)
    }

    pub fn details_mut(&mut self) -> &mut Details {
        self.details.get_or_insert_default()
    }
}

#[derive(Debug)]
pub struct Arc {
    pub element: Element,
    pub direction: Direction,
    pub lengths: Option<Lengths>,
    pub inner: Option<Box<Inner>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Right,
    Left,
    Either,
}

#[derive(Clone, Copy, Debug)]
pub struct Lengths {
    pub min: u32,
    pub max: Option<u32>,
}

impl std::fmt::Display for Lengths {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{{{},{}}}", self.min, self.max.map(|own| own.to_string()).unwrap_or_default())
    }
}

impl From<Lengths> for Quantifier {
    fn from(Lengths { min, max }: Lengths) -> Self {
        (min..=max.unwrap_or(u32::MAX)).into()
    }
}

#[derive(Debug)]
pub enum Labels {
    Name(Word),
    Any,
    Not(Box<Labels>),
    All(Vec<Labels>),
    Either(Vec<Labels>),
    /// `$(expression)`.
    Computed(Box<Expr>),
}
