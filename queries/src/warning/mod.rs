//! Signs that a query was not written for the object at hand.

mod names;
mod types;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use subgrep_objects::{Object, Value};

use crate::error::Span;
use crate::eval::{Context, Settings};
use crate::meaning::Sight;
use crate::plan::Tables;
use crate::plan::{Plan, Role, Term};
use smol_str::SmolStr;

/// A label or property that occurs nowhere in an object, a comparison that its types rule out, or a likely slip,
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
    /// That of a name which the object lacks.
    role: Option<Role>,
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

    /// Whether it is about a name that `object` lacks too, or about the query alone.
    #[doc(hidden)]
    pub fn holds_for(&self, object: &Object) -> bool {
        self.role.is_none_or(|role| !names::occurs(&self.name, role, object))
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
    let plan = plan.inspection.as_ref().map_or(plan, |own| &own.plan);
    let Some(object) = &seen(plan, object) else { return Vec::new() };
    let lens = &plan.tables.lens;
    let program = lens.program.as_deref();
    let rules = program.iter().flat_map(|own| &own.rules[lens.old_rules..]).map(|own| &own.plan);
    let mut warnings = Vec::new();
    for plan in rules.chain([plan]) {
        warnings.extend(names::missing(&plan.tables, object, program));
        warnings.extend(plan.tables.slips.iter().map(names::slip));
        let is_derived = |own: &Warning| {
            program.is_some_and(|program| names::is_derived(&own.name, Role::Property, program))
        };
        warnings.extend(types::mismatched(plan, object).into_iter().filter(|own| !is_derived(own)));
    }
    warnings
}

/// Parameters have no values yet, and null is compared with nothing.
fn unknown(tables: &Tables) -> Vec<(SmolStr, Value)> {
    tables.parameters.keys().map(|name| (name.clone(), Value::Null)).collect()
}

/// What the statement sees before any rule, so that no warning tells of anything else. `None` if that depends on a parameter.
fn seen(plan: &Arc<Plan>, object: &Object) -> Option<Object> {
    let (tables, lens) = (&plan.tables, &plan.tables.lens);
    if Sight::is_whole(plan, object) {
        return Some(object.clone());
    }
    let mut supplied =
        lens.defaults.iter().chain(lens.descriptors.values().flatten()).map(|own| &own.1);

    let context = || {
        Context::sighted(Arc::clone(plan), object, &unknown(tables), Settings::default(), None).ok()
    };
    (!supplied.any(Term::has_parameter)).then(context)?.map(|own| own.object.clone())
}
