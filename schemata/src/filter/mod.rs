//! Predicates resolved against one object, with their labels taken out as a quick first test.

mod step;
mod test;

use std::borrow::Cow;

use smallvec::SmallVec;
pub use step::{Heading, Step};
use subgrep_objects::store::{Adjacency, Recent, Store};
use subgrep_objects::{Object, Symbol};
use test::Test;

use crate::collection::Head;
use crate::index::Bounds;
use crate::meter::Origin;
use crate::predicate::Form;
use crate::sets::keep_where;

pub struct NodeFilter {
    test: Test,
    /// The sorted classes that accepted nodes lie in, if the labels narrow them down.
    classes: Option<SmallVec<[u32; 2]>>,
    /// Whether every node of those classes is accepted.
    exact: bool,
    label_bits: u64,
    /// The number of candidates that a collection has supplied.
    head_size: Option<usize>,
}

impl NodeFilter {
    pub fn new(form: &Form, object: &Object, seeding: bool) -> Self {
        Self::of(Test::new(form, object.store()), object, seeding)
    }

    /// The filter for a node whose images lie in `head`, unless that saves too little.
    pub fn starting(form: &Form, head: &Head, object: &Object, seeding: bool) -> Option<Self> {
        let ((rest, tests_less), store) = (head.remainder(form), object.store());
        let test = Test::And(vec![Test::Among(head.nodes.clone()), Test::new(&rest, store)]);
        let filter = Self { head_size: Some(head.nodes.len()), ..Self::of(test, object, seeding) };
        (tests_less || 2 * head.nodes.len() <= filter.class_size(store)).then_some(filter)
    }

    fn of(mut test: Test, object: &Object, seeding: bool) -> Self {
        let store = object.store();
        if seeding {
            test.look_up_alternatives(object);
        }
        let classes = test.needed_labels().map(|labels| {
            let all = labels.iter().flat_map(|&label| store.classes_with(label)).copied();
            let possible = |&class: &u32| test.by_labels(store.class_labels(class)) != Some(false);
            let mut classes: SmallVec<[u32; 2]> = all.filter(possible).collect();
            classes.sort_unstable();
            classes.dedup();
            classes
        });
        let exact =
            matches!(test, Test::Always(true)) || (classes.is_some() && test.reads_only_labels());
        let bits = classes.iter().flatten().map(|&class| store.class_bits(class));
        let label_bits = bits.reduce(|a, b| a & b).unwrap_or(0);
        Self { test, classes, exact, label_bits, head_size: None }
    }

    pub fn classes(&self) -> Option<&[u32]> {
        self.classes.as_deref()
    }

    /// Whether [`Self::sift`] is the whole test.
    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// The quick part of the test.
    #[inline(always)]
    pub fn may_accept(&self, store: &Store, node: u32) -> bool {
        match self.classes.as_deref() {
            None => true,
            Some(&[only]) => store.class(node) == only,
            Some(classes) => classes.binary_search(&store.class(node)).is_ok(),
        }
    }

    /// Keeps the nodes that pass the quick part of the test, and whose surroundings have `around`.
    #[inline]
    pub fn sift(&self, store: &Store, around: u64, nodes: &mut Vec<u32>) {
        match self.classes.as_deref() {
            None => {}
            Some(&[only]) => keep_where(nodes, |&node| store.class(node) == only),
            Some(_) => keep_where(nodes, |&node| self.may_accept(store, node)),
        }
        if around != 0 {
            keep_where(nodes, |&node| store.may_be_surrounded_by(node, around));
        }
    }

    #[inline]
    pub fn accepts(&self, object: &Object, node: u32) -> bool {
        self.may_accept(object.store(), node) && (self.exact || self.test.on_node(object, node))
    }

    /// The bits that every accepted node sets in the surroundings of its neighbours.
    #[inline]
    pub fn label_bits(&self) -> u64 {
        self.label_bits
    }

