//! A well-formed document as a series of tags and texts, with its entities expanded.

use std::borrow::Cow;
use std::ops::Range;

use quick_xml::errors::{Error, IllFormedError};
use quick_xml::events::attributes::AttrError;
use quick_xml::events::{BytesStart, Event};
use smallvec::SmallVec;

use super::dtd::Dtd;
use super::entities::{self, Expansion, Refusal, in_name};
use crate::read::error::{Fault, cite};
use crate::read::source::Source;

pub(super) struct Tag<'a> {
    pub name: &'a str,
    /// Of the `<`. Inside an entity, every offset is that of the reference.
    pub offset: usize,
    pub attributes: &'a [Attribute<'a>],
}

pub(super) struct Attribute<'a> {
    pub name: &'a str,
    pub value: Cow<'a, str>,
    pub offset: usize,
}

impl Tag<'_> {
    pub fn span(&self) -> Range<usize> {
        self.offset..self.offset + 1 + self.name.len()
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|x| x.name == name).map(|x| &*x.value)
    }
}

pub(super) trait Handler {
    fn start(&mut self, tag: &Tag<'_>) -> Result<(), Fault>;
    /// One text may come in several pieces.
    fn text(&mut self, text: &str);
    fn end(&mut self) -> Result<(), Fault>;
}

pub(super) fn walk(
    source: &Source<'_>,
    dtd: &Dtd,
    handler: &mut impl Handler,
) -> Result<(), Fault> {
    let mut walk = Walk { source, dtd, handler, open: Vec::new(), has_root: false };
    walk.content(&source.text[dtd.end..], None, 0)?;
    if walk.has_root { Ok(()) } else { Err(Fault::whole("there is no element")) }
}

struct Walk<'a, H> {
    source: &'a Source<'a>,
    dtd: &'a Dtd,
    handler: &'a mut H,
    /// The offsets of the open tags.
    open: Vec<usize>,
    has_root: bool,
}

