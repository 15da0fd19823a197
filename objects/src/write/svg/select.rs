//! Choosing what of an object a picture shows, and the text for each element.

use std::collections::BTreeSet;
use std::io::{self, Write};

use foldhash::HashMap;

use super::{Drawing, MAX_ARCS, MAX_NODES, Stroke, Tone, clipped};
use crate::write::Losses;
use crate::write::forest::{is_leaf, telling_key};
use crate::{ArcId, ArcRef, Loss, NodeId, NodeRef, Object, Value};

/// The properties and plain values that a box lists.
const MAX_FIELDS: usize = 4;
/// The neighbours that one highlighted node brings along.
const MAX_NEIGHBOURS: usize = 6;

#[derive(Default)]
struct Marked {
    nodes: BTreeSet<NodeId>,
    arcs: BTreeSet<ArcId>,
}

impl Marked {
    fn add(&mut self, value: &Value, object: &Object) {
        match value {
            &Value::Node(node) => _ = self.nodes.insert(node),
            &Value::Arc(arc) => {
                self.arcs.insert(arc);
                self.nodes.extend([object.arc(arc).source().id, object.arc(arc).target().id]);
            }
            Value::List(list) => list.iter().for_each(|member| self.add(member, object)),
            Value::Map(map) => map.iter().for_each(|member| self.add(member.1, object)),
            Value::Path(path) => self.add(&path.to_map(), object),
            _ => {}
        }
    }

    /// A plain value that is not highlighted is a line in the box of its owner.
    fn is_folded(&self, node: NodeRef<'_>) -> bool {
        node.incoming().len() == 1
            && is_leaf(node)
            && telling_key(node).is_none_or(|key| key.as_str().is_none())
            && !self.nodes.contains(&node.id)
    }

    fn lines(&self, node: NodeRef<'_>) -> Vec<String> {
        let labels: String = node.labels().map(|label| format!(":{label}")).collect();
        let key = telling_key(node)
            .or_else(|| labels.is_empty().then(|| node.key()))
            .map(|key| key.to_string())
            .unwrap_or_default();
        // The end of an IRI or a path tells more than its start.
        let short = key
            .rsplit(['/', '#'])
            .find(|part| !part.is_empty())
            .filter(|_| key.len() > 24)
            .unwrap_or(&key);
        let mut lines = vec![format!("{short}{labels}")];
        lines.extend(node.own_value().map(|value| format!("= {value}")));
        let folded = node.outgoing().filter(|arc| self.is_folded(arc.target()));
        let folded = folded.map(|arc| (arc.label().unwrap_or_default(), arc.target().value()));
        let mut fields = node.properties().chain(folded).filter(|own| own.1.as_str() != Some(&key));
        lines.extend(
            fields.by_ref().take(MAX_FIELDS).map(|(name, value)| format!("{name}: {value}")),
        );
        lines.extend(fields.next().map(|_| "…".to_owned()));
        lines.iter().map(|line| clipped(line)).collect()
    }
}

impl Object {
    /// Draws the object as SVG. If `highlighted` holds nodes, arcs or paths, it draws those among
    /// their neighbours. A picture has at most 120 nodes and 200 arcs; the losses say what is left out.
    ///
    /// ```
    /// use subgrep_objects::{Format, Object};
    ///
    /// let object = Object::parse("CREATE (a:X)-[:r]->(b)", Format::Pattern)?;
    /// let mut svg = Vec::new();
    /// object.draw(&[object.find("a").unwrap().id().into()], &mut svg)?;
    /// assert!(String::from_utf8(svg)?.contains(">a:X</text>"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Panics
    ///
    /// If an element belongs to another object and lies outside this one.
    pub fn draw(&self, highlighted: &[Value], out: impl Write) -> io::Result<Vec<Loss>> {
        self.draw_among(highlighted, MAX_NEIGHBOURS, out)
    }

    /// With no `neighbours`, nothing is drawn but what is highlighted.
    #[doc(hidden)]
    pub fn draw_among(
        &self,
        highlighted: &[Value],
        neighbours: usize,
        mut out: impl Write,
    ) -> io::Result<Vec<Loss>> {
        let (mut marked, losses) = (Marked::default(), Losses::default());
        highlighted.iter().for_each(|value| marked.add(value, self));
        let is_whole = marked.nodes.is_empty();
        let tone = |is_marked: bool| match (is_whole, is_marked) {
            (true, _) => Tone::Plain,
            (_, true) => Tone::Strong,
            (_, false) => Tone::Faint,
        };
        let (mut drawing, mut places, mut shown) =
            (Drawing::default(), HashMap::default(), Vec::new());
        let mut show = |node: NodeId, is_wanted: bool| match places.len() {
            _ if places.contains_key(&node) => {}
            MAX_NODES if is_wanted => losses.note(
                "a picture has room for 120 nodes, and leaves out",
                format_args!("{:?}", self.node(node)),
            ),
            MAX_NODES => {}
            place => {
                places.insert(node, place);
                shown.push(self.node(node));
                drawing
                    .boxes
                    .push((marked.lines(self.node(node)), tone(marked.nodes.contains(&node))));
            }
        };
        self.nodes()
            .take_while(|_| is_whole)
            .filter(|&node| !marked.is_folded(node))
            .for_each(|node| show(node.id, true));
        marked.nodes.iter().for_each(|&node| show(node, true));
        let mut hidden = 0;
        for node in marked.nodes.iter().take(MAX_NODES).map(|&node| self.node(node)) {
            let ends =
                node.incoming().map(ArcRef::source).chain(node.outgoing().map(ArcRef::target));
            let ends: BTreeSet<_> = ends
                .filter(|&end| !marked.is_folded(end) && !marked.nodes.contains(&end.id))
                .map(NodeRef::id)
                .collect();
            ends.iter().take(neighbours).for_each(|&end| show(end, false));
            hidden += ends.len().saturating_sub(neighbours);
        }

        let is_near = |arc: &ArcRef<'_>| {
            is_whole
                || marked.arcs.contains(&arc.id)
                || neighbours > 0
                    && [arc.source(), arc.target()].iter().any(|end| marked.nodes.contains(&end.id))
        };
        let mut arcs: Vec<_> = shown
            .iter()
            .flat_map(|node| node.outgoing())
            .filter(|arc| places.contains_key(&arc.target().id) && is_near(arc))
            .collect();
        arcs.sort_by_key(|arc| (!marked.arcs.contains(&arc.id), arc.id));
        for arc in arcs.split_off(arcs.len().min(MAX_ARCS)) {
            losses.note("a picture has room for 200 arcs, and leaves out", format_args!("{arc:?}"));
        }
        for arc in arcs {
            let first = arc.properties().next().map(|(name, value)| format!("{name}: {value}"));
            let text = clipped(&arc.label().map(str::to_owned).or(first).unwrap_or_default());
            let ends = [arc.source(), arc.target()].map(|end| places[&end.id]);
            drawing.strokes.push(Stroke {
                ends,
                text,
                is_directed: true,
                tone: tone(marked.arcs.contains(&arc.id)),
            });
        }
        if neighbours > 0 && (hidden > 0 || !is_whole && shown.len() == MAX_NODES) {
            drawing.caption.push("Not all neighbours are shown.".into());
        }
        Ok([losses.take(), drawing.write(&mut out)?].concat())
    }
}
