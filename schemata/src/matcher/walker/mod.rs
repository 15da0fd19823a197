//! Backtracking over the nodes of a shape.
//!
//! Placing a node narrows the domains of its neighbours. A dead end yields a failing set, the
//! placed nodes that caused it, and the search jumps back to the latest of those.

mod checks;
mod dead_ends;
mod split;

use smallvec::SmallVec;
pub use split::Task;
use subgrep_objects::Count;

use super::arcs::ArcChoices;
use super::candidates::bit;
use super::domains::Domains;
use super::space::Space;
use crate::Shortcut;
use crate::job::{Halt, Pace};

/// The failing set of a branch that held a match, or of one that nothing is known about.
pub const EVERYTHING: u64 = u64::MAX;

pub struct Walker {
    pub domains: Domains,
    pub pace: Pace,
    /// For each placed node, its image.
    pub images: Vec<u32>,
    frames: Vec<Frame>,
    /// The nodes of the frames, then the others.
    order: Vec<usize>,
    nodes: Vec<NodeState>,
    /// The candidates that are some node's image, when that bars them from other nodes.
    used: Vec<u64>,
    /// For each universe, the nodes that hold those candidates, and their ids.
    owners: Vec<SmallVec<[(u32, u32); 4]>>,
    /// How many frames stand on a candidate whose weight is not one.
    heavy: usize,
    choices: ArcChoices,
    /// Room to describe the nodes that are not placed.
    key: Vec<u64>,
    /// What may still be spent on looking for dead ends.
    credit: u32,
}

#[derive(Clone, Copy, Default)]
struct NodeState {
    /// The id of its image, if it is placed.
    id: Option<u32>,
    /// The number of its links to nodes that are not placed.
    open: u32,
    /// The number of dead ends that it was part of.
    failures: u32,
}

struct Frame {
    node: usize,
    /// The ids still to try are those of the domain from `next` and below `end`.
    next: u32,
    end: u32,
    mark: usize,
    /// The union of the failing sets of the ids tried so far.
    failing: u64,
    /// The work done before the frame was opened.
    start: u64,
}

/// The node to place next.
#[derive(Clone, Copy)]
pub struct Choice {
    at: usize,
    pub node: usize,
    /// All nodes that are not placed have only placed neighbours.
    pub only_leaves: bool,
}

impl Walker {
    pub fn new(space: &Space, pace: Pace) -> Self {
        let count = space.shape.len();
        let state =
            |ties: &SmallVec<_>| NodeState { open: ties.len() as u32, ..NodeState::default() };
        Self {
            domains: Domains::new(space),
            pace,
            images: vec![0; count],
            frames: Vec::with_capacity(count),
            order: (0..count).collect(),
            nodes: space.ties.iter().map(state).collect(),
            used: vec![0; space.universes.total().div_ceil(64)],
            owners: vec![SmallVec::new(); count],
            heavy: 0,
            choices: ArcChoices::default(),
            key: Vec::new(),
            credit: dead_ends::MAX_CREDIT,
        }
    }

    #[inline]
    pub fn depth(&self) -> usize {
        self.frames.len()
    }

    #[inline]
    pub fn unplaced(&self) -> &[usize] {
        &self.order[self.frames.len()..]
    }

    /// The placed nodes, each with the id of its image.
    #[inline]
    pub fn placed(&self) -> impl Iterator<Item = (usize, u32)> + Clone {
        self.frames.iter().filter_map(|frame| Some((frame.node, self.nodes[frame.node].id?)))
    }

    #[inline]
    pub fn is_used(&self, offset: usize, id: u32) -> bool {
        let at = offset + id as usize;
        self.used[at / 64] >> (at % 64) & 1 != 0
    }

