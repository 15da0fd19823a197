//! The paper's examples on the genome database, and the examples in the language reference.

use std::path::PathBuf;

use itertools::Itertools;
use subgrep_objects::Object;
use subgrep_queries::{Answer, Query};

use crate::{check, show, written};

fn in_checkout(path: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "..", path].iter().collect()
}

fn genome() -> Object {
    Object::open(in_checkout("examples/genome.pattern")).unwrap()
}

#[test]
fn example_4_1_is_a_predicate_schema() {
    check(&genome(), &[("(s)-[:name]->(), (s)-[:commonName]->()", "human; vertebrata")]);
}

#[test]
fn example_4_2_is_a_path_schema() {
    let schema = "(c:class)-[:subclassOf]->+()-[:name]->('Eukaryota')";
    check(&genome(), &[(schema, "primates; rodentia; vertebrata")]);
}

#[test]
fn example_5_1_is_a_focus_query() {
    check(&genome(), &[("(c)-[r:name]->(n 'Vertebrata') FOCUS c", "vertebrata")]);
}

#[test]
fn a_transformation_adds_the_missing_classification() {
    let text = "(s:species)-[:classifiedBy]->()-[:subclassOf]->*(c) CONSTRUCT (s)-[:isA BY c]->(c)";
    let made = Query::parse(text).unwrap().run(&genome()).object().unwrap();
    check(
        &made,
        &[("(s WHERE id(s) = 'human')-[:isA]->(c) RETURN c", "eukaryota; primates; vertebrata")],
    );
}

/// Each `gql` block must parse, and give the `text` block that follows it on the genome database.
#[test]
fn the_language_reference_is_true() {
    for page in ["language", "clauses", "expressions", "paths"] {
        check_page(&format!("docs/{page}.md"));
    }
}

fn check_page(path: &str) {
    let (page, genome) = (std::fs::read_to_string(in_checkout(path)).unwrap(), genome());
    let blocks = page.split("```").skip(1).step_by(2);
    let examples = blocks
        .tuple_windows()
        .filter_map(|(a, b): (&str, &str)| Some((a.strip_prefix("gql\n")?, b)));
    let examples = examples.collect_vec();
    assert_eq!(examples.len(), page.matches("```gql").count());
    for (text, expected) in examples {
        let found = match Query::parse(text).unwrap().run(&genome).answer().unwrap() {
            Answer::Rows(rows) => {
                let header = rows.columns().join(" | ");
                let lines =
                    rows.map(|row| row.unwrap().iter().map(|own| show(own, &genome)).join(" | "));
                format!("{header}\n{}\n", lines.format("\n"))
            }
            Answer::Object(object) => written(&object),
            Answer::Objects(objects) => objects.map(|object| written(&object.unwrap())).collect(),
        };
        assert_eq!(format!("text\n{found}"), expected, "{text}");
    }
}
