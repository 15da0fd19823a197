//! The right-hand side of a transformation.

use smol_str::SmolStr;

use super::{Aggregate, Slot, Term};
use crate::error::Span;

#[derive(Debug, Default)]
pub struct Template {
    pub each: bool,
    pub nodes: Vec<Piece>,
    /// Each arc, with the indexes of its source and target.
    pub arcs: Vec<(Piece, [usize; 2])>,
    /// Of a rule: the nodes that are one, and those that are addresses to fetch.
    pub merges: Vec<[usize; 2]>,
    pub fetches: Vec<usize>,
    /// What the cause of a fact shows of a match, with the names.
    pub witness: Vec<(Option<SmolStr>, Slot)>,
}

/// A node or arc to be made.
#[derive(Debug)]
pub struct Piece {
    pub origin: Origin,
    pub labels: Vec<Term>,
    /// Properties by name, and the value under `None`.
    pub fields: Vec<(Option<SmolStr>, Term)>,
    /// Like `fields`, but computed at the end from `aggregates`.
    pub totals: Vec<(Option<SmolStr>, Term)>,
    pub aggregates: Vec<Aggregate>,
    pub span: Span,
}

#[derive(Debug, PartialEq)]
pub enum Origin {
    /// The element in this slot is copied.
    Kept(Slot),
    /// Like `Kept`, but the arc, or every arc of the trail, joins the nodes that it did before.
    InPlace(Slot),
    /// New for each row.
    Fresh,
    /// New for each distinct content of these slots. Pieces of one family share their elements.
    By { family: usize, slots: Vec<Slot> },
}

impl Piece {
    /// The place of its value among the fields.
    pub fn value_place(&self) -> Option<usize> {
        self.fields.iter().position(|own| own.0.is_none())
    }
}

impl Origin {
    /// The slots that tell this piece's elements apart.
    pub fn slots(&self) -> &[Slot] {
        match self {
            Origin::Kept(slot) | Origin::InPlace(slot) => std::slice::from_ref(slot),
            Origin::Fresh => &[],
            Origin::By { slots, .. } => slots,
        }
    }
}

impl Template {
    pub fn pieces(&self) -> impl Iterator<Item = &Piece> {
        self.nodes.iter().chain(self.arcs.iter().map(|(piece, _)| piece))
    }

    /// Whether a repeated row makes more elements.
    pub fn makes_per_row(&self) -> bool {
        self.each || self.pieces().any(|piece| piece.origin == Origin::Fresh)
    }

    pub fn read_slots(&self, visit: &mut impl FnMut(Slot)) {
        self.witness.iter().for_each(|own| visit(own.1));
        for piece in self.pieces() {
            piece.origin.slots().iter().copied().for_each(&mut *visit);
            let fields = piece.fields.iter().chain(&piece.totals).map(|(_, term)| term);
            let arguments = piece.aggregates.iter().flat_map(Aggregate::terms);
            fields.chain(arguments).chain(&piece.labels).for_each(|term| term.read_slots(visit));
        }
    }
}
