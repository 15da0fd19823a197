//! What one run sees of an object.
//!
//! The matcher knows nothing of hidden arcs: it is given a view without them. Where the brackets of an
//! arc supply more than the defaults, the view has what they open too, and guards keep the other
//! arcs of the pattern away from it.

use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, PoisonError};

use itertools::Itertools;
use smol_str::SmolStr;
use subgrep_objects::{ArcId, Control, Latest, Object, Period, Value};
use subgrep_schemata::Predicate;
use subgrep_schemata::routes::{Cost, Gauge, Tracker};

use super::validity::Validity;
use super::{Declaration, Properties, bare};
use crate::error::{Error, ErrorKind, Result};
use crate::eval::{Context, Evaluator, scalar};
use crate::plan::{Plan, Slot, Term, When};
use crate::{Map, Set};

/// Values by the names of their properties, which may end in `!`.
type Descriptor = Vec<(SmolStr, Value)>;

/// Arcs in order.
type Hidden = Arc<[u32]>;

/// The sights that an object keeps.
const KEPT: usize = 4;

/// All that a sight depends on, besides its object.
#[derive(PartialEq)]
struct Key {
    declared: Map<SmolStr, Declaration>,
    defaults: Descriptor,
    /// For each arc of the pattern that supplies something else.
    descriptors: Vec<(Slot, Descriptor)>,
    costs: Set<SmolStr>,
}

/// The latest first.
type Sights = Latest<(Key, Arc<Sight>), KEPT>;

#[derive(Default)]
struct Shelf(AssertUnwindSafe<Mutex<Sights>>);

pub struct Sight {
    /// `None` is the object itself, which keeps this and so cannot be kept by it.
    view: Option<Object>,
    /// The arcs of the view that the defaults hide, and those that each descriptor hides.
    guards: Option<(Hidden, Map<Slot, Hidden>)>,
    pub validity: Option<Arc<Validity>>,
    costs: Map<SmolStr, Cost>,
    /// Other versions may have arcs that are hidden though they have no `!`.
    pub is_wary: bool,
}

/// One property on all arcs.
struct Column {
    values: Vec<Value>,
    /// For each arc, the place of its value plus one or else zero, and whether it is required.
    cells: Vec<(u32, bool)>,
}

impl Sight {
    /// Whether the statement surely sees the object as it is.
    pub fn is_whole(plan: &Plan, object: &Object) -> bool {
        plan.tables.lens.is_plain() && object.required().next().is_none()
    }

