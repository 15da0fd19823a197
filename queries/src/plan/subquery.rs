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
    /// The terms over the imports that alone decide the answer, if there is no pin.
    pub inputs: Option<Vec<Term>>,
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
        let mut inputs = Vec::new();
        pattern.filters.iter().for_each(|filter| gather_inputs(filter, &imports, &mut inputs));
        let is_pinned = imports.iter().any(|&slot| pattern.binds(slot));
        let inputs = (!is_pinned && !inputs.iter().any(Term::searches)).then_some(inputs);
        Subquery { question, pattern, imports, lookups, inputs }
    }

    /// The node that is the only import, if the matcher alone then decides the answer.
    pub fn sole_pin(&self) -> Option<usize> {
        match self.imports[..] {
            [slot] if self.pattern.filters.is_empty() => self.pattern.node_in(slot),
            _ => None,
        }
    }
}

/// Collects the largest parts of `term` that read imports and nothing else.
fn gather_inputs(term: &Term, imports: &[Slot], inputs: &mut Vec<Term>) {
    match &term.slots()[..] {
        [] => {}
        slots if slots.iter().all(|slot| imports.contains(slot)) => inputs.push(term.clone()),
        _ => term.operands.iter().for_each(|operand| gather_inputs(operand, imports, inputs)),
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
