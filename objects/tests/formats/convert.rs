use std::collections::BTreeMap;

use serde::Serialize;
use subgrep_objects::Object;

use crate::{list, read};

#[test]
fn a_serializable_value_has_the_shape_of_its_json() {
    #[derive(Serialize)]
    enum Part {
        Wheel { inches: u8 },
        Bell,
    }
    #[derive(Serialize)]
    struct Bicycle {
        nodes: Vec<Part>,
        owner: Option<&'static str>,
    }
    let bicycle = Bicycle { nodes: vec![Part::Wheel { inches: 28 }, Part::Bell], owner: None };
    let object = Object::from_serialize(&bicycle).unwrap();
    let json = r#"{"nodes": [{"Wheel": {"inches": 28}}, "Bell"], "owner": null}"#;
    assert_eq!(list(&object), list(&read("a.json", json)));
    assert!(object.nodes().all(|node| node.position().is_none()));
    assert!(Object::from_serialize(&BTreeMap::from([([1], 2)])).is_err());
}

#[test]
fn petgraph_keeps_loops_parallel_arcs_and_indices() {
    let object = read("a.graph", "v 0 A\nv 1 B\ne 0 1 x\ne 0 1 y\ne 1 1");
    let graph = object.to_petgraph();
    let copy = Object::from_petgraph(
        &graph,
        |builder, node| builder.add_node(node.labels()),
        |builder, source, arc, target| builder.add_arc(source, arc.label(), target),
    );
    assert_eq!(list(&copy.unwrap()), list(&object));
}
