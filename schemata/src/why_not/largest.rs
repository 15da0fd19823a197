//! A largest part that matches, by branch and bound over the steps that grow a part.

use foldhash::{HashSet, HashSetExt};
use subgrep_objects::Stop;

use super::Extent;
use super::part::{Growth, Part, Step};
use super::probe::{Outcome, Prober, Trial};
use super::wording::Placement;
use crate::Mode;

pub struct Largest {
    pub part: Part,
    pub placement: Placement,
    pub extent: Extent,
    pub next: Next,
    /// Whether it is known that `next` cannot be added.
    pub refuted: bool,
}

#[derive(Clone, Copy)]
pub enum Next {
    Step(Step),
    Condition(usize),
}

pub fn find(prober: &Prober<'_>) -> Result<Largest, Stop> {
    let (growth, empty) = (Growth::new(prober.search), Part::empty(prober.schema));
    let mut hunt = Hunt {
        prober,
        growth: &growth,
        placement: Placement::empty(prober.schema),
        choices: Vec::new(),
        examined: HashSet::new(),
        exact: true,
        best: empty.clone(),
        part: empty.clone(),
        barred: empty.clone(),
        hopeless: empty,
    };
    hunt.run()?;
    let Hunt { best: mut part, mut placement, exact, .. } = hunt;

    prober.renew();
    let (mut refuted, mut undecided) = (Vec::new(), Vec::new());
    if exact {
        refuted.extend(growth.steps(&part).into_iter().map(Next::Step));
    } else {
        let mut steps = growth.steps(&part).into_iter();
        while let Some(step) = steps.next() {
            match prober.test(&part.with(step))? {
                Outcome::Refuted => refuted.push(Next::Step(step)),
                Outcome::Undecided => undecided.push(Next::Step(step)),
                Outcome::Found(found) => {
                    (part, placement) = (part.with(step), found);
                    steps = growth.steps(&part).into_iter();
                    (refuted, undecided) = Default::default();
                }
            }
        }
    }
    // Hard steps may have used up the budget ahead of one that plainly fits nowhere.
    prober.renew();
    for &next in &undecided {
        if let (true, Next::Step(step)) = (refuted.is_empty(), next)
            && fails_freely(prober, Part::around(prober.schema, step))?
        {
            refuted.push(next);
        }
    }
    let is_whole = refuted.is_empty() && undecided.is_empty();
    // A pin that takes the image of another may still fit together with an empty trail between them.
    let lacks_pin = growth.pinned.iter().zip(&part.nodes).any(|(&pinned, &held)| pinned && !held);
    let may_join = lacks_pin && prober.schema.arcs.iter().any(|arc| arc.lengths.min == 0);
    let mut extent = match undecided.is_empty() {
        true if exact || is_whole => Extent::Largest,
        true if !may_join => Extent::Maximal,
        _ => Extent::Unfinished,
    };

    for (index, condition) in prober.wording.conditions.iter().enumerate() {
        let nodes = condition.nodes.iter().map(|&node| part.nodes[node]);
        if !nodes.chain(condition.arcs.iter().map(|&arc| part.arcs[arc])).all(|held| held) {
            continue;
        }
        part.conditions.push(index);
        match prober.test(&part)? {
            Outcome::Found(found) => {
                placement = found;
                continue;
            }
            Outcome::Refuted => refuted.push(Next::Condition(index)),
            Outcome::Undecided => undecided.push(Next::Condition(index)),
        }
        part.conditions.pop();
    }
    if refuted.is_empty() {
        extent = Extent::Unfinished;
    }
    let next = *refuted.iter().chain(&undecided).next().expect("the whole schema is refuted");
    Ok(Largest { part, placement, extent, next, refuted: !refuted.is_empty() })
}

/// Whether `part` has no match in any mode, so that no part which holds it has one.
fn fails_freely(prober: &Prober<'_>, part: Part) -> Result<bool, Stop> {
    let trial = Trial { mode: Mode::RepeatableElements, ..prober.trial(part) };
    Ok(matches!(prober.find(&trial)?, Outcome::Refuted))
}

