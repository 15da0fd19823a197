//! The operations on a history, which take effect together.

use std::sync::Arc;

use super::codec::Extent;
use super::facts::{ArcContent, Fact, Facts, Kind, NONE, bytes};
use super::{Commit, History, HistoryError, record};
use crate::lexical::Constant;
use crate::{ArcRef, NodeRef, Object, Symbol, Value};

type Result<T = ()> = std::result::Result<T, HistoryError>;

/// A node of one [`History`], through all time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StoredNode(u32);

/// Changes that become one commit, or if this is dropped leave no trace. An operation that fails
/// changes nothing. [`History`] has an example.
#[derive(Debug)]
#[must_use = "nothing is kept without `commit`"]
pub struct Transaction<'a> {
    history: &'a mut History,
    is_committed: bool,
}

impl<'a> Transaction<'a> {
    pub(super) fn new(history: &'a mut History) -> Self {
        Self { history, is_committed: false }
    }

    fn facts(&mut self) -> &mut Facts {
        Arc::make_mut(&mut self.history.facts)
    }

    /// The present with the changes so far.
    pub fn object(&self) -> Result<Object> {
        self.history.present()
    }

    /// Changes whatever differs from `object`. Nodes are the same if their keys are. In a document,
    /// items are the same if they agree in one of the fields in `keys`, each `field` or `label.field`.
    /// Without any, those of the commit before are used. A new one that no node has is refused. If it fails, the transaction should be dropped.
    pub fn record(&mut self, object: &Object, keys: &[&str]) -> Result {
        let control = self.history.control.clone();
        let facts = self.facts();
        if let (Some(version), [_, ..]) = (facts.versions.last_mut(), keys) {
            let is_known = |key: &str| version.keys.iter().any(|own| own == key);
            if let Some(&key) =
                keys.iter().find(|key| !is_known(key) && !record::has_field(object, key))
            {
                return Err(HistoryError::NoField(key.to_owned()));
            }
            version.keys = keys.iter().map(|&own| own.to_owned()).collect();
        }
        record::record(facts, object, &control)
    }

    /// The current node that was created with this key.
    pub fn find(&mut self, key: impl Into<Value>) -> Option<StoredNode> {
        self.keyed(&key.into(), None)
            .filter(|&id| self.history.facts.is_current(id))
            .map(StoredNode)
    }

    /// The stored node that a node of any object of this history stands for.
    pub fn stored(&self, node: NodeRef<'_>) -> Result<StoredNode> {
        let past =
            node.object.past().filter(|past| Arc::ptr_eq(&past.origin, &self.history.origin));
        Ok(StoredNode(past.ok_or(HistoryError::NotCurrent)?.identity(node.id)))
    }

    fn keyed(&mut self, key: &Value, label: Option<Symbol>) -> Option<u32> {
        let spellings = record::spellings(key);
        let facts = self.facts();
        let names =
            [None, label].into_iter().flat_map(|name| spellings.iter().map(move |key| (name, key)));
        let found: Vec<_> = names
            .filter_map(|(name, key)| facts.find(Fact::new(Kind::Keyed, NONE, name), &bytes(key)))
            .collect();
        found.into_iter().max_by_key(|&id| facts.is_current(id))
    }

    fn current(&self, StoredNode(id): StoredNode) -> Result<u32> {
        let facts = &self.history.facts;
        let is_current = id < facts.len() && facts[id].kind.is_node() && facts.is_current(id);
        if is_current { Ok(id) } else { Err(HistoryError::NotCurrent) }
    }

    /// The first symbol that `name` stands for, which is made if there is none.
    fn symbol(&mut self, name: &str) -> Symbol {
        let symbols = &mut self.facts().symbols;
        symbols.resolve(name).symbols().first().copied().unwrap_or_else(|| symbols.plain(name))
    }

    fn state(&mut self, fact: Fact, content: &[u8]) -> u32 {
        let id = self.facts().intern(fact, content);
        self.facts().set(id, true);
        id
    }

    /// Makes one more such fact true, beside any that are.
    fn state_another(&mut self, fact: Fact, content: &[u8]) -> u32 {
        let facts = self.facts();
        let first = facts.intern(fact, content);
        let id = match facts.is_current(first) {
            false => first,
            // The number of facts is one that no other has used.
            true => facts.intern(fact, &record::numbered(content, facts.len())),
        };
        facts.set(id, true);
        id
    }

