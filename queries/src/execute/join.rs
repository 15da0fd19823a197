//! The matches of a later `MATCH` for one row, and the value of a query inside an expression.

use std::sync::Arc;

use subgrep_objects::{Count, Value};
use subgrep_schemata::Matches;

use super::matcher::{Matcher, Start};
use super::origins::Origins;
use super::stream::Stream;
use crate::error::Result;
use crate::eval::{Evaluator, Pacer, append, list};
use crate::plan::{Join, Merge, Nested, Slot};
use crate::syntax::tree::Question;

/// The most matches that are kept of a search that is the same for every row.
const KEPT: usize = 1 << 16;

/// Matches before the filters, each with the values of the slots that are read, and its weight.
pub type Listing = Vec<(Vec<Value>, Count)>;

pub enum Hits {
    Searched(Box<Searches>),
    /// The number of matches taken from the listing of an earlier row.
    Listed(usize),
}

pub struct Searches {
    origins: Origins,
    narrowed: Option<Matcher>,
    /// Those from the current origin.
    matches: Option<Matches>,
    /// The matches so far, while they may serve later rows.
    listing: Option<Listing>,
}

impl Hits {
    pub fn new(join: &Join, evaluator: &Evaluator, row: &[Value]) -> Result<Self> {
        let (subquery, inquiry) = (&join.subquery, evaluator.join(join));
        let mut origins = Origins::new(subquery, subquery.imports.iter().map(|&slot| &row[slot]))?;
        let narrowed = inquiry.narrow(subquery, &evaluator.context.object, row, &mut origins)?;
        let is_alike = narrowed.is_none() && !origins.is_empty() && origins.pins().is_empty();
        Ok(match inquiry.listing.get() {
            Some(Some(_)) if is_alike => Hits::Listed(0),
            known => {
                let listing = (is_alike && known.is_none()).then(Vec::new);
                Hits::Searched(Box::new(Searches { origins, narrowed, matches: None, listing }))
            }
        })
    }

    /// Puts the next match in the row, and gives its weight.
    pub fn next(
        &mut self,
        join: &Join,
        evaluator: &Evaluator,
        row: &mut [Value],
    ) -> Result<Option<Count>> {
        let taken = match self {
            Hits::Searched(searches) => return searches.next(join, evaluator, row),
            Hits::Listed(taken) => taken,
        };
        let (inquiry, context, mut pacer) =
            (evaluator.join(join), &evaluator.context, Pacer::default());
        let listing = inquiry.listing.get().and_then(Option::as_deref).unwrap_or_default();
        while let Some((values, weight)) = listing.get(*taken) {
            *taken += 1;
            pacer.tick(context)?;
            read_slots(join).zip(values).for_each(|(slot, value)| row[slot] = value.clone());
            if inquiry.matcher().admits(&join.subquery.pattern, &context.object, row)? {
                return Ok(Some(weight.clone()));
            }
        }
        Ok(None)
    }
}

fn read_slots(join: &Join) -> impl Iterator<Item = Slot> {
    let (pattern, reads) = (&join.subquery.pattern, &join.reads);
    let arcs = reads
        .arcs
        .iter()
        .flat_map(|&arc| [Some(pattern.arcs[arc].element.slot), pattern.arcs[arc].cuts()]);
    reads.nodes.iter().map(|&node| pattern.nodes[node].slot).chain(arcs.flatten())
}

impl Searches {
    fn next(
        &mut self,
        join: &Join,
        evaluator: &Evaluator,
        row: &mut [Value],
    ) -> Result<Option<Count>> {
        let (pattern, object, inquiry) =
            (&join.subquery.pattern, &evaluator.context.object, evaluator.join(join));
        let matcher = self.narrowed.as_ref().unwrap_or(inquiry.matcher());
        loop {
            if let Some(matches) = &mut self.matches {
                while let Some(found) = matches.advance()? {
                    matcher.load(pattern, &join.reads, found, row);
                    if self.listing.take_if(|listing| listing.len() == KEPT).is_some() {
                        _ = inquiry.listing.set(None);
                    } else if let Some(listing) = &mut self.listing {
                        listing.push((
                            read_slots(join).map(|slot| row[slot].clone()).collect(),
                            found.weight().clone(),
                        ));
                    }
                    if matcher.admits(pattern, object, row)? {
                        return Ok(Some(found.weight().clone()));
                    }
                }
                self.matches = None;
                matcher.account(
                    pattern,
                    &Start { object, pins: self.origins.pins(), row, threads: 1 },
                )?;
                if let Some(listing) = self.listing.take() {
                    // Whether a failed condition is an error depends on the row if there are filters.
                    let is_settled = pattern.filters.is_empty() || matcher.failure().is_none();
                    _ = inquiry.listing.set(is_settled.then_some(listing));
                }
            }
            if !self.origins.advance() {
                return Ok(None);
            }
            let search =
                matcher.search(&Start { object, pins: self.origins.pins(), row, threads: 1 });
            self.matches = Some(match &join.merge {
                Merge::Focus(focus) => matcher.focus(search, focus).iter(),
                Merge::Tally => matcher.tally(search, &join.reads).iter(),
                Merge::None => search.iter(),
            });
        }
    }
}

/// The value of `EXISTS`, `COUNT` or `COLLECT` around a whole query, given those of its imports.
pub fn answer(evaluator: &Arc<Evaluator>, nested: &Nested, imports: Vec<Value>) -> Result<Value> {
    let mut row = vec![Value::Null; evaluator.context.plan.tables.width];
    nested.imports.iter().zip(imports).for_each(|(&slot, value)| row[slot] = value);
    let mut stream = Stream::run(evaluator, &nested.body, &row)?;
    let (mut count, mut members) = (Count::ZERO, Vec::new());
    while let Some(weight) = stream.advance()? {
        match nested.question {
            Question::Exists => return Ok(true.into()),
            Question::Count => count += weight,
            Question::Collect => {
                append(&mut members, stream.row[nested.body.columns[0]].clone(), &weight)?
            }
        }
    }
    match nested.question {
        Question::Exists => Ok(false.into()),
        Question::Count => Ok(count.into()),
        Question::Collect => list(members),
    }
}
