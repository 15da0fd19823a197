//! The tokens of JSON. Text without escapes is borrowed, and every token has an offset.

use std::borrow::Cow;

use crate::read::error::Fault;
use crate::read::source::Source;
use crate::terminal::cite;
use crate::{Count, Value};

#[derive(Clone)]
pub(in crate::read) struct Scanner<'a> {
    pub source: &'a Source<'a>,
    text: &'a str,
    pub at: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a Source<'a>, at: usize) -> Self {
        Self { source, text: source.text, at }
    }

    /// Moves to the next token and gives its first byte, or zero at the end.
    #[inline(always)]
    pub fn peek(&mut self) -> u8 {
        loop {
            match self.text.as_bytes().get(self.at) {
                Some(b' ' | b'\n' | b'\r' | b'\t') => self.at += 1,
                Some(&byte) => return byte,
                None => return 0,
            }
        }
    }

    /// The offset of the next token.
    #[inline]
    pub fn start(&mut self) -> usize {
        self.peek();
        self.at
    }

    #[inline(always)]
    pub fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == byte;
        self.at += usize::from(found);
        found
    }

    #[inline(always)]
    pub fn expect(&mut self, byte: u8, wanted: &str) -> Result<(), Fault> {
        if self.eat(byte) { Ok(()) } else { Err(self.expected(wanted)) }
    }

    #[cold]
    pub fn expected(&mut self, wanted: &str) -> Fault {
        let rest = &self.text[self.start()..];
        let Some(first) = rest.chars().next() else {
            let cause = format!("expected {wanted}, found the end of the input");
            return Fault::at(self.text.trim_ascii_end().len(), cause);
        };
        let word = rest.find(|c: char| !c.is_alphanumeric()).unwrap_or(rest.len());
        let found = &rest[..word.max(first.len_utf8())];
        let cause = format!("expected {wanted}, found {}", cite(found));
        let fault = Fault::new(self.at..self.at + found.len(), cause);
        match first {
            '/' | '#' => fault.remedy("JSON has no comments"),
            '\'' | '“' | '”' => fault.remedy("JSON text stands in straight double quotes"),
            ']' | '}' if self.text[..self.at].trim_ascii_end().ends_with(',') => {
                fault.remedy("remove the comma before it")
            }
            _ => fault,
        }
    }

    /// Inside a map or array that ends with `close`: whether another entry follows.
    #[inline(always)]
    pub fn more(&mut self, close: u8, first: bool) -> Result<bool, Fault> {
        self.source.tick()?;
        if self.eat(close) {
            return Ok(false);
        }
        if !first {
            self.expect(b',', if close == b'}' { "`,` or `}`" } else { "`,` or `]`" })?;
        }
        Ok(true)
    }

    /// The name of a member, and its colon.
    #[inline(always)]
    pub fn name(&mut self) -> Result<Cow<'a, str>, Fault> {
        if self.peek() != b'"' {
            return Err(self.expected("a name in double quotes"));
        }
        let name = self.string()?;
        self.expect(b':', "`:`")?;
        Ok(name)
    }

    /// The text that starts at the current quote.
    #[inline(always)]
    pub fn string(&mut self) -> Result<Cow<'a, str>, Fault> {
        let start = self.at + 1;
        self.at = plain_end(self.text.as_bytes(), start);
        if self.text.as_bytes().get(self.at) != Some(&b'"') {
            return self.escaped_string(start).map(Cow::Owned);
        }
        self.at += 1;
        Ok(Cow::Borrowed(&self.text[start..self.at - 1]))
    }

    fn escaped_string(&mut self, start: usize) -> Result<String, Fault> {
        let (bytes, mut text) = (self.text.as_bytes(), self.text[start..self.at].to_owned());
        loop {
            match bytes.get(self.at) {
                Some(b'"') => {
                    self.at += 1;
                    return Ok(text);
                }
                Some(b'\\') => text.push(self.escape()?),
                None | Some(b'\n' | b'\r') => {
                    let cause = "this text has no closing quote on its line";
                    return Err(Fault::new(start - 1..self.at, cause));
                }
                Some(byte) => {
                    let fault = Fault::at(self.at, "a control character in text");
                    return Err(fault.remedy(format!("write it as \\u{byte:04x}")));
                }
            }
            let plain = self.at;
            self.at = plain_end(bytes, plain);
            text.push_str(&self.text[plain..self.at]);
        }
    }

    fn escape(&mut self) -> Result<char, Fault> {
        let (text, start) = (self.text, self.at);
        let unit = |at: usize| {
            let digits = text.get(at..at + 6)?.strip_prefix("\\u")?;
            u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
        };
        if let Some(first) = unit(start) {
            let units = [first].into_iter().chain(unit(start + 6));
            let character = char::decode_utf16(units).next().and_then(Result::ok);
            self.at += 6 * character.map_or(1, char::len_utf16);
            return Ok(character.unwrap_or_else(|| {
                let cause = "half a surrogate pair is no character, and is read as U+FFFD";
                self.source.warn(Fault::new(start..self.at, cause));
                char::REPLACEMENT_CHARACTER
            }));
        }
        self.at += 2;
        Ok(match text.as_bytes().get(start + 1) {
            Some(&byte @ (b'"' | b'\\' | b'/')) => byte.into(),
            Some(b'b') => '\u{8}',
            Some(b'f') => '\u{c}',
            Some(b'n') => '\n',
            Some(b'r') => '\r',
            Some(b't') => '\t',
            _ => {
                let fault = Fault::new(start..self.at, "this is not an escape of JSON");
                return Err(fault.remedy("write a backslash as \\\\"));
            }
        })
    }

    /// A scalar other than text. The words for floats are those that Python writes.
    #[inline]
    pub fn atom(&mut self) -> Result<Value, Fault> {
        let rest = &self.text[self.start()..];
        let in_word =
            |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'+' | b'.');
        let word = &rest[..rest.bytes().take_while(in_word).count()];
        let value = match word {
            "null" => Value::Null,
            "true" => Value::Bool(true),
            "false" => Value::Bool(false),
            "NaN" => Value::Float(f64::NAN),
            "Infinity" => Value::Float(f64::INFINITY),
            "-Infinity" => Value::Float(f64::NEG_INFINITY),
            _ => match number(word) {
                Some(number) => number,
                None if word.starts_with(|c: char| !c.is_ascii_alphabetic()) => {
                    let cause = format!("{} is not a JSON number", cite(word));
                    return Err(Fault::new(self.at..self.at + word.len(), cause));
                }
                None => return Err(self.expected("a value")),
            },
        };
        self.at += word.len();
        Ok(value)
    }

    /// Passes over one value, and checks only that its brackets and quotes close.
    pub fn skip(&mut self) -> Result<(), Fault> {
        let mut depth = 0usize;
        loop {
            match self.peek() {
                b'"' => drop(self.string()?),
                b'{' | b'[' => {
                    self.source.tick()?;
                    (depth, self.at) = (depth + 1, self.at + 1);
                }
                b'}' | b']' if depth > 0 => (depth, self.at) = (depth - 1, self.at + 1),
                1..0x80 if depth > 0 => self.at += 1,
                _ => drop(self.atom()?),
            }
            if depth == 0 {
                return Ok(());
            }
        }
    }
}

