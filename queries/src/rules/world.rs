//! The object so far, and adding the news of a round to it.

use itertools::Itertools;
use smol_str::SmolStr;

use subgrep_objects::{Builder, Control, Growing, NodeId, Object, Value};

use super::news::{Link, News};
use super::pages::{self, Fetched};
use super::pairs::{Pairs, Rows};
use super::topic::{Aspect, Topic, Write};
use super::trace::Trace;
use crate::error::Result;
use crate::execute::Made;
use crate::{Map, Set};

pub struct World {
    pub growing: Growing,
    pub memory: Memory,
}

/// What the object does not say of itself.
pub struct Memory {
    /// The nodes that rules have made, by [key](super::news::node_key).
    pub made: Map<Box<[Value]>, NodeId>,
    /// The arcs from `first_link` on that are not mere pairs. There can be too many parallel ones to look through.
    pub links: Set<Link>,
    pub first_link: u32,
    /// By label, the ends of the arcs without properties, for each source that a rule has come to.
    pub pairs: Map<SmolStr, Pairs>,
    pub fetched: Set<NodeId>,
    pub trace: Option<Trace>,
    /// The input, whose keys no new node may get.
    base: Object,
    last_key: u64,
}

impl Memory {
    /// Adds a node with the first free key of `_1`, `_2`, ….
    pub fn add_node(&mut self, builder: &mut Builder) -> NodeId {
        let node = builder.push_node(None);
        loop {
            self.last_key += 1;
            let key = format!("_{}", self.last_key);
            if self.base.find(&key).is_none() {
                builder.set_text_key(node, &key, false);
                return node;
            }
        }
    }
}

impl World {
    pub fn new(base: &Object, traced: bool, control: &Control) -> Result<Self> {
        let (growing, (made, links, pairs, fetched)) =
            (Growing::new(base, control)?, Default::default());
        let (first_link, trace) =
            (growing.object().arc_count() as u32, traced.then(Trace::default));
        Ok(World {
            growing,
            memory: Memory {
                made,
                links,
                first_link,
                pairs,
                fetched,
                trace,
                base: base.clone(),
                last_key: 0,
            },
        })
    }

    /// Adds all but the merges. Gives the kinds of fact that are new.
    pub fn absorb(
        self,
        news: &mut News,
        pages: &[Fetched],
        defers: bool,
        control: &Control,
    ) -> Result<(Self, Set<Write>)> {
        let World { growing, mut memory } = self;
        let (store, count) = (growing.object().store(), growing.object().node_count());
        let learn = |(label, found): (SmolStr, Vec<Pairs>)| {
            let symbols = store.resolve(&label);
            let given = |source: u32| {
                symbols
                    .symbols()
                    .iter()
                    .filter(move |_| (source as usize) < count)
                    .flat_map(move |&own| store.bare_targets(source, own))
            };
            (memory.pairs.entry(label.clone()).or_default().learn(&found, count, given), label)
        };
        let pairs: Vec<_> = std::mem::take(&mut news.pairs)
            .into_iter()
            .map(learn)
            .filter(|own| !own.0.is_empty())
            .collect();
        if !pages.is_empty() {
            memory.pairs.clear();
        }
        let mut changes = changes(news, &pairs, count);
        changes.extend(Write::everything(true).filter(|_| !pages.is_empty()));
        if changes.is_empty() {
            return Ok((World { growing, memory }, changes));
        }
        let owners = news
            .labels
            .iter()
            .map(|own| own.0)
            .chain(news.fields.keys().filter_map(|own| own.0.node()));
        let changing = owners
            .filter(|own| own.index() < count)
            .map(NodeId::raw)
            .sorted_unstable()
            .dedup()
            .collect_vec();
        let growing = growing.step(&changing, defers, control, |builder| {
            write(news, &pairs, &mut memory, builder);
            pages.iter().try_for_each(|own| pages::write(own, &mut memory, builder, control))
        })?;
        Ok((World { growing, memory }, changes))
    }
}

fn changes(news: &News, pairs: &[(Rows, SmolStr)], old_nodes: usize) -> Set<Write> {
    let write =
        |aspect, name: &str, at_birth| Write { topic: Topic::named(aspect, name), at_birth };
    let is_born = |node: NodeId| node.index() >= old_nodes;
    let mut all = Set::default();
    all.extend((news.nodes > 0).then(|| Write { topic: Topic::any(Aspect::Node), at_birth: true }));
    all.extend(news.labels.iter().map(|(node, label)| write(Aspect::Label, label, is_born(*node))));
    for (owner, name) in news.fields.keys() {
        match (*owner, name) {
            (Made::Node(node), Some(name)) => {
                all.extend([write(Aspect::Property, name, is_born(node))])
            }
            (Made::Arc(_), Some(name)) => all.extend([write(Aspect::ArcProperty, name, false)]),
            // Any mention of a node may read its value.
            (Made::Node(node), None) if !is_born(node) => all.extend(Write::everything(false)),
            (_, None) => {}
        }
    }
    let labels = news.links.iter().map(|own| own.label.as_deref().unwrap_or_default());
    all.extend(
        labels.chain(pairs.iter().map(|own| &*own.1)).map(|label| write(Aspect::Arc, label, false)),
    );
    all
}

fn write(news: &News, pairs: &[(Rows, SmolStr)], memory: &mut Memory, builder: &mut Builder) {
    (0..news.nodes).for_each(|_| _ = memory.add_node(builder));
    for (node, label) in &news.labels {
        let label = builder.symbol(label);
        builder.add_label(*node, label);
    }
    for ((owner, name), value) in &news.fields {
        match (*owner, name) {
            (Made::Node(node), Some(name)) => builder.set_property(node, name, value.clone()),
            (Made::Node(node), None) => builder.set_value(node, value.clone()),
            (Made::Arc(arc), name) => {
                name.iter().for_each(|name| builder.set_arc_property(arc, name, value.clone()))
            }
        }
    }
    for (rows, label) in pairs {
        let label = builder.symbol(label);
        rows.iter().for_each(|(source, targets)| {
            builder.push_arcs(NodeId::from_raw(source), label, targets)
        });
    }
    for Link { ends, label, properties } in &news.links {
        let arc = builder.add_arc(ends[0], label.as_deref(), ends[1]);
        properties
            .iter()
            .for_each(|(name, value)| builder.set_arc_property(arc, name, value.clone()));
    }
}
