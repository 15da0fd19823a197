//! Ids grouped by a dense key, in compressed sparse rows.

use std::ops::Range;

use super::Array;
use crate::snapshot::stored;

#[derive(Default)]
pub(crate) struct Groups {
    pub starts: Array<u32>,
    pub members: Array<u32>,
}

stored!(Groups { starts, members });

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
        Self { starts: starts.into(), members: members.into() }
    }

    pub fn len(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    #[inline]
    pub fn range(&self, key: u32) -> Range<usize> {
        let ends = &self.starts[key as usize..key as usize + 2];
        ends[0] as usize..ends[1] as usize
    }

    #[inline]
    pub fn get(&self, key: u32) -> &[u32] {
        &self.members[self.range(key)]
    }
}
