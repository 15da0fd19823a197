//! Parsed queries and scripts.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;
use std::sync::Arc;

use subgrep_objects::Object;
use subgrep_schemata::Schema;

use crate::bind::inheritance;
use crate::bind::{Binder, Definitions};
use crate::check::Constraints;
use crate::error::{Error, ErrorKind, Result, Span};
use crate::eval::{Context, Evaluator, Settings};
use crate::plan::{Output, Plan};
use crate::rules::{Program, Rule};
use crate::syntax::Parser;
use crate::syntax::tree::{self, Prefix, Statement};
use crate::{Check, Constraint, MAX_RULES, Map, Properties, Run, Warning, execute, warning};

/// One query, parsed and planned. Clones are cheap, and any thread can run it on any object.
/// [`Run`] has an example.
#[derive(Clone)]
pub struct Query {
    pub(crate) plan: Arc<Plan>,
    span: Span,
    text: Arc<str>,
}

impl Query {
    /// Parses one query, which schemata, rules and statements on properties may precede.
    pub fn parse(text: &str) -> Result<Query, Error> {
        Script::parse(text)?.into_query(text)
    }

    /// Prepares to answer the query on `object`. No work is done until an answer is asked for.
    pub fn run<'a>(&'a self, object: &'a Object) -> Run<'a> {
        Run::new(self, object)
    }

    /// The names of the columns. A transformation query has none.
    pub fn columns(&self) -> &[String] {
        match &self.plan.output {
            Output::Rows { names, .. } => names,
            Output::Objects(_) => &[],
        }
    }

    /// Whether the query ends in `CONSTRUCT`, and so gives objects rather than rows.
    pub fn is_transformation(&self) -> bool {
        matches!(self.plan.output, Output::Objects(_))
    }

    /// Whether the statement ends in `CREATE`, `SET`, `REMOVE` or `DELETE`, and so is for [`Run::apply`].
    pub fn is_update(&self) -> bool {
        self.plan.tables.updates.is_some()
    }

    /// Whether the [shards](Run::shard) of the query must be [merged](Run::merge), or else their rows together are its answer.
    /// The error says why it cannot be split at all.
    pub fn needs_merge(&self) -> Result<bool, Error> {
        let plans = [Some(&self.plan), self.plan.repeatable.as_ref()].into_iter().flatten();
        plans
            .map(|plan| execute::shard::is_concatenated(plan))
            .try_fold(false, |needs, own| Ok(needs | !own?))
    }

    /// Whether the query ends in `CONSTRUCT EACH`.
    #[doc(hidden)]
    pub fn makes_many(&self) -> bool {
        matches!(&self.plan.output, Output::Objects(template) if template.each)
    }

    /// Whether the query searches for a pattern, and gives its own answer rather than its plan.
    #[doc(hidden)]
    pub fn has_pattern(&self) -> bool {
        self.plan.pattern.is_some() || self.plan.later_patterns().next().is_some()
    }

    /// Whether it has just one, so that [`Run::why_not`] tells whether the object conforms.
    #[doc(hidden)]
    pub fn has_one_pattern(&self) -> bool {
        self.plan.pattern.is_some() && self.plan.tables.joins == 0
    }

    /// The names of the parameters that the query needs, without their `$`.
    pub fn parameters(&self) -> impl ExactSizeIterator<Item = &str> {
        self.plan.tables.parameters.keys().map(|name| name.as_str())
    }

    /// The bytes of the parsed text that hold this query.
    pub fn span(&self) -> Range<usize> {
        self.span.range()
    }

    /// The query as it was written, without the statements before it.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The labels and properties that the query reads and `object` has nowhere, each once, and
    /// the comparisons of a property with a constant of a type that a sample of its values lacks.
    pub fn warnings(&self, object: &Object) -> Vec<Warning> {
        let inspected = self.plan.inspection.as_ref().map(|inspection| &inspection.plan);
        warning::find(inspected.unwrap_or(&self.plan), object)
    }
}

/// Statements separated by `;`: queries, constraints, and the named schemata and rules that later ones use.
///
/// ```
/// use subgrep_queries::Script;
///
/// let script = Script::parse(
///     "SCHEMA species = (s)-[:name]->(), (s)-[:commonName]->();
///      MATCH species RETURN count(*) AS n;
///      MATCH species FOCUS s;",
/// )?;
/// assert_eq!(script.queries()[0].columns(), ["n"]);
/// assert!(script.schema("species")?.node_named("s").is_some());
/// # Ok::<(), subgrep_queries::Error>(())
/// ```
#[derive(Clone)]
pub struct Script {
    queries: Vec<Query>,
    constraints: Vec<Constraint>,
    schemata: Map<String, Arc<Plan>>,
}

