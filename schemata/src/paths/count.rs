//! Counting the trails from one node to each of many.

use std::collections::VecDeque;
use std::ops::Range;

use subgrep_objects::Count;

use super::region::{Region, UNREACHABLE};
use super::{Path, Trails, UsedArcs};
use crate::Shortcut;
use crate::job::{Halt, Pace};
use crate::sets::NodeMap;

/// Trails longer than this can wander far without passing a target, unless targets are common.
const SHORT: u32 = 6;
/// Enough beginnings of trails to keep all threads busy when a few hold most of the work.
const BEGINNINGS: usize = 1024;

/// The targets at which trails from `source` end, each with the number of those trails.
pub fn count_trails(
    path: Path<'_>,
    source: u32,
    is_target: impl Fn(u32) -> bool,
    pace: &mut Pace,
) -> Result<Vec<(u32, Count)>, Halt> {
    let region = Region::new(path, source, pace)?;
    let numbers = 0..region.nodes.len() as u32;
    let targets: Vec<u32> =
        numbers.filter(|&node| is_target(region.nodes[node as usize])).collect();
    let course =
        Course { remaining: region.backward.distances(targets.iter().copied(), 0), region };
    let nodes = &course.region.nodes;
    let rare = path.lengths.max > SHORT && targets.len() * 4 < nodes.len();
    let shortcut = pace.job().uses(Shortcut::TrailCounting);
    let mut counts = if targets.is_empty() {
        Vec::new()
    } else if shortcut && course.is_acyclic() {
        course.count_walks(pace)?
    } else if shortcut && !rare {
        course.count_by_search(path.step.object.arc_count(), pace)?
    } else {
        let mut counts = vec![Count::ZERO; nodes.len()];
        let (mut trails, mut used) = (Trails::default(), UsedArcs::default());
        for &target in &targets {
            trails.start_from(path, source, nodes[target as usize], pace)?;
            while trails.advance(&mut used, pace)? {
                counts[target as usize] += 1.into();
            }
        }
        counts
    };
    let counted =
        targets.iter().map(|&at| (nodes[at as usize], std::mem::take(&mut counts[at as usize])));
    Ok(counted.filter(|(_, count)| *count != 0).collect())
}

struct Course {
    region: Region,
    /// The distance from each node to the nearest target.
    remaining: Vec<u32>,
}

/// One thread's trail and counts.
#[derive(Clone)]
struct Tally {
    pace: Pace,
    used: Vec<bool>,
    /// The trails that end at each node, except the longest ones.
    ended: Vec<u64>,
    /// The trails that end at each node and are one step short of the longest.
    almost: Vec<u64>,
    /// The last steps to each node that would repeat an arc.
    repeats: Vec<u64>,
}

impl Course {
    /// Whether a trail of this length that stands at `node` can still end at a target.
    #[inline]
    fn is_useful(&self, node: u32, length: u32) -> bool {
        let remaining = self.remaining[node as usize];
        remaining != UNREACHABLE && remaining <= self.region.lengths.max - length
    }

    /// Whether no closed walk leads on to a target. Every walk is then a trail.
    fn is_acyclic(&self) -> bool {
        let Region { forward, backward, .. } = &self.region;
        let nodes = 0..self.remaining.len() as u32;
        let mut waiting: Vec<usize> = nodes.map(|node| backward.at(node).len()).collect();
        let mut ready = if waiting[0] == 0 { vec![0] } else { Vec::new() };
        while let Some(node) = ready.pop() {
            for hop in forward.at(node) {
                waiting[hop.node as usize] -= 1;
                if waiting[hop.node as usize] == 0 {
                    ready.push(hop.node);
                }
            }
        }
        waiting
            .iter()
            .zip(&self.remaining)
            .all(|(&arcs, &remaining)| arcs == 0 || remaining == UNREACHABLE)
    }

    fn count_walks(&self, pace: &mut Pace) -> Result<Vec<Count>, Halt> {
        let Region { forward, lengths, nodes, .. } = &self.region;
        let (mut counts, mut next) =
            (vec![Count::ZERO; nodes.len()], vec![Count::ZERO; nodes.len()]);
        let (mut layer, mut reached, mut length) = (vec![(0, Count::from(1))], Vec::new(), 0);
        while !layer.is_empty() {
            for (node, walks) in layer.drain(..) {
                let hops = if length < lengths.max { forward.at(node) } else { &[] };
                pace.tick(4 * hops.len() + 1)?;
                for hop in hops.iter().filter(|hop| self.is_useful(hop.node, length + 1)) {
                    if next[hop.node as usize] == 0 {
                        reached.push(hop.node);
                    }
                    next[hop.node as usize] += walks.clone();
                }
                if length >= lengths.min {
                    counts[node as usize] += walks;
                }
            }
            layer.extend(
                reached.drain(..).map(|node| (node, std::mem::take(&mut next[node as usize]))),
            );
            length += 1;
        }
        Ok(counts)
    }

