//! What a schema asks of one node or arc.

use std::fmt;
use std::mem::discriminant;
use std::ops::{BitAnd, BitOr, Not};
use std::sync::Arc;

use subgrep_objects::{ArcRef, Comparison, NodeRef, Object, Text, Value};

/// A test on a node or an arc. Combine predicates with `&`, `|` and `!`.
///
/// Labels, keys, values and properties are looked up in indexes. A closure is called only on
/// elements that pass the tests written before it.
///
/// ```
/// use subgrep_schemata::Predicate;
///
/// let high = Predicate::node(|node| node.get("elevation").as_f64() > Some(8000.0));
/// let peak = (Predicate::label("mountain") | Predicate::label("volcano")) & high;
/// assert_eq!(format!("{peak:?}"), "((:mountain | :volcano) & closure)");
/// ```
#[derive(Clone, Default)]
pub struct Predicate(pub(crate) Form);

pub(crate) type NodeClosure = Arc<dyn Fn(NodeRef<'_>) -> bool + Send + Sync>;
pub(crate) type ArcClosure = Arc<dyn Fn(ArcRef<'_>) -> bool + Send + Sync>;

#[derive(Clone, Default)]
pub(crate) enum Form {
    #[default]
    True,
    Label(Text),
    Labelled,
    Key(Value),
    Value(Value),
    Property(Text, Value),
    Node(NodeClosure),
    Arc(ArcClosure),
    Not(Box<Form>),
    And(Vec<Form>),
    Or(Vec<Form>),
}

impl Predicate {
    /// Holds for everything.
    pub fn any() -> Self {
        Self(Form::True)
    }

    /// Holds for an element with this label. A local name matches in any namespace.
    pub fn label(label: &str) -> Self {
        Self(Form::Label(label.into()))
    }

    /// Holds for an element that has a label.
    pub fn any_label() -> Self {
        Self(Form::Labelled)
    }

    /// Holds where `id(x) = key`.
    pub fn key(key: impl Into<Value>) -> Self {
        Self(Form::Key(key.into()))
    }

    /// Holds for a node where `value(x) = value`.
    pub fn value(value: impl Into<Value>) -> Self {
        Self(Form::Value(value.into()))
    }

    /// Holds where `x.name = value`.
    pub fn property(name: &str, value: impl Into<Value>) -> Self {
        Self(Form::Property(name.into(), value.into()))
    }

    /// Holds for the nodes that `test` accepts, and for no arc. `test` must give the same answer
    /// each time it sees a node.
    pub fn node(test: impl Fn(NodeRef<'_>) -> bool + Send + Sync + 'static) -> Self {
        Self(Form::Node(Arc::new(test)))
    }

    /// Holds for the arcs that `test` accepts, and for no node. `test` must give the same answer
    /// each time it sees an arc.
    pub fn arc(test: impl Fn(ArcRef<'_>) -> bool + Send + Sync + 'static) -> Self {
        Self(Form::Arc(Arc::new(test)))
    }
}

pub(crate) fn equal(found: Value, wanted: &Value, object: &Object) -> bool {
    found.test(Comparison::Equal, wanted, object) == Some(true)
}

impl Form {
    /// Whether the two are written alike, and so hold for the same elements.
    pub fn same_as(&self, other: &Self) -> bool {
        // Values that `==` groups together can still compare differently.
        let same = |a: &Value, b: &Value| {
            discriminant(a) == discriminant(b) && a.as_list().is_none() && a == b
        };
        match (self, other) {
            (Self::True, Self::True) | (Self::Labelled, Self::Labelled) => true,
            (Self::Label(a), Self::Label(b)) => **a == **b,
            (Self::Property(p, a), Self::Property(q, b)) => **p == **q && same(a, b),
            (Self::Arc(a), Self::Arc(b)) => Arc::ptr_eq(a, b),
            (Self::Not(a), Self::Not(b)) => a.same_as(b),
            (Self::And(a), Self::And(b)) | (Self::Or(a), Self::Or(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.same_as(b))
            }
            _ => false,
        }
    }
}

impl BitAnd for Predicate {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(match (self.0, other.0) {
            (Form::True, form) | (form, Form::True) => form,
            (Form::And(mut forms), form) => {
                forms.push(form);
                Form::And(forms)
            }
            (first, second) => Form::And(vec![first, second]),
        })
    }
}

impl BitOr for Predicate {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(match (self.0, other.0) {
            (Form::Or(mut forms), form) => {
                forms.push(form);
                Form::Or(forms)
            }
            (first, second) => Form::Or(vec![first, second]),
        })
    }
}

impl Not for Predicate {
    type Output = Self;

    fn not(self) -> Self {
        Self(match self.0 {
            Form::Not(form) => *form,
            form => Form::Not(Box::new(form)),
        })
    }
}

impl fmt::Debug for Predicate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use itertools::Itertools;
        match self {
            Self::True => f.write_str("any"),
            Self::Label(label) => write!(f, ":{}", &**label),
            Self::Labelled => f.write_str(":%"),
            Self::Key(key) => write!(f, "id = {key}"),
            Self::Value(value) => write!(f, "value = {value}"),
            Self::Property(name, value) => write!(f, "{} = {value}", &**name),
            Self::Node(_) | Self::Arc(_) => f.write_str("closure"),
            Self::Not(form) => write!(f, "!{form:?}"),
            Self::And(forms) => write!(f, "({:?})", forms.iter().format(" & ")),
            Self::Or(forms) => write!(f, "({:?})", forms.iter().format(" | ")),
        }
    }
}
