//! `subgrep convert`, `-o`, and the options for reading.

use std::collections::BTreeSet;

use crate::support::{Folder, Outcome, ask, assert_contains, json, json_lines, shared};

const FRIENDS: &str = "MATCH (a)-[:knows]->(b) RETURN a.name + b.name AS pair ORDER BY pair";

fn convert(folder: &Folder, arguments: &[&str]) -> Outcome {
    folder.subcommand("convert", arguments).output().unwrap().into()
}

fn files(folder: &Folder) -> BTreeSet<String> {
    let entries = folder.path("").read_dir().unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn every_format_answers_as_its_source_does() {
    let (folder, wanted) = (Folder::new(), ask(FRIENDS, &[]).answer());
    for name in [
        "a.json",
        "a.xml",
        "a.graphml",
        "a.dot",
        "a.csv",
        "a.ttl",
        "a.parquet",
        "a.sgo",
        "a.gql",
        "a.CSV.gz",
        "a.sgo.zst",
    ] {
        let outcome = convert(&folder, &["people.json", "-o", name]);
        assert_eq!((outcome.status, outcome.stdout.as_str()), (Some(0), ""), "{}", outcome.stderr);
        assert_eq!(folder.query(&[FRIENDS, name]).answer(), wanted, "{name}");
    }
    convert(&folder, &["people.json", "-o", "n.csv", "--arcs", "e.csv"]).answer();
    assert_eq!(folder.query(&[FRIENDS, "e.csv", "n.csv"]).answer(), wanted);
    assert_eq!(std::fs::read(folder.path("a.CSV.gz")).unwrap()[..2], [0x1f, 0x8b]);
}

#[test]
fn a_loss_is_a_warning() {
    let outcome = convert(&Folder::new(), &["people.json", "--format", "turtle"]);
    assert_contains(
        &outcome.stderr,
        "warning: in turtle, the keys and properties of arcs are left out: `since` and 2 more",
    );
    assert_eq!(outcome.status, Some(0));
}

#[test]
fn what_reading_leaves_out_is_a_warning_unless_the_output_is_a_snapshot() {
    let folder = Folder::new().with("a.dot", "graph { a -- b }");
    assert_contains(&convert(&folder, &["a.dot"]).stderr, "warning: undirected edges become arcs");
    assert_eq!(convert(&folder, &["a.dot", "-o", "a.sgo"]).stderr, "");
}

#[test]
fn plain_columns_beside_elements_are_a_warning() {
    let outcome =
        Folder::new().query(&["MATCH (a) RETURN a, 1 AS one", "people.json", "--format", "dot"]);
    assert_contains(&outcome.stderr, "only nodes and arcs are written, not `one`");
}

#[test]
fn two_tables_have_one_format() {
    let outcome = convert(&Folder::new(), &["people.json", "-o", "n.csv", "--arcs", "e.parquet"]);
    assert_contains(&outcome.stderr, "the nodes would be csv and the arcs parquet");
}

#[test]
fn a_formula_stays_text() {
    let folder = Folder::new().with("a.gql", "CREATE (`=a`:`@b` {`+c`: '=1+1', d: -1, e: ['-x']})");
    let outcome = convert(&folder, &["a.gql", "--format", "csv"]);
    assert_eq!(outcome.stdout, "~id,~label,_c:string,d:long,e:string[]\n_0,'@b,'=1+1,-1,'-x\n");
    assert_contains(&outcome.stderr, "gets a leading `'`");
}

#[test]
fn a_failure_leaves_the_old_file_and_no_other() {
    let folder = Folder::new().with("old.csv", "old").with("bad.json", "{").with_dots(3000);
    let before = files(&folder);
    convert(&folder, &["bad.json", "-o", "old.csv"]).refusal();
    assert_contains(&convert(&folder, &["old.csv", "-o", "./old.csv"]).refusal(), "is an input");
    assert_contains(
        &convert(&folder, &["people.json", "-o", "a.xlsx"]).refusal(),
        "shows no format",
    );
    assert_contains(
        &convert(&folder, &["people.json", "-o", "no/a.csv"]).refusal(),
        "cannot write no/a.csv",
    );
    folder.query(&["UNWIND [1, 0] AS n RETURN 1 / n", "people.json", "-o", "old.csv"]).refusal();
    let endless =
        folder.query(&["(a), (b), (c)", "dots.graph", "-o", "old.csv", "--timeout", "0.2"]);
    assert_eq!(endless.status, Some(3));
    assert_eq!(
        (files(&folder), std::fs::read(folder.path("old.csv")).unwrap()),
        (before, b"old".into())
    );
}

#[test]
fn rows_go_to_a_file_as_a_table_or_as_their_elements() {
    let folder = Folder::new();
    for name in ["rows.csv", "rows.parquet"] {
        folder.query(&[FRIENDS, "people.json", "-o", name]).answer();
        assert_eq!(
            folder.query(&["MATCH (r:row) RETURN r.pair AS pair", name]).answer(),
            ask(FRIENDS, &[]).answer()
        );
    }
    folder
        .query(&[
            "MATCH (a {name: 'Ada'})-[r]->(b) RETURN a, r, b",
            "people.json",
            "-o",
            "part.parquet",
        ])
        .answer();
    assert_eq!(folder.query(&[FRIENDS, "part.parquet"]).answer(), "pair\nAdaBo\n");
    assert_contains(
        &ask("(a); (b)", &["--format", "graphml"]).refusal(),
        "there are several queries",
    );
    assert_contains(
        &ask("MATCH (a) CONSTRUCT EACH (a)", &["--format", "xml"]).refusal(),
        "makes many",
    );
}

#[test]
fn a_picture_highlights_whole_matches_and_needs_no_data_for_a_schema() {
    let strong = |svg: &str| svg.lines().filter(|line| line.contains("stroke=\"#c2410c\"")).count();
    let svg = ask("({name: 'Ada'})-[:knows]->(b)", &["--format", "svg"]).answer();
    assert_eq!((strong(&svg), svg.matches("rx=").count()), (3, 3), "{svg}");
    let schema =
        Folder::new().query(&["(a {name: '<&>'})-[:knows]->+(b)", "--format", "svg"]).answer();
    assert_contains(&schema, ">{name: '&lt;&amp;&gt;'}</text>");
    assert_contains(&schema, ">:knows +</text>");
}

#[test]
fn a_damaged_page_of_a_large_snapshot_ends_the_query() {
    let folder = Folder::new().with_dots(150_000);
    convert(&folder, &["dots.graph", "-o", "a.sgo"]).answer();
    let mut bytes = std::fs::read(folder.path("a.sgo")).unwrap();
    bytes[600_000] ^= 1;
    let folder = folder.with("a.sgo", bytes);
    assert_eq!(
        folder.query(&["MATCH (a WHERE id(a) = 3) RETURN count(*) AS n", "a.sgo"]).answer(),
        "n\n1\n"
    );
    assert_contains(
        &folder.query(&["MATCH (a) RETURN sum(id(a))", "a.sgo"]).refusal(),
        "a.sgo: the snapshot is damaged",
    );
}

#[test]
fn options_for_reading_reach_the_loader() {
    let folder = Folder::new().with("n.csv", b"id^name^boss\n1^\xc4\xc1^2\n2^b^\n2^c^\n");
    let options = [
        "--separator",
        "^",
        "--encoding",
        "koi8-r",
        "--label",
        "n.csv=P",
        "--link",
        "boss",
        "--skip-bad-rows",
    ];
    let outcome = folder.query(
        &[&["MATCH (a:P)-[:boss]->(b) RETURN a.name + b.name AS x", "n.csv"][..], &options]
            .concat(),
    );
    assert_eq!(outcome.stdout, "x\nдаb\n");
    assert_contains(&outcome.stderr, "4 | 2^c^");
    assert_contains(&outcome.stderr, "1 bad row was skipped");
    assert_contains(
        &folder.query(&["()", "n.csv", "--label", "m.csv=P"]).refusal(),
        "not among the data",
    );
}

#[test]
fn a_batch_reads_compressed_lines() {
    let folder = Folder::new().with("q.sgq", "MATCH (a:n) RETURN value(a) AS n");
    folder.query(&["UNWIND [1, 2] AS n RETURN n", "people.json", "-o", "a.jsonl.zst"]).answer();
    let outcome = Outcome::from(
        folder.subcommand("batch", &["q.sgq", "a.jsonl.zst", "--lines"]).output().unwrap(),
    );
    let values: Vec<_> =
        json_lines(&outcome.stdout).iter().map(|line| line["rows"][0]["n"].clone()).collect();
    assert_eq!(values, [1, 2]);
}

#[test]
fn csv_spectrum_has_its_expected_values() {
    let Some(spectrum) = shared().map(|folder| folder.join("data/formats/csv-spectrum")) else {
        return;
    };
    let mut checked = 0;
    for entry in spectrum.join("csvs").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let expected = spectrum.join("json").join(path.file_name().unwrap()).with_extension("json");
        let expected = json(&std::fs::read_to_string(expected).unwrap());
        let object = subgrep::Object::open(&path).unwrap();
        let rows = expected.as_array().cloned().unwrap_or(vec![expected]);
        assert_eq!(object.node_count(), rows.len(), "{path:?}");
        for (node, row) in object.nodes().zip(&rows) {
            // The collection has another telephone number in its CSV than in its JSON.
            for (name, value) in
                row.as_object().unwrap().iter().filter(|own| own.0 != "Contact Phone Number")
            {
                assert_eq!(
                    Some(node.get(name).to_string().as_str()),
                    value.as_str(),
                    "{path:?}: {name}"
                );
                checked += 1;
            }
        }
    }
    assert!(checked > 50);
}

