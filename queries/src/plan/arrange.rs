//! Moves each filter as early as it can go, and makes one schema of patterns that allow it.

use std::mem::take;

use subgrep_schemata::Mode;

use super::pattern::conjuncts;
use super::{Join, Pattern, Step, Subquery, Term};
use crate::MAX_ELEMENTS;

/// `is_repeatable` says that a pattern without a mode has `REPEATABLE ELEMENTS`.
pub fn arrange(first: Option<&mut Pattern>, steps: &mut Vec<Step>, is_repeatable: bool) {
    // The count of a symmetric pattern is divided, which a further condition would make wrong.
    let first = first.filter(|pattern| pattern.symmetries.is_empty());
    let mut arranger = Arranger { first, steps: Vec::new(), is_repeatable };
    for step in take(steps) {
        match step {
            Step::Filter(term) => conjuncts(term).into_iter().for_each(|own| arranger.filter(own)),
            Step::Match(join) if join.found.is_none() => arranger.join(join),
            step => arranger.steps.push(step),
        }
    }
    *steps = arranger.steps;
    for step in steps {
        if let Step::Match(join) = step {
            let Subquery { question, pattern, .. } = &mut join.subquery;
            join.subquery = Subquery::enclosed(*question, take(pattern), join.first_slot);
        }
    }
}

struct Arranger<'a> {
    first: Option<&'a mut Pattern>,
    steps: Vec<Step>,
    is_repeatable: bool,
}

impl Arranger<'_> {
    /// A condition that can fail never moves before a step that might have spared it the row.
    fn filter(&mut self, term: Term) {
        if term.is_volatile() {
            return self.steps.push(Step::Filter(term));
        }
        let (slots, is_safe) = (term.slots(), term.is_safe_test());
        for at in (0..self.steps.len()).rev() {
            let passes = match &mut self.steps[at] {
                Step::Assign(slot, _) => !slots.contains(slot),
                Step::Unwind(slot, _) => is_safe && !slots.contains(slot),
                Step::Filter(_) => is_safe,
                Step::Match(join) => {
                    let is_earlier = slots.iter().all(|&slot| slot < join.first_slot);
                    if join.found.is_none() && !(is_earlier && is_safe) {
                        return join.subquery.pattern.require(term);
                    }
                    is_earlier
                }
                _ => false,
            };
            if !passes {
                return self.steps.insert(at + 1, Step::Filter(term));
            }
        }
        match &mut self.first {
            Some(first) if slots.iter().all(|&slot| first.binds(slot)) => first.require(term),
            _ => self.steps.insert(0, Step::Filter(term)),
        }
    }

    fn join(&mut self, mut join: Box<Join>) {
        let is_repeatable = self.is_repeatable;
        if let Some(earlier) = self.pattern_before(&join.subquery)
            && let Some(mode) = joint_mode(earlier, &join.subquery.pattern, is_repeatable)
        {
            earlier.mode = mode;
            return absorb(earlier, join.subquery.pattern);
        }
        let first_slot = join.first_slot;
        let is_early = |term: &mut Term| {
            term.is_safe_test() && term.slots().iter().all(|&slot| slot < first_slot)
        };
        let Pattern { nodes, filters, .. } = &mut join.subquery.pattern;
        let mut early: Vec<_> = filters.extract_if(.., is_early).collect();
        nodes.iter_mut().for_each(|node| early.extend(node.conditions.extract_if(.., is_early)));
        early.into_iter().for_each(|term| self.filter(term));
        self.steps.push(Step::Match(join));
    }

    /// The pattern just before `later`, if `later` reads neither its arcs nor what is computed since.
    fn pattern_before(&mut self, later: &Subquery) -> Option<&mut Pattern> {
        let is_unread = |step: &Step| matches!(step, Step::Assign(slot, term) if !later.imports.contains(slot) && !term.is_volatile());
        let pattern = match self.steps.iter_mut().rfind(|step| !is_unread(step)) {
            Some(Step::Match(join)) if join.found.is_none() => &mut join.subquery.pattern,
            Some(_) => return None,
            None => self.first.as_deref_mut()?,
        };
        later.imports.iter().all(|&slot| pattern.arc_in(slot).is_none()).then_some(pattern)
    }
}

/// The mode under which the two as one pattern have the matches that they have in turn.
fn joint_mode(earlier: &Pattern, later: &Pattern, is_repeatable: bool) -> Option<Option<Mode>> {
    let both = [earlier, later];
    let size: usize = both.iter().map(|own| own.nodes.len() + own.arcs.len()).sum();
    if size > MAX_ELEMENTS || both.iter().any(|own| !own.symmetries.is_empty() || own.is_volatile())
    {
        return None;
    }
    let is_node_of = |part: &Pattern, whole: &Pattern| {
        part.arcs.is_empty() && matches!(&part.nodes[..], [node] if whole.binds(node.slot))
    };
    let repeats =
        |own: &Pattern| own.mode.map_or(is_repeatable, |mode| mode == Mode::RepeatableElements);
    if is_node_of(earlier, later) {
        Some(later.mode)
    } else {
        (is_node_of(later, earlier) || (repeats(earlier) && repeats(later))).then_some(earlier.mode)
    }
}

fn absorb(pattern: &mut Pattern, other: Pattern) {
    let mut places = Vec::new();
    for node in other.nodes {
        let known = pattern.node_in(node.slot);
        places.push(known.unwrap_or(pattern.nodes.len()));
        match known.map(|known| &mut pattern.nodes[known]) {
            Some(own) => {
                node.labels.into_iter().for_each(|test| own.require_labels(test));
                own.conditions.extend(node.conditions);
            }
            None => pattern.nodes.push(node),
        }
    }
    for mut arc in other.arcs {
        arc.ends = arc.ends.map(|end| places[end]);
        pattern.arcs.push(arc);
    }
    let conditions = other.conditions.into_iter().map(|(_, term)| term);
    conditions.chain(other.filters).for_each(|term| pattern.require(term));
}
