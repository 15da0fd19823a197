//! The SVG for the shapes that the layout asks for. All text is escaped here.

use std::io::{self, Write};

use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;

use super::{FONT_SIZE, LINE_HEIGHT, Stroke, Tone, width};
use crate::write::Losses;
use crate::write::xml::escaped;

/// For each tone: the colours of lines, of fills and of text, and the width of lines.
const TONES: [(&str, &str, &str, f64); 3] = [
    ("#46607a", "#eef3f8", "#1c2733", 1.3),
    ("#c2410c", "#ffedd5", "#1c2733", 2.2),
    ("#a8b0b9", "#f8f9fa", "#68717b", 1.0),
];
const MARGIN: f64 = 14.0;
pub(super) const LOOP_HEIGHT: f64 = 26.0;

pub(super) struct Canvas<'a> {
    losses: &'a Losses,
    /// Text lies over boxes, and boxes over arrows.
    arrows: String,
    boxes: String,
    texts: String,
    /// The corners of all that is drawn.
    bounds: Option<[Point; 2]>,
    /// Whether the next text belongs to a box.
    in_box: bool,
}

impl<'a> Canvas<'a> {
    pub fn new(losses: &'a Losses) -> Self {
        let (arrows, boxes, texts) = Default::default();
        Self { losses, arrows, boxes, texts, bounds: None, in_box: false }
    }

    fn cover(&mut self, corner: Point, size: Point) {
        let [low, high] = self.bounds.unwrap_or([corner; 2]);
        let far = corner.add(size);
        self.bounds = Some([
            Point::new(low.x.min(corner.x), low.y.min(corner.y)),
            Point::new(high.x.max(far.x), high.y.max(far.y)),
        ]);
    }

    fn line(&mut self, middle: Point, text: &str, colour: &str, more: &str) {
        self.cover(
            Point::new(middle.x - width(text) / 2.0, middle.y - LINE_HEIGHT / 2.0),
            Point::new(width(text), LINE_HEIGHT),
        );
        let (x, y, text) = (middle.x, middle.y + 0.35 * FONT_SIZE, escaped(text, self.losses));
        self.texts +=
            &format!("<text x=\"{x:.1}\" y=\"{y:.1}\" fill=\"{colour}\"{more}>{text}</text>\n");
    }

    pub fn finish(mut self, caption: &[String], out: &mut dyn Write) -> io::Result<()> {
        let [low, high] = self.bounds.unwrap_or([Point::zero(); 2]);
        for (line, row) in caption.iter().zip(1..) {
            self.line(
                Point::new(low.x.midpoint(high.x), high.y + (f64::from(row) + 0.5) * LINE_HEIGHT),
                line,
                TONES[0].2,
                "",
            );
        }
        let [low, high] = self.bounds.unwrap_or([Point::zero(); 2]);
        let (x, y, width, height) = (
            low.x - MARGIN,
            low.y - MARGIN,
            high.x - low.x + 2.0 * MARGIN,
            high.y - low.y + 2.0 * MARGIN,
        );
        writeln!(
            out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" viewBox="{x:.0} {y:.0} {width:.0} {height:.0}" font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="{FONT_SIZE}" text-anchor="middle">"#
        )?;
        writeln!(
            out,
            r#"<rect x="{x:.0}" y="{y:.0}" width="{width:.0}" height="{height:.0}" fill="white"/>"#
        )?;
        writeln!(out, "{}{}{}</svg>", self.arrows, self.boxes, self.texts)
    }

    /// The text of an arrow, on a white patch that hides the line.
    fn legend(&mut self, middle: Point, text: &str, tone: usize) {
        let (width, (line, _, ink, _)) = (width(text) + 4.0, TONES[tone]);
        let (x, y) = (middle.x - width / 2.0, middle.y - FONT_SIZE / 2.0 - 1.0);
        self.texts += &format!(
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{}\" fill=\"white\"/>\n",
            FONT_SIZE + 2.0
        );
        self.line(middle, text, if tone == Tone::Strong as usize { line } else { ink }, "");
    }

