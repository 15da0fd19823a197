use subgrep_objects::{Format, Object, Value};

use crate::{assert_refused, list, place, read, read_warned, show, through_node_link};

#[test]
fn scalars_are_exact() {
    let cases = [
        ("-9223372036854775808", "-9223372036854775808"),
        ("18446744073709551617", "18446744073709551617"),
        ("-18446744073709551617", "'-18446744073709551617'"),
        ("1e999", "'1e999'"),
        ("2.50e1", "25.0"),
        ("-Infinity", "-inf"),
        (r#""\u00e9\ud83d\ude00\/\n""#, r#""é😀/\n""#),
    ];
    for (json, shown) in cases {
        assert_eq!(show(&read("a.json", json).find("").unwrap().value()), shown);
    }
    let halved = read_warned("a.json", r#""\ud83d\u0041""#, ":1:2: half a surrogate pair");
    assert_eq!(halved.find("").unwrap().value(), "\u{fffd}A".into());
}

#[test]
fn a_null_member_is_null_and_an_empty_map_is_a_node() {
    let object = read("a.json", r#"{"none": null, "empty": {}, "some": [1, null]}"#);
    let mut text = Vec::new();
    object.write(Format::Pattern, &mut text).unwrap();
    let as_text = read("a.pattern", str::from_utf8(&text).unwrap());
    for object in [through_node_link(&object), as_text, object] {
        let root = object.find("").unwrap();
        assert_eq!(root.get("none"), Value::Null);
        assert_eq!(root.get("empty"), Value::Node(object.find("/empty").unwrap().id()));
        assert_eq!(show(&root.get("some")), "[1, null]");
    }
}

#[test]
fn keys_are_pointers_and_positions_count_characters() {
    let object = read("a.json", "{\"é\": 1, \"a/b~\": [[],\n  [true]]}");
    assert_eq!(place(&object, "/a~1b~0/0"), (1, 19));
    assert_eq!(place(&object, "/a~1b~0/1/0"), (2, 4));
    assert!(object.find("/a~1b~0/1/0").unwrap().has_label("item"));
}

#[test]
fn lines_and_an_array_give_one_object_under_either_name() {
    let (array, lines) = ("[{\"a\": 1},\n{\"a\": 2}]", "{\"a\": 1}\n\n{\"a\": 2}\n");
    let wanted = list(&read("a.json", array));
    for (name, text) in [("a.jsonl", lines), ("a.json", lines), ("a.jsonl", array)] {
        assert_eq!(list(&read(name, text)), wanted);
    }
}

#[test]
fn depth_is_not_limited() {
    let depth = 100_000;
    let text = format!("{}1{}", "{\"nodes\":[".repeat(depth), "]}".repeat(depth));
    assert_eq!(read("a.json", &text).node_count(), depth + 1);
}

#[test]
fn bad_json_is_refused_at_its_place() {
    for (text, start) in [
        ("{\"a\": 1,\n}", ":2:1: expected a name in double quotes, found `}`; remove the comma"),
        ("[1 2]", ":1:4: expected `,` or `]`, found `2`"),
        ("[007]", ":1:2: `007` is not a JSON number"),
        ("[1.]", ":1:2: `1.` is not a JSON number"),
        ("[\"a\\x\"]", ":1:4: this is not an escape"),
        ("[\"a\n\"]", ":1:2: this text has no closing quote"),
        ("{\"a\": [1\n", ":1:9: expected `,` or `]`, found the end"),
        ("{} {}", ":1:4: expected the end of the input"),
    ] {
        assert_refused("a.json", text, start);
    }
}

#[test]
fn values_are_written_as_json() {
    let text =
        r#"{"nodes": [{"id": 1, "label": "A", "k": 2}], "edges": [{"source": 1, "target": 1}]}"#;
    let object = Object::parse(text, Format::NodeLink).unwrap();
    let arc = object.arcs().next().unwrap();
    let row = Value::from(vec![
        u64::MAX.into(),
        1.0.into(),
        f64::NAN.into(),
        Value::untyped("007\"\u{1b}"),
        Value::Node(arc.source().id()),
        Value::Arc(arc.id()),
    ]);
    let mut json = Vec::new();
    row.write_json(&object, &mut json).unwrap();
    let wanted = concat!(
        r#"[18446744073709551615,1.0,"NaN","007\"\u001b","#,
        r#"{"id":1,"labels":["A"],"properties":{"k":2}},"#,
        r#"{"id":0,"label":null,"source":1,"target":1,"properties":{}}]"#
    );
    assert_eq!(str::from_utf8(&json), Ok(wanted));
}
