//! A column of small integers, stored in the fewest bytes that hold them all.

use std::ops::Range;

/// Most objects have few labels, so a label usually costs one byte, or none when all are alike.
#[derive(Clone, Debug)]
pub(crate) enum Packed {
    Uniform { value: u32, len: usize },
    Bytes(Vec<u8>),
    Shorts(Vec<u16>),
    Words(Vec<u32>),
}

impl Default for Packed {
    fn default() -> Self {
        Self::Uniform { value: 0, len: 0 }
    }
}

impl Packed {
    pub fn len(&self) -> usize {
        match self {
            Self::Uniform { len, .. } => *len,
            Self::Bytes(values) => values.len(),
            Self::Shorts(values) => values.len(),
            Self::Words(values) => values.len(),
        }
    }

    #[inline]
    pub fn get(&self, index: usize) -> u32 {
        match self {
            Self::Uniform { value, .. } => *value,
            Self::Bytes(values) => values[index].into(),
            Self::Shorts(values) => values[index].into(),
            Self::Words(values) => values[index],
        }
    }

    #[inline]
    pub fn push(&mut self, new: u32) {
        match self {
            Self::Uniform { value, len } if *value == new || *len == 0 => {
                (*value, *len) = (new, *len + 1);
            }
            Self::Bytes(values) if new <= u8::MAX.into() => values.push(new as u8),
            Self::Shorts(values) if new <= u16::MAX.into() => values.push(new as u16),
            Self::Words(values) => values.push(new),
            _ => {
                self.widen(new);
                self.push(new);
            }
        }
    }

    #[inline]
    pub fn set(&mut self, index: usize, new: u32) {
        match self {
            Self::Uniform { value, .. } if *value == new => {}
            Self::Bytes(values) if new <= u8::MAX.into() => values[index] = new as u8,
            Self::Shorts(values) if new <= u16::MAX.into() => values[index] = new as u16,
            Self::Words(values) => values[index] = new,
            _ => {
                self.widen(new);
                self.set(index, new);
            }
        }
    }

    #[cold]
    fn widen(&mut self, new: u32) {
        let old = (0..self.len()).map(|index| self.get(index));
        *self = match old.clone().fold(new, u32::max) {
            0..=0xff => Self::Bytes(old.map(|value| value as u8).collect()),
            0x100..=0xffff => Self::Shorts(old.map(|value| value as u16).collect()),
            _ => Self::Words(old.collect()),
        };
    }

    /// The part of the sorted stretch `within` that holds `wanted`.
    #[inline]
    pub fn equal_range(&self, within: Range<usize>, wanted: u32) -> Range<usize> {
        #[inline]
        fn search<T: Copy + Into<u32>>(values: &[T], at: usize, wanted: u32) -> Range<usize> {
            let start = values.partition_point(|&value| value.into() < wanted);
            let len = values[start..].partition_point(|&value| value.into() == wanted);
            at + start..at + start + len
        }
        let at = within.start;
        match self {
            Self::Uniform { value, .. } if *value == wanted => within,
            Self::Uniform { .. } => at..at,
            Self::Bytes(values) => search(&values[within], at, wanted),
            Self::Shorts(values) => search(&values[within], at, wanted),
            Self::Words(values) => search(&values[within], at, wanted),
        }
    }

    pub fn shrink_to_fit(&mut self) {
        match self {
            Self::Uniform { .. } => {}
            Self::Bytes(values) => values.shrink_to_fit(),
            Self::Shorts(values) => values.shrink_to_fit(),
            Self::Words(values) => values.shrink_to_fit(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn widening_keeps_every_value() {
        let values = [7, 7, 9, 300, 300, 70_000];
        let mut packed = Packed::default();
        for (count, value) in values.into_iter().enumerate() {
            packed.push(value);
            assert!((0..=count).all(|index| packed.get(index) == values[index]));
        }
        assert_eq!(packed.equal_range(1..6, 300), 3..5);
        assert!(packed.equal_range(0..6, 8).is_empty());
    }
}
