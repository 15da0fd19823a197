//! `subgrep batch` on many small objects: two threads against one, and memory as the objects grow.

use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::report::{Report, Score, Table, number};

const OBJECTS: usize = 100_000;
const ROUNDS: usize = 5;

#[derive(Serialize)]
struct Order {
    id: usize,
    status: &'static str,
    customer: Customer,
    items: Vec<Item>,
    tags: Vec<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    coupon: Option<u32>,
}

#[derive(Serialize)]
struct Customer {
    name: String,
    age: u32,
    country: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    email: Option<String>,
}

#[derive(Serialize)]
struct Item {
    sku: u32,
    price: u32,
    quantity: u32,
}

/// The same each time.
fn orders(count: usize) -> impl Iterator<Item = Order> {
    let mut random = fastrand::Rng::with_seed(7);
    (0..count).map(move |id| Order {
        id,
        status: ["open", "paid", "sent"][random.usize(..3)],
        customer: Customer {
            name: format!("{}{id}", random.uppercase()),
            age: random.u32(12..90),
            country: ["de", "fr", "jp", "us"][random.usize(..4)],
            email: random.bool().then(|| format!("c{id}@example.org")),
        },
        items: (0..random.usize(..5))
            .map(|_| Item {
                sku: random.u32(..12),
                price: random.u32(..100),
                quantity: random.u32(1..6),
            })
            .collect(),
        tags: ["gift", "rush", "fragile"].into_iter().filter(|_| random.bool()).collect(),
        coupon: (random.usize(..4) == 0).then(|| random.u32(..50)),
    })
}

impl Order {
    fn has(&self, test: impl Fn(&Item) -> bool) -> bool {
        self.items.iter().any(test)
    }

    fn has_two(&self, test: impl Fn(&Item, &Item) -> bool) -> bool {
        let items = || self.items.iter().enumerate();
        items().any(|(i, a)| items().any(|(j, b)| i != j && test(a, b)))
    }
}

/// Each with what it means, in Rust.
type Shape = (&'static str, fn(&Order) -> bool);

const SCHEMATA: [Shape; 20] = [
    ("()-[:coupon]->()", |o| o.coupon.is_some()),
    ("()-[:customer]->()-[:email]->()", |o| o.customer.email.is_some()),
    ("()-[:status]->('paid')", |o| o.status == "paid"),
    ("(:customer {country: 'jp'})", |o| o.customer.country == "jp"),
    ("(c:customer WHERE c.age < 18)", |o| o.customer.age < 18),
    ("(c:customer WHERE c.name STARTS WITH 'A')", |o| o.customer.name.starts_with('A')),
    ("(i:items WHERE i.price > 90)", |o| o.has(|i| i.price > 90)),
    ("(i:items WHERE i.price * i.quantity > 300)", |o| o.has(|i| i.price * i.quantity > 300)),
    ("(o)-[:items]->(), (o)-[:items]->()", |o| o.items.len() >= 2),
    ("(o)-[:items]->(), (o)-[:items]->(), (o)-[:items]->()", |o| o.items.len() >= 3),
    ("(a:items), (b:items) WHERE a.sku = b.sku", |o| o.has_two(|a, b| a.sku == b.sku)),
    ("(a:items), (b:items) WHERE a.price > 5 * b.price", |o| {
        o.has_two(|a, b| a.price > 5 * b.price)
    }),
    ("(o)-[:tags]->('gift'), (o)-[:tags]->('rush')", |o| o.tags.starts_with(&["gift", "rush"])),
    ("(o)-[:tags]->('fragile'), (o)-[:status]->('sent')", |o| {
        o.tags.contains(&"fragile") && o.status == "sent"
    }),
    ("(o)-[:coupon]->(), (o)-->+(:sku 3)", |o| o.coupon.is_some() && o.has(|i| i.sku == 3)),
    ("()-->{2}(:quantity 5)", |o| o.has(|i| i.quantity == 5)),
    ("(c:customer) WHERE NOT EXISTS { (c)-[:email]->() }", |o| o.customer.email.is_none()),
    ("()-[:refund]->()-[:reason]->()", |_| false),
    ("(i)-[:sku]->(), (i)-[:price]->(), (i)-[:quantity]->()", |o| !o.items.is_empty()),
    ("(c:coupon)<--()-[:items]->(i) WHERE value(c) > i.price", |o| {
        o.has(|i| o.coupon > Some(i.price))
    }),
];

fn write_orders(folder: &Path, count: usize) -> Result<()> {
    let mut out = BufWriter::new(File::create(folder.join("orders.jsonl"))?);
    for order in orders(count) {
        serde_json::to_writer(&mut out, &order)?;
        out.write_all(b"\n")?;
    }
    Ok(out.flush()?)
}

fn command(folder: &Path, threads: usize) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_subgrep"));
    command.args([
        "batch",
        "shapes.sgq",
        "orders.jsonl",
        "--lines",
        &format!("--threads={threads}"),
    ]);
    command.current_dir(folder).stderr(Stdio::null());
    command
}

