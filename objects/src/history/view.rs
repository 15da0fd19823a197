//! The object of one version, or of all time.
//!
//! In all time, a node that never had an outgoing arc is one node for each value that it had. Any other
//! has all its labels, and several values for a property that changed.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use super::facts::{Fact, Facts, Kind, NONE};
use super::past::{BLANK, Past};
use crate::store::Groups;
use crate::value::Period;
use crate::{BuildError, Builder, Control, List, NodeId, Object, Step, Symbol, Value};

const FACTS_PER_CHECK: usize = 4096;

struct View<'a> {
    facts: &'a Facts,
    is_all_time: bool,
    /// The facts that hold, by their subject.
    by_subject: Groups,
    builder: Builder,
    /// For each stored node, the nodes made of it.
    made: Vec<Range<u32>>,
    /// For each node made, its stored node and the fact for its value; likewise for arcs.
    nodes: Vec<[u32; 2]>,
    arcs: Vec<[u32; 2]>,
    /// The value for each period of an arc.
    periods: HashMap<Period, Value>,
}

/// `version` is `None` for all time.
pub fn build(
    facts: &Arc<Facts>,
    origin: &Arc<()>,
    version: Option<u32>,
    control: &Control,
) -> Result<Object, BuildError> {
    let holds = |&id: &u32| {
        version.map_or_else(|| !facts.period(id).is_empty(), |own| facts.holds(id, own))
    };
    let (nodes, others): (Vec<u32>, Vec<u32>) =
        (0..facts.len()).filter(holds).partition(|&id| facts[id].kind.is_node());
    let mut builder = Builder::new();
    builder.store.symbols = facts.symbols.clone();
    let mut view = View {
        facts,
        is_all_time: version.is_none(),
        by_subject: Groups::new(
            facts.len() as usize,
            others.iter().map(|&id| (facts[id].subject, id)),
        ),
        builder,
        made: vec![0..0; facts.len() as usize],
        nodes: Vec::new(),
        arcs: Vec::new(),
        periods: HashMap::default(),
    };
    let (mut is_held, mut is_done) =
        (vec![false; facts.len() as usize], vec![false; facts.len() as usize]);
    others
        .iter()
        .filter(|&&id| facts[id].kind.is_step())
        .for_each(|&id| is_held[facts[id].target as usize] = true);
    // A node that has moved may in all time lie below itself, and is then a top too.
    let tops = nodes.iter().filter(|&&node| !is_held[node as usize]).chain(&nodes);
    let mut open = Vec::new();
    for &top in tops {
        open.push((top, None));
        while let Some((node, holder)) = open.pop() {
            if view.made[node as usize].is_empty() {
                if view.nodes.len().is_multiple_of(FACTS_PER_CHECK) {
                    control.check()?;
                }
                view.add_node(node, holder.map(|own: (u32, Step)| own.1));
                holder.into_iter().for_each(|(arc, _)| {
                    view.add_arc(arc);
                    is_done[arc as usize] = true;
                });
                open.extend(
                    view.children(node)
                        .into_iter()
                        .rev()
                        .map(|own| (facts[own.0].target, Some(own))),
                );
            }
        }
    }
    for chunk in others.chunks(FACTS_PER_CHECK) {
        control.check()?;
        chunk
            .iter()
            .filter(|&&id| facts[id].kind.is_arc() && !is_done[id as usize])
            .for_each(|&id| view.add_arc(id));
    }
    let View { mut builder, nodes, arcs, .. } = view;
    builder.store.past = Some(Past::new(facts, origin, version, nodes, arcs).into());
    builder.finish_under(control)
}

