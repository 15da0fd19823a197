//! Works out the least that the matcher must deliver, and drops the steps that it then does itself.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::arrange::arrange;
use super::{Aggregate, Elements, Group, Join, Output, Pattern, Slice, Slot, Sort, Step, Term};
use crate::eval::Fold;
use crate::syntax::tree::Question;

/// What the steps need of the search.
#[derive(Debug, Default)]
pub struct Demand {
    /// The elements whose images are read.
    pub reads: Elements,
    pub merge: Merge,
    /// No match beyond this slice is looked at.
    pub window: Option<Slice>,
    /// Only the number of matches is read.
    pub count_only: bool,
    /// That number takes in all symmetric matches, and must be divided.
    pub counts_symmetric: bool,
}

/// Which matches the search may deliver as one.
#[derive(Debug, Default, PartialEq)]
pub enum Merge {
    #[default]
    None,
    /// Those that agree on the nodes read, with their number as a weight.
    Tally,
    /// It must merge those that agree on these elements.
    Focus(Elements),
}

/// What it means to later steps when a row occurs again.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Repeats {
    /// The first must not wait until all are counted, which might be never.
    Streamed,
    Counted,
    Ignored,
}

/// Who gets the rows after the last step.
#[derive(Clone, Copy)]
pub enum Reader<'a> {
    Output(&'a Output),
    /// An enclosing query, which reads these slots.
    Query(&'a [Slot], Repeats),
}

/// `is_repeatable` says that a pattern without a mode has `REPEATABLE ELEMENTS`.
pub fn settle(
    mut pattern: Option<&mut Pattern>,
    steps: &mut Vec<Step>,
    reader: Reader<'_>,
    is_repeatable: bool,
) -> Demand {
    if steps.iter().any(Step::expands) {
        arrange(pattern.as_deref_mut(), steps, is_repeatable);
        count_rows_for_joins(steps);
    }
    order_groups(steps);
    let demand = match pattern {
        Some(pattern) => demand_of(pattern, steps, reader),
        None => {
            spread_for_draws(steps);
            trace(steps, reader);
            Demand::default()
        }
    };
    for step in steps {
        if let Step::Call(call) = step {
            let bodies = call.bodies.iter_mut().filter_map(Arc::get_mut);
            bodies.for_each(|body| body.settle(call.repeats, is_repeatable));
        }
    }
    demand
}

fn demand_of(pattern: &mut Pattern, steps: &mut Vec<Step>, reader: Reader<'_>) -> Demand {
    let counts_rows = |own: &Aggregate| own.argument.is_none();
    let is_count = matches!(first_real(steps).map(|at| &steps[at]), Some(Step::Group(own)) if own.keys.is_empty() && own.aggregates.iter().all(counts_rows));
    let counts_symmetric =
        is_count && !steps.iter().any(Step::is_volatile) && pattern.restore_symmetry();
    push_filters(pattern, steps);
    spread_for_draws(steps);
    count_rows_for_elements(pattern, steps);
    let (mut live, mut repeats) = trace(steps, reader);
    let mut merge = Merge::None;
    if repeats == Repeats::Ignored {
        let focus = pattern.elements(live.iter().copied());
        if drop_distinct(&pattern.identifying(&focus), steps) {
            count_rows_for_elements(pattern, steps);
            (live, repeats) = trace(steps, reader);
        }
        merge = Merge::Focus(focus);
    }
    let reads = pattern.elements(live);
    if merge == Merge::None && repeats == Repeats::Counted && reads.arcs.is_empty() {
        merge = Merge::Tally;
    }
    let mut consumers =
        steps.iter().filter(|step| !matches!(step, Step::Assign(..) | Step::Slice(_)));
    let count_only = reads.is_empty() && matches!(consumers.next(), Some(Step::Group(_)));
    let window = take_window(steps);
    let unbounded = window.is_none() && repeats == Repeats::Streamed;
    Demand { count_only: count_only && !unbounded, counts_symmetric, reads, merge, window }
}

/// Sorts groups by their keys unless the query orders them, so that threads leave no trace.
fn order_groups(steps: &mut Vec<Step>) {
    let mut sorted = false;
    let mut at = 0;
    while at < steps.len() {
        let reordered = match steps[at + 1..].iter().find(|step| !step.is_stateless()) {
            Some(Step::Sort(_)) => true,
            Some(Step::Group(group)) => {
                group.aggregates.iter().all(|own| own.fold != Fold::Collect)
            }
            _ => false,
        };
        match &mut steps[at] {
            Step::Sort(sort) => sort.stable = std::mem::replace(&mut sorted, true),
            Step::Group(Group { keys, .. }) if !sorted && !reordered && !keys.is_empty() => {
                let keys = keys.iter().map(|&key| (key, false)).collect();
                steps.insert(at + 1, Step::Sort(Sort { keys, ..Sort::default() }));
            }
            _ => {}
        }
        at += 1;
    }
}

/// Moves the leading filters on elements into the pattern, and puts in front what it cannot test.
fn push_filters(pattern: &mut Pattern, steps: &mut Vec<Step>) {
    while let Some(at) = first_real(steps)
        && matches!(&steps[at], Step::Filter(term) if term.slots().iter().all(|&own| pattern.binds(own)))
        && let Step::Filter(term) = steps.remove(at)
    {
        pattern.require(term);
    }
    steps.splice(..0, pattern.filters.iter().cloned().map(Step::Filter));
}

fn spread_for_draws(steps: &mut Vec<Step>) {
    for at in (0..steps.len()).rev() {
        if steps[at].is_volatile() {
            steps.insert(at, Step::Spread);
        }
    }
}

/// The first step that changes which rows there are.
fn first_real(steps: &[Step]) -> Option<usize> {
    steps.iter().position(|step| !matches!(step, Step::Assign(..)))
}

/// An element is never null, so counting it is counting rows.
fn count_rows_for_elements(pattern: &Pattern, steps: &mut [Step]) {
    for step in steps {
        let Step::Group(group) = step else { continue };
        for Aggregate { fold, distinct, argument, .. } in Arc::make_mut(&mut group.aggregates) {
            let counted = argument.as_ref().and_then(Term::as_slot);
            if *fold == Fold::Count && !*distinct && counted.is_some_and(|slot| pattern.binds(slot))
            {
                *argument = None;
            }
        }
    }
}

/// To count an element of a later `MATCH`, it is enough to know whether there was a match.
fn count_rows_for_joins(steps: &mut [Step]) {
    let mut found = BTreeMap::new();
    for step in steps {
        match step {
            Step::Match(join) => found.extend(join.slots().map(|slot| (slot, join.found))),
            Step::Group(group) => {
                for Aggregate { fold, distinct, argument, span, .. } in
                    Arc::make_mut(&mut group.aggregates)
                {
                    let counted = argument.as_ref().and_then(|term| found.get(&term.as_slot()?));
                    if let (Fold::Count, false, Some(found)) = (*fold, *distinct, counted) {
                        *argument = found.map(|slot| Term::slot(slot, *span));
                    }
                }
                found.clear();
            }
            _ => {}
        }
    }
}

/// Tells a join what to deliver, and makes `live` what is read before it. Says whether it matters.
fn settle_join(join: &mut Join, live: &mut BTreeSet<Slot>, repeats: Repeats) -> bool {
    let mut read: Vec<_> = join.slots().filter(|slot| live.remove(slot)).collect();
    let is_noticed = join.found.is_none_or(|found| live.remove(&found));
    if read.is_empty() && !is_noticed && repeats == Repeats::Ignored {
        return false;
    }
    let subquery = &mut join.subquery;
    let repeats = if subquery.pattern.is_volatile() { Repeats::Streamed } else { repeats };
    join.only_weighs = read.is_empty() && repeats != Repeats::Streamed;
    subquery.question =
        if repeats == Repeats::Ignored { Question::Exists } else { Question::Count };
    read.extend(subquery.pattern.filters.iter().flat_map(Term::slots));
    join.reads = subquery.pattern.elements(BTreeSet::from_iter(read));
    join.merge = match repeats {
        Repeats::Ignored => Merge::Focus(join.reads.clone()),
        Repeats::Counted if join.reads.arcs.is_empty() => Merge::Tally,
        _ => Merge::None,
    };
    live.extend(&subquery.imports);
    true
}

/// Goes backwards to find the slots read from a match. On the way it drops the assignments that
/// nothing reads, and tells each sort what to carry.
fn trace(steps: &mut Vec<Step>, reader: Reader<'_>) -> (BTreeSet<Slot>, Repeats) {
    let mut live = BTreeSet::new();
    let mut repeats = Repeats::Streamed;
    match reader {
        Reader::Query(slots, wanted) => {
            live.extend(slots);
            repeats = wanted;
        }
        Reader::Output(Output::Rows { slots, .. }) => live.extend(slots),
        Reader::Output(Output::Objects(template)) => {
            template.read_slots(&mut |slot| _ = live.insert(slot));
            if !template.makes_per_row() {
                repeats = repeats_for(template.pieces().flat_map(|piece| &piece.aggregates));
            }
        }
    }
    steps.reverse();
    steps.retain_mut(|step| {
        match step {
            Step::Assign(slot, _) if !live.remove(slot) => return false,
            Step::Assign(_, term) | Step::Filter(term) => live.extend(term.slots()),
            Step::Slice(_) | Step::Spread => repeats = Repeats::Streamed,
            Step::Match(join) => return settle_join(join, &mut live, repeats),
            Step::Unwind(slot, list) => {
                live.remove(slot);
                live.extend(list.slots());
            }
            Step::Call(call) => {
                live.retain(|slot| !call.slots.contains(slot));
                live.extend(&call.imports);
                call.repeats = repeats;
            }
            Step::Distinct(keys) => {
                live.extend(&*keys);
                repeats = Repeats::Ignored;
            }
            Step::Group(Group { keys, aggregates }) => {
                let arguments = aggregates.iter().flat_map(Aggregate::terms);
                live = arguments.flat_map(Term::slots).chain(keys.iter().copied()).collect();
                repeats = repeats_for(aggregates.iter());
            }
            Step::Sort(Sort { keys, carried, .. }) => {
                *carried = live.iter().copied().collect();
                live.extend(keys.iter().map(|&(key, _)| key));
                if repeats == Repeats::Streamed {
                    repeats = Repeats::Counted;
                }
            }
        }
        true
    });
    steps.reverse();
    (live, repeats)
}

fn repeats_for<'a>(mut aggregates: impl Iterator<Item = &'a Aggregate>) -> Repeats {
    if aggregates.all(Aggregate::ignores_repeats) { Repeats::Ignored } else { Repeats::Counted }
}

