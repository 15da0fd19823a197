//! Predicates with their names resolved against one object.

use std::borrow::Cow;
use std::ops::ControlFlow;

use smallvec::SmallVec;
use subgrep_objects::store::{Run, Store};
use subgrep_objects::{ArcId, Name, NodeId, Object, Symbol, Value};

use crate::predicate::{ArcClosure, Form, NodeClosure, equal};

pub enum Test {
    Always(bool),
    Label(Name),
    Labelled,
    Key(Value),
    Value(Value),
    Field(Name, Value),
    Node(NodeClosure),
    Arc(ArcClosure),
    Not(Box<Test>),
    And(Vec<Test>),
    Or(Vec<Test>),
}

impl Test {
    fn new(form: &Form, store: &Store) -> Self {
        let each = |forms: &[Form]| forms.iter().map(|form| Self::new(form, store)).collect();
        match form {
            Form::True => Self::Always(true),
            Form::Label(label) => Self::Label(store.resolve(label)),
            Form::Labelled => Self::Labelled,
            Form::Key(key) => Self::Key(key.clone()),
            Form::Value(value) => Self::Value(value.clone()),
            Form::Property(name, value) => Self::Field(store.resolve(name), value.clone()),
            Form::Node(test) => Self::Node(test.clone()),
            Form::Arc(test) => Self::Arc(test.clone()),
            Form::Not(form) => Self::Not(Box::new(Self::new(form, store))),
            Form::And(forms) => Self::And(each(forms)),
            Form::Or(forms) => Self::Or(each(forms)),
        }
    }

    /// The verdict on any element with these labels, if the labels decide it.
    fn by_labels(&self, labels: &[Symbol]) -> Option<bool> {
        let decided_by = |tests: &[Self], verdict: bool| {
            let mut all = Some(!verdict);
            for test in tests {
                match test.by_labels(labels) {
                    Some(own) if own == verdict => return Some(verdict),
                    Some(_) => {}
                    None => all = None,
                }
            }
            all
        };
        match self {
            Self::Always(verdict) => Some(*verdict),
            Self::Label(name) => Some(labels.iter().any(|own| name.symbols().contains(own))),
            Self::Labelled => Some(!labels.is_empty()),
            Self::Not(test) => test.by_labels(labels).map(|verdict| !verdict),
            Self::And(tests) => decided_by(tests, false),
            Self::Or(tests) => decided_by(tests, true),
            _ => None,
        }
    }

    /// Labels of which every accepted element has one, if there are such.
    fn needed_labels(&self) -> Option<SmallVec<[Symbol; 2]>> {
        match self {
            Self::Label(name) => Some(name.symbols().into()),
            Self::And(tests) => {
                tests.iter().filter_map(Self::needed_labels).min_by_key(|all| all.len())
            }
            Self::Or(tests) => {
                let mut all = SmallVec::<[Symbol; 2]>::new();
                for test in tests {
                    all.extend(test.needed_labels()?);
                }
                all.sort_unstable();
                all.dedup();
                Some(all)
            }
            _ => None,
        }
    }

    fn reads_only_labels(&self) -> bool {
        match self {
            Self::Always(_) | Self::Label(_) | Self::Labelled => true,
            Self::Not(test) => test.reads_only_labels(),
            Self::And(tests) | Self::Or(tests) => tests.iter().all(Self::reads_only_labels),
            _ => false,
        }
    }

    fn on_node(&self, object: &Object, id: u32) -> bool {
        let node = object.node(NodeId::from_raw(id));
        match self {
            Self::Key(key) => equal(node.key(), key, object),
            Self::Value(value) => equal(node.value(), value, object),
            Self::Field(name, value) => equal(node.get_resolved(name), value, object),
            Self::Node(test) => test(node),
            Self::Not(test) => !test.on_node(object, id),
            Self::And(tests) => tests.iter().all(|test| test.on_node(object, id)),
            Self::Or(tests) => tests.iter().any(|test| test.on_node(object, id)),
            _ => self.by_labels(object.store().node_labels(id)) == Some(true),
        }
    }

