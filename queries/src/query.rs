//! A parsed query.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;
use std::sync::Arc;

use subgrep_objects::Object;
use subgrep_schemata::Schema;

use crate::bind::{Binder, Definitions};
use crate::error::{Error, Result, Span};
use crate::plan::{Output, Plan};
use crate::syntax::Parser;
use crate::{Properties, Run, Script, Warning, execute, warning};

/// One query, parsed and planned. Clones are cheap, and any thread can run it on any object.
/// [`Run`] has an example.
#[derive(Clone)]
pub struct Query {
    pub(crate) plan: Arc<Plan>,
    pub(crate) span: Span,
    pub(crate) text: Arc<str>,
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
        warning::find(&self.plan, object)
    }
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

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Query({})", self.text)
    }
}
