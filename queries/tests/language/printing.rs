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
fn every_clause_and_expression_survives() {
    for text in [
        "(a) optional match (a)-[*2..1]->(b) for x in [1] let y = x, z = 2 filter y order by z limit 1 return *",
        "return 1 as a union all return 2 as a; call (a) { return 1 as b union return 2 as b } optional call { (c) return c }",
        "(a) where (a)-->() and not (a)<-[:x]-(:B) and exists((a)--()) and exists(a.k) and 1 < a.k <= (2 < 3)",
        "return [p = (a)-->(b) where b:X|Y | p] as x, [x in a where (x:A|B)] as y, [((a)-->()), (a)--1] as z",
        "return a[1..], a[..b.c], a{.*, .b, c, d: {}}, reduce(s = 0, x in a | s), none(x in a where x:A|B)",
        "return case a when 1 then 2 end, case when a then b else c end, duration.between(a, b)",
        "(a = b {k: 1}) construct (g by a {n: {m: 1}}), (h by a {.k} {n: 1})",
        "constraint c forbid (a) message '{ {k: a} } and {a {.k} }'",
    ] {
        round_trip(text);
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
