//! The pattern of a later `MATCH`, an `EXISTS` or a `COUNT`, and what it takes from the enclosing query.

use subgrep_objects::Comparison;

use super::{Op, Pattern, Slot, Term};
use crate::syntax::tree::{Binary, Operator, Question};

#[derive(Debug)]
pub struct Subquery {
    pub question: Question,
    pub pattern: Pattern,
    /// The slots of the enclosing query that it reads, sorted. Those that are its nodes pin the search.
    pub imports: Vec<Slot>,
    /// Elements that get a further predicate once the imports are known, each with the filter that
    /// says which. Arcs are numbered after the nodes.
    pub lookups: Vec<(usize, usize)>,
    pub seek: Option<Box<Seek>>,
    /// The terms over the imports that alone decide the answer, if there is no pin.
    pub inputs: Option<Vec<Term>>,
}

/// An equality that says where to search, though no index of the object answers it.
#[derive(Debug)]
pub struct Seek {
    /// The element that `own` reads: this node, or else the arc to its right.
    pub node: usize,
    pub arc: Option<usize>,
    pub own: Term,
    /// The value that it must have, or a list of such, in terms of the imports.
    pub sought: Term,
}

impl Subquery {
    /// Slots below `first_slot` belong to the enclosing query.
    pub fn enclosed(question: Question, pattern: Pattern, first_slot: Slot) -> Self {
        let imports = pattern.imports(first_slot);
        Subquery::new(question, pattern, imports)
    }

    pub fn new(question: Question, pattern: Pattern, imports: Vec<Slot>) -> Self {
        let near =
            if pattern.filters.is_empty() { Vec::new() } else { near_pins(&pattern, &imports) };
        let steady = || pattern.filters.iter().enumerate().filter(|(_, term)| !term.is_volatile());
        let lookup = |(index, filter): (usize, &Term)| {
            let mut slots = filter.slots();
            slots.retain(|slot| !imports.contains(slot));
            let element = match (&filter.op, &slots[..]) {
                (Op::Operator(Operator::Or | Operator::Binary(_)), &[slot]) => {
                    pattern.node_in(slot).filter(|&node| !near[node])?
                }
                (Op::EveryArc(_), &[slot]) => pattern.nodes.len() + pattern.arc_in(slot)?,
                _ => return None,
            };
            Some((element, index))
        };
        let lookups = steady().filter_map(lookup).collect();
        let seeks = steady().flat_map(|(_, filter)| seeks(filter, &pattern, &imports));
        // An element is the best to have, and then a value that an index makes a seek needless for.
        let best = seeks
            .filter(|seek| !near[seek.node])
            .min_by_key(|seek| (seek.own.as_slot().is_none(), !seek.is_indexed()));
        let seek = best.filter(|seek| !seek.is_indexed()).map(Box::new);
        let mut inputs = Vec::new();
        pattern.filters.iter().for_each(|filter| gather_inputs(filter, &imports, &mut inputs));
        let varies = imports.iter().any(|&slot| pattern.binds(slot)) || pattern.is_volatile();
        let inputs = (!varies && !inputs.iter().any(Term::searches)).then_some(inputs);
        Subquery { question, pattern, imports, lookups, seek, inputs }
    }

    /// The node that is the only import, if the matcher alone then decides the answer.
    pub fn sole_pin(&self) -> Option<usize> {
        match self.imports[..] {
            [slot] if self.pattern.filters.is_empty() => self.pattern.node_in(slot),
            _ => None,
        }
    }
}

impl Seek {
    fn is_indexed(&self) -> bool {
        let is_field = match self.own.op {
            Op::Call(function) => ["id", "value"].contains(&function.name()),
            ref op => matches!(op, Op::Property(_)),
        };
        is_field && self.arc.is_none() && self.own.operands[0].as_slot().is_some()
    }
}

/// The ways to read `filter` as a term over one element that must equal one over the imports.
fn seeks(filter: &Term, pattern: &Pattern, imports: &[Slot]) -> Vec<Seek> {
    let sides = match (&filter.op, &filter.operands[..]) {
        _ if filter.searches() => Vec::new(),
        (
            Op::Operator(Operator::Binary(Binary::Compare(Comparison::Equal) | Binary::In)),
            [a, b],
        ) => vec![[a, b], [b, a]],
        _ => Vec::new(),
    };
    let seek = |[own, sought]: [&Term; 2]| {
        let [slot] = own.slots()[..] else { return None };
        let arc = pattern.arc_in(slot).filter(|&arc| pattern.arcs[arc].lengths.is_none());
        let node = pattern.node_in(slot).or(arc.map(|arc| pattern.arcs[arc].ends[0]))?;
        let is_known = sought.slots().iter().all(|slot| imports.contains(slot));
        is_known.then(|| Seek { node, arc, own: own.clone(), sought: sought.clone() })
    };
    sides.into_iter().filter_map(seek).collect()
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
