//! Arithmetic on numbers. Integers are exact or an error.

use subgrep_objects::{Count, Value};

use super::operand::{float, number};
use crate::error::{Error, ErrorKind, Result};
use crate::syntax::tree::Arithmetic;

pub fn calculate(sign: Arithmetic, left: &Value, right: &Value) -> Result<Value> {
    if sign == Arithmetic::Power || [left, right].iter().any(|side| matches!(side, Value::Float(_)))
    {
        let (left, right) = (float(left)?, float(right)?);
        return Ok(Value::Float(match sign {
            Arithmetic::Add => left + right,
            Arithmetic::Subtract => left - right,
            Arithmetic::Multiply => left * right,
            Arithmetic::Divide => left / right,
            Arithmetic::Remainder => left % right,
            Arithmetic::Power => left.powf(right),
        }));
    }
    let widened = [left, right].iter().any(|side| matches!(side, Value::BigInt(_)));
    let (left, right) = wide(left).zip(wide(right)).ok_or_else(overflow)?;
    let result = match sign {
        Arithmetic::Add => left.checked_add(right),
        Arithmetic::Subtract => left.checked_sub(right),
        Arithmetic::Multiply => left.checked_mul(right),
        _ if right == 0 => return Err(Error::new(ErrorKind::Arithmetic, "division by zero")),
        Arithmetic::Divide => left.checked_div(right),
        _ => left.checked_rem(right),
    };
    let result = result.ok_or_else(overflow)?;
    match (i64::try_from(result), u128::try_from(result)) {
        (Ok(small), _) => Ok(small.into()),
        // Counts outgrow 64 bits, and are often divided by the symmetries of their pattern.
        (_, Ok(large)) if widened => {
            let shift = Count::from(1 << 32) * Count::from(1 << 32);
            Ok((Count::from((large >> 64) as u64) * shift + Count::from(large as u64)).into())
        }
        _ => Err(overflow()),
    }
}

fn wide(value: &Value) -> Option<i128> {
    match value {
        Value::BigInt(count) => count.to_u128()?.try_into().ok(),
        other => other.as_i64().map(i128::from),
    }
}

pub fn negate(value: Value) -> Result<Value> {
    match number(&value)? {
        Value::Float(float) => Ok(Value::Float(-float)),
        integer => calculate(Arithmetic::Subtract, &Value::Int(0), &integer),
    }
}

pub fn overflow() -> Error {
    Error::new(ErrorKind::Arithmetic, "the integer result is too large")
        .with_remedy("use toFloat() for an approximate one")
}