    /// The number of nodes that pass the quick part of the test.
    pub fn class_size(&self, store: &Store) -> usize {
        let size =
            |classes: &[u32]| classes.iter().map(|&class| store.class_nodes(class).len()).sum();
        self.classes.as_deref().map_or(store.node_count(), size)
    }

    /// The nodes that pass the quick part of the test.
    pub fn class_nodes<'a>(&self, store: &'a Store) -> Cow<'a, [u32]> {
        match self.classes.as_deref() {
            None => (0..store.node_count() as u32).collect(),
            Some(&[only]) => store.class_nodes(only).into(),
            Some(classes) => {
                classes.iter().flat_map(|&class| store.class_nodes(class)).copied().collect()
            }
        }
    }

    /// The comparisons that every accepted node passes, and that an ordered index can answer.
    pub fn bounds(&self) -> Vec<Bounds> {
        let mut all = Vec::new();
        self.test.add_bounds(&mut all);
        all
    }

    /// A superset of the accepted nodes, if an index or the collection gives one.
    pub fn look_up(&self, store: &Store) -> Option<(Origin, Vec<u32>)> {
        let nodes = self.test.look_up(store)?;
        Some((
            if self.head_size == Some(nodes.len()) {
                Origin::Collection
            } else {
                Origin::ValueIndex
            },
            nodes,
        ))
    }
}

pub struct ArcFilter {
    test: Test,
    /// The sorted labels that accepted arcs have, if the test narrows them down.
    labels: Option<SmallVec<[Symbol; 2]>>,
    /// Whether every arc with those labels is accepted.
    exact: bool,
    /// Whether it reads only the arcs that the object has gained last.
    is_recent: bool,
}

impl ArcFilter {
    pub fn new(form: &Form, store: &Store) -> Self {
        let mut test = Test::new(form, store);
        let is_recent = test.take_recent();
        let mut labels = test.needed_labels();
        if let Some(labels) = &mut labels {
            labels.retain(|&mut own| {
                store.arc_count_with(own) > 0 && test.by_labels(&[own]) != Some(false)
            });
        }
        let exact =
            matches!(test, Test::Always(true)) || (labels.is_some() && test.reads_only_labels());
        Self { test, labels, exact, is_recent }
    }

    #[inline(always)]
    fn recent<'a>(&self, store: &'a Store) -> Option<&'a Recent> {
        if self.is_recent { store.recent() } else { None }
    }

    /// Where to find the arcs that leave a node, and those that enter it.
    #[inline(always)]
    fn sides<'a>(&self, store: &'a Store) -> [&'a Adjacency; 2] {
        self.recent(store).map_or([store.outgoing(), store.incoming()], Recent::sides)
    }

    /// At least the number of accepted arcs, if there is a better bound than all.
    pub fn bound(&self, store: &Store) -> Option<usize> {
        let recent = self.recent(store);
        let count = |&label: &Symbol| {
            recent.map_or_else(|| store.arc_count_with(label), |own| own.arc_count_with(label))
        };
        let by_labels = self.labels().map(|labels| labels.iter().map(count).sum());
        by_labels.or(recent.map(|own| store.arc_count() - own.first_arc as usize))
    }

    /// Adds a superset of the sources, or else the targets, of the accepted arcs, if they have a [bound](Self::bound).
    pub fn add_ends(&self, store: &Store, sources: bool, nodes: &mut Vec<u32>) {
        match self.recent(store) {
            Some(recent) => nodes.extend_from_slice(recent.ends(sources)),
            None => self
                .labels
                .iter()
                .flatten()
                .for_each(|&label| nodes.extend_from_slice(&store.ends_of(label, sources))),
        }
    }

    pub fn labels(&self) -> Option<&[Symbol]> {
        self.labels.as_deref()
    }

    /// Whether an arc might pass both filters.
    pub fn may_overlap(&self, other: &Self) -> bool {
        let passes = |labels: &[Symbol], filter: &Self| {
            labels.iter().any(|&label| filter.test.by_labels(&[label]) != Some(false))
        };
        self.labels().is_none_or(|own| passes(own, other))
            && other.labels().is_none_or(|own| passes(own, self))
    }
}
