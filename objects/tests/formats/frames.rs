use crate::{assert_refused, list, load, read, show};

fn sorted(object: &subgrep_objects::Object) -> Vec<String> {
    let mut lines = list(object);
    lines.sort();
    lines
}

#[test]
fn terms_are_nodes_and_results_are_arcs() {
    let object = read(
        "a.flp",
        "% people\nchief :: person. person :: being. /* a\ncomment */\nann : chief[age -> 40; pay@(1998, eur) -> #1.5; knows ->> {f(bo , \"x\") : person[age -> 40], ann, ann}].",
    );
    let ann = object.find("ann").unwrap();
    assert_eq!(ann.labels().collect::<Vec<_>>(), ["chief", "person", "being"]);
    assert_eq!(
        (ann.position().unwrap().line, show(&ann.get("age")), ann.outgoing().len()),
        (4, "40".into(), 4)
    );
    let pay = ann.outgoing().find(|arc| arc.label() == Some("pay")).unwrap();
    assert_eq!(
        [pay.get("param"), pay.get("param2"), pay.target().value()].map(|own| show(&own)),
        ["1998", "\"eur\"", "1.5"]
    );
    assert_eq!(object.find("40").unwrap().incoming().len(), 2);
    assert!(object.find("f(bo,\"x\")").unwrap().has_label("being"));
    assert_eq!(object.find("chief").unwrap().get("::"), object.find("person").unwrap().id().into());
}

#[test]
fn predicates_signatures_and_equalities_are_facts_too() {
    let object =
        read("a.flp", "rich(a), likes(a, b). gave(a, b, 3). c[m => t; n =>> ()]. b = d. d : late.");
    assert_eq!(
        sorted(&object),
        sorted(&read(
            "a.flp",
            "a : rich[likes -> b]. gave(a,b,3) : gave['1' -> a; '2' -> b : late; '3' -> 3]. c[m => t]."
        ))
    );
    assert_eq!(show(&object.find("c").unwrap().outgoing().next().unwrap().get("method")), "\"m\"");
}

#[test]
fn a_term_means_the_same_in_every_file() {
    let object = load(&[
        ("a.flp", "x : cat[eats -> y]."),
        ("b.flp", "cat :: animal. x[eats -> y; eats -> z]."),
    ])
    .unwrap()
    .object;
    let x = object.find("x").unwrap();
    assert_eq!((x.has_label("animal"), x.outgoing().len()), (true, 2));
}

#[test]
fn all_but_ground_facts_is_refused_at_its_place() {
    for (text, message) in [
        ("a : b.\nX : c.", ":2:1: `X` is a variable"),
        ("a : b <- c : d.", ":1:7: this is a rule"),
        ("a[b *-> c].", ":1:5: inheritable methods"),
        ("a.b : c.", ":1:2: a path expression"),
        ("a[b -> c", ":1:9: expected `;` or `]`, found the end"),
        ("a[b -> \"c].", ":1:8: this quote is never closed"),
        ("a : b", ":1:6: expected `.`"),
        ("a[b -> 99999999999999999999].", ":1:8: this number does not fit"),
        (&"f(".repeat(200), ":1:201: terms nest more than 100 deep"),
    ] {
        assert_refused("a.flp", text, message);
    }
}
