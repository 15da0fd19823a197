//! Proofs that a wish cannot be granted. Whatever is not understood counts as possible.

use std::cmp::Ordering;
use std::mem::discriminant;

use subgrep_objects::{Comparison, Object, Value};

use crate::generate::wish::{Fact, Field, Place, Variable, Wish};

/// How many alternatives are tried before a wish counts as possible.
const BRANCHES: usize = 1000;

/// Whether no object grants `wish`. `empty` is any object.
pub fn is_impossible(wish: &Wish, empty: &Object) -> bool {
    !Prover { facts: Vec::new(), branches: BRANCHES, empty }.allows(wish.conjuncts())
}

struct Prover<'a> {
    facts: Vec<(&'a Place, &'a Fact)>,
    branches: usize,
    empty: &'a Object,
}

impl<'a> Prover<'a> {
    fn allows(&mut self, wishes: Vec<&'a Wish>) -> bool {
        let (known, mut choices) = (self.facts.len(), Vec::new());
        let consistent = wishes.into_iter().all(|wish| match wish {
            Wish::Test(test) => test.fact.iter().all(|fact| self.learn(&test.places[0], fact)),
            Wish::Same([a, b], same) => *same || a != b,
            Wish::Trail(trail) => {
                let (min, max) = (trail.lengths.min, trail.lengths.max);
                min <= max && (min == 0 || !is_impossible(&trail.each, self.empty))
            }
            choice => {
                choices.push(choice);
                true
            }
        });
        let allowed = consistent
            && match choices.split_first() {
                Some((Wish::Any(alternatives), rest)) => alternatives.iter().any(|alternative| {
                    self.branches = self.branches.saturating_sub(1);
                    self.branches == 0 || self.allows([&alternative.conjuncts(), rest].concat())
                }),
                _ => true,
            };
        self.facts.truncate(known);
        allowed
    }

    /// Adds a fact, and says whether it agrees with the others.
    fn learn(&mut self, place: &'a Place, fact: &'a Fact) -> bool {
        // Several arcs give a node's property several values, and each can pass another test.
        let is_single =
            !matches!((place.of, &place.field), (Variable::Node(_), Field::Property(_)));
        self.facts.push((place, fact));
        let mut others = self.facts.iter().filter(|other| other.0 == place).map(|other| other.1);
        others
            .all(|other| !self.clash(fact, other, is_single) && !self.clash(other, fact, is_single))
    }

    fn clash(&self, first: &Fact, second: &Fact, is_single: bool) -> bool {
        match (first, second) {
            (Fact::Null(a), Fact::Null(b)) => a != b,
            (Fact::Compares(_, Value::Null, true), _) => true,
            (Fact::Compares(_, _, true), Fact::Null(true)) => true,
            (Fact::Compares(p, a, true), Fact::Compares(q, b, holds)) => {
                let Some(order) = self.order(a, b) else { return false };
                // How a value can lie to `a` and to `b`.
                let places = [Ordering::Less, Ordering::Equal, Ordering::Greater].map(|to_a| {
                    [Ordering::Less, Ordering::Equal, Ordering::Greater].map(|to_b| (to_a, to_b))
                });
                let exists = |&&(to_a, to_b): &&(Ordering, Ordering)| match (to_a, order) {
                    (Ordering::Equal, _) => to_b == order,
                    _ => to_b == to_a || order == to_a.reverse(),
                };
                let places = places.as_flattened().iter().filter(exists);
                let mut verdicts = places.filter(|x| p.accepts(x.0)).map(|x| q.accepts(x.1));
                // `<>` also holds for a value of another kind, which lies nowhere.
                let is_placed = *p != Comparison::NotEqual || *q == Comparison::NotEqual && !holds;
                is_placed && (is_single || !holds) && verdicts.all(|verdict| verdict != *holds)
            }
            _ => false,
        }
    }

    /// The order of two constants that every value sees on one scale.
    fn order(&self, a: &Value, b: &Value) -> Option<Ordering> {
        let is_number = |value: &Value| matches!(value, Value::Int(_) | Value::Float(_));
        let is_scalar = matches!(a, Value::Text(_) | Value::Bool(_) | Value::Temporal(_));
        let alike = is_number(a) && is_number(b) || is_scalar && discriminant(a) == discriminant(b);
        let orders = [
            (Comparison::Less, Ordering::Less),
            (Comparison::Equal, Ordering::Equal),
            (Comparison::Greater, Ordering::Greater),
        ];
        let found = orders.into_iter().find(|(op, _)| a.test(*op, b, self.empty) == Some(true));
        found.filter(|_| alike).map(|(_, order)| order)
    }
}
