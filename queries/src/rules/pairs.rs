//! The ends of derived arcs that share a label and have no properties. Most that a round finds are repeats.

use foldhash::HashSet;
use smallvec::SmallVec;

use crate::Map;

const FEW: usize = 6;

/// Sets, and the sources themselves, leave hashing behind once they have a member for every so many nodes.
const NODES_PER_MEMBER: usize = 256;

#[derive(Default)]
pub struct Pairs {
    rows: Map<u32, Targets>,
    /// By source, one more than the place of its row. It is made once there are enough rows to pay for it.
    places: Vec<u32>,
}

/// Each source with its targets, all in order.
#[derive(Default)]
pub struct Rows {
    /// With the end of its targets.
    sources: Vec<(u32, usize)>,
    targets: Vec<u32>,
}

enum Targets {
    Few(SmallVec<[u32; FEW]>),
    Hashed(HashSet<u32>),
    Bits(Vec<u64>),
}

impl Pairs {
    /// `bound` is about the number of nodes.
    #[inline]
    pub fn insert(&mut self, source: u32, target: u32, bound: usize) {
        let place = match self.places.get(source as usize) {
            Some(&place @ 1..) => place as usize - 1,
            _ => self.look_up(source, bound),
        };
        self.rows[place].insert(target, bound);
    }

    fn look_up(&mut self, source: u32, bound: usize) -> usize {
        let entry = self.rows.entry(source);
        let place = entry.index();
        entry.or_default();
        if self.places.is_empty() && self.rows.len() * NODES_PER_MEMBER > bound {
            self.places = vec![0; bound];
        }
        self.places.get_mut(source as usize).into_iter().for_each(|own| *own = place as u32 + 1);
        place
    }

    /// Takes in `found`, and gives what was new. A source that comes for the first time starts with its `given` targets.
    pub fn learn<G: Iterator<Item = u32>>(
        &mut self,
        found: &[Pairs],
        bound: usize,
        given: impl Fn(u32) -> G,
    ) -> Rows {
        let mut all: Vec<_> =
            found.iter().flat_map(|own| &own.rows).map(|(&source, row)| (source, row)).collect();
        all.sort_unstable_by_key(|own| own.0);
        let mut new = Rows::default();
        for same in all.chunk_by(|a, b| a.0 == b.0) {
            let (source, start) = (same[0].0, new.targets.len());
            let known = self.rows.entry(source).or_insert_with(|| {
                let mut row = Targets::default();
                given(source).for_each(|own| _ = row.insert(own, bound));
                row
            });
            same.iter().for_each(|own| known.absorb(own.1, bound, &mut new.targets));
            new.targets[start..].sort_unstable();
            new.sources.extend((new.targets.len() > start).then_some((source, new.targets.len())));
        }
        new
    }
}

impl Rows {
    pub fn is_empty(&self) -> bool {
        self.sources.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (u32, &[u32])> {
        let mut start = 0;
        self.sources.iter().map(move |&(source, end)| {
            (source, &self.targets[std::mem::replace(&mut start, end)..end])
        })
    }
}

impl Default for Targets {
    fn default() -> Self {
        Targets::Few(SmallVec::new())
    }
}

fn bits(mut word: u64, place: usize) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros())?;
        word &= word - 1;
        Some(64 * place as u32 + bit)
    })
}

impl Targets {
    /// Says whether it was new.
    #[inline]
    fn insert(&mut self, target: u32, bound: usize) -> bool {
        match self {
            Targets::Bits(words) if words.len() > target as usize / 64 => {
                let (word, bit) = (&mut words[target as usize / 64], 1 << (target % 64));
                std::mem::replace(word, *word | bit) & bit == 0
            }
            Targets::Few(list) if list.contains(&target) => false,
            Targets::Few(list) if list.len() < FEW => {
                list.push(target);
                true
            }
            Targets::Hashed(set) if set.len() * NODES_PER_MEMBER < bound => set.insert(target),
            _ => self.outgrow(target, bound),
        }
    }

    #[cold]
    fn outgrow(&mut self, target: u32, bound: usize) -> bool {
        let (words, mut members) = (bound.max(target as usize + 1).div_ceil(64), Vec::new());
        match self {
            Targets::Bits(old) => old.resize(words, 0),
            Targets::Few(list) if 4 * FEW * NODES_PER_MEMBER < bound => {
                *self = Targets::Hashed(list.iter().copied().collect())
            }
            _ => {
                std::mem::replace(self, Targets::Bits(vec![0; words])).each(|own| members.push(own))
            }
        }
        members.into_iter().for_each(|own| _ = self.insert(own, bound));
        self.insert(target, bound)
    }

    fn each(&self, visit: impl FnMut(u32)) {
        match self {
            Targets::Few(list) => list.iter().copied().for_each(visit),
            Targets::Hashed(set) => set.iter().copied().for_each(visit),
            Targets::Bits(words) => words
                .iter()
                .enumerate()
                .flat_map(|(place, &word)| bits(word, place))
                .for_each(visit),
        }
    }

    fn absorb(&mut self, other: &Targets, bound: usize, new: &mut Vec<u32>) {
        match (self, other) {
            (Targets::Bits(known), Targets::Bits(found)) if known.len() >= found.len() => {
                for (place, (known, &found)) in known.iter_mut().zip(found).enumerate() {
                    new.extend(bits(found & !std::mem::replace(known, *known | found), place));
                }
            }
            (known, _) => other.each(|own| new.extend(known.insert(own, bound).then_some(own))),
        }
    }
}
