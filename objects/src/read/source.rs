//! One decoded input as a reader sees it: its text, positions in it, and where warnings go.

use std::cell::{Cell, RefCell};
use std::path::Path;

use super::error::{Excerpt, Fault, FaultKind, Notice, ReadError};
use super::loader::Settings;
use crate::{ArcId, Builder, Control, NodeId, Stop};

/// Later warnings about one input are only counted.
pub(super) const MAX_WARNINGS: usize = 10;

/// About a tenth of a millisecond of reading.
const TICKS_PER_CHECK: u32 = 1024;

/// Aliases, macros and defaults may add this many elements or bytes, and [`GROWTH`] for each byte of text.
const FREE_GROWTH: usize = 10 << 20;
const GROWTH: usize = 5;

pub(super) struct Source<'a> {
    pub text: &'a str,
    /// Empty for text that the user never sees, whose elements get no positions.
    pub name: &'a str,
    #[cfg_attr(not(feature = "xml"), expect(dead_code))]
    pub path: Option<&'a Path>,
    /// Its number, if the text is one line of a longer input.
    pub line: Option<u32>,
    pub settings: &'a Settings,
    pub control: &'a Control,
    ticks: Cell<u32>,
    /// `\n`, or `\r` in a text that has only those.
    pub line_end: u8,
    ascii: bool,
    cursor: Cell<Cursor>,
    warnings: RefCell<Vec<Notice>>,
    omitted: RefCell<Vec<&'static str>>,
    unlisted: Cell<usize>,
    skipped: Cell<usize>,
    grown: Cell<usize>,
}

/// The last offset that was placed. The next is usually a little further on.
#[derive(Clone, Copy)]
struct Cursor {
    offset: usize,
    line: u32,
    column: u32,
    end_of_line: usize,
}

impl<'a> Source<'a> {
    pub fn new(
        text: &'a str,
        name: &'a str,
        path: Option<&'a Path>,
        line: Option<u32>,
        settings: &'a Settings,
    ) -> Self {
        let first = memchr::memchr(b'\n', text.as_bytes()).filter(|&at| at + 1 < text.len());
        let only_returns = first.is_none() && text.trim_ascii_end().contains('\r');
        let line_end = if only_returns { b'\r' } else { b'\n' };
        Self {
            text,
            name,
            path,
            line,
            settings,
            control: &settings.control,
            ticks: Cell::new(0),
            line_end,
            ascii: text.is_ascii(),
            cursor: Cell::new(Cursor::start(text, line_end, 0, line.unwrap_or(1))),
            warnings: RefCell::default(),
            omitted: RefCell::default(),
            unlisted: Cell::new(0),
            skipped: Cell::new(0),
            grown: Cell::new(0),
        }
    }

    /// Called once for each small piece of work, so that limits are noticed promptly.
    #[inline(always)]
    pub fn tick(&self) -> Result<(), Stop> {
        let ticks = self.ticks.get().wrapping_add(1);
        self.ticks.set(ticks);
        if ticks.is_multiple_of(TICKS_PER_CHECK) { self.poll() } else { Ok(()) }
    }

    #[cold]
    fn poll(&self) -> Result<(), Stop> {
        if !self.text.is_empty() && !self.name.is_empty() {
            self.settings.report(self.name, self.cursor.get().offset, self.text.len());
        }
        self.control.check()
    }

    /// Accounts for `amount` elements or bytes that the `things` at `offset` stand for.
    pub fn grow(&self, amount: usize, things: &str, offset: usize) -> Result<(), Fault> {
        self.grown.set(self.grown.get().saturating_add(amount));
        if self.grown.get() > self.text.len().saturating_mul(GROWTH).saturating_add(FREE_GROWTH) {
            let free = FREE_GROWTH >> 20;
            let cause = format!(
                "{things} expand past {free} million plus {GROWTH} times the size of the file"
            );
            return Err(Fault::at(offset, cause));
        }
        Ok(self.tick()?)
    }

    /// Ends the load at a bad row, unless the user wants it skipped.
    #[cold]
    pub fn reject(&self, fault: Fault) -> Result<(), Fault> {
        if !self.settings.skips || !fault.is_here() {
            return Err(fault.remedy("to leave out such rows, use --skip-bad-rows"));
        }
        self.skipped.set(self.skipped.get() + 1);
        self.warn(fault);
        Ok(())
    }

    pub fn skipped(&self) -> usize {
        self.skipped.get()
    }

