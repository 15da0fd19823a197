use subgrep_objects::{Format, Object};

use crate::{assert_refused, list, load, place, read, read_warned, show};

fn column(object: &Object) -> String {
    object.nodes().map(|row| show(&row.get("x"))).collect::<Vec<_>>().join(" ")
}

fn table(cells: &str) -> String {
    cells.split(' ').fold("n;x\n".to_owned(), |table, cell| format!("{table}0;{cell}\n"))
}

#[test]
fn a_type_is_inferred_only_if_it_holds_the_whole_column() {
    for (cells, wanted) in [
        ("1 -2  9223372036854775807", "1 -2 null 9223372036854775807"),
        ("1 2.50 1e-3", "1.0 2.5 0.001"),
        ("0.30000000000000004 0.10000000000000001", "0.30000000000000004 0.1"),
        ("1 007", "'1' '007'"),
        ("1 +41", "'1' '+41'"),
        ("1 1234567890123456789012345", "'1' '1234567890123456789012345'"),
        ("0.5 9007199254740993", "'0.5' '9007199254740993'"),
        ("0.1234567890123456789", "'0.1234567890123456789'"),
        ("12E3 1e-999", "'12E3' '1e-999'"),
        ("TRUE false", "true false"),
        ("1 n/a", "'1' 'n/a'"),
        ("1,5 2", "1.5 2.0"),
        ("1.234,5 2,125 -1.200", "1234.5 2.125 -1200.0"),
        ("1.200 2,5", "1200.0 2.5"),
        ("1.200 3", "1.2 3.0"),
        ("1 \"\"", "1 ''"),
        ("2024-01-02", "'2024-01-02'"),
    ] {
        assert_eq!(column(&read("a.csv", &table(cells))), wanted);
    }
    for cells in ["1,234 5", "123'456 654'321"] {
        let object =
            read_warned("a.csv", &table(cells), ": the marks in the numbers of column `x`");
        assert_eq!(object.find(1).unwrap().get("x").as_str(), cells.split(' ').next());
    }
}

#[test]
fn decimal_commas_in_one_column_explain_the_marks_in_others() {
    let text = "a;b;c;d;e:float\n2,5;1.200;1,125;0.125;1.200\n3;15;2;1.500;1";
    let object = read_warned("a.csv", text, ": the file has decimal commas, so the points in");
    assert_eq!(list(&object)[0], "1 :row {a: 2.5, b: 1200, c: 1.125, d: 0.125, e: 1.2}");
}

#[test]
fn a_prefixed_name_states_no_type() {
    let object = read("a.csv", "dc:date,ex:time,ex:name,n:float\n1999,noon,x,1");
    assert_eq!(list(&object), ["1 :row {dc:date: 1999, ex:name: 'x', ex:time: 'noon', n: 1.0}"]);
}

#[test]
fn separators_quotes_and_padding_change_nothing() {
    let wanted = ["1 :row {a: 'x, \"y\"', b: 1}", "2 :row {b: 2}"];
    for text in [
        "a,b\n\"x, \"\"y\"\"\",1\n,2\n",
        "a;b\nx, \"y\";1\n\n;\n;2",
        "a\tb\nx, \"y\"\t1\n\t2\n",
        "sep=^\na^b\nx, \"y\"^1\n^2\n",
        "a | b\nx, \"y\" | 1\n | 2\n",
        "\"a\",\"b\"\n\"x, \"\"y\"\"\",\"1\"\n\"\",\"2\"\n",
    ] {
        assert_eq!(list(&read("a.csv", text)), wanted, "{text}");
    }
}

#[test]
fn between_tabs_a_field_may_start_with_a_quotation() {
    assert_eq!(column(&read("a.tsv", "x\ty\n\"a\" b\t1\n\"c\"\t2")), "'\"a\" b' 'c'");
    assert_refused("a.tsv", "x\ty\n\"a\t1\n\"c\"\t2", ":2:1: text follows the quote");
}

#[test]
fn a_row_may_span_lines() {
    let object = read("a.csv", "x,y\n\"a\nb\",1\nc,2");
    assert_eq!((column(&object), place(&object, 2)), ("'a\\nb' 'c'".into(), (4, 1)));
}

#[test]
fn odd_headers_get_a_warning() {
    let titled = read_warned("a.csv", "Sales in May\n\nx;y\n1;2\n", ":1:1: line 3 is taken as the");
    assert_eq!(list(&titled), ["1 :row {x: 1, y: 2}"]);
    let twice = read_warned("a.csv", "x,x,\n1,2,3", ":1:3: this name is taken");
    assert_eq!(list(&twice), ["1 :row {column3: 3, x: 1, x_2: 2}"]);
    read_warned("a.csv", "1,2\n3,4", ":1:1: the first row holds only numbers");
}

#[test]
fn a_plain_id_column_lists_nodes_only_beside_arcs() {
    let (nodes, arcs) = (("n.csv", "Id,Label\n01,A\n1,B"), ("e.csv", "Source, Target\n01, 1"));
    assert_eq!(list(&load(&[arcs, nodes]).unwrap().object), ["'01' :A", "'1' :B", "'01' --> '1'"]);
    assert_eq!(list(&load(&[arcs]).unwrap().object), ["'01'", "'1'", "'01' --> '1'"]);
    assert_eq!(list(&load(&[nodes]).unwrap().object)[0], "1 :row {Id: '01', Label: 'A'}");
    let rows = Object::parse(arcs.1, Format::Rows).unwrap();
    assert_eq!(list(&rows), ["1 :row {Source: '01', Target: 1}"]);
}

