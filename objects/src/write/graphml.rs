//! An object as GraphML.

use std::io::{self, Write};

use super::Losses;
use super::flat::{self, Fields, Ids, Kind, Rules, Side};
use super::xml::{clean, escaped};
use crate::Object;
use crate::read::LABEL_FIELDS;

const RULES: Rules = Rules {
    is_free: |name| !LABEL_FIELDS.contains(&name) && clean(name) == name,
    may_list: |_| false,
};

pub(super) fn write(object: &Object, out: &mut dyn Write, losses: &Losses) -> io::Result<()> {
    let store = object.store();
    let (names, ids) = (flat::names(store, losses), Ids::new(object.nodes(), clean, losses));
    let [nodes, arcs] =
        [Side::Nodes, Side::Arcs].map(|side| Fields::new(object, &[side], &names, &RULES, losses));
    let text = |text: &str| escaped(text, losses).into_owned();
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:subgrep="urn:subgrep:">"#
    )?;
    for (owner, fields) in [("node", &nodes), ("edge", &arcs)] {
        let letter = &owner[..1];
        writeln!(
            out,
            r#"  <key id="{letter}" for="{owner}" attr.name="label" attr.type="string"/>"#
        )?;
        for (at, column) in fields.columns.iter().enumerate() {
            // Other programs pass over the note, and take these for text.
            let (kind, note) = match column.kind {
                Kind::Bool => ("boolean", ""),
                Kind::Int => ("long", ""),
                Kind::Float => ("double", ""),
                Kind::Text => ("string", ""),
                Kind::Untyped => ("string", r#" subgrep:type="untyped""#),
                Kind::Date | Kind::Time => ("string", r#" subgrep:type="time""#),
            };
            let name = text(&column.name);
            writeln!(
                out,
                r#"  <key id="{letter}{at}" for="{owner}" attr.name="{name}" attr.type="{kind}"{note}/>"#
            )?;
        }
    }
    let data = |out: &mut dyn Write, side: Side, id: u32, labels: &[_]| {
        let (letter, fields) = if side == Side::Nodes { ('n', &nodes) } else { ('e', &arcs) };
        if let Some(labels) = flat::join_labels(labels, &names, losses) {
            write!(out, r#"<data key="{letter}">{}</data>"#, text(&labels))?;
        }
        fields.of(side, id).try_for_each(|(at, value)| {
            if value.as_str() == Some("") {
                losses.note("empty text is read back as no value", &fields.columns[at].name);
            }
            write!(
                out,
                r#"<data key="{letter}{at}">{}</data>"#,
                escaped(&flat::spell(&value), losses)
            )
        })
    };
    writeln!(out, r#"  <graph edgedefault="directed">"#)?;
    for node in object.nodes() {
        write!(out, r#"    <node id="{}">"#, text(&ids.get(node)))?;
        data(out, Side::Nodes, node.id.0, store.node_labels(node.id.0))?;
        writeln!(out, "</node>")?;
    }
    let mut keys = flat::ArcKeys::default();
    for arc in object.arcs() {
        let key =
            keys.get(arc, losses).map(|key| format!(r#" id="{}""#, text(&key))).unwrap_or_default();
        let [source, target] = [arc.source(), arc.target()].map(|end| text(&ids.get(end)));
        write!(out, r#"    <edge{key} source="{source}" target="{target}">"#)?;
        data(out, Side::Arcs, arc.id.0, store.arc_label(arc.id.0).as_slice())?;
        writeln!(out, "</edge>")?;
    }
    writeln!(out, "  </graph>\n</graphml>")
}
