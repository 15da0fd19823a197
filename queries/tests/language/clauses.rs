//! Patterns, and the clauses that shape rows.

use crate::{PEOPLE, ask, check, object};

#[test]
fn patterns_match() {
    check(
        &object(PEOPLE),
        &[
            ("(a:Chief)-[r]->(b)", "ann ab bob; ann ac cy"),
            ("(:Dog)<--()", "rex bob"),
            ("(a {age: 25, city: 'Oslo'})--(b) RETURN b", "ann; ann; bob"),
            ("(:Dog)<-[t]-{2}(a) RETURN a, t", "ann [br, ab]"),
            ("(a:Chief)-[t:knows*..2]->(b) RETURN t", "[ab, bc]; [ab]; [ac]"),
            ("(a:Chief)-[t WHERE t.since < 3]->*(b) RETURN b", "ann; bob; cy"),
            ("(a:Chief)-[t WHERE t.since * 10 < a.age]->+(b) RETURN b", "bob; cy"),
            ("(a WHERE a.age > b.age)-->(b) RETURN a, b", "ann bob; ann cy"),
            ("(a)-[r]->()-[s]->() WHERE r.since > s.since RETURN r, s", "ca ab"),
            ("MATCH (a:Chief), (b:Chief) RETURN count(*)", "0"),
            ("MATCH REPEATABLE ELEMENTS (a:Chief), (b:Chief) RETURN count(*)", "1"),
            ("SCHEMA owner = (o)-[:owns]->(); MATCH owner, (f)-->(o) RETURN f, o", "ann bob"),
        ],
    );
}

#[test]
fn exists_sees_the_enclosing_match() {
    check(
        &object(PEOPLE),
        &[
            ("(p:Person) WHERE NOT EXISTS { (p)--() }", "di"),
            ("(p) WHERE EXISTS { (p)-->(q) WHERE EXISTS { (q)-->(:Dog) } }", "ann"),
            ("(a)-->(b) WHERE EXISTS { (b)-->(a) }", "ann cy; cy ann"),
            ("(p) WHERE EXISTS { (q) WHERE q.age < p.age AND q.city = p.city }", "ann"),
            ("()-[r]->() WHERE EXISTS { (:Chief)-[r]->() } RETURN r", "ab; ac"),
            ("(p:Chief) WITH p.knows AS q, null AS n RETURN EXISTS { (n)-->() }", "false"),
            (
                "(p)-->() RETURN p, count(*) > 1 AND EXISTS { (p)-->(:Dog) }",
                "ann false; bob true; cy false",
            ),
            ("RETURN EXISTS { (:Dog) }, EXISTS { (:Cat) }", "true false"),
        ],
    );
}

#[test]
fn rows_are_grouped_sorted_and_sliced() {
    check(
        &object(PEOPLE),
        &[
            (
                "(p:Person) RETURN p.city, count(*), sum(p.age), avg(p.age)",
                "Oslo 2 65 32.5; Rome 1 25 25.0; null 1 0 0.0",
            ),
            (
                "(p:Person) RETURN count(p.city), count(DISTINCT p.age), sum(DISTINCT p.age)",
                "3 3 65",
            ),
            (
                "(p:Cat) RETURN count(*), sum(p.age), avg(p.age), min(p.age), collect(p)",
                "0 0 null null []",
            ),
            ("(p:Cat) RETURN p.age, count(*)", ""),
            (
                "(p:Person) WITH p ORDER BY p.age, id(p) DESC RETURN collect(p)",
                "[di, cy, bob, ann]",
            ),
            ("(p:Person) RETURN p ORDER BY p.city DESC, p.age SKIP 1 LIMIT 2", "bob; cy"),
            ("(p:Person) RETURN DISTINCT p.age AS age ORDER BY -age", "40; 25; 0"),
            ("(p)-->() RETURN p.city ORDER BY p.city", "Oslo; Oslo; Oslo; Rome; Rome"),
            ("(p)-->() RETURN p.city ORDER BY p.city SKIP 2 LIMIT 2", "Oslo; Rome"),
            ("(p)-->() RETURN p.city, max(p.age) ORDER BY count(*)", "Rome 25; Oslo 40"),
            ("(p)-->() WITH p, count(*) AS n WHERE n > 1 RETURN p, n * 2", "ann 4; bob 4"),
            ("()-->() WITH 1 AS one SKIP 1 LIMIT 9 RETURN count(*), sum(one)", "4 4"),
            ("(p) WITH * LIMIT 2 RETURN count(*)", "2"),
            ("(p) RETURN p LIMIT 0", ""),
            ("(p) RETURN DISTINCT 1", "1"),
        ],
    );
}

