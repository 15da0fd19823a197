//! The properties of all nodes, or of all arcs: one column for each name.

use std::sync::OnceLock;

use super::index::ValueIndex;
use super::{Cell, Column, Groups, Name, Symbol};
use crate::snapshot::stored;

/// With more columns than this, listing an element's properties uses an index instead of asking
/// every column.
const FEW_COLUMNS: usize = 64;

pub(crate) struct Property {
    pub name: Symbol,
    pub column: Column,
    pub index: ValueIndex,
    /// Whether a cell has been set since the index was last dropped.
    is_stale: bool,
}

#[derive(Default)]
pub(crate) struct Properties {
    /// In order of first use.
    properties: Vec<Property>,
    /// By symbol, one more than the place in `properties`.
    places: Vec<u32>,
    by_element: OnceLock<Groups>,
}

stored!(Property { name, column, index, ..Property::new(Symbol(0)) });

impl Property {
    fn new(name: Symbol) -> Self {
        Self { name, column: Column::default(), index: ValueIndex::default(), is_stale: false }
    }
}

stored!(Properties { properties, places, ..Self::default() });

impl Properties {
    pub fn all(&self) -> &[Property] {
        &self.properties
    }

    pub fn set(&mut self, element: u32, name: Symbol, cell: Cell) {
        let at = name.0 as usize;
        if at >= self.places.len() {
            self.places.resize(at + 1, 0);
        }
        if self.places[at] == 0 {
            self.properties.push(Property::new(name));
            self.places[at] = self.properties.len() as u32;
        }
        let property = &mut self.properties[self.places[at] as usize - 1];
        property.column.set(element, cell);
        property.is_stale = true;
    }

    /// Makes what has been set since the last seal readable.
    pub fn catch_up(&mut self) {
        for property in self.properties.iter_mut().filter(|own| own.is_stale) {
            property.column.sort();
            (property.index, property.is_stale, self.by_element) = Default::default();
        }
    }

    pub fn seal(&mut self) {
        self.properties.iter_mut().for_each(|property| property.column.seal());
    }

    #[inline]
    pub fn property(&self, name: Symbol) -> Option<&Property> {
        self.properties.get(self.places.get(name.0 as usize)?.checked_sub(1)? as usize)
    }

    #[inline]
    pub fn get(&self, element: u32, name: &Name) -> Option<Cell> {
        (name.symbols().iter())
            .filter_map(|&symbol| Some(self.property(symbol)?.column.get(element)))
            .find(|cell| !cell.is_null())
    }

    /// The properties of one of `count` elements.
    pub fn of(&self, element: u32, count: usize) -> impl Iterator<Item = (Symbol, Cell)> {
        let few = self.properties.len() <= FEW_COLUMNS;
        let every = 0..if few { self.properties.len() as u32 } else { 0 };
        let listed = if few { &[] } else { self.by_element(count).get(element) };
        every.chain(listed.iter().copied()).filter_map(move |place| {
            let property = &self.properties[place as usize];
            Some((property.name, property.column.get(element))).filter(|x| !x.1.is_null())
        })
    }

    fn by_element(&self, count: usize) -> &Groups {
        self.by_element.get_or_init(|| {
            let pairs: Vec<(u32, u32)> = (self.properties.iter().zip(0..))
                .flat_map(|(property, place)| property.column.iter().map(move |x| (x.0, place)))
                .collect();
            Groups::new(count, pairs.iter().copied())
        })
    }
}
