//! Values as people read them, with nodes and arcs drawn as in a pattern.

use std::fmt::{self, Display, Formatter};

use subgrep::{Object, Value};
use subgrep_objects::lexical::{QuotedName, QuotedText};

/// Displays a value of an object. Text is quoted.
pub struct Described<'a>(pub &'a Value, pub &'a Object);

impl Display for Described<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Self(value, object) = *self;
        match value {
            Value::Text(text) | Value::Untyped(text) => QuotedText(text).fmt(out),
            Value::List(list) => {
                out.write_str("[")?;
                for (index, member) in list.iter().enumerate() {
                    write!(out, "{}{}", comma(index), Described(member, object))?;
                }
                out.write_str("]")
            }
            Value::Map(map) => {
                out.write_str("{")?;
                for (index, (name, member)) in map.iter().enumerate() {
                    let (name, member) = (QuotedName(name), Described(member, object));
                    write!(out, "{}{name}: {member}", comma(index))?;
                }
                out.write_str("}")
            }
            Value::Node(node) => {
                let node = object.node(*node);
                write!(out, "({}", node.key())?;
                node.labels().try_for_each(|label| write!(out, ":{}", QuotedName(label)))?;
                if !node.value().is_null() {
                    write!(out, " {}", Described(&node.value(), object))?;
                }
                properties(node.properties(), " ", object, out)?;
                out.write_str(")")
            }
            Value::Arc(arc) => {
                let arc = object.arc(*arc);
                write!(out, "({})-[", arc.source().key())?;
                arc.label().iter().try_for_each(|label| write!(out, ":{}", QuotedName(label)))?;
                properties(arc.properties(), arc.label().map_or("", |_| " "), object, out)?;
                write!(out, "]->({})", arc.target().key())
            }
            Value::Path(path) => {
                write!(out, "({})", object.node(path.nodes()[0]).key())?;
                for (&arc, ends) in path.arcs().iter().zip(path.nodes().windows(2)) {
                    let (arc, next) = (object.arc(arc), object.node(ends[1]));
                    let (left, right) =
                        if arc.source().id() == ends[0] { ("", ">") } else { ("<", "") };
                    let label = arc.label().map(|label| format!("[:{}]", QuotedName(label)));
                    write!(out, "{left}-{}-{right}({})", label.unwrap_or_default(), next.key())?;
                }
                Ok(())
            }
            scalar => scalar.fmt(out),
        }
    }
}

fn comma(index: usize) -> &'static str {
    if index > 0 { ", " } else { "" }
}

fn properties<'a>(
    properties: impl Iterator<Item = (&'a str, Value)>,
    gap: &str,
    object: &Object,
    out: &mut Formatter<'_>,
) -> fmt::Result {
    let map: subgrep::Map = properties.collect();
    if map.is_empty() { Ok(()) } else { write!(out, "{gap}{}", Described(&map.into(), object)) }
}
