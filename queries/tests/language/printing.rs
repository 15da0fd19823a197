//! A printed syntax tree parses to the same tree.

use fastrand::Rng;
use subgrep_objects::lexical::{Cursor, Token};
use subgrep_queries::{Script, reprint};

use crate::{PEOPLE, object};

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

const COMPOSED: &[&str] = &[
    "(a) optional match (a)-[*2..1]->(b) for x in [1] let y = x, z = 2 filter y order by z limit 1 return *",
    "label A is B, C; signature A {k: text, x: [(:B|C)]}; inflationary rule r match (a) construct (a)-[:x]->(:N by a), (a) = (:M) fetch a; rule construct (); (a) why a:B; (a) why a.k; (a) why a",
    "return 1 as a union all return 2 as a; call (a) { return 1 as b union return 2 as b } optional call { (c) return c }",
    "(a) where (a)-->() and not (a)<-[:x]-(:B) and exists((a)--()) and exists(a.k) and 1 < a.k <= (2 < 3)",
    "return [p = (a)-->(b) where b:X|Y | p] as x, [x in a where (x:A|B)] as y, [((a)-->()), (a)--1] as z",
    "return a[1..], a[..b.c], a{.*, .b, c, d: {}}, reduce(s = 0, x in a | s), none(x in a where x:A|B)",
    "return case a when 1 then 2 end, case when a then b else c end, duration.between(a, b)",
    "(a = b {k: 1}) construct (g by a {n: {m: 1}}), (h by a {.k} {n: 1})",
    "constraint c forbid (a) message '{ {k: a} } and {a {.k} }'",
    "match p = (a is A)-[r]->+(b) where all(x in nodes(p) where x.k is not true) return case a.k when 1, 2 then rand() end as c",
    "unwind range(1, 3) as a match (b {age: a}) with b, count(*) as c where exists { (b)--(d) return d } return collect { return c }, stDev(c), c",
];

#[test]
fn every_clause_and_expression_survives() {
    COMPOSED.iter().for_each(|text| _ = round_trip(text));
}

/// Statements in which a few words are swapped for others survive too, and run without a panic.
#[test]
fn what_parses_survives() {
    let words = |text: &str| {
        let cursors = std::iter::successors(Some(Cursor::new(text)), |at| Some(at.ahead()));
        let spaced = |at: Cursor<'_>| text[at.previous_end()..at.span().end].to_owned();
        cursors.take_while(|at| at.token() != Token::End).map(spaced).collect::<Vec<_>>()
    };
    let (texts, people) =
        (COMPOSED.iter().map(|text| words(text)).collect::<Vec<_>>(), object(PEOPLE));
    let (mut random, mut parsed) = (Rng::with_seed(6), 0);
    for _ in 0..30_000 {
        let [mut own, other] = [(); 2].map(|()| random.choice(&texts).unwrap().clone());
        let [hole, patch] = [&own, &other].map(|all| {
            let start = random.usize(..all.len());
            start..all.len().min(start + random.usize(..6))
        });
        own.splice(hole, other[patch].to_vec());
        let text = own.concat();
        if reprint(&text).is_ok() {
            parsed += 1;
            let (script, again) = (Script::parse(&text), Script::parse(&round_trip(&text)));
            assert_eq!(script.is_ok(), again.is_ok(), "{text}");
            for query in script.iter().flat_map(Script::queries) {
                _ = query.run(&people).max_new_nodes(100).object();
            }
        }
    }
    assert!(parsed > 1000, "only {parsed} texts parsed");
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

#[test]
fn properties_time_and_changes_print_as_they_parse() {
    let text = "PROPERTY s! AS formula; SET DEFAULT PROPERTY (s: 'a', t!: $t);
        AS OF $t MATCH p = CHEAPEST 2 BY price TRAIL (a)-[{s!: 1}]->+(b) RETURN slice(p, {s!: 1}) AS of LIMIT 1;
        MATCH ALL CHEAPEST (a)-->+(b) ALL TIME; a.b AS OF 2020;
        MATCH (a) CREATE (a)-[:x]->(:B BY 1 {v: 2}) SET a.x = 1, value(a) = 2, a:C:D REMOVE a.y, a:E DETACH DELETE a";
    assert_eq!(round_trip(text).lines().count(), 6);
}
