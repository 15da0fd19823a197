//! One match.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use subgrep_objects::{ArcId, Count, NodeId};

use crate::filter::Heading;
use crate::job::Job;
use crate::{Quantifier, SchemaArc, SchemaNode};

/// Where a schema occurs: a node for each schema node, and a trail for each schema arc.
///
/// Its methods panic when given a schema node or arc that lies outside the schema.
pub struct Match {
    job: Arc<Job>,
    nodes: Vec<NodeId>,
    trails: Vec<Trail>,
    /// Some deferred trail has been looked up.
    looked_up: AtomicBool,
    weight: Count,
    moved: Moved,
}

/// What has changed since the match that was delivered before.
#[derive(Clone, Copy)]
enum Moved {
    /// Anything, and the match is not delivered yet.
    Pending,
    Anything,
    Node(usize),
}

#[derive(Clone, Default)]
struct Trail {
    /// The images of the ends leave no choice, so the arc is looked up only if it is asked for.
    deferred: bool,
    step: OnceLock<Option<ArcId>>,
    arcs: Vec<ArcId>,
    cuts: Vec<u32>,
}

impl Match {
    /// The image of `node`.
    #[inline]
    pub fn node(&self, node: SchemaNode) -> NodeId {
        self.nodes[node.0]
    }

    /// The image of each schema node, by its index.
    #[inline]
    pub fn nodes(&self) -> &[NodeId] {
        &self.nodes
    }

    /// The arcs that `arc` maps to, from its source to its target. Without a quantifier there is
    /// exactly one, and for a path expression none.
    pub fn trail(&self, arc: SchemaArc) -> &[ArcId] {
        let trail = &self.trails[arc.0];
        if trail.deferred {
            trail.step.get_or_init(|| self.look_up(arc)).as_slice()
        } else {
            &trail.arcs
        }
    }

    /// For an arc with a path pattern, how many of its arcs lie before the end of each segment.
    #[doc(hidden)]
    pub fn cuts(&self, arc: SchemaArc) -> &[u32] {
        &self.trails[arc.0].cuts
    }

    /// How many matches this one stands for: one, except in a [tally](crate::Search::tally).
    #[inline]
    pub fn weight(&self) -> &Count {
        &self.weight
    }

    /// The one node whose image differs from the match that the same iterator or worker gave just
    /// before, if that is known. Trails may differ too.
    #[doc(hidden)]
    #[inline]
    pub fn sole_move(&self) -> Option<SchemaNode> {
        if let Moved::Node(node) = self.moved { Some(SchemaNode(node)) } else { None }
    }

    fn look_up(&self, arc: SchemaArc) -> Option<ArcId> {
        self.looked_up.store(true, Relaxed);
        let (spec, mut first) = (&self.job.search.schema.0.arcs[arc.0], None);
        if spec.lengths.max == Quantifier::ONE.max && spec.route.is_none() {
            let step = self
                .job
                .step(spec.predicate, if spec.either { Heading::Either } else { Heading::Along });
            let [source, target] = [spec.source, spec.target].map(|end| self.nodes[end].raw());
            step.between(source, target, |found| _ = first.get_or_insert(ArcId::from_raw(found)));
        }
        first
    }

    /// A match whose trails are all empty.
    pub(crate) fn new(job: &Arc<Job>) -> Self {
        let schema = &job.search.schema.0;
        let (nodes, trails) = (
            vec![NodeId::from_raw(0); schema.nodes.len()],
            vec![Trail::default(); schema.arcs.len()],
        );
        Self {
            job: job.clone(),
            nodes,
            trails,
            looked_up: false.into(),
            weight: 1.into(),
            moved: Moved::Pending,
        }
    }

    /// Gives each schema node the image of the node that stands for it.
    #[inline]
    pub(crate) fn place(&mut self, node_of: &[usize], images: &[u32], weight: Count) {
        if images.len() == node_of.len() {
            self.nodes
                .iter_mut()
                .zip(images)
                .for_each(|(own, &image)| *own = NodeId::from_raw(image));
        } else {
            self.nodes
                .iter_mut()
                .zip(node_of)
                .for_each(|(own, &node)| *own = NodeId::from_raw(images[node]));
        }
        (self.weight, self.moved) = (weight, Moved::Pending);
        self.forget();
    }

    /// Makes it stand for `weight` matches, which agree on the image of at most one node.
    pub(crate) fn stand_for(&mut self, image: Option<(usize, NodeId)>, weight: Count) {
        image.into_iter().for_each(|(node, image)| self.nodes[node] = image);
        (self.weight, self.moved) = (weight, Moved::Anything);
    }

    #[inline]
    pub(crate) fn move_node(&mut self, node: usize, image: NodeId) {
        self.nodes[node] = image;
        self.moved =
            if let Moved::Pending = self.moved { Moved::Anything } else { Moved::Node(node) };
        self.forget();
    }

    #[inline]
    fn forget(&mut self) {
        if std::mem::take(self.looked_up.get_mut()) {
            self.trails.iter_mut().for_each(|trail| _ = trail.step.take());
        }
    }

    pub(crate) fn defer(&mut self, arc: usize) {
        self.trails[arc].deferred = true;
    }

    pub(crate) fn set_trail(&mut self, arc: usize, arcs: &[u32], cuts: &[u32]) {
        let trail = &mut self.trails[arc];
        trail.deferred = false;
        trail.cuts.clear();
        trail.cuts.extend_from_slice(cuts);
        trail.arcs.clear();
        trail.arcs.extend(arcs.iter().map(|&arc| ArcId::from_raw(arc)));
    }
}

impl Clone for Match {
    fn clone(&self) -> Self {
        let (job, nodes, trails) = (self.job.clone(), self.nodes.clone(), self.trails.clone());
        Self {
            job,
            nodes,
            trails,
            looked_up: true.into(),
            weight: self.weight.clone(),
            moved: Moved::Anything,
        }
    }
}

impl fmt::Debug for Match {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let trails: Vec<_> = (0..self.trails.len()).map(|arc| self.trail(SchemaArc(arc))).collect();
        let mut fields = f.debug_struct("Match");
        fields
            .field("nodes", &self.nodes)
            .field("trails", &trails)
            .field("weight", &self.weight)
            .finish()
    }
}
