//! Whatever the planner leaves to the matcher, the answer is that of listing every match.

use fastrand::Rng;
use itertools::Itertools;
use subgrep_objects::Object;
use subgrep_objects::generate::{COMMON, Draw, Vocabulary, seeded};
use subgrep_queries::Query;
use subgrep_schemata::{Shortcut, Shortcuts};

use crate::{ask, line, object};

const MODES: &[&str] = &["DIFFERENT NODES", "DIFFERENT EDGES", "REPEATABLE ELEMENTS"];
const ARCS: &[&str] = &["-[#]->", "<-[#:x]-", "-[#]-", "-[#:x]->*", "<-[#]-{1,2}", "-[#]-?"];
const CONDITIONS: &[&str] = &[
    "true",
    "a.w = 1",
    "a.w IN [0, 2, null] OR a:A",
    "NOT (b.w = 1 OR b:A)",
    "b = 1 OR value(b) = 2 OR id(b) = 0",
    "a.w < c.w AND b.w IS NOT NULL",
    "a.x = 1",
    "a.w = c.w",
    "value(c) = b.w + 1 AND a.x = b.x",
    "COUNT { (b)--() } > a.w",
    "r.w = 1 AND s.w <> a.w",
    "id(r) <> id(s)",
    "NOT EXISTS { (c)-->(a) }",
    "EXISTS { (b)-[t]->(d) WHERE d.w = a.w OR t.w > 1 }",
];
const ENDINGS: &[&str] = &[
    "RETURN count(*)",
    "RETURN count(DISTINCT a), count(DISTINCT b)",
    "RETURN count(DISTINCT r)",
    "RETURN a, count(DISTINCT s), min(a.w)",
    "RETURN b, count(DISTINCT c), sum(DISTINCT c)",
    "RETURN sum(DISTINCT c)",
    "RETURN a.w, count(*), sum(c.w), avg(c.w), count(r)",
    "RETURN DISTINCT a.w, c",
    "RETURN DISTINCT r",
    "RETURN DISTINCT s, b, c",
    "RETURN DISTINCT 1",
    "RETURN a, b.w ORDER BY b.w DESC, a SKIP 2 LIMIT 7",
    "FOCUS r, c",
    "WITH DISTINCT a, c RETURN count(*)",
    "WITH DISTINCT a, b RETURN a, count(*)",
    "WITH DISTINCT r SKIP 1 LIMIT 3 RETURN count(*)",
    "WITH * SKIP 3 LIMIT 5 RETURN count(*)",
    "WITH a, c WHERE a.w <= c.w WITH a, count(*) AS n RETURN n, count(*)",
];

/// Sums need numbers.
fn random_object(random: &mut Rng) -> Object {
    let numbers =
        Vocabulary { value: |u| u.pick(&[None, Some(0), Some(1), Some(2)]).into(), ..COMMON };
    seeded(random.u64(..), |u| numbers.object(u, 4, 6))
}

#[test]
fn pushing_work_into_the_search_changes_no_answer() {
    let mut random = Rng::with_seed(2);
    for _ in 0..4000 {
        let object = random_object(&mut random);
        let [mode, r, s, condition, ending] =
            [MODES, ARCS, ARCS, CONDITIONS, ENDINGS].map(|all| *random.choice(all).unwrap());
        let pattern =
            format!("MATCH {mode} (a){}(b){}(c)", r.replace('#', "r"), s.replace('#', "s"));
        // Nothing moves across a SKIP.
        let plain = format!("{pattern} WITH * SKIP 0 WHERE {condition} WITH * SKIP 0 {ending}");
        let expected = ask(&plain, &object).split("; ").sorted().join("; ");
        let text = format!("{pattern} WHERE {condition} {ending}");
        let shortcuts = if random.bool() { Shortcuts::ALL } else { Shortcuts::NONE };
        let query = Query::parse(&text).unwrap();
        let rows = query.run(&object).threads(2).shortcuts(shortcuts).rows().unwrap();
        let found = rows.map(|row| line(&row.unwrap(), &object)).sorted().join("; ");
        assert_eq!(found, expected, "{text}\n{}", crate::written(&object));
    }
}

