//! What a planted match has to satisfy, in a form that says how.
//!
//! A wish never asks for more than the schema does. It asks for less where a closure hides what it
//! reads, and the finished object is therefore checked.

use std::sync::Arc;

use subgrep_objects::generate::Unstructured;
use subgrep_objects::{Comparison, Object, Text, Value};

use crate::{Operator, Quantifier};

/// A node or an arc that a wish speaks of. A schema's own have their indexes, and those of its
/// subqueries come after them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variable {
    /// A node.
    Node(usize),
    /// Each arc of a trail.
    Arc(usize),
}

/// Something that must be so.
#[derive(Clone)]
pub enum Wish {
    /// Every one of these.
    All(Vec<Wish>),
    /// At least one of these.
    Any(Vec<Wish>),
    /// A test on values holds.
    Test(Arc<Test>),
    /// Two nodes are the same, or with `false` differ.
    Same([Variable; 2], bool),
    /// There is a trail.
    Trail(Arc<Trail>),
}

/// A trail between two nodes.
pub struct Trail {
    /// What `each` calls an arc of it.
    pub arc: usize,
    /// Its source and its target.
    pub ends: [Variable; 2],
    /// Whether a step may go against its arc.
    pub either: bool,
    /// The lengths that it may have.
    pub lengths: Quantifier,
    /// What holds for each arc.
    pub each: Wish,
}

/// One thing that an element has.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Field {
    /// Its key.
    Key,
    /// The value of a node.
    Value,
    /// A property.
    Property(Text),
    /// The label of an arc.
    Label,
    /// Whether a node has this label.
    Has(Text),
    /// Whether a node has any label.
    Labelled,
}

/// Where a test finds a value.
#[derive(Clone, PartialEq)]
pub struct Place {
    /// The element to start at.
    pub of: Variable,
    /// The labels of the arcs to follow from there, as `address` in `x.address.city`.
    pub path: Vec<Text>,
    /// What to read at the end.
    pub field: Field,
}

/// Judges the values of a test's places. The object is empty.
pub type Judge = Box<dyn Fn(&[Value], &Object) -> bool + Send + Sync>;

/// A condition on some values.
pub struct Test {
    /// Where the values are.
    pub places: Vec<Place>,
    /// Whether they will do.
    pub holds: Judge,
    /// Where to look for values that will.
    pub clues: Vec<Clue>,
    /// What it implies about its one place, if that is simple enough to reason about.
    pub fact: Option<Fact>,
}

/// A hint at a value that passes a test.
#[derive(Clone)]
pub enum Clue {
    /// This value, or one near it.
    Near(Value),
    /// Text that starts so.
    Start(Text),
    /// Text that has this inside.
    Inside(Text),
    /// Text that ends so.
    End(Text),
    /// Text of about this length.
    Length(usize),
    /// What this makes.
    Sample(Arc<dyn Fn(&mut Unstructured<'_>) -> Value + Send + Sync>),
}

/// What is known of one value.
#[derive(Clone)]
pub enum Fact {
    /// Its comparison with a constant is true, or with `false` is anything else.
    Compares(Comparison, Value, bool),
    /// Whether it is null.
    Null(bool),
}

/// What the closures of a schema ask for.
#[derive(Default)]
pub struct Wishes {
    /// For each node.
    pub nodes: Vec<Wish>,
    /// For each arc.
    pub arcs: Vec<Wish>,
    /// For several nodes together.
    pub joint: Vec<Wish>,
}

impl Wish {
    /// Asks for nothing.
    pub const NOTHING: Self = Self::All(Vec::new());

    /// A wish that always holds, or never.
    pub fn decided(holds: bool) -> Self {
        Self::join(holds, Vec::new())
    }

    /// `All` of the wishes, or else `Any`.
    pub fn join(all: bool, wishes: Vec<Self>) -> Self {
        if all { Self::All(wishes) } else { Self::Any(wishes) }
    }

    /// That `field is value` is true, or with `wanted` false that it is anything else.
    pub fn compare(of: Variable, field: Field, is: Operator, value: Value, wanted: bool) -> Self {
        // One label can have several spellings, but a local name only once.
        let is_alias = field == Field::Label && value.as_str().is_some_and(|x| x.contains(':'));
        let fact = match is {
            Operator::Order(op) if !is_alias => Some(Fact::Compares(op, value.clone(), wanted)),
            _ => None,
        };
        let clues = vec![match (is, value.as_str().filter(|_| wanted)) {
            (Operator::StartsWith, Some(text)) => Clue::Start(text.into()),
            (Operator::Contains, Some(text)) => Clue::Inside(text.into()),
            (Operator::EndsWith, Some(text)) => Clue::End(text.into()),
            _ => Clue::Near(value.clone()),
        }];
        let holds: Judge =
            Box::new(move |found, empty| is.holds(&found[0], &value, empty) == wanted);
        Self::on(of, field, holds, clues, fact)
    }

    /// That an element has, or lacks, this label, or with `None` any label.
    pub fn label(of: Variable, name: Option<&str>, present: bool) -> Self {
        let flag = |field| Self::compare(of, field, Operator::EQUAL, true.into(), present);
        match (of, name) {
            (Variable::Node(_), None) => flag(Field::Labelled),
            (Variable::Node(_), Some(name)) if !present => flag(Field::Has(name.into())),
            (Variable::Node(_), Some(name)) => {
                Self::All(vec![flag(Field::Has(name.into())), flag(Field::Labelled)])
            }
            (Variable::Arc(_), Some(name)) => {
                Self::compare(of, Field::Label, Operator::EQUAL, name.into(), present)
            }
            (Variable::Arc(_), None) => {
                let holds: Judge = Box::new(move |found, _| found[0].is_null() != present);
                Self::on(of, Field::Label, holds, Vec::new(), Some(Fact::Null(!present)))
            }
        }
    }

    fn on(of: Variable, field: Field, holds: Judge, clues: Vec<Clue>, fact: Option<Fact>) -> Self {
        let places = vec![Place { of, path: Vec::new(), field }];
        Self::Test(Arc::new(Test { places, holds, clues, fact }))
    }

    /// The wishes that must all hold, with those that leave no choice first and trails last.
    pub(super) fn conjuncts(&self) -> Vec<&Self> {
        let (mut found, mut open) = (Vec::new(), vec![self]);
        while let Some(wish) = open.pop() {
            match wish {
                Self::All(all) => open.extend(all.iter().rev()),
                other => found.push(other),
            }
        }
        found.sort_by_key(|wish| (matches!(wish, Self::Trail(_)), matches!(wish, Self::Any(_))));
        found
    }
}
