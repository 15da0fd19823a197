//! Measures subgrep beside other matchers and databases, and prints a Markdown table per section.
//!
//! Run it with `cargo bench --bench compare`. docs/performance.md gives the method.

mod batch;
mod chart;
mod databases;
mod files;
mod guide;
mod history;
mod matchers;
mod ours;
mod proteins;
mod refinement;
mod report;
mod routes;
mod rules;
mod scale;
mod shacl;
mod shapes;
mod shards;
mod social;
mod threads;
mod vf2_peer;
mod workload;

use std::path::{Path, PathBuf};

use clap::{Parser, ValueEnum};

use report::Report;

type Result<T, E = Box<dyn std::error::Error>> = std::result::Result<T, E>;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Section {
    Limited,
    Visitor,
    Unlimited,
    Routes,
    Lsqb,
    Threads,
    Batch,
    Scale,
    Shapes,
    Refinement,
    Guide,
    History,
    Rules,
    Shards,
    Vf2,
    Shacl,
    Files,
}

/// Measures subgrep beside its peers.
#[derive(Parser)]
#[command(after_help = "DAF, RAPIDMATCH and SUBGRAPHMATCHING name the matchers' programs.\n\
                        DATABASES_PYTHON names a Python that has duckdb and kuzu.\n\
                        PYSHACL_PYTHON names a Python that has pyshacl.\n\
                        CLINGO, JQ and XMLLINT name those programs.")]
struct Options {
    /// The sections to run [default: all]
    sections: Vec<Section>,

    /// Take every K-th protein pattern instead of the usual sample; 1 is the whole sets
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u16).range(1..))]
    every: Option<u16>,

    /// The sizes of the generated graphs, in millions of arcs
    #[arg(long, value_delimiter = ',', default_value = "1,10,100")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=4000))]
    millions: Vec<u16>,

    /// Measure one generated graph, in a process of its own so that its memory can be told
    #[arg(long, hide = true)]
    generate: Option<usize>,

    /// Measure this command, and do nothing else
    #[arg(last = true, hide = true)]
    command: Vec<std::ffi::OsString>,

    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn shared() -> PathBuf {
    Path::new(ROOT).join("../shared")
}

fn main() -> Result<()> {
    let options = Options::parse();
    if let Some(arcs) = options.generate {
        return scale::measure(arcs);
    }
    if !options.command.is_empty() {
        return files::measure(&options.command);
    }
    let wants = |section| options.sections.is_empty() || options.sections.contains(&section);
    let (mut report, every) = (Report::default(), options.every.map(usize::from));
    if wants(Section::Limited) || wants(Section::Visitor) {
        proteins::limited(&mut report, every, wants(Section::Limited), wants(Section::Visitor))?;
    }
    if wants(Section::Unlimited) {
        proteins::unlimited(&mut report, every)?;
    }
    if wants(Section::Routes) {
        databases::run(&mut report, "Air routes, on two threads", [5.0, 20.0], routes::contest)?;
    }
    if wants(Section::Lsqb) {
        databases::run(
            &mut report,
            "LSQB on generated data, on two threads",
            [1.0, 3.0],
            social::contest,
        )?;
    }
    if wants(Section::Threads) {
        threads::run(&mut report, every)?;
    }
    if wants(Section::Batch) {
        batch::run(&mut report)?;
    }
    if wants(Section::Scale) {
        scale::run(&mut report, &options.millions)?;
    }
    if wants(Section::Shapes) {
        shapes::run(&mut report)?;
    }
    if wants(Section::Refinement) {
        refinement::run(&mut report)?;
    }
    if wants(Section::Guide) {
        guide::run(&mut report)?;
    }
    if wants(Section::History) {
        history::run(&mut report)?;
    }
    if wants(Section::Rules) {
        rules::run(&mut report)?;
    }
    if wants(Section::Shards) {
        shards::run(&mut report)?;
    }
    if wants(Section::Vf2) {
        proteins::beside_vf2(&mut report, every)?;
    }
    if wants(Section::Shacl) {
        shacl::run(&mut report)?;
    }
    if wants(Section::Files) {
        files::run(&mut report)?;
    }

    // A part of the comparison must not replace the chart of the whole.
    let is_whole = options.sections.is_empty() && !report.has_gaps;
    let folder =
        if is_whole { Path::new(ROOT).join("docs") } else { env!("CARGO_TARGET_TMPDIR").into() };
    let path = folder.join("performance.svg");
    std::fs::write(&path, chart::draw(&report.tables))?;
    eprintln!("The chart is in {}", path.display());
    match report.faults.len() {
        0 => Ok(()),
        _ => Err(format!("answers are in doubt: {}", report.faults.join("; ")).into()),
    }
}