    fn current_facts(&self, node: u32, is_meant: impl Fn(Fact) -> bool) -> Vec<u32> {
        let facts = &self.history.facts;
        facts
            .touching(node)
            .iter()
            .copied()
            .filter(|&id| facts.is_current(id) && is_meant(facts[id]))
            .collect()
    }

    /// Ends the facts of one kind and name about a node, and states one with `content` in their place.
    fn replace(&mut self, fact: Fact, content: Option<&[u8]>) {
        self.current_facts(fact.subject, |own| own == fact)
            .into_iter()
            .for_each(|id| self.facts().set(id, false));
        content.into_iter().for_each(|content| _ = self.state(fact, content));
    }

    /// Creates a node. With a key that a removed node had, that node lives again, though without what it
    /// had. The key of a current node is refused. Null is no key.
    pub fn create_node<'l>(
        &mut self,
        labels: impl IntoIterator<Item = &'l str>,
        key: impl Into<Value>,
    ) -> Result<StoredNode> {
        let (key, labels): (_, Vec<_>) =
            (key.into(), labels.into_iter().map(|own| self.symbol(own)).collect());
        let node = match self.keyed(&key, labels.first().copied()) {
            _ if key.is_null() => {
                let unused = self.history.facts.len();
                self.state(Fact::new(Kind::Bare, NONE, None), &bytes(&unused.into()))
            }
            Some(id) if self.history.facts.is_current(id) => {
                return Err(HistoryError::DuplicateKey {
                    key: Constant(&key.typed()).to_string(),
                    place: None,
                });
            }
            Some(id) => id,
            None => self.state(Fact::new(Kind::Keyed, NONE, None), &bytes(&key)),
        };
        self.facts().set(node, true);
        labels
            .into_iter()
            .for_each(|label| _ = self.state(Fact::new(Kind::Label, node, Some(label)), &[]));
        Ok(StoredNode(node))
    }

    /// Creates the paper's atomic object: a node with a value that is a part of `parent`, and that ends
    /// with it. It and the arc to it have `label`.
    pub fn create_value(
        &mut self,
        parent: StoredNode,
        label: &str,
        value: impl Into<Value>,
    ) -> Result<StoredNode> {
        let (parent, name) = (self.current(parent)?, Some(self.symbol(label)));
        let node = self.state_another(Fact::new(Kind::Part, parent, name), &[]);
        let kind = match self.current_facts(parent, |own| {
            own.kind.is_step() && own.subject == parent && own.name == name
        })[..]
        {
            _ if !self.is_in_document(parent) => Kind::Arc,
            [] => Kind::Member,
            [.., last] => Kind::MemberItem.max(self.history.facts[last].kind),
        };
        self.state(Fact { target: node, ..Fact::new(kind, parent, name) }, &[]);
        self.set_value(StoredNode(node), value).map(|()| StoredNode(node))
    }

    fn is_in_document(&self, node: u32) -> bool {
        !self
            .current_facts(node, |own| {
                own.kind == Kind::Root || own.kind.is_step() && own.target == node
            })
            .is_empty()
    }

    /// Updates the value of a node. The old value ends, and the new one is its successor. Null is none.
    pub fn set_value(&mut self, node: StoredNode, value: impl Into<Value>) -> Result {
        let (node, value) = (self.current(node)?, value.into());
        self.replace(
            Fact::new(Kind::Value, node, None),
            (!value.is_null()).then(|| bytes(&value)).as_deref(),
        );
        Ok(())
    }

    /// Updates what `node.name` reads, or with null removes it. That is a property, unless the node
    /// has parts of that name or lies in a document.
    pub fn set_property(
        &mut self,
        node: StoredNode,
        name: &str,
        value: impl Into<Value>,
    ) -> Result {
        let (id, symbol, value) = (self.current(node)?, Some(self.symbol(name)), value.into());
        let facts = &self.history.facts;
        let is_part =
            |own: Fact| own.kind.is_step() || own.kind.is_arc() && facts[own.target].subject == id;
        let arcs =
            self.current_facts(id, |own| own.subject == id && own.name == symbol && is_part(own));
        let mut parts: Vec<_> = arcs.into_iter().map(|arc| facts[arc].target).collect();
        if parts.is_empty() && !self.is_in_document(id) {
            self.replace(
                Fact::new(Kind::Property, id, symbol),
                (!value.is_null()).then(|| bytes(&value)).as_deref(),
            );
            return Ok(());
        }
        // As in a JSON array, each member of a list is a part of its own.
        let values = if value.is_null() {
            &[]
        } else {
            value.as_list().unwrap_or(std::slice::from_ref(&value))
        };
        let has_value =
            |part: &&u32| !self.current_facts(**part, |own| own.kind == Kind::Value).is_empty();
        let kept = parts.iter().take(values.len()).take_while(has_value).count();
        parts
            .split_off(kept)
            .into_iter()
            .try_for_each(|part| self.remove_node(StoredNode(part)))?;
        values.iter().enumerate().try_for_each(|(at, value)| match parts.get(at) {
            Some(&part) => self.set_value(StoredNode(part), value.clone()),
            None => self.create_value(node, name, value.clone()).map(drop),
        })
    }

    /// Gives a node a label, or takes it away. A part of a document keeps the one that names it.
    pub fn set_label(&mut self, node: StoredNode, label: &str, has_it: bool) -> Result {
        let fact = Fact::new(Kind::Label, self.current(node)?, Some(self.symbol(label)));
        self.replace(fact, has_it.then_some(&[]));
        Ok(())
    }

    /// Ends a node with its arcs, its properties and its parts.
    pub fn remove_node(&mut self, node: StoredNode) -> Result {
        let mut open = vec![self.current(node)?];
        while let Some(node) = open.pop() {
            self.facts().set(node, false);
            for id in self.current_facts(node, |_| true) {
                let fact = self.history.facts[id];
                self.facts().set(id, false);
                open.extend(match fact.kind {
                    Kind::Part => Some(id),
                    kind => (kind.is_step() && fact.subject == node).then_some(fact.target),
                });
            }
        }
        Ok(())
    }

    /// Creates an arc. One that is just like a removed arc continues that.
    pub fn create_arc<'l>(
        &mut self,
        source: StoredNode,
        label: impl Into<Option<&'l str>>,
        target: StoredNode,
        properties: impl IntoIterator<Item = (&'l str, Value)>,
    ) -> Result {
        let (subject, target, name) = (
            self.current(source)?,
            self.current(target)?,
            label.into().map(|own| self.symbol(own)),
        );
        let mut content = ArcContent::default();
        properties.into_iter().for_each(|(name, value)| self.put(&mut content, name, value));
        self.state_another(Fact { kind: Kind::Arc, subject, name, target }, &content.encode());
        Ok(())
    }

    fn put(&mut self, content: &mut ArcContent, name: &str, value: Value) {
        let name = self.symbol(name);
        content.properties.retain(|own| own.0 != name);
        content.properties.extend((!value.is_null()).then_some((name, value)));
    }

    fn current_arc(&self, arc: ArcRef<'_>) -> Result<u32> {
        self.stored(arc.source())?;
        let id = arc.object.past().map(|past| past.arc_identity(arc.id));
        id.filter(|&id| id < self.history.facts.len() && self.history.facts.is_current(id))
            .ok_or(HistoryError::NotCurrent)
    }

    /// Ends an arc of any object of this history. Its ends stay.
    pub fn remove_arc(&mut self, arc: ArcRef<'_>) -> Result {
        self.current_arc(arc).map(|id| self.facts().set(id, false))
    }

    /// Ends an arc, and creates one that differs in these properties. Null removes one.
    pub fn update_arc<'l>(
        &mut self,
        arc: ArcRef<'_>,
        properties: impl IntoIterator<Item = (&'l str, Value)>,
    ) -> Result {
        let id = self.current_arc(arc)?;
        let (fact, mut content) = (self.history.facts[id], self.history.facts.arc_content(id));
        for (name, value) in properties {
            // A property that is required stays so.
            let required = format!("{name}!");
            let is_required = content
                .properties
                .iter()
                .any(|own| self.history.facts.symbols.shown(own.0) == required);
            self.put(&mut content, if is_required { &required } else { name }, value);
        }
        self.facts().set(id, false);
        self.state_another(fact, &content.encode());
        Ok(())
    }

    /// Keeps the changes. Once this has returned, they are on the disk.
    pub fn commit(mut self, message: &str) -> Result<Commit> {
        self.facts().settle();
        self.facts().versions.last_mut().into_iter().for_each(|own| own.message = message.into());
        let (facts, stored) = (&self.history.facts, &mut self.history.stored);
        self.history.control.check()?;
        #[cfg(feature = "history")]
        if let Some(path) = &self.history.path {
            super::file::append(path, facts, &super::codec::encode(facts, stored))?;
        }
        (*stored, self.is_committed) = (Extent::of(facts), true);
        Ok(facts.commit(facts.last_version()))
    }
}

impl Drop for Transaction<'_> {
    fn drop(&mut self) {
        if !self.is_committed {
            let first = self.history.stored.facts;
            self.facts().retract(first);
        }
    }
}
