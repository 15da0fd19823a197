//! How statements run and files are read.

use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::Duration;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use subgrep::{Control, Format, Loader, Mode, Object, Value};
use subgrep_objects::Period;

use crate::values;

/// The hosts and folders that rules may fetch from, and the pages fetched so far.
#[pyclass(frozen, module = "subgrep")]
pub struct Web {
    web: subgrep::Web,
    /// What it was made from, for a copy in another process.
    arguments: Py<PyDict>,
}

/// Searches never use rayon's global pool, whose threads a forked process would lack.
static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

pub fn invalid(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

fn seconds(amount: Option<f64>) -> PyResult<Option<Duration>> {
    let read = |own: f64| {
        (own >= 0.0)
            .then(|| Duration::try_from_secs_f64(own).unwrap_or(Duration::MAX))
            .ok_or_else(|| invalid("a time cannot be negative"))
    };
    amount.map(read).transpose()
}

#[pymethods]
impl Web {
    #[new]
    #[pyo3(signature = (*, hosts = Vec::new(), folders = Vec::new(), max_pages = None, max_page_size = None, timeout = None, delay = None))]
    fn new(
        py: Python<'_>,
        hosts: Vec<String>,
        folders: Vec<PathBuf>,
        max_pages: Option<usize>,
        max_page_size: Option<usize>,
        timeout: Option<f64>,
        delay: Option<f64>,
    ) -> PyResult<Self> {
        use subgrep::Web;
        let web =
            hosts.iter().try_fold(Web::new(), |web, host| web.allow_host(host)).map_err(invalid)?;
        let web = folders.iter().try_fold(web, Web::allow_folder).map_err(invalid)?;
        let web = max_page_size
            .into_iter()
            .fold(max_pages.into_iter().fold(web, Web::max_pages), Web::max_page_size);
        let web = seconds(delay)?
            .into_iter()
            .fold(seconds(timeout)?.into_iter().fold(web, Web::timeout), Web::delay);
        let arguments = PyDict::new(py);
        arguments.set_item("hosts", hosts)?;
        arguments.set_item(
            "folders",
            folders.iter().map(std::path::absolute).collect::<Result<Vec<_>, _>>()?,
        )?;
        arguments.set_item("max_pages", max_pages)?;
        arguments.set_item("max_page_size", max_page_size)?;
        arguments.set_item("timeout", timeout)?;
        arguments.set_item("delay", delay)?;
        Ok(Self { web, arguments: arguments.unbind() })
    }

    fn __getnewargs_ex__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Bound<'py, PyTuple>, Bound<'py, PyDict>)> {
        Ok((PyTuple::empty(py), self.arguments.bind(py).copy()?))
    }
}

/// From `subgrep.Options`, with the parameters of one call.
#[derive(Clone)]
pub struct Options {
    pub mode: Mode,
    pub threads: usize,
    pub timeout: Option<Duration>,
    pub max_memory: Option<usize>,
    pub max_new_nodes: Option<usize>,
    pub web: subgrep::Web,
    pub parameters: Vec<(String, Value)>,
}

impl Options {
    pub fn new(
        options: &Bound<'_, PyAny>,
        parameters: &Bound<'_, PyDict>,
        object: Option<&Object>,
    ) -> PyResult<Self> {
        let mode = Mode::named(&options.getattr("mode")?.extract::<String>()?).map_err(invalid)?;
        let parameter = |(name, value): (Bound<'_, PyAny>, Bound<'_, PyAny>)| {
            Ok((name.extract()?, values::read(&value, object)?))
        };
        Ok(Self {
            mode,
            threads: match options.getattr("threads")?.extract()? {
                0 => *CORES,
                threads => threads,
            },
            timeout: seconds(options.getattr("timeout")?.extract()?)?,
            max_memory: options.getattr("max_memory")?.extract()?,
            max_new_nodes: options.getattr("max_new_nodes")?.extract()?,
            web: options
                .getattr("web")?
                .extract::<Option<Py<Web>>>()?
                .map(|own| own.get().web.clone())
                .unwrap_or_default(),
            parameters: parameters.iter().map(parameter).collect::<PyResult<_>>()?,
        })
    }

    /// Its time counts from now.
    pub fn control(&self) -> Control {
        self.max_memory.into_iter().fold(
            self.timeout.into_iter().fold(Control::new(), Control::timeout),
            Control::max_growth,
        )
    }
}

/// Gives a `Run` or a `Check` the options.
macro_rules! apply {
    ($options:expr, $target:expr, $control:expr) => {{
        let options = &$options;
        let target =
            $target.mode(options.mode).threads(options.threads).web(&options.web).control($control);
        options
            .max_new_nodes
            .into_iter()
            .fold(target.params(options.parameters.iter().cloned()), |own, most| {
                own.max_new_nodes(most)
            })
    }};
}
pub(crate) use apply;

/// From `subgrep.Reading`.
#[derive(FromPyObject)]
pub struct Reading {
    format: Option<String>,
    links: Vec<(String, Option<String>)>,
    encoding: Option<String>,
    separator: Option<char>,
    skip_bad_rows: bool,
    keep_text: bool,
    as_of: Option<String>,
}

impl Reading {
    /// Makes loaders without inputs.
    pub fn loaders(self) -> PyResult<impl Fn() -> Loader + Send + Sync + 'static> {
        let format =
            self.format.as_deref().map(str::parse::<Format>).transpose().map_err(invalid)?;
        let as_of = self.as_of.as_deref().map(Period::start_of).transpose().map_err(invalid)?;
        Ok(move || {
            let loader = self
                .encoding
                .as_deref()
                .into_iter()
                .fold(Loader::new().format(format), Loader::encoding);
            let loader = as_of
                .into_iter()
                .fold(self.separator.into_iter().fold(loader, Loader::separator), Loader::as_of);
            let loader =
                self.links.iter().fold(loader, |own, (field, key)| own.link(field, key.as_deref()));
            let loader = if self.skip_bad_rows { loader.skip_bad_rows() } else { loader };
            if self.keep_text { loader.keep_text() } else { loader }
        })
    }
}
