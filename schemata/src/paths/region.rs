//! The part of an object that trails from one node can use, as a small graph of its own.

use std::ops::Range;

use super::Path;
use crate::Quantifier;
use crate::filter::Heading;
use crate::job::{Halt, Pace};
use crate::sets::NodeMap;

pub const UNREACHABLE: u32 = u32::MAX;

/// An arc as seen from one of its ends.
#[derive(Clone, Copy, Default)]
pub struct Hop {
    /// The other end, by its number in the region.
    pub node: u32,
    pub arc: u32,
}

#[derive(Default)]
pub struct Hops {
    starts: Vec<usize>,
    pub all: Vec<Hop>,
}

impl Hops {
    #[inline]
    pub fn slots(&self, node: u32) -> Range<usize> {
        self.starts[node as usize]..self.starts[node as usize + 1]
    }

    #[inline]
    pub fn at(&self, node: u32) -> &[Hop] {
        &self.all[self.slots(node)]
    }

    /// The same arcs from their other ends. Each list is sorted by node.
    fn transposed(&self) -> Self {
        let mut starts = vec![0; self.starts.len() + 1];
        self.all.iter().for_each(|hop| starts[hop.node as usize + 2] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut all = vec![Hop::default(); self.all.len()];
        for node in 0..self.starts.len() as u32 - 1 {
            for hop in self.at(node) {
                let slot = &mut starts[hop.node as usize + 1];
                all[*slot] = Hop { node, arc: hop.arc };
                *slot += 1;
            }
        }
        starts.pop();
        Self { starts, all }
    }

    /// The least length of a walk to each node, when walks leave `sources` with length `start`.
    pub fn distances(&self, sources: impl Iterator<Item = u32>, start: u32) -> Vec<u32> {
        let mut distances = vec![UNREACHABLE; self.starts.len() - 1];
        let mut queue: Vec<u32> = sources.collect();
        queue.iter().for_each(|&source| distances[source as usize] = start);
        let mut done = 0;
        while let Some(&node) = queue.get(done) {
            for hop in self.at(node) {
                if distances[hop.node as usize] == UNREACHABLE {
                    distances[hop.node as usize] = distances[node as usize] + 1;
                    queue.push(hop.node);
                }
            }
            done += 1;
        }
        distances
    }
}

/// Nodes are numbered by distance from the origin, which is node 0.
pub struct Region {
    pub lengths: Quantifier,
    /// Arcs can be taken in either direction.
    pub either: bool,
    /// The node of the object behind each number.
    pub nodes: Vec<u32>,
    numbers: NodeMap,
    pub distances: Vec<u32>,
    pub forward: Hops,
    /// Each list starts with the hops that lead closest to the origin.
    pub backward: Hops,
    /// For each node, a bit for each short length that a walk from the origin can have, and the
    /// least length that is not short. Empty when distances say as much.
    walks: Vec<(u32, u32)>,
}

impl Region {
    pub fn new(path: Path<'_>, origin: u32, pace: &mut Pace) -> Result<Self, Halt> {
        let Path { step, lengths } = path;
        let mut numbers = NodeMap::new(step.object.node_count());
        *numbers.entry(origin) = 1;
        let (mut nodes, mut distances, mut forward) = (vec![origin], vec![0], Hops::default());
        while let Some(&node) = nodes.get(forward.starts.len()) {
            let distance = distances[forward.starts.len()];
            forward.starts.push(forward.all.len());
            if distance < lengths.max {
                pace.tick(
                    4 * step.each(node, |neighbour, arc| {
                        let number = numbers.entry(neighbour);
                        if *number == 0 {
                            nodes.push(neighbour);
                            distances.push(distance + 1);
                            *number = nodes.len() as u64;
                        }
                        forward.all.push(Hop { node: *number as u32 - 1, arc });
                    }),
                )?;
            }
        }
        forward.starts.push(forward.all.len());
        let backward = forward.transposed();
        let either = step.heading == Heading::Either;
        Ok(Self {
            lengths,
            either,
            nodes,
            numbers,
            distances,
            forward,
            backward,
            walks: Vec::new(),
        })
    }

    pub fn number(&self, node: u32) -> Option<u32> {
        (self.numbers.get(node) as u32).checked_sub(1)
    }

    pub fn size(&self) -> usize {
        self.nodes.len() + self.forward.all.len()
    }

    /// Works out which lengths walks can have, so that [`Self::may_reach`] rules out more.
    pub fn measure_walks(&mut self, pace: &mut Pace) -> Result<(), Halt> {
        let short = self.lengths.min.min(u32::BITS - 1);
        if short < 2 {
            return Ok(());
        }
        let (mut masks, mut layer) = (vec![0; self.nodes.len()], vec![0]);
        masks[0] = 1;
        for length in 1..=short {
            pace.tick(self.size())?;
            for hop in std::mem::take(&mut layer).into_iter().flat_map(|node| self.forward.at(node))
            {
                let mask: &mut u32 = &mut masks[hop.node as usize];
                if *mask >> length == 0 {
                    *mask |= 1 << length;
                    layer.push(hop.node);
                }
            }
        }
        let long = self.forward.distances(layer.into_iter(), short);
        self.walks = masks.into_iter().zip(long).collect();
        Ok(())
    }

    /// Whether a walk from the origin to `node` might have the right length when `more` is added.
    #[inline]
    pub fn may_reach(&self, node: u32, more: u32) -> bool {
        let Some(&(short, long)) = self.walks.get(node as usize) else { return true };
        let (least, most) = (self.lengths.min.saturating_sub(more), self.lengths.max - more);
        let above = short.checked_shr(least).unwrap_or(0);
        (long != UNREACHABLE && long <= most)
            || (above != 0 && least + above.trailing_zeros() <= most)
    }
}
