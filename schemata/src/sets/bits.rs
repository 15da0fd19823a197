//! A bitset of whole blocks that needs no allocation while it has only one.

use super::kernel::BLOCK;

/// Most universes fit one block. Both forms stay at hand, so that a reused set keeps its buffer.
#[derive(Clone, Debug, Default)]
pub struct Bits {
    block: [u64; BLOCK],
    blocks: Vec<u64>,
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
        if self.is_long { &self.blocks } else { &self.block }
    }

    #[inline]
    pub fn words_mut(&mut self) -> &mut [u64] {
        if self.is_long { &mut self.blocks } else { &mut self.block }
    }

    /// Makes this many words long, to be overwritten.
    #[inline]
    pub fn resize(&mut self, words: usize) {
        self.is_long = words > BLOCK;
        if self.is_long {
            self.blocks.resize(words, 0);
        }
    }

    /// The memory beyond its own size.
    pub fn heap_bytes(&self) -> usize {
        size_of_val(&self.blocks[..])
    }
}