/// Whether `output` is the right line for each of `count` orders and each schema, in order.
fn is_right(output: impl BufRead, count: usize) -> Result<bool> {
    #[derive(Deserialize)]
    struct Line<'a> {
        query: &'a str,
        data: &'a str,
        conforms: Option<bool>,
    }
    let names: Vec<_> = (0..SCHEMATA.len()).map(|at| format!("s{at}")).collect();
    let mut lines = output.lines();
    for order in orders(count) {
        let data = format!("orders.jsonl:{}", order.id + 1);
        for (name, (_, holds)) in names.iter().zip(SCHEMATA) {
            let Some(line) = lines.next().transpose()? else { return Ok(false) };
            let line: Line<'_> = serde_json::from_str(&line)?;
            if (line.query, line.data, line.conforms) != (name, &data, Some(holds(&order))) {
                return Ok(false);
            }
        }
    }
    Ok(lines.next().is_none())
}

/// The seconds for the whole command, and whether it wrote the right file.
fn time(folder: &Path, threads: usize) -> Result<(f64, bool)> {
    let (start, path) = (Instant::now(), folder.join("results.jsonl"));
    command(folder, threads).arg("-o").arg(&path).status()?;
    let seconds = start.elapsed().as_secs_f64();
    let is_right = is_right(BufReader::new(File::open(&path)?), OBJECTS)?;
    std::fs::remove_file(path)?;
    Ok((seconds, is_right))
}

/// The most megabytes that were resident, and whether the output was right. The peak that `wait4`
/// gives would include this process.
fn peak(folder: &Path, count: usize) -> Result<(f64, bool)> {
    write_orders(folder, count)?;
    let mut child = command(folder, 2).stdout(Stdio::piped()).spawn()?;
    let status = format!("/proc/{}/status", child.id());
    let watcher = std::thread::spawn(move || {
        let kibibytes = || {
            std::thread::sleep(Duration::from_millis(10));
            let status = std::fs::read_to_string(&status).ok()?;
            status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<f64>().ok()
        };
        std::iter::from_fn(kibibytes).last()
    });
    let is_right = is_right(BufReader::new(child.stdout.take().ok_or("no pipe")?), count)?;
    child.wait()?;
    let kibibytes = watcher.join().ok().flatten().ok_or("cannot read the memory in use")?;
    Ok((kibibytes * 1024.0 / 1e6, is_right))
}

pub fn run(report: &mut Report) -> Result<()> {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let folder = folder.path();
    let statements =
        SCHEMATA.iter().enumerate().map(|(at, own)| format!("SCHEMA s{at} = {};\n", own.0));
    std::fs::write(folder.join("shapes.sgq"), statements.collect::<String>())?;
    write_orders(folder, OBJECTS)?;
    let mut checked = |(figure, is_right): (f64, bool)| {
        report.faults.extend((!is_right).then(|| "a batch has a wrong or missing line".to_owned()));
        figure
    };
    let mut best = [f64::INFINITY; 2];
    for threads in [1, 2, 2, 1].into_iter().cycle().take(2 * ROUNDS) {
        best[threads - 1] = best[threads - 1].min(checked(time(folder, threads)?));
    }
    let peaks = [checked(peak(folder, OBJECTS)?), checked(peak(folder, 10 * OBJECTS)?)];

    let mut table =
        Table::new("A batch of 100,000 objects × 20 schemata", ["One thread", "Two threads"]);
    table.row("whole command, s", best.map(number), Score::Ratio(best[0] / best[1], Some(1.8)));
    let per_job = best.map(|seconds| number(1e6 * seconds / (OBJECTS * SCHEMATA.len()) as f64));
    table.row("µs per job, with loading and writing", per_job, Score::None);
    table.row("peak memory, MB", [String::new(), number(peaks[0])], Score::None);
    let growth = Score::AtMost(peaks[1] / peaks[0], 1.25);
    table.row("that for 1,000,000 objects; its growth", [String::new(), number(peaks[1])], growth);
    report.add(table);
    Ok(())
}
