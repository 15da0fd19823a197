//! What a report claims is true, by the reference matcher. A fuzz target shares this check.

use itertools::Itertools;
use subgrep_objects::generate::{Draw, Unstructured};
use subgrep_objects::{NodeId, Object};
use subgrep_schemata::reference::{self, Embedding};
use subgrep_schemata::wording::Wording;
use subgrep_schemata::{Cause, Extent, Mode, Obstacle, Schema, SchemaNode, WhyNot};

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

/// Checks the full and a hurried report on one case, and gives those that could be checked.
pub fn check_reports(u: &mut Unstructured<'_>) -> Vec<WhyNot> {
    let (setting, budget) = (shortcuts(u), u.below(100_000) as u64);
    let size = size([if u.one_in(32) { 1 } else { 5 }, 7], 4, 3);
    let (schema, object) = (size.schema.schema(u), size.object(u));
    let images = object.nodes().map(|node| node.id()).collect_vec();
    let pins = schema.nodes().filter_map(|node| {
        let image = *images.get(u.below(images.len()))?;
        u.one_in(8).then_some((node, image))
    });
    let case = Case { pins: pins.collect(), object, schema };
    let told = format!("{:?}\n{:?}\n{:?}", case.schema, case.object, case.pins);
    let search = case.schema.search(&case.object).shortcuts(setting);
    let search = case.pins.iter().fold(search, |search, &(node, at)| search.pin(node, at));
    let why = search.why_not().unwrap();
    assert_eq!(why.is_none(), search.conforms().unwrap(), "{told}");
    let Some(why) = why else { return Vec::new() };
    assert_eq!(why.extent(), Extent::Largest, "{told}");
    assert_ne!(why.cause(), &Cause::Unknown, "{why}\n{told}");
    let hurried = search.explain(Wording::of(&case.schema), Some(budget)).unwrap();
    let mut reports = vec![why, hurried];
    reports.retain(|why| case.check(why, &format!("{why}\n{told}")).is_some());
    reports
}
