//! A cache of a few costly things.

/// The `N` items that were put or found last, the latest first.
pub struct Latest<T, const N: usize>(Vec<T>);

impl<T, const N: usize> Default for Latest<T, N> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T, const N: usize> Latest<T, N> {
    /// An item that `serves`, which is then the last to be dropped.
    pub fn find(&mut self, serves: impl FnMut(&T) -> bool) -> Option<&T> {
        let at = self.0.iter().position(serves)?;
        self.0[..=at].rotate_right(1);
        self.0.first()
    }

    /// Drops the item that was used longest ago, if there is no room.
    pub fn put(&mut self, item: T) {
        self.0.truncate(N - 1);
        self.0.insert(0, item);
    }
}

#[cfg(test)]
mod tests {
    use super::Latest;

    #[test]
    fn drops_what_was_used_longest_ago() {
        let mut latest = Latest::<char, 2>::default();
        latest.put('a');
        latest.put('b');
        assert_eq!(latest.find(|&own| own == 'a'), Some(&'a'));
        latest.put('c');
        assert_eq!(latest.0, ['c', 'a']);
    }
}
