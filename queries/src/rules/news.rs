//! What one round concludes and the object lacks.

use smol_str::SmolStr;
use subgrep_objects::{ArcId, NodeId, Object, Value};

use super::fire::{Cut, cuts};
use super::pairs::Pairs;
use super::topic::is_new;
use super::trace::{Cause, Fact};
use super::world::Memory;
use crate::error::{Error, ErrorKind, Result};
use crate::eval::members;
use crate::execute::{Made, conflict, label_texts};
use crate::plan::{Origin, Template};
use crate::{Map, Set};

/// All that makes an arc the same as another.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Link {
    pub ends: [NodeId; 2],
    pub label: Option<SmolStr>,
    /// By name.
    pub properties: Vec<(SmolStr, Value)>,
}

/// All names in it are [full](full_name).
#[derive(Default)]
pub struct News {
    /// The number of new nodes, which follow those of the object.
    pub nodes: u32,
    /// How many matches have been sifted one by one.
    pub matches: usize,
    pub labels: Set<(NodeId, SmolStr)>,
    /// Properties, and values under `None`.
    pub fields: Map<(Made, Option<SmolStr>), Value>,
    pub links: Set<Link>,
    /// By label, arcs without properties, which the object may have.
    pub pairs: Map<SmolStr, Vec<Pairs>>,
    pub merges: Vec<[NodeId; 2]>,
    pub fetches: Map<NodeId, Cause>,
}

/// Takes the conclusions of one match.
pub struct Sifter<'a> {
    pub object: &'a Object,
    pub memory: &'a mut Memory,
    pub news: &'a mut News,
    pub cause: Cause,
}

/// A name that the object has in one namespace means that one.
pub fn full_name(object: &Object, name: &str) -> SmolStr {
    match object.store().resolve(name).symbols() {
        &[only] if !object.store().shown(only).ends_with('!') => {
            object.store().spellings(only).last().unwrap_or(name).into()
        }
        _ => name.into(),
    }
}

/// What identifies the node that is made with these labels and terms.
pub fn node_key(
    family: Value,
    labels: &[SmolStr],
    terms: impl Iterator<Item = Value>,
) -> Box<[Value]> {
    let labels = Value::List(labels.iter().map(|own| own.as_str().into()).collect());
    [family, labels].into_iter().chain(terms).collect()
}

impl Link {
    pub fn of(object: &Object, arc: ArcId) -> Self {
        let (store, own) = (object.store(), object.arc(arc));
        let name = |symbol| SmolStr::from(store.spellings(symbol).last().unwrap_or_default());
        let mut properties: Vec<_> =
            store.properties_of_arc(arc.raw()).map(|(key, value)| (name(key), value)).collect();
        properties.sort_by(|a, b| a.0.cmp(&b.0));
        Link {
            ends: [own.source().id(), own.target().id()],
            label: store.arc_label(arc.raw()).map(name),
            properties,
        }
    }

    /// Whether one of the arcs below `end` is this one.
    fn is_in(&self, object: &Object, end: u32) -> bool {
        let (store, [source, target]) = (object.store(), self.ends);
        let labels = self.label.as_ref().map_or(vec![None], |own| {
            store.resolve(own).symbols().iter().copied().map(Some).collect()
        });
        let parallel = |label| {
            store
                .outgoing()
                .run(source.raw(), label)
                .arcs_to(target.raw())
                .iter()
                .take_while(|&&arc| arc < end)
        };
        source.index() < object.node_count()
            && labels
                .into_iter()
                .flat_map(parallel)
                .any(|&arc| Link::of(object, ArcId::from_raw(arc)).properties == self.properties)
    }
}

