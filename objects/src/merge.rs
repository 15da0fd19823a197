//! Making several nodes of an object one.

use foldhash::HashMap;

use crate::copy::Fate;
use crate::{ArcId, BuildError, Builder, Control, Growing, List, NodeId, Object, Symbol, Value};

/// An object after a merge, and the id that each node and arc has in it.
pub struct Merged {
    /// The object.
    pub growing: Growing,
    /// By old id.
    pub nodes: Vec<NodeId>,
    /// By old id.
    pub arcs: Vec<ArcId>,
}

impl Growing {
    /// Makes each node one with `firsts[node]`, which does not come after it and is its own first. That node keeps
    /// its key, and gets the labels and arcs of all. Where they differ in a property or value, it has several.
    pub fn merge(&self, firsts: &[u32], control: &Control) -> Result<Merged, BuildError> {
        let (object, mut builder) = (self.object(), Builder::new());
        let gone = (0..).zip(firsts).filter(|&(node, &first)| node != first);
        let mut is_merged = vec![false; firsts.len()];
        for (node, &first) in gone.clone() {
            (is_merged[node as usize], is_merged[first as usize]) = (true, true);
        }
        let twins = first_arcs(object, firsts, &is_merged);
        let fate = |arc| if twins[arc as usize] == arc { Fate::Kept } else { Fate::Dropped };
        let nodes = builder.append_merging(object, fate, |node| firsts[node as usize], control)?;

        let (store, mut fields) = (object.store(), Vec::new());
        let mut lies_below = vec![false; firsts.len()];
        for node in object.nodes() {
            let (id, new) = (node.id.0, nodes[node.id.index()]);
            let parent = store.step(id).and_then(|step| step.parent());
            lies_below[id as usize] =
                parent.is_some_and(|own| is_merged[own.index()] || lies_below[own.index()]);
            // A path through a merged node no longer leads here.
            if firsts[id as usize] == id && (lies_below[id as usize] || is_merged[id as usize]) {
                builder.set_key(new, node.key());
            }
            if is_merged[id as usize] {
                store.node_labels(id).iter().for_each(|&label| builder.add_label(new, label));
                fields.extend(
                    store.properties_of_node(id).map(|(name, value)| ((new, Some(name)), value)),
                );
                fields.extend(
                    Some(node.value()).filter(|own| !own.is_null()).map(|own| ((new, None), own)),
                );
            }
        }
        fields.sort_by_key(|own| own.0);
        for same in fields.chunk_by(|a, b| a.0 == b.0) {
            match (same[0].0, several(same.iter().map(|own| &own.1))) {
                ((node, Some(name)), value) => builder.put_property(node, name, value),
                ((node, None), value) => builder.set_value(node, value),
            }
        }

        let (mut arcs, mut kept) = (Vec::with_capacity(twins.len()), 0..);
        for (arc, &first) in (0..).zip(&twins) {
            arcs.push(if first == arc {
                ArcId(kept.next().unwrap_or(0))
            } else {
                arcs[first as usize]
            });
        }
        Ok(Merged { growing: Self::of(builder, control)?, nodes, arcs })
    }
}

/// For each arc, the first that the merge makes alike with it.
fn first_arcs(object: &Object, firsts: &[u32], is_merged: &[bool]) -> Vec<u32> {
    type Identity = ([u32; 2], Option<Symbol>, Vec<(Symbol, Value)>);
    let (store, mut seen) = (object.store(), HashMap::<Identity, u32>::default());
    let first = |arc: u32| {
        let ends = [store.sources[arc as usize], store.targets[arc as usize]];
        if ends.iter().all(|&end| !is_merged[end as usize]) {
            return arc;
        }
        let ends = ends.map(|end| firsts[end as usize]);
        *seen
            .entry((ends, store.arc_label(arc), store.properties_of_arc(arc).collect()))
            .or_insert(arc)
    };
    (0..store.arc_count() as u32).map(first).collect()
}

/// The one value that all are, or else each of them once.
fn several<'a>(values: impl Iterator<Item = &'a Value>) -> Value {
    let members = values.flat_map(|value| match value {
        Value::List(list) if list.is_several() => list,
        one => std::slice::from_ref(one),
    });
    let mut seen = foldhash::HashSet::default();
    match &members.filter(|&own| seen.insert(own)).cloned().collect::<Vec<_>>()[..] {
        [only] => only.clone(),
        all => List::several(all.iter().cloned()).into(),
    }
}
