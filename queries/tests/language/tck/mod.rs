//! The scenarios of the openCypher Technology Compatibility Kit, under `DIFFERENT EDGES`.

mod notation;
mod setup;

use std::path::Path;

use gherkin::{Feature, GherkinEnv, Step};
use itertools::Itertools;
use subgrep_objects::Object;
use subgrep_queries::{Error, ErrorKind, Query};
use subgrep_schemata::Mode;

use crate::shared;
use notation::Notation;
use setup::{Graph, constant};

/// The scenarios whose query writes in a way that is refused, each with some words of the cause.
const WRITING: &[(&str, &str)] = &[
    ("ExistentialSubquery2 [3]", "only at the end"),
    ("Match8 [2]", "MERGE is not"),
    ("Pattern1 [24]", "only where a condition does"),
    ("Return2 [14]", "reads after"),
    ("Return2 [15]", "reads after"),
    ("Return2 [16]", "reads after"),
    ("Return2 [17]", "reads after"),
    ("Unwind1 [6]", "MERGE is not"),
    ("Unwind1 [14]", "MERGE is not"),
    ("With4 [7]", "reads after"),
];

/// A scenario, or one example of an outline.
struct Case {
    name: String,
    steps: Vec<Step>,
}

/// The names of the columns, and the rows.
type Table = (Vec<String>, Vec<Vec<String>>);

#[test]
fn every_scenario_passes_unless_its_query_writes() {
    let Some(folder) = shared().map(|shared| shared.join("data/tck")) else { return };
    let (cases, mut faults, mut refused) = (cases(&folder), Vec::new(), 0);
    for case in &cases {
        let writes = WRITING.iter().find(|(name, _)| case.name.starts_with(name));
        refused += usize::from(writes.is_some());
        if let Err(fault) = run(case, &folder, writes.map(|own| own.1)) {
            faults.push(format!("{}: {fault}", case.name));
        }
    }
    assert!(
        faults.is_empty(),
        "{} of {} failed:\n{}",
        faults.len(),
        cases.len(),
        faults.join("\n")
    );
    assert_eq!(refused, WRITING.len());
    let figure = format!("all {} scenarios", cases.len() - refused);
    assert!(
        include_str!("../../../../docs/language.md").contains(&figure),
        "the manual should say `{figure}`"
    );
}

fn cases(folder: &Path) -> Vec<Case> {
    let files = walkdir::WalkDir::new(folder).into_iter().map(|entry| entry.unwrap().into_path());
    let mut cases = Vec::new();
    for path in files.filter(|path| path.extension().is_some_and(|own| own == "feature")).sorted() {
        let text = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
        let feature = Feature::parse(text, GherkinEnv::default())
            .unwrap_or_else(|error| panic!("{path:?}: {error}"));
        let background = feature.background.iter().flat_map(|own| &own.steps);
        for scenario in &feature.scenarios {
            let name = format!("{} {}", path.file_stem().unwrap().display(), scenario.name);
            let tables = scenario.examples.iter().flat_map(|own| &own.table);
            let examples = tables.flat_map(|table| {
                table.rows[1..].iter().map(|row| table.rows[0].iter().zip(row).collect_vec())
            });
            for example in examples.pad_using(1, |_| Vec::new()) {
                let mut steps = background.clone().chain(&scenario.steps).cloned().collect_vec();
                for step in &mut steps {
                    let cells =
                        step.table.iter_mut().flat_map(|table| table.rows.iter_mut().flatten());
                    for text in cells.chain(&mut step.docstring) {
                        example.iter().for_each(|(name, value)| {
                            *text = text.replace(&format!("<{name}>"), value)
                        });
                    }
                }
                cases.push(Case { name: name.clone(), steps });
            }
        }
    }
    cases
}

