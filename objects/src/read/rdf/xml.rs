//! RDF/XML. Our own XML reader goes first, so that entities are bounded and errors have places. The
//! RDF parser then reads the plain XML that this leaves.

use oxrdf::GraphName;
use oxrdfxml::RdfXmlParser;

use super::{File, base, message};
use crate::read::Source;
use crate::read::error::Fault;
use crate::read::xml::{self, Handler, Tag};

#[derive(Default)]
struct Plain {
    text: String,
    open: Vec<std::ops::Range<usize>>,
    /// For each start tag, its offset here and in the source.
    tags: Vec<(usize, usize)>,
}

impl Handler for Plain {
    fn start(&mut self, tag: &Tag<'_>) -> Result<(), Fault> {
        self.tags.push((self.text.len(), tag.offset));
        self.open.push(self.text.len() + 1..self.text.len() + 1 + tag.name.len());
        self.text.extend(["<", tag.name]);
        for attribute in tag.attributes {
            self.text.extend([
                " ",
                attribute.name,
                "=\"",
                &quick_xml::escape::escape(&*attribute.value),
                "\"",
            ]);
        }
        self.text.push('>');
        Ok(())
    }

    fn text(&mut self, text: &str) {
        self.text.push_str(&quick_xml::escape::partial_escape(text));
    }

    fn end(&mut self) -> Result<(), Fault> {
        self.text.push_str("</");
        self.text.extend_from_within(self.open.pop().unwrap_or_default());
        self.text.push('>');
        Ok(())
    }
}

/// Gives the prefixes that the file declares, each with its IRI.
pub(super) fn read(
    source: &Source<'_>,
    file: &mut File<'_>,
) -> Result<Vec<(String, String)>, Fault> {
    let mut plain = Plain::default();
    xml::walk(source, &mut plain)?;
    let parser = RdfXmlParser::new().with_base_iri(base(source.path));
    let mut parser =
        parser.map_err(|error| Fault::whole(error.to_string()))?.for_slice(&plain.text);
    let mut prefixes = Vec::new();
    while let Some(triple) = parser.next() {
        source.tick()?;
        let after = plain.tags.partition_point(|tag| (tag.0 as u64) < parser.buffer_position());
        let offset = plain.tags[after.saturating_sub(1)].1;
        let triple = triple.map_err(|error| Fault::at(offset, message(&error.to_string())))?;
        if prefixes.is_empty() {
            prefixes.extend(parser.prefixes().map(|(name, iri)| (name.to_owned(), iri.to_owned())));
        }
        let place = source.place(offset);
        file.add(triple.in_graph(GraphName::DefaultGraph), place, place);
    }
    Ok(prefixes)
}
