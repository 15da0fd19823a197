//! Why a step cannot be added to a part: the mildest relaxation of it that lets it match.

use std::ops::RangeInclusive;

use subgrep_objects::store::Store;
use subgrep_objects::{ArcId, Object, Stop, Symbol, Value};

use super::largest::{Largest, Next};
use super::part::{Part, Step};
use super::probe::{Outcome, Prober, Trial};
use super::wording::{Conjunct, Placement, nearest};
use super::{Cause, Obstacle};
use crate::filter::{self, ArcFilter, Heading};
use crate::predicate::Form;
use crate::schema::ArcSpec;
use crate::{Mode, Predicate, Quantifier, SchemaArc, SchemaNode, Search};

pub struct Finding {
    pub placement: Placement,
    pub obstacle: Obstacle,
    pub cause: Cause,
}

type Attempt = Result<Option<Finding>, Stop>;

pub fn find(prober: &Prober<'_>, largest: &Largest) -> Result<Finding, Stop> {
    let placement = largest.placement.clone();
    let step = match largest.next {
        Next::Step(step) => step,
        Next::Condition(index) => {
            let own = &prober.wording.conditions[index];
            let (condition, found) = (own.text.clone(), (own.found)(prober.object, &placement));
            let cause = match largest.refuted {
                true => Cause::ConditionFalse { condition, found },
                false => Cause::Unknown,
            };
            return Ok(Finding { placement, obstacle: Obstacle::Condition(index), cause });
        }
    };
    let arc = step.arc.map(|index| (index, &prober.schema.arcs[index]));
    let inquiry = Inquiry { prober, largest, step, arc, loose: false };
    let finding = if largest.refuted { inquiry.run()? } else { None };
    Ok(finding.unwrap_or_else(|| inquiry.finding(placement, Blame::Arc, Cause::Unknown)))
}

/// The element of the step that is at fault. A step without one has its other element blamed.
#[derive(Clone, Copy, PartialEq)]
enum Blame {
    Node,
    Arc,
}

#[derive(Clone, Copy)]
struct Inquiry<'a> {
    prober: &'a Prober<'a>,
    largest: &'a Largest,
    step: Step,
    arc: Option<(usize, &'a ArcSpec)>,
    /// Whether the step may reuse what the part has taken.
    loose: bool,
}

