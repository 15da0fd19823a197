//! Settling the types of all columns together, since one may show how the others write numbers.

use std::borrow::Cow;

use super::infer::{Guess, Inferred};

/// The marks between thousands that are never decimal, and the comma.
const MARKS: [char; 5] = [',', ' ', '\'', '\u{a0}', '\u{202f}'];

#[derive(Clone, Copy)]
pub(super) struct Survey {
    as_written: Guess,
    /// From the first number like `1,234.5` or `1 234` on: its mark, and the guess without such marks.
    ungrouped: Option<(char, Guess)>,
    has_cells: bool,
    /// Whether some cell is a number that no code with a fixed pattern would be: short, or with a fraction.
    has_amount: bool,
    /// Whether some cell shows that commas are not decimal.
    has_decimal_point: bool,
}

/// The mark between the thousands of a number, and how often it occurs.
fn grouping(cell: &str) -> Option<(char, usize)> {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let number = cell.strip_prefix('-').unwrap_or(cell);
    let mut rest = Some(&number[digits(number)..])
        .filter(|_| (1..=3).contains(&digits(number)) && !number.starts_with('0'))?;
    let (mark, mut count) = (rest.chars().next().filter(|mark| MARKS.contains(mark))?, 0);
    while let Some(group) = rest.strip_prefix(mark).filter(|group| digits(group) == 3) {
        (count, rest) = (count + 1, &group[3..]);
    }
    (count > 0 && !rest.contains(mark)).then_some((mark, count))
}

pub(super) fn without_groups(cell: &str, mark: char) -> Cow<'_, str> {
    if grouping(cell.trim_ascii()).is_some_and(|own| own.0 == mark) {
        cell.replace(mark, "").into()
    } else {
        cell.into()
    }
}

impl Survey {
    /// `comma` says whether decimal commas are usual with the file's separator.
    pub fn new(comma: bool) -> Self {
        Self {
            as_written: Guess::new(comma),
            ungrouped: None,
            has_cells: false,
            has_amount: false,
            has_decimal_point: false,
        }
    }

    pub fn is_open(self) -> bool {
        self.as_written.is_open()
    }

    pub fn has_numbers(self) -> bool {
        self.has_cells && self.as_written.is_numeric()
    }

    #[inline]
    pub fn see(&mut self, cell: &str) {
        self.has_cells |= !cell.is_empty();
        let (groups, last_mark) = (
            grouping(cell),
            cell.bytes().rposition(|byte| !byte.is_ascii_digit()).filter(|&at| at > 0),
        );
        let fraction = last_mark
            .filter(|&at| matches!(cell.as_bytes()[at], b'.' | b',') && cell.len() - at != 4);
        self.has_amount |= (1..=3).contains(&cell.len()) || fraction.is_some();
        self.has_decimal_point |= fraction.is_some_and(|at| cell.as_bytes()[at] == b'.')
            || matches!(groups, Some((',', 2..)));
        if let (None, Some((mark, _))) = (self.ungrouped, groups) {
            self.ungrouped = Some((mark, self.as_written));
        }
        if let Some((mark, guess)) = &mut self.ungrouped {
            guess.see(&without_groups(cell, *mark));
        }
        self.as_written.see(cell);
    }
}

/// The type of each column, and the mark to take out of its numbers first.
pub(super) fn conclude(columns: &[Option<Survey>]) -> Vec<Option<(Inferred, Option<char>)>> {
    let all = || columns.iter().flatten();
    let spaced = all().filter_map(|own| own.ungrouped).filter(|own| own.0 != ',').map(|own| own.1);
    let commas = all().map(|own| own.as_written).chain(spaced).any(Guess::proves_decimal_commas);
    let points = all().any(|own| {
        own.has_decimal_point && own.ungrouped.map_or(own.as_written, |x| x.1).is_numeric()
    });
    let conclude = |own: &Survey| match (own.as_written.conclude(commas), own.ungrouped) {
        (Inferred::Ambiguous, Some((mark, guess)))
            if guess.is_numeric()
                && if mark == ',' { points && !commas } else { own.has_amount } =>
        {
            (guess.conclude(commas), Some(mark))
        }
        (kind, _) => (kind, None),
    };
    columns.iter().map(|own| own.as_ref().map(conclude)).collect()
}
