//! `EXPLAIN` and `PROFILE`: the plan of a query as rows, and with `PROFILE` the work it took.

use std::ops::ControlFlow::Continue;
use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;
use subgrep_objects::{Count, Value};
use subgrep_schemata::meter::{Meter, NodeReport, Origin, Refusal, Report, Reuse, Role, Source};
use subgrep_schemata::{Mode, SchemaNode};

use super::source::Hunt;
use super::stream::Order;
use super::{Stream, next_object, union};
use crate::error::Result;
use crate::eval::{Context, Evaluator, Settings};
use crate::plan::{Body, Elements, Inspection, Join, Merge, Output, Pattern, Step};
use crate::syntax::tree::Question;

/// The values of each row, in the order of [`Inspection::columns`].
pub fn inspect(outer: &Context, inspection: &Inspection) -> Result<Vec<Vec<Value>>> {
    let Inspection { plan, measured } = inspection;
    let meter = if *measured {
        outer.settings.meter.clone().unwrap_or_default()
    } else {
        Meter::plan_only()
    };
    let settings =
        Settings { meter: Some(meter.clone()), plan_only: !measured, ..outer.settings.clone() };

    let context = Context::new(Arc::clone(plan), &outer.object, &outer.given(), settings)?;

    let (plan, mode) = (&Arc::clone(&context.plan), outer.settings.mode);
    let (started, mut delivered) = (Instant::now(), None);
    if *measured {
        delivered = Some(run(context)?);
    } else if let Some(pattern) = &plan.pattern {
        let search = Hunt::new(&Evaluator::new(context), &plan.body, pattern)?.search;
        if plan.demand.count_only {
            search.count().map(drop)
        } else {
            search.for_each(|_| Continue(()))
        }?;
    }
    let (elapsed, report) = (started.elapsed(), meter.report());

    let mut table = Table { rows: Vec::new(), measured: *measured };
    if let Some(pattern) = &plan.pattern {
        let mode = pattern.mode.unwrap_or(mode);
        table.add("search", mode_name(mode), demand(plan, pattern), None, Some(meter.matches()));
        table.add_reuses(pattern, &report);
        table.add_shapes(pattern, &report);
        if *measured {
            let detail = "nodes of the object and its guide, to find candidates".into();
            table.add("examined", "", detail, None, Some(report.examined));
        }
    }
    match plan.tables.subqueries.len() + plan.tables.nested.len() {
        0 => {}
        count => {
            table.then("subqueries", format!("{count}, each a search from the nodes it shares"))
        }
    }
    table.add_steps(plan, mode);
    if let Output::Objects(template) = &plan.output {
        table
            .then("construct", if template.each { "an object for each row" } else { "one object" });
    }
    if let Some((count, unit)) = delivered {
        let milliseconds = |time: Duration| format!("{:.3} ms", time.as_secs_f64() * 1e3);
        let detail = format!(
            "{}, of which {} to find candidates",
            milliseconds(elapsed),
            milliseconds(report.preparation)
        );
        table.add("total", unit, detail, None, Some(count));
    }
    Ok(table.rows)
}

/// Runs the query to its end, and gives the size of its answer.
fn run(context: Arc<Context>) -> Result<(u64, &'static str)> {
    let (plan, mut count) = (Arc::clone(&context.plan), 0);
    let mut stream = Stream::start(context)?;
    match &plan.output {
        Output::Rows { .. } => {
            let add = |sum: &mut Count, _: &[Value], weight: &Count| {
                *sum += weight.clone();
                Ok(Continue(()))
            };
            let sums = stream.fold(Order::Any, Count::default, add)?;
            Ok((
                sums.into_iter().fold(Count::ZERO, |a, b| a + b).to_u64().unwrap_or(u64::MAX),
                "rows",
            ))
        }
        Output::Objects(template) if template.each => {
            while next_object(&mut stream)?.is_some() {
                count += 1;
            }
            Ok((count, "objects"))
        }
        output => union(stream, output).map(|_| (1, "objects")),
    }
}

struct Table {
    rows: Vec<Vec<Value>>,
    measured: bool,
}

