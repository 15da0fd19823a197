//! `commit`, `log`, `diff`, and queries on a store.

use crate::support::{Folder, ROOT, assert_contains};

fn staff() -> Folder {
    let folder = Folder::new()
        .with(
            "may.json",
            r#"{"staff": [{"id": 1, "name": "Ada", "pay": 10}, {"id": 2, "name": "Bo"}]}"#,
        )
        .with(
            "june.json",
            r#"{"staff": [{"id": 3, "name": "Cy"}, {"id": 1, "name": "Ada", "pay": 12}]}"#,
        );
    folder
        .run("commit", &["s.sgdb", "may.json", "--key", "id", "--at", "2024-05-01", "-m", "first"])
        .answer();
    folder.run("commit", &["s.sgdb", "june.json", "--at", "2024-06-01"]).answer();
    folder
}

#[test]
fn exports_become_a_history() {
    let folder = staff();
    let ask = |text, more: &[&str]| folder.query(&[&[text, "s.sgdb"], more].concat()).answer();
    let names = "(s:staff) RETURN s.name AS name ORDER BY name";
    assert_eq!(
        [ask(names, &[]), ask(names, &["--as-of", "2024-05-31"])],
        ["name\nAda\nCy\n", "name\nAda\nBo\n"]
    );
    assert_eq!(
        ask(
            "(s:staff)-[:name]->(n) RETURN n ORDER BY value(n) AS OF $t",
            &["--param", "t=2024-05-01", "--format", "jsonl"]
        )
        .matches("Bo")
        .count(),
        1
    );
    assert_eq!(
        ask("(s {id: 1}) RETURN s.pay AS pay, earlier(s.pay)[0] AS was", &[]),
        "pay,was\n12,10\n"
    );
    let log = "commit,time,added,removed,updated,message\n1,2024-05-01,8,0,0,first\n2,2024-06-01,3,3,1,\"\"\n";
    assert_eq!(folder.run("log", &["s.sgdb"]).answer(), log);
    let diff = folder.run("diff", &["s.sgdb"]).answer();
    assert_contains(&diff, "updated,value,/staff/1/pay,,,10,12\n");
    assert_eq!(
        (diff.lines().count(), &folder.run("diff", &["s.sgdb", "2024-05-02", "@2"]).answer()),
        (8, &diff)
    );
    assert_eq!(
        folder
            .run("convert", &["s.sgdb", "--format", "nested-json"])
            .answer()
            .split_whitespace()
            .collect::<String>(),
        r#"{"staff":[{"id":3,"name":"Cy"},{"id":1,"name":"Ada","pay":12}]}"#
    );
}

#[test]
fn a_script_is_one_commit_or_none() {
    let folder = Folder::new();
    let made = folder.query(&[
        "CREATE (:P {id: 1}); MATCH (p) SET p.n = 2; MATCH (p) RETURN p.n",
        "new.sgdb",
        "--at",
        "2024",
    ]);
    assert_eq!(
        (&*made.stdout, &*made.stderr),
        ("p.n\n2\n", "commit 1 at 2024-01-01: 1 added, 0 removed, 0 updated\n")
    );
    assert_contains(
        &folder.query(&["CREATE (:P {id: 2}); CREATE (:P {id: 1})", "new.sgdb"]).refusal(),
        "the key 1 is taken",
    );
    assert_eq!(folder.query(&["(p) RETURN count(*) AS n", "new.sgdb"]).answer(), "n\n1\n");
}

