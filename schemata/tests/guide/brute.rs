//! The definition of a strong DataGuide by brute force, which the fuzz target shares.

use std::collections::{BTreeMap, BTreeSet};

use subgrep_objects::generate::{COMMON, Draw, Unstructured};
use subgrep_objects::{ArcRef, Format, NodeId, Object, Value};
use subgrep_schemata::Guide;

const LABELS: [&str; 4] = ["x", "y", "A", "new"];

type Path = Vec<Option<String>>;
/// `None` is the virtual root.
type Set = BTreeSet<Option<NodeId>>;

/// Where the arcs from `set` lead, each with its source.
fn arcs(object: &Object, set: &Set) -> BTreeMap<Option<String>, Vec<(Option<NodeId>, NodeId)>> {
    let mut all = BTreeMap::<_, Vec<_>>::new();
    for node in object.nodes().filter(|_| set.contains(&None)) {
        let is_bare = node.labels().len() == 0 && node.own_value().is_none();
        for label in node.labels().map(Some).chain(is_bare.then_some(None)) {
            all.entry(label.map(str::to_owned)).or_default().push((None, node.id()));
        }
    }
    for arc in object.arcs().filter(|arc| set.contains(&Some(arc.source().id()))) {
        all.entry(arc.label().map(str::to_owned))
            .or_default()
            .push((Some(arc.source().id()), arc.target().id()));
    }
    all
}

/// Walks the guide and the object side by side. Gives the number of guide nodes.
fn compare(guide: &mut Guide, object: &Object, root: Set, depth: usize) -> usize {
    let shown = guide.object().unwrap();
    let first = shown.nodes().next().unwrap();
    let (mut known, mut open) =
        (BTreeMap::from([(root.clone(), first.id())]), vec![(Path::new(), root, first)]);
    let mut at = 0;
    while let Some((path, set, node)) = open.get(at).cloned() {
        at += 1;
        let case = format!("{path:?} in {object:?}");
        let targets = guide.targets(path.iter().map(Option::as_deref));
        assert_eq!(targets, Vec::from_iter(set.iter().flatten().copied()), "{case}");
        assert_eq!(node.get("count"), set.len().into(), "{case}");
        assert_eq!(node.get("path").as_list().unwrap().len(), path.len(), "{case}");
        let mut expected = arcs(object, &set);
        assert_eq!(node.get("cut").is_null(), path.len() < depth || expected.is_empty(), "{case}");
        expected.retain(|_, _| path.len() < depth);
        let found: BTreeMap<_, ArcRef<'_>> =
            node.outgoing().map(|arc| (arc.label().map(str::to_owned), arc)).collect();
        assert!(found.keys().eq(expected.keys()) && found.len() == node.outgoing().len(), "{case}");
        for ((label, arcs), arc) in expected.into_iter().zip(found.into_values()) {
            let parents = BTreeSet::from_iter(arcs.iter().map(|own| own.0));
            assert_eq!(
                [arc.get("count"), arc.get("parents")],
                [arcs.len().into(), parents.len().into()],
                "{case}"
            );
            let next = Set::from_iter(arcs.iter().map(|own| Some(own.1)));
            let id = known.entry(next.clone()).or_insert_with(|| {
                open.push(([&path[..], &[label]].concat(), next, arc.target()));
                arc.target().id()
            });
            assert_eq!(*id, arc.target().id(), "{case}");
        }
    }
    assert_eq!(shown.node_count(), known.len(), "{object:?}");
    known.len()
}

pub fn document(u: &mut Unstructured<'_>, depth: usize) -> String {
    let mut members = Vec::new();
    for name in &LABELS[..3] {
        let part = |u: &mut Unstructured<'_>| match depth > 0 && !u.one_in(3) {
            true => document(u, depth - 1),
            false => u.pick(&["1", "2.5", "\"a\"", "null", "true"]).to_owned(),
        };
        match u.below(4) {
            0 | 1 => {}
            2 => members.push(format!("\"{name}\": {}", part(u))),
            _ => members.push(format!("\"{name}\": [{}, {}]", part(u), part(u))),
        }
    }
    format!("{{{}}}", members.join(", "))
}

/// Checks one object, and again after each of some changes. Says whether its guide had cycles to follow.
pub fn check(u: &mut Unstructured<'_>) -> bool {
    let (mut is_document, nodes) = (u.one_in(2), u.below(9));
    let mut object = match is_document {
        true => Object::parse(&document(u, 2), Format::Json).unwrap(),
        false => COMMON.object(u, nodes, 2 * nodes),
    };
    let depth =
        if is_document || u.one_in(4) { u.pick(&[0, 1, 3, 9, usize::MAX]) } else { usize::MAX };
    let (mut guide, mut largest) = (Guide::new(&object).depth(depth).budget(usize::MAX), 0);
    let (mut arc_count, mut is_complete) = (object.arc_count(), false);
    for _ in 0..=u.below(12) {
        // Left unchecked, a guide is only partly expanded when it next changes.
        if !u.one_in(4) {
            let size = guide.size();
            let root = Set::from([is_document.then_some(NodeId::from_raw(0))]);
            let count = compare(&mut guide, &object, root, depth);
            assert!(
                !is_complete || depth != usize::MAX || size == [count; 2],
                "{size:?} in {object:?}"
            );
            (largest, is_complete) = (largest.max(count), guide.expand().unwrap());
        }
        let node = |u: &mut Unstructured<'_>| {
            object.nodes().nth(u.below(object.node_count())).map(|own| own.id())
        };
        let (arc, label) = (object.arcs().nth(u.below(object.arc_count())), u.pick(&LABELS));
        match (u.below(12), node(u), node(u), arc) {
            (0..4, Some(source), Some(target), _) => {
                guide.add_arc(source, (!u.one_in(5)).then_some(label), target);
                arc_count += 1;
            }
            (4..8, _, _, Some(arc)) => {
                assert!(guide.remove_arc(arc.source().id(), arc.label(), arc.target().id()));
                arc_count -= 1;
            }
            (8, Some(source), Some(target), _) => {
                assert!(!guide.remove_arc(source, "none", target))
            }
            (9 | 10, Some(parent), ..) => {
                guide.add_child(parent, label, 1);
                arc_count += 1;
            }
            _ => {
                guide.add_node(COMMON.labels(u), u.pick(&[Value::Null, 1.into()]));
                is_complete &= !std::mem::take(&mut is_document);
            }
        }
        object = guide.source().unwrap();
        assert_eq!(object.arc_count(), arc_count);
    }
    assert_eq!(format!("{:#?}", guide.object().unwrap()), {
        format!("{:#?}", Guide::new(&object).depth(depth).budget(usize::MAX).object().unwrap())
    });
    object.write(Format::Json, std::io::sink()).unwrap();
    largest > object.node_count()
}
