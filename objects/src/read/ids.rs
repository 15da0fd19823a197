//! Finding a node by the id that a file gives it.

use std::ops::Range;

use foldhash::HashMap;

use super::error::Fault;
use crate::terminal::cite;
use crate::{NodeId, Text};

/// Most files number their nodes from near zero, and then a lookup is one array access.
#[derive(Default)]
pub(super) struct Ids {
    dense: Vec<Option<NodeId>>,
    sparse: HashMap<u64, NodeId>,
    texts: HashMap<Text, NodeId>,
    numbers: usize,
}

/// An id. A number never equals a text.
#[derive(Clone, Copy)]
pub(super) enum Id<'a> {
    Number(u64),
    Text(&'a str),
}

/// For formats in which all ids are text. Only the plain spelling of a number is one.
impl<'a> From<&'a str> for Id<'a> {
    #[inline]
    fn from(text: &'a str) -> Self {
        if !(1..=19).contains(&text.len()) || text.len() > 1 && text.starts_with('0') {
            return Self::Text(text);
        }
        let digit =
            |sum: u64, byte: u8| byte.is_ascii_digit().then(|| sum * 10 + u64::from(byte - b'0'));
        text.bytes().try_fold(0, digit).map_or(Self::Text(text), Self::Number)
    }
}

impl Ids {
    #[inline]
    pub fn get(&self, id: Id<'_>) -> Option<NodeId> {
        match id {
            Id::Text(text) => self.texts.get(text).copied(),
            Id::Number(number) => (usize::try_from(number).ok())
                .and_then(|at| *self.dense.get(at)?)
                .or_else(|| self.sparse.get(&number).copied()),
        }
    }

    /// False, and nothing changes, if the id is taken.
    pub fn insert(&mut self, id: Id<'_>, node: NodeId) -> bool {
        match id {
            Id::Text(text) => return *self.texts.entry(text.into()).or_insert(node) == node,
            Id::Number(_) if self.get(id).is_some() => return false,
            Id::Number(number) if number < 4 * self.numbers as u64 + 1024 => {
                let at = number as usize;
                self.dense.resize(self.dense.len().max(at + 1), None);
                self.dense[at] = Some(node);
            }
            Id::Number(number) => drop(self.sparse.insert(number, node)),
        }
        self.numbers += 1;
        true
    }
}

pub(super) fn duplicate(span: Range<usize>, id: &str) -> Fault {
    Fault::new(span, format!("an earlier node already has the id {}", cite(id)))
}

pub(super) fn dangling(span: Range<usize>, id: &str) -> Fault {
    Fault::new(span, format!("no node has the id {}", cite(id)))
}
