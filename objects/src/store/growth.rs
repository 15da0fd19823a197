//! Bringing the indexes of a sealed store up to date with what has been added to it.

use super::adjacency::Gain;
use super::{Adjacency, SHARED_ARCS, Store, Symbol, both};
use crate::BuildError;

/// What the last step has added to a [growing](crate::Growing) object.
#[derive(Default)]
pub struct Recent {
    /// The new nodes, and those with a new label or property, in order.
    pub nodes: Vec<u32>,
    /// The arcs from this one on are new.
    pub first_arc: u32,
    /// By packed label.
    counts: foldhash::HashMap<u32, u32>,
    gains: [Gain; 2],
    /// The arcs from this one on are not yet at their nodes.
    deferred: Option<usize>,
}

impl Recent {
    /// The new arcs that leave each node, and those that enter it.
    #[inline]
    pub fn sides(&self) -> [&Adjacency; 2] {
        self.gains.each_ref().map(|own| &own.adjacency)
    }

    /// The sources, or else the targets, of the new arcs.
    pub fn ends(&self, sources: bool) -> &[u32] {
        &self.gains[usize::from(!sources)].nodes
    }

    /// The number of new arcs with `label`.
    pub fn arc_count_with(&self, label: Symbol) -> usize {
        self.counts.get(&Symbol::pack(Some(label))).map_or(0, |&count| count as usize)
    }
}

/// How a store stood before a step.
pub(crate) struct Mark {
    nodes: u32,
    arcs: usize,
    symbols: usize,
    /// The nodes that may change, in order, each with its class.
    classes: Vec<(u32, u32)>,
}

impl Store {
    /// What the last step has added, while the object grows.
    #[inline]
    pub fn recent(&self) -> Option<&Recent> {
        self.recent.as_deref()
    }

    /// Where the arcs with `label` and without any property lead from `source`.
    pub fn bare_targets(&self, source: u32, label: Symbol) -> impl Iterator<Item = u32> {
        let run = self.outgoing.run(source, Some(label));
        let is_bare = |arc| self.arc_properties.of(arc, self.arc_count()).next().is_none();
        run.arcs.iter().zip(run.neighbours).filter(move |own| is_bare(*own.0)).map(|own| *own.1)
    }

    pub(crate) fn loosen(&mut self) {
        self.classes.recall();
        self.surroundings = Default::default();
    }

    pub(crate) fn mark(&self, changing: &[u32]) -> Mark {
        let classes = changing.iter().map(|&node| (node, self.class(node))).collect();
        let (nodes, arcs) = (self.node_count() as u32, self.arc_count());
        Mark { nodes, arcs, symbols: self.symbols().len(), classes }
    }

    pub(crate) fn catch_up(&mut self, mark: &Mark, defers: bool) -> Result<(), BuildError> {
        let (nodes, symbols) = (self.node_count(), self.symbols().len());
        let mut recent = self.recent.take().unwrap_or_default();
        recent.nodes =
            mark.classes.iter().map(|own| own.0).chain(mark.nodes..nodes as u32).collect();
        if !recent.nodes.is_empty() || symbols > mark.symbols {
            self.classes.catch_up(&mut self.label_index, &mark.classes, mark.nodes, symbols)?;
        }
        if !recent.nodes.is_empty() {
            self.values.sort();
            self.node_keys.forget();
            (self.value_index, self.field_index) = Default::default();
        }
        self.arc_keys.sort();
        self.node_properties.catch_up();
        self.arc_properties.catch_up();

        recent.first_arc = mark.arcs as u32;
        recent.counts = self.arc_labels.counts_from(mark.arcs);
        self.arc_label_counts.edit().resize(symbols + 1, 0);
        for (&label, count) in &recent.counts {
            self.arc_label_counts.edit()[label as usize] += count;
        }
        self.field_index.retain(|&label| recent.arc_count_with(label) == 0);
        self.end_index.retain(|&(label, _)| recent.arc_count_with(label) == 0);
        self.attachments = Default::default();

        recent.deferred = recent.deferred.or(defers.then_some(mark.arcs));
        self.refill(&mut recent.gains, mark.arcs, recent.deferred.is_none())?;
        self.recent = Some(recent);
        Ok(())
    }

    fn refill(
        &mut self,
        [leaving, entering]: &mut [Gain; 2],
        first: usize,
        joins: bool,
    ) -> Result<(), BuildError> {
        let (nodes, Self { sources, targets, arc_labels: labels, outgoing, incoming, .. }) =
            (self.node_count(), self);
        let (left, entered) = both(
            sources.len() - first >= SHARED_ARCS / 8,
            || {
                leaving.refill(
                    joins.then_some(outgoing),
                    nodes,
                    first,
                    ([sources, targets], labels),
                )
            },
            || {
                entering.refill(
                    joins.then_some(incoming),
                    nodes,
                    first,
                    ([targets, sources], labels),
                )
            },
        );
        left.and(entered)
    }

    /// Puts the deferred arcs at their nodes.
    pub(crate) fn settle(&mut self) -> Result<(), BuildError> {
        let Some(first) = self.recent.as_mut().and_then(|own| own.deferred.take()) else {
            return Ok(());
        };
        if first > self.arc_count() / 2 {
            return self.refill(&mut Default::default(), first, true);
        }
        let whole = |near: &[u32], far: &[u32]| {
            Adjacency::new(self.node_count(), near, far, &self.arc_labels)
        };
        let (sources, targets) = (&self.sources, &self.targets);
        (self.outgoing, self.incoming) = both(
            sources.len() >= SHARED_ARCS,
            || whole(sources, targets),
            || whole(targets, sources),
        );
        Ok(())
    }

    pub(crate) fn tighten(&mut self) {
        if self.recent.take().is_some() {
            let Self { outgoing, incoming, sources, .. } = self;
            both(sources.len() >= SHARED_ARCS, || outgoing.tighten(), || incoming.tighten());
            self.label_index.nodes.tighten();
        }
        self.seal_columns();
        self.attachments = Default::default();
        self.surroundings = super::surroundings::summarise(self);
    }
}
