//! `all` and `none` over the arcs or nodes of a path, as conditions on each element, which prune
//! the search where the whole could only reject a finished path.

use super::{Op, Pattern, Slot, Structure, Term};
use crate::eval::Function;
use crate::syntax::tree::{Operator, Sweep};

/// Adds such conditions in place of `term`, and says whether that could be done.
pub fn distribute(term: &Term, pattern: &mut Pattern) -> bool {
    let (&Op::Sweep(sweep @ (Sweep::All | Sweep::None), member), [list, test]) =
        (&term.op, &term.operands[..])
    else {
        return false;
    };
    let (path, of_nodes) = match (&list.op, &list.operands[..]) {
        (Op::Slot(_), _) => (std::slice::from_ref(list), false),
        (Op::Call(function), [path]) if path.op == Op::Structure(Structure::Path) => {
            match function.name() {
                "relationships" => (&path.operands[1..], false),
                "nodes" => (&path.operands[1..], true),
                _ => return false,
            }
        }
        _ => return false,
    };
    // A selector chooses its paths before the condition is tested.
    let plain = |own: &Term| {
        pattern.arc_in(own.as_slot()?).filter(|&arc| pattern.arcs[arc].route.is_none())
    };
    let Some(arcs) = path.iter().map(plain).collect::<Option<Vec<_>>>() else { return false };
    // The search also tries elements that are in no match, so the test must not fail on any.
    let reads_arcs = test.slots().iter().any(|&slot| pattern.arc_in(slot).is_some());
    if arcs.is_empty() || reads_arcs || !test.is_safe_on(Some((member, of_nodes))) {
        return false;
    }
    let on = |element: Term| match sweep {
        Sweep::All => replaced(test, member, &element),
        _ => Term::new(
            Op::Operator(Operator::Not),
            vec![replaced(test, member, &element)],
            term.span,
        ),
    };
    let read = |slot| Term::slot(slot, test.span);
    let mut nodes: Vec<_> = arcs.iter().flat_map(|&arc| pattern.arcs[arc].ends).collect();
    nodes.dedup();
    for node in nodes.into_iter().filter(|_| of_nodes) {
        pattern.require(on(read(pattern.nodes[node].slot)));
    }
    for arc in arcs {
        let own = read(pattern.arcs[arc].element.slot);
        if !of_nodes {
            pattern.require_along(arc, on(own));
        } else if pattern.arcs[arc].lengths.is_some() {
            for end in ["startNode", "endNode"].into_iter().filter_map(Function::named) {
                pattern
                    .require_along(arc, on(Term::new(Op::Call(end), vec![own.clone()], test.span)));
            }
        }
    }
    true
}

fn replaced(term: &Term, slot: Slot, by: &Term) -> Term {
    if term.as_slot() == Some(slot) {
        return Term { span: term.span, ..by.clone() };
    }
    let operands = term.operands.iter().map(|operand| replaced(operand, slot, by)).collect();
    Term { op: term.op.clone(), operands, ..*term }
}
