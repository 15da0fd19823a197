//! Rules that fetch pages, from sites that the tests start on loopback.

use std::time::Duration;

use crate::site::Site;
use crate::support::{Folder, Outcome, assert_contains};

const SKELETON: &str = include_str!("../../examples/skeleton.sgq");

fn crawl(site: &Site, start: &str, queries: &str, options: &[&str]) -> Outcome {
    let (text, start) = (format!("{SKELETON} {queries}"), format!("start={}", site.address(start)));
    let pace: &[_] = if options.contains(&"--fetch-delay") { &[] } else { &["--fetch-delay", "0"] };
    Folder::new()
        .query(&[&[&text, "--param", &start, "--allow-host", &site.host], pace, options].concat())
}

fn failures(site: &Site, start: &str, options: &[&str]) -> String {
    let query = "MATCH (d:document) WHERE d.error IS NOT NULL RETURN last(split(d.url, '/')) + ': ' + d.error AS e ORDER BY e";
    crawl(site, start, query, options).answer().replace('"', "").split_off(2)
}

#[test]
fn the_skeleton_extractor_fetches_each_page_once() {
    let site = Site::start(&[]);
    let queries = "MATCH (:url = $start)-[:Seas]->()-[sea]->()-[:Danube]->() RETURN type(sea) AS sea;
        RULE MATCH (d:document) UNWIND extract(d.text, 'Length: ([0-9]+) km', '$1') AS km CONSTRUCT (d {km: km + 0});
        MATCH (d:document) WHERE d.km > 2000 RETURN d.tree.head.title AS title, d.type AS type, d.length > 99 AS long, d.modified AS modified, d.status AS status;
        MATCH (:url)-[r:Danube]->() WHY r";
    let answer = crawl(&site, "/", queries, &[]).answer();
    assert_contains(
        &answer,
        "sea\nBlack Sea\n\ntitle,type,long,modified,status\nDanube,text/html,true,2024-05-01T08:00:00Z,200\n",
    );
    assert_contains(&answer, &site.address("/seas/black.html:3:15"));
    assert_eq!(
        site.paths(),
        "/ /index.html /lakes.html /rivers/danube.html /rivers/rhine.html /robots.txt /seas/ /seas/black.html /seas/north.html"
    );
}

#[test]
fn fetching_is_off_unless_something_is_allowed() {
    let site = Site::start(&[]);
    let start = format!("start={}", site.address("/"));
    let message = Folder::new()
        .query(&[&format!("{SKELETON} RETURN 1"), "people.json", "--param", &start])
        .refusal();
    assert_contains(&message, "in rule `start`, fetching is off");
    for host in ["*.example.org", "http://example.org/", "a b", ""] {
        assert_contains(
            &Folder::new().query(&["RETURN 1", "people.json", "--allow-host", host]).refusal(),
            "is not one host",
        );
    }
    assert_eq!(site.paths(), "");
}

