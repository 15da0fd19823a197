//! Rows for an equality between two nodes, from a hash index of one side.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use smallvec::SmallVec;
use subgrep_objects::{NodeId, Object, Value};

use crate::Reading;
use crate::job::{Halt, Pace};
use crate::predicate::equal;

/// The values of some candidates.
pub struct ValueTable {
    /// Sorted. Each hash comes with the place of its value.
    hashes: Vec<(u64, u32)>,
    /// Each value with the id of its candidate.
    values: Vec<(Value, u32)>,
}

impl ValueTable {
    /// `candidates` are ids, each with its node of the object.
    pub fn new(
        read: &Reading,
        object: &Object,
        candidates: impl Iterator<Item = (u32, u32)>,
        pace: &mut Pace,
    ) -> Result<Self, Halt> {
        let (mut hashes, mut values) = (Vec::new(), Vec::new());
        for (id, image) in candidates {
            pace.tick(128)?;
            let value = read(object.node(NodeId::from_raw(image)));
            hashes.extend(
                hashes_of(&value, object).into_iter().map(|hash| (hash, values.len() as u32)),
            );
            values.push((value, id));
        }
        hashes.sort_unstable();
        Ok(Self { hashes, values })
    }

    /// The ids whose value equals `value`, perhaps more than once.
    pub fn find(&self, value: &Value, object: &Object, pace: &mut Pace) -> Result<Vec<u32>, Halt> {
        let mut ids = Vec::new();
        for hash in hashes_of(value, object) {
            let rest = &self.hashes[self.hashes.partition_point(|&(own, _)| own < hash)..];
            for &(_, at) in rest.iter().take_while(|&&(own, _)| own == hash) {
                pace.tick(16)?;
                let (other, id) = &self.values[at as usize];
                ids.extend(equal(other.clone(), value, object).then_some(*id));
            }
        }
        pace.tick(128).map(|()| ids)
    }
}

/// Hashes of which two values share one whenever `=` holds between them.
fn hashes_of(value: &Value, object: &Object) -> SmallVec<[u64; 2]> {
    let mut hashes = SmallVec::new();
    match value {
        Value::Null => {}
        Value::List(list) => {
            let first =
                list.first().map_or([0].into_iter().collect(), |first| hashes_of(first, object));
            hashes.extend(
                first.iter().map(|hash| FixedState::default().hash_one((hash, list.len()))),
            );
            if list.is_several() {
                hashes.extend(list.iter().flat_map(|member| hashes_of(member, object)));
            }
        }
        Value::Node(node) => {
            // Beside a scalar, a node stands for its value.
            let own = object.node(*node).value();
            hashes.push(value.index_hash());
            hashes.extend((!own.is_null()).then(|| own.index_hash()));
        }
        _ => hashes.push(value.index_hash()),
    }
    hashes
}