    fn on_arc(&self, object: &Object, id: u32) -> bool {
        let arc = object.arc(ArcId::from_raw(id));
        match self {
            Self::Key(key) => equal(arc.key(), key, object),
            Self::Field(name, value) => equal(arc.get_resolved(name), value, object),
            Self::Arc(test) => test(arc),
            Self::Not(test) => !test.on_arc(object, id),
            Self::And(tests) => tests.iter().all(|test| test.on_arc(object, id)),
            Self::Or(tests) => tests.iter().any(|test| test.on_arc(object, id)),
            _ => self.by_labels(object.store().arc_label(id).as_slice()) == Some(true),
        }
    }

    /// A sorted superset of the accepted nodes, from the key and value indexes.
    fn look_up(&self, store: &Store) -> Option<Vec<u32>> {
        let indexed = |value: &Value| {
            !matches!(value, Value::List(_) | Value::Map(_) | Value::Node(_) | Value::Arc(_))
        };
        match self {
            Self::Key(key) if indexed(key) => Some(store.nodes_with_key(key)),
            Self::Value(value) if indexed(value) => Some(store.nodes_with_value(value)),
            Self::Field(name, value) if indexed(value) => Some(store.nodes_with_field(name, value)),
            Self::And(tests) => {
                tests.iter().filter_map(|test| test.look_up(store)).min_by_key(Vec::len)
            }
            Self::Or(tests) => {
                let mut all = Vec::new();
                for test in tests {
                    all.extend(test.look_up(store)?);
                }
                all.sort_unstable();
                all.dedup();
                Some(all)
            }
            _ => None,
        }
    }
}

pub struct NodeFilter {
    test: Test,
    /// The sorted classes that accepted nodes lie in, if the labels narrow them down.
    classes: Option<SmallVec<[u32; 2]>>,
    /// Whether every node of those classes is accepted.
    exact: bool,
}

impl NodeFilter {
    pub fn new(form: &Form, store: &Store) -> Self {
        let test = Test::new(form, store);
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
        Self { test, classes, exact }
    }

    /// Whether [`Self::may_accept`] is the whole test.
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

    #[inline]
    pub fn accepts(&self, object: &Object, node: u32) -> bool {
        self.may_accept(object.store(), node) && (self.exact || self.test.on_node(object, node))
    }

    /// The bits that every accepted node sets in the surroundings of its neighbours.
    pub fn label_bits(&self, store: &Store) -> u64 {
        let classes = self.classes.iter().flatten();
        classes.map(|&class| store.class_bits(class)).reduce(|a, b| a & b).unwrap_or(0)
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

    /// A superset of the accepted nodes, if a key or value index gives one.
    pub fn look_up(&self, store: &Store) -> Option<Vec<u32>> {
        self.test.look_up(store)
    }
}

pub struct ArcFilter {
    test: Test,
    /// The sorted labels that accepted arcs have, if the test narrows them down.
    labels: Option<SmallVec<[Symbol; 2]>>,
    /// Whether every arc with those labels is accepted.
    exact: bool,
}

impl ArcFilter {
    pub fn new(form: &Form, store: &Store) -> Self {
        let test = Test::new(form, store);
        let mut labels = test.needed_labels();
        if let Some(labels) = &mut labels {
            labels.retain(|&mut own| {
                store.arc_count_with(own) > 0 && test.by_labels(&[own]) != Some(false)
            });
        }
        let exact =
            matches!(test, Test::Always(true)) || (labels.is_some() && test.reads_only_labels());
        Self { test, labels, exact }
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

/// Which way a step follows the arcs of the object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Heading {
    Along,
    Against,
    Either,
}

impl Heading {
    pub fn reversed(self) -> Self {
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

impl Step<'_> {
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
        mut visit: impl FnMut(Run<'_>, bool) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let store = self.object.store();
        let sides = [(store.outgoing(), Heading::Against), (store.incoming(), Heading::Along)];
        for (adjacency, unused_by) in sides {
            if self.heading == unused_by {
                continue;
            }
            let no_loops = self.heading == Heading::Either && unused_by == Heading::Along;
            match self.filter.labels() {
                Some(labels) => labels
                    .iter()
                    .try_for_each(|&label| visit(adjacency.run(node, Some(label)), no_loops))?,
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

    /// Visits the accepted arcs that lead from `node` to `neighbour`.
    #[inline]
    pub fn between(self, node: u32, neighbour: u32, mut visit: impl FnMut(u32)) {
        let _ = self.stretches(node, true, |run, no_loops| {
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
