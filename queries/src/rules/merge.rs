//! Derived equality: nodes become one, and so do the nodes that are made by them.

use petgraph::unionfind::UnionFind;
use subgrep_objects::{ArcId, Control, Merged, NodeId, Value};

use super::world::World;
use crate::Map;
use crate::error::Result;

/// Where the elements of an object have gone.
pub struct Moves<'a> {
    pub node: &'a dyn Fn(NodeId) -> NodeId,
    pub arc: &'a dyn Fn(ArcId) -> ArcId,
}

impl Moves<'_> {
    /// A path becomes the map of its parts.
    pub fn value(&self, value: &Value) -> Value {
        match value {
            Value::Node(node) => (self.node)(*node).into(),
            Value::Arc(arc) => (self.arc)(*arc).into(),
            Value::List(list) => Value::List(list.iter().map(|own| self.value(own)).collect()),
            Value::Map(map) => {
                Value::Map(map.iter().map(|(name, own)| (name, self.value(own))).collect())
            }
            Value::Path(path) => self.value(&path.to_map()),
            other => other.clone(),
        }
    }

    pub fn values<T: FromIterator<Value>>(&self, values: &[Value]) -> T {
        values.iter().map(|own| self.value(own)).collect()
    }
}

impl World {
    /// It builds the whole object again.
    pub fn merge(self, pairs: &[[NodeId; 2]], control: &Control) -> Result<Self> {
        let World { growing, mut memory } = self;
        let count = growing.object().node_count();
        let mut same = UnionFind::<u32>::new(count);
        pairs.iter().for_each(|[a, b]| _ = same.union(a.raw(), b.raw()));
        while join_alike(&memory.made, &mut same) {
            control.check()?;
        }
        let mut first_of = vec![None; count];
        let firsts: Vec<u32> = (0..count as u32)
            .map(|node| *first_of[same.find_mut(node) as usize].get_or_insert(node))
            .collect();
        let Merged { growing, nodes, arcs } = growing.merge(&firsts, control)?;
        let moves = Moves { node: &|own| nodes[own.index()], arc: &|own| arcs[own.index()] };
        memory.made = memory
            .made
            .iter()
            .map(|(key, &node)| (moves.values(key), nodes[node.index()]))
            .collect();
        memory.fetched = memory.fetched.iter().map(|own| nodes[own.index()]).collect();
        (memory.links, memory.first_link) =
            (Default::default(), growing.object().arc_count() as u32);
        memory.pairs.clear();
        memory.trace = memory.trace.map(|own| own.moved(&moves));
        Ok(World { growing, memory })
    }
}

/// Joins the nodes whose keys have become equal. Says whether there were any.
fn join_alike(made: &Map<Box<[Value]>, NodeId>, same: &mut UnionFind<u32>) -> bool {
    let (mut seen, mut has_joined) = (Map::<Box<[Value]>, NodeId>::default(), false);
    for (key, &node) in made {
        let moves = Moves { node: &|own| NodeId::from_raw(same.find(own.raw())), arc: &|own| own };
        let first = *seen.entry(moves.values(key)).or_insert(node);
        has_joined |= same.union(first.raw(), node.raw());
    }
    has_joined
}
