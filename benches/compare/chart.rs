//! The ratios as bars on a logarithmic scale, in SVG.

use crate::report::{Score, Table, times};

const WIDTH: f64 = 820.0;
const LINE: f64 = 20.0;
const TOP: f64 = 64.0;
/// Where the axis starts, how long a power of ten is on it, and the powers that it spans.
const LEFT: f64 = 330.0;
const DECADE: f64 = 105.0;
const POWERS: [i32; 2] = [-1, 3];

/// The chart brings its own background, since a page's theme may differ from the browser's.
const STYLE: &str = "text{font:13px system-ui,sans-serif;fill:#1f2328}.title{font-weight:600}\
    .page{fill:#fff}.grid{stroke:#d1d9e0}.target{stroke:#1f2328;stroke-width:2}\
    .met{fill:#54aeff}.missed{fill:#fb8f44}\
    @media(prefers-color-scheme:dark){text{fill:#f0f6fc}.page{fill:#0d1117}.grid{stroke:#3d444d}\
    .target{stroke:#f0f6fc}.met{fill:#1f6feb}.missed{fill:#bd561d}}";

fn place(ratio: f64) -> f64 {
    let [low, high] = POWERS.map(f64::from);
    (LEFT + (ratio.log10().clamp(low, high) - low) * DECADE).round()
}

fn text(x: f64, y: f64, attributes: &str, words: &str) -> String {
    let words = words.replace('&', "&amp;").replace('<', "&lt;");
    format!("<text x='{x}' y='{y}' {attributes}>{words}</text>\n")
}

fn upright(class: &str, x: f64, top: f64, bottom: f64) -> String {
    format!("<path class='{class}' d='M{x} {top}V{bottom}'/>\n")
}

fn bar(y: f64, label: &str, ratio: f64, target: Option<f64>) -> String {
    let is_missed = target.is_some_and(|target| ratio < target);
    let (class, remark) = if is_missed { ("missed", " missed") } else { ("met", "") };
    let (one, end) = (place(1.0), place(ratio));
    let (x, width) = (one.min(end), (end - one).abs().max(1.0));
    let mark = target.map(place);
    [
        text(LEFT - 10.0, y, "text-anchor='end'", label),
        format!("<rect class='{class}' x='{x}' y='{}' width='{width}' height='13'/>\n", y - 11.0),
        mark.map(|x| upright("target", x, y - 13.0, y + 4.0)).unwrap_or_default(),
        text(mark.unwrap_or(one).max(x + width) + 6.0, y, "", &(times(ratio) + remark)),
    ]
    .concat()
}

pub fn draw(tables: &[Table]) -> String {
    let (mut bars, mut y) = (String::new(), TOP);
    for table in tables {
        let mut title = Some(table.title);
        for row in &table.rows {
            let Score::Ratio(ratio, target) = row.score else { continue };
            if let Some(title) = title.take() {
                y += 1.4 * LINE;
                bars += &text(12.0, y, "class='title'", title);
            }
            y += LINE;
            bars += &bar(y, row.label.trim_end_matches(" ms").trim_end_matches(':'), ratio, target);
        }
    }
    let (title, height) = ("How many times better subgrep does", y + LINE);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' \
         viewBox='0 0 {WIDTH} {height}' role='img'>\n<title>{title}</title>\n\
         <style>{STYLE}</style>\n<rect class='page' width='{WIDTH}' height='{height}'/>\n"
    );
    svg += &text(12.0, 22.0, "class='title'", title);
    let key = "Against the best peer, or against one thread. A tick marks the target.";
    svg += &text(12.0, 40.0, "", key);
    for ratio in (POWERS[0]..=POWERS[1]).map(|power| 10f64.powi(power)) {
        svg += &text(place(ratio), TOP, "text-anchor='middle'", &format!("{ratio}×"));
        svg += &upright("grid", place(ratio), TOP + 6.0, y + 8.0);
    }
    svg + &bars + "</svg>\n"
}
