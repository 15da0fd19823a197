//! JSON and JSON Lines as a tree: a node for each map and scalar, an arc for each member.

mod scanner;
mod value;

pub(super) use scanner::Scanner;
pub(super) use value::{read_value, retype, value};

use super::error::Fault;
use super::recent::Recent;
use super::source::Source;
use crate::{Builder, NodeId, Step, Symbol};

/// A map or array whose end is still to come.
#[derive(Clone, Copy)]
struct Open {
    node: NodeId,
    kind: Kind,
    entries: u32,
}

#[derive(Clone, Copy)]
enum Kind {
    Map,
    /// The array under a member. It has no node: its items hang from the map.
    Member(Symbol),
    /// An array at the top or in another array.
    Array,
}

/// With `lines`, or if more follows the first value, the values are the items of one array.
pub(crate) fn read(source: &Source<'_>, builder: &mut Builder, lines: bool) -> Result<(), Fault> {
    let mut tree = Tree {
        scanner: Scanner::new(source, 0),
        builder,
        open: Vec::new(),
        item: None,
        names: Recent::default(),
    };
    let lines = lines || is_sequence(tree.scanner.clone());
    let (root, spelling) = (tree.builder.push_node(None), tree.builder.symbol(""));
    tree.builder.set_step(root, Step::Root(spelling));
    source.place_node(tree.builder, root, tree.scanner.start());
    if !lines {
        tree.value(root)?;
        tree.close_all()?;
        if tree.scanner.peek() != 0 {
            let fault = tree.scanner.expected("the end of the input");
            return Err(fault.remedy("for several values in one file, use --from jsonl"));
        }
    }
    let mut index = 0;
    while tree.scanner.peek() != 0 {
        source.tick()?;
        if source.settings.skips && tree.skips_line()? {
            continue;
        }
        let outcome = tree.item(root, index).and_then(|()| tree.close_all());
        outcome.map_err(|fault| fault.remedy("to leave out such lines, use --skip-bad-rows"))?;
        index = index.saturating_add(1);
    }
    Ok(())
}

/// Whether the first line is a whole value and more follows. A long line is passed over only if
/// there is a second one, so that a minified document is not scanned twice.
fn is_sequence(mut scanner: Scanner<'_>) -> bool {
    let rest = scanner.source.text[scanner.start()..].trim_ascii_end();
    let Some(end) = memchr::memchr2(b'\n', b'\r', rest.as_bytes()) else { return false };
    let end_of_line = scanner.at + end;
    rest[..end].trim_ascii_end().ends_with(['}', ']'])
        && scanner.skip().is_ok()
        && scanner.at <= end_of_line
}

/// Records are often saved as one array under a name that promises lines.
pub(super) fn is_one_array_of_maps(source: &Source<'_>) -> bool {
    let (mut start, mut whole) = (Scanner::new(source, 0), Scanner::new(source, 0));
    start.eat(b'[') && start.eat(b'{') && whole.skip().is_ok() && whole.peek() == 0
}

struct Tree<'a> {
    scanner: Scanner<'a>,
    builder: &'a mut Builder,
    open: Vec<Open>,
    item: Option<Symbol>,
    names: Recent<Symbol>,
}

impl Tree<'_> {
    /// Passes over the rest of the line if that is not JSON. It is read on trial, into nothing.
    fn skips_line(&mut self) -> Result<bool, Fault> {
        let (source, start) = (self.scanner.source, self.scanner.start());
        let line = source.text[start..].split(['\n', '\r']).next().unwrap_or_default();
        let alone = Source::new(line, "", None, None, source.settings);
        let Err(fault) = read(&alone, &mut Builder::new(), false) else { return Ok(false) };
        self.scanner.at += line.len();
        source.reject(fault.moved(start).remedy("the line is left out")).map(|()| true)
    }

    fn close_all(&mut self) -> Result<(), Fault> {
        while let Some(top) = self.open.last_mut() {
            let Open { node, kind, entries } = *top;
            top.entries = entries.saturating_add(1);
            let close = if matches!(kind, Kind::Map) { b'}' } else { b']' };
            if !self.scanner.more(close, entries == 0)? {
                match kind {
                    Kind::Member(name) if entries == 0 => {
                        self.builder.add_empty_array(node, Some(name))
                    }
                    Kind::Array if entries == 0 => self.builder.add_empty_array(node, None),
                    _ => {}
                }
                self.open.pop();
                continue;
            }
            let start = self.scanner.start();
            match kind {
                Kind::Array => self.item(node, entries)?,
                Kind::Member(name) => {
                    self.child(node, name, Step::MemberItem(node, entries), start)?
                }
                Kind::Map => {
                    let text = self.scanner.name()?;
                    let name = self
                        .names
                        .get(&text)
                        .unwrap_or_else(|| self.names.set(&text, self.builder.symbol(&text)));
                    if self.scanner.eat(b'[') {
                        self.open.push(Open { node, kind: Kind::Member(name), entries: 0 });
                    } else {
                        self.child(node, name, Step::Member(node), start)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn item(&mut self, array: NodeId, index: u32) -> Result<(), Fault> {
        let label = *self.item.get_or_insert_with(|| self.builder.symbol("item"));
        let start = self.scanner.start();
        self.child(array, label, Step::Item(array, index), start)
    }

    #[inline]
    fn child(&mut self, parent: NodeId, name: Symbol, step: Step, at: usize) -> Result<(), Fault> {
        let node = self.builder.push_node(Some(name));
        self.builder.push_arc(parent, Some(name), node);
        self.builder.set_step(node, step);
        self.scanner.source.place_node(self.builder, node, at);
        self.value(node)
    }

    /// Reads a scalar into `node`, or opens a map or array under it.
    #[inline(always)]
    fn value(&mut self, node: NodeId) -> Result<(), Fault> {
        match self.scanner.peek() {
            b'"' => self.builder.set_text_value(node, &self.scanner.string()?, false),
            bracket @ (b'{' | b'[') => {
                self.scanner.at += 1;
                let kind = if bracket == b'{' { Kind::Map } else { Kind::Array };
                self.open.push(Open { node, kind, entries: 0 });
            }
            _ => self.builder.state_value(node, self.scanner.atom()?),
        }
        Ok(())
    }
}
