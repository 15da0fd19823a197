//! The comparison of the matcher with the reference, which the fuzz targets share.

use std::collections::BTreeMap;
use std::ops::ControlFlow::Continue;

use itertools::Itertools;
use subgrep_objects::generate::{COMMON, Draw, Unstructured};
use subgrep_objects::{ArcId, NodeId, Object};
use subgrep_schemata::generate::{Extent, try_plant};
use subgrep_schemata::reference::{self, Embedding};
use subgrep_schemata::{Match, Schema, SchemaArc, SchemaNode, Search, Shortcut, Shortcuts};

/// The steps that the reference may take. A fuzzer gains more from many cases than from large ones.
const BUDGET: usize = if cfg!(test) { 200_000 } else { 20_000 };

/// How large a case may be.
pub struct Size {
    pub nodes: usize,
    pub arcs: usize,
    pub schema: Extent,
}

pub const fn size([nodes, arcs]: [usize; 2], schema: usize, quantified: usize) -> Size {
    let schema = Extent { nodes: schema / 4..=schema, arcs: schema, quantified, closures: true };
    Size { nodes, arcs, schema }
}

pub const PATHS: Size = size([5, 9], 3, 6);
pub const SPARSE: Size = size([24, 24], 2, 9);
pub const DENSE: Size = size([7, 30], 6, 1);
pub const WIDE: Size = size([18, 90], 3, 0);

pub const ROUTES: Size = Size {
    schema: Extent { nodes: 1..=3, arcs: 1, quantified: 4, closures: true },
    nodes: 5,
    arcs: 8,
};

impl Size {
    pub fn check_routes(&self, u: &mut Unstructured<'_>) -> bool {
        let settings: [u8; 48] = u.arbitrary().unwrap();
        check(
            &self.schema.schema_with_routes(u),
            &self.object(u),
            &mut Unstructured::new(&settings),
        )
    }

    pub fn object(&self, u: &mut Unstructured<'_>) -> Object {
        let mut words = COMMON;
        if self.nodes > 8 {
            // Labels that no schema asks for still change how the object is indexed.
            words.node_labels = &["A", "B", "A", "P", "Q", "R", "S", "A"];
        }
        let (nodes, arcs) =
            (u.within(self.nodes / 2..=self.nodes), u.within(self.arcs / 3..=self.arcs));
        words.object(u, nodes, arcs)
    }

    /// Checks one case. Some have a planted match, which the matcher must then find.
    pub fn check(&self, u: &mut Unstructured<'_>) -> bool {
        // The settings come first, so that a long object does not use up a fuzzer's bytes.
        let settings: [u8; 48] = u.arbitrary().unwrap();
        let schema = self.schema.schema(u);
        let planted = u.one_in(6).then(|| try_plant(&schema, self.nodes, u)).flatten();
        if let Some(object) = &planted {
            assert!(schema.search(object).conforms().unwrap(), "{schema:?}\n{object:?}");
        }
        let object = planted.unwrap_or_else(|| self.object(u));
        check(&schema, &object, &mut Unstructured::new(&settings))
    }
}

/// All on, all off, each off, each on, or any mixture.
pub fn shortcuts(u: &mut Unstructured<'_>) -> Shortcuts {
    let one = u.pick(Shortcut::ALL);
    match u.below(8) {
        0 | 1 => Shortcuts::ALL,
        2 => Shortcuts::ALL.without(Shortcut::WarmUp),
        3 => Shortcuts::NONE,
        4 | 5 => Shortcuts::ALL.without(one),
        6 => Shortcuts::NONE.with(one),
        _ => Shortcuts::ALL.iter().filter(|_| u.one_in(2)).fold(Shortcuts::ALL, Shortcuts::without),
    }
}

/// What the search gives by iterator and by visitor, which must be the same.
pub fn listed<T: Ord + Send + std::fmt::Debug>(
    search: &Search,
    read: impl Fn(&Match) -> T + Sync,
) -> [Vec<T>; 2] {
    let visit = |all: &mut Vec<T>, found: &Match| {
        all.push(read(found));
        Continue(())
    };
    let visited = search.fold(Vec::new, visit).unwrap().into_iter().flatten().sorted().collect();
    [visited, search.iter().map(|found| read(&found.unwrap())).sorted().collect()]
}

