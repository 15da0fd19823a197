//! Lists and maps: making them, cutting them and going through them.

use smol_str::SmolStr;
use subgrep_objects::{Object, Value};

use super::operand::{self, integer, members, scalar};
use super::{Bindings, Frame, Pacer, function};
use crate::error::{Error, ErrorKind, Result};
use crate::plan::{Op, Slot, Term};
use crate::syntax::tree::Sweep;

/// The members of a list, one by one. A range is never made whole.
pub enum Sequence {
    Members(Value, usize),
    Range { next: i128, step: i128, left: u128 },
}

impl Sequence {
    /// Both bounds are included.
    fn range(arguments: &[Value]) -> Result<Self> {
        let (first, last) =
            (i128::from(integer(&arguments[0])?), i128::from(integer(&arguments[1])?));
        let step = i128::from(arguments.get(2).map_or(Ok(1), integer)?);
        if step == 0 {
            return Err(Error::new(ErrorKind::Arithmetic, "the step of a range cannot be 0"));
        }
        let distance = u128::try_from((last - first) * step.signum());
        let left = distance.map_or(0, |distance| distance / step.unsigned_abs() + 1);
        Ok(Sequence::Range { next: first, step, left })
    }
}

impl Iterator for Sequence {
    type Item = Value;

    fn next(&mut self) -> Option<Value> {
        match self {
            Sequence::Members(Value::Null, _) => None,
            Sequence::Members(list, at) => {
                *at += 1;
                members(list).get(*at - 1).cloned()
            }
            Sequence::Range { next, step, left } => {
                *left = left.checked_sub(1)?;
                *next += *step;
                i64::try_from(*next - *step).ok().map(Value::Int)
            }
        }
    }
}

pub fn range(arguments: &[Value]) -> Result<Value> {
    let range = Sequence::range(arguments)?;
    if let Sequence::Range { left, .. } = range {
        operand::check_size(left.try_into().unwrap_or(usize::MAX))?;
    }
    Ok(Value::List(range.collect()))
}

/// A negative bound counts from the end, and one beyond the list stands for its end.
pub fn slice(operands: &[Value], object: &Object) -> Result<Value> {
    let bounds = [1, 2].map(|at| scalar(operands[at].clone(), object));
    if operands[0].is_null() || bounds.iter().any(Value::is_null) {
        return Ok(Value::Null);
    }
    let members = members(&operands[0]);
    let length = members.len() as i64;
    let place = |bound| {
        integer(bound).map(|at| (if at < 0 { at + length } else { at }).clamp(0, length) as usize)
    };
    Ok(members.get(place(&bounds[0])?..place(&bounds[1])?).unwrap_or_default().to_vec().into())
}

pub fn reverse(value: &Value, object: &Object) -> Result<Value> {
    match scalar(value.clone(), object) {
        Value::List(list) => Ok(Value::List(list.iter().rev().cloned().collect())),
        Value::Text(text) | Value::Untyped(text) => {
            Ok(text.chars().rev().collect::<String>().into())
        }
        _ => Err(Error::wrong_type("text or a list", value)),
    }
}

pub fn is_empty(value: &Value, object: &Object) -> Result<Value> {
    match scalar(value.clone(), object) {
        Value::List(list) => Ok(list.is_empty().into()),
        Value::Map(map) => Ok(map.is_empty().into()),
        Value::Text(text) | Value::Untyped(text) => Ok(text.is_empty().into()),
        _ => Err(Error::wrong_type("text, a list or a map", value)),
    }
}

impl Frame<'_> {
    pub fn sequence(&self, list: &Term) -> Result<Sequence> {
        if !matches!(list.op, Op::Call(function) if function.name() == "range") {
            return Ok(Sequence::Members(self.value(list)?, 0));
        }
        match self.scalars(&list.operands)? {
            Some(arguments) => Sequence::range(&arguments).map_err(|error| error.at(list.span)),
            None => Ok(Sequence::Members(Value::Null, 0)),
        }
    }

    /// An operand without a name gives all its properties, unless a named one takes their place.
    pub(super) fn map(&self, names: &[Option<SmolStr>], operands: &[Term]) -> Result<Value> {
        let (mut spread, mut named) = (Vec::new(), Vec::new());
        for (name, operand) in names.iter().zip(operands) {
            match name {
                Some(name) => named.push((name.as_str(), self.value(operand)?)),
                None => spread.push(function::properties(&self.value(operand)?, self.object)?),
            }
        }
        let spread =
            spread.iter().flat_map(|map| map.iter().map(|(name, value)| (name, value.clone())));
        operand::checked(Value::Map(spread.chain(named).collect()))
    }

    pub(super) fn case(&self, operands: &[Term]) -> Result<Value> {
        for branch in operands.chunks(2) {
            match branch {
                [test, _] if !self.holds(test)? => {}
                _ => return self.value(&branch[branch.len() - 1]),
            }
        }
        Ok(Value::Null)
    }

    /// The last operand, with the others in `slots`.
    pub(super) fn let_in(&self, slots: &[Slot], operands: &[Term]) -> Result<Value> {
        let values = self.values(&operands[..slots.len()])?;
        let find = |slot| match slots.iter().position(|&own| own == slot) {
            Some(at) => values[at].clone(),
            None => self.bindings.get(slot),
        };
        Frame { bindings: Bindings::Found(&find), ..*self }.value(&operands[slots.len()])
    }

    pub(super) fn sweep(&self, sweep: Sweep, slot: Slot, operands: &[Term]) -> Result<Value> {
        let sequence = self.sequence(&operands[0])?;
        if let Sequence::Members(Value::Null, _) = sequence {
            return Ok(Value::Null);
        }
        // Short sweeps inside each other can be long, and would never reach a tick that checks.
        let (context, mut pacer) = (&self.evaluator.context, Pacer::default());
        context.check()?;
        let mut total =
            if sweep == Sweep::Reduce { self.value(&operands[1])? } else { Value::Null };
        let (mut kept, mut hits, mut is_unknown) = (Vec::new(), 0, false);
        for member in sequence {
            pacer.tick(context)?;
            let bindings = Bindings::Shadow(slot, &member, &self.bindings);
            let frame = Frame { bindings, ..*self };
            match sweep {
                Sweep::Reduce => {
                    let frame =
                        Frame { bindings: Bindings::Shadow(slot + 1, &total, &bindings), ..*self };
                    total = frame.value(&operands[3])?;
                }
                Sweep::List if frame.holds(&operands[1])? => {
                    kept.push(
                        operands
                            .get(2)
                            .map_or_else(|| Ok(member.clone()), |term| frame.value(term))?,
                    );
                    operand::check_size(kept.len())?;
                }
                Sweep::List => {}
                _ => match frame.truth(&operands[1])? {
                    Some(truth) => hits += usize::from(truth != (sweep == Sweep::All)),
                    None => is_unknown = true,
                },
            }
            if hits > usize::from(sweep == Sweep::Single) {
                return Ok((sweep == Sweep::Any).into());
            }
        }
        Ok(match sweep {
            Sweep::Reduce => total,
            Sweep::List => operand::list(kept)?,
            _ if is_unknown => Value::Null,
            Sweep::Single => (hits == 1).into(),
            _ => (sweep != Sweep::Any).into(),
        })
    }
}