impl Script {
    /// Parses and plans every statement, so a mistake in the last is found before the first runs.
    pub fn parse(text: &str) -> Result<Script, Error> {
        Self::plan(text, &Properties::new(), false)
    }

    /// The properties that a text of nothing but declarations and defaults settles.
    pub(crate) fn settle(text: &str) -> Result<Properties> {
        let (mut parser, mut definitions) =
            (Parser::new(text), Definitions::new(text, &Properties::new()));
        while let Some(statement) = parser.statement()? {
            match statement {
                Statement::Property(name, kind) => definitions.declare(&name, &kind)?,
                Statement::Defaults(items) => definitions.supply(items)?,
                _ => {
                    return Err(Error::invalid(
                        parser.last_statement(),
                        "only PROPERTY and SET DEFAULT PROPERTY can stand here",
                    ));
                }
            }
        }
        let plan =
            Arc::new(Binder::new(&definitions).lone_pattern(&Parser::new("()").lone_pattern()?)?);
        let evaluator = Evaluator::new(Context::seeing(
            Arc::clone(&plan),
            &Object::builder().finish()?,
            &[],
            Settings::default(),
            None,
        )?);
        plan.tables.lens.defaults.iter().try_fold(
            Properties::clone(&definitions.properties),
            |all, (name, term)| {
                let value = evaluator.value(term, &[])?;
                all.read(crate::meaning::bare(name).0, &value)
                    .map_err(|error| error.at(term.span))?;
                Ok(all.fix(name, value))
            },
        )
    }

    pub(crate) fn plan(
        text: &str,
        properties: &Properties,
        reveals: bool,
    ) -> Result<Script, Error> {
        let (mut parser, mut definitions) = (Parser::new(text), Definitions::new(text, properties));
        let mut script =
            Script { queries: Vec::new(), constraints: Vec::new(), schemata: Map::default() };
        let mut constraints = Constraints::default();
        let mut rules = Vec::new();
        while let Some(statement) = parser.statement()? {
            let span = parser.last_statement();
            let is_asked = matches!(
                statement,
                Statement::Query(_) | Statement::Constraint(_) | Statement::Signature(..)
            );
            if is_asked || matches!(statement, Statement::Schema(..)) {
                stratify(&rules, &mut definitions)?;
            }
            match statement {
                Statement::Rule(source) => add_rule(&source, span, &definitions, &mut rules)?,
                Statement::Label(below, above) => {
                    add_rule(&inheritance(&below, above), span, &definitions, &mut rules)?
                }
                Statement::Signature(label, methods) => {
                    for method in &methods {
                        let name = tree::Word {
                            text: format!("{}.{}", label.text, method.name.text).into(),
                            span: method.name.span,
                        };
                        constraints.add(
                            &name,
                            None,
                            Binder::new(&definitions).signature(&label, method)?,
                            method.span,
                        );
                        definitions.old_rules = rules.len();
                    }
                }
                Statement::Query(query) => {
                    let bind = |binder: Binder<'_>| binder.query(&query, reveals);
                    let mut plan = plan_for_modes(|| Binder::new(&definitions), bind)?;
                    if plan.tables.is_tracked {
                        plan.untracked = Some(
                            plan_for_modes(|| Binder::new(&definitions).untracked(), bind)?.into(),
                        );
                    }
                    if let Some(prefix) = query.prefix {
                        plan = plan.inspected(prefix == Prefix::Profile);
                    }
                    script.queries.push(Query {
                        plan: Arc::new(plan),
                        span: query.span,
                        text: text[query.span.range()].into(),
                    });
                }
                Statement::Schema(name, pattern) => {
                    let plan = Arc::new(Binder::new(&definitions).lone_pattern(&pattern)?);
                    constraints.add_schema(&name, &plan, span);
                    if script.schemata.insert(name.text.to_string(), plan).is_some() {
                        let cause = format!("`{}` already names a schema", name.text);
                        return Err(Error::invalid(name.span, cause));
                    }
                    definitions.schemata.insert(name.text, pattern);
                }
                Statement::Property(name, kind) => definitions.declare(&name, &kind)?,
                Statement::Defaults(items) => definitions.supply(items)?,
                Statement::Constraint(source) => {
                    let bound = Binder::new(&definitions).constraint(&source)?;
                    constraints.add(&source.name, source.severity, bound, span);
                }
            }
            if is_asked {
                definitions.old_rules = rules.len();
            }
        }
        stratify(&rules, &mut definitions)?;
        script.constraints = constraints.finish()?;
        Ok(script)
    }

