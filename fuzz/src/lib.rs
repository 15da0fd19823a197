//! What several fuzz targets share.

pub mod json;
pub mod reading;

// The checks of the seeded property tests, which here get a fuzzer's bytes.
#[path = "../../schemata/tests/common/mod.rs"]
pub mod common;
#[path = "../../schemata/tests/containment/mod.rs"]
pub mod containment;
#[path = "../../queries/tests/language/definitions.rs"]
pub mod definitions;
#[path = "../../schemata/tests/guide/brute.rs"]
pub mod guide;
#[path = "../../queries/tests/language/programs.rs"]
pub mod programs;
#[path = "../../schemata/tests/why_not/claims.rs"]
pub mod why_not;
