//! Properties with meaning, after Dyreson, Böhlen and Jensen.
//!
//! `kinds` and `formula` hold the four operations. `sight` works out what a run may see of an object,
//! `validity` which arcs can share a path, and `label` collapses and slices paths.

mod formula;
mod kinds;
pub(crate) mod label;
mod sight;
mod validity;

use std::fmt;
use std::sync::Arc;

pub use kinds::PropertyKind;
pub(crate) use sight::Sight;
use smol_str::SmolStr;
use subgrep_objects::{Past, Value};

use crate::Map;
use crate::error::{Error, ErrorKind, Result};

/// What an embedding program settles about properties before any query text is read. Nothing that
/// is settled here can be changed by that text.
///
/// This filters what queries see. It does not authenticate: the program must know who is asking.
///
/// ```
/// use subgrep_objects::{Format, Object};
/// use subgrep_queries::Properties;
///
/// let object = Object::parse("CREATE (a)-[:note {clearance!: 'staff'}]->()", Format::Pattern)?;
/// let guest = Properties::new().declare("clearance", "formula")?.fix("clearance", "guest");
/// let query = guest.query("MATCH ()-[:note {clearance: 'staff'}]->(n) RETURN n")?;
/// assert_eq!(query.run(&object).rows()?.count(), 0);
/// assert!(guest.query("SET DEFAULT PROPERTY clearance = 'staff'; ()-->()").is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Properties {
    kinds: Map<SmolStr, Kind>,
    pub(crate) declared: Map<SmolStr, Declaration>,
    /// By name, which may end in `!`.
    pub(crate) fixed: Map<SmolStr, Value>,
}

/// Two are equal if they are one.
#[derive(Clone)]
pub(crate) struct Kind(Arc<dyn PropertyKind>);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Declaration {
    pub kind: Kind,
    pub kind_name: SmolStr,
    pub is_required: bool,
}

/// A name without the `!` that requires it, and whether it had one.
pub(crate) fn bare(name: &str) -> (&str, bool) {
    name.strip_suffix('!').map_or((name, false), |own| (own, true))
}

impl Properties {
    /// Nothing is settled, and there are only the built-in kinds.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a kind, which `PROPERTY … AS name` can then use.
    #[must_use]
    pub fn kind(mut self, name: &str, kind: impl PropertyKind + 'static) -> Self {
        self.kinds.insert(name.to_lowercase().into(), Kind(Arc::new(kind)));
        self
    }

    /// Gives a property a kind. With a `!` after its name, it is required wherever it stands.
    pub fn declare(mut self, property: &str, kind: &str) -> Result<Self, Error> {
        let (kind_name, (name, is_required)) = (SmolStr::from(kind.to_lowercase()), bare(property));
        let known = || kinds::BUILT_IN.keys().chain(self.kinds.keys()).map(SmolStr::as_str);
        let found =
            self.kinds.get(&kind_name).or(kinds::BUILT_IN.get(&kind_name)).cloned().ok_or_else(
                || {
                    let remedy =
                        format!("the kinds are {}", known().collect::<Vec<_>>().join(", "));
                    Error::unknown("kind of property", kind, []).with_remedy(remedy)
                },
            )?;
        self.declared.insert(name.into(), Declaration { kind: found, kind_name, is_required });
        Ok(self)
    }

    /// Supplies `value` for a property to every query. With null, no query can supply one.
    #[must_use]
    pub fn fix(mut self, property: &str, value: impl Into<Value>) -> Self {
        self.fixed.retain(|own, _| bare(own).0 != bare(property).0);
        self.fixed.insert(property.into(), value.into());
        self
    }

    pub(crate) fn is_fixed(&self, name: &str) -> bool {
        self.fixed.keys().any(|own| bare(own).0 == name)
    }

    pub(crate) fn kind_of(&self, name: &str) -> &dyn PropertyKind {
        let default = || &kinds::BUILT_IN[if name == label::NAME { "concat" } else { "last" }];
        &*self.declared.get(name).map_or_else(default, |own| &own.kind).0
    }

    /// The properties that can make a path invalid.
    pub(crate) fn restrictors(&self) -> impl Iterator<Item = &SmolStr> {
        self.declared.iter().filter(|own| own.1.kind.0.restricts()).map(|own| own.0)
    }

    /// The same, with the meaning that a store's arcs have in all time.
    pub(crate) fn over_all_time(&self) -> Self {
        let (mut all, kind) = (self.clone(), kinds::BUILT_IN["interval"].clone());
        all.declared.insert(
            Past::DURING.into(),
            Declaration { kind, kind_name: "interval".into(), is_required: false },
        );
        all
    }

    /// `value` in the form that the operations of the property take. Null stays null.
    pub(crate) fn read(&self, name: &str, value: &Value) -> Result<Value> {
        let read = if value.is_null() { Some(Value::Null) } else { self.kind_of(name).read(value) };
        read.ok_or_else(|| self.misfit(name, &crate::error::describe(value)))
    }

    pub(crate) fn misfit(&self, name: &str, what: &str) -> Error {
        let kind = self.declared.get(name).map_or("last", |own| &own.kind_name);
        let error = Error::new(
            ErrorKind::Type,
            format!("`{name}` has the kind {kind}, which cannot take {what}"),
        );
        kinds::notation(kind).into_iter().fold(error, Error::with_remedy)
    }
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Kind")
    }
}
