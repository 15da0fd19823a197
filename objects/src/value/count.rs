//! Natural numbers that widen instead of wrapping.

use std::fmt;
use std::ops::{Add, AddAssign, Mul};
use std::sync::Arc;

use num_bigint::BigUint;

/// An exact count of any size.
///
/// ```
/// use subgrep_objects::Count;
///
/// let count = Count::from(u64::MAX) * Count::from(u64::MAX) * Count::from(10);
/// assert_eq!(count.to_string(), "3402823669209384634264811192843491082250");
/// assert_eq!(count.to_u64(), None);
/// assert_eq!(Count::from(6), 6);
/// ```
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count(Width);

/// The derived order is right because a wide count never fits a narrow one.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Width {
    /// High word first. Two words rather than a `u128`, whose alignment would enlarge `Value`.
    Narrow([u64; 2]),
    Wide(Arc<BigUint>),
}

impl Count {
    /// Zero.
    pub const ZERO: Self = Self::narrow(0);

    const fn narrow(value: u128) -> Self {
        Self(Width::Narrow([(value >> 64) as u64, value as u64]))
    }

    /// Reads decimal digits. That takes quadratic time, so more than 4,000 are refused.
    pub(crate) fn parse(digits: &str) -> Option<Self> {
        let plain = digits.len() <= 4000 && digits.bytes().all(|byte| byte.is_ascii_digit());
        plain.then(|| Self::from_digits(digits))?
    }

    /// The same for any number of digits.
    pub(crate) fn from_digits(digits: &str) -> Option<Self> {
        digits.parse().ok().map(Self::from_wide)
    }

    fn from_wide(wide: BigUint) -> Self {
        u128::try_from(&wide).map_or_else(|_| Self(Width::Wide(Arc::new(wide))), Self::narrow)
    }

    /// The count, if it fits.
    #[inline]
    pub fn to_u64(&self) -> Option<u64> {
        self.to_u128()?.try_into().ok()
    }

    /// The count, if it fits.
    #[inline]
    pub fn to_u128(&self) -> Option<u128> {
        match self.0 {
            Width::Narrow([high, low]) => Some(u128::from(high) << 64 | u128::from(low)),
            Width::Wide(_) => None,
        }
    }

    /// The nearest float.
    pub fn to_f64(&self) -> f64 {
        match self.to_u128() {
            Some(narrow) => narrow as f64,
            None => self.to_string().parse().unwrap_or(f64::INFINITY),
        }
    }

    /// The quotient, rounded down. `divisor` must not be zero.
    #[doc(hidden)]
    pub fn divided_by(&self, divisor: u64) -> Self {
        self.combine(&divisor.into(), u128::checked_div, |a, b| a / b)
    }

    /// The difference, or zero if `other` is larger.
    #[doc(hidden)]
    #[inline]
    pub fn saturating_sub(&self, other: &Self) -> Self {
        if other >= self {
            return Self::ZERO;
        }
        self.combine(other, u128::checked_sub, |a, b| a - b)
    }

    #[inline]
    fn combine(
        &self,
        other: &Self,
        narrow: impl FnOnce(u128, u128) -> Option<u128>,
        wide: fn(BigUint, BigUint) -> BigUint,
    ) -> Self {
        match self.to_u128().zip(other.to_u128()).and_then(|(a, b)| narrow(a, b)) {
            Some(result) => Self::narrow(result),
            None => self.combine_wide(other, wide),
        }
    }

    #[cold]
    fn combine_wide(&self, other: &Self, wide: fn(BigUint, BigUint) -> BigUint) -> Self {
        Self::from_wide(wide(self.widen(), other.widen()))
    }

    fn widen(&self) -> BigUint {
        match &self.0 {
            Width::Narrow([high, low]) => (BigUint::from(*high) << 64u8) + *low,
            Width::Wide(wide) => BigUint::clone(wide),
        }
    }
}

impl Default for Count {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<u64> for Count {
    #[inline]
    fn from(value: u64) -> Self {
        Self::narrow(value.into())
    }
}

impl PartialEq<u64> for Count {
    #[inline]
    fn eq(&self, other: &u64) -> bool {
        self.to_u64() == Some(*other)
    }
}

impl Add for Count {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        self.combine(&other, u128::checked_add, |a, b| a + b)
    }
}

impl AddAssign for Count {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = std::mem::take(self) + other;
    }
}

impl Mul for Count {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        self.combine(&other, u128::checked_mul, |a, b| a * b)
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.widen(), f)
    }
}

impl fmt::Debug for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_widens_and_narrows_again() {
        let factorial = |n| (1..=n).map(Count::from).fold(Count::from(1), Mul::mul);
        assert_eq!(factorial(40).to_string(), "815915283247897734345611269596115894272000000000");
        assert!(factorial(40) > factorial(30) && factorial(30) > factorial(20));
        assert_eq!((factorial(40) + Count::from(7)).saturating_sub(&factorial(40)), 7);
        assert_eq!(factorial(3).saturating_sub(&factorial(40)), 0);
    }
}
