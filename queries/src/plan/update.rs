//! What a statement does to a store for each of its rows.

use smol_str::SmolStr;

use super::Slot;
use crate::error::{Error, ErrorKind, Span};

#[derive(Clone, Copy, Debug)]
pub enum Target {
    /// What this slot holds.
    Bound(Slot),
    /// The node with this number among those that the row has created.
    Created(usize),
}

#[derive(Debug)]
pub enum Action {
    CreateNode {
        labels: Vec<SmolStr>,
        key: Option<Slot>,
    },
    CreateArc {
        ends: [Target; 2],
        label: Option<SmolStr>,
        properties: Vec<(SmolStr, Slot)>,
    },
    /// A property, or without a name the value. Without a slot it is removed.
    Set(Target, Option<SmolStr>, Option<Slot>),
    Label(Target, SmolStr, bool),
    Delete(Slot),
}

pub type Update = (Action, Span);

impl Target {
    pub fn bound(self) -> Option<Slot> {
        if let Self::Bound(slot) = self { Some(slot) } else { None }
    }
}

pub fn not_applied(updates: &[Update]) -> Error {
    let error =
        Error::new(ErrorKind::Invalid, "this statement changes a store, and gives no answer")
            .with_remedy(
                "run it with `subgrep query` on a .sgdb file; CONSTRUCT makes a new object",
            );
    updates.iter().take(1).fold(error, |error, own| error.at(own.1))
}
