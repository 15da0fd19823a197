//! HTTP: which requests are admitted, and the limits that they run under.

use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use http_body_util::{BodyExt, Full, Limited};
use hyper::body::{Bytes, Incoming};
use hyper::header::{self, HeaderMap, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use subgrep::Control;
use tokio::sync::Semaphore;

use super::Explorer;
use super::routes::{self, Content, Refusal};

const MAX_BODY: usize = 1 << 20;
const MAX_HEAD: usize = 64 << 10;
/// For the head of a request, and again for its body.
const PATIENCE: Duration = Duration::from_secs(10);
/// Further ones wait.
const MAX_CONNECTIONS: usize = 128;
const MAX_WORKERS: usize = 16;

/// Whatever the data holds, the page runs only its own scripts and reaches only this server.
const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; \
         connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "same-origin"),
    ("cache-control", "no-store"),
];

pub fn serve(listener: std::net::TcpListener, explorer: Explorer) -> io::Result<()> {
    let (port, explorer) = (listener.local_addr()?.port(), Arc::new(explorer));
    let mut builder = tokio::runtime::Builder::new_current_thread();
    // A query may use as much stack here as on the main thread.
    builder.enable_all().max_blocking_threads(MAX_WORKERS).thread_stack_size(8 << 20);
    listener.set_nonblocking(true)?;
    builder.build()?.block_on(async {
        let (listener, room) = (
            tokio::net::TcpListener::from_std(listener)?,
            Arc::new(Semaphore::new(MAX_CONNECTIONS)),
        );
        loop {
            let place = Arc::clone(&room).acquire_owned().await.map_err(io::Error::other)?;
            let Ok((stream, _)) = listener.accept().await else {
                tokio::time::sleep(Duration::from_millis(50)).await;
                continue;
            };
            let explorer = Arc::clone(&explorer);
            let service = service_fn(move |request| respond(request, Arc::clone(&explorer), port));
            let mut http = http1::Builder::new();
            http.timer(TokioTimer::new()).header_read_timeout(PATIENCE).max_buf_size(MAX_HEAD);
            let connection = http.serve_connection(TokioIo::new(stream), service);
            tokio::spawn(async move { drop((connection.await, place)) });
        }
    })
}

async fn respond(
    request: Request<Incoming>,
    explorer: Arc<Explorer>,
    port: u16,
) -> Result<Response<Full<Bytes>>, Infallible> {
    let (status, content) = match answer(request, explorer, port).await {
        Ok(content) => (StatusCode::OK, content),
        Err(Refusal(status, problem)) => (status, problem.into()),
    };
    let mut response = Response::new(Full::new(content.bytes));
    *response.status_mut() = status;
    for (name, value) in HEADERS.into_iter().chain([("content-type", content.kind)]) {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    Ok(response)
}

async fn answer(
    request: Request<Incoming>,
    explorer: Arc<Explorer>,
    port: u16,
) -> Result<Content, Refusal> {
    let (head, body) = request.into_parts();
    check_sender(&head.headers, port)?;
    let path = head.uri.path();
    let Some(route) = path.strip_prefix("/api/").map(str::to_owned) else {
        return match head.method {
            Method::GET | Method::HEAD => routes::asset(path),
            _ => Err(Refusal::new(StatusCode::METHOD_NOT_ALLOWED, "a page is asked for with GET")),
        };
    };
    // A browser lets no other site send this without asking first, and nothing here says yes.
    let is_json = |kind: &HeaderValue| kind.as_bytes().starts_with(b"application/json");
    if head.method != Method::POST || !head.headers.get(header::CONTENT_TYPE).is_some_and(is_json) {
        return Err(Refusal::new(
            StatusCode::METHOD_NOT_ALLOWED,
            "expected a POST of application/json",
        ));
    }
    let body = tokio::time::timeout(PATIENCE, Limited::new(body, MAX_BODY).collect()).await;
    let body = body.map_err(|_| {
        Refusal::new(StatusCode::REQUEST_TIMEOUT, "the request took too long to arrive")
    })?;
    let body = body.map_err(|_| {
        Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, "a request holds at most 1 MiB")
    })?;
    let work = Work(explorer.limits.step(&Control::new()));
    let control = work.0.clone();
    let answered = tokio::task::spawn_blocking(move || {
        routes::call(&explorer, &route, &body.to_bytes(), &control)
    });
    answered.await.unwrap_or_else(|_| {
        Err(Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, "the request failed"))
    })
}

/// Cancels its token when the browser hangs up, since the answer is then dropped.
struct Work(Control);

impl Drop for Work {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// Another host name means that somebody's DNS points here. Another origin is another site's script.
fn check_sender(headers: &HeaderMap, port: u16) -> Result<(), Refusal> {
    let forbid = |cause| Err(Refusal::new(StatusCode::FORBIDDEN, cause));
    let hosts: Vec<_> =
        headers.get_all(header::HOST).iter().map(|own| own.to_str().unwrap_or_default()).collect();
    let is_own = |host: &str| {
        let (name, given) = host.rsplit_once(':').unwrap_or((host, "80"));
        given == port.to_string() && (name == "127.0.0.1" || name.eq_ignore_ascii_case("localhost"))
    };
    match hosts[..] {
        [host] if is_own(host) => {
            let origin = format!("http://{host}");
            let is_foreign =
                headers.get_all(header::ORIGIN).iter().any(|own| own != origin.as_str());
            if is_foreign { forbid("the request comes from another site") } else { Ok(()) }
        }
        _ => forbid("the explorer answers only to 127.0.0.1 and localhost, at its own port"),
    }
}
