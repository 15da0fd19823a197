//! What is known about sets of nodes with given domains, shared between threads.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::{Mutex, OnceLock};

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use crate::crew::lock;

const SHARDS: usize = 64;
/// A shard that outgrows its share of this is emptied.
const BYTES: usize = 64 << 20;

#[derive(Default)]
pub struct Cache<T>(OnceLock<Box<[Mutex<Shard<T>>]>>);

#[derive(Default)]
struct Shard<T> {
    table: HashTable<Entry<T>>,
    /// The keys, end to end. They are kept whole, so that no collision can make an answer wrong.
    words: Vec<u64>,
}

struct Entry<T> {
    hash: u64,
    key: Range<u32>,
    value: T,
}

impl<T: Clone + Default> Cache<T> {
    fn shard(&self, key: &[u64]) -> (&Mutex<Shard<T>>, u64) {
        let shards = self.0.get_or_init(|| (0..SHARDS).map(|_| Mutex::default()).collect());
        let hash = FixedState::default().hash_one(key);
        (&shards[(hash >> 32) as usize % SHARDS], hash)
    }

    pub fn get(&self, key: &[u64]) -> Option<T> {
        let (shard, hash) = self.shard(key);
        let Shard { table, words } = &*lock(shard);
        let is_same = |entry: &Entry<T>| {
            entry.hash == hash && words[entry.key.start as usize..entry.key.end as usize] == *key
        };
        table.find(hash, is_same).map(|entry| entry.value.clone())
    }

    pub fn insert(&self, key: &[u64], value: T) {
        let (shard, hash) = self.shard(key);
        let Shard { table, words } = &mut *lock(shard);
        if size_of_val(&words[..]) + table.len() * size_of::<Entry<T>>() > BYTES / SHARDS {
            table.clear();
            words.clear();
        }
        let start = words.len() as u32;
        words.extend_from_slice(key);
        table.insert_unique(hash, Entry { hash, key: start..words.len() as u32, value }, |entry| {
            entry.hash
        });
    }
}
