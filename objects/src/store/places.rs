//! Where in which file each element was read.

use super::Array;
use crate::snapshot::stored;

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
    /// The first element of each run, with its line and column.
    runs: Array<[u32; 3]>,
    /// The first element of each stretch read from one file, and that file.
    files: Array<[u32; 2]>,
    end: u32,
    /// Elements that got a place when a later one already had one, with its file, line and column.
    late: Array<[u32; 4]>,
}

stored!(Places { runs, files, end, late });

impl Places {
    #[inline(always)]
    pub fn set(&mut self, element: u32, Place { file, line, column }: Place) {
        if element < self.end {
            return self.late.push([element, file, line, column]);
        }
        let (runs, files) = (self.runs.edit(), self.files.edit());
        if element > self.end {
            runs.push([self.end, 0, 0]);
        }
        if files.last().map(|last| last[1]) != Some(file) {
            files.push([element, file]);
        }
        let continues = |&[first, from, at]: &[u32; 3]| {
            at == column && from != 0 && from.checked_add(element - first) == Some(line)
        };
        if !runs.last().is_some_and(continues) {
            runs.push([element, line, column]);
        }
        self.end = element + 1;
    }

    pub fn seal(&mut self) {
        self.late.edit().sort_by_key(|late| late[0]);
        self.runs.edit().shrink_to_fit();
    }

    pub fn get(&self, element: u32) -> Option<Place> {
        if let Some([own, file, line, column]) = last_up_to(&self.late, element)
            && own == element
        {
            return Some(Place { file, line, column });
        }
        let [first, line, column] = last_up_to(&self.runs, element)?;
        let [_, file] = last_up_to(&self.files, element)?;
        (element < self.end && line != 0).then(|| Place {
            file,
            line: line + (element - first),
            column,
        })
    }
}

fn last_up_to<const N: usize>(entries: &Array<[u32; N]>, element: u32) -> Option<[u32; N]>
where
    [u32; N]: bytemuck::Pod,
{
    Some(entries[entries.partition_point(|entry| entry[0] <= element).checked_sub(1)?])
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
        places.seal();
        let found: Vec<_> = (0..9)
            .filter_map(|at| places.get(at).map(|place| (at, place.file, place.line, place.column)))
            .collect();
        assert_eq!(found, [given[0], given[1], given[2], given[4], given[3]]);
        assert_eq!(places.runs.len(), 4);
    }
}
