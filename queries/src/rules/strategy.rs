//! What the form of its rules allows a round to leave out.

use itertools::Itertools;

use super::reads::{Need, Read};
use super::topic::{Write, written_label};
use super::{Program, Rule, fire};
use crate::Set;
use crate::plan::{Plan, Slot, Step};

pub fn computes_labels(rule: &Rule) -> bool {
    rule.template().pieces().flat_map(|piece| &piece.labels).any(|own| written_label(own).is_none())
}

/// Whether a row that comes twice does no harm, and costs less than remembering it would.
pub fn ignores_repeats(plan: &Plan) -> bool {
    let is_light = |step: &Step| matches!(step, Step::Assign(..) | Step::Filter(_));
    let has_totals = super::template(plan).pieces().any(|piece| !piece.aggregates.is_empty());
    plan.steps.iter().all(is_light)
        && plan.demand.window.is_none()
        && plan.tables.nested.is_empty()
        && !has_totals
}

/// The searches that find every new match: each has one element that must be recent, or else none.
pub fn pivots(rule: &Rule, changes: Option<&Set<Write>>) -> Vec<Option<Slot>> {
    let Some(changes) = changes else { return vec![None] };
    if changes.iter().any(|own| own.topic.name.is_none() && !own.at_birth) {
        return vec![None];
    }
    let is_changed = |read: &&Read| {
        changes
            .iter()
            .any(|own| own.topic.meets(&read.topic) && (read.sees_births || !own.at_birth))
    };
    let pivots = rule
        .reads
        .iter()
        .filter(is_changed)
        .map(|read| read.subject.filter(|_| read.need == Need::Nothing));
    // Among fewer matches, SKIP and LIMIT would keep other rows.
    let is_cut = rule.plan.demand.window.is_some()
        || rule.plan.steps.iter().any(|step| matches!(step, Step::Slice(_)));
    match pivots.map(|own| own.filter(|_| !is_cut)).sorted().dedup().collect_vec() {
        all if all.first() == Some(&None) => vec![None],
        all => all,
    }
}

/// Whether the rules derive only plain arcs, and each reads those in at most one arc of its first pattern.
pub fn is_linear(program: &Program, rules: &[usize]) -> bool {
    let rules = rules.iter().map(|&own| &program.rules[own]);
    let is_derived = |read: &&Read| {
        rules.clone().flat_map(|own| &own.writes).any(|own| own.topic.meets(&read.topic))
    };
    rules.clone().all(|rule| {
        let is_pivot = |read: &Read| {
            read.need == Need::Nothing
                && read
                    .subject
                    .zip(rule.plan.pattern.as_ref())
                    .is_some_and(|(slot, pattern)| pattern.binds(slot))
        };
        let mut reads = rule
            .reads
            .iter()
            .filter(is_derived)
            .map(|own| own.subject.filter(|_| is_pivot(own)))
            .dedup();
        let is_plain =
            fire::plain_arcs(&rule.plan).is_some() && rule.plan.tables.lens.hides_nothing();
        is_plain && matches!((reads.next(), reads.next()), (None | Some(Some(_)), None))
    })
}

/// Whether the cause of an arc that these rules derive is any match among the arcs of earlier rounds.
pub fn is_searchable(program: &Program, rules: &[usize]) -> bool {
    let is_one_search = |plan: &Plan| {
        plan.pattern.as_ref().is_some_and(|own| own.filters.len() == plan.steps.len())
            && plan.demand.window.is_none()
    };
    let is_plain = |rule: &Rule| {
        !rule.is_inflationary
            && fire::plain_arcs(&rule.plan).is_some()
            && is_one_search(&rule.witnessed)
    };
    rules.iter().all(|&own| is_plain(&program.rules[own]))
        && program.rules.iter().all(|own| own.template().merges.is_empty())
}
