//! The schema collection: what earlier searches found, for later ones to start from.

mod entry;
mod harvest;

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard};

use entry::Entry;
pub use entry::Head;
pub use harvest::{Harvest, Marks};
use subgrep_objects::{Object, Text};

use crate::containment::Effort;
use crate::crew::lock;
use crate::job::Job;
use crate::{Schema, Search, matcher};

const DEFAULT_BYTES: usize = 256 << 20;
/// Each search is compared with every entry, so their number bounds what a collection costs it.
const MAX_INDUCED: usize = 64;
/// The steps of one such comparison.
const STEPS: usize = 10_000;

/// Schemata with their candidates in one object: those given a name, and those that earlier
/// searches induced.
///
/// A search that is given the collection starts from the candidates of the schemata that its own
/// [contains](Schema::contains), and adds its own when it ends. It finds the same matches as it
/// would without, though perhaps in another order.
///
/// An object never changes, so a changed object is a new one. A search in another object binds the
/// collection to that one and discards all candidates. Clones share their contents.
///
/// ```
/// # let mut builder = subgrep_objects::Object::builder();
/// # for height in [900, 4800, 8848] {
/// #     let node = builder.add_node([]);
/// #     builder.set_property(node, "elevation", height);
/// # }
/// # let object = builder.finish()?;
/// use subgrep_objects::Comparison::Greater;
/// use subgrep_schemata::{Collection, Predicate, Schema};
///
/// let collection = Collection::new(&object);
/// for (height, peaks) in [(4000, 2), (8000, 1)] {
///     let mut builder = Schema::builder();
///     builder.node(Predicate::compare("elevation", Greater, height));
///     // The second search tests only the two nodes that the first found.
///     assert_eq!(builder.finish().search(&object).collection(&collection).count()?, peaks);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Collection(Arc<Mutex<Contents>>);

struct Contents {
    object: Object,
    budget: usize,
    named: Vec<Named>,
    /// The most recently used comes last.
    entries: Vec<Arc<Entry>>,
    /// The number of searches that have induced an entry.
    searches: usize,
}

#[derive(Clone)]
struct Named {
    name: Text,
    schema: Schema,
    /// Candidates are sought once, so that a schema too large to keep does not slow each search.
    sought: bool,
}

/// Where the schema of an entry came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// It was inserted under this name.
    Named(Text),
    /// The search with this number, from 1, induced it.
    Induced(usize),
}

impl Collection {
    /// An empty collection for `object`, with a budget of 256 MiB.
    pub fn new(object: &Object) -> Self {
        let (object, named, entries) = (object.clone(), Vec::new(), Vec::new());
        Self(Arc::new(Mutex::new(Contents {
            object,
            budget: DEFAULT_BYTES,
            named,
            entries,
            searches: 0,
        })))
    }

    /// Sets the most bytes that it holds. Beyond that, or beyond 64 induced schemata, it drops the
    /// candidates that were used longest ago, those of named schemata last.
    #[must_use]
    pub fn budget(self, bytes: usize) -> Self {
        lock(&self.0).budget = bytes;
        lock(&self.0).trim();
        self
    }

    /// The bytes that count against the budget.
    pub fn bytes(&self) -> usize {
        lock(&self.0).bytes()
    }

    /// Adds a named schema, in place of any with that name. Its candidates are found when a search
    /// first contains it.
    pub fn insert(&self, name: &str, schema: &Schema) {
        let (contents, name) = (&mut *lock(&self.0), Text::from(name));
        contents.named.retain(|own| own.name != name);
        contents.entries.retain(|own| own.source != Source::Named(name.clone()));
        contents.named.push(Named { name, schema: schema.clone(), sought: false });
    }

    /// The schema with this name.
    pub fn get(&self, name: &str) -> Option<Schema> {
        lock(&self.0).named.iter().find(|own| *own.name == *name).map(|own| own.schema.clone())
    }

    /// The contents, unless they have since been bound to another object.
    fn bound_to(&self, object: &Object) -> Option<MutexGuard<'_, Contents>> {
        Some(lock(&self.0)).filter(|contents| std::ptr::eq(contents.object.store(), object.store()))
    }

    /// For each node of the search's schema, the fewest candidates that are known.
    pub(crate) fn consult(&self, search: &Search) -> Vec<Option<Head>> {
        if self.bound_to(&search.object).is_none() {
            let contents = &mut *lock(&self.0);
            contents.object = search.object.clone();
            contents.entries.clear();
            contents.named.iter_mut().for_each(|own| own.sought = false);
        }
        self.seek_named(search);
        // Comparing takes a while, and other searches need not wait for it.
        let entries = self.bound_to(&search.object).map(|contents| contents.entries.clone());
        let mut heads: Vec<Option<Head>> = vec![None; search.schema.0.nodes.len()];
        for entry in entries.iter().flatten() {
            let found = search.schema.contains_within(&entry.outline, &mut Effort::new(STEPS));
            found.inspect(|containment| entry.improve(&mut heads, containment));
        }
        let is_used =
            |entry: &Arc<Entry>| heads.iter().flatten().any(|head| head.source == entry.source);
        lock(&self.0).entries.sort_by_key(is_used);
        heads
    }

    /// Finds the candidates of the named schemata that `search` is the first to contain.
    fn seek_named(&self, search: &Search) {
        let unsought: Vec<_> =
            lock(&self.0).named.iter().filter(|own| !own.sought).cloned().collect();
        for Named { name, schema, .. } in unsought {
            if search.schema.contains_within(&schema, &mut Effort::new(STEPS)).is_none() {
                continue;
            }
            let own = Search {
                control: search.control.clone(),
                shortcuts: search.shortcuts,
                ..schema.search(&search.object)
            };
            let harvest = Harvest::new(self, &own, Some(name.clone()));
            // A stop is reported by the search that asked, which has the same control.
            if matcher::prepare(&Job::starting(own, false, Vec::new(), Some(harvest))).is_ok() {
                let named = &mut lock(&self.0).named;
                named.iter_mut().filter(|own| own.name == name).for_each(|own| own.sought = true);
            }
        }
    }

    fn add(&self, object: &Object, name: Option<Text>, schema: &Schema, candidates: Vec<Vec<u32>>) {
        let Some(mut contents) = self.bound_to(object) else { return };
        contents.searches += usize::from(name.is_none());
        let source = name.map_or(Source::Induced(contents.searches), Source::Named);
        if let Some(entry) = Entry::new(source, schema, candidates)
            && entry.bytes <= contents.budget
        {
            contents.entries.retain(|old| !old.is_outdated_by(&entry, &mut Effort::new(STEPS)));
            contents.entries.push(Arc::new(entry));
            contents.trim();
        }
    }
}

impl Contents {
    fn bytes(&self) -> usize {
        self.entries.iter().map(|entry| entry.bytes).sum()
    }

    fn trim(&mut self) {
        let is_induced = |entry: &Arc<Entry>| matches!(entry.source, Source::Induced(_));
        while self.bytes() > self.budget
            || self.entries.iter().filter(|own| is_induced(own)).count() > MAX_INDUCED
        {
            self.entries.remove(self.entries.iter().position(is_induced).unwrap_or(0));
        }
    }
}

impl fmt::Debug for Collection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let contents = lock(&self.0);
        write!(
            f,
            "Collection({} schemata with candidates, {} bytes)",
            contents.entries.len(),
            contents.bytes()
        )
    }
}
