//! Comparisons of a property with a constant of a type that its values do not have.

use std::mem::discriminant;
use std::sync::Arc;

use itertools::Itertools;
use subgrep_objects::{ArcId, Comparison, NodeId, Object, Value};

use super::Warning;
use crate::Set;
use crate::error::describe;
use crate::eval::{Context, Evaluator, Settings, members};
use crate::plan::Role;
use crate::plan::{Compared, Plan};

/// The nodes, and the arcs, that are looked at for one comparison.
const SAMPLE: usize = 2048;
/// The comparisons that are looked at in one query.
const COMPARISONS: usize = 64;

pub fn mismatched(plan: &Arc<Plan>, object: &Object) -> Vec<Warning> {
    let tables = &plan.tables;
    if tables.comparisons.is_empty() {
        return Vec::new();
    }

    let Ok(context) =
        Context::seeing(Arc::clone(plan), object, &super::unknown(tables), Settings::default())
    else {
        return Vec::new();
    };
    let (evaluator, mut warned) = (Evaluator::new(context.into()), Set::default());
    let warning = |Compared { name, fixed, span }: &Compared| {
        let (name, fixed) = (tables.names[*name].as_str(), evaluator.value(fixed, &[]).ok()?);
        let kinds = members(&fixed).iter().unique_by(|own| discriminant(*own)).collect_vec();
        let wanted = *kinds.first().filter(|_| kinds.iter().all(|own| is_scalar(own)))?;
        let held = stranger(name, &kinds, object)?;
        let cause = format!(
            "`{name}` has values such as {}, which cannot be compared with {}",
            describe(&held),
            describe(wanted)
        );
        let remedy = remedy(&held, wanted).map(str::to_owned);
        let warning = Warning {
            name: name.to_owned(),
            cause,
            span: *span,
            nearest: None,
            remedy,
            role: Some(Role::Property),
        };
        warned.insert((name, wanted.kind())).then_some(warning)
    };
    let of_elements =
        tables.comparisons.iter().filter(|own| !tables.keys.contains(&tables.names[own.name]));
    of_elements.take(COMPARISONS).filter_map(warning).collect()
}

/// A value of the property, if none in the sample can be compared with any of `wanted`.
fn stranger(name: &str, wanted: &[&Value], object: &Object) -> Option<Value> {
    let (store, mut example) = (object.store(), None);
    let name = store.resolve(name);
    // Each set of labels has its share, so that a rare kind of node is seen.
    let share = SAMPLE / store.class_count().clamp(1, SAMPLE);
    let nodes = spread(store.class_count(), SAMPLE).flat_map(|class| {
        let nodes = store.class_nodes(class as u32);
        spread(nodes.len(), share).map(|at| object.node(NodeId::from_raw(nodes[at])))
    });
    let arcs = spread(object.arc_count(), SAMPLE).map(|at| object.arc(ArcId::from_raw(at as u32)));
    let values = nodes.map(|node| node.get_resolved(&name));
    for value in values.chain(arcs.map(|arc| arc.get_resolved(&name))) {
        for held in members(&value).iter().take(SAMPLE).filter(|own| is_scalar(own)) {
            if wanted.iter().any(|own| held.test(Comparison::Less, own, object).is_some()) {
                return None;
            }
            example.get_or_insert_with(|| held.clone());
        }
    }
    example
}

/// Up to `count` indexes below `length`. The steps are uneven, because data often has a period.
fn spread(length: usize, count: usize) -> impl Iterator<Item = usize> {
    let step = (length / count).max(1);
    (0..length.min(count)).map(move |at| at * step + at * at / 2 % step)
}

fn is_scalar(value: &Value) -> bool {
    value.is_scalar() && !value.is_null()
}

fn remedy(held: &Value, wanted: &Value) -> Option<&'static str> {
    Some(match (held, wanted) {
        (Value::Text(_), Value::Temporal(_)) => "put date(…) or datetime(…) around the property",
        (Value::Text(_), Value::Bool(_)) => "put toBoolean(…) around the property",
        (Value::Text(_), _) => "put toFloat(…) around the property, or quotes around the number",
        (Value::Temporal(_), Value::Text(_)) => "put date(…) or datetime(…) around the text",
        (_, Value::Text(_)) => "leave out the quotes, or put toString(…) around the property",
        _ => return None,
    })
}
