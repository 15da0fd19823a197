//! Counts the matches of a pattern for a row: by a pinned search for each row, until one search for
//! all rows proves cheaper.

use std::mem::{Discriminant, discriminant};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use subgrep_objects::{Count, NodeId, Object, Value};

use super::degree::Degree;
use super::join::Listing;
use super::matcher::{Matcher, Start};
use super::origins::{Origins, Seeker};
use crate::Map;
use crate::error::Result;
use crate::eval::Context;
use crate::plan::{Elements, Subquery};
use crate::syntax::tree::Question;

/// What the pinned searches may cost before the search for all rows is first tried.
const PATIENCE: Duration = Duration::from_micros(500);

/// The most answers that are kept for rows with the same inputs.
const REMEMBERED: usize = 1 << 14;

/// The values of [`Subquery::inputs`], with their kinds, since `==` joins text and untyped text.
type Inputs = Vec<(Discriminant<Value>, Value)>;

/// The number of matches, or for `EXISTS` 1, at each image of the pin that has any.
type Census = Map<NodeId, Count>;

/// One subquery during a run.
pub struct Inquiry {
    matcher: Matcher,
    seeker: Seeker,
    /// The matches of a join whose search is the same for every row, or `None` if they are not kept.
    pub(super) listing: OnceLock<Option<Listing>>,
    degree: Option<Degree>,
    /// `None` inside means that some condition fails, which only pinned searches can judge.
    census: OnceLock<Option<Census>>,
    ledger: Mutex<Ledger>,
    remembered: Mutex<Map<Inputs, Count>>,
}

struct Ledger {
    /// The time that the pinned searches took.
    spent: Duration,
    next_attempt: Duration,
}

impl Inquiry {
    pub fn new(context: &Arc<Context>, subquery: &Subquery) -> Self {
        let ledger = Mutex::new(Ledger { spent: Duration::ZERO, next_attempt: PATIENCE });
        Inquiry {
            matcher: Matcher::new(context, &subquery.pattern),
            degree: Degree::of(subquery, context),
            seeker: Seeker::default(),
            listing: OnceLock::new(),
            census: OnceLock::new(),
            remembered: Mutex::default(),
            ledger,
        }
    }

    /// The subquery's value, given those of its imports.
    pub fn answer(
        &self,
        subquery: &Subquery,
        object: &Object,
        imports: Vec<Value>,
    ) -> Result<Value> {
        let count = self.number(subquery, object, imports)?;
        Ok(if subquery.question == Question::Exists { (count != 0).into() } else { count.into() })
    }

    /// The number of matches, which for `EXISTS` is at most 1.
    pub fn number(
        &self,
        subquery: &Subquery,
        object: &Object,
        imports: Vec<Value>,
    ) -> Result<Count> {
        let most = if subquery.question == Question::Exists { 1 } else { usize::MAX };
        if let Some(count) =
            self.degree.as_ref().and_then(|own| own.count(self.context(), object, &imports, most))
        {
            return Ok((count as u64).into());
        }
        let pin = subquery.sole_pin().filter(|_| !self.context().is_portable());
        Ok(match (pin, self.census.get(), &imports[..]) {
            (_, Some(Some(census)), [Value::Node(image)]) => {
                census.get(image).cloned().unwrap_or_default()
            }
            (Some(pin), None, _) => {
                let started = Instant::now();
                let count = self.search(subquery, object, imports)?;
                if let Some(budget) = self.charge(started.elapsed()) {
                    self.attempt(subquery, pin, budget);
                }
                count
            }
            _ => self.search(subquery, object, imports)?,
        })
    }

    pub(super) fn matcher(&self) -> &Matcher {
        &self.matcher
    }

    /// Uses the imports in `row` to search less: splits the origins, and may give a narrower matcher.
    pub(super) fn narrow(
        &self,
        subquery: &Subquery,
        object: &Object,
        row: &[Value],
        origins: &mut Origins,
    ) -> Result<Option<Matcher>> {
        if let Some(seek) = subquery.seek.as_ref().filter(|_| !origins.is_empty())
            && let Some(images) = self.seeker.images(
                seek,
                &subquery.pattern,
                self.matcher.evaluator(),
                object,
                row,
            )?
        {
            origins.split(seek.node, images);
        }
        let start = Start { object, pins: &[], row, threads: 1 };
        Ok((!origins.is_empty()).then(|| self.matcher.narrowed(subquery, &start)).flatten())
    }

    fn search(&self, subquery: &Subquery, object: &Object, imports: Vec<Value>) -> Result<Count> {
        let (origins, mut row) = (Origins::new(subquery, imports.iter())?, Vec::new());
        if !subquery.pattern.filters.is_empty() {
            row.resize(self.context().plan.tables.width, Value::Null);
            subquery.imports.iter().zip(imports).for_each(|(&slot, value)| row[slot] = value);
        }
        let inputs = self.inputs(subquery, &row);
        if let Some(inputs) = &inputs
            && let Some(count) = self.remembered().get(inputs)
        {
            return Ok(count.clone());
        }
        let count = self.count(subquery, object, &row, origins)?;
        if let Some(inputs) = inputs {
            let mut remembered = self.remembered();
            if remembered.len() == REMEMBERED {
                remembered.clear();
            }
            remembered.insert(inputs, count.clone());
        }
        Ok(count)
    }

