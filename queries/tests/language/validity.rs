//! Valid and cheapest paths on random graphs, beside all paths sifted afterwards.

use itertools::Itertools;
use subgrep_objects::{Object, Value};
use subgrep_queries::Query;
use subgrep_schemata::{Mode, Shortcuts};

use crate::{line, object};

const KINDS: &str = "PROPERTY valid AS interval; PROPERTY price AS sum;";
const MODES: [Mode; 3] = [Mode::DifferentNodes, Mode::DifferentEdges, Mode::RepeatableElements];

/// `years` says the same as `valid`, in a form that plain queries can read.
fn graph(random: &mut fastrand::Rng) -> Object {
    let arc = |number| {
        let (first, length, [a, b]) =
            (random.u32(2000..2004), random.u32(1..3), [random.u8(..5), random.u8(..5)]);
        let (valid, years) = match random.u8(..4) {
            0 => (String::new(), (2000..2006).join(", ")),
            _ => (
                format!("valid: '[{first}, {})', ", first + length),
                (first..first + length).join(", "),
            ),
        };
        format!(
            "(n{a})-[r{number}:x {{{valid}years: [{years}], price: {}}}]->(n{b})",
            random.u8(..4)
        )
    };
    object(&format!("CREATE {}", (0..8).map(arc).join(", ")))
}

fn rows(text: &str, data: &Object, mode: Mode, shortcuts: Shortcuts) -> Vec<Vec<Value>> {
    let query = Query::parse(text).unwrap_or_else(|error| panic!("{text}: {error}"));
    query
        .run(data)
        .mode(mode)
        .shortcuts(shortcuts)
        .rows()
        .unwrap()
        .map(|own| own.unwrap().into_values())
        .collect()
}

fn lines(text: &str, data: &Object, mode: Mode, shortcuts: Shortcuts) -> Vec<String> {
    rows(text, data, mode, shortcuts).iter().map(|own| line(own, data)).sorted().collect()
}

const COEXIST: &str =
    "any(year IN range(2000, 2005) WHERE all(r IN relationships(p) WHERE year IN r.years))";

#[test]
fn the_valid_paths_are_those_whose_arcs_share_a_year() {
    let (random, mut pruned) = (&mut fastrand::Rng::with_seed(1), 0);
    let paths = [
        "(a)-->+(b)",
        "(a)<--{0,3}(b)",
        "(a)--{2}(b)",
        "(a)-->()<--(b)",
        "(a)-->()--()-->(b)",
        "(a)-->*()-->(b)",
        "(a) (()-->()<--())+ (b)",
        "ACYCLIC (a)-->+()-->(b)",
        "WALK (a)-->{1,3}(b)",
    ];
    for round in 0..18 {
        let (data, mode) = (graph(random), MODES[round % 3]);
        for path in paths {
            for end in ["RETURN a, b, relationships(p)", "RETURN count(*)", "RETURN DISTINCT a, b"]
            {
                let expected = lines(
                    &format!("MATCH p = {path} WITH * WHERE {COEXIST} {end}"),
                    &data,
                    mode,
                    Shortcuts::default(),
                );
                pruned += usize::from(
                    expected
                        != lines(
                            &format!("MATCH p = {path} {end}"),
                            &data,
                            mode,
                            Shortcuts::default(),
                        ),
                );
                for shortcuts in [Shortcuts::default(), Shortcuts::NONE] {
                    assert_eq!(
                        lines(&format!("{KINDS} MATCH p = {path} {end}"), &data, mode, shortcuts),
                        expected,
                        "{path} {end} {mode:?} {data:?}"
                    );
                }
            }
        }
        let mode = Mode::RepeatableElements;
        let expected = lines(
            &format!("MATCH p = (a)-->+(b) WHERE {COEXIST} RETURN DISTINCT a, b"),
            &data,
            mode,
            Shortcuts::default(),
        );
        assert_eq!(
            lines(
                &format!("{KINDS} MATCH (a)-/x+/->(b) RETURN a, b"),
                &data,
                mode,
                Shortcuts::default()
            ),
            expected
        );
    }
    assert!(pruned > 200, "{pruned}");
}

#[test]
fn selectors_take_the_best_of_the_valid_paths() {
    let random = &mut fastrand::Rng::with_seed(2);
    for round in 0..24 {
        let (data, mode) = (graph(random), MODES[round % 3]);
        for path in [
            "(a)-->+(b)",
            "(a)--{1,3}(b)",
            "ACYCLIC (a)<--*(b)",
            "WALK (a)-->{2,4}(b)",
            "TRAIL (a)-->()-->+(b)",
        ] {
            for (word, measure) in [
                ("CHEAPEST", "reduce(sum = 0, r IN relationships(p) | sum + r.price)"),
                ("SHORTEST", "length(p)"),
            ] {
                let all =
                    if path.starts_with('(') { format!("TRAIL {path}") } else { path.to_owned() };
                let each = format!(
                    "MATCH p = {all} WITH * WHERE {COEXIST} WITH a, b, {measure} AS m ORDER BY m WITH a, b, collect(m) AS ms"
                );
                for (selector, taken) in [
                    (format!("ANY {word}"), "ms[..1]"),
                    (format!("{word} 3"), "ms[..3]"),
                    (format!("ALL {word}"), "[m IN ms WHERE m = ms[0]]"),
                ] {
                    for (found, wanted) in [(measure, "m"), ("count(*)", "count(*)")] {
                        let expected = lines(
                            &format!("{each} UNWIND {taken} AS m RETURN a, b, {wanted}"),
                            &data,
                            mode,
                            Shortcuts::default(),
                        );
                        let text =
                            format!("{KINDS} MATCH p = {selector} {path} RETURN a, b, {found}");
                        let shortcuts =
                            if round % 2 == 0 { Shortcuts::default() } else { Shortcuts::NONE };
                        assert_eq!(
                            lines(&text, &data, mode, shortcuts),
                            expected,
                            "{text} {mode:?} {data:?}"
                        );
                    }
                }
            }
        }
    }
}

/// Without pruning there would be 2⁴⁰ paths to sift.
#[test]
fn invalid_paths_are_cut_while_they_grow() {
    let rung = |at: usize| {
        format!(
            "(n{at})-[{{valid: {}}}]->(n{next}), (n{at})-[{{valid: 2001}}]->(n{next})",
            2002 + at,
            next = at + 1
        )
    };
    let ladder = object(&format!("CREATE {}", (0..40).map(rung).join(", ")));
    for path in ["(a)-->+(b)", "ANY CHEAPEST (a)-->+(b)"] {
        let text = format!(
            "{KINDS} MATCH p = {path} WHERE id(a) = 'n0' AND id(b) = 'n40' RETURN length(p)"
        );
        assert_eq!(lines(&text, &ladder, Mode::DifferentNodes, Shortcuts::default()), ["40"]);
    }
}
