//! One way along a route, as wishes for single arcs.

use std::sync::Arc;

use subgrep_objects::generate::{Draw, Unstructured};

use super::wish;
use crate::generate::wish::{Trail, Variable, Wish};
use crate::routes::{Expression, Heading, Route};
use crate::{Predicate, Quantifier};

/// The most wishes and repetitions for the routes of one schema.
const LONGEST: usize = 20_000;

pub struct Unroller<'a, 'b> {
    u: &'a mut Unstructured<'b>,
    wishes: Vec<Wish>,
    /// Counts down, so that its variables never meet those of the schema and its subqueries.
    left: usize,
}

impl<'a, 'b> Unroller<'a, 'b> {
    pub fn new(u: &'a mut Unstructured<'b>) -> Self {
        Self { u, wishes: Vec::new(), left: LONGEST }
    }

    /// `None` if this way is too long.
    pub fn route(&mut self, route: &Route, [mut at, end]: [Variable; 2]) -> Option<()> {
        match route {
            Route::Ends(expression) => at = self.expression(expression, at, false)?,
            Route::Paths(pattern) => {
                for segment in &pattern.segments {
                    for _ in 0..self.times(segment.times)? {
                        self.wishes.push(wish(&segment.nodes[0].0, at, true));
                        for ((arc, heading), node) in segment.arcs.iter().zip(&segment.nodes[1..]) {
                            let turns = *heading == Heading::Either && self.u.one_in(2);
                            at = self.step(arc, at, turns || *heading == Heading::Against)?;
                            self.wishes.push(wish(&node.0, at, true));
                        }
                    }
                }
            }
        }
        self.wishes.push(Wish::Same([at, end], true));
        Some(())
    }

    pub fn finish(self) -> Vec<Wish> {
        self.wishes
    }

    fn times(&mut self, times: Quantifier) -> Option<usize> {
        let (min, max) = (times.min as usize, times.max as usize);
        let times = min + self.u.within(0..=max.checked_sub(min)?.min(2));
        self.left = self.left.checked_sub(times)?;
        Some(times)
    }

    fn step(&mut self, predicate: &Predicate, from: Variable, against: bool) -> Option<Variable> {
        self.left = self.left.checked_sub(1)?;
        let arc = usize::MAX - self.left;
        let (to, each) = (Variable::Node(arc), wish(&predicate.0, Variable::Arc(arc), true));
        let ends = if against { [to, from] } else { [from, to] };
        let trail = Trail { arc, ends, either: false, lengths: Quantifier::ONE, each };
        self.wishes.push(Wish::Trail(Arc::new(trail)));
        Some(to)
    }

    /// Walks from `at`, with `back` from the expression's end to its start, and gives the last node.
    fn expression(&mut self, own: &Expression, at: Variable, back: bool) -> Option<Variable> {
        match own {
            Expression::Step(predicate) => self.step(predicate, at, back),
            Expression::Sequence(parts) if back => {
                parts.iter().try_rfold(at, |at, part| self.expression(part, at, back))
            }
            Expression::Sequence(parts) => {
                parts.iter().try_fold(at, |at, part| self.expression(part, at, back))
            }
            Expression::Either(parts) => {
                let part = parts.get(self.u.below(parts.len()))?;
                self.expression(part, at, back)
            }
            Expression::Repeat(inner, times) => {
                (0..self.times(*times)?).try_fold(at, |at, _| self.expression(inner, at, back))
            }
            Expression::Inverse(inner) => self.expression(inner, at, !back),
            // No walk is shorter than its last arc alone.
            Expression::Nearest(goal) => {
                let next = self.step(&goal.arc, at, back)?;
                self.wishes.push(wish(&goal.from.0, if back { next } else { at }, true));
                Some(next)
            }
        }
    }
}
