//! The tokens of DOT.

use std::borrow::Cow;
use std::ops::Range;

use crate::read::error::Fault;
use crate::terminal::cite;

#[derive(Clone, PartialEq)]
pub(super) enum Token<'a> {
    /// A name, a number, or text in quotes or angle brackets.
    Id(Cow<'a, str>),
    Keyword(&'static str),
    /// `->` or `--`.
    Edge,
    Mark(u8),
    End,
}

const KEYWORDS: [&str; 6] = ["strict", "graph", "digraph", "subgraph", "node", "edge"];

pub(super) struct Tokens<'a> {
    text: &'a str,
    pub token: Token<'a>,
    pub span: Range<usize>,
}

fn in_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte >= 0x80
}

/// Whether a backslash in quoted text is left for Graphviz to interpret when it draws.
pub(super) fn has_escape(written: &str) -> bool {
    let mut bytes = written.bytes();
    while bytes.any(|byte| byte == b'\\') {
        if !matches!(bytes.next(), Some(b'"' | b'\\' | b'\r' | b'\n')) {
            return true;
        }
    }
    false
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Result<Self, Fault> {
        let mut tokens = Self { text, token: Token::End, span: 0..0 };
        tokens.advance().map(|_| tokens)
    }

    /// Moves on, and gives the token that was current.
    pub fn advance(&mut self) -> Result<Token<'a>, Fault> {
        let start = self.skip(self.span.end)?;
        let (token, end) = self.scan(start)?;
        self.span = start..end;
        Ok(std::mem::replace(&mut self.token, token))
    }

    pub fn eat(&mut self, token: &Token<'_>) -> Result<bool, Fault> {
        if self.token == *token { self.advance().map(|_| true) } else { Ok(false) }
    }

    pub fn mark(&mut self, mark: u8) -> Result<(), Fault> {
        if self.eat(&Token::Mark(mark))? {
            Ok(())
        } else {
            Err(self.expected(&format!("`{}`", char::from(mark))))
        }
    }

    pub fn id(&mut self) -> Result<Option<Cow<'a, str>>, Fault> {
        if !matches!(self.token, Token::Id(_)) {
            return Ok(None);
        }
        Ok(if let Token::Id(id) = self.advance()? { Some(id) } else { None })
    }

    pub fn needed_id(&mut self, wanted: &str) -> Result<Cow<'a, str>, Fault> {
        self.id()?.ok_or_else(|| self.expected(wanted))
    }

    pub fn expected(&self, wanted: &str) -> Fault {
        let found = match self.token {
            Token::End => "the end of the input".into(),
            _ => cite(&self.text[self.span.clone()]),
        };
        Fault::new(self.span.clone(), format!("expected {wanted}, found {found}"))
    }

    /// Passes over spaces and comments.
    fn skip(&self, at: usize) -> Result<usize, Fault> {
        let mut rest = &self.text[at..];
        loop {
            rest = rest.trim_ascii_start();
            let at = self.text.len() - rest.len();
            rest = match rest.as_bytes() {
                [b'#', ..] | [b'/', b'/', ..] => {
                    rest.find(['\n', '\r']).map_or("", |end| &rest[end..])
                }
                [b'/', b'*', ..] => {
                    rest[2..]
                        .split_once("*/")
                        .ok_or_else(|| Fault::at(at, "this comment is never closed"))?
                        .1
                }
                _ => return Ok(at),
            };
        }
    }

    fn scan(&self, start: usize) -> Result<(Token<'a>, usize), Fault> {
        let (text, bytes) = (self.text, &self.text.as_bytes()[start..]);
        let run = |from: usize, fits: fn(u8) -> bool| {
            start + from + bytes[from..].iter().take_while(|&&byte| fits(byte)).count()
        };
        let word = |end: usize| (Token::Id(text[start..end].into()), end);
        Ok(match *bytes {
            [] => (Token::End, start),
            [b'-', b'>' | b'-', ..] => (Token::Edge, start + 2),
            [b'"', ..] => self.quoted(start)?,
            [b'<', ..] => {
                let mut depth = 0;
                let closes = |byte: &u8| {
                    depth += isize::from(*byte == b'<') - isize::from(*byte == b'>');
                    depth == 0
                };
                let len = bytes
                    .iter()
                    .position(closes)
                    .ok_or_else(|| Fault::at(start, "this `<` is never closed"))?;
                (Token::Id(text[start + 1..start + len].into()), start + len + 1)
            }
            [b'0'..=b'9', ..] | [b'-' | b'.', b'0'..=b'9', ..] | [b'-', b'.', b'0'..=b'9', ..] => {
                let end = run(1, |byte| byte.is_ascii_digit() || byte == b'.');
                if text.as_bytes().get(end).is_some_and(|&byte| in_name(byte)) {
                    let fault = Fault::new(
                        start..run(end - start, in_name),
                        "a name without quotes cannot start with a digit",
                    );
                    return Err(fault.remedy("put double quotes around it"));
                }
                word(end)
            }
            [first, ..] if in_name(first) => {
                let end = run(0, in_name);
                let keyword =
                    KEYWORDS.iter().find(|own| own.eq_ignore_ascii_case(&text[start..end]));
                keyword.map_or_else(|| word(end), |own| (Token::Keyword(own), end))
            }
            [mark, ..] => (Token::Mark(mark), start + 1),
        })
    }

    /// Text in quotes, with any that `+` joins to it.
    fn quoted(&self, mut open: usize) -> Result<(Token<'a>, usize), Fault> {
        let mut whole = Cow::Borrowed("");
        loop {
            let mut rest = &self.text[open + 1..];
            loop {
                let at = rest
                    .find(['"', '\\'])
                    .ok_or_else(|| Fault::at(open, "this quote is never closed"))?;
                whole += &rest[..at];
                let (meant, len) = match rest.as_bytes()[at..] {
                    [b'"', ..] => {
                        rest = &rest[at + 1..];
                        break;
                    }
                    [_, b'"' | b'\\', ..] => (&rest[at + 1..at + 2], 2),
                    [_, b'\r', b'\n', ..] => ("", 3),
                    [_, b'\n', ..] => ("", 2),
                    _ => ("\\", 1),
                };
                whole += meant;
                rest = &rest[at + len..];
            }
            let end = self.text.len() - rest.len();
            let next = self.skip(end)?;
            if !self.text[next..].starts_with('+') {
                return Ok((Token::Id(whole), end));
            }
            open = self.skip(next + 1)?;
            if !self.text[open..].starts_with('"') {
                return Err(Fault::at(open, "expected text in quotes after `+`"));
            }
        }
    }
}
