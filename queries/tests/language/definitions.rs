//! Focus and transformation queries give what their definitions say, when those are applied to the
//! matches of the reference matcher. A fuzz target shares these checks.

use itertools::Itertools;
use subgrep_objects::generate::{Draw, Unstructured};
use subgrep_objects::{ArcId, NodeId, NodeRef, Object, Value};
use subgrep_queries::Query;
use subgrep_schemata::reference::{self, Embedding};
use subgrep_schemata::{Planted, Schema, Shortcuts};

/// An element of the schema, or of the template.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    Node(usize),
    Arc(usize),
}

#[derive(Clone, Copy)]
enum NodePiece {
    Kept(usize),
    Fresh,
    /// Shared by the matches that agree on this node, or with `true` on its property `w`.
    By(usize, bool),
}

#[derive(Clone, Copy)]
enum ArcPiece {
    /// A schema arc between its own ends.
    Kept(usize),
    /// A new arc between two node pieces, with `true` shared by matches that agree on `n0`.
    New([usize; 2], bool),
}

struct Case {
    schema: Schema,
    object: Object,
    matches: Vec<Embedding>,
    threads: usize,
    shortcuts: Shortcuts,
}

/// Says whether there was a match to compare.
pub fn check(u: &mut Unstructured<'_>) -> bool {
    let choices: [u8; 40] = u.arbitrary().unwrap();
    let (schema, object) = match u.one_in(2) {
        true => u.arbitrary().map(|Planted { schema, object, .. }| (schema, object)).unwrap(),
        false => u.arbitrary().unwrap(),
    };
    let u = &mut Unstructured::new(&choices);
    let matches = reference::matches(&schema, &object, 20_000).filter(|all| all.len() < 300);
    let Some(matches) = matches else { return false };
    let (threads, shortcuts) = (u.within(1..=2), u.pick(&[Shortcuts::ALL, Shortcuts::NONE]));
    let case = Case { schema, object, matches, threads, shortcuts };
    case.check_focus(u);
    case.check_transformation(u);
    !case.matches.is_empty()
}

fn properties<'a>(all: impl Iterator<Item = (&'a str, Value)>) -> String {
    all.map(|(name, value)| format!("{name}: {value:?}")).sorted().join(", ")
}

/// All that a node holds. New nodes have a key of no meaning, and the label `New`.
fn show_node(node: NodeRef<'_>) -> String {
    let key = (!node.has_label("New")).then(|| node.key());
    let labels = node.labels().sorted().join(":");
    format!("({key:?}:{labels} {:?} {})", node.value(), properties(node.properties()))
}

fn show_arc(object: &Object, arc: ArcId) -> String {
    let arc = object.arc(arc);
    let key = (arc.label() != Some("new")).then(|| arc.key());
    let (source, target) = (show_node(arc.source()), show_node(arc.target()));
    format!("{source}-[{key:?} {:?} {}]->{target}", arc.label(), properties(arc.properties()))
}

fn show(object: &Object) -> Vec<String> {
    let arcs = object.arcs().map(|arc| show_arc(object, arc.id()));
    object.nodes().map(show_node).chain(arcs).sorted().collect()
}

