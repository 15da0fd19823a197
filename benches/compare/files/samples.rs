//! Generated files of a given size, each with the answer to its question.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use fastrand::Rng;

use crate::Result;

const CITIES: [&str; 6] = ["Lagos", "Lima", "Oslo", "Osaka", "Perth", "Quebec"];
const STATUSES: [&str; 4] = ["open", "paid", "shipped", "returned"];

pub struct Sample {
    /// The number of orders, or of nodes.
    pub records: usize,
    /// The number of open orders from Oslo, or of arcs.
    pub answer: usize,
}

fn word(random: &mut Rng) -> String {
    (0..random.usize(4..11)).map(|_| random.lowercase()).collect()
}

/// Writes orders, each with a customer and some items, as JSON or else as XML.
pub fn orders(path: &Path, bytes: usize, as_json: bool) -> Result<Sample> {
    let (mut file, random) = (BufWriter::new(File::create(path)?), &mut Rng::with_seed(1));
    let (mut sample, mut written) = (Sample { records: 0, answer: 0 }, 0);
    file.write_all(if as_json { b"{\"orders\":[" } else { b"<orders>" })?;
    while written < bytes {
        let (id, status, city) =
            (sample.records, STATUSES[random.usize(..4)], CITIES[random.usize(..6)]);
        let (name, note) =
            (word(random), Vec::from_iter((0..random.usize(2..9)).map(|_| word(random))).join(" "));
        let items: Vec<_> = (0..random.usize(1..5)).map(|_| {
            let (sku, count, price) = (random.u32(..100_000), random.u32(1..9), f64::from(random.u32(100..20_000)) / 100.0);
            match as_json {
                true => format!(r#"{{"sku":"S-{sku}","quantity":{count},"price":{price}}}"#),
                false => format!(r#"<item sku="S-{sku}"><quantity>{count}</quantity><price>{price}</price></item>"#),
            }
        }).collect();
        let line = match as_json {
            true => format!(
                r#"{}{{"id":"o{id}","status":"{status}","customer":{{"name":"{name}","email":"{name}@example.org","city":"{city}"}},"note":"{note}","items":[{}]}}"#,
                if id > 0 { "," } else { "" },
                items.join(",")
            ),
            false => format!(
                r#"<order id="o{id}"><status>{status}</status><customer><name>{name}</name><email>{name}@example.org</email><city>{city}</city></customer><note>{note}</note>{}</order>"#,
                items.concat()
            ),
        };
        write!(file, "\n{line}")?;
        written += line.len() + 1;
        sample.records += 1;
        sample.answer += usize::from(status == "open" && city == "Oslo");
    }
    file.write_all(if as_json { b"\n]}\n" } else { b"\n</orders>\n" })?;
    file.flush()?;
    Ok(sample)
}

/// Writes people, and ten arcs for each between people chosen at random.
pub fn tables(nodes: &Path, arcs: &Path, bytes: usize) -> Result<Sample> {
    let (people, random) = (bytes / 265, &mut Rng::with_seed(1));
    let mut file = BufWriter::new(File::create(nodes)?);
    writeln!(file, "id,name,city,age")?;
    for id in 0..people {
        writeln!(
            file,
            "{id},{},{},{}",
            word(random),
            CITIES[random.usize(..6)],
            random.u32(18..90)
        )?;
    }
    file.flush()?;
    let (mut file, mut count) = (BufWriter::new(File::create(arcs)?), 0);
    let mut written = nodes.metadata()?.len() as usize;
    writeln!(file, "source,target,since,weight")?;
    while written < bytes {
        let [from, to] = [(); 2].map(|()| random.usize(..people));
        let line = format!("{from},{to},{},0.{:02}\n", random.u32(1990..2026), random.u32(1..100));
        file.write_all(line.as_bytes())?;
        (written, count) = (written + line.len(), count + 1);
    }
    file.flush()?;
    Ok(Sample { records: people, answer: count })
}
