//! Intervals of time, when elements and matches were current, and the values that they have had.

use subgrep_objects::{
    ArcId, Clock, Comparison, List, Map, Moment, Name, NodeId, Object, Past, Period, Spell,
    Temporal, Value,
};

use super::{Bindings, Context, Frame, scalar};
use crate::error::{Error, ErrorKind, Result};
use crate::plan::{NameIndex, Reach, Term};

/// The time that `value` stands for. That of elements is when they were all current.
fn period(value: &Value, object: &Object) -> Result<Period> {
    let is_element = |own: &Value| matches!(own, Value::Node(_) | Value::Arc(_) | Value::Path(_));
    match (value, object.past()) {
        (Value::Node(node), Some(past)) => Ok(past.period_of_node(*node)),
        (Value::Arc(arc), Some(past)) => Ok(past.period_of_arc(*arc)),
        (Value::Path(path), _) => shared(
            &[
                path.nodes().to_vec().into(),
                Value::List(path.arcs().iter().map(|&own| own.into()).collect()),
            ],
            object,
        ),
        (Value::List(list), _) if list.iter().any(is_element) => shared(list, object),
        _ => Some(scalar(value.clone(), object))
            .filter(|own| !own.is_null())
            .and_then(|own| Period::read(&own))
            .ok_or_else(|| match is_element(value) {
                true => timeless().with_remedy(
                    "give a property that holds an interval, as in overlaps(r.valid, '2024')",
                ),
                false => Error::wrong_type("a date, an interval, or an element of a store", value),
            }),
    }
}

fn timeless() -> Error {
    Error::new(ErrorKind::Invalid, "this data has no history")
        .with_remedy("make a store with `subgrep commit`")
}

/// The history behind the object of a run.
fn past_of<'a>(context: &Context, object: &'a Object) -> Result<&'a Past> {
    object.past().ok_or_else(|| match context.derivation {
        Some(_) => Error::new(ErrorKind::Invalid, "what rules derive has no history")
            .with_remedy("ask this before the first rule"),
        None => timeless(),
    })
}

/// The time that all have in common. An empty list is one of no arcs, and rules nothing out.
fn shared(values: &[Value], object: &Object) -> Result<Period> {
    common(values.iter().filter(|own| own.as_list().is_none_or(|list| !list.is_empty())), object)
}

fn common<'a>(mut values: impl Iterator<Item = &'a Value>, object: &Object) -> Result<Period> {
    values.try_fold(Period::always(), |all, own| Ok(all.intersection(&period(own, object)?)))
}

pub fn during(values: &[Value], object: &Object) -> Result<Value> {
    Ok(common(values.iter(), object)?.to_value())
}

pub fn interval(values: &[Value], object: &Object) -> Result<Value> {
    let bounds: Vec<_> = values.iter().map(|own| scalar(own.clone(), object)).collect();
    let whole = if let [only] = &bounds[..] {
        only.clone()
    } else {
        Value::Map(["begin", "end"].into_iter().zip(bounds).collect::<Map>())
    };
    if whole.is_null() { Ok(whole) } else { Ok(period(&whole, object)?.to_value()) }
}

/// The first beginning for `side` 0 and the last end for 1, or whether any such bound lies in a second value.
pub fn bound(side: usize, values: &[Value], object: &Object) -> Result<Value> {
    let own = period(&values[0], object)?;
    let mut bounds =
        own.intervals().iter().map(|own| own[side]).filter(|&own| Temporal::at(own).is_some());
    Ok(match values.get(1).map(|within| period(within, object)).transpose()? {
        Some(within) => bounds.any(|own| within.state_at(own).0).into(),
        None => [own.intervals().first(), own.intervals().last()][side]
            .and_then(|own| Temporal::at(own[side]))
            .into(),
    })
}

pub fn relate(
    values: &[Value],
    object: &Object,
    holds: fn(&Period, &Period) -> bool,
) -> Result<Value> {
    Ok(holds(&period(&values[0], object)?, &period(&values[1], object)?).into())
}

