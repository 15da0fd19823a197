//! A line on standard error that follows a long search, when that is a terminal.
//!
//! Rows and messages share the screen with it, and come from any thread. So there is one line for
//! the process, and whoever writes takes it down first.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use console::Term;
use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressStyle, TermLike};
use subgrep_schemata::meter::Meter;

/// A search that ends sooner shows no line.
const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

/// Gives the text of the line, from the time since it was begun.
type Describe = Box<dyn Fn(Duration) -> String + Send>;

struct Line {
    search: Option<(Describe, Instant)>,
    shown: Option<ProgressBar>,
    is_paused: bool,
}

fn line() -> MutexGuard<'static, Line> {
    static LINE: Mutex<Line> = Mutex::new(Line { search: None, shown: None, is_paused: false });
    LINE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Line {
    fn draw(&mut self) {
        let Some((describe, start)) = &self.search else { return };
        if self.is_paused || start.elapsed() < DELAY {
            return;
        }
        let bar = self.shown.get_or_insert_with(|| {
            let target = ProgressDrawTarget::term_like(Box::new(Screen(Term::buffered_stderr())));
            let style = ProgressStyle::with_template("{wide_msg}").expect("a valid template");
            ProgressBar::with_draw_target(None, target).with_style(style)
        });
        bar.set_message(describe(start.elapsed()));
    }

    fn clear(&mut self) {
        if let Some(bar) = self.shown.take() {
            bar.finish_and_clear();
        }
    }
}

/// Starts the clock for a search, and gives the meter that it should run under, if anyone looks.
pub fn begin() -> Option<Meter> {
    let meter = Meter::default();
    let watched = meter.clone();
    let is_drawn = follow(move |time| {
        let [placements, matches] = [watched.placements(), watched.matches()].map(HumanCount);
        format!(
            "searching: {:.1} s, {placements} placements, {matches} matches",
            time.as_secs_f64()
        )
    });
    is_drawn.then_some(meter)
}

/// Starts the clock for any work that `describe` tells of, and says whether anyone looks.
pub fn follow(describe: impl Fn(Duration) -> String + Send + 'static) -> bool {
    static IS_DRAWN: OnceLock<bool> = OnceLock::new();
    let keep_drawing = || {
        loop {
            thread::sleep(TICK);
            line().draw();
        }
    };
    let is_drawn = IS_DRAWN.get_or_init(|| {
        io::stderr().is_terminal()
            && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
            && thread::Builder::new().name("progress".into()).spawn(keep_drawing).is_ok()
    });
    line().search = Some((Box::new(describe), Instant::now()));
    *is_drawn
}

/// Takes the line down until the next search.
pub fn end() {
    let mut line = line();
    line.search = None;
    line.clear();
}

/// Takes the line down until [`resume`].
pub fn pause() {
    let mut line = line();
    line.is_paused = true;
    line.clear();
}

pub fn resume() {
    line().is_paused = false;
}

/// The terminal without its last columns. indicatif fills the width it is given, so the `^C` that
/// a terminal echoes would wrap, and the wrong line would be cleared.
#[derive(Debug)]
struct Screen(Term);

impl TermLike for Screen {
    fn width(&self) -> u16 {
        self.0.width().saturating_sub(4).max(1)
    }

    fn move_cursor_up(&self, lines: usize) -> io::Result<()> {
        self.0.move_cursor_up(lines)
    }

    fn move_cursor_down(&self, lines: usize) -> io::Result<()> {
        self.0.move_cursor_down(lines)
    }

    fn move_cursor_right(&self, columns: usize) -> io::Result<()> {
        self.0.move_cursor_right(columns)
    }

    fn move_cursor_left(&self, columns: usize) -> io::Result<()> {
        self.0.move_cursor_left(columns)
    }

    fn write_line(&self, text: &str) -> io::Result<()> {
        self.0.write_line(text)
    }

    fn write_str(&self, text: &str) -> io::Result<()> {
        self.0.write_str(text)
    }

    fn clear_line(&self) -> io::Result<()> {
        self.0.clear_line()
    }

    fn flush(&self) -> io::Result<()> {
        self.0.flush()
    }
}
