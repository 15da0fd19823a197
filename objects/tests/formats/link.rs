use subgrep_objects::{Loader, Object};

use crate::{list, read};

/// Each arc with `label`, by the keys of its ends.
fn arcs(object: &Object, label: &str) -> Vec<String> {
    let arcs = object.arcs().filter(|arc| arc.label() == Some(label));
    arcs.map(|arc| format!("{} {}", arc.source().key(), arc.target().key())).collect()
}

#[test]
fn a_ref_follows_a_pointer_in_its_own_file_or_in_another() {
    let a = r##"{"d": {"a/b c": [0, {}]}, "x": {"$ref": "#/d/a~1b%20c/1"}, "y": {"$ref": "b.yaml#/d"}, "z": {"$ref": "#"}}"##;
    let loaded =
        Loader::new().link("$ref", None).text("b.yaml", "d: {}").text("a.json", a).load().unwrap();
    assert_eq!(
        (arcs(&loaded.object, "$ref"), loaded.warnings),
        (["/x /d/a~1b c/1", "/y /d", "/z "].map(String::from).into(), vec![])
    );
    let ends = loaded
        .object
        .arcs()
        .filter(|arc| arc.label() == Some("$ref"))
        .map(|arc| arc.target().position().unwrap().file);
    assert!(ends.eq(["a.json", "b.yaml", "a.json"]));
}

#[test]
fn xml_without_a_dtd_gets_the_arcs_of_idrefs() {
    let body = r#"<r><a id="x" near="y x"/><a id="y"><near>x</near></a></r>"#;
    let object = Loader::new().link("near", None).text("a.xml", body).load().unwrap().object;
    assert_eq!(arcs(&object, "near"), ["/r/a[1] /r/a[2]", "/r/a[1] /r/a[1]", "/r/a[2] /r/a[1]"]);
    assert_eq!(object.node_count(), read("a.xml", body).node_count() - 2);
    assert!(
        object.arcs().all(|arc| arc.position().is_some())
            && object.nodes().all(|node| node.excerpt().is_none())
    );
}

#[test]
fn a_foreign_key_must_name_one_node() {
    let text = r#"{"orders": [{"id": 1, "by": ["1", 9, null]}], "people": [{"id": 1}]}"#;
    let load = |key| Loader::new().link("orders.by", key).text("a.json", text).load();
    let error = load("id").unwrap_err().to_string();
    assert!(
        error.starts_with(
            "a.json:1:30: `1` could mean the node `/orders/0` or the node `/people/0`"
        ),
        "{error}"
    );
    let loaded = load("people.id").unwrap();
    assert_eq!(
        arcs(&loaded.object, "by"),
        ["/orders/0 /people/0", "/orders/0 /orders/0/by/1", "/orders/0 /orders/0/by/2"]
    );
    assert_eq!(
        loaded.warnings[0].to_string(),
        "a.json:1:35: no node has the key `9`, so it stays a value"
    );
    assert!(
        load("peple.id").unwrap().warnings[0]
            .cause
            .starts_with("no node has a value for `peple.id`")
    );
}

#[test]
fn a_property_stays_beside_its_arc() {
    let object = Loader::new()
        .link("boss", "name")
        .text("a.csv", "name,boss\na,\nb,a")
        .load()
        .unwrap()
        .object;
    assert_eq!(list(&object)[1..], ["2 :row {boss: 'a', name: 'b'}", "2 -boss-> 1"]);
}

#[test]
fn a_value_with_properties_stays() {
    let linked = |name, text, fields: &[&str]| {
        let loader = subgrep_objects::Loader::new().text(name, text);
        fields.iter().fold(loader, |own, field| own.link(field, None)).load().unwrap().object
    };
    let object = linked("a.pattern", "CREATE (o)-[:by]->(v = 'p' {note: 'keep'}), (p)", &["by"]);
    assert_eq!((object.find("v").unwrap().get("note"), object.arc_count()), ("keep".into(), 2));
    let object = linked("a.yaml", "x: {id: foo}\ny: {id: '!Ref'}\na: !Ref foo", &["a", "tag"]);
    assert_eq!(object.find("/a").unwrap().outgoing().len(), 1);
}