/// A number that no type holds stays as it is written.
#[inline]
fn number(word: &str) -> Option<Value> {
    let digits = word.strip_prefix('-').unwrap_or(word).as_bytes();
    let whole = digits.iter().take_while(|byte| byte.is_ascii_digit()).count();
    match digits[whole..] {
        _ if whole == 0 || whole > 1 && digits[0] == b'0' => None,
        [] => Some(word.parse().map(Value::Int).unwrap_or_else(|_| {
            Count::parse(word).map_or_else(|| Value::untyped(word), Value::from)
        })),
        [b'.', b'0'..=b'9', ..] | [b'e' | b'E', ..] => {
            let float: f64 = word.parse().ok()?;
            Some(if float.is_finite() { Value::Float(float) } else { Value::untyped(word) })
        }
        _ => None,
    }
}

/// The first quote, backslash or control character from `at` on, found eight bytes at a time.
#[inline]
fn plain_end(bytes: &[u8], mut at: usize) -> usize {
    const ONES: u64 = u64::MAX / 255;
    let below = |word: u64, limit: u64| word.wrapping_sub(ONES * limit) & !word & (ONES * 0x80);
    while let Some(chunk) = bytes[at..].first_chunk() {
        let word = u64::from_le_bytes(*chunk);
        let equal = |byte: u8| below(word ^ (ONES * u64::from(byte)), 1);
        let found = equal(b'"') | equal(b'\\') | below(word, 0x20);
        if found != 0 {
            return at + found.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    at + bytes[at..].iter().take_while(|byte| !matches!(byte, b'"' | b'\\' | ..0x20)).count()
}
