//! What holds for every kind of table, and for edge lists.

use subgrep_objects::{Format, Loader};

use crate::{assert_refused, list, load, read, read_warned, written};

#[test]
fn edge_lists_come_in_many_spellings() {
    for text in [
        "a b 2.5\nb c\n",
        "# note\n% note\n\na\tb\t2.5\r\nb\tc",
        "Source,Target,Weight\na,b,2.5\nb, c,\n",
        "a b {'weight': 2.5} # x\nb c {}\n",
        "node1;node2\na;b;2,5\nb;c\n",
        "a b 2,5 # note\nb c #\n",
        "%%MatrixMarket matrix coordinate real general\n3 3 2\na b 2.5\nb c\n",
    ] {
        assert_eq!(
            list(&read("a.edges", text)),
            ["'a'", "'b'", "'c'", "'a' --> 'b' {weight: 2.5}", "'b' --> 'c'"],
            "{text}"
        );
    }
    let object = read("a.txt", "1 2 knows 7\n1 2 {'label': 'x', 's': \"it's\", 't': (True, None)}");
    assert_eq!(
        list(&object)[2..],
        ["'1' -knows-> '2' {column4: '7'}", "'1' -x-> '2' {s: \"it's\", t: [true, null]}"]
    );
    assert_eq!(list(&read("a.edges", "1 #a {'x': 'y # z'}"))[2], "'1' --> '#a' {x: \"y # z\"}");
    assert_eq!(
        read_warned("a.edges", "u v\n1 2\n", ":1:1: only this line has names").arc_count(),
        1
    );
    assert_eq!(read("a.tsv", "# FromNodeId\tToNodeId\n1\t2\n").arc_count(), 1);
    assert_refused("a.edges", "(0, 0) (1, 0)\n", ":1:1: expected the two ends of an arc");
    assert_refused("a.edges", "1 2 1,500\n", ":1:5: this comma may be decimal");
    assert_refused("a.edges", "1 2\n3\n", ":2:1: expected the two ends of an arc");
}

#[test]
fn a_label_may_be_given_for_each_table() {
    let loader = Loader::new()
        .text("e.edges", "1 2\n2 1 own")
        .label("r")
        .text("a.csv", "id,x\n1,5")
        .label("A");
    let object = loader.text("b.csv", "id\n2").label("B").load().unwrap().object;
    assert_eq!(
        list(&object),
        ["'1' :A {id: '1', x: 5}", "'2' :B {id: '2'}", "'1' -r-> '2'", "'2' -own-> '1'"]
    );
    let error = Loader::new().text("a.json", "{}").label("A").load().unwrap_err();
    assert!(error.to_string().contains("it is no table"), "{error}");
}

#[test]
fn skipped_rows_leave_no_trace_and_are_counted() {
    let nodes = "~id,n:int,m\n1,1,1\n1,2,2\n2,x,3\n3,3,3,a\n,4,4\n4,\"4,4\n6\n5,5,5\n";
    let loader =
        Loader::new().skip_bad_rows().text("n.csv", nodes).text("e.csv", "from,to\n1,2\n1,5\n5,\n");
    let loaded = loader.load().unwrap();
    assert_eq!(list(&loaded.object), ["'1' {m: 1, n: 1}", "'5' {m: 5, n: 5}", "'1' --> '5'"]);
    let rows =
        loaded.warnings.iter().map(|own| own.excerpt.as_ref().map_or(&own.cause, |x| &x.text));
    let wanted = [
        "1,2,2",
        "2,x,3",
        "3,3,3,a",
        ",4,4",
        "4,\"4,4",
        "6",
        "6 bad rows were skipped",
        "1,2",
        "5,",
        "2 bad rows were skipped",
    ];
    assert_eq!(
        (rows.cloned().collect::<Vec<_>>(), loaded.skipped),
        (wanted.map(String::from).into(), 8)
    );
}

