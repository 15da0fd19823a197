//! Cuts lines into statements and commands, with the lexer of the language.

use std::ops::Range;
use std::sync::Arc;

use subgrep_objects::lexical::{Cursor, Token};

use crate::source::{Passage, Quote};

pub enum Item {
    /// Up to and with its `;`.
    Statement(Quote),
    /// From a `:` where a statement could begin, to the end of the line.
    Command(Quote),
}

type Found = (fn(Quote) -> Item, Range<usize>);

#[derive(Default)]
pub struct Splitter {
    /// Lines are then numbered through the whole input, and otherwise within each statement.
    is_piped: bool,
    lines_read: usize,
    /// The whole lines that hold something unfinished.
    text: String,
    /// Where the lexer goes on.
    scanned: usize,
    statement_start: Option<usize>,
    /// What closes the quote or comment that is open at `scanned`.
    closer: Option<&'static str>,
}

impl Splitter {
    pub fn typed() -> Self {
        Self::default()
    }

    pub fn piped() -> Self {
        Self { is_piped: true, ..Self::default() }
    }

    /// The sign that must come before anything can run.
    pub fn awaited(&self) -> Option<&'static str> {
        self.closer.or(self.statement_start.map(|_| ";"))
    }

    /// What has been read of the unfinished statement or comment.
    pub fn pending(&self) -> &str {
        self.unfinished().map_or("", |start| &self.text[start..])
    }

    pub fn next_line(&self) -> usize {
        self.lines_read + 1
    }

    /// Takes a line without its end, and gives what it completes.
    pub fn push(&mut self, line: &str) -> Vec<Item> {
        self.text.extend([line, "\n"]);
        self.lines_read += 1;
        if self.closer.is_some_and(|closer| !line.contains(closer)) {
            return Vec::new();
        }
        let found = self.scan();
        self.hand_over(found)
    }

    /// The end of the input also ends a statement.
    pub fn finish(&mut self) -> Vec<Item> {
        let rest = self.unfinished().map(|start| (Item::Statement as _, start..self.text.len()));
        (self.statement_start, self.closer) = (None, None);
        self.hand_over(Vec::from_iter(rest))
    }

    fn unfinished(&self) -> Option<usize> {
        self.statement_start.or(self.closer.map(|_| self.scanned))
    }

    fn scan(&mut self) -> Vec<Found> {
        let mut cursor = Cursor::starting_at(&self.text, self.scanned);
        let mut found: Vec<Found> = Vec::new();
        (self.scanned, self.closer) = (self.text.len(), None);
        while cursor.token() != Token::End {
            let Range { start, end } = cursor.span();
            self.closer = closer(&cursor);
            match cursor.token() {
                Token::Semicolon => {
                    if let Some(start) = self.statement_start.take() {
                        found.push((Item::Statement, start..end));
                    }
                }
                Token::Colon if self.statement_start.is_none() => {
                    found.push((Item::Command, start..self.text.trim_end().len()));
                    break;
                }
                _ if self.closer == Some("*/") => {}
                _ => _ = self.statement_start.get_or_insert(start),
            }
            if self.closer.is_some() {
                self.scanned = start;
                break;
            }
            cursor.advance();
        }
        found
    }

    /// Gives the items their lines, and keeps only the lines that are still needed.
    fn hand_over(&mut self, found: Vec<Found>) -> Vec<Item> {
        let kept = match self.unfinished() {
            Some(_) if found.is_empty() => return Vec::new(),
            Some(start) => self.text[..start].rfind('\n').map_or(0, |at| at + 1),
            None => self.text.len(),
        };
        let rest = self.text[kept..].to_owned();
        let text = std::mem::replace(&mut self.text, rest);
        self.scanned = self.scanned.saturating_sub(kept);
        self.statement_start = self.statement_start.map(|start| start - kept);
        let passage = Arc::new(match self.is_piped {
            true => {
                let lines_before = self.lines_read - text.matches('\n').count();
                Passage { name: "<stdin>", lines_before, text }
            }
            false => Passage { name: "<query>", lines_before: 0, text },
        });
        let item = |(kind, span): Found| kind(Quote { passage: Arc::clone(&passage), span });
        found.into_iter().map(item).collect()
    }
}

/// If the cursor is at a quote or comment that is never closed, what would close it.
pub fn closer(cursor: &Cursor) -> Option<&'static str> {
    match (cursor.token(), cursor.slice()) {
        (Token::Invalid, "/*") => Some("*/"),
        (Token::Invalid, opener) => ["'", "\"", "`"].into_iter().find(|quote| *quote == opener),
        _ => None,
    }
}
