//! A column of small integers, stored in the fewest bytes that hold them all.

use std::io;
use std::ops::Range;

use super::Array;
use crate::snapshot::{Opener, Saver, Stored};

/// This many bytes are searched at once, as one number.
const CHUNK: usize = 16;

/// Most objects have few labels, so a label usually costs one byte, or none when all are alike.
#[derive(Clone)]
pub(crate) enum Packed {
    Uniform { value: u32, len: usize },
    Bytes(Array<u8>),
    Shorts(Array<u16>),
    Words(Array<u32>),
}

impl Default for Packed {
    fn default() -> Self {
        Self::Uniform { value: 0, len: 0 }
    }
}

impl Packed {
    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Self::Uniform { len, .. } => *len,
            Self::Bytes(values) => values.len(),
            Self::Shorts(values) => values.len(),
            Self::Words(values) => values.len(),
        }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> u32 {
        match self {
            Self::Uniform { value, .. } => *value,
            Self::Bytes(values) => values[index].into(),
            Self::Shorts(values) => values[index].into(),
            Self::Words(values) => values[index],
        }
    }

    #[inline(always)]
    pub fn push(&mut self, new: u32) {
        match self {
            Self::Uniform { value, len } if *value == new || *len == 0 => {
                (*value, *len) = (new, *len + 1);
            }
            Self::Bytes(values) if new <= u8::MAX.into() => values.push(new as u8),
            Self::Shorts(values) if new <= u16::MAX.into() => values.push(new as u16),
            Self::Words(values) => values.push(new),
            _ => self.widen(new, |own| own.push(new)),
        }
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, new: u32) {
        match self {
            Self::Uniform { value, .. } if *value == new => {}
            Self::Bytes(values) if new <= u8::MAX.into() => values.edit()[index] = new as u8,
            Self::Shorts(values) if new <= u16::MAX.into() => values.edit()[index] = new as u16,
            Self::Words(values) => values.edit()[index] = new,
            _ => self.widen(new, |own| own.set(index, new)),
        }
    }

    /// Makes room for `new`, and tries again.
    #[cold]
    #[inline(never)]
    fn widen(&mut self, new: u32, again: impl FnOnce(&mut Self)) {
        let old = (0..self.len()).map(|index| self.get(index));
        *self = match old.clone().fold(new, u32::max) {
            0..=0xff => Self::Bytes(old.map(|value| value as u8).collect()),
            0x100..=0xffff => Self::Shorts(old.map(|value| value as u16).collect()),
            _ => Self::Words(old.collect()),
        };
        again(self);
    }

    /// New places hold any value.
    pub fn resize(&mut self, new: usize) {
        match self {
            Self::Uniform { len, .. } => *len = new,
            Self::Bytes(values) => values.edit().resize(new, 0),
            Self::Shorts(values) => values.edit().resize(new, 0),
            Self::Words(values) => values.edit().resize(new, 0),
        }
    }

    pub fn copy_within(&mut self, from: Range<usize>, to: usize) {
        match self {
            Self::Uniform { .. } => {}
            Self::Bytes(values) => values.edit().copy_within(from, to),
            Self::Shorts(values) => values.edit().copy_within(from, to),
            Self::Words(values) => values.edit().copy_within(from, to),
        }
    }

    pub fn fill(&mut self, places: Range<usize>, new: u32) {
        match (self, u8::try_from(new)) {
            (Self::Bytes(values), Ok(byte)) => values.edit()[places].fill(byte),
            (other, _) => places.for_each(|at| other.set(at, new)),
        }
    }

    /// The `len` values that lie where `groups` has members.
    pub fn packed_like(&self, groups: &super::Groups, len: usize) -> Self {
        match self {
            Self::Uniform { value, .. } => Self::Uniform { value: *value, len },
            Self::Bytes(values) => Self::Bytes(groups.pack(values).into()),
            Self::Shorts(values) => Self::Shorts(groups.pack(values).into()),
            Self::Words(values) => Self::Words(groups.pack(values).into()),
        }
    }

    /// How often each value occurs from `first` on. It is quickest where equal ones stand together.
    pub fn counts_from(&self, mut first: usize) -> foldhash::HashMap<u32, u32> {
        let mut counts = foldhash::HashMap::default();
        while first < self.len() {
            let value = self.get(first);
            let len = (first..self.len()).take_while(|&at| self.get(at) == value).count();
            *counts.entry(value).or_default() += len as u32;
            first += len;
        }
        counts
    }

    /// The values at these places.
    pub fn gather(&self, places: &[u32]) -> Self {
        fn gather<T: bytemuck::Pod>(values: &[T], places: &[u32]) -> Array<T> {
            places.iter().map(|&at| values[at as usize]).collect()
        }
        match self {
            Self::Uniform { value, .. } => Self::Uniform { value: *value, len: places.len() },
            Self::Bytes(values) => Self::Bytes(gather(values, places)),
            Self::Shorts(values) => Self::Shorts(gather(values, places)),
            Self::Words(values) => Self::Words(gather(values, places)),
        }
    }

    /// The places that hold `wanted`.
    pub fn places_of(&self, wanted: u32) -> Vec<usize> {
        match (self, u8::try_from(wanted)) {
            (Self::Bytes(values), Ok(byte)) => memchr::memchr_iter(byte, values).collect(),
            _ => (0..self.len()).filter(|&at| self.get(at) == wanted).collect(),
        }
    }

    /// How often each value below `end` occurs.
    pub fn histogram(&self, end: usize) -> Vec<u32> {
        let mut counts = vec![0; end];
        match self {
            Self::Uniform { value, len } => counts[*value as usize] = *len as u32,
            _ => (0..self.len()).for_each(|at| counts[self.get(at) as usize] += 1),
        }
        counts
    }

    /// The part of the sorted stretch `within` that holds `wanted`.
    #[inline(always)]
    pub fn equal_range(&self, within: Range<usize>, wanted: u32) -> Range<usize> {
        fn search<T: Copy + Into<u32>>(values: &[T], at: usize, wanted: u32) -> Range<usize> {
            // Most long stretches have one frequent label, and a search through that would miss the cache at each step.
            let near = |values: &[T], is_before: &dyn Fn(u32) -> bool| match values.get(CHUNK) {
                Some(&far) if !is_before(far.into()) => CHUNK,
                _ => values.len(),
            };
            let start = values[..near(values, &|own| own < wanted)]
                .partition_point(|&value| value.into() < wanted);
            let len = match &values[start..] {
                rest @ [.., last] if (*last).into() == wanted => rest.len(),
                rest => rest[..near(rest, &|own| own == wanted)]
                    .partition_point(|&value| value.into() == wanted),
            };
            at + start..at + start + len
        }
        let at = within.start;
        match self {
            Self::Uniform { value, .. } if *value == wanted => within,
            Self::Uniform { value, .. } if *value < wanted => within.end..within.end,
            Self::Uniform { .. } => at..at,
            Self::Bytes(values) => match values.chunk(at) {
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
            Self::Bytes(values) => values.edit().shrink_to_fit(),
            Self::Shorts(values) => values.edit().shrink_to_fit(),
            Self::Words(values) => values.edit().shrink_to_fit(),
        }
    }
}

