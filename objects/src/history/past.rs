//! What an object that was made from a history knows of it: when its elements were current, what
//! values they had, and how to get the object of another time.

use std::cell::Cell;
use std::sync::{Arc, Mutex, PoisonError};

use super::facts::{Fact, Facts, Kind, NONE};
use super::view;
use crate::value::{Moment, Period};
use crate::{ArcId, BuildError, Control, Latest, Name, NodeId, Object, Symbol, Value};

/// In place of the fact for a value: the node while it had none.
pub const BLANK: u32 = NONE - 1;
/// The objects of other times that are kept.
const KEPT: usize = 4;

/// The tie of an object to its history.
pub struct Past {
    pub(super) facts: Arc<Facts>,
    pub(super) origin: Arc<()>,
    /// `None` for all time.
    version: Option<u32>,
    /// For each node its stored node, and if it is a mere value then the fact for that.
    nodes: Vec<[u32; 2]>,
    /// For each arc its fact, and its target.
    arcs: Vec<[u32; 2]>,
    views: Mutex<Latest<(Option<u32>, Object), KEPT>>,
}

/// A value, and one interval during which it was current.
pub type Spell = (Value, [Moment; 2]);

/// A moment, and the first later one at which anything that was read at it may differ.
pub struct Clock {
    at: Moment,
    next: Cell<Moment>,
}

impl Clock {
    /// Nothing has been read yet.
    pub fn new(at: Moment) -> Self {
        Self { at, next: Moment::MAX.into() }
    }

    /// Until when what was read stays as it is.
    pub fn next(&self) -> Moment {
        self.next.get()
    }

    /// Whether `period` holds the moment.
    pub fn is_in(&self, period: &Period) -> bool {
        let (holds, change) = period.state_at(self.at);
        self.next.set(self.next.get().min(change));
        holds
    }
}

#[doc(hidden)]
impl Object {
    pub fn past(&self) -> Option<&Past> {
        self.0.past.as_deref()
    }

    /// The object of this one's history after some commits, or for `None` of all time.
    pub fn at_version(
        &self,
        version: Option<usize>,
        control: &Control,
    ) -> Option<Result<Object, BuildError>> {
        let past = self.past()?;
        let version = version.map(|own| own.min(past.facts.versions.len()) as u32);
        if version == past.version {
            return Some(Ok(self.clone()));
        }
        let mut views = past.views.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, known)) = views.find(|own| own.0 == version) {
            return Some(Ok(known.clone()));
        }
        let view = view::build(&past.facts, &past.origin, version, control);
        Some(view.inspect(|own| views.put((version, own.clone()))))
    }
}

impl Past {
    /// In the object of all time, the property of each arc that says when it was current.
    pub const DURING: &str = "~during";

    pub(super) fn new(
        facts: &Arc<Facts>,
        origin: &Arc<()>,
        version: Option<u32>,
        nodes: Vec<[u32; 2]>,
        arcs: Vec<[u32; 2]>,
    ) -> Self {
        Self {
            facts: Arc::clone(facts),
            origin: Arc::clone(origin),
            version,
            nodes,
            arcs,
            views: Mutex::default(),
        }
    }

    /// The number of commits that the object shows, or `None` for all time.
    pub fn version(&self) -> Option<usize> {
        self.version.map(|own| own as usize)
    }

    /// The number of commits up to `moment`.
    pub fn version_at(&self, moment: Moment) -> usize {
        self.facts.version_at(moment) as usize
    }

    /// The time and the message of each commit.
    pub fn commits(&self) -> impl ExactSizeIterator<Item = (Moment, &str)> {
        self.facts.versions.iter().map(|own| (own.time, own.message.as_str()))
    }

