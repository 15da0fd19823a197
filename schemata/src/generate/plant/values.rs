//! The values of a draft's fields, which pass every test that has been made of them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use itertools::Itertools;
use subgrep_objects::generate::Unstructured;
use subgrep_objects::{List, Object, Value};

use super::guess::guesses;
use crate::generate::wish::{Clue, Field, Test};

/// How many values one search may try, and how many clues it follows for one field.
const TRIES: usize = 2000;
const CLUES: usize = 64;

/// A node or an arc of a draft.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Element {
    Node(usize),
    Arc(usize),
}

pub type Cell = (Element, Field);

/// What one try at planting draws on.
pub struct Attempt<'a, 'b> {
    pub u: &'a mut Unstructured<'b>,
    pub empty: &'a Object,
    /// Whether a property may get several values, by way of arcs, if no single one will do.
    pub several: bool,
    /// The steps left.
    pub effort: usize,
}

impl Attempt<'_, '_> {
    pub fn spend(&mut self, steps: usize) -> bool {
        self.effort = self.effort.saturating_sub(steps);
        self.effort > 0
    }
}

#[derive(Clone, Default)]
pub struct Values {
    pub cells: BTreeMap<Cell, Value>,
    demands: Vec<(Vec<Cell>, Arc<Test>)>,
    /// The demands that read each cell.
    readers: BTreeMap<Cell, Vec<usize>>,
}

impl Values {
    /// Makes `test` hold for `cells`. After a failure the values are of no use.
    pub fn demand(&mut self, cells: Vec<Cell>, test: Arc<Test>, attempt: &mut Attempt) -> bool {
        let new = self.demands.len();
        cells.iter().for_each(|cell| self.readers.entry(cell.clone()).or_default().push(new));
        self.demands.push((cells.clone(), test));
        if self.verdict(new, attempt) == Some(true) {
            return true;
        }
        // Changing little is quickest, so the search widens to all that is connected only at need.
        let own = cells.into_iter().sorted().dedup().collect_vec();
        let connected = self.connected(&own);
        self.search(&own, attempt)
            || connected.len() > own.len() && self.search(&connected, attempt)
    }

    /// Makes the demands on `old` of `new`.
    pub fn transfer(&mut self, old: Element, new: Element, attempt: &mut Attempt) -> bool {
        self.cells.retain(|cell, _| cell.0 != old);
        self.readers.clear();
        let rename = |(own, field): Cell| (if own == old { new } else { own }, field);
        std::mem::take(&mut self.demands).into_iter().all(|(cells, test)| {
            attempt.spend(1) && self.demand(cells.into_iter().map(rename).collect(), test, attempt)
        })
    }

    /// `None` while a cell that the demand reads has no value.
    fn verdict(&self, demand: usize, attempt: &Attempt) -> Option<bool> {
        let (cells, test) = &self.demands[demand];
        let values: Option<Vec<_>> =
            cells.iter().map(|cell| self.cells.get(cell).cloned()).collect();
        Some((test.holds)(&values?, attempt.empty))
    }

    /// `cells`, and then the others that demands tie to them, nearest first.
    fn connected(&self, cells: &[Cell]) -> Vec<Cell> {
        let (mut found, mut seen, mut next) = (cells.to_vec(), BTreeSet::from_iter(cells), 0);
        while next < found.len().min(CLUES) {
            let others = self.readers[&found[next]].iter().flat_map(|&at| &self.demands[at].0);
            found.extend(others.filter(|&other| seen.insert(other)).cloned());
            next += 1;
        }
        found
    }

    fn search(&mut self, cells: &[Cell], attempt: &mut Attempt) -> bool {
        cells.iter().for_each(|cell| _ = self.cells.remove(cell));
        let mut tries = TRIES;
        let found = self.fill(cells, &mut tries, attempt);
        attempt.spend(TRIES - tries) && found
    }

    fn fill(&mut self, cells: &[Cell], tries: &mut usize, attempt: &mut Attempt) -> bool {
        let Some((cell, rest)) = cells.split_first() else { return true };
        let mut values = guesses(&cell.1, &self.clues(cell), attempt.u);
        if cell.1 == Field::Key {
            let keys = self.cells.iter().filter(|other| other.0.1 == Field::Key);
            let taken = keys.map(|(_, key)| key).collect_vec();
            values.sort_by_cached_key(|key| taken.contains(&key));
        }
        if attempt.several && matches!(cell, (Element::Node(_), Field::Property(_))) {
            values.push(self.one_for_each(cell, &values, attempt));
        }
        for value in values {
            let Some(left) = tries.checked_sub(1) else { break };
            *tries = left;
            self.cells.insert(cell.clone(), value);
            let passes =
                self.readers[cell].iter().all(|&at| self.verdict(at, attempt) != Some(false));
            if passes && self.fill(rest, tries, attempt) {
                return true;
            }
        }
        self.cells.remove(cell);
        false
    }

    /// The clues of the demands on `cell`, and the values and clues of the cells that they join.
    fn clues(&self, cell: &Cell) -> Vec<Clue> {
        let cells = self.connected(std::slice::from_ref(cell));
        let clues = cells.iter().flat_map(|own| {
            let tests = self.readers[own].iter().rev().map(|&at| &self.demands[at].1);
            let value = self.cells.get(own).cloned().map(Clue::Near);
            value.into_iter().chain(tests.flat_map(|test| test.clues.iter().cloned()))
        });
        clues.take(CLUES).collect()
    }

    /// Several values, among which each demand on `cell` alone finds one.
    fn one_for_each(&self, cell: &Cell, values: &[Value], attempt: &Attempt) -> Value {
        let tests = self.readers[cell].iter().map(|&at| &self.demands[at].1);
        let fitting = tests.filter(|test| test.places.len() == 1).filter_map(|test| {
            let fits = |value: &&Value| (test.holds)(std::slice::from_ref(value), attempt.empty);
            values.iter().filter(|value| !value.is_null()).find(fits).cloned()
        });
        List::several(fitting).into()
    }
}
