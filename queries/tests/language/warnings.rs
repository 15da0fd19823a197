//! Warnings: their place, words and remedy.

use subgrep_objects::{Format, Object, Temporal, Value};
use subgrep_queries::Query;

use crate::{PEOPLE, object};

/// Each warning's place and remedy.
fn warned(text: &str, object: &Object) -> String {
    let warnings = Query::parse(text).unwrap().warnings(object).into_iter();
    warnings.map(|own| format!("{}: {}\n", &text[own.span()], own.remedy().unwrap_or(""))).collect()
}

fn holding(name: &str, value: Value) -> Object {
    let mut builder = Object::builder();
    let node = builder.add_node(["thing"]);
    builder.set_property(node, name, value);
    builder.finish().unwrap()
}

#[test]
fn a_name_that_occurs_nowhere_is_warned_of_once() {
    let text = "(p:person)-[:Dog]->(q:person {age: 1}) WHERE EXISTS { (p)-[:knwos]->() } RETURN p.citty, p.owns, p.id";
    let warnings = Query::parse(text).unwrap().warnings(&object(PEOPLE));
    let found: Vec<_> = warnings.iter().map(|own| (&text[own.span()], own.nearest())).collect();
    let nearest = [Some("Person"), None, Some("knows"), Some("city"), None];
    assert_eq!(
        found,
        ["person", "Dog", "knwos", "citty", "id"].into_iter().zip(nearest).collect::<Vec<_>>()
    );
    assert_eq!(warnings[1].to_string(), "no arc has the label `Dog`");
}

#[test]
fn a_comparison_that_the_types_rule_out_is_warned_of() {
    let json =
        Object::parse(r#"[{"born": "1990-01-01", "n": 1, "year": "x"}]"#, Format::Json).unwrap();
    let dates = holding("d", Temporal::parse("2021-01-01").into());
    let (untyped, people) = (holding("n", Value::untyped("1")), object(PEOPLE));
    for (object, text, expected) in [
        (&json, "(u) WHERE u.born > date('1995-01-01')", "u.born > date('1995-01-01'): put date("),
        (&json, "(u {n: '1'})", "n: '1': leave out the quotes"),
        (&json, "EXPLAIN (u) WHERE u.n IN ['1', '2']", "u.n IN ['1', '2']: leave out"),
        (
            &dates,
            "(p) WHERE '2020-06-01' < p.d",
            "'2020-06-01' < p.d: put date(…) or datetime(…) around the text",
        ),
        (&people, "()-[r]->() WHERE r.since = '1'", "r.since = '1': leave out"),
    ] {
        assert!(warned(text, object).starts_with(expected), "{text}: {}", warned(text, object));
    }
    for (object, text) in [
        (&json, "(u) WHERE date(u.born) > date('1995-01-01') AND date(u.born).year = 1990"),
        (&json, "(u) WHERE u.n = 1.5 OR u.n = $n OR u.n = null OR u.n IN ['1', 2] OR u.n = 1 / 0"),
        (&untyped, "(p) WHERE p.n = 1 OR p.n = '1'"),
        (&people, "(p) WHERE p.age = 'young' OR p.age = 3"),
    ] {
        assert_eq!(warned(text, object), "", "{text}");
    }
    assert_eq!(
        Query::parse("(u {n: '1'})").unwrap().warnings(&json)[0].to_string(),
        "`n` has values such as an integer (1), which cannot be compared with the text \"1\""
    );
}

#[test]
fn a_prefixed_name_needs_backticks() {
    let titled = object("CREATE ()-[:`dc:title`]->(:`dc:title`)");
    for text in ["(t:dc:title)", "()-[:dc:title]->()", "(r) RETURN r.dc:title"] {
        let found = warned(text, &titled);
        assert!(
            found.starts_with("dc: put a name with a colon in backticks: `dc:title`"),
            "{found}"
        );
    }
}

#[test]
fn an_arc_table_has_no_rows() {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("arc-table.csv");
    std::fs::write(&path, "source,target\na,b\n").unwrap();
    assert!(warned("(r:row)", &Object::open(path).unwrap()).contains("`--from rows`"));
    assert_eq!(warned("(r:row)", &object(PEOPLE)), "row: \n");
}

#[test]
fn a_new_node_with_nearly_the_name_of_a_variable_is_pointed_out() {
    let meant = |text| {
        let warnings =
            subgrep_queries::Query::parse(text).unwrap().warnings(&crate::object("CREATE ()"));
        Vec::from_iter(warnings.iter().filter_map(|own| own.nearest().map(str::to_owned)))
    };
    assert_eq!(meant("RULE MATCH (city) CONSTRUCT (ctiy:Big); RETURN 1"), ["city"]);
    assert_eq!(meant("MATCH (city) CREATE (city)-[:in]->(cty)"), ["city"]);
    assert!(meant("MATCH (a) CONSTRUCT (a)-[:in]->(b), (a2:Copy {of: id(a)})").is_empty());
}