#[test]
fn sweeps_subtract_what_conditions_rule_out() {
    const LINKS: &[&str] = &["-->", "<-[:x]-", "--", "-[:x|y]-", "-[:y]->"];
    const NODES: &[&str] = &["a", "b", "c", "d"];
    let (mut random, mut swept) = (Rng::with_seed(4), 0);
    for _ in 0..1500 {
        let object = seeded(random.u64(..), |u| COMMON.object(u, 11, 36));
        let mut pick = |all: &[&'static str]| *random.choice(all).unwrap();
        let [a, c] = ["a", "c"].map(|name| name.to_owned() + pick(&["", ":A", " {w: 1}"]));
        let [r, s, t, u] = [(); 4].map(|()| pick(LINKS));
        let (third, last) = (pick(&NODES[..3]), pick(&["d", "d", "a", "b"]));
        let conditions = [(); 2].map(|()| {
            let ([x, y], link) = ([(); 2].map(|()| pick(NODES)), pick(LINKS));
            let form = pick(&[
                "X <> Y",
                "NOT X = Y",
                "NOT (X)~(Y)",
                "NOT EXISTS { MATCH REPEATABLE ELEMENTS (X)~(Y) }",
            ]);
            form.replace("(X)", &format!("({x})"))
                .replace("X ", &format!("{x} "))
                .replace('Y', y)
                .replace('~', link)
        });
        let text = format!(
            "MATCH {} ({a}){r}(b){s}({c}), ({third}){t}(d), (c){u}({last}) WHERE {} RETURN {}count(*)",
            pick(&[MODES[0], MODES[2], MODES[2]]),
            conditions.join(" AND "),
            pick(&["", "", "a, ", "d, "]),
        );
        let answer = |text: &str, shortcuts| {
            let query = Query::parse(text).unwrap();
            let rows = query.run(&object).threads(2).shortcuts(shortcuts).rows().unwrap();
            rows.map(|row| line(&row.unwrap(), &object)).join("; ")
        };
        let eager = Shortcuts::ALL.without(Shortcut::Sizing);
        let case = format!("{text}\n{}", crate::written(&object));
        assert_eq!(answer(&text, eager), answer(&text, Shortcuts::NONE), "{case}");
        swept += usize::from(answer(&format!("EXPLAIN {text}"), eager).contains("sweeps"));
    }
    assert!(swept > 700, "only {swept} cases were swept");
}

#[test]
fn a_large_count_is_swept_and_may_pass_a_machine_word() {
    let mut builder = Object::builder();
    let hub = builder.add_node(["Hub"]);
    for _ in 0..100_000 {
        let leaf = builder.add_node(["Leaf"]);
        builder.add_arc(hub, "to", leaf);
    }
    let object = builder.finish().unwrap();
    let star = "MATCH REPEATABLE ELEMENTS (a)<--(h)-->(b), (c)<--(h:Hub)-->(d), (h)-->(e)";
    let text = format!("{star} WHERE a <> b RETURN count(*)");
    assert_eq!(ask(&text, &object), format!("99999{}", "0".repeat(20)));
    assert!(ask(&format!("EXPLAIN {text}"), &object).contains("sweeps"));
    let anchored = format!("EXPLAIN {star} WHERE id(a) = 7 RETURN count(*)");
    assert!(!ask(&anchored, &object).contains("sweeps"));
}

#[test]
fn long_sorts_and_their_best_rows_agree() {
    let nodes = (0..200).map(|at| format!("({{w: {}}})", at * 7 % 200));
    let object = object(&format!("CREATE {}", nodes.format(",")));
    let sorted = "(a), (b) RETURN a.w * 200 + b.w AS k ORDER BY k DESC";
    let expected = || (0..40_000).rev().filter(|k| k / 200 != k % 200);
    assert_eq!(ask(sorted, &object), expected().join("; "));
    let best = ask(&format!("{sorted} SKIP 90 LIMIT 200"), &object);
    assert_eq!(best, expected().skip(90).take(200).join("; "));
}

#[test]
fn no_mangled_query_panics() {
    let mut random = Rng::with_seed(3);
    let object = random_object(&mut random);
    let endings =
        [ENDINGS, &["CONSTRUCT (a:A {n: count(*)})-[r]->(g:$(b.w) BY c.w = a)<-[s]-(c)"]].concat();
    let words =
        |text: &str| text.split_inclusive([' ', '(', '.', ',']).map(str::to_owned).collect_vec();
    let all = [CONDITIONS, &endings, ARCS].concat().into_iter().flat_map(words).collect_vec();
    let mut answered = 0;
    for _ in 0..20_000 {
        let [condition, ending] = [CONDITIONS, &endings].map(|all| *random.choice(all).unwrap());
        let mut text = words(&format!("(a)-[r]->(b)-[s]-?(c) WHERE {condition} {ending}"));
        let at = random.usize(..text.len());
        text[at].clone_from(random.choice(&all).unwrap());
        let text = text.concat();
        match Query::parse(&text).and_then(|query| query.run(&object).object()) {
            Ok(_) => answered += 1,
            Err(error) => assert!(text.get(error.span().unwrap()).is_some(), "{text}"),
        }
    }
    assert!(answered > 500, "{answered}");
}