    /// One loop on the `top` of a box stands for all, with their texts above it.
    pub fn loops(&mut self, top: Point, loops: &[Stroke]) {
        let Some(first) = loops.first() else { return };
        let at = |x: f64, y: f64| Point::new(top.x + x, top.y - y * LOOP_HEIGHT);
        let look = StyleAttr { line_width: first.tone as usize, ..StyleAttr::simple() };
        let path = [(at(-8.0, 0.0), at(-24.0, 1.3)), (at(24.0, 1.3), at(8.0, 0.0))];
        self.cover(at(0.0, 1.0), Point::zero());
        self.draw_arrow(&path, false, (false, first.is_directed), &look, None, "");
        for (own, row) in loops.iter().filter(|own| !own.text.is_empty()).zip(0..) {
            let middle = at(0.0, 1.0).sub(Point::new(0.0, (f64::from(row) + 0.6) * LINE_HEIGHT));
            self.legend(middle, &own.text, own.tone as usize);
        }
    }

    /// A head at `tip`, pointing away from `behind`.
    fn head(&mut self, tip: Point, behind: Point, colour: &str) {
        let angle = (tip.y - behind.y).atan2(tip.x - behind.x).to_degrees();
        let (x, y) = (tip.x, tip.y);
        self.arrows += &format!(
            "<path d=\"M1 0L-10 4.5V-4.5Z\" transform=\"translate({x:.1} {y:.1}) rotate({angle:.0})\" fill=\"{colour}\"/>\n"
        );
    }
}

impl RenderBackend for Canvas<'_> {
    fn draw_rect(
        &mut self,
        corner: Point,
        size: Point,
        look: &StyleAttr,
        _: Option<String>,
        _: Option<ClipHandle>,
    ) {
        let ((line, fill, _, weight), Point { x, y }, Point { x: width, y: height }) =
            (TONES[look.line_width], corner, size);
        self.cover(corner, size);
        self.in_box = true;
        self.boxes += &format!(
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" rx=\"7\" fill=\"{fill}\" stroke=\"{line}\" stroke-width=\"{weight}\"/>\n"
        );
    }

    fn draw_text(&mut self, middle: Point, text: &str, look: &StyleAttr) {
        if !std::mem::take(&mut self.in_box) {
            let text = Some(text.trim()).filter(|text| !text.is_empty());
            return text.into_iter().for_each(|text| self.legend(middle, text, look.line_width));
        }
        let top = middle.y - (text.lines().count() as f64 - 1.0) * LINE_HEIGHT / 2.0;
        for (text, row) in text.lines().zip(0..) {
            let more = if row == 0 { " font-weight=\"bold\"" } else { "" };
            self.line(
                Point::new(middle.x, top + f64::from(row) * LINE_HEIGHT),
                text,
                TONES[look.line_width].2,
                more,
            );
        }
    }

    /// The first pair is the start and its control point. Each other is a control point and its point.
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        heads: (bool, bool),
        look: &StyleAttr,
        _: Option<String>,
        _: &str,
    ) {
        let [start, .., end] = *path else { return };
        let (colour, _, _, weight) = TONES[look.line_width];
        let mut curve = String::new();
        for (at, &(a, b)) in path.iter().enumerate() {
            self.cover(if at == 0 { a } else { b }, Point::zero());
            let [first, second] = [["M", "C"], [" ", " "], ["S", " "]][at.min(2)];
            curve += &format!("{first}{:.1} {:.1}{second}{:.1} {:.1}", a.x, a.y, b.x, b.y);
        }
        self.arrows += &format!(
            "<path d=\"{curve}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{weight}\"/>\n"
        );
        for (_, tip, behind) in
            [(heads.0, start.0, start.1), (heads.1, end.1, end.0)].into_iter().filter(|own| own.0)
        {
            self.head(tip, behind, colour);
        }
    }

    // Only records, circles and the layout's own debugging call these.
    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
