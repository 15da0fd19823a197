//! Signs that a query was not written for the object at hand.

mod names;
mod types;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use subgrep_objects::Object;

use crate::error::Span;
use crate::plan::Plan;

/// A label or property that occurs nowhere in an object, or a comparison that its types rule out,
/// from [`Query::warnings`]. It displays as the cause alone.
///
/// [`Query::warnings`]: crate::Query::warnings
#[derive(Clone, Debug)]
pub struct Warning {
    name: String,
    cause: String,
    span: Span,
    nearest: Option<String>,
    remedy: Option<String>,
}

impl Warning {
    /// The name, as written.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The bytes of the parsed text where the name first stands, or that hold the comparison.
    pub fn span(&self) -> Range<usize> {
        self.span.range()
    }

    /// The object's most similar name, if one is near enough to have been meant.
    pub fn nearest(&self) -> Option<&str> {
        self.nearest.as_deref()
    }

    /// What to do about it.
    pub fn remedy(&self) -> Option<&str> {
        self.remedy.as_deref()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)
    }
}

pub(crate) fn find(plan: &Arc<Plan>, object: &Object) -> Vec<Warning> {
    let mut warnings = names::missing(&plan.tables, object);
    warnings.extend(types::mismatched(plan, object));
    warnings
}
