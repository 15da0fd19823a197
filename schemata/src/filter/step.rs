//! Following the arcs that a filter accepts.

use std::ops::ControlFlow;

use subgrep_objects::Object;
use subgrep_objects::store::Run;

use super::ArcFilter;

/// Which way a step follows the arcs of the object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Heading {
    /// From source to target.
    Along,
    /// From target to source.
    Against,
    /// Both ways.
    Either,
}

impl Heading {
    pub(crate) fn reversed(self) -> Self {
        match self {
            Self::Along => Self::Against,
            Self::Against => Self::Along,
            Self::Either => Self::Either,
        }
    }
}

/// One way to move from a node to its neighbours.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub object: &'a Object,
    pub filter: &'a ArcFilter,
    pub heading: Heading,
}

impl<'a> Step<'a> {
    pub fn reversed(self) -> Self {
        Self { heading: self.heading.reversed(), ..self }
    }

    /// Visits the stretches of adjacency that may hold accepted arcs, each with a flag that says
    /// to pass over loops. They are sorted by neighbour only if `sorted` is set.
    #[inline(always)]
    fn stretches(
        self,
        node: u32,
        sorted: bool,
        mut visit: impl FnMut(Run<'a>, bool) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let [outgoing, incoming] = self.filter.sides(self.object.store());
        let sides = [(outgoing, Heading::Against), (incoming, Heading::Along)];
        for (adjacency, unused_by) in sides {
            if self.heading == unused_by {
                continue;
            }
            let no_loops = self.heading == Heading::Either && unused_by == Heading::Along;
            match self.filter.labels() {
                Some(labels) => {
                    for &label in labels {
                        visit(adjacency.run(node, Some(label)), no_loops)?;
                    }
                }
                None if sorted => {
                    adjacency.runs(node).try_for_each(|(_, run)| visit(run, no_loops))?
                }
                None => visit(
                    Run { neighbours: adjacency.neighbours(node), arcs: adjacency.arcs(node) },
                    no_loops,
                )?,
            }
        }
        ControlFlow::Continue(())
    }

    #[inline(always)]
    fn accepts(self, arc: u32) -> bool {
        self.filter.exact || self.filter.test.on_arc(self.object, arc)
    }

    /// Visits each accepted arc at `node` whose far end is `wanted`, with what that returned.
    /// A loop is taken once. Gives the work done.
    #[inline(always)]
    pub fn select<T>(
        self,
        node: u32,
        wanted: impl Fn(u32) -> Option<T>,
        mut visit: impl FnMut(T, u32) -> ControlFlow<()>,
    ) -> usize {
        let mut work = 1;
        let _ = self.stretches(node, false, |run, no_loops| {
            work += run.neighbours.len();
            for (&neighbour, arc) in run.neighbours.iter().zip(run.arcs) {
                if let Some(found) = wanted(neighbour)
                    && !(no_loops && neighbour == node)
                    && self.accepts(*arc)
                {
                    visit(found, *arc)?;
                }
            }
            ControlFlow::Continue(())
        });
        if self.filter.exact { work } else { work * 16 }
    }

    /// Visits the far end of each accepted arc at `node`, and the arc. Gives the work done.
    #[inline(always)]
    pub fn each(self, node: u32, mut visit: impl FnMut(u32, u32)) -> usize {
        self.select(node, Some, |neighbour, arc| {
            visit(neighbour, arc);
            ControlFlow::Continue(())
        })
    }

    /// Does as [`Self::each`] for many nodes, but lists the place of the node and the far end.
    pub fn list(
        self,
        nodes: impl ExactSizeIterator<Item = u32>,
        arcs: &mut Vec<(u32, u32)>,
    ) -> usize {
        let (store, mut work) = (self.object.store(), nodes.len());
        if let (Some(&[label]), true) =
            (self.filter.labels(), self.filter.exact && self.is_sorted())
        {
            let side = self.filter.sides(store)[usize::from(self.heading != Heading::Along)];
            arcs.reserve(2 * nodes.len());
            side.list(nodes, label, arcs);
            return work + arcs.len();
        }
        for (place, node) in (0..).zip(nodes) {
            work += self.select(node, Some, |end, _| {
                arcs.push((place, end));
                ControlFlow::Continue(())
            });
        }
        work
    }

    /// Whether the arcs at a node come sorted by their far ends.
    pub fn is_sorted(self) -> bool {
        self.heading != Heading::Either && self.filter.labels().is_some_and(|own| own.len() == 1)
    }

    /// Visits, in slices, the far ends of the accepted arcs at `node`. A loop may come twice. Loops
    /// over these slices can do without branches, which short lists make hard to predict.
    #[inline(always)]
    pub fn neighbours(self, node: u32, mut visit: impl FnMut(&[u32]) -> ControlFlow<()>) -> usize {
        if !self.filter.exact {
            return self.select(node, Some, |neighbour, _| visit(&[neighbour]));
        }
        let mut work = 1;
        let _ = self.stretches(
            node,
            false,
            #[inline(always)]
            |run, _| {
                work += run.neighbours.len();
                visit(run.neighbours)
            },
        );
        work
    }

    /// Visits the accepted arcs that lead from `node` to `neighbour`.
    #[inline]
    pub fn between(self, node: u32, neighbour: u32, mut visit: impl FnMut(u32)) {
        // Without a label each run is searched, and a hub may have very many.
        let back =
            self.filter.labels().is_none() && self.reversed().degree(neighbour) < self.degree(node);
        let (step, node, neighbour) =
            if back { (self.reversed(), neighbour, node) } else { (self, node, neighbour) };
        let _ = step.stretches(node, true, |run, no_loops| {
            if !(no_loops && neighbour == node) {
                run.arcs_to(neighbour)
                    .iter()
                    .filter(|&&arc| self.accepts(arc))
                    .for_each(|&arc| visit(arc));
            }
            ControlFlow::Continue(())
        });
    }

    /// At least the number of accepted arcs at `node`.
    #[inline]
    pub fn degree(self, node: u32) -> usize {
        let mut degree = 0;
        let _ = self.stretches(node, false, |run, _| {
            degree += run.neighbours.len();
            ControlFlow::Continue(())
        });
        degree
    }
}
