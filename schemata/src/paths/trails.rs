//! Listing the trails between two nodes, one at a time and in constant memory.

use std::ops::Range;

use foldhash::HashSet;

use super::Path;
use super::region::Region;
use crate::Shortcut;
use crate::job::{Halt, Pace};

/// The arcs that a trail must avoid: its own, and under `DIFFERENT EDGES` those of other trails.
pub type UsedArcs = HashSet<u32>;

/// A cursor over the trails of one schema arc.
///
/// It explores a region around one end, and walks home to it from the other, closest hops first.
/// The region is kept while that end stays the same. Short trails come first, in passes of growing
/// length, because a plain depth-first search is soon lost in enormous ones.
#[derive(Default)]
pub struct Trails {
    region: Option<Region>,
    /// The region lies around the target.
    from_target: bool,
    last_ends: Option<[u32; 2]>,
    levels: Vec<Level>,
    /// The arcs taken, from the far end towards the origin of the region.
    arcs: Vec<u32>,
    /// The last level has yet to be considered as the end of a trail.
    arrived: bool,
    pass: Pass,
    /// The steps since the last trail was found.
    idle: usize,
}

/// One depth-first search, for the trails of some lengths.
#[derive(Clone, Copy, Default)]
struct Pass {
    far: u32,
    shortest: u32,
    longest: u32,
    /// By how much the next pass is longer.
    growth: u32,
    /// A longer trail was ruled out by this pass, and not by the quantifier.
    cut: bool,
}

/// The first pass allows detours of this many arcs, and each later one this many times more.
const GROWTH: u32 = 4;

struct Level {
    node: u32,
    /// The backward hops still to try.
    slots: Range<usize>,
    /// It is known that unused arcs lead home from here.
    leads_home: bool,
}

impl Trails {
    /// Moves before the first trail. The cursor must be exhausted or abandoned.
    pub fn start(
        &mut self,
        path: Path<'_>,
        source: u32,
        target: u32,
        pace: &mut Pace,
    ) -> Result<(), Halt> {
        let ends = [source, target];
        let (near, far) = (usize::from(self.from_target), usize::from(!self.from_target));
        let last = self.last_ends.replace(ends);
        if last.is_some_and(|last| last[near] != ends[near] && last[far] == ends[far]) {
            (self.from_target, self.region) = (!self.from_target, None);
        }
        if self.from_target {
            self.start_from(Path { step: path.step.reversed(), ..path }, target, source, pace)
        } else {
            self.start_from(path, source, target, pace)
        }
    }

    /// Like [`Self::start`], for a caller that knows `origin` to be the end that stays the same.
    pub(super) fn start_from(
        &mut self,
        path: Path<'_>,
        origin: u32,
        far: u32,
        pace: &mut Pace,
    ) -> Result<(), Halt> {
        if self.region.as_ref().is_none_or(|region| region.nodes[0] != origin) {
            let mut region = Region::new(path, origin, pace)?;
            if pace.job().uses(Shortcut::TrailPruning) {
                region.measure_walks(pace)?;
            }
            self.region = Some(region);
        }
        self.pass.cut = false;
        if let Some(region) = &self.region
            && let Some(far) = region.number(far)
        {
            let least = region.distances[far as usize].max(region.lengths.min);
            let longest = least.saturating_add(GROWTH).min(region.lengths.max);
            self.pass = Pass {
                far,
                shortest: region.lengths.min,
                longest,
                growth: GROWTH * GROWTH,
                cut: false,
            };
            (self.arrived, self.idle) = (true, 0);
            self.levels.push(Level::new(region, far));
        }
        Ok(())
    }

    /// Moves to the next trail that avoids `used`, and leaves its arcs in `used`.
    pub fn advance(&mut self, used: &mut UsedArcs, pace: &mut Pace) -> Result<bool, Halt> {
        while !self.search(used, pace)? {
            let Pass { far, longest, growth, cut, .. } = self.pass;
            let Some(region) =
                self.region.as_ref().filter(|region| cut && longest < region.lengths.max)
            else {
                return Ok(false);
            };
            let (shortest, longest) = (longest + 1, longest.saturating_add(growth));
            let longest = if longest as usize >= region.size() { u32::MAX } else { longest };
            let (longest, growth) =
                (longest.min(region.lengths.max), growth.saturating_mul(GROWTH));
            self.pass = Pass { far, shortest, longest, growth, cut: false };
            self.levels.push(Level::new(region, far));
        }
        Ok(true)
    }

    /// Moves to the next trail of the current pass.
    fn search(&mut self, used: &mut UsedArcs, pace: &mut Pace) -> Result<bool, Halt> {
        let Some(region) = &self.region else { return Ok(false) };
        // Checking for a dead end costs a search of the region, so that much is wasted first.
        let patience =
            if pace.job().uses(Shortcut::TrailPruning) { region.size() } else { usize::MAX };
        while let Some(level) = self.levels.last_mut() {
            let taken = self.arcs.len() as u32;
            if std::mem::take(&mut self.arrived) && level.node == 0 && taken >= region.lengths.min {
                self.idle = 0;
                if taken >= self.pass.shortest {
                    return Ok(true);
                }
            }
            pace.tick(8)?;
            self.idle += 1;
            let left = self.pass.longest - taken;
            if self.idle > patience && !level.leads_home && !level.slots.is_empty() {
                level.leads_home = leads_home(region, level.node, left, used, pace)?;
                if !level.leads_home {
                    (level.slots, self.pass.cut) = (0..0, true);
                }
            }
            match level.slots.next().map(|slot| region.backward.all[slot]) {
                Some(hop) if region.distances[hop.node as usize] < left => {
                    if region.may_reach(hop.node, taken + 1) && used.insert(hop.arc) {
                        self.arcs.push(hop.arc);
                        self.levels.push(Level::new(region, hop.node));
                        self.arrived = true;
                    }
                }
                too_far => {
                    self.pass.cut |= too_far.is_some();
                    self.levels.pop();
                    self.arcs.pop().map(|arc| used.remove(&arc));
                }
            }
        }
        Ok(false)
    }

    /// Skips the remaining trails, and takes the current one out of `used`.
    pub fn abandon(&mut self, used: &mut UsedArcs) {
        self.levels.clear();
        self.pass.cut = false;
        self.arcs.drain(..).for_each(|arc| _ = used.remove(&arc));
    }

    /// Writes the current trail, from source to target.
    pub fn write(&self, trail: &mut Vec<u32>) {
        trail.clone_from(&self.arcs);
        if !self.from_target {
            trail.reverse();
        }
    }
}

impl Level {
    fn new(region: &Region, node: u32) -> Self {
        Self { node, slots: region.backward.slots(node), leads_home: false }
    }
}

/// Whether 1 to `left` unused arcs lead back from `start` to the origin.
fn leads_home(
    region: &Region,
    start: u32,
    left: u32,
    used: &UsedArcs,
    pace: &mut Pace,
) -> Result<bool, Halt> {
    let (mut seen, mut queue) = (HashSet::from_iter([start]), vec![(start, left)]);
    let mut done = 0;
    while let Some(&(node, left)) = queue.get(done) {
        let hops = region.backward.at(node);
        pace.tick(4 * hops.len())?;
        for hop in hops.iter().take_while(|hop| region.distances[hop.node as usize] < left) {
            if used.contains(&hop.arc) {
                continue;
            }
            if hop.node == 0 {
                return Ok(true);
            }
            if seen.insert(hop.node) {
                queue.push((hop.node, left - 1));
            }
        }
        done += 1;
    }
    Ok(false)
}
