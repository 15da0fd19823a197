//! DataGuides, and the indexes that searches build when they pay.

mod brute;

use subgrep_objects::generate::{COMMON, Draw};
use subgrep_objects::{Comparison, Control, Format, Object, Stop};
use subgrep_schemata::meter::{Meter, Origin, Refusal, Report};
use subgrep_schemata::{Guide, Predicate, Schema, Shortcut, Shortcuts};

use crate::{common, count};

#[test]
fn a_guide_equals_brute_force_and_stays_equal_to_a_rebuild() {
    let large = count(1200, brute::check);
    assert!(large > 100, "only {large} guides were larger than their objects");
}

#[test]
fn the_guide_of_a_document_changes_no_answer() {
    let matched = count(1500, |u| {
        let mut guide = Guide::new(&Object::parse(&brute::document(u, 2), Format::Json).unwrap());
        let nodes: Vec<_> = guide.source().unwrap().nodes().map(|node| node.id()).collect();
        (0..u.below(3))
            .for_each(|_| guide.add_arc(u.pick(&nodes), COMMON.arc_label(u), u.pick(&nodes)));
        common::check(&common::PATHS.schema.schema(u), &guide.source().unwrap(), u)
    });
    assert!(matched > 100, "only {matched} cases had a match");
}

/// Its guide must remember which of the last 30 labels were `a`.
fn exponential() -> Object {
    let steps = (1..30).map(|at| format!("(n{at})-[:a]->(n{0}), (n{at})-[:b]->(n{0})", at + 1));
    let text = format!(
        "CREATE (s:S)-[:a]->(s)-[:b]->(s)-[:a]->(n1), {}",
        steps.collect::<Vec<_>>().join(", ")
    );
    Object::parse(&text, Format::Pattern).unwrap()
}

#[test]
fn an_exponential_guide_is_cut_and_still_answers_exactly() {
    let object = exponential();
    let mut guide = Guide::new(&object).budget(100);
    assert_eq!(guide.expand(), Ok(false));
    let shown = guide.object().unwrap();
    assert!(
        shown.node_count() < 120 && shown.nodes().any(|node| node.get("cut") == "budget".into())
    );
    assert_eq!(guide.targets(["S"].into_iter().chain(["a"; 40])).len(), 31);

    let control = Control::new();
    control.cancel();
    assert_eq!(Guide::new(&object).control(&control).expand(), Err(Stop::Cancelled));
}

#[test]
fn a_change_that_makes_the_guide_exponential_stays_within_the_budget() {
    let mut guide = Guide::new(&exponential()).budget(100);
    let [start, first] = [0, 1].map(subgrep_objects::NodeId::from_raw);
    assert!(guide.remove_arc(start, "a", first) && guide.expand().unwrap());
    guide.add_arc(start, "a", first);
    assert!(guide.size()[0] < 400 && !guide.expand().unwrap());
}

#[test]
fn no_budget_cuts_a_tree() {
    let members: Vec<_> =
        (0..500).map(|at| format!(r#""k{at}": {{"a": {{"b": {at}}}}}"#)).collect();
    let object = Object::parse(&format!("{{{}}}", members.join(",")), Format::Json).unwrap();
    assert_eq!(Guide::new(&object).budget(0).object().unwrap().node_count(), 1501);
}

/// Many posts have a `tag` with an `id`, and many users have a `tag`, but only one of those has an `id`.
fn tagged() -> Object {
    let posts = (0..3000).map(|at| format!(r#"{{"tag": {{"id": {at}}}, "draft": true}}"#));
    let users = (0..3000)
        .map(|at| if at == 7 { r#"{"tag": {"id": 0}}"# } else { r#"{"tag": {"name": ""}}"# });
    let (posts, users) = (posts.collect::<Vec<_>>().join(","), users.collect::<Vec<_>>().join(","));
    Object::parse(&format!(r#"{{"posts": [{posts}], "users": [{users}]}}"#), Format::Json).unwrap()
}

fn path(first: &str, labels: &[&str], last: Predicate) -> Schema {
    let mut builder = Schema::builder();
    let mut node = builder.node(Predicate::label(first));
    for (label, left) in labels.iter().zip((0..labels.len()).rev()) {
        let next = builder.node(if left == 0 { last.clone() } else { Predicate::any() });
        builder.arc(node, Predicate::label(label), next);
        node = next;
    }
    builder.finish()
}

fn measure(schema: &Schema, object: &Object, shortcuts: Shortcuts) -> (usize, Report) {
    let meter = Meter::default();
    (schema.search(object).shortcuts(shortcuts).meter(&meter).iter().count(), meter.report())
}

fn comes_from(report: &Report, origin: Origin) -> bool {
    report.shapes.iter().flat_map(|shape| &shape.nodes).any(|node| node.origin == origin)
}

#[test]
fn the_path_index_is_built_once_searches_have_wasted_its_price() {
    let (object, rare) = (tagged(), path("users", &["tag", "id"], Predicate::any()));
    for _ in 0..50 {
        let (found, report) =
            measure(&path("posts", &["draft"], Predicate::any()), &object, Shortcuts::ALL);
        assert!(found == 3000 && report.examined == 6000);
    }
    let runs: Vec<_> = (0..20).map(|_| measure(&rare, &object, Shortcuts::ALL)).collect();
    assert!(runs.iter().all(|run| run.0 == 1));
    assert!(!comes_from(&runs[1].1, Origin::Guide) && comes_from(&runs[19].1, Origin::Guide));
    assert!(runs[0].1.examined > 100 * runs[19].1.examined, "{:?}", runs[19].1);
    let without = measure(&rare, &object, Shortcuts::ALL.without(Shortcut::Guide));
    assert_eq!(without.1.examined, runs[0].1.examined);
}

#[test]
fn an_impossible_path_is_answered_from_the_guide_alone() {
    let object = tagged();
    Guide::index(&object, &Control::new()).unwrap();
    let untouched = Predicate::node(|_| panic!("the data was read"));
    let (found, report) =
        measure(&path("posts", &["tag", "name"], untouched), &object, Shortcuts::ALL);
    assert!(
        found == 0 && matches!(report.refusal, Some(Refusal::NoPath(_))) && report.examined < 40
    );
}

#[test]
fn a_range_index_is_built_once_tests_have_wasted_its_price() {
    let (object, mut builder) = (tagged(), Schema::builder());
    let bounds = [(Comparison::GreaterOrEqual, 1500), (Comparison::Less, 1510)];
    builder.node(
        bounds
            .into_iter()
            .fold(Predicate::label("tag"), |all, own| all & Predicate::compare("id", own.0, own.1)),
    );
    let schema = builder.finish();
    let runs: Vec<_> = (0..8).map(|_| measure(&schema, &object, Shortcuts::ALL)).collect();
    assert!(runs.iter().all(|run| run.0 == 10));
    assert_eq!([runs[1].1.examined, runs[7].1.examined], [6000, 11]);
}

#[test]
fn different_values_of_a_node_may_meet_the_two_ends_of_a_range() {
    let object = Object::parse(
        r#"{"a": [{"n": [1, 9]}, {"n": 5}, {"n": 9}, {"n": 1}, {"n": "5"}]}"#,
        Format::Json,
    )
    .unwrap();
    let mut builder = Schema::builder();
    builder.node(
        Predicate::compare("n", Comparison::Greater, 4)
            & Predicate::compare("n", Comparison::Less, 6),
    );
    let (found, report) =
        measure(&builder.finish(), &object, Shortcuts::ALL.without(Shortcut::Thrift));
    assert!(found == 2 && comes_from(&report, Origin::ValueIndex));
}
