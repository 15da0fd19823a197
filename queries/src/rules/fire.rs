//! One search for the matches of a rule, and the terms that each gives its conclusions.

use std::ops::ControlFlow;
use std::sync::Arc;

use subgrep_objects::Value;

use super::pairs::Pairs;
use super::template;
use super::topic::{is_new, written_label};
use crate::error::Result;
use crate::eval::{Context, Evaluator};
use crate::execute::{Order, Stream, Totals, detach};
use crate::plan::{Origin, Piece, Plan, Slot, Template};
use crate::{Map, Set};

/// For each distinct row of terms, the witness of a match that gives it.
pub type Firings = Map<Box<[Value]>, Box<[Value]>>;

/// The terms of one piece.
#[derive(Clone, Copy)]
pub struct Cut<'a> {
    pub piece: &'a Piece,
    pub origin: &'a [Value],
    pub labels: &'a [Value],
    /// Followed by the totals.
    pub fields: &'a [Value],
}

pub fn cuts<'a>(template: &'a Template, mut terms: &'a [Value]) -> impl Iterator<Item = Cut<'a>> {
    template.pieces().map(move |piece| {
        let lengths = [
            piece.origin.slots().len(),
            piece.labels.len(),
            piece.fields.len() + piece.totals.len(),
        ];
        let [origin, labels, fields] =
            lengths.map(|len| terms.split_off(..len).unwrap_or_default());
        Cut { piece, origin, labels, fields }
    })
}

impl<'a> Cut<'a> {
    /// Each with its name, which the value lacks.
    pub fn fields(self) -> impl Iterator<Item = (Option<&'a str>, &'a Value)> {
        let names = self.piece.fields.iter().chain(&self.piece.totals).map(|own| own.0.as_deref());
        names.zip(self.fields).filter(|own| !own.1.is_null())
    }

    /// The value of a new node that has no `BY`, and so goes by that.
    pub fn lone_value(self) -> Option<&'a Value> {
        let is_shared =
            matches!(&self.piece.origin, Origin::By { family: 0, slots } if slots.is_empty());
        self.piece.value_place().filter(|_| is_shared).map(|at| &self.fields[at])
    }

    /// What tells the nodes of its piece apart.
    fn identity(self) -> impl Iterator<Item = &'a Value> {
        self.origin
            .iter()
            .chain(if is_new(self.piece) { self.labels } else { &[] })
            .chain(self.lone_value())
    }
}

/// The label and the ends of each arc, if the rule concludes nothing but new arcs between nodes of its first pattern.
pub fn plain_arcs(plan: &Plan) -> Option<Vec<(&str, [Slot; 2])>> {
    let (template, pattern) = (template(plan), plan.pattern.as_ref()?);
    let is_bare = |piece: &Piece| piece.fields.is_empty() && piece.totals.is_empty();
    let end = |piece: &Piece| match piece.origin {
        Origin::Kept(slot) if is_bare(piece) && piece.labels.is_empty() => {
            pattern.node_in(slot).map(|_| slot)
        }
        _ => None,
    };
    let slots: Vec<_> = template.nodes.iter().map(end).collect::<Option<_>>()?;
    let arcs = template.arcs.iter().map(|(piece, ends)| {
        let label = piece.labels.first().filter(|_| is_new(piece) && is_bare(piece))?;
        Some((written_label(label)?, ends.map(|own| slots[own])))
    });
    (template.merges.is_empty() && template.fetches.is_empty()).then(|| arcs.collect())?
}

/// For each worker, the ends that it has found for each of `arcs`.
pub fn pairs(context: Arc<Context>, arcs: &[(&str, [Slot; 2])]) -> Result<Vec<Vec<Pairs>>> {
    let (bound, slots) =
        (context.object.node_count(), arcs.iter().map(|own| own.1).collect::<Vec<_>>());
    let start = || arcs.iter().map(|_| Pairs::default()).collect::<Vec<_>>();
    Stream::start(context)?.fold_pairs(&slots, start, |all, at, [source, target]| {
        all[at].insert(source.raw(), target.raw(), bound)
    })
}

/// What one worker has found.
#[derive(Default)]
struct Gathered<'a> {
    own: Firings,
    /// By the place of the totals among the terms, and the identity of their element.
    totals: Map<(usize, Vec<Value>), Totals<'a>>,
    terms: Vec<Value>,
}

