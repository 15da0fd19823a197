//! The examples of `docs/formats.md`: blocks that name a file, then a block that lists the object.

use crate::{list, load, through_node_link};

const MANUAL: &str = include_str!("../../../docs/formats.md");

pub type Files = Vec<(&'static str, &'static str)>;

pub fn examples() -> Vec<(Files, &'static str)> {
    let (mut examples, mut files) = (Vec::new(), Vec::new());
    for block in MANUAL.split("```").skip(1).step_by(2) {
        let (info, body) = block.split_once('\n').unwrap();
        match info.trim_end().split_once(' ').expect("a block names a file or is an object") {
            (_, "object") => examples.push((std::mem::take(&mut files), body)),
            (_, name) => files.push((name, body)),
        }
    }
    assert!(files.is_empty() && !examples.is_empty());
    examples
}

#[test]
fn each_example_gives_the_object_shown_and_survives_node_link_json() {
    for (files, shown) in examples() {
        let loaded = load(&files).unwrap();
        assert_eq!(loaded.warnings, []);
        assert_eq!(list(&loaded.object), shown.lines().collect::<Vec<_>>());
        assert_eq!(list(&through_node_link(&loaded.object)), list(&loaded.object));
    }
}

#[test]
fn each_example_is_recognised_without_its_name() {
    for (files, shown) in examples() {
        let unnamed: Vec<_> = files.iter().map(|file| ("input", file.1)).collect();
        assert_eq!(list(&load(&unnamed).unwrap().object), shown.lines().collect::<Vec<_>>());
    }
}
