//! The words of the language, for completion.

use crate::eval::{Fold, Function};

const KEYWORDS: &str = "\
    ACYCLIC ALL AND ANY AS ASC ASCENDING AT BY CALL CASE COLLECT CONSTRAINT CONSTRUCT CONTAINS \
    COUNT DESC DESCENDING DIFFERENT DISTINCT EACH EDGES ELEMENTS ELSE END ENDS EXISTS EXPLAIN \
    FALSE FILTER FIRST FOCUS FOR FORBID GROUPS IN INDUCED IS LABELED LAST LET LIMIT MATCH MESSAGE \
    NEAREST NODES NONE NOT NULL NULLS OFFSET OPTIONAL OR ORDER PATHS PROFILE REDUCE REPEATABLE \
    REQUIRE RETURN SCHEMA SEVERITY SHORTEST SIMPLE SINGLE SKIP STARTS SYMMETRY THEN TO TRAIL \
    TRUE UNION UNWIND UP WALK WHEN WHERE WITH XOR";

/// The keywords, in capitals.
pub fn keywords() -> impl Iterator<Item = &'static str> {
    KEYWORDS.split(' ')
}

/// The names of the functions and aggregates.
pub fn functions() -> impl Iterator<Item = &'static str> {
    Function::names().chain(Fold::names())
}
