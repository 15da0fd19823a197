use crate::{assert_refused, list, read};

fn graph(text: &str) -> Vec<String> {
    list(&read("a.dot", text))
}

#[test]
fn an_edge_joins_all_nodes_of_its_ends() {
    let arcs =
        graph("digraph { subgraph s { a } a, b -> { c; {d} } -> subgraph s { e } }").split_off(5);
    let pairs = ["a c", "a d", "b c", "b d", "c a", "c e", "d a", "d e"];
    assert_eq!(arcs, pairs.map(|pair| format!("'{}'", pair.replace(' ', "' --> '"))));
}

#[test]
fn defaults_reach_later_elements_of_their_subgraph() {
    let text = r#"graph { a; node [c=1, label=L]; b [label="\N"]; { node [c=2] c } d [c=""]; a [label=X] a [label=Y] }"#;
    assert_eq!(graph(text), ["'a' :Y", "'b' {c: '1'}", "'c' :L {c: '2'}", "'d' :L"]);
}

#[test]
fn strict_graphs_and_keys_name_an_edge_again() {
    assert_eq!(
        graph("strict graph { a -- b [x=1]; b -- a [y=2] }")[2..],
        ["'a' --> 'b' {x: '1', y: '2'}"]
    );
    assert_eq!(
        graph("digraph { a -> b [key=k]; a -> b [key=k, x=1]; a -> b }")[2..],
        ["'a' --> 'b' key 'k' {x: '1'}", "'a' --> 'b'"]
    );
}

#[test]
fn ids_may_be_quoted_joined_or_markup() {
    let text = "# 1\n/* c */ DiGraph \"G\" { // d\n\"a\\\"\" + \"\\\\b\\\nc\":p:n -> -1.5 [t=<<b>x</b>>]; rankdir=LR }";
    assert_eq!(
        graph(text),
        ["'a\"\\bc'", "'-1.5'", "'a\"\\bc' --> '-1.5' {t: '<b>x</b>', tailport: 'p:n'}"]
    );
}

#[test]
fn bad_dot_is_refused_at_its_place() {
    assert_refused("a.dot", "digraph {\n a -> }", ":2:7: expected a node, a subgraph or `}`");
    assert_refused("a.dot", "digraph { a [x=\"1] }", ":1:16: this quote is never closed");
    assert_refused("a.dot", "digraph { 1a }", ":1:11: a name without quotes cannot start");
}

#[test]
fn only_a_list_of_labels_is_split_at_colons() {
    let text = r#"digraph { a [label=":A:B"]; b [label="::std::vector"]; c [label=":-)"]; a -> b [label=":x:y"] }"#;
    let object = crate::read("a.dot", text);
    let labels: Vec<_> = object.nodes().map(|own| Vec::from_iter(own.labels())).collect();
    assert_eq!(labels, [&["A", "B"][..], &["::std::vector"], &[":-)"]]);
    assert_eq!(object.arcs().next().unwrap().label(), Some(":x:y"));
}
