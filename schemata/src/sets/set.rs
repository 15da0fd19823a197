//! A set of candidates: a bitset when dense, a sorted list when sparse.

use std::cmp::Ordering;

use subgrep_objects::Count;

use super::bits::Bits;
use super::kernel::{BLOCK, Kernel};

/// Up to this bound a bitset is intersected in the time of a very short list.
const ALWAYS_DENSE: usize = 4096;
/// Beyond it, a bitset may take four times the memory of the list, and is then still faster.
const BITS_PER_MEMBER: usize = 128;
/// Lists whose lengths differ by this factor are intersected by binary search.
const SKEW: usize = 16;

/// A set of local ids. Each member has a weight, the number of ways to reach it, which is usually
/// one. A set keeps its buffers when it is overwritten, so that the search does not allocate.
#[derive(Clone, Debug, Default)]
pub struct Set {
    len: usize,
    dense: bool,
    bits: Bits,
    ids: Vec<u32>,
    /// Beside `ids`, or empty if every weight is one.
    weights: Vec<Count>,
}

impl Set {
    /// The set of these ids. It may be a bitset if a `bound` on the ids is given.
    pub fn new(ids: &[u32], bound: Option<usize>) -> Self {
        match bound.filter(|&bound| bound <= ALWAYS_DENSE.max(ids.len() * BITS_PER_MEMBER)) {
            Some(bound) => {
                let (mut bits, mut len) = (Bits::new(bound), 0);
                let words = bits.words_mut();
                for &id in ids {
                    len += usize::from(!has(words, id));
                    words[id as usize / 64] |= 1 << (id % 64);
                }
                Self { len, dense: true, bits, ..Self::default() }
            }
            None => {
                let mut ids = ids.to_vec();
                ids.sort_unstable();
                ids.dedup();
                Self { len: ids.len(), ids, ..Self::default() }
            }
        }
    }

    /// The set of these distinct ids, with their weights.
    pub fn weighted(mut members: Vec<(u32, Count)>, bound: Option<usize>) -> Self {
        if members.iter().all(|(_, weight)| *weight == 1) {
            return Self::new(&members.iter().map(|&(id, _)| id).collect::<Vec<_>>(), bound);
        }
        members.sort_unstable_by_key(|&(id, _)| id);
        let len = members.len();
        let (ids, weights) = members.into_iter().unzip();
        Self { len, ids, weights, ..Self::default() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn is_weighted(&self) -> bool {
        !self.weights.is_empty()
    }

    #[inline]
    pub fn is_dense(&self) -> bool {
        self.dense
    }

    /// The memory that the set takes.
    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + self.bits.heap_bytes()
            + size_of_val(&*self.ids)
            + size_of_val(&*self.weights)
    }

    #[inline]
    fn words(&self) -> &[u64] {
        self.bits.words()
    }

    #[inline]
    pub fn contains(&self, id: u32) -> bool {
        if self.dense { has(self.words(), id) } else { self.ids.binary_search(&id).is_ok() }
    }

    /// The weight of a member.
    #[inline]
    pub fn weight(&self, id: u32) -> Count {
        let at = if self.is_weighted() { self.ids.binary_search(&id).ok() } else { None };
        at.map_or(1.into(), |at| self.weights[at].clone())
    }

    /// Whether the weight of a member is not one.
    #[inline]
    pub fn is_heavy(&self, id: u32) -> bool {
        self.is_weighted() && self.weight(id) != 1
    }

    #[inline]
    fn weight_at(&self, at: usize) -> Count {
        self.weights.get(at).map_or(1.into(), Count::clone)
    }

    /// The sum of the weights.
    #[inline]
    pub fn total(&self) -> Count {
        if !self.is_weighted() {
            return (self.len as u64).into();
        }
        self.weights.iter().fold(Count::ZERO, |sum, weight| sum + weight.clone())
    }

    /// The members in order.
    #[inline]
    pub fn iter(&self) -> Members<'_> {
        self.iter_from(0)
    }