/// Drops a `DISTINCT` that cannot meet a repeat, given that no two rows agree on all of `unique`.
fn drop_distinct(unique: &[Slot], steps: &mut Vec<Step>) -> bool {
    let Some(at) = steps.iter().position(|step| !step.is_stateless() || step.expands()) else {
        return false;
    };
    match &mut steps[at] {
        Step::Distinct(keys) if unique.iter().all(|slot| keys.contains(slot)) => {
            steps.remove(at);
            true
        }
        Step::Group(Group { keys, aggregates }) => {
            let mut dropped = false;
            // `sum` and `avg` read values, which different elements may share.
            for aggregate in Arc::make_mut(aggregates)
                .iter_mut()
                .filter(|own| own.distinct && !own.fold.reads_scalars())
            {
                let argument = aggregate.argument.as_ref().and_then(Term::as_slot);
                if unique.iter().all(|slot| keys.contains(slot) || argument == Some(*slot)) {
                    (aggregate.distinct, dropped) = (false, true);
                }
            }
            dropped
        }
        _ => false,
    }
}

/// The limit that the search can apply. Without a `SKIP`, that leaves the step nothing to do.
fn take_window(steps: &mut Vec<Step>) -> Option<Slice> {
    let at = first_real(steps)?;
    let Step::Slice(slice @ Slice { limit: Some(_), .. }) = &steps[at] else { return None };
    let window = slice.clone();
    if window.skip.is_none() {
        steps.remove(at);
    }
    Some(window)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Query;

    /// What the search is asked for when `rest` follows a fixed pattern.
    fn asked(rest: &str) -> String {
        let plan = Query::parse(&format!("MATCH (a)-[r]->+(b)-[s]-(c) {rest}")).unwrap().plan;
        let Demand { reads, merge, window, count_only, .. } = &plan.demand;
        let merge = match merge {
            Merge::Focus(focus) => format!("focus {:?} {:?}", focus.nodes, focus.arcs),
            Merge::Tally if !count_only => format!("tally {:?}", reads.nodes),
            _ => "all".to_owned(),
        };
        let hashes = plan.steps.iter().any(|step| matches!(step, Step::Distinct(_)));
        let marks = [(window.is_some(), " limit"), (*count_only, " count"), (hashes, " distinct")];
        marks.iter().filter(|(set, _)| *set).fold(merge, |text, (_, mark)| text + mark)
    }

    #[test]
    fn the_search_is_asked_for_no_more_than_is_read() {
        for (rest, expected) in [
            ("RETURN count(*)", "all count"),
            ("RETURN count(r), count(a)", "all count"),
            ("WITH a, c WHERE a.x < c.x RETURN count(*)", "all count"),
            ("WITH * LIMIT 9 RETURN count(*)", "all limit count"),
            ("WITH * SKIP 2 LIMIT 9 RETURN count(*)", "all limit count"),
            ("WITH DISTINCT a, c RETURN count(*)", "focus [0, 2] [] count"),
            ("RETURN count(DISTINCT b)", "focus [1] [] count"),
            ("RETURN count(DISTINCT s)", "focus [] [1]"),
            ("RETURN DISTINCT a.x, c", "focus [0, 2] [] distinct"),
            ("RETURN a.x, max(c.y)", "focus [0, 2] []"),
            ("RETURN a.x, count(*)", "tally [0]"),
            ("RETURN a.x ORDER BY b.x LIMIT 3", "tally [0, 1]"),
            ("RETURN a.x LIMIT 3", "all limit"),
            ("WHERE s.x > a.x RETURN a LIMIT 3", "all"),
            ("FOCUS s LIMIT 1", "focus [1, 2] [1] limit"),
            ("CONSTRUCT (a)-[:to BY 1]->(c)", "focus [0, 2] []"),
            ("CONSTRUCT (a {n: count(*)})", "tally [0]"),
            ("CONSTRUCT (a)-[:to]->(c)", "all"),
        ] {
            assert_eq!(asked(rest), expected, "{rest}");
        }
    }
}
