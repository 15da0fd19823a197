//! Tables of measurements, each row with its target.

use std::fmt;

/// What a row comes to.
#[derive(Clone, Copy)]
pub enum Score {
    /// How many times better subgrep does, and the least that is wanted.
    Ratio(f64, Option<f64>),
    /// A figure, and the most that is wanted.
    AtMost(f64, f64),
    /// Two figures that are both zero, or one that stands alone.
    None,
}

impl Score {
    pub fn is_met(self) -> Option<bool> {
        match self {
            Self::Ratio(ratio, least) => least.map(|least| ratio >= least),
            Self::AtMost(figure, most) => Some(figure <= most),
            Self::None => None,
        }
    }

    fn cells(self) -> [String; 3] {
        let (result, target) = match self {
            Self::Ratio(ratio, least) => (times(ratio), least.map(|least| format!("≥ {least}×"))),
            Self::AtMost(figure, most) => (number(figure), Some(format!("≤ {most}"))),
            Self::None => (String::new(), None),
        };
        let verdict = self.is_met().map_or("", |is_met| if is_met { "yes" } else { "**no**" });
        [result, target.unwrap_or_default(), verdict.into()]
    }
}

pub struct Row {
    pub label: String,
    cells: Vec<String>,
    pub score: Score,
}

pub struct Table {
    pub title: &'static str,
    columns: Vec<String>,
    pub rows: Vec<Row>,
    notes: Vec<String>,
}

impl Table {
    pub fn new(title: &'static str, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let columns = columns.into_iter().map(Into::into).collect();
        Self { title, columns, rows: Vec::new(), notes: Vec::new() }
    }

    pub fn row(
        &mut self,
        label: impl Into<String>,
        cells: impl IntoIterator<Item = String>,
        score: Score,
    ) {
        self.rows.push(Row { label: label.into(), cells: cells.into_iter().collect(), score });
    }

    pub fn note(&mut self, note: String) {
        self.notes.push(note);
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "### {}\n", self.title)?;
        writeln!(f, "| | {} | Result | Target | Met |", self.columns.join(" | "))?;
        writeln!(f, "|---|{}---|", "---:|".repeat(self.columns.len() + 2))?;
        for Row { label, cells, score } in &self.rows {
            writeln!(f, "| {label} | {} | {} |", cells.join(" | "), score.cells().join(" | "))?;
        }
        if !self.notes.is_empty() {
            writeln!(f)?;
        }
        self.notes.iter().try_for_each(|note| writeln!(f, "- {note}"))
    }
}

#[derive(Default)]
pub struct Report {
    pub tables: Vec<Table>,
    /// Something was left out for want of a peer.
    pub has_gaps: bool,
    /// Answers of subgrep that did not pass their check.
    pub faults: Vec<String>,
}

impl Report {
    /// Prints the table at once, since the whole run is long.
    pub fn add(&mut self, table: Table) {
        println!("{table}");
        self.tables.push(table);
    }

    pub fn skip(&mut self, what: &str, why: &str) {
        println!("{what}: skipped, because {why}.\n");
        self.has_gaps = true;
    }
}

/// At least three significant digits.
pub fn number(figure: f64) -> String {
    let decimals = if figure > 0.0 { (2.0 - figure.log10().floor()).max(0.0) } else { 0.0 };
    format!("{figure:.*}", decimals as usize)
}

pub fn times(ratio: f64) -> String {
    if ratio.is_infinite() { "∞".into() } else { number(ratio) + "×" }
}

pub fn median(figures: impl IntoIterator<Item = f64>) -> f64 {
    let mut figures: Vec<_> = figures.into_iter().collect();
    figures.sort_by(f64::total_cmp);
    (figures[(figures.len() - 1) / 2] + figures[figures.len() / 2]) / 2.0
}

pub fn least(figures: impl IntoIterator<Item = f64>) -> f64 {
    figures.into_iter().fold(f64::INFINITY, f64::min)
}
