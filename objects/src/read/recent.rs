//! What a few names stood for when they were last seen. A document repeats its names so often that
//! finding each in a hash table would be a tenth of the work of reading it.

const SLOTS: usize = 64;

/// A name of at most 16 bytes, as its length and two words that overlap.
type Key = (usize, u64, u64);

pub(super) struct Recent<V>([Option<(Key, V)>; SLOTS]);

impl<V: Copy> Default for Recent<V> {
    fn default() -> Self {
        Self([None; SLOTS])
    }
}

#[inline(always)]
fn key(name: &[u8]) -> Option<(Key, usize)> {
    let (first, last) = match name.len() {
        8..=16 => {
            (u64::from_le_bytes(*name.first_chunk()?), u64::from_le_bytes(*name.last_chunk()?))
        }
        4..8 => (
            u32::from_le_bytes(*name.first_chunk()?).into(),
            u32::from_le_bytes(*name.last_chunk()?).into(),
        ),
        len @ 1..4 => (u64::from(name[0]) << 8 | u64::from(name[len / 2]), name[len - 1].into()),
        _ => return None,
    };
    let mixed = (first ^ last.rotate_left(29)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    Some(((name.len(), first, last), (mixed >> (u64::BITS - SLOTS.ilog2())) as usize))
}

impl<V: Copy> Recent<V> {
    #[inline(always)]
    pub fn get(&self, name: &str) -> Option<V> {
        let (key, slot) = key(name.as_bytes())?;
        self.0[slot].filter(|own| own.0 == key).map(|own| own.1)
    }

    pub fn set(&mut self, name: &str, value: V) -> V {
        if let Some((key, slot)) = key(name.as_bytes()) {
            self.0[slot] = Some((key, value));
        }
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_differ_in_one_byte_or_in_length_are_told_apart() {
        for len in 1..20 {
            let (name, mut recent) = ("a".repeat(len), Recent::default());
            recent.set(&name, ());
            assert_eq!(recent.get(&name).is_some(), len <= 16);
            let mut others = (0..=len)
                .map(|at| format!("{}b{}", &name[..at], name.get(at + 1..).unwrap_or_default()));
            assert!(
                others.all(|other| recent.get(&other).is_none())
                    && recent.get(&name[1..]).is_none()
            );
        }
    }
}
