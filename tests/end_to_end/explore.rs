//! What the explorer's server admits and refuses. `explorer/tests` drives its page in a browser.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Child;

use serde_json::{Value as Json, json};

use crate::support::{Folder, Outcome, assert_contains};

const ENDLESS: &str =
    "MATCH (a), (b), (c), (d), (e) WHERE id(a) + id(b) + id(c) + id(d) + id(e) < 0 RETURN a";

struct Server {
    child: Child,
    host: String,
    _folder: Folder,
}

impl Server {
    fn start(arguments: &[&str]) -> Self {
        let folder = Folder::new().with_dots(500).with("secret.txt", "secret");
        let mut child = folder.subcommand("explore", arguments).spawn().unwrap();
        let mut url = String::new();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut url).unwrap();
        let host = url.trim().strip_prefix("http://").unwrap().trim_end_matches('/').to_owned();
        assert!(host.starts_with("127.0.0.1:"));
        Self { child, host, _folder: folder }
    }

    fn open(&self, line: &str, headers: &str, body: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        let length = body.len();
        // A refusal may come before the end of a large body.
        _ = write!(
            stream,
            "{line} HTTP/1.1\r\n{headers}Connection: close\r\nContent-Length: {length}\r\n\r\n{body}"
        );
        stream
    }

    fn send(&self, line: &str, headers: &str, body: &str) -> (u16, String) {
        let mut bytes = Vec::new();
        _ = self.open(line, headers, body).read_to_end(&mut bytes);
        let text = String::from_utf8(bytes).unwrap();
        (text[9..12].parse().unwrap(), text)
    }

    fn headers(&self) -> String {
        format!("Host: {0}\r\nOrigin: http://{0}\r\nContent-Type: application/json\r\n", self.host)
    }

    fn call(&self, route: &str, body: &Json) -> (u16, Json) {
        let (status, text) =
            self.send(&format!("POST /api/{route}"), &self.headers(), &body.to_string());
        (status, crate::support::json(text.split_once("\r\n\r\n").unwrap().1))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn only_its_own_host_and_origin_are_answered() {
    let server = Server::start(&["people.json"]);
    let (own, port) = (server.headers(), server.host.rsplit_once(':').unwrap().1);
    let (status, page) = server.send("GET /", &format!("Host: localhost:{port}\r\n"), "");
    assert_eq!(status, 200);
    assert_contains(&page, "content-security-policy: default-src 'none'");
    assert_eq!(server.send("POST /api/about", &own, "{}").0, 200);
    for headers in [
        own.replace("Host: 127.0.0.1", "Host: other.test"),
        own.replace("127.0.0.1", "127.0.0.1.other.test"),
        own.replace("http://127.0.0.1", "http://other.test"),
        own.replace(&format!("http://{}", server.host), "null"),
        own.replace(&format!("http://{}", server.host), "http://127.0.0.1:1"),
        own.replace("Host:", "X-Host:"),
    ] {
        for line in ["GET /", "POST /api/about"] {
            assert_eq!(server.send(line, &headers, "{}").0, 403, "{line} {headers}");
        }
    }
    assert_eq!(
        server.send("POST /api/about", &own.replace("application/json", "text/plain"), "{}").0,
        405
    );
    assert_eq!(server.send("GET /api/about", &own, "").0, 405);
}

#[test]
fn no_other_file_is_served() {
    let server = Server::start(&["people.json"]);
    for path in
        ["/secret.txt", "/people.json", "/../secret.txt", "/%2e%2e/secret.txt", "//secret.txt"]
    {
        assert_eq!(server.send(&format!("GET {path}"), &server.headers(), "").0, 404, "{path}");
    }
}

#[test]
fn bad_and_large_requests_are_refused() {
    let server = Server::start(&["people.json"]);
    let mark = json!({"path": [0, 0, 0], "kind": "nodes", "types": [], "several": false, "shown": true, "conditions": []});
    for (route, body, status) in [
        ("node", json!({"node": 3}), 400),
        ("node", json!({"node": -1}), 400),
        ("tree", json!({"paths": [[999]], "marks": []}), 400),
        ("tree", json!({"paths": [vec![0; 101]], "marks": []}), 400),
        ("compose", json!({"marks": [mark]}), 400),
        ("rows", json!({"answer": 7, "offset": 0, "limit": 1}), 410),
        ("download", json!({"query": "RETURN 1", "format": "exe"}), 400),
        ("nothing", json!({}), 404),
        ("run", json!({"query": " ".repeat(1 << 20)}), 413),
    ] {
        let (found, problem) = server.call(route, &body);
        assert!(found == status && problem["cause"].is_string(), "{route}: {found} {problem}");
    }
    let (status, problem) = server.call("run", &json!({"query": "RETURN '😀' + nobody"}));
    assert_eq!((status, &problem["span"]), (422, &json!([14, 20])));
}

#[test]
fn a_request_ends_at_its_limits_and_says_so() {
    let server = Server::start(&["dots.graph", "--timeout", "0.2"]);
    for route in ["run", "download"] {
        let (status, problem) = server.call(route, &json!({"query": ENDLESS, "format": "csv"}));
        assert_eq!((status, &problem["cause"]), (422, &json!("stopped by the time limit")));
    }
    let answer =
        Server::start(&["dots.graph"]).call("run", &json!({"query": "MATCH (a), (b), (c)"})).1;
    assert_eq!(json!([answer["count"], answer["isWhole"]]), json!([100_000, false]));
}

/// There are more of these queries than workers, so the last is answered only if they have ended.
#[test]
fn hanging_up_ends_a_query() {
    let server = Server::start(&["dots.graph", "--timeout", "3600"]);
    let body = json!({"query": ENDLESS}).to_string();
    let streams: Vec<_> =
        (0..20).map(|_| server.open("POST /api/run", &server.headers(), &body)).collect();
    std::thread::sleep(std::time::Duration::from_millis(200));
    drop(streams);
    assert_eq!(server.call("run", &json!({"query": "RETURN 1"})).1["count"], 1);
}

#[test]
fn a_port_in_use_is_refused() {
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port().to_string();
    let outcome: Outcome = Folder::new()
        .subcommand("explore", &["people.json", "--port", &port])
        .output()
        .unwrap()
        .into();
    assert_contains(&outcome.refusal(), &format!("cannot listen on port {port}"));
}

#[test]
fn a_query_fetches_only_what_the_command_line_allows() {
    let (listed, other) = (crate::site::Site::start(&[]), crate::site::Site::start(&[]));
    let fetch = |address: String| {
        let query = format!(
            "RULE CONSTRUCT (u:url = '{address}') FETCH u; MATCH (d:document) WHERE d.error ENDS WITH 'is not allowed'"
        );
        json!({ "query": query })
    };
    let (status, refusal) =
        Server::start(&["people.json"]).call("run", &fetch(listed.address("/")));
    assert_eq!(status, 422);
    assert_contains(&refusal.to_string(), "fetching is off");
    let server = Server::start(&["people.json", "--allow-host", &listed.host]);
    for address in [other.address("/"), "secret.txt".to_owned()] {
        assert_eq!(server.call("run", &fetch(address)).1["count"], 1);
    }
    assert_eq!(server.call("run", &fetch(listed.address("/"))).1["count"], 0);
    assert_eq!((listed.paths().as_str(), other.paths().as_str()), ("/ /robots.txt", ""));
}
