//! `subgrep guide`.

use serde_json::json;

use crate::support::{Folder, Outcome, assert_contains, json_lines, shared};

fn guide(folder: &Folder, arguments: &[&str]) -> Outcome {
    folder.subcommand("guide", arguments).output().unwrap().into()
}

#[test]
fn each_target_set_has_one_line_with_its_annotations() {
    let lines = json_lines(&guide(&Folder::new(), &["people.json", "--format", "jsonl"]).answer());
    let paths: Vec<_> = lines.iter().map(|line| (&line["path"], &line["count"])).collect();
    assert_eq!(json!(paths), json!([[[], 1], [["Person"], 3]]));
    let age = json!({"count": 2, "types": {"integer": 2}, "min": 7, "max": 36, "samples": [36, 7]});
    assert_eq!(lines[1]["properties"]["age"], age);
    let arc = &lines[1]["arcs"][0];
    assert_eq!(
        json!([arc["label"], arc["to"], arc["parents"], arc["least"], arc["most"]]),
        json!(["knows", 1, 2, 1, 2])
    );
}

#[test]
fn what_is_cut_is_said() {
    let folder = Folder::new().with("a.json", r#"{"a": {"b": {"c": 1}}, "d": 1}"#);
    let cut = guide(&folder, &["a.json", "--depth", "1", "--format", "jsonl"]);
    assert_eq!(
        json!(json_lines(&cut.stdout).iter().map(|line| &line["cut"]).collect::<Vec<_>>()),
        json!([null, "depth", null])
    );
    assert_contains(&cut.stderr, "cut at depth 1: paths go on below `a`");
    assert_contains(&guide(&folder, &["a.json", "--depth", "1"]).stdout, "a …");
    guide(&folder, &["a.json", "--depth", "3"]).answer();
}

#[test]
fn data_stays_text_in_trees_and_pictures() {
    let folder =
        Folder::new().with("a.json", r#"{"<b>\u001b[31m\"\\": {"x": "\u001b]0;title\u0007"}}"#);
    assert!(!guide(&folder, &["a.json"]).answer().contains(['\u{1b}', '\u{7}']));
    assert_contains(&guide(&folder, &["a.json", "--format", "svg"]).answer(), "&lt;b&gt;");
    assert_contains(
        &guide(&folder, &["a.json", "--format", "dot"]).answer(),
        r#"0 -> 1 [label="<b> [31m\"\\"];"#,
    );
}

#[test]
fn empty_and_deep_documents_have_guides() {
    let deep = format!("{}1{}", r#"{"a":"#.repeat(400), "}".repeat(400));
    let folder = Folder::new()
        .with("empty.json", "{}")
        .with("deep.json", deep)
        .with("none.pattern", "CREATE ()");
    for (file, lines) in [("empty.json", 1), ("deep.json", 401), ("none.pattern", 2)] {
        assert_eq!(guide(&folder, &[file, "--format", "jsonl"]).answer().lines().count(), lines);
        assert_eq!(guide(&folder, &[file]).answer().lines().count(), lines + 1);
    }
    assert_contains(&guide(&folder, &["empty.json", "--constraints"]).refusal(), "no children");
    guide(&folder, &["deep.json", "--constraints", "-o", "rules.sgq"]).answer();
    let checked = folder.subcommand("check", &["rules.sgq", "deep.json"]).output().unwrap();
    assert!(checked.status.success());
}

#[test]
fn real_data_has_a_short_guide_and_meets_its_constraints() {
    let Some(shared) = shared() else { return };
    let folder = Folder::new();
    for (file, line, change) in [
        ("mondial/mondial.xml", "→ organization", None),
        ("npm/lock.json", "└─ *", Some([r#""dev": true"#, r#""dev": "true""#])),
        ("air-routes/small.graphml", "[.dist]", Some(["<data key='runways'>5</data>", ""])),
    ] {
        let path = shared.join("data").join(file);
        let tree = guide(&folder, &[path.to_str().unwrap()]).answer();
        assert!(tree.contains(line) && tree.lines().count() < 300, "{tree}");
        guide(&folder, &[path.to_str().unwrap(), "--constraints", "-o", "rules.sgq"]).answer();
        let check = |data: &str| {
            folder.subcommand("check", &["rules.sgq", data]).output().unwrap().status.code()
        };
        assert_eq!(check(path.to_str().unwrap()), Some(0), "{file}");
        if let Some([old, new]) = change {
            let name = path.file_name().unwrap().to_str().unwrap();
            std::fs::write(
                folder.path(name),
                std::fs::read_to_string(&path).unwrap().replacen(old, new, 1),
            )
            .unwrap();
            assert_eq!(check(name), Some(1), "{file}");
        }
    }
    let mondial = shared.join("data/mondial/mondial.xml");
    let cut = guide(&folder, &[mondial.to_str().unwrap(), "--format", "jsonl", "--budget", "500"]);
    assert_contains(&cut.stderr, "by its budget of 500 nodes");
}
