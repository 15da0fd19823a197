//! The aggregates that need all their numbers: percentiles and standard deviations.

use subgrep_objects::{Count, Value};

use super::Fold;
use super::operand::float;
use crate::Map;
use crate::error::{Error, Result};

#[derive(Default)]
pub struct Sample {
    /// How often each number occurs.
    numbers: Map<Value, Count>,
    fraction: Option<f64>,
}

impl Sample {
    pub fn add(&mut self, number: Value, weight: &Count) {
        *self.numbers.entry(number).or_default() += weight.clone();
    }

    /// Says which percentile is wanted.
    pub fn aim(&mut self, fraction: &Value) -> Result<()> {
        let wanted = float(fraction)?;
        if !(0.0..=1.0).contains(&wanted) {
            return Err(Error::wrong_type("a fraction from 0 to 1", fraction));
        }
        match self.fraction.replace(wanted) {
            Some(old) if old != wanted => {
                Err(Error::wrong_type("the same fraction in every row of a group", fraction))
            }
            _ => Ok(()),
        }
    }

    pub fn merge(&mut self, other: Sample) -> Result<()> {
        other.numbers.into_iter().for_each(|(number, weight)| self.add(number, &weight));
        other.fraction.map_or(Ok(()), |fraction| self.aim(&fraction.into()))
    }

    /// The fraction, and then each number with how often it occurs.
    pub fn save(self) -> Value {
        let numbers = self.numbers.into_iter().flat_map(|(number, weight)| [number, weight.into()]);
        Value::List([self.fraction.into()].into_iter().chain(numbers).collect())
    }

    pub fn restore(saved: &[Value]) -> Option<Self> {
        let (fraction, numbers) = saved.split_first()?;
        let numbers = numbers.chunks_exact(2).map(|own| Some((own[0].clone(), own[1].to_count()?)));
        Some(Sample { numbers: numbers.collect::<Option<_>>()?, fraction: fraction.as_f64() })
    }

    pub fn finish(mut self, fold: Fold, distinct: bool) -> Value {
        if self.numbers.is_empty() {
            return Value::Null;
        }
        self.numbers.sort_unstable_by(|a, _, b, _| a.total_cmp(b));
        let real = |number: &Value| number.as_f64().unwrap_or(f64::NAN);
        let all = || {
            self.numbers
                .iter()
                .map(|(number, count)| (number, if distinct { 1.0 } else { count.to_f64() }))
        };
        let (size, fraction) = (all().map(|own| own.1).sum::<f64>(), self.fraction.unwrap_or(0.0));
        let ranked = |rank: f64| {
            let mut passed = 0.0;
            let reached = all().find(|(_, count)| {
                passed += count;
                passed > rank
            });
            reached.or_else(|| all().next_back()).map(|own| own.0.clone()).unwrap_or_default()
        };
        match fold {
            Fold::DiscretePercentile => ranked((fraction * size).ceil() - 1.0),
            Fold::Percentile => {
                let rank = fraction * (size - 1.0);
                let [below, above] = [rank.floor(), rank.ceil()].map(|rank| real(&ranked(rank)));
                (if below == above { below } else { below + (above - below) * rank.fract() }).into()
            }
            _ => {
                let mean = all().map(|(number, count)| real(number) * count).sum::<f64>() / size;
                let squares: f64 =
                    all().map(|(number, count)| (real(number) - mean).powi(2) * count).sum();
                let freedom = if fold == Fold::Deviation { (size - 1.0).max(1.0) } else { size };
                (squares / freedom).sqrt().into()
            }
        }
    }
}
