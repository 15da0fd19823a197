//! Turtle, which we feed to its parser line by line, gives the triples of the whole text. Without a
//! name, any input is read as one of the formats, in either encoding, or refused.

#![no_main]

use std::collections::HashSet;

use oxrdf::{Term, Triple, vocab};
use oxttl::TurtleParser;
use subgrep::{Format, NodeRef, Object};
use subgrep_fuzz::reading::{is_small, listing, load, plain_text, read};

fn check_term(term: &Term, node: NodeRef<'_>) {
    match term {
        Term::NamedNode(iri) => assert_eq!(node.key().as_str(), Some(iri.as_str())),
        Term::BlankNode(_) => assert!(node.key().to_string().starts_with("_:")),
        Term::Literal(literal) => {
            assert!(!node.value().is_null(), "{literal} has no value");
            assert!(node.value().as_str().is_none_or(|text| text == literal.value()), "{literal}");
            assert_eq!(node.get("lang").as_str(), literal.language());
        }
    }
}

fn check_triples(mut triples: Vec<Triple>, object: &Object) {
    let (mut seen, mut resources) = (HashSet::new(), HashSet::new());
    triples.retain(|triple| seen.insert(triple.clone()));
    assert_eq!(object.arc_count(), triples.len());
    let literals = triples.iter().filter(|triple| triple.object.is_literal()).count();
    for (triple, arc) in triples.into_iter().zip(object.arcs()) {
        assert!(triple.predicate.as_str().ends_with(arc.label().expect("a label")));
        if let (Term::NamedNode(class), true) =
            (&triple.object, triple.predicate == vocab::rdf::TYPE)
        {
            assert!(arc.source().has_label(class.as_str()), "{triple}");
        }
        for (term, node) in [(triple.subject.into(), arc.source()), (triple.object, arc.target())] {
            check_term(&term, node);
            resources.extend(Some(term).filter(|term| !term.is_literal()));
        }
    }
    assert_eq!(object.node_count(), resources.len() + literals);
}

fn check_detection(bytes: &[u8]) {
    let listed = |bytes, format| {
        let object = load(&[("input", bytes)], format).ok()?.object;
        is_small(&object).then(|| listing(&object))
    };
    let detected = listed(bytes, None);
    if detected.is_some() {
        assert!(Format::all().any(|format| listed(bytes, Some(format)) == detected));
    }
    if let Some(text) = plain_text(bytes) {
        let units = [0xfeff].into_iter().chain(text.encode_utf16());
        let wide: Vec<u8> = units.flat_map(u16::to_le_bytes).collect();
        assert_eq!(listed(&wide, None), detected);
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let ours = read(bytes, Format::Turtle);
    check_detection(bytes);
    let Some(text) = plain_text(bytes) else { return };
    let parser = TurtleParser::new().with_base_iri("file:///").unwrap();
    match (parser.for_slice(text).collect(), ours) {
        (Ok(triples), Ok(ours)) => check_triples(triples, &ours.object),
        (Err(_), Err(_)) => {}
        (theirs, ours) => panic!("{theirs:?}, but we read {ours:?}"),
    }
});
