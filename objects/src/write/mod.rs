//! Writing objects and values.

mod csv;
mod dot;
mod flat;
mod forest;
mod graphml;
mod json;
mod loss;
mod nested;
mod node_link;
#[cfg(feature = "parquet")]
mod parquet;
pub(crate) mod pattern;
#[cfg(feature = "svg")]
pub mod svg;
mod table;
#[cfg(feature = "rdf")]
mod turtle;
mod xml;

use std::io::{self, BufWriter, Write};

pub use csv::push_csv_text;
pub use loss::Loss;
use loss::Losses;
use table::Part;

use crate::{Format, Object, snapshot};

/// A key that is a path grows with its depth, so all of them together grow with its square.
const MAX_PATH: u32 = 10_000;

impl Object {
    /// Writes the object, and says what `format` could not hold. `node-link`, `pattern` and `sgo`
    /// hold every node and arc whole. The other formats that can be written are `json` (nested),
    /// `xml`, `graphml`, `dot`, `csv`, `turtle` and `parquet`.
    ///
    /// ```
    /// use subgrep_objects::{Format, Object};
    ///
    /// let object = Object::parse("CREATE (a:X {k: 1})-[:r {w: 2}]->(b)", Format::Pattern)?;
    /// let mut text = Vec::new();
    /// assert!(object.write(Format::Pattern, &mut text)?.is_empty());
    /// assert_eq!(text, b"CREATE\n  (a:X {k: 1}),\n  (b),\n  (a)-[:r {w: 2}]->(b);\n");
    ///
    /// let losses = object.write(Format::Xml, std::io::sink())?;
    /// assert!(losses.iter().any(|loss| loss.cause == "the keys and properties of arcs are left out"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn write(&self, format: Format, out: impl Write) -> io::Result<Vec<Loss>> {
        self.write_part(format, Part::All, &mut BufWriter::new(out))
    }

    /// Writes `csv` or `parquet` as a table of nodes and a table of arcs, where [`Object::write`]
    /// makes one table of both.
    pub fn write_tables(
        &self,
        format: Format,
        nodes: impl Write,
        arcs: impl Write,
    ) -> io::Result<Vec<Loss>> {
        if !matches!(format, Format::Csv | Format::Parquet) {
            return Err(unsupported(format!("{format} has no tables")));
        }
        let mut losses = self.write_part(format, Part::Nodes, &mut BufWriter::new(nodes))?;
        let of_arcs = self.write_part(format, Part::Arcs, &mut BufWriter::new(arcs))?;
        let new: Vec<_> = of_arcs.into_iter().filter(|loss| !losses.contains(loss)).collect();
        losses.extend(new);
        Ok(losses)
    }

    fn write_part(&self, format: Format, part: Part, out: &mut dyn Write) -> io::Result<Vec<Loss>> {
        if !matches!(format, Format::Snapshot | Format::Json | Format::Xml)
            && self.store().is_deeper_than(MAX_PATH)
        {
            return Err(unsupported(format!(
                "the keys are paths of more than {MAX_PATH} steps, too long for {format}; nested JSON, XML and snapshots need none"
            )));
        }
        let (losses, store) = (&Losses::default(), self.store());
        if !matches!(format, Format::Snapshot | Format::Json) {
            let names = store.steps.empty_members();
            names.for_each(|name| {
                losses.note("members that are empty arrays are left out", store.shown(name))
            });
        }
        match format {
            Format::NodeLink => node_link::write(self, out),
            Format::Pattern => pattern::write(self, out),
            Format::Snapshot => snapshot::write(self, out),
            Format::Json => nested::write(self, out, losses),
            Format::Xml => xml::write(self, out, losses),
            Format::GraphMl => graphml::write(self, out, losses),
            Format::Dot => dot::write(self, out, losses),
            Format::Csv => csv::write(self, part, out, losses),
            #[cfg(feature = "rdf")]
            Format::Turtle => turtle::write(self, out, losses),
            #[cfg(feature = "parquet")]
            Format::Parquet => parquet::write(self, part, out, losses),
            _ if matches!(format, Format::Turtle | Format::Parquet) => Err(unsupported(format!(
                "writing {format} needs the Cargo feature `{}`",
                format.feature()
            ))),
            _ => Err(unsupported(format!("{format} is read, but not written"))),
        }?;
        out.flush().map(|()| losses.take())
    }
}

fn unsupported(cause: String) -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, cause)
}
