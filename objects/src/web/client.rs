//! What may be fetched, and what has been.

use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};
use std::time::{Duration, Instant};

use foldhash::HashMap;
use url::{Host, Url};

use super::request::{self, PAUSE, Reply};
use super::{Halt, Page, Pages, page};
use crate::terminal::cite;
use crate::{Control, Stop};

const MAX_REDIRECTS: usize = 10;

/// RFC 9309 asks that at least 500 KiB of a `robots.txt` be read.
const MAX_ROBOTS_BYTES: usize = 1 << 20;

/// The hosts and folders that rules may `FETCH` from, with limits, and the pages fetched so far.
///
/// A new one allows nothing. Clones share their pages, so each address is asked for once, until one of them is given
/// other settings. Only `GET` is sent, without cookies or credentials, and one request at a time.
///
/// ```
/// # use subgrep_objects::web::Web;
/// let web = Web::new().allow_host("example.org")?.allow_host("localhost:8080")?.max_pages(50);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Web(Arc<Shared>);

#[derive(Default)]
struct Shared {
    rules: Rules,
    state: AssertUnwindSafe<Mutex<State>>,
}

#[derive(Clone, Debug)]
struct Rules {
    /// Each with its port, if one was named.
    hosts: Vec<(Host, Option<u16>)>,
    folders: Vec<PathBuf>,
    max_pages: usize,
    max_bytes: usize,
    timeout: Duration,
    delay: Duration,
}

#[derive(Default)]
struct State {
    answers: HashMap<Url, Answer>,
    asked: usize,
    /// By origin, the text of `robots.txt`, or why nothing may be fetched.
    robots: HashMap<String, Result<String, String>>,
    /// By host, when the last request ended.
    visits: HashMap<String, Instant>,
}

#[derive(Clone)]
enum Answer {
    Page(Arc<Page>),
    Redirect(Url),
}

/// A host or folder that cannot be allowed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct AllowError(String);

impl Default for Rules {
    fn default() -> Self {
        let (timeout, delay) = (Duration::from_secs(30), Duration::from_millis(250));
        Self {
            hosts: Vec::new(),
            folders: Vec::new(),
            max_pages: 1000,
            max_bytes: 10 << 20,
            timeout,
            delay,
        }
    }
}

impl Web {
    /// Allows nothing.
    pub fn new() -> Self {
        Self::default()
    }

    fn with(self, change: impl FnOnce(&mut Rules)) -> Self {
        let mut rules = self.0.rules.clone();
        change(&mut rules);
        Self(Arc::new(Shared { rules, ..Shared::default() }))
    }

    /// Allows HTTP and HTTPS to exactly this host: on any port, or with `host:port` on that one.
    pub fn allow_host(self, host: &str) -> Result<Self, AllowError> {
        let (name, port) = match host.rsplit_once(':').map(|(name, port)| (name, port.parse())) {
            Some((name, Ok(port))) => (name, Some(port)),
            _ => (host, None),
        };
        let name =
            Host::parse(name).ok().filter(|_| !name.contains(['*', ','])).ok_or_else(|| {
                AllowError(format!(
                    "{} is not one host, such as example.org or localhost:8080",
                    cite(host)
                ))
            })?;
        Ok(self.with(|rules| rules.hosts.push((name, port))))
    }

    /// Allows the files in this folder and below it, by path or `file:` address. A symbolic link cannot lead out.
    pub fn allow_folder(self, folder: impl AsRef<Path>) -> Result<Self, AllowError> {
        let refuse = |cause: String| AllowError(format!("{}: {cause}", folder.as_ref().display()));
        match folder.as_ref().canonicalize() {
            Ok(real) if real.is_dir() => Ok(self.with(|rules| rules.folders.push(real))),
            Ok(_) => Err(refuse("this is no folder".into())),
            Err(error) => Err(refuse(error.to_string())),
        }
    }

    /// Ends a run that would ask for more addresses than this, redirects included. The default is 1,000.
    pub fn max_pages(self, pages: usize) -> Self {
        self.with(|rules| rules.max_pages = pages)
    }

    /// Makes a longer page a failure. The default is 10 MiB.
    pub fn max_page_size(self, bytes: usize) -> Self {
        self.with(|rules| rules.max_bytes = bytes)
    }

