//! Where in which file each element was read.

use foldhash::HashMap;

/// One-based. Line zero means that the element has no place.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Place {
    pub file: u32,
    pub line: u32,
    pub column: u32,
}

/// Elements on consecutive lines at one column share a run, so a table costs a few bytes in all.
#[derive(Default)]
pub(crate) struct Places {
    runs: Vec<Run>,
    /// The first element of each stretch read from one file, and that file.
    files: Vec<(u32, u32)>,
    end: u32,
    /// Places given for elements before `end`.
    late: HashMap<u32, Place>,
}

struct Run {
    first: u32,
    line: u32,
    column: u32,
}

impl Places {
    pub fn set(&mut self, element: u32, place: Place) {
        if element < self.end {
            self.late.insert(element, place);
            return;
        }
        if element > self.end {
            self.runs.push(Run { first: self.end, line: 0, column: 0 });
        }
        if self.files.last().map(|last| last.1) != Some(place.file) {
            self.files.push((element, place.file));
        }
        let continues = |run: &Run| {
            run.line != 0
                && run.column == place.column
                && run.line.checked_add(element - run.first) == Some(place.line)
        };
        if !self.runs.last().is_some_and(continues) {
            self.runs.push(Run { first: element, line: place.line, column: place.column });
        }
        self.end = element + 1;
    }

    pub fn get(&self, element: u32) -> Option<Place> {
        if let Some(&place) = self.late.get(&element) {
            return Some(place);
        }
        let run = self.runs[..self.runs.partition_point(|run| run.first <= element)].last()?;
        let file = self.files[..self.files.partition_point(|file| file.0 <= element)].last()?.1;
        (element < self.end && run.line != 0).then(|| Place {
            file,
            line: run.line + (element - run.first),
            column: run.column,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_gaps_and_late_places_read_back() {
        let given = [(1, 0, 2, 1), (2, 0, 3, 1), (3, 1, 4, 1), (6, 1, 4, 9), (4, 0, 8, 8)];
        let mut places = Places::default();
        for (element, file, line, column) in given {
            places.set(element, Place { file, line, column });
        }
        let found: Vec<_> = (0..9)
            .filter_map(|at| places.get(at).map(|place| (at, place.file, place.line, place.column)))
            .collect();
        assert_eq!(found, [given[0], given[1], given[2], given[4], given[3]]);
        assert_eq!(places.runs.len(), 4);
    }
}