impl Table {
    fn add(
        &mut self,
        step: &str,
        subject: &str,
        detail: String,
        candidates: Option<usize>,
        work: Option<u64>,
    ) {
        let number =
            |number: Option<u64>| number.map_or(Value::Null, |own| Count::from(own).into());
        let mut row = vec![
            step.into(),
            subject.into(),
            detail.into(),
            number(candidates.map(|own| own as u64)),
            number(work),
        ];
        row.truncate(row.len() - usize::from(!self.measured));
        self.rows.push(row);
    }

    fn add_reuses(&mut self, pattern: &Pattern, report: &Report) {
        for Reuse { node, source, candidates } in &report.reuses {
            let detail = match source {
                Source::Named(name) => format!("the candidates of the schema {}", &**name),
                Source::Induced(number) => format!("the candidates of earlier search {number}"),
            };
            self.add("reuse", &node_name(pattern, node.index()), detail, Some(*candidates), None);
        }
    }

    fn add_shapes(&mut self, pattern: &Pattern, report: &Report) {
        if let (0, Some(refusal)) = (report.shape_count, report.refusal) {
            let (subject, detail) = match refusal {
                Refusal::NoCandidate(node) => {
                    (node_name(pattern, node.index()), "no node of the object fits")
                }
                Refusal::NoPath(node) => {
                    (node_name(pattern, node.index()), "the guide has no such path")
                }
                Refusal::Crowded => (String::new(), "too few candidates for all nodes to differ"),
            };
            self.add("no match", &subject, detail.into(), Some(0), None);
        }
        let placements = |node: SchemaNode| report.placements.get(node.index()).copied();
        for (shape, number) in report.shapes.iter().zip(1..) {
            if report.shape_count > 1 {
                let detail =
                    format!("one of {} ways for empty trails to join nodes", report.shape_count);
                self.add("shape", &number.to_string(), detail, None, None);
            }
            for node in &shape.nodes {
                let subject = node
                    .members
                    .iter()
                    .map(|member| node_name(pattern, member.index()))
                    .join(" = ");
                // Placements are not kept apart by shape.
                let work = placements(node.members[0]).filter(|_| report.shape_count == 1);
                self.add(
                    "node",
                    &subject,
                    describe_node(pattern, node),
                    Some(node.candidates),
                    work,
                );
            }
        }
        if report.shape_count > 1 && self.measured {
            self.add(
                "shapes",
                "all",
                "placements".into(),
                None,
                Some(report.placements.iter().sum()),
            );
        }
        for &shortcut in report.shapes.iter().flat_map(|shape| &shape.shortcuts).unique() {
            self.add(
                "shortcut",
                shortcut.name(),
                report.detail(shortcut),
                None,
                report.uses(shortcut),
            );
        }
    }

    fn then(&mut self, subject: &str, detail: impl Into<String>) {
        self.add("then", subject, detail.into(), None, None);
    }

    /// `mode` is that of a pattern that names none.
    fn add_steps(&mut self, body: &Body, mode: Mode) {
        for step in &body.steps {
            match step {
                Step::Assign(..) | Step::Spread => {}
                Step::Filter(_) => self.then("filter", "tested on each row"),
                Step::Distinct(_) => self.then("distinct", "rows are remembered"),
                Step::Slice(_) => self.then("slice", "SKIP and LIMIT"),
                Step::Group(group) if group.keys.is_empty() => {
                    self.then("aggregate", "over all rows")
                }
                Step::Group(_) => self.then("aggregate", "for each group"),
                Step::Sort(_) => self.then("sort", "ORDER BY"),
                Step::Unwind(..) => self.then("unwind", "a row for each member"),
                Step::Match(join) => self.then(
                    if join.found.is_some() { "optional match" } else { "match" },
                    describe_join(join, mode),
                ),
                Step::Call(call) => {
                    for (part, number) in call.bodies.iter().zip(1..) {
                        let name = format!("{number} of {}", call.bodies.len());
                        self.add("part", &name, "begins".into(), None, None);
                        if let Some(pattern) = &part.pattern {
                            self.add(
                                "search",
                                mode_name(pattern.mode.unwrap_or(mode)),
                                demand(part, pattern),
                                None,
                                None,
                            );
                        }
                        self.add_steps(part, mode);
                        self.add("part", &name, "ends".into(), None, None);
                    }
                }
            }
        }
    }
}

