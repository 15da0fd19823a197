//! The definition of a match, written as a brute-force search. Tests and fuzzers compare the
//! matcher with it; it shares no code with the matcher and suits only tiny objects.

mod routes;

use itertools::Itertools;
use subgrep_objects::{ArcId, ArcRef, NodeId, NodeRef, Object};

use crate::predicate::{Field, Form};
use crate::routes::{Route, Selector};
use crate::schema::{ArcSpec, SchemaBuilder};
use crate::{Mode, Schema, SchemaArc};

/// The image of each schema node, and the trail of each schema arc.
pub type Embedding = (Vec<NodeId>, Vec<Vec<ArcId>>);

/// Every match of `schema` in `object`, or `None` if that takes more than `budget` steps.
pub fn matches(schema: &Schema, object: &Object, mut budget: usize) -> Option<Vec<Embedding>> {
    let (schema, mut found) = (&*schema.0, Vec::new());
    let candidates = schema.nodes.iter().map(|node| {
        let fitting = object.nodes().filter(|&image| node_fits(&node.predicate.0, image));
        fitting.map(NodeRef::id).collect_vec()
    });
    for images in candidates.multi_cartesian_product() {
        budget = budget.checked_sub(1)?;
        let holds = conditions_hold(schema, object, &images);
        let mut choices = Vec::new();
        for arc in &schema.arcs {
            let (form, mut all) = (&schema.arc_predicates[arc.predicate].0, Vec::new());
            let ends = (object.node(images[arc.source]), images[arc.target]);
            let pair = [images[arc.source], images[arc.target]];
            match arc.route.as_deref() {
                None => trails(arc, form, ends, &mut Vec::new(), &mut all, &mut budget)?,
                Some(Route::Paths(own)) => {
                    all = routes::paths(own, schema.mode, object, pair, &mut budget)?
                }
                Some(Route::Ends(own)) => {
                    all.extend(routes::pairs(own, object).contains(&pair.into()).then(Vec::new))
                }
            }
            choices.push(all);
        }
        for trails in choices.into_iter().multi_cartesian_product() {
            budget = budget.checked_sub(1)?;
            if holds && obeys_mode(schema, &images, &trails) {
                found.push((images.clone(), trails));
            }
        }
    }
    Some(found)
}

/// The schema of these nodes, arcs and conditions alone, each numbered by its place in its list.
pub fn part(schema: &Schema, nodes: &[usize], arcs: &[usize], conditions: &[usize]) -> Schema {
    let (whole, mut part) = (&*schema.0, SchemaBuilder::clone(&schema.0));
    let place = |node: usize| nodes.iter().position(|&own| own == node).expect("a node is missing");
    part.author = None;
    part.nodes = nodes.iter().map(|&node| whole.nodes[node].clone()).collect();
    part.arcs = arcs.iter().map(|&arc| whole.arcs[arc].clone()).collect();
    part.conditions = conditions.iter().map(|&at| whole.conditions[at].clone()).collect();
    let ends = part.arcs.iter_mut().flat_map(|arc| [&mut arc.source, &mut arc.target]);
    let read = part.conditions.iter_mut().flat_map(|condition| &mut condition.nodes);
    ends.chain(read).for_each(|node| *node = place(*node));
    part.finish()
}

/// Whether an embedding is a match, given that its trails join their ends and repeat no arc, and
/// that the schema has no routes.
pub(crate) fn accepts(schema: &Schema, object: &Object, (images, trails): &Embedding) -> bool {
    let (schema, mut nodes) = (&*schema.0, schema.0.nodes.iter().zip(images));
    nodes.all(|(node, &image)| node_fits(&node.predicate.0, object.node(image)))
        && schema.arcs.iter().zip(trails).all(|(arc, trail)| {
            let fits = |&step| arc_fits(&schema.arc_predicates[arc.predicate].0, object.arc(step));
            arc.lengths.contains(trail.len()) && trail.iter().all(fits)
        })
        && conditions_hold(schema, object, images)
        && obeys_mode(schema, images, trails)
}

fn conditions_hold(schema: &SchemaBuilder, object: &Object, images: &[NodeId]) -> bool {
    schema.conditions.iter().all(|condition| {
        (condition.test)(object, &condition.nodes.iter().map(|&at| images[at]).collect_vec())
    })
}

/// Whether the trail of each match of `arc` is settled, and tells that match from the others. It is
/// not if a selector chooses among paths, or a path can be split between segments.
pub fn is_definite(schema: &Schema, arc: SchemaArc) -> bool {
    let Some(Route::Paths(own)) = schema.0.arcs[arc.0].route.as_deref() else { return true };
    own.segments.len() == 1 && !matches!(own.selector, Some(Selector::Shortest(_)))
}

