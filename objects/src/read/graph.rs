//! `.graph` files: `t nodes edges`, then lines `v id label [degree]` and `e source target [label]`.

use std::ops::Range;

use super::error::Fault;
use super::ids::{self, Id, Ids};
use super::source::Source;
use crate::terminal::cite;
use crate::{Builder, NodeId};

pub(super) fn read(source: &Source<'_>, builder: &mut Builder) -> Result<(), Fault> {
    let mut graph = Graph::new(source, builder, None);
    let (text, mut start) = (source.text, 0);
    for end in memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()).chain([text.len()]) {
        let line = text[std::mem::replace(&mut start, end + 1)..end].trim_ascii();
        source.tick()?;
        if line.is_empty() || line.starts_with(['#', '%']) {
            continue;
        }
        let mut words = line.split_ascii_whitespace();
        match [(); 5].map(|()| words.next()) {
            [Some("t"), nodes, arcs, ..] => {
                graph.check(builder)?;
                let number = |word: Option<&str>| word?.parse().ok();
                let sizes = number(nodes).zip(number(arcs));
                graph =
                    Graph::new(source, builder, sizes.map(|sizes| (sizes, source.span_of(line))));
            }
            [Some("v"), Some(id), label, degree, None] => {
                let node = graph.node(builder, id, label, degree)?;
                source.place_node(builder, node, source.span_of(line).start);
            }
            [Some("e"), Some(from), Some(to), label, None] => {
                let (from, to) = (graph.end(from)?, graph.end(to)?);
                let arc = builder.add_arc(from, label, to);
                source.place_arc(builder, arc, source.span_of(line).start);
            }
            _ => {
                let cause = "expected `t nodes edges`, `v id label degree` or `e source target`";
                return Err(Fault::new(source.span_of(line), cause));
            }
        }
    }
    graph.check(builder)
}

/// What one `t` line starts. Ids are local to it.
struct Graph<'a> {
    source: &'a Source<'a>,
    ids: Ids,
    /// The numbers of nodes and arcs that the `t` line states, and that line.
    stated: Option<((usize, usize), Range<usize>)>,
    first_node: usize,
    first_arc: usize,
    /// By node, the stated degree less the arcs seen so far.
    degrees: Vec<Option<i64>>,
}

impl<'a> Graph<'a> {
    fn new(
        source: &'a Source<'a>,
        builder: &Builder,
        stated: Option<((usize, usize), Range<usize>)>,
    ) -> Self {
        let (first_node, first_arc) = (builder.node_count(), builder.arc_count());
        Self { source, ids: Ids::default(), stated, first_node, first_arc, degrees: Vec::new() }
    }

    fn number(&self, word: &str) -> Result<i64, Fault> {
        let cause = || format!("expected an integer, found {}", cite(word));
        word.parse().map_err(|_| Fault::new(self.source.span_of(word), cause()))
    }

    fn node(
        &mut self,
        builder: &mut Builder,
        id: &str,
        label: Option<&str>,
        degree: Option<&str>,
    ) -> Result<NodeId, Fault> {
        let (key, node) = (self.number(id)?, builder.add_node(label));
        if !self.ids.insert(Id::Number(key as u64), node) {
            return Err(ids::duplicate(self.source.span_of(id), id));
        }
        builder.set_key(node, key);
        self.degrees.push(degree.map(|degree| self.number(degree)).transpose()?);
        Ok(node)
    }

    fn end(&mut self, id: &str) -> Result<NodeId, Fault> {
        let node = self.ids.get(Id::Number(self.number(id)? as u64));
        let node = node.ok_or_else(|| ids::dangling(self.source.span_of(id), id))?;
        if let Some(Some(degree)) = self.degrees.get_mut(node.index() - self.first_node) {
            *degree = degree.saturating_sub(1);
        }
        Ok(node)
    }

    fn check(&self, builder: &Builder) -> Result<(), Fault> {
        let found = (builder.node_count() - self.first_node, builder.arc_count() - self.first_arc);
        // Some programs write `t id nodes` instead.
        if let Some((stated, span)) = self.stated.clone()
            && stated != found
            && (stated.1 != found.0 || stated.0 == found.0 && found.0 > 1)
        {
            let cause = format!(
                "this promises {} nodes and {} edges, but {} and {} follow",
                stated.0, stated.1, found.0, found.1
            );
            return Err(Fault::new(span, cause).remedy("check that the file is complete"));
        }
        if self.degrees.iter().flatten().any(|&degree| degree != 0) {
            let cause = "the last number of a `v` line is not the node's degree, and is ignored";
            self.source.warn(Fault::whole(cause));
        }
        Ok(())
    }
}
