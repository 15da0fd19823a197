//! `INDUCED` and `UP TO SYMMETRY`, as conditions on the match.

use std::collections::BTreeMap;
use std::time::Duration;

use itertools::Itertools;
use subgrep_objects::{Control, NodeId, Object};
use subgrep_schemata::{Mode, Schema};

use super::route::structure;
use crate::error::{Error, ErrorKind, Result, Span};
use crate::plan::{Element, Pattern, Slot, Structure, Term};
use crate::syntax::tree::{self, Direction};

/// Both add a condition for each pair of nodes.
const MAX_NODES: usize = 128;
/// Finding symmetries is subgraph matching, and a contrived pattern could make it endless.
const PATIENCE: Duration = Duration::from_secs(2);

/// Slots below `first_slot` belong to the enclosing query.
pub fn apply(source: &tree::Pattern, pattern: &mut Pattern, first_slot: Slot) -> Result<()> {
    let Some(span) = source.induced.or(source.up_to_symmetry) else { return Ok(()) };
    if *pattern.mode.get_or_insert(Mode::DifferentNodes) != Mode::DifferentNodes {
        return Err(Error::invalid(span, "this needs the mode DIFFERENT NODES"));
    }
    if let Some(arc) = pattern.arcs.iter().find(|arc| arc.lengths.is_some()) {
        return Err(Error::unsupported(arc.element.span, "a path under INDUCED or UP TO SYMMETRY"));
    }
    if pattern.nodes.len() > MAX_NODES {
        let cause = format!("this takes a pattern of at most {MAX_NODES} nodes");
        return Err(Error::new(ErrorKind::TooLarge, cause).at(span));
    }
    if let Some(span) = source.up_to_symmetry {
        break_symmetry(pattern, first_slot, span)?;
    }
    source.induced.into_iter().for_each(|span| induce(pattern, span));
    Ok(())
}

fn between(operation: Structure, slots: [Slot; 2], span: Span) -> Term {
    structure(operation, slots.map(|slot| Term::slot(slot, span)).into(), span)
}

/// Schema arcs have different images, so no other arc joins two nodes if the numbers agree.
fn induce(pattern: &mut Pattern, span: Span) {
    let counts = pattern
        .arcs
        .iter()
        .map(|arc| (arc.ends[0].min(arc.ends[1]), arc.ends[0].max(arc.ends[1])))
        .counts();
    for (a, b) in (0..pattern.nodes.len()).flat_map(|b| (0..=b).map(move |a| (a, b))) {
        let joined = Structure::Joined(counts.get(&(a, b)).copied().unwrap_or(0));
        pattern.require(between(joined, [a, b].map(|node| pattern.nodes[node].slot), span));
    }
}

/// Keeps one match of each set that differ by an automorphism, after Grochow and Kellis: each node
/// in turn must precede the others that it can still be swapped with.
fn break_symmetry(pattern: &mut Pattern, first_slot: Slot, span: Span) -> Result<()> {
    let terms = pattern.conditions.iter().map(|(_, term)| term).chain(&pattern.filters);
    let fixed: Vec<_> = terms.flat_map(Term::slots).collect();
    let is_free = |own: &Element| own.slot >= first_slot && !fixed.contains(&own.slot);
    let nodes = colours(pattern.nodes.iter(), is_free);
    let arcs = colours(pattern.arcs.iter().map(|arc| &arc.element), is_free);

    let mut alike = BTreeMap::<_, Vec<Slot>>::new();
    for (arc, colour) in pattern.arcs.iter().zip(arcs) {
        let ([left, right], either) = (arc.ends, arc.direction == Direction::Either);
        let turns = arc.direction == Direction::Left || (either && left > right);
        let ends = if turns { [right, left] } else { [left, right] };
        alike.entry((ends, colour, either && left != right)).or_default().push(arc.element.slot);
    }
    let mut builder = Object::builder();
    let ids: Vec<NodeId> =
        nodes.iter().map(|colour| builder.add_node([&*colour.to_string()])).collect();
    for (&([source, target], colour, either), slots) in &alike {
        let label = format!("{colour} {either} {}", slots.len());
        builder.add_arc(ids[source], &*label, ids[target]);
        if either {
            builder.add_arc(ids[target], &*label, ids[source]);
        }
    }
    let object = builder.finish()?;
    let (schema, control) = (Schema::from(&object), Control::new().timeout(PATIENCE));
    let (mut search, mut orbits) = (schema.search(&object).control(&control), Vec::new());
    for node in schema.nodes() {
        let images = search.clone().focus([node]).iter().map_ok(|found| found.node(node).index());
        let images: Vec<usize> = images.try_collect().map_err(|_| {
            Error::new(ErrorKind::TooLarge, "the symmetries of this pattern are too hard to find")
                .at(span)
        })?;
        orbits.push(images.into_iter().sorted().map(|own| pattern.nodes[own].slot).collect_vec());
        search = search.pin(node, ids[node.index()]);
    }
    orbits.extend(alike.values().flat_map(|slots| (0..slots.len()).map(|at| slots[at..].to_vec())));
    for orbit in orbits.into_iter().filter(|orbit| orbit.len() > 1) {
        orbit[1..].iter().for_each(|&other| {
            pattern.require(between(Structure::Precedes, [orbit[0], other], span))
        });
        pattern.symmetries.push(orbit.len() as u64);
    }
    Ok(())
}

/// For each element, the first that is free and has the same predicate, or else itself.
fn colours<'a>(
    elements: impl Iterator<Item = &'a Element>,
    is_free: impl Fn(&Element) -> bool,
) -> Vec<usize> {
    let (elements, mut firsts) = (elements.collect_vec(), Vec::<usize>::new());
    let covers = |a: &Element, b: &Element| {
        b.conditions.iter().all(|wanted| a.conditions.iter().any(|own| is_alike(own, wanted)))
    };
    let colour = |(at, &own): (usize, &&Element)| {
        let is_same = |other: &Element| {
            other.labels == own.labels && covers(other, own) && covers(own, other)
        };
        let known = firsts.iter().copied().find(|&first| is_free(own) && is_same(elements[first]));
        firsts.extend((known.is_none() && is_free(own)).then_some(at));
        known.unwrap_or(at)
    };
    elements.iter().enumerate().map(colour).collect()
}

/// Whether two conditions, each on one element, say the same of it.
fn is_alike(a: &Term, b: &Term) -> bool {
    (a.op == b.op || (a.as_slot().is_some() && b.as_slot().is_some()))
        && a.operands.len() == b.operands.len()
        && a.operands.iter().zip(&b.operands).all(|(a, b)| is_alike(a, b))
}
