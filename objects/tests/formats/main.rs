//! The readers, the writers and the conversions.

#![cfg(all(feature = "formats", feature = "petgraph", feature = "serde"))]

mod bibtex;
mod convert;
mod csv;
mod dot;
mod excess;
mod frames;
mod generated;
mod graphs;
mod html;
mod json;
mod link;
mod loader;
mod manual;
mod rdf;
mod snapshot;
mod tables;
mod written;
mod xml;
mod yaml;

use subgrep_objects::{Format, Loaded, Loader, Loss, Object, ReadError, Value};

fn load(files: &[(&str, &str)]) -> Result<Loaded, ReadError> {
    files.iter().fold(Loader::new(), |loader, (name, text)| loader.text(name, text)).load()
}

/// The object in a file that gives no warning.
#[track_caller]
fn read(name: &str, text: &str) -> Object {
    let loaded = load(&[(name, text)]).unwrap();
    assert_eq!(loaded.warnings, []);
    loaded.object
}

#[track_caller]
fn assert_refused(name: &str, text: &str, start: &str) {
    let message = load(&[(name, text)]).unwrap_err().to_string();
    assert!(message.starts_with(&format!("{name}{start}")), "{message}");
}

/// The object in a file that gives one warning.
#[track_caller]
fn read_warned(name: &str, text: &str, start: &str) -> Object {
    let loaded = load(&[(name, text)]).unwrap();
    let warnings: Vec<_> = loaded.warnings.iter().map(ToString::to_string).collect();
    let wanted = format!("{name}{start}");
    assert!(matches!(&warnings[..], [only] if only.starts_with(&wanted)), "{warnings:?}");
    loaded.object
}

#[track_caller]
fn place(object: &Object, key: impl Into<Value>) -> (u32, u32) {
    let position = object.find(key).unwrap().position().unwrap();
    (position.line, position.column)
}

/// Text has double quotes and untyped text has single ones.
fn show(value: &Value) -> String {
    let join = |members: Vec<String>| members.join(", ");
    match value {
        Value::Text(text) => format!("{text:?}"),
        Value::Untyped(text) => format!("'{}'", text.replace('\n', "\\n")),
        Value::List(list) => format!("[{}]", join(list.iter().map(show).collect())),
        Value::Map(map) => {
            format!("{{{}}}", join(map.iter().map(|x| format!("{}: {}", x.0, show(x.1))).collect()))
        }
        other => other.to_string(),
    }
}

fn show_properties<'a>(properties: impl Iterator<Item = (&'a str, Value)>) -> String {
    let mut properties: Vec<_> = properties.collect();
    properties.sort_by_key(|property| property.0);
    match properties[..] {
        [] => String::new(),
        _ => format!(" {}", show(&Value::Map(properties.into_iter().collect()))),
    }
}

/// One line for each node, and then one for each arc.
fn list(object: &Object) -> Vec<String> {
    let nodes = object.nodes().map(|node| {
        let mut labels: Vec<_> = node.labels().map(|label| format!(" :{label}")).collect();
        labels.sort();
        let value = Some(node.value()).filter(|x| !x.is_null()).map(|x| format!(" = {}", show(&x)));
        let (key, properties) = (show(&node.key()), show_properties(node.properties()));
        format!("{key}{}{}{properties}", labels.concat(), value.unwrap_or_default())
    });
    let arcs = object.arcs().map(|arc| {
        let (source, target) = (show(&arc.source().key()), show(&arc.target().key()));
        let key = arc.own_key().map(|key| format!(" key {}", show(&key))).unwrap_or_default();
        let properties = show_properties(arc.properties());
        format!("{source} -{}-> {target}{key}{properties}", arc.label().unwrap_or_default())
    });
    nodes.chain(arcs).collect()
}

fn written(object: &Object, format: Format) -> (Vec<u8>, Vec<Loss>) {
    let mut bytes = Vec::new();
    let losses = object.write(format, &mut bytes).unwrap();
    (bytes, losses)
}

fn through_node_link(object: &Object) -> Object {
    let (json, _) = written(object, Format::NodeLink);
    let parsed: serde_json::Value = serde_json::from_slice(&json).unwrap();
    let mut ids = parsed["nodes"].as_array().unwrap().iter().map(|node| &node["id"]);
    assert!(ids.all(|id| id.is_string() || id.is_i64()), "other programs need bare ids");
    read("copy.json", str::from_utf8(&json).unwrap())
}
