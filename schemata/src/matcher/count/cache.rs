//! Counts of parts, remembered by their domains and shared between threads.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::{Mutex, OnceLock};

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use subgrep_objects::Count;

use crate::crew::lock;

const SHARDS: usize = 64;
/// A shard that outgrows its share of this is emptied.
const BYTES: usize = 128 << 20;

#[derive(Default)]
pub struct Cache(OnceLock<Box<[Mutex<Shard>]>>);

#[derive(Default)]
struct Shard {
    table: HashTable<Entry>,
    /// The keys, end to end. They are kept whole, so that no collision can make a count wrong.
    words: Vec<u64>,
}

struct Entry {
    hash: u64,
    key: Range<u32>,
    count: Count,
}

impl Cache {
    fn shard(&self, key: &[u64]) -> (&Mutex<Shard>, u64) {
        let shards = self.0.get_or_init(|| (0..SHARDS).map(|_| Mutex::default()).collect());
        let hash = FixedState::default().hash_one(key);
        (&shards[(hash >> 32) as usize % SHARDS], hash)
    }

    pub fn get(&self, key: &[u64]) -> Option<Count> {
        let (shard, hash) = self.shard(key);
        let Shard { table, words } = &*lock(shard);
        let is_same = |entry: &Entry| {
            entry.hash == hash && words[entry.key.start as usize..entry.key.end as usize] == *key
        };
        table.find(hash, is_same).map(|entry| entry.count.clone())
    }

    pub fn insert(&self, key: &[u64], count: Count) {
        let (shard, hash) = self.shard(key);
        let Shard { table, words } = &mut *lock(shard);
        if size_of_val(&words[..]) + table.len() * size_of::<Entry>() > BYTES / SHARDS {
            table.clear();
            words.clear();
        }
        let start = words.len() as u32;
        words.extend_from_slice(key);
        table.insert_unique(hash, Entry { hash, key: start..words.len() as u32, count }, |entry| {
            entry.hash
        });
    }
}
