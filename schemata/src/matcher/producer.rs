//! Turning placements into the matches that the caller asked for.

use std::sync::Arc;

use smallvec::SmallVec;
use subgrep_objects::{Count, NodeId};

use super::arcs::ArcChoices;
use super::count::count_rest;
use super::plan::Rest;
use super::seen::Seen;
use super::space::Space;
use super::walker::{Choice, EVERYTHING, Task, Walker};
use crate::collection::Marks;
use crate::job::{Halt, Pace};
use crate::search::View;
use crate::{Match, Shortcut};

/// A slow visitor sees at most this many matches between two looks at the cancel token.
const BATCH: usize = 256;

pub enum Event {
    /// [`Producer::found`] is the next match.
    Found,
    /// The search has been going for a while, and could be split.
    Pause,
    Done,
}

/// What to do next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// Every frame has a placement that is yet to be looked at.
    Arrived,
    Advance,
    /// Deliver the candidates of the last frame.
    Batch,
    /// Deliver the choices of trails for the current placement.
    Trails,
}

/// One worker's search of a space, as a lending iterator.
pub struct Producer {
    pub found: Match,
    pub walker: Walker,
    stage: Stage,
    /// Images for the schema node `slot`, last first. Each completes `found`.
    batch: Vec<u32>,
    slot: usize,
    choices: ArcChoices,
    /// The images of the focus so far, if they can repeat.
    seen: Option<Arc<Seen>>,
    /// The placements since the last match.
    barren: usize,
    last_pause: u64,
    marks: Option<Box<Marks>>,
}

impl Producer {
    pub fn new(space: &Space, seen: Option<Arc<Seen>>, pace: Pace) -> Self {
        let mut found = Match::new(&space.job);
        space.shape.arcs.iter().for_each(|arc| found.defer(arc.index));
        let (last_pause, walker) = (pace.work(), Walker::new(space, pace));
        let choices = ArcChoices::default();
        let marks = space.job.harvest.is_some().then(|| Marks::new(&space.job).into());
        Self {
            found,
            walker,
            stage: Stage::Arrived,
            batch: Vec::new(),
            slot: 0,
            choices,
            seen,
            barren: 0,
            marks,
            last_pause,
        }
    }

    /// A producer for a part of this one's search, if it has any to spare.
    pub fn split(
        &mut self,
        space: &Space,
    ) -> Option<impl FnOnce(&Space) -> Result<Self, Halt> + Send + use<>> {
        // Below the lead nodes one match is enough, and two workers could each find one.
        let repeats_matter = space.plan.rest == Rest::Exists
            && self.seen.is_none()
            && space.job.search.limit != Some(1);
        let task: Task =
            self.walker.split(if repeats_matter { space.plan.lead_count } else { usize::MAX })?;
        let (seen, pace) = (self.seen.clone(), self.walker.pace.clone());
        Some(move |space: &Space| {
            let mut helper = Self { stage: Stage::Advance, ..Self::new(space, seen, pace) };
            helper.walker.resume(space, &task).map(|()| helper)
        })
    }

    #[inline(always)]
    pub fn next(&mut self, space: &Space) -> Result<Event, Halt> {
        if self.batch.is_empty() {
            match self.search(space)? {
                Event::Found => {}
                other => return Ok(other),
            }
        }
        if let Some(image) = self.batch.pop() {
            self.found.move_node(self.slot, NodeId::from_raw(image));
        }
        Ok(Event::Found)
    }

    fn search(&mut self, space: &Space) -> Result<Event, Halt> {
        space.job.check_enough()?;
        loop {
            if self.walker.pace.should_share(self.last_pause + 1 + space.copy_work()) {
                self.last_pause = self.walker.pace.work();
                return Ok(Event::Pause);
            }
            let found = match self.stage {
                Stage::Advance => {
                    if !self.walker.advance(space)? {
                        return Ok(Event::Done);
                    }
                    self.arrive(space)?
                }
                Stage::Arrived => self.arrive(space)?,
                Stage::Batch => self.fill_batch(space)?,
                Stage::Trails => self.next_trails(space)?,
            };
            if found {
                self.barren = 0;
                if let Some(marks) = &mut self.marks {
                    marks.note(&self.found, self.slot, &self.batch);
                }
                return Ok(Event::Found);
            }
        }
    }

