//! The options that split one query among processes.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use subgrep::{Object, Run, Script};

use crate::answering::{self, Setting};
use crate::diagnostic::Diagnostic;
use crate::failure::Failure;
use crate::output::Format;
use crate::source::Source;

#[derive(clap::Args)]
#[command(next_help_heading = "Shards")]
pub struct Sharding {
    /// Answer on one of N disjoint shares of the matches. I runs from 1 to N, or from 0 to N-1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(u32, u32)>,

    /// Write the shard as a part for --merge, in place of its rows
    #[arg(long, requires = "shard", conflicts_with = "format")]
    pub partial: bool,

    /// Answer from the parts of all shards, given the same query and data. Takes all arguments up to the next option
    #[arg(long, value_name = "PART", num_args = 1.., conflicts_with = "shard")]
    pub merge: Vec<PathBuf>,

    #[arg(skip)]
    parts: Vec<Arc<[u8]>>,
}

fn shard(text: &str) -> Result<(u32, u32), &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, count)| index.parse::<u32>().ok().zip(count.parse().ok()));
    let numbers = numbers.filter(|&(index, count)| count > 0 && index <= count);
    numbers
        .map(|(index, count)| (index % count, count))
        .ok_or("expected a shard and their number, such as 2/8")
}

impl Sharding {
    /// Reads the parts, and refuses whatever can be refused without the data.
    pub fn prepare(&mut self, script: &Script, source: &Source) -> Result<(), Failure> {
        if self.shard.is_none() && self.merge.is_empty() {
            return Ok(());
        }
        for query in script.queries() {
            query.needs_merge().map_err(|error| {
                source.point(error.to_string(), query.span()).remedy(error.remedy())
            })?;
        }
        if let Some(second) =
            script.queries().get(1).filter(|_| self.partial || !self.merge.is_empty())
        {
            return Err(source
                .point("a part belongs to one query, and this is a second", second.span())
                .into());
        }
        let read = |path: &PathBuf| {
            std::fs::read(path)
                .map(Arc::from)
                .map_err(|error| Diagnostic::unreadable(&path.to_string_lossy(), &error))
        };
        self.parts = self.merge.iter().map(read).collect::<Result<_, _>>()?;
        Ok(())
    }

    pub fn apply<'a>(&self, run: Run<'a>) -> Run<'a> {
        match self.shard {
            Some((index, count)) => run.shard(index, count),
            None if self.parts.is_empty() => run,
            None => run.merge(self.parts.iter().cloned()),
        }
    }

    /// A part has no rows yet, so `--stats` counts none.
    pub fn write_part(&self, setting: &Setting<'_>, object: &Object) -> Result<(), Failure> {
        let Setting { script, source, matching, control, output, .. } = *setting;
        let query = &script.queries()[0];
        answering::warn(&query.warnings(object), source);
        let (started, run) = (Instant::now(), matching.apply(query.run(object)).control(control));
        let part = self.apply(run).part().map_err(|error| source.failure(&error))?;
        let written = output.whole(Format::Sgo, |out| out.write_all(&part).map(|()| Vec::new()));
        written.map_err(|error| Failure::of_stdout(&error))?;
        setting.conclude(0, object, started.elapsed(), 0)
    }
}
