//! What a reply says: its properties, its tree and its links.

use encoding_rs::Encoding;
use url::Url;

use super::request::{Reply, refusal};
use super::{Link, Page};
use crate::{Control, Format, Loader, NodeRef, Object, ReadError, Stop, Temporal, Value};

/// The types that are parsed, and the one that a file in each format is said to have comes first.
const TYPES: &[(&str, Format)] = &[
    ("text/html", Format::Html),
    ("application/xhtml+xml", Format::Html),
    ("application/json", Format::Json),
    ("application/xml", Format::Xml),
    ("text/xml", Format::Xml),
    ("text/turtle", Format::Turtle),
    ("application/rdf+xml", Format::RdfXml),
    ("application/n-triples", Format::NTriples),
    ("application/yaml", Format::Yaml),
    ("application/x-bibtex", Format::BibTex),
    ("text/csv", Format::Rows),
];

pub fn failed(address: &str, cause: &str) -> Page {
    Page { address: address.into(), properties: vec![("error", cause.into())], ..Page::default() }
}

pub fn read(url: &Url, reply: Reply, max_bytes: usize, control: &Control) -> Result<Page, Stop> {
    let Reply { status, media_type, charset, modified, bytes, .. } = reply;
    let too_long =
        (bytes.len() > max_bytes).then(|| format!("the page has more than {max_bytes} bytes"));
    let failure = status.filter(|own| !(200..300).contains(own)).map(refusal).or(too_long);
    let mut page = failure.as_ref().map_or_else(Page::default, |cause| failed("", cause));
    page.address = url.as_str().into();
    page.properties.push(("status", status.into()));
    if failure.is_some() {
        return Ok(page);
    }

    let is_binary = Encoding::for_bom(&bytes).is_none() && bytes.contains(&0);
    let media_type = media_type.unwrap_or_else(|| {
        let by_name = Format::of_name(url.path())
            .map(|own| if own == Format::Csv { Format::Rows } else { own });
        let other = if is_binary { "application/octet-stream" } else { "text/plain" };
        TYPES.iter().find(|own| Some(own.1) == by_name).map_or(other, |own| own.0).into()
    });
    let suffix = media_type.rsplit_once('+').map(|own| format!("application/{}", own.1));
    let format = [Some(&media_type), suffix.as_ref()]
        .into_iter()
        .flatten()
        .find_map(|name| TYPES.iter().find(|own| own.0 == name));
    let modified = modified.and_then(|own| Temporal::parse(&own.to_string()));
    page.properties.extend([
        ("type", Value::from(&media_type)),
        ("length", bytes.len().into()),
        ("modified", modified.into()),
    ]);
    if is_binary || !(format.is_some() || media_type.starts_with("text/")) {
        return Ok(page);
    }

    let declared = charset.and_then(|name| Encoding::for_label_no_replacement(name.as_bytes()));
    let Some(text) = crate::read::decoded(bytes, declared.map(Encoding::name)) else {
        page.properties.push(("error", "the text cannot be decoded".into()));
        return Ok(page);
    };
    page.properties.push(("text", Value::from(&text)));
    let Some(&(_, format)) = format else { return Ok(page) };
    match Loader::new().format(format).control(control).text(url.as_str(), &text).load() {
        Ok(loaded) => page.tree = Some(loaded.object),
        Err(ReadError::Stopped(stop)) => return Err(stop),
        Err(error) => page.properties.push(("error", error.to_string().into())),
    }
    if let (Some(tree), Format::Html) = (&page.tree, format) {
        page.links = links(tree, url);
    }
    Ok(page)
}

fn links(tree: &Object, url: &Url) -> Vec<Link> {
    let resolve = |base: &Url, element: NodeRef<'_>| base.join(element.get("href").as_str()?).ok();
    let base = tree.nodes().filter(|own| own.has_label("base")).find_map(|own| resolve(url, own));
    let link = |element: NodeRef<'_>| {
        let mut address = resolve(base.as_ref().unwrap_or(url), element)?;
        address.set_fragment(None);
        let words = anchor_text(element);
        let text = words.split_whitespace().collect::<Vec<_>>().join(" ").into();
        let place = element.position().map_or((1, 1), |own| (own.line, own.column));
        Some(Link { text, address: address.as_str().into(), place })
    };
    tree.nodes()
        .filter(|own| own.has_label("a") || own.has_label("area"))
        .filter_map(link)
        .collect()
}

/// An element without text of its own has that of the elements in it, and an image its `alt`.
fn anchor_text(anchor: NodeRef<'_>) -> String {
    let (mut text, mut open) = (String::new(), vec![anchor]);
    while let Some(element) = open.pop() {
        if let Some(own) = [element.value(), element.get("alt")].iter().find_map(Value::as_str) {
            text.extend([own, " "]);
            continue;
        }
        let first = open.len();
        let is_child = |own: &NodeRef<'_>| own.labels().len() > 0 && own.id() > element.id();
        open.extend(element.outgoing().map(|arc| arc.target()).filter(is_child));
        open[first..].sort_by_key(|own| std::cmp::Reverse(own.id()));
    }
    text
}