#[test]
fn no_name_for_an_input_or_another_output_is_replaced() {
    let folder =
        Folder::new().with("q.csv", "MATCH (a) RETURN 1").with("p.csv", "PROPERTY km AS sum");
    for (name, arguments, part) in [
        ("query", &["-f", "q.csv", "people.json", "-o", "./q.csv"][..], "is an input"),
        ("query", &["(a)", "people.json", "--properties", "p.csv", "-o", "p.csv"], "is an input"),
        ("query", &["SCHEMA s = (a)", "people.json", "-o", "q.csv"], "no answer to write"),
        ("query", &["missing.sgq", "people.json"], "with -f"),
        ("convert", &["people.json", "-o", "t.csv", "--arcs", "./t.csv"], "two outputs"),
        ("batch", &["q.csv", "people.json", "-o", "r.jsonl.gz"], "plain JSON Lines"),
    ] {
        crate::support::assert_contains(&folder.run(name, arguments).refusal(), part);
    }
    let log = std::fs::File::options().append(true).open(folder.path("p.csv")).unwrap();
    let mut command =
        folder.command(&["RETURN 1 AS a", "people.json", "--format", "csv", "-o", "/dev/stdout"]);
    assert!(command.stdout(log).status().unwrap().success());
    assert_eq!(std::fs::read_to_string(folder.path("p.csv")).unwrap(), "PROPERTY km AS suma\n1\n");
}