    fn count(
        &self,
        subquery: &Subquery,
        object: &Object,
        row: &[Value],
        mut origins: Origins,
    ) -> Result<Count> {
        let (pattern, narrowed) =
            (&subquery.pattern, self.narrow(subquery, object, row, &mut origins)?);
        let (matcher, mut count) = (narrowed.as_ref().unwrap_or(&self.matcher), Count::ZERO);
        while origins.advance() {
            let start = Start { object, pins: origins.pins(), row, threads: 1 };
            match subquery.question {
                Question::Exists if matcher.exists(pattern, &start)? => return Ok(1.into()),
                Question::Exists => {}
                _ => count += matcher.count(pattern, &start)?,
            }
            matcher.account(pattern, &start)?;
        }
        Ok(count)
    }

    fn inputs(&self, subquery: &Subquery, row: &[Value]) -> Option<Inputs> {
        let terms = subquery.inputs.as_ref().filter(|_| !self.context().is_portable())?;
        let input = |term| match self.matcher.evaluator().value(term, row).ok()? {
            // Equal values of these kinds can still be told apart, as 0.0 and -0.0 can.
            Value::Float(_) | Value::Temporal(_) | Value::List(_) | Value::Map(_) => None,
            value => Some((discriminant(&value), value)),
        };
        terms.iter().map(input).collect()
    }

    fn remembered(&self) -> MutexGuard<'_, Map<Inputs, Count>> {
        self.remembered.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn context(&self) -> &Context {
        &self.matcher.evaluator().context
    }

    /// Gives the budget for an attempt, if one is due. The budgets double, and in sum stay below
    /// the cost of the pinned searches.
    fn charge(&self, cost: Duration) -> Option<Duration> {
        // A cost that goes uncounted only delays the attempt, so no thread waits here.
        let mut ledger = self.ledger.try_lock().ok()?;
        ledger.spent += cost;
        (ledger.spent >= ledger.next_attempt).then(|| {
            ledger.next_attempt = ledger.spent * 2;
            ledger.spent / 2
        })
    }

    fn attempt(&self, subquery: &Subquery, pin: usize, budget: Duration) {
        match take_census(&self.context().within(budget), subquery, pin) {
            // If the whole run was stopped, its own search notices.
            Err(error) if error.stop().is_some() => {}
            outcome => _ = self.census.set(outcome.ok()),
        }
    }
}

/// It has a matcher of its own, so that what fails here is not held against any row.
fn take_census(context: &Arc<Context>, subquery: &Subquery, pin: usize) -> Result<Census> {
    let matcher = Matcher::new(context, &subquery.pattern);
    matcher.try_all_arcs()?;
    let search =
        matcher.search(&Start { object: &context.object, pins: &[], row: &[], threads: 1 });
    let reads = Elements { nodes: vec![pin], arcs: Vec::new() };
    let mut matches = match subquery.question {
        Question::Exists => matcher.focus(search, &reads).iter(),
        _ => matcher.tally(search, &reads).iter(),
    };
    let mut census = Census::default();
    while let Some(found) = matches.advance()? {
        *census.entry(found.nodes()[pin]).or_default() += found.weight().clone();
    }
    matcher.failure().cloned().map_or(Ok(census), Err)
}

#[cfg(test)]
mod tests {
    use subgrep_objects::Format;

    use super::*;
    use crate::Query;
    use crate::eval::Settings;

    /// Whether an attempt with `budget` gives a census. Either way, no node's answer may change.
    fn settles(subquery: &str, budget: Duration) -> Option<bool> {
        let text =
            "CREATE (a {w: 1})-[{w: 1}]->(b {w: 0})-[{w: 2}]->(c {w: 2}), (a)-[{w: 0}]->(c), ()";
        let object = Object::parse(text, Format::Pattern).unwrap();
        let plan = Query::parse(&format!("(a) RETURN {subquery}")).unwrap().plan;
        let context = Context::new(Arc::clone(&plan), &object, &[], Settings::default()).unwrap();
        let subquery = plan.tables.subqueries.last().unwrap();
        let [pinned, tried] = [(); 2].map(|()| Inquiry::new(&context, subquery));
        pinned.census.set(None).unwrap();
        tried.attempt(subquery, subquery.sole_pin().unwrap(), budget);
        let settled = tried.census.get().map(Option::is_some);
        for node in object.nodes() {
            let [expected, found] = [&pinned, &tried].map(|own| {
                own.answer(subquery, &object, vec![node.id().into()]).map_err(|own| own.to_string())
            });
            assert_eq!(found, expected);
        }
        settled
    }

    #[test]
    fn a_census_gives_the_answers_of_the_pinned_searches() {
        for pattern in [
            "(a)-->+({w: 2})",
            "(b)-->*(a)",
            "(a)--()--?()",
            "(a), (b) WHERE a.w + 1 = b.w",
            "(a)-[r WHERE r.w > 0]->+(b) WHERE NOT EXISTS { (b)-->() }",
        ] {
            for question in ["EXISTS", "COUNT"] {
                let subquery = format!("{question} {{ {pattern} }}");
                assert_eq!(settles(&subquery, Duration::MAX), Some(true), "{subquery}");
            }
        }
    }

    #[test]
    fn a_failing_condition_leaves_it_to_the_pinned_searches() {
        assert_eq!(settles("EXISTS { (a)-->(b WHERE 1 / b.w = 1) }", Duration::MAX), Some(false));
        assert_eq!(
            settles("EXISTS { (a)-[r WHERE 1 / r.w = 1]->+(:X) }", Duration::MAX),
            Some(false)
        );
    }

    #[test]
    fn an_attempt_without_budget_settles_nothing() {
        assert_eq!(settles("EXISTS { (a)-->+() }", Duration::ZERO), None);
    }
}