impl Inquiry<'_> {
    /// Relaxations that keep the predicates of both ends come first, since they show the very
    /// nodes that were meant.
    fn run(&self) -> Attempt {
        let is_path = self.arc.is_some_and(|(_, arc)| arc.lengths != Quantifier::ONE);
        let [first, second]: [fn(&Self) -> Attempt; 2] = match is_path {
            true => [Self::length, Self::direction],
            false => [Self::direction, Self::length],
        };
        let attempts: [fn(&Self) -> Attempt; 9] = [
            |this| Ok(this.absent_label()),
            Self::reuse,
            |this| this.conjunct(Blame::Arc, true),
            first,
            second,
            |this| this.conjunct(Blame::Node, false),
            Self::arc_label,
            |this| Self { loose: true, ..*this }.conjunct(Blame::Node, false),
            Self::absence,
        ];
        attempts.iter().find_map(|attempt| attempt(self).transpose()).transpose()
    }

    fn finding(&self, mut placement: Placement, blame: Blame, cause: Cause) -> Finding {
        let Step { node, arc } = self.step;
        node.into_iter().for_each(|node| placement.nodes[node] = None);
        arc.into_iter().for_each(|arc| placement.trails[arc] = None);
        let obstacle = match node.filter(|_| blame == Blame::Node || arc.is_none()) {
            Some(node) => Obstacle::Node { node: SchemaNode(node), via: arc.map(SchemaArc) },
            None => Obstacle::Arc(SchemaArc(arc.unwrap_or_default())),
        };
        Finding { placement, obstacle, cause }
    }

    fn trial(&self) -> Trial {
        self.prober.trial(self.largest.part.with(self.step))
    }

    /// The step with another predicate on one of its elements.
    fn with_predicate(&self, blame: Blame, predicate: Predicate) -> Trial {
        let mut trial = self.trial();
        match blame {
            Blame::Node => trial.node = self.step.node.map(|node| (node, predicate)),
            Blame::Arc => trial.arc = self.arc.map(|(at, arc)| (at, arc.clone(), predicate)),
        }
        trial
    }

    /// A match with the arc of the step changed, and the trail of that arc.
    fn with_arc(
        &self,
        change: impl FnOnce(&mut ArcSpec),
    ) -> Result<Option<(Placement, Vec<ArcId>)>, Stop> {
        let Some((index, arc)) = self.arc else { return Ok(None) };
        let (mut arc, predicate) = (arc.clone(), &self.prober.schema.arc_predicates[arc.predicate]);
        change(&mut arc);
        let trial = Trial { arc: Some((index, arc, predicate.clone())), ..self.trial() };
        let found = self.attempt(&trial)?.found();
        Ok(found.and_then(|mut found| found.trails[index].take().map(|trail| (found, trail))))
    }

    fn attempt(&self, trial: &Trial) -> Result<Outcome, Stop> {
        let prober = self.prober;
        if !self.loose || trial.mode == Mode::RepeatableElements {
            return prober.find(trial);
        }
        // A step that may reuse anything depends on the part only through the ends of its arc.
        let ends = self.arc.iter().flat_map(|(_, arc)| [arc.source, arc.target]);
        let anchors: Vec<_> = ends.filter(|&end| Some(end) != self.step.node).collect();
        let mut free = Trial { mode: Mode::RepeatableElements, ..trial.clone() };
        free.part.conditions.clear();
        let focus = |search: Search, nodes: &[Option<SchemaNode>]| {
            search.focus(anchors.iter().filter_map(|&anchor| nodes[anchor]))
        };
        prober.each(&free, focus, |outline| {
            let pins = anchors.iter().filter_map(|&node| Some((node, outline.nodes[node]?)));
            let part = Trial { pins: pins.collect(), ..prober.trial(self.largest.part.clone()) };
            let mut whole = match prober.find(&part)? {
                Outcome::Found(placement) => placement,
                other => return Ok(other),
            };
            let around = Part::around(prober.schema, self.step);
            let step =
                match prober.find(&Trial { part: around, pins: part.pins, ..free.clone() })? {
                    Outcome::Found(placement) => placement,
                    other => return Ok(other),
                };
            self.step.node.into_iter().for_each(|node| whole.nodes[node] = step.nodes[node]);
            self.step.arc.into_iter().for_each(|at| whole.trails[at] = step.trails[at].clone());
            Ok(Outcome::Found(whole))
        })
    }

    fn conjuncts(&self, blame: Blame) -> &[Conjunct] {
        let wording = self.prober.wording;
        let words = match blame {
            Blame::Node => self.step.node.map(|node| &wording.nodes[node]),
            Blame::Arc => self.step.arc.map(|arc| &wording.arcs[arc]),
        };
        words.map_or(&[], |words| &words.conjuncts)
    }

    fn absent_label(&self) -> Option<Finding> {
        let store = self.prober.object.store();
        [Blame::Arc, Blame::Node].into_iter().find_map(|blame| {
            let used = |symbol: Symbol| match blame {
                Blame::Node => !store.classes_with(symbol).is_empty(),
                Blame::Arc => store.arc_count_with(symbol) > 0,
            };
            let mut conjuncts = self.conjuncts(blame).iter();
            let label = conjuncts.find_map(|own| absent(&own.predicate.0, store, &used))?;
            let known = store.symbols().filter(|&own| used(own)).flat_map(|s| store.spellings(s));
            let nearest = nearest(label, known).map(Into::into);
            let cause = Cause::NoSuchLabel { label: label.into(), nearest };
            Some(self.finding(self.largest.placement.clone(), blame, cause))
        })
    }

    fn reuse(&self) -> Attempt {
        let (part, schema) = (&self.largest.part, self.prober.schema);
        if schema.mode == Mode::RepeatableElements {
            return Ok(None);
        }
        let Outcome::Found(found) = (Self { loose: true, ..*self }).attempt(&self.trial())? else {
            return Ok(None);
        };
        let injective = schema.mode == Mode::DifferentNodes;
        let taken = self.step.node.filter(|_| injective).and_then(|new| {
            (0..part.nodes.len()).find(|&old| old != new && found.nodes[old] == found.nodes[new])
        });
        if let Some(by) = taken.map(SchemaNode) {
            return Ok(Some(self.finding(found, Blame::Node, Cause::ReusedNode { by })));
        }
        let trail = |arc: usize| found.trails[arc].as_deref().unwrap_or_default();
        let own = self.step.arc.map_or(&[][..], trail);
        let clashes = |other: &[ArcId]| match injective {
            true => own == other || own.iter().rev().eq(other),
            false => own.iter().any(|arc| other.contains(arc)),
        };
        let by = (0..part.arcs.len()).find(|&arc| part.arcs[arc] && clashes(trail(arc)));
        Ok(by.map(|by| self.finding(found, Blame::Arc, Cause::ReusedArc { by: SchemaArc(by) })))
    }

    fn direction(&self) -> Attempt {
        if self
            .arc
            .is_none_or(|(_, arc)| arc.either || arc.source == arc.target || arc.route.is_some())
        {
            return Ok(None);
        }
        let found = self.with_arc(|arc| (arc.source, arc.target) = (arc.target, arc.source))?;
        Ok(found.map(|(at, trail)| self.finding(at, Blame::Arc, Cause::WrongDirection { trail })))
    }

    /// A length is known to come closest only if every search for it was decided.
    fn length(&self) -> Attempt {
        let before = self.prober.given_up.get();
        Ok(self.closest_length()?.filter(|_| self.prober.given_up.get() == before))
    }

    fn closest_length(&self) -> Attempt {
        let Some((_, arc)) = self.arc.filter(|(_, arc)| arc.route.is_none()) else {
            return Ok(None);
        };
        let Quantifier { min, max } = arc.lengths;
        let within =
            |lengths: RangeInclusive<u32>| self.with_arc(|arc| arc.lengths = lengths.into());
        if min > 1
            && let Some(mut best) = within(1..=min - 1)?
        {
            while best.1.len() as u32 + 1 < min
                && let Some(longer) = within(best.1.len() as u32 + 1..=min - 1)?
            {
                best = longer;
            }
            let cause = Cause::PathTooShort { trail: best.1 };
            return Ok(Some(self.finding(best.0, Blame::Arc, cause)));
        }
        if max == u32::MAX {
            return Ok(None);
        }
        // No trail is short enough, so a minimum of 1 finds the same and is cheaper.
        let Some(mut best) = within(1..=u32::MAX)? else { return Ok(None) };
        let mut too_few = max;
        while too_few + 1 < best.1.len() as u32 {
            let middle = too_few.midpoint(best.1.len() as u32);
            match within(1..=middle)? {
                Some(shorter) => best = shorter,
                None => too_few = middle,
            }
        }
        Ok(Some(self.finding(best.0, Blame::Arc, Cause::PathTooLong { trail: best.1 })))
    }

    /// An arc with another label says something only if its far end is not just any node.
    fn arc_label(&self) -> Attempt {
        match self.step.node.is_some() && self.conjuncts(Blame::Node).is_empty() {
            true => Ok(None),
            false => self.conjunct(Blame::Arc, false),
        }
    }

    /// Puts the conjuncts of a predicate back one by one, and blames the first that does not fit.
    fn conjunct(&self, blame: Blame, keep_labels: bool) -> Attempt {
        let all = self.conjuncts(blame).iter();
        let (fixed, open): (Vec<_>, Vec<_>) = all.partition(|own| keep_labels && own.is_label());
        if open.is_empty() {
            return Ok(None);
        }
        let mut kept = fixed.iter().fold(Predicate::any(), |all, own| all & own.predicate.clone());
        let Some(mut closest) = self.attempt(&self.with_predicate(blame, kept.clone()))?.found()
        else {
            return Ok(None);
        };
        let mut culprit = None;
        for conjunct in open {
            let both = kept.clone() & conjunct.predicate.clone();
            match self.attempt(&self.with_predicate(blame, both.clone()))? {
                Outcome::Found(found) => (kept, closest) = (both, found),
                Outcome::Refuted => culprit = culprit.or(Some(conjunct)),
                Outcome::Undecided => break,
            }
        }
        let object = self.prober.object;
        Ok(culprit.and_then(|culprit| {
            let element = match blame {
                Blame::Node => Value::Node(closest.nodes[self.step.node?]?),
                Blame::Arc => {
                    let trail = closest.trails[self.step.arc?].as_ref()?;
                    Value::Arc(first_refused(&culprit.predicate, trail, object)?)
                }
            };
            let (conjunct, found) = (culprit.text.clone(), (culprit.found)(object, &element));
            Some(self.finding(closest, blame, Cause::PredicateFalse { conjunct, element, found }))
        }))
    }

    fn absence(&self) -> Attempt {
        let bare = self.with_predicate(Blame::Node, Predicate::any());
        let absent = matches!(Self { loose: true, ..*self }.attempt(&bare)?, Outcome::Refuted);
        let cause = if self.arc.is_some() { Cause::NoSuchArc } else { Cause::NoSuchNode };
        Ok(absent.then(|| self.finding(self.largest.placement.clone(), Blame::Arc, cause)))
    }
}

/// A label that is not `used`, if for want of such labels nothing can fit `form`.
fn absent<'a>(form: &'a Form, store: &Store, used: &impl Fn(Symbol) -> bool) -> Option<&'a str> {
    match form {
        Form::Label(label) => {
            (!store.resolve(label).symbols().iter().any(|&own| used(own))).then_some(&**label)
        }
        Form::And(forms) => forms.iter().find_map(|form| absent(form, store, used)),
        Form::Or(forms) => {
            let each = forms.iter().map(|form| absent(form, store, used));
            each.collect::<Option<Vec<_>>>()?.first().copied()
        }
        _ => None,
    }
}

fn first_refused(predicate: &Predicate, trail: &[ArcId], object: &Object) -> Option<ArcId> {
    let filter = ArcFilter::new(&predicate.0, object.store());
    let step = filter::Step { object, filter: &filter, heading: Heading::Along };
    trail.iter().copied().find(|&id| {
        let (arc, mut accepted) = (object.arc(id), false);
        let [source, target] = [arc.source(), arc.target()].map(|end| end.id().raw());
        step.between(source, target, |own| accepted |= own == id.raw());
        !accepted
    })
}