impl Sifter<'_> {
    pub fn conclude(&mut self, template: &Template, terms: &[Value]) -> Result<()> {
        let mut cuts = cuts(template, terms);
        let nodes = cuts
            .by_ref()
            .take(template.nodes.len())
            .map(|cut| self.node(cut).map_err(|error| error.at(cut.piece.span)));
        let nodes = nodes.collect::<Result<Vec<_>>>()?;
        let both = |ends: &[usize; 2]| Some([nodes[ends[0]]?, nodes[ends[1]]?]);
        for (cut, ends) in
            cuts.zip(&template.arcs).filter_map(|(cut, own)| Some((cut, both(&own.1)?)))
        {
            self.arc(cut, ends).map_err(|error| error.at(cut.piece.span))?;
        }
        for pair in template.merges.iter().filter_map(both).filter(|[a, b]| a != b) {
            self.news.merges.push(pair);
            self.memory
                .trace
                .iter_mut()
                .for_each(|trace| trace.merges.push((pair, self.cause.clone())));
        }
        for node in template
            .fetches
            .iter()
            .filter_map(|&own| nodes[own])
            .filter(|own| !self.memory.fetched.contains(own))
        {
            self.news.fetches.entry(node).or_insert_with(|| self.cause.clone());
        }
        Ok(())
    }

    fn note(&mut self, fact: impl FnOnce() -> Fact) {
        if let Some(trace) = &mut self.memory.trace {
            trace.causes.entry(fact()).or_insert_with(|| self.cause.clone());
        }
    }

    fn labels(&self, cut: Cut<'_>) -> Result<Vec<SmolStr>> {
        let mut all = Vec::new();
        for value in cut.labels {
            all.extend(
                label_texts(value, self.object)?.iter().map(|own| full_name(self.object, own)),
            );
        }
        all.sort_unstable();
        all.dedup();
        Ok(all)
    }

    fn node(&mut self, cut: Cut<'_>) -> Result<Option<NodeId>> {
        let (labels, count) = (self.labels(cut)?, self.object.node_count());
        let (node, is_born) = match (&cut.piece.origin, cut.origin) {
            _ if cut.lone_value().is_some_and(Value::is_null) => return Ok(None),
            (&Origin::By { family, .. }, terms) => {
                let family =
                    (family > 0).then(|| Value::from(vec![self.cause.rule, family])).into();
                let key = node_key(family, &labels, terms.iter().chain(cut.lone_value()).cloned());
                let next = NodeId::from_raw(count as u32 + self.news.nodes);
                let node = *self.memory.made.entry(key).or_insert(next);
                (node, node == next)
            }
            (_, [Value::Node(node)]) => (*node, false),
            (_, [other]) if !other.is_null() => return Err(Error::wrong_type("a node", other)),
            _ => return Ok(None),
        };
        if is_born {
            self.news.nodes += 1;
            self.note(|| Fact::Node(node));
        }
        for label in labels
            .into_iter()
            .filter(|own| node.index() >= count || !self.object.node(node).has_label(own))
            .collect::<Vec<_>>()
        {
            if self.news.labels.insert((node, label.clone())) && !is_born {
                self.note(|| Fact::Label(node, label));
            }
        }
        cut.fields()
            .try_for_each(|(name, value)| self.field(Made::Node(node), name, value, is_born))?;
        Ok(Some(node))
    }

    fn field(
        &mut self,
        owner: Made,
        name: Option<&str>,
        value: &Value,
        is_born: bool,
    ) -> Result<()> {
        let (object, store) = (self.object, self.object.store());
        let old = match (owner, name) {
            (Made::Node(node), _) if node.index() >= object.node_count() => Value::Null,
            (Made::Node(node), Some(name)) => store.node_property(node.raw(), &store.resolve(name)),
            (Made::Node(node), None) => object.node(node).value(),
            (Made::Arc(arc), Some(name)) => object.arc(arc).get(name),
            (Made::Arc(_), None) => return Err(valued_arc()),
        };
        let name = name.map(|own| full_name(object, own));
        let held = match old {
            Value::Null => {
                self.news.fields.entry((owner, name.clone())).or_insert_with(|| value.clone())
            }
            _ => &old,
        };
        if held != value
            && !matches!(held, Value::List(list) if list.is_several() && list.contains(value))
        {
            let what = name.map_or("the value".to_owned(), |name| format!("`{name}`"));
            return Err(conflict(&what, held, value).with_remedy(
                "a property has one value; for several, derive arcs, as in (x)-[:name]->(= value)",
            ));
        }
        if let Some(name) = name.filter(|_| old.is_null() && !is_born) {
            self.note(|| Fact::Property(owner, name));
        }
        Ok(())
    }

    fn arc(&mut self, cut: Cut<'_>, ends: [NodeId; 2]) -> Result<()> {
        let mut labels = self.labels(cut)?;
        if let [first, second, ..] = &labels[..] {
            return Err(conflict("the label", &first.as_str().into(), &second.as_str().into())
                .with_remedy("UNWIND the labels"));
        }
        let label = labels.pop();
        if is_new(cut.piece) {
            return self.link(Link { ends, label, properties: Vec::new() }, cut);
        }
        for kept in members(&cut.origin[0]).iter().filter(|own| !own.is_null()) {
            let &Value::Arc(arc) = kept else { return Err(Error::wrong_type("an arc", kept)) };
            let own = Link::of(self.object, arc);
            let ends = if matches!(cut.piece.origin, Origin::InPlace(_)) { own.ends } else { ends };
            match label.is_none() && ends == own.ends {
                true => cut
                    .fields()
                    .try_for_each(|(name, value)| self.field(Made::Arc(arc), name, value, false)),
                false => self.link(Link { ends, label: label.clone().or(own.label), ..own }, cut),
            }?;
        }
        Ok(())
    }

    fn link(&mut self, mut link: Link, cut: Cut<'_>) -> Result<()> {
        for (name, value) in cut.fields() {
            let name = full_name(self.object, name.ok_or_else(valued_arc)?);
            match link.properties.binary_search_by(|own| own.0.cmp(&name)) {
                Ok(at) => link.properties[at].1 = value.clone(),
                Err(at) => link.properties.insert(at, (name, value.clone())),
            }
        }
        if let (Some(label), []) = (&link.label, &link.properties[..]) {
            let (all, bound) = (
                self.news.pairs.entry(label.clone()).or_default(),
                self.object.node_count() + self.news.nodes as usize,
            );
            all.resize_with(all.len().max(1), Pairs::default);
            all[0].insert(link.ends[0].raw(), link.ends[1].raw(), bound);
            if self.memory.trace.is_some() && !link.is_in(self.object, u32::MAX) {
                self.note(|| Fact::Arc(link));
            }
        } else if !self.memory.links.contains(&link)
            && !link.is_in(self.object, self.memory.first_link)
        {
            self.memory.links.insert(link.clone());
            self.note(|| Fact::Arc(link.clone()));
            self.news.links.insert(link);
        }
        Ok(())
    }
}

fn valued_arc() -> Error {
    Error::new(ErrorKind::Invalid, "an arc has no value")
}
