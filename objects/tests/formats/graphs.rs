//! Node-link JSON, GraphML and `.graph`.

use crate::{assert_refused, list, load, place, read, read_warned, through_node_link};

#[test]
fn node_link_takes_links_first_and_counts_nodes_without_ids() {
    let text =
        r#"{"links": [{"source": 1, "target": 0, "value": 3}], "nodes": [{"value": 1}, {}]}"#;
    assert_eq!(list(&read("a.json", text)), ["0 {value: 1}", "1", "1 --> 0 {value: 3}"]);
}

#[test]
fn node_link_ids_keep_their_types() {
    let text = r#"{"nodes": [{"id": 1}, {"id": "1"}, {"id": [0, 1]}],
        "edges": [{"source": "1", "target": [0, 1]}]}"#;
    assert_eq!(list(&read("a.json", text)), ["1", "\"1\"", "[0, 1]", "\"1\" --> [0, 1]"]);
}

#[test]
fn json_that_only_resembles_node_link_is_a_tree() {
    for text in [r#"{"nodes": ["a"], "links": []}"#, r#"{"nodes": [], "links": [{"href": "a"}]}"#] {
        assert!(read("a.json", text).find("").is_some(), "{text}");
    }
    read_warned("a.json", r#"{"nodes": [], "edges": [], "title": 1}"#, ":1:28: this member is no");
}

#[test]
fn bad_node_link_is_refused_at_its_place() {
    let refused = |nodes: &str, edges: &str, start| {
        let text =
            format!("{{\"directed\": true, \"nodes\": [\n{nodes}], \"edges\": [\n{edges}]}}");
        assert_refused("a.json", &text, start);
    };
    refused(r#"{"id": 1}, {"id": 1}"#, "", ":2:19: an earlier node already has the id `1`");
    refused(r#"{"id": 1}"#, r#"{"source": 1, "target": 2}"#, ":3:25: no node has the id `2`");
    refused(r#"{"id": 1}"#, r#"{"source": 1}"#, ":3:1: this edge has no `target`");
    refused(
        "{}",
        r#"{"source": 0, "target": 0, "labels": [1, 2]}"#,
        ":3:38: an arc has at most one",
    );
    let deep = format!("{{\"k\": {}{}}}", "[".repeat(100_000), "]".repeat(100_000));
    refused(&deep, "", ":2:307: a property nests more than 300");
}

#[test]
fn ids_are_local_to_a_file_and_shared_keys_survive_writing() {
    let object = load(&[("a.graph", "v 0 A\ne 0 0"), ("b.graph", "v 0 B\ne 0 0")]).unwrap().object;
    let copy = through_node_link(&object);
    assert_eq!(list(&copy), ["0 :A", "0 :B", "0 --> 0", "0 --> 0"]);
    assert!(copy.arcs().last().unwrap().target().has_label("B"));
}

#[test]
fn bad_graph_files_are_refused_at_their_place() {
    assert_refused(
        "a.graph",
        "t 2 2\nv 0 A\nv 1 A\ne 0 1",
        ":1:1: this promises 2 nodes and 2 edges",
    );
    assert_refused("a.graph", "v 0 A\ne 0 7", ":2:5: no node has the id `7`");
    assert_refused("a.graph", "v 0 A\nv 0 B", ":2:3: an earlier node");
    assert_refused("a.graph", "v x A", ":1:3: expected an integer");
    assert_refused("a.graph", "v 0 A\ne 0", ":2:1: expected `t nodes edges`");
    read_warned("a.graph", "v 0 A 4", ": the last number of a `v` line");
}

#[test]
fn graphml_takes_edges_first_nested_graphs_and_drawn_labels() {
    let text = r#"<graphml xmlns:y="urn:y"><key id="d" for="node"/>
        <key id="l" attr.name="label" for="node"><default>Plain</default></key>
        <graph><edge source="a" target="b" label="to"/>
        <node id="a" labels=":A:B"><data key="l">A</data><graph>
        <node id="b"><data key="d"><y:Shape><y:NodeLabel>Bee<y:Model/> </y:NodeLabel></y:Shape></data>
        </node></graph></node></graph></graphml>"#;
    let object = read("a.xml", text);
    assert_eq!(list(&object), ["'a' :A :B", "'b' :Plain {label: \"Bee\"}", "'a' -to-> 'b'"]);
    assert_eq!(place(&object, "b"), (5, 9));
}

#[test]
fn bad_graphml_is_refused_at_its_place() {
    for (body, start) in [
        (r#"<node id="a"/><node id="a"/>"#, ":2:15: an earlier node"),
        (r#"<node id="a"/><edge source="a" target="b"/>"#, ":2:15: no node has the id `b`"),
        ("<node/>", ":2:1: this lacks the attribute `id`"),
        ("<hyperedge/>", ":2:1: an object has no hyperedges"),
        (
            r#"<node id="a"><data key="k">x</data></node>"#,
            ":2:14: its key says that `k` is an integer",
        ),
    ] {
        let text =
            format!("<graphml><key id='k' attr.type='int'/><graph>\n{body}</graph></graphml>");
        assert_refused("a.graphml", &text, start);
    }
}

#[test]
fn a_drawn_label_survives_the_markup_inside_it() {
    let label = "<y:NodeLabel>Start<y:LabelModel><y:Smart/></y:LabelModel></y:NodeLabel><y:NodeLabel>2</y:NodeLabel>";
    let text = format!(
        "<graphml><graph><node id='n'><data key='d'><y:Shape>{label}</y:Shape></data></node></graph></graphml>"
    );
    assert_eq!(list(&read("a.graphml", &text)), ["'n' {label: \"Start\"}"]);
}

#[test]
fn notes_of_a_later_version_are_refused() {
    let text = |version| {
        format!(
            r#"{{"directed": true, "graph": {{"subgrep": {{"version": {version}, "nodes": {{"at": "time"}}}}}}, "nodes": [{{"id": 1, "at": "2024-05-01"}}], "edges": []}}"#
        )
    };
    let at = crate::read("a.json", &text(1)).find(1).unwrap().get("at");
    assert_eq!(at, subgrep_objects::Temporal::parse("2024-05-01").unwrap().into());
    assert!(
        crate::load(&[("a.json", &text(2))]).unwrap_err().to_string().contains("have version 2")
    );
}

#[test]
fn graphml_defaults_cannot_fill_the_memory() {
    let nodes: String = (0..2000).map(|id| format!("<node id='{id}'/>")).collect();
    let text = format!(
        "<graphml><key id='k' for='node' attr.name='k'><default>{}</default></key><graph>{nodes}</graph></graphml>",
        "x".repeat(100_000)
    );
    assert!(
        crate::load(&[("a.graphml", &text)])
            .unwrap_err()
            .to_string()
            .contains("defaults expand past")
    );
}
