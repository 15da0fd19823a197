//! Values by element: a column holds one property, and the arena holds what does not fit in it.

use std::ops::Range;

use super::packed::Packed;
use crate::Value;

const NULL: u32 = 0;
const BOOL: u32 = 1;
const INT: u32 = 2;
const FLOAT: u32 = 3;
const TEXT: u32 = 4;
const UNTYPED: u32 = 5;
const OTHER: u32 = 6;

/// A text cell packs its length into this many bits, and its offset into the rest.
const LENGTH_BITS: u32 = 24;

/// In place of a length: the offset is an index into the list of long texts.
const LONG: usize = (1 << LENGTH_BITS) - 1;

/// A value in a column: a tag, and 64 bits that the tag explains.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cell {
    tag: u32,
    bits: u64,
}

impl Cell {
    /// A null that a file spells out, as opposed to no value at all.
    pub const STATED_NULL: Self = Self { tag: NULL, bits: 1 };

    pub fn is_absent(self) -> bool {
        self.tag == NULL && self.bits == 0
    }

    pub fn is_null(self) -> bool {
        self.tag == NULL
    }
}

/// All the text of an object in one string, and the rarer values beside it.
#[derive(Default)]
pub(crate) struct Arena {
    text: String,
    long: Vec<Range<usize>>,
    others: Vec<Value>,
}

impl Arena {
    pub fn store(&mut self, value: Value) -> Cell {
        match value {
            Value::Null => Cell::default(),
            Value::Bool(value) => Cell { tag: BOOL, bits: value.into() },
            Value::Int(value) => Cell { tag: INT, bits: value as u64 },
            Value::Float(value) => Cell { tag: FLOAT, bits: value.to_bits() },
            Value::Text(text) => self.store_text(&text, false),
            Value::Untyped(text) => self.store_text(&text, true),
            other => self.store_other(other),
        }
    }

    #[inline]
    pub fn store_text(&mut self, text: &str, untyped: bool) -> Cell {
        let start = self.text.len();
        self.text.push_str(text);
        self.stretch(start..self.text.len(), untyped)
    }

    /// Appends `text`, without a copy if it is the first, and gives its offset.
    pub fn adopt(&mut self, text: String) -> usize {
        let start = self.text.len();
        match start {
            0 => self.text = text,
            _ => self.text.push_str(&text),
        }
        start
    }

    /// A cell for text that is already here.
    #[inline]
    pub fn stretch(&mut self, stretch: Range<usize>, untyped: bool) -> Cell {
        let (mut start, len) = (stretch.start, stretch.len().min(LONG));
        if len == LONG {
            start = self.long.len();
            self.long.push(stretch);
        }
        let bits = (start as u64) << LENGTH_BITS | len as u64;
        Cell { tag: if untyped { UNTYPED } else { TEXT }, bits }
    }

    fn store_other(&mut self, value: Value) -> Cell {
        self.others.push(value);
        Cell { tag: OTHER, bits: self.others.len() as u64 - 1 }
    }

    #[inline]
    pub fn load(&self, cell: Cell) -> Value {
        match cell.tag {
            NULL => Value::Null,
            BOOL => Value::Bool(cell.bits != 0),
            INT => Value::Int(cell.bits as i64),
            FLOAT => Value::Float(f64::from_bits(cell.bits)),
            TEXT => Value::Text(self.slice(cell).into()),
            UNTYPED => Value::Untyped(self.slice(cell).into()),
            _ => self.others[cell.bits as usize].clone(),
        }
    }

    pub fn text(&self, cell: Cell) -> Option<&str> {
        match cell.tag {
            TEXT | UNTYPED => Some(self.slice(cell)),
            _ => None,
        }
    }

    pub fn index_hash(&self, cell: Cell) -> u64 {
        self.text(cell).map_or_else(|| self.load(cell).index_hash(), Value::index_hash_of_text)
    }

    fn slice(&self, cell: Cell) -> &str {
        let start = (cell.bits >> LENGTH_BITS) as usize;
        match cell.bits as usize & LONG {
            LONG => &self.text[self.long[start].clone()],
            len => &self.text[start..start + len],
        }
    }
}

/// Cells by element. Elements that mostly follow one another are found by position; once large
/// gaps appear, the column lists its elements instead.
#[derive(Default)]
pub(crate) struct Column {
    first: u32,
    /// Empty while cell `i` belongs to element `first + i`.
    elements: Vec<u32>,
    tags: Packed,
    bits: Vec<u64>,
    padding: usize,
    unsorted: bool,
}

impl Column {
    /// After a listed column is set out of order, [`Column::get`] needs [`Column::seal`] first.
    pub fn set(&mut self, element: u32, cell: Cell) {
        if self.bits.is_empty() {
            self.first = element;
        }
        if self.elements.is_empty() {
            let len = self.bits.len();
            match element.checked_sub(self.first).map(|at| at as usize) {
                Some(at) if at < len => {
                    self.tags.set(at, cell.tag);
                    self.bits[at] = cell.bits;
                    return;
                }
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

    fn push(&mut self, cell: Cell) {
        self.tags.push(cell.tag);
        self.bits.push(cell.bits);
    }

    /// Sorts the column. Of two cells for one element the later stays.
    pub fn seal(&mut self) {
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
        self.elements.shrink_to_fit();
        self.tags.shrink_to_fit();
        self.bits.shrink_to_fit();
    }

    #[inline]
    pub fn get(&self, element: u32) -> Cell {
        let at = if self.elements.is_empty() {
            Some(element.wrapping_sub(self.first) as usize).filter(|&at| at < self.bits.len())
        } else {
            self.elements.binary_search(&element).ok()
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
