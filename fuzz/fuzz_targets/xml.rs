//! XML gives the elements, attributes and texts that roxmltree sees, with entities expanded.

#![no_main]

use roxmltree::{Document, Node, ParsingOptions};
use subgrep::{Format, NodeRef};
use subgrep_fuzz::reading::{is_small, plain_text, read, sorted};

fn check_element(theirs: Node<'_, '_>, ours: NodeRef<'_>, has_references: bool) {
    assert!(ours.has_label(theirs.tag_name().name()), "{ours:?} is not {theirs:?}");
    let text = |node: Node<'_, '_>| node.text().filter(|_| node.is_text()).unwrap_or("").to_owned();
    let has_text = theirs.children().any(|child| !text(child).trim_ascii().is_empty());
    let whole: String = theirs.descendants().map(text).collect();
    assert_eq!(ours.value().as_str(), has_text.then(|| whole.trim_ascii()), "{ours:?}");
    if !has_references {
        let targets = || ours.outgoing().map(|arc| arc.target());
        let attributes = targets().filter(|target| target.labels().len() == 0);
        assert_eq!(
            sorted(attributes.map(|attribute| attribute.value().to_string())),
            sorted(theirs.attributes().map(|attribute| attribute.value()))
        );
        let children = theirs.children().filter(Node::is_element).count();
        assert_eq!(targets().len(), theirs.attributes().len() + children, "{ours:?}");
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let ours = read(bytes, Format::Xml);
    let Some(text) = plain_text(bytes) else { return };
    let has_dtd = text.contains("<!DOCTYPE");
    // roxmltree has no parameter entities, and reads line ends beside references in its own way.
    if has_dtd && text.contains('%') || text.contains('\r') && text.contains('&') {
        return;
    }
    // It also takes `:a` for `a`.
    let starts_name =
        |pair: &[u8]| pair[1] == b':' && (pair[0] <= b' ' || b"</".contains(&pair[0]));
    if bytes.windows(2).any(starts_name) {
        return;
    }
    let options = ParsingOptions { allow_dtd: true, nodes_limit: 1000, ..Default::default() };
    let Ok(theirs) = Document::parse_with_options(text, options) else { return };
    let object = match ours {
        Ok(loaded) if is_small(&loaded.object) => loaded.object,
        // It also passes over most of a DTD without checking it.
        Err(error) if !has_dtd && !error.to_string().contains("longer than") => panic!("{error}"),
        _ => return,
    };
    let ours: Vec<_> = object.nodes().filter(|node| node.labels().len() > 0).collect();
    let theirs: Vec<_> = theirs.descendants().filter(Node::is_element).collect();
    assert_eq!(ours.len(), theirs.len());
    for (theirs, ours) in theirs.into_iter().zip(ours) {
        check_element(theirs, ours, text.contains("IDREF"));
    }
});
