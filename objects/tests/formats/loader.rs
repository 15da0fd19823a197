use std::io::Read;
use std::time::Duration;

use subgrep_objects::{Control, Format, Loader, Object, ReadError, Stop};

use crate::{assert_refused, list, load, manual, place};

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn marks_line_ends_and_utf16_change_nothing() {
    let saves: [fn(&str) -> Vec<u8>; 7] = [
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        |text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        |text| utf16(text, u16::to_le_bytes),
        |text| text.trim_end().into(),
    ];
    let places = |object: &Object| -> Vec<_> {
        let positions =
            object.nodes().map(|x| x.position()).chain(object.arcs().map(|x| x.position()));
        positions.map(|position| position.unwrap().to_string()).collect()
    };
    for (files, _) in manual::examples() {
        let plain = load(&files).unwrap().object;
        for save in saves {
            let loader = files.iter().fold(Loader::new(), |x, file| x.bytes(file.0, save(file.1)));
            let saved = loader.load().unwrap().object;
            assert_eq!((list(&saved), places(&saved)), (list(&plain), places(&plain)));
        }
    }
}

#[test]
fn a_code_page_is_declared_or_warned_of_and_damage_is_refused() {
    let load = |name, bytes: &[u8]| Loader::new().bytes(name, bytes).load();
    let declared =
        load("a.xml", b"<?xml version='1.0' encoding='KOI8-R'?><a>\xc4\xc1</a>").unwrap();
    assert_eq!(
        (list(&declared.object), declared.warnings),
        (vec![r#""/a" :a = 'да'"#.into()], vec![])
    );
    let guessed = load("a.csv", b"name\nZo\xeb").unwrap();
    assert_eq!(list(&guessed.object), ["1 :row {name: 'Zoë'}"]);
    assert!(guessed.warnings[0].to_string().starts_with("a.csv:2:3: this is not UTF-8"));
    for (bytes, start) in [
        (&b"name\n\xc3\xa9\xeb"[..], "a.csv:2:2: these bytes are not valid UTF-8"),
        (b"\x1f\x8b\x08", "a.csv: the gzip data is cut short"),
        (b"name,age\nAda,\0", "a.csv:2:5: a zero byte"),
    ] {
        assert!(load("a.csv", bytes).unwrap_err().to_string().starts_with(start), "{start}");
    }
}

#[test]
fn an_excerpt_is_clipped_around_the_fault() {
    let text = format!("[{}\toops{}]", "\"é\",".repeat(500), ",1".repeat(500));
    let Err(ReadError::Invalid(notice)) = load(&[("a.json", &text)]) else { panic!() };
    let excerpt = notice.excerpt.unwrap();
    assert_eq!((excerpt.line, excerpt.column, &excerpt.text[excerpt.span]), (1, 2003, "oops"));
    assert!(excerpt.text.starts_with('…') && excerpt.text.ends_with('…'));
    assert!(excerpt.text.chars().count() < 130 && !excerpt.text.contains('\t'));
}

#[test]
fn formats_have_names_and_an_unknown_input_asks_for_one() {
    assert!(Format::all().all(|format| format.to_string().parse() == Ok(format)));
    assert!("xls".parse::<Format>().unwrap_err().to_string().contains("json, jsonl"));
    for text in ["Hello, world", "Dear reader\nGood morning"] {
        assert_refused("notes", text, ": the format cannot be told");
    }
    assert_refused("notes", " \n", ": the input is empty");
}

#[test]
fn files_and_streams_make_one_object() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.graph");
    assert!(matches!(Object::open(&path), Err(ReadError::Io { .. })));
    assert!(matches!(Object::open(folder.path()), Err(ReadError::Io { .. })));
    std::fs::write(&path, "\nv 5 A").unwrap();
    let object =
        Loader::new().file(&path).reader("pipe", &b"{\"a\": 1}"[..]).load().unwrap().object;
    assert_eq!(place(&object, 5), (2, 1));
    assert_eq!(object.find("/a").unwrap().position().unwrap().to_string(), "pipe:1:2");
}

#[test]
fn a_silent_stream_is_stopped() {
    let (reader, _writer) = std::io::pipe().unwrap();
    let control = Control::new().timeout(Duration::from_millis(20));
    let result = Loader::new().control(&control).reader("pipe", reader).load();
    assert!(matches!(result, Err(ReadError::Stopped(Stop::Time))));
}

#[test]
fn an_endless_stream_is_stopped() {
    let control = Control::new().max_memory(1);
    let result =
        Loader::new().control(&control).reader("pipe", std::io::repeat(b' ').take(1 << 40));
    assert!(matches!(result.load(), Err(ReadError::Stopped(Stop::Memory))));
}

#[test]
fn warnings_are_capped() {
    let loaded = load(&[("a.csv", &format!("a,b\n{}", "1\n".repeat(25)))]).unwrap();
    assert_eq!(loaded.warnings.len(), 11);
    assert_eq!(loaded.warnings[10].to_string(), "a.csv: and 15 more warnings");
}

#[test]
fn what_no_object_holds_is_told_once_and_only_on_request() {
    for (name, text, wanted) in [
        ("a.dot", r#"digraph { node [label="\N"]; a [x="\\n"] }"#, &[][..]),
        (
            "a.dot",
            r#"graph { a=1; b=2; subgraph s { c [x=<y>, z="\l"] } }"#,
            &["undirected", "the properties", "subgraphs", "HTML", "escapes"],
        ),
        (
            "a.json",
            r#"{"directed": false, "graph": {"a": 1}, "nodes": []}"#,
            &["undirected", "the properties"],
        ),
        (
            "a.graphml",
            "<graphml><graph edgedefault='undirected'><data key='a'/></graph></graphml>",
            &["undirected", "the properties"],
        ),
        ("a.xml", "<?xml version='1.0'?><p:a xmlns:p='urn:p'/>", &[]),
        ("a.xml", "<?style a?><a xmlns:p='urn:p' type='p:t'/>", &["processing", "namespace"]),
    ] {
        let loader = || Loader::new().text(name, text);
        assert_eq!(loader().load().unwrap().warnings, []);
        let warnings = loader().warn_of_omissions().load().unwrap().warnings;
        let is_same = warnings.len() == wanted.len()
            && warnings.iter().zip(wanted).all(|(own, start)| own.cause.starts_with(start));
        assert!(is_same, "{text}: {warnings:?}");
    }
}
