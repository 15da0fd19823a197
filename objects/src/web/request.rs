//! One request to a server, or one read of a file. Neither follows a redirect.

use std::io::{self, Read};
use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use jiff::Timestamp;
use ureq::Agent;
use ureq::http::StatusCode;
use ureq::tls::TlsConfig;
use url::{Host, Url};

use crate::{Control, Stop};

/// The name that `robots.txt` knows.
pub const AGENT: &str = "subgrep";

/// How long a wait goes on before it looks at its control.
pub const PAUSE: Duration = Duration::from_millis(10);

/// A longer limit would overflow the clock.
const MAX_TIMEOUT: Duration = Duration::from_secs(1 << 30);

static CLIENT: LazyLock<Agent> = LazyLock::new(|| {
    #[expect(
        deprecated,
        reason = "the provider with post-quantum algorithms takes minutes to build"
    )]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let config = Agent::config_builder()
        .tls_config(TlsConfig::builder().unversioned_rustls_crypto_provider(provider).build())
        .user_agent(format!("{AGENT}/{}", env!("CARGO_PKG_VERSION")))
        .http_status_as_error(false)
        .max_redirects(0);
    config.build().new_agent()
});

#[derive(Default)]
pub struct Reply {
    /// A file has none.
    pub status: Option<u16>,
    pub location: Option<Url>,
    pub media_type: Option<String>,
    pub charset: Option<String>,
    pub modified: Option<Timestamp>,
    /// One more than the limit, if the page is longer.
    pub bytes: Vec<u8>,
}

/// A status in words.
pub fn refusal(status: u16) -> String {
    let reason = StatusCode::from_u16(status).ok().and_then(|own| own.canonical_reason());
    format!("the server answers {status} {}", reason.unwrap_or_default()).trim_end().to_owned()
}

fn up_to(max_bytes: usize, reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take((max_bytes as u64).saturating_add(1)).read_to_end(&mut bytes).map(|_| bytes)
}

pub fn open(path: &Path, max_bytes: usize) -> io::Result<Reply> {
    let file = std::fs::File::open(path)?;
    let modified = file.metadata()?.modified().ok().and_then(|own| own.try_into().ok());
    Ok(Reply { modified, bytes: up_to(max_bytes, file)?, ..Reply::default() })
}

/// The request has a thread of its own, so that `control` can end the wait for a silent server.
pub fn send(
    url: &Url,
    max_bytes: usize,
    timeout: Duration,
    control: &Control,
) -> Result<Result<Reply, String>, Stop> {
    let (url, (sender, receiver)) = (url.clone(), channel());
    let work = move || {
        let reply = call(&url, max_bytes, timeout).map_err(|error| match error {
            ureq::Error::Timeout(_) => {
                format!("the request took more than {} s", timeout.as_secs_f64())
            }
            ureq::Error::Io(error) => error.to_string(),
            other => other.to_string(),
        });
        // Nobody listens once the run is stopped.
        sender.send(reply).ok();
    };
    if let Err(error) = std::thread::Builder::new().spawn(work) {
        return Ok(Err(error.to_string()));
    }
    loop {
        match receiver.recv_timeout(PAUSE) {
            Ok(reply) => return Ok(reply),
            Err(RecvTimeoutError::Timeout) => control.check()?,
            Err(RecvTimeoutError::Disconnected) => return Ok(Err("the request broke off".into())),
        }
    }
}

fn call(url: &Url, max_bytes: usize, timeout: Duration) -> Result<Reply, ureq::Error> {
    let is_local = match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        other => other == Some(Host::Domain("localhost")),
    };
    let config = CLIENT.get(url.as_str()).config().timeout_global(Some(timeout.min(MAX_TIMEOUT)));
    // A proxy would reach its own loopback.
    let (head, body) =
        if is_local { config.proxy(None) } else { config }.build().call()?.into_parts();
    let header = |name| head.headers.get(name).map(|own| String::from_utf8_lossy(own.as_bytes()));
    let location = header("location")
        .filter(|_| head.status.is_redirection())
        .and_then(|own| url.join(&own).ok());
    let mut reply = Reply {
        status: Some(head.status.as_u16()),
        media_type: body.mime_type().map(|own| own.trim().to_ascii_lowercase()),
        charset: body.charset().map(|own| own.trim_matches('"').to_owned()),
        modified: header("last-modified")
            .and_then(|own| jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(&*own).ok()),
        ..Reply::default()
    };
    match location {
        Some(next) if next.scheme() == "file" => {
            return Err(io::Error::other("a redirect cannot lead to a file").into());
        }
        Some(next) => reply.location.insert(next).set_fragment(None),
        None if head.status.is_success() => reply.bytes = up_to(max_bytes, body.into_reader())?,
        None => {}
    }
    Ok(reply)
}
