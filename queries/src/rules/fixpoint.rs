//! Runs each stratum in rounds until one finds nothing new. All rules of a round see the object as the last left it.

use std::cmp::Ordering;
use std::sync::Arc;

use itertools::Itertools;
use smol_str::SmolStr;
use subgrep_objects::{Control, Growing, Object, Value};
use subgrep_schemata::Shortcut;

use super::fire::{self, Firings};
use super::news::{News, Sifter, full_name};
use super::reads::{Need, Read};
use super::topic::{Write, written_label};
use super::trace::{Cause, Round};
use super::world::World;
use super::{Derivation, Program, Rule, pages};
use crate::Set;
use crate::error::{Error, ErrorKind, Result};
use crate::eval::{Context, Pacer, Restriction, Settings};
use crate::plan::{Plan, Slot, Step};

/// By default rules may make this many nodes, and [`NODES_PER_ELEMENT`] more for each element of the input.
const FREE_NODES: usize = 1_000_000;
const NODES_PER_ELEMENT: usize = 4;

/// A round that invents something takes as long as making this many nodes, and so only that many fewer are allowed.
const NODES_PER_ROUND: usize = 100;

struct Engine<'a> {
    program: &'a Program,
    given: &'a [(SmolStr, Value)],
    settings: Settings,
    control: Control,
    traced: bool,
    max_nodes: usize,
    new_nodes: usize,
    inventive_rounds: usize,
    round: usize,
}

pub fn run(
    program: &Program,
    base: &Object,
    given: &[(SmolStr, Value)],
    settings: &Settings,
    traced: bool,
) -> Result<Derivation> {
    pages::check(program, settings.web.as_deref())?;
    let by_size = FREE_NODES + NODES_PER_ELEMENT * (base.node_count() + base.arc_count());
    let mut engine = Engine {
        program,
        given,
        settings: Settings {
            meter: None,
            collection: None,
            plan_only: false,
            repeatable: true,
            ..settings.clone()
        },
        control: settings.control.clone().unwrap_or_default(),
        traced,
        max_nodes: settings.max_new_nodes.unwrap_or(by_size),
        new_nodes: 0,
        inventive_rounds: 0,
        round: 0,
    };
    let mut world = World::new(base, traced, &engine.control)?;
    for stratum in 0..program.strata.groups.len() {
        world = engine.saturate(world, stratum)?;
    }
    for (&rule, error) in &program.strata.doubtful {
        let changes;
        (world, changes) = engine.round(world, &[rule], None, !traced)?;
        if changes.is_none_or(|own| !own.is_empty()) {
            return Err(error.clone());
        }
    }
    Ok(Derivation { object: world.growing.finish(&engine.control)?, trace: world.memory.trace })
}

/// The kinds of fact that the last round has added. With `None`, anything may have changed.
type Changes = Option<Set<Write>>;