fn trails(
    spec: &ArcSpec,
    form: &Form,
    (at, end): (NodeRef<'_>, NodeId),
    trail: &mut Vec<ArcId>,
    all: &mut Vec<Vec<ArcId>>,
    budget: &mut usize,
) -> Option<()> {
    *budget = budget.checked_sub(1)?;
    if at.id() == end && spec.lengths.contains(trail.len()) {
        all.push(trail.clone());
    }
    if trail.len() >= spec.lengths.max as usize {
        return Some(());
    }
    let forward = at.outgoing().map(|arc| (arc, arc.target()));
    let backward = at.incoming().map(|arc| (arc, arc.source()));
    for (arc, next) in forward.chain(backward.filter(|step| spec.either && step.1.id() != at.id()))
    {
        if !trail.contains(&arc.id()) && arc_fits(form, arc) {
            trail.push(arc.id());
            trails(spec, form, (next, end), trail, all, budget)?;
            trail.pop();
        }
    }
    Some(())
}

fn obeys_mode(schema: &SchemaBuilder, images: &[NodeId], trails: &[Vec<ArcId>]) -> bool {
    match schema.mode {
        Mode::RepeatableElements => true,
        Mode::DifferentEdges => {
            let is_selected = |arc: &ArcSpec| matches!(arc.route.as_deref(), Some(Route::Paths(own)) if own.selector.is_some());
            schema
                .arcs
                .iter()
                .zip(trails)
                .filter(|(arc, _)| !is_selected(arc))
                .flat_map(|own| own.1)
                .all_unique()
        }
        Mode::DifferentNodes => {
            let mut joined = (0..images.len()).collect_vec();
            let mut steps = Vec::new();
            for (arc, trail) in schema.arcs.iter().zip(trails) {
                if trail.is_empty()
                    && arc.lengths.min == 0
                    && images[arc.source] == images[arc.target]
                {
                    let (old, new) = (joined[arc.source], joined[arc.target]);
                    joined.iter_mut().filter(|class| **class == old).for_each(|class| *class = new);
                } else if arc.route.is_none() {
                    steps.push((arc, trail));
                }
            }
            let clash = steps.iter().array_combinations().any(|[(a, first), (b, second)]| {
                let reversed = first.iter().eq(second.iter().rev());
                (first == second && images[a.source] == images[b.source])
                    || ((a.either || b.either) && reversed && images[a.source] == images[b.target])
            });
            !clash && joined.iter().zip(images).unique().map(|(_, image)| image).all_unique()
        }
    }
}

fn node_fits(form: &Form, node: NodeRef<'_>) -> bool {
    match form {
        Form::True => true,
        Form::Label(label) => node.has_label(label),
        Form::Labelled => node.labels().len() > 0,
        Form::Compare(Field::Key, is, key) => is.holds(&node.key(), key, node.object()),
        Form::Compare(Field::Value, is, value) => is.holds(&node.value(), value, node.object()),
        Form::Compare(Field::Property(name), is, value) => {
            is.holds(&node.get(name), value, node.object())
        }
        Form::Signed(_, form) => node_fits(form, node),
        Form::Node(test) => test(node),
        Form::Recent => {
            node.object().store().recent().is_none_or(|own| own.nodes.contains(&node.id().raw()))
        }
        Form::Arc(_) => false,
        Form::Not(form) => !node_fits(form, node),
        Form::And(forms) => forms.iter().all(|form| node_fits(form, node)),
        Form::Or(forms) => forms.iter().any(|form| node_fits(form, node)),
    }
}

fn arc_fits(form: &Form, arc: ArcRef<'_>) -> bool {
    let store = arc.object().store();
    match form {
        Form::True => true,
        Form::Label(label) => (store.arc_label(arc.id().raw()))
            .is_some_and(|own| store.spellings(own).contains(&&**label)),
        Form::Labelled => arc.label().is_some(),
        Form::Compare(Field::Key, is, key) => is.holds(&arc.key(), key, arc.object()),
        Form::Compare(Field::Property(name), is, value) => {
            is.holds(&arc.get(name), value, arc.object())
        }
        Form::Compare(Field::Value, ..) | Form::Node(_) => false,
        Form::Signed(_, form) => arc_fits(form, arc),
        Form::Arc(test) => test(arc),
        Form::Recent => store.recent().is_none_or(|own| arc.id().raw() >= own.first_arc),
        Form::Not(form) => !arc_fits(form, arc),
        Form::And(forms) => forms.iter().all(|form| arc_fits(form, arc)),
        Form::Or(forms) => forms.iter().any(|form| arc_fits(form, arc)),
    }
}
