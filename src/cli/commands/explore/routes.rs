//! What the server offers: the files of the page, and the calls that it makes.

use std::ops::Range;

use hyper::StatusCode;
use hyper::body::Bytes;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};
use subgrep::{Control, Error, Stop, Temporal};

use super::{Explorer, Scene, node, results, tree};

const SCRIPT: &str = "text/javascript; charset=utf-8";
pub const SVG: &str = "image/svg+xml";

macro_rules! assets {
    ($($name:literal: $kind:expr,)*) => {
        [$(($name, $kind, include_str!(concat!("../../../../explorer/page/", $name)))),*]
    };
}

pub struct Content {
    pub kind: &'static str,
    pub bytes: Bytes,
}

impl From<Json> for Content {
    fn from(json: Json) -> Self {
        Self { kind: "application/json", bytes: json.to_string().into() }
    }
}

/// With a problem as the page shows it: a `cause`, and perhaps a `remedy` and a `span`.
pub struct Refusal(pub StatusCode, pub Json);

impl Refusal {
    pub fn new(status: StatusCode, cause: &str) -> Self {
        Self(status, json!({ "cause": cause }))
    }

    pub fn bad(cause: &str) -> Self {
        Self::new(StatusCode::BAD_REQUEST, cause)
    }

    pub fn of_query(error: &Error, text: &str) -> Self {
        let problem = || problem(&error.to_string(), error.remedy(), error.span(), text);
        error.stop().map_or_else(|| Self(StatusCode::UNPROCESSABLE_ENTITY, problem()), Self::from)
    }
}

impl From<Stop> for Refusal {
    fn from(stop: Stop) -> Self {
        let option = if stop == Stop::Memory { "--max-memory" } else { "--timeout" };
        let remedy = format!(
            "narrow the pattern or add a LIMIT, or start the explorer with a larger {option}"
        );
        Self(
            StatusCode::UNPROCESSABLE_ENTITY,
            json!({ "cause": stop.to_string(), "remedy": remedy }),
        )
    }
}

/// The span is given as JavaScript counts.
pub fn problem(cause: &str, remedy: Option<&str>, span: Option<Range<usize>>, text: &str) -> Json {
    let units = |at: usize| text.get(..at).unwrap_or(text).encode_utf16().count();
    json!({ "cause": cause, "remedy": remedy, "span": span.map(|span| [units(span.start), units(span.end)]) })
}

pub fn asset(path: &str) -> Result<Content, Refusal> {
    let all = assets! {
        "index.html": "text/html; charset=utf-8",
        "style.css": "text/css; charset=utf-8",
        "icon.svg": SVG,
        "api.js": SCRIPT,
        "conditions.js": SCRIPT,
        "dom.js": SCRIPT,
        "editor.js": SCRIPT,
        "main.js": SCRIPT,
        "marks.js": SCRIPT,
        "node.js": SCRIPT,
        "results.js": SCRIPT,
        "row.js": SCRIPT,
        "time.js": SCRIPT,
        "tree.js": SCRIPT,
    };
    let wanted = if path == "/" { Some("index.html") } else { path.strip_prefix('/') };
    let found = all.into_iter().find(|own| Some(own.0) == wanted);
    found.map(|(_, kind, text)| Content { kind, bytes: text.into() }).ok_or_else(not_found)
}

fn not_found() -> Refusal {
    Refusal::new(StatusCode::NOT_FOUND, "there is nothing at this address")
}

/// What any call may say.
#[derive(Deserialize)]
struct Context {
    /// The number of commits after which a store is shown.
    version: Option<usize>,
    /// The answer whose nodes are meant.
    shown: Option<u64>,
}

fn about(explorer: &Explorer, scene: &Scene) -> Json {
    let commit = |(time, message)| json!({ "time": Temporal::at(time).map(|own| own.to_string()), "message": message });
    let commits: Vec<_> =
        scene.whole.past().into_iter().flat_map(|past| past.commits().map(commit)).collect();
    let (nodes, arcs) = (scene.object.node_count(), scene.object.arc_count());
    json!({ "names": explorer.names, "nodes": nodes, "arcs": arcs, "commits": commits, "version": scene.version() })
}

pub fn call(
    explorer: &Explorer,
    route: &str,
    body: &[u8],
    control: &Control,
) -> Result<Content, Refusal> {
    let Context { version, shown } = read(body)?;
    let scene = &*explorer.scenes.at(version, control)?;
    let (object, shelf) = (&scene.object, &explorer.results);
    Ok(match route {
        "about" => about(explorer, scene).into(),
        "tree" => tree::levels(scene, read(body)?, control)?.into(),
        "compose" => tree::compose(scene, read(body)?)?.into(),
        "check" => results::check(scene, &read(body)?)?.into(),
        "run" => results::run(scene, shelf, &read(body)?, control)?.into(),
        "rows" => results::rows(shelf, &read(body)?)?.into(),
        "picture" => results::picture(shelf, &read(body)?)?,
        "download" => results::download(scene, &read(body)?, control)?,
        "node" => node::describe(
            shown
                .map(|own| shelf.object(own))
                .filter(|own| own.is_ok() || scene.version().is_some())
                .transpose()?
                .as_ref()
                .unwrap_or(object),
            &read(body)?,
        )?
        .into(),
        _ => return Err(not_found()),
    })
}

fn read<T: DeserializeOwned>(body: &[u8]) -> Result<T, Refusal> {
    serde_json::from_slice(body)
        .map_err(|error| Refusal::bad(&format!("the request is malformed: {error}")))
}
