//! A [`WhyNot`] as text.

use std::fmt;

use itertools::Itertools;
use subgrep_objects::lexical::QuotedName;
use subgrep_objects::{ArcId, NodeId, Position, Value};

use super::wording::{Found, show, some};
use super::{Cause, Extent, Obstacle, WhyNot};
use crate::schema::ArcSpec;
use crate::{Mode, Quantifier};

/// A larger part is listed only this far.
const MAX_LINES: usize = 40;
/// A longer element does not widen the column for the others.
const MAX_WIDTH: usize = 48;

impl WhyNot {
    /// The obstacle and the cause on one line.
    pub fn summary(&self) -> String {
        format!("{}: {}", self.headline(), self.reasons().join("; "))
    }

    /// Where to look in the data: at the element that came closest, or else at the part.
    pub fn position(&self) -> Option<Position<'_>> {
        let closest = match &self.cause {
            Cause::PredicateFalse { element, .. } => self.position_of(element),
            Cause::WrongDirection { trail } => self.object.arc(*trail.first()?).position(),
            _ => None,
        };
        let mut nodes = self.anchors().into_iter().chain(self.nodes().map(|(_, image)| image));
        closest.or_else(|| nodes.find_map(|node| self.position_of(&node.into())))
    }

    fn position_of(&self, element: &Value) -> Option<Position<'_>> {
        let position = match *element {
            Value::Node(node) => self.object.node(node).position(),
            Value::Arc(arc) => self.object.arc(arc).position(),
            _ => None,
        };
        position.filter(|own| !own.file.is_empty())
    }

    fn blocked_arc(&self) -> Option<&ArcSpec> {
        match self.obstacle {
            Obstacle::Arc(arc) | Obstacle::Node { via: Some(arc), .. } => {
                Some(&self.schema.0.arcs[arc.0])
            }
            _ => None,
        }
    }

    /// The images of the nodes of the part that the obstacle touches.
    fn anchors(&self) -> Vec<NodeId> {
        let nodes = match self.obstacle {
            Obstacle::Condition(index) => self.wording.conditions[index].nodes.clone(),
            _ => self.blocked_arc().iter().flat_map(|arc| [arc.source, arc.target]).collect(),
        };
        nodes.into_iter().filter_map(|node| self.placement.nodes[node]).collect()
    }

    fn node_text(&self, node: usize) -> String {
        format!("({}{})", self.wording.node_name(node), self.wording.nodes[node].details)
    }

    /// An end that is not in the part has been shown nowhere else, so it is written in full.
    fn arc_text(&self, index: usize) -> String {
        let (arc, words) = (&self.schema.0.arcs[index], &self.wording.arcs[index]);
        let [source, target] =
            [arc.source, arc.target].map(|end| match self.placement.nodes[end] {
                Some(_) => format!("({})", self.wording.node_name(end)),
                None => self.node_text(end),
            });
        if let Some([prefix, route]) = &words.route {
            return format!("{prefix}{source}{route}{target}");
        }
        let name = words.name.as_deref().map(|name| QuotedName(name).to_string());
        let inside = name.unwrap_or_default() + &words.details;
        let middle = if inside.is_empty() { inside } else { format!("[{}]", inside.trim_start()) };
        let lengths = arc.lengths.spelling();
        match (arc.either, words.leftward) {
            (true, _) => format!("{source}-{middle}-{lengths}{target}"),
            (_, true) => format!("{target}<-{middle}-{lengths}{source}"),
            _ => format!("{source}-{middle}->{lengths}{target}"),
        }
    }

    fn key(&self, node: NodeId) -> String {
        show(&self.object.node(node).key(), None)
    }

    /// A node by its key or an arc by its ends, and where it was read.
    fn located(&self, element: &Value) -> String {
        let text = match *element {
            Value::Arc(arc) => {
                let arc = self.object.arc(arc);
                let [from, to] = [arc.source(), arc.target()].map(|end| self.key(end.id()));
                format!("the arc from {from} to {to}")
            }
            _ => show(element, Some(&self.object)),
        };
        self.position_of(element).map_or_else(|| text.clone(), |at| format!("{text} at {at}"))
    }

    /// The nodes along a trail that starts at `start`, or else ends at `end`.
    fn route(&self, trail: &[ArcId], [start, end]: [Option<NodeId>; 2]) -> String {
        let across = |at: NodeId, arc: &ArcId| {
            let arc = self.object.arc(*arc);
            if arc.source().id() == at { arc.target().id() } else { arc.source().id() }
        };
        let start = start.or_else(|| Some(trail.iter().rev().fold(end?, across)));
        let mut nodes = Vec::from_iter(start);
        for arc in trail {
            nodes.extend(nodes.last().map(|&at| across(at, arc)));
        }
        let mut keys = nodes.into_iter().map(|node| self.key(node)).collect_vec();
        if keys.len() > 9 {
            keys.splice(4..keys.len() - 4, ["…".to_owned()]);
        }
        keys.join(" → ")
    }

    fn ends(&self, arc: &ArcSpec) -> [Option<NodeId>; 2] {
        [arc.source, arc.target].map(|end| self.placement.nodes[end])
    }

    fn headline(&self) -> String {
        let obstacle = match self.obstacle {
            Obstacle::Node { node, via: None } => self.node_text(node.0),
            Obstacle::Node { via: Some(arc), .. } | Obstacle::Arc(arc) => self.arc_text(arc.0),
            Obstacle::Condition(index) => format!("WHERE {}", self.wording.conditions[index].text),
        };
        match (&self.cause, self.extent) {
            (Cause::Unknown, Extent::Unfinished) => format!("did not manage to add {obstacle}"),
            _ => format!("cannot add {obstacle}"),
        }
    }

    fn reasons(&self) -> Vec<String> {
        let ends = self.blocked_arc().map_or([None; 2], |arc| self.ends(arc));
        let readings = |first: String, found: &Found| {
            let value = |value| show(value, Some(&self.object));
            let each = found.iter().map(|(words, own)| format!("{words} is {}", value(own)));
            [first].into_iter().chain(each).collect()
        };
        let length = |fault: &str, which: &str, trail: &[ArcId]| {
            let (count, route) = (counted(trail.len(), "arc"), self.route(trail, ends));
            vec![format!("the path is too {fault}: the {which} has {count}, {route}")]
        };
        let mode = match self.schema.mode() {
            Mode::DifferentEdges => "DIFFERENT EDGES forbids that",
            _ => "DIFFERENT NODES forbids that",
        };
        match &self.cause {
            Cause::NoSuchLabel { label, nearest } => {
                let kind = if let Obstacle::Arc(_) = self.obstacle { "arc" } else { "node" };
                let lack = format!("no {kind} has the label {}", ticked(label));
                let hint = nearest.as_deref().map(|near| format!("did you mean {}?", ticked(near)));
                [lack].into_iter().chain(hint).collect()
            }
            Cause::PredicateFalse { conjunct, element, found } => {
                readings(format!("{conjunct} does not hold for {}", self.located(element)), found)
            }
            Cause::ConditionFalse { found, .. } => {
                readings("the condition holds in no match of the part".into(), found)
            }
            Cause::NoSuchArc => self.blocked_arc().map(|arc| self.lack(arc)).unwrap_or_default(),
            Cause::NoSuchNode => vec!["the object has no node for it".into()],
            Cause::WrongDirection { trail } => {
                let found = match trail[..] {
                    [arc] => self.located(&arc.into()),
                    _ => format!("the path {}", self.route(trail, [ends[1], ends[0]])),
                };
                vec![format!("the direction is wrong: there is {found}")]
            }
            Cause::PathTooLong { trail } => length("long", "shortest", trail),
            Cause::PathTooShort { trail } => length("short", "one that comes closest", trail),
            Cause::ReusedNode { by } => {
                let (image, name) = (self.node(*by).into(), self.wording.node_name(by.0));
                let image = self.located(&image);
                vec![format!("it fits only by reusing {image}, the image of {name}"), mode.into()]
            }
            Cause::ReusedArc { by } => {
                let by = self.arc_text(by.0);
                vec![format!("it fits only by reusing an arc that {by} has taken"), mode.into()]
            }
            Cause::Unknown => vec!["the budget ran out before a cause was found".into()],
        }
    }

    /// That there is no such arc, and which arcs there are instead.
    fn lack(&self, arc: &ArcSpec) -> Vec<String> {
        let kind = if arc.lengths == Quantifier::ONE { "arc" } else { "path" };
        let (node, outgoing) = match self.ends(arc) {
            [Some(source), Some(target)] if source == target => {
                let node = self.located(&source.into());
                return vec![format!("no such {kind} leads from {node} back to itself")];
            }
            [Some(source), Some(target)] => {
                let [source, target] = [source, target].map(|end| self.located(&end.into()));
                return vec![format!("no such {kind} leads from {source} to {target}")];
            }
            [Some(source), None] => (self.object.node(source), true),
            [None, Some(target)] => (self.object.node(target), false),
            [None, None] => return Vec::new(),
        };
        let (verb, verbs) = match (arc.either, outgoing) {
            (true, _) => ("touch", "touches"),
            (_, true) => ("leave", "leaves"),
            _ => ("enter", "enters"),
        };
        let arcs = (node.outgoing().filter(|_| outgoing || arc.either))
            .chain(node.incoming().filter(|_| !outgoing || arc.either));
        let label = |label: Option<&str>| label.map_or_else(|| "no label".into(), ticked);
        let labels = some(arcs.map(|arc| arc.label()).unique().map(label));
        vec![
            format!("no such {kind} {verbs} {}", self.located(&node.id().into())),
            match labels.is_empty() {
                true => format!("no arc at all {verbs} it"),
                false => format!("the arcs that {verb} it have {labels}"),
            },
        ]
    }

    /// Each element of the part, and its image.
    fn rows(&self) -> impl Iterator<Item = (String, String)> {
        let nodes =
            self.nodes().map(|(node, at)| (self.node_text(node.0), self.located(&at.into())));
        nodes.chain(self.arcs().map(|(arc, trail)| {
            let ends = self.ends(&self.schema.0.arcs[arc.0]);
            let image = match *trail {
                [] => "the empty path".into(),
                [only] => self.located(&only.into()),
                _ => format!("the path {}", self.route(trail, ends)),
            };
            (self.arc_text(arc.0), image)
        }))
    }
}