    /// The object that a run searches, and its sight. `None` if that is just the object it was given.
    pub fn of(context: &Arc<Context>) -> Result<Option<(Object, Arc<Sight>)>> {
        let lens = &context.plan.tables.lens;
        if context.plan.inspection.is_some()
            || (lens.hides_nothing() && context.object.required().next().is_none())
        {
            return Ok(None);
        }
        let (evaluator, control) = (
            Evaluator::new(Arc::clone(context)),
            context.settings.control.clone().unwrap_or_default(),
        );
        let object = at_time(&evaluator, &control)?;
        let key = Key::new(&evaluator, &object)?;
        let shelf = || {
            object
                .store()
                .attachment::<Shelf>(subgrep_objects::store::Shelf::Sights)
                .0
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        let known = shelf().find(|own| own.0 == key).map(|own| Arc::clone(&own.1));
        let sight = match known {
            Some(known) => known,
            None => {
                let sight = Arc::new(Self::new(&key, &lens.properties, &object, &control)?);
                shelf().put((key, Arc::clone(&sight)));
                sight
            }
        };
        Ok(Some((sight.view.clone().unwrap_or_else(|| object.clone()), sight)))
    }

    fn new(key: &Key, properties: &Properties, object: &Object, control: &Control) -> Result<Self> {
        let supplied = key
            .descriptors
            .iter()
            .flat_map(|own| &own.1)
            .chain(&key.defaults)
            .map(|own| bare(&own.0).0);
        let names = key
            .declared
            .keys()
            .map(SmolStr::as_str)
            .chain(object.required().map(|own| own.1))
            .chain(supplied);
        let mut columns = Map::default();
        for name in names.unique() {
            columns.extend(Column::read(name, properties, object, control)?.map(|own| (name, own)));
        }
        let arcs = object.store().arc_count();
        let hide = |descriptor: &Descriptor| hidden(descriptor, &columns, properties, arcs);
        let (by_default, by_slot) = (
            hide(&key.defaults),
            key.descriptors.iter().map(|own| (own.0, hide(&own.1))).collect_vec(),
        );
        let is_in = |all: &[u32], arc: &u32| all.binary_search(arc).is_ok();
        let always = by_default
            .iter()
            .copied()
            .filter(|arc| by_slot.iter().all(|own| is_in(&own.1, arc)))
            .collect_vec();
        let rest = |all: &[u32]| {
            all.iter().copied().filter(|arc| !is_in(&always, arc)).collect::<Hidden>()
        };
        let guards = (!by_slot.is_empty()).then(|| {
            (rest(&by_default), by_slot.iter().map(|own| (own.0, rest(&own.1))).collect())
        });
        let is_whole = always.is_empty() && object.required().next().is_none();
        let view = (!is_whole).then(|| object.hiding(&always, control)).transpose()?;

        let (kinds, restricting): (Vec<_>, Vec<_>) = properties
            .restrictors()
            .filter_map(|name| Some((key.declared[name].kind.clone(), columns.get(name.as_str())?)))
            .unzip();
        let validity = (!kinds.is_empty()).then(|| {
            Validity::new(kinds, arcs, |arc, at| restricting[at].get(arc).cloned().into()).into()
        });
        let mut costs = Map::default();
        for name in &key.costs {
            let column = columns.get(name.as_str());
            let cost =
                |arc: usize| column.and_then(|own| own.get(arc)?.as_f64()).unwrap_or_default();
            let all: Vec<f64> = (0..arcs).map(cost).collect();
            if let Some(arc) =
                (0..arcs as u32).find(|arc| all[*arc as usize] < 0.0 && !is_in(&always, arc))
            {
                let cause =
                    format!("CHEAPEST cannot take the negative `{name}` of {}", place(object, arc));
                return Err(Error::new(ErrorKind::Arithmetic, cause));
            }
            costs.insert(name.clone(), Arc::new(move |arc: ArcId| all[arc.index()]) as Cost);
        }
        let is_wary = view.is_some()
            || !key.defaults.is_empty()
            || key.declared.values().any(|own| own.is_required);
        Ok(Self { view, guards, validity, costs, is_wary })
    }

    pub fn is_guarded(&self) -> bool {
        self.guards.is_some()
    }

    /// The test that keeps the pattern's arc in `slot` from what only other arcs have opened.
    pub fn guard(&self, slot: Slot) -> Option<Predicate> {
        let (by_default, by_slot) = self.guards.as_ref()?;
        let hidden = Arc::clone(by_slot.get(&slot).unwrap_or(by_default));
        (!hidden.is_empty())
            .then(|| Predicate::arc(move |arc| hidden.binary_search(&arc.id().raw()).is_err()))
    }

    /// For a route, which may be selected by a property.
    pub fn gauge(&self, cost: Option<&SmolStr>) -> Gauge {
        let tracker = self
            .validity
            .clone()
            .map(|own| Arc::new(move |state, arc| own.step(state, arc)) as Tracker);
        Gauge { tracker, cost: cost.and_then(|name| self.costs.get(name).cloned()) }
    }
}

fn at_time(evaluator: &Evaluator, control: &Control) -> Result<Object> {
    let object = &evaluator.context.object;
    // Rules have started from the right time.
    let when = evaluator
        .context
        .plan
        .tables
        .lens
        .when
        .as_ref()
        .filter(|_| evaluator.context.derivation.is_none());
    let Some(When { moment, span }) = when else {
        return Ok(object.clone());
    };
    let timeless = || {
        Error::invalid(*span, "this data has no history").with_remedy(
            "make a store with `subgrep commit`, or supply a time with SET DEFAULT PROPERTY",
        )
    };
    let past = object.past().ok_or_else(timeless)?;
    let version = |term: &Term| {
        let value = evaluator.value(term, &[])?;
        let start = Period::read(&value).filter(|_| !value.is_null()).and_then(|own| own.start());
        start
            .map(|own| past.version_at(own))
            .ok_or_else(|| Error::wrong_type("a date or a time", &value).at(term.span))
    };
    Ok(object
        .at_version(moment.as_ref().map(version).transpose()?, control)
        .ok_or_else(timeless)??)
}

impl Key {
    fn new(evaluator: &Evaluator, object: &Object) -> Result<Self> {
        let (lens, mut defaults) = (&evaluator.context.plan.tables.lens, Descriptor::new());
        let properties = &lens.properties;
        let supply = |descriptor: &mut Descriptor, (name, term): &(SmolStr, Term)| -> Result<()> {
            let value = properties
                .read(bare(name).0, &scalar(evaluator.value(term, &[])?, object))
                .map_err(|error| error.at(term.span))?;
            descriptor.retain(|own| bare(&own.0).0 != bare(name).0);
            descriptor.extend((!value.is_null()).then(|| (name.clone(), value)));
            Ok(())
        };
        for (name, value) in properties.fixed.iter().filter(|own| !own.1.is_null()) {
            defaults.push((name.clone(), properties.read(bare(name).0, value)?));
        }
        lens.defaults.iter().try_for_each(|own| supply(&mut defaults, own))?;
        let can_hide = |name: &str| {
            properties.declared.get(name).is_some_and(|own| own.is_required)
                || object.required().any(|own| own.1 == name)
                || defaults.iter().any(|own| bare(&own.0).0 == name)
        };
        let mut descriptors = Vec::new();
        for (&slot, entries) in &lens.descriptors {
            let mut descriptor = defaults.clone();
            let mut opening = entries
                .iter()
                .filter(|own| can_hide(bare(&own.0).0) && !properties.is_fixed(bare(&own.0).0));
            opening.try_for_each(|own| supply(&mut descriptor, own))?;
            descriptors.extend((descriptor != defaults).then_some((slot, descriptor)));
        }
        Ok(Self {
            declared: properties.declared.clone(),
            defaults,
            descriptors,
            costs: lens.costs.clone(),
        })
    }
}

impl Column {
    /// `None` if no arc has the property.
    fn read(
        name: &str,
        properties: &Properties,
        object: &Object,
        control: &Control,
    ) -> Result<Option<Self>> {
        let (store, mut values, mut cells) = (object.store(), Vec::new(), Vec::new());
        let (is_declared_so, mut seen) =
            (properties.declared.get(name).is_some_and(|own| own.is_required), Map::default());
        for symbol in [name, &format!("{name}!")]
            .into_iter()
            .flat_map(|own| store.resolve(own).symbols().to_vec())
            .unique()
        {
            let is_required = is_declared_so || object.required().any(|own| own.0 == symbol);
            for (arc, value) in object.arc_values(symbol) {
                cells.resize(store.arc_count(), (0, false));
                let entry = seen.entry(value);
                if let indexmap::map::Entry::Vacant(new) = &entry {
                    control.check()?;
                    // The value is not quoted, since its arc may be hidden.
                    let misfit = |_| {
                        properties.misfit(name, &format!("its value on {}", place(object, arc)))
                    };
                    values.push(properties.read(name, new.key()).map_err(misfit)?);
                }
                cells[arc as usize] = (*entry.or_insert(values.len() as u32), is_required);
            }
        }
        Ok((!values.is_empty()).then_some(Self { values, cells }))
    }