/// Asks in every way, under one setting. Says whether there was a match to compare.
pub fn check(schema: &Schema, object: &Object, u: &mut Unstructured<'_>) -> bool {
    let Some(mut all) = reference::matches(schema, object, BUDGET) else { return false };
    // Of a trail that is not definite, only the length is compared.
    let is_definite = |arc: &SchemaArc| reference::is_definite(schema, *arc);
    let compared = |arc: SchemaArc, trail: &[ArcId]| {
        if is_definite(&arc) { trail.to_vec() } else { vec![ArcId::from_raw(0); trail.len()] }
    };
    for (_, trails) in &mut all {
        schema.arcs().zip(trails).for_each(|(arc, trail)| *trail = compared(arc, trail));
    }
    let setting = shortcuts(u);
    let mut search = schema.search(object).threads(u.within(1..=3)).shortcuts(setting);
    while u.one_in(6)
        && let Some(node) = schema.nodes().nth(u.below(schema.nodes().len()))
        && let Some(image) = object.nodes().nth(u.below(object.node_count())).map(|own| own.id())
    {
        search = search.pin(node, image);
        all.retain(|(images, _)| images[node.index()] == image);
    }
    all.sort();
    let case = format!("{:?}\n{schema:?}\n{object:?}", setting.iter().collect_vec());
    let part = |nodes: &[SchemaNode], arcs: &[SchemaArc], found: &Match| -> Embedding {
        (
            nodes.iter().map(|&node| found.node(node)).collect(),
            arcs.iter().map(|&arc| compared(arc, found.trail(arc))).collect(),
        )
    };
    let (nodes, arcs) = (schema.nodes().collect_vec(), schema.arcs().collect_vec());
    let whole = |found: &Match| part(&nodes, &arcs, found);

    assert_eq!(search.conforms().unwrap(), !all.is_empty(), "{case}");
    assert_eq!(search.count().unwrap(), all.len() as u64, "{case}");
    // No index would pay on so small an object.
    let indexed = [Shortcut::Seeding, Shortcut::Guide, Shortcut::Ranges]
        .into_iter()
        .fold(setting, Shortcuts::with);
    let indexed = search.clone().shortcuts(indexed.without(Shortcut::Thrift));
    assert_eq!(indexed.count().unwrap(), all.len() as u64, "indexed, {case}");
    // Nor would a sweep.
    let swept = search.clone().shortcuts(setting.with(Shortcut::Sweeps).without(Shortcut::Sizing));
    assert_eq!(swept.count().unwrap(), all.len() as u64, "swept, {case}");
    assert_eq!(listed(&search, whole), [all.clone(), all.clone()], "{case}");
    assert_eq!(
        search.first().unwrap().is_some_and(|found| all.contains(&whole(&found))),
        !all.is_empty(),
        "{case}"
    );

    let limit = u.below(all.len() * 2 + 2);
    let limited = search.clone().limit(limit as u64);
    assert_eq!(limited.count().unwrap(), limit.min(all.len()) as u64, "{case}");
    for some in listed(&limited, whole) {
        let mut rest = all.iter();
        assert!(some.iter().all(|own| rest.any(|known| known == own)), "{case}");
        assert_eq!(some.len(), limit.min(all.len()), "{case}");
    }

    let nodes = nodes.iter().copied().filter(|_| u.one_in(2)).collect_vec();
    let images = |images: &[NodeId]| nodes.iter().map(|node| images[node.index()]).collect_vec();
    let groups: BTreeMap<_, _> =
        all.iter().map(|(own, _)| images(own)).counts().into_iter().collect();
    let weigh = |found: &Match| (images(found.nodes()), found.weight().to_u64().unwrap() as usize);
    let tallies = [&search, &swept].map(|own| listed(&own.clone().tally(nodes.clone()), weigh));
    for weighted in tallies.into_iter().flatten() {
        let sums: BTreeMap<_, _> =
            weighted.into_iter().into_grouping_map().sum().into_iter().collect();
        assert_eq!(sums, groups, "{case}");
    }

    let arcs = arcs.iter().copied().filter(is_definite).filter(|_| u.one_in(4)).collect_vec();
    let nodes =
        nodes.iter().copied().chain(arcs.iter().flat_map(|&arc| schema.ends(arc))).collect_vec();
    let project = |(images, trails): &Embedding| -> Embedding {
        (
            nodes.iter().map(|node| images[node.index()]).collect(),
            arcs.iter().map(|arc| trails[arc.index()].clone()).collect(),
        )
    };
    let distinct = all.iter().map(project).sorted().dedup().collect_vec();
    let focused = search.focus(nodes.clone()).focus_arcs(arcs.clone());
    assert_eq!(focused.count().unwrap(), distinct.len() as u64, "focus {nodes:?} {arcs:?}, {case}");
    assert_eq!(
        listed(&focused, |found| part(&nodes, &arcs, found)),
        [distinct.clone(), distinct],
        "{case}"
    );
    !all.is_empty()
}
