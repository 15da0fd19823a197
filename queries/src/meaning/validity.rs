//! Which arcs can share a path, as an automaton whose states are collapsed labels.

use std::sync::{PoisonError, RwLock};

use subgrep_objects::{ArcId, Value};

use super::Kind;
use crate::{Map, Set};

/// A value for each restricting property, which is null where it is missing.
type State = Vec<Value>;

pub struct Validity {
    kinds: Vec<Kind>,
    /// The state of each arc alone.
    of_arcs: Vec<u32>,
    known: RwLock<Known>,
}

struct Known {
    states: Set<State>,
    steps: Map<[u32; 2], Option<u32>>,
}

/// The most steps that are remembered.
const REMEMBERED: usize = 1 << 20;

impl Validity {
    /// `value` gives that of an arc for the property with some index.
    pub fn new(kinds: Vec<Kind>, arcs: usize, value: impl Fn(usize, usize) -> Value) -> Self {
        let mut states = Set::from_iter([vec![Value::Null; kinds.len()]]);
        let state =
            |arc| states.insert_full((0..kinds.len()).map(|at| value(arc, at)).collect()).0 as u32;
        let of_arcs = (0..arcs).map(state).collect();
        Self { kinds, of_arcs, known: Known { states, steps: Map::default() }.into() }
    }

    /// The state of a path after one more arc, unless it is undefined.
    pub fn step(&self, state: u32, arc: ArcId) -> Option<u32> {
        let pair = [state, self.of_arcs[arc.index()]];
        if pair.contains(&0) || pair[0] == pair[1] {
            return Some(pair[0].max(pair[1]));
        }
        if let Some(&next) =
            self.known.read().unwrap_or_else(PoisonError::into_inner).steps.get(&pair)
        {
            return next;
        }
        let Known { states, steps } =
            &mut *self.known.write().unwrap_or_else(PoisonError::into_inner);
        let [first, second] = pair.map(|own| &states[own as usize]);
        let joined =
            self.kinds.iter().zip(first.iter().zip(second)).map(|(kind, values)| match values {
                (Value::Null, only) | (only, Value::Null) => Some(only.clone()),
                (first, second) => {
                    Some(kind.0.collapse(first, second)).filter(|own| !own.is_null())
                }
            });
        let next = joined.collect::<Option<State>>().map(|own| states.insert_full(own).0 as u32);
        steps.truncate(if steps.len() < REMEMBERED { REMEMBERED } else { 0 });
        steps.insert(pair, next);
        next
    }

    /// Whether the arcs can share a path.
    pub fn holds(&self, arcs: impl IntoIterator<Item = ArcId>) -> bool {
        arcs.into_iter().try_fold(0, |state, arc| self.step(state, arc)).is_some()
    }
}
