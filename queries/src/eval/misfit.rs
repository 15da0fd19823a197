//! Whether a node keeps to an entry of a `SIGNATURE`.

use subgrep_objects::{ArcId, NodeId, Value};

use super::{Frame, members, scalar};
use crate::error::{Result, describe};
use crate::plan::{Signature, Wanted};
use crate::{Map, Set};

impl Frame<'_> {
    /// What is wrong, in words, or else null.
    pub(super) fn misfit(&self, signature: &Signature, subject: &Value) -> Result<Value> {
        let &Value::Node(node) = subject else { return Ok(Value::Null) };
        let (object, store) = (self.object, self.object.store());
        let name = self.evaluator.context.name(signature.name, object);
        // Arcs with different properties are the results for different parameters.
        let mut results = Map::<Vec<_>, Vec<Value>>::default();
        for (_, value) in
            store.properties_of_node(node.raw()).filter(|own| name.symbols().contains(&own.0))
        {
            results.entry(Vec::new()).or_default().extend_from_slice(members(&value));
        }
        for run in name.symbols().iter().map(|&label| store.outgoing().run(node.raw(), Some(label)))
        {
            for (&arc, &target) in run.arcs.iter().zip(run.neighbours) {
                let parameters = object.arc(ArcId::from_raw(arc)).properties().collect();
                results.entry(parameters).or_default().push(NodeId::from_raw(target).into());
            }
        }
        let stands_for = |own: &Value| {
            Some(scalar(own.clone(), object))
                .filter(|value| !value.is_null())
                .unwrap_or_else(|| own.clone())
        };
        let broken = |found: String| {
            Ok(format!("found {found}, where the signature has `{}`", signature.written).into())
        };
        for result in results.values().flatten() {
            match (self.is_wanted(&signature.wanted, result)?, stands_for(result)) {
                (true, _) => {}
                (false, Value::Node(node)) => {
                    return broken(format!("the node {}", object.node(node).key()));
                }
                (false, value) => return broken(describe(&value)),
            }
        }
        match results.values().map(|own| own.iter().map(stands_for).collect::<Set<_>>().len()).max()
        {
            Some(count @ 2..) if !signature.is_many => broken(format!("{count} results")),
            _ => Ok(Value::Null),
        }
    }

    /// A stated null is no result, and so has every type.
    fn is_wanted(&self, wanted: &Wanted, result: &Value) -> Result<bool> {
        let value = match result {
            Value::Node(node) => {
                self.object.node(*node).own_value().unwrap_or_else(|| result.clone())
            }
            other => other.clone(),
        };
        Ok(match (wanted, value.clone().typed().type_name()) {
            (_, "null") | (Wanted::Value("any"), _) => true,
            (Wanted::Node(test), _) => {
                matches!(result, Value::Node(_)) && self.has_labels(result, test)? == Some(true)
            }
            (Wanted::Value("text"), _) => value.as_str().is_some(),
            (Wanted::Value("number"), found) => matches!(found, "integer" | "float"),
            (Wanted::Value("map"), found) => matches!(found, "map" | "node"),
            (Wanted::Value(name), found) => *name == found.trim_start_matches("local"),
        })
    }
}
