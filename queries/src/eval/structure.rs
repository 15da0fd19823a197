//! Paths, their parts, and tests on how the elements of a match lie in the object.

use subgrep_objects::store::Adjacency;
use subgrep_objects::{NodeId, Object, Path, Value};

use super::members;
use crate::error::{Error, ErrorKind, Result};
use crate::plan::{Pick, Structure};

/// Null where an operand is not yet filled in, as in the report on a part of a match.
pub fn compute(operation: Structure, operands: &[Value], object: &Object) -> Result<Value> {
    let store = object.store();
    Ok(match (operation, operands) {
        (Structure::Path, [Value::Node(start), arcs @ ..]) => {
            let arc = |value: &Value| if let Value::Arc(arc) = value { Some(*arc) } else { None };
            let arcs: Option<Vec<_>> = arcs.iter().flat_map(members).map(arc).collect();
            arcs.map(|arcs| Path::new(object, *start, arcs)).into()
        }
        (Structure::Pick(pick), [Value::Path(path), cuts @ ..]) => {
            part(pick, path, cuts.first()).into()
        }
        (Structure::Precedes, [first, second]) => first.total_cmp(second).is_lt().into(),
        (Structure::Joined(count), &[Value::Node(a), Value::Node(b)]) => {
            let back = if a == b { 0 } else { arcs_to(store.incoming(), a, b) };
            (arcs_to(store.outgoing(), a, b) + back == count).into()
        }
        (Structure::IsRoot, _) if store.roots().is_empty() => {
            return Err(Error::new(
                ErrorKind::Invalid,
                "the object is no document, and so has no root to start from",
            )
            .with_remedy("say where to start, as in MATCH (a:label)-/expression/->(b)"));
        }
        (Structure::IsRoot, [Value::Node(node)]) => {
            store.roots().binary_search(&node.raw()).is_ok().into()
        }
        (Structure::ValueOrNode, &[Value::Node(node)]) => {
            object.node(node).own_value().unwrap_or(node.into())
        }
        (Structure::Place, [Value::Node(node)]) => node.index().into(),
        _ => Value::Null,
    })
}

fn arcs_to(adjacency: &Adjacency, node: NodeId, other: NodeId) -> usize {
    adjacency.runs(node.raw()).map(|(_, run)| run.arcs_to(other.raw()).len()).sum()
}

fn part(pick: Pick, path: &Path, cuts: Option<&Value>) -> Option<Value> {
    let cut = |segment: usize| match cuts {
        Some(cuts) => cuts.as_list()?.get(segment)?.as_i64().map(|cut| cut as usize),
        None => Some(path.arcs().len()),
    };
    let (start, end) = (pick.segment.checked_sub(1).map_or(Some(0), cut)?, cut(pick.segment)?);
    let element = |first: usize| match pick.is_node {
        true => Value::Node(path.nodes()[first + pick.offset]),
        false => Value::Arc(path.arcs()[first + pick.offset]),
    };
    Some(match pick.is_list {
        true => Value::List((start..end).step_by(pick.width).map(element).collect()),
        false => element(start),
    })
}
