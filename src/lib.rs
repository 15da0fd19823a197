//! Exact graph-pattern matching on JSON, XML, CSV, RDF and graph files.