    /// Makes a request that takes longer a failure. The default is 30 seconds.
    pub fn timeout(self, limit: Duration) -> Self {
        self.with(|rules| rules.timeout = limit)
    }

    /// Waits this long between two requests to a host. The default is a quarter of a second.
    pub fn delay(self, pause: Duration) -> Self {
        self.with(|rules| rules.delay = pause)
    }

    /// `None` if nothing is allowed.
    #[doc(hidden)]
    pub fn pages(&self) -> Option<Arc<dyn Pages>> {
        let Rules { hosts, folders, .. } = &self.0.rules;
        (hosts.len() + folders.len() > 0).then(|| Arc::clone(&self.0) as Arc<dyn Pages>)
    }
}

impl std::fmt::Debug for Shared {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.rules.fmt(f)
    }
}

impl Pages for Shared {
    fn get(&self, address: &str, control: &Control) -> Result<Arc<Page>, Halt> {
        let Some(first) = parse(address) else {
            return Ok(page::failed(address, "this is no address").into());
        };
        let mut visit = Visit { rules: &self.rules, state: self.lock(control)?, control };
        let mut url = first.clone();
        for _ in 0..=MAX_REDIRECTS {
            match visit.answer(&url)? {
                Answer::Page(page) => return Ok(page),
                Answer::Redirect(next) => url = next,
            }
        }
        Ok(page::failed(first.as_str(), &format!("there are more than {MAX_REDIRECTS} redirects"))
            .into())
    }
}

impl Shared {
    fn lock(&self, control: &Control) -> Result<MutexGuard<'_, State>, Stop> {
        loop {
            match self.state.try_lock() {
                Ok(state) => return Ok(state),
                Err(TryLockError::Poisoned(state)) => return Ok(state.into_inner()),
                Err(TryLockError::WouldBlock) => std::thread::sleep(PAUSE),
            }
            control.check()?;
        }
    }
}

/// Anything without a scheme is a path.
fn parse(address: &str) -> Option<Url> {
    let mut url = match Url::parse(address) {
        Err(url::ParseError::RelativeUrlWithoutBase) => {
            Url::parse(Url::from_file_path(std::path::absolute(address).ok()?).ok()?.as_str())
                .ok()?
        }
        parsed => parsed.ok()?,
    };
    url.set_fragment(None);
    Some(url)
}

struct Visit<'a> {
    rules: &'a Rules,
    state: MutexGuard<'a, State>,
    control: &'a Control,
}

impl Rules {
    fn admit(&self, url: &Url) -> Result<(), String> {
        let is_listed = |(host, port): &(Host, Option<u16>)| {
            url.host().is_some_and(|own| own == *host)
                && port.is_none_or(|own| Some(own) == url.port_or_known_default())
        };
        match url.scheme() {
            "http" | "https" if !self.hosts.iter().any(is_listed) => {
                Err("the host is not allowed".into())
            }
            "http" | "https" if url.authority().contains('@') => {
                Err("credentials are never sent".into())
            }
            "http" | "https" => Ok(()),
            other => Err(format!("the scheme {} is not fetched", cite(other))),
        }
    }

    /// The real path of a file. Nothing is told of what lies outside the folders.
    fn locate(&self, url: &Url) -> Result<PathBuf, String> {
        let outside = || "the folder is not allowed".to_owned();
        let is_inside = |real: &Path| self.folders.iter().any(|folder| real.starts_with(folder));
        let mut path = url.to_file_path().map_err(|()| outside())?;
        if path.is_dir() {
            path.push("index.html");
        }
        match (path.canonicalize(), path.ancestors().find_map(|own| own.canonicalize().ok())) {
            (_, nearest) if !nearest.as_deref().is_some_and(is_inside) => Err(outside()),
            (Ok(real), _) if !real.is_file() => Err("this is no regular file".into()),
            (real, _) => real.map_err(|error| error.to_string()),
        }
    }
}

