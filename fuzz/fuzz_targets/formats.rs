//! YAML, HTML, DOT, RDF/XML, N-Quads, BibTeX, edge lists and F-logic are read or refused, and what is read can
//! be written in every text format and read again. The first byte picks the format.

#![no_main]

use subgrep::{Format, Loader};
use subgrep_fuzz::reading::{is_small, read};

const READ: [Format; 8] = [
    Format::Yaml,
    Format::Html,
    Format::Dot,
    Format::RdfXml,
    Format::NQuads,
    Format::BibTex,
    Format::Edges,
    Format::FLogic,
];
const GRAPHS: [Format; 4] = [Format::GraphMl, Format::Dot, Format::Csv, Format::Snapshot];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((first, bytes)) = bytes.split_first() else { return };
    let Ok(loaded) = read(bytes, READ[usize::from(first.wrapping_sub(b'0')) % READ.len()]) else {
        return;
    };
    let object = loaded.object;
    for format in GRAPHS
        .into_iter()
        .chain([Format::Json, Format::Xml, Format::Turtle])
        .filter(|_| is_small(&object))
    {
        let mut written = Vec::new();
        object.write(format, &mut written).unwrap();
        let copy = Loader::new().format(format).bytes("copy", &*written).load();
        let copy = copy
            .unwrap_or_else(|error| panic!("{error}\n{}", String::from_utf8_lossy(&written)))
            .object;
        if GRAPHS.contains(&format) {
            assert_eq!(
                (copy.node_count(), copy.arc_count()),
                (object.node_count(), object.arc_count()),
                "{format}"
            );
        }
    }
});
