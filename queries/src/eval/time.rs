//! Dates and times: making them, their parts, and cutting them down.

use jiff::civil::{Date, DateTime, Time, date};
use jiff::tz::Offset;
use jiff::{Span, Timestamp};
use subgrep_objects::{Map, Temporal, Value};

use super::operand::{integer, text};
use crate::error::{Error, ErrorKind, Result};

/// What can follow a date or time after a dot.
pub const PARTS: [&str; 15] = [
    "year",
    "quarter",
    "month",
    "week",
    "day",
    "ordinalDay",
    "dayOfWeek",
    "hour",
    "minute",
    "second",
    "millisecond",
    "microsecond",
    "nanosecond",
    "epochSeconds",
    "epochMillis",
];

pub fn now() -> Value {
    Temporal::parse(&Timestamp::now().to_string()).into()
}

pub fn out_of_range<E>(_: E) -> Error {
    Error::new(ErrorKind::Arithmetic, "there is no such date or time")
}

pub fn temporal(value: &Value) -> Result<Temporal> {
    let parsed = match value {
        Value::Temporal(temporal) => Some(*temporal),
        Value::Map(parts) => assemble(parts)?,
        other => other.as_str().and_then(Temporal::parse),
    };
    parsed.ok_or_else(|| Error::wrong_type("a date such as 2024-05-31", value))
}

fn assemble(parts: &Map) -> Result<Option<Temporal>> {
    const NAMES: [&str; 8] =
        ["year", "month", "day", "hour", "minute", "second", "millisecond", "nanosecond"];
    let instant = match parts.iter().next().filter(|_| parts.len() == 1) {
        Some(("epochSeconds", count)) => Some(Timestamp::from_second(integer(count)?)),
        Some(("epochMillis", count)) => Some(Timestamp::from_millisecond(integer(count)?)),
        _ => None,
    };
    if let Some(instant) = instant {
        return Ok(Temporal::parse(&instant.map_err(out_of_range)?.to_string()));
    }
    let mut given = [None; NAMES.len()];
    for (name, value) in parts.iter() {
        let at = NAMES.iter().position(|own| *own == name);
        given[at.ok_or_else(|| Error::unknown("part of a date", name, NAMES))?] =
            Some(integer(value)?);
    }
    let small =
        |at: usize, default| i8::try_from(given[at].unwrap_or(default)).map_err(out_of_range);
    let (mut day, mut time) = (None, None);
    if given[..3].iter().any(Option::is_some) {
        let year = given[0].ok_or_else(|| Error::new(ErrorKind::Type, "a date needs a year"))?;
        let year = year.try_into().map_err(out_of_range)?;
        day = Some(Date::new(year, small(1, 1)?, small(2, 1)?).map_err(out_of_range)?);
    }
    if given[3..].iter().any(Option::is_some) {
        let fraction =
            given[6].unwrap_or(0).saturating_mul(1_000_000).saturating_add(given[7].unwrap_or(0));
        let fraction = fraction.try_into().map_err(out_of_range)?;
        time = Some(
            Time::new(small(3, 0)?, small(4, 0)?, small(5, 0)?, fraction).map_err(out_of_range)?,
        );
    }
    Ok(Temporal::from_civil(day, time))
}

/// What the clock shows. A date stands for its midnight, and a time of day lies on the epoch's day.
pub fn clock(temporal: &Temporal) -> DateTime {
    let (day, time) = temporal.civil();
    day.unwrap_or(date(1970, 1, 1)).to_datetime(time.unwrap_or(Time::midnight()))
}

/// Its offset from UTC as it is printed, which is empty if it has none.
fn offset(temporal: &Temporal) -> String {
    temporal.to_string().strip_prefix(&clock(temporal).to_string()).unwrap_or_default().to_owned()
}

/// What the clock shows in UTC.
pub fn universal(temporal: &Temporal) -> Option<DateTime> {
    match offset(temporal).as_str() {
        "" | "Z" => Some(clock(temporal)),
        _ => temporal.to_string().parse().ok().map(|instant| Offset::UTC.to_datetime(instant)),
    }
}