/// The bytes that each value takes, and then the values.
impl Stored for Packed {
    fn save(&self, saver: &mut Saver<'_>) -> io::Result<()> {
        match self {
            Self::Uniform { value, len } => {
                [0, *value as usize, *len].iter().try_for_each(|own| own.save(saver))
            }
            Self::Bytes(values) => 1u32.save(saver).and_then(|()| values.save(saver)),
            Self::Shorts(values) => 2u32.save(saver).and_then(|()| values.save(saver)),
            Self::Words(values) => 4u32.save(saver).and_then(|()| values.save(saver)),
        }
    }

    fn open(opener: &mut Opener<'_>) -> Option<Self> {
        match u32::open(opener)? {
            0 => Some(Self::Uniform { value: u32::open(opener)?, len: usize::open(opener)? }),
            1 => Array::open(opener).map(Self::Bytes),
            2 => Array::open(opener).map(Self::Shorts),
            _ => Array::open(opener).map(Self::Words),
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
        let packed = Packed::Bytes(values.clone().into());
        for within in (0..=60).flat_map(|start| (start..=60).map(move |end| start..end)) {
            for wanted in [0, 13, 14, 117, 127, 128, 130, 247, 255, 256 + 13] {
                let places = within.clone().filter(|&at| u32::from(values[at]) == wanted);
                assert!(packed.equal_range(within.clone(), wanted).eq(places));
            }
        }
    }
}
