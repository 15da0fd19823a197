//! Running one query and printing its answer, for every subcommand that does so.

use std::time::{Duration, Instant};

use subgrep::{Collection, Control, Object, Query, Script, Warning};

use crate::diagnostic::{self, Diagnostic};
use crate::failure::Failure;
use crate::options::{Matching, size};
use crate::output::{self, Output};
use crate::progress;
use crate::sharding::Sharding;
use crate::source::Source;
use crate::terminal::inert_lines;

/// What is printed for each query, and what is kept of it.
#[derive(clap::Args)]
pub struct Answering {
    /// How to print the answer [default: table on a terminal, else csv or node-link]
    #[arg(long, ignore_case = true)]
    pub format: Option<output::Format>,

    /// Print a JSON line to standard error for each query, with `query_seconds` and `rows`
    #[arg(long)]
    pub stats: bool,

    /// Where a pattern has no match, tell on standard error how far it gets and what stops it
    #[arg(long)]
    pub why_not: bool,

    /// Memory for the candidates of earlier statements, which later ones start from; 0 is none
    #[arg(long, value_name = "SIZE", default_value = "256MiB", value_parser = size)]
    reuse: usize,
}

impl Answering {
    pub fn collection(&self, object: &Object) -> Option<Collection> {
        (self.reuse > 0).then(|| Collection::new(object).budget(self.reuse))
    }

    pub fn check_format(&self, script: &Script, source: &Source) -> Result<(), Diagnostic> {
        let Some(format) = self.format.filter(|format| !format.is_repeatable()) else {
            return Ok(());
        };
        let is_object = |query: &&Query| query.is_transformation() || format != output::Format::Csv;
        let (queries, name) = (script.queries(), format.name());
        let (cause, query) =
            match (queries.iter().find(|query| query.makes_many()), queries.iter().find(is_object))
            {
                (Some(query), _) => {
                    (format!("{name} holds one object, and this query makes many"), query)
                }
                (_, Some(query)) if queries.len() > 1 => {
                    (format!("{name} holds one object, and there are several queries"), query)
                }
                _ => return Ok(()),
            };
        Err(source.point(cause, query.span()).remedy("use --format node-link or --format pattern"))
    }

    pub fn print_stats(&self, query: usize, time: Duration, rows: u64) {
        if self.stats {
            diagnostic::print(&diagnostic::stats(&[("query", query.into())], time, rows));
        }
    }
}

/// Adds the named schemata of `script`, in place of any others with their names.
pub fn collect<'a>(collection: &Collection, script: &Script, names: impl Iterator<Item = &'a str>) {
    for name in names {
        // One with parameters is no schema by itself, but the queries that use it induce one.
        script.schema(name).iter().for_each(|schema| collection.insert(name, schema));
    }
}

pub fn warn(warnings: &[Warning], source: &Source) {
    for warning in warnings {
        source.point(warning.to_string(), warning.span()).remedy(warning.remedy()).warn();
    }
}

/// A script with all that its queries run under.
pub struct Setting<'a> {
    pub script: &'a Script,
    pub source: &'a Source,
    pub parse_time: Duration,
    pub answering: &'a Answering,
    pub matching: &'a Matching,
    pub control: &'a Control,
    pub output: &'a Output,
}

impl Setting<'_> {
    fn question<'a>(&'a self, index: usize, object: &'a Object) -> Question<'a> {
        let Self { source, matching, control, .. } = *self;
        Question { query: &self.script.queries()[index], source, object, matching, control }
    }

    pub fn answer(
        &self,
        index: usize,
        object: &Object,
        collection: Option<&Collection>,
        sharding: Option<&Sharding>,
    ) -> Result<(), Failure> {
        let (rows, time) =
            self.question(index, object).answer(self.output, collection, sharding)?;
        self.conclude(index, object, time, rows)
    }

    /// Prints what `--stats` and `--why-not` ask for. Each query gets its share of the time of parsing.
    pub fn conclude(
        &self,
        index: usize,
        object: &Object,
        time: Duration,
        rows: u64,
    ) -> Result<(), Failure> {
        let queries = self.script.queries();
        if self.answering.stats {
            let total: usize = queries.iter().map(|query| query.span().len()).sum();
            let share = queries[index].span().len() as f64 / total as f64;
            self.answering.print_stats(index + 1, time + self.parse_time.mul_f64(share), rows);
        }
        if self.answering.why_not {
            self.question(index, object).why_not(&format!("query {}", index + 1))?;
        }
        Ok(())
    }
}

/// A query with all that it runs under.
pub struct Question<'a> {
    pub query: &'a Query,
    pub source: &'a Source,
    pub object: &'a Object,
    pub matching: &'a Matching,
    pub control: &'a Control,
}

impl Question<'_> {
    /// Prints the warnings and the answer. Gives the number of its rows, and the time it took.
    pub fn answer(
        &self,
        output: &Output,
        collection: Option<&Collection>,
        sharding: Option<&Sharding>,
    ) -> Result<(u64, Duration), Failure> {
        let Self { query, source, object, matching, control } = *self;
        let running = Instant::now();
        let view = matching
            .apply(query.run(object))
            .control(control)
            .view()
            .map_err(|error| source.failure(&error))?;
        let viewing = running.elapsed();
        warn(&query.warnings(object), source);
        let running = Instant::now();
        let mut run = matching.apply(query.run(object)).control(control);
        if let Some(collection) = collection {
            run = run.collection(collection);
        }
        if let Some(sharding) = sharding {
            run = sharding.apply(run);
        }
        if let Some(meter) = progress::begin() {
            run = run.meter(&meter);
        }
        let answered = output.answer(query, run, &view);
        progress::end();
        let rows = answered.map_err(|error| error.failure(source))?;
        Ok((rows, viewing + running.elapsed()))
    }

    /// Tells why the pattern has no match, calling the query `name`. False if it has one.
    pub fn why_not(&self, name: &str) -> Result<bool, Failure> {
        let run = self.matching.apply(self.query.run(self.object)).control(self.control);
        let why = run.why_not().map_err(|error| self.source.failure(&error))?;
        if let Some(why) = &why {
            let report = format!("the pattern of {name} has no match\n{why}\n");
            diagnostic::print(&inert_lines(&report));
        }
        Ok(why.is_some())
    }
}
