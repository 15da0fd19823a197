//! The protein workloads on one thread, beside the research matchers and vf2.

use std::time::{Duration, Instant};

use subgrep::Object;

use crate::matchers::{self, Matcher, SUBGRAPH_MATCHING};
use crate::ours::{self, Outcome};
use crate::report::{Report, Score, Table, least, median, number};
use crate::workload::{Pattern, Workload};
use crate::{Result, shared, vf2_peer};

pub const CAP: Duration = Duration::from_secs(2);
pub const LIMIT: u64 = 100_000;

/// Each workload with the step of its usual sample under the limit.
pub const LIMITED: [(&str, usize); 3] = [("HPRD", 1), ("Yeast", 6), ("Human", 6)];

/// The same without a limit, and the least ratio of time-outs that is wanted. Each time-out costs
/// each program the whole cap, and the peers have one on nearly every Human pattern.
const UNLIMITED: [(&str, usize, f64); 2] = [("Yeast", 18, 5.0), ("Human", 67, 2.0)];

/// The outcomes of one program, pattern by pattern.
type Runs = (&'static str, Vec<Outcome>);

/// Every k-th pattern of a workload, and its graph.
pub struct Sample {
    name: &'static str,
    pub workload: Workload,
    pub object: Object,
    limit: Option<u64>,
}

impl Sample {
    pub fn read(name: &'static str, step: usize, limit: Option<u64>) -> Result<Self> {
        let mut workload = Workload::read(&shared(), &name.to_lowercase());
        workload.patterns = workload.patterns.into_iter().step_by(step).collect();
        Ok(Self { name, object: Object::open(&workload.graph)?, workload, limit })
    }

    pub fn count(&self, pattern: &Pattern, threads: usize) -> Result<Outcome> {
        let limit = self.limit.map(|limit| format!("WITH * LIMIT {limit} ")).unwrap_or_default();
        ours::count(&pattern.query(&(limit + "RETURN count(*)")), &self.object, threads, CAP)
    }

    pub fn published(&self, pattern: &Pattern) -> Option<u64> {
        pattern.count.map(|count| count.min(self.limit.unwrap_or(u64::MAX)))
    }

    fn ours(&self, run: impl Fn(&Pattern) -> Result<Outcome>) -> Result<Runs> {
        Ok(("subgrep", self.workload.patterns.iter().map(run).collect::<Result<_>>()?))
    }

    fn theirs(&self, peers: &[&Matcher], table: &mut Table) -> Result<Vec<Runs>> {
        let (Workload { graph, patterns }, mut notes) = (&self.workload, Vec::new());
        let run = |peer: &&Matcher| {
            Ok((peer.name, peer.count(graph, patterns, self.limit, CAP, &mut notes)?))
        };
        let runs = peers.iter().map(run).collect();
        notes.iter().for_each(|note| table.note(format!("{}: {note}", self.name)));
        runs
    }

    /// Checks the first of `runs` against the published counts, or else against the others.
    fn check(&self, runs: &[&Runs], table: &mut Table, report: &mut Report) {
        let (name, patterns) = (self.name, &self.workload.patterns);
        let (mut answered, mut confirmed) = (0, 0);
        for (at, pattern) in patterns.iter().enumerate() {
            let published = self.published(pattern).map(|count| count.to_string());
            let own = runs[0].1[at].count.as_ref();
            let others: Vec<_> = (runs[1..].iter())
                .filter_map(|(peer, outcomes)| Some((peer, outcomes[at].count.as_ref()?)))
                .collect();
            let Some(right) = published.as_ref().or(own) else { continue };
            for (peer, count) in others.iter().filter(|(_, count)| *count != right) {
                table.note(format!("{name} {}: {peer} gives {count}, not {right}.", pattern.name));
            }
            let Some(own) = own else { continue };
            answered += 1;
            // The peers count in 64 bits, so they cannot speak against a larger number.
            let is_disputed = !others.is_empty() && own.parse::<u64>().is_ok();
            if own == right && (published.is_some() || others.iter().any(|other| other.1 == own)) {
                confirmed += 1;
            } else if published.is_some() || is_disputed {
                report.faults.push(format!("subgrep gives {own} for {name} {}", pattern.name));
            }
        }
        table.note(format!(
            "{name}: {} patterns. Of subgrep's {answered} answers, {confirmed} are confirmed by \
             the published count or a peer.",
            patterns.len()
        ));
    }

    /// Adds rows for the total and the median, each with the least ratio that is wanted.
    fn add_times(&self, table: &mut Table, runs: &[&Runs], targets: [Option<f64>; 2]) {
        let times = |runs: &Runs| runs.1.iter().map(|run| run.milliseconds).collect::<Vec<_>>();
        let totals: Vec<f64> = runs.iter().map(|runs| times(runs).iter().sum()).collect();
        let medians = runs.iter().map(|runs| median(times(runs))).collect();
        for ((what, all), target) in [("total", totals), ("median", medians)].iter().zip(targets) {
            let score = Score::Ratio(least(all[1..].iter().copied()) / all[0], target);
            table.row(format!("{}, {what} ms", self.name), all.iter().copied().map(number), score);
        }
    }

    /// Adds a row of time-outs, scored from subgrep's and the fewest of any peer.
    fn add_time_outs(&self, table: &mut Table, runs: &[&Runs], score: impl Fn(f64, f64) -> Score) {
        let time_outs = |runs: &&Runs| runs.1.iter().filter(|run| run.count.is_none()).count();
        let all: Vec<_> = runs.iter().map(time_outs).collect();
        let score = score(all[0] as f64, least(all[1..].iter().map(|&count| count as f64)));
        table.row(format!("{}, time-outs", self.name), all.iter().map(usize::to_string), score);
    }
}

fn available(report: &mut Report) -> Vec<&'static Matcher> {
    let (set, unset): (Vec<_>, Vec<_>) =
        matchers::ALL.iter().partition(|peer| std::env::var_os(peer.variable).is_some());
    for peer in unset {
        report.skip(peer.name, &format!("{} is not set", peer.variable));
    }
    set
}

