//! Dates and times in ISO 8601 notation.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use jiff::civil::{Date, DateTime, Time};

/// A date, a time of day, or both with an optional offset from UTC.
///
/// Dates and date-times lie on one line: a date stands for its midnight, and a missing offset for
/// UTC. A time of day compares only with another.
///
/// ```
/// use subgrep_objects::Temporal;
///
/// let noon = Temporal::parse("2024-05-01 12:00+02:00").unwrap();
/// assert_eq!(noon.to_string(), "2024-05-01T12:00:00+02:00");
/// assert_eq!(Temporal::parse("2024-05-01T10:00:00Z"), Some(noon));
/// assert_eq!(Temporal::parse("01/05/2024"), None);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Temporal(Kind);

#[derive(Clone, Copy, Debug)]
enum Kind {
    Date(Date),
    Time(Time),
    DateTime(DateTime, Option<OffsetMinutes>),
}

type OffsetMinutes = i16;

impl Temporal {
    /// Reads `YYYY-MM-DD`, `hh:mm[:ss[.f]]`, or the two joined by `T` or a space and optionally
    /// followed by `Z` or `±hh:mm`. A year before 0 is `-YYYYYY`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim_ascii();
        if has_shape(text, "00:00") {
            return read_time(text).map(|time| Self(Kind::Time(time)));
        }
        let shape = ["0000-00-00", "-000000-00-00"].into_iter().find(|own| has_shape(text, own))?;
        let (date, rest) = text.split_at(shape.len());
        let date: Date = date.parse().ok()?;
        if rest.is_empty() {
            return Some(Self(Kind::Date(date)));
        }
        let rest = rest.strip_prefix(['T', ' '])?;
        let (time, offset) = rest.split_at(rest.find(['Z', '+', '-']).unwrap_or(rest.len()));
        let offset = if offset.is_empty() { None } else { Some(read_offset(offset)?) };
        Some(Self(Kind::DateTime(date.to_datetime(read_time(time)?), offset)))
    }

    /// The year, month and day, as written.
    pub fn date(&self) -> Option<(i16, u8, u8)> {
        let date = self.civil().0?;
        Some((date.year(), date.month() as u8, date.day() as u8))
    }

    /// The hour, minute, second and nanosecond, as written.
    pub fn time(&self) -> Option<(u8, u8, u8, u32)> {
        let time = self.civil().1?;
        let nanosecond = time.subsec_nanosecond() as u32;
        Some((time.hour() as u8, time.minute() as u8, time.second() as u8, nanosecond))
    }

    /// The date and the time of day.
    #[doc(hidden)]
    pub fn civil(&self) -> (Option<Date>, Option<Time>) {
        match self.0 {
            Kind::Date(date) => (Some(date), None),
            Kind::Time(time) => (None, Some(time)),
            Kind::DateTime(both, _) => (Some(both.date()), Some(both.time())),
        }
    }

    /// The inverse of [`Temporal::civil`], without an offset.
    #[doc(hidden)]
    pub fn from_civil(date: Option<Date>, time: Option<Time>) -> Option<Self> {
        Some(Self(match (date, time) {
            (Some(date), Some(time)) => Kind::DateTime(date.to_datetime(time), None),
            (Some(date), None) => Kind::Date(date),
            (None, time) => Kind::Time(time?),
        }))
    }

    pub(super) fn utc(at: DateTime) -> Self {
        Self(Kind::DateTime(at, Some(0)))
    }

    pub(crate) fn type_name(&self) -> &'static str {
        match self.0 {
            Kind::Date(_) => "date",
            Kind::Time(_) => "time",
            Kind::DateTime(..) => "datetime",
        }
    }

    /// Whether this is a bare time of day, and its nanoseconds on its line.
    #[doc(hidden)]
    pub fn place(&self) -> (bool, i128) {
        let since_epoch = |at: DateTime| at.duration_since(DateTime::ZERO).as_nanos();
        match self.0 {
            Kind::Date(date) => (false, since_epoch(date.to_datetime(Time::midnight()))),
            Kind::Time(time) => (true, time.duration_since(Time::midnight()).as_nanos()),
            Kind::DateTime(at, offset) => {
                (false, since_epoch(at) - i128::from(offset.unwrap_or(0)) * 60_000_000_000)
            }
        }
    }
}

/// Whether `text` starts like `shape`, in which `0` stands for any digit.
fn has_shape(text: &str, shape: &str) -> bool {
    let fits = |(byte, want): (u8, u8)| byte == want || want == b'0' && byte.is_ascii_digit();
    text.len() >= shape.len() && text.bytes().zip(shape.bytes()).all(fits)
}

fn read_time(text: &str) -> Option<Time> {
    let plain = text.bytes().all(|byte| byte.is_ascii_digit() || matches!(byte, b':' | b'.'));
    (plain && has_shape(text, "00:00")).then(|| text.parse().ok())?
}

fn read_offset(text: &str) -> Option<OffsetMinutes> {
    if text == "Z" {
        return Some(0);
    }
    let digits = text.strip_prefix(['+', '-'])?;
    let (hours, minutes) = match digits.len() {
        2 if has_shape(digits, "00") => (digits, "0"),
        4 if has_shape(digits, "0000") => digits.split_at(2),
        5 if has_shape(digits, "00:00") => (&digits[..2], &digits[3..]),
        _ => return None,
    };
    let (hours, minutes): (i16, i16) = (hours.parse().ok()?, minutes.parse().ok()?);
    let sign = if text.starts_with('-') { -1 } else { 1 };
    (hours < 24 && minutes < 60).then_some(sign * (hours * 60 + minutes))
}

impl PartialEq for Temporal {
    fn eq(&self, other: &Self) -> bool {
        self.place() == other.place()
    }
}

impl Eq for Temporal {}

impl PartialOrd for Temporal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let (a, b) = (self.place(), other.place());
        (a.0 == b.0).then(|| a.1.cmp(&b.1))
    }
}

impl Hash for Temporal {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.place().hash(state);
    }
}

impl fmt::Display for Temporal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Kind::Date(date) => write!(f, "{date}"),
            Kind::Time(time) => write!(f, "{time}"),
            Kind::DateTime(at, None) => write!(f, "{at}"),
            Kind::DateTime(at, Some(0)) => write!(f, "{at}Z"),
            Kind::DateTime(at, Some(offset)) => {
                let sign = if offset < 0 { '-' } else { '+' };
                write!(f, "{at}{sign}{:02}:{:02}", offset.abs() / 60, offset.abs() % 60)
            }
        }
    }
}
