//! Runs each stratum in rounds until one finds nothing new. All rules of a round see the object as the last left it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use smol_str::SmolStr;
use subgrep_objects::{Control, Growing, Object, Value};
use subgrep_schemata::{Shortcut, in_parallel};

use super::fire::{self, Firings};
use super::news::{News, Sifter, full_name};
use super::strategy::{computes_labels, ignores_repeats, is_linear, is_searchable, pivots};
use super::topic::Write;
use super::trace::{Cause, Round};
use super::world::World;
use super::{Derivation, Program, Rule, pages};
use crate::Set;
use crate::error::{Error, ErrorKind, Result};
use crate::eval::{Context, Pacer, Restriction, Settings, compare_rows};
use crate::plan::Slot;

/// By default rules may make this many nodes, and [`NODES_PER_ELEMENT`] more for each element of the input.
const FREE_NODES: usize = 1_000_000;
const NODES_PER_ELEMENT: usize = 4;

/// So many rounds may make nodes or values for free. Each later one counts towards the limit on nodes: as that many, or as
/// its matches if those are more. Rules that add one node in each round would otherwise take hours to reach it.
const FREE_ROUNDS: usize = 100;

/// From what is recent, a pattern with so few arcs is searched in less time than it takes to refine its candidates.
const SHORT_BODY: usize = 3;

/// After a round whose searches took this long, it pays to call on threads for those of the next.
const LONG: Duration = Duration::from_micros(400);

struct Engine<'a> {
    program: &'a Program,
    given: &'a [(SmolStr, Value)],
    settings: Settings,
    control: Control,
    traced: bool,
    max_nodes: usize,
    new_nodes: usize,
    inventive_rounds: usize,
    effort: usize,
    round: usize,
    /// Whether this stratum keeps no witnesses.
    in_bulk: bool,
    /// Whether it reads what it derives only while that is recent.
    defers: bool,
    last_gathering: Duration,
}