/// What a new element says of the matches that share it.
fn summary(piece: usize, matches: &[&Embedding]) -> [(&'static str, Value); 3] {
    let images = matches.iter().map(|found| found.0[0]).unique().count();
    [("piece", piece.into()), ("matches", matches.len().into()), ("images", images.into())]
}

impl Case {
    fn query(&self, ending: &str) -> (Query, String) {
        let text = format!("MATCH {:?} {ending}", self.schema);
        let query = Query::parse(&text).unwrap_or_else(|error| panic!("{text}: {error}"));
        (query, format!("{text}\n{:?}", self.object))
    }

    fn run<'a>(&'a self, query: &'a Query) -> subgrep_queries::Run<'a> {
        query.run(&self.object).threads(self.threads).shortcuts(self.shortcuts)
    }

    fn ends(&self, arc: usize) -> [usize; 2] {
        self.schema.ends(self.schema.arcs().nth(arc).unwrap()).map(|end| end.index())
    }

    fn check_focus(&self, u: &mut Unstructured<'_>) {
        let nodes = (0..self.schema.nodes().len()).map(Name::Node);
        let all = nodes.chain((0..self.schema.arcs().len()).map(Name::Arc)).collect_vec();
        let named = (0..u.within(1..=3)).map(|_| u.pick(&all)).unique().collect_vec();
        let ends = named.iter().filter_map(|name| match name {
            Name::Arc(arc) => Some(self.ends(*arc).map(Name::Node)),
            Name::Node(_) => None,
        });
        let focus = named.iter().copied().chain(ends.flatten()).unique().collect_vec();
        let spell = |name: &Name| match name {
            Name::Node(at) => format!("n{at}"),
            Name::Arc(at) => format!("r{at}"),
        };
        let image = |name: &Name, (nodes, trails): &Embedding| match *name {
            Name::Node(at) => vec![Value::Node(nodes[at])],
            Name::Arc(at) => trails[at].iter().map(|&arc| Value::Arc(arc)).collect(),
        };
        let (query, case) = self.query(&format!("FOCUS {}", named.iter().map(spell).join(", ")));
        let column =
            |column: &String| focus.iter().find(|name| spell(name) == *column).expect(&case);
        let columns = query.columns().iter().map(column).collect_vec();
        assert!(named.iter().all(|name| columns.contains(&name)), "{case}");
        let distinct = self
            .matches
            .iter()
            .unique_by(|found| focus.iter().map(|x| image(x, found)).collect_vec());
        let expected = distinct.map(|found| columns.iter().map(|x| image(x, found)).collect_vec());
        let members = |cell: &Value| cell.as_list().unwrap_or(std::slice::from_ref(cell)).to_vec();
        let rows = self
            .run(&query)
            .rows()
            .unwrap()
            .map(|row| row.unwrap().iter().map(members).collect_vec());
        assert_eq!(rows.counts(), expected.counts(), "{case}");
    }

    fn check_transformation(&self, u: &mut Unstructured<'_>) {
        let (count, arc_count) = (self.schema.nodes().len(), self.schema.arcs().len());
        let node = |u: &mut Unstructured<'_>| match u.below(4) {
            0 => NodePiece::Kept(u.below(count)),
            1 => NodePiece::Fresh,
            _ => NodePiece::By(u.below(count), u.one_in(2)),
        };
        let nodes = (0..u.within(1..=3)).map(|_| node(u)).collect_vec();
        let arc = |u: &mut Unstructured<'_>| match arc_count > 0 && u.one_in(2) {
            true => ArcPiece::Kept(u.below(arc_count)),
            false => ArcPiece::New([u.below(nodes.len()), u.below(nodes.len())], u.one_in(2)),
        };
        let arcs = (0..u.below(4)).map(|_| arc(u)).collect_vec();
        let name = |at: usize| match nodes[at] {
            NodePiece::Kept(node) => format!("n{node}"),
            _ => format!("p{at}"),
        };
        let says = |at| format!("{{piece: {at}, matches: count(*), images: count(DISTINCT n0)}}");
        let node_texts = nodes.iter().enumerate().map(|(at, piece)| match piece {
            NodePiece::Kept(_) => format!("({})", name(at)),
            NodePiece::Fresh => format!("(p{at}:New:P{at} {})", says(at)),
            NodePiece::By(node, w) => {
                format!("(p{at}:New:P{at} BY n{node}{} {})", if *w { ".w" } else { "" }, says(at))
            }
        });
        let arc_texts = arcs.iter().enumerate().map(|(at, piece)| match *piece {
            ArcPiece::Kept(arc) => {
                format!("(n{})-[r{arc}]-(n{})", self.ends(arc)[0], self.ends(arc)[1])
            }
            // Arcs with one label and equal terms are one arc, so the terms name the piece too.
            ArcPiece::New([a, b], by) => {
                let by = if by { format!("BY n0, {at}") } else { String::new() };
                format!("({})-[:new {by} {}]->({})", name(a), says(at), name(b))
            }
        });
        let template = node_texts.chain(arc_texts).join(", ");

        let (query, case) = self.query(&format!("CONSTRUCT {template}"));
        let expected = self.construct(&nodes, &arcs, &self.matches);
        assert_eq!(show(&self.run(&query).object().expect(&case)), expected, "{case}");

        let (query, case) = self.query(&format!("CONSTRUCT EACH {template}"));
        let made = self.run(&query).objects().expect(&case).map(|own| show(&own.expect(&case)));
        let expected = self.matches.chunks(1).map(|one| self.construct(&nodes, &arcs, one));
        assert_eq!(made.counts(), expected.counts(), "{case}");
    }

    /// The union of the template over `matches`.
    fn construct(
        &self,
        nodes: &[NodePiece],
        arcs: &[ArcPiece],
        matches: &[Embedding],
    ) -> Vec<String> {
        let (mut builder, mut copies) = (Object::builder(), vec![None; self.object.node_count()]);
        let mut keep = |builder: &mut subgrep_objects::Builder, node: NodeId| {
            *copies[node.index()].get_or_insert_with(|| builder.copy_node(self.object.node(node)))
        };
        let members = |group: &[usize]| group.iter().map(|&at| &matches[at]).collect_vec();
        let mut images = vec![vec![None; nodes.len()]; matches.len()];
        for (piece, &kind) in nodes.iter().enumerate() {
            let groups = (0..matches.len()).into_group_map_by(|&at| match kind {
                NodePiece::Fresh => Value::from(at),
                NodePiece::Kept(node) | NodePiece::By(node, false) => matches[at].0[node].into(),
                NodePiece::By(node, true) => self.object.node(matches[at].0[node]).get("w"),
            });
            for group in groups.values() {
                let made = if let NodePiece::Kept(node) = kind {
                    keep(&mut builder, matches[group[0]].0[node])
                } else {
                    let made = builder.add_node(["New", &format!("P{piece}")]);
                    let says = summary(piece, &members(group));
                    says.into_iter()
                        .for_each(|(name, value)| builder.set_property(made, name, value));
                    made
                };
                group.iter().for_each(|&at| images[at][piece] = Some(made));
            }
        }
        let mut kept = Vec::new();
        for (piece, &kind) in arcs.iter().enumerate() {
            match kind {
                ArcPiece::Kept(arc) => {
                    for (nodes, trails) in matches {
                        self.ends(arc).iter().for_each(|&end| _ = keep(&mut builder, nodes[end]));
                        kept.extend(trails[arc].iter().copied());
                    }
                }
                ArcPiece::New(ends, by) => {
                    let groups = (0..matches.len()).into_group_map_by(|&at| {
                        (
                            ends.map(|end| images[at][end].unwrap()),
                            if by { matches[at].0[0].index() } else { at },
                        )
                    });
                    for (([source, target], _), group) in groups {
                        let made = builder.add_arc(source, "new", target);
                        let says = summary(piece, &members(&group));
                        says.into_iter()
                            .for_each(|(name, value)| builder.set_arc_property(made, name, value));
                    }
                }
            }
        }
        for arc in kept.into_iter().unique().map(|arc| self.object.arc(arc)) {
            let [source, target] =
                [arc.source(), arc.target()].map(|end| keep(&mut builder, end.id()));
            builder.copy_arc(arc, source, target);
        }
        show(&builder.finish().unwrap())
    }
}

#[test]
fn focus_and_transformation_follow_their_definitions() {
    let matched = (0..1500).filter(|&seed| subgrep_objects::generate::seeded(seed, check)).count();
    assert!(matched > 500, "only {matched} cases had a match");
}
