//! A `.graph` file gives a node for each `v` line and an arc for each `e` line, as they are written.

#![no_main]

use subgrep::{Format, NodeRef};
use subgrep_fuzz::reading::{plain_text, read};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (Ok(loaded), Some(text)) = (read(bytes, Format::Graph), plain_text(bytes)) else { return };
    let (mut nodes, mut arcs) = (loaded.object.nodes(), loaded.object.arcs());
    let has_id = |node: NodeRef<'_>, id: &str| node.key().as_i64() == id.parse().ok();
    for line in text.split(['\n', '\r']) {
        match Vec::from_iter(line.split_ascii_whitespace())[..] {
            ["v", id, ref rest @ ..] => {
                let node = nodes.next().expect("a node for each line");
                assert!(has_id(node, id) && node.labels().eq(rest.first().copied()), "{line}");
            }
            ["e", source, target, ref rest @ ..] => {
                let arc = arcs.next().expect("an arc for each line");
                assert!(has_id(arc.source(), source) && has_id(arc.target(), target), "{line}");
                assert_eq!(arc.label(), rest.first().copied());
            }
            [first, ..] => assert!(first == "t" || first.starts_with(['#', '%']), "{line} is lost"),
            [] => {}
        }
    }
    assert_eq!((nodes.len(), arcs.len()), (0, 0));
});
