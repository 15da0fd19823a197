use crate::{assert_refused, list, load, place, read, show};

const PREFIXES: &str = "@prefix : <urn:x#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .\n";

#[test]
fn literals_take_their_types() {
    let literals =
        r#"1, 2.5, true, "7"^^xsd:unsignedByte, "2024-05-01"^^xsd:date, "x"^^xsd:int, "1""#;
    let object = read("a.ttl", &format!("{PREFIXES}:a :p {literals} ."));
    let values = show(&object.find("urn:x#a").unwrap().get(":p"));
    assert_eq!(values, r#"[1, 2.5, true, 7, 2024-05-01, 'x', "1"]"#);
}

#[test]
fn files_share_iris_and_triples_but_not_blank_nodes() {
    let text = "<urn:a> <urn:p> \"x\" .\n<urn:a> <urn:p> _:b .\n";
    let object = load(&[("a.nt", text), ("b.nt", text)]).unwrap().object;
    assert_eq!(list(&object)[..4], ["\"urn:a\"", "1 = \"x\"", "\"_:b\"", "\"_:#1\""]);
    assert_eq!(object.arc_count(), 3);
}

#[test]
fn a_node_is_placed_where_it_is_first_a_subject() {
    let object = read("a.ttl", &format!("{PREFIXES}:a :p :b .\n\n# b\n:b\n  :p :c .\n"));
    assert_eq!(
        ["urn:x#a", "urn:x#b", "urn:x#c"].map(|x| place(&object, x)),
        [(2, 1), (5, 1), (6, 3)]
    );
}

#[test]
fn deep_nesting_and_long_literals_are_read() {
    let deep = format!("{PREFIXES}:a :p {}1{} .", "[ :p ".repeat(100_000), "]".repeat(100_000));
    assert_eq!(read("a.ttl", &deep).arc_count(), 100_001);
    let lines = "line\n".repeat(100_000);
    let long = read("a.ttl", &format!("{PREFIXES}:a :p '''{lines}''' ."));
    assert!(long.find("urn:x#a").unwrap().get("p") == lines.into());
}

#[test]
fn bad_turtle_is_refused_at_its_place() {
    assert_refused("a.ttl", "<urn:a> <urn:p> 1 .\n<urn:é> no:p 2 .", ":2:9: ");
    assert_refused("a.nt", "<urn:a> <urn:p> 1 .\n<urn:a> <urn:p>", ":2:");
}

#[test]
fn rdf_xml_gives_what_its_turtle_gives() {
    let xml = r#"<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE r:RDF [<!ENTITY e "http://e.org/">]>
        <r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="&e;">
          <e:T r:about="&e;a"><e:p xml:lang="en">x &amp; y</e:p><e:q r:resource="&e;b"/></e:T>
        </r:RDF>"#;
    let turtle = "@prefix e: <http://e.org/> . e:a a e:T ; e:p \"x & y\"@en ; e:q e:b .";
    for name in ["a.rdf", "a.xml", "a"] {
        let object = crate::read(name, xml);
        assert_eq!(crate::list(&object), crate::list(&crate::read("a.owl", turtle)));
        assert!(object.find("http://e.org/a").unwrap().has_label("e:T"));
        assert_eq!(crate::place(&object, "http://e.org/a"), (3, 11));
    }
}

#[test]
fn each_prefix_of_a_namespace_names_it() {
    let object = crate::read(
        "a.ttl",
        "@prefix a: <http://e.org/>. @prefix b: <http://e.org/>. a:x a:knows a:y.",
    );
    assert_eq!(
        ["a:knows", "b:knows"].map(|own| object.store().resolve(own).symbols().len()),
        [1, 1]
    );
}
