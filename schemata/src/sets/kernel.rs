//! Bitset intersection, with vector instructions chosen at run time.
#![allow(unsafe_code)]

/// Bitsets grow in blocks of this many words: one AVX-512 register, or one cache line.
pub const BLOCK: usize = 8;

/// The instructions to use. Only [`Kernel::detect`] makes one that needs processor features.
#[derive(Clone, Copy, Debug)]
pub struct Kernel(Level);

#[derive(Clone, Copy, Debug)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Kernel {
    pub const PORTABLE: Self = Self(Level::Portable);

    /// The best that this processor has.
    pub fn detect() -> Self {
        Self::available().last().unwrap_or(Self::PORTABLE)
    }

    fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        use std::arch::is_x86_feature_detected as has;
        let levels = [
            (Level::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2, has!("avx2") && has!("popcnt")),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx512, has!("avx512f") && has!("avx512vpopcntdq")),
        ];
        levels.into_iter().filter(|&(_, present)| present).map(|(level, _)| Self(level))
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "AVX2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "AVX-512",
        }
    }

    /// Writes `a & b` to `out`, and counts its bits.
    #[inline]
    pub fn and(self, out: &mut [u64], a: &[u64], b: &[u64]) -> usize {
        match self.0 {
            Level::Portable => and(out, a, b),
            // SAFETY: this level exists only after its features were detected.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { x86::and_avx2(out, a, b) },
            // SAFETY: this level exists only after its features were detected.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { x86::and_avx512(out, a, b) },
        }
    }

    /// Counts the bits of `a & b`.
    #[inline]
    pub fn common(self, a: &[u64], b: &[u64]) -> usize {
        match self.0 {
            Level::Portable => common(a, b),
            // SAFETY: this level exists only after its features were detected.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { x86::common_avx2(a, b) },
            // SAFETY: this level exists only after its features were detected.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { x86::common_avx512(a, b) },
        }
    }
}

#[inline(always)]
fn and(out: &mut [u64], a: &[u64], b: &[u64]) -> usize {
    let mut count = 0;
    for ((out, a), b) in out.iter_mut().zip(a).zip(b) {
        *out = a & b;
        count += out.count_ones() as usize;
    }
    count
}

#[inline(always)]
fn common(a: &[u64], b: &[u64]) -> usize {
    a.iter().zip(b).map(|(a, b)| (a & b).count_ones() as usize).sum()
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::BLOCK;

    #[target_feature(enable = "avx2,popcnt")]
    pub fn and_avx2(out: &mut [u64], a: &[u64], b: &[u64]) -> usize {
        super::and(out, a, b)
    }

    #[target_feature(enable = "avx2,popcnt")]
    pub fn common_avx2(a: &[u64], b: &[u64]) -> usize {
        super::common(a, b)
    }

    #[inline]
    #[target_feature(enable = "avx512f")]
    fn both(a: &[u64; BLOCK], b: &[u64; BLOCK]) -> __m512i {
        // SAFETY: each unaligned load reads exactly the 64 bytes of one block.
        unsafe {
            _mm512_and_si512(
                _mm512_loadu_si512(a.as_ptr().cast()),
                _mm512_loadu_si512(b.as_ptr().cast()),
            )
        }
    }

    #[target_feature(enable = "avx512f,avx512vpopcntdq")]
    pub fn and_avx512(out: &mut [u64], a: &[u64], b: &[u64]) -> usize {
        let (out, mut counts) = (out.as_chunks_mut::<BLOCK>().0, _mm512_setzero_si512());
        for ((out, a), b) in out.iter_mut().zip(a.as_chunks().0).zip(b.as_chunks().0) {
            let block = both(a, b);
            // SAFETY: the unaligned store writes exactly the 64 bytes of one block.
            unsafe { _mm512_storeu_si512(out.as_mut_ptr().cast(), block) };
            counts = _mm512_add_epi64(counts, _mm512_popcnt_epi64(block));
        }
        _mm512_reduce_add_epi64(counts) as usize
    }

    #[target_feature(enable = "avx512f,avx512vpopcntdq")]
    pub fn common_avx512(a: &[u64], b: &[u64]) -> usize {
        let mut counts = _mm512_setzero_si512();
        for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
            counts = _mm512_add_epi64(counts, _mm512_popcnt_epi64(both(a, b)));
        }
        _mm512_reduce_add_epi64(counts) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_available_kernel_intersects_and_counts() {
        let mut random = fastrand::Rng::with_seed(1);
        for blocks in 0..5 {
            let mut words = || (0..blocks * BLOCK).map(|_| random.u64(..)).collect::<Vec<_>>();
            let (a, b, mut out) = (words(), words(), words());
            let both: Vec<u64> = a.iter().zip(&b).map(|(a, b)| a & b).collect();
            let count = both.iter().map(|word| word.count_ones() as usize).sum::<usize>();
            for kernel in Kernel::available() {
                out.fill(u64::MAX);
                assert_eq!((kernel.and(&mut out, &a, &b), kernel.common(&a, &b)), (count, count));
                assert_eq!(out, both, "{}", kernel.name());
            }
        }
    }
}
