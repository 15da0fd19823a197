//! A web server on loopback, for rules to fetch from. It serves `examples/site`, and some awkward pages.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use crate::support::ROOT;

pub struct Site {
    /// With its port.
    pub host: String,
    requests: Arc<Mutex<Vec<(String, Instant)>>>,
}

impl Site {
    /// Each of `replies` has a path, the status with any headers, and a body. One without a status is never sent.
    pub fn start(replies: &[(&str, &str, &str)]) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let site =
            Self { host: listener.local_addr().unwrap().to_string(), requests: Arc::default() };
        let replies: Vec<_> =
            replies.iter().map(|own| [own.0, own.1, own.2].map(str::to_owned)).collect();
        let requests = Arc::clone(&site.requests);
        std::thread::spawn(move || {
            let mut silent = Vec::new();
            for mut stream in listener.incoming().map(Result::unwrap) {
                let path = read_path(&stream);
                requests.lock().unwrap().push((path.clone(), Instant::now()));
                let (head, body) = match replies.iter().find(|own| own[0] == path) {
                    Some([_, head, _]) if head.is_empty() => {
                        silent.push(stream);
                        continue;
                    }
                    Some([_, head, body]) => (head.clone(), body.clone()),
                    None => file(&path),
                };
                _ = write!(
                    stream,
                    "HTTP/1.1 {head}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}",
                    body.len()
                );
            }
        });
        site
    }

    pub fn address(&self, path: &str) -> String {
        format!("http://{}{path}", self.host)
    }

    pub fn requests(&self) -> Vec<(String, Instant)> {
        self.requests.lock().unwrap().clone()
    }

    /// Those that were asked for, sorted, with spaces between.
    pub fn paths(&self) -> String {
        let mut paths: Vec<_> = self.requests().into_iter().map(|own| own.0).collect();
        paths.sort();
        paths.join(" ")
    }
}

fn read_path(stream: &TcpStream) -> String {
    let lines: Vec<_> = BufReader::new(stream)
        .lines()
        .map_while(Result::ok)
        .take_while(|line| !line.is_empty())
        .collect();
    lines.first().and_then(|line| line.split(' ').nth(1)).unwrap_or_default().to_owned()
}

fn file(path: &str) -> (String, String) {
    let name =
        format!("examples/site{path}{}", if path.ends_with('/') { "index.html" } else { "" });
    match std::fs::read_to_string(Path::new(ROOT).join(name)) {
        Ok(text) => ("200 OK\r\nContent-Type: text/html; charset=utf-8\r\nLast-Modified: Wed, 01 May 2024 08:00:00 GMT".into(), text),
        Err(_) => ("404 Not Found".into(), String::new()),
    }
}