    /// Bars the candidate `id` of `node` from other nodes, or if not `taken` frees it again.
    #[inline]
    fn set_taken(&mut self, space: &Space, node: usize, id: u32, taken: bool) {
        if space.job.is_injective() {
            let at = space.universes.offset(node) + id as usize;
            self.used[at / 64] ^= 1 << (at % 64);
            let owners = &mut self.owners[space.universes.of[node]];
            if taken { owners.push((node as u32, id)) } else { _ = owners.pop() }
        }
    }

    /// The number of ways to choose the arcs between placed nodes that the rows count.
    #[inline]
    pub fn weight(&self) -> Count {
        let weights = self.placed().map(|(node, id)| self.domains.of(node).weight(id));
        if self.heavy == 0 {
            1.into()
        } else {
            weights.fold(1.into(), |product, weight| product * weight)
        }
    }

    /// Lead nodes come first; then nodes with no choice, nodes next to placed ones, other nodes,
    /// and leaves. Among equals, few candidates and many past failures win.
    #[inline]
    pub fn choose(&self, space: &Space) -> Option<Choice> {
        let (mut best, mut only_leaves) = (None, true);
        for (at, &node) in self.order.iter().enumerate().skip(self.frames.len()) {
            let (state, len) = (self.nodes[node], self.domains.of(node).len() as u64);
            only_leaves &= state.open == 0;
            let class = match state.open as usize {
                _ if len <= 1 => 0,
                0 => 3,
                open if open < space.ties[node].len() => 1,
                _ => 2,
            };
            let score = if state.open == 0 {
                len
            } else {
                (len << 20) / u64::from(state.open + state.failures)
            };
            let key = u64::from(!space.plan.lead[node]) << 62 | class << 60 | score;
            if best.is_none_or(|(least, _)| key < least) {
                best = Some((key, at));
            }
        }
        best.map(|(_, at)| Choice { at, node: self.order[at], only_leaves })
    }

    /// Opens a frame for the chosen node.
    #[inline]
    pub fn open(&mut self, space: &Space, choice: Choice) {
        let Choice { at, node, .. } = choice;
        self.order.swap(at, self.frames.len());
        space.ties[node].iter().for_each(|tie| self.nodes[tie.other].open -= 1);
        let end = space.universes.images(node).len() as u32;
        let (mark, start) = (self.domains.mark(), self.pace.work());
        self.frames.push(Frame { node, next: 0, end, mark, failing: 0, start });
    }

    #[inline]
    fn close(&mut self, space: &Space) {
        self.lift(space);
        if let Some(frame) = self.frames.pop() {
            space.ties[frame.node].iter().for_each(|tie| self.nodes[tie.other].open += 1);
        }
    }

    /// Takes back the placement of the last frame.
    #[inline]
    fn lift(&mut self, space: &Space) {
        let Some(&Frame { node, mark, .. }) = self.frames.last() else { return };
        if let Some(id) = self.nodes[node].id.take() {
            self.set_taken(space, node, id, false);
            self.heavy -= usize::from(self.domains.of(node).is_heavy(id));
            self.domains.restore(mark);
        }
    }

    /// Closes frames until `depth` remain, as after a match.
    #[inline]
    pub fn unwind(&mut self, space: &Space, depth: usize) {
        while self.frames.len() > depth {
            self.close(space);
        }
        self.blame(space, EVERYTHING);
    }

    /// Records that the current placement fails because of `failing`, and closes the frames that
    /// have no part in that.
    #[inline]
    pub fn blame(&mut self, space: &Space, failing: u64) {
        let failing = if space.job.uses(Shortcut::FailingSets) { failing } else { EVERYTHING };
        while let Some(frame) = self.frames.last_mut() {
            if failing & bit(frame.node) != 0 {
                frame.failing |= failing;
                return;
            }
            self.pace.credit(Shortcut::FailingSets, 1);
            self.close(space);
        }
    }