impl Visit<'_> {
    fn answer(&mut self, url: &Url) -> Result<Answer, Halt> {
        if let Some(known) = self.state.answers.get(url) {
            return Ok(known.clone());
        }
        let answer = match if url.scheme() == "file" { self.open(url) } else { self.ask(url) }? {
            Ok(Reply { location: Some(next), .. }) => Answer::Redirect(next),
            Ok(reply) => {
                Answer::Page(page::read(url, reply, self.rules.max_bytes, self.control)?.into())
            }
            Err(cause) => Answer::Page(page::failed(url.as_str(), &cause).into()),
        };
        self.state.answers.insert(url.clone(), answer.clone());
        Ok(answer)
    }

    fn count(&mut self) -> Result<(), Halt> {
        self.state.asked += 1;
        if self.state.asked > self.rules.max_pages {
            Err(Halt::Pages(self.rules.max_pages))
        } else {
            Ok(())
        }
    }

    fn open(&mut self, url: &Url) -> Result<Result<Reply, String>, Halt> {
        let path = match self.rules.locate(url) {
            Ok(path) => path,
            Err(cause) => return Ok(Err(cause)),
        };
        if let Some(real) = Url::from_file_path(&path)
            .ok()
            .and_then(|own| parse(own.as_str()))
            .filter(|own| own != url)
        {
            return Ok(Ok(Reply { location: Some(real), ..Reply::default() }));
        }
        self.count()?;
        Ok(request::open(&path, self.rules.max_bytes).map_err(|error| error.to_string()))
    }

    fn ask(&mut self, url: &Url) -> Result<Result<Reply, String>, Halt> {
        if let Err(cause) = self.rules.admit(url) {
            return Ok(Err(cause));
        }
        let origin = url.origin().ascii_serialization();
        if !self.state.robots.contains_key(&origin) {
            let robots = self.robots(url)?;
            self.state.robots.insert(origin.clone(), robots);
        }
        let may = |text| {
            robotstxt::DefaultMatcher::default().one_agent_allowed_by_robots(
                text,
                request::AGENT,
                url.as_str(),
            )
        };
        match &self.state.robots[&origin] {
            Ok(text) if may(text) => {}
            Ok(_) => return Ok(Err("robots.txt forbids it".into())),
            Err(cause) => return Ok(Err(format!("robots.txt cannot be read: {cause}"))),
        }
        self.count()?;
        Ok(self.send(url, self.rules.max_bytes)?)
    }

    /// As RFC 9309 says, a missing file allows everything, and one that cannot be reached nothing.
    fn robots(&mut self, page: &Url) -> Result<Result<String, String>, Stop> {
        let mut url = page.join("/robots.txt").unwrap_or_else(|_| page.clone());
        for _ in 0..=MAX_REDIRECTS {
            let reply = match self.rules.admit(&url) {
                Ok(()) => self.send(&url, MAX_ROBOTS_BYTES)?,
                Err(cause) => Err(cause),
            };
            return Ok(match reply {
                Ok(Reply { location: Some(next), .. }) => {
                    url = next;
                    continue;
                }
                Ok(Reply { status: Some(200..300), bytes, .. }) => Ok(robots_text(&bytes)),
                Ok(Reply { status: Some(status @ (429 | 500..)), .. }) => {
                    Err(request::refusal(status))
                }
                other => other.map(|_| String::new()),
            });
        }
        Ok(Ok(String::new()))
    }

    fn send(&mut self, url: &Url, max_bytes: usize) -> Result<Result<Reply, String>, Stop> {
        let host = url.host_str().unwrap_or_default().to_owned();
        while let Some(left) = self
            .state
            .visits
            .get(&host)
            .and_then(|last| self.rules.delay.checked_sub(last.elapsed()))
        {
            self.control.check()?;
            std::thread::sleep(left.min(PAUSE));
        }
        let reply = request::send(url, max_bytes, self.rules.timeout, self.control);
        self.state.visits.insert(host, Instant::now());
        reply
    }
}

/// The parser knows no byte-order mark, and panics where it cuts a long line inside a character.
fn robots_text(bytes: &[u8]) -> String {
    const MAX_LINE_CHARACTERS: usize = 4000;
    let text = String::from_utf8_lossy(bytes);
    let lines = text.trim_start_matches('\u{feff}').split(['\n', '\r']);
    lines.flat_map(|line| line.chars().take(MAX_LINE_CHARACTERS).chain(['\n'])).collect()
}
