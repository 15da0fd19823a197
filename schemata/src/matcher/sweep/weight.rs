//! The numbers that a sweep counts in: machine words first, and exact counts if those overflow.

use subgrep_objects::Count;

pub trait Weight: Clone + Default + Send + Sync + From<u64> + Into<Count> {
    fn increase(&mut self, other: &Self);
    fn times(&self, other: &Self) -> Self;
    fn is_zero(&self) -> bool;
    /// Whether no overflow has had a part in it.
    fn is_exact(&self) -> bool;
}

/// An overflow sticks at the largest word, unless a factor of zero makes it irrelevant.
impl Weight for u64 {
    #[inline]
    fn increase(&mut self, other: &Self) {
        *self = self.saturating_add(*other);
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        self.saturating_mul(*other)
    }

    #[inline]
    fn is_zero(&self) -> bool {
        *self == 0
    }

    fn is_exact(&self) -> bool {
        *self != Self::MAX
    }
}

impl Weight for Count {
    fn increase(&mut self, other: &Self) {
        *self += other.clone();
    }

    fn times(&self, other: &Self) -> Self {
        self.clone() * other.clone()
    }

    fn is_zero(&self) -> bool {
        *self == 0
    }

    fn is_exact(&self) -> bool {
        true
    }
}
