//! A word of scratch space for each node of an object.

use foldhash::HashMap;

/// Clearing an array entry costs about this many times less than hashing saves.
const ENTRIES_PER_USE: usize = 8;

/// Maps each number below a bound to a word, at first zero. It starts as a hash table, so that a
/// local search does no work in proportion to the object, and becomes an array once that pays.
#[derive(Clone)]
pub struct NodeMap {
    array: Vec<u64>,
    table: HashMap<u32, u64>,
    bound: usize,
    uses: usize,
}

impl NodeMap {
    pub fn new(bound: usize) -> Self {
        Self { array: Vec::new(), table: HashMap::default(), bound, uses: 0 }
    }

    /// Announces about this many reads or writes.
    #[inline]
    pub fn expect(&mut self, uses: usize) {
        if self.array.is_empty() {
            self.uses += uses;
            if self.uses * ENTRIES_PER_USE >= self.bound {
                self.spread();
            }
        }
    }

    #[cold]
    fn spread(&mut self) {
        self.array = vec![0; self.bound];
        for (key, word) in std::mem::take(&mut self.table) {
            self.array[key as usize] = word;
        }
    }

    #[inline(always)]
    pub fn get(&self, key: u32) -> u64 {
        match self.array.get(key as usize) {
            Some(&word) => word,
            None => self.table.get(&key).copied().unwrap_or(0),
        }
    }

    #[inline(always)]
    pub fn entry(&mut self, key: u32) -> &mut u64 {
        self.expect(4);
        match self.array.get_mut(key as usize) {
            Some(word) => word,
            None => self.table.entry(key).or_insert(0),
        }
    }
}
