//! The data at one time, with its guide.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use subgrep::{Control, Guide, Object};
use subgrep_objects::Latest;

use super::routes::Refusal;
use crate::options::Matching;
use crate::properties;

/// The versions other than the first that are kept.
const KEPT: usize = 3;

pub struct Scene {
    /// With its hidden arcs, which only a query can open.
    pub whole: Object,
    pub object: Object,
    pub matching: Matching,
    guide: Mutex<Guide>,
}

impl Scene {
    pub fn guide(&self) -> MutexGuard<'_, Guide> {
        self.guide.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn new(whole: Object, object: Object, matching: Matching) -> Arc<Self> {
        Arc::new(Self { guide: Guide::overview(&object).into(), whole, object, matching })
    }

    pub fn version(&self) -> Option<usize> {
        self.whole.past()?.version()
    }
}

pub struct Scenes {
    pub first: Arc<Scene>,
    pub others: Mutex<Latest<Arc<Scene>, KEPT>>,
}

impl Scenes {
    /// The scene after this many commits, if the data is a store.
    pub fn at(&self, version: Option<usize>, control: &Control) -> Result<Arc<Scene>, Refusal> {
        if version.is_none() || version == self.first.version() {
            return Ok(Arc::clone(&self.first));
        }
        let mut others = self.others.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = others.find(|own| own.version() == version) {
            return Ok(Arc::clone(known));
        }
        let whole = self
            .first
            .whole
            .at_version(version, control)
            .ok_or_else(|| Refusal::bad("this data has no history"))?;
        let whole = whole.map_err(|error| Refusal::of_query(&error.into(), ""))?;
        let object =
            properties::fixed().view(&whole).map_err(|error| Refusal::of_query(&error, ""))?;
        let scene = Scene::new(whole, object, self.first.matching.clone());
        others.put(Arc::clone(&scene));
        Ok(scene)
    }
}