    fn get(&self, arc: usize) -> Option<&Value> {
        self.values.get(self.cells[arc].0.checked_sub(1)? as usize)
    }
}

fn place(object: &Object, arc: u32) -> String {
    let arc = object.arc(ArcId::from_raw(arc));
    arc.position()
        .map_or_else(|| format!("the arc {}", arc.key()), |own| format!("the arc at {own}"))
}

/// The arcs whose labels do not match `descriptor`, or are undefined by themselves.
fn hidden(
    descriptor: &Descriptor,
    columns: &Map<&str, Column>,
    properties: &Properties,
    arcs: usize,
) -> Vec<u32> {
    let is_lacking = descriptor
        .iter()
        .map(|own| bare(&own.0))
        .any(|(name, is_required)| is_required && !columns.contains_key(name));
    let mut is_hidden = vec![is_lacking; arcs];
    for (&name, column) in columns {
        let (kind, supplied) =
            (properties.kind_of(name), descriptor.iter().find(|own| bare(&own.0).0 == name));
        let fails = |found: &Value| {
            supplied.is_some_and(|own| !kind.matches(&own.1, found))
                || (kind.restricts() && kind.collapse(found, found).is_null())
        };
        let verdicts = [supplied.is_some_and(|own| bare(&own.0).1)]
            .into_iter()
            .chain(column.values.iter().map(fails))
            .collect_vec();
        for (is_hidden, &(value, is_required)) in is_hidden.iter_mut().zip(&column.cells) {
            *is_hidden |= verdicts[value as usize] || (is_required && supplied.is_none());
        }
    }
    is_hidden.into_iter().positions(|own| own).map(|arc| arc as u32).collect()
}
