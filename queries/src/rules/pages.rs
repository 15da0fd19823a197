//! `FETCH`: a page becomes a document node, with its tree and its links.

use std::sync::Arc;

use subgrep_objects::web::{Halt, Page, Pages};
use subgrep_objects::{Builder, Control, NodeId, Object, Value};

use super::Program;
use super::news::{Link, News, node_key};
use super::trace::{Cause, Fact};
use super::world::Memory;
use crate::Set;
use crate::error::{Error, ErrorKind, Result};
use crate::execute::Made;

const URL: &str = "url";
const DOCUMENT: &str = "document";

pub struct Fetched {
    node: NodeId,
    page: Arc<Page>,
    cause: Cause,
}

/// Refuses a program that fetches, if nothing may be.
pub fn check(program: &Program, web: Option<&dyn Pages>) -> Result<()> {
    match program.rules.iter().find(|rule| web.is_none() && !rule.template().fetches.is_empty()) {
        Some(rule) => {
            Err(rule.blame(Error::new(ErrorKind::Invalid, "fetching is off").with_remedy(
                "list what may be fetched, with --allow-host HOST or --allow-folder FOLDER",
            )))
        }
        None => Ok(()),
    }
}

/// The address of a node is its value, or else its key.
pub fn fetch(
    news: &News,
    object: &Object,
    program: &Program,
    web: &dyn Pages,
    control: &Control,
) -> Result<Vec<Fetched>> {
    let fetch = |(&node, cause): (&NodeId, &Cause)| {
        let old = (node.index() < object.node_count()).then(|| object.node(node));
        let value =
            news.fields.get(&(Made::Node(node), None)).cloned().or(old.map(|own| own.value()));
        let address =
            value.filter(|own| !own.is_null()).or(old.map(|own| own.key())).unwrap_or_default();
        let page = web.get(&address.to_string(), control).map_err(|halt| match halt {
            Halt::Stopped(stop) => stop.into(),
            Halt::Pages(most) => program.rules[cause.rule].blame(
                Error::new(ErrorKind::Limit, format!("more than {most} pages are asked for"))
                    .with_remedy("narrow the rule, or raise --max-pages"),
            ),
        })?;
        Ok(Fetched { node, page, cause: cause.clone() })
    };
    news.fetches.iter().map(fetch).collect()
}

pub fn write(
    Fetched { node, page, cause }: &Fetched,
    memory: &mut Memory,
    builder: &mut Builder,
    control: &Control,
) -> Result<()> {
    memory.fetched.insert(*node);
    let (document, is_new) = labelled(DOCUMENT, DOCUMENT.into(), &page.address, memory, builder);
    builder.add_arc(*node, "get", document);
    if let Some(trace) = &mut memory.trace {
        let get =
            Link { ends: [*node, document], label: Some("get".into()), properties: Vec::new() };
        trace.causes.insert(Fact::Arc(get), cause.clone());
        trace.causes.entry(Fact::Node(document)).or_insert_with(|| cause.clone());
    }
    if !is_new {
        return Ok(());
    }
    builder.set_property(document, URL, page.address.clone());
    page.properties
        .iter()
        .for_each(|(name, value)| builder.set_property(document, name, value.clone()));
    builder.begin_file(&page.address);
    builder.set_position(document, 1, 1);
    let mut seen = Set::default();
    for link in page.links.iter().filter(|own| seen.insert((&own.text, &own.address))) {
        let (target, is_new) = labelled(URL, Value::Null, &link.address, memory, builder);
        if is_new {
            builder.set_value(target, link.address.clone());
            builder.set_position(target, link.place.0, link.place.1);
        }
        let arc =
            builder.add_arc(document, Some(&*link.text).filter(|own| !own.is_empty()), target);
        builder.set_arc_position(arc, link.place.0, link.place.1);
    }
    if let Some(tree) = &page.tree {
        let first = builder.add_object(tree, control)?.raw();
        let tops: Vec<u32> = match tree.store().roots() {
            [] => (0..tree.node_count() as u32)
                .filter(|&own| tree.node(NodeId::from_raw(own)).own_value().is_none())
                .collect(),
            roots => roots.to_vec(),
        };
        tops.into_iter()
            .for_each(|own| _ = builder.add_arc(document, "tree", NodeId::from_raw(first + own)));
    }
    Ok(())
}

/// The one node of this family for an address, and whether it is new. In the family null, `(:label = address)` is it.
fn labelled(
    label: &str,
    family: Value,
    address: &str,
    memory: &mut Memory,
    builder: &mut Builder,
) -> (NodeId, bool) {
    let key = node_key(family, &[label.into()], std::iter::once(address.into()));
    if let Some(&known) = memory.made.get(&key) {
        return (known, false);
    }
    let (node, label) = (memory.add_node(builder), builder.symbol(label));
    builder.add_label(node, label);
    memory.made.insert(key, node);
    (node, true)
}