    /// The members that are at least `start`, in order.
    #[inline]
    pub fn iter_from(&self, start: u32) -> Members<'_> {
        if !self.dense {
            let ids = &self.ids[self.ids.partition_point(|&id| id < start)..];
            return Members { word: 0, base: 0, words: [].iter(), ids: ids.iter() };
        }
        let mut words = self.words().get(start as usize / 64..).unwrap_or_default().iter();
        let word = words.next().map_or(0, |word| word & u64::MAX << (start % 64));
        Members { word, base: start & !63, words, ids: [].iter() }
    }

    /// Becomes the intersection of `a` and `b`. Weights multiply.
    #[inline]
    pub fn intersect(&mut self, a: &Self, b: &Self, kernel: Kernel) {
        self.weights.clear();
        self.dense = a.dense && b.dense;
        if !self.dense {
            return self.intersect_list(a, b);
        }
        self.bits.resize(a.words().len());
        self.len = kernel.and(self.bits.words_mut(), a.words(), b.words());
    }

    fn intersect_list(&mut self, a: &Self, b: &Self) {
        self.ids.clear();
        if a.is_weighted() || b.is_weighted() {
            each_common(a, b, |id, i, j| {
                self.ids.push(id);
                self.weights.push(a.weight_at(i) * b.weight_at(j));
            });
            if self.weights.iter().all(|weight| *weight == 1) {
                self.weights.clear();
            }
        } else {
            each_common(a, b, |id, _, _| self.ids.push(id));
        }
        self.len = self.ids.len();
    }

    /// The number of members shared with `other`.
    #[inline]
    pub fn common(&self, other: &Self, kernel: Kernel) -> usize {
        if self.dense && other.dense {
            return kernel.common(self.words(), other.words());
        }
        let mut count = 0;
        each_common(self, other, |_, _, _| count += 1);
        count
    }

    /// Whether any member is shared with `other`.
    #[inline]
    pub fn overlaps(&self, other: &Self, kernel: Kernel) -> bool {
        if self.dense && other.dense {
            let mut stretches = self.words().chunks(8 * BLOCK).zip(other.words().chunks(8 * BLOCK));
            return stretches.any(|(a, b)| kernel.common(a, b) > 0);
        }
        self.common(other, kernel) > 0
    }

    /// The total weight of the intersection with `other`.
    #[inline]
    pub fn common_weight(&self, other: &Self, kernel: Kernel) -> Count {
        if !self.is_weighted() && !other.is_weighted() {
            return (self.common(other, kernel) as u64).into();
        }
        let mut sum = Count::ZERO;
        each_common(self, other, |_, i, j| sum += self.weight_at(i) * other.weight_at(j));
        sum
    }

    /// Whether `a` and `b` have the same members within this set, apart from `ignored`.
    #[inline]
    pub fn sees_alike(&self, a: &Self, b: &Self, ignored: [u32; 2]) -> bool {
        if !(self.dense && a.dense && b.dense) {
            let seen = |id: &u32| !ignored.contains(id) && self.contains(*id);
            return a.iter().filter(seen).eq(b.iter().filter(seen));
        }
        let words = self.words().iter().zip(a.words()).zip(b.words());
        words.zip(0..).all(|(((own, a), b), at)| {
            let bit = |id: u32| u64::from(id / 64 == at) << (id % 64);
            let differing = own & (a ^ b);
            differing == 0 || differing & !(bit(ignored[0]) | bit(ignored[1])) == 0
        })
    }

    /// Becomes a copy of `other`, which is not a bitset.
    #[inline]
    pub fn copy_list(&mut self, other: &Self) {
        (self.len, self.dense) = (other.len, false);
        self.ids.clone_from(&other.ids);
        self.weights.clone_from(&other.weights);
    }

    /// Undoes the removal of a member from a bitset.
    #[inline]
    pub fn put_back(&mut self, id: u32) {
        self.bits.words_mut()[id as usize / 64] |= 1 << (id % 64);
        self.len += 1;
    }

    #[inline]
    pub fn remove(&mut self, id: u32) {
        if self.dense {
            let word = &mut self.bits.words_mut()[id as usize / 64];
            self.len -= (*word >> (id % 64) & 1) as usize;
            *word &= !(1 << (id % 64));
        } else if let Ok(at) = self.ids.binary_search(&id) {
            self.len -= 1;
            self.ids.remove(at);
            if self.is_weighted() {
                self.weights.remove(at);
            }
        }
    }

    /// Appends words that no different set would give, unless a weight is too large for that.
    #[inline]
    pub fn describe(&self, key: &mut Vec<u64>) -> Option<()> {
        let as_words = self.dense && self.len * 2 > self.words().len();
        key.push((self.len as u64) << 2 | u64::from(self.is_weighted()) << 1 | u64::from(as_words));
        if as_words {
            key.extend_from_slice(self.words());
            return Some(());
        }
        let mut members = self.iter().take(self.len).map(u64::from);
        while let Some(first) = members.next() {
            key.push(first << 32 | members.next().unwrap_or(0));
        }
        self.weights.iter().try_for_each(|weight| weight.to_u64().map(|weight| key.push(weight)))
    }
}

