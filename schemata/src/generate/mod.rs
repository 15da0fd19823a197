//! Schemata from a fuzzer's bytes, and objects that conform to them.

mod plant;
mod routes;
mod schemata;
pub mod wish;

use std::sync::Arc;

pub use plant::{PlantError, Planter, try_plant};
pub use schemata::{Extent, relative};
use subgrep_objects::Object;
use subgrep_objects::generate::{Arbitrary, Unstructured, arbitrary};

use crate::Schema;

/// An arbitrary schema with an object that conforms to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Planted {
    /// The schema.
    pub schema: Schema,
    /// An object in which it has at least one match.
    pub object: Object,
}

impl<'a> Arbitrary<'a> for Planted {
    fn arbitrary(u: &mut Unstructured<'a>) -> arbitrary::Result<Self> {
        // Bytes that have run out give a schema of one bare node, so this ends.
        loop {
            let schema = u.arbitrary()?;
            if let Some(object) = try_plant(&schema, 8, u) {
                return Ok(Self { schema, object });
            }
        }
    }
}

/// From 1 to 4 nodes and up to 4 arcs, in any mode, with quantifiers and with predicates on the
/// labels and properties of arbitrary objects. It holds no closure, so `Debug` shows all of it.
impl<'a> Arbitrary<'a> for Schema {
    fn arbitrary(u: &mut Unstructured<'a>) -> arbitrary::Result<Self> {
        Ok(Extent { nodes: 1..=4, arcs: 4, quantified: 3, closures: false }.schema(u))
    }
}

impl Schema {
    /// Says what the closures of this schema ask for. That is worked out only for a [`Planter`].
    #[doc(hidden)]
    pub fn with_wishes(
        mut self,
        wishes: impl Fn() -> wish::Wishes + Send + Sync + 'static,
    ) -> Self {
        Arc::make_mut(&mut self.0).wishes = Some(Arc::new(wishes));
        self
    }
}
