//! Inputs that nest or expand without end.

use std::io::Write;

use subgrep_objects::{Control, Format, Loader, ReadError, Stop};

use crate::{list, load, manual, written};

const DEEP: usize = 100_000;

fn outcome(name: &str, text: &str) -> Result<usize, String> {
    load(&[(name, text)])
        .map(|loaded| loaded.object.node_count())
        .map_err(|error| error.to_string())
}

#[test]
fn deep_nesting_is_read_or_refused() {
    let nest = |open: &str, middle: &str, close: &str| {
        [&open.repeat(DEEP), middle, &close.repeat(DEEP)].concat()
    };
    let rdf = "<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='urn:a'>";
    assert_eq!(
        outcome("a.rdf", &format!("{rdf}{}</r:RDF>", nest("<a><p>", "", "</p></a>"))),
        Ok(DEEP + 2)
    );
    assert_eq!(outcome("a.yaml", &nest("- ", "1", "")), Ok(DEEP + 1));
    assert_eq!(outcome("a.bib", &format!("@misc{{k, a = {}}}", nest("{", "x", "}"))), Ok(3));
    for (name, text, cause) in [
        ("a.yaml", nest("[", "1", "]"), "brackets nest more than 255 deep"),
        ("a.html", nest("<div>", "", ""), "elements nest more than 2048 deep"),
        ("a.dot", format!("graph {}", nest("{", "a", "}")), "subgraphs nest more than 256 deep"),
    ] {
        assert!(outcome(name, &text).is_err_and(|error| error.contains(cause)), "{name}");
    }
}

#[test]
fn a_deep_object_is_written_or_refused() {
    let object = load(&[("a.json", &format!("{}1{}", "{\"a\":".repeat(DEEP), "}".repeat(DEEP)))])
        .unwrap()
        .object;
    for format in [Format::Json, Format::Xml, Format::Snapshot] {
        let copy = Loader::new().format(format).bytes("", written(&object, format).0).load();
        assert_eq!(copy.unwrap().object.node_count(), DEEP + 1);
    }
    assert!(
        object
            .write(Format::GraphMl, std::io::sink())
            .unwrap_err()
            .to_string()
            .starts_with("the keys are paths")
    );
}

#[test]
fn expansion_is_shared_or_refused() {
    let doubling = |first: &str, next: fn(usize, usize) -> String| {
        first.to_owned() + &String::from_iter((1..60).map(|at| next(at, at - 1)))
    };
    assert!(
        outcome(
            "a.yaml",
            &doubling("a0: &a0 [x]\n", |at, last| format!("a{at}: &a{at} [*a{last}, *a{last}]\n"))
        )
        .unwrap()
            < 200
    );
    let many = |item: &str| format!("{item},").repeat(3000);
    let entities =
        doubling("<!ENTITY a0 'xx'>", |at, last| format!("<!ENTITY a{at} '&a{last};&a{last};'>"));
    for (name, text) in [
        ("a.yaml", format!("a: &a [{}]\nb: [{}]", many("1"), many("{c: *a}"))),
        (
            "a.bib",
            doubling("@string{a0 = {xx}}", |at, last| {
                format!("@string{{a{at} = a{last} # a{last}}}")
            }),
        ),
        ("a.dot", format!("graph {{ {0}a -- {0}a }}", many("a"))),
        ("a.rdf", format!("<!DOCTYPE r [{entities}]><r>&a30;</r>")),
    ] {
        assert!(outcome(name, &text).is_err_and(|error| error.contains("expand past")), "{name}");
    }
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

#[test]
fn compression_changes_nothing_and_a_cut_is_refused() {
    for (files, _) in manual::examples() {
        for (end, pack) in [("gz", gzip as fn(&[u8]) -> Vec<u8>), ("ZST", zstd)] {
            // Parallel packers write several members.
            let packed = |text: &str| Vec::from_iter(text.as_bytes().chunks(40).flat_map(pack));
            let loader = files.iter().fold(Loader::new(), |own, (name, text)| {
                own.bytes(&format!("{name}.{end}"), packed(text))
            });
            assert_eq!(list(&loader.load().unwrap().object), list(&load(&files).unwrap().object));
            let whole = pack(files[0].1.as_bytes());
            let error = Loader::new().bytes("a", &whole[..whole.len() - 3]).load().unwrap_err();
            assert!(error.to_string().ends_with("data is cut short"), "{error}");
        }
    }
}

#[test]
fn a_compressed_file_cannot_fill_the_memory() {
    let bomb = zstd(&[b' '; 1 << 22]).repeat(1 << 12);
    let error = Loader::new().bytes("a.json.zst", bomb.clone()).load().unwrap_err();
    assert!(error.to_string().starts_with("a.json.zst: this expands past 256 MB"), "{error}");
    let limited =
        Loader::new().control(&Control::new().max_growth(20 << 20)).bytes("a.json.zst", bomb);
    assert!(matches!(limited.load(), Err(ReadError::Stopped(Stop::Memory))));
}
