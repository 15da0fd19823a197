//! Constraints and queries that are written from a guide.

use subgrep_objects::generate::{COMMON, Draw, Unstructured, Vocabulary, seeded};
use subgrep_objects::{Control, Format, Object, Value};
use subgrep_queries::guided::{Condition, Example, Field, Mark, Test};
use subgrep_queries::{Query, Script, suggest_constraints};
use subgrep_schemata::guide::{Guide, Label, Selection};

const NAMES: [&str; 8] = ["a", "b", "a b", "{x}", "it's `q`", "where", "", "\\u0041\n"];
const ODD: Vocabulary =
    Vocabulary { node_labels: &NAMES, arc_labels: &NAMES, properties: &NAMES, ..COMMON };

fn rules(object: &Object) -> Script {
    let text = suggest_constraints(object, &Control::new()).unwrap();
    Script::parse(&text).unwrap_or_else(|error| panic!("{error} at {:?} in {text}", error.span()))
}

fn document(u: &mut Unstructured<'_>, depth: usize) -> String {
    let member = |name: &&str| {
        let value = match u.below(if depth == 0 { 3 } else { 6 }) {
            0 | 1 => return None,
            2 => u.pick(&["1", "2.5", "\"a\"", "null", "true", "[]", "[[1], 2]"]).to_owned(),
            3 => document(u, depth - 1),
            _ => format!("[{}, {}]", document(u, depth - 1), document(u, depth - 1)),
        };
        Some(format!("{name:?}: {value}"))
    };
    format!(
        "{{{}}}",
        NAMES[depth..depth + 5].iter().filter_map(member).collect::<Vec<_>>().join(", ")
    )
}

/// A graph, a document, or a document with references.
fn object(u: &mut Unstructured<'_>) -> Object {
    if u.one_in(2) {
        return u.pick(&[COMMON, ODD]).object(u, 6, 10);
    }
    let object = Object::parse(&document(u, 2), Format::Json).unwrap();
    let (mut guide, nodes) =
        (Guide::new(&object), Vec::from_iter(object.nodes().map(|node| node.id())));
    (0..u.below(3)).for_each(|_| guide.add_arc(u.pick(&nodes), ODD.arc_label(u), u.pick(&nodes)));
    guide.source().unwrap()
}

#[test]
fn any_object_meets_its_own_constraints() {
    for seed in 0..300 {
        let object = seeded(seed, object);
        let report = rules(&object).check(&object).report().unwrap();
        assert_eq!(report.violations().count(), 0, "{report}\n{object:?}");
    }
}

