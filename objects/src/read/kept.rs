//! The text of an input, kept after reading so that a report can quote it.

use std::sync::{Arc, OnceLock};

use super::loader::Settings;
use super::{Excerpt, Source};
use crate::{ArcRef, NodeRef, Object, Position};

/// The bytes between two marks. Marks at line starts would not do, since a file can be one line.
const STRIDE: usize = 512;

#[derive(Clone)]
pub(crate) struct KeptText {
    text: Arc<String>,
    line_end: char,
    line: Option<u32>,
    /// Some offsets, each with its line and column. Made for the first excerpt.
    marks: OnceLock<Vec<(usize, (u32, u32))>>,
}

impl KeptText {
    pub(super) fn new(text: &Arc<String>, source: &Source<'_>) -> Self {
        let (line_end, line) = (source.line_end.into(), source.line);
        Self { text: Arc::clone(text), line_end, line, marks: OnceLock::new() }
    }

    fn excerpt(&self, place: (u32, u32)) -> Option<Excerpt> {
        let text = self.text.as_str();
        let marks = self.marks.get_or_init(|| {
            let settings = Settings::default();
            let source = Source::new(text, "", None, self.line, &settings);
            let boundary = |from: usize| (from..text.len()).find(|&at| text.is_char_boundary(at));
            let offsets = (0..text.len()).step_by(STRIDE).filter_map(boundary);
            offsets.map(|offset| (offset, source.place(offset))).collect()
        });
        let &(start, mut here) = marks[..marks.partition_point(|mark| mark.1 <= place)].last()?;
        for (at, character) in text[start..].char_indices().take(STRIDE + 1) {
            if here == place {
                return Some(Excerpt::new(text, start + at..start + at, place));
            }
            here = match character == self.line_end {
                true => (here.0.saturating_add(1), 1),
                false => (here.0, here.1.saturating_add(1)),
            };
        }
        None
    }
}

fn excerpt(object: &Object, position: Position<'_>) -> Option<Excerpt> {
    let (input, line, column) = position.order();
    object.store().texts.get(input as usize)?.as_ref()?.excerpt((line, column))
}

impl NodeRef<'_> {
    /// The text at the node's position, if [`Loader::keep_text`](super::Loader::keep_text) kept it.
    pub fn excerpt(self) -> Option<Excerpt> {
        excerpt(self.object, self.position()?)
    }
}

impl ArcRef<'_> {
    /// The text at the arc's position, if [`Loader::keep_text`](super::Loader::keep_text) kept it.
    pub fn excerpt(self) -> Option<Excerpt> {
        excerpt(self.object, self.position()?)
    }
}

#[cfg(test)]
mod tests {
    use crate::Loader;

    #[test]
    fn every_node_is_quoted_where_it_starts() {
        for line_end in ["", "\n", "\r\n", "\r"] {
            let members: Vec<_> = (0..700).map(|at| format!(r#""é{at}€": "😀""#)).collect();
            let text = format!("{{{}}}", members.join(&format!(",{line_end} ")));
            let loader = Loader::new().keep_text().text("a.csv", "x\n1").text("b.json", &text);
            let object = loader.load().unwrap().object;
            let quoted = |key: &str| {
                let excerpt = object.find(key).unwrap().excerpt().unwrap();
                excerpt.text[excerpt.span.start..].to_owned()
            };
            for (at, member) in members.iter().enumerate() {
                assert!(quoted(&format!("/é{at}€")).starts_with(member), "{member}");
            }
            assert_eq!(object.nodes().last().unwrap().excerpt().unwrap().text, "1");
        }
    }
}