    /// Decides what to do with a new placement. Says whether that has given a match.
    #[inline]
    fn arrive(&mut self, space: &Space) -> Result<bool, Halt> {
        let (job, plan, depth) = (&space.job, &space.plan, self.walker.depth());
        (self.stage, self.barren) = (Stage::Advance, self.barren + 1);
        if plan.rest == Rest::Count && depth == plan.lead_count {
            return self.count(space);
        }
        let Some(choice) = self.walker.choose(space) else {
            return if plan.rest == Rest::Exists {
                self.complete(space)
            } else {
                self.count(space)
            };
        };
        if plan.rest == Rest::CountLeaves
            && depth >= plan.lead_count
            && (choice.only_leaves || self.is_small(space))
        {
            return self.count(space);
        }
        if depth == plan.lead_count
            && plan.distinguished == 0
            && self.seen.as_ref().is_some_and(|seen| seen.contains(&self.key(space)))
        {
            self.walker.blame(space, EVERYTHING);
            return Ok(false);
        }
        let leaves = self.walker.unplaced().len();
        let stuck = self.barren > 2 * space.shape.len() && leaves > 1;
        if stuck
            && self.walker.can_afford_look()
            && let Some(failing) = self.walker.find_dead_end(space)?
        {
            self.walker.blame(space, failing);
            return Ok(false);
        }
        if leaves > 1 || !self.can_batch(space, choice) {
            self.walker.open(space, choice);
            return Ok(false);
        }
        if job.counting && self.seen.is_none() {
            let taken = self.walker.rivals(space, choice.node).count();
            let free = self.walker.domains.of(choice.node).len() - taken;
            self.walker.pace.credit(Shortcut::Batches, free);
            self.walker.blame(space, EVERYTHING);
            return Ok(self.deliver(space, (free as u64).into()));
        }
        self.walker.open(space, choice);
        self.stage = Stage::Batch;
        self.fill_batch(space)
    }

    /// Whether counting the rest is no more work than the limit allows.
    #[inline]
    fn is_small(&self, space: &Space) -> bool {
        let most = space.job.search.limit.unwrap_or(u64::MAX);
        let mut sizes =
            self.walker.unplaced().iter().map(|&node| self.walker.domains.of(node).len() as u64);
        sizes
            .try_fold(1u64, |product, size| {
                product.checked_mul(size).filter(|&product| product <= most)
            })
            .is_some()
    }

    /// Whether each free candidate of the last node makes exactly one match, and there is one.
    #[inline]
    fn can_batch(&self, space: &Space, Choice { node, .. }: Choice) -> bool {
        let (plan, domain) = (&space.plan, self.walker.domains.of(node));
        let no_arcs =
            plan.listed.is_empty() && (plan.rest == Rest::Exists || plan.groups.is_empty());
        let simple = plan.lead[node] && plan.is_plain(node) && space.shape.members[node].len() == 1;
        let offset = space.universes.offset(node);
        no_arcs
            && simple
            && space.job.uses(Shortcut::Batches)
            && !domain.is_weighted()
            && self.walker.weight() == 1
            && domain.iter().any(|id| !self.walker.is_used(offset, id))
    }

