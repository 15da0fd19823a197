//! Visiting the members of many short lists. A loop for each list would be mispredicted at most ends.

/// Lists that are this long on average get a loop each.
const LONG: usize = 8;

/// Calls `visit` with the number of each list and each place in it, in order, until it fails.
#[inline(always)]
pub fn each_place<E>(
    lengths: impl ExactSizeIterator<Item = usize> + Clone,
    mut visit: impl FnMut(usize, usize) -> Result<(), E>,
) -> Result<(), E> {
    let total: usize = lengths.clone().sum();
    if total >= LONG * lengths.len() {
        for (list, len) in lengths.enumerate() {
            for place in 0..len {
                visit(list, place)?;
            }
        }
        return Ok(());
    }
    // Each list marks its first member. The mark of an empty one is overwritten by the next.
    let (mut marks, mut start) = (vec![0u64; total + 1], 0);
    for (list, len) in lengths.enumerate() {
        marks[start] = (list as u64) << 32 | start as u64;
        start += len;
    }
    let mut latest = 0;
    for (at, &mark) in marks[..total].iter().enumerate() {
        latest = mark.max(latest);
        visit((latest >> 32) as usize, at - latest as u32 as usize)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_place_is_visited_in_order() {
        for lengths in [&[][..], &[0, 0], &[0, 2, 0, 0, 1, 3, 0], &[1, 1], &[40, 0, 9]] {
            let mut seen = Vec::new();
            let visit = |list, place| {
                seen.push((list, place));
                Ok::<_, ()>(())
            };
            each_place(lengths.iter().copied(), visit).unwrap();
            let places = |(list, &len)| (0..len).map(move |place| (list, place));
            assert_eq!(seen, lengths.iter().enumerate().flat_map(places).collect::<Vec<_>>());
        }
    }
}
