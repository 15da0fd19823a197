//! The examples of the paper on FLORID, and Mondial as F-logic facts.

use subgrep_objects::{Format, Object};

use crate::{ask, check, object, shared};

fn frames(text: &str) -> Object {
    Object::parse(text, Format::FLogic).unwrap()
}

#[test]
fn example_4_invents_spouses() {
    let people = frames(
        "john : person. mary : person[spouse -> joe]. ann : person. married(john). married(mary).",
    );
    let question = "MATCH (x)-[:spouse]->(s:person) RETURN x, s";
    // As in the paper, a spouse that is invented and one that is known are the same.
    let equal = "RULE MATCH (x:person&married) CONSTRUCT (x)-[:spouse]->(:person BY x); RULE MATCH (a)<-[:spouse]-()-[:spouse]->(b) CONSTRUCT (a) = (b);";
    let tested = "INFLATIONARY RULE MATCH (x:person&married) WHERE NOT (x)-[:spouse]->() CONSTRUCT (x)-[:spouse]->(:person BY x); RULE MATCH (:married)-[:spouse]->(s) CONSTRUCT (s:person);";
    check(
        &people,
        &[
            (&format!("{equal} {question}"), "john _1; mary joe"),
            (&format!("{tested} {question}"), "john _1; mary joe"),
        ],
    );
}

#[test]
fn section_3_lists_the_paths_without_a_cycle() {
    let graph =
        object("CREATE (a:V)-[:l]->(b:V)-[:m]->(c:V)-[:n]->(a), (b)-[:o]->(a), (c)-[:p]->(c)");
    let rules = "RULE MATCH (x:V)-[e]->(y:V) LET s = [id(x), type(e), id(y)] CONSTRUCT (p:path BY s {steps: s})-[:first]->(x), (x)<-[:member]-(p)-[:member]->(y);
        INFLATIONARY RULE MATCH (x:V)-[e]->(y:V)<-[:first]-(p:path) WHERE NOT (p)-[:member]->(x) MATCH (p)-[:member]->(z) LET s = [id(x), type(e)] + p.steps
        CONSTRUCT (q:path BY s {steps: s})-[:first]->(x), (x)<-[:member]-(q)-[:member]->(z);";
    let paths =
        ask(&format!("{rules} MATCH (p:path) RETURN reduce(t = '', s IN p.steps | t + s)"), &graph);
    assert_eq!(paths, "alb; albmc; bmc; bmcna; boa; cna; cnalb");
    assert_eq!(ask("MATCH ACYCLIC (x)-->+(y) RETURN count(*)", &graph), "7");
}

#[test]
fn figure_4_finds_the_nearest_label_by_inflation() {
    let graph =
        object("CREATE (x:Root)-[:a]->(b)-[:address]->(near), (b)-[:a]->(c)-[:address]->(far)");
    let rules = "RULE MATCH (x:Root) CONSTRUCT (x)-[:star]->(x);
        INFLATIONARY RULE MATCH REPEATABLE ELEMENTS (x)-[:star]->()-[:a|address]->(y) CONSTRUCT (x)-[:star]->(y);
        INFLATIONARY RULE MATCH REPEATABLE ELEMENTS (x)-[:star]->()-[:address]->(y) WHERE NOT (x)-[:mu]->() CONSTRUCT (x)-[:mu]->(y);";
    assert_eq!(ask(&format!("{rules} MATCH ()-[:mu]->(y) RETURN y"), &graph), "near");
}

#[test]
fn section_5_finds_co_authors_loners_and_components() {
    let papers = frames(
        r#"journal_p :: paper.
        p1 : journal_p[author ->> {"A", "B"}]. p2 : journal_p[author ->> {"B", "C"}]. p3 : journal_p[author ->> {"D"}]. p4 : journal_p[author ->> {"E", "F"}]."#,
    );
    let rules = include_str!("../../../examples/authors.sgq");
    let apart = "RULE MATCH (a:person), (b:person) WHERE NOT (a)-[:connected]->(b) CONSTRUCT (a)-[:apart]->(b);";
    check(
        &papers,
        &[
            (
                &format!("{rules} MATCH (a)-[:co_author]->(b) RETURN value(a) + value(b)"),
                "AB; BA; BC; CB; EF; FE",
            ),
            (&format!("{rules} MATCH (a:loner) RETURN value(a)"), "D"),
            (&format!("{rules} {apart} MATCH ()-[:apart]->() RETURN count(*)"), "22"),
            (&format!("{rules} MATCH (c:component) RETURN COUNT {{ (c)<-[:in]-() }}"), "1; 2; 3"),
        ],
    );
}

#[test]
fn mondial_answers_questions_on_geography() {
    let Some(shared) = shared() else { return };
    let flows = "RULE MATCH (a)-[:to]->(b) CONSTRUCT (a)-[:feeds]->(b); RULE MATCH (a)-[:to]->()-[:feeds]->(c) CONSTRUCT (a)-[:feeds]->(c);";
    check(
        &Object::open(shared.join("data/mondial/mondial-frames.flp")).unwrap(),
        &[
            ("MATCH (c:country {name: 'Germany'}) RETURN c.capital.name", "Berlin"),
            (
                "MATCH (:country {name: 'Albania'})-[b:borders]->(km), (n:country) WHERE id(n) = b.param RETURN n.name, value(km)",
                "Greece 282; Macedonia 151; Serbia and Montenegro 287",
            ),
            (
                "MATCH (c:country)-[:encompassed {param: 'europe'}]->(share) WHERE share < 100 RETURN c.name",
                "Russia; Turkey",
            ),
            ("MATCH (w:water) RETURN count(*) = COUNT { (:sea|river|lake) }", "true"),
            (
                &format!(
                    "{flows} MATCH (:river {{name: 'Donau'}})-[:feeds]->(s:sea) RETURN s.name"
                ),
                "Black Sea",
            ),
        ],
    );
}
