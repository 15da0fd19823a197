//! The middle layer of subgrep: schemata and the matcher.