    /// Whether the two are single versions of one history.
    pub fn is_akin(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.origin, &other.origin) && self.version.and(other.version).is_some()
    }

    /// A number that the node has in every version.
    pub fn identity(&self, node: NodeId) -> u32 {
        self.nodes[node.index()][0]
    }

    /// A number that the arc has in every version.
    pub fn arc_identity(&self, arc: ArcId) -> u32 {
        self.arcs[arc.index()][0]
    }

    pub(super) fn life(facts: &Facts, [node, value]: [u32; 2]) -> Period {
        let values = || facts.touching(node).iter().filter(|&&id| facts[id].kind == Kind::Value);
        match value {
            NONE => facts.period(node),
            BLANK => {
                let valued =
                    Period::new(values().flat_map(|&id| facts.period(id).intervals().to_vec()));
                facts.period(node).intersection(&valued.complement())
            }
            _ => facts.period(value),
        }
    }

    /// When the node was current. One that is a mere value lasts as long as that value.
    pub fn period_of_node(&self, node: NodeId) -> Period {
        Self::life(&self.facts, self.nodes[node.index()])
    }

    /// When the arc was current.
    pub fn period_of_arc(&self, arc: ArcId) -> Period {
        let [id, target] = self.arcs[arc.index()];
        self.facts.period(id).intersection(&self.period_of_node(NodeId(target)))
    }

    fn about(&self, node: u32, is_meant: impl Fn(Fact) -> bool) -> impl Iterator<Item = u32> {
        self.facts
            .touching(node)
            .iter()
            .copied()
            .filter(move |&id| self.facts[id].subject == node && is_meant(self.facts[id]))
    }

    fn values(&self, node: u32) -> impl Iterator<Item = (Value, Period)> {
        self.about(node, |own| own.kind == Kind::Value)
            .map(|id| (self.facts.value(id), self.facts.period(id)))
    }

    /// Each value that a property of the node has had, with its period.
    pub fn properties(&self, node: NodeId, name: &Name) -> impl Iterator<Item = (Value, Period)> {
        let all = self
            .about(self.identity(node), |own| own.kind == Kind::Property && is_named(own, name));
        all.map(|id| (self.facts.value(id), self.facts.period(id)))
    }

    /// The labels that the node has at a moment.
    pub fn labels(&self, node: NodeId, clock: &Clock) -> Vec<Symbol> {
        let stored = self.identity(node);
        let stated = self
            .about(stored, |own| own.kind == Kind::Label)
            .filter(|&id| clock.is_in(&self.facts.period(id)));
        let implied = Some(stored).filter(|&id| self.facts[id].kind == Kind::Part);
        stated.chain(implied).filter_map(|id| self.facts[id].name).collect()
    }

    /// Whether no query has to supply anything for this arc. One that `is_wary` may be denied any property.
    fn is_open(&self, arc: u32, is_wary: bool) -> bool {
        self.facts
            .arc_content(arc)
            .properties
            .iter()
            .all(|own| !is_wary && !self.facts.symbols.shown(own.0).ends_with('!'))
    }

    /// The values of a node, or with a `name` those of `node.name`, in the order of time.
    pub fn spells_of_node(&self, node: NodeId, name: Option<&Name>, is_wary: bool) -> Vec<Spell> {
        let Some(name) = name else { return spells(self.values(self.identity(node))) };
        let arcs = self.about(self.identity(node), |own| own.kind.is_arc() && is_named(own, name));
        let of_parts = arcs.filter(|&arc| self.is_open(arc, is_wary)).flat_map(|arc| {
            let period = self.facts.period(arc);
            self.values(self.facts[arc].target)
                .map(move |(value, own)| (value, own.intersection(&period)))
        });
        spells(self.properties(node, name).chain(of_parts))
    }

    /// The values of a property on all arcs that have had the ends and the label of this one.
    pub fn spells_of_arc(&self, arc: ArcId, name: &Name, is_wary: bool) -> Vec<Spell> {
        let fact = self.facts[self.arc_identity(arc)];
        let is_named = |symbol: Symbol| name.symbols().contains(&symbol);
        let arcs = self
            .about(fact.subject, |own| own == fact)
            .filter(|&id| id == self.arc_identity(arc) || self.is_open(id, is_wary));
        spells(arcs.filter_map(|id| {
            let found =
                self.facts.arc_content(id).properties.into_iter().find(|own| is_named(own.0))?;
            Some((found.1, self.facts.period(id)))
        }))
    }
}

fn is_named(fact: Fact, name: &Name) -> bool {
    fact.name.is_some_and(|own| name.symbols().contains(&own))
}

fn spells(values: impl Iterator<Item = (Value, Period)>) -> Vec<Spell> {
    let mut all = Vec::new();
    values.for_each(|(value, period)| {
        all.extend(period.intervals().iter().map(|&own| (value.clone(), own)))
    });
    all.sort_by_key(|own| own.1);
    all.dedup_by(|next, last| {
        let goes_on = next.0 == last.0 && next.1[0] == last.1[1];
        last.1[1] = if goes_on { next.1[1] } else { last.1[1] };
        goes_on
    });
    all
}
