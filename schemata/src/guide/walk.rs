//! Expanding a guide breadth first, as far as its limits allow.

use subgrep_objects::{Control, Stop};

use super::sets::{Id, ROOT, Sets};
use super::source::{Label, Source};

/// The arcs of the object that may be followed for each guide node of the budget.
const ARCS_PER_NODE: usize = 1000;

#[derive(Clone)]
pub struct Limits {
    pub depth: usize,
    /// The guide nodes allowed once the target sets hold more nodes than the object has. A tree never
    /// comes to that.
    pub budget: usize,
    pub follows_references: bool,
    pub control: Control,
}

/// Why the arcs of a guide node are left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    /// It lies at the greatest depth.
    Depth,
    /// The budget was spent.
    Budget,
    /// Only references lead to it.
    Reference,
}

pub struct Visit {
    pub id: Id,
    /// The place of the visit before it on a shortest path, and the label between them.
    pub via: Option<(usize, Label)>,
    pub depth: usize,
    pub cut: Option<Cut>,
}

pub struct Walk {
    /// The root comes first.
    pub visits: Vec<Visit>,
    /// By guide node, the place of its visit.
    pub places: Vec<Option<usize>>,
}

impl Walk {
    pub fn new(sets: &mut Sets, source: &Source, limits: &Limits) -> Result<Self, Stop> {
        let root = Visit { id: ROOT, via: None, depth: 0, cut: None };
        let mut walk = Self { visits: vec![root], places: vec![Some(0)] };
        let size = source.overlay.node_count() + source.overlay.base().arc_count();
        let most_work = limits.budget.saturating_mul(ARCS_PER_NODE).saturating_add(2 * size);
        let (mut held, mut charged, mut work) = (0, 0, 0);
        let (mut references, mut place) = (Vec::new(), 0);
        while let Some(&Visit { id, depth, .. }) = walk.visits.get(place) {
            limits.control.check()?;
            let is_free = held <= source.overlay.node_count();
            let cut = match depth >= limits.depth {
                true => Some(Cut::Depth),
                false if !is_free && (charged >= limits.budget || work > most_work) => {
                    Some(Cut::Budget)
                }
                false => None,
            };
            walk.visits[place].cut = cut.filter(|_| goes_on(sets, id, source));
            if walk.visits[place].cut.is_none() {
                work += sets.expand(id, source);
                for &(label, child) in sets[id].arcs() {
                    let follows = limits.follows_references
                        || source.nests(&sets[id].targets, label, &sets[child].targets);
                    if !follows {
                        references.push((place, label, child));
                    } else if walk.add(place, label, child) {
                        held += sets[child].targets.len();
                        charged += usize::from(!is_free);
                    }
                }
            }
            place += 1;
        }
        for (place, label, child) in references {
            if walk.add(place, label, child) && goes_on(sets, child, source) {
                walk.visits.last_mut().into_iter().for_each(|own| own.cut = Some(Cut::Reference));
            }
        }
        Ok(walk)
    }

    /// False if `id` has been visited.
    fn add(&mut self, from: usize, label: Label, id: Id) -> bool {
        self.places.resize(self.places.len().max(id + 1), None);
        let is_new = self.places[id].is_none();
        if is_new {
            self.places[id] = Some(self.visits.len());
            let depth = self.visits[from].depth + 1;
            self.visits.push(Visit { id, via: Some((from, label)), depth, cut: None });
        }
        is_new
    }

    pub fn is_complete(&self) -> bool {
        self.visits.iter().all(|visit| visit.cut.is_none())
    }
}

fn goes_on(sets: &Sets, id: Id, source: &Source) -> bool {
    match &sets[id].arcs {
        Some(arcs) => !arcs.is_empty(),
        None => sets[id].targets.iter().any(|&node| source.has_outgoing(node)),
    }
}
