//! One value as JSON.

use std::io::{self, Write};

use crate::{Object, Value};

impl Value {
    /// Writes this value as JSON on one line. Integers are exact. Untyped text, dates, and floats
    /// that are not finite become strings. Nodes and arcs, which belong to `object`, become maps.
    ///
    /// ```
    /// use subgrep_objects::{Format, Object, Value};
    ///
    /// let object = Object::parse(r#"{"n": 9007199254740993}"#, Format::Json)?;
    /// let mut json = Vec::new();
    /// Value::Node(object.find("/n").unwrap().id()).write_json(&object, &mut json)?;
    /// assert_eq!(json, br#"{"id":"/n","labels":["n"],"value":9007199254740993,"properties":{}}"#);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn write_json(&self, object: &Object, out: impl Write) -> io::Result<()> {
        Json { out, object }.value(self, Style::Answer)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    /// Nodes and arcs in full.
    Answer,
    /// Nodes and arcs by their keys.
    Plain,
    /// Like `Plain`, and what JSON has no type for is wrapped as in `{"~time": "12:00:00"}`.
    Tagged,
}

/// The name of the type of a value that JSON holds only as a string.
pub(super) fn tag(value: &Value) -> Option<&'static str> {
    match value {
        Value::Untyped(_) => Some("untyped"),
        Value::Temporal(_) => Some("time"),
        Value::Float(float) if !float.is_finite() => Some("float"),
        _ => None,
    }
}

pub(super) struct Json<'a, W> {
    pub out: W,
    pub object: &'a Object,
}

impl<W: Write> Json<'_, W> {
    pub fn raw(&mut self, json: &str) -> io::Result<()> {
        self.out.write_all(json.as_bytes())
    }

    pub fn text(&mut self, mut text: &str) -> io::Result<()> {
        self.raw("\"")?;
        while let Some(at) = text.bytes().position(|x| matches!(x, b'"' | b'\\' | ..0x20 | 0x7f)) {
            self.raw(&text[..at])?;
            match text.as_bytes()[at] {
                b'\n' => self.raw("\\n"),
                b'\r' => self.raw("\\r"),
                b'\t' => self.raw("\\t"),
                byte @ (b'"' | b'\\') => self.out.write_all(&[b'\\', byte]),
                byte => write!(self.out, "\\u{byte:04x}"),
            }?;
            text = &text[at + 1..];
        }
        self.raw(text)?;
        self.raw("\"")
    }

    /// Writes `items` between a pair of brackets, with commas.
    pub fn join<T>(
        &mut self,
        brackets: &str,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> io::Result<()>,
    ) -> io::Result<()> {
        self.raw(&brackets[..1])?;
        for (index, item) in items.into_iter().enumerate() {
            self.raw(if index > 0 { "," } else { "" })?;
            write(self, item)?;
        }
        self.raw(&brackets[1..])
    }

    pub fn name(&mut self, name: &str) -> io::Result<()> {
        self.text(name)?;
        self.raw(":")
    }

    /// A member that is not the first.
    pub fn member(&mut self, name: &str, value: &Value, style: Style) -> io::Result<()> {
        self.raw(",")?;
        self.name(name)?;
        self.value(value, style)
    }

    pub fn value(&mut self, value: &Value, style: Style) -> io::Result<()> {
        if let (Some(tag), Style::Tagged) = (tag(value), style) {
            write!(self.out, "{{\"~{tag}\":")?;
            self.value(value, Style::Plain)?;
            return self.raw("}");
        }
        match value {
            Value::Text(text) | Value::Untyped(text) => self.text(text),
            Value::Float(float) if float.is_nan() => self.text("NaN"),
            Value::Float(f64::INFINITY) => self.text("Infinity"),
            Value::Float(f64::NEG_INFINITY) => self.text("-Infinity"),
            Value::Temporal(time) => write!(self.out, "\"{time}\""),
            Value::Null | Value::Bool(_) | Value::Int(_) | Value::BigInt(_) | Value::Float(_) => {
                write!(self.out, "{value}")
            }
            Value::List(list) => self.join("[]", list.iter(), |json, x| json.value(x, style)),
            Value::Map(map) => self.join("{}", map.iter(), |json, (name, value)| {
                if style == Style::Tagged && name.starts_with('~') {
                    json.name(&format!("~{name}"))?;
                } else {
                    json.name(name)?;
                }
                json.value(value, style)
            }),
            Value::Path(path) => self.value(&path.to_map(), style),
            Value::Node(node) if node.index() < self.object.node_count() => {
                let node = self.object.node(*node);
                self.element(&node.key(), style, node.properties(), |json| {
                    json.raw(",\"labels\":")?;
                    json.join("[]", node.labels(), Self::text)?;
                    match node.value() {
                        Value::Null => Ok(()),
                        value => json.member("value", &value, Style::Plain),
                    }
                })
            }
            Value::Arc(arc) if arc.index() < self.object.store().arc_count() => {
                let arc = self.object.arc(*arc);
                self.element(&arc.key(), style, arc.properties(), |json| {
                    json.member("label", &arc.label().into(), Style::Plain)?;
                    json.member("source", &arc.source().key(), Style::Plain)?;
                    json.member("target", &arc.target().key(), Style::Plain)
                })
            }
            Value::Node(_) | Value::Arc(_) => {
                let cause = format!("{value} belongs to another object");
                Err(io::Error::new(io::ErrorKind::InvalidInput, cause))
            }
        }
    }

    fn element<'a>(
        &mut self,
        key: &Value,
        style: Style,
        properties: impl Iterator<Item = (&'a str, Value)>,
        members: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<()> {
        if style != Style::Answer {
            // A key could lead back to its own element, so only scalars are followed.
            return if key.is_scalar() {
                self.value(key, style)
            } else {
                self.text(&key.to_string())
            };
        }
        self.raw("{\"id\":")?;
        self.value(key, Style::Plain)?;
        members(self)?;
        self.raw(",\"properties\":")?;
        self.join("{}", properties, |json, (name, value)| {
            json.name(name)?;
            json.value(&value, Style::Plain)
        })?;
        self.raw("}")
    }
}
