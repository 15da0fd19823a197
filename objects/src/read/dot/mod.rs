//! DOT, with the nodes and edges that Graphviz finds in it. Subgraphs are flattened.
//!
//! The parser is our own because those at hand keep no positions, and recurse without a limit.

mod tokens;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use tokens::{Token, Tokens};

use super::error::Fault;
use super::ids::{Id, Ids};
use super::owner::{Owner, Slot};
use super::{GRAPH_PROPERTIES, LABEL_FIELDS, Source, UNDIRECTED};
use crate::{ArcId, Builder, NodeId, Value};

const MAX_DEPTH: usize = 256;
/// An arc counts as this many bytes towards the limit on growth.
const ARC_COST: usize = 4;

pub(super) fn is_dot(text: &str) -> bool {
    Tokens::new(text).and_then(|mut tokens| header(&mut tokens)).is_ok()
}

/// Reads up to the brace, and says whether the graph is strict and whether it is directed.
fn header(tokens: &mut Tokens<'_>) -> Result<(bool, bool), Fault> {
    let is_strict = tokens.eat(&Token::Keyword("strict"))?;
    let is_directed = tokens.eat(&Token::Keyword("digraph"))?;
    if !is_directed && !tokens.eat(&Token::Keyword("graph"))? {
        return Err(tokens.expected("`graph` or `digraph`"));
    }
    tokens.id()?;
    if tokens.token == Token::Mark(b'{') {
        Ok((is_strict, is_directed))
    } else {
        Err(tokens.expected("`{`"))
    }
}

/// Each graph in the file has its own nodes.
pub(super) fn read(source: &Source<'_>, builder: &mut Builder) -> Result<(), Fault> {
    let tokens = &mut Tokens::new(source.text)?;
    loop {
        let start = tokens.span.start;
        let (is_strict, is_directed) = header(tokens)?;
        if !is_directed {
            source.omit(start, UNDIRECTED);
        }
        let (ids, edges, subgraphs, labels) = Default::default();
        let mut graph = Graph {
            source,
            tokens,
            builder,
            is_strict,
            is_directed,
            ids,
            edges,
            subgraphs,
            labels,
        };
        graph.body(&mut Scope::default(), 0)?;
        for ((owner, _), text) in graph.labels {
            owner.put_labels(builder, &text);
        }
        if tokens.token == Token::End {
            return Ok(());
        }
    }
}

type Attributes<'a> = Vec<(Cow<'a, str>, Cow<'a, str>)>;

/// A node at one end of an edge, and its port.
type End<'a> = (NodeId, Option<Cow<'a, str>>);

#[derive(Clone, Default)]
struct Scope<'a> {
    /// For nodes, then for edges.
    defaults: [Rc<Attributes<'a>>; 2],
    members: Vec<NodeId>,
}

struct Graph<'a, 'b> {
    source: &'b Source<'a>,
    tokens: &'b mut Tokens<'a>,
    builder: &'b mut Builder,
    is_strict: bool,
    is_directed: bool,
    ids: Ids,
    /// The edges that a later statement may name again: those with a key, or all if the graph is strict.
    edges: HashMap<([NodeId; 2], Option<Cow<'a, str>>), ArcId>,
    subgraphs: HashMap<Cow<'a, str>, Scope<'a>>,
    /// A later statement may replace a label, so they are given last.
    labels: BTreeMap<(Owner, usize), Cow<'a, str>>,
}

impl<'a> Graph<'a, '_> {
    fn body(&mut self, scope: &mut Scope<'a>, depth: usize) -> Result<(), Fault> {
        if depth > MAX_DEPTH {
            return Err(Fault::at(
                self.tokens.span.start,
                format!("subgraphs nest more than {MAX_DEPTH} deep"),
            ));
        }
        self.tokens.mark(b'{')?;
        while !self.tokens.eat(&Token::Mark(b'}'))? {
            self.source.tick()?;
            match self.tokens.token {
                Token::Mark(b';') => drop(self.tokens.advance()?),
                Token::Keyword(kind @ ("graph" | "node" | "edge")) => {
                    let start = self.tokens.span.start;
                    self.tokens.advance()?;
                    let attributes = self.attributes()?;
                    if kind == "graph" && !attributes.is_empty() {
                        self.source.omit(start, GRAPH_PROPERTIES);
                    }
                    if kind != "graph" {
                        let defaults = &mut scope.defaults[usize::from(kind == "edge")];
                        self.source.grow(defaults.len(), "defaults", self.tokens.span.start)?;
                        let (defaults, names) = (
                            Rc::make_mut(defaults),
                            HashSet::from_iter(attributes.iter().map(|own| &own.0)),
                        );
                        defaults.retain(|own| !names.contains(&own.0));
                        defaults.extend(attributes);
                    }
                }
                _ => self.statement(scope, depth)?,
            }
        }
        Ok(())
    }