struct Hunt<'a> {
    prober: &'a Prober<'a>,
    growth: &'a Growth<'a>,
    part: Part,
    /// The steps decided on the way to `part`, each with whether it was taken.
    choices: Vec<(Step, bool)>,
    /// What those choices leave out, and the hopeless.
    barred: Part,
    /// The elements that do not match even alone, among the `examined`.
    hopeless: Part,
    examined: HashSet<(Option<usize>, Option<usize>)>,
    best: Part,
    placement: Placement,
    /// Whether every search so far was decided.
    exact: bool,
}

impl Hunt<'_> {
    fn run(&mut self) -> Result<(), Stop> {
        // While steps succeed, ever more are tried at once, so a large schema takes few searches.
        let mut stride = 1;
        loop {
            if self.prober.is_spent() {
                self.exact = false;
                return Ok(());
            }
            self.charge();
            let promising = self.growth.bound(&self.part, &self.barred) > self.best.size();
            let taken = if promising { (0..stride).take_while(|_| self.take()).count() } else { 0 };
            if taken > 0 {
                match self.prober.test(&self.part)? {
                    Outcome::Found(placement) => {
                        if self.part.size() > self.best.size() {
                            (self.best, self.placement) = (self.part.clone(), placement);
                        }
                        stride = 2 * taken;
                        continue;
                    }
                    _ if taken > 1 => {
                        let undone = self.choices.drain(self.choices.len() - taken..);
                        undone.for_each(|(step, _)| self.part.set(step, false));
                        stride = 1;
                        continue;
                    }
                    Outcome::Refuted if self.may_recover()? => {
                        stride = 1;
                        continue;
                    }
                    Outcome::Refuted => self.examine()?,
                    Outcome::Undecided => self.exact = false,
                }
            }
            stride = 1;
            if !self.turn_back() {
                return Ok(());
            }
        }
    }

    fn charge(&self) {
        self.prober.spend(4 * (self.part.nodes.len() + self.part.arcs.len()) as u64);
    }

    /// Takes the first step that is open, if there is one.
    fn take(&mut self) -> bool {
        self.charge();
        let open = |step: &Step| {
            !step.node.is_some_and(|node| self.barred.nodes[node])
                && !step.arc.is_some_and(|arc| self.barred.arcs[arc])
        };
        let Some(step) = self.growth.steps(&self.part).into_iter().find(open) else { return false };
        self.part.set(step, true);
        self.choices.push((step, true));
        true
    }

    /// Leaves out the last step that was taken. False once no choice is left.
    fn turn_back(&mut self) -> bool {
        while let Some((step, taken)) = self.choices.pop() {
            // Without its arc, the node may still be reached by another.
            let own = if step.arc.is_some() { Step { node: None, ..step } } else { step };
            if taken {
                self.part.set(step, false);
                self.barred.set(own, true);
                self.choices.push((step, false));
                return !own.node.is_some_and(|node| self.growth.pinned[node]);
            }
            let hopeless = own.node.is_some_and(|node| self.hopeless.nodes[node])
                || own.arc.is_some_and(|arc| self.hopeless.arcs[arc]);
            self.barred.set(own, hopeless);
        }
        false
    }

    /// Whether a part that does not match may grow into one that does. That takes an empty trail,
    /// which lets two nodes share an image.
    fn may_recover(&self) -> Result<bool, Stop> {
        let schema = self.prober.schema;
        let joins = schema.arcs.iter().enumerate().any(|(index, arc)| {
            let open = !self.part.arcs[index] && !self.barred.arcs[index];
            open && arc.lengths.min == 0 && arc.source != arc.target
        });
        Ok(joins
            && schema.mode == Mode::DifferentNodes
            && !fails_freely(self.prober, self.part.clone())?)
    }

    /// Bars for good those elements of the last step that fit nowhere.
    fn examine(&mut self) -> Result<(), Stop> {
        let Some(&(step, _)) = self.choices.last() else { return Ok(()) };
        for alone in [Step { arc: None, ..step }, Step { node: None, ..step }] {
            if (alone.node.is_some() || alone.arc.is_some())
                && self.examined.insert((alone.node, alone.arc))
                && fails_freely(self.prober, Part::around(self.prober.schema, alone))?
            {
                self.hopeless.set(alone, true);
                self.barred.set(alone, true);
                break;
            }
        }
        Ok(())
    }
}
