//! What a report claims is true, by the reference matcher.

use std::collections::BTreeSet;

use itertools::Itertools;
use subgrep_objects::generate::{Draw, seeded};
use subgrep_objects::{Control, NodeId, Object, Stop};
use subgrep_schemata::reference::{self, Embedding};
use subgrep_schemata::wording::Wording;
use subgrep_schemata::{Cause, Extent, Mode, Obstacle, Predicate, Schema, SchemaNode, WhyNot};

use crate::common::{shortcuts, size};

struct Case {
    object: Object,
    schema: Schema,
    /// In the order of their nodes.
    pins: Vec<(SchemaNode, NodeId)>,
}

#[derive(Clone, Default)]
struct Part {
    nodes: Vec<usize>,
    arcs: Vec<usize>,
    conditions: Vec<usize>,
}

impl Case {
    /// `None` where the reference matcher gives up.
    fn matches(&self, part: &Part, mode: Mode) -> Option<Vec<Embedding>> {
        let schema = reference::part(&self.schema, &part.nodes, &part.arcs, &part.conditions);
        let mut all = reference::matches(&schema.with_mode(mode), &self.object, 50_000)?;
        for &(node, image) in &self.pins {
            if let Some(at) = part.nodes.iter().position(|&own| own == node.index()) {
                all.retain(|(images, _)| images[at] == image);
            }
        }
        Some(all)
    }

    fn ends(&self, arc: usize) -> [usize; 2] {
        self.schema.ends(self.schema.arcs().nth(arc).unwrap()).map(SchemaNode::index)
    }

    /// For each node, the least node that `arcs` connect it with.
    fn pieces(&self, arcs: &[usize]) -> Vec<usize> {
        let mut pieces = (0..self.schema.nodes().len()).collect_vec();
        for &arc in arcs {
            let [a, b] = self.ends(arc).map(|end| pieces[end]);
            pieces.iter_mut().filter(|own| **own == a.max(b)).for_each(|own| *own = a.min(b));
        }
        pieces
    }

    /// The definition of a part in the documentation of `WhyNot`.
    fn is_part(&self, Part { nodes, arcs, .. }: &Part) -> bool {
        let pinned = self.pins.iter().map(|(node, _)| node.index()).dedup().collect_vec();
        if !pinned.iter().all(|node| nodes.contains(node)) {
            return arcs.is_empty() && pinned.starts_with(nodes);
        }
        let (whole, own) =
            (self.pieces(&(0..self.schema.arcs().len()).collect_vec()), self.pieces(arcs));
        let grown = |&node: &usize| match pinned.iter().any(|&pin| whole[pin] == whole[node]) {
            true => pinned.iter().any(|&pin| own[pin] == own[node]),
            false => nodes.iter().all(|&it| whole[it] != whole[node] || own[it] == own[node]),
        };
        arcs.iter().flat_map(|&arc| self.ends(arc)).all(|end| nodes.contains(&end))
            && nodes.iter().all(grown)
    }

    fn parts(&self) -> impl Iterator<Item = Part> {
        let [nodes, arcs] = [self.schema.nodes().len(), self.schema.arcs().len()];
        let all = (0..nodes).powerset().cartesian_product((0..arcs).powerset());
        all.map(|(nodes, arcs)| Part { nodes, arcs, conditions: Vec::new() })
            .filter(|part| self.is_part(part))
    }

    fn check(&self, why: &WhyNot, context: &str) -> Option<()> {
        let mode = self.schema.mode();
        let (nodes, images): (Vec<_>, Vec<_>) = why.nodes().map(|(n, at)| (n.index(), at)).unzip();
        let (arcs, trails): (Vec<_>, Vec<_>) =
            why.arcs().map(|(arc, trail)| (arc.index(), trail.to_vec())).unzip();
        let part = Part { nodes, arcs, conditions: why.conditions().to_vec() };
        assert!(self.is_part(&part), "{context}");
        assert!(self.matches(&part, mode)?.contains(&(images, trails)), "{context}");

        let size = |part: &Part| part.nodes.len() + part.arcs.len();
        let holds = |other: &Part| {
            part.nodes.iter().all(|node| other.nodes.contains(node))
                && part.arcs.iter().all(|arc| other.arcs.contains(arc))
        };
        for other in self.parts().filter(|other| size(other) > size(&part)) {
            let is_next = holds(&other)
                && other.nodes.len() <= part.nodes.len() + 1
                && other.arcs.len() <= part.arcs.len() + 1;
            if why.extent() == Extent::Largest || (why.extent() == Extent::Maximal && is_next) {
                assert!(self.matches(&other, mode)?.is_empty(), "{context}");
            }
        }

        let mut more = part.clone();
        match why.obstacle() {
            Obstacle::Node { node, via } => {
                assert!(why.node(node).is_none(), "{context}");
                more.nodes.push(node.index());
                more.arcs.extend(via.map(|arc| arc.index()));
            }
            Obstacle::Arc(arc) => {
                assert!(why.trail(arc).is_none(), "{context}");
                more.arcs.push(arc.index());
                let ends = self.ends(arc.index()).into_iter();
                more.nodes.extend(ends.filter(|end| !part.nodes.contains(end)));
            }
            Obstacle::Condition(index) => more.conditions.push(index),
            other => panic!("{other:?}"),
        }
        if why.cause() != &Cause::Unknown {
            assert!(self.matches(&more, mode)?.is_empty(), "{context}");
        }
        if let Cause::ReusedNode { .. } | Cause::ReusedArc { .. } = why.cause() {
            assert!(!self.matches(&more, Mode::RepeatableElements)?.is_empty(), "{context}");
        }
        Some(())
    }
}

