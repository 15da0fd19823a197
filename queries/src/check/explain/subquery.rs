//! Looks into `EXISTS` and `COUNT`: which matches a subquery has, or what keeps it from having one.

use std::sync::Arc;

use subgrep_objects::Value;

use super::Explainer;
use crate::check::{Verdict, draw};
use crate::error::{Result, Span};
use crate::eval::Context;
use crate::execute::Probe;
use crate::plan::{self, Element, Op, Pattern, Subquery, Term};

/// The matches that are shown.
const EXAMPLES: usize = 3;
/// The parts of a subquery that are tried one by one.
const MAX_PARTS: usize = 32;

/// The searches that explain one subquery, each made when first needed.
#[derive(Default)]
pub struct Probes {
    whole: Option<Probe>,
    parts: Option<Vec<Part>>,
    /// For each number of parts, the subquery that has only so many.
    partial: Vec<Probe>,
}

/// What a subquery asks for, beyond the nodes that it shares.
#[derive(Clone)]
enum Part {
    /// A node or arc, with its labels. An arc brings its ends.
    Node(usize),
    Arc(usize),
    /// With the quantified arc that it stands in.
    Condition(Term, Option<usize>),
}

impl Explainer<'_> {
    /// Shows some matches of the subquery in the last reason.
    pub(super) fn add_matches(&mut self, index: usize, row: &[Value]) -> Result<()> {
        let (context, probes) = (self.context, self.probes.entry(index).or_default());
        let subquery = &context.plan.tables.subqueries[index];
        let whole = probes.whole.get_or_insert_with(|| probe(context, subquery, &parts(subquery)));
        let rows = whole.examples(row, None, EXAMPLES)?;
        let drawn = rows.iter().map(|row| draw::images(whole.pattern(), row, &context.object));
        if let Some(reason) = self.reasons.last_mut() {
            reason.matches.extend(drawn);
        }
        Ok(())
    }

    /// Adds the first part of a subquery without matches that cannot be added to those before it.
    pub(super) fn add_obstacle(&mut self, index: usize, row: &[Value]) -> Result<()> {
        let (context, probes) = (self.context, self.probes.entry(index).or_default());
        let subquery = &context.plan.tables.subqueries[index];
        let parts = probes.parts.get_or_insert_with(|| parts(subquery));
        if !(2..=MAX_PARTS).contains(&parts.len()) {
            return Ok(());
        }
        let mut fitting = 0;
        while fitting + 1 < parts.len() {
            if probes.partial.len() == fitting {
                probes.partial.push(probe(context, subquery, &parts[..=fitting]));
            }
            if !probes.partial[fitting].exists(row)? {
                break;
            }
            fitting += 1;
        }
        let pattern = &subquery.pattern;
        let (span, term) = match parts[fitting].clone() {
            Part::Node(node) => (pattern.nodes[node].span, None),
            Part::Arc(arc) => (pattern.arcs[arc].element.span, None),
            Part::Condition(term, arc) => (term.span, Some(along(term, arc, pattern))),
        };
        let mut nearest = None;
        if let Some(partial) = fitting.checked_sub(1).map(|last| &probes.partial[last]) {
            nearest = partial
                .examples(row, term.as_ref(), 1)?
                .pop()
                .map(|row| (draw::images(partial.pattern(), &row, &context.object), row));
        }
        self.blame(span, term, nearest)
    }

    fn blame(
        &mut self,
        span: Span,
        condition: Option<Term>,
        nearest: Option<(String, Vec<Value>)>,
    ) -> Result<()> {
        let first = self.reasons.len();
        let is_explained = match (&condition, &nearest) {
            (Some(term), Some((_, row))) => self.descend(term, true, row)?,
            _ => false,
        };
        if !is_explained {
            self.reasons.push(self.reason(span, Verdict::NoMatch));
        }
        if let Some(reason) = self.reasons.get_mut(first).filter(|reason| reason.tried.is_none()) {
            reason.tried = nearest.map(|(drawn, _)| drawn);
        }
        Ok(())
    }
}

