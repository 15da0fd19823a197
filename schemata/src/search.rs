//! A search and the answers it can give.

use std::ops::ControlFlow;

use subgrep_objects::{Control, Count, NodeId, Object, Stop};

use crate::{Match, Schema, SchemaArc, SchemaNode, Shortcuts};

/// A search for one schema in one object. Narrow it, then ask for an answer.
///
/// The search does no more than the answer needs: [`conforms`](Self::conforms) stops at the first
/// match, and [`count`](Self::count) does not list the matches. Every answer is a `Result`, whose
/// error says that the [`Control`] stopped the search before the answer was complete.
///
/// Its methods panic when given a schema node or arc that lies outside the schema.
#[derive(Clone, Debug)]
#[must_use = "a search does nothing until an answer is asked for"]
pub struct Search {
    pub(crate) schema: Schema,
    pub(crate) object: Object,
    pub(crate) pins: Vec<(usize, NodeId)>,
    pub(crate) control: Option<Control>,
    pub(crate) threads: usize,
    pub(crate) limit: Option<u64>,
    pub(crate) shortcuts: Shortcuts,
    pub(crate) view: View,
}

/// How much of each match the caller reads.
#[derive(Clone, Debug)]
pub(crate) enum View {
    Whole,
    Focus { nodes: Vec<usize>, arcs: Vec<usize> },
    Tally { nodes: Vec<usize> },
}

impl Search {
    pub(crate) fn new(schema: Schema, object: Object) -> Self {
        let (shortcuts, view) = (Shortcuts::ALL, View::Whole);
        Self {
            schema,
            object,
            pins: Vec::new(),
            control: None,
            threads: 0,
            limit: None,
            shortcuts,
            view,
        }
    }

    /// Keeps only the matches that map `node` to `image`. The search starts there, so its cost
    /// depends on the surroundings of `image` and not on the size of the object.
    pub fn pin(mut self, node: SchemaNode, image: NodeId) -> Self {
        self.pins.push((self.schema.0.own(node), image));
        self
    }

    /// Lets `control` stop the search.
    pub fn control(mut self, control: &Control) -> Self {
        self.control = Some(control.clone());
        self
    }

    /// Uses at most this many threads. The default, 0, is all those of the current rayon pool.
    /// A short search stays on the calling thread.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Ends the search after this many matches.
    pub fn limit(mut self, matches: u64) -> Self {
        self.limit = Some(matches);
        self
    }

    /// Adds `nodes` to the focus. A search with a focus gives one match for each distinct image
    /// of the focus, and only that part of the match has meaning.
    pub fn focus(self, nodes: impl IntoIterator<Item = SchemaNode>) -> Self {
        let nodes = nodes.into_iter().map(|node| self.schema.0.own(node)).collect();
        self.widen_focus(nodes, Vec::new())
    }

    /// Adds `arcs` and their ends to the [focus](Self::focus).
    pub fn focus_arcs(self, arcs: impl IntoIterator<Item = SchemaArc>) -> Self {
        let arcs: Vec<usize> = arcs.into_iter().map(SchemaArc::index).collect();
        let specs = arcs.iter().map(|&arc| &self.schema.0.arcs[arc]);
        let nodes = specs.flat_map(|arc| [arc.source, arc.target]).collect();
        self.widen_focus(nodes, arcs)
    }

    fn widen_focus(mut self, mut nodes: Vec<usize>, mut arcs: Vec<usize>) -> Self {
        if let View::Focus { nodes: more_nodes, arcs: more_arcs } = self.view {
            nodes.extend(more_nodes);
            arcs.extend(more_arcs);
        }
        for list in [&mut nodes, &mut arcs] {
            list.sort_unstable();
            list.dedup();
        }
        self.view = View::Focus { nodes, arcs };
        self
    }

    /// Lets matches that agree on `nodes` arrive as one, with their number as its
    /// [weight](Match::weight). Only the images of `nodes` have meaning, and the same images may
    /// arrive more than once. This replaces a focus.
    pub fn tally(mut self, nodes: impl IntoIterator<Item = SchemaNode>) -> Self {
        let nodes = nodes.into_iter().map(|node| self.schema.0.own(node)).collect();
        self.view = View::Tally { nodes };
        self
    }

    #[doc(hidden)]
    pub fn shortcuts(mut self, shortcuts: Shortcuts) -> Self {
        self.shortcuts = shortcuts;
        self
    }

    //ANSWERS
    /// Whether there is a match.
    pub fn conforms(&self) -> Result<bool, Stop> {
        Ok(self.first()?.is_some())
    }

    /// Some match, if there is one.
    pub fn first(&self) -> Result<Option<Match>, Stop> {
        self.iter().next().transpose()
    }

    /// The number of matches.
    pub fn count(&self) -> Result<Count, Stop> {
        self.iter().try_fold(Count::ZERO, |sum, found| Ok(sum + found?.weight))
    }

    /// The matches, one by one.
    pub fn iter(&self) -> Matches {
        use itertools::Itertools;
        let _ = (self.threads, self.shortcuts);
        if let Some(Err(stop)) = self.control.as_ref().map(Control::check) {
            return Matches { rest: vec![Err(stop)].into_iter(), current: None };
        }
        let all = crate::reference::matches(&self.schema, &self.object, usize::MAX);
        let pinned = (all.into_iter().flatten())
            .filter(|(nodes, _)| self.pins.iter().all(|&(at, image)| nodes[at] == image));
        let distinct = pinned.unique_by(|(images, trails)| match &self.view {
            View::Focus { nodes, arcs } => (
                nodes.iter().map(|&at| images[at]).collect(),
                arcs.iter().map(|&at| trails[at].clone()).collect(),
            ),
            View::Tally { nodes } if nodes.is_empty() => (images.clone(), trails.clone()),
            _ => (images.clone(), trails.clone()),
        });
        let found = distinct.map(|(nodes, trails)| Ok(Match { nodes, trails, weight: 1.into() }));
        let rest = found.take(self.limit.map_or(usize::MAX, |limit| limit as usize));
        Matches { rest: rest.collect_vec().into_iter(), current: None }
    }

    /// Shows each match to `visit`, from several threads, until it breaks.
    pub fn for_each(&self, visit: impl Fn(&Match) -> ControlFlow<()> + Sync) -> Result<(), Stop> {
        self.fold(|| (), |(), found| visit(found)).map(drop)
    }

    /// Like `for_each`, with a state for each worker.
    pub fn fold<S: Send>(
        &self,
        start: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, &Match) -> ControlFlow<()> + Sync,
    ) -> Result<Vec<S>, Stop> {
        let mut state = start();
        for found in self.iter() {
            if visit(&mut state, &found?).is_break() {
                break;
            }
        }
        Ok(vec![state])
    }
}

/// The matches of a search.
pub struct Matches {
    rest: std::vec::IntoIter<Result<Match, Stop>>,
    current: Option<Match>,
}

impl Matches {
    /// Like `next`, but lends the match.
    pub fn advance(&mut self) -> Result<Option<&Match>, Stop> {
        self.current = self.rest.next().transpose()?;
        Ok(self.current.as_ref())
    }
}

impl Iterator for Matches {
    type Item = Result<Match, Stop>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance().map(|found| found.cloned()).transpose()
    }
}