pub fn precedes(first: &Period, second: &Period) -> bool {
    first
        .intervals()
        .last()
        .zip(second.intervals().first())
        .is_some_and(|(first, second)| first[1] <= second[0])
}

impl Frame<'_> {
    /// When all `elements` were current, and all `conditions` were true of their labels and properties then.
    pub(super) fn during(&self, elements: &[Term], conditions: &[Term]) -> Result<Value> {
        past_of(&self.evaluator.context, self.object)?;
        let mut held = Vec::new();
        for &[mut at, end] in shared(&self.values(elements)?, self.object)?.intervals() {
            while at < end {
                let clock = Clock::new(at);
                let frame = Frame { bindings: Bindings::At(&clock, &self.bindings), ..*self };
                let holds = conditions
                    .iter()
                    .try_fold(true, |all, own| Ok::<_, Error>(all && frame.holds(own)?))?;
                held.extend(holds.then_some([at, clock.next().min(end)]));
                at = clock.next();
            }
        }
        Ok(Period::new(held).to_value())
    }

    /// What `node.name` read at the moment of `clock`.
    pub(super) fn property_at(
        &self,
        node: NodeId,
        name: &Name,
        past: &Past,
        clock: &Clock,
    ) -> Value {
        let mut found: Vec<_> = past
            .properties(node, name)
            .filter(|own| clock.is_in(&own.1))
            .map(|own| own.0)
            .collect();
        let runs = name
            .symbols()
            .iter()
            .map(|&label| self.object.store().outgoing().run(node.raw(), Some(label)));
        let arcs = runs.flat_map(|run| run.arcs).map(|&arc| self.object.arc(ArcId::from_raw(arc)));
        if found.is_empty() {
            let targets = arcs
                .filter(|arc| clock.is_in(&past.period_of_arc(arc.id())))
                .map(|arc| arc.target());
            found.extend(targets.map(|own| own.own_value().unwrap_or(own.id().into())));
        }
        if found.len() < 2 { found.pop().into() } else { List::several(found).into() }
    }

    pub(super) fn chain(
        &self,
        reach: Reach,
        subject: &Value,
        name: Option<NameIndex>,
        from: Option<&Value>,
    ) -> Result<Value> {
        let (context, object) = (&self.evaluator.context, self.object);
        let (past, name) = (past_of(context, object)?, name.map(|own| context.name(own, object)));
        let is_wary = context.sight().is_some_and(|own| own.is_wary);
        let (spells, life) = match (subject, name.as_deref()) {
            // A value that only hidden arcs lead to has been blanked.
            (&Value::Node(node), None)
                if is_wary && object.node(node).own_value().is_none_or(|own| own.is_null()) =>
            {
                (Vec::new(), Period::default())
            }
            (&Value::Node(node), name) => {
                (past.spells_of_node(node, name, is_wary), past.period_of_node(node))
            }
            (&Value::Arc(arc), Some(name)) => {
                (past.spells_of_arc(arc, name, is_wary), past.period_of_arc(arc))
            }
            _ => {
                return Err(Error::wrong_type(
                    "a node, or a property of a node or an arc",
                    subject,
                ));
            }
        };
        let shown =
            past.version().and_then(|own| past.commits().nth(own.checked_sub(1)?)).map(|own| own.0);
        let now: Option<Moment> = match from.map(|own| scalar(own.clone(), object)) {
            Some(value) => spells
                .iter()
                .find(|own| own.0.test(Comparison::Equal, &value, object) == Some(true))
                .map(|own| own.1[0]),
            None => shown.or(life.intervals().first().map(|own| own[0])),
        };
        let describe = |(value, interval): Spell| match reach {
            Reach::Whole => Some(Value::Map(
                [("value", value)].into_iter().chain(Period::bounds(interval)).collect(),
            )),
            Reach::Earlier => (interval[1] <= now?).then_some(value),
            Reach::Later => (interval[0] > now?).then_some(value),
        };
        Ok(Value::List(spells.into_iter().filter_map(describe).collect()))
    }
}
