//! Values by element: a column holds one property.

use super::packed::Packed;
use super::{Array, Cell};
use crate::snapshot::stored;

/// Cells by element. Elements that mostly follow one another are found by position; once large
/// gaps appear, the column lists its elements instead.
#[derive(Default)]
pub(crate) struct Column {
    first: u32,
    /// Empty while cell `i` belongs to element `first + i`.
    elements: Array<u32>,
    tags: Packed,
    bits: Array<u64>,
    padding: usize,
    unsorted: bool,
}

stored!(Column { first, elements, tags, bits, ..Self::default() });

impl Column {
    /// After a listed column is set out of order, [`Column::get`] needs [`Column::seal`] first.
    #[inline(always)]
    pub fn set(&mut self, element: u32, cell: Cell) {
        let at = (element as usize).wrapping_sub(self.first as usize);
        match self.bits.len() {
            _ if !self.elements.is_empty() => self.put(element, cell),
            len if at == len => self.push(cell),
            len if at < len => {
                self.tags.set(at, cell.tag);
                self.bits.edit()[at] = cell.bits;
            }
            _ => self.put(element, cell),
        }
    }

    /// For an element beyond the next, or a listed column.
    fn put(&mut self, element: u32, cell: Cell) {
        if self.bits.is_empty() {
            self.first = element;
        }
        if self.elements.is_empty() {
            let len = self.bits.len();
            match element.checked_sub(self.first).map(|at| at as usize) {
                // Up to half the cells may be padding; beyond that a list is smaller.
                Some(at) if 2 * (self.padding + at - len) <= at + 2 => {
                    self.padding += at - len;
                    (len..at).for_each(|_| self.push(Cell::default()));
                    return self.push(cell);
                }
                _ => self.elements = (self.first..).take(len).collect(),
            }
        }
        self.unsorted |= self.elements.last().is_some_and(|&last| last >= element);
        self.elements.push(element);
        self.push(cell);
    }

    #[inline(always)]
    fn push(&mut self, cell: Cell) {
        self.tags.push(cell.tag);
        self.bits.push(cell.bits);
    }

    /// Of two cells for one element the later stays.
    pub fn sort(&mut self) {
        if self.unsorted {
            let mut order: Vec<usize> = (0..self.elements.len()).collect();
            order.sort_by_key(|&at| self.elements[at]);
            let mut sorted = Self::default();
            for same in order.chunk_by(|&a, &b| self.elements[a] == self.elements[b]) {
                let last = same[same.len() - 1];
                sorted.set(self.elements[last], self.cell(last));
            }
            *self = sorted;
        }
    }

    pub fn seal(&mut self) {
        self.sort();
        self.elements.edit().shrink_to_fit();
        self.tags.shrink_to_fit();
        self.bits.edit().shrink_to_fit();
    }

    #[inline]
    pub fn get(&self, element: u32) -> Cell {
        let at = if self.elements.is_empty() {
            Some(element.wrapping_sub(self.first) as usize).filter(|&at| at < self.bits.len())
        } else {
            let at = self.elements.partition_point(|&other| other < element);
            Some(at).filter(|&at| self.elements.get(at) == Some(&element))
        };
        at.map_or_else(Cell::default, |at| self.cell(at))
    }

    /// The elements that have a value, in order.
    pub fn iter(&self) -> impl Iterator<Item = (u32, Cell)> {
        let element = |at: usize| self.elements.get(at).copied().unwrap_or(self.first + at as u32);
        (0..self.bits.len()).map(move |at| (element(at), self.cell(at))).filter(|x| !x.1.is_null())
    }

    #[inline]
    fn cell(&self, at: usize) -> Cell {
        Cell { tag: self.tags.get(at), bits: self.bits[at] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Value;
    use crate::store::Arena;

    #[test]
    fn cells_survive_gaps_disorder_and_overwriting() {
        let (mut arena, mut column) = (Arena::default(), Column::default());
        let writes: [(u32, Value); 6] = [
            (5, 1.into()),
            (7, "é".into()),
            (5, 2.5.into()),
            (900, vec![1].into()),
            (2, true.into()),
            (7, Value::untyped("x")),
        ];
        for (element, value) in writes {
            column.set(element, arena.store(value));
        }
        column.seal();
        let kept: Vec<_> = column.iter().map(|(at, x)| format!("{at}={}", arena.load(x))).collect();
        assert_eq!(kept, ["2=true", "5=2.5", "7=x", "900=[1]"]);
        assert!(column.get(6).is_null() && column.get(0).is_null() && !column.get(900).is_null());
    }
}
