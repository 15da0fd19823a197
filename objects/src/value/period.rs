//! Sets of half-open intervals of time.

use jiff::SignedDuration;
use jiff::civil::{DateTime, Time, date};
use smallvec::SmallVec;

use super::{Map, Temporal, Value};

/// Microseconds since 1970 began in UTC. The least and the greatest stand for no bound.
pub type Moment = i64;

const DAY: Moment = 86_400_000_000;
const EPOCH: DateTime = date(1970, 1, 1).at(0, 0, 0, 0);

impl Temporal {
    /// `None` for a bare time of day.
    #[doc(hidden)]
    pub fn moment(&self) -> Option<Moment> {
        let (is_time, nanoseconds) = self.place();
        let since = nanoseconds - EPOCH.duration_since(DateTime::ZERO).as_nanos();
        (!is_time).then(|| since.div_euclid(1000) as Moment)
    }

    /// A date if it is a midnight, and else a time in UTC. `None` for no bound.
    #[doc(hidden)]
    pub fn at(moment: Moment) -> Option<Self> {
        let at = EPOCH.checked_add(SignedDuration::from_micros(moment)).ok()?;
        Some(if at.time() == Time::midnight() {
            Self::from_civil(Some(at.date()), None)?
        } else {
            Self::utc(at)
        })
    }

    /// The present, by the system's clock.
    pub fn now() -> Self {
        let now = jiff::Timestamp::now().as_microsecond();
        Self::utc(EPOCH.saturating_add(SignedDuration::from_micros(now)))
    }
}

/// Intervals that are sorted, not empty, and neither overlap nor touch.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Period(SmallVec<[[Moment; 2]; 1]>);

impl Period {
    /// All time.
    pub fn always() -> Self {
        Self::new([[Moment::MIN, Moment::MAX]])
    }

    /// The union of intervals, each from its first moment up to but without its second.
    pub fn new(intervals: impl IntoIterator<Item = [Moment; 2]>) -> Self {
        let mut all: SmallVec<[[Moment; 2]; 1]> =
            intervals.into_iter().filter(|own| own[0] < own[1]).collect();
        all.sort_unstable();
        all.dedup_by(|next, last| {
            let touches = next[0] <= last[1];
            last[1] = if touches { last[1].max(next[1]) } else { last[1] };
            touches
        });
        Self(all)
    }

    /// In order.
    pub fn intervals(&self) -> &[[Moment; 2]] {
        &self.0
    }

    /// The first moment, unless it is empty.
    pub fn start(&self) -> Option<Moment> {
        Some(self.0.first()?[0])
    }

    /// The start of the year or the day that `text` names, or its moment, or with `now` the present.
    pub fn start_of(text: &str) -> Result<Temporal, &'static str> {
        // A small number is more likely meant for a commit than for a year.
        let start = || {
            Temporal::at(Self::read(&Value::untyped(text)).filter(|_| text.len() >= 4)?.start()?)
        };
        (text == "now")
            .then(Temporal::now)
            .or_else(start)
            .ok_or("expected a time such as 2024-05-01 or 2024-05-01T12:00Z")
    }

    /// Whether it has no moment.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The moments of both.
    #[must_use]
    pub fn intersection(&self, other: &Self) -> Self {
        let (mut left, mut right, mut both) = (&self.0[..], &other.0[..], SmallVec::new());
        while let ([a, ..], [b, ..]) = (left, right) {
            both.extend(Some([a[0].max(b[0]), a[1].min(b[1])]).filter(|own| own[0] < own[1]));
            if a[1] < b[1] { left = &left[1..] } else { right = &right[1..] }
        }
        Self(both)
    }

    /// All other moments.
    #[must_use]
    pub fn complement(&self) -> Self {
        let starts = [Moment::MIN].into_iter().chain(self.0.iter().map(|own| own[1]));
        Self::new(starts.zip(self.0.iter().map(|own| own[0]).chain([Moment::MAX])).map(Into::into))
    }

    /// Whether it holds `moment`, and the first moment after that for which the answer differs.
    pub fn state_at(&self, moment: Moment) -> (bool, Moment) {
        match self.0.get(self.0.partition_point(|own| own[1] <= moment)) {
            Some(&[begin, end]) => (begin <= moment, if begin <= moment { end } else { begin }),
            None => (false, Moment::MAX),
        }
    }

    /// The members `begin` and `end` of an interval. No bound is null.
    pub fn bounds(interval: [Moment; 2]) -> impl Iterator<Item = (&'static str, Value)> {
        ["begin", "end"].into_iter().zip(interval.map(|own| Temporal::at(own).into()))
    }

    /// A list with a map for each interval.
    pub fn to_value(&self) -> Value {
        Value::List(self.0.iter().map(|&own| Self::bounds(own).collect::<Map>().into()).collect())
    }

    /// Reads any of the ways to write a period.
    pub fn read(value: &Value) -> Option<Self> {
        let pair =
            |begin: &Value, end: &Value| interval(bound(begin)?, bound(end)?.map(|own| own[0]));
        Some(match value {
            Value::Map(map) if map.get("begin").or(map.get("end")).is_some() => {
                let member = |name| map.get(name).unwrap_or(&Value::Null);
                Self::new([pair(member("begin"), member("end"))?])
            }
            Value::List(list) => match &list[..] {
                [begin, end] if !list.is_several() && bound(begin).and(bound(end)).is_some() => {
                    Self::new([pair(begin, end)?])
                }
                all => Self::new(
                    all.iter()
                        .map(Self::read)
                        .collect::<Option<Vec<_>>>()?
                        .into_iter()
                        .flat_map(|own| own.0),
                ),
            },
            Value::Text(text) | Value::Untyped(text) => Self::new(
                text.split(['∪', ';'])
                    .flat_map(|own| own.split(" U "))
                    .map(parse)
                    .collect::<Option<Vec<_>>>()?,
            ),
            other => Self::new([bound(other)??]),
        })
    }
}

