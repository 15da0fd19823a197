//! Generated rules give one object, however they are evaluated. The fuzz target `rules` shares this file.

use std::collections::BTreeSet;

use subgrep_objects::generate::{Draw, Unstructured};
use subgrep_objects::{Object, Value};
use subgrep_queries::{Error, ErrorKind, Query};
use subgrep_schemata::{Mode, Shortcut, Shortcuts};

/// `@` stands for the label of an arc, `%` for that of a node and `#` for a property. Each binds `a` and `b`.
const BODIES: &[&str] = &[
    "MATCH (a)-[:@]->(b)",
    "MATCH (a)-[:@]->()-[:@]->(b)",
    "MATCH (a)<-[:@]-(c)-[:@]->(d)-[:@]-(b)",
    "MATCH (a:%)-[:@|@]->(b)",
    "MATCH (a)-[r:@]->(b:%) WHERE r.w IS NOT NULL",
    "MATCH (a:%), (b:%)",
    "MATCH (a)-[:@]->(c) MATCH (c)-[:@]->(b)",
    "MATCH (a)-[:@]->{1,2}(b)",
    "MATCH (a:%)-[:@]->*(b)",
    "MATCH (a)-->(b)",
    "MATCH (a {#: 1})-[:@]-(b)",
    "MATCH (a)-[:@]->(b), (a)-[:@]->(b)",
    "MATCH (a)-[:@]->(c) WITH DISTINCT a, c AS b",
    "MATCH (a:%) CALL (a) { MATCH (a)-[:@]->(b) RETURN b UNION MATCH (a)<-[:@]-(b) RETURN b }",
    "MATCH (a)-/@.@*/->(b)",
    "MATCH (a:%) OPTIONAL MATCH (a)-[:@]->(b)",
    "MATCH (a)-[:@]->(b), (b)--(c) WITH a, b, count(*) AS n WHERE n = 2",
    "MATCH (a)-[:@]->(b) WITH DISTINCT a, b ORDER BY id(a), id(b) LIMIT 3",
];

const CONDITIONS: &[&str] = &[
    "b:%",
    "NOT a:%",
    "a.# = b.#",
    "b.# IS NULL",
    "NOT (a.# IS NULL)",
    "EXISTS { (b)-[:@]->(:%) }",
    "NOT EXISTS { (b)-[:@]->(a) }",
    "NOT EXISTS { (c:%) WHERE NOT (c)-[:@]->(a) }",
    "COUNT { (a)-[:@]->() } = 1",
    "'%' IN labels(b)",
    "a.@.# = 1",
    "coalesce(a.#, 0) = 0",
    "a['#'] = 1",
    "NOT (b)-[:@]->({#: 1})",
];

/// Those that neither make nor merge nodes come first.
const HEADS: &[&str] = &[
    "(a)-[:@]->(b)",
    "(a)-[:@]->(b)",
    "(b)-[:@]->(a), (a)-[:@]->(a)",
    "(b:%)",
    "(a:%)-[:@ {w: 1}]->(b)",
    "(b {#: 1})",
    "(a:$(labels(b)))",
    "(a)-[:@]->(:% BY b {#: 1})",
    "(a)-[:@]->(= 7)",
    "(a) = (b)",
    "(:% BY a) = (:% BY b)",
];
const STEADY_HEADS: usize = 7;

fn fill(text: &str, u: &mut Unstructured<'_>) -> String {
    let word = |sign: char| match sign {
        '@' => u.pick(&["x", "y", "z", "v"]).into(),
        '%' => u.pick(&["A", "B", "C", "D"]).into(),
        '#' => u.pick(&["p", "q"]).into(),
        other => other.to_string(),
    };
    text.chars().map(word).collect()
}

fn object(u: &mut Unstructured<'_>) -> Object {
    let mut builder = Object::builder();
    let nodes: Vec<_> =
        (0..=u.below(6)).map(|_| builder.add_node(u.pick(&[Some("A"), None, Some("B")]))).collect();
    nodes.iter().for_each(|&node| builder.set_property(node, "p", u.one_in(3).then_some(1)));
    for _ in 0..u.below(12) {
        let arc = builder.add_arc(u.pick(&nodes), u.pick(&["x", "y"]), u.pick(&nodes));
        builder.set_arc_property(arc, "w", u.one_in(5).then_some(1));
    }
    builder.finish().unwrap()
}

