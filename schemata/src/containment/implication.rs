//! Whether one predicate implies another, as far as their forms tell.

use std::cmp::Ordering;

use subgrep_objects::{Comparison, Value};

use super::Effort;
use crate::predicate::{Form, Operator};

/// A form, or its negation.
#[derive(Clone, Copy)]
struct Claim<'a> {
    form: &'a Form,
    holds: bool,
}

impl<'a> Claim<'a> {
    fn new(form: &'a Form, holds: bool) -> Self {
        match form {
            Form::Not(inner) => Self::new(inner, !holds),
            _ => Self { form, holds },
        }
    }

    /// Its parts, if it says that `all` of them hold, or if not `all` that some do.
    fn parts(self, all: bool) -> Option<impl Iterator<Item = Self>> {
        let forms = match self.form {
            Form::True if self.holds == all => &[][..],
            Form::And(forms) if self.holds == all => forms,
            Form::Or(forms) if self.holds != all => forms,
            _ => return None,
        };
        Some(forms.iter().map(move |form| Self::new(form, self.holds)))
    }
}

/// True only if every element that passes `given` passes `wanted`.
pub fn implies(given: &Form, wanted: &Form, effort: &mut Effort) -> bool {
    follows(Claim::new(given, true), Claim::new(wanted, true), effort)
}

fn follows(given: Claim<'_>, wanted: Claim<'_>, effort: &mut Effort) -> bool {
    if !effort.spend() {
        return false;
    }
    // This keeps a long list of alternatives from being compared pair by pair with itself.
    if given.holds == wanted.holds && given.form.same_as(wanted.form) {
        return true;
    }
    if let Some(mut parts) = wanted.parts(true) {
        return parts.all(|part| follows(given, part, effort));
    }
    if let Some(mut cases) = given.parts(false) {
        return cases.all(|case| follows(case, wanted, effort));
    }
    given.parts(true).is_some_and(|mut parts| parts.any(|part| follows(part, wanted, effort)))
        || wanted.parts(false).is_some_and(|mut cases| cases.any(|own| follows(given, own, effort)))
        || match (given.holds, wanted.holds) {
            (true, true) => narrows(given.form, wanted.form),
            (false, false) => narrows(wanted.form, given.form),
            // A field can have several values, so `x = 1` does not even rule out `x = 2`.
            _ => false,
        }
}

fn narrows(given: &Form, wanted: &Form) -> bool {
    match (given, wanted) {
        (Form::Label(_), Form::Labelled) => true,
        (Form::Signed(a, _), Form::Signed(b, _)) => a.text == b.text,
        (Form::Compare(p, first, a), Form::Compare(q, second, b)) if p == q => {
            match (*first, *second, a, b) {
                (Operator::Order(first), Operator::Order(second), ..) => {
                    order(a, b).is_some_and(|order| lies_within(first, second, order))
                }
                (first, second, Value::Text(a), Value::Text(b)) => {
                    let is_part = !matches!(first, Operator::Order(_));
                    let keeps = first == second || second == Operator::Contains;
                    (first == Operator::EQUAL || (is_part && keeps)) && second.on_texts(a, b)
                }
                _ => false,
            }
        }
        _ => false,
    }
}

/// The order of two constants, if every value is read in the same way when it meets either.
fn order(a: &Value, b: &Value) -> Option<Ordering> {
    const EXACT: u64 = 1 << f64::MANTISSA_DIGITS;
    let float = |value: &Value| match *value {
        Value::Int(number) if number.unsigned_abs() <= EXACT => Some(number as f64),
        Value::Float(number) => Some(number),
        _ => None,
    };
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Some(a.cmp(b)),
        (Value::Text(a), Value::Text(b)) => Some(a.cmp(b)),
        (Value::Temporal(a), Value::Temporal(b)) => a.partial_cmp(b),
        _ => float(a)?.partial_cmp(&float(b)?),
    }
}

/// Whether `x first a` implies `x second b`, where `order` is that of `a` to `b`.
fn lies_within(first: Comparison, second: Comparison, order: Ordering) -> bool {
    use Ordering::{Equal, Greater, Less};
    // `<>` is also true of a value of another type, which no other operator accepts.
    if first == Comparison::NotEqual {
        return first == second && order == Equal;
    }
    let mut sides = [Less, Equal, Greater].into_iter().filter(|&side| first.accepts(side));
    sides.all(|side| match (side, order) {
        (Equal, to_b) | (to_b, Equal) => second.accepts(to_b),
        _ => side == order && second.accepts(side),
    })
}
