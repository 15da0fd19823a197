//! Counts the violations of a constraint, and keeps the first ones in the order of the source.

use std::cmp::Ordering;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use subgrep_objects::{Count, Object, Value};

use super::violation::{position, subject};
use crate::error::Result;
use crate::eval::{Context, members};
use crate::execute::{Order, Stream};
use crate::plan::{Requirement, Slot};

/// A pattern can have exponentially many matches, so counting ends once the violations hold this
/// many nodes and arcs in all: a fraction of a second's work.
const LEAST_BUDGET: u64 = 1 << 22;
/// And this many more for each element of the object, and for each violation asked for.
const BUDGET_EACH: u64 = 16;
/// A worker adds to the shared sum in amounts of at least this.
const BATCH: u64 = 1 << 10;

pub struct Found {
    pub rows: Vec<Vec<Value>>,
    pub count: u64,
    pub is_exact: bool,
}

/// The input, line and column of a violation. Those without one come last.
type Place = (u32, u32, u32);

#[derive(Default)]
struct Gathered {
    best: Vec<(Place, Vec<Value>)>,
    /// Whether `best` starts with as many sorted rows as are wanted.
    is_full: bool,
    count: u64,
    unreported: u64,
}

struct Finder<'a> {
    context: &'a Arc<Context>,
    rule: &'a Requirement,
    slots: &'a [Slot],
    wanted: usize,
}

pub fn violations(context: &Arc<Context>, rule: &Requirement, wanted: usize) -> Result<Found> {
    let finder = Finder { context, rule, slots: context.plan.columns()?.1, wanted };
    match finder.run(Order::Any)? {
        found if found.is_exact => Ok(found),
        // Threads would decide which violations are met before the budget ends.
        _ => finder.run(Order::Repeatable),
    }
}

impl Finder<'_> {
    fn run(&self, order: Order) -> Result<Found> {
        let object = &self.context.object;
        let shares = (object.node_count() + object.arc_count()).saturating_add(self.wanted) as u64;
        let budget = shares.saturating_mul(BUDGET_EACH).saturating_add(LEAST_BUDGET);
        let spent = AtomicU64::new(0);
        let gather = |own: &mut Gathered, row: &[Value], _: &Count| {
            own.count += 1;
            self.offer(own, row, object);
            own.unreported += self.elements(row).count() as u64;
            let is_over = own.unreported >= BATCH
                && spent.fetch_add(std::mem::take(&mut own.unreported), Relaxed) > budget;
            Ok(if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        };
        let mut all = Gathered::default();
        for own in
            Stream::start(Arc::clone(self.context))?.fold(order, Gathered::default, gather)?
        {
            all.best.extend(own.best);
            all.count += own.count;
            all.unreported += own.unreported;
        }
        self.trim(&mut all);
        let rows = all.best.into_iter().map(|(_, row)| row).collect();
        let is_exact = spent.into_inner() + all.unreported <= budget;
        Ok(Found { rows, count: all.count, is_exact })
    }

    fn offer(&self, own: &mut Gathered, row: &[Value], object: &Object) {
        let Some(last) = self.wanted.checked_sub(1) else { return };
        let position = position(subject(self.rule, row, object), object);
        let place = position.map_or((u32::MAX, 0, 0), |position| position.order());
        let is_worse =
            |(at, worst): &(Place, Vec<Value>)| self.compare((place, row), (*at, worst)).is_ge();
        if own.is_full && is_worse(&own.best[last]) {
            return;
        }
        own.best.push((place, row.to_vec()));
        if own.best.len() >= self.wanted.saturating_mul(2) {
            self.trim(own);
        }
    }

    fn trim(&self, own: &mut Gathered) {
        own.best.sort_unstable_by(|a, b| self.compare((a.0, &a.1), (b.0, &b.1)));
        own.best.truncate(self.wanted);
        own.is_full = own.best.len() == self.wanted;
    }

    /// Ids follow the order of reading, and so break ties. A short trail comes before a long one.
    fn compare(&self, a: (Place, &[Value]), b: (Place, &[Value])) -> Ordering {
        let by_slot = |&slot: &Slot| {
            let (a, b) = (members(&a.1[slot]), members(&b.1[slot]));
            a.len().cmp(&b.len()).then_with(|| a.iter().map(id).cmp(b.iter().map(id)))
        };
        let mut by_slots = self.rule.subjects.iter().map(by_slot);
        a.0.cmp(&b.0).then_with(|| by_slots.find(|order| order.is_ne()).unwrap_or(Ordering::Equal))
    }

    fn elements<'r>(&'r self, row: &'r [Value]) -> impl Iterator<Item = &'r Value> {
        self.slots.iter().flat_map(|&slot| members(&row[slot]))
    }
}

fn id(element: &Value) -> usize {
    match element {
        Value::Node(node) => node.index(),
        Value::Arc(arc) => arc.index(),
        _ => 0,
    }
}
