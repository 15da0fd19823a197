//! The kind `formula`: AND and OR over certificates.

use std::iter::Peekable;

use itertools::Itertools;
use subgrep_objects::Value;

use super::PropertyKind;
use crate::MAX_DEPTH;

/// An `All` without parts is true.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Formula {
    Certificate(String),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

const TRUE: Formula = Formula::All(Vec::new());

fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
    let flat = parts
        .into_iter()
        .flat_map(|own| if let Formula::All(inner) = own { inner } else { vec![own] });
    flat.unique().exactly_one().unwrap_or_else(|several| Formula::All(several.collect()))
}

fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
    let flat = parts
        .into_iter()
        .flat_map(|own| if let Formula::Any(inner) = own { inner } else { vec![own] });
    match flat.unique().exactly_one().map_err(Iterator::collect::<Vec<_>>) {
        Ok(only) => only,
        Err(several) if several.contains(&TRUE) => TRUE,
        Err(several) => Formula::Any(several),
    }
}

fn is_sign(word: &str, signs: &[&str]) -> bool {
    signs.iter().any(|own| own.eq_ignore_ascii_case(word))
}

/// Level 0 joins with OR, level 1 with AND, and level 2 is one operand.
fn parse<'a>(
    words: &mut Peekable<impl Iterator<Item = &'a str>>,
    level: u8,
    depth: usize,
) -> Option<Formula> {
    if level < 2 {
        let (signs, mut parts) = (if level == 0 { &["OR"][..] } else { &["AND", ","] }, Vec::new());
        while parts.is_empty() || words.next_if(|own| is_sign(own, signs)).is_some() {
            parts.push(parse(words, level + 1, depth)?);
        }
        return Some(if level == 0 { any(parts) } else { all(parts) });
    }
    if words.next_if_eq(&"(").is_some() {
        return parse(words, 0, depth.checked_sub(1)?).filter(|_| words.next() == Some(")"));
    }
    let name =
        words.peeking_take_while(|own| !is_sign(own, &["AND", "OR", ",", "(", ")"])).join(" ");
    (!name.is_empty()).then_some(Formula::Certificate(name))
}

impl Formula {
    fn read(value: &Value, depth: usize) -> Option<Self> {
        match value {
            Value::Bool(true) => Some(TRUE),
            Value::List(list) => list
                .iter()
                .map(|own| Self::read(own, depth.checked_sub(1)?))
                .collect::<Option<Vec<_>>>()
                .map(all),
            Value::Text(_) | Value::Untyped(_) | Value::Int(_) => {
                let spaced =
                    value.to_string().replace('(', " ( ").replace(')', " ) ").replace(',', " , ");
                let mut words = spaced.split_whitespace().peekable();
                if words.peek().is_none() {
                    Some(TRUE)
                } else {
                    parse(&mut words, 0, depth).filter(|_| words.next().is_none())
                }
            }
            _ => None,
        }
    }

    /// A result of the operations, which may lie a few levels deeper than any input.
    fn of(value: &Value) -> Self {
        Self::read(value, 2 * MAX_DEPTH).unwrap_or_else(|| Self::Certificate(value.to_string()))
    }

    fn names(&self, certificate: &str) -> bool {
        match self {
            Self::Certificate(own) => own == certificate,
            Self::All(parts) | Self::Any(parts) => parts.iter().any(|own| own.names(certificate)),
        }
    }

    /// What is still asked of one who holds the certificates that `held` names.
    fn without(self, held: &Self) -> Self {
        match self {
            Self::Certificate(ref name) if held.names(name) => TRUE,
            Self::Certificate(_) => self,
            Self::All(parts) => all(parts.into_iter().map(|own| own.without(held))),
            Self::Any(parts) => any(parts.into_iter().map(|own| own.without(held))),
        }
    }

    fn text(&self) -> String {
        let operand = |own: &Self| {
            if let Self::Certificate(name) = own {
                name.clone()
            } else {
                format!("({})", own.text())
            }
        };
        match self {
            Self::Certificate(name) => name.clone(),
            Self::All(parts) => parts.iter().map(operand).join(" AND "),
            Self::Any(parts) => parts.iter().map(operand).join(" OR "),
        }
    }

    fn value(&self) -> Value {
        if *self == TRUE { true.into() } else { self.text().into() }
    }
}

pub struct Formulas;

impl PropertyKind for Formulas {
    fn read(&self, value: &Value) -> Option<Value> {
        Some(Formula::read(value, MAX_DEPTH)?.value())
    }

    fn matches(&self, supplied: &Value, found: &Value) -> bool {
        Formula::of(found).without(&Formula::of(supplied)) == TRUE
    }

    fn collapse(&self, first: &Value, second: &Value) -> Value {
        all([first, second].map(Formula::of)).value()
    }

    fn coalesce(&self, values: &[Value]) -> Option<Value> {
        Some(any(values.iter().sorted_by(|a, b| a.total_cmp(b)).map(Formula::of)).value())
    }

    fn slice(&self, supplied: &Value, found: &Value) -> Option<Value> {
        Some(Formula::of(found).without(&Formula::of(supplied)).value())
    }
}
