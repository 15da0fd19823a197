//! `subgrep explore`: a page on loopback that shows the guide, and turns browsing into queries.
//!
//! `server` admits requests and `routes` hands them to `tree`, `results` and `node`. The page itself
//! is in `explorer/page`.

mod cell;
mod marks;
mod node;
mod results;
mod routes;
mod scene;
mod server;
mod tree;

use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;

use std::time::Duration;

use subgrep::{Control, Guide};

use crate::diagnostic::{self, Diagnostic};
use crate::failure::Failure;
use crate::input::Input;
use crate::options::{self, Limits, Matching, check_data};
use crate::output::print;
use crate::properties;
use scene::{Scene, Scenes};

const EXAMPLES: &str = "\
Examples:
  subgrep explore world.xml
  subgrep explore nodes.csv arcs.csv --port 8080 --timeout 120";

/// Serve a page on this machine for browsing the data and building queries by clicking.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true)]
pub struct Arguments {
    /// The files to explore, which together make one object; `-` is standard input
    #[arg(required = true)]
    data: Vec<PathBuf>,

    /// The port on 127.0.0.1 [default: any that is free]
    #[arg(long, default_value_t = 0, hide_default_value = true)]
    port: u16,

    /// Stop a request after this long
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = options::seconds)]
    timeout: Duration,

    /// Stop a request when memory has grown by this much
    #[arg(long, value_name = "SIZE", default_value = "2GiB", value_parser = options::size)]
    max_memory: usize,

    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    matching: Matching,
}

/// All that requests can reach.
struct Explorer {
    scenes: Scenes,
    names: Vec<String>,
    results: results::Shelf,
    limits: Limits,
}

pub fn run(arguments: Arguments) -> Result<(), Failure> {
    let Arguments { data, port, timeout, max_memory, input, matching } = arguments;
    check_data(&data, false)?;
    matching.start_threads()?;
    let refuse = |error| {
        Diagnostic::new(format!("cannot listen on port {port}: {error}"))
            .remedy("give another --port, or none")
    };
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(refuse)?;
    let address = listener.local_addr().map_err(refuse)?;
    let whole = input.load_with_text(&data, &Control::new())?;
    let object = properties::view(&whole)?;
    let name = |path: &PathBuf| {
        path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
    };
    let explorer = Explorer {
        scenes: Scenes {
            first: Scene::new(whole, object.clone(), matching),
            others: Default::default(),
        },
        names: data.iter().map(name).collect(),
        results: results::Shelf::default(),
        limits: Limits { timeout: Some(timeout), max_memory: Some(max_memory) },
    };
    // There will be many queries, and time to spare before the first.
    rayon_core::spawn(move || _ = Guide::index(&object, &Control::new()));
    print(|out| writeln!(out, "http://{address}/"))?;
    diagnostic::print("Open this address in a browser. Ctrl-C stops the explorer.\n");
    server::serve(listener, explorer)
        .map_err(|error| Diagnostic::new(format!("cannot serve: {error}")).into())
}
