//! `subgrep._native`: what the Python package needs of the library. The package's own modules are its interface.

mod batch;
mod errors;
mod object;
mod options;
mod query;
mod values;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::batch::{Jobs, files};
    #[pymodule_export]
    use crate::object::{Graph, quote};
    #[pymodule_export]
    use crate::options::Web;
    #[pymodule_export]
    use crate::query::{Cursor, Plan, check, conforms};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
