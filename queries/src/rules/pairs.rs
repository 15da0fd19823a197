//! The ends of derived arcs that share a label and have no properties. Most that a round finds are repeats.

use smallvec::SmallVec;

use crate::Map;

/// A list becomes a bitset once it has a member for every so many nodes.
const NODES_PER_MEMBER: usize = 256;

#[derive(Default)]
pub struct Pairs {
    rows: Map<u32, Targets>,
    /// The source that came last, and the place of its row.
    last: Option<(u32, usize)>,
}

enum Targets {
    /// With some repeats.
    List(SmallVec<[u32; 4]>),
    Bits(Box<[u64]>),
}

impl Pairs {
    /// `bound` is the number of nodes, which may only grow.
    #[inline]
    pub fn insert(&mut self, source: u32, target: u32, bound: usize) {
        let place = match self.last {
            Some((own, place)) if own == source => place,
            _ => self.turn_to(source),
        };
        match &mut self.rows[place] {
            Targets::Bits(words) if words.len() > target as usize / 64 => {
                words[target as usize / 64] |= 1 << (target % 64)
            }
            Targets::List(list) if list.len() < list.capacity() => list.push(target),
            full => full.make_room(target, bound),
        }
    }

    fn turn_to(&mut self, source: u32) -> usize {
        let entry = self.rows.entry(source);
        let place = entry.index();
        entry.or_insert_with(|| Targets::List(SmallVec::new()));
        self.last = Some((source, place));
        place
    }

    /// Gives the targets of each source in `all` that are not `known`, in order. `known` drops what it has from a
    /// sorted list.
    pub fn sift(
        all: &[Pairs],
        mut known: impl FnMut(u32, &mut Vec<u32>),
    ) -> Vec<(u32, Box<[u32]>)> {
        let mut rows: Vec<_> =
            all.iter().flat_map(|own| &own.rows).map(|(&source, row)| (source, row)).collect();
        rows.sort_unstable_by_key(|own| own.0);
        let (mut new, mut targets) = (Vec::new(), Vec::new());
        for same in rows.chunk_by(|a, b| a.0 == b.0) {
            targets.clear();
            same.iter().for_each(|own| own.1.add_to(&mut targets));
            if !matches!(same, [(_, Targets::Bits(_))]) {
                targets.sort();
                targets.dedup();
            }
            known(same[0].0, &mut targets);
            new.extend((!targets.is_empty()).then(|| (same[0].0, targets[..].into())));
        }
        new
    }
}

impl Targets {
    #[cold]
    fn make_room(&mut self, target: u32, bound: usize) {
        if let Targets::List(list) = self
            && list.len() * NODES_PER_MEMBER < bound
        {
            list.sort_unstable();
            list.dedup();
            list.reserve(list.len() + 1);
            return list.push(target);
        }
        let (mut members, mut words) = (vec![target], vec![0; bound.div_ceil(64) + bound / 512]);
        self.add_to(&mut members);
        members.into_iter().for_each(|own| words[own as usize / 64] |= 1 << (own % 64));
        *self = Targets::Bits(words.into());
    }

    fn add_to(&self, all: &mut Vec<u32>) {
        match self {
            Targets::List(list) => all.extend_from_slice(list),
            Targets::Bits(words) => {
                for (mut word, base) in words.iter().copied().zip((0..).step_by(64)) {
                    while word != 0 {
                        all.push(base + word.trailing_zeros());
                        word &= word - 1;
                    }
                }
            }
        }
    }
}
