//! The rows that the core of a sweep is joined on.

use super::blocks::BLOCK;

/// A row this short is searched by one vector comparison.
const SHORT: usize = 8;

/// For each node of a block, its sorted neighbours. One is repeated for each parallel arc.
#[derive(Default)]
pub struct Rows {
    starts: Vec<u32>,
    members: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
pub struct Row<'a> {
    /// The members, and whatever follows them.
    padded: &'a [u32],
    pub len: usize,
}

impl Rows {
    /// An empty list that can take this many members, and their padding.
    pub fn room(members: usize) -> Vec<u32> {
        Vec::with_capacity(members + SHORT)
    }

    pub fn new(lengths: &[u32], mut members: Vec<u32>) -> Self {
        let ends = lengths.iter().scan(0, |end, len| {
            *end += len;
            Some(*end)
        });
        members.extend([0; SHORT]);
        Self { starts: [0].into_iter().chain(ends).collect(), members }
    }

    #[inline(always)]
    pub fn of(&self, image: u32) -> Row<'_> {
        match self.starts.get(image as usize % BLOCK..) {
            Some(&[start, end, ..]) => {
                Row { padded: &self.members[start as usize..], len: (end - start) as usize }
            }
            _ => Row::default(),
        }
    }
}

/// Brings the start of each row into the cache. In a loop this short, the waits for memory overlap.
pub fn fetch(rows: &[Row<'_>]) {
    std::hint::black_box(rows.iter().fold(0, |all, row| all ^ row.padded.first().unwrap_or(&0)));
}

impl Row<'_> {
    #[inline(always)]
    pub fn get(self, place: usize) -> u32 {
        self.padded[place]
    }

    #[inline(always)]
    pub fn occurrences(self, image: u32) -> u64 {
        if let Some(chunk) = self.padded.first_chunk::<SHORT>().filter(|_| self.len <= SHORT) {
            let is_there = |at: usize| ((at as i32) < self.len as i32) & (chunk[at] == image);
            return (0..SHORT).map(is_there).map(u32::from).sum::<u32>().into();
        }
        let row = &self.padded[..self.len];
        let start = row.partition_point(|&other| other < image);
        match row.get(start + 1) == Some(&image) {
            true => row[start..].partition_point(|&other| other == image) as u64,
            false => (row.get(start) == Some(&image)).into(),
        }
    }
}

/// Sorts a row that is mostly one sorted run, or one for each direction.
pub fn sort(row: &mut [u32], spare: &mut Vec<u32>) {
    let Some(last) = row.windows(2).position(|pair| pair[0] > pair[1]) else { return };
    if !row[last + 1..].is_sorted() {
        return row.sort_unstable();
    }
    spare.clear();
    spare.extend_from_slice(&row[..=last]);
    let (mut left, mut right) = (0, last + 1);
    while left < spare.len() && right < row.len() {
        let takes_right = row[right] < spare[left];
        row[left + right - spare.len()] = row[right].min(spare[left]);
        (left, right) = (left + usize::from(!takes_right), right + usize::from(takes_right));
    }
    row[left + right - spare.len()..right].copy_from_slice(&spare[left..]);
}

/// Keeps each member of each sorted row once.
pub fn drop_repeats(members: &mut Vec<u32>, lengths: &mut [u32]) {
    // Equal neighbours in the list are rare, and mostly belong to different rows.
    let (mut repeats, mut row, mut end) = (Vec::new(), 0, 0);
    for at in (1..members.len()).filter(|&at| members[at] == members[at - 1]) {
        while end <= at {
            (end, row) = (end + lengths[row] as usize, row + 1);
        }
        if at > end - lengths[row - 1] as usize {
            repeats.push((at, row - 1));
        }
    }
    repeats.iter().for_each(|&(_, row)| lengths[row] -= 1);
    let (mut repeats, mut places) = (repeats.iter().map(|own| own.0).peekable(), 0..);
    members.retain(|_| places.next().is_none_or(|at| repeats.next_if_eq(&at).is_none()));
}
