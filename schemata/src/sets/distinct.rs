//! Whether several sets can each have a member of their own.

use smallvec::SmallVec;

/// Finding a crowd takes cubic time, so it is not tried among more sets than this.
pub const MAX_CROWD: usize = 256;

/// Finds sets that have fewer members between them than their number, if there are any (Hall's
/// condition). `members(i)` lists set `i`. The time is cubic in `count`, whatever their sizes.
pub fn crowded<I: Iterator<Item = u32>>(
    count: usize,
    members: impl Fn(usize) -> I,
) -> Option<SmallVec<[usize; 16]>> {
    let mut owned = SmallVec::<[u32; 16]>::new();
    // The sets that the newcomer can displace, each with the place of the set that displaces it.
    let mut queue = SmallVec::<[(usize, usize); 16]>::new();
    'sets: for newcomer in 0..count {
        queue.clear();
        queue.push((newcomer, 0));
        let mut at = 0;
        while let Some(&(set, _)) = queue.get(at) {
            for mut member in members(set) {
                let Some(owner) = owned.iter().position(|&taken| taken == member) else {
                    while at > 0 {
                        member = std::mem::replace(&mut owned[queue[at].0], member);
                        at = queue[at].1;
                    }
                    owned.push(member);
                    continue 'sets;
                };
                if queue.iter().all(|&(queued, _)| queued != owner) {
                    queue.push((owner, at));
                }
            }
            at += 1;
        }
        return Some(queue.iter().map(|&(set, _)| set).collect());
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(sets: &[&[u32]]) -> Option<Vec<usize>> {
        let mut found = crowded(sets.len(), |set| sets[set].iter().copied())?.to_vec();
        found.sort_unstable();
        Some(found)
    }

    #[test]
    fn a_set_moves_aside_when_it_can() {
        assert_eq!(check(&[&[1, 2], &[2, 3], &[1], &[4]]), None);
        assert_eq!(check(&[&[1, 2], &[7, 8], &[2, 3], &[1], &[3]]), Some(vec![0, 2, 3, 4]));
        assert_eq!(check(&[&[1], &[]]), Some(vec![1]));
    }
}