#[test]
fn other_formats_of_rows_skip_too() {
    for (name, before, bad, after) in [
        ("a.jsonl", "{\"a\":1}\n", "{\"a\":[2,\n", "{\"a\":3}"),
        ("a.nt", "<a:a> <a:b> <a:c> .\n", "<a:a> <a:b> .\n", "<a:a> <a:b> \"d\" ."),
        ("a.edges", "1 2\n", "3\n", "2 1"),
        ("a.bib", "@misc{a,}\n", "@misc{b, x = }\n", "@misc{c,}"),
        ("a.json", r#"{"edges":[],"nodes":[{"id":1}"#, r#",{"id":1,"x":2}"#, r#",{"id":2}]}"#),
    ] {
        let text = [before, bad, after].concat();
        assert!(Loader::new().text(name, &text).load().is_err(), "{name}");
        let loaded = Loader::new().skip_bad_rows().text(name, &text).load().unwrap();
        assert_eq!(
            (list(&loaded.object), loaded.skipped),
            (list(&read(name, &[before, after].concat())), 1)
        );
    }
}

#[test]
fn a_parquet_row_is_reported_by_its_number() {
    let [nodes, arcs] = ["~id\n1", "from,to\n1,1\n1,2"].map(|text| {
        let rows = Loader::new().format(Format::Rows).text("", text).load().unwrap().object;
        written(&rows, Format::Parquet).0
    });
    let error = Loader::new().bytes("e", arcs).bytes("n", nodes).load().unwrap_err().to_string();
    assert!(error.starts_with("e: row 2, `1, 2`: no node has the id `2`"), "{error}");
}

#[test]
fn a_damaged_parquet_file_is_read_or_refused() {
    let (bytes, _) = written(&read("a.csv", "~id,n,t,l:int[]\n1,2,x,1;2\n2,,y,"), Format::Parquet);
    let mut refused = 0;
    for (at, bit) in (0..bytes.len()).flat_map(|at| [(at, 1), (at, 0x40)]) {
        let mut damaged = bytes.clone();
        damaged[at] ^= bit;
        refused += usize::from(Loader::new().bytes("a.parquet", damaged).load().is_err());
        assert!(Loader::new().bytes("a.parquet", &bytes[..at]).load().is_err());
    }
    assert!(refused > 100);
}

#[test]
fn labelled_tables_number_their_own_nodes_unless_arcs_share_the_ids() {
    let tables = || {
        Loader::new()
            .text("o.csv", "id,by\n1,2\n2,1")
            .label("O")
            .text("c.csv", "id\n1\n2")
            .label("C")
    };
    let loaded = tables().link("O.by", "C.id").load().unwrap();
    let ends =
        loaded.object.arcs().map(|arc| (arc.source().id().index(), arc.target().id().index()));
    assert_eq!((Vec::from_iter(ends), loaded.warnings), (vec![(0, 3), (1, 2)], vec![]));
    let spaced = tables().text("e.csv", ":START_ID(O),:END_ID(C)\n1,1").load().unwrap().object;
    assert_eq!((spaced.node_count(), spaced.arc_count()), (4, 1));

    let error = tables().link("by", "id").load().unwrap_err().to_string();
    assert!(error.contains("the node at o.csv:3 or the node at c.csv:3"), "{error}");
    let error = tables().text("e.csv", "from,to\n1,2").load().unwrap_err().to_string();
    assert!(
        error.starts_with("c.csv:2:1: an earlier node") && error.contains("ID(Person)"),
        "{error}"
    );
}

#[test]
fn a_table_that_no_arc_can_reach_gets_a_warning() {
    let loaded = load(&[("n.csv", "code,x\n1,a"), ("e.csv", "from,to\n1,2")]).unwrap();
    assert!(loaded.warnings[0].to_string().starts_with("n.csv: this table has no column `id`"));
}

#[test]
fn the_exports_of_graph_databases_are_read() {
    let apoc = "\"_id\",\"_labels\",\"n\",\"_start\",\"_end\",\"_type\"\n\"0\",\":A:B\",\"x\",,,\n,,,\"0\",\"0\",\"R\"";
    assert_eq!(list(&read("a.csv", apoc)), ["'0' :A :B {n: 'x'}", "'0' -R-> '0'"]);
    let typed = ":ID{id-type:int},at:point{crs:WGS-84},l:String[]\n1,p,a\\;b;c";
    assert_eq!(list(&read("a.csv", typed)), ["'1' {at: \"p\", l: [\"a;b\", \"c\"]}"]);
}
