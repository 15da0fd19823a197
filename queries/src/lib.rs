//! The top layer of subgrep: the query language.