impl Engine<'_> {
    fn saturate(&mut self, mut world: World, stratum: usize) -> Result<World> {
        let (rules, mut changes) = (&self.program.strata.groups[stratum], None);
        let is_searchable = self.traced && is_searchable(self.program, rules);
        loop {
            let first = world.growing.object().arc_count() as u32;
            (world, changes) =
                self.round(world, rules, changes.as_ref(), !self.traced || is_searchable)?;
            if let Some(trace) = world.memory.trace.as_mut().filter(|_| is_searchable) {
                trace.rounds.push(Round {
                    number: self.round,
                    stratum,
                    arcs: first..world.growing.object().arc_count() as u32,
                });
            }
            if changes.as_ref().is_some_and(Set::is_empty) {
                return Ok(world);
            }
        }
    }

    fn round(
        &mut self,
        mut world: World,
        rules: &[usize],
        last: Option<&Set<Write>>,
        in_bulk: bool,
    ) -> Result<(World, Changes)> {
        self.control.check()?;
        self.round += 1;
        let (mut news, mut inventor, shortcuts) = (News::default(), None, self.settings.shortcuts);
        for &number in rules {
            let (rule, before) =
                (&self.program.rules[number], (news.nodes, news.links.len(), news.pairs.len()));
            let pivots = pivots(rule, last.filter(|_| shortcuts.has(Shortcut::SemiNaive)));
            self.fire(&mut world, &mut news, number, &pivots, in_bulk)
                .map_err(|error| rule.blame(error))?;
            if (news.nodes, news.links.len()) != (before.0, before.1)
                || computes_labels(rule) && !pivots.is_empty()
            {
                inventor = Some(rule);
            }
        }
        self.new_nodes += news.nodes as usize;
        let object = world.growing.object();
        let fetched = self
            .settings
            .web
            .as_deref()
            .map(|web| pages::fetch(&news, object, self.program, web, &self.control));
        let (symbols, (mut world, changes)) = (
            object.store().symbols().len(),
            world.absorb(&mut news, &fetched.transpose()?.unwrap_or_default(), &self.control)?,
        );
        let has_invented = news.nodes > 0
            || !news.links.is_empty()
            || world.growing.object().store().symbols().len() > symbols;
        if let Some(rule) = inventor.filter(|_| has_invented) {
            self.inventive_rounds += 1;
            let most = self.max_nodes.div_ceil(NODES_PER_ROUND).max(NODES_PER_ROUND);
            if self.inventive_rounds > most {
                return Err(rule.blame(endless(format!(
                    "new nodes or values still come after {most} rounds"
                ))));
            }
        }
        if !news.merges.is_empty() {
            return Ok((world.merge(&news.merges, &self.control)?, None));
        }
        if !shortcuts.has(Shortcut::Growth) && !shortcuts.has(Shortcut::SemiNaive) {
            world.growing = Growing::new(world.growing.object(), &self.control)?;
        }
        Ok((world, Some(changes)))
    }

    fn fire(
        &self,
        world: &mut World,
        news: &mut News,
        number: usize,
        pivots: &[Option<Slot>],
        in_bulk: bool,
    ) -> Result<()> {
        let (rule, object) = (&self.program.rules[number], world.growing.object());
        let plan = if in_bulk { &rule.plan } else { &rule.witnessed };
        let context = |pivot: &Option<Slot>| {
            let settings = Settings {
                restriction: pivot.map(Restriction::Recent),
                repeats: ignores_repeats(plan),
                ..self.settings.clone()
            };
            Context::new(Arc::clone(plan), object, self.given, settings)
        };
        if let Some(arcs) = fire::plain_arcs(plan)
            .filter(|_| in_bulk && (self.traced || self.settings.shortcuts.has(Shortcut::Growth)))
        {
            for pivot in pivots {
                for (pairs, (label, _)) in fire::pairs(context(pivot)?, &arcs)?
                    .into_iter()
                    .flat_map(|own| own.into_iter().zip(&arcs))
                {
                    news.pairs.entry(full_name(object, label)).or_default().push(pairs);
                }
            }
            return Ok(());
        }
        let admit = |nodes: usize| match nodes > self.max_nodes {
            true => Err(endless(format!("there are more than {} new nodes", self.max_nodes))),
            false => Ok(()),
        };
        let mut firings = Firings::default();
        pivots
            .iter()
            .try_for_each(|pivot| fire::firings(&context(pivot)?, &mut firings, &admit))?;
        // Threads must leave no trace in the order of the new elements.
        firings.sort_unstable_by(|a, _, b, _| {
            a.iter().zip(b).map(compare).find(|own| own.is_ne()).unwrap_or(Ordering::Equal)
        });
        let mut pacer = Pacer::default();
        for (terms, witness) in firings {
            pacer.tick_under(&self.control)?;
            let cause = Cause {
                rule: number,
                round: self.round,
                witness: self.traced.then(|| witness.into()),
            };
            Sifter { object, memory: &mut world.memory, news, cause }
                .conclude(rule.template(), &terms)?;
            admit(self.new_nodes + news.nodes as usize)?;
        }
        Ok(())
    }
}

fn compare((a, b): (&Value, &Value)) -> Ordering {
    match (a, b) {
        (Value::Node(a), Value::Node(b)) => a.cmp(b),
        _ if a == b => Ordering::Equal,
        _ => a.total_cmp(b).then_with(|| a.to_string().cmp(&b.to_string())),
    }
}

fn endless(cause: String) -> Error {
    Error::new(ErrorKind::Limit, cause)
        .with_remedy("bound the rule with WHERE, or if it does end, raise --max-new-nodes")
}

fn computes_labels(rule: &Rule) -> bool {
    rule.template().pieces().flat_map(|piece| &piece.labels).any(|own| written_label(own).is_none())
}

/// Whether a row that comes twice does no harm, and costs less than remembering it would.
fn ignores_repeats(plan: &Plan) -> bool {
    let is_light = |step: &Step| matches!(step, Step::Assign(..) | Step::Filter(_));
    let has_totals = super::template(plan).pieces().any(|piece| !piece.aggregates.is_empty());
    plan.steps.iter().all(is_light)
        && plan.demand.window.is_none()
        && plan.tables.nested.is_empty()
        && !has_totals
}

/// The searches that find every new match: each has one element that must be recent, or else none.
fn pivots(rule: &Rule, changes: Option<&Set<Write>>) -> Vec<Option<Slot>> {
    let Some(changes) = changes else { return vec![None] };
    if changes.iter().any(|own| own.topic.name.is_none() && !own.at_birth) {
        return vec![None];
    }
    let is_changed = |read: &&Read| {
        changes
            .iter()
            .any(|own| own.topic.meets(&read.topic) && (read.sees_births || !own.at_birth))
    };
    let pivots = rule
        .reads
        .iter()
        .filter(is_changed)
        .map(|read| read.subject.filter(|_| read.need == Need::Nothing));
    match pivots.sorted().dedup().collect_vec() {
        all if all.first() == Some(&None) => vec![None],
        all => all,
    }
}

/// Whether the cause of an arc that these rules derive is any match among the arcs of earlier rounds.
fn is_searchable(program: &Program, rules: &[usize]) -> bool {
    let is_one_search = |plan: &Plan| {
        plan.pattern.as_ref().is_some_and(|own| own.filters.len() == plan.steps.len())
            && plan.demand.window.is_none()
    };
    let is_plain = |rule: &Rule| {
        !rule.is_inflationary
            && fire::plain_arcs(&rule.plan).is_some()
            && is_one_search(&rule.witnessed)
    };
    rules.iter().all(|&own| is_plain(&program.rules[own]))
        && program.rules.iter().all(|own| own.template().merges.is_empty())
}