#[test]
fn a_focus_gives_distinct_parts_of_matches() {
    check(
        &object(PEOPLE),
        &[
            ("(a)-->(b) FOCUS a", "ann; bob; cy"),
            ("(a:Chief)-[r]->(b)-->() FOCUS r", "ab ann bob"),
            ("(a)-->+(b:Dog) FOCUS a ORDER BY a.age DESC, id(a) LIMIT 2", "ann; bob"),
        ],
    );
}

#[test]
fn a_condition_fails_only_where_the_rest_matches() {
    check(
        &object(PEOPLE),
        &[
            ("(p)-[:knows]->() WHERE 100 / p.age > 3 RETURN DISTINCT p", "bob; cy"),
            ("(p:Person) WHERE 100 / p.age > 3 AND p.age <> 0 RETURN count(*)", "2"),
            ("(p:Person), (q:Person) WHERE p.age / q.age = 1 AND q.age > 30 RETURN count(*)", "0"),
        ],
    );
}

#[test]
fn counts_beyond_64_bits_stay_exact() {
    let nodes = object(&format!("CREATE {}", ["()"; 100].join(",")));
    let pattern = format!("MATCH REPEATABLE ELEMENTS {}", ["()"; 11].join(","));
    let answer = ask(&format!("{pattern} RETURN count(*), count(*) / 1000000, sum(2)"), &nodes);
    assert_eq!(answer, "10000000000000000000000 10000000000000000 20000000000000000000000");
}

#[test]
fn null_sorts_at_the_end_that_is_asked_for() {
    check(
        &object(PEOPLE),
        &[
            ("(p:Person) RETURN DISTINCT p.city ORDER BY p.city NULLS FIRST", "null; Oslo; Rome"),
            ("(p:Person) RETURN DISTINCT p.city ORDER BY p.city NULLS LAST", "Oslo; Rome; null"),
            (
                "(p:Person) RETURN p.city AS c, count(*) ORDER BY c DESC NULLS LAST",
                "Rome 1; Oslo 2; null 1",
            ),
            ("(p:Person) ORDER BY p.city DESC NULLS FIRST, p.age LIMIT 3", "di; bob; cy"),
        ],
    );
}

#[test]
fn count_counts_the_matches_of_a_subquery() {
    check(
        &object(PEOPLE),
        &[
            ("(p:Person) RETURN p, COUNT { (p)-[:knows]->() }", "ann 2; bob 1; cy 1; di 0"),
            ("(p) WHERE count { MATCH (p)--() } = 1", "rex"),
            (
                "(p:Person) RETURN p, COUNT { (q)-->() WHERE q.age = p.age }",
                "ann 2; bob 3; cy 3; di 0",
            ),
            ("(p:Chief) RETURN COUNT { (p)-[t]->+() WHERE size(t) = 2 }", "2"),
            ("(p:Person) RETURN sum(COUNT { (p)-->() }), COUNT { (:Dog) }", "5 1"),
            ("(p:Person) RETURN p, size(p.knows)", "ann 2; bob 1; cy 1; di null"),
        ],
    );
}

#[test]
fn a_random_number_leaves_a_count_up_to_symmetry_alone() {
    let text = "MATCH UP TO SYMMETRY (a)--(b) LET r = rand() RETURN count(*)";
    assert_eq!(crate::ask(text, &crate::object("CREATE ()-->()-->()")), "2");
}

#[test]
fn a_colon_between_labels_binds_like_an_ampersand() {
    let object = crate::object("CREATE (a:A), (b:B), (c:B:C), (d:A:C)");
    assert_eq!(["(n:A|B:C)", "(n:A|B&C)"].map(|own| crate::ask(own, &object)), ["a; c; d"; 2]);
}

#[test]
fn a_constant_is_no_name() {
    for text in ["WITH 1 AS false RETURN false", "LET null = 1 RETURN 1", "MATCH (null:A)"] {
        let error = subgrep_queries::Query::parse(text).unwrap_err();
        assert!(error.remedy().is_some_and(|own| own.contains("backticks")), "{text}: {error}");
    }
}
