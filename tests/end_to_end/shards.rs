//! `--shard`, `--partial` and `--merge`.

use crate::support::{Folder, ask, assert_contains};

#[test]
fn shards_are_numbered_from_0_or_from_1() {
    let count = |shard: &str| {
        ask("MATCH (a)--(b) RETURN count(*) AS n", &["--shard", shard]).answer()[2..]
            .trim()
            .parse::<u32>()
            .unwrap()
    };
    assert_eq!(
        [["0/3", "1/3", "2/3"], ["1/3", "2/3", "3/3"]]
            .map(|all| all.map(count).iter().sum::<u32>()),
        [6, 6]
    );
    for shard in ["4/3", "0/0", "1", "a/b"] {
        assert_contains(&ask("(a)", &["--shard", shard]).refusal(), "such as 2/8");
    }
}

#[test]
fn parts_in_files_merge() {
    let (folder, query) =
        (Folder::new(), "MATCH (a)--(b) RETURN avg(b.age) AS age, count(DISTINCT a) AS n");
    assert_contains(
        &folder.query(&[query, "people.json", "--shard", "1/2"]).refusal(),
        "--partial",
    );
    for index in ["1", "2"] {
        folder
            .query(&[
                query,
                "people.json",
                "--shard",
                &format!("{index}/2"),
                "--partial",
                "-o",
                index,
            ])
            .answer();
    }
    assert_eq!(
        folder.query(&[query, "people.json", "--merge", "2", "1"]).answer(),
        folder.query(&[query, "people.json"]).answer()
    );
    assert_contains(
        &folder.query(&[query, "people.json", "--merge", "1"]).refusal(),
        "is one of 2",
    );
    assert_contains(&ask("(a) CONSTRUCT (a)", &["--shard", "1/2"]).refusal(), "cannot be split");
}
