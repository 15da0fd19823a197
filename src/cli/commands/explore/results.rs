//! Running a query, and handing out its answer as pages, pictures and files.

use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use hyper::StatusCode;
use serde::Deserialize;
use serde_json::{Value as Json, json};
use subgrep::{Control, Object, Query, Run, Value};
use subgrep_objects::svg::Drawing;

use super::routes::{Content, Refusal, SVG, problem};
use super::{Scene, cell};
use crate::output::{Encoder, Format, Frame, holds_element};
use crate::properties;

/// The rows of an answer that can be paged through. A download has them all.
const MAX_ROWS: usize = 100_000;
const MAX_PAGE: usize = 200;
/// The columns of a row that are drawn.
const MAX_DRAWN: usize = 16;
const MAX_DOWNLOAD: usize = 256 << 20;
/// One for each of a few tabs.
const KEPT: usize = 4;

/// The latest answers, each with its number.
#[derive(Default)]
pub struct Shelf {
    next: AtomicU64,
    all: Mutex<subgrep_objects::Latest<(u64, Arc<Kept>), KEPT>>,
}

struct Kept {
    /// The one that was queried, or else the one that was made.
    object: Object,
    is_made: bool,
    rows: Vec<Vec<Value>>,
}

impl Shelf {
    fn put(&self, kept: Kept) -> u64 {
        let number = self.next.fetch_add(1, Ordering::Relaxed);
        self.all.lock().unwrap_or_else(PoisonError::into_inner).put((number, kept.into()));
        number
    }

    pub fn object(&self, answer: u64) -> Result<Object, Refusal> {
        Ok(self.get(answer)?.object.clone())
    }

    fn get(&self, answer: u64) -> Result<Arc<Kept>, Refusal> {
        let mut all = self.all.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = all.find(|own| own.0 == answer).map(|own| Arc::clone(&own.1));
        kept.ok_or_else(|| {
            Refusal::new(StatusCode::GONE, "this answer is no longer kept; run the query again")
        })
    }
}

#[derive(Deserialize)]
pub struct Question {
    query: String,
    /// For a download.
    #[serde(default)]
    format: String,
}

#[derive(Deserialize)]
pub struct Page {
    answer: u64,
    offset: usize,
    limit: usize,
}

impl Page {
    fn of<'a>(&self, kept: &'a Kept) -> &'a [Vec<Value>] {
        let rest = kept.rows.get(self.offset..).unwrap_or_default();
        &rest[..rest.len().min(self.limit).min(MAX_PAGE)]
    }
}

impl Question {
    fn parse(&self) -> Result<Query, Refusal> {
        properties::fixed().query(&self.query).map_err(|error| self.refuse(error))
    }

    fn refuse(&self, error: subgrep::Error) -> Refusal {
        Refusal::of_query(&error, &self.query)
    }
}

fn start<'a>(scene: &'a Scene, query: &'a Query, control: &Control) -> Run<'a> {
    scene.matching.apply(query.run(&scene.whole)).control(control)
}

/// The warnings for a query without errors.
pub fn check(scene: &Scene, question: &Question) -> Result<Json, Refusal> {
    let warnings = question.parse()?.warnings(&scene.whole);
    Ok(warnings
        .iter()
        .map(|own| problem(&own.to_string(), own.remedy(), Some(own.span()), &question.query))
        .collect())
}

pub fn run(
    scene: &Scene,
    shelf: &Shelf,
    question: &Question,
    control: &Control,
) -> Result<Json, Refusal> {
    let (query, started) = (question.parse()?, Instant::now());
    let (run, refuse) = (start(scene, &query, control), |error| question.refuse(error));
    let (mut kept, columns) = if query.is_transformation() {
        let object = run.clone().object().map_err(refuse)?;
        let elements = object
            .nodes()
            .map(|own| own.id().into())
            .chain(object.arcs().map(|own| own.id().into()));
        let rows = elements.take(MAX_ROWS + 1).map(|own| vec![own]).collect();
        (Kept { object, is_made: true, rows }, vec!["element".to_owned()])
    } else {
        let rows = run
            .clone()
            .rows()
            .map_err(refuse)?
            .take(MAX_ROWS + 1)
            .map(|row| Ok(row?.into_values()));
        let rows = rows.collect::<Result<_, _>>().map_err(refuse)?;
        (
            Kept { object: run.view().map_err(refuse)?, is_made: false, rows },
            query.columns().to_vec(),
        )
    };
    let (seconds, is_whole) = (started.elapsed().as_secs_f64(), kept.rows.len() <= MAX_ROWS);
    kept.rows.truncate(MAX_ROWS);
    let why_not =
        kept.rows.is_empty().then(|| run.why_not().ok()?.map(|own| own.to_string())).flatten();
    let (count, is_made) = (kept.rows.len(), kept.is_made);
    Ok(json!({
        "answer": shelf.put(kept), "columns": columns, "count": count, "isWhole": is_whole,
        "isObject": is_made, "seconds": seconds, "whyNot": why_not,
    }))
}