/// The structure comes first, as written but staying close to the shared nodes, and then the
/// conditions. Those that need whole matches are last, so that no part searches longer than the whole.
fn parts(subquery: &Subquery) -> Vec<Part> {
    let Pattern { nodes, arcs, conditions, filters, .. } = &subquery.pattern;
    let mut is_placed: Vec<_> =
        nodes.iter().map(|node| subquery.imports.contains(&node.slot)).collect();
    let is_end = |node: usize| arcs.iter().any(|arc| arc.ends.contains(&node));
    let alone = (0..nodes.len()).filter(|&node| !is_end(node));
    let alone = alone.filter(|&node| !is_placed[node] || nodes[node].labels.is_some());
    let mut parts: Vec<_> = alone.map(Part::Node).collect();
    let mut left: Vec<_> = (0..arcs.len()).collect();
    while !left.is_empty() {
        let is_near = |&arc: &usize| arcs[arc].ends.iter().any(|&end| is_placed[end]);
        let next = left.remove(left.iter().take(MAX_PARTS).position(is_near).unwrap_or(0));
        arcs[next].ends.iter().for_each(|&end| is_placed[end] = true);
        parts.push(Part::Arc(next));
    }
    let of_nodes = nodes.iter().flat_map(|node| &node.conditions);
    let of_nodes = of_nodes.chain(conditions.iter().map(|(_, term)| term)).map(|term| (term, None));
    let of_arcs = arcs.iter().enumerate().flat_map(|(index, arc)| {
        arc.element.conditions.iter().map(move |term| (term, arc.lengths.map(|_| index)))
    });
    let mut pruning: Vec<_> = of_nodes.chain(of_arcs).collect();
    pruning.sort_by_key(|(term, _)| term.span.start);
    let all = pruning.into_iter().chain(filters.iter().map(|term| (term, None)));
    parts.extend(all.map(|(term, arc)| Part::Condition(term.clone(), arc)));
    parts
}

/// A condition inside a quantified arc, as one on the whole trail.
fn along(term: Term, arc: Option<usize>, pattern: &Pattern) -> Term {
    let span = term.span;
    match arc {
        Some(arc) => Term::new(Op::EveryArc(pattern.arcs[arc].element.slot), vec![term], span),
        None => term,
    }
}

/// The subquery with only these parts. It keeps the shared nodes, which others must differ from.
fn probe(context: &Arc<Context>, whole: &Subquery, parts: &[Part]) -> Probe {
    let original = &whole.pattern;
    let mut pattern = Pattern { mode: original.mode, ..Pattern::default() };
    let bare = |element: &Element| Element { conditions: Vec::new(), ..element.clone() };
    let place = |pattern: &mut Pattern, node: usize| {
        pattern.node_in(original.nodes[node].slot).unwrap_or_else(|| {
            pattern.nodes.push(bare(&original.nodes[node]));
            pattern.nodes.len() - 1
        })
    };
    for part in parts {
        match part {
            Part::Node(node) => _ = place(&mut pattern, *node),
            Part::Arc(arc) => {
                let arc = &original.arcs[*arc];
                let ends = arc.ends.map(|end| place(&mut pattern, end));
                pattern.arcs.push(plan::Arc {
                    element: bare(&arc.element),
                    ends,
                    route: arc.route.clone(),
                    ..*arc
                });
            }
            Part::Condition(..) => {}
        }
    }
    for (index, node) in original.nodes.iter().enumerate() {
        if whole.imports.contains(&node.slot) && !pattern.binds(node.slot) {
            let added = place(&mut pattern, index);
            pattern.nodes[added].labels = None;
        }
    }
    for part in parts {
        let Part::Condition(term, arc) = part else { continue };
        match arc.and_then(|arc| pattern.arc_in(original.arcs[arc].element.slot)) {
            Some(arc) => pattern.require_along(arc, term.clone()),
            None => pattern.require(term.clone()),
        }
    }
    Probe::new(context, Subquery::new(whole.question, pattern, whole.imports.clone()))
}
