//! Schemata in the vocabulary of arbitrary objects.

use std::ops::RangeInclusive;
use std::sync::Arc;

use itertools::Itertools;
use subgrep_objects::Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
use subgrep_objects::Value;
use subgrep_objects::generate::{COMMON, Draw, Unstructured, Vocabulary, constant};

use crate::predicate::{Field, Form, Operator};
use crate::{Mode, Predicate, Quantifier, Reading, Schema, SchemaBuilder, SchemaNode};

const MODES: [Mode; 4] =
    [Mode::DifferentNodes, Mode::DifferentEdges, Mode::RepeatableElements, Mode::DifferentNodes];

/// How large and how irregular a schema may be.
#[derive(Clone)]
pub struct Extent {
    /// The number of nodes.
    pub nodes: RangeInclusive<usize>,
    /// The most arcs.
    pub arcs: usize,
    /// Out of ten arcs, how many have a quantifier.
    pub quantified: usize,
    /// Whether it may hold closures, conditions and equalities.
    pub closures: bool,
}

impl Extent {
    /// A schema of this extent. Half of them grow as trees.
    pub fn schema(&self, u: &mut Unstructured<'_>) -> Schema {
        let mut builder = Schema::builder();
        builder.set_mode(u.pick(&MODES));
        let count = u.within(self.nodes.clone());
        let nodes = (0..count).map(|_| builder.node(self.predicate(u, true))).collect_vec();
        if nodes.is_empty() {
            return builder.finish();
        }
        let tree = u.one_in(2);
        for index in 0..u.within(0..=self.arcs) {
            let (source, target) = match nodes.get(index + 1).filter(|_| tree) {
                Some(&new) => (u.pick(&nodes[..=index]), new),
                None => (u.pick(&nodes), u.pick(&nodes)),
            };
            let arc = builder.arc(source, self.predicate(u, false), target);
            if u.one_in(3) || tree && u.one_in(2) {
                builder.set_either_direction(arc);
            }
            if u.below(10) + self.quantified >= 10 {
                builder.set_quantifier(arc, quantifier(u));
            }
        }
        if self.closures {
            add_conditions(&mut builder, &nodes, u);
        }
        builder.finish()
    }

    pub(super) fn predicate(&self, u: &mut Unstructured<'_>, on_node: bool) -> Predicate {
        if u.below(5) < 3 { Predicate::any() } else { self.test(u, on_node, 2) }
    }

    fn test(&self, u: &mut Unstructured<'_>, on_node: bool, depth: usize) -> Predicate {
        let labels = if on_node { COMMON.node_labels } else { COMMON.arc_labels };
        let inner = |u: &mut Unstructured<'_>| self.test(u, on_node, depth - 1);
        match u.below(if depth == 0 { 10 } else { 15 }) {
            0..5 => Predicate::label(Vocabulary::word(u, labels)),
            5 => Predicate::any_label(),
            9 if self.closures && on_node => Predicate::node(|node| node.get("w") != 0.into()),
            9 if self.closures => Predicate::arc(|arc| arc.get("w") != 0.into()),
            6..10 => {
                // A name of arcs reads several values, or nodes.
                let name = |name: &str| Field::Property(name.into());
                let fields = [name("w"), name("w"), Field::Key, Field::Value, name("v"), name("x")];
                comparison(u.pick(&fields[..if on_node { 6 } else { 3 }]), u)
            }
            10 if u.one_in(3) => (0..10).fold(inner(u), |any, _| any | Predicate::key(u.below(20))),
            10 | 11 => !inner(u),
            12 => inner(u) & inner(u),
            _ => inner(u) | inner(u),
        }
    }
}

fn comparison(field: Field, u: &mut Unstructured<'_>) -> Predicate {
    if u.one_in(12) {
        let operator = u.pick(&[Operator::StartsWith, Operator::EndsWith, Operator::Contains]);
        return Predicate::comparing(field, operator, u.pick(&["a", "ab", "b", ""]).into());
    }
    let order = u.pick(&[Equal, Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual]);
    Predicate::comparing(field, Operator::Order(order), constant(u))
}

fn quantifier(u: &mut Unstructured<'_>) -> Quantifier {
    let min = u.pick(&[1, 1, 1, 0, 0, 2, 3, 4]);
    (min..=u.pick(&[min, min + 1, min + 2, 8, u32::MAX, u32::MAX])).into()
}

fn add_conditions(builder: &mut SchemaBuilder, nodes: &[SchemaNode], u: &mut Unstructured<'_>) {
    if u.one_in(8) {
        let read = nodes.iter().copied().filter(|_| u.one_in(2)).collect_vec();
        builder.add_condition(&read, |_, images| {
            images.iter().map(|image| image.index()).sum::<usize>() % 3 != 1
        });
    }
    if u.one_in(5) {
        // Scalars, nodes, several values and lists, which `=` treats each in its own way.
        let readings: [Reading; 5] = [
            Arc::new(|node| node.get("w")),
            Arc::new(|node| node.get("x")),
            Arc::new(|node| node.id().into()),
            Arc::new(|node| Value::untyped(format!("{}.0", node.value()))),
            Arc::new(|node| vec![node.get("y"), node.value()].into()),
        ];
        builder
            .add_equality([u.pick(nodes), u.pick(nodes)], [u.pick(&readings), u.pick(&readings)]);
    }
}

/// A part of `schema` with a few changes, which `schema` often contains and often just fails to.
pub fn relative(schema: &Schema, u: &mut Unstructured<'_>) -> Schema {
    let (old, mut builder) = (&*schema.0, Schema::builder());
    builder.set_mode(if u.one_in(3) { u.pick(&MODES) } else { old.mode });
    let mut nodes = Vec::new();
    for node in &old.nodes {
        nodes.push((!u.one_in(4)).then(|| builder.node(Predicate(changed(&node.predicate.0, u)))));
    }
    let kept = nodes.iter().flatten().copied().collect_vec();
    for arc in old.arcs.iter().filter(|_| !kept.is_empty()) {
        // An arc that has lost an end takes another, and may then stand for a chain.
        let ends = [arc.source, arc.target].map(|end| nodes[end].unwrap_or_else(|| u.pick(&kept)));
        let is_moved = nodes[arc.source].and(nodes[arc.target]).is_none();
        if !u.one_in(if is_moved { 2 } else { 5 }) {
            let predicate = Predicate(changed(&old.arc_predicates[arc.predicate].0, u));
            let turn = usize::from(u.one_in(8));
            let added = builder.arc(ends[turn], predicate, ends[1 - turn]);
            if arc.either != u.one_in(5) {
                builder.set_either_direction(added);
            }
            let lengths = if is_moved || u.one_in(3) { quantifier(u) } else { arc.lengths };
            builder.set_quantifier(added, lengths);
        }
    }
    builder.finish()
}

fn changed(form: &Form, u: &mut Unstructured<'_>) -> Form {
    match (u.below(6), form) {
        (0..2, _) => form.clone(),
        (2, _) => Form::True,
        (3, Form::And(forms) | Form::Or(forms)) => changed(&u.pick(forms), u),
        (_, Form::Compare(field, ..)) => comparison(field.clone(), u).0,
        (_, Form::Not(form)) => Form::Not(Box::new(changed(form, u))),
        (_, Form::And(forms)) => Form::And(forms.iter().map(|form| changed(form, u)).collect()),
        (_, Form::Or(forms)) => Form::Or(forms.iter().map(|form| changed(form, u)).collect()),
        (3, Form::Label(_)) => Form::Labelled,
        _ => form.clone(),
    }
}