impl<H: Handler> Walk<'_, H> {
    /// Reads the document, or the text of the entity referred to at `reference`. The recursion
    /// is on entities only, whose depth is limited.
    fn content(&mut self, text: &str, reference: Option<usize>, depth: usize) -> Result<(), Fault> {
        let (mut reader, outer) = (quick_xml::Reader::from_str(text), self.open.len());
        let base = self.dtd.end;
        let offset = |position: u64| reference.unwrap_or(base + position as usize);
        loop {
            self.source.tick()?;
            let at = offset(reader.buffer_position());
            match reader.read_event().map_err(|x| fault(offset(reader.error_position()), x))? {
                Event::Start(tag) => {
                    self.start(&tag, at)?;
                    self.open.push(at);
                }
                Event::Empty(tag) => {
                    self.start(&tag, at)?;
                    self.handler.end()?;
                }
                Event::End(_) => {
                    self.open.pop();
                    self.handler.end()?;
                }
                Event::Text(text) => self.lines(&text, at)?,
                Event::CData(text) => self.lines(&text, at)?,
                Event::GeneralRef(name) => {
                    let span = at..at + name.len() + 2;
                    let expansion = self.dtd.entities.expand(&name, depth);
                    match expansion.map_err(|refusal| refused(span, refusal))? {
                        Expansion::Character(c) => self.text(c.encode_utf8(&mut [0; 4]), at)?,
                        Expansion::Markup(text) if text.contains(['<', '&']) => {
                            self.content(text, Some(at), depth + 1)?;
                        }
                        Expansion::Markup(text) => self.text(text, at)?,
                    }
                }
                Event::DocType(_) => {
                    return Err(Fault::at(at, "a document type comes once, before any element"));
                }
                Event::Comment(_) | Event::Decl(_) | Event::PI(_) => {}
                Event::Eof => {
                    let unclosed = |&at: &usize| Err(Fault::at(at, "this element is never closed"));
                    return self.open[outer..].last().map_or(Ok(()), unclosed);
                }
            }
        }
    }

    /// XML reads every line end as a line feed.
    #[inline]
    fn lines(&mut self, text: &str, at: usize) -> Result<(), Fault> {
        if memchr::memchr(b'\r', text.as_bytes()).is_none() {
            return self.text(text, at);
        }
        for (index, piece) in text.split('\r').enumerate() {
            if index > 0 && !piece.starts_with('\n') {
                self.text("\n", at)?;
            }
            self.text(piece, at)?;
        }
        Ok(())
    }

    #[inline]
    fn text(&mut self, text: &str, at: usize) -> Result<(), Fault> {
        if !self.open.is_empty() {
            self.handler.text(text);
        } else if let word @ [_, ..] = text.as_bytes().trim_ascii_start() {
            let at = self.source.offset_of(text).unwrap_or(at) + text.len() - word.len();
            return Err(Fault::at(at, "text stands outside the root element"));
        }
        Ok(())
    }

    fn start(&mut self, start: &BytesStart<'_>, offset: usize) -> Result<(), Fault> {
        if self.open.is_empty() && std::mem::replace(&mut self.has_root, true) {
            let fault = Fault::at(offset, "a second root element starts here");
            return Err(fault.remedy("wrap them all in one element"));
        }
        let name = start.name().0;
        if !is_name(name) {
            let fault =
                Fault::new(offset..offset + 1 + name.len(), "this is not the name of an element");
            return Err(fault.remedy("in text, write < as &lt;"));
        }
        let mut attributes = SmallVec::<[Attribute<'_>; 8]>::new();
        if name.len() < start.len() {
            for attribute in start.attributes().with_checks(false) {
                let attribute = attribute.map_err(|error| bad_attribute(offset, &error))?;
                let name = attribute.key.0;
                let offset = self.source.offset_of(name).unwrap_or(offset);
                let span = offset..offset + name.len();
                if !is_name(name) {
                    return Err(Fault::new(span, "this is not the name of an attribute"));
                }
                let value = self.dtd.entities.attribute(attribute.value);
                let value = value.map_err(|refusal| refused(span, refusal))?;
                attributes.push(Attribute { name, value, offset });
            }
            if let Some(Attribute { name, offset, .. }) = repeated(&attributes) {
                return Err(Fault::new(
                    *offset..offset + name.len(),
                    "this attribute is given twice",
                ));
            }
        }
        self.handler.start(&Tag { name, offset, attributes: &attributes })
    }
}

#[inline]
fn is_name(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(|byte| in_name(byte.into()))
}

fn repeated<'a>(attributes: &'a [Attribute<'a>]) -> Option<&'a Attribute<'a>> {
    if attributes.len() > 16 {
        let mut seen = foldhash::HashSet::default();
        return attributes.iter().find(|attribute| !seen.insert(attribute.name));
    }
    let is_repeat = |at: &usize| attributes[..*at].iter().any(|x| x.name == attributes[*at].name);
    (1..attributes.len()).find(is_repeat).map(|at| &attributes[at])
}

fn refused(span: Range<usize>, (cause, remedy): Refusal) -> Fault {
    Fault::new(span, cause).remedy(remedy)
}

fn bad_attribute(tag: usize, error: &AttrError) -> Fault {
    let (AttrError::ExpectedEq(at)
    | AttrError::ExpectedValue(at)
    | AttrError::UnquotedValue(at)
    | AttrError::ExpectedQuote(at, _)
    | AttrError::Duplicated(at, _)) = error;
    Fault::at(tag + 1 + at, "an attribute has the form name=\"value\"")
}

fn fault(at: usize, error: Error) -> Fault {
    match error {
        Error::IllFormed(IllFormedError::UnclosedReference) => {
            refused(at..at, entities::bare_ampersand())
        }
        Error::IllFormed(IllFormedError::MismatchedEndTag { expected, found }) => {
            let cause = format!("this ends {}, but {} is open", cite(&found), cite(&expected));
            Fault::new(at..at + found.len() + 3, cause)
        }
        Error::IllFormed(IllFormedError::UnmatchedEndTag(name)) => {
            Fault::new(at..at + name.len() + 3, "this ends an element that is not open")
        }
        Error::IllFormed(error) => Fault::at(at, error.to_string()),
        Error::Syntax(error) => Fault::at(at, error.to_string()),
        error => Fault::at(at, error.to_string()),
    }
}
