//! Path variables, groups, modes and selectors, path expressions, and symmetry.

use itertools::Itertools;
use subgrep_objects::{Format, Object};

use crate::{PEOPLE, ask, check, object, try_rows};

fn complete(nodes: usize) -> Object {
    let arcs = (0..nodes).permutations(2).map(|ends| format!("(n{})-->(n{})", ends[0], ends[1]));
    object(&format!("CREATE {}", arcs.format(", ")))
}

#[test]
fn a_path_is_a_value() {
    check(
        &object(PEOPLE),
        &[
            (
                "MATCH p = (:Dog)<--()<-[:knows]-(c) RETURN nodes(p), relationships(p), length(p)",
                "[rex, bob, ann] [br, ab] 2",
            ),
            (
                "MATCH p = (:Dog)<-[*2..]-(c) WHERE length(p) = 3 RETURN nodes(p)",
                "[rex, bob, ann, cy]",
            ),
            ("MATCH p = (:Dog) RETURN length(p), nodes(p)", "0 [rex]"),
            ("MATCH p = (a)-[:owns]->(b) WITH p, count(*) AS n RETURN nodes(p), n", "[bob, rex] 1"),
            (
                "MATCH (a:Chief) WHERE EXISTS { p = (a)-->+(:Dog) WHERE length(p) = 4 } RETURN a",
                "ann",
            ),
        ],
    );
}

#[test]
fn a_group_tests_each_repetition_and_gives_lists() {
    check(
        &object(PEOPLE),
        &[
            (
                "MATCH (:Chief) ((x)-[r:knows]->(y) WHERE x.age >= y.age){1,5} (e) RETURN x, r, y",
                "[ann, bob] [ab, bc] [bob, cy]; [ann] [ab] [bob]; [ann] [ac] [cy]",
            ),
            ("MATCH (s) ((x)-->(y)-->(x))+ (s) RETURN s, y", "ann [cy]; cy [ann]"),
            ("MATCH ((x)<-[:owns]-(y))+ RETURN x, y", "[rex] [bob]"),
            ("MATCH (s:Dog) (()<--())* (e:Chief) RETURN count(*)", "2"),
        ],
    );
}

#[test]
fn modes_say_what_may_repeat() {
    let triangle = object("CREATE (a:S)-->(b)-->(c)-->(a)");
    let count = |prefix: &str, lengths: &str| {
        ask(
            &format!("MATCH REPEATABLE ELEMENTS {prefix} (:S)--{lengths}() RETURN count(*)"),
            &triangle,
        )
    };
    assert_eq!(
        ["WALK", "TRAIL", "ACYCLIC", "SIMPLE"].map(|mode| count(mode, "{1,4}")),
        ["30", "6", "4", "8"]
    );
    assert_eq!(count("WALK", "{100}"), "1267650600228229401496703205376");
    assert_eq!(count("SHORTEST 5 WALK", "*"), "15");
}

#[test]
fn selectors_choose_for_each_pair_of_ends() {
    check(
        &object(PEOPLE),
        &[
            (
                "MATCH ANY SHORTEST (:Chief)-[r]->+(b) RETURN b, r",
                "bob [ab]; cy [ac]; rex [ab, br]",
            ),
            (
                "MATCH p = shortestPath((:Dog)<-[*]-(b {city: 'Oslo'})) RETURN nodes(p)",
                "[rex, bob, ann, cy]; [rex, bob, ann]",
            ),
            ("MATCH p = SHORTEST 2 (:Chief)-->+({age: 25, city: 'Oslo'}) RETURN length(p)", "1; 2"),
            ("MATCH ALL SHORTEST (:Chief)-[r]-+({age: 25, city: 'Oslo'}) RETURN r", "[ac]; [ca]"),
            (
                "MATCH ANY (:Chief)-[r]->+(m {city: 'Oslo'})-[s]->+(:Dog) RETURN r, m, s",
                "[ac] cy [ca, ab, br]",
            ),
        ],
    );
}

/// The names inside a route are picked out of its path, from whichever end it was searched.
#[test]
fn a_path_under_a_mode_has_the_parts_that_its_arcs_have_alone() {
    let people = object(PEOPLE);
    for (left, right) in [("", ""), (":Chief", ""), ("", ":Dog")] {
        let ask = |prefix: &str| {
            let path = format!("(a{left})-[r]->*(m)<-[s]-(n) ((x)--(y)-->(z)){{0,2}} (b{right})");
            ask(
                &format!(
                    "MATCH DIFFERENT EDGES p = {prefix} {path} RETURN a, r, m, s, n, x, y, z, b, nodes(p)"
                ),
                &people,
            )
        };
        assert!(!ask("").is_empty());
        assert_eq!(ask("TRAIL"), ask(""));
    }
}

#[test]
fn paths_do_not_blow_up() {
    let diamonds =
        (0..80).map(|at| format!("(n{at})-->()-->(n{0}), (n{at})-->()-->(n{0})", at + 1));
    let ladder = object(&format!("CREATE {}", diamonds.format(", ")));
    let shortest =
        "MATCH ALL SHORTEST (a WHERE id(a) = 'n0')-->+(b WHERE id(b) = 'n80') RETURN count(*)";
    check(&ladder, &[(shortest, "1208925819614629174706176")]);
    for prefix in ["", "TRAIL", "ACYCLIC", "SIMPLE", "SHORTEST 3"] {
        for path in [
            "(a)-->+(b)",
            "(a)-->{3,}(b)",
            "(a)--*(b)",
            "(a)-->+(m)-->+(b)",
            "(a) (()-->()-->())+ (b)",
        ] {
            check(
                &complete(9),
                &[
                    (
                        &format!(
                            "MATCH p = {prefix} {path} WITH p LIMIT 20 RETURN count(DISTINCT p) > 0, count(*)"
                        ),
                        "true 20",
                    ),
                    (
                        &format!(
                            "MATCH {prefix} {path} WHERE a <> b WITH DISTINCT a, b RETURN count(*)"
                        ),
                        "72",
                    ),
                ],
            );
        }
    }
}