fn ticked(name: &str) -> String {
    let quoted = QuotedName(name).to_string();
    if quoted.starts_with('`') { quoted } else { format!("`{quoted}`") }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The obstacle and its cause, then the part. There is no line end after the last line.
impl fmt::Display for WhyNot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline())?;
        self.reasons().iter().try_for_each(|reason| write!(f, "\n  {reason}"))?;
        let (nodes, arcs) = (self.nodes().count(), self.arcs().count());
        if nodes == 0 {
            return Ok(());
        }
        let part = match self.extent {
            Extent::Largest => "a largest part that matches",
            Extent::Maximal => "a maximal part that matches",
            Extent::Unfinished => "a part that matches",
        };
        write!(f, "\n{part} has {nodes} of {}", counted(self.schema.nodes().len(), "node"))?;
        if self.schema.arcs().len() > 0 {
            write!(f, " and {arcs} of {}", counted(self.schema.arcs().len(), "arc"))?;
        }
        let rows = self.rows().take(MAX_LINES).collect_vec();
        let widths = rows.iter().map(|(element, _)| element.chars().count());
        let width = widths.filter(|&width| width <= MAX_WIDTH).max().unwrap_or(0);
        rows.iter().try_for_each(|(element, image)| write!(f, "\n  {element:width$}  {image}"))?;
        if nodes + arcs > rows.len() {
            write!(f, "\n  and {} more", nodes + arcs - rows.len())?;
        }
        match self.extent {
            Extent::Largest => Ok(()),
            Extent::Maximal => f.write_str("\nthe budget ran out: another part may be larger"),
            Extent::Unfinished => f.write_str("\nthe budget ran out: more may fit this part"),
        }
    }
}
