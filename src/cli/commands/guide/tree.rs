//! A guide as an indented tree, with a line for each arc and each property.

use std::io::{self, Write};

use subgrep::Value;
use subgrep_objects::svg::clipped;
use subgrep_schemata::guide::{ArcNotes, Branch, Cut, NodeNotes, Outline, Properties, Values};
use unicode_width::UnicodeWidthStr;

use super::{spelled_path, word};
use crate::output::Described;
use crate::terminal::inert;

const HEADER: [&str; 5] = ["path", "count", "parents", "type", "values"];
/// A longer cell is printed in full, but does not widen its column.
const MAX_WIDTHS: [usize; 4] = [48, 12, 28, 20];
/// Samples are added to a line until it has this many columns of them.
const SAMPLE_WIDTH: usize = 32;
const MAX_LABELS: usize = 4;

type Line = [String; 5];

enum Item<'a> {
    /// With the place of the entry that it leaves.
    Branch(usize, &'a Branch),
    /// Its name as shown, and the number of elements that might have it.
    Property(String, &'a Values, usize),
}

pub fn write(outline: &Outline, out: &mut dyn Write) -> io::Result<()> {
    let root = &outline.entries[0].notes;
    let name = root.labels.first().map_or("(root)", |own| outline.name(own.0));
    let mut lines =
        vec![HEADER.map(str::to_owned), node_line(outline, 0, name.into(), String::new())];
    // Each level has the items that are still to come, last first.
    let mut levels = vec![items(outline, 0, None)];
    while let Some(level) = levels.last_mut() {
        let Some(item) = level.pop() else {
            levels.pop();
            continue;
        };
        let indent = indent(&levels);
        lines.push(match item {
            Item::Property(name, values, owners) => {
                let (count, parents) = (values.count, share(values.count, owners));
                [
                    indent + &name,
                    count.to_string(),
                    parents,
                    types(values, false),
                    describe(outline, values),
                ]
            }
            Item::Branch(from, Branch { to, notes, is_reference }) => {
                let (entry, parents) =
                    (&outline.entries[*to], parents(notes, outline.entries[from].notes.count));
                let mut line =
                    node_line(outline, *to, indent + word(outline, notes.label), parents);
                let is_first =
                    entry.via == Some((from, notes.label)) && entry.cut != Some(Cut::Reference);
                if *is_reference && entry.notes.values.count == 0 {
                    line[3] = format!("→ {}", labels(outline, &entry.notes));
                }
                if notes.keys.count > 0 {
                    line[4] = format!("named {}", samples(outline, &notes.keys));
                } else if !is_first && entry.notes.goes_on && entry.cut != Some(Cut::Reference) {
                    line[4] = format!("the same nodes as {}", spelled_path(outline, *to));
                }
                let is_shown = is_first && !(*is_reference && outline.is_overview);
                levels.push(match is_shown {
                    true => items(outline, *to, Some(notes)),
                    false => {
                        properties(outline, &notes.properties, notes.count, true).rev().collect()
                    }
                });
                line
            }
        });
    }
    print(&lines, out)?;
    if outline.entries.iter().any(|entry| entry.cut == Some(Cut::Reference)) {
        writeln!(out, "\nPaths go on through the references (→). --depth N follows them.")?;
    }
    Ok(())
}

fn indent(levels: &[Vec<Item<'_>>]) -> String {
    let piece =
        |(at, level): (usize, &Vec<Item<'_>>)| match (at + 1 == levels.len(), level.is_empty()) {
            (true, true) => "└─ ",
            (true, false) => "├─ ",
            (false, true) => "   ",
            (false, false) => "│  ",
        };
    levels.iter().enumerate().map(piece).collect()
}

fn items<'a>(outline: &'a Outline, place: usize, arcs: Option<&'a ArcNotes>) -> Vec<Item<'a>> {
    let entry = &outline.entries[place];
    let of_arcs =
        arcs.into_iter().flat_map(|own| properties(outline, &own.properties, own.count, true));
    let of_nodes = properties(outline, &entry.notes.properties, entry.notes.count, false);
    of_arcs
        .chain(of_nodes)
        .chain(entry.branches.iter().map(|own| Item::Branch(place, own)))
        .rev()
        .collect()
}

fn properties<'a>(
    outline: &'a Outline,
    all: &'a Properties,
    owners: usize,
    is_on_arcs: bool,
) -> impl DoubleEndedIterator<Item = Item<'a>> {
    all.iter().map(move |(name, values)| {
        let name = outline.name(*name);
        Item::Property(
            if is_on_arcs { format!("[.{name}]") } else { format!(".{name}") },
            values,
            owners,
        )
    })
}

