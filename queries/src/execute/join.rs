//! The matches of a later `MATCH` for one row, and the value of a query inside an expression.

use std::sync::Arc;

use subgrep_objects::{Count, Value};
use subgrep_schemata::Matches;

use super::matcher::{Matcher, Start};
use super::origins::Origins;
use super::stream::Stream;
use crate::error::Result;
use crate::eval::{Evaluator, check_size, list};
use crate::plan::{Join, Merge, Nested};
use crate::syntax::tree::Question;

pub struct Hits {
    origins: Origins,
    narrowed: Option<Matcher>,
    /// Those from the current origin.
    matches: Option<Matches>,
}

impl Hits {
    pub fn new(join: &Join, evaluator: &Evaluator, row: &[Value]) -> Result<Self> {
        let (subquery, object) = (&join.subquery, &evaluator.context.object);
        let mut origins = Origins::new(subquery, subquery.imports.iter().map(|&slot| &row[slot]))?;
        let narrowed = evaluator.join(join).narrow(subquery, object, row, &mut origins)?;
        Ok(Hits { origins, narrowed, matches: None })
    }

    /// Puts the next match in the row, and gives its weight.
    pub fn next(
        &mut self,
        join: &Join,
        evaluator: &Evaluator,
        row: &mut [Value],
    ) -> Result<Option<Count>> {
        let (pattern, object) = (&join.subquery.pattern, &evaluator.context.object);
        let matcher = self.narrowed.as_ref().unwrap_or_else(|| evaluator.join(join).matcher());
        loop {
            if let Some(matches) = &mut self.matches {
                while let Some(found) = matches.advance()? {
                    matcher.load(pattern, &join.reads, found, row);
                    if matcher.admits(pattern, object, row)? {
                        return Ok(Some(found.weight().clone()));
                    }
                }
                self.matches = None;
                matcher.account(
                    pattern,
                    &Start { object, pins: self.origins.pins(), row, threads: 1 },
                )?;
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
                let times = weight.to_u64().and_then(|times| usize::try_from(times).ok());
                let length = members.len().saturating_add(times.unwrap_or(usize::MAX));
                check_size(length)?;
                members.resize(length, stream.row[nested.body.columns[0]].clone());
            }
        }
    }
    match nested.question {
        Question::Exists => Ok(false.into()),
        Question::Count => Ok(count.into()),
        Question::Collect => list(members),
    }
}