fn describe_join(join: &Join, mode: Mode) -> String {
    let (subquery, pattern) = (&join.subquery, &join.subquery.pattern);
    let pinned = subquery.imports.iter().filter_map(|&slot| pattern.node_in(slot));
    let looked_up =
        subquery.lookups.iter().map(|own| own.0).filter(|&node| node < pattern.nodes.len());
    let looked_up = looked_up.chain(subquery.seek.iter().map(|seek| seek.node)).unique();
    let starts = (pinned.map(|node| format!("from {}; ", node_name(pattern, node))))
        .chain(looked_up.map(|node| format!("{} is looked up; ", node_name(pattern, node))));
    let wanted = match (&join.merge, subquery.question) {
        (_, Question::Exists) if join.only_weighs => "whether there is a match".into(),
        _ if join.only_weighs => "the number of matches".into(),
        (Merge::Focus(focus), _) => format!("the distinct images of {}", names(pattern, focus)),
        (Merge::Tally, _) => {
            format!("the number of matches for each image of {}", names(pattern, &join.reads))
        }
        (Merge::None, _) => "every match".into(),
    };
    format!("{}; {}{wanted}", mode_name(pattern.mode.unwrap_or(mode)), starts.format(""))
}

fn names(pattern: &Pattern, elements: &Elements) -> String {
    let nodes = elements.nodes.iter().map(|&node| node_name(pattern, node));
    let arcs = elements.arcs.iter().filter_map(|&arc| pattern.arcs[arc].element.name.as_ref());
    nodes.chain(arcs.map(ToString::to_string)).join(", ")
}

fn mode_name(mode: Mode) -> &'static str {
    match mode {
        Mode::DifferentEdges => "DIFFERENT EDGES",
        Mode::RepeatableElements => "REPEATABLE ELEMENTS",
        _ => "DIFFERENT NODES",
    }
}

/// A node without a name goes by its place in the pattern, as in a column.
fn node_name(pattern: &Pattern, node: usize) -> String {
    pattern.nodes[node]
        .name
        .as_ref()
        .map_or_else(|| format!("node{}", node + 1), ToString::to_string)
}

/// What the search is asked for.
fn demand(plan: &Body, pattern: &Pattern) -> String {
    let names = |elements: &Elements| names(pattern, elements);
    let demand = &plan.demand;
    let wanted = match &demand.merge {
        Merge::Focus(focus) if focus.is_empty() => "whether there is a match".into(),
        Merge::Focus(focus) if demand.count_only => {
            format!("the number of distinct images of {}", names(focus))
        }
        Merge::Focus(focus) => format!("the distinct images of {}", names(focus)),
        _ if demand.count_only => "the number of matches".into(),
        Merge::Tally => format!("the number of matches for each image of {}", names(&demand.reads)),
        Merge::None => "every match".into(),
    };
    if demand.window.is_some() { wanted + ", up to the limit" } else { wanted }
}

fn describe_node(pattern: &Pattern, node: &NodeReport) -> String {
    let role = match node.role {
        Role::Enumerated => "enumerated",
        Role::Counted => "counted",
        Role::Witnessed => "placed once",
    };
    let origin = match node.origin {
        Origin::Pin => "its pin".into(),
        Origin::ValueIndex => "the value index".into(),
        Origin::Guide => "the guide".into(),
        Origin::GuideAndValueIndex => "the guide and the value index".into(),
        Origin::Collection => "the collection".into(),
        Origin::LabelIndex => "the label index".into(),
        Origin::ArcIndex => "the arc index".into(),
        Origin::Neighbours(other) => {
            format!("the neighbours of {}", node_name(pattern, other.index()))
        }
        Origin::Scan => "a scan".into(),
    };
    format!("{role}; {} from {origin}", node.seeded)
}
