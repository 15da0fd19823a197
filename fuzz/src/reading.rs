//! What holds for every reader: a refusal can be shown, and an object survives both writers.

use subgrep::{Format, Loaded, Loader, Notice, Object, Position, ReadError, Value};

/// Entities can make a small file huge. Writing that out would only slow the run down.
const MAX_WRITTEN: usize = 1 << 16;

/// The input as text, if decoding leaves it as it is, so that another parser sees the same.
pub fn plain_text(bytes: &[u8]) -> Option<&str> {
    let text = str::from_utf8(bytes).ok()?;
    (!text.starts_with('\u{feff}') && !text.ends_with('\x1a') && !text.contains('\0'))
        .then_some(text)
}

/// Reads the files, and checks nothing.
pub fn load(files: &[(&str, &[u8])], format: Option<Format>) -> Result<Loaded, ReadError> {
    let add = |loader: Loader, &(name, bytes): &(&str, &[u8])| match plain_text(bytes) {
        Some(text) => loader.text(name, text),
        None => loader.bytes(name, bytes),
    };
    files.iter().fold(Loader::new().format(format), add).load()
}

/// Reads the files, and checks the outcome.
pub fn read_all(files: &[(&str, &[u8])], format: Option<Format>) -> Result<Loaded, ReadError> {
    let loaded = load(files, format);
    match &loaded {
        Ok(Loaded { object, warnings, .. }) => {
            warnings.iter().for_each(|warning| check_notice(warning, files));
            let nodes = object.nodes().map(|node| node.position());
            for position in nodes.chain(object.arcs().map(|arc| arc.position())) {
                let Position { file, line, column, .. } = position.expect("a position");
                check_place(file, line, column, files);
            }
            if is_small(object) {
                check_object(object);
            }
        }
        Err(ReadError::Invalid(notice)) => check_notice(notice, files),
        Err(other) => panic!("{other}"),
    }
    loaded
}

/// Reads one file, and checks the outcome.
pub fn read(bytes: &[u8], format: Format) -> Result<Loaded, ReadError> {
    read_all(&[("input", bytes)], Some(format))
}

/// Whether the object is worth comparing element by element.
pub fn is_small(object: &Object) -> bool {
    let size = |node: subgrep::NodeRef<'_>| 16 + node.value().as_str().map_or(0, str::len);
    object.nodes().map(size).sum::<usize>() < MAX_WRITTEN
}

fn check_notice(notice: &Notice, files: &[(&str, &[u8])]) {
    assert!(!notice.cause.is_empty(), "{notice:?} has no cause");
    assert!(!notice.to_string().contains(char::is_control), "{notice:?} can upset a terminal");
    if let Some(excerpt) = &notice.excerpt {
        assert!(excerpt.text.get(excerpt.span.clone()).is_some(), "{notice:?} is not underlined");
        check_place(&notice.file, excerpt.line, excerpt.column, files);
    }
}

fn check_place(file: &str, line: u32, column: u32, files: &[(&str, &[u8])]) {
    let (_, bytes) = files.iter().find(|(name, _)| *name == file).expect("the name of an input");
    assert!(line > 0 && column > 0, "{file}:{line}:{column}");
    assert!((line + column) as usize <= bytes.len() + 2, "{file}:{line}:{column} is past the end");
}

fn check_object(object: &Object) {
    for key in object.nodes().map(|node| node.key()) {
        if key.as_str().is_some() || matches!(key, Value::Int(_)) {
            assert!(object.find(key.clone()).is_some(), "no node is found by the key {key:?}");
        }
    }
    let (mut json, mut pattern, listed) = (Vec::new(), Vec::new(), listing(object));
    object.write(Format::NodeLink, &mut json).unwrap();
    object.write(Format::Pattern, &mut pattern).unwrap();
    serde_json::from_slice::<serde::de::IgnoredAny>(&json).expect("the writer gives JSON");
    for (written, format) in [(json, Format::NodeLink), (pattern, Format::Pattern)] {
        let written = String::from_utf8(written).unwrap();
        let copy = match Object::parse(&written, format) {
            // The two formats state different limits on nesting.
            Err(error) if error.to_string().ends_with("levels deep") => continue,
            copy => copy.unwrap_or_else(|error| panic!("{error}\n{written}")),
        };
        for (copy, original) in listing(&copy).iter().zip(&listed) {
            assert_eq!(copy, original, "{written}");
        }
    }
}

/// The sizes, then a line for each element with all that it holds but its position.
pub fn listing(object: &Object) -> Vec<String> {
    let sizes = format!("{} nodes, {} arcs", object.node_count(), object.arc_count());
    let nodes = object.nodes().map(|node| {
        let (labels, properties) = (sorted(node.labels()), sorted(node.properties()));
        format!("{:?} {labels} {:?} {properties}", node.key(), node.value())
    });
    let arcs = object.arcs().map(|arc| {
        let ends = [arc.source().id(), arc.target().id()];
        format!("{:?} {:?} {ends:?} {}", arc.key(), arc.label(), sorted(arc.properties()))
    });
    [sizes].into_iter().chain(nodes).chain(arcs).collect()
}

/// The items as text that does not depend on their order.
pub fn sorted(items: impl IntoIterator<Item: std::fmt::Debug>) -> String {
    let mut items: Vec<_> = items.into_iter().map(|item| format!("{item:?}")).collect();
    items.sort();
    items.join(" ")
}
