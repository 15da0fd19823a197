//! Parts of a schema, and the steps by which they grow.

use petgraph::unionfind::UnionFind;

use crate::Search;
use crate::schema::SchemaBuilder;

/// Some nodes, arcs and conditions of a schema. An arc is there only with its ends.
#[derive(Clone)]
pub struct Part {
    pub nodes: Vec<bool>,
    pub arcs: Vec<bool>,
    pub conditions: Vec<usize>,
}

/// A node, an arc, or an arc with one of its ends.
#[derive(Clone, Copy, PartialEq)]
pub struct Step {
    pub node: Option<usize>,
    pub arc: Option<usize>,
}

impl Part {
    pub fn empty(schema: &SchemaBuilder) -> Self {
        let (nodes, arcs) = (vec![false; schema.nodes.len()], vec![false; schema.arcs.len()]);
        Self { nodes, arcs, conditions: Vec::new() }
    }

    /// The elements of `step`, with both ends of its arc.
    pub fn around(schema: &SchemaBuilder, step: Step) -> Self {
        let mut part = Self::empty(schema).with(step);
        if let Some(arc) = step.arc.map(|arc| &schema.arcs[arc]) {
            (part.nodes[arc.source], part.nodes[arc.target]) = (true, true);
        }
        part
    }

    pub fn size(&self) -> usize {
        self.nodes.iter().chain(&self.arcs).filter(|&&held| held).count()
    }

    pub fn set(&mut self, step: Step, held: bool) {
        step.node.into_iter().for_each(|node| self.nodes[node] = held);
        step.arc.into_iter().for_each(|arc| self.arcs[arc] = held);
    }

    pub fn with(&self, step: Step) -> Self {
        let mut part = self.clone();
        part.set(step, true);
        part
    }
}

/// The rules by which the parts of one search grow.
pub struct Growth<'a> {
    schema: &'a SchemaBuilder,
    pub pinned: Vec<bool>,
    /// For each node, a node that stands for its connected piece of the schema.
    piece: Vec<usize>,
}

impl<'a> Growth<'a> {
    pub fn new(search: &'a Search) -> Self {
        let schema = &*search.schema.0;
        let mut pinned = vec![false; schema.nodes.len()];
        search.pins.iter().for_each(|&(node, _)| pinned[node] = true);
        let mut pieces = UnionFind::new(schema.nodes.len());
        schema.arcs.iter().for_each(|arc| _ = pieces.union(arc.source, arc.target));
        Self { schema, pinned, piece: pieces.into_labeling() }
    }

    /// What may be added to `part`, in order: the next pinned node alone, or else the arcs that
    /// touch the part and the nodes of the pieces that it has not entered.
    pub fn steps(&self, part: &Part) -> Vec<Step> {
        let (nodes, lone) = (0..part.nodes.len(), |node| Step { node: Some(node), arc: None });
        if let Some(node) = nodes.clone().find(|&node| self.pinned[node] && !part.nodes[node]) {
            return vec![lone(node)];
        }
        let arcs = self.schema.arcs.iter().enumerate().filter_map(|(index, arc)| {
            let ends = [arc.source, arc.target];
            let node = ends.into_iter().find(|&end| !part.nodes[end]);
            let touches = ends.iter().any(|&end| part.nodes[end]);
            (touches && !part.arcs[index]).then_some(Step { node, arc: Some(index) })
        });
        let mut entered = vec![false; part.nodes.len()];
        nodes.clone().for_each(|node| entered[self.piece[node]] |= part.nodes[node]);
        arcs.chain(nodes.filter(|&node| !entered[self.piece[node]]).map(lone)).collect()
    }

    /// The size that `part` can reach without the `barred` elements.
    pub fn bound(&self, part: &Part, barred: &Part) -> usize {
        let count = part.nodes.len();
        let open = self.schema.arcs.iter().zip(&barred.arcs).filter_map(|(arc, &own)| {
            (!own && !barred.nodes[arc.source] && !barred.nodes[arc.target]).then_some(arc)
        });
        let mut regions = UnionFind::new(count);
        open.clone().for_each(|arc| _ = regions.union(arc.source, arc.target));
        let region = regions.into_labeling();
        let (mut sizes, mut held) = (vec![0; count], vec![false; count]);
        open.for_each(|arc| sizes[region[arc.source]] += 1);
        for node in (0..count).filter(|&node| !barred.nodes[node]) {
            sizes[region[node]] += 1;
            held[region[node]] |= part.nodes[node] || self.pinned[node];
        }
        // In each piece a part grows within the regions that it is in, or else within any one.
        let (mut within, mut widest) = (vec![0; count], vec![0; count]);
        for (at, &piece) in self.piece.iter().enumerate() {
            within[piece] += if held[at] { sizes[at] } else { 0 };
            widest[piece] = sizes[at].max(widest[piece]);
        }
        within.into_iter().zip(widest).map(|(own, any)| if own > 0 { own } else { any }).sum()
    }
}
