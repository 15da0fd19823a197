//! A match being planted. It grants one wish after another, and takes the first alternative that fits.

use std::collections::BTreeMap;

use itertools::Itertools;
use subgrep_objects::Text;
use subgrep_objects::generate::Draw;

use super::values::{Attempt, Cell, Element, Values};
use crate::generate::wish::{Field, Place, Trail, Variable, Wish};

#[derive(Clone, Default)]
pub struct Draft {
    /// For each node, itself or one that it has been merged into.
    merged: Vec<usize>,
    pub arcs: Vec<[usize; 2]>,
    pub values: Values,
    bound: BTreeMap<Variable, Element>,
    /// The arcs of each trail.
    pub trails: BTreeMap<usize, Vec<usize>>,
    /// The node under each member name, for `x.address.city`.
    members: BTreeMap<(usize, Text), usize>,
    apart: Vec<[usize; 2]>,
}

impl Draft {
    /// A draft with a node for each of the first `nodes` variables.
    pub fn new(nodes: usize) -> Self {
        let mut draft = Self::default();
        (0..nodes).for_each(|node| _ = draft.node(Variable::Node(node)));
        draft
    }

    pub fn add_node(&mut self) -> usize {
        self.merged.push(self.merged.len());
        self.merged.len() - 1
    }

    pub fn add_arc(&mut self, ends: [usize; 2]) -> Element {
        self.arcs.push(ends);
        Element::Arc(self.arcs.len() - 1)
    }

    /// The node that `node` now is.
    pub fn find(&self, mut node: usize) -> usize {
        while self.merged[node] != node {
            node = self.merged[node];
        }
        node
    }

    /// The nodes that have not been merged away.
    pub fn nodes(&self) -> Vec<usize> {
        (0..self.merged.len()).filter(|&node| self.merged[node] == node).collect()
    }

    fn node(&mut self, variable: Variable) -> usize {
        if let Some(&Element::Node(node)) = self.bound.get(&variable) {
            return self.find(node);
        }
        let node = self.add_node();
        self.bound.insert(variable, Element::Node(node));
        node
    }

    fn cell(&mut self, Place { of, path, field }: &Place) -> Cell {
        if let Variable::Arc(_) = of {
            return (self.bound[of], field.clone());
        }
        let mut node = self.node(*of);
        for name in path {
            node = self.members.get(&(node, name.clone())).copied().unwrap_or_else(|| {
                let member = self.add_node();
                let arc = self.add_arc([node, member]);
                self.values.cells.insert((arc, Field::Label), name.clone().into());
                self.values.cells.insert((Element::Node(member), Field::Value), Default::default());
                self.members.insert((node, name.clone()), member);
                member
            });
        }
        (Element::Node(self.find(node)), field.clone())
    }

    /// After a failure the draft is of no use.
    pub fn grant(&mut self, wish: &Wish, attempt: &mut Attempt) -> bool {
        attempt.spend(1)
            && match wish {
                Wish::All(_) => wish.conjuncts().into_iter().all(|own| self.grant(own, attempt)),
                Wish::Any(alternatives) => {
                    let (before, after) =
                        alternatives.split_at(attempt.u.below(alternatives.len()));
                    let mut alternatives = after.iter().chain(before);
                    alternatives.any(|own| self.tentatively(attempt, |new, a| new.grant(own, a)))
                }
                Wish::Test(test) => {
                    let cells = test.places.iter().map(|place| self.cell(place)).collect();
                    self.values.demand(cells, test.clone(), attempt)
                }
                Wish::Same(nodes, same) => {
                    let nodes = nodes.map(|node| self.node(node));
                    self.apart.extend((!same).then_some(nodes));
                    if *same { self.merge(nodes, attempt) } else { nodes[0] != nodes[1] }
                }
                Wish::Trail(trail) => self.trail(trail, attempt),
            }
    }

    /// Keeps what `change` does only if it succeeds.
    fn tentatively(
        &mut self,
        attempt: &mut Attempt,
        change: impl FnOnce(&mut Self, &mut Attempt) -> bool,
    ) -> bool {
        // Copying a cell costs far less than trying a value.
        if !attempt.spend(self.values.cells.len() / 8) {
            return false;
        }
        let mut changed = self.clone();
        change(&mut changed, attempt).then(|| *self = changed).is_some()
    }

    fn merge(&mut self, nodes: [usize; 2], attempt: &mut Attempt) -> bool {
        let [old, new] = nodes.map(|node| self.find(node));
        self.merged[old] = new;
        old == new
            || self.apart.iter().all(|&[a, b]| self.find(a) != self.find(b))
                && self.values.transfer(Element::Node(old), Element::Node(new), attempt)
    }

    /// Makes nodes with one key one node, and now and then two of the first `nodes` too.
    pub fn repeat_nodes(&mut self, nodes: usize, attempt: &mut Attempt) {
        let keyed = self.values.cells.iter().filter_map(|(cell, key)| match cell {
            (Element::Node(node), Field::Key) => Some((key.to_string(), *node)),
            _ => None,
        });
        let twins = keyed.sorted().tuple_windows().filter(|(a, b)| a.0 == b.0);
        let mut pairs = twins.map(|(a, b)| [a.1, b.1]).collect_vec();
        while pairs.len() < nodes && attempt.u.one_in(4) {
            pairs.push([attempt.u.below(nodes), attempt.u.below(nodes)]);
        }
        for pair in pairs {
            self.tentatively(attempt, |new, attempt| new.merge(pair, attempt));
        }
    }

    fn trail(&mut self, trail: &Trail, attempt: &mut Attempt) -> bool {
        let (min, max) = (trail.lengths.min as usize, trail.lengths.max as usize);
        if min >= max {
            return min == max && self.lay(trail, min, attempt);
        }
        let drawn = attempt.u.within(min..=max.min(min.saturating_add(3)));
        let lengths = [drawn, if drawn == 0 { 1 } else { min }];
        lengths
            .into_iter()
            .any(|length| self.tentatively(attempt, |new, a| new.lay(trail, length, a)))
    }

    /// Every arc is new, which suits each mode. The nodes on the way may be old.
    fn lay(&mut self, trail: &Trail, length: usize, attempt: &mut Attempt) -> bool {
        let ([mut at, end], mut arcs) = (trail.ends.map(|end| self.node(end)), Vec::new());
        for left in (0..length).rev() {
            let next = match left {
                0 => end,
                _ if attempt.u.one_in(4) => attempt.u.below(self.merged.len()),
                _ => self.add_node(),
            };
            let backwards = trail.either && attempt.u.one_in(2);
            arcs.push(self.arcs.len());
            let arc = self.add_arc(if backwards { [next, at] } else { [at, next] });
            self.bound.insert(Variable::Arc(trail.arc), arc);
            if !self.grant(&trail.each, attempt) {
                return false;
            }
            at = next;
        }
        self.trails.insert(trail.arc, arcs);
        length > 0 || self.merge([at, end], attempt)
    }
}
