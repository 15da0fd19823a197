//! The nine queries of the Labelled Subgraph Query Benchmark give the known answers.

use std::collections::HashMap;
use std::path::Path;

use itertools::Itertools;
use subgrep_objects::Object;
use subgrep_queries::Query;
use subgrep_schemata::Mode;

use crate::shared;

/// A file is named `Kind` or `Kind_relation_Kind`, and its ids are numbered for each kind.
fn load(folder: &Path) -> Object {
    let (mut builder, mut nodes) = (Object::builder(), HashMap::new());
    let files = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    for path in files.sorted() {
        let name = path.file_stem().unwrap().to_str().unwrap();
        if name.contains("Message") || name.ends_with("bidirectional") {
            continue;
        }
        let parts = name.split('_').collect_vec();
        for line in std::fs::read_to_string(&path).unwrap().lines().skip(1) {
            let ends = parts.iter().step_by(2).zip(line.split('|')).map(|(&kind, id)| {
                let message = ["Post", "Comment"].contains(&kind).then_some("Message");
                *nodes
                    .entry(format!("{kind} {id}"))
                    .or_insert_with(|| builder.add_node([kind].into_iter().chain(message)))
            });
            if let [source, target] = ends.collect_vec()[..] {
                let words = parts[1]
                    .chars()
                    .map(|own| if own.is_uppercase() { format!("_{own}") } else { own.into() });
                builder.add_arc(source, &*words.collect::<String>().to_uppercase(), target);
            }
        }
    }
    builder.finish().unwrap()
}

#[test]
fn the_answers_are_the_known_ones() {
    let Some(folder) = shared().map(|shared| shared.join("data/lsqb")) else { return };
    for (size, expected) in [
        ("example", [8, 3, 6, 8, 3, 8, 11, 2, 4]),
        ("sf0.003", [20608, 281, 0, 3047, 4973, 33201, 7188, 2436, 23669]),
    ] {
        let object = load(&folder.join(size));
        let answer = |number: usize| {
            let text = std::fs::read_to_string(folder.join(format!("queries/q{number}.cypher")));
            let query = Query::parse(&text.unwrap()).unwrap();
            let mut rows = query.run(&object).mode(Mode::RepeatableElements).rows().unwrap();
            rows.next().unwrap().unwrap()[0].as_i64().unwrap()
        };
        assert_eq!((1..=9).map(answer).collect_vec(), expected, "{size}");
    }
}
