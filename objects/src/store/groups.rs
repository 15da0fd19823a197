//! Ids grouped by a dense key, in compressed sparse rows.

use std::ops::Range;

use super::Array;
use crate::BuildError;
use crate::snapshot::stored;

#[derive(Default)]
pub(crate) struct Groups {
    pub starts: Array<u32>,
    pub members: Array<u32>,
    /// One while the groups are *loose*: each then has a start and an end of its own, and can grow.
    shift: u8,
    /// Where the room of each loose group ends.
    rooms: Vec<u32>,
}

stored!(Groups { starts, members, ..Self::default() });

impl Groups {
    /// A counting sort of `(key, member)` pairs, which keeps the order of each group's members.
    pub fn new(keys: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0u32; keys + 2];
        pairs.clone().for_each(|(key, _)| starts[key as usize + 2] += 1);
        for key in 2..starts.len() {
            starts[key] += starts[key - 1];
        }
        let mut members = vec![0; starts[keys + 1] as usize];
        pairs.for_each(|(key, member)| {
            let next = &mut starts[key as usize + 1];
            members[*next as usize] = member;
            *next += 1;
        });
        starts.pop();
        Self::of(starts, members)
    }

    pub fn of(starts: Vec<u32>, members: Vec<u32>) -> Self {
        Self { starts: starts.into(), members: members.into(), ..Self::default() }
    }

    pub fn len(&self) -> usize {
        if self.is_loose() { self.rooms.len() } else { self.starts.len().saturating_sub(1) }
    }

    pub fn is_loose(&self) -> bool {
        self.shift == 1
    }

    #[inline]
    pub fn range(&self, key: u32) -> Range<usize> {
        let at = (key as usize) << self.shift;
        let ends = &self.starts[at..at + 2];
        ends[0] as usize..ends[1] as usize
    }

    #[inline]
    pub fn get(&self, key: u32) -> &[u32] {
        &self.members[self.range(key)]
    }

    /// Makes the groups loose, and at least this many.
    pub fn loosen(&mut self, keys: usize) {
        if !self.is_loose() {
            self.rooms = self.starts.iter().skip(1).copied().collect();
            (self.starts, self.shift) = (self.starts.windows(2).flatten().copied().collect(), 1);
        }
        self.rooms.resize(keys.max(self.rooms.len()), 0);
        self.starts.edit().resize(2 * self.rooms.len(), 0);
    }

    /// Adds `more` unset places to the end of a loose group. Gives the places that it had, from which
    /// it has moved if it lacked the room.
    pub fn widen(&mut self, key: u32, more: usize) -> Result<Range<usize>, BuildError> {
        let (old, at) = (self.range(key), key as usize);
        let (mut start, members) = (old.start, self.members.edit());
        if old.end + more > self.rooms[at] as usize {
            start = members.len();
            let room = start + old.len() + more.max(old.len());
            self.rooms[at] = room.try_into().map_err(|_| BuildError::TooLarge)?;
            members.extend_from_within(old.clone());
            members.resize(room, 0);
        }
        self.set_range(key, start..start + old.len() + more);
        Ok(old)
    }

    /// Keeps the first `len` members of a loose group.
    pub fn shorten(&mut self, key: u32, len: usize) {
        let start = self.range(key).start;
        self.set_range(key, start..start + len);
    }

    fn set_range(&mut self, key: u32, range: Range<usize>) {
        let at = 2 * key as usize;
        self.starts.edit()[at..at + 2].copy_from_slice(&[range.start as u32, range.end as u32]);
    }

    /// Empties loose groups, of which only those with these keys have members.
    pub fn clear(&mut self, keys: &[u32]) {
        for &key in keys {
            self.set_range(key, 0..0);
            self.rooms[key as usize] = 0;
        }
        self.members.edit().clear();
    }

    /// What `items`, which lie like the members, hold for each group in turn.
    pub fn pack<T: Copy>(&self, items: &[T]) -> Vec<T> {
        let ranges = (0..self.len() as u32).map(|key| self.range(key));
        let mut packed = Vec::with_capacity(ranges.clone().map(|own| own.len()).sum());
        ranges.for_each(|own| packed.extend_from_slice(&items[own]));
        packed
    }

    /// Undoes [`Self::loosen`].
    pub fn tighten(&mut self) {
        let mut starts = vec![0];
        (0..self.len()).for_each(|at| starts.push(starts[at] + self.range(at as u32).len() as u32));
        *self = Self::of(starts, self.pack(&self.members));
    }
}