/// A rule, its pivot, and the arcs that it concludes.
type Search<'a> = (&'a Rule, Option<Slot>, Vec<(&'a str, [Slot; 2])>);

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
        effort: 0,
        round: 0,
        in_bulk: true,
        defers: false,
        last_gathering: Duration::ZERO,
    };
    let mut world = World::new(base, traced, &engine.control)?;
    for stratum in 0..program.strata.groups.len() {
        world = engine.saturate(world, stratum)?;
    }
    for (&rule, error) in &program.strata.doubtful {
        let changes;
        (world, changes) = engine.round(world, &[rule], None)?;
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
        self.in_bulk = !self.traced || is_searchable;
        let is_quick = [Shortcut::Growth, Shortcut::SemiNaive]
            .into_iter()
            .all(|own| self.settings.shortcuts.has(own));
        self.defers = is_quick
            && self.in_bulk
            && world.growing.object().required().next().is_none()
            && is_linear(self.program, rules);
        loop {
            let first = world.growing.object().arc_count() as u32;
            (world, changes) = self.round(world, rules, changes.as_ref())?;
            if let Some(trace) = world.memory.trace.as_mut().filter(|_| is_searchable) {
                trace.rounds.push(Round {
                    number: self.round,
                    stratum,
                    arcs: first..world.growing.object().arc_count() as u32,
                });
            }
            if changes.as_ref().is_some_and(Set::is_empty) {
                self.defers = false;
                return Ok(World { growing: world.growing.settle(&self.control)?, ..world });
            }
        }
    }

    fn round(
        &mut self,
        mut world: World,
        rules: &[usize],
        last: Option<&Set<Write>>,
    ) -> Result<(World, Changes)> {
        self.control.check()?;
        self.round += 1;
        let (mut news, mut inventor, shortcuts) = (News::default(), None, self.settings.shortcuts);
        let mut searches = Vec::new();
        for &number in rules {
            let (rule, before) = (&self.program.rules[number], (news.nodes, news.links.len()));
            let pivots = pivots(rule, last.filter(|_| shortcuts.has(Shortcut::SemiNaive)));
            match fire::plain_arcs(&rule.plan)
                .filter(|_| self.in_bulk && (self.traced || shortcuts.has(Shortcut::Growth)))
            {
                Some(arcs) => {
                    searches.extend(pivots.iter().map(|&pivot| (&**rule, pivot, arcs.clone())))
                }
                None => self
                    .fire(&mut world, &mut news, number, &pivots)
                    .map_err(|error| rule.blame(error))?,
            }
            if (news.nodes, news.links.len()) != before
                || computes_labels(rule) && !pivots.is_empty()
            {
                inventor = Some(rule);
            }
        }
        self.new_nodes += news.nodes as usize;
        let object = world.growing.object();
        self.gather(&searches, object, &mut news)?;
        let fetched = self
            .settings
            .web
            .as_deref()
            .map(|web| pages::fetch(&news, object, self.program, web, &self.control));
        let (symbols, (mut world, changes)) = (
            object.store().symbols().len(),
            world.absorb(
                &mut news,
                &fetched.transpose()?.unwrap_or_default(),
                self.defers,
                &self.control,
            )?,
        );
        let has_invented = news.nodes > 0
            || !news.links.is_empty()
            || world.growing.object().store().symbols().len() > symbols;
        if let Some(rule) = inventor.filter(|_| has_invented) {
            self.inventive_rounds += 1;
            let copied =
                if news.merges.is_empty() { 0 } else { world.growing.object().node_count() };
            self.effort += if self.inventive_rounds > FREE_ROUNDS {
                FREE_ROUNDS.max(news.matches + copied)
            } else {
                0
            };
            if self.effort > self.max_nodes {
                let cause = format!(
                    "new nodes or values still come after {} rounds",
                    self.inventive_rounds
                );
                return Err(rule.blame(endless(cause)));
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

    fn context(&self, rule: &Rule, pivot: Option<Slot>, object: &Object) -> Result<Arc<Context>> {
        let (plan, mut settings) =
            (if self.in_bulk { &rule.plan } else { &rule.witnessed }, self.settings.clone());
        (settings.restriction, settings.repeats) =
            (pivot.map(Restriction::Recent), ignores_repeats(plan));
        if pivot.is_some() && plan.pattern.as_ref().is_some_and(|own| own.arcs.len() <= SHORT_BODY)
        {
            settings.shortcuts = settings.shortcuts.without(Shortcut::Refinement);
        }
        Context::new(Arc::clone(plan), object, self.given, settings)
    }

    /// Does the searches of rules that conclude plain arcs. One alone is often too short for its threads to share it.
    fn gather(&mut self, searches: &[Search<'_>], object: &Object, news: &mut News) -> Result<()> {
        let started = Instant::now();
        let may_share = self.settings.gate.is_none()
            && (self.last_gathering > LONG || !self.settings.shortcuts.has(Shortcut::WarmUp));
        let found = in_parallel(
            if may_share { self.settings.threads } else { 1 },
            searches,
            |(rule, pivot, arcs)| {
                self.context(rule, *pivot, object)
                    .and_then(|own| fire::pairs(own, arcs))
                    .map_err(|error| rule.blame(error))
            },
        );
        for (by_worker, (_, _, arcs)) in found.into_iter().zip(searches) {
            for (pairs, (label, _)) in
                by_worker?.into_iter().flat_map(|own| own.into_iter().zip(arcs))
            {
                news.pairs.entry(full_name(object, label)).or_default().push(pairs);
            }
        }
        self.last_gathering = started.elapsed();
        Ok(())
    }

    fn fire(
        &self,
        world: &mut World,
        news: &mut News,
        number: usize,
        pivots: &[Option<Slot>],
    ) -> Result<()> {
        let (rule, object) = (&self.program.rules[number], world.growing.object());
        let admit = |nodes: usize| match nodes > self.max_nodes {
            true => Err(endless(format!("there are more than {} new nodes", self.max_nodes))),
            false => Ok(()),
        };
        let mut firings = Firings::default();
        pivots.iter().try_for_each(|pivot| {
            fire::firings(&self.context(rule, *pivot, object)?, &mut firings, &admit)
        })?;
        // Threads must leave no trace in the order of the new elements.
        firings.sort_unstable_by(|a, _, b, _| compare_rows(a, b));
        let mut pacer = Pacer::default();
        news.matches += firings.len();
        for (terms, witness) in firings {
            pacer.tick_under(&self.control)?;
            let cause = Cause {
                rule: number,
                round: self.round,
                arcs: object.arc_count() as u32,
                witness: self.traced.then(|| witness.into()),
            };
            Sifter { object, memory: &mut world.memory, news, cause }
                .conclude(rule.template(), &terms)?;
            admit(self.new_nodes + news.nodes as usize)?;
        }
        Ok(())
    }
}

fn endless(cause: String) -> Error {
    Error::new(ErrorKind::Limit, cause)
        .with_remedy("bound the rule with WHERE, or if it does end, raise --max-new-nodes")
}
