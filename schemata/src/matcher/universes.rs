//! Local ids for candidates.
//!
//! Nodes whose candidates overlap share a universe, in which each candidate has a small id. Nodes
//! of different universes can never collide.

use std::ops::Range;

use petgraph::unionfind::UnionFind;

use super::candidates::Candidates;
use crate::Shortcut;
use crate::sets::MAX_CROWD;
use crate::sets::{NodeMap, Set, crowded};

pub struct Universes {
    /// For each node of the shape, its universe.
    pub of: Vec<usize>,
    /// For each node of the shape, its candidates.
    pub candidates: Vec<Set>,
    /// All candidates, sorted within each universe.
    images: Vec<u32>,
    spans: Vec<Range<usize>>,
    /// For each candidate, its universe plus one in the high half, and its id in the low.
    places: NodeMap,
    bitsets: bool,
}

impl Universes {
    pub fn new(found: Candidates<'_>) -> Self {
        let Candidates { job, lists, masks: mut places, .. } = found;
        if lists.len() > 64 {
            places = NodeMap::new(job.store().node_count());
        } else {
            lists.iter().flatten().for_each(|&image| *places.entry(image) = 0);
        }
        let mut joined = UnionFind::<usize>::new(lists.len());
        // Each candidate once, with the first node that has it.
        let mut firsts = Vec::with_capacity(lists.iter().map(Vec::len).sum());
        for (node, list) in lists.iter().enumerate() {
            let mut met = 0;
            for &image in list {
                let first = places.entry(image);
                if *first == 0 {
                    *first = node as u64 + 1;
                    firsts.push((node as u32, image));
                } else if *first != met {
                    met = *first;
                    joined.union(node, met as usize - 1);
                }
            }
        }
        let of = joined.into_labeling();
        let mut sorted: Vec<u64> = firsts
            .into_iter()
            .map(|(node, image)| (of[node as usize] as u64) << 32 | u64::from(image))
            .collect();
        sorted.sort_unstable();
        let mut spans = vec![0..0; lists.len()];
        let mut images = Vec::with_capacity(sorted.len());
        for members in sorted.chunk_by(|a, b| a >> 32 == b >> 32) {
            let universe = members[0] >> 32;
            spans[universe as usize] = images.len()..images.len() + members.len();
            for (&member, id) in members.iter().zip(0..) {
                *places.entry(member as u32) = (universe + 1) << 32 | id;
                images.push(member as u32);
            }
        }
        let bitsets = job.uses(Shortcut::Bitsets);
        let candidates = (lists.into_iter().zip(&of))
            .map(|(mut list, &universe)| {
                list.iter_mut().for_each(|image| *image = places.get(*image) as u32);
                Set::new(&list, bitsets.then_some(spans[universe].len()))
            })
            .collect();
        Self { of, candidates, images, spans, places, bitsets }
    }

    /// The number of candidates in all universes together.
    pub fn total(&self) -> usize {
        self.images.len()
    }

    /// The nodes of the object behind the ids that `node` uses.
    #[inline]
    pub fn images(&self, node: usize) -> &[u32] {
        &self.images[self.spans[self.of[node]].clone()]
    }

    /// What to add to an id of `node` to make it unique among all universes.
    #[inline]
    pub fn offset(&self, node: usize) -> usize {
        self.spans[self.of[node]].start
    }

    /// Gives the id of a node of the object, if it lies in the universe of `node`.
    #[inline]
    pub fn finder(&self, node: usize) -> impl Fn(u32) -> Option<u32> + Copy {
        let tag = self.of[node] as u64 + 1;
        move |image| {
            Some(self.places.get(image))
                .filter(|place| place >> 32 == tag)
                .map(|place| place as u32)
        }
    }

    /// The bound to give to a set of ids of `node`.
    pub fn bound(&self, node: usize) -> Option<usize> {
        self.bitsets.then(|| self.images(node).len())
    }

    /// Whether the nodes cannot all have different candidates.
    pub fn is_crowded(&self) -> bool {
        let mut sizes = vec![0; self.of.len()];
        self.of.iter().for_each(|&universe| sizes[universe] += 1);
        if sizes.iter().zip(&self.spans).any(|(&nodes, span)| nodes > span.len()) {
            return true;
        }
        let is_tight = |&node: &usize| self.candidates[node].len() < sizes[self.of[node]];
        let tight: Vec<usize> = (0..self.of.len()).filter(is_tight).take(MAX_CROWD).collect();
        let members = |at: usize| {
            let images = self.images(tight[at]);
            self.candidates[tight[at]].iter().map(|id| images[id as usize])
        };
        crowded(tight.len(), members).is_some()
    }
}