/// A site in the shape of the one that the FLORID paper explores.
const SKELETON: &str = "CREATE
    (dblp)-[:`Inf. Systems`]->(journal), (dblp)-[:Conferences]->(list)-[:Home]->(dblp),
    (journal)-[:`Volume 1, 1975`]->(one)-[:`Michael E. Senko`]->(senko),
    (journal)-[:`Volume 5, 1980`]->(five)-[:`Michael E. Senko`]->(senko),
    (journal)-[:`Volume 2, 1976`]->(two), (senko)-[:`VLDB 1977`]->(vldb77),
    (list)-[:VLDB]->(vldb), (list)-[:`ACM SIGMOD`]->(sigmod), (list)-[:PODS]->(pods)";

#[test]
fn florid_example_7_asks_for_the_labels_on_a_way() {
    let text = "(d WHERE id(d) = 'dblp')-/`Inf. Systems`/->()-[l]->()-/`Michael E. Senko`/->(p) RETURN type(l), p";
    check(&object(SKELETON), &[(text, "Volume 1, 1975 senko; Volume 5, 1980 senko")]);
}

#[test]
fn florid_example_8_takes_conditional_steps() {
    let steps = "_*.([r WHERE type(r) CONTAINS 'VLDB']|[r WHERE type(r) CONTAINS 'SIGMOD'])";
    check(
        &object(SKELETON),
        &[(&format!("(d WHERE id(d) = 'dblp')-/{steps}/->(u) RETURN u"), "sigmod; vldb; vldb77")],
    );
}

#[test]
fn florid_example_9_finds_the_nearest_address() {
    let papers = object("CREATE (p:paper)-[:author]->(a:person)-[:address]->(home), (q:paper)-[:author]->(b:person),
        (p)-[:in]->(v), (q)-[:in]->(v), (v)-[:editor]->(e:editor)-[:address]->(office),
        (v)-[:series]->(s)-[:board]->(c)-[:address]->(board)");
    check(
        &papers,
        &[
            ("(x:paper)-/NEAREST(address)/->(y)", "p home; q office"),
            (
                "(x:paper)-/NEAREST(address, (n WHERE NOT n:person AND NOT n:editor))/->(y)",
                "p board; q board",
            ),
            ("(y WHERE id(y) = 'office')<-/NEAREST(address)/-(x)", "office e; office q; office v"),
            ("(x:paper)-/(in.^in)+/->(y)", "p q; q p"),
            ("(x:paper)-/(in.^in)*/->(y) RETURN count(*)", "4"),
        ],
    );
}

#[test]
fn a_bare_expression_starts_at_the_root() {
    let json = r#"{"a": [{"b": 2}, {"b": 1, "a": {"b": 2}}], "b": 4}"#;
    let document = Object::parse(json, Format::Json).unwrap();
    for (text, values) in
        [("a.b", "2 1"), ("a+.b", "2 1 2"), ("(a|_)*.b LIMIT 9", "2 1 2 4"), ("a{2}", "/a/1/a")]
    {
        assert_eq!(try_rows(text, &document).unwrap().join(" "), values, "{text}");
    }
    assert!(try_rows("knows.owns", &object(PEOPLE)).unwrap_err().to_string().contains("no root"));
}

#[test]
fn an_induced_match_leaves_no_arc_out() {
    check(
        &object(PEOPLE),
        &[
            ("MATCH INDUCED (a)-->(b)-->(c)", "ann bob rex"),
            ("MATCH INDUCED (a:Chief)--(b)", "ann bob"),
            ("MATCH INDUCED (a:Chief)--(b)--(a) RETURN DISTINCT b", "cy"),
            ("MATCH INDUCED (a:Chief), (b)", "ann di; ann rex"),
        ],
    );
}

#[test]
fn symmetric_matches_come_once() {
    let (graph, small) = (complete(5), complete(3));
    for (pattern, object, expected) in [
        ("(a)-->(b)-->(c)-->(a)", &graph, 20),
        ("(a)--(b)--(c)--(a)", &graph, 80),
        ("(a)--(b)--(c)--(d)--(a)", &graph, 240),
        ("(h)-->(), (h)-->(), (h)-->()", &graph, 20),
        ("(a)-->(b), (c)-->(d)", &graph, 60),
        ("(a)--(b)--(a)", &small, 3),
        ("(a WHERE id(a) > 'n0')--(b WHERE id(b) > 'n0')", &small, 2),
        ("(a WHERE id(a) > 'n0')--(b)", &small, 8),
    ] {
        let text = format!("MATCH UP TO SYMMETRY {pattern}");
        assert_eq!(try_rows(&text, object).unwrap().len(), expected, "{text}");
        assert_eq!(ask(&format!("{text} RETURN count(*)"), object), expected.to_string(), "{text}");
    }
}
