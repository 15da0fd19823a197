//! The pattern of an `EXISTS` or `COUNT`, and what it takes from the enclosing query.

use subgrep_objects::Comparison;

use super::{Op, Pattern, Slot, Term};
use crate::syntax::tree::{Binary, Operator, Question};

#[derive(Debug)]
pub struct Subquery {
    pub question: Question,
    pub pattern: Pattern,
    /// The slots of the enclosing query that it reads, sorted. Those that are its nodes pin the search.
    pub imports: Vec<Slot>,
    /// Nodes that an index may find once the imports are known, each with the filter that says how.
    pub lookups: Vec<(usize, usize)>,
}

impl Subquery {
    pub fn new(question: Question, pattern: Pattern, imports: Vec<Slot>) -> Self {
        let lookup = |(index, filter): (usize, &Term)| {
            let Op::Operator(
                Operator::Or | Operator::Binary(Binary::In | Binary::Compare(Comparison::Equal)),
            ) = filter.op
            else {
                return None;
            };
            let mut slots = filter.slots();
            slots.retain(|slot| !imports.contains(slot));
            if let [slot] = slots[..] { Some((pattern.node_in(slot)?, index)) } else { None }
        };
        let mut lookups: Vec<_> = pattern.filters.iter().enumerate().filter_map(lookup).collect();
        if !lookups.is_empty() {
            let near = near_pins(&pattern, &imports);
            lookups.retain(|&(node, _)| !near[node]);
        }
        Subquery { question, pattern, imports, lookups }
    }

    /// The node that is the only import, if the matcher alone then decides the answer.
    pub fn sole_pin(&self) -> Option<usize> {
        match self.imports[..] {
            [slot] if self.pattern.filters.is_empty() => self.pattern.node_in(slot),
            _ => None,
        }
    }
}

/// For each node, whether single arcs join it to a pin. Such a node has few candidates already,
/// whereas an index may give very many.
fn near_pins(pattern: &Pattern, imports: &[Slot]) -> Vec<bool> {
    let mut near: Vec<_> = pattern.nodes.iter().map(|node| imports.contains(&node.slot)).collect();
    let single = pattern.arcs.iter().filter(|arc| arc.lengths.is_none()).map(|arc| arc.ends);
    while let Some([left, right]) = single.clone().find(|&[left, right]| near[left] != near[right])
    {
        (near[left], near[right]) = (true, true);
    }
    near
}
