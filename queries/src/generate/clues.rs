//! What the constants of a condition say about the values that satisfy it.

use std::sync::Arc;

use regex_syntax::hir::{Class, Hir, HirKind};
use subgrep_objects::Value;
use subgrep_objects::generate::{Draw, Unstructured};
use subgrep_schemata::generate::wish::Clue;

use super::wishes::calls;
use crate::plan::{Op, Term};
use crate::syntax::tree::{Binary, Operator};

/// A sample of a regular expression stops growing at this many bytes.
const LONGEST: usize = 1 << 16;

/// `fixed` computes the parts of `term` that read nothing.
pub fn gather(term: &Term, fixed: &dyn Fn(&Term) -> Option<Value>) -> Vec<Clue> {
    if let Some(value) = fixed(term) {
        let members = value.as_list().unwrap_or_default().iter().cloned();
        return members.chain([value.clone()]).map(Clue::Near).collect();
    }
    let constant = term.operands.iter().find_map(fixed).unwrap_or_default();
    let own = match (&term.op, constant.as_str()) {
        (Op::Operator(Operator::Binary(Binary::StartsWith)), Some(x)) => {
            Some(Clue::Start(x.into()))
        }
        (Op::Operator(Operator::Binary(Binary::EndsWith)), Some(x)) => Some(Clue::End(x.into())),
        (Op::Operator(Operator::Binary(Binary::Contains)), Some(x)) => Some(Clue::Inside(x.into())),
        (Op::Matches(_), Some(regex)) => regex_syntax::parse(regex).ok().map(|regex| {
            Clue::Sample(Arc::new(move |u| {
                let mut text = String::new();
                sample(&regex, u, &mut text);
                text.into()
            }))
        }),
        _ if term.operands.iter().any(|operand| calls(operand, "size")) => {
            constant.as_i64().and_then(|size| size.try_into().ok()).map(Clue::Length)
        }
        _ => None,
    };
    own.into_iter().chain(term.operands.iter().flat_map(|own| gather(own, fixed))).collect()
}

/// Appends a text that `regex` matches, if its anchors and word boundaries happen to hold.
fn sample(regex: &Hir, u: &mut Unstructured<'_>, text: &mut String) {
    match regex.kind() {
        HirKind::Empty | HirKind::Look(_) => {}
        HirKind::Literal(literal) => text.push_str(&String::from_utf8_lossy(&literal.0)),
        HirKind::Class(class) => {
            let ranges: Vec<_> = match class {
                Class::Unicode(class) => class.iter().map(|own| own.start()..=own.end()).collect(),
                Class::Bytes(class) => {
                    class.iter().map(|own| own.start().into()..=own.end().into()).collect()
                }
            };
            let printable = ('!'..='~').filter(|c| ranges.iter().any(|range| range.contains(c)));
            let mut choices: Vec<char> = printable.collect();
            choices.extend(ranges.get(u.below(ranges.len())).map(|range| *range.end()));
            text.extend(choices.get(u.below(choices.len())));
        }
        HirKind::Repetition(repetition) => {
            let (min, max) = (repetition.min as usize, repetition.max.unwrap_or(u32::MAX) as usize);
            for _ in 0..u.within(min..=max.min(min.saturating_add(8))) {
                let before = text.len();
                sample(&repetition.sub, u, text);
                if text.len() == before || text.len() > LONGEST {
                    break;
                }
            }
        }
        HirKind::Capture(capture) => sample(&capture.sub, u, text),
        HirKind::Concat(parts) => parts.iter().for_each(|part| sample(part, u, text)),
        HirKind::Alternation(parts) => sample(&parts[u.below(parts.len())], u, text),
    }
}
