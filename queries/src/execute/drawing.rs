//! A pattern as a picture, in the words of its author.

use std::sync::Arc;

use subgrep_objects::svg::{Drawing, Stroke, Tone};
use subgrep_schemata::wording::Words;

use super::wording::describe;
use crate::eval::Context;
use crate::syntax::tree::Direction;

pub fn drawing(context: &Arc<Context>) -> Option<Drawing> {
    let (pattern, wording) = (context.plan.pattern.as_ref()?, describe(context));
    let text =
        |words: &Words| format!("{}{}", words.name.as_deref().unwrap_or_default(), words.details);
    let lines = |words: &Words| {
        let text = text(words)
            .replace(" WHERE ", "\nWHERE ")
            .replace(" AND ", "\nAND ")
            .replace(" {", "\n{");
        (text.trim_start().lines().map(str::to_owned).collect(), Tone::Plain)
    };
    let strokes = pattern.arcs.iter().zip(&wording.arcs).map(|(arc, words)| {
        let text = match (&words.route, arc.lengths) {
            (Some([prefix, route]), _) => format!("{prefix}{route}"),
            (None, Some(lengths)) => match (lengths.min, lengths.max) {
                (0, None) => text(words) + " *",
                (1, None) => text(words) + " +",
                _ => format!("{} {lengths}", text(words)),
            },
            (None, None) => text(words),
        };
        Stroke {
            ends: arc.ends,
            text: text.trim().into(),
            is_directed: arc.direction != Direction::Either,
            tone: Tone::Plain,
        }
    });
    let caption = wording
        .conditions
        .iter()
        .zip(0..)
        .map(|(own, at)| format!("{} {}", if at == 0 { "WHERE" } else { "AND" }, own.text));
    Some(Drawing {
        boxes: wording.nodes.iter().map(lines).collect(),
        strokes: strokes.collect(),
        caption: caption.collect(),
    })
}
