//! Orders rules so that whatever one negates or aggregates is complete before it runs.

use std::collections::VecDeque;
use std::sync::Arc;

use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::Rule;
use super::reads::{Need, Read};
use super::topic::field_topics;
use super::topic::{Aspect, Topic, Write, is_new, label_topic};
use crate::error::ErrorKind;
use crate::error::{Error, Result};
use crate::plan::{Op, Origin, Piece};
use crate::{Map, Set};

/// They grow with the square of the rules, before any limit of a run applies.
const MAX_DEPENDENCIES: usize = 2_000_000;

#[derive(Debug)]
pub struct Strata {
    /// The rules that run together, in order.
    pub groups: Vec<Vec<usize>>,
    /// Rules that read arcs or labels of any name, and had to run before some that derive such. Each must find nothing
    /// new at the end, or else this is the error.
    pub doubtful: Map<usize, Error>,
}

/// One rule reads what another derives.
#[derive(Clone, Copy)]
struct Dependency<'a> {
    writer: usize,
    reader: usize,
    /// Inflationary rules depend on each other for no reason but to run together.
    cause: Option<(&'a Read, &'a Write)>,
    is_strict: bool,
}

impl Dependency<'_> {
    fn is_vague(&self) -> bool {
        let is_vague = |(read, write): (&Read, &Write)| {
            read.topic.name.is_none()
                && read.need == Need::Nothing
                && (write.topic.name.is_some() || write.at_birth)
        };
        self.cause.is_some_and(is_vague)
    }
}

impl Strata {
    pub fn new(rules: &[Arc<Rule>]) -> Result<Self> {
        let mut writes: Vec<_> = rules.iter().map(|rule| all_writes(rule, rules)).collect();
        late_properties(rules).into_iter().for_each(|(rule, write)| writes[rule].push(write));
        let (mut dependencies, mut doubtful) = (dependencies(rules, &writes)?, Map::default());
        loop {
            let groups = components(rules.len(), &dependencies);
            let group_of: Map<_, _> = (groups.iter().enumerate())
                .flat_map(|(at, all)| all.iter().map(move |&own| (own, at)))
                .collect();
            let is_inside = |own: &&Dependency<'_>| group_of[&own.writer] == group_of[&own.reader];
            let Some(&strict) = dependencies.iter().filter(is_inside).find(|own| own.is_strict)
            else {
                return Ok(Strata { groups, doubtful });
            };
            let error = cycle(rules, strict, &dependencies);
            let later: Set<_> =
                downstream(strict.reader, dependencies.iter().filter(|own| !own.is_vague()))
                    .into_keys()
                    .collect();
            let is_later = |rule: usize| rule == strict.reader || later.contains(&rule);
            let is_cut = |own: &mut Dependency<'_>| {
                own.is_vague() && is_inside(&&*own) && is_later(own.writer) && !is_later(own.reader)
            };
            let cut: Vec<_> = dependencies.extract_if(.., is_cut).collect();
            if cut.is_empty() {
                return Err(error);
            }
            doubtful.extend(cut.iter().map(|own| (own.reader, error.clone())));
        }
    }
}

/// A merge changes all that is known of its nodes. Of nodes that the rule makes, only their makers know anything.
fn all_writes(rule: &Rule, rules: &[Arc<Rule>]) -> Vec<Write> {
    let template = rule.template();
    let merged = template.merges.iter().flatten().map(|&node| &template.nodes[node]).collect_vec();
    if merged.iter().any(|piece| !is_new(piece) || piece.labels.is_empty()) {
        return Write::everything(false).chain(rule.writes.iter().cloned()).collect();
    }
    let labels = merged
        .iter()
        .flat_map(|piece| &piece.labels)
        .map(|own| label_topic(Aspect::Label, own))
        .collect_vec();
    let makes = |other: &&Arc<Rule>| {
        other
            .writes
            .iter()
            .any(|own| own.at_birth && labels.iter().any(|label| label.meets(&own.topic)))
    };
    let makers = rules.iter().take(if merged.is_empty() { 0 } else { usize::MAX }).filter(makes);
    let changed =
        makers.flat_map(|own| &own.writes).map(|own| Write { at_birth: false, ..own.clone() });
    changed.chain(rule.writes.iter().cloned()).unique().collect()
}

/// Pieces with the same labels share their nodes. A property may come after its node, unless all of them give it as a constant.
fn late_properties(rules: &[Arc<Rule>]) -> Vec<(usize, Write)> {
    let mut families = Map::<Vec<_>, Vec<(usize, &Piece)>>::default();
    for (number, rule) in rules.iter().enumerate() {
        for piece in rule
            .template()
            .nodes
            .iter()
            .filter(|own| matches!(own.origin, Origin::By { family: 0, .. }))
        {
            let labels =
                piece.labels.iter().map(|own| label_topic(Aspect::Label, own).name).sorted();
            families.entry(labels.collect()).or_default().push((number, piece));
        }
    }
    let (is_computed, mut late) = (families.keys().any(|own| own.contains(&None)), Vec::new());
    for pieces in families.values() {
        let constants = pieces
            .iter()
            .flat_map(|own| &own.1.fields)
            .filter(|own| matches!(&own.1.op, Op::Constant(value) if !value.0.is_null()));
        let givers = constants
            .filter_map(|own| Some(Topic::named(Aspect::Property, own.0.as_ref()?)))
            .counts();
        for &(rule, piece) in pieces {
            let topics = field_topics(piece, Aspect::Property)
                .into_iter()
                .filter(|own| is_computed || givers.get(own) != Some(&pieces.len()));
            late.extend(topics.map(|topic| (rule, Write { topic, at_birth: false })));
        }
    }
    late
}

