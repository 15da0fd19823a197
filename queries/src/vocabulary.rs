//! The words of the language, for completion.

use crate::eval::{Fold, Function};

const KEYWORDS: &str = "\
    ACYCLIC ALL AND ANY AS ASC ASCENDING AT BY CALL CASE CHEAPEST COLLECT CONSTRAINT CONSTRUCT CONTAINS \
    COUNT CREATE DEFAULT DELETE DESC DESCENDING DETACH DIFFERENT DISTINCT EACH EDGES ELEMENTS ELSE END ENDS EXISTS EXPLAIN \
    FALSE FILTER FIRST FOCUS FOR FORBID GROUPS IN INDUCED IS LABELED LAST LET LIMIT MATCH MESSAGE \
    NEAREST NODES NONE NOT NULL NULLS OF OFFSET OPTIONAL OR ORDER PATHS PROFILE PROPERTY REDUCE REMOVE REPEATABLE \
    REQUIRE RETURN SCHEMA SET SEVERITY SHORTEST SIMPLE SINGLE SKIP STARTS SYMMETRY THEN TIME TO TRAIL \
    TRUE UNION UNWIND UP WALK WHEN WHERE WITH XOR";

/// The keywords, in capitals.
pub fn keywords() -> impl Iterator<Item = &'static str> {
    KEYWORDS.split(' ')
}

/// The names of the functions and aggregates.
pub fn functions() -> impl Iterator<Item = &'static str> {
    Function::names().chain(Fold::names()).chain(crate::bind::FUNCTIONS.map(|own| own.0))
}