#[inline]
fn has(words: &[u64], id: u32) -> bool {
    words[id as usize / 64] >> (id % 64) & 1 != 0
}

/// Visits the shared members in order, each with its place in the two lists.
#[inline]
fn each_common(a: &Set, b: &Set, mut visit: impl FnMut(u32, usize, usize)) {
    let swapped = if a.dense == b.dense { a.len > b.len } else { a.dense };
    let (short, long) = if swapped { (b, a) } else { (a, b) };
    let mut visit = |id, i, j| if swapped { visit(id, j, i) } else { visit(id, i, j) };
    if long.dense {
        let words = long.words();
        let shared = short.iter().enumerate().filter(|&(_, id)| has(words, id));
        return shared.for_each(|(i, id)| visit(id, i, 0));
    }
    let (mut i, mut j, skewed) = (0, 0, long.len > short.len * SKEW);
    while let (Some(&id), Some(other)) = (short.ids.get(i), long.ids.get(j)) {
        let order = id.cmp(other);
        if order == Ordering::Equal {
            visit(id, i, j);
        } else if skewed && order == Ordering::Greater {
            j += long.ids[j..].partition_point(|&other| other < id);
            continue;
        }
        i += usize::from(order.is_le());
        j += usize::from(order.is_ge());
    }
}

pub struct Members<'a> {
    word: u64,
    base: u32,
    words: std::slice::Iter<'a, u64>,
    ids: std::slice::Iter<'a, u32>,
}

impl Iterator for Members<'_> {
    type Item = u32;

    #[inline]
    fn next(&mut self) -> Option<u32> {
        while self.word == 0 {
            let Some(&word) = self.words.next() else { return self.ids.next().copied() };
            (self.word, self.base) = (word, self.base.wrapping_add(64));
        }
        let id = self.base + self.word.trailing_zeros();
        self.word &= self.word - 1;
        Some(id)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn every_pair_of_forms_intersects_like_a_map() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut out = Set::default();
        for _ in 0..2000 {
            let bound = random.usize(1..1500);
            let mut make = || {
                let (heaviest, len) = (random.u64(1..3), [3, 40, 900][random.usize(..3)]);
                let member = |_| (random.u32(..bound as u32), random.u64(1..=heaviest));
                let map: BTreeMap<u32, u64> = (0..len).map(member).collect();
                let members = map.iter().map(|(&id, &weight)| (id, weight.into())).collect();
                (Set::weighted(members, random.bool().then_some(bound)), map)
            };
            let ((a, first), (b, second)) = (make(), make());
            let shared =
                first.iter().filter_map(|(&id, weight)| Some((id, weight * second.get(&id)?)));
            let expected: Vec<(u32, Count)> =
                shared.map(|(id, weight)| (id, weight.into())).collect();
            out.intersect(&a, &b, Kernel::detect());
            assert_eq!(out.iter().map(|id| (id, out.weight(id))).collect::<Vec<_>>(), expected);
            assert_eq!(
                (a.common(&b, Kernel::detect()), out.len()),
                (expected.len(), expected.len())
            );
            assert_eq!(a.common_weight(&b, Kernel::detect()), out.total());
            let start = random.u32(..bound as u32 + 600);
            assert!(a.iter_from(start).eq(first.range(start..).map(|(&id, _)| id)));
        }
    }
}
