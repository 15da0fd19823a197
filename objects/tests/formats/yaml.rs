use subgrep_objects::Format;

use crate::{assert_refused, list, place, read, show, written};

#[test]
fn yaml_gives_the_object_of_its_json() {
    let json = r#"{"a": [1, 2.5, true, null, [], [3], {}], "b": {"c": "x y", "7": "7"}, "d": []}"#;
    let yaml =
        "a:\n- 1\n- 2.5\n- true\n-\n- []\n- - 3\n- {}\nb: # note\n  c: x y\n  7: '7'\nd: []\n";
    for text in [yaml, json, &format!("%YAML 1.2\n---\n{yaml}...\n"), &format!("---\n{yaml}---\n")]
    {
        assert_eq!(list(&read("a.yaml", text)), list(&read("a.json", json)), "{text}");
        assert_eq!(
            written(&read("a.yaml", text), Format::Json),
            written(&read("a.json", json), Format::Json)
        );
    }
    assert_eq!(place(&read("a.yaml", yaml), "/b/c"), (10, 3));
}

#[test]
fn several_documents_are_like_json_lines() {
    assert_eq!(list(&read("a.yml", "a: 1\n---\n- 2\n")), list(&read("a.jsonl", "{\"a\":1}\n[2]")));
}

#[test]
fn scalars_lose_nothing() {
    for (text, wanted) in [
        ("0x1F", "31"),
        ("-.inf", "-inf"),
        ("1e3", "1000.0"),
        ("007", "'007'"),
        ("-1234567890123456789012345", "'-1234567890123456789012345'"),
        ("2024-05-01", "'2024-05-01'"),
        ("no", "\"no\""),
        ("1.2.3", "\"1.2.3\""),
        ("!!str 1", "\"1\""),
        ("!!int '1'", "1"),
        ("|\n  a\n  b", "\"a\\nb\\n\""),
    ] {
        assert_eq!(
            show(&read("a.yaml", &format!("x: {text}\n")).find("/x").unwrap().value()),
            wanted
        );
    }
}

#[test]
fn an_alias_shares_its_node_and_leaves_its_key() {
    let object = read(
        "a.yaml",
        "z: 0\nfirst: &m {k: 1, self: *m}\nz2: {z: *m}\nlist: &l [1, 2]\nagain: *l\nnested: [*l]",
    );
    let first = object.find("/first").unwrap();
    assert_eq!(object.find("/z2").unwrap().get("z"), first.id().into());
    assert_eq!(first.get("self"), first.id().into());
    assert!(first.has_label("z") && first.key() == "/first".into());
    assert_eq!(show(&object.find("").unwrap().get("again")), "[1, 2]");
    assert_eq!(show(&object.find("/nested/0").unwrap().get("item")), "[1, 2]");
}

#[test]
fn a_merge_yields_to_own_members_and_to_earlier_maps() {
    let object =
        read("a.yaml", "a: &a {x: 1, y: [1, 1]}\nb: &b {y: 2, z: 2}\nc:\n  <<: [*a, *b]\n  x: 3\n");
    let merged = object.find("/c").unwrap();
    assert_eq!(["x", "y", "z"].map(|name| show(&merged.get(name))), ["3", "[1, 1]", "2"]);
}

#[test]
fn bad_yaml_is_refused_at_its_place() {
    assert_refused("a.yaml", "é: 1\nb: *none\n", ":2:4: ");
    assert_refused("a.yaml", "a: {{ name }}\n", ":1:5: this key is a map");
    assert_refused("a.yaml", "a:\n  <<: 1\n", ":2:7: `<<` takes");
}
