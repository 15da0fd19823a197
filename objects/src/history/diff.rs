//! What differs between two versions of a history.

use foldhash::{HashMap, HashSet};

use super::facts::{Kind, bytes};
use super::past::Past;
use crate::{ArcRef, Map, NodeRef, Object, Value};

/// What happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// It is new.
    Added,
    /// It is gone.
    Removed,
    /// It has another value.
    Updated,
}

/// What it happened to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Changed {
    /// A node, with its value or else its properties.
    Node,
    /// An arc, with its properties.
    Arc,
    /// A label of a node.
    Label,
    /// The value of a node.
    Value,
    /// A property of a node.
    Property,
    /// The order of the parts of a node.
    Order,
}

/// One difference between two versions of a [`History`](super::History).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// What happened.
    pub action: Action,
    /// What it happened to.
    pub subject: Changed,
    /// The key of the node, or of the source of the arc.
    pub key: Value,
    /// The label of the node or arc, or the name of the property.
    pub name: Option<String>,
    /// The key of the target of an arc, and otherwise null.
    pub target: Value,
    /// What it held before.
    pub old: Value,
    /// What it holds now.
    pub new: Value,
}

/// `None` if there is no difference. Values of different types differ.
fn change(
    subject: Changed,
    node: NodeRef<'_>,
    name: Option<&str>,
    [old, new]: [Option<Value>; 2],
) -> Option<Change> {
    let action = match (&old, &new) {
        (Some(old), Some(new)) if subject == Changed::Order || bytes(old) != bytes(new) => {
            Action::Updated
        }
        (Some(_), None) => Action::Removed,
        (None, Some(_)) => Action::Added,
        _ => return None,
    };
    let [old, new] = [old, new].map(Option::unwrap_or_default);
    Some(Change {
        action,
        subject,
        key: node.key(),
        name: name.map(str::to_owned),
        target: Value::Null,
        old,
        new,
    })
}

fn content<'a>(properties: impl Iterator<Item = (&'a str, Value)>) -> Value {
    Some(properties.collect::<Map>()).filter(|map| !map.is_empty()).into()
}

pub fn between(old: &Object, new: &Object) -> Vec<Change> {
    let (Some(before), Some(after)) = (old.past(), new.past()) else { return Vec::new() };
    let [olds, news] = [(old, before), (new, after)].map(|(object, past)| {
        object.nodes().map(|own| (past.identity(own.id), own)).collect::<HashMap<_, _>>()
    });
    let whole = |node: NodeRef<'_>, side: usize| {
        let mut sides = [None, None];
        sides[side] = Some(node.own_value().unwrap_or_else(|| content(node.properties())));
        change(
            Changed::Node,
            node,
            Some(&*node.labels().collect::<Vec<_>>().join(":")).filter(|own| !own.is_empty()),
            sides,
        )
    };
    let gone = old.nodes().filter(|own| !news.contains_key(&before.identity(own.id)));
    let mut changes: Vec<_> = gone.filter_map(|node| whole(node, 0)).collect();
    for node in new.nodes() {
        let Some(&was) = olds.get(&after.identity(node.id)) else {
            changes.extend(whole(node, 1));
            continue;
        };
        changes.extend(fields(was, node));
        let [first, second] =
            [(was, before, &news), (node, after, &olds)].map(|(node, past, others)| {
                let mut parts: Vec<_> = node
                    .outgoing()
                    .filter(|&arc| is_step(past, arc))
                    .map(|arc| arc.target().id)
                    .collect();
                parts.sort_unstable();
                parts
                    .into_iter()
                    .map(|own| past.identity(own))
                    .filter(|own| others.contains_key(own))
                    .collect::<Vec<_>>()
            });
        if first != second && first.len() == second.len() {
            changes.extend(change(
                Changed::Order,
                node,
                None,
                [Some(Value::Null), Some(Value::Null)],
            ));
        }
    }
    let lasts = |past: &Past, arc: ArcRef<'_>| {
        [&olds, &news].iter().all(|own| own.contains_key(&past.identity(arc.target().id)))
    };
    let [removed, added] = [(old, before, new, after), (new, after, old, before)].map(
        |(object, past, other, others)| {
            let others: HashSet<_> = other.arcs().map(|arc| others.arc_identity(arc.id)).collect();
            let own = object.arcs().filter(|&arc| {
                !others.contains(&past.arc_identity(arc.id))
                    && (!is_step(past, arc) || lasts(past, arc))
            });
            own.map(|arc| (past.facts[past.arc_identity(arc.id)], arc)).collect::<Vec<_>>()
        },
    );
    let of_arc = |arcs: [Option<ArcRef<'_>>; 2]| {
        let arc = arcs[1].or(arcs[0])?;
        let own = change(
            Changed::Arc,
            arc.source(),
            arc.label(),
            arcs.map(|own| own.map(|own| content(own.properties()))),
        );
        own.map(|own| Change { target: arc.target().key(), ..own })
    };
    let mut replaced = HashMap::<_, Vec<usize>>::default();
    removed
        .iter()
        .enumerate()
        .rev()
        .for_each(|(at, own)| replaced.entry(own.0).or_default().push(at));
    let mut removed: Vec<_> = removed.into_iter().map(|own| Some(own.1)).collect();
    let added: Vec<_> = added
        .into_iter()
        .map(|(fact, arc)| {
            [
                replaced.get_mut(&fact).and_then(Vec::pop).and_then(|at| removed[at].take()),
                Some(arc),
            ]
        })
        .collect();
    changes.extend(removed.into_iter().map(|arc| [arc, None]).chain(added).filter_map(of_arc));
    changes
}

fn is_step(past: &Past, arc: ArcRef<'_>) -> bool {
    past.facts[past.arc_identity(arc.id)].kind != Kind::Arc
}

fn fields<'a>(old: NodeRef<'a>, new: NodeRef<'a>) -> impl Iterator<Item = Change> {
    let all = |node: NodeRef<'a>| {
        let labels = node.labels().map(|name| (Changed::Label, Some(name), Value::Null));
        let value = node.own_value().map(|value| (Changed::Value, None, value));
        labels
            .chain(value)
            .chain(node.properties().map(|(name, value)| (Changed::Property, Some(name), value)))
    };
    let mut pairs: Vec<_> =
        all(old).map(|(subject, name, value)| (subject, name, [Some(value), None])).collect();
    let known = pairs.len();
    for (subject, name, value) in all(new) {
        match pairs[..known].iter_mut().find(|own| (own.0, own.1) == (subject, name)) {
            Some(own) => own.2[1] = Some(value),
            None => pairs.push((subject, name, [None, Some(value)])),
        }
    }
    pairs.into_iter().filter_map(move |(subject, name, values)| change(subject, new, name, values))
}
