//! Values as cells, and the arena that holds what does not fit in a cell.

use std::io;
use std::ops::Range;

use super::Array;
use crate::Value;
use crate::snapshot::{self, Opener, Saver, Stored};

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
    pub(super) tag: u32,
    pub(super) bits: u64,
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
    /// Where each long text starts and ends.
    long: Array<[u64; 2]>,
    others: Vec<Value>,
    /// In a snapshot, these stand for `text` and `others`.
    mapped_text: Array<u8>,
    encoded: Array<u8>,
    starts: Array<u64>,
}

impl Arena {
    pub fn len(&self) -> usize {
        self.text.len()
    }

    #[inline]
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
            self.long.push([stretch.start as u64, stretch.end as u64]);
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
            _ => self.other(cell.bits as usize),
        }
    }

    fn other(&self, at: usize) -> Value {
        self.others.get(at).cloned().unwrap_or_else(|| {
            let end = self.starts.get(at + 1).map_or(self.encoded.len(), |&end| end as usize);
            snapshot::decode(&mut &self.encoded[self.starts[at] as usize..end]).unwrap_or_default()
        })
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

    /// Several values are equal to each of them.
    #[inline]
    pub fn index_hashes(&self, cell: Cell, mut visit: impl FnMut(u64)) {
        if let Some(Value::List(list)) = (cell.tag == OTHER).then(|| self.load(cell)) {
            list.iter().filter(|_| list.is_several()).for_each(|own| visit(own.index_hash()));
        }
        visit(self.index_hash(cell));
    }

    #[inline]
    fn slice(&self, cell: Cell) -> &str {
        let start = (cell.bits >> LENGTH_BITS) as usize;
        let stretch = match cell.bits as usize & LONG {
            LONG => self.long[start][0] as usize..self.long[start][1] as usize,
            len => start..start + len,
        };
        let mapped = || str::from_utf8(&self.mapped_text[stretch.clone()]).unwrap_or_default();
        self.text.get(stretch.clone()).unwrap_or_else(mapped)
    }
}

impl Stored for Arena {
    fn save(&self, saver: &mut Saver<'_>) -> io::Result<()> {
        // An arena was either built or mapped, so one of each pair is empty.
        saver.array(if self.text.is_empty() { &self.mapped_text } else { self.text.as_bytes() })?;
        self.long.save(saver)?;
        let (mut encoded, mut starts) = (self.encoded.clone(), self.starts.clone());
        for value in &self.others {
            starts.push(encoded.len() as u64);
            snapshot::encode(value, encoded.edit());
        }
        encoded.save(saver)?;
        starts.save(saver)
    }

    fn open(opener: &mut Opener<'_>) -> Option<Self> {
        let (mapped_text, long) = (Array::open(opener)?, Array::open(opener)?);
        let (encoded, starts) = (Array::open(opener)?, Array::open(opener)?);
        Some(Self { mapped_text, long, encoded, starts, ..Self::default() })
    }
}
