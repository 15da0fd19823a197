use std::fs;

use subgrep_objects::{Loader, Object};

use crate::{assert_refused, list, place, read, read_warned, through_node_link};

fn text_at(object: &Object, key: &str) -> String {
    object.find(key).unwrap().value().to_string()
}

#[test]
fn a_value_is_the_whole_text_of_an_element_with_text_of_its_own() {
    let object =
        read("a.xml", "<r><a> <b>H</b>2<![CDATA[<O>]]>\r\n! </a><a> <b>x</b> </a><c k=''/></r>");
    let texts =
        ["/r", "/r/a[1]", "/r/a[1]/b", "/r/a[2]", "/r/c", "/r/c/@k"].map(|x| text_at(&object, x));
    assert_eq!(texts, ["null", "H2<O>\n!", "H", "null", "null", ""]);
}

#[test]
fn siblings_are_counted_past_descendants_of_the_same_name() {
    let object = read("a.xml", "<a><a><a/><a/></a><b><a/></b>\n<a é='1'\n k='2'/></a>");
    let keys: Vec<_> = object.nodes().skip(1).take(6).map(|node| node.key().to_string()).collect();
    assert_eq!(keys, ["/a/a[1]", "/a/a[1]/a[1]", "/a/a[1]/a[2]", "/a/b", "/a/b/a", "/a/a[2]"]);
    assert_eq!((place(&object, "/a/a[2]"), place(&object, "/a/a[2]/@k")), ((2, 1), (3, 2)));
}

#[test]
fn a_name_matches_locally_or_in_full() {
    let text = "<r xmlns='urn:a#' xmlns:p='http://b'><n/><p:n/><n xmlns='urn:c#'/><n/></r>";
    let object = read("a.xml", text);
    for object in [through_node_link(&object), object] {
        let count = |label| object.nodes().filter(|node| node.has_label(label)).count();
        assert_eq!(["n", "urn:a#n", "urn:c#n", "p:n", "http://b/n"].map(count), [4, 2, 1, 1, 1]);
        assert_eq!(object.node_count(), 5);
    }
}

#[test]
fn a_dtd_may_use_parameters_and_sections_and_entities_may_hold_markup() {
    let text = r#"<!DOCTYPE r [ <!-- it's > -->
        <!ENTITY % yes "INCLUDE"> <!ENTITY % keyed "k ID #IMPLIED">
        <![IGNORE[ <![INCLUDE[ ]]> <!ENTITY who "nobody"> ]]>
        <![%yes;[ <!ENTITY who "Zo&#235; &amp; co"> ]]>
        <!ENTITY sign "<by>&who;</by>"> <!ATTLIST r size (s | m) 's' %keyed;>
        ]><r k="x" to="&who;&#10;">&sign;</r>"#;
    let object = read("a.xml", text);
    let root = object.find("x").unwrap();
    assert_eq!([root.get("by"), root.get("to")], ["Zoë & co".into(), "Zoë & co\n".into()]);
}

#[test]
fn a_dangling_reference_stays_text() {
    let text = "<!DOCTYPE r [<!ATTLIST r to IDREFS #IMPLIED>]>\n<r xml:id='a' to='a b'/>";
    let object = read_warned("a.xml", text, ":2:15: no element has the ID `b`");
    assert_eq!(list(&object)[4..], ["'a' -to-> 'a'", "'a' -to-> \"/r/@to\""]);
}