#[test]
fn bad_tables_are_refused_at_their_place() {
    for (text, start) in [
        ("a,b\n1,\"x\n2,y\n", ":2:3: this quote is never closed"),
        ("a,b\n1,\"x\"y\n", ":2:3: text follows the quote"),
        ("a,b\n1,2,3\n", ":2:5: this row has 3 fields, but the header has 2"),
        ("~id,n:int\n1,x\n", ":2:3: the header says that `n` is an integer, but it is `x`"),
        ("~id,n\n1,x\n1,y\n", ":3:1: an earlier node already has the id `1`"),
        ("~id,n\n,x\n", ":2:1: this node has no id"),
        ("~from,n\n1,x\n", ":1:1: the header names one end"),
        ("from,to\n1,\n", ":2:3: this arc lacks an end"),
        ("", ": the input is empty"),
    ] {
        assert_refused("a.csv", text, start);
    }
    let dangling = load(&[("e.csv", "~from,~to\n1,2"), ("n.csv", "~id\n1")]).unwrap_err();
    assert!(dangling.to_string().starts_with("e.csv:2:3: no node has the id `2`; to leave out"));
}

#[test]
fn marks_between_thousands_go_once_the_file_shows_what_they_are() {
    for (text, wanted) in [
        ("x\n\"1,234.5\"\n2", "1234.5 2.0"),
        ("x,y\n\"1,200\",0.5\n7,1", "1200 7"),
        ("x,y\n\"1,200,000\",a\n\"7,000\",b", "1200000 7000"),
        ("x;y\n1 234,5;a\n7;b", "1234.5 7.0"),
        ("x,y\n1'200,a\n7,b", "1200 7"),
    ] {
        assert_eq!(column(&read("a.csv", text)), wanted, "{text}");
    }
    assert_eq!(
        column(&read_warned("a.csv", "x,y\n555 123,a\n555 124,b", ": the marks")),
        "'555 123' '555 124'"
    );
}

#[test]
fn comment_lines_are_told_from_rows() {
    let text = "x,y\n#note\n#ff0000,red\n# a, b, c\n# of rows,5\n\"# a\", b\n#\n";
    assert_eq!(column(&read("a.csv", text)), "'#ff0000' '# of rows' '# a'");
    assert_eq!(
        column(&read_warned(
            "a.csv",
            "x,y\n# one, two\n1,2",
            ":2:1: this line is taken as a comment"
        )),
        "1"
    );
    assert_eq!(column(&read_warned("a.csv", "# made today\nx\n1\n", ":1:1: line 2 is taken")), "1");
    assert_eq!(column(&read("a.csv", "# x,y\n1,2\n3,4")), "1 3");
}

#[test]
fn a_row_of_units_or_totals_gets_a_warning() {
    read_warned("a.csv", "x,y\nkg,m\n1,2\n3,4", ":2:1: this row has words where");
    read_warned("a.csv", "x,y\na,2\nTotal,2\n", ":3:1: this row looks like a total");
}

#[test]
fn a_separator_and_an_encoding_may_be_given() {
    let loader = subgrep_objects::Loader::new().separator(':').encoding("koi8-r");
    let loaded = loader.bytes("a", *b"x:y\n\xc4\xc1,1:2").load().unwrap();
    assert_eq!((column(&loaded.object), loaded.warnings), ("'да,1'".into(), vec![]));
}

#[test]
fn a_code_page_is_guessed_from_the_text() {
    for (encoding, text) in [
        (encoding_rs::WINDOWS_1252, "Zoë Müller, São Paulo, Málaga, 5 €"),
        (encoding_rs::WINDOWS_1250, "Łódź, Gdańsk, Świętokrzyska, Żółć"),
        (encoding_rs::WINDOWS_1251, "Москва и Санкт-Петербург"),
        (encoding_rs::SHIFT_JIS, "東京都の天気はくもりです"),
    ] {
        let bytes = encoding.encode(&format!("x;y\n{text};1")).0.into_owned();
        let loaded = subgrep_objects::Loader::new().bytes("a.csv", bytes).load().unwrap();
        assert_eq!((column(&loaded.object), loaded.warnings.len()), (format!("'{text}'"), 1));
    }
}

#[test]
fn a_block_of_titles_ends_at_an_empty_row() {
    for title in [
        "Date:,2024-01-01,\nAccount:,123,\n,,\n",
        "Sales report,Q1\n\n",
        "Bank\n\nFrom,May\n\n",
        "Period:,May,June\n\n",
    ] {
        let object =
            read_warned("a.csv", &format!("{title}x,y,z\n1,a,b\n\n2,c,d\n"), ":1:1: line ");
        assert_eq!(column(&object), "1 2", "{title}");
    }
    for text in ["x,y\n\na,b\nc,d", ",x,y\r\r\nk,a,b\r\r\nl,c,d"] {
        assert_eq!(column(&read("a.csv", text)), "'a' 'c'");
    }
    assert_eq!(list(&read("a.csv", "# of items,x\n1,a")), ["1 :row {# of items: 1, x: 'a'}"]);
}