    pub(crate) fn into_query(self, text: &str) -> Result<Query> {
        if let Some(constraint) = self.constraints.iter().find(|own| !own.is_schema()) {
            return Err(Error::invalid(constraint.span, "this is a constraint, and no query")
                .with_remedy("parse it with `Script::parse`, and call `check`"));
        }
        let mut queries = self.queries.into_iter();
        match (queries.next(), queries.next()) {
            (Some(query), None) => Ok(query),
            (_, Some(second)) => Err(Error::invalid(second.span, "this is a second query")
                .with_remedy("give one query at a time; in Rust, a `Script` holds several")),
            _ => Err(Error::new(ErrorKind::Syntax, "expected a query, found the end of the text")
                .at((text.len()..text.len()).into())),
        }
    }

    /// The queries, in order.
    pub fn queries(&self) -> &[Query] {
        &self.queries
    }

    /// What [`Script::check`] checks, in order: the constraints, and the schemata that none of them
    /// names, directly or through another schema.
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    /// Prepares to check `object` against the constraints. The queries play no part in that.
    pub fn check<'a>(&'a self, object: &'a Object) -> Check<'a> {
        Check::new(&self.constraints, object)
    }

    /// The names that `SCHEMA` statements define, in order.
    pub fn schema_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.schemata.keys().map(String::as_str)
    }

    /// The named schemata that the one called `name` uses, also through others.
    #[doc(hidden)]
    pub fn schema_uses(&self, name: &str) -> impl Iterator<Item = &str> {
        let plan = self.schemata.get(name);
        plan.into_iter().flat_map(|plan| &plan.tables.schemata).map(|used| used.as_str())
    }

    /// A named schema, as [`parse_schema`] would give it.
    pub fn schema(&self, name: &str) -> Result<Schema, Error> {
        match self.schemata.get(name) {
            Some(plan) => execute::portable_schema(plan),
            None => Err(Error::unknown("schema", name, self.schema_names())),
        }
    }
}

fn add_rule(
    source: &tree::Rule,
    span: Span,
    definitions: &Definitions,
    rules: &mut Vec<Arc<Rule>>,
) -> Result<()> {
    if rules.len() == MAX_RULES {
        return Err(Error::new(
            ErrorKind::TooLarge,
            format!("there are more than {MAX_RULES} rules"),
        )
        .at(span));
    }
    let plan = |witnessed| {
        plan_for_modes(|| Binder::new(definitions), |binder| binder.rule(source, witnessed, span))
    };
    let name = source
        .name
        .as_ref()
        .map_or_else(|| (rules.len() + 1).to_string().into(), |own| own.text.clone());
    rules.push(Arc::new(Rule::new(
        name,
        span,
        source.is_inflationary,
        [plan(false)?, plan(true)?],
    )));
    Ok(())
}

/// Lets the statements from here on see `rules`.
fn stratify(rules: &[Arc<Rule>], definitions: &mut Definitions) -> Result<()> {
    if definitions.program.as_ref().map_or(0, |own| own.rules.len()) < rules.len() {
        definitions.program = Some(Program::new(rules.to_vec())?.into());
    }
    Ok(())
}

fn plan_for_modes<'a>(
    binder: impl Fn() -> Binder<'a>,
    bind: impl Fn(Binder<'a>) -> Result<Plan>,
) -> Result<Plan> {
    let mut plan = bind(binder())?;
    if plan.tables.joins > 0 {
        plan.repeatable = Some(bind(binder().repeatable())?.into());
    }
    Ok(plan)
}

/// Compiles a pattern, with an optional mode and `WHERE`, into a schema for any object. The names
/// of its nodes and arcs are kept.
///
/// A schema has no parameters, and a condition on an arc can read only that arc. A condition that
/// cannot be computed for an element, as in a division by zero, does not hold. A [`Query`] has
/// neither restriction, and reports such a failure.
///
/// ```
/// let schema = subgrep_queries::parse_schema("(a:Person)-[r:knows]->+(b WHERE b.age > 40)")?;
/// assert!(schema.node_named("b").is_some() && schema.arc_named("r").is_some());
/// # Ok::<(), subgrep_queries::Error>(())
/// ```
pub fn parse_schema(text: &str) -> Result<Schema, Error> {
    let pattern = Parser::new(text).lone_pattern()?;
    let plan = Binder::new(&Definitions::new(text, &Properties::new())).lone_pattern(&pattern)?;
    execute::portable_schema(&Arc::new(plan))
}

impl FromStr for Query {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}

impl FromStr for Script {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Query({})", self.text)
    }
}

impl fmt::Debug for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Script").field("queries", &self.queries).finish_non_exhaustive()
    }
}
