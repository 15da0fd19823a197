//! Answers that are objects or pictures.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::Mutex;

use subgrep::{Loss, Object, Query, Run, Value};

use super::sink::{ARRAY_SEPARATOR, Frame};
use super::{Error, Format, Output};
use crate::diagnostic::Diagnostic;
use subgrep_objects::svg::MAX_DRAWN_ROWS;

pub fn warn(format: Format, losses: Vec<Loss>) {
    for loss in losses {
        Diagnostic::new(format!("in {}, {loss}", format.name())).warn();
    }
}

pub fn holds_element(value: &Value) -> bool {
    match value {
        Value::List(list) => list.iter().any(holds_element),
        Value::Map(map) => map.iter().any(|member| holds_element(member.1)),
        other => !other.is_scalar(),
    }
}

impl Output {
    pub fn object(&self, object: &Object, format: Format) -> io::Result<u64> {
        self.whole(format, |out| write(object, format, out))
    }

    /// Writes an answer that is at hand in one piece, and then warns of what it lacks.
    pub fn whole(
        &self,
        format: Format,
        write: impl FnOnce(&mut dyn Write) -> io::Result<Vec<Loss>>,
    ) -> io::Result<u64> {
        let mut losses = Vec::new();
        self.lanes.whole(|out| write(out).map(|own| losses = own))?;
        warn(format, losses);
        Ok(1)
    }

    pub(super) fn objects(&self, objects: subgrep::Objects, format: Format) -> Result<u64, Error> {
        let frame = if format == Format::Json { Frame::Array } else { Frame::Bare };
        let mut losses = Vec::<Loss>::new();
        let count = self.lanes.stream(frame, || {
            for object in objects {
                let (object, mut own) = (object?, Vec::new());
                let flow = self.lanes.push(|out| match format {
                    Format::Json => {
                        out.extend(ARRAY_SEPARATOR);
                        write_json_line(&object, &mut *out).map(|()| _ = out.pop())
                    }
                    Format::NodeLink => write_json_line(&object, out),
                    _ => write(&object, format, out).map(|lost| own = lost),
                });
                for loss in own {
                    match losses.iter_mut().find(|known| known.cause == loss.cause) {
                        Some(known) => known.count += loss.count,
                        None => losses.push(loss),
                    }
                }
                if flow.is_break() {
                    break;
                }
            }
            Ok::<_, Error>(())
        });
        warn(format, losses);
        count
    }

    /// The rows of a query, in a format that holds only objects.
    pub(super) fn rows_as_object(
        &self,
        query: &Query,
        run: Run<'_>,
        object: &Object,
        format: Format,
    ) -> Result<u64, Error> {
        if format == Format::Svg {
            return self.matches(run, object);
        }
        let table = if format == Format::Parquet { as_table(query, run.clone())? } else { None };
        let is_table = table.is_some();
        let (found, first_row) = match table {
            Some(table) => (table, Vec::new()),
            None => run.object_and_first_row()?,
        };
        if found.node_count() == 0 {
            Diagnostic::new(match is_table {
                true => "there are no rows, so the table lacks their columns",
                false => "the rows hold no nodes or arcs, so the object is empty",
            })
            .warn();
        }
        warn_of_plain_columns(query, &first_row);
        Ok(self.object(&found, format)?)
    }

    fn matches(&self, run: Run<'_>, object: &Object) -> Result<u64, Error> {
        let rows = Mutex::new(Vec::new());
        // One thread finds the same rows first on every run.
        run.threads(1).for_each(|row| {
            let Ok(mut rows) = rows.lock() else { return ControlFlow::Break(()) };
            rows.push(Value::from(row.to_vec()));
            if rows.len() > MAX_DRAWN_ROWS {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        let rows = rows.into_inner().unwrap_or_default();
        if rows.len() > MAX_DRAWN_ROWS {
            Diagnostic::new(format!("only the first {MAX_DRAWN_ROWS} rows are drawn"))
                .remedy("add a LIMIT")
                .warn();
        }
        if !rows.iter().any(holds_element) {
            Diagnostic::new("the rows hold no nodes or arcs, so the picture is empty").warn();
            return Ok(
                self.whole(Format::Svg, |out| subgrep_objects::svg::Drawing::default().write(out))?
            );
        }
        Ok(self.whole(Format::Svg, |out| object.draw(&rows, out))?)
    }
}

fn warn_of_plain_columns(query: &Query, row: &[Value]) {
    let (elements, plain): (Vec<_>, Vec<_>) =
        (0..row.len()).filter(|&at| !row[at].is_null()).partition(|&at| holds_element(&row[at]));
    if !elements.is_empty() && !plain.is_empty() {
        let names: Vec<_> = plain.iter().map(|&at| format!("`{}`", query.columns()[at])).collect();
        Diagnostic::new(format!("only nodes and arcs are written, not {}", names.join(", ")))
            .remedy("make them properties with CONSTRUCT, or write the rows as csv or json")
            .warn();
    }
}

/// The object that a table of the rows would be read as, unless they hold nodes or arcs.
fn as_table(query: &Query, run: Run<'_>) -> Result<Option<Object>, Error> {
    let mut builder = Object::builder();
    for (row, number) in run.rows()?.zip(1i64..) {
        let (row, node) = (row?, builder.add_node(["row"]));
        builder.set_key(node, number);
        for (at, name) in query.columns().iter().enumerate() {
            if holds_element(&row[at]) {
                return Ok(None);
            }
            builder.set_property(node, name, row[at].clone());
        }
    }
    Ok(Some(builder.finish().map_err(io::Error::other)?))
}

fn write(object: &Object, format: Format, out: &mut dyn Write) -> io::Result<Vec<Loss>> {
    match format.of_library() {
        Some(_) if format == Format::Jsonl => write_json_line(object, out).map(|()| Vec::new()),
        Some(format) => object.write(format, out),
        None => object.draw(&[], out),
    }
}

pub fn write_json_line(object: &Object, mut out: impl Write) -> io::Result<()> {
    object.write(subgrep::Format::NodeLink, Unbroken(&mut out))?;
    out.write_all(b"\n")
}

/// Drops line ends, which in JSON are only layout.
struct Unbroken<W>(W);

impl<W: Write> Write for Unbroken<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut kept = bytes.to_vec();
        kept.retain(|&byte| byte != b'\n');
        self.0.write_all(&kept).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
