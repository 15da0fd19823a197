//! A well-formed document as a series of tags and texts, with its entities expanded.

use std::borrow::Cow;
use std::ops::Range;

use quick_xml::errors::{Error, IllFormedError};
use quick_xml::events::attributes::AttrError;
use quick_xml::events::{BytesStart, Event};

use super::dtd::Dtd;
use super::entities::{self, Expansion, Refusal, in_name};
use super::plain::{self, Attributes};
use crate::read::error::Fault;
use crate::read::source::Source;
use crate::terminal::cite;

pub(in crate::read) struct Tag<'a> {
    pub name: &'a str,
    /// Of the `<`. Inside an entity, every offset is that of the reference.
    pub offset: usize,
    pub attributes: &'a [Attribute<'a>],
}

pub(in crate::read) struct Attribute<'a> {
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

pub(in crate::read) trait Handler {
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
    /// The offset and the name of each open tag.
    open: Vec<(usize, &'a str)>,
    has_root: bool,
}

impl<'a, H: Handler> Walk<'a, H> {
    /// Reads the document, or the text of the entity referred to at `reference`. The recursion
    /// is on entities only, whose depth is limited.
    fn content(
        &mut self,
        text: &'a str,
        reference: Option<usize>,
        depth: usize,
    ) -> Result<(), Fault> {
        let (mut done, outer, mut attributes) = (0, self.open.len(), Attributes::new());
        loop {
            let (rest, at) = (&text[done..], reference.unwrap_or(self.dtd.end + done));
            let quick = match rest.as_bytes() {
                [] => {
                    let unclosed =
                        |&(at, _): &_| Err(Fault::at(at, "this element is never closed"));
                    return self.open[outer..].last().map_or(Ok(()), unclosed);
                }
                [b'<', b'/', after @ ..] => {
                    let name = self.open[outer..].last().map(|open| open.1.as_bytes());
                    let name = name.filter(|name| {
                        after.get(name.len()) == Some(&b'>') && after.starts_with(name)
                    });
                    name.map(|name| self.end().map(|()| name.len() + 3)).transpose()?
                }
                [b'<', ..] if reference.is_none() => {
                    attributes.clear();
                    let tag = plain::start_tag(rest, &mut attributes);
                    attributes.iter_mut().for_each(|own| own.offset += at);
                    tag.map(|(name, len)| {
                        self.start(&rest[..len], name, &attributes, at).map(|()| len)
                    })
                    .transpose()?
                }
                [b'<' | b'&', ..] => None,
                bytes => {
                    let len = plain::find(bytes, 0, [b'<', b'&', b'\r']);
                    let whole = plain::find(bytes, len, [b'<', b'&']);
                    if len == whole {
                        self.text(&rest[..len], at)
                    } else {
                        self.lines(&rest[..whole], at)
                    }?;
                    Some(whole)
                }
            };
            done += quick
                .map_or_else(|| self.markup(rest, at, reference.is_some(), outer, depth), Ok)?;
        }
    }

    /// Reads whatever markup `text` starts with, and gives its length. `outer` tags are open outside
    /// the entity that it lies in.
    #[inline(never)]
    fn markup(
        &mut self,
        text: &'a str,
        at: usize,
        in_entity: bool,
        outer: usize,
        depth: usize,
    ) -> Result<usize, Fault> {
        self.source.tick()?;
        let mut reader = quick_xml::Reader::from_str(text);
        reader.config_mut().allow_unmatched_ends = true;
        let event = reader.read_event().map_err(|x| {
            fault(at + if in_entity { 0 } else { reader.error_position() as usize }, x)
        })?;
        let text = &text[..reader.buffer_position() as usize];
        match event {
            Event::Start(tag) | Event::Empty(tag) => {
                let name = &text[1..=tag.name().0.len()];
                self.start(text, name, &self.attributes(&tag, at)?, at)?;
            }
            Event::End(tag) => match (tag.name().0, self.open[outer..].last()) {
                (found, Some(&(_, open))) if found == open => self.end()?,
                (found, open) => {
                    let mismatch = open.map(|open| {
                        format!("this ends {}, but {} is open", cite(found), cite(open.1))
                    });
                    let cause = mismatch.unwrap_or("this ends an element that is not open".into());
                    return Err(Fault::new(at..at + found.len() + 3, cause));
                }
            },
            Event::CData(text) => self.lines(&text, at)?,
            Event::GeneralRef(name) => {
                let expansion = self.dtd.entities.expand(&name, depth);
                match expansion.map_err(|refusal| refused(at..at + text.len(), refusal))? {
                    Expansion::Character(c) => self.text(c.encode_utf8(&mut [0; 4]), at)?,
                    Expansion::Markup(text) if text.contains(['<', '&']) => {
                        self.content(text, Some(at), depth + 1)?
                    }
                    Expansion::Markup(text) => self.text(text, at)?,
                }
            }
            Event::DocType(_) => {
                return Err(Fault::at(at, "a document type comes once, before any element"));
            }
            Event::Text(_) | Event::Comment(_) | Event::Decl(_) | Event::PI(_) | Event::Eof => {}
        }
        Ok(text.len())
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

    /// `tag` is all of it, with its brackets.
    #[inline(always)]
    fn start(
        &mut self,
        tag: &str,
        name: &'a str,
        attributes: &[Attribute<'_>],
        offset: usize,
    ) -> Result<(), Fault> {
        self.source.tick()?;
        if self.open.is_empty() && std::mem::replace(&mut self.has_root, true) {
            let fault = Fault::at(offset, "a second root element starts here");
            return Err(fault.remedy("wrap them all in one element"));
        }
        if let Some(Attribute { name, offset, .. }) = repeated(attributes) {
            return Err(Fault::new(*offset..offset + name.len(), "this attribute is given twice"));
        }
        self.handler.start(&Tag { name, offset, attributes })?;
        self.open.push((offset, name));
        if tag.ends_with("/>") { self.end() } else { Ok(()) }
    }

    #[inline(always)]
    fn end(&mut self) -> Result<(), Fault> {
        self.open.pop();
        self.handler.end()
    }

    fn attributes<'t>(
        &self,
        start: &'t BytesStart<'_>,
        offset: usize,
    ) -> Result<Attributes<'t>, Fault> {
        let name = start.name().0;
        if !is_name(name) {
            let fault =
                Fault::new(offset..offset + 1 + name.len(), "this is not the name of an element");
            return Err(fault.remedy("in text, write < as &lt;"));
        }
        let mut attributes = Attributes::new();
        for attribute in start.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| bad_attribute(offset, &error))?;
            let name = attribute.key.0;
            let offset = self.source.offset_of(name).unwrap_or(offset);
            let span = offset..offset + name.len();
            if !is_name(name) {
                return Err(Fault::new(span, "this is not the name of an attribute"));
            }
            let value = self
                .dtd
                .entities
                .attribute(attribute.value)
                .map_err(|refusal| refused(span, refusal))?;
            attributes.push(Attribute { name, value, offset });
        }
        Ok(attributes)
    }
}

#[inline]
fn is_name(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(|byte| in_name(byte.into()))
}

#[inline]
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
        Error::IllFormed(error) => Fault::at(at, error.to_string()),
        Error::Syntax(error) => Fault::at(at, error.to_string()),
        error => Fault::at(at, error.to_string()),
    }
}
