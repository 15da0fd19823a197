//! What an XML document says that its tree of elements and attributes does not.

use std::collections::BTreeMap;

use foldhash::HashSet;
use quick_xml::events::Event;

use crate::read::Source;
use crate::read::error::Fault;

/// Warns of processing instructions, and of prefixes that only values can have used.
pub(super) fn report(source: &Source<'_>) -> Result<(), Fault> {
    let mut reader = quick_xml::Reader::from_str(source.text);
    let (mut declared, mut used) = (BTreeMap::new(), HashSet::default());
    loop {
        source.tick()?;
        let at = reader.buffer_position() as usize;
        match reader.read_event() {
            Ok(Event::PI(_)) => source.omit(at, "processing instructions are left out"),
            Ok(Event::Start(tag) | Event::Empty(tag)) => {
                let mut attributes = tag.attributes();
                let names = attributes.with_checks(false).flatten().map(|own| own.key.0);
                for name in names.chain([tag.name().0]) {
                    match name.split_once(':') {
                        Some(("xmlns", prefix)) => {
                            _ = declared.entry(prefix.to_owned()).or_insert(at)
                        }
                        Some((prefix, _)) if !used.contains(prefix) => {
                            _ = used.insert(prefix.to_owned())
                        }
                        _ => {}
                    }
                }
            }
            Ok(Event::Eof) | Err(_) => break,
            Ok(_) => {}
        }
    }
    let unused = declared.iter().filter(|own| !used.contains(own.0)).map(|own| *own.1).min();
    if let Some(at) = unused {
        source.omit(at, "namespace prefixes that no name uses are left out");
    }
    Ok(())
}
