//! Copying elements from a finished object into a builder.

use crate::store::{Place, Store};
use crate::{ArcId, ArcRef, Builder, Control, NodeId, NodeRef, Object, Step, Stop, Symbol, Value};

/// What becomes of an arc when its object is appended.
pub(crate) enum Fate<'a> {
    Kept,
    Dropped,
    /// It keeps only its id. So does a mere value that no other arc leads to.
    Hidden,
    /// It leads to these nodes instead, and its old target is left out.
    Redirected(&'a [u32]),
}

#[doc(hidden)]
impl Builder {
    /// The symbol here that means what `symbol` means in another object.
    pub fn import(&mut self, from: &Store, symbol: Symbol) -> Symbol {
        self.store.symbols.import(&from.symbols, symbol)
    }

    /// Adds a node with the key, labels, value and properties of a node of another object.
    pub fn copy_node(&mut self, original: NodeRef<'_>) -> NodeId {
        let node = self.copy_content(original);
        self.set_key(node, original.key());
        node
    }

    /// Adds an arc with the key, label and properties of an arc of another object.
    pub fn copy_arc(&mut self, original: ArcRef<'_>, source: NodeId, target: NodeId) -> ArcId {
        let arc = self.copy_arc_content(original, source, target);
        self.set_arc_key(arc, original.key());
        arc
    }
}

impl Builder {
    fn copy_content(&mut self, original: NodeRef<'_>) -> NodeId {
        let (from, id, node) = (original.object.store(), original.id.0, self.push_node(None));
        original.own_value().into_iter().for_each(|value| self.state_value(node, value));
        for &label in from.node_labels(id) {
            let label = self.import(from, label);
            self.add_label(node, label);
        }
        for (name, value) in from.properties_of_node(id) {
            let name = self.import(from, name);
            self.put_property(node, name, value);
        }
        node
    }

    fn copy_arc_content(&mut self, original: ArcRef<'_>, source: NodeId, target: NodeId) -> ArcId {
        let (from, id) = (original.object.store(), original.id.0);
        let label = from.arc_label(id).map(|label| self.import(from, label));
        let arc = self.push_arc(source, label, target);
        for (name, value) in from.properties_of_arc(id) {
            let name = self.import(from, name);
            self.put_arc_property(arc, name, value);
        }
        arc
    }

    /// Adds all of `object` as it was read, with its paths and positions. Gives the new id of each
    /// node. A node that an arc is redirected from must be a leaf that is the end of no other.
    pub(crate) fn append<'a>(
        &mut self,
        object: &Object,
        fate: impl Fn(u32) -> Fate<'a>,
        control: &Control,
    ) -> Result<Vec<NodeId>, Stop> {
        self.append_merging(object, fate, |node| node, control)
    }

    /// The same, where each node gives its arcs to its `first`, and is left out unless it is that itself.
    pub(crate) fn append_merging<'a>(
        &mut self,
        object: &Object,
        fate: impl Fn(u32) -> Fate<'a>,
        first: impl Fn(u32) -> u32,
        control: &Control,
    ) -> Result<Vec<NodeId>, Stop> {
        let (from, first_file) = (object.store(), self.store.files.len() as u32);
        let moved = |place: Place| Place { file: first_file + place.file, ..place };

        self.store.files.extend(from.files.iter().cloned());
        self.store.texts.resize(first_file as usize, None);
        self.store.texts.extend(from.texts.iter().cloned());
        from.symbols().for_each(|symbol| _ = self.import(from, symbol));

        let mut ids = Vec::with_capacity(from.node_count());
        for original in object.nodes() {
            let id = original.id.0;
            control.check_at(id)?;
            if first(id) != id {
                ids.push(ids[first(id) as usize]);
                continue;
            }
            if matches!(from.incoming().arcs(id), &[arc] if matches!(fate(arc), Fate::Redirected(_)))
            {
                ids.push(NodeId(u32::MAX));
                continue;
            }
            let is_hidden = |arcs: &[u32]| {
                !arcs.is_empty() && arcs.iter().all(|&arc| matches!(fate(arc), Fate::Hidden))
            };
            if is_hidden(from.incoming().arcs(id))
                && original.outgoing().len() == 0
                && original.own_value().is_some()
            {
                ids.push(self.push_node(None));
                self.state_value(ids[id as usize], Value::Null);
                continue;
            }
            let node = self.copy_content(original);
            ids.push(node);
            if !from.node_keys.get(id).is_null() {
                self.set_key(node, original.key());
            }
            if let Some(step) = from.steps.get(id) {
                let step = match step {
                    Step::Root(spelling) => Step::Root(self.import(from, spelling)),
                    Step::Member(up) => Step::Member(ids[up.index()]),
                    Step::MemberItem(up, index) => Step::MemberItem(ids[up.index()], index),
                    Step::Item(up, index) => Step::Item(ids[up.index()], index),
                    Step::Element(up, position) => Step::Element(ids[up.index()], position),
                    Step::Attribute(up, name) => {
                        Step::Attribute(ids[up.index()], self.import(from, name))
                    }
                };
                self.set_step(node, step);
            }
            for member in from.steps.empty_arrays(id) {
                let member = member.map(|name| self.import(from, name));
                self.add_empty_array(node, member);
            }
            if let Some(place) = from.node_places.get(id) {
                self.store.node_places.set(node.0, moved(place));
            }
        }
        for id in 0..from.arc_count() as u32 {
            let (original, target) = (object.arc(ArcId(id)), from.targets[id as usize]);
            control.check_at(id)?;
            let (targets, place) = match fate(id) {
                Fate::Hidden => {
                    self.push_arc(ids[original.source().id.index()], None, ids[target as usize]);
                    continue;
                }
                _ if from.hidden.binary_search(&id).is_ok() => continue,
                Fate::Kept => (&[target][..], from.arc_places.get(id)),
                Fate::Dropped => continue,
                Fate::Redirected(targets) => (targets, from.node_places.get(target)),
            };
            for &target in targets {
                let source = ids[original.source().id.index()];
                let arc = self.copy_arc_content(original, source, ids[target as usize]);
                original.own_key().into_iter().for_each(|key| self.set_arc_key(arc, key));
                place.into_iter().for_each(|place| self.store.arc_places.set(arc.0, moved(place)));
            }
        }
        Ok(ids)
    }
}
