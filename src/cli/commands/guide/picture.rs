//! A guide as boxes and arrows.

use subgrep_objects::svg::{Drawing, MAX_ARCS, MAX_NODES, Stroke, Tone, clipped};
use subgrep_schemata::guide::{Branch, Cut, Label, Outline};

use super::tree::{labels, types};
use super::word;

/// The fields that a box lists.
const MAX_FIELDS: usize = 24;

/// A box for each guide node.
pub fn graph(outline: &Outline) -> Drawing {
    let mut drawing = Drawing::default();
    for (place, entry) in outline.entries.iter().enumerate() {
        let own = Some(types(&entry.notes.values, false)).filter(|own| !own.is_empty());
        let lines =
            [title(outline, place)].into_iter().chain(own).chain(properties(outline, place));
        drawing.boxes.push((lines.collect(), tone(outline, place)));
        drawing
            .strokes
            .extend(entry.branches.iter().map(|own| stroke(outline, own, [place, own.to])));
    }
    drawing
}

/// Boxes only for what has parts. Plain values are lines in the box above them. So are references
/// that are not followed, unless they lead to the labels under a virtual root.
pub fn diagram(outline: &Outline) -> Drawing {
    let is_hidden =
        |place: usize| place == 0 && outline.has_virtual_root && outline.entries.len() > 1;
    let is_box = |place: usize| {
        let entry = &outline.entries[place];
        let has_parts = entry.notes.goes_on || entry.notes.properties.iter().len() > 0;
        let is_top = entry.via.is_none_or(|via| is_hidden(via.0));
        let branch = entry.via.and_then(|via| outline.branch(via));
        let is_folded = outline.is_overview && branch.is_some_and(|own| own.is_reference);
        !is_hidden(place) && (is_top || has_parts && !is_folded)
    };
    let mut places: Vec<usize> =
        (0..outline.entries.len()).filter(|&place| is_box(place)).collect();
    let mut left_out = [places.split_off(places.len().min(MAX_NODES)).len(), 0];
    let box_of = |place: usize| places.binary_search(&place).ok();
    let tops = |branch: &Branch| {
        let notes = &outline.entries[branch.to].notes;
        let labels = notes.labels.iter().map(|own| Label::Named(own.0));
        let labels =
            labels.chain((notes.unlabelled > notes.values.count).then_some(Label::Missing));
        labels
            .filter(|_| outline.has_virtual_root)
            .filter_map(|label| box_of(outline.branch((0, label))?.to))
            .collect()
    };
    let mut drawing = Drawing::default();
    for (from, &place) in places.iter().enumerate() {
        let mut fields: Vec<_> = properties(outline, place).collect();
        for branch in &outline.entries[place].branches {
            let (ends, notes): (Vec<usize>, _) = (
                box_of(branch.to).map_or_else(|| tops(branch), |to| vec![to]),
                &outline.entries[branch.to].notes,
            );
            drawing.strokes.extend(ends.iter().map(|&to| stroke(outline, branch, [from, to])));
            let kind = match notes.values.count {
                0 if branch.is_reference => format!(" → {}", labels(outline, notes)),
                0 => String::new(),
                _ => format!(": {}", types(&notes.values, false)),
            };
            fields.extend(
                ends.is_empty()
                    .then(|| clipped(&format!("{}{kind}", word(outline, branch.notes.label)))),
            );
        }
        if fields.len() > MAX_FIELDS {
            let more = fields.split_off(MAX_FIELDS - 1).len();
            fields.push(format!("and {more} more"));
        }
        fields.insert(0, title(outline, place));
        drawing.boxes.push((fields, tone(outline, place)));
    }
    left_out[1] = drawing.strokes.split_off(drawing.strokes.len().min(MAX_ARCS)).len();
    if left_out != [0, 0] {
        drawing
            .caption
            .push(format!("{} boxes and {} more arrows are left out.", left_out[0], left_out[1]));
    }
    drawing
}

fn title(outline: &Outline, place: usize) -> String {
    let entry = &outline.entries[place];
    let name = match entry.via {
        Some((_, Label::Any)) => "*".into(),
        Some((_, label)) if entry.notes.labels.is_empty() => word(outline, label).into(),
        None if entry.notes.labels.is_empty() => "(root)".into(),
        _ => labels(outline, &entry.notes),
    };
    let more = if tone(outline, place) == Tone::Faint { " …" } else { "" };
    format!("{} ({}){more}", clipped(&name), entry.notes.count)
}

fn tone(outline: &Outline, place: usize) -> Tone {
    if matches!(outline.entries[place].cut, Some(Cut::Depth | Cut::Budget)) {
        Tone::Faint
    } else {
        Tone::Plain
    }
}

fn properties(outline: &Outline, place: usize) -> impl Iterator<Item = String> {
    let all = outline.entries[place].notes.properties.iter();
    all.map(|(name, values)| {
        clipped(&format!(".{}: {}", outline.name(*name), types(values, false)))
    })
}

fn stroke(outline: &Outline, branch: &Branch, ends: [usize; 2]) -> Stroke {
    Stroke {
        ends,
        text: clipped(word(outline, branch.notes.label)),
        is_directed: true,
        tone: Tone::Plain,
    }
}
