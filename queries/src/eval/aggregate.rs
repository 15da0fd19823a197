//! Aggregates over rows that carry weights.

use subgrep_objects::{Count, Object, Value};

use super::operand::{self, number, scalar, several};
use super::order::spelling;
use super::sample::Sample;
use super::{Evaluator, arithmetic};
use crate::Set;
use crate::error::Result;
use crate::plan::Aggregate;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fold {
    Count,
    Sum,
    Average,
    Min,
    Max,
    Collect,
    Deviation,
    PopulationDeviation,
    Percentile,
    DiscretePercentile,
}

const FOLDS: [(&str, Fold); 15] = [
    ("count", Fold::Count),
    ("sum", Fold::Sum),
    ("avg", Fold::Average),
    ("min", Fold::Min),
    ("max", Fold::Max),
    ("collect", Fold::Collect),
    ("collect_list", Fold::Collect),
    ("stDev", Fold::Deviation),
    ("stddev_samp", Fold::Deviation),
    ("stDevP", Fold::PopulationDeviation),
    ("stddev_pop", Fold::PopulationDeviation),
    ("percentileCont", Fold::Percentile),
    ("percentile_cont", Fold::Percentile),
    ("percentileDisc", Fold::DiscretePercentile),
    ("percentile_disc", Fold::DiscretePercentile),
];

impl Fold {
    pub fn named(name: &str) -> Option<Fold> {
        FOLDS.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|&(_, fold)| fold)
    }

    pub fn names<'a>() -> impl Iterator<Item = &'a str> {
        FOLDS.iter().map(|&(name, _)| name)
    }

    pub fn takes_fraction(self) -> bool {
        matches!(self, Fold::Percentile | Fold::DiscretePercentile)
    }

    /// Whether it takes a node for its value, and several values one by one.
    pub fn reads_scalars(self) -> bool {
        !matches!(self, Fold::Count | Fold::Collect)
    }
}

/// The state of one aggregate for one group.
pub enum Accumulator {
    Count(Count),
    Sum(Box<Sum>),
    Extreme(Value),
    List(Vec<Value>),
    Distinct(Box<Set<Value>>),
    Sample(Box<Sample>),
}

impl Accumulator {
    pub fn new(aggregate: &Aggregate) -> Self {
        match aggregate.fold {
            Fold::Min | Fold::Max => Self::Extreme(Value::Null),
            Fold::Deviation
            | Fold::PopulationDeviation
            | Fold::Percentile
            | Fold::DiscretePercentile => Self::Sample(Box::default()),
            _ if aggregate.distinct => Self::Distinct(Box::default()),
            fold => Self::plain(fold),
        }
    }

    fn plain(fold: Fold) -> Self {
        match fold {
            Fold::Count => Self::Count(Count::ZERO),
            Fold::Collect => Self::List(Vec::new()),
            _ => Self::Sum(Box::default()),
        }
    }

    /// Takes in a row that occurs `weight` times.
    #[inline]
    pub fn add(
        &mut self,
        aggregate: &Aggregate,
        evaluator: &Evaluator,
        row: &[Value],
        weight: &Count,
    ) -> Result<()> {
        let Some(argument) = &aggregate.argument else {
            return self.insert(aggregate.fold, true.into(), weight);
        };
        if let (Some(fraction), Self::Sample(sample)) = (&aggregate.fraction, &mut *self) {
            let wanted = scalar(evaluator.value(fraction, row)?, &evaluator.context.object);
            sample.aim(&wanted).map_err(|error| error.at(fraction.span))?;
        }
        let value = evaluator.value(argument, row)?;
        self.spread(aggregate.fold, value, weight, &evaluator.context.object)
            .map_err(|error| error.at(aggregate.span))
    }

    fn spread(&mut self, fold: Fold, value: Value, weight: &Count, object: &Object) -> Result<()> {
        if !fold.reads_scalars() {
            return self.insert(fold, value, weight);
        }
        let value = match (fold, scalar(value.clone(), object)) {
            // Nodes without values still have an order.
            (Fold::Min | Fold::Max, Value::Null) => value,
            (_, scalar) => scalar,
        };
        match several(&value) {
            Some(all) => {
                all.iter().try_for_each(|own| self.spread(fold, own.clone(), weight, object))
            }
            None => self.insert(fold, value, weight),
        }
    }

    #[inline]
    fn insert(&mut self, fold: Fold, value: Value, weight: &Count) -> Result<()> {
        match self {
            _ if value.is_null() => {}
            Self::Count(count) => *count += weight.clone(),
            Self::Sum(sum) => sum.add(&summand(&value)?, weight),
            Self::Sample(sample) => sample.add(summand(&value)?, weight),
            Self::Distinct(seen) => _ = seen.insert(value),
            Self::Extreme(best) => {
                let order = value.total_cmp(best).then_with(|| spelling(&value, best));
                if best.is_null() || if fold == Fold::Min { order.is_lt() } else { order.is_gt() } {
                    *best = value;
                }
            }
            Self::List(list) => operand::append(list, value, weight)?,
        }
        Ok(())
    }

