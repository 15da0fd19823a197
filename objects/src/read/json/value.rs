//! JSON as a value, where it is the content of one field.

use super::Scanner;
use crate::read::error::Fault;
use crate::read::source::Source;
use crate::{Temporal, Text, Value};

/// Values are compared, printed and dropped by recursion, so their depth is limited. The limit lies
/// above that of pattern text, so that whatever was read from there can be written and read back.
const MAX_DEPTH: usize = 300;

/// The value that JSON could hold only as text.
pub(in crate::read) fn retype(kind: &str, value: &Value) -> Option<Value> {
    let Value::Text(text) = value else { return None };
    match kind {
        "untyped" => Some(Value::Untyped(text.clone())),
        "time" => Temporal::parse(text).map(Value::Temporal),
        "float" => text.parse().ok().map(Value::Float),
        _ => None,
    }
}

/// A text that is one JSON value.
pub(in crate::read) fn read_value(source: &Source<'_>) -> Result<Value, Fault> {
    let mut scanner = Scanner::new(source, 0);
    let value = value(&mut scanner, 0, false)?;
    if scanner.peek() == 0 { Ok(value) } else { Err(scanner.expected("the end of the value")) }
}

/// With `tagged`, `{"~time": "12:00"}` is a time, and `~~name` in a map stands for `~name`.
pub(in crate::read) fn value(
    scanner: &mut Scanner<'_>,
    depth: usize,
    tagged: bool,
) -> Result<Value, Fault> {
    match scanner.peek() {
        b'"' => Ok(Value::from(&*scanner.string()?)),
        b'[' | b'{' if depth == MAX_DEPTH => {
            let cause = format!("a property nests more than {MAX_DEPTH} lists and maps");
            Err(Fault::at(scanner.at, cause))
        }
        b'[' => {
            scanner.at += 1;
            let mut members = Vec::new();
            while scanner.more(b']', members.is_empty())? {
                members.push(value(scanner, depth + 1, tagged)?);
            }
            Ok(members.into())
        }
        b'{' => {
            scanner.at += 1;
            let mut members = Vec::new();
            while scanner.more(b'}', members.is_empty())? {
                members.push((scanner.name()?, value(scanner, depth + 1, tagged)?));
            }
            if let ([(name, text)], true) = (&members[..], tagged)
                && let Some(value) = name.strip_prefix('~').and_then(|kind| retype(kind, text))
            {
                return Ok(value);
            }
            let unescaped = members.into_iter().map(|(name, value)| {
                (Text::from(&name[usize::from(tagged && name.starts_with("~~"))..]), value)
            });
            Ok(Value::Map(unescaped.collect()))
        }
        _ => scanner.atom(),
    }
}
