//! Values, matches and paths as short text.

use std::fmt::Write;

use itertools::Itertools;
use subgrep_objects::lexical::{QuotedName, QuotedText};
use subgrep_objects::{ArcRef, NodeRef, Object, Value};

use crate::eval::members;
use crate::plan::Pattern;
use crate::syntax::tree::Direction;

/// The characters shown of a text.
const TEXT: usize = 120;
/// The members shown of a list, and the arcs of a match or path.
const ITEMS: usize = 12;

fn clipped(text: &str) -> String {
    subgrep_objects::terminal::clipped(text, TEXT)
}

fn listed(items: &[Value], show: impl Fn(&Value) -> String) -> String {
    let rest = (items.len() > ITEMS).then(|| format!("and {} more", items.len() - ITEMS));
    items.iter().take(ITEMS).map(show).chain(rest).join(", ")
}

/// A value as a query would write it, and an element as a pattern would.
pub fn value(shown: &Value, object: &Object) -> String {
    match shown {
        Value::Untyped(text) if Value::read_number(text).is_some() => clipped(text),
        Value::Text(text) | Value::Untyped(text) => QuotedText(&clipped(text)).to_string(),
        Value::List(list) => format!("[{}]", listed(list, |member| value(member, object))),
        Value::Node(id) => node(object.node(*id)),
        Value::Arc(id) => {
            let arc = object.arc(*id);
            [node(arc.source()), step(arc, true), node(arc.target())].concat()
        }
        Value::Path(path) => {
            let hops =
                path.arcs().iter().zip(path.nodes().windows(2)).take(ITEMS).map(|(&id, ends)| {
                    let arc = object.arc(id);
                    step(arc, arc.source().id() == ends[0]) + &node(object.node(ends[1]))
                });
            let rest = if path.arcs().len() > ITEMS { " …" } else { "" };
            format!("{}{}{rest}", node(object.node(path.nodes()[0])), hops.format(""))
        }
        other => clipped(&other.to_string()),
    }
}

/// A value within a message: text is bare, and an element is its value or else its key.
pub fn plain(shown: &Value, object: &Object) -> String {
    match shown {
        Value::List(list) => listed(list, |member| plain(member, object)),
        Value::Node(id) => match object.node(*id).value() {
            Value::Null => clipped(&object.node(*id).key().to_string()),
            own => clipped(&own.to_string()),
        },
        Value::Arc(_) | Value::Path(_) => value(shown, object),
        other => clipped(&other.to_string()),
    }
}

fn node(node: NodeRef<'_>) -> String {
    let own = node.value();
    let key = match node.key().to_string() {
        _ if is_literal(node) => None,
        root if root.is_empty() => Some("/".to_owned()),
        key => Some(clipped(&key)),
    };
    let own = (!own.is_null()).then(|| value(&own, node.object()));
    format!("({})", key.into_iter().chain(own).join(" "))
}

fn step(arc: ArcRef<'_>, is_forward: bool) -> String {
    let label = arc.label().map_or(String::new(), |label| format!("[:{}]", QuotedName(label)));
    if is_forward { format!("-{label}->") } else { format!("<-{label}-") }
}

/// Whether the node is a value with no key of its own, at the end of one arc.
fn is_literal(node: NodeRef<'_>) -> bool {
    (node.incoming().len(), node.outgoing().len()) == (1, 0)
        && !node.value().is_null()
        && node.key() == node.id().index().into()
}

/// The way to an element: in a document its path, and for an RDF literal or blank node the arcs
/// from a node with a name. Any other node is found by its key.
pub fn path(element: &Value, object: &Object) -> String {
    let Value::Node(id) = element else { return value(element, object) };
    if let Some(path) = object.store().path(id.raw()) {
        return path;
    }
    let (mut here, mut rest) = (object.node(*id), String::new());
    for _ in 0..ITEMS {
        let is_blank = here.key().as_str().is_some_and(|key| key.starts_with("_:"));
        match here.incoming().exactly_one() {
            Ok(arc) if is_blank || is_literal(here) => {
                rest = [step(arc, true), node(here), rest].concat();
                here = arc.source();
            }
            _ => break,
        }
    }
    node(here) + &rest
}

/// The images in `row` of the pattern's elements, as paths. Elements without an image are left out.
pub fn images(pattern: &Pattern, row: &[Value], object: &Object) -> String {
    let image = |at: usize| match row[pattern.nodes[at].slot] {
        Value::Node(id) => Some(object.node(id)),
        _ => None,
    };
    let (mut text, mut last, mut room) = (String::new(), None, ITEMS);
    let mut is_drawn = vec![false; pattern.nodes.len()];
    let begin = |text: &mut String, first| {
        _ = write!(text, "{}{}", if text.is_empty() { "" } else { ", " }, node(first));
    };
    for arc in pattern.arcs.iter().filter(|arc| !row[arc.element.slot].is_null()) {
        let [left, right] = arc.ends;
        let Some(mut here) = image(left) else { continue };
        if last.replace(right) != Some(left) {
            begin(&mut text, here);
        }
        (is_drawn[left], is_drawn[right]) = (true, true);
        for member in members(&row[arc.element.slot]) {
            let Value::Arc(id) = member else { continue };
            let Some(remaining) = room.checked_sub(1) else { return text + " …" };
            let taken = object.arc(*id);
            let is_forward = arc.direction != Direction::Left && taken.source().id() == here.id();
            (here, room) = (if is_forward { taken.target() } else { taken.source() }, remaining);
            _ = write!(text, "{}{}", step(taken, is_forward), node(here));
        }
    }
    let alone = (0..pattern.nodes.len()).filter(|&at| !is_drawn[at]).filter_map(image);
    for (count, lone) in alone.enumerate() {
        if count == ITEMS {
            return text + " …";
        }
        begin(&mut text, lone);
    }
    text
}
