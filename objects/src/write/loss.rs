//! What a writer had to leave out or change.

use std::cell::RefCell;
use std::fmt::{self, Display};

use crate::ArcRef;
use crate::terminal::cite;

/// Something that a format could not hold. Prints as its cause, with the count and the example.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// What was left out or changed.
    pub cause: &'static str,
    /// How often.
    pub count: usize,
    /// The first name, key or value that it happened to.
    pub example: String,
}

impl Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.count {
            1 => write!(f, "{}: {}", self.cause, cite(&self.example)),
            count => write!(f, "{}: {} and {} more", self.cause, cite(&self.example), count - 1),
        }
    }
}

#[derive(Default)]
pub(super) struct Losses(RefCell<Vec<Loss>>);

impl Losses {
    pub fn note(&self, cause: &'static str, example: impl Display) {
        let mut all = self.0.borrow_mut();
        match all.iter_mut().find(|loss| loss.cause == cause) {
            Some(loss) => loss.count += 1,
            None => all.push(Loss { cause, count: 1, example: example.to_string() }),
        }
    }

    /// For a format whose arcs have only a label.
    pub fn bare_arc(&self, arc: ArcRef<'_>) {
        if let Some(example) =
            arc.properties().map(|own| own.0.into()).next().or_else(|| arc.own_key())
        {
            self.note("the keys and properties of arcs are left out", example);
        }
    }

    pub fn take(&self) -> Vec<Loss> {
        self.0.take()
    }
}
