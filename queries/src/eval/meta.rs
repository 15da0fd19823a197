//! The operations that depend on the meaning of properties.

use subgrep_objects::{ArcId, NodeId, Object, Value};

use super::{Frame, members, scalar};
use crate::error::Result;
use crate::meaning::{bare, label};
use crate::plan::{Meta, Term};

impl Frame<'_> {
    pub(super) fn meta(&self, operation: &Meta, operands: &[Term]) -> Result<Value> {
        if let Meta::During(elements) = operation {
            return self.during(&operands[..*elements], &operands[*elements..]);
        }
        let (context, object) = (&self.evaluator.context, self.object);
        let (properties, validity) = (
            &context.plan.tables.lens.properties,
            context.sight().and_then(|own| own.validity.as_ref()),
        );
        match (operation, &self.values(operands)?[..]) {
            (Meta::Matches(name), [found, supplied]) => {
                let (name, is_required) = bare(name);
                Ok(
                    match (
                        properties.read(name, &scalar(supplied.clone(), object))?,
                        properties.read(name, found)?,
                    ) {
                        (_, Value::Null) => (!is_required).into(),
                        (Value::Null, _) => Value::Null,
                        (supplied, found) => {
                            properties.kind_of(name).matches(&supplied, &found).into()
                        }
                    },
                )
            }
            (Meta::Valid, all) => {
                let arcs = all
                    .iter()
                    .flat_map(members)
                    .filter_map(|own| if let Value::Arc(arc) = own { Some(*arc) } else { None });
                Ok(validity.is_none_or(|own| own.holds(arcs)).into())
            }
            (Meta::MayBeValid, &[Value::Node(a), Value::Node(b), Value::Node(c)]) => {
                let mut pairs = between(object, a, b)
                    .flat_map(|first| between(object, b, c).map(move |second| [first, second]));
                Ok(validity.is_none_or(|own| pairs.any(|pair| own.holds(pair))).into())
            }
            (_, [Value::Null, ..]) => Ok(Value::Null),
            (Meta::Collapse, [path]) => label::collapse(properties, path, object),
            (Meta::Slice, [path, descriptor]) => label::slice(properties, path, descriptor, object),
            (Meta::Coalesce(name), [values]) => label::coalesce(properties, name, values, object),
            (&Meta::Chain(reach, name), [subject, from @ ..]) => {
                self.chain(reach, subject, name, from.first())
            }
            _ => Ok(Value::Null),
        }
    }
}

fn between(object: &Object, a: NodeId, b: NodeId) -> impl Iterator<Item = ArcId> {
    let runs = [object.store().outgoing(), object.store().incoming()]
        .into_iter()
        .flat_map(move |own| own.runs(a.raw()));
    runs.flat_map(move |(_, run)| run.arcs_to(b.raw())).map(|&arc| ArcId::from_raw(arc))
}
