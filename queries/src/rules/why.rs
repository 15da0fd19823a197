//! `WHY`: the tree of rules and matches that leads from the input to a fact.

use std::sync::Arc;

use itertools::Itertools;
use subgrep_objects::lexical::{QuotedName, QuotedText};
use subgrep_objects::{ArcId, NodeId, Object, Position, Value};

use super::news::{Link, full_name};
use super::reads::Need;
use super::topic::Aspect;
use super::trace::{Cause, Fact, Trace};
use super::{Rule, fire, template};
use crate::Set;
use crate::error::{Error, Result};
use crate::eval::{Context, Restriction, Settings, members};
use crate::execute::{Made, first_match};

pub const WHY_COLUMNS: [&str; 5] = ["depth", "fact", "rule", "match", "source"];

#[derive(Clone, PartialEq, Eq, Hash)]
enum Subject {
    Fact(Fact),
    Arc(ArcId),
    /// By its place in the trace.
    Merge(usize),
}

struct Teller<'a> {
    context: &'a Context,
    object: &'a Object,
    rules: &'a [Arc<Rule>],
    trace: &'a Trace,
}

/// A map with [`WHY_COLUMNS`] for the fact, and after each derived one, one for each premise. A fact that comes again is
/// not followed again.
pub fn why(
    context: &Context,
    element: &Value,
    label: Option<&str>,
    property: Option<&str>,
) -> Result<Value> {
    let (object, none) = (&context.object, Trace::default());
    let rules = context.plan.tables.lens.program.as_ref().map_or(&[][..], |own| &own.rules);
    let trace = context.derivation.as_ref().and_then(|own| own.trace.as_ref()).unwrap_or(&none);
    let teller = Teller { context, object, rules, trace };
    let mut open = Vec::new();
    for member in members(element).iter().rev().filter(|own| !own.is_null()) {
        open.extend(
            teller.subjects(member, label, property)?.into_iter().rev().map(|own| (0u32, own)),
        );
    }
    let (mut steps, mut seen) = (Vec::new(), Set::default());
    while let Some((depth, subject)) = open.pop() {
        context.check()?;
        let (fact, position) = teller.describe(&subject);
        let mut row = [
            depth.into(),
            fact.into(),
            Value::Null,
            Value::Null,
            position.map(|own| own.to_string()).into(),
        ];
        if let Some(cause) = teller.cause(&subject)? {
            let rule = &rules[cause.rule];
            let named =
                teller.witness(&cause).filter_map(|(name, _, value)| Some((name?, value.clone())));
            let line = rule.plan.tables.text[..rule.span.start].matches('\n').count() + 1;
            row[2..].clone_from_slice(&[
                rule.name.as_str().into(),
                Value::Map(named.collect()),
                format!("line {line}").into(),
            ]);
            if seen.insert(subject) {
                open.extend(teller.premises(&cause)?.into_iter().rev().map(|own| (depth + 1, own)));
            }
        }
        steps.push(Value::Map(WHY_COLUMNS.into_iter().zip(row).collect()));
    }
    Ok(steps.into())
}