fn dependencies<'a>(
    rules: &'a [Arc<Rule>],
    writes: &'a [Vec<Write>],
) -> Result<Vec<Dependency<'a>>> {
    let mut by_topic = Map::<&Topic, Vec<(usize, &Write)>>::default();
    for (writer, write) in
        writes.iter().enumerate().flat_map(|(at, all)| all.iter().map(move |own| (at, own)))
    {
        by_topic.entry(&write.topic).or_default().push((writer, write));
    }
    let mut all = Vec::new();
    for (reader, rule) in rules.iter().enumerate() {
        for read in &rule.reads {
            let writers = match read.topic.name {
                Some(_) => [&read.topic, &Topic::any(read.topic.aspect)]
                    .into_iter()
                    .filter_map(|own| by_topic.get(own))
                    .collect_vec(),
                None => by_topic
                    .iter()
                    .filter(|own| own.0.aspect == read.topic.aspect)
                    .map(|own| own.1)
                    .collect(),
            };
            all.extend(writers.into_iter().flatten().map(|&(writer, write)| {
                let waits = read.need == Need::Done
                    || (read.need == Need::NamedDone && write.topic.name.is_some());
                let is_strict =
                    waits && !rule.is_inflationary && (read.sees_births || !write.at_birth);
                Dependency { writer, reader, cause: Some((read, write)), is_strict }
            }));
            if all.len() > MAX_DEPENDENCIES {
                let cause = format!(
                    "the rules read what others derive in more than {MAX_DEPENDENCIES} ways"
                );
                return Err(Error::new(ErrorKind::TooLarge, cause).at(rule.span));
            }
        }
    }
    let together = rules.iter().positions(|rule| rule.is_inflationary).collect_vec();
    let ring = together.iter().zip(together.iter().cycle().skip(1));
    all.extend(ring.map(|(&writer, &reader)| Dependency {
        writer,
        reader,
        cause: None,
        is_strict: false,
    }));
    Ok(all)
}

/// The sets of rules that depend on each other, each after those that it reads.
fn components(count: usize, dependencies: &[Dependency<'_>]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), (), usize>::default();
    (0..count).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(dependencies.iter().map(|own| (own.reader, own.writer)));
    kosaraju_scc(&graph)
        .into_iter()
        .map(|group| group.into_iter().map(|own| own.index()).sorted().collect())
        .collect()
}

/// The rules that depend on `start`, each with the last link of a shortest chain.
fn downstream<'a, 'r>(
    start: usize,
    dependencies: impl Iterator<Item = &'a Dependency<'r>>,
) -> Map<usize, &'a Dependency<'r>> {
    let by_writer = dependencies.into_group_map_by(|own| own.writer);
    let (mut reached, mut queue) = (Map::default(), VecDeque::from([start]));
    while let Some(rule) = queue.pop_front() {
        for &link in by_writer.get(&rule).into_iter().flatten() {
            if !reached.contains_key(&link.reader) {
                reached.insert(link.reader, link);
                queue.push_back(link.reader);
            }
        }
    }
    reached
}

fn cycle(rules: &[Arc<Rule>], strict: Dependency<'_>, dependencies: &[Dependency<'_>]) -> Error {
    let reached = downstream(strict.reader, dependencies.iter());
    let links = std::iter::successors(Some(&strict), |last| {
        reached.get(&last.writer).copied().filter(|_| last.writer != strict.reader)
    });
    let describe = |link: &Dependency<'_>| {
        let [reader, writer] = [link.reader, link.writer].map(|own| &rules[own].name);
        let Some((read, write)) = link.cause else {
            return format!("`{reader}` runs together with `{writer}`");
        };
        let topic = if read.topic.name.is_some() { &read.topic } else { &write.topic };
        let merges = !rules[link.writer].template().merges.is_empty()
            && !rules[link.writer].writes.contains(write);
        let (needs, gives) = (
            if link.is_strict { "needs all of" } else { "reads" },
            if merges { "changes by merging" } else { "derives" },
        );
        format!("`{reader}` {needs} {topic}, which `{writer}` {gives}")
    };
    let cause = format!(
        "there is a cycle through negation or aggregation: {}",
        links.map(describe).join("; ")
    );
    Error::invalid(strict.cause.map_or(rules[strict.reader].span, |own| own.0.span), cause)
        .with_remedy("derive under another name, or write INFLATIONARY RULE to test only what is known so far")
}