fn node_line(outline: &Outline, place: usize, name: String, parents: String) -> Line {
    let (NodeNotes { count, values, .. }, cut) =
        (&outline.entries[place].notes, outline.entries[place].cut);
    let name = if matches!(cut, Some(Cut::Depth | Cut::Budget)) { name + " …" } else { name };
    [
        name,
        count.to_string(),
        parents,
        types(values, values.count < *count),
        describe(outline, values),
    ]
}

fn share(some: usize, all: usize) -> String {
    if some == all { "all".into() } else { format!("{some} of {all}") }
}

fn parents(notes: &ArcNotes, all: usize) -> String {
    match notes.each {
        _ if all == 1 => String::new(),
        [_, 1] => share(notes.parents, all),
        [least, most] if least == most => format!("{}, {most} each", share(notes.parents, all)),
        [least, most] => format!("{}, {least}–{most} each", share(notes.parents, all)),
    }
}

pub fn labels(outline: &Outline, notes: &NodeNotes) -> String {
    let mut names: Vec<_> =
        notes.labels.iter().take(MAX_LABELS).map(|own| outline.name(own.0)).collect();
    names.extend((notes.unlabelled > 0).then_some("(no label)"));
    names.extend((notes.labels.len() > MAX_LABELS).then_some("…"));
    names.join(", ")
}

pub fn types(values: &Values, has_bare_nodes: bool) -> String {
    let bare = (has_bare_nodes && values.count > 0).then_some("node");
    values.types.iter().map(|own| own.0).chain(bare).collect::<Vec<_>>().join(", ")
}

/// The range of numbers and dates says more than samples do, unless the samples are all there is.
fn describe(outline: &Outline, values: &Values) -> String {
    match values.range() {
        Some([least, greatest]) if least.as_str().is_none() && values.samples.len() > 3 => {
            format!("{least} to {greatest}")
        }
        _ => samples(outline, values),
    }
}

fn samples(outline: &Outline, values: &Values) -> String {
    let (mut shown, mut width) = (Vec::new(), 0);
    for sample in &values.samples {
        if width > SAMPLE_WIDTH {
            shown.push("…".to_owned());
            return shown.join(", ");
        }
        let sample = match sample.clone().typed() {
            Value::Text(text) => clipped(&text).into(),
            other => other,
        };
        let text = Described(&sample, &outline.object).to_string();
        shown.push(if sample.is_scalar() { text } else { clipped(&text) });
        width += shown[shown.len() - 1].width() + 2;
    }
    shown.extend(values.has_more.then(|| "…".to_owned()));
    shown.join(", ")
}

fn print(lines: &[Line], out: &mut dyn Write) -> io::Result<()> {
    let widths: [usize; 4] = std::array::from_fn(|at| {
        let all = lines.iter().map(|line| inert(&line[at]).width());
        all.filter(|&width| width <= MAX_WIDTHS[at]).max().unwrap_or(0)
    });
    for line in lines {
        let (mut text, mut end) = (String::new(), 0);
        for (at, cell) in line.iter().map(|cell| inert(cell)).enumerate() {
            // A cell that is too wide pushes on only those that it must.
            let width = widths.get(at).copied().unwrap_or(0);
            let start = if at == 1 { (end + width).saturating_sub(cell.width()) } else { end };
            let gap = start.saturating_sub(text.width()).max(if at == 0 { 0 } else { 2 });
            if !cell.is_empty() {
                text += &(" ".repeat(gap) + &cell);
            }
            end += width + 2;
        }
        writeln!(out, "{text}")?;
    }
    Ok(())
}
