//! Equivalent constraints on the Schema.org vocabulary, beside pySHACL.

use std::hint::black_box;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use serde::Deserialize;
use subgrep::{Loader, Mode, Object, Script, Value};

use crate::report::{Report, Score, Table, least, number};
use crate::{ROOT, Result, shared};

const RUNS: usize = 3;

#[derive(Deserialize)]
struct Validation {
    /// To load, and to validate.
    seconds: [f64; 2],
    /// The constraint, the focus node and perhaps a value.
    violations: Vec<(String, String, Option<String>)>,
}

fn ours(data: &Path) -> Result<Validation> {
    let start = Instant::now();
    let object = Loader::new().keep_text().file(data).load()?.object;
    let loading = start.elapsed();
    let script = Script::parse(include_str!("shacl.sgq"))?;
    let check = script.check(&object).mode(Mode::RepeatableElements).threads(1);
    let report = check.max_violations(usize::MAX).report()?;
    // pySHACL also writes its report as text.
    black_box(report.to_string());
    let seconds = [loading, start.elapsed() - loading].map(|time| time.as_secs_f64());

    let violations = report.violations().map(|violation| {
        let mut terms = violation.bindings.iter().map(|(_, element)| term(element, &object));
        (violation.constraint.clone(), terms.next().unwrap_or_default(), terms.next())
    });
    Ok(Validation { seconds, violations: violations.collect() })
}

/// The text of a literal, or an IRI.
fn term(element: &Value, object: &Object) -> String {
    let Value::Node(node) = element else { return element.to_string() };
    let node = object.node(*node);
    if node.value().is_null() { node.key() } else { node.value() }.to_string()
}

fn theirs(python: &Path, data: &Path) -> Result<Validation> {
    let output = Command::new(python)
        .args(
            ["py", "ttl"].map(|kind| Path::new(ROOT).join(format!("benches/compare/shacl.{kind}"))),
        )
        .arg(data)
        .stderr(Stdio::inherit())
        .output()
        .map_err(|error| format!("cannot run {}: {error}", python.display()))?;
    match output.status.success() {
        true => Ok(serde_json::from_slice(&output.stdout)?),
        false => Err(format!("pySHACL failed: {}", output.status).into()),
    }
}

pub fn run(report: &mut Report) -> Result<()> {
    let mut table = Table::new("Constraints on RDF, on one thread", ["subgrep ms", "pySHACL ms"]);
    let Some(python) = std::env::var_os("PYSHACL_PYTHON") else {
        report.skip(table.title, "PYSHACL_PYTHON is not set");
        return Ok(());
    };
    let (data, mut runs) = (shared().join("data/schemaorg/schemaorg.ttl"), Vec::new());
    for _ in 0..RUNS {
        let mut pair = [ours(&data)?, theirs(Path::new(&python), &data)?];
        pair.iter_mut().for_each(|run| run.violations.sort());
        runs.push(pair);
    }
    for (label, from, target) in [("validation", 1, Some(100.0)), ("with loading", 0, None)] {
        let time = |run: &Validation| run.seconds[from..].iter().sum::<f64>() * 1e3;
        let best = [0, 1].map(|side| least(runs.iter().map(|pair| time(&pair[side]))));
        table.row(label, best.map(number), Score::Ratio(best[1] / best[0], target));
    }
    match runs.iter().find(|[own, peer]| own.violations != peer.violations) {
        None => {
            let (count, all) =
                (runs[0][0].violations.len(), Script::parse(include_str!("shacl.sgq"))?);
            table.note(format!(
                "Both find the same {count} violations of {} constraints.",
                all.constraints().len()
            ));
        }
        Some(pair) => {
            let [own, peer] = pair.each_ref().map(|run| &run.violations);
            let odd = own.iter().chain(peer).find(|one| !own.contains(one) || !peer.contains(one));
            report.faults.push(format!(
                "subgrep finds {} violations and pySHACL {}; only one has {odd:?}",
                own.len(),
                peer.len()
            ));
        }
    }
    report.add(table);
    Ok(())
}
