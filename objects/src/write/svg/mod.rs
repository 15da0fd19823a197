//! Pictures: boxes and arrows with text, laid out in ranks and written as SVG.

mod budget;
mod canvas;
mod select;

use std::io::{self, Write};

use budget::Ranks;
use canvas::{Canvas, LOOP_HEIGHT};
use foldhash::HashMap;
use layout::core::base::Orientation;
use layout::core::geometry::{Point, Position};
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, LineEndKind, ShapeKind};
use layout::topo::layout::VisualGraph;
use unicode_width::UnicodeWidthStr;

use super::{Losses, dot};
use crate::Loss;

/// No picture has room for the elements of more rows.
pub const MAX_DRAWN_ROWS: usize = 10_000;

/// Laying out more takes seconds, and nobody can read the result.
pub const MAX_NODES: usize = 120;
/// The most arrows in a picture.
pub const MAX_ARCS: usize = 200;
/// With more bends than the first, crossings are not reduced. The second is the most there may be.
const MAX_BENDS: [usize; 2] = [700, 1500];
/// A longer line is cut.
const MAX_CHARACTERS: usize = 40;

const FONT_SIZE: f64 = 13.0;
/// Of a monospaced font.
const CHARACTER_WIDTH: f64 = 0.61 * FONT_SIZE;
const LINE_HEIGHT: f64 = 1.3 * FONT_SIZE;

/// How an element stands out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Tone {
    /// In a picture that highlights nothing.
    Plain,
    /// Highlighted.
    Strong,
    /// Beside what is highlighted.
    Faint,
}

/// An arrow between two boxes, by their places.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Stroke {
    /// The source and the target.
    pub ends: [usize; 2],
    /// What stands beside it.
    pub text: String,
    /// Whether it has a head.
    pub is_directed: bool,
    /// How it stands out.
    pub tone: Tone,
}

/// What is to be drawn.
#[derive(Default)]
pub struct Drawing {
    /// The lines of text in each box.
    pub boxes: Vec<(Vec<String>, Tone)>,
    /// The arrows.
    pub strokes: Vec<Stroke>,
    /// Lines of text under the picture.
    pub caption: Vec<String>,
}

fn width(text: &str) -> f64 {
    text.width() as f64 * CHARACTER_WIDTH
}

/// One line of at most 40 characters.
pub fn clipped(text: &str) -> String {
    crate::terminal::clipped_line(text, MAX_CHARACTERS)
}

impl Drawing {
    /// Writes the picture as DOT, which has room for any number of boxes.
    pub fn write_dot(&self, out: &mut dyn Write) -> io::Result<Vec<Loss>> {
        let losses = Losses::default();
        let label = |text: &str| dot::quoted(text, &losses).replace('\n', "\\n");
        writeln!(out, "digraph {{\n  rankdir=LR;\n  node [shape=box, style=rounded];")?;
        for ((lines, tone), number) in self.boxes.iter().zip(0..) {
            let style = if *tone == Tone::Faint { ", style=\"rounded,dashed\"" } else { "" };
            writeln!(out, "  {number} [label={}{style}];", label(&lines.join("\n")))?;
        }
        for Stroke { ends: [source, target], text, .. } in &self.strokes {
            writeln!(out, "  {source} -> {target} [label={}];", label(text))?;
        }
        writeln!(out, "}}").map(|()| losses.take())
    }

    /// Lays the picture out and writes it.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<Vec<Loss>> {
        if self.boxes.len() > MAX_NODES || self.strokes.len() > MAX_ARCS {
            return Err(super::unsupported(format!(
                "a picture holds at most {MAX_NODES} nodes and {MAX_ARCS} arcs"
            )));
        }
        let (losses, direction) = (Losses::default(), Orientation::LeftToRight);
        let (mut graph, mut canvas) = (VisualGraph::new(direction), Canvas::new(&losses));
        // The canvas is told nothing of an element but its style, so that carries the tone.
        let look = |tone: Tone| StyleAttr {
            line_width: tone as usize,
            font_size: CHARACTER_WIDTH.ceil() as usize,
            ..StyleAttr::simple()
        };
        let mut counts = HashMap::<_, usize>::default();
        self.strokes.iter().for_each(|stroke| *counts.entry(stroke).or_default() += 1);
        let (mut loops, mut arrows) = (vec![Vec::new(); self.boxes.len()], Vec::new());
        for stroke in &self.strokes {
            let Some(count) = counts.remove(stroke) else { continue };
            let text =
                if count > 1 { format!("{} ×{count}", stroke.text) } else { stroke.text.clone() };
            let list = if stroke.ends[0] == stroke.ends[1] {
                &mut loops[stroke.ends[0]]
            } else {
                &mut arrows
            };
            list.push(Stroke { text, ..*stroke });
        }
        let mut add = |((lines, tone), loops): (&(Vec<String>, Tone), &Vec<Stroke>)| {
            let widest = lines.iter().map(|line| width(line)).fold(CHARACTER_WIDTH, f64::max);
            let size = Point::new(widest + 20.0, lines.len().max(1) as f64 * LINE_HEIGHT + 12.0);
            let above =
                if loops.is_empty() { 0.0 } else { LOOP_HEIGHT + loops.len() as f64 * LINE_HEIGHT };
            let mut element = Element::create(
                ShapeKind::new_box(&lines.join("\n")),
                look(*tone),
                direction,
                size,
            );
            element.pos = Position::new(
                Point::zero(),
                size,
                Point::zero(),
                Point::new(44.0, 22.0 + 2.0 * above),
            );
            graph.add_node(element)
        };
        let handles: Vec<_> = self.boxes.iter().zip(&loops).map(&mut add).collect();
        let mut ranks = Ranks::new(handles.len());
        for Stroke { ends, text, is_directed, tone } in arrows {
            if !ranks.admit(ends, MAX_BENDS[1]) {
                let [from, to] =
                    ends.map(|end| self.boxes[end].0.first().cloned().unwrap_or_default());
                losses
                    .note("a tangled picture leaves out arcs", format_args!("from {from} to {to}"));
                continue;
            }
            // Without a text, arrows between the same boxes would lie on each other.
            let mut arrow = Arrow { look: look(tone), ..Arrow::simple(&format!("{text} ")) };
            arrow.end = if is_directed { LineEndKind::Arrow } else { LineEndKind::None };
            graph.add_edge(arrow, handles[ends[0]], handles[ends[1]]);
        }
        if !handles.is_empty() {
            graph.do_it(false, ranks.bends() > MAX_BENDS[0], false, &mut canvas);
        }
        for (&handle, loops) in handles.iter().zip(&loops) {
            let (low, high) = graph.pos(handle).bbox(false);
            canvas.loops(Point::new(low.x.midpoint(high.x), low.y), loops);
        }
        canvas.finish(&self.caption, out).map(|()| losses.take())
    }
}