#[test]
fn every_claim_of_a_report_is_true() {
    let (mut causes, mut extents) = (BTreeSet::new(), BTreeSet::new());
    for seed in 0..4000 {
        let size = size([if seed % 32 == 0 { 1 } else { 5 }, 7], 4, 3);
        let (case, setting, budget) = seeded(seed, |u| {
            let (object, schema) = (size.object(u), size.schema.schema(u));
            let images = object.nodes().map(|node| node.id()).collect_vec();
            let pinned = schema.nodes().filter(|_| !images.is_empty() && u.one_in(8)).collect_vec();
            let pins = pinned.into_iter().map(|node| (node, u.pick(&images)));
            (Case { pins: pins.collect(), object, schema }, shortcuts(u), u.below(100_000) as u64)
        });
        let search = case.schema.search(&case.object).shortcuts(setting);
        let search = case.pins.iter().fold(search, |search, &(node, at)| search.pin(node, at));
        let why = search.why_not().unwrap();
        assert_eq!(why.is_none(), search.conforms().unwrap(), "seed {seed}");
        let Some(why) = why else { continue };
        let hurried = search.explain(Wording::of(&case.schema), Some(budget));
        assert_eq!(why.extent(), Extent::Largest, "seed {seed}");
        assert_ne!(why.cause(), &Cause::Unknown, "seed {seed}\n{why}\n{:?}", case.schema);
        for why in [why, hurried.unwrap()] {
            if case.check(&why, &format!("seed {seed}\n{why}\n{:?}", case.schema)).is_some() {
                causes.insert(format!("{:?}", why.cause()).split(' ').next().unwrap().to_owned());
                extents.insert(format!("{:?}", why.extent()));
            }
        }
    }
    assert_eq!((causes.len(), extents.len()), (11, 3), "{causes:?} {extents:?}");
}

/// `parts` groups of `size` nodes, with an arc between any two of different groups.
fn multipartite(parts: usize, size: usize) -> Object {
    let mut builder = Object::builder();
    let nodes = (0..parts * size).map(|_| builder.add_node([])).collect_vec();
    for [a, b] in (0..nodes.len()).array_combinations().filter(|[a, b]| a / size != b / size) {
        builder.add_arc(nodes[a], None, nodes[b]);
    }
    builder.finish().unwrap()
}

#[test]
fn a_hard_question_ends_with_the_budget_and_always_alike() {
    // The missing label settles the whole at once, and leaves a clique that is hard to refute.
    let mut builder = Schema::builder();
    let nodes = (0..14).map(|_| builder.node(Predicate::any())).collect_vec();
    for [&a, &b] in nodes.iter().array_combinations() {
        let arc = builder.arc(a, Predicate::any(), b);
        builder.set_either_direction(arc);
    }
    let missing = builder.node(Predicate::label("missing"));
    builder.arc(nodes[0], Predicate::any(), missing);
    let schema = builder.finish();
    let search = schema.search(&multipartite(12, 5));
    let report = || search.explain(Wording::of(&schema), Some(2_000_000)).unwrap().to_string();
    assert!(report().contains("the budget ran out"), "{}", report());
    assert!(report().contains("no node has the label `missing`"), "{}", report());
    assert_eq!(report(), report());

    let control = Control::new();
    control.cancel();
    let stopped = search.control(&control).explain(Wording::of(&schema), None);
    assert_eq!(stopped.unwrap_err(), Stop::Cancelled);
}

#[test]
fn a_large_object_as_a_schema_shows_the_one_difference() {
    let chain = |changed: i64| {
        let mut builder = Object::builder();
        let nodes = (0..500).map(|_| builder.add_node(["link"])).collect_vec();
        for (&node, number) in nodes.iter().zip(0..) {
            builder.set_property(node, "n", if number == changed { -1 } else { number });
        }
        nodes.windows(2).for_each(|pair| _ = builder.add_arc(pair[0], "next", pair[1]));
        builder.finish().unwrap()
    };
    let why = Schema::from(&chain(-1)).search(&chain(100)).why_not().unwrap().unwrap();
    assert_eq!((why.nodes().count(), why.extent()), (399, Extent::Largest));
    assert_eq!(
        why.summary(),
        "cannot add (`100`:link WHERE n = 100)-[:next]->(`101`): \
         n = 100 does not hold for node 100; n is -1"
    );
}