    /// The line and column of a byte offset. Going backwards starts again from the top.
    #[inline(always)]
    pub fn place(&self, offset: usize) -> (u32, u32) {
        let cursor = self.cursor.get();
        let column = u32::try_from(offset.wrapping_sub(cursor.offset))
            .ok()
            .and_then(|width| cursor.column.checked_add(width));
        match column.filter(|_| self.ascii && offset <= cursor.end_of_line) {
            Some(column) => {
                self.cursor.set(Cursor { offset, column, ..cursor });
                (cursor.line, column)
            }
            None => self.seek(offset),
        }
    }

    fn seek(&self, offset: usize) -> (u32, u32) {
        let mut cursor = self.cursor.get();
        if offset < cursor.offset {
            cursor = Cursor::start(self.text, self.line_end, 0, self.line.unwrap_or(1));
        }
        while offset > cursor.end_of_line {
            let line = cursor.line.saturating_add(1);
            cursor = Cursor::start(self.text, self.line_end, cursor.end_of_line + 1, line);
        }
        let passed = &self.text.as_bytes()[cursor.offset..offset];
        let starts_character = |byte: &&u8| **byte as i8 >= -0x40;
        let width =
            if self.ascii { passed.len() } else { passed.iter().filter(starts_character).count() };
        cursor.column = cursor.column.saturating_add(width.try_into().unwrap_or(u32::MAX));
        cursor.offset = offset;
        self.cursor.set(cursor);
        (cursor.line, cursor.column)
    }

    #[inline(always)]
    pub fn place_node(&self, builder: &mut Builder, node: NodeId, offset: usize) {
        if !self.name.is_empty() {
            let (line, column) = self.place(offset);
            builder.set_position(node, line, column);
        }
    }

    #[inline]
    pub fn place_arc(&self, builder: &mut Builder, arc: ArcId, offset: usize) {
        let (line, column) = self.place(offset);
        builder.set_arc_position(arc, line, column);
    }

    /// The offset of `part`, if it is borrowed from the text.
    #[inline]
    pub fn offset_of(&self, part: &str) -> Option<usize> {
        let offset = part.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr());
        (offset <= self.text.len()).then_some(offset)
    }

    /// The bytes of `part`, which is borrowed from the text.
    pub fn span_of(&self, part: &str) -> std::ops::Range<usize> {
        let start = self.offset_of(part).unwrap_or(0);
        start..start + part.len()
    }

    pub fn warn(&self, fault: Fault) {
        self.warn_with(|| fault);
    }

    /// For a fault whose place is dear to find.
    pub fn warn_with(&self, fault: impl FnOnce() -> Fault) {
        if self.warnings.borrow().len() >= MAX_WARNINGS {
            self.unlisted.set(self.unlisted.get() + 1);
        } else if let ReadError::Invalid(notice) = self.error(fault())
            // Detecting a format can pass over the same text as reading it.
            && !self.warnings.borrow().contains(&notice)
        {
            self.warnings.borrow_mut().push(*notice);
        }
    }

    /// Warns at the first place where a kind of thing is lost by reading, if the user asked for that.
    pub fn omit(&self, offset: usize, cause: &'static str) {
        if self.settings.tells_omissions && !self.omitted.borrow().contains(&cause) {
            self.omitted.borrow_mut().push(cause);
            self.warn(Fault::at(offset, cause));
        }
    }

    pub fn error(&self, fault: Fault) -> ReadError {
        match *fault.0 {
            FaultKind::Elsewhere(error) => error,
            FaultKind::Here { span, cause, remedy } => {
                let excerpt = span.map(|span| {
                    let start = (0..=span.start).rfind(|&at| self.text.is_char_boundary(at));
                    let start = start.unwrap_or(0);
                    Excerpt::new(self.text, start..span.end, self.place(start))
                });
                let file = self.name.to_owned();
                ReadError::Invalid(Box::new(Notice { file, excerpt, cause, remedy }))
            }
        }
    }

    pub fn take_warnings(&self) -> Vec<Notice> {
        let mut warnings = self.warnings.take();
        if let count @ 1.. = self.unlisted.take() {
            warnings.push(Notice::whole(self.name, format!("and {count} more warnings")));
        }
        if let count @ 1.. = self.skipped.take() {
            let cause =
                format!("{count} bad {} skipped", if count == 1 { "row was" } else { "rows were" });
            warnings.push(Notice::whole(self.name, cause));
        }
        warnings
    }
}

impl Cursor {
    #[inline]
    fn start(text: &str, line_end: u8, offset: usize, line: u32) -> Self {
        let rest = &text.as_bytes()[offset..];
        let end_of_line = offset + memchr::memchr(line_end, rest).unwrap_or(rest.len());
        Self { offset, line, column: 1, end_of_line }
    }
}
