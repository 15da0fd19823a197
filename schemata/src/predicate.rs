//! What a schema asks of one node or arc.

use std::fmt;
use std::mem::discriminant;
use std::ops::{BitAnd, BitOr, Not};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use subgrep_objects::{ArcRef, Comparison, NodeRef, Object, Text, Value};

/// A test on a node or an arc. Combine predicates with `&`, `|` and `!`.
///
/// Labels and equalities are looked up in indexes. A closure is called only on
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
    /// Added or changed by the last step of a growing object. Everything is, in any other.
    Recent,
    Compare(Field, Operator, Value),
    Node(NodeClosure),
    Arc(ArcClosure),
    Not(Box<Form>),
    And(Vec<Form>),
    Or(Vec<Form>),
    /// A closure, and what it computes.
    Signed(Arc<Signature>, Box<Form>),
}

/// What a comparison reads from an element.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq)]
pub enum Field<Name = Text> {
    Key,
    Value,
    Property(Name),
}

/// How a field is compared with a constant.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Order(Comparison),
    StartsWith,
    EndsWith,
    Contains,
}

/// Says what a closure computes. Closures with equal texts give equal answers.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct Signature {
    pub text: String,
    /// Set once the closure has failed to compute an answer, and has made one up.
    pub failed: AtomicBool,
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
        Self::comparing(Field::Key, Operator::EQUAL, key.into())
    }

    /// Holds for a node where `value(x) = value`.
    pub fn value(value: impl Into<Value>) -> Self {
        Self::compare_value(Comparison::Equal, value)
    }

    /// Holds where `x.name = value`.
    pub fn property(name: &str, value: impl Into<Value>) -> Self {
        Self::compare(name, Comparison::Equal, value)
    }

    /// Holds where `x.name` compares with `value` in this way, as in `x.name < value`.
    pub fn compare(name: &str, comparison: Comparison, value: impl Into<Value>) -> Self {
        Self::comparing(Field::Property(name.into()), Operator::Order(comparison), value.into())
    }

    /// Holds for a node whose own value compares with `value` in this way.
    pub fn compare_value(comparison: Comparison, value: impl Into<Value>) -> Self {
        Self::comparing(Field::Value, Operator::Order(comparison), value.into())
    }

    #[doc(hidden)]
    pub fn comparing(field: Field, operator: Operator, constant: Value) -> Self {
        Self(Form::Compare(field, operator, constant))
    }

    #[doc(hidden)]
    pub fn signed(self, signature: Arc<Signature>) -> Self {
        Self(Form::Signed(signature, Box::new(self.0)))
    }

    #[doc(hidden)]
    pub fn recent() -> Self {
        Self(Form::Recent)
    }

    /// A predicate that reads only labels, and holds at least where this one does.
    pub(crate) fn labels_only(self) -> Self {
        match self.0 {
            Form::And(forms) => forms
                .into_iter()
                .map(|own| Self(own).labels_only())
                .fold(Self::any(), BitAnd::bitand),
            Form::Or(forms) => {
                Self(Form::Or(forms.into_iter().map(|own| Self(own).labels_only().0).collect()))
            }
            Form::Label(_) => self,
            _ => Self::any(),
        }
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

impl Operator {
    pub const EQUAL: Self = Self::Order(Comparison::Equal);

    /// Whether `found operator constant` is true, rather than false or null.
    #[inline]
    pub(crate) fn holds(self, found: &Value, constant: &Value, object: &Object) -> bool {
        match (self, found) {
            (Self::Order(order), _) => found.test(order, constant, object) == Some(true),
            (_, Value::Node(node)) => self.holds(&object.node(*node).value(), constant, object),
            (_, Value::List(list)) if list.is_several() => {
                list.iter().any(|member| self.holds(member, constant, object))
            }
            _ => found.as_str().zip(constant.as_str()).is_some_and(|(a, b)| self.on_texts(a, b)),
        }
    }

    pub(crate) fn on_texts(self, text: &str, part: &str) -> bool {
        match self {
            Self::Order(_) => false,
            Self::StartsWith => text.starts_with(part),
            Self::EndsWith => text.ends_with(part),
            Self::Contains => text.contains(part),
        }
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Order(Comparison::Equal) => "=",
            Self::Order(Comparison::NotEqual) => "<>",
            Self::Order(Comparison::Less) => "<",
            Self::Order(Comparison::LessOrEqual) => "<=",
            Self::Order(Comparison::Greater) => ">",
            Self::Order(Comparison::GreaterOrEqual) => ">=",
            Self::StartsWith => "STARTS WITH",
            Self::EndsWith => "ENDS WITH",
            Self::Contains => "CONTAINS",
        })
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Key => "id",
            Self::Value => "value",
            Self::Property(name) => name,
        })
    }
}

impl Form {
    /// Whether the two are written alike, and so hold for the same elements.
    pub fn same_as(&self, other: &Self) -> bool {
        // Values that `==` groups together can still compare differently.
        let same = |a: &Value, b: &Value| {
            discriminant(a) == discriminant(b)
                && !matches!(a, Value::List(_) | Value::Map(_))
                && a == b
        };
        match (self, other) {
            (Self::True, Self::True) | (Self::Labelled, Self::Labelled) => true,
            (Self::Label(a), Self::Label(b)) => **a == **b,
            (Self::Compare(p, x, a), Self::Compare(q, y, b)) => p == q && x == y && same(a, b),
            (Self::Signed(a, _), Self::Signed(b, _)) => Arc::ptr_eq(a, b),
            (Self::Node(a), Self::Node(b)) => Arc::ptr_eq(a, b),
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
            Self::Recent => f.write_str("recent"),
            Self::Compare(field, operator, value) => write!(f, "{field} {operator} {value}"),
            Self::Signed(_, form) => form.fmt(f),
            Self::Node(_) | Self::Arc(_) => f.write_str("closure"),
            Self::Not(form) => write!(f, "!{form:?}"),
            Self::And(forms) => write!(f, "({:?})", forms.iter().format(" & ")),
            Self::Or(forms) => write!(f, "({:?})", forms.iter().format(" | ")),
        }
    }
}