/// The stretch of time that a year, a date or a time names, or `Some(None)` for no bound.
fn bound(value: &Value) -> Option<Option<[Moment; 2]>> {
    let start_of =
        |year: i16| Temporal::from_civil(jiff::civil::Date::new(year, 1, 1).ok(), None)?.moment();
    let time = match value.as_str().map(str::trim).map_or_else(|| Some(value.clone()), Value::read)
    {
        Some(Value::Int(year @ 1..=9999)) => {
            return Some(Some([
                start_of(year as i16)?,
                start_of(year as i16 + 1).unwrap_or(Moment::MAX),
            ]));
        }
        Some(Value::Temporal(time)) => time,
        Some(Value::Null) => return Some(None),
        None if ["", "..", "uc", "now"].contains(&value.as_str()?.trim()) => return Some(None),
        _ => return None,
    };
    let moment = time.moment()?;
    Some(Some([moment, moment + if time.time().is_some() { 1 } else { DAY }]))
}

/// An interval that ends before it begins is a mistake, not an empty one.
fn interval(begin: Option<[Moment; 2]>, end: Option<Moment>) -> Option<[Moment; 2]> {
    Some([begin.map_or(Moment::MIN, |own| own[0]), end.unwrap_or(Moment::MAX)])
        .filter(|own| own[0] <= own[1])
}

fn parse(text: &str) -> Option<[Moment; 2]> {
    let (text, read) = (text.trim(), |text: &str| bound(&text.into()));
    let Some(inner) = text.strip_prefix('[') else {
        let Some((begin, end)) = text.split_once('/') else { return read(text)? };
        return interval(read(begin)?, read(end)?.map(|own| own[0]));
    };
    let (inner, is_closed) = (inner.strip_suffix([']', ')'])?, inner.ends_with(']'));
    let (begin, end) = inner.split_once(',').or_else(|| inner.split_once(" - "))?;
    // As an end, `now` moves on with the clock. As a start it would hold for no time at all.
    (begin.trim() != "now")
        .then(|| interval(read(begin)?, read(end)?.map(|own| own[usize::from(is_closed)])))?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_notation_gives_half_open_intervals() {
        let read = |value: Value| Period::read(&value).map(|own| own.to_value().to_string());
        let may = Some("[{begin: 2024-05-01, end: 2024-06-01}]".to_owned());
        for text in [
            "[2024-05-01, 2024-06-01)",
            "[2024-05-01 - 2024-05-31]",
            "2024-05-01/2024-06-01",
            "2024-05-01; [2024-05-02, 2024-05-31]",
        ] {
            assert_eq!(read(text.into()), may, "{text}");
        }
        assert_eq!(read(vec!["2024-05-01", "2024-06-01"].into()), may);
        assert_eq!(read("[1998, uc]".into()).unwrap(), "[{begin: 1998-01-01, end: null}]");
        assert_eq!(read("[, 9999-12-31]".into()).unwrap(), "[{begin: null, end: null}]");
        assert_eq!(
            read("2024-05-01T12:00+02:00/..".into()).unwrap(),
            "[{begin: 2024-05-01T10:00:00Z, end: null}]"
        );
        for text in
            ["", "soon", "[2024-05-01]", "[2025, 2024)", "12:00", "[now, now]", "01/05/2024"]
        {
            assert_eq!(read(text.into()), None, "{text}");
        }
    }

    #[test]
    fn operations_agree_with_sets_of_moments() {
        let random = &mut fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let mut draw = || {
                Vec::from_iter(
                    (0..random.usize(..4)).map(|_| [random.i64(0..12), random.i64(0..12)]),
                )
            };
            let (a, b) = (draw(), draw());
            let holds =
                |all: &[[Moment; 2]], at| all.iter().any(|own| (own[0]..own[1]).contains(&at));
            let found = Period::new(a.clone()).intersection(&Period::new(b.clone()).complement());
            assert_eq!(
                found,
                Period::new(
                    (0..12).filter(|&at| holds(&a, at) && !holds(&b, at)).map(|at| [at, at + 1])
                )
            );
            assert!((0..12).all(|at| found.state_at(at).0 == holds(found.intervals(), at)));
        }
    }
}
