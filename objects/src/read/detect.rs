//! Telling which format a text has. Its extension picks a family, and its content picks within it.

use super::error::Fault;
use super::table::{csv, edges};
use super::{Format, Source, dot, format, frames, json, node_link, pattern};

pub(super) fn detect(source: &Source<'_>) -> Result<Format, Fault> {
    let text = source.text;
    let by_name = source.line.map(|_| Format::Json).or_else(|| Format::of_name(source.name));
    match by_name.or_else(|| by_content(text)) {
        Some(Format::Json) if node_link::is_node_link(source)? => Ok(Format::NodeLink),
        Some(Format::JsonLines) if json::is_one_array_of_maps(source) => Ok(Format::Json),
        Some(Format::RdfXml) if by_content(text) == Some(Format::Turtle) => Ok(Format::Turtle),
        #[cfg(feature = "xml")]
        Some(format @ (Format::Xml | Format::RdfXml)) => {
            Ok(match super::xml::root_name(text).as_deref() {
                Some("graphml") => Format::GraphMl,
                Some("RDF") if text.contains("22-rdf-syntax-ns#") => Format::RdfXml,
                Some("Ontology") => Format::Xml,
                _ => format,
            })
        }
        #[cfg(feature = "rdf")]
        Some(Format::Turtle) if by_name.is_none() && super::rdf::has_quads(text) => {
            Ok(Format::NQuads)
        }
        Some(format) => Ok(format),
        None if source.settings.separator.is_some() => Ok(Format::Csv),
        None if edges::is_edge_list(text) => Ok(Format::Edges),
        None if csv::is_table(source) => Ok(Format::Csv),
        None if first_line(text).is_some_and(is_yaml_entry) => Ok(Format::Yaml),
        None if text.trim_ascii().is_empty() => Err(Fault::whole("the input is empty")),
        None => Err(Fault::whole("the format cannot be told from the name or the content")
            .remedy(format!("name it with --from: {}", format::names()))),
    }
}

fn first_line(text: &str) -> Option<&str> {
    let is_content = |line: &&str| !line.is_empty() && !line.starts_with(['#', '%']);
    text.split(['\n', '\r']).map(str::trim_ascii).find(is_content)
}

fn by_content(text: &str) -> Option<Format> {
    let line = first_line(text)?;
    let mut words = line.split_ascii_whitespace();
    let is_number = |word: &str| word == "#" || word.parse::<u64>().is_ok();
    let is_entry = |rest: &str| {
        let after = rest.trim_start_matches(|c: char| c.is_ascii_alphabetic());
        after.len() < rest.len() && after.trim_ascii_start().starts_with(['{', '('])
    };
    match words.next()? {
        _ if pattern::is_pattern(text) => Some(Format::Pattern),
        _ if dot::is_dot(text) => Some(Format::Dot),
        word if word.starts_with(['{', '[']) => Some(Format::Json),
        "---" => Some(Format::Yaml),
        "@prefix" | "@base" => Some(Format::Turtle),
        _ if line.strip_prefix('@').is_some_and(is_entry) => Some(Format::BibTex),
        "PREFIX" | "BASE" | "prefix" | "base" if line.ends_with('>') => Some(Format::Turtle),
        word if word.starts_with("_:") => Some(Format::Turtle),
        word if word.starts_with('<') && is_iri(word) => Some(Format::Turtle),
        word if word.starts_with('<') => {
            Some(if is_html(text) { Format::Html } else { Format::Xml })
        }
        _ if frames::is_fact(line) => Some(Format::FLogic),
        "t" | "v" if words.next().is_some_and(is_number) => Some(Format::Graph),
        _ => None,
    }
}

/// Whether `<…>` holds what no tag could: `<a:b>` is taken for a tag.
fn is_iri(word: &str) -> bool {
    let inside = word[1..].split_once('>').map(|(inside, _)| inside.trim_end_matches('/'));
    inside.is_some_and(|inside| {
        !inside.starts_with(['!', '?'])
            && (inside.is_empty() || inside.contains(['/', '#', '@']) || inside.starts_with("urn:"))
    })
}

fn is_html(text: &str) -> bool {
    let tags = text.split('<').skip(1).take(16);
    let mut tags = tags.filter(|tag| !tag.starts_with('?') && !tag.starts_with("!--"));
    let mut words =
        tags.next().unwrap_or_default().split(|c: char| c == '>' || c.is_ascii_whitespace());
    words
        .find(|word| !word.eq_ignore_ascii_case("!doctype"))
        .is_some_and(|word| word.eq_ignore_ascii_case("html"))
}

fn is_yaml_entry(line: &str) -> bool {
    let key = line.split_once(": ").map(|(key, _)| key).or_else(|| line.strip_suffix(':'));
    line.starts_with("- ") || key.is_some_and(|key| !key.is_empty() && !key.contains(' '))
}
