//! A violation, and how one is made from a match.

use std::ops::Range;
use std::sync::Arc;

use subgrep_objects::{Excerpt, Object, Position, Value};
use subgrep_schemata::{Obstacle, WhyNot};

use super::explain::Explainer;
use super::{Constraint, Severity, draw};
use crate::error::Result;
use crate::eval::{Context, Evaluator, members};
use crate::plan::{Requirement, Term};
use crate::syntax::tree::MessagePart;

/// A match that breaks a constraint, or a schema that does not match. It displays as a paragraph
/// of the text report.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Violation {
    /// The name of the constraint or schema.
    pub constraint: String,
    /// That of the constraint.
    pub severity: Severity,
    /// The constraint's `MESSAGE` for this match, or else a general one.
    pub message: String,
    /// Where the element was read: the one after `AT`, or else the first that has a name.
    pub location: Option<Location>,
    /// The way to that element: its path in a document, and otherwise its key as in `(key)`.
    pub path: String,
    /// The named nodes and arcs of the match, in the order written. For a schema, the named nodes
    /// of a largest part that matches.
    pub bindings: Vec<(String, Value)>,
    /// The whole match, drawn as a pattern. A long one is cut.
    pub matched: String,
    /// The innermost requirements that failed. There are several under `OR`, and none for `FORBID`.
    pub reasons: Vec<Reason>,
    /// For a schema, the text of [`Outcome::why_not`](super::Outcome::why_not).
    pub why_not: Option<String>,
    pub(super) has_several_elements: bool,
}

/// A place in an input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The name of the input.
    pub file: String,
    /// The line, from 1.
    pub line: u32,
    /// The column in characters, from 1.
    pub column: u32,
    /// The text there, if [`Loader::keep_text`](subgrep_objects::Loader::keep_text) kept it.
    pub excerpt: Option<Excerpt>,
}

/// A part of a requirement that failed. It displays as one sentence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reason {
    /// The part, as written.
    pub requirement: String,
    /// The bytes of the parsed text that hold it.
    pub span: Range<usize>,
    /// What it came to.
    pub verdict: Verdict,
    /// The expressions in it, each with its value.
    pub values: Vec<(String, Value)>,
    /// Up to three matches of a subquery in it, drawn.
    pub matches: Vec<String>,
    /// The outermost subquery that has no match because of this part, as written.
    pub within: Option<String>,
    /// A match of the earlier parts of that subquery, drawn. The verdict and the values are those
    /// at this match, and the part fails at any other too.
    pub tried: Option<String>,
    /// `values` as text, which needs the object.
    pub(super) shown: String,
}

/// What a part of a requirement came to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It is false.
    False,
    /// It is null, as when a value is missing.
    Null,
    /// It is true, and stands under `NOT`.
    True,
    /// It is a part of a pattern, and has no match.
    NoMatch,
    /// It cannot be computed, for this reason.
    Error(String),
}

/// The element that a violation is reported at.
pub(super) fn subject<'a>(rule: &Requirement, row: &'a [Value], object: &Object) -> &'a Value {
    let mut elements = rule.subjects.iter().filter_map(|&slot| members(&row[slot]).first());
    let first = elements.clone().next().unwrap_or(&Value::Null);
    elements.find(|element| position(element, object).is_some()).unwrap_or(first)
}

pub(super) fn position<'a>(element: &Value, object: &'a Object) -> Option<Position<'a>> {
    match element {
        Value::Node(node) => object.node(*node).position(),
        Value::Arc(arc) => object.arc(*arc).position(),
        _ => None,
    }
}

impl Location {
    pub(super) fn of(element: &Value, object: &Object) -> Option<Self> {
        let Position { file, line, column, .. } = position(element, object)?;
        let excerpt = match element {
            Value::Node(node) => object.node(*node).excerpt(),
            Value::Arc(arc) => object.arc(*arc).excerpt(),
            _ => None,
        };
        Some(Location { file: file.to_owned(), line, column, excerpt })
    }
}

/// Describes the violations of one constraint.
pub(super) struct Reporter<'a> {
    constraint: &'a Constraint,
    context: &'a Arc<Context>,
    evaluator: Evaluator,
    explainer: Explainer<'a>,
}

impl<'a> Reporter<'a> {
    pub fn new(constraint: &'a Constraint, context: &'a Arc<Context>) -> Self {
        let evaluator = Evaluator::new(Arc::clone(context));
        let explainer = Explainer::new(context);
        Reporter { constraint, context, evaluator, explainer }
    }

    pub fn violation(&mut self, rule: &Requirement, row: &[Value]) -> Result<Violation> {
        let Context { object, plan, .. } = &**self.context;
        let message = match (&rule.message, &rule.condition) {
            (Some(parts), _) => {
                parts.iter().map(|part| self.part(part, row)).collect::<Result<_>>()?
            }
            (None, Some(_)) => "the requirement is not met".to_owned(),
            (None, None) => "the forbidden pattern matches".to_owned(),
        };
        let reasons = rule.condition.as_ref().map(|term| self.explainer.requirement(term, row));
        Ok(Violation {
            bindings: rule
                .named
                .iter()
                .map(|(name, at)| (name.clone(), row[*at].clone()))
                .collect(),
            matched: plan.pattern.iter().map(|own| draw::images(own, row, object)).collect(),
            reasons: reasons.transpose()?.unwrap_or_default(),
            has_several_elements: plan.columns()?.1.len() > 1,
            ..self.at(subject(rule, row, object), message)
        })
    }

    /// The violation of a schema that has no match. It is reported where the obstacle would join
    /// the part that matches, or else at the start of the object.
    pub fn mismatch(&self, why: &WhyNot) -> Violation {
        let Context { object, plan, .. } = &**self.context;
        let placed: Vec<_> = why.nodes().map(|(node, image)| (node.index(), image)).collect();
        let mut ends = match (why.obstacle(), &plan.pattern) {
            (Obstacle::Arc(arc) | Obstacle::Node { via: Some(arc), .. }, Some(pattern)) => {
                pattern.arcs[arc.index()].ends.to_vec()
            }
            _ => Vec::new(),
        }
        .into_iter();
        let joint = ends.find_map(|end| placed.iter().find(|own| own.0 == end)).or(placed.first());
        let subject = joint.map(|own| own.1).or(object.nodes().next().map(|node| node.id()));
        let named = placed.iter().filter_map(|&(node, image)| {
            Some((plan.pattern.as_ref()?.nodes[node].name.as_ref()?.to_string(), image.into()))
        });
        Violation {
            bindings: named.collect(),
            why_not: Some(why.to_string()),
            ..self.at(&subject.into(), "the schema does not match".to_owned())
        }
    }

    fn at(&self, element: &Value, message: String) -> Violation {
        let object = &self.context.object;
        Violation {
            constraint: self.constraint.name().to_owned(),
            severity: self.constraint.severity,
            message,
            location: Location::of(element, object),
            path: if element.is_null() { String::new() } else { draw::path(element, object) },
            bindings: Vec::new(),
            matched: String::new(),
            reasons: Vec::new(),
            why_not: None,
            has_several_elements: false,
        }
    }

    /// A placeholder that cannot be computed must not hide the violation.
    fn part(&self, part: &MessagePart<Term>, row: &[Value]) -> Result<String> {
        match part {
            MessagePart::Text(text) => Ok(text.clone()),
            MessagePart::Placeholder(term) => match self.evaluator.value(term, row) {
                Ok(value) => Ok(draw::plain(&value, &self.context.object)),
                Err(error) if error.stop().is_some() => Err(error),
                Err(error) => Ok(format!("<{error}>")),
            },
        }
    }
}