/// Adds to `found`. `admit` sees, now and then, how many different nodes one piece stands for.
pub fn firings<'a>(
    context: &'a Arc<Context>,
    found: &mut Firings,
    admit: &(impl Fn(usize) -> Result<()> + Sync),
) -> Result<()> {
    let evaluator = Evaluator::new(Arc::clone(context));
    let (template, stream) = (template(&context.plan), Stream::start(Arc::clone(context))?);
    let has_totals = template.pieces().any(|piece| !piece.totals.is_empty());
    let order = if has_totals || stream.is_limited() || !template.witness.is_empty() {
        Order::Repeatable
    } else {
        Order::Any
    };
    let gather = |Gathered { own, totals, terms }: &mut Gathered<'a>, row: &[Value], weight: &_| {
        evaluate(template, &evaluator, row, terms)?;
        if !own.contains_key(&terms[..]) {
            own.insert(
                terms[..].into(),
                template.witness.iter().map(|own| row[own.1].clone()).collect(),
            );
            if own.len().is_power_of_two() && admit(own.len()).is_err() {
                admit(most_nodes(template, own))?;
            }
        }
        for (piece, key) in has_totals.then(|| groups(template, terms)).into_iter().flatten() {
            totals
                .entry(key)
                .or_insert_with(|| Totals::new(piece, row))
                .add(&evaluator, row, weight)?;
        }
        Ok(ControlFlow::Continue(()))
    };
    for Gathered { own, totals, .. } in stream.fold(order, Default::default, gather)? {
        let finish = |(key, totals): (_, Totals<'_>)| Ok((key, totals.finish(&evaluator)?));
        let totals: Map<_, _> = totals.into_iter().map(finish).collect::<Result<_>>()?;
        for (mut terms, witness) in own {
            for (_, key) in has_totals.then(|| groups(template, &terms)).into_iter().flatten() {
                let values = totals[&key].iter().map(|own| detach(own, &evaluator.context.object));
                terms[key.0..].iter_mut().zip(values).for_each(|(term, value)| *term = value);
            }
            found.entry(terms).or_insert(witness);
        }
    }
    Ok(())
}

/// The totals stay null.
fn evaluate(
    template: &Template,
    evaluator: &Evaluator,
    row: &[Value],
    terms: &mut Vec<Value>,
) -> Result<()> {
    terms.clear();
    for piece in template.pieces() {
        terms.extend(piece.origin.slots().iter().map(|&slot| row[slot].clone()));
        for term in &piece.labels {
            terms.push(evaluator.value(term, row)?);
        }
        for (_, term) in &piece.fields {
            terms.push(detach(&evaluator.value(term, row)?, &evaluator.context.object));
        }
        terms.resize(terms.len() + piece.totals.len(), Value::Null);
    }
    Ok(())
}

/// Each piece with totals, with the place of those among the terms and what identifies its element.
fn groups<'t>(template: &'t Template, terms: &[Value]) -> Vec<(&'t Piece, (usize, Vec<Value>))> {
    let (all, mut end, mut groups) = (cuts(template, terms).collect::<Vec<_>>(), 0, Vec::new());
    for (place, (piece, cut)) in template.pieces().zip(&all).enumerate() {
        end += cut.origin.len() + cut.labels.len() + cut.fields.len();
        let key = match place.checked_sub(template.nodes.len()) {
            _ if piece.totals.is_empty() => continue,
            None => cut.identity().cloned().collect(),
            Some(arc) => {
                let ends = template.arcs[arc].1.into_iter().flat_map(|own| all[own].identity());
                ends.chain(cut.origin)
                    .chain(cut.labels)
                    .chain(&cut.fields[..piece.fields.len()])
                    .cloned()
                    .collect()
            }
        };
        groups.push((piece, (end - piece.totals.len(), key)));
    }
    groups
}

fn most_nodes(template: &Template, found: &Firings) -> usize {
    let new = template.nodes.iter().enumerate().filter(|own| is_new(own.1));
    let distinct = |place| {
        let all = found.keys().filter_map(|terms| cuts(template, terms).nth(place));
        all.map(|cut| cut.identity().collect::<Vec<_>>()).collect::<Set<_>>().len()
    };
    new.map(|own| distinct(own.0)).max().unwrap_or(0)
}
