//! The images that a focus has had, shared between threads.

use std::hash::BuildHasher;
use std::sync::Mutex;

use foldhash::HashSet;
use foldhash::fast::FixedState;
use smallvec::SmallVec;

use crate::crew::lock;

const SHARDS: usize = 32;

type Key = SmallVec<[u32; 4]>;

#[derive(Default)]
pub struct Seen([Mutex<HashSet<Key>>; SHARDS]);

impl Seen {
    /// Sharded by the first image, so that a worker keeps to one small table for a while.
    fn shard(&self, key: &Key) -> &Mutex<HashSet<Key>> {
        &self.0[FixedState::default().hash_one(key.first()) as usize % SHARDS]
    }

    pub fn contains(&self, key: &Key) -> bool {
        lock(self.shard(key)).contains(key)
    }

    /// Says whether the key is new.
    pub fn insert(&self, key: Key) -> bool {
        lock(self.shard(&key)).insert(key)
    }
}