    fn attributes(&mut self) -> Result<Attributes<'a>, Fault> {
        let mut attributes = Vec::new();
        while self.tokens.eat(&Token::Mark(b'['))? {
            while !self.tokens.eat(&Token::Mark(b']'))? {
                let name = self.tokens.needed_id("the name of an attribute, or `]`")?;
                let has_value = self.tokens.eat(&Token::Mark(b'='))?;
                self.omit_markup();
                attributes.push((
                    name,
                    if has_value { self.tokens.needed_id("a value")? } else { "true".into() },
                ));
                _ = self.tokens.eat(&Token::Mark(b','))? || self.tokens.eat(&Token::Mark(b';'))?;
            }
        }
        Ok(attributes)
    }

    /// Graphviz draws more than text for the current token if it is HTML, or has escapes.
    fn omit_markup(&self) {
        if !self.source.settings.tells_omissions {
            return;
        }
        let span = self.tokens.span.clone();
        let (at, written) = (span.start, self.source.text.get(span).unwrap_or_default());
        if written.starts_with('<') {
            self.source.omit(at, "HTML becomes plain text");
        } else if written != r#""\N""# && tokens::has_escape(written) {
            self.source.omit(at, "escapes such as `\\n` and `\\l` become plain text");
        }
    }

    fn statement(&mut self, scope: &mut Scope<'a>, depth: usize) -> Result<(), Fault> {
        let (start, is_node) = (self.tokens.span.start, matches!(self.tokens.token, Token::Id(_)));
        let place = self.source.place(start);
        let first = match self.tokens.id()? {
            Some(_) if self.tokens.eat(&Token::Mark(b'='))? => {
                self.source.omit(start, GRAPH_PROPERTIES);
                return self.tokens.needed_id("a value").map(drop);
            }
            id => self.ends(id.map(|id| (id, start)), scope, depth)?,
        };
        let mut chain = vec![first];
        while self.tokens.eat(&Token::Edge)? {
            let at = self.tokens.span.start;
            let id = self.tokens.id()?.map(|id| (id, at));
            chain.push(self.ends(id, scope, depth)?);
        }
        let attributes = self.attributes()?;
        if let ([nodes], true) = (&chain[..], is_node) {
            return nodes
                .iter()
                .try_for_each(|end| self.give(Owner::Node(end.0), &attributes, start));
        }
        let key = attributes.iter().rfind(|own| own.0 == "key").map(|own| own.1.clone());
        for pair in chain.windows(2) {
            self.source.grow(
                ARC_COST * (pair[0].len() * pair[1].len()).saturating_sub(1),
                "edges between subgraphs",
                start,
            )?;
            for (tail, head) in
                pair[0].iter().flat_map(|tail| pair[1].iter().map(move |head| (tail, head)))
            {
                let (arc, is_new) = self.edge([tail.0, head.0], key.clone());
                if is_new {
                    self.builder.set_arc_position(arc, place.0, place.1);
                    self.give(Owner::Arc(arc), &scope.defaults[1], start)?;
                }
                let ports = [("tailport", &tail.1), ("headport", &head.1)].into_iter();
                let ports: Attributes<'a> =
                    ports.filter_map(|(name, port)| Some((name.into(), port.clone()?))).collect();
                self.give(Owner::Arc(arc), &ports, start)?;
                self.give(Owner::Arc(arc), &attributes, start)?;
            }
        }
        Ok(())
    }

    /// The nodes of a list that starts with `id`, or else of a subgraph.
    fn ends(
        &mut self,
        id: Option<(Cow<'a, str>, usize)>,
        scope: &mut Scope<'a>,
        depth: usize,
    ) -> Result<Vec<End<'a>>, Fault> {
        let Some((mut id, mut at)) = id else { return self.subgraph(scope, depth) };
        let mut ends = Vec::new();
        loop {
            let (node, mut port) = (self.node(&id, at, scope)?, None);
            scope.members.extend((depth > 0).then_some(node));
            while self.tokens.eat(&Token::Mark(b':'))? {
                let part = self.tokens.needed_id("a port")?;
                port = Some(port.map_or(part.clone(), |port: Cow<'a, str>| port + ":" + part));
            }
            ends.push((node, port));
            if !self.tokens.eat(&Token::Mark(b','))? {
                return Ok(ends);
            }
            at = self.tokens.span.start;
            id = self.tokens.needed_id("a node")?;
        }
    }

    fn subgraph(&mut self, outer: &mut Scope<'a>, depth: usize) -> Result<Vec<End<'a>>, Fault> {
        let start = self.tokens.span.start;
        let name = match self.tokens.eat(&Token::Keyword("subgraph"))? {
            true => self.tokens.id()?,
            false if self.tokens.token == Token::Mark(b'{') => None,
            false => return Err(self.tokens.expected("a node, a subgraph or `}`")),
        };
        if name.is_some() {
            self.source.omit(start, "subgraphs and clusters are flattened");
        }
        let known = name.as_ref().and_then(|name| self.subgraphs.remove(name));
        let mut scope = known
            .unwrap_or_else(|| Scope { defaults: outer.defaults.clone(), members: Vec::new() });
        if name.is_none() || self.tokens.token == Token::Mark(b'{') {
            self.body(&mut scope, depth + 1)?;
        }
        self.source.grow(scope.members.len(), "subgraphs", start)?;
        scope.members.sort_unstable();
        scope.members.dedup();
        outer.members.extend(scope.members.iter().filter(|_| depth > 0));
        let ends = scope.members.iter().map(|&node| (node, None)).collect();
        self.subgraphs.extend(name.map(|name| (name, scope)));
        Ok(ends)
    }

    fn node(&mut self, id: &str, at: usize, scope: &Scope<'a>) -> Result<NodeId, Fault> {
        if let Some(node) = self.ids.get(Id::from(id)) {
            return Ok(node);
        }
        let node = self.builder.push_node(None);
        self.ids.insert(Id::from(id), node);
        self.builder.set_text_key(node, id, true);
        self.source.place_node(self.builder, node, at);
        self.give(Owner::Node(node), &scope.defaults[0], at).map(|()| node)
    }

    fn edge(&mut self, [tail, head]: [NodeId; 2], key: Option<Cow<'a, str>>) -> (ArcId, bool) {
        let ends = if self.is_directed { [tail, head] } else { [tail.min(head), tail.max(head)] };
        let name =
            (self.is_strict || key.is_some()).then(|| (ends, key.filter(|_| !self.is_strict)));
        if let Some(&arc) = name.as_ref().and_then(|name| self.edges.get(name)) {
            return (arc, false);
        }
        let arc = self.builder.push_arc(tail, None, head);
        self.edges.extend(name.map(|name| (name, arc)));
        (arc, true)
    }

    fn give(&mut self, owner: Owner, attributes: &Attributes<'a>, at: usize) -> Result<(), Fault> {
        for (name, value) in attributes {
            self.source.grow(1 + value.len() / 8, "defaults", at)?;
            match (LABEL_FIELDS.iter().position(|field| field == name), owner) {
                // `\N` stands for the node's name, and is what Graphviz writes for no label.
                (Some(field), _) if value == "\\N" => drop(self.labels.remove(&(owner, field))),
                (Some(field), _) => drop(self.labels.insert((owner, field), value.clone())),
                (None, Owner::Arc(arc)) if name == "key" => {
                    self.builder.set_arc_text_key(arc, value, true)
                }
                (None, _) => {
                    let slot = Slot::new(name, self.builder);
                    match value.is_empty() {
                        true => owner.put(self.builder, slot, Value::Null),
                        false => owner.put_text(self.builder, slot, value, true),
                    }
                }
            }
        }
        Ok(())
    }
}
