//! What stays the same throughout one run.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use smol_str::SmolStr;
use subgrep_objects::{Control, Name, Object, Value};
use subgrep_schemata::meter::Meter;
use subgrep_schemata::{Collection, Gate, Mode, Shortcuts};

use super::members::Members;
use crate::MAX_DEPTH;
use crate::error::{Error, ErrorKind, Result};
use crate::meaning::Sight;
use crate::plan::{NameIndex, Plan};

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub mode: Mode,
    pub threads: usize,
    pub control: Option<Control>,
    pub shortcuts: Shortcuts,
    /// Watches the search for the query's own pattern.
    pub meter: Option<Meter>,
    /// Serves the search for the query's own pattern.
    pub collection: Option<Collection>,
    /// Set under `EXPLAIN`.
    pub plan_only: bool,
    pub gate: Option<Gate>,
    /// The threads must leave no trace, not even in the last digit of a sum.
    pub repeatable: bool,
}

#[derive(Clone)]
pub struct Context {
    pub plan: Arc<Plan>,
    pub object: Object,
    pub parameters: Vec<Value>,
    pub settings: Settings,
    /// When the run began, if the statement asks.
    pub now: Value,
    sight: Option<Arc<Sight>>,
    /// `None` for a schema that serves any object, and so may remember nothing about one.
    cache: Option<Cache>,
}

#[derive(Clone)]
struct Cache {
    names: Vec<Name>,
    memos: Vec<OnceLock<Value>>,
    /// For each memo, its members once `IN` has asked for them.
    sets: Vec<OnceLock<Arc<Members>>>,
}

impl Context {
    /// The context of a run, whose object is what the statement sees of `object`.
    pub fn new(
        plan: Arc<Plan>,
        object: &Object,
        given: &[(SmolStr, Value)],
        settings: Settings,
    ) -> Result<Arc<Self>> {
        let first = Self::seeing(Arc::clone(&plan), object, given, settings, None)?;
        let Some((view, sight)) = Sight::of(&first)? else { return Ok(first) };
        let plan = plan.untracked.clone().filter(|_| sight.validity.is_none()).unwrap_or(plan);
        // What other searches have found may rest on arcs that this one does not see.
        let settings = Settings { collection: None, ..first.settings.clone() };
        Self::seeing(plan, &view, given, settings, Some(sight))
    }

    pub fn sight(&self) -> Option<&Sight> {
        self.sight.as_deref()
    }

    /// Whether some arcs of the object are open to only some arcs of the statement.
    pub fn is_guarded(&self) -> bool {
        self.sight().is_some_and(Sight::is_guarded)
    }

    /// The context of a run that sees all of `object`.
    pub fn seeing(
        plan: Arc<Plan>,
        object: &Object,
        given: &[(SmolStr, Value)],
        settings: Settings,
        sight: Option<Arc<Sight>>,
    ) -> Result<Arc<Self>> {
        let plan = match &plan.repeatable {
            Some(own) if settings.mode == Mode::RepeatableElements => Arc::clone(own),
            _ => plan,
        };
        let parameters = plan.tables.parameters.iter().map(|(name, &span)| {
            let Some((_, value)) = given.iter().rfind(|(own, _)| own == name) else {
                let cause = format!("the parameter `${name}` has no value");
                return Err(Error::new(ErrorKind::MissingParameter, cause).at(span));
            };
            admit(value, object, MAX_DEPTH).map_err(|error| error.at(span))?;
            Ok(value.clone())
        });
        let parameters = parameters.collect::<Result<_>>()?;
        let names = plan.tables.names.iter().map(|name| object.store().resolve(name)).collect();
        let count = plan.tables.memos;
        let cache = Some(Cache {
            names,
            memos: vec![OnceLock::new(); count],
            sets: vec![OnceLock::new(); count],
        });
        Ok(Arc::new(Context {
            now: now(&plan),
            plan,
            object: object.clone(),
            parameters,
            settings,
            cache,
            sight,
        }))
    }

    /// The context of a schema that serves any object. Its own object is empty.
    pub fn portable(plan: Arc<Plan>) -> Result<Arc<Self>> {
        if let Some(&span) = plan.tables.parameters.values().next() {
            return Err(Error::invalid(span, "a schema outside a query cannot have parameters"));
        }
        if !plan.tables.lens.is_plain() {
            return Err(Error::new(
                ErrorKind::Invalid,
                "a schema outside a query cannot follow the meaning of properties",
            )
            .with_remedy("run it as a query or a check"));
        }
        let (object, settings) = (Object::builder().finish()?, Settings::default());
        Ok(Arc::new(Context {
            now: now(&plan),
            plan,
            object,
            parameters: Vec::new(),
            settings,
            cache: None,
            sight: None,
        }))
    }

    #[inline]
    pub fn name(&self, name: NameIndex, object: &Object) -> Cow<'_, Name> {
        match &self.cache {
            Some(cache) => Cow::Borrowed(&cache.names[name]),
            None => Cow::Owned(object.store().resolve(&self.plan.tables.names[name])),
        }
    }

    pub fn is_portable(&self) -> bool {
        self.cache.is_none()
    }

    pub fn memo(&self, index: usize) -> Option<&OnceLock<Value>> {
        self.cache.as_ref().map(|cache| &cache.memos[index])
    }

    pub(super) fn set(&self, memo: usize) -> Option<&OnceLock<Arc<Members>>> {
        self.cache.as_ref().map(|cache| &cache.sets[memo])
    }

    /// The context for a part of this run that may be given up after `budget`.
    pub fn within(&self, budget: Duration) -> Arc<Self> {
        let mut part = self.clone();
        let control = self.settings.control.as_ref().map_or_else(Control::new, Control::child);
        part.settings.control = Some(control.timeout(budget));
        Arc::new(part)
    }

    pub fn check(&self) -> Result<()> {
        Ok(self.settings.control.as_ref().map_or(Ok(()), Control::check)?)
    }
}

fn now(plan: &Plan) -> Value {
    if plan.tables.reads_clock { super::time::now() } else { Value::Null }
}

/// Refuses a parameter that would make evaluation panic or overflow the stack.
fn admit(value: &Value, object: &Object, depth: usize) -> Result<()> {
    let inner = |member| match depth.checked_sub(1) {
        Some(depth) => admit(member, object, depth),
        None => Err(super::operand::too_deep()),
    };
    let belongs = match value {
        Value::List(list) => return list.iter().try_for_each(inner),
        Value::Map(map) => return map.iter().map(|(_, member)| member).try_for_each(inner),
        Value::Path(path) => return admit(&path.to_map(), object, MAX_DEPTH),
        Value::Node(node) => node.index() < object.node_count(),
        Value::Arc(arc) => arc.index() < object.store().arc_count(),
        _ => true,
    };
    let foreign = || Error::new(ErrorKind::Type, "this holds an element of another object");
    belongs.then_some(()).ok_or_else(foreign)
}

/// Checks the control now and then, because a check may read the clock.
#[derive(Default)]
pub struct Pacer(u32);

impl Pacer {
    #[inline]
    pub fn tick(&mut self, context: &Context) -> Result<()> {
        self.0 = self.0.wrapping_add(1);
        if self.0.is_multiple_of(64) { context.check() } else { Ok(()) }
    }
}