    #[inline]
    fn fill_batch(&mut self, space: &Space) -> Result<bool, Halt> {
        let (node, more) = self.walker.take_batch(space, BATCH, &mut self.batch);
        if !more {
            self.stage = Stage::Advance;
        }
        self.walker.pace.tick(16 + 8 * self.batch.len())?;
        if let Some(seen) = self.seen.clone() {
            let mut batch = std::mem::take(&mut self.batch);
            batch.retain(|&image| {
                self.walker.images[node] = image;
                seen.insert(self.key(space))
            });
            self.batch = batch;
        }
        let granted = space.job.claim((self.batch.len() as u64).into());
        self.batch.truncate(granted.to_u64().unwrap_or(0) as usize);
        self.batch.reverse();
        self.walker.pace.credit(Shortcut::Batches, self.batch.len());
        self.walker.pace.log(|log| log.matches += self.batch.len() as u64);
        self.slot = space.shape.members[node][0];
        self.found.place(&space.shape.node_of, &self.walker.images, 1.into());
        Ok(!self.batch.is_empty())
    }

    /// Counts the ways to complete the current placement.
    fn count(&mut self, space: &Space) -> Result<bool, Halt> {
        let rest = count_rest(space, &mut self.walker)?;
        if rest == 0 {
            let failing = self.walker.find_dead_end(space)?;
            let everyone = || self.walker.failing_set(space, self.walker.unplaced());
            self.walker.blame(space, failing.unwrap_or_else(everyone));
            return Ok(false);
        }
        let (mut weight, most) =
            (rest * self.walker.weight(), space.job.search.limit.unwrap_or(u64::MAX));
        for group in &space.plan.groups {
            let Walker { images, pace, .. } = &mut self.walker;
            weight = weight
                * self.choices.count(space, group.iter().copied(), images, most, pace)?.into();
        }
        self.walker.blame(space, EVERYTHING);
        Ok(self.deliver(space, weight))
    }

    /// Every node is placed.
    #[inline]
    fn complete(&mut self, space: &Space) -> Result<bool, Halt> {
        let (plan, ambiguous) = (&space.plan, self.walker.weight() != 1);
        self.walker.unwind(space, plan.lead_count);
        if plan.listed.is_empty() && !ambiguous {
            let is_new = self.seen.as_ref().is_none_or(|seen| seen.insert(self.key(space)));
            return Ok(is_new && self.deliver(space, 1.into()));
        }
        let parallel = (0..plan.weighted.len()).filter(|&arc| ambiguous && plan.weighted[arc]);
        self.choices.start(space, parallel.chain(plan.listed.iter().copied()));
        self.stage = Stage::Trails;
        self.next_trails(space)
    }

    fn next_trails(&mut self, space: &Space) -> Result<bool, Halt> {
        if !self.choices.advance(space, &self.walker.images, &mut self.walker.pace)? {
            self.choices
                .chosen()
                .for_each(|(arc, ..)| self.found.defer(space.shape.arcs[arc].index));
            self.stage = Stage::Advance;
            return Ok(false);
        }
        self.choices.chosen().for_each(|(arc, trail, cuts)| {
            self.found.set_trail(space.shape.arcs[arc].index, trail, cuts)
        });
        if space.plan.distinguished < space.plan.listed.len() {
            self.choices.keep(space, space.plan.distinguished);
        }
        let is_new = self.seen.as_ref().is_none_or(|seen| seen.insert(self.key(space)));
        Ok(is_new && self.deliver(space, 1.into()))
    }

    #[inline]
    fn deliver(&mut self, space: &Space, weight: Count) -> bool {
        let granted = space.job.claim(weight);
        let any = granted != 0;
        self.walker.pace.log(|log| log.add_matches(&granted));
        self.found.place(&space.shape.node_of, &self.walker.images, granted);
        any
    }

    /// The image of the focus.
    fn key(&self, space: &Space) -> SmallVec<[u32; 4]> {
        let View::Focus { nodes, arcs } = &space.job.search.view else { return SmallVec::new() };
        let mut key: SmallVec<_> =
            nodes.iter().map(|&node| self.walker.images[space.shape.node_of[node]]).collect();
        for &arc in arcs {
            let trail = self.found.trail(crate::SchemaArc(arc));
            key.push(trail.len() as u32);
            key.extend(trail.iter().map(|arc| arc.raw()));
            key.extend_from_slice(self.found.cuts(crate::SchemaArc(arc)));
        }
        key
    }
}