    /// Moves the last frame to its next candidate that fits, going back as far as needed. Says
    /// whether there was one.
    #[inline]
    pub fn advance(&mut self, space: &Space) -> Result<bool, Halt> {
        loop {
            self.lift(space);
            let Some(frame) = self.frames.last_mut() else { return Ok(false) };
            let node = frame.node;
            let next =
                self.domains.of(node).iter_from(frame.next).next().filter(|&id| id < frame.end);
            let failing = match next {
                Some(id) => {
                    frame.next = id + 1;
                    let Some(failing) = self.place(space, node, id)? else { return Ok(true) };
                    failing
                }
                None => {
                    let Frame { failing, start, .. } = *frame;
                    self.close(space);
                    if failing != EVERYTHING {
                        self.note_dead_end(space, node, start)?;
                    }
                    if failing == EVERYTHING { failing } else { failing | self.causes(space, node) }
                }
            };
            self.blame(space, failing);
        }
    }

    /// The placed nodes that have narrowed the domain of `node`.
    #[inline]
    fn causes(&self, space: &Space, node: usize) -> u64 {
        let placed = space.ties[node].iter().filter(|tie| self.nodes[tie.other].id.is_some());
        placed.fold(0, |causes, tie| causes | bit(tie.other))
    }

    /// The placed nodes whose images `node` could have had.
    #[inline]
    pub fn rivals(&self, space: &Space, node: usize) -> impl Iterator<Item = (usize, u32)> + Clone {
        let domain = self.domains.of(node);
        let owners = self.owners[space.universes.of[node]].iter();
        owners.filter(|&&(_, id)| domain.contains(id)).map(|&(owner, id)| (owner as usize, id))
    }

    /// Places `node`, or gives the failing set that rules this out.
    #[inline]
    fn place(&mut self, space: &Space, node: usize, id: u32) -> Result<Option<u64>, Halt> {
        self.pace.tick(16 + 8 * space.ties[node].len())?;
        if self.is_used(space.universes.offset(node), id) {
            let owner = self.owners[space.universes.of[node]].iter().find(|&&(_, own)| own == id);
            return Ok(Some(
                owner.map_or(EVERYTHING, |&(owner, _)| bit(owner as usize) | bit(node)),
            ));
        }
        self.pace.log(|log| log.placements[space.shape.members[node][0]] += 1);
        self.set_taken(space, node, id, true);
        self.heavy += usize::from(self.domains.of(node).is_heavy(id));
        (self.nodes[node].id, self.images[node]) =
            (Some(id), space.universes.images(node)[id as usize]);
        if self.nodes[node].open > 0 {
            for &tie in &space.ties[node] {
                if self.nodes[tie.other].id.is_none() {
                    let row = space.row(tie, id, &mut self.pace)?;
                    if self.domains.narrow(tie.other, &row).len() == 0 {
                        self.note_failure([node, tie.other]);
                        return Ok(Some(self.causes(space, tie.other)));
                    }
                }
            }
        }
        if space.plan.is_plain(node) { Ok(None) } else { self.check(space, node) }
    }

    #[inline]
    fn note_failure(&mut self, nodes: impl IntoIterator<Item = usize>) {
        for node in nodes {
            self.nodes[node].failures = (self.nodes[node].failures + 1).min(1 << 19);
        }
    }

    /// Adds to `batch` up to `most` of the next free candidates of the last frame, without placing
    /// them. Gives the node, and whether it has more.
    #[inline]
    pub fn take_batch(
        &mut self,
        space: &Space,
        most: usize,
        batch: &mut Vec<u32>,
    ) -> (usize, bool) {
        let frame = self.frames.len() - 1;
        let Frame { node, next, end, .. } = self.frames[frame];
        let (offset, images) = (space.universes.offset(node), space.universes.images(node));
        let mut after = end;
        for id in self.domains.of(node).iter_from(next).take_while(|&id| id < end) {
            if batch.len() == most {
                after = id;
                break;
            }
            if !self.is_used(offset, id) {
                batch.push(images[id as usize]);
            }
        }
        (self.frames[frame].next, self.frames[frame].failing) = (after, EVERYTHING);
        (node, after < end)
    }
}
