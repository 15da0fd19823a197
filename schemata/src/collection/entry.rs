//! One schema of a collection, and the start that it gives a search.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use subgrep_objects::Value;

use super::Source;
use crate::containment::{Effort, implies};
use crate::predicate::Form;
use crate::schema::{ArcSpec, NodeSpec};
use crate::{Containment, Schema, Signature};

pub struct Entry {
    pub source: Source,
    /// The schema without the code of its signed closures, which may hold on to much memory.
    /// It can be compared, but not searched for.
    pub outline: Schema,
    /// For each node, a sorted superset of its images, which all pass its predicate.
    candidates: Vec<Arc<[u32]>>,
    pub bytes: usize,
}

/// The candidates that one node of a search starts from.
#[derive(Clone)]
pub struct Head {
    pub source: Source,
    pub nodes: Arc<[u32]>,
    /// What they are known to pass.
    passed: Form,
}

impl Entry {
    /// Refuses if a closure has failed, since a later search may have to report that.
    pub fn new(source: Source, schema: &Schema, candidates: Vec<Vec<u32>>) -> Option<Self> {
        // No schema is known to contain one with a route.
        let mut outline =
            schema.0.arcs.iter().all(|arc| arc.route.is_none()).then(|| (*schema.0).clone())?;
        let mut bytes = size_of::<Self>()
            + outline.nodes.len() * size_of::<NodeSpec>()
            + outline.arcs.len() * size_of::<ArcSpec>()
            + candidates.iter().map(|own| size_of_val(&own[..])).sum::<usize>();
        let nodes = outline.nodes.iter_mut().map(|node| &mut node.predicate);
        for predicate in nodes.chain(&mut outline.arc_predicates) {
            bytes += strip(&mut predicate.0)?;
        }
        for condition in &mut outline.conditions {
            if let Some(signature) = &condition.signature {
                bytes += size_if_sound(signature)?;
                condition.test = Arc::new(|_, _| true);
                condition.reads = None;
            }
        }
        let candidates = candidates.into_iter().map(Arc::from).collect();
        Some(Self { source, outline: outline.finish(), candidates, bytes })
    }

    /// Gives its candidates to the nodes of a containing schema that have no fewer.
    pub fn improve(&self, heads: &mut [Option<Head>], containment: &Containment) {
        for (node, nodes) in self.outline.nodes().zip(&self.candidates) {
            let head = &mut heads[containment.node(node).index()];
            if head.as_ref().is_none_or(|old| old.nodes.len() >= nodes.len()) {
                let passed = self.outline.0.nodes[node.index()].predicate.0.clone();
                *head =
                    Some(Head { source: self.source.clone(), nodes: Arc::clone(nodes), passed });
            }
        }
    }

    /// Whether `newer` has taken the place of this one, or asks the same and knows as much.
    pub fn is_outdated_by(&self, newer: &Self, effort: &mut Effort) -> bool {
        let mut pairs = self.candidates.iter().zip(&newer.candidates);
        let is_same = |effort: &mut Effort| {
            self.outline.contains_within(&newer.outline, effort).is_some()
                && newer.outline.contains_within(&self.outline, effort).is_some()
        };
        self.source == newer.source
            || (matches!(self.source, Source::Induced(_))
                && self.candidates.len() == newer.candidates.len()
                && pairs.all(|(old, new)| old.len() >= new.len())
                && is_same(effort))
    }
}

fn size_if_sound(signature: &Signature) -> Option<usize> {
    (!signature.failed.load(Relaxed)).then_some(signature.text.len())
}

/// Drops the code of signed closures, and gives the size of what is left.
fn strip(form: &mut Form) -> Option<usize> {
    fn size(value: &Value) -> usize {
        let members = value.as_list().unwrap_or_default();
        value.as_str().map_or(0, str::len)
            + size_of_val(members)
            + members.iter().map(size).sum::<usize>()
    }
    let held = match form {
        Form::Signed(signature, closure) => {
            **closure = Form::True;
            size_if_sound(signature)?
        }
        Form::Compare(_, _, constant) => size(constant),
        Form::Not(form) => strip(form)?,
        Form::And(forms) | Form::Or(forms) => forms.iter_mut().map(strip).sum::<Option<_>>()?,
        _ => 0,
    };
    Some(size_of::<Form>() + held)
}

impl Head {
    /// The parts of `form` that the candidates must still be tested for, and whether that is less
    /// than all. Labels stay, since they cost nothing and guide the search.
    pub fn remainder(&self, form: &Form) -> (Form, bool) {
        let (mut pending, mut left, mut is_less) = (vec![form], Vec::new(), false);
        let mut effort = Effort::new(super::STEPS);
        while let Some(form) = pending.pop() {
            match form {
                Form::And(forms) => pending.extend(forms.iter().rev()),
                Form::True => {}
                _ if !matches!(form, Form::Label(_))
                    && implies(&self.passed, form, &mut effort) =>
                {
                    is_less = true
                }
                _ => left.push(form.clone()),
            }
        }
        (Form::And(left), is_less)
    }
}
