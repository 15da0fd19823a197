//! A pattern ready to become a schema, with each condition pushed as low as it goes.

use smol_str::SmolStr;
use subgrep_objects::{ArcId, Value};
use subgrep_schemata::Mode;

use super::{LabelTest, Op, Route, Slot, Structure, Term, along};
use crate::error::Span;
use crate::syntax::tree::{Direction, Lengths, Operator};

#[derive(Debug, Default)]
pub struct Pattern {
    pub mode: Option<Mode>,
    pub nodes: Vec<Element>,
    pub arcs: Vec<Arc>,
    /// Conditions on several nodes, which prune the search. Each comes with those nodes.
    pub conditions: Vec<(Vec<usize>, Term)>,
    /// Conditions that need a whole match.
    pub filters: Vec<Term>,
    /// Under `UP TO SYMMETRY`, the factors of the number of matches that each stands for.
    pub symmetries: Vec<u64>,
}

#[derive(Clone, Debug)]
pub struct Element {
    pub name: Option<SmolStr>,
    pub slot: Slot,
    pub labels: Option<LabelTest>,
    /// Conditions on this element alone, in the order written.
    pub conditions: Vec<Term>,
    /// Where it is first written. That of an arc takes in its ends.
    pub span: Span,
}

/// Some nodes and arcs of a pattern, by index.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Elements {
    pub nodes: Vec<usize>,
    pub arcs: Vec<usize>,
}

impl Elements {
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty() && self.arcs.is_empty()
    }
}

#[derive(Debug)]
pub struct Arc {
    pub element: Element,
    /// The nodes written to its left and right.
    pub ends: [usize; 2],
    pub direction: Direction,
    pub lengths: Option<Lengths>,
    /// With one, the slot holds the arcs of its path from left to right.
    pub route: Option<std::sync::Arc<Route>>,
}

impl Arc {
    pub fn is_single(&self) -> bool {
        self.lengths.is_none() && self.route.is_none()
    }

    #[inline]
    pub fn cuts(&self) -> Option<Slot> {
        self.route.as_ref()?.cuts
    }

    /// What its name stands for, given its trail from source to target.
    #[inline]
    pub fn value(&self, trail: &[ArcId]) -> Value {
        let mut trail = trail.iter().copied().map(Value::Arc);
        match (self.lengths, self.direction) {
            (None, _) => trail.next().into(),
            (_, Direction::Left) => Value::List(trail.rev().collect()),
            _ => Value::List(trail.collect()),
        }
    }
}

impl Pattern {
    pub fn node_in(&self, slot: Slot) -> Option<usize> {
        self.nodes.iter().position(|node| node.slot == slot)
    }

    pub fn arc_in(&self, slot: Slot) -> Option<usize> {
        self.arcs.iter().position(|arc| arc.element.slot == slot || arc.cuts() == Some(slot))
    }

    pub fn binds(&self, slot: Slot) -> bool {
        self.node_in(slot).or_else(|| self.arc_in(slot)).is_some()
    }

    /// The slots below `first_slot` that it reads, sorted.
    pub fn imports(&self, first_slot: Slot) -> Vec<Slot> {
        let mut imports: Vec<_> = self.nodes.iter().map(|node| node.slot).collect();
        self.filters.iter().for_each(|term| term.read_slots(&mut |slot| imports.push(slot)));
        imports.retain(|&slot| slot < first_slot);
        imports.sort_unstable();
        imports.dedup();
        imports
    }

    /// Whether it draws random numbers, which only filters do.
    pub fn is_volatile(&self) -> bool {
        self.filters.iter().any(Term::is_volatile)
    }

    /// Its arc, if it is one step between two nodes and asks for nothing but labels.
    pub fn sole_arc(&self) -> Option<&Arc> {
        let ([arc], [_, _]) = (&self.arcs[..], &self.nodes[..]) else { return None };
        let mut elements = self.nodes.iter().chain([&arc.element]);
        let is_plain = elements.all(|element| element.conditions.is_empty())
            && self.conditions.is_empty()
            && self.filters.is_empty()
            && arc.is_single()
            && arc.ends[0] != arc.ends[1];
        is_plain.then_some(arc)
    }