impl Teller<'_> {
    /// None if the element lacks what is asked about.
    fn subjects(
        &self,
        element: &Value,
        label: Option<&str>,
        property: Option<&str>,
    ) -> Result<Vec<Subject>> {
        let (object, store) = (self.object, self.object.store());
        let fact = |holds: bool, fact| Vec::from_iter(holds.then_some(Subject::Fact(fact)));
        Ok(match (element, label, property) {
            (&Value::Node(node), Some(label), _) => fact(
                object.node(node).has_label(label),
                Fact::Label(node, full_name(object, label)),
            ),
            (&Value::Node(node), _, Some(name))
                if store.node_property(node.raw(), &store.resolve(name)).is_null() =>
            {
                let labels = store.resolve(name);
                let arcs = labels
                    .symbols()
                    .iter()
                    .flat_map(|&own| store.outgoing().run(node.raw(), Some(own)).arcs);
                arcs.map(|&own| Subject::Arc(ArcId::from_raw(own))).collect()
            }
            (&Value::Node(node), _, Some(name)) => {
                fact(true, Fact::Property(Made::Node(node), full_name(object, name)))
            }
            (&Value::Node(node), ..) => {
                let merges = self.trace.merges.iter().positions(|own| own.0[0] == node);
                fact(true, Fact::Node(node)).into_iter().chain(merges.map(Subject::Merge)).collect()
            }
            (&Value::Arc(arc), _, Some(name)) => fact(
                !object.arc(arc).get(name).is_null(),
                Fact::Property(Made::Arc(arc), full_name(object, name)),
            ),
            (&Value::Arc(arc), ..) => vec![Subject::Arc(arc)],
            (Value::Path(path), ..) => path.arcs().iter().map(|&own| Subject::Arc(own)).collect(),
            (other, ..) => return Err(Error::wrong_type("a node, an arc or a path", other)),
        })
    }

    fn describe(&self, subject: &Subject) -> (String, Option<Position<'_>>) {
        let object = self.object;
        let literal = |value: Value| {
            value.as_str().map_or_else(|| value.to_string(), |own| QuotedText(own).to_string())
        };
        let name = |node: NodeId| {
            Some(object.node(node).value())
                .filter(|own| !own.is_null())
                .map_or_else(|| object.node(node).key().to_string(), literal)
        };
        let shown =
            |full: &str| {
                object.store().resolve(full).symbols().first().map_or_else(String::new, |&own| {
                    QuotedName(object.store().shown(own)).to_string()
                })
            };
        let arc = |id: ArcId| {
            let own = object.arc(id);
            let label =
                own.label().map(|label| format!(":{}", QuotedName(label))).unwrap_or_default();
            let fields = own
                .properties()
                .map(|(key, value)| format!("{}: {}", QuotedName(key), literal(value)))
                .join(", ");
            let fields = if fields.is_empty() { fields } else { format!(" {{{fields}}}") };
            (
                format!(
                    "({})-[{label}{fields}]->({})",
                    name(own.source().id()),
                    name(own.target().id())
                ),
                own.position(),
            )
        };
        let (node, rest) = match subject {
            &Subject::Arc(id) | &Subject::Fact(Fact::Property(Made::Arc(id), _)) => return arc(id),
            &Subject::Merge(at) => {
                return (format!("({0}) = ({0})", name(self.trace.merges[at].0[0])), None);
            }
            Subject::Fact(Fact::Label(node, label)) => (*node, format!(":{}", shown(label))),
            Subject::Fact(Fact::Property(Made::Node(node), key)) => {
                (*node, format!(" {{{}: {}}}", shown(key), literal(object.node(*node).get(key))))
            }
            &Subject::Fact(Fact::Node(node) | Fact::Arc(Link { ends: [node, _], .. })) => {
                (node, String::new())
            }
        };
        (format!("({}{rest})", name(node)), object.node(node).position())
    }

    /// What an element has had from the start has the cause of the element.
    fn cause(&self, subject: &Subject) -> Result<Option<Cause>> {
        let known = |fact: &Fact| self.trace.causes.get(fact).cloned();
        Ok(match subject {
            &Subject::Merge(at) => Some(self.trace.merges[at].1.clone()),
            Subject::Fact(fact) if self.trace.causes.contains_key(fact) => known(fact),
            &Subject::Fact(Fact::Label(node, _) | Fact::Property(Made::Node(node), _)) => {
                known(&Fact::Node(node))
            }
            &Subject::Arc(arc) | &Subject::Fact(Fact::Property(Made::Arc(arc), _)) => {
                let mut link = Link::of(self.object, arc);
                link.properties.retain(|own| {
                    !self.trace.causes.contains_key(&Fact::Property(Made::Arc(arc), own.0.clone()))
                });
                return self
                    .search(arc, &link)
                    .transpose()
                    .or_else(|| known(&Fact::Arc(link)).map(Ok))
                    .transpose();
            }
            Subject::Fact(_) => None,
        })
    }

    fn search(&self, arc: ArcId, link: &Link) -> Result<Option<Cause>> {
        let (rounds, context) = (&self.trace.rounds, self.context);
        let round = rounds
            .get(rounds.partition_point(|own| own.arcs.end <= arc.raw()))
            .filter(|own| own.arcs.contains(&arc.raw()));
        let Some((round, program)) = round.zip(context.plan.tables.lens.program.as_ref()) else {
            return Ok(None);
        };

        for &rule in &program.strata.groups[round.stratum] {
            let plan = &self.rules[rule].witnessed;
            let is_it = |own: &(&str, _)| {
                link.label
                    .as_ref()
                    .is_some_and(|label| *label == own.0 || *label == full_name(self.object, own.0))
            };
            for (_, ends) in fire::plain_arcs(plan).unwrap_or_default().into_iter().filter(is_it) {
                if let Some(row) = self.rematch(
                    rule,
                    round.arcs.start,
                    &[(ends[0], link.ends[0]), (ends[1], link.ends[1])],
                )? {
                    let witness =
                        template(plan).witness.iter().map(|own| row[own.1].clone()).collect();
                    return Ok(Some(Cause {
                        rule,
                        round: round.number,
                        arcs: round.arcs.start,
                        witness: Some(witness),
                    }));
                }
            }
        }
        Ok(None)
    }

    /// A match of a rule's first pattern among the arcs before `end`.
    fn rematch(
        &self,
        rule: usize,
        end: u32,
        pins: &[(usize, NodeId)],
    ) -> Result<Option<Vec<Value>>> {
        let settings = Settings {
            restriction: Some(Restriction::Before(end)),
            meter: None,
            ..self.context.settings.clone()
        };
        first_match(
            &Context::new(
                Arc::clone(&self.rules[rule].witnessed),
                self.object,
                &self.context.given(),
                settings,
            )?,
            pins,
        )
    }

    /// The arcs of a match. A witness has only the ends of a path, between which one is searched for.
    fn arcs(&self, cause: &Cause) -> Result<Vec<ArcId>> {
        let mut values = self.witness(cause).map(|own| own.2.clone()).collect_vec();
        let arcs = self.rules[cause.rule].witnessed.pattern.iter().flat_map(|own| &own.arcs);
        let paths = arcs.filter(|own| !own.is_single()).map(|own| own.element.slot).collect_vec();
        let pins = self.witness(cause).filter_map(|(_, slot, value)| {
            if let Value::Node(node) = value { Some((slot, *node)) } else { None }
        });
        if !paths.is_empty()
            && let Some(row) = self.rematch(cause.rule, cause.arcs, &pins.collect_vec())?
        {
            values.extend(paths.into_iter().map(|slot| row[slot].clone()));
        }
        Ok(values
            .iter()
            .flat_map(members)
            .filter_map(|own| if let Value::Arc(arc) = own { Some(*arc) } else { None })
            .collect())
    }

    fn witness<'c>(
        &'c self,
        cause: &'c Cause,
    ) -> impl Iterator<Item = (Option<&'c str>, usize, &'c Value)> {
        let slots = template(&self.rules[cause.rule].witnessed).witness.iter();
        slots
            .zip(cause.witness.as_deref().unwrap_or_default())
            .map(|((name, slot), value)| (name.as_deref(), *slot, value))
    }

    /// The arcs of the match, and what the rule read of its nodes. A node of the input is named if no arc tells of it.
    fn premises(&self, cause: &Cause) -> Result<Vec<Subject>> {
        let (rule, mut all) = (&self.rules[cause.rule], Set::default());
        let is_earlier = |own: &Subject| matches!(own, Subject::Fact(fact) if self.trace.causes.get(fact).is_none_or(|own| own.round < cause.round));
        let arcs = self.arcs(cause)?;
        all.extend(arcs.iter().map(|&own| Subject::Arc(own)));
        for (_, slot, value) in self.witness(cause) {
            let &Value::Node(node) = value else { continue };
            let reads = rule
                .reads
                .iter()
                .filter(|own| own.subject == Some(slot) && own.need == Need::Nothing);
            let facts = reads.filter_map(|read| {
                let name = Some(rule.plan.tables.names[read.name?].as_str());
                let (label, property) =
                    if read.topic.aspect == Aspect::Label { (name, None) } else { (None, name) };
                self.subjects(value, label, property).ok()
            });
            let facts = facts
                .flatten()
                .filter(|own| matches!(own, Subject::Arc(_)) || is_earlier(own))
                .collect_vec();
            let is_told = !facts.is_empty()
                || arcs.iter().any(|&own| Link::of(self.object, own).ends.contains(&node));
            all.extend(facts);
            all.extend((!is_told).then_some(Subject::Fact(Fact::Node(node))));
        }
        Ok(all.into_iter().collect())
    }
}
