//! A printed syntax tree parses to the same tree.

use subgrep_queries::reprint;

#[track_caller]
fn round_trip(text: &str) -> String {
    let printed = reprint(text).unwrap_or_else(|error| panic!("{text}: {error}"));
    assert_eq!(reprint(&printed.text).unwrap(), printed, "{text}");
    printed.text
}

#[test]
fn parentheses_stay_only_where_they_matter() {
    for (text, printed) in [
        ("((a+b))*(c^d)-(e-f)", "(a + b) * c ^ d - (e - f)"),
        ("(a and b) and not (c) or (d=e)=f", "(a AND b) AND NOT c OR (d = e) = f"),
        ("-(1) - -1 + -(a.k) + (-a).k", "-(1) - -1 + -a.k + (-a).k"),
        ("(a:A):B:(C|D)&!(E&F)", "(a:A):B&((C|D)&!(E&F))"),
        ("a not in [`not`] is not null", "NOT (NOT a IN [`not`]) IS NULL"),
    ] {
        let expected = format!("RETURN {printed} AS x;\n");
        assert_eq!(round_trip(&format!("return {text} as x")), expected);
    }
}

#[test]
fn the_tree_tells_texts_apart_but_not_their_layout() {
    let tree = |text| reprint(text).unwrap().tree;
    assert_eq!(tree("(a)-->+(b)"), tree(" MATCH (a) -[*]-> (`b`);"));
    assert_ne!(tree("RETURN 1 AS x"), tree("RETURN 1.0 AS x"));
}

#[test]
fn the_examples_of_the_manual_survive() {
    let blocks = include_str!("../../../docs/language.md").split("```").skip(1).step_by(2);
    let examples = blocks.filter_map(|block| block.strip_prefix("gql"));
    assert!(examples.map(round_trip).count() > 5);
}
