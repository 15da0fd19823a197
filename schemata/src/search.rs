//! A search and the answers it can give.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use subgrep_objects::{Control, Count, NodeId, Object, Stop};

use crate::job::{Halt, Job};
use crate::matcher::{self, Cursor};
use crate::meter::Meter;
use crate::{Collection, Gate, Match, Schema, SchemaArc, SchemaNode, Shortcuts};

/// A search for one schema in one object. Narrow it, then ask for an answer.
/// [`Schema`] has an example.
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
    /// The work that may still be done. Without any left, the search ends as if cancelled.
    pub(crate) allowance: Option<Arc<AtomicU64>>,
    pub(crate) shortcuts: Shortcuts,
    pub(crate) meter: Option<Meter>,
    pub(crate) collection: Option<Collection>,
    pub(crate) gate: Option<Gate>,
    pub(crate) view: View,
    /// An image of the focus may be given more than once.
    pub(crate) repeats: bool,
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
            allowance: None,
            meter: None,
            collection: None,
            gate: None,
            repeats: false,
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

    /// Starts from what `collection` knows, and adds to it. A pinned search does neither.
    pub fn collection(mut self, collection: &Collection) -> Self {
        self.collection = Some(collection.clone());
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

    #[doc(hidden)]
    pub fn meter(mut self, meter: &Meter) -> Self {
        self.meter = Some(meter.clone());
        self
    }

    #[doc(hidden)]
    pub fn gate(mut self, gate: Option<Gate>) -> Self {
        self.gate = gate;
        self
    }

    /// Spares the search from remembering which images of the focus it has given.
    #[doc(hidden)]
    pub fn repeating(mut self) -> Self {
        self.repeats = true;
        self
    }

    /// Whether there is a match.
    pub fn conforms(&self) -> Result<bool, Stop> {
        let view = View::Focus { nodes: Vec::new(), arcs: Vec::new() };
        Ok(Self { view, ..self.clone() }.any()?.is_some())
    }

    /// Some match, if there is one. On one thread it is the first that [`iter`](Self::iter) gives.
    pub fn first(&self) -> Result<Option<Match>, Stop> {
        self.clone().any()
    }

    fn any(mut self) -> Result<Option<Match>, Stop> {
        self.limit = Some(self.limit.map_or(1, |limit| limit.min(1)));
        let keep = |kept: &mut Option<Match>, found: &Match| {
            *kept = Some(found.clone());
            ControlFlow::Break(())
        };
        Ok(matcher::fold(&Job::new(self, false), || None, keep)?.into_iter().flatten().next())
    }

    /// The number of matches, or with a focus the number of its distinct images.
    pub fn count(&self) -> Result<Count, Stop> {
        let mut search = self.clone();
        if !matches!(search.view, View::Focus { .. }) {
            search.view = View::Tally { nodes: Vec::new() };
        }
        let add = |sum: &mut Count, found: &Match| {
            *sum += found.weight().clone();
            ControlFlow::Continue(())
        };
        let sums = search.run(true, Count::default, add)?;
        Ok(sums.into_iter().fold(Count::ZERO, |a, b| a + b))
    }

    /// The matches, found one by one on the calling thread as they are asked for. The order is
    /// the same each time, until searches have made the object build a [path or range index](crate::Guide::index).
    pub fn iter(&self) -> Matches {
        Matches { cursor: Some(Cursor::new(&Job::new(self.clone().threads(1), false))) }
    }

    /// Shows each match to `visit`, from several threads and in no fixed order, until it breaks.
    /// Other threads may show it a few more matches after that.
    pub fn for_each(&self, visit: impl Fn(&Match) -> ControlFlow<()> + Sync) -> Result<(), Stop> {
        self.fold(|| (), |(), found| visit(found)).map(drop)
    }

    /// Like [`for_each`](Self::for_each), with a state from `start` for each worker. Returns those
    /// states, of which there is at least one.
    pub fn fold<S: Send>(
        &self,
        start: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, &Match) -> ControlFlow<()> + Sync,
    ) -> Result<Vec<S>, Stop> {
        self.clone().run(false, start, visit)
    }

    fn run<S: Send>(
        self,
        counting: bool,
        start: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, &Match) -> ControlFlow<()> + Sync,
    ) -> Result<Vec<S>, Stop> {
        // Counting long trails can take for ever, and is wasted if the rest cannot match.
        let arcs = &self.schema.0.arcs;
        let long = self.schema.0.nodes.len() > 2 && arcs.iter().any(|arc| arc.lengths.max > 4);
        let runs = self.meter.as_ref().is_none_or(|meter| !meter.is_plan_only());
        let counts = runs && matches!(self.view, View::Tally { .. });
        if long && counts && !(Self { meter: None, collection: None, ..self.clone() }).conforms()? {
            return Ok(vec![start()]);
        }
        matcher::fold(&Job::new(self, counting), start, visit)
    }
}

/// The matches of a [`Search`]. After an error there are no more.
#[must_use = "iterators are lazy"]
pub struct Matches {
    cursor: Option<Cursor>,
}

impl Matches {
    /// Like `next`, but lends the match instead of copying it.
    #[inline]
    pub fn advance(&mut self) -> Result<Option<&Match>, Stop> {
        match self.cursor.as_mut().map_or(Ok(false), Cursor::advance) {
            Ok(true) => Ok(self.cursor.as_ref().and_then(Cursor::current)),
            ended => {
                self.cursor = None;
                if let Err(Halt::Stop(stop)) = ended { Err(stop) } else { Ok(None) }
            }
        }
    }
}

impl Iterator for Matches {
    type Item = Result<Match, Stop>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance().map(|found| found.cloned()).transpose()
    }
}

impl std::iter::FusedIterator for Matches {}

impl std::fmt::Debug for Matches {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Matches").finish_non_exhaustive()
    }
}