fn run(case: &Case, folder: &Path, writes: Option<&str>) -> Result<(), String> {
    let (mut graph, mut parameters, mut query) = (Graph::default(), Vec::new(), "");
    for step in &case.steps {
        let (words, text) = (step.value.trim(), step.docstring.as_deref().unwrap_or_default());
        let rows = step.table.as_ref().map_or(&[][..], |table| &table.rows);
        let notation = Notation { sorts_lists: words.contains("ignoring element order") };
        let answer = || {
            let (object, query) = (graph.object(), Query::parse(query)?);
            let run =
                query.run(&object).mode(Mode::DifferentEdges).params(parameters.iter().cloned());
            table(run.rows()?, &object, notation)
        };
        let verdict = match words {
            "an empty graph" | "any graph" | "no side effects" | "the side effects should be:" => {
                continue;
            }
            "having executed:" => {
                graph.execute(text);
                continue;
            }
            "parameters are:" => {
                parameters.extend(rows.iter().map(|row| (row[0].clone(), constant(&row[1]))));
                continue;
            }
            "executing query:" => {
                query = text;
                continue;
            }
            _ if words.ends_with(" graph") => {
                let name = words.split(' ').nth(1).unwrap();
                graph.execute(
                    &std::fs::read_to_string(folder.join(format!("graphs/{name}/{name}.cypher")))
                        .unwrap(),
                );
                continue;
            }
            _ if writes.is_some() => match answer() {
                Err(error) if error.to_string().contains(writes.unwrap_or_default()) => Ok(()),
                other => Err(format!("expected a refusal to write, found {other:?}")),
            },
            _ if words.contains("should be raised") => match answer() {
                Err(error) if fits(words.rsplit(' ').next().unwrap(), error.kind()) => Ok(()),
                other => Err(format!("expected that {words}, found {other:?}")),
            },
            _ if words.starts_with("the result should be") => {
                let found = answer().map_err(|error| error.to_string());
                found.and_then(|found| compare(found, rows, words.contains("in order"), notation))
            }
            _ => panic!("{}: unknown step `{words}`", case.name),
        };
        verdict.map_err(|fault| format!("{}\n    {fault}", query.split_whitespace().join(" ")))?;
    }
    Ok(())
}

fn table(rows: subgrep_queries::Rows, object: &Object, notation: Notation) -> Result<Table, Error> {
    let columns = rows.columns().to_vec();
    let rows =
        rows.map_ok(|row| row.iter().map(|value| notation.of_value(value, object)).collect());
    Ok((columns, rows.try_collect()?))
}

/// Whether an error of this kind refuses the query for the fault that the scenario names.
fn fits(fault: &str, kind: &ErrorKind) -> bool {
    use ErrorKind::{Invalid, MissingParameter, Syntax, Type, UnknownName};
    match fault {
        "InvalidRelationshipPattern" => *kind == Syntax,
        "InvalidParameterUse" => matches!(kind, Syntax | MissingParameter),
        "UndefinedVariable" | "UnknownFunction" => matches!(kind, UnknownName | Invalid),
        "InvalidArgumentType" | "NumberOutOfRange" => *kind == Type,
        _ => *kind == Invalid,
    }
}

fn compare(
    (columns, mut found): Table,
    expected: &[Vec<String>],
    is_ordered: bool,
    notation: Notation,
) -> Result<(), String> {
    let (header, rows) = expected.split_first().unwrap();
    if !header.iter().sorted().eq(columns.iter().sorted()) {
        return Err(format!("expected the columns {header:?}, found {columns:?}"));
    }
    let places =
        columns.iter().map(|name| header.iter().position(|own| own == name).unwrap()).collect_vec();
    let row = |row: &Vec<String>| places.iter().map(|&at| notation.of_text(&row[at])).collect_vec();
    let mut expected = rows.iter().map(row).collect_vec();
    if !is_ordered {
        expected.sort();
        found.sort();
    }
    if found == expected { Ok(()) } else { Err(format!("expected {expected:?}, found {found:?}")) }
}