impl View<'_> {
    fn about(&self, node: u32, kind: Kind) -> impl Iterator<Item = u32> + Clone {
        self.by_subject.get(node).iter().copied().filter(move |&id| self.facts[id].kind == kind)
    }

    /// The arcs to the parts of a node, in the order of the document, each with its step.
    fn children(&self, node: u32) -> Vec<(u32, Step)> {
        let (facts, parent) = (self.facts, NodeId(self.made[node as usize].start));
        let mut arcs: Vec<u32> = self
            .by_subject
            .get(node)
            .iter()
            .copied()
            .filter(|&id| facts[id].kind.is_step())
            .collect();
        arcs.sort_unstable_by_key(|&id| facts[id].target);
        let after =
            |arc: u32| self.about(facts[arc].target, Kind::After).next().map(|id| facts[id].target);
        if !self.is_all_time && arcs.iter().any(|&arc| after(arc).is_some()) {
            let place = |node: u32| arcs.binary_search_by_key(&node, |&id| facts[id].target).ok();
            let before = |at: usize| match after(arcs[at]) {
                Some(NONE) => None,
                stated => stated.and_then(place).or(at.checked_sub(1)),
            };
            arcs = in_sequence(arcs.len(), before).into_iter().map(|at| arcs[at]).collect();
        }
        let mut counts = HashMap::<(Kind, Option<Symbol>), [u32; 2]>::default();
        let numbered = arcs.iter().map(|&id| facts[id]).filter(|own| own.kind != Kind::Member);
        numbered.for_each(|own| counts.entry((own.kind, own.name)).or_default()[1] += 1);
        let step = |id: u32| {
            let Fact { kind, name, .. } = facts[id];
            let [index, count] = counts
                .get_mut(&(kind, name))
                .map_or([0; 2], |own| std::mem::replace(own, [own[0] + 1, own[1]]));
            match (kind, name) {
                (Kind::MemberItem, _) => Step::MemberItem(parent, index),
                (Kind::Item, _) => Step::Item(parent, index),
                (Kind::Element, _) => Step::Element(parent, if count > 1 { index + 1 } else { 0 }),
                (Kind::Attribute, Some(name)) => Step::Attribute(parent, name),
                _ => Step::Member(parent),
            }
        };
        arcs.iter().copied().zip(arcs.iter().copied().map(step)).collect()
    }

    fn add_node(&mut self, stored: u32, step: Option<Step>) {
        let (facts, first) = (self.facts, self.nodes.len() as u32);
        let is_leaf = !self.by_subject.get(stored).iter().any(|&id| facts[id].kind.is_arc());
        let mut values: Vec<u32> = self.about(stored, Kind::Value).collect();
        if is_leaf
            && self.is_all_time
            && !values.is_empty()
            && !Past::life(facts, [stored, BLANK]).is_empty()
        {
            values.push(BLANK);
        }
        let versions = if is_leaf && !values.is_empty() {
            values.chunks(1).collect()
        } else {
            vec![&values[..]]
        };
        for own in versions {
            let node = self
                .builder
                .push_node(facts[stored].name.filter(|_| facts[stored].kind == Kind::Part));
            self.nodes
                .push([stored, if is_leaf { own.first().copied().unwrap_or(NONE) } else { NONE }]);
            step.into_iter().for_each(|step| self.builder.set_step(node, step));
            if facts[stored].kind == Kind::Keyed {
                self.builder.set_key(node, facts.value(stored));
            }
            if !matches!(own, [] | [BLANK]) {
                self.builder.state_value(node, self.joined(own));
            }
            self.describe(stored, node);
        }
        self.made[stored as usize] = first..self.nodes.len() as u32;
    }

    fn describe(&mut self, stored: u32, node: NodeId) {
        let (facts, mut properties) = (self.facts, Vec::new());
        for &id in self.by_subject.get(stored) {
            match (facts[id].kind, facts[id].name) {
                (Kind::Label, Some(label)) => self.builder.add_label(node, label),
                (Kind::Root, Some(spelling)) => self.builder.set_step(node, Step::Root(spelling)),
                (Kind::Empty, member) if !self.is_all_time => {
                    self.builder.add_empty_array(node, member)
                }
                (Kind::Property, _) => properties.push(id),
                _ => {}
            }
        }
        properties.sort_by_key(|&id| facts[id].name);
        for same in properties.chunk_by(|&a, &b| facts[a].name == facts[b].name) {
            facts[same[0]]
                .name
                .into_iter()
                .for_each(|name| self.builder.put_property(node, name, self.joined(same)));
        }
    }

    fn joined(&self, ids: &[u32]) -> Value {
        match ids {
            &[only] => self.facts.value(only),
            _ => List::several(ids.iter().map(|&id| self.facts.value(id))).into(),
        }
    }

    fn add_arc(&mut self, id: u32) {
        let (facts, Fact { subject, name, target, .. }) = (self.facts, self.facts[id]);
        let Some(source) = self.made[subject as usize].clone().next() else { return };
        for end in self.made[target as usize].clone() {
            let period = self.is_all_time.then(|| {
                facts.period(id).intersection(&Past::life(facts, self.nodes[end as usize]))
            });
            if period.as_ref().is_some_and(Period::is_empty) {
                continue;
            }
            let (arc, content) =
                (self.builder.push_arc(NodeId(source), name, NodeId(end)), facts.arc_content(id));
            self.arcs.push([id, end]);
            if !content.key.is_null() {
                self.builder.set_arc_key(arc, content.key);
            }
            content
                .properties
                .into_iter()
                .for_each(|(name, value)| self.builder.put_arc_property(arc, name, value));
            if let Some(period) = period {
                let value = self.periods.entry(period).or_insert_with_key(Period::to_value).clone();
                self.builder.set_arc_property(arc, Past::DURING, value);
            }
        }
    }
}

/// The places below `count`, each after the one that `before` gives. Where removals have left no
/// single chain, every place still comes once.
fn in_sequence(count: usize, before: impl Fn(usize) -> Option<usize>) -> Vec<usize> {
    let followers = Groups::new(
        count + 1,
        (0..count)
            .map(|at| (before(at).unwrap_or(count) as u32, at as u32))
            .collect::<Vec<_>>()
            .into_iter(),
    );
    let (mut sequence, mut is_placed) = (Vec::with_capacity(count), vec![false; count]);
    let mut open: Vec<u32> =
        (0..count as u32).rev().chain(followers.get(count as u32).iter().copied().rev()).collect();
    while let Some(at) = open.pop() {
        if !std::mem::replace(&mut is_placed[at as usize], true) {
            sequence.push(at as usize);
            open.extend(followers.get(at).iter().rev());
        }
    }
    sequence
}