    /// Depth-first search that stops one step short: all trails that stand at one node take
    /// their last step together, less the steps that would repeat an arc.
    fn count_by_search(&self, arc_count: usize, pace: &mut Pace) -> Result<Vec<Count>, Halt> {
        let Region { forward, nodes, .. } = &self.region;
        // Arcs are renumbered, because an either-direction arc has two slots.
        let mut first_slots = NodeMap::new(arc_count);
        let names: Vec<usize> = (forward.all.iter().zip(1..))
            .map(|(hop, slot)| {
                let first = first_slots.entry(hop.arc);
                *first = if *first == 0 { slot } else { *first };
                *first as usize - 1
            })
            .collect();
        let search = Search { course: self, names, start: pace.work() };
        let zeros = vec![0; nodes.len()];
        let used = vec![false; forward.all.len()];
        let mut own = Tally {
            pace: pace.clone(),
            used,
            ended: zeros.clone(),
            almost: zeros.clone(),
            repeats: zeros,
        };
        let mut beginnings = VecDeque::from([Vec::new()]);
        while beginnings.len() < BEGINNINGS
            && let Some(beginning) = beginnings.pop_front()
        {
            search.explore(&mut own, &beginning, Some(&mut beginnings))?;
            beginnings.make_contiguous().sort_by_key(Vec::len);
        }
        let mut tallies = Vec::new();
        if !beginnings.is_empty() {
            let zeros = || vec![0; nodes.len()];
            let blank = Tally { ended: zeros(), almost: zeros(), repeats: zeros(), ..own.clone() };
            let work = |tally: &mut Tally, at: usize| search.explore(tally, &beginnings[at], None);
            tallies = pace.job().share(0..beginnings.len(), &mut own, || blank.clone(), work)?;
        }
        *pace = own.pace.clone();
        tallies.push(own);

        let sum = |part: fn(&Tally) -> &[u64], node: usize| {
            tallies
                .iter()
                .map(|tally| Count::from(part(tally)[node]))
                .fold(Count::ZERO, |a, b| a + b)
        };
        let mut counts: Vec<Count> =
            (0..nodes.len()).map(|node| sum(|own| &own.ended, node)).collect();
        for node in 0..nodes.len() {
            let almost = sum(|own| &own.almost, node);
            if almost != 0 {
                forward
                    .at(node as u32)
                    .iter()
                    .for_each(|hop| counts[hop.node as usize] += almost.clone());
            }
        }
        let net =
            |(node, count): (usize, Count)| count.saturating_sub(&sum(|own| &own.repeats, node));
        Ok(counts.into_iter().enumerate().map(net).collect())
    }
}

struct Search<'a> {
    course: &'a Course,
    /// For each forward slot, a number that the slots of one arc share.
    names: Vec<usize>,
    /// The work done before this search.
    start: u64,
}

impl Search<'_> {
    /// Counts the trails that begin with these slots. Once the search has proved long, short
    /// beginnings go to `later` instead.
    fn explore(
        &self,
        tally: &mut Tally,
        beginning: &[usize],
        mut later: Option<&mut VecDeque<Vec<usize>>>,
    ) -> Result<(), Halt> {
        let forward = &self.course.region.forward;
        let mut trail = beginning.to_vec();
        // The node that the trail stands at after each number of steps.
        let mut stops: Vec<u32> =
            [0].into_iter().chain(trail.iter().map(|&slot| forward.all[slot].node)).collect();
        trail.iter().for_each(|&slot| tally.used[self.names[slot]] = true);
        let mut levels = vec![self.arrive(tally, &stops)];
        while let Some(slots) = levels.last_mut() {
            tally.pace.tick(4)?;
            let length = trail.len() as u32 + 1;
            let open = |&slot: &usize| {
                !tally.used[self.names[slot]]
                    && self.course.is_useful(forward.all[slot].node, length)
            };
            match (slots.find(open), &mut later) {
                (Some(slot), Some(later)) if length < 16 && tally.pace.should_share(self.start) => {
                    later.push_back([&trail[..], &[slot]].concat());
                }
                (Some(slot), _) => {
                    tally.used[self.names[slot]] = true;
                    tally.pace.credit(Shortcut::TrailCounting, 1);
                    trail.push(slot);
                    stops.push(forward.all[slot].node);
                    levels.push(self.arrive(tally, &stops));
                }
                (None, _) => {
                    levels.pop();
                    stops.pop();
                    if let Some(slot) = trail.pop() {
                        tally.used[self.names[slot]] = false;
                    }
                }
            }
        }
        trail.iter().for_each(|&slot| tally.used[self.names[slot]] = false);
        Ok(())
    }

    /// Counts the trail through `stops`, and gives the slots by which the search must extend it.
    #[inline]
    fn arrive(&self, tally: &mut Tally, stops: &[u32]) -> Range<usize> {
        let Region { forward, lengths, .. } = &self.course.region;
        let (length, node) = (stops.len() as u32 - 1, stops[stops.len() - 1]);
        tally.ended[node as usize] += u64::from(length >= lengths.min);
        if length + 1 < lengths.max {
            return forward.slots(node);
        }
        if length + 1 == lengths.max {
            tally.almost[node as usize] += 1;
            // Arcs of the trail can leave here only if it was here before, or can be walked back.
            let came_by = stops.len().checked_sub(2).map(|at| stops[at]);
            if stops[..stops.len() - 1].contains(&node) {
                for slot in forward.slots(node).filter(|&slot| tally.used[self.names[slot]]) {
                    tally.repeats[forward.all[slot].node as usize] += 1;
                }
            } else if let Some(previous) = came_by.filter(|_| self.course.region.either) {
                tally.repeats[previous as usize] += 1;
            }
        }
        0..0
    }
}
