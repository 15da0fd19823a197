//! Scripts: each statement is planned with what those before it define.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use smol_str::SmolStr;
use subgrep_objects::Object;
use subgrep_schemata::Schema;

use crate::bind::{Binder, Definitions, inheritance};
use crate::check::Constraints;
use crate::error::{Error, ErrorKind, Result, Span};
use crate::eval::{Context, Evaluator, Settings};
use crate::plan::Plan;
use crate::rules::{Program, Rule};
use crate::syntax::Parser;
use crate::syntax::tree::{self, Prefix, Statement};
use crate::{Check, Constraint, MAX_RULES, Map, Properties, Query, Set, execute};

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
    fn settle(text: &str) -> Result<Properties> {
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
        let evaluator = Evaluator::new(
            Context::seeing(
                Arc::clone(&plan),
                &Object::builder().finish()?,
                &[],
                Settings::default(),
            )?
            .into(),
        );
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

    fn plan(text: &str, properties: &Properties, reveals: bool) -> Result<Script, Error> {
        let (mut parser, mut definitions) = (Parser::new(text), Definitions::new(text, properties));
        let mut script =
            Script { queries: Vec::new(), constraints: Vec::new(), schemata: Map::default() };
        let mut constraints = Constraints::default();
        let (mut rules, mut rule_names) = (Vec::new(), Set::default());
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
                Statement::Rule(source) => {
                    check_rule_name(&source, &definitions, &mut rule_names)?;
                    add_rule(&source, span, &definitions, &mut rules)?
                }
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
                .with_remedy("constraints are for `subgrep check`; in a program, for `check`"));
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

    /// A named schema, as [`parse_schema`](crate::parse_schema) would give it.
    pub fn schema(&self, name: &str) -> Result<Schema, Error> {
        match self.schemata.get(name) {
            Some(plan) => execute::portable_schema(plan),
            None => Err(Error::unknown("schema", name, self.schema_names())),
        }
    }
}

fn check_rule_name(
    source: &tree::Rule,
    definitions: &Definitions,
    taken: &mut Set<SmolStr>,
) -> Result<()> {
    let Some(tree::Word { text, span }) = &source.name else { return Ok(()) };
    if source.clauses.is_empty() && definitions.schemata.contains_key(text) {
        return Err(Error::invalid(
            *span,
            format!("`{text}` names a schema, and here it would name the rule"),
        )
        .with_remedy(format!("write RULE MATCH {text}")));
    }
    match taken.insert(text.clone()) {
        true => Ok(()),
        false => Err(Error::invalid(*span, format!("`{text}` already names a rule"))),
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

impl FromStr for Script {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}

impl fmt::Debug for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Script").field("queries", &self.queries).finish_non_exhaustive()
    }
}

impl Properties {
    /// Settles what the `PROPERTY` and `SET DEFAULT PROPERTY` statements in `text` say.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Script::settle(text)
    }

    /// Like [`Query::parse`], under these properties.
    pub fn query(&self, text: &str) -> Result<Query, Error> {
        self.script(text)?.into_query(text)
    }

    /// Like [`Script::parse`], under these properties.
    pub fn script(&self, text: &str) -> Result<Script, Error> {
        Script::plan(text, self, false)
    }

    /// Also gives a query that is only a pattern a column for each element without a name.
    #[doc(hidden)]
    pub fn script_revealing(&self, text: &str) -> Result<Script, Error> {
        Script::plan(text, self, true)
    }

    /// What these queries see of `object`, for a guide, a schema or a writer. Its elements keep their ids.
    pub fn view(&self, object: &Object) -> Result<Object, Error> {
        self.query("RETURN 1")?.run(object).view()
    }
}
