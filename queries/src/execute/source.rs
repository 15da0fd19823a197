//! Where the rows of a stage come from: the search, or what a blocking step stored.

use std::sync::Arc;

use subgrep_objects::{Count, Value};
use subgrep_schemata::{Match, Matches, Search};

use super::Matcher;
use super::inspect::inspect;
use super::matcher::Start;
use crate::error::{Error, Result};
use crate::eval::{Context, Evaluator, Restriction};
use crate::plan::{Body, Merge, Pattern, Slice, Slot, Term};

/// Stored rows, each with the values of some slots and the number of times that it occurs.
pub type Records = Box<dyn Iterator<Item = Result<(Vec<Value>, Count)>> + Send>;

pub enum Source {
    /// The matches are there once the first has been asked for.
    Search(Box<Hunt>, Option<Box<Matches>>),
    Stored(Vec<Slot>, Records),
    Spent,
}

impl Source {
    pub fn open(evaluator: &Evaluator, body: &Arc<Body>) -> Result<Self> {
        let context = &evaluator.context;
        let empty_rows = |weight: Count| {
            let record = (weight != 0).then(|| Ok((Vec::new(), weight)));
            Source::Stored(Vec::new(), Box::new(record.into_iter()))
        };
        if let Some(inspection) = &context.plan.inspection {
            let records = inspect(context, inspection)?.into_iter().map(|row| Ok((row, 1.into())));
            return Ok(Source::Stored(
                (0..inspection.columns().len()).collect(),
                Box::new(records),
            ));
        }
        let Some(pattern) = &body.pattern else { return Ok(empty_rows(1.into())) };
        let hunt = Hunt::new(evaluator, body, pattern)?;
        if !body.demand.count_only {
            return Ok(Source::Search(Box::new(hunt), None));
        }
        let mut count = hunt.search.count()?;
        // The counts of shards are divided once they have been added up.
        let is_shard = Arc::ptr_eq(body, &context.plan.body)
            && matches!(context.settings.restriction, Some(Restriction::Shard(..)));
        if body.demand.counts_symmetric && !is_shard {
            count = pattern.symmetries.iter().fold(count, |count, &own| count.divided_by(own));
        }
        hunt.account()?;
        Ok(empty_rows(count))
    }

    /// Fills in the next row, and gives its weight.
    #[inline]
    pub fn next(&mut self, row: &mut [Value]) -> Result<Option<Count>> {
        match self {
            Source::Search(hunt, matches) => {
                let found = matches.get_or_insert_with(|| hunt.search.iter().into()).advance()?;
                Ok(found.map(|found| {
                    hunt.load(found, row);
                    found.weight().clone()
                }))
            }
            Source::Stored(slots, records) => {
                Ok(records.next().transpose()?.map(|(values, weight)| {
                    slots.iter().zip(values).for_each(|(&slot, value)| row[slot] = value);
                    weight
                }))
            }
            Source::Spent => Ok(None),
        }
    }

    /// Ends the rows, and reports any that a failed condition withheld.
    pub fn close(&mut self) -> Result<()> {
        match std::mem::replace(self, Source::Spent) {
            Source::Search(hunt, _) => hunt.account(),
            _ => Ok(()),
        }
    }
}

/// The search for a query's own pattern.
pub struct Hunt {
    pub search: Search,
    matcher: Matcher,
    context: Arc<Context>,
    body: Arc<Body>,
}

impl Hunt {
    pub fn new(evaluator: &Evaluator, body: &Arc<Body>, pattern: &Pattern) -> Result<Self> {
        let context = Arc::clone(&evaluator.context);
        let (matcher, demand) = (Matcher::new(&context, pattern), &body.demand);
        let mut search = matcher.search(&start(&context));
        search = match &demand.merge {
            Merge::Focus(focus) if context.settings.repeats => {
                matcher.focus(search, focus).repeating()
            }
            Merge::Focus(focus) => matcher.focus(search, focus),
            Merge::Tally if !demand.count_only => matcher.tally(search, &demand.reads),
            _ => search,
        };
        if let Some(meter) = &context.settings.meter
            && Arc::ptr_eq(body, &context.plan.body)
        {
            search = search.meter(meter);
        }
        if let Some(collection) = &context.settings.collection {
            search = search.collection(collection);
        }
        if let Some(window) = &demand.window
            && let Some(end) = Bounds::new(window, evaluator)?.end()
        {
            search = search.limit(end);
        }
        Ok(Hunt { search, matcher, context, body: Arc::clone(body) })
    }

    #[inline]
    pub fn load(&self, found: &Match, row: &mut [Value]) {
        if let Some(pattern) = &self.body.pattern {
            self.matcher.load(pattern, &self.body.demand.reads, found, row);
        }
    }

    pub fn account(&self) -> Result<()> {
        let mut patterns = self.body.pattern.iter();
        patterns.try_for_each(|pattern| self.matcher.account(pattern, &start(&self.context)))
    }
}

pub fn start(context: &Context) -> Start<'_> {
    Start { object: &context.object, pins: &[], row: &[], threads: context.settings.threads }
}

/// The rows that a slice has yet to skip, and to let through.
pub struct Bounds {
    skip: u64,
    limit: Option<u64>,
}

impl Bounds {
    pub fn new(slice: &Slice, evaluator: &Evaluator) -> Result<Self> {
        let amount = |term: &Term| {
            let value = evaluator.value(term, &[])?;
            match value.as_i64().map(u64::try_from) {
                Some(Ok(amount)) => Ok(amount),
                Some(Err(_)) => {
                    Err(Error::invalid(term.span, "a number of rows cannot be negative"))
                }
                None => Err(Error::wrong_type("a 64-bit integer", &value).at(term.span)),
            }
        };
        let skip = slice.skip.as_ref().map_or(Ok(0), amount)?;
        Ok(Bounds { skip, limit: slice.limit.as_ref().map(amount).transpose()? })
    }

    /// The number of rows after which none gets through.
    pub fn end(&self) -> Option<u64> {
        self.limit.map(|limit| self.skip + limit)
    }

    pub fn is_full(&self) -> bool {
        self.limit == Some(0)
    }

    /// How many of `weight` like rows get through.
    pub fn admit(&mut self, weight: &Count) -> Count {
        let at_most =
            |count: &Count, bound: u64| count.to_u64().map_or(bound, |own| own.min(bound));
        let skipped = at_most(weight, self.skip);
        self.skip -= skipped;
        let rest = weight.saturating_sub(&skipped.into());
        let Some(limit) = &mut self.limit else { return rest };
        let admitted = at_most(&rest, *limit);
        *limit -= admitted;
        admitted.into()
    }
}
