//! Durations. Months, days and seconds are kept apart, since none is a fixed number of the next.
//! As a value, a duration is a map of its parts.

use jiff::{SignedDuration, Span, Unit};
use subgrep_objects::Value;

use super::operand::integer;
use super::time::{clock, out_of_range, set_clock, temporal, universal};
use crate::error::{Error, Result};
use crate::syntax::tree::Arithmetic;

const NANOS: i128 = 1_000_000_000;

/// The names in the map. `years` repeats `months`, and `hours` and `minutes` repeat `seconds`.
pub const PARTS: [&str; 7] =
    ["years", "months", "days", "hours", "minutes", "seconds", "nanosecondsOfSecond"];

/// Each unit in which a duration can be given, with what it is made of and how many of those.
const UNITS: [(&str, usize, i128); 10] = [
    ("years", 0, 12),
    ("months", 0, 1),
    ("weeks", 1, 7),
    ("days", 1, 1),
    ("hours", 2, 3600 * NANOS),
    ("minutes", 2, 60 * NANOS),
    ("seconds", 2, NANOS),
    ("milliseconds", 2, 1_000_000),
    ("microseconds", 2, 1_000),
    ("nanoseconds", 2, 1),
];

/// Months, days and nanoseconds.
type Duration = [i128; 3];

fn to_value([months, days, nanos]: Duration) -> Result<Value> {
    let seconds = nanos / NANOS;
    let amounts = [months / 12, months, days, seconds / 3600, seconds / 60, seconds, nanos % NANOS];
    let entry =
        |(name, amount)| Ok((name, Value::Int(i64::try_from(amount).map_err(out_of_range)?)));
    Ok(Value::Map(PARTS.into_iter().zip(amounts).map(entry).collect::<Result<_>>()?))
}

fn from_value(value: &Value) -> Option<Duration> {
    let Value::Map(map) = value else { return None };
    let part = |at: usize| map.get(PARTS[at])?.as_i64().map(i128::from);
    Some([part(1)?, part(2)?, part(5)? * NANOS + part(6)?])
}

fn from_span(span: Span) -> Duration {
    let amounts: [i64; UNITS.len()] = [
        span.get_years().into(),
        span.get_months().into(),
        span.get_weeks().into(),
        span.get_days().into(),
        span.get_hours().into(),
        span.get_minutes(),
        span.get_seconds(),
        span.get_milliseconds(),
        span.get_microseconds(),
        span.get_nanoseconds(),
    ];
    let mut duration = Duration::default();
    UNITS
        .iter()
        .zip(amounts)
        .for_each(|(&(_, at, size), amount)| duration[at] += size * i128::from(amount));
    duration
}

/// From ISO 8601 text, or from a map of amounts.
pub fn make(value: &Value) -> Result<Value> {
    let Value::Map(amounts) = value else {
        let span = value.as_str().and_then(|text| text.parse().ok());
        return to_value(from_span(
            span.ok_or_else(|| Error::wrong_type("a duration such as P1Y2M3DT4H", value))?,
        ));
    };
    if let Some(duration) = from_value(value) {
        return to_value(duration);
    }
    let mut duration = Duration::default();
    for (name, amount) in amounts.iter() {
        let unit = UNITS.iter().find(|unit| unit.0 == name);
        let &(_, at, size) =
            unit.ok_or_else(|| Error::unknown("unit of time", name, UNITS.map(|unit| unit.0)))?;
        duration[at] += size * i128::from(integer(amount)?);
    }
    to_value(duration)
}

/// From `start` to `end`, in units up to `largest`. With `is_whole`, smaller units are dropped.
pub fn between(start: &Value, end: &Value, largest: Unit, is_whole: bool) -> Result<Value> {
    let instant = |value| universal(&temporal(value)?).ok_or_else(|| out_of_range(()));
    let span = instant(start)?.until((largest, instant(end)?)).map_err(out_of_range)?;
    to_value(match from_span(span) {
        [months, ..] if is_whole && largest == Unit::Month => [months, 0, 0],
        [_, days, _] if is_whole && largest == Unit::Day => [0, days, 0],
        all => all,
    })
}

/// The sum or difference, if a duration takes part in one.
pub fn calculate(sign: Arithmetic, left: &Value, right: &Value) -> Option<Result<Value>> {
    let factor = match sign {
        Arithmetic::Add => 1,
        Arithmetic::Subtract => -1,
        _ => return None,
    };
    Some(match (from_value(left), from_value(right)) {
        (Some(left), Some(right)) => to_value([0, 1, 2].map(|at| left[at] + factor * right[at])),
        (None, Some(right)) => shift(left, right.map(|amount| factor * amount)),
        (Some(left), None) if factor == 1 => shift(right, left),
        _ => return None,
    })
}

fn shift(value: &Value, [months, days, mut nanos]: Duration) -> Result<Value> {
    let start = temporal(value)?;
    if start.time().is_none() {
        nanos -= nanos % (86_400 * NANOS);
    }
    let narrow = |amount: i128| i64::try_from(amount).map_err(out_of_range);
    let time = SignedDuration::new(narrow(nanos / NANOS)?, (nanos % NANOS) as i32);
    let mut shown = clock(&start);
    for span in [Span::new().try_months(narrow(months)?), Span::new().try_days(narrow(days)?)] {
        shown = span.and_then(|span| shown.checked_add(span)).map_err(out_of_range)?;
    }
    set_clock(&start, shown.checked_add(time).map_err(out_of_range)?)
}