/// Read through the indexes, so that those are tested too.
fn facts(object: &Object) -> Vec<String> {
    let mut all = Vec::new();
    for node in object.nodes() {
        let (key, labels) = (node.key(), node.labels().collect::<BTreeSet<_>>());
        all.push(format!("{key} {labels:?} {} {} {}", node.value(), node.get("p"), node.get("q")));
        let store = object.store();
        assert!(
            store.class_nodes(store.class(node.id().raw())).binary_search(&node.id().raw()).is_ok()
        );
        for (side, arcs) in
            [node.outgoing().collect::<Vec<_>>(), node.incoming().collect()].into_iter().enumerate()
        {
            all.extend(arcs.iter().map(|arc| {
                format!(
                    "{side} {} {:?} {} {}",
                    arc.source().key(),
                    arc.label(),
                    arc.get("w"),
                    arc.target().key()
                )
            }));
        }
    }
    assert_eq!(all.len(), object.node_count() + 2 * object.arc_count());
    all.sort();
    all
}

/// Says whether the rules were stratified and ended.
pub fn check(u: &mut Unstructured<'_>) -> bool {
    let (object, mode) = (
        object(u),
        u.pick(&[Mode::DifferentNodes, Mode::RepeatableElements, Mode::DifferentEdges]),
    );
    let (is_steady, is_inflationary) = (!u.one_in(3), u.one_in(4));
    let rule = |_| {
        let condition =
            if u.one_in(3) { format!("FILTER {}", u.pick(CONDITIONS)) } else { String::new() };
        let head = u.pick(&HEADS[..if is_steady { STEADY_HEADS } else { HEADS.len() }]);
        let kind = if is_inflationary && !u.one_in(4) { "INFLATIONARY" } else { "" };
        fill(&format!("{kind} RULE {} {condition} CONSTRUCT {head};\n", u.pick(BODIES)), u)
    };
    let mut rules: Vec<_> = (0..5).map(rule).collect();
    rules.truncate(1 + u.below(5));
    let text = rules.concat();
    let derive = |text: &str, object: &Object, shortcuts, ending: &str| -> Result<Object, Error> {
        let query = Query::parse(&format!("{text} {ending}"))?;
        query.run(object).mode(mode).shortcuts(shortcuts).threads(2).max_new_nodes(20).view()
    };
    let outcome = |text: &str, shortcuts, ending| {
        derive(text, &object, shortcuts, ending)
            .map(|own| facts(&own))
            .map_err(|own| own.kind().clone())
    };

    let expected = outcome(&text, Shortcuts::NONE, "RETURN 1");
    for shortcuts in [
        Shortcuts::ALL,
        Shortcuts::ALL.without(u.pick(&[
            Shortcut::WarmUp,
            Shortcut::Growth,
            Shortcut::SemiNaive,
            Shortcut::Seeding,
        ])),
    ] {
        assert_eq!(
            outcome(&text, shortcuts, "RETURN 1"),
            expected,
            "{text}{object:?} {mode:?} {shortcuts:?}"
        );
    }
    let Ok(expected) = expected else {
        assert!(
            matches!(expected, Err(ErrorKind::Invalid | ErrorKind::Limit)),
            "{text}{expected:?}"
        );
        return false;
    };

    // Every derived arc has a rule for its cause.
    let why = "MATCH REPEATABLE ELEMENTS ()-[r]->() WHERE line(r) IS NULL AND type(r) IN ['z', 'v'] WHY r";
    let (query, given) = (Query::parse(&format!("{text} {why}")).unwrap(), &object);
    let run = query.run(given).mode(mode).max_new_nodes(20);
    assert_eq!(facts(&run.view().unwrap()), expected, "{text}{object:?} {mode:?}");
    for row in run.rows().unwrap().map(Result::unwrap) {
        assert!(
            row["depth"] != Value::from(0) || !row["rule"].is_null(),
            "{text}{object:?} {mode:?} {row:?}"
        );
    }

    // Were a stratum run too early, the order of the rules would show, or they would find more in their own result.
    if is_steady && !is_inflationary {
        rules.reverse();
        if let Ok(reversed) = outcome(&rules.concat(), Shortcuts::ALL, "RETURN 1") {
            assert_eq!(reversed, expected, "{text}{object:?} {mode:?}");
        }
        let once = derive(&text, &object, Shortcuts::ALL, "RETURN 1").unwrap();
        assert_eq!(
            facts(&derive(&text, &once, Shortcuts::ALL, "RETURN 1").unwrap()),
            expected,
            "{text}{object:?} {mode:?}"
        );
    }
    true
}
