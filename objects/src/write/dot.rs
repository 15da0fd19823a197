//! An object as DOT.

use std::io::{self, Write};

use super::Losses;
use super::flat::{self, Fields, Ids, Rules, Side};
use crate::Object;
use crate::read::LABEL_FIELDS;

const RULES: Rules = Rules {
    is_free: |name| {
        !LABEL_FIELDS.contains(&name) && !matches!(name, "key" | "") && !name.contains('\0')
    },
    may_list: |_| false,
};

/// Graphviz reads no longer text in one pair of quotes than 16,384 bytes.
const MAX_PIECE: usize = 2000;

/// A backslash is doubled, so that Graphviz draws it rather than taking it for an escape.
pub(super) fn quoted(text: &str, losses: &Losses) -> String {
    let mut quoted = String::from('"');
    for (c, count) in flat::cleaned(text, flat::without_zero, losses).chars().zip(0usize..) {
        quoted.push_str(if count > 0 && count % MAX_PIECE == 0 { "\" + \"" } else { "" });
        quoted.extend(matches!(c, '"' | '\\').then_some('\\').into_iter().chain([c]));
    }
    quoted + "\""
}

pub(super) fn write(object: &Object, out: &mut dyn Write, losses: &Losses) -> io::Result<()> {
    let store = object.store();
    let (names, ids) =
        (flat::names(store, losses), Ids::new(object.nodes(), flat::without_zero, losses));
    let [nodes, arcs] =
        [Side::Nodes, Side::Arcs].map(|side| Fields::new(object, &[side], &names, &RULES, losses));
    let attributes = |side: Side, id: u32, labels: &[_], key: Option<String>| {
        let fields = if side == Side::Nodes { &nodes } else { &arcs };
        let labels = flat::join_labels(labels, &names, losses);
        labels
            .iter()
            .filter(|text| *text == "\\N")
            .for_each(|text| losses.note("this label means none in DOT", text));
        let named = [("label", labels), ("key", key)].into_iter();
        let mut all: Vec<_> = named
            .filter_map(|(name, text)| Some(format!("{name}={}", quoted(&text?, losses))))
            .collect();
        for (at, value) in fields.of(side, id) {
            let name = &fields.columns[at].name;
            match value.as_str() {
                Some("") => losses.note("empty text is read back as no value", name),
                None => losses.note("numbers, booleans and times become untyped text", name),
                Some(_) => {}
            }
            all.push(format!("{}={}", quoted(name, losses), quoted(&flat::spell(&value), losses)));
        }
        if all.is_empty() { String::new() } else { format!(" [{}]", all.join(", ")) }
    };
    writeln!(out, "digraph {{")?;
    for node in object.nodes() {
        let attributes = attributes(Side::Nodes, node.id.0, store.node_labels(node.id.0), None);
        writeln!(out, "  {}{attributes};", quoted(&ids.get(node), losses))?;
    }
    let mut keys = flat::ArcKeys::default();
    for arc in object.arcs() {
        let [source, target] =
            [arc.source(), arc.target()].map(|end| quoted(&ids.get(end), losses));
        let attributes = attributes(
            Side::Arcs,
            arc.id.0,
            store.arc_label(arc.id.0).as_slice(),
            keys.get(arc, losses),
        );
        writeln!(out, "  {source} -> {target}{attributes};")?;
    }
    writeln!(out, "}}")
}
