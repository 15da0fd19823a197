//! Ground F-logic facts: a node for each term, a label for each class and an arc for each result of a method.

mod parse;
mod tokens;

use foldhash::{HashMap, HashSet};
use parse::{Facts, Id, Link};
use tokens::{Token, Tokens};

use super::error::Fault;
use super::source::Source;
use crate::{Builder, NodeId, Value};

/// The objects that the inputs so far have described, since a term means the same in each.
#[derive(Default)]
pub(super) struct Frames {
    nodes: HashMap<crate::Text, NodeId>,
    members: Vec<(NodeId, crate::Text)>,
    superclasses: HashMap<crate::Text, Vec<crate::Text>>,
    links: HashSet<Link>,
}

pub(super) fn read(
    source: &Source<'_>,
    builder: &mut Builder,
    frames: &mut Frames,
) -> Result<(), Fault> {
    let facts = parse::parse(source)?;
    let nodes = frames.add_nodes(&facts, source, builder);
    frames.add_labels(&facts, &nodes, source, builder)?;
    let Facts { terms, mut links, .. } = facts;
    links.sort_by_key(|own| own.1);
    for (link, offset) in links {
        source.tick()?;
        let [from, to] = link.ends.map(|end| nodes[end]);
        let parameters = link.parameters.iter().map(|&own| nodes[own].index()).collect();
        if !frames.links.insert(Link {
            ends: [from.index(), to.index()],
            parameters,
            ..link.clone()
        }) {
            continue;
        }
        let arc = builder.add_arc(from, &*link.label, to);
        source.place_arc(builder, arc, offset);
        link.method.into_iter().for_each(|name| builder.set_arc_property(arc, "method", name));
        for (at, term) in link.parameters.iter().map(|&own| &terms[own]).enumerate() {
            let name = if at == 0 { "param".to_owned() } else { format!("param{}", at + 1) };
            let value =
                if term.value.is_null() { term.key.clone().into() } else { term.value.clone() };
            builder.set_arc_property(arc, &name, value);
        }
    }
    Ok(())
}

/// Whether a first line is F-logic, as in `a : b.`, rather than YAML, as in `a: b.`, or a table.
pub(super) fn is_fact(line: &str) -> bool {
    let mut tokens = Tokens::new(line);
    while !matches!(tokens.token, Token::End | Token::Stray | Token::Variable) {
        tokens.advance();
    }
    let is_marked =
        line.contains(" : ") || line.contains("::") || line.contains('[') && line.contains("->");
    is_marked && line.ends_with(['.', ';']) && tokens.token == Token::End
}

impl Frames {
    /// The node of each term that stands for an object.
    fn add_nodes(
        &mut self,
        facts: &Facts,
        source: &Source<'_>,
        builder: &mut Builder,
    ) -> Vec<NodeId> {
        let (terms, mut equals) = (&facts.terms, HashMap::<Id, Vec<Id>>::default());
        for &(a, b) in &facts.equalities {
            equals.entry(a).or_default().push(b);
            equals.entry(b).or_default().push(a);
        }
        let mut objects: Vec<_> =
            (terms.iter().zip(0..)).filter_map(|(own, id)| Some((own.offset?, id))).collect();
        objects.sort_unstable();
        let mut nodes = vec![None; terms.len()];
        for (offset, id) in objects {
            if nodes[id].is_some() {
                continue;
            }
            let same = reachable(&id, &equals);
            let known = same.iter().find_map(|&&own| self.nodes.get(&terms[own].key).copied());
            let node = known.unwrap_or_else(|| {
                let node = builder.push_node(None);
                builder.set_key(node, terms[id].key.clone());
                source.place_node(builder, node, offset);
                node
            });
            for &own in same {
                nodes[own] = Some(*self.nodes.entry(terms[own].key.clone()).or_insert(node));
                if nodes[own] != Some(node) {
                    source.warn(Fault::at(
                        offset,
                        "earlier inputs have told these terms apart, and so they stay",
                    ));
                } else if !matches!(terms[own].value, Value::Null) {
                    builder.set_value(node, terms[own].value.clone());
                }
            }
        }
        nodes.into_iter().map(|own| own.unwrap_or(NodeId(u32::MAX))).collect()
    }

    /// A member of a class is a member of all above it.
    fn add_labels(
        &mut self,
        facts: &Facts,
        nodes: &[NodeId],
        source: &Source<'_>,
        builder: &mut Builder,
    ) -> Result<(), Fault> {
        let name = |id: Id| facts.terms[id].name();
        let first = if facts.subclasses.is_empty() { self.members.len() } else { 0 };
        facts.subclasses.iter().for_each(|&(below, above)| {
            self.superclasses.entry(name(below)).or_default().push(name(above))
        });
        self.members
            .extend(facts.members.iter().map(|&(member, class)| (nodes[member], name(class))));
        for (node, class) in &self.members[first..] {
            let all = reachable(class, &self.superclasses);
            source.grow(all.len(), "inherited classes", 0)?;
            for class in all {
                let label = builder.symbol(class);
                builder.add_label(*node, label);
            }
        }
        Ok(())
    }
}

/// `start` comes first.
fn reachable<'a, T: Eq + std::hash::Hash>(
    start: &'a T,
    next: &'a HashMap<T, Vec<T>>,
) -> Vec<&'a T> {
    let (mut all, mut seen, mut at) = (vec![start], HashSet::default(), 0);
    while let Some(&own) = all.get(at) {
        all.extend(
            next.get(own).into_iter().flatten().filter(|&far| far != start && seen.insert(far)),
        );
        at += 1;
    }
    all
}