/// The same kind of value as `like`, with the same offset, whose clock shows `shown`.
pub fn set_clock(like: &Temporal, shown: DateTime) -> Result<Value> {
    let (day, time) = like.civil();
    let made = match offset(like).as_str() {
        "" => Temporal::from_civil(day.map(|_| shown.date()), time.map(|_| shown.time())),
        offset => Temporal::parse(&format!("{shown}{offset}")),
    };
    made.map(Value::from).ok_or_else(|| out_of_range(()))
}

pub fn to_date(value: &Value) -> Result<Value> {
    Ok(Temporal::from_civil(temporal(value)?.civil().0, None).into())
}

pub fn to_time(value: &Value) -> Result<Value> {
    Ok(Temporal::from_civil(None, Some(clock(&temporal(value)?).time())).into())
}

pub fn to_local(value: &Value) -> Result<Value> {
    let (day, time) = temporal(value)?.civil();
    Ok(Temporal::from_civil(day, time.or(Some(Time::midnight()))).into())
}

pub fn to_datetime(value: &Value) -> Result<Value> {
    match temporal(value)? {
        whole if whole.time().is_some() => Ok(whole.into()),
        day => to_local(&day.into()),
    }
}

/// One of [`PARTS`], or null.
pub fn part(temporal: &Temporal, name: &str) -> Value {
    let since_epoch =
        || universal(temporal).map(|at| at.duration_since(date(1970, 1, 1).at(0, 0, 0, 0)));
    match (name, temporal.civil()) {
        ("year", (Some(day), _)) => day.year().into(),
        ("quarter", (Some(day), _)) => ((day.month() + 2) / 3).into(),
        ("month", (Some(day), _)) => day.month().into(),
        ("week", (Some(day), _)) => day.iso_week_date().week().into(),
        ("day", (Some(day), _)) => day.day().into(),
        ("ordinalDay", (Some(day), _)) => day.day_of_year().into(),
        ("dayOfWeek", (Some(day), _)) => day.weekday().to_monday_one_offset().into(),
        ("hour", (_, Some(time))) => time.hour().into(),
        ("minute", (_, Some(time))) => time.minute().into(),
        ("second", (_, Some(time))) => time.second().into(),
        ("millisecond", (_, Some(time))) => (time.subsec_nanosecond() / 1_000_000).into(),
        ("microsecond", (_, Some(time))) => (time.subsec_nanosecond() / 1_000).into(),
        ("nanosecond", (_, Some(time))) => time.subsec_nanosecond().into(),
        ("epochSeconds", (Some(_), _)) => {
            since_epoch().map(|own| own.as_nanos().div_euclid(1_000_000_000) as i64).into()
        }
        ("epochMillis", (Some(_), _)) => {
            since_epoch().map(|own| own.as_nanos().div_euclid(1_000_000) as i64).into()
        }
        _ => Value::Null,
    }
}

/// The start of the `unit` in which `value` lies.
pub fn truncate(unit: &Value, value: &Value) -> Result<Value> {
    let whole = temporal(value)?;
    let (day, time) = (clock(&whole).date(), clock(&whole).time());
    let start = |day: Date| day.at(0, 0, 0, 0);
    let shown = match text(unit)? {
        "year" => start(day.first_of_year()),
        "quarter" => start(date(day.year(), (day.month() - 1) / 3 * 3 + 1, 1)),
        "month" => start(day.first_of_month()),
        "week" => start(
            day.checked_sub(Span::new().days(day.weekday().to_monday_zero_offset()))
                .map_err(out_of_range)?,
        ),
        "day" => start(day),
        "hour" => day.at(time.hour(), 0, 0, 0),
        "minute" => day.at(time.hour(), time.minute(), 0, 0),
        "second" => day.at(time.hour(), time.minute(), time.second(), 0),
        _ => {
            return Err(Error::wrong_type(
                "year, quarter, month, week, day, hour, minute or second",
                unit,
            ));
        }
    };
    set_clock(&whole, shown)
}