pub fn rows(shelf: &Shelf, page: &Page) -> Result<Json, Refusal> {
    let kept = shelf.get(page.answer)?;
    // The nodes of a new object cannot be opened.
    let show = |value: &Value| match kept.is_made {
        true => json!({ "type": "text", "text": cell::text(value, &kept.object) }),
        false => cell::of(value, &kept.object),
    };
    Ok(page.of(&kept).iter().map(|row| row.iter().map(show).collect::<Json>()).collect())
}

pub fn picture(shelf: &Shelf, page: &Page) -> Result<Content, Refusal> {
    let (kept, mut svg) = (shelf.get(page.answer)?, Vec::new());
    let elements: Vec<_> =
        page.of(&kept).iter().flat_map(|row| elements(row, &kept.object)).collect();
    // Lone nodes say little without some neighbours.
    let neighbours = if elements.iter().all(|own| matches!(own, Value::Node(_))) { 2 } else { 0 };
    let drawn = match (kept.is_made, elements.is_empty()) {
        (true, _) => kept.object.draw(&[], &mut svg),
        (false, false) => kept.object.draw_among(&elements, neighbours, &mut svg),
        (false, true) => {
            let caption =
                vec!["These rows hold no nodes or arcs. Return one to see it drawn.".into()];
            Drawing { caption, ..Drawing::default() }.write(&mut svg)
        }
    };
    drawn
        .map(|_| Content { kind: SVG, bytes: svg.into() })
        .map_err(|error| Refusal::bad(&error.to_string()))
}

/// The elements in a row, and unless it has arcs, one arc from each of its nodes to each later one.
fn elements(row: &[Value], object: &Object) -> Vec<Value> {
    let mut all: Vec<_> =
        row.iter().filter(|own| holds_element(own)).take(MAX_DRAWN).cloned().collect();
    let nodes: Option<Vec<_>> =
        all.iter().map(|own| if let Value::Node(id) = own { Some(*id) } else { None }).collect();
    let nodes = nodes.unwrap_or_default();
    for (at, &first) in nodes.iter().enumerate() {
        for &second in &nodes[at + 1..] {
            let between =
                |from, to| object.node(from).outgoing().find(|arc| arc.target().id() == to);
            all.extend(
                between(first, second)
                    .or_else(|| between(second, first))
                    .map(|arc| arc.id().into()),
            );
        }
    }
    all
}

/// A file that is refused rather than cut short.
struct Bounded(Vec<u8>);

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.0.len() + bytes.len() > MAX_DOWNLOAD {
            true => Err(io::Error::other(
                "a download holds at most 256 MiB; use `subgrep query -o FILE`",
            )),
            false => self.0.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn download(scene: &Scene, question: &Question, control: &Control) -> Result<Content, Refusal> {
    let (query, mut file) = (question.parse()?, Bounded(Vec::new()));
    let (run, refuse) = (start(scene, &query, control), |error| question.refuse(error));
    let unwritable =
        |error: io::Error| Refusal::new(StatusCode::UNPROCESSABLE_ENTITY, &error.to_string());
    let (format, kind) = match &*question.format {
        "csv" => (Format::Csv, "text/csv; charset=utf-8"),
        "jsonl" => (Format::Jsonl, "application/jsonl"),
        "json" => (Format::NodeLink, "application/json"),
        _ => return Err(Refusal::bad("the formats are csv, jsonl and json")),
    };
    match Encoder::new(format, query.columns()).filter(|_| !query.is_transformation()) {
        None => {
            let format = format.of_library().unwrap_or(subgrep::Format::NodeLink);
            run.object().map_err(refuse)?.write(format, &mut file).map_err(unwritable)?;
        }
        Some((encoder, frame)) => {
            let view = run.view().map_err(refuse)?;
            let (mut rows, mut bytes) = (run.rows().map_err(refuse)?, Vec::new());
            if let Frame::Headed(header) = frame {
                file.write_all(&header).map_err(unwritable)?;
            }
            while let Some(row) = rows.advance().map_err(refuse)? {
                bytes.clear();
                encoder
                    .row(row, &view, &mut bytes)
                    .and_then(|()| file.write_all(&bytes))
                    .map_err(unwritable)?;
            }
        }
    }
    Ok(Content { kind, bytes: file.0.into() })
}
