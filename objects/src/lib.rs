//! The bottom layer of subgrep: values, the graph store, readers and writers.
