//! The cause of each derived fact.

use std::sync::Arc;

use smol_str::SmolStr;
use subgrep_objects::{NodeId, Value};

use super::merge::Moves;
use super::news::Link;
use crate::Map;
use crate::execute::Made;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Fact {
    /// With the labels and properties that it was made with.
    Node(NodeId),
    Label(NodeId, SmolStr),
    Property(Made, SmolStr),
    Arc(Link),
}

/// A match of a rule.
#[derive(Clone)]
pub struct Cause {
    pub rule: usize,
    /// Counted through all strata.
    pub round: usize,
    /// The number of arcs before that round.
    pub arcs: u32,
    /// Empty unless there is a trace.
    pub witness: Option<Arc<[Value]>>,
}

#[derive(Default)]
pub struct Trace {
    /// The first for each fact.
    pub causes: Map<Fact, Cause>,
    pub merges: Vec<([NodeId; 2], Cause)>,
    /// The rounds whose arcs have no cause here, since a search finds one at once.
    pub rounds: Vec<Round>,
}

pub struct Round {
    pub number: usize,
    pub stratum: usize,
    pub arcs: std::ops::Range<u32>,
}

impl Trace {
    /// Of nodes that have become one, only a merge that joined them is kept.
    pub fn moved(self, moves: &Moves<'_>) -> Self {
        let cause =
            |own: Cause| Cause { witness: own.witness.map(|values| moves.values(&values)), ..own };
        let mut causes = Map::default();
        for (fact, own) in self.causes {
            let fact = match fact {
                Fact::Node(node) => Fact::Node((moves.node)(node)),
                Fact::Label(node, label) => Fact::Label((moves.node)(node), label),
                Fact::Property(Made::Node(node), name) => {
                    Fact::Property(Made::Node((moves.node)(node)), name)
                }
                Fact::Property(Made::Arc(arc), name) => {
                    Fact::Property(Made::Arc((moves.arc)(arc)), name)
                }
                Fact::Arc(link) => Fact::Arc(Link { ends: link.ends.map(moves.node), ..link }),
            };
            causes.entry(fact).or_insert_with(|| cause(own));
        }
        let mut joined = crate::Set::default();
        let mut joins = |[a, b]: &[NodeId; 2]| a == b || joined.insert(*a) | joined.insert(*b);
        let merges = self.merges.into_iter().filter(|own| joins(&own.0));
        Trace {
            causes,
            merges: merges.map(|(pair, own)| (pair.map(moves.node), cause(own))).collect(),
            rounds: self.rounds,
        }
    }
}
