//! What stays the same throughout one run.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crate::plan::Slot;
use crate::rules::Derivation;
use smol_str::SmolStr;
use subgrep_objects::web::Pages;
use subgrep_objects::{Control, Name, Object, Value};
use subgrep_schemata::Predicate;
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
    /// What rules may fetch, and how many nodes they may make.
    pub web: Option<Arc<dyn Pages>>,
    pub max_new_nodes: Option<usize>,
    pub restriction: Option<Restriction>,
    /// The search for the query's own pattern need not keep its rows distinct.
    pub repeats: bool,
}

/// Which matches are wanted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Restriction {
    /// At least those in which the element in this slot is from the last round.
    Recent(Slot),
    /// Those among the arcs before this one.
    Before(u32),
    /// Those in which the node in this slot belongs to the shard.
    Shard(Slot, Shard),
}

/// One of several disjoint shares of the nodes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

impl Shard {
    /// Neighbouring ids are often alike in their work, and so are dealt out by a hash.
    pub fn predicate(self) -> Predicate {
        Predicate::node(move |node| {
            let hash = u64::from(node.id().raw()).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
            (hash * u64::from(self.count)) >> 32 == u64::from(self.index)
        })
    }
}

#[derive(Clone)]
pub struct Context {
    pub plan: Arc<Plan>,
    pub object: Object,
    pub parameters: Vec<Value>,
    pub settings: Settings,
    /// When the run began, if the statement asks.
    pub now: Value,
    /// What the rules before the statement have made of the object.
    pub derivation: Option<Arc<Derivation>>,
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
        let base = Self::sighted(Arc::clone(&plan), object, given, settings, None)?;
        let Some(program) = plan.tables.lens.program.clone() else { return Ok(base) };
        if let Some((_, term)) =
            plan.tables.lens.descriptors.values().flatten().next().filter(|_| base.is_guarded())
        {
            return Err(Error::unsupported(
                term.span,
                "opening hidden arcs in brackets after a rule",
            )
            .with_remedy("write SET DEFAULT PROPERTY before the rules"));
        }
        let (derivation, settings) =
            (program.derive(&base)?, Settings { collection: None, ..base.settings.clone() });
        Self::sighted(plan, &derivation.object.clone(), given, settings, Some(derivation))
    }

    /// The same without running any rule.
    pub fn sighted(
        plan: Arc<Plan>,
        object: &Object,
        given: &[(SmolStr, Value)],
        settings: Settings,
        derivation: Option<Arc<Derivation>>,
    ) -> Result<Arc<Self>> {
        let first = Arc::new(Self {
            derivation: derivation.clone(),
            ..Self::seeing(Arc::clone(&plan), object, given, settings)?
        });
        let Some((view, sight)) = Sight::of(&first)? else { return Ok(first) };
        let plan = plan.untracked.clone().filter(|_| sight.validity.is_none()).unwrap_or(plan);
        // What other searches have found may rest on arcs that this one does not see.
        let settings = Settings { collection: None, ..first.settings.clone() };
        Ok(Arc::new(Self {
            derivation,
            sight: Some(sight),
            ..Self::seeing(plan, &view, given, settings)?
        }))
    }

    /// The parameters with their names.
    pub fn given(&self) -> Vec<(SmolStr, Value)> {
        self.plan.tables.parameters.keys().cloned().zip(self.parameters.iter().cloned()).collect()
    }

    /// What the element in `slot` must be beyond what is written.
    pub fn guard(&self, slot: Slot, is_arc: bool) -> Option<Predicate> {
        let restriction = match self.settings.restriction {
            Some(Restriction::Recent(pivot)) if pivot == slot => Some(Predicate::recent()),
            Some(Restriction::Shard(split, shard)) if split == slot => Some(shard.predicate()),
            Some(Restriction::Before(end)) if is_arc => {
                Some(Predicate::arc(move |arc| arc.id().raw() < end))
            }
            _ => None,
        };
        let hiding = self.sight().filter(|_| is_arc).and_then(|own| own.guard(slot));
        restriction.into_iter().chain(hiding).reduce(|a, b| a & b)
    }

    pub fn sight(&self) -> Option<&Sight> {
        self.sight.as_deref()
    }

    /// Whether some arcs of the object are open to only some arcs of the statement.
    pub fn is_guarded(&self) -> bool {
        self.sight().is_some_and(Sight::is_guarded)
            || matches!(self.settings.restriction, Some(Restriction::Before(_)))
    }

    /// The context of a run that sees all of `object`.
    pub fn seeing(
        plan: Arc<Plan>,
        object: &Object,
        given: &[(SmolStr, Value)],
        settings: Settings,
    ) -> Result<Self> {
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
        Ok(Context {
            now: now(&plan),
            plan,
            object: object.clone(),
            parameters,
            settings,
            cache,
            sight: None,
            derivation: None,
        })
    }

    /// The context of a schema that serves any object. Its own object is empty.
    pub fn portable(plan: Arc<Plan>) -> Result<Arc<Self>> {
        if let Some(&span) = plan.tables.parameters.values().next() {
            return Err(Error::invalid(span, "a schema outside a query cannot have parameters"));
        }
        if !plan.tables.lens.is_plain() {
            return Err(Error::new(
                ErrorKind::Invalid,
                "a schema outside a query cannot follow rules or the meaning of properties",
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
            derivation: None,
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
pub fn admit(value: &Value, object: &Object, depth: usize) -> Result<()> {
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
        if self.is_due() { context.check() } else { Ok(()) }
    }

    pub fn tick_under(&mut self, control: &Control) -> Result<()> {
        Ok(if self.is_due() { control.check() } else { Ok(()) }?)
    }

    #[inline]
    fn is_due(&mut self) -> bool {
        self.0 = self.0.wrapping_add(1);
        self.0.is_multiple_of(64)
    }
}
