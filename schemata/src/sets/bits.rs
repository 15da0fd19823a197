//! A bitset of whole blocks that needs no allocation while it has only one.

use bitvec::array::BitArray;
use bitvec::vec::BitVec;

use super::kernel::BLOCK;

/// Most universes fit one block. Both forms stay at hand, so that a reused set keeps its buffer.
#[derive(Clone, Debug, Default)]
pub struct Bits {
    block: BitArray<[u64; BLOCK]>,
    blocks: BitVec<u64>,
    is_long: bool,
}

impl Bits {
    /// Room for the ids below `bound`, none of which is set.
    #[inline]
    pub fn new(bound: usize) -> Self {
        let mut bits = Self::default();
        bits.resize(bound.div_ceil(64).next_multiple_of(BLOCK));
        bits
    }

    #[inline]
    pub fn words(&self) -> &[u64] {
        if self.is_long { self.blocks.as_raw_slice() } else { self.block.as_raw_slice() }
    }

    #[inline]
    pub fn words_mut(&mut self) -> &mut [u64] {
        if self.is_long { self.blocks.as_raw_mut_slice() } else { self.block.as_raw_mut_slice() }
    }

    /// Makes this many words long, to be overwritten.
    #[inline]
    pub fn resize(&mut self, words: usize) {
        self.is_long = words > BLOCK;
        if self.is_long && self.blocks.len() != words * 64 {
            let mut raw = std::mem::take(&mut self.blocks).into_vec();
            raw.resize(words, 0);
            self.blocks = BitVec::from_vec(raw);
        }
    }

    /// The memory beyond its own size.
    pub fn heap_bytes(&self) -> usize {
        self.blocks.len() / 8
    }
}
