//! Cycles, cliques and paths among air routes.

use std::collections::BTreeSet;

use subgrep::{Loader, Object};

use crate::databases::{Contest, write_table};
use crate::{Result, shared};

pub fn load() -> Result<Object> {
    let file = |name| shared().join("data/air-routes").join(name);
    Ok(Loader::new().file(file("nodes.csv")).file(file("edges.csv")).load()?.object)
}

pub fn contest() -> Result<Contest> {
    let (object, tables) = (load()?, tempfile::tempdir()?);
    let routes = object.arcs().filter(|arc| arc.label() == Some("route"));
    let routes: Vec<_> =
        routes.map(|arc| [arc.source(), arc.target()].map(|end| end.id().index())).collect();
    let airports: BTreeSet<_> = routes.iter().flatten().collect();
    write_table(tables.path(), "A", airports.iter().map(ToString::to_string))?;
    write_table(tables.path(), "R-A-A", routes.iter().map(|[from, to]| format!("{from},{to}")))?;
    let text = std::fs::read_to_string(shared().join("workloads/air-routes.jsonl"))?;
    let questions = text.lines().map(serde_json::from_str).collect::<Result<_, _>>()?;
    Ok(Contest { object, tables, questions })
}
