//! A column of small integers, stored in the fewest bytes that hold them all.

use std::ops::Range;

/// This many bytes are searched at once, as one number.
const CHUNK: usize = 16;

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
    #[inline(always)]
    pub fn equal_range(&self, within: Range<usize>, wanted: u32) -> Range<usize> {
        fn search<T: Copy + Into<u32>>(values: &[T], at: usize, wanted: u32) -> Range<usize> {
            let start = values.partition_point(|&value| value.into() < wanted);
            let len = values[start..].partition_point(|&value| value.into() == wanted);
            at + start..at + start + len
        }
        let at = within.start;
        match self {
            Self::Uniform { value, .. } if *value == wanted => within,
            Self::Uniform { .. } => at..at,
            Self::Bytes(values) => match values[at..].first_chunk() {
                Some(chunk) if within.len() <= CHUNK && wanted < 0x80 => {
                    let place = |least| at + first_from(chunk, least).min(within.len());
                    place(wanted)..place(wanted + 1)
                }
                _ => search(&values[within], at, wanted),
            },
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

/// The place of the first byte that is at least `least`, which is at most 128. It takes no branch.
#[inline(always)]
fn first_from(chunk: &[u8; CHUNK], least: u32) -> usize {
    const ONES: u64 = u64::MAX / 255;
    let flags =
        |bytes: u64| (((bytes | (ONES << 7)) - ONES * u64::from(least)) | bytes) & (ONES << 7);
    let bytes = u128::from_le_bytes(*chunk);
    let flags = u128::from(flags(bytes as u64)) | u128::from(flags((bytes >> 64) as u64)) << 64;
    flags.trailing_zeros() as usize / 8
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

    #[test]
    fn short_and_long_stretches_of_bytes_are_searched_alike() {
        let values: Vec<u8> = (0..60).map(|at| at / 3 * 13).collect();
        let packed = Packed::Bytes(values.clone());
        for within in (0..=60).flat_map(|start| (start..=60).map(move |end| start..end)) {
            for wanted in [0, 13, 14, 117, 127, 128, 130, 247, 255, 256 + 13] {
                let places = within.clone().filter(|&at| u32::from(values[at]) == wanted);
                assert!(packed.equal_range(within.clone(), wanted).eq(places));
            }
        }
    }
}
