//! Operators on two values.

use subgrep_objects::{Object, Value};

use super::arithmetic::calculate;
use super::duration;
use super::members::among;
use super::operand::{self, each, members, scalar, several, test_texts};
use crate::error::{Error, ErrorKind, Result};
use crate::syntax::tree::{Arithmetic, Binary};

pub fn binary(operator: Binary, left: Value, right: Value, object: &Object) -> Result<Value> {
    let test: fn(&str, &str) -> bool = match operator {
        Binary::Compare(comparison) => return Ok(left.test(comparison, &right, object).into()),
        Binary::Index => return index(&left, &scalar(right, object), object),
        Binary::In => return Ok(among(&left, members(&right), object)?.into()),
        Binary::Concatenate => return combine(None, left, right, object),
        Binary::Arithmetic(sign) => return combine(Some(sign), left, right, object),
        Binary::StartsWith => |text, part| text.starts_with(part),
        Binary::EndsWith => |text, part| text.ends_with(part),
        Binary::Contains => |text, part| text.contains(part),
    };
    Ok(test_texts(left, right, object, &|text, part| Ok(test(text, part)))?.into())
}

/// Arithmetic, or `||` for no sign.
fn combine(sign: Option<Arithmetic>, left: Value, right: Value, object: &Object) -> Result<Value> {
    let joins = matches!(sign, None | Some(Arithmetic::Add));
    let is_list = |value: &Value| value.as_list().is_some() && several(value).is_none();
    if left.is_null() || right.is_null() {
        return Ok(Value::Null);
    }
    if joins && (is_list(&left) || is_list(&right)) {
        return operand::list([members(&left), members(&right)].concat());
    }
    if several(&left).is_some() && several(&right).is_some() {
        return Err(Error::new(ErrorKind::Type, "both sides have several values")
            .with_remedy("match the arcs in the pattern, or choose a value as in x.name[0]"));
    }
    let pair = |left: &Value, right: &Value| match (sign, left.to_number(), right.to_number()) {
        (Some(sign), Some(left), Some(right)) => calculate(sign, &left, &right),
        _ if joins => concatenate(sign.is_some(), left, right),
        (_, None, _) => Err(Error::wrong_type("a number", left)),
        _ => Err(Error::wrong_type("a number", right)),
    };
    let timed = |left: &Value, right: &Value| {
        sign.and_then(|sign| duration::calculate(sign, left, right))
            .unwrap_or_else(|| pair(left, right))
    };
    each(left, object, &|left| each(right.clone(), object, &|right| timed(&left, &right)))
}

fn concatenate(is_plus: bool, left: &Value, right: &Value) -> Result<Value> {
    let sides = [left, right];
    // `+` joins only if one side is surely text: untyped text beside a number is a bad number.
    let is_text = sides.iter().any(|side| matches!(side, Value::Text(_)))
        || sides.iter().all(|side| side.as_str().is_some() && side.to_number().is_none());
    if is_plus && !is_text {
        return Err(Error::wrong_type(
            "a number",
            if left.to_number().is_some() { right } else { left },
        ));
    }
    if let Some(other) =
        sides.iter().find(|side| matches!(side, Value::Map(_) | Value::Arc(_) | Value::Path(_)))
    {
        return Err(Error::wrong_type("text", other));
    }
    let joined = format!("{left}{right}");
    operand::check_size(joined.len())?;
    Ok(joined.into())
}

fn index(subject: &Value, index: &Value, object: &Object) -> Result<Value> {
    Ok(match (subject, index.as_str()) {
        _ if index.is_null() => Value::Null,
        (Value::Null, _) => Value::Null,
        (Value::Node(node), Some(name)) => object.node(*node).get(name),
        (Value::Arc(arc), Some(name)) => object.arc(*arc).get(name),
        (Value::Map(map), Some(name)) => map.get(name).cloned().into(),
        _ => {
            let (members, index) = (members(subject), operand::integer(index)?);
            let at = if index < 0 { index + members.len() as i64 } else { index };
            usize::try_from(at).ok().and_then(|at| members.get(at)).cloned().into()
        }
    })
}
