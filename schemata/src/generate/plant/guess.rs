//! From clues to values that are worth trying, the likeliest first.

use std::time::Duration;

use itertools::Itertools;
use subgrep_objects::generate::{COMMON, Draw, Unstructured, constant};
use subgrep_objects::{Temporal, Value};

use crate::generate::wish::{Clue, Field};

/// How many numbers are combined in pairs, and how long a text is made to fit a length.
const PAIRED: usize = 6;
const LONGEST: usize = 50_000;

/// Values for `field`. Their order depends on `u`, so that objects differ.
pub fn guesses(field: &Field, clues: &[Clue], u: &mut Unstructured<'_>) -> Vec<Value> {
    if matches!(field, Field::Has(_) | Field::Labelled) {
        return vec![false.into(), true.into()];
    }
    let near =
        clues.iter().filter_map(|clue| if let Clue::Near(x) = clue { Some(x) } else { None });
    let near = near.collect_vec();
    let mut found = texts(clues, u);
    if !near.is_empty() {
        found.extend((0..u.below(4)).map(|_| vary(u.pick(&near), u.pick(&near), u)));
    }
    let mut close = near.iter().flat_map(|value| neighbours(value)).collect_vec();
    let first = u.below(close.len());
    close.rotate_left(first);
    found.extend(close);
    let numbers = near.iter().filter_map(|value| value.as_f64()).take(PAIRED).collect_vec();
    for (a, b) in numbers.iter().cartesian_product(&numbers) {
        let results =
            [a + b, a - b, a * b, a / b, (a + b) / 2.0].into_iter().filter(|x| x.is_finite());
        found.extend(results.flat_map(|result| neighbours(&number(result))));
    }
    found.extend([constant(u), u.pick(COMMON.arc_labels).into(), Value::Null]);
    found.extend((0..=16).map(Value::from).chain(["a".into(), true.into(), false.into()]));
    // Untyped text equals both the text and the number that it spells.
    found.extend(near.iter().map(|value| Value::untyped(value.to_string())));
    let years = near.iter().filter_map(|value| value.as_i64()).take(PAIRED);
    found.extend(
        years.filter_map(|year| Temporal::parse(&format!("{year}-01-01"))).map(Value::from),
    );
    // Lists, and texts that sort beside a constant, of each length that is asked for.
    for length in lengths(clues).take(PAIRED) {
        found.push(near.iter().cycle().take(length).map(|&own| own.clone()).collect_vec().into());
        let starts = near.iter().filter_map(|value| value.as_str()).take(PAIRED);
        found.extend(starts.map(|start| format!("{start:a<length$}").into()));
    }
    found.push(near.into_iter().cloned().collect_vec().into());
    found.retain(|value| match field {
        Field::Key => !value.is_null(),
        Field::Label => matches!(value, Value::Text(_) | Value::Null),
        _ => true,
    });
    found
}

fn number(float: f64) -> Value {
    if float as i64 as f64 == float { (float as i64).into() } else { float.into() }
}

fn lengths(clues: &[Clue]) -> impl Iterator<Item = usize> {
    let asked = clues.iter().filter_map(|clue| match clue {
        Clue::Length(length @ ..LONGEST) => Some(*length),
        _ => None,
    });
    asked.flat_map(|length| [length, length + 1, length.saturating_sub(1)])
}

fn word(u: &mut Unstructured<'_>) -> String {
    (0..u.below(4)).map(|_| u.pick(&['a', 'b', 'Z', '0', ' ', '"', 'é'])).collect()
}

/// Texts that follow all the clues about text at once, with and without filling.
fn texts(clues: &[Clue], u: &mut Unstructured<'_>) -> Vec<Value> {
    let (mut start, mut inside, mut end) = ("", String::new(), "");
    let mut found = Vec::new();
    for clue in clues {
        match clue {
            Clue::Start(text) if text.len() > start.len() => start = text,
            Clue::End(text) if text.len() > end.len() => end = text,
            Clue::Inside(text) => inside.push_str(text),
            Clue::Sample(sample) => found.extend((0..8).map(|_| sample(u))),
            _ => {}
        }
    }
    let fixed = [start, &inside, end].concat().chars().count();
    let mut fillings =
        lengths(clues).map(|length| "a".repeat(length.saturating_sub(fixed))).collect_vec();
    if fixed > 0 {
        fillings.extend([word(u), String::new()]);
    }
    found.extend(fillings.iter().map(|filling| [start, &inside, filling, end].concat().into()));
    found
}

/// A value of the kind of `value`: between it and `other`, or at some distance.
fn vary(value: &Value, other: &Value, u: &mut Unstructured<'_>) -> Value {
    match (value, other) {
        (&Value::Int(a), &Value::Int(b)) if a != b => {
            u.int_in_range(a.min(b)..=a.max(b)).ok().into()
        }
        (Value::Int(a), _) if u.one_in(4) => {
            u.pick(&[i64::MAX, i64::MIN, a.saturating_mul(2)]).into()
        }
        (Value::Int(a), _) => a.saturating_add(u.arbitrary::<i8>().unwrap_or(0).into()).into(),
        (Value::Float(a), _) => {
            let b = other.as_f64().filter(|b| b != a).unwrap_or_else(|| a + u.pick(&[-99.0, 99.0]));
            (a + (b - a) * u.below(256) as f64 / 256.0).into()
        }
        (Value::Text(text), _) => (text[..text.len() * u.below(2)].to_owned() + &word(u)).into(),
        _ => value.clone(),
    }
}

/// The value, and those just below and above it.
fn neighbours(value: &Value) -> Vec<Value> {
    let mut found = vec![value.clone()];
    match value {
        Value::Int(x) => found.extend([x.saturating_add(1), x.saturating_sub(1)].map(Value::from)),
        Value::Float(x) => {
            found.extend([x + 1.0, x - 1.0, x.next_up(), x.next_down()].map(Value::from))
        }
        Value::Bool(x) => found.push((!x).into()),
        Value::Text(text) | Value::Untyped(text) => {
            let shorter = text.char_indices().last().map_or("", |(at, _)| &text[..at]);
            found.extend([format!("{text}a"), format!("{text} "), shorter.into()].map(Value::from));
            found.extend([text.to_lowercase(), text.to_uppercase()].map(Value::from));
        }
        Value::Temporal(temporal) => {
            let (date, time) = temporal.civil();
            let days = date.into_iter().flat_map(|date| [date.tomorrow(), date.yesterday()]);
            found.extend(days.flatten().map(|day| Temporal::from_civil(Some(day), time).into()));
            let second = Duration::from_secs(1);
            let times =
                time.into_iter().flat_map(|x| [x.checked_add(second), x.checked_sub(second)]);
            found.extend(times.flatten().map(|time| Temporal::from_civil(date, Some(time)).into()));
        }
        Value::List(list) => found.extend(list.iter().cloned()),
        _ => {}
    }
    found
}
