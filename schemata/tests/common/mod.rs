//! Seeded random objects and schemata.

use std::sync::Arc;

use fastrand::Rng;
use subgrep_objects::Comparison::*;
use subgrep_objects::{NodeId, Object, Value};
use subgrep_schemata::{Mode, Predicate, Reading, Schema};

/// How large and how irregular a case may be.
#[derive(Clone, Copy)]
pub struct Size {
    pub nodes: usize,
    pub arcs: usize,
    pub schema_nodes: usize,
    pub schema_arcs: usize,
    /// Out of ten schema arcs, how many have a quantifier.
    pub quantified: u8,
}

pub fn object(random: &mut Rng, size: Size) -> Object {
    let mut builder = Object::builder();
    let labels: [&[&str]; 5] = [&["A"], &["A"], &["B"], &["A", "B"], &[]];
    let nodes: Vec<NodeId> = (0..random.usize(size.nodes / 2..=size.nodes))
        .map(|_| {
            // Labels that no schema asks for still change how the object is indexed.
            let other = random.choice(["P", "Q", "R", "S"]).filter(|_| size.nodes > 8);
            let node =
                builder.add_node(labels[random.usize(..labels.len())].iter().copied().chain(other));
            builder.set_property(node, "w", random.i64(0..3));
            builder.set_value(node, random.i64(0..3));
            node
        })
        .collect();
    let (simple, mut pairs) = (random.bool(), Vec::new());
    for _ in 0..random.usize(size.arcs / 3..=size.arcs) {
        let Some((&source, &target)) = random.choice(&nodes).zip(random.choice(&nodes)) else {
            break;
        };
        if !(simple && pairs.contains(&(source, target))) {
            pairs.extend([(source, target), (target, source)]);
            let arc = builder.add_arc(
                source,
                [Some("x"), Some("x"), Some("y"), None][random.usize(..4)],
                target,
            );
            builder.set_arc_property(arc, "w", random.i64(0..3));
        }
    }
    builder.finish().unwrap()
}

fn predicate(random: &mut Rng, [first, second]: [&str; 2], depth: u8) -> Predicate {
    let mut inner = || predicate(&mut random.fork(), [first, second], depth + 1);
    let (a, b) = if depth < 2 { (inner(), inner()) } else { Default::default() };
    match random.u8(..if depth == 0 { 32 } else { 13 }) {
        0..=3 => Predicate::label(first),
        4 | 5 => Predicate::label(second),
        6 => Predicate::any_label(),
        7 => {
            let order = [Equal, Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual];
            Predicate::compare("w", order[random.usize(..7)], random.i64(0..3))
        }
        8 if first == "A" => [
            Predicate::key(random.i64(0..4)),
            Predicate::value(1),
            Predicate::node(|node| node.get("w") != 0.into()),
        ][random.usize(..3)]
        .clone(),
        8 => Predicate::arc(|arc| arc.get("w") != 0.into()),
        9 if random.u8(..3) == 0 => {
            (0..10).fold(a, |any, _| any | Predicate::key(random.i64(0..20)))
        }
        9 => !a,
        10 => a & b,
        11 | 12 => a | b,
        _ => Predicate::any(),
    }
}

pub fn schema(random: &mut Rng, size: Size) -> Schema {
    let mut builder = Schema::builder();
    let count = random.usize(size.schema_nodes / 4..=size.schema_nodes);
    let nodes: Vec<_> =
        (0..count).map(|_| builder.node(predicate(random, ["A", "B"], 0))).collect();
    let tree = random.bool();
    for index in 0..random.usize(..=size.schema_arcs) {
        let Some((&source, &target)) = random.choice(&nodes).zip(random.choice(&nodes)) else {
            break;
        };
        let grown =
            nodes.get(index + 1).filter(|_| tree).map(|&new| (nodes[random.usize(..=index)], new));
        let (source, target) = grown.unwrap_or((source, target));
        let arc = builder.arc(source, predicate(random, ["x", "y"], 0), target);
        if random.u8(..3) == 0 || (tree && random.bool()) {
            builder.set_either_direction(arc);
        }
        if random.u8(..10) < size.quantified {
            let min = [0, 0, 1, 1, 1, 2, 3, 4][random.usize(..8)];
            builder.set_quantifier(
                arc,
                min..=[min, min + 1, min + 2, 8, u32::MAX, u32::MAX][random.usize(..6)],
            );
        }
    }
    if random.u8(..8) == 0 {
        let read: Vec<_> = nodes.iter().copied().filter(|_| random.bool()).collect();
        builder.add_condition(&read, |_, images| {
            images.iter().map(|image| image.index()).sum::<usize>() % 3 != 1
        });
    }
    if random.u8(..5) == 0
        && let Some((&a, &b)) = random.choice(&nodes).zip(random.choice(&nodes))
    {
        // Scalars, nodes, several values and lists, which `=` treats each in its own way.
        let readings: [Reading; 5] = [
            Arc::new(|node| node.get("w")),
            Arc::new(|node| node.get("x")),
            Arc::new(|node| node.id().into()),
            Arc::new(|node| Value::untyped(format!("{}.0", node.value()))),
            Arc::new(|node| vec![node.get("y"), node.value()].into()),
        ];
        builder.add_equality([a, b], [(); 2].map(|()| readings[random.usize(..5)].clone()));
    }
    builder.set_mode(
        [
            Mode::DifferentNodes,
            Mode::DifferentNodes,
            Mode::DifferentEdges,
            Mode::RepeatableElements,
        ][random.usize(..4)],
    );
    builder.finish()
}