#[test]
fn only_a_dtd_beside_the_document_is_opened() {
    let folder = tempfile::tempdir().unwrap();
    let inner = folder.path().join("inner");
    fs::create_dir(&inner).unwrap();
    for path in [inner.join("near.dtd"), inner.join("near.txt"), folder.path().join("far.dtd")] {
        fs::write(path, "<!ENTITY e 'read'>").unwrap();
    }
    fs::write(inner.join("bad.dtd"), "\n oops").unwrap();
    let load = |doctype: &str| {
        fs::write(inner.join("a.xml"), format!("<!DOCTYPE r {doctype}><r>&e;</r>")).unwrap();
        let loaded = Loader::new().file(inner.join("a.xml")).load();
        loaded.map_or_else(|error| error.to_string(), |loaded| text_at(&loaded.object, "/r"))
    };
    assert_eq!(load("SYSTEM 'near.dtd'"), "read");
    assert_eq!(load("PUBLIC '-//X' 'elsewhere/near.dtd'"), "read");
    assert_eq!(load("SYSTEM 'near.dtd' [<!ENTITY e 'own'>]"), "own");
    assert!(load("SYSTEM 'bad.dtd'").contains("bad.dtd:2:2: this is not a declaration"));
    assert!(load("[<!ENTITY e SYSTEM 'near.txt'>]").contains("is in another file"));
    let mut unopened =
        vec!["SYSTEM '../far.dtd'", "SYSTEM 'near.txt'", "[<!ENTITY % p SYSTEM 'near.dtd'> %p;]"];
    #[cfg(unix)]
    std::os::unix::fs::symlink("../far.dtd", inner.join("link.dtd")).unwrap();
    unopened.push("SYSTEM 'link.dtd'");
    for doctype in unopened {
        assert!(load(doctype).contains("the entity `e` is not declared"), "{doctype}");
    }
}

#[test]
fn expansion_is_bounded() {
    let tower = |kind: &str, mark: &str| -> String {
        let level =
            |n| format!("<!ENTITY {kind} e{n} '{}'>", format!("{mark}e{};", n - 1).repeat(10));
        format!("<!ENTITY {kind} e0 'x'>{}", (1..12).map(level).collect::<String>())
    };
    for (dtd, body, cause) in [
        (tower("", "&"), "<r>&e11;</r>", "entities expand past"),
        (tower("", "&"), "<r k='&e11;'/>", "entities expand past"),
        (tower("%", "%"), "<r/>", "entities expand past"),
        ("<!ENTITY a '&a;'>".into(), "<r>&a;</r>", "entities nest more than 32"),
        ("<!ENTITY % a '&#37;a;'> %a;".into(), "<r/>", "entities nest more than 32"),
    ] {
        let error = crate::load(&[("a.xml", &format!("<!DOCTYPE r [{dtd}]>{body}"))]).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn deep_mixed_content_shares_its_text() {
    let depth = 100_000;
    let object = read("a.xml", &("<a>some text ".repeat(depth) + &"</a>".repeat(depth)));
    assert_eq!((object.node_count(), text_at(&object, "/a").len()), (depth, depth * 10 - 1));
}

#[test]
fn very_long_text_is_kept_whole() {
    let text = "x".repeat(17 << 20);
    let object = read("a.xml", &format!("<a>{text}<b>y</b></a>"));
    assert!(text_at(&object, "/a") == text + "y" && text_at(&object, "/a/b") == "y");
}

#[test]
fn bad_xml_is_refused_at_its_place() {
    for (text, start) in [
        ("<a>\n<b></a>", ":2:4: this ends `a`, but `b` is open"),
        ("<a>\n<b>", ":2:1: this element is never closed"),
        ("<a/><b/>", ":1:5: a second root element"),
        ("<a/>\n x", ":2:2: text stands outside"),
        ("<a>R & D</a>", ":1:6: this & starts no reference"),
        ("<a>1 < 2</a>", ":1:6: this is not the name of an element"),
        ("<a>&nbsp;</a>", ":1:4: the entity `nbsp` is not declared"),
        ("<a>&#xD800;</a>", ":1:4: `#xD800` is no character"),
        ("<a k=1/>", ":1:6: an attribute has the form"),
        ("<a k='1' k='2'/>", ":1:10: this attribute is given twice"),
        ("<!DOCTYPE a [<!ENTITY e '<b>'>]><a>&e;</b></a>", ":1:36: this element is never closed"),
        (&format!("<a xmlns='{}'/>", "x".repeat(1025)), ":1:4: this namespace is longer"),
        ("<!-- -->", ": there is no element"),
    ] {
        assert_refused("a.xml", text, start);
    }
}
