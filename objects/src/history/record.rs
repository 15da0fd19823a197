//! The facts that an object states, so that a commit is the difference between two sets.

use foldhash::HashMap;

use super::HistoryError;
use super::facts::{ArcContent, Fact, Facts, Kind, NONE, bytes};
use crate::lexical::Constant;
use crate::snapshot::put_number;
use crate::{ArcRef, Control, NodeRef, Object, Step, Symbol, Value};

/// The field that tells items apart if no other does. Unlike one that is asked for, it may repeat.
const USUAL_KEY: &str = "id";

/// The content of one of several facts that are otherwise alike.
pub fn numbered(content: &[u8], number: u32) -> Vec<u8> {
    let mut own = if content.is_empty() { bytes(&Value::Null) } else { content.to_vec() };
    put_number(number.into(), &mut own);
    own
}

struct Recorder<'a> {
    facts: &'a mut Facts,
    /// The number of facts before this version.
    old_facts: u32,
    /// For each symbol of the object, the nodes with that label.
    sizes: Vec<usize>,
    /// For each symbol of the object, that of the history once it is needed.
    symbols: Vec<Option<Symbol>>,
    object: &'a Object,
    /// Each a label, if it holds only for that, and a field.
    keys: Vec<(Option<String>, String)>,
    /// By fact, whether the object states it.
    stated: Vec<bool>,
    /// For a fact that is stated more than once, how often.
    repeats: HashMap<u32, u32>,
    /// For each node of the object so far, the stored one.
    nodes: Vec<u32>,
}

/// `key`, and the values of other types that stand for the same key. A column of numbers becomes
/// untyped once it has one word, and that must not cut off the history of its other rows.
pub fn spellings(key: &Value) -> Vec<Value> {
    let text = key.to_string();
    let mut all = vec![key.clone()];
    match key {
        Value::Untyped(_) => {
            // As untyped keys, `01` and `1` differ.
            all.extend(
                Value::read(&text)
                    .filter(|own| matches!(own, Value::Float(_)) || own.to_string() == text),
            );
            all.push(text.into());
        }
        _ if key.is_scalar() => all.push(Value::untyped(&*text)),
        _ => {}
    }
    let twin = |own: &Value| {
        match *own {
            Value::Int(whole) => Some(Value::Float(whole as f64)),
            Value::Float(float) => Some(Value::Int(float as i64)),
            _ => None,
        }
        .filter(|twin| twin == own)
    };
    all.extend(all.iter().find_map(twin));
    all
}

/// The label, if `key` starts with one of the object's, and the field.
fn scoped(object: &Object, key: &str) -> (Option<String>, String) {
    let store = object.store();
    let is_label =
        |name| store.resolve(name).symbols().iter().any(|&own| !store.classes_with(own).is_empty());
    match key.split_once('.').filter(|own| is_label(own.0)) {
        Some((label, field)) => (Some(label.to_owned()), field.to_owned()),
        None => (None, key.to_owned()),
    }
}

fn key_in(node: NodeRef<'_>, (label, field): &(Option<String>, String)) -> Option<Value> {
    label.as_ref().is_none_or(|own| node.has_label(own)).then(|| node.get(field)).filter(is_key)
}

/// The `id` of a graph file is no field of its nodes, but tells them apart anyway. An empty export lacks no field.
pub fn has_field(object: &Object, key: &str) -> bool {
    let key = scoped(object, key);
    let is_empty =
        object.nodes().all(|node| node.own_value().is_none() && node.properties().next().is_none());
    is_empty || key.1 == USUAL_KEY || object.nodes().any(|node| key_in(node, &key).is_some())
}

/// Makes the last version hold just what `object` does.
pub fn record(facts: &mut Facts, object: &Object, control: &Control) -> Result<(), HistoryError> {
    let keys = facts
        .versions
        .last()
        .iter()
        .flat_map(|own| &own.keys)
        .map(|own| scoped(object, own))
        .collect();
    let (symbols, (stated, repeats, nodes)) =
        (vec![None; object.store().symbols().len()], Default::default());
    let store = object.store();
    let size =
        |label| store.classes_with(label).iter().map(|&own| store.class_nodes(own).len()).sum();
    let sizes = store.symbols().map(size).collect();
    let mut recorder = Recorder {
        sizes,
        old_facts: facts.len(),
        facts,
        symbols,
        object,
        keys,
        stated,
        repeats,
        nodes,
    };

    for node in object.nodes() {
        control.check_at(node.id.0)?;
        recorder.node(node)?;
    }
    for arc in object.arcs() {
        control.check_at(arc.id.0)?;
        recorder.arc(arc);
    }
    object.nodes().for_each(|node| recorder.order(node));
    let Recorder { facts, stated, .. } = recorder;
    (0..facts.len()).for_each(|id| facts.set(id, stated.get(id as usize) == Some(&true)));
    Ok(())
}