fn table(title: &'static str, peers: &[&Matcher]) -> Table {
    Table::new(title, ["subgrep"].into_iter().chain(peers.iter().map(|peer| peer.name)))
}

/// Counts and visits up to the limit. Both tables share the runs of the peers.
pub fn limited(report: &mut Report, step: Option<usize>, count: bool, visit: bool) -> Result<()> {
    let mut peers = available(report);
    peers.retain(|peer| count || peer.name == SUBGRAPH_MATCHING);
    let lister = peers.iter().position(|peer| peer.name == SUBGRAPH_MATCHING).filter(|_| visit);
    let mut counts = table("Counting to 100,000 matches", &peers);
    let mut visits = Table::new("Visiting 100,000 matches", ["subgrep", SUBGRAPH_MATCHING]);
    for (name, usual) in LIMITED.into_iter().filter(|_| !peers.is_empty()) {
        let sample = Sample::read(name, step.unwrap_or(usual), Some(LIMIT))?;
        let theirs = sample.theirs(&peers, if count { &mut counts } else { &mut visits })?;
        if count {
            let own = sample.ours(|pattern| sample.count(pattern, 1))?;
            let runs: Vec<_> = [&own].into_iter().chain(&theirs).collect();
            sample.check(&runs, &mut counts, report);
            sample.add_times(&mut counts, &runs, [Some(2.0), Some(1.0)]);
            sample.add_time_outs(&mut counts, &runs, |own, _| Score::AtMost(own, 0.0));
        }
        if let Some(lister) = lister {
            // A fresh object, so that these runs gain nothing from what the counts left behind.
            let object = Object::open(&sample.workload.graph)?;
            let own = sample
                .ours(|pattern| ours::visit(&pattern.text(), &object, 1, Some(LIMIT), CAP))?;
            let witnesses: Vec<_> = [&own].into_iter().chain(&theirs).collect();
            sample.check(&witnesses, &mut visits, report);
            let runs = [&own, &theirs[lister]];
            sample.add_times(&mut visits, &runs, [Some(2.0), None]);
            sample.add_time_outs(&mut visits, &runs, |_, _| Score::None);
        }
    }
    for (table, _) in [(counts, count), (visits, visit)].into_iter().filter(|asked| asked.1) {
        if table.rows.is_empty() {
            report.skip(table.title, "it has no peer");
        } else {
            report.add(table);
        }
    }
    Ok(())
}

pub fn unlimited(report: &mut Report, step: Option<usize>) -> Result<()> {
    let peers = available(report);
    let mut table = table("Counting without a limit", &peers);
    if peers.is_empty() {
        report.skip(table.title, "it has no peer");
        return Ok(());
    }
    for (name, usual, target) in UNLIMITED {
        let sample = Sample::read(name, step.unwrap_or(usual), None)?;
        let own = sample.ours(|pattern| sample.count(pattern, 1))?;
        let theirs = sample.theirs(&peers, &mut table)?;
        let runs: Vec<_> = [&own].into_iter().chain(&theirs).collect();
        sample.check(&runs, &mut table, report);
        sample.add_time_outs(&mut table, &runs, |own, best| match best {
            0.0 => Score::AtMost(own, 0.0),
            _ => Score::Ratio(best / own, Some(target)),
        });
        sample.add_times(&mut table, &runs, [None; 2]);
    }
    report.add(table);
    Ok(())
}

pub fn beside_vf2(report: &mut Report, step: Option<usize>) -> Result<()> {
    let sample = Sample::read("HPRD", step.unwrap_or(1), None)?;
    let own = sample.ours(|pattern| sample.count(pattern, 1))?;
    let graph = vf2_peer::Graph::of(&sample.object);
    let run = |pattern| {
        let start = Instant::now();
        let count = graph.count(pattern);
        Outcome::new(Some((start.elapsed(), count.to_string())), Duration::MAX)
    };
    let runs = [&own, &("vf2", sample.workload.patterns.iter().map(run).collect())];
    let mut table = Table::new("Counting beside the vf2 crate", runs.map(|runs| runs.0));
    sample.check(&runs, &mut table, report);
    sample.add_times(&mut table, &runs, [None; 2]);
    report.add(table);
    Ok(())
}
