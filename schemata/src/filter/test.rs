//! A predicate with its names resolved, and what can be told about it without the elements.

use std::sync::Arc;

use smallvec::SmallVec;
use subgrep_objects::store::Store;
use subgrep_objects::{ArcId, Name, NodeId, Object, Symbol, Value};

use crate::index::Bounds;
use crate::predicate::{ArcClosure, Field, Form, NodeClosure, Operator};

/// A disjunction of more equalities than this is looked up once, not tried for each node.
const FEW_ALTERNATIVES: usize = 8;

pub enum Test {
    Always(bool),
    Label(Name),
    Labelled,
    Recent,
    Compare(Field<Name>, Operator, Value),
    /// Exactly these nodes, sorted.
    Among(Arc<[u32]>),
    Node(NodeClosure),
    Arc(ArcClosure),
    Not(Box<Test>),
    And(Vec<Test>),
    Or(Vec<Test>),
}

impl Test {
    pub fn new(form: &Form, store: &Store) -> Self {
        let each = |forms: &[Form]| forms.iter().map(|form| Self::new(form, store)).collect();
        match form {
            Form::True => Self::Always(true),
            Form::Label(label) => Self::Label(store.resolve(label)),
            Form::Labelled => Self::Labelled,
            Form::Recent => store.recent().map_or(Self::Always(true), |_| Self::Recent),
            Form::Compare(field, operator, constant) => {
                let field = match field {
                    Field::Key => Field::Key,
                    Field::Value => Field::Value,
                    Field::Property(name) => Field::Property(store.resolve(name)),
                };
                Self::Compare(field, *operator, constant.clone())
            }
            Form::Signed(_, form) => Self::new(form, store),
            Form::Node(test) => Self::Node(test.clone()),
            Form::Arc(test) => Self::Arc(test.clone()),
            Form::Not(form) => Self::Not(Box::new(Self::new(form, store))),
            Form::And(forms) => Self::And(each(forms)),
            Form::Or(forms) => Self::Or(each(forms)),
        }
    }

    /// Makes this, a test on nodes, independent of the length of its lists of alternatives.
    pub fn look_up_alternatives(&mut self, object: &Object) {
        let passing = |test: &Self| {
            Some(
                test.look_up(object.store())?
                    .into_iter()
                    .filter(|&node| test.on_node(object, node))
                    .collect::<Vec<_>>(),
            )
        };
        match self {
            Self::Not(test) => test.look_up_alternatives(object),
            Self::And(tests) => tests.iter_mut().for_each(|test| test.look_up_alternatives(object)),
            Self::Or(tests) if tests.len() > FEW_ALTERNATIVES => {
                let mut nodes = Vec::new();
                tests.retain(|test| passing(test).map(|own| nodes.extend(own)).is_none());
                nodes.sort_unstable();
                nodes.dedup();
                tests.push(Self::Among(nodes.into()));
            }
            Self::Or(tests) => tests.iter_mut().for_each(|test| test.look_up_alternatives(object)),
            _ => {}
        }
    }

    /// Drops the demand that an element be recent, and says whether there was one.
    pub fn take_recent(&mut self) -> bool {
        match self {
            Self::Recent => *self = Self::Always(true),
            Self::And(tests) => return tests.iter_mut().any(Self::take_recent),
            _ => return false,
        }
        true
    }

    /// The verdict on any element with these labels, if the labels decide it.
    pub fn by_labels(&self, labels: &[Symbol]) -> Option<bool> {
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
    pub fn needed_labels(&self) -> Option<SmallVec<[Symbol; 2]>> {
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

    pub fn reads_only_labels(&self) -> bool {
        match self {
            Self::Always(_) | Self::Label(_) | Self::Labelled => true,
            Self::Not(test) => test.reads_only_labels(),
            Self::And(tests) | Self::Or(tests) => tests.iter().all(Self::reads_only_labels),
            _ => false,
        }
    }

    pub fn on_node(&self, object: &Object, id: u32) -> bool {
        let node = object.node(NodeId::from_raw(id));
        match self {
            Self::Compare(field, operator, constant) => {
                let found = match field {
                    Field::Key => node.key(),
                    Field::Value => node.value(),
                    Field::Property(name) => node.get_resolved(name),
                };
                operator.holds(&found, constant, object)
            }
            Self::Among(nodes) => nodes.binary_search(&id).is_ok(),
            Self::Recent => {
                object.store().recent().is_none_or(|own| own.nodes.binary_search(&id).is_ok())
            }
            Self::Node(test) => test(node),
            Self::Not(test) => !test.on_node(object, id),
            Self::And(tests) => tests.iter().all(|test| test.on_node(object, id)),
            Self::Or(tests) => tests.iter().any(|test| test.on_node(object, id)),
            _ => self.by_labels(object.store().node_labels(id)) == Some(true),
        }
    }

    pub fn on_arc(&self, object: &Object, id: u32) -> bool {
        let arc = object.arc(ArcId::from_raw(id));
        match self {
            Self::Compare(field, operator, constant) => {
                let found = match field {
                    Field::Key => arc.key(),
                    Field::Value => Value::Null,
                    Field::Property(name) => arc.get_resolved(name),
                };
                operator.holds(&found, constant, object)
            }
            Self::Recent => object.store().recent().is_none_or(|own| id >= own.first_arc),
            Self::Arc(test) => test(arc),
            Self::Not(test) => !test.on_arc(object, id),
            Self::And(tests) => tests.iter().all(|test| test.on_arc(object, id)),
            Self::Or(tests) => tests.iter().any(|test| test.on_arc(object, id)),
            _ => self.by_labels(object.store().arc_label(id).as_slice()) == Some(true),
        }
    }

    pub fn add_bounds(&self, all: &mut Vec<Bounds>) {
        match self {
            Self::Compare(field, operator, constant) => {
                Bounds::add(all, field, *operator, constant)
            }
            Self::And(tests) => tests.iter().for_each(|test| test.add_bounds(all)),
            _ => {}
        }
    }

    /// A sorted superset of the accepted nodes, from the key and value indexes.
    pub fn look_up(&self, store: &Store) -> Option<Vec<u32>> {
        match self {
            Self::Among(nodes) => Some(nodes.to_vec()),
            Self::Recent => store.recent().map(|own| own.nodes.clone()),
            Self::Compare(field, Operator::EQUAL, value) if value.is_scalar() => {
                Some(match field {
                    Field::Key => store.nodes_with_key(value),
                    Field::Value => store.nodes_with_value(value),
                    Field::Property(name) => store.nodes_with_field(name, value),
                })
            }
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
