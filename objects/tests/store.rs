//! What a builder is given is what the object holds.

use subgrep_objects::{Builder, Step, Value};

#[test]
fn ids_labels_and_parallel_arcs_survive_sorting() {
    let mut builder = Builder::new();
    let a = builder.add_node(["B", "A", "F", "E", "D", "C", "A"]);
    let b = builder.add_node([]);
    let arcs = [(b, Some("y"), a), (a, Some("y"), b), (a, None, a), (a, Some("y"), b)];
    let ids = arcs.map(|(source, label, target)| builder.add_arc(source, label, target));
    builder.set_arc_property(ids[3], "w", 4);
    let object = builder.finish().unwrap();

    assert_eq!(object.node(a).labels().collect::<Vec<_>>(), ["B", "A", "F", "E", "D", "C"]);
    let found = ids.map(|id| object.arc(id)).map(|r| (r.source().id(), r.label(), r.target().id()));
    assert_eq!(found, arcs);
    assert_eq!(
        object.node(a).outgoing().map(|r| r.id()).collect::<Vec<_>>(),
        [ids[2], ids[1], ids[3]]
    );
    assert_eq!(ids.map(|id| object.arc(id).get("w").as_i64()), [None, None, None, Some(4)]);
}

#[test]
fn a_field_is_the_property_or_else_what_the_arcs_lead_to() {
    let mut builder = Builder::new();
    let [owner, first, second, inner] = [(); 4].map(|()| builder.add_node([]));
    builder.set_value(first, "x");
    builder.set_value(second, "y");
    builder.set_property(owner, "own", 1);
    for (label, target) in [("own", first), ("two", second), ("two", first), ("inner", inner)] {
        builder.add_arc(owner, label, target);
    }
    let object = builder.finish().unwrap();
    let get = |name| object.node(owner).get(name);

    assert_eq!(get("own"), 1.into());
    assert_eq!(get("two"), vec!["y", "x"].into());
    assert_eq!(get("inner"), Value::Node(inner));
    assert_eq!(get("none"), Value::Null);
}

#[test]
fn a_node_is_found_by_key_path_or_number() {
    let mut builder = Builder::new();
    let [root, member, keyed, bare] = [(); 4].map(|()| builder.add_node(["a/b"]));
    let empty = builder.symbol("");
    builder.set_step(root, Step::Root(empty));
    builder.set_step(member, Step::MemberItem(root, 2));
    builder.add_arc(root, "a/b", member);
    builder.set_key(keyed, "old");
    builder.set_key(keyed, Value::untyped("07"));
    let object = builder.finish().unwrap();
    let find = |key: Value| object.find(key).map(|node| node.id());

    assert_eq!(object.node(member).key(), "/a~1b/2".into());
    assert_eq!([find("".into()), find("/a~1b/2".into())], [Some(root), Some(member)]);
    assert_eq!([find("07".into()), find(7.into()), find(3.into())], [keyed, keyed, bare].map(Some));
    assert_eq!([find("old".into()), find("7".into()), find(1.into())], [None; 3]);
}

#[test]
fn a_local_name_matches_in_every_namespace() {
    let mut builder = Builder::new();
    for iri in ["urn:a#name", "urn:b#name"] {
        let label = builder.qualified_symbol(iri, iri, &["name"]);
        builder.push_node(Some(label));
    }
    let object = builder.finish().unwrap();
    let count = |label| object.nodes().filter(|node| node.has_label(label)).count();
    assert_eq!([count("name"), count("urn:a#name"), count("urn:c#name")], [2, 1, 0]);
}

#[test]
fn properties_are_listed_among_many_columns() {
    let mut builder = Builder::new();
    for i in 0..200 {
        let node = builder.add_node([]);
        builder.set_property(node, &format!("p{i}"), i);
    }
    let object = builder.finish().unwrap();
    let last: Vec<_> = object.nodes().last().unwrap().properties().collect();
    assert_eq!(last, [("p199", 199.into())]);
}

#[test]
fn each_node_of_a_large_object_has_its_own_arcs_in_order() {
    let (mut builder, mut random) = (Builder::new(), fastrand::Rng::with_seed(1));
    let nodes: Vec<_> = (0..40_000).map(|_| builder.add_node([])).collect();
    let mut expected = vec![Vec::new(); nodes.len()];
    for _ in 0..100_000 {
        let [source, target] = [(); 2].map(|()| random.usize(..nodes.len()));
        let label = random.bool().then_some("x");
        expected[source].push((
            label,
            target,
            builder.add_arc(nodes[source], label, nodes[target]),
        ));
    }
    let object = builder.finish().unwrap();
    for (node, mut arcs) in object.nodes().zip(expected) {
        arcs.sort();
        assert!(node.outgoing().map(|arc| arc.id()).eq(arcs.iter().map(|arc| arc.2)));
        assert!(node.incoming().all(|arc| arc.target().id() == node.id()));
    }
}