#[test]
fn a_dropped_doubled_or_retyped_field_fails() {
    let json = r#"{"v": 1, "users": [{"id": 1, "tags": ["a"], "at": {"x": 1.5}}, {"id": 2, "tags": ["b", "c"], "at": {"x": 2}, "ok": true}]}"#;
    let xml = "<r><u id='1'><born>2001-02-03</born><n>A</n></u><u id='2'><born>1999-01-01</born><n>B</n></u></r>";
    let graph =
        "CREATE (a:P {n: 'A', age: 3})-[:at {w: 1}]->(c:C), (b:P {n: 'B'})-[:at {w: 2}]->(c)";
    let cases: [(_, _, &[[&str; 2]]); 4] = [
        (
            json,
            Format::Json,
            &[
                [r#""v": 1, "#, ""],
                [r#""v": 1"#, r#""v": "1""#],
                [r#""id": 2, "#, ""],
                [r#""id": 2"#, r#""id": null"#],
                [r#""id": 2"#, r#""id": [2, 3]"#],
                [r#""tags": ["a"], "#, ""],
                [r#""c""#, "3"],
                [r#"{"x": 2}"#, "2"],
                [r#"{"x": 2}"#, "{}"],
                ["true", r#""yes""#],
                [r#""id": 1"#, r#""id": {}"#],
            ],
        ),
        (
            xml,
            Format::Xml,
            &[
                [" id='2'", ""],
                ["id='2'", "id='two'"],
                ["1999-01-01", "1999"],
                ["<n>B</n>", ""],
                ["<n>B</n>", "<n/>"],
            ],
        ),
        (
            graph,
            Format::Pattern,
            &[
                ["{n: 'B'}", ""],
                ["age: 3", "age: '3'"],
                [" {w: 2}", ""],
                ["w: 2", "w: 2.5"],
                ["-[:at {w: 2}]->(c)", ""],
                ["->(c)", "->(a)"],
            ],
        ),
        ("id,n\n1,a\n2,b\n", Format::Csv, &[["2,b", "2,"], ["2,b", "x,b"]]),
    ];
    for (text, format, changes) in cases {
        let script = rules(&Object::parse(text, format).unwrap());
        let conforms =
            |text: &str| script.check(&Object::parse(text, format).unwrap()).conforms().unwrap();
        assert!(conforms(text));
        for [old, new] in changes {
            assert!(!conforms(&text.replace(old, new)), "{old} to {new}");
        }
    }
    let script = rules(&Object::parse(json, Format::Json).unwrap());
    let other = r#"{"v": 2, "users": [{"id": 9, "tags": ["x", "y", "z"], "at": {"x": 7}}]}"#;
    assert!(script.check(&Object::parse(other, Format::Json).unwrap()).conforms().unwrap());
}

#[test]
fn type_of_reads_untyped_text_and_the_values_of_nodes() {
    let object =
        Object::parse("<r><a>1</a><a>x</a><b>2024-05-01</b><c/><d>1e3</d></r>", Format::Xml)
            .unwrap();
    let text = "MATCH (r:r)-[:b]->(b) RETURN [typeOf(r.a), typeOf(b), typeOf(r.c), typeOf(r.d), typeOf(r.e), typeOf([1]), typeOf('1')]";
    let row = Query::parse(text).unwrap().run(&object).rows().unwrap().next().unwrap().unwrap();
    assert_eq!(
        row[0].to_string(),
        r#"[["integer", "text"], "date", "node", "float", null, "list", "text"]"#
    );
}

#[test]
fn the_query_for_a_path_gives_its_target_set() {
    let mut long = 0;
    for seed in 0..400 {
        seeded(seed, |u| {
            let object = object(u);
            let (mut guide, mut path) = (Guide::overview(&object), Vec::new());
            for _ in 0..u.within(1..=4) {
                let parents = &guide.at(&path).unwrap();
                let selection = Selection { parents, is_keyed: false, keep: &mut |_, _, _| true };
                let arcs = selection.notes(&object, &Control::new()).unwrap();
                path.extend(arcs.get(u.below(arcs.len())).map(|own| own.label));
            }
            let mark = Mark {
                path: path.clone(),
                field: Field::Nodes,
                is_shown: true,
                conditions: Vec::new(),
            };
            let Some(example) = Example::new(&object, &mut guide, &[mark]) else { return };
            let query = Query::parse(&example.text())
                .unwrap_or_else(|error| panic!("{error} in {}", example.text()));
            let mut found: Vec<_> =
                query.run(&object).rows().unwrap().map(|row| row.unwrap()[0].clone()).collect();
            found.sort_by(Value::total_cmp);
            let expected = guide
                .at(&path)
                .unwrap()
                .into_iter()
                .map(|own| subgrep_objects::NodeId::from_raw(own).into());
            assert_eq!(found, expected.collect::<Vec<Value>>(), "{}\n{object:?}", example.text());
            long += usize::from(path.len() > 2);
        });
    }
    assert!(long > 60, "only {long} paths were long");
}

#[test]
fn marks_share_the_nodes_of_their_common_start() {
    let text = r#"{"v": 1, "users": [{"name": "Ada", "tags": ["a", "b"], "home": {"city": "X"}}, {"name": "Bo"}]}"#;
    let object = Object::parse(text, Format::Json).unwrap();
    let mark = |path: &[&str], field, is_shown, tests: &[(&str, &str)]| Mark {
        path: path
            .iter()
            .map(|name| Label::Named(object.store().resolve(name).symbols()[0]))
            .collect(),
        field,
        is_shown,
        conditions: tests
            .iter()
            .map(|&(test, value)| Condition(Test::named(test).unwrap(), value.into()))
            .collect(),
    };
    let [one, several] = [false, true].map(|are_several| Field::Values { are_several });
    let query = |marks: &[Mark]| {
        Example::new(&object, &mut Guide::overview(&object), marks).unwrap().text()
    };
    assert_eq!(
        query(&[
            mark(&["users", "name"], one, true, &[("<>", "') OR true //")]),
            mark(&["users", "home", "city"], one, true, &[])
        ]),
        "MATCH (users:users)-[:home]->(home)\nWHERE users.name <> '\\') OR true //'\nRETURN users, users.name, home, home.city"
    );
    assert_eq!(
        query(&[mark(&["users", "tags"], several, true, &[(">", "a"), ("<", "c")])]),
        "MATCH (users:users)-[:tags]->(tags)\nWHERE value(tags) > 'a'\n  AND value(tags) < 'c'\nRETURN DISTINCT users, value(tags)"
    );
    assert_eq!(
        query(&[mark(&["users", "home"], Field::Nodes, false, &[("missing", "")])]),
        "MATCH (users:users)\nWHERE NOT EXISTS { (users)-[:home]->() }\nRETURN users"
    );
    assert_eq!(
        query(&[mark(&["v"], one, true, &[])]),
        "MATCH (root WHERE NOT ()-->(root))\nRETURN root.v"
    );
}