#[test]
fn what_cannot_be_done_is_refused() {
    let folder = staff()
        .with("twice.json", r#"{"staff": [{"id": 1}, {"id": 1}]}"#)
        .with("bad.sgdb", "no database at all, though long enough");
    for (name, arguments, part) in [
        ("commit", &["s.sgdb", "may.json", "--at", "2024-05-15"][..], "is before the last commit"),
        ("commit", &["s.sgdb", "twice.json"], "twice.json:1:"),
        ("commit", &["may.json", "june.json"], "is no store"),
        ("commit", &["bad.sgdb", "june.json"], "no subgrep store"),
        ("log", &["missing.sgdb"], "missing.sgdb"),
        ("diff", &["s.sgdb", "@3"], "no commit 3"),
        ("query", &["(n) DELETE n", "may.json"], "only a store can"),
        ("query", &["(n) DELETE n", "s.sgdb", "--as-of", "2024"], "leave out --as-of"),
        ("query", &["(n)", "s.sgdb", "--at", "2024"], "use --as-of"),
        ("query", &["(n)", "may.json", "--as-of", "2024"], "no store"),
    ] {
        assert_contains(&folder.run(name, arguments).refusal(), part);
    }
    assert_eq!(folder.run("log", &["s.sgdb"]).answer().lines().count(), 3);
}

#[test]
fn a_store_grows_with_the_change() {
    let export = |night: usize| {
        let items = (0..5000).map(|id| {
            format!(
                r#"{{"id": {id}, "name": "item {id}", "stock": {}}}"#,
                if id == 7 * night { night } else { 0 }
            )
        });
        format!("[{}]", items.skip(night).collect::<Vec<_>>().join(","))
    };
    let (mut folder, mut sizes) = (Folder::new(), Vec::new());
    for night in 0..6 {
        folder = folder.with("export.json", export(night));
        folder.run("commit", &["s.sgdb", "export.json", "--key", "id"]).answer();
        sizes.push(folder.path("s.sgdb").metadata().unwrap().len());
    }
    assert!(sizes[0] > 200_000 && sizes[5] - sizes[0] <= 4096, "{sizes:?}");
}

#[test]
fn a_store_of_format_1_opens_whole() {
    let folder = Folder::new()
        .with("f.sgdb", std::fs::read(format!("{ROOT}/examples/faculty.sgdb")).unwrap());
    let text =
        "ALL TIME MATCH (t)-[r]->(c) RETURN t.name, id(c), begins(r), ends(r) ORDER BY begins(r)";
    let rows = "Mary Jones,se,1997-01-01,1999-01-01\nJohn Smith,se,1998-01-01,2000-11-01\nMary Jones,db,1999-01-01,\n";
    assert_eq!(folder.query(&[text, "f.sgdb"]).answer().split_once('\n').unwrap().1, rows);
    // SQLite keeps the number of the format at this offset.
    let mut bytes = std::fs::read(folder.path("f.sgdb")).unwrap();
    assert_eq!(std::mem::replace(&mut bytes[63], 2), 1);
    assert_contains(
        &folder.with("f.sgdb", bytes).run("log", &["f.sgdb"]).refusal(),
        "needs a later subgrep",
    );
}

/// `tests/stores/version-1.sgdb` is never written again. A new version adds its own.
#[test]
fn a_store_of_format_1_holds_every_kind_of_fact_and_goes_on() {
    let read = |name| std::fs::read(format!("{ROOT}/tests/stores/{name}")).unwrap();
    let names =
        ["version-1.sgdb", "before.json", "after.json", "shop.xml", "makers.ttl", "roads.pattern"];
    let folder =
        names.into_iter().fold(Folder::new(), |folder, name| folder.with(name, read(name)));
    let commit = |store, json, time| {
        std::fs::copy(folder.path(json), folder.path("shop.json")).unwrap();
        folder
            .run(
                "commit",
                &[
                    store,
                    "shop.json",
                    "shop.xml",
                    "makers.ttl",
                    "roads.pattern",
                    "--key",
                    "sku",
                    "--at",
                    time,
                ],
            )
            .answer()
    };
    for (json, time) in [("before.json", "2020"), ("after.json", "2021")] {
        commit("new.sgdb", json, time);
        let whole = |store| {
            let outcome = folder.run("convert", &[store, "--as-of", time, "--format", "pattern"]);
            assert_contains(&outcome.stderr, "empty arrays are left out: `tags`");
            outcome.stdout
        };
        assert_eq!(whole("version-1.sgdb"), whole("new.sgdb"));
    }
    assert_contains(
        &commit("version-1.sgdb", "after.json", "2022"),
        "0 added, 0 removed, 0 updated",
    );
}

#[test]
fn a_node_keeps_its_history_when_only_the_form_of_the_export_changes() {
    for (name, first, second, counts) in [
        ("t.csv", "no,name\n1,a\n2,b\n", "no,name\n1,a\n2,b\nA3,c\n", "1 added, 0 removed"),
        ("t.csv", "no\n1.10\n2\n", "no\n1.10\n2\nA3\n", "1 added, 0 removed"),
        (
            "t.csv",
            "~id,~label,no\nx,P;E,1\ny,Q;E,1\n",
            "~id,~label,no\ny,Q;E,1\nx,P;E,1\n",
            "0 added, 0 removed",
        ),
        ("t.json", "[]", r#"[{"no": 1}]"#, "2 added, 0 removed"),
        ("t.json", r#"[{"no": 1, "v": 1}]"#, r#"[{"no": 1.0, "v": 2}]"#, "0 added, 0 removed"),
        (
            "t.csv",
            "~id,~label,no\nx,A;B,1\ny,B,2\n",
            "~id,~label,no\ny,B,2\nx,A;B,1\n",
            "0 added, 0 removed",
        ),
    ] {
        let folder = Folder::new().with(name, first);
        folder.run("commit", &["s.sgdb", name, "--key", "no"]).answer();
        assert_contains(
            &folder.with(name, second).run("commit", &["s.sgdb", name]).answer(),
            counts,
        );
    }
}

#[test]
fn a_store_keeps_a_prefix_that_comes_later() {
    let folder = Folder::new()
        .with("a.nt", "<http://e.org/a> <http://e.org/knows> <http://e.org/b> .")
        .with("a.ttl", "@prefix ex: <http://e.org/> . ex:a ex:knows ex:b .");
    ["a.nt", "a.ttl"].iter().for_each(|name| _ = folder.run("commit", &["s.sgdb", name]).answer());
    assert_eq!(
        folder.query(&["()-[:`ex:knows`]->() RETURN count(*) AS n", "s.sgdb"]).answer(),
        "n\n1\n"
    );
}

#[test]
fn slips_that_would_stay_in_the_history_are_caught() {
    let folder = staff();
    assert_contains(
        &folder.run("commit", &["s.sgdb", "june.json", "--key", "nmae"]).refusal(),
        "key field `nmae`",
    );
    let both = "MATCH (a:staff {id: 1}), (n:name) SET a.boss = value(n)";
    assert_contains(&folder.query(&[both, "s.sgdb"]).refusal(), "`boss` is both");
    assert_contains(
        &folder.run("diff", &["s.sgdb", "1", "2"]).refusal(),
        "@ and the number of a commit",
    );
    let late = folder.query(&[
        "MATCH (a:staff) REMOVE a.x SET a.x = 1",
        "s.sgdb",
        "--at",
        "9024",
        "--stats",
    ]);
    assert_contains(&late.stderr, "lies in the future");
    assert_contains(&late.stderr, r#""rows":2}"#);
}