    /// The elements in `slots`.
    pub fn elements(&self, slots: impl IntoIterator<Item = Slot>) -> Elements {
        let mut elements = Elements::default();
        for slot in slots {
            match self.node_in(slot) {
                Some(node) => elements.nodes.push(node),
                None => elements
                    .arcs
                    .extend(self.arc_in(slot).filter(|arc| !elements.arcs.contains(arc))),
            }
        }
        elements
    }

    /// The slots that tell the distinct matches of `focus` apart.
    pub fn identifying(&self, focus: &Elements) -> Vec<Slot> {
        let mut slots: Vec<_> = focus.nodes.iter().map(|&node| self.nodes[node].slot).collect();
        for arc in focus.arcs.iter().map(|&arc| &self.arcs[arc]) {
            slots.push(arc.element.slot);
            slots.extend(arc.cuts());
            // Only a single directed arc tells which nodes its ends are.
            if arc.lengths.is_some() || arc.direction == Direction::Either {
                slots.extend(arc.ends.map(|end| self.nodes[end].slot));
            }
        }
        slots
    }

    /// Lets symmetric matches through again, so that they can be counted together and the count
    /// divided. Says whether that could be done.
    pub fn restore_symmetry(&mut self) -> bool {
        let breaks = |term: &Term| term.op == Op::Structure(Structure::Precedes);
        let can = !self.symmetries.is_empty() && self.filters.iter().all(breaks);
        if can {
            self.filters.clear();
            self.conditions.retain(|(_, term)| !breaks(term));
        }
        can
    }

    /// Adds a condition on the match.
    pub fn require(&mut self, condition: Term) {
        for conjunct in conjuncts(condition) {
            if along::distribute(&conjunct, self) {
                continue;
            }
            let slots = conjunct.slots();
            let nodes: Option<Vec<_>> = slots.iter().map(|&slot| self.node_in(slot)).collect();
            let arc = if let [slot] = slots[..] { self.arc_in(slot) } else { None };
            match (nodes, arc) {
                // The matcher may test an element once for many matches, or many times for one.
                _ if conjunct.is_volatile() => self.filters.push(conjunct),
                (Some(nodes), _) if nodes.len() > 1 => self.conditions.push((nodes, conjunct)),
                // A condition on no element goes to the first node, so that counting stays fast.
                (Some(nodes), _) => {
                    self.nodes[*nodes.first().unwrap_or(&0)].conditions.push(conjunct)
                }
                (_, Some(arc)) if self.arcs[arc].lengths.is_none() => {
                    self.arcs[arc].element.conditions.push(conjunct);
                }
                _ => self.filters.push(conjunct),
            }
        }
    }

    /// Adds a condition on each arc of the trail that `arc` maps to.
    pub fn require_along(&mut self, arc: usize, condition: Term) {
        let Arc { element, lengths: Some(_), .. } = &mut self.arcs[arc] else {
            return self.require(condition);
        };
        for conjunct in conjuncts(condition) {
            if conjunct.slots().iter().all(|&slot| slot == element.slot) && !conjunct.is_volatile()
            {
                element.conditions.push(conjunct);
            } else {
                let span = conjunct.span;
                self.filters.push(Term::new(Op::EveryArc(element.slot), vec![conjunct], span));
            }
        }
    }
}

pub fn conjuncts(condition: Term) -> Vec<Term> {
    match condition.op {
        Op::Operator(Operator::And) => condition.operands.into_iter().flat_map(conjuncts).collect(),
        _ => vec![condition],
    }
}

impl Element {
    pub fn new(name: Option<SmolStr>, slot: Slot, span: Span) -> Self {
        Element { name, slot, labels: None, conditions: Vec::new(), span }
    }

    pub fn require_labels(&mut self, test: LabelTest) {
        match &mut self.labels {
            Some(LabelTest::All(tests)) => tests.push(test),
            Some(first) => *first = LabelTest::All(vec![first.clone(), test]),
            None => self.labels = Some(test),
        }
    }
}