/// The arc by which a document holds `node`, and the kind of its step.
fn holder(node: NodeRef<'_>) -> Option<(ArcRef<'_>, Kind)> {
    let step = node.object.store().step(node.id.0)?;
    let kind = match step {
        Step::Root(_) => return None,
        Step::Member(_) => Kind::Member,
        Step::MemberItem(..) => Kind::MemberItem,
        Step::Item(..) => Kind::Item,
        Step::Element(..) => Kind::Element,
        Step::Attribute(..) => Kind::Attribute,
    };
    let arc = node
        .incoming()
        .filter(|arc| Some(arc.source().id) == step.parent())
        .min_by_key(|arc| arc.id)?;
    (kind != Kind::Attribute || arc.label().is_some()).then_some((arc, kind))
}

impl Recorder<'_> {
    fn name(&mut self, symbol: Option<Symbol>) -> Option<Symbol> {
        let (from, symbol) = (&self.object.store().symbols, symbol?);
        Some(
            *self.symbols[symbol.index()]
                .get_or_insert_with(|| self.facts.symbols.import(from, symbol)),
        )
    }

    /// Gives the fact, and whether this is the first time that it is stated.
    fn state(&mut self, fact: Fact, content: &[u8]) -> (u32, bool) {
        let id = self.facts.intern(fact, content);
        self.stated.resize(self.facts.len() as usize, false);
        (id, !std::mem::replace(&mut self.stated[id as usize], true))
    }

    fn state_another(&mut self, fact: Fact, content: &[u8]) -> u32 {
        let (first, is_first) = self.state(fact, content);
        if is_first {
            return first;
        }
        let count = self.repeats.entry(first).or_default();
        *count += 1;
        let content = numbered(content, *count);
        self.state(fact, &content).0
    }

    /// States the first of `facts`, unless earlier versions have had the node as another, or under another type of key.
    fn state_key(
        &mut self,
        facts: &[Fact],
        content: impl Fn(&Value) -> Vec<u8>,
        node: NodeRef<'_>,
        key: &Value,
    ) -> Result<u32, HistoryError> {
        let (mut fact, mut own) = (facts[0], content(key));
        let is_current = self.facts.find(fact, &own).is_some_and(|id| self.facts.is_current(id));
        if !is_current && self.old_facts > 0 {
            let contents: Vec<_> = spellings(key).iter().map(content).collect();
            let all = facts.iter().flat_map(|&fact| contents.iter().map(move |own| (fact, own)));
            let known: Vec<_> = all
                .filter_map(|(fact, own)| self.facts.find(fact, own))
                .filter(|&id| id < self.old_facts)
                .collect();
            if let Some(id) = known.into_iter().min_by_key(|&id| !self.facts.is_current(id)) {
                (fact, own) = (self.facts[id], self.facts.content(id).to_vec());
            }
        }
        let (id, is_first) = self.state(fact, &own);
        let taken = || {
            let key = key.as_str().map_or(key.clone(), Value::from);
            HistoryError::DuplicateKey {
                key: Constant(&key).to_string(),
                place: node.position().map(|own| own.to_string()),
            }
        };
        if is_first { Ok(id) } else { Err(taken()) }
    }

    /// The value of the first field that was asked for and that `node` has.
    fn chosen_key(&self, node: NodeRef<'_>) -> Option<Value> {
        self.keys.iter().find_map(|key| key_in(node, key))
    }

    /// The stored node, and the label that it has without a fact of its own.
    fn identify(&mut self, node: NodeRef<'_>) -> Result<(u32, Option<Symbol>), HistoryError> {
        let (store, id) = (self.object.store(), node.id.0);
        let (labels, step, own_key) =
            (store.node_labels(id), store.step(id), store.arena.load(store.node_keys.get(id)));
        let chosen = step.is_none().then(|| self.chosen_key(node)).flatten();
        if let Some(key) = chosen.as_ref().or(Some(&own_key).filter(|own| !own.is_null())) {
            // The rarest label comes first, whatever the order of the file.
            let mut scopes: Vec<_> =
                labels.iter().copied().filter(|_| chosen.is_some()).map(Some).collect();
            scopes.sort_by_key(|own| {
                own.map(|label| (self.sizes[label.index()], store.shown(label)))
            });
            scopes.resize(scopes.len().max(1), None);
            let facts: Vec<_> = scopes
                .into_iter()
                .map(|own| Fact::new(Kind::Keyed, NONE, self.name(own)))
                .collect();
            return Ok((self.state_key(&facts, bytes, node, key)?, None));
        }
        // A literal belongs to the node that leads to it.
        let sole = || {
            node.incoming()
                .next()
                .filter(|arc| node.incoming().len() == 1 && arc.source().id < node.id)
        };
        let literal = || Some((sole().filter(|_| node.own_value().is_some())?, Kind::Arc));
        let Some((arc, kind)) = holder(node).or_else(literal) else {
            let content = match step {
                Some(Step::Root(spelling)) => store.shown(spelling).into(),
                _ => vec![
                    Vec::from_iter(node.labels()).into(),
                    node.value(),
                    Value::Map(node.properties().collect()),
                ]
                .into(),
            };
            return Ok((
                self.state_another(Fact::new(Kind::Bare, NONE, None), &bytes(&content)),
                None,
            ));
        };
        let label = store.arc_label(arc.id.0);
        let implied = label.filter(|own| labels.contains(own));
        let fact = Fact::new(Kind::Part, self.nodes[arc.source().id.index()], self.name(implied));
        let other = self.name(label.filter(|_| implied.is_none()));
        let content = |key: Option<&Value>| match (other, key) {
            (None, None) => Vec::new(),
            _ => bytes(&vec![other.map(|own| own.0).into(), Value::from(key.cloned())].into()),
        };
        let key = match kind {
            Kind::Member | Kind::Attribute => None,
            Kind::Arc => node
                .own_value()
                .filter(|_| store.outgoing().run(arc.source().id.0, label).arcs.len() > 1),
            _ => match self.chosen_key(node) {
                Some(key) => {
                    return Ok((
                        self.state_key(&[fact], |own| content(Some(own)), node, &key)?,
                        implied,
                    ));
                }
                None => Some(node.get(USUAL_KEY))
                    .filter(is_key)
                    .or(node.own_value().filter(|_| kind != Kind::Element)),
            },
        };
        Ok((self.state_another(fact, &content(key.as_ref())), implied))
    }

    fn node(&mut self, node: NodeRef<'_>) -> Result<(), HistoryError> {
        let (store, (stored, implied)) = (self.object.store(), self.identify(node)?);
        self.nodes.push(stored);
        let mut state = |kind, name, value: Option<Value>| {
            let name = self.name(name);
            self.state(
                Fact::new(kind, stored, name),
                &value.as_ref().map(bytes).unwrap_or_default(),
            );
        };
        let labels = store.node_labels(node.id.0).iter().filter(|&&own| Some(own) != implied);
        labels.for_each(|&label| state(Kind::Label, Some(label), None));
        node.own_value().into_iter().for_each(|value| state(Kind::Value, None, Some(value)));
        store
            .properties_of_node(node.id.0)
            .for_each(|(name, value)| state(Kind::Property, Some(name), Some(value)));
        store.steps.empty_arrays(node.id.0).for_each(|member| state(Kind::Empty, member, None));
        if let Some(Step::Root(spelling)) = store.step(node.id.0) {
            state(Kind::Root, Some(spelling), None);
        }
        Ok(())
    }

    fn arc(&mut self, arc: ArcRef<'_>) {
        let store = self.object.store();
        let [subject, target] = [arc.source(), arc.target()].map(|end| self.nodes[end.id.index()]);
        let is_parent =
            store.step(arc.target().id.0).and_then(Step::parent) == Some(arc.source().id);
        let held =
            is_parent.then(|| holder(arc.target())).flatten().filter(|own| own.0.id == arc.id);
        let properties = store
            .properties_of_arc(arc.id.0)
            .filter_map(|(name, value)| Some((self.name(Some(name))?, value)));
        let content =
            ArcContent { properties: properties.collect(), key: arc.own_key().unwrap_or_default() };
        let (kind, name) =
            (held.map_or(Kind::Arc, |own| own.1), self.name(store.arc_label(arc.id.0)));
        self.state_another(Fact { kind, subject, name, target }, &content.encode());
    }

    /// States where the children of a node do not follow each other in the order of their numbers.
    fn order(&mut self, parent: NodeRef<'_>) {
        let store = self.object.store();
        let is_child = |&&own: &&u32| store.step(own).and_then(Step::parent) == Some(parent.id);
        let children = store.outgoing().neighbours(parent.id.0).iter().filter(is_child).copied();
        let mut children: Vec<u32> = children.collect();
        children.sort_unstable();
        children.dedup();
        children.iter_mut().for_each(|child| *child = self.nodes[*child as usize]);
        if children.is_sorted() {
            return;
        }
        let mut sorted = children.clone();
        sorted.sort_unstable();
        for (&child, target) in
            children.iter().zip([NONE].into_iter().chain(children.iter().copied()))
        {
            let usual = sorted
                .partition_point(|&own| own < child)
                .checked_sub(1)
                .map_or(NONE, |at| sorted[at]);
            if usual != target {
                self.state(Fact { target, ..Fact::new(Kind::After, child, None) }, &[]);
            }
        }
    }
}

fn is_key(value: &Value) -> bool {
    value.is_scalar() && !value.is_null()
}