#[test]
fn the_list_governs_links_and_redirects_and_failures_are_recorded() {
    let other = Site::start(&[]);
    let page = format!(
        "<a href={}>x</a><a href=away></a><a href=loop></a><a href=disk></a><a href=here></a><a href=data></a><a href=broken></a><a href=mailto:a></a>",
        other.address("/link")
    );
    let site = Site::start(&[
        ("/start", "200 OK\r\nContent-Type: text/html", &page),
        ("/away", &format!("302 Found\r\nLocation: {}", other.address("/moved")), ""),
        ("/loop", "301 Moved\r\nLocation: loop", ""),
        ("/disk", "302 Found\r\nLocation: file:///nothing", ""),
        ("/here", "301 Moved\r\nLocation: /data#part", ""),
        ("/data", "200 OK\r\nContent-Type: application/ld+json", r#"{"k": 7}"#),
        ("/broken", "200 OK\r\nContent-Type: application/json", "{"),
    ]);
    let found = failures(&site, "/start", &[]);
    let (first, rest) = found.split_once('\n').unwrap();
    assert_contains(first, "/broken:1:2");
    assert_eq!(
        rest,
        "disk: a redirect cannot lead to a file\nlink: the host is not allowed\nloop: there are more than 10 redirects\nmailto:a: the scheme `mailto` is not fetched\nmoved: the host is not allowed\n"
    );
    assert_eq!(
        (site.paths().as_str(), other.paths().as_str()),
        ("/away /broken /data /disk /here /loop /robots.txt /start", "")
    );
    assert_eq!(crawl(&site, "/start", "MATCH (:url)-[:get]->(d) WHERE d.tree.k = 7 RETURN count(*) AS urls, count(DISTINCT d) AS pages", &[]).answer(), "urls,pages\n2,1\n");
}

#[test]
fn robots_txt_is_honoured() {
    let site = Site::start(&[(
        "/robots.txt",
        "200 OK",
        "User-agent: *\nDisallow: /\n\nUser-agent: subgrep\nDisallow: /rivers/\nAllow: /rivers/r*.html$",
    )]);
    assert_eq!(
        failures(&site, "/", &[]),
        "danube.html: robots.txt forbids it\nlakes.html: the server answers 404 Not Found\n"
    );
    assert!(!site.paths().contains("danube") && site.paths().contains("rhine"));
    let odd = format!("\u{feff}User-agent: *\nDisallow: /x{}\nDisallow: /\n", "é".repeat(9000));
    let marked = Site::start(&[("/robots.txt", "200 OK", odd.leak())]);
    assert_contains(&failures(&marked, "/", &[]), "robots.txt forbids it");
    let down = Site::start(&[("/robots.txt", "503 Service Unavailable", "")]);
    assert_contains(
        &failures(&down, "/", &[]),
        "robots.txt cannot be read: the server answers 503",
    );
    assert_eq!(down.paths(), "/robots.txt");
}

#[test]
fn pages_size_time_and_rate_are_limited() {
    let site = Site::start(&[]);
    let outcome = crawl(&site, "/", "RETURN 1", &["--max-pages", "3", "--fetch-delay", "0.05"]);
    assert_eq!((outcome.status, outcome.stdout.as_str(), site.requests().len()), (Some(3), "", 4));
    assert_contains(&outcome.stderr, "in rule `follow`, more than 3 pages");
    assert!(
        site.requests().windows(2).all(|pair| pair[1].1 - pair[0].1 >= Duration::from_millis(50))
    );

    let site = Site::start(&[("/silent", "", "")]);
    assert_eq!(
        failures(&site, "/index.html", &["--max-page-size", "20"]),
        "index.html: the page has more than 20 bytes\n"
    );
    assert_eq!(
        failures(&site, "/silent", &["--fetch-timeout", "2"]),
        "silent: the request took more than 2 s\n"
    );
    assert_eq!(crawl(&site, "/silent", "RETURN 1", &["--timeout", "0.3"]).status, Some(3));
}

#[cfg(unix)]
#[test]
fn nothing_leads_out_of_a_folder() {
    let folder = Folder::new().with("outside.txt", "outside");
    std::fs::create_dir(folder.path("site")).unwrap();
    std::os::unix::fs::symlink(folder.path("outside.txt"), folder.path("site/link.txt")).unwrap();
    let page = "<a href=../outside.txt></a><a href=../missing.txt></a><a href=link.txt></a><a href=%2e%2e/people.json></a><a href=inside.txt></a>";
    let folder = folder.with("site/index.html", page).with("site/inside.txt", "inside");
    let text = format!(
        "{SKELETON} MATCH (d:document) WHERE d.type IS NULL OR d.type <> 'text/html' RETURN coalesce(d.error, d.text) AS found, count(*) AS n"
    );
    let answer = folder.query(&[&text, "--param", "start=site", "--allow-folder", "site"]).answer();
    assert_eq!(answer, "found,n\ninside,1\nthe folder is not allowed,4\n");
}
