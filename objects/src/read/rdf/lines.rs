//! Turtle, N-Triples and N-Quads. Their parsers do not say where a triple is, so they are given one
//! line at a time.

use oxrdf::GraphName;
use oxttl::{NQuadsParser, TurtleParser, TurtleSyntaxError};

use super::{File, base, message};
use crate::read::Source;
use crate::read::error::Fault;

fn fault(error: &TurtleSyntaxError) -> Fault {
    let span = error.location();
    Fault::new(span.start.offset as usize..span.end.offset as usize, message(error.message()))
}

/// Whether one of the first lines names a graph.
pub(in crate::read) fn has_quads(text: &str) -> bool {
    let quads = text
        .split(['\n', '\r'])
        .take(1000)
        .flat_map(|line| NQuadsParser::new().for_slice(line).next());
    quads.map_while(Result::ok).any(|quad| !quad.graph_name.is_default_graph())
}

pub(super) fn read_quads(source: &Source<'_>, file: &mut File<'_>) -> Result<(), Fault> {
    for line in source.text.split(['\n', '\r']).map(str::trim_ascii).filter(|line| !line.is_empty())
    {
        source.tick()?;
        let start = source.offset_of(line).unwrap_or(0);
        match NQuadsParser::new().for_slice(line).collect::<Result<Vec<_>, _>>() {
            Ok(quads) => quads
                .into_iter()
                .for_each(|quad| file.add(quad, source.place(start), source.place(start))),
            Err(error) => source.reject(fault(&error).moved(start))?,
        }
    }
    Ok(())
}

/// Gives the prefixes that the file declares, each with its IRI.
pub(super) fn read_turtle(
    source: &Source<'_>,
    file: &mut File<'_>,
) -> Result<Vec<(String, String)>, Fault> {
    let parser = TurtleParser::new().with_base_iri(base(source.path));
    let mut parser = parser.map_err(|error| Fault::whole(error.to_string()))?.low_level();
    let (text, mut start, mut unanswered) = (source.text, 0, 0);
    let (mut statement, mut line) = (None, (1, 1));
    while !parser.is_end() {
        // It scans an unfinished token again with each piece, so the pieces grow with the token.
        let least = (start + if unanswered > 1 << 16 { unanswered / 4 } else { 0 }).min(text.len());
        let rest = &text.as_bytes()[least..];
        let end = memchr::memchr2(b'\n', b'\r', rest).map_or(text.len(), |at| least + at + 1);
        let piece = &text[start..end];
        let content = piece.trim_ascii_start();
        if !content.is_empty() && !content.starts_with('#') {
            line = source.place(end - content.len());
            statement = statement.or(Some(line).filter(|_| !is_directive(content)));
        }
        unanswered += piece.len();
        parser.extend_from_slice(piece.as_bytes());
        if end == text.len() {
            parser.end();
        }
        source.tick()?;
        let subject_place = statement.unwrap_or(line);
        while let Some(triple) = parser.parse_next() {
            source.tick()?;
            let triple = triple.map_err(|error| fault(&error))?;
            file.add(triple.in_graph(GraphName::DefaultGraph), subject_place, line);
            (statement, unanswered) = (None, 0);
        }
        start = end;
    }
    Ok(parser.prefixes().map(|(name, iri)| (name.to_owned(), iri.to_owned())).collect())
}

fn is_directive(line: &str) -> bool {
    let word = line.split_ascii_whitespace().next().unwrap_or_default();
    word.starts_with('@') || ["prefix", "base"].iter().any(|x| word.eq_ignore_ascii_case(x))
}