    /// Takes in what another thread gathered for the same group.
    pub fn merge(&mut self, other: Self, fold: Fold) -> Result<()> {
        let once = Count::from(1);
        match (self, other) {
            (Self::Sum(sum), Self::Sum(other)) => sum.merge(*other),
            (Self::Sample(sample), Self::Sample(other)) => sample.merge(*other)?,
            (own, Self::Count(count)) => own.insert(fold, true.into(), &count)?,
            (own, Self::Extreme(value)) => own.insert(fold, value, &once)?,
            (own, Self::List(all)) => {
                all.into_iter().try_for_each(|x| own.insert(fold, x, &once))?
            }
            (own, Self::Distinct(all)) => {
                all.into_iter().try_for_each(|x| own.insert(fold, x, &once))?
            }
            (_, Self::Sum(_) | Self::Sample(_)) => {
                unreachable!("both accumulators belong to one aggregate")
            }
        }
        Ok(())
    }

    /// Its state, for another process to [restore](Self::restore).
    pub fn save(self) -> Value {
        match self {
            Self::Count(count) => count.into(),
            Self::Extreme(best) => best,
            Self::List(all) => all.into(),
            Self::Distinct(all) => Vec::from_iter(*all).into(),
            Self::Sample(sample) => sample.save(),
            Self::Sum(sum) => vec![
                Value::from(sum.count),
                sum.positive.into(),
                sum.negative.into(),
                sum.floats.into(),
                sum.compensation.into(),
            ]
            .into(),
        }
    }

    pub fn restore(aggregate: &Aggregate, state: &Value) -> Option<Self> {
        Some(match (Self::new(aggregate), state.as_list()) {
            (Self::Count(_), _) => Self::Count(state.to_count()?),
            (Self::Extreme(_), _) => Self::Extreme(state.clone()),
            (Self::List(_), all) => Self::List(all?.to_vec()),
            (Self::Distinct(_), all) => Self::Distinct(Box::new(all?.iter().cloned().collect())),
            (Self::Sample(_), all) => Self::Sample(Sample::restore(all?)?.into()),
            (Self::Sum(_), all) => {
                let [count, positive, negative, floats, compensation] = all? else { return None };
                let (count, positive, negative) =
                    (count.to_count()?, positive.to_count()?, negative.to_count()?);
                Self::Sum(Box::new(Sum {
                    count,
                    positive,
                    negative,
                    floats: floats.as_f64(),
                    compensation: compensation.as_f64()?,
                }))
            }
        })
    }

    pub fn finish(self, aggregate: &Aggregate) -> Result<Value> {
        let result = match self {
            Self::Count(count) => Ok(count.into()),
            Self::Extreme(best) => Ok(best),
            Self::Sample(sample) => Ok(sample.finish(aggregate.fold, aggregate.distinct)),
            Self::List(list) => operand::list(list),
            Self::Sum(sum) if aggregate.fold == Fold::Average => Ok(sum.average()),
            Self::Sum(sum) => sum.total(),
            Self::Distinct(_) => {
                let mut plain = Self::plain(aggregate.fold);
                plain.merge(self, aggregate.fold).and_then(|()| plain.finish(aggregate))
            }
        };
        result.map_err(|error| error.at(aggregate.span))
    }
}

fn summand(value: &Value) -> Result<Value> {
    number(value).map_err(|error| {
        error.with_remedy("toFloat(…) reads text as a number, and gives null for anything else")
    })
}

/// Integers are summed exactly, and floats with compensation, so that order hardly matters.
#[derive(Default)]
pub struct Sum {
    count: Count,
    positive: Count,
    negative: Count,
    floats: Option<f64>,
    compensation: f64,
}

impl Sum {
    fn add(&mut self, number: &Value, weight: &Count) {
        self.count += weight.clone();
        match *number {
            Value::Int(int) if int < 0 => {
                self.negative += Count::from(int.unsigned_abs()) * weight.clone()
            }
            Value::Int(int) => self.positive += Count::from(int.unsigned_abs()) * weight.clone(),
            Value::BigInt(ref count) => self.positive += count.clone() * weight.clone(),
            _ => self.add_float(number.as_f64().unwrap_or(f64::NAN) * weight.to_f64()),
        }
    }

    fn add_float(&mut self, term: f64) {
        let old = self.floats.unwrap_or(0.0);
        let new = *self.floats.insert(old + term);
        if new.is_finite() {
            self.compensation +=
                if old.abs() >= term.abs() { old - new + term } else { term - new + old };
        }
    }

    fn merge(&mut self, other: Sum) {
        self.count += other.count;
        self.positive += other.positive;
        self.negative += other.negative;
        self.compensation += other.compensation;
        other.floats.into_iter().for_each(|floats| self.add_float(floats));
    }

    /// How far the integers lie above zero, and how far below. One of the two is zero.
    fn integers(&self) -> [Count; 2] {
        [self.positive.saturating_sub(&self.negative), self.negative.saturating_sub(&self.positive)]
    }

    fn to_f64(&self) -> f64 {
        let [above, below] = self.integers();
        self.floats.unwrap_or(0.0) + self.compensation + (above.to_f64() - below.to_f64())
    }

    fn total(&self) -> Result<Value> {
        match self.integers() {
            _ if self.floats.is_some() => Ok(self.to_f64().into()),
            [above, below] if below == 0 => Ok(above.into()),
            [_, below] => arithmetic::negate(below.into()),
        }
    }

    fn average(&self) -> Value {
        (self.count != 0).then(|| self.to_f64() / self.count.to_f64()).into()
    }
}
