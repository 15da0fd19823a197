//! The ends of the walks that fit an expression: a search of the product of the object and an
//! automaton, which meets each pair of a node and a state once.

use std::sync::Arc;

use foldhash::HashSet;
use subgrep_objects::{ArcId, Object};

use super::{Expression, Gauge, Heading, Nearest};
use crate::filter::{ArcFilter, Step};
use crate::job::{Halt, Pace};
use crate::predicate::Form;
use crate::sets::NodeMap;

/// Walks begin in state 0 and end in state 1.
pub struct Automaton {
    /// For each state, the moves that leave it, and those that enter it turned round.
    moves: Vec<[Vec<Move>; 2]>,
    filters: Vec<ArcFilter>,
    goals: Vec<Arc<Nearest>>,
    gauge: Gauge,
    /// Its walks join the same nodes as the trails of the quantified arc that bounds it.
    pub is_plain: bool,
}

#[derive(Clone, Copy)]
struct Move {
    to: usize,
    /// `None` stays on the node.
    step: Option<(usize, Heading)>,
    toward: Option<Toward>,
}

/// What a step must do about the distance to one of the goals.
#[derive(Clone, Copy)]
enum Toward {
    Approach(usize),
    Arrive(usize),
}

/// A repeated test on labels. Its shortest walks are trails, unless they must be longer than one.
fn is_plain(expression: &Expression) -> bool {
    let (step, least) = match expression {
        Expression::Repeat(inner, times) => (&**inner, times.min),
        step => (step, 1),
    };
    least <= 1
        && matches!(step, Expression::Step(own) if own.0.same_as(&own.clone().labels_only().0))
}

impl Automaton {
    pub fn new(expression: &Expression, gauge: Gauge, object: &Object) -> Self {
        let mut this = Self {
            moves: vec![Default::default(); 2],
            filters: Vec::new(),
            goals: Vec::new(),
            is_plain: is_plain(expression) && gauge.tracker.is_none(),
            gauge,
        };
        this.add(expression, [0, 1], Heading::Along, object);
        this
    }

    fn state(&mut self) -> usize {
        self.moves.push(Default::default());
        self.moves.len() - 1
    }

    fn connect(
        &mut self,
        [from, to]: [usize; 2],
        step: Option<(usize, Heading)>,
        toward: Option<Toward>,
    ) {
        let back = step.map(|(filter, heading)| (filter, heading.reversed()));
        self.moves[from][0].push(Move { to, step, toward });
        self.moves[to][1].push(Move { to: from, step: back, toward });
    }

    /// Adds the moves from `from` to `to`. None enters `from` or leaves `to`, so parts can share them.
    fn add(
        &mut self,
        expression: &Expression,
        [from, to]: [usize; 2],
        heading: Heading,
        object: &Object,
    ) {
        let mut step = |form: &Form| {
            self.filters.push(ArcFilter::new(form, object.store()));
            Some((self.filters.len() - 1, heading))
        };
        // Inside an inverse, what is written first comes last.
        let ordered =
            |ends: [usize; 2]| if heading == Heading::Along { ends } else { [ends[1], ends[0]] };
        let [first, last] = ordered([from, to]);
        match expression {
            Expression::Step(predicate) => {
                let step = step(&predicate.0);
                self.connect([from, to], step, None);
            }
            Expression::Nearest(goal) => {
                let (any, own, index) = (step(&Form::True), step(&goal.arc.0), self.goals.len());
                let way = self.state();
                self.goals.push(Arc::clone(goal));
                self.connect(ordered([first, way]), None, None);
                self.connect([way, way], any, Some(Toward::Approach(index)));
                self.connect(ordered([way, last]), own, Some(Toward::Arrive(index)));
            }
            Expression::Inverse(inner) => self.add(inner, [from, to], heading.reversed(), object),
            Expression::Either(parts) => {
                parts.iter().for_each(|part| self.add(part, [from, to], heading, object))
            }
            Expression::Sequence(parts) => {
                let end = parts.iter().fold(first, |at, part| {
                    let next = self.state();
                    self.add(part, ordered([at, next]), heading, object);
                    next
                });
                self.connect(ordered([end, last]), None, None);
            }
            Expression::Repeat(inner, times) => {
                let (endless, mut at) = (times.max == u32::MAX, from);
                let copies = if endless { times.min.max(1) } else { times.max };
                for done in 0..copies {
                    if done >= times.min {
                        self.connect([at, to], None, None);
                    }
                    let (start, end) = (self.state(), self.state());
                    self.connect([at, start], None, None);
                    self.add(inner, [start, end], heading, object);
                    if endless && done + 1 == copies {
                        self.connect([end, start], None, None);
                    }
                    at = end;
                }
                if times.min <= times.max {
                    self.connect([at, to], None, None);
                }
            }
        }
    }

    /// The nodes that walks from `origin` end at, or if `backwards` those whose walks end there.
    pub fn ends(&self, origin: u32, backwards: bool, pace: &mut Pace) -> Result<Vec<u32>, Halt> {
        match self.gauge.tracker {
            Some(_) => self.search::<true>(origin, backwards, pace),
            None => self.search::<false>(origin, backwards, pace),
        }
    }

    /// Compiled twice, so that a search without a tracker does not pay for one.
    fn search<const TRACKS: bool>(
        &self,
        origin: u32,
        backwards: bool,
        pace: &mut Pace,
    ) -> Result<Vec<u32>, Halt> {
        let (job, side) = (Arc::clone(pace.job()), usize::from(backwards));
        let object = &job.search.object;
        let distances = self.goals.iter().map(|goal| goal.distances(object, pace));
        let distances = distances.collect::<Result<Vec<_>, _>>()?;
        let mut seen = vec![NodeMap::new(object.node_count()); self.moves.len().div_ceil(64)];
        let mut tracked = HashSet::default();
        let mut is_new = |node: u32, state: usize, track: u32| {
            if TRACKS && track != 0 && state != 1 - side {
                return tracked.insert((node, state, track));
            }
            let (states, own) = (seen[state / 64].entry(node), 1 << (state % 64));
            std::mem::replace(states, *states | own) & own == 0
        };
        let (mut pending, mut ends) = (vec![(origin, side, 0)], Vec::new());
        while let Some((node, state, track)) = pending.pop() {
            if state == 1 - side {
                ends.push(node);
            }
            for &Move { to, step, toward } in &self.moves[state][side] {
                let mut reach = |next: u32, track: u32| {
                    pending.extend(is_new(next, to, track).then_some((next, to, track)))
                };
                let Some((filter, heading)) = step else {
                    reach(node, track);
                    continue;
                };
                let work = Step { object, filter: &self.filters[filter], heading }.each(
                    node,
                    |next, arc| {
                        let [source, target] =
                            if heading == Heading::Along { [node, next] } else { [next, node] };
                        let distance = |goal: usize, node: u32| distances[goal][node as usize];
                        if toward.is_none_or(|toward| match toward {
                            Toward::Approach(goal) => {
                                distance(goal, target) > 0
                                    && distance(goal, target) + 1 == distance(goal, source)
                            }
                            Toward::Arrive(goal) => distance(goal, source) == 1,
                        }) && let Some(track) = if TRACKS {
                            self.gauge.after(track, &[ArcId::from_raw(arc)])
                        } else {
                            Some(0)
                        } {
                            reach(next, track);
                        }
                    },
                );
                pace.tick(4 * work)?;
            }
        }
        Ok(ends)
    }
}
