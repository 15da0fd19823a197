//! One statement of a batch, and doing it on one object.

use std::ops::Range;
use std::sync::Arc;

use subgrep_objects::Object;
use subgrep_schemata::Schema;

use super::{Batch, JobOutcome};
use crate::check::all_violations;
use crate::error::Result;
use crate::eval::{Context, Settings};
use crate::execute::{self, Stream};
use crate::meaning::Sight;
use crate::plan::{Output, Plan};
use crate::{Constraint, Objects, Query, Row, Script, Set};
use crate::{Warning, warning};

#[derive(Clone, Debug)]
pub struct Task {
    pub name: String,
    plan: Arc<Plan>,
    span: Range<usize>,
    kind: Kind,
}

#[derive(Clone, Debug)]
enum Kind {
    Query,
    Schema,
    Constraint(Constraint),
}

impl Task {
    pub fn query(name: String, query: &Query) -> Self {
        Self { name, plan: Arc::clone(&query.plan), span: query.span(), kind: Kind::Query }
    }

    fn check(constraint: &Constraint) -> Self {
        let kind = if constraint.is_schema() {
            Kind::Schema
        } else {
            Kind::Constraint(constraint.clone())
        };
        let (name, plan) = (constraint.name().to_owned(), Arc::clone(&constraint.plan));
        Self { name, plan, span: constraint.span(), kind }
    }

    pub fn all_of(prefix: &str, script: &Script) -> Vec<Self> {
        let numbered = script.queries().iter().zip(1usize..);
        let queries = numbered.map(|(query, number)| Self::query(number.to_string(), query));
        let mut tasks: Vec<_> =
            queries.chain(script.constraints().iter().map(Self::check)).collect();
        let plans = tasks.iter().map(|task| &task.plan);
        let plans = plans.map(|plan| plan.inspection.as_ref().map_or(plan, |own| &own.plan));
        let named: Set<_> = plans.flat_map(|plan| &plan.tables.schemata).cloned().collect();
        tasks.retain(|task| !matches!(task.kind, Kind::Schema) || !named.contains(&*task.name));
        tasks.sort_by_key(|task| task.span.start);
        match &mut tasks[..] {
            _ if prefix.is_empty() => {}
            [Self { name, kind: Kind::Query, .. }] => *name = prefix.to_owned(),
            all => all.iter_mut().for_each(|task| task.name = format!("{prefix}#{}", task.name)),
        }
        tasks
    }

    /// What the statement sees of `object` before any rule, unless that is all of it.
    pub fn view(&self, batch: &Batch, object: &Object) -> Option<Object> {
        let view = || {
            let settings =
                Settings { control: Some(batch.control.clone()), ..batch.settings.clone() };
            let context =
                Context::sighted(Arc::clone(&self.plan), object, &batch.parameters, settings, None);
            context.map_or_else(|_| object.unprivileged(), |own| own.object.clone())
        };
        (!Sight::is_whole(&self.plan, object)).then(view)
    }

    pub fn warnings(&self, object: &Object) -> Vec<Warning> {
        warning::find(&self.plan, object)
    }

    pub fn columns(&self) -> &[String] {
        self.plan.columns().map_or(&[], |(names, _)| names)
    }

    pub fn needs(&self) -> (Range<usize>, Vec<&str>) {
        (self.span.clone(), self.plan.tables.parameters.keys().map(|name| &**name).collect())
    }

    pub fn quotes_the_data(&self) -> bool {
        matches!(self.kind, Kind::Constraint(_))
    }

    /// A schema that decides this task on any object, if one does.
    pub fn compile(&self, batch: &Batch) -> Option<Schema> {
        let (Kind::Schema, None) = (&self.kind, &self.plan.tables.lens.program) else {
            return None;
        };
        let settings = batch.settings.clone();
        let nothing = Object::builder().finish().ok()?;
        let context = Context::new(Arc::clone(&self.plan), &nothing, &batch.parameters, settings);
        execute::lasting_schema(&context.ok()?)
    }

    /// Gives also the object that the answer belongs to, if that is not `object`.
    pub fn run(
        &self,
        batch: &Batch,
        compiled: Option<&Schema>,
        object: &Object,
        settings: Settings,
    ) -> (JobOutcome, Option<Object>) {
        let answer = match (compiled.filter(|_| Sight::is_whole(&self.plan, object)), settings) {
            (Some(schema), Settings { threads, gate, control: Some(control), .. }) => {
                let search = schema.search(object).threads(threads).gate(gate).control(&control);
                let verdict = control.check().and_then(|()| search.conforms());
                return (verdict.map_or_else(JobOutcome::Stopped, JobOutcome::Conforms), None);
            }
            (_, settings) => self.answer(batch, object, settings.clone()).or_else(|error| {
                if settings.threads == 1
                    || error.stop().is_some()
                    || *error.kind() == crate::ErrorKind::Limit
                {
                    return Err(error);
                }
                // Which of several failures comes first depends on the threads.
                self.answer(batch, object, Settings { threads: 1, ..settings })
            }),
        };
        answer.unwrap_or_else(|error| {
            (error.stop().map_or(JobOutcome::Failed(error), JobOutcome::Stopped), None)
        })
    }

    fn answer(
        &self,
        batch: &Batch,
        object: &Object,
        settings: Settings,
    ) -> Result<(JobOutcome, Option<Object>)> {
        let context = Context::new(Arc::clone(&self.plan), object, &batch.parameters, settings)?;
        if let Some(updates) = &self.plan.tables.updates {
            return Err(crate::plan::not_applied(updates));
        }
        let view = (!Sight::is_whole(&self.plan, object)).then(|| context.object.clone());
        let most = batch.max_rows.unwrap_or(usize::MAX);
        let within = match (&self.kind, &self.plan.output) {
            (Kind::Schema, _) => Some(JobOutcome::Conforms(execute::conforms(&context)?)),
            (Kind::Constraint(constraint), _) => {
                all_violations(constraint, &context, most)?.map(JobOutcome::Violations)
            }
            (Kind::Query, Output::Rows { names, .. }) => {
                let rows = execute::gather(Stream::start(context)?, most, |values| {
                    Row::new(values, names)
                });
                rows?.map(JobOutcome::Rows)
            }
            (Kind::Query, output @ Output::Objects(template)) => {
                let stream = Stream::start(context)?;
                let objects = match template.each {
                    true => {
                        Objects::new(stream).take(most.saturating_add(1)).collect::<Result<_>>()?
                    }
                    false => vec![execute::union(stream, output)?.0],
                };
                (objects.len() <= most).then_some(JobOutcome::Objects(objects))
            }
        };
        Ok((within.unwrap_or(JobOutcome::TooManyRows), view))
    }
}
