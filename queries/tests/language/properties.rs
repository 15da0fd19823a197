//! Properties with meaning: the paper's movie database, the kinds, and what stays hidden.

use subgrep_objects::{Control, Format, Object, Value};
use subgrep_queries::{
    Batch, Data, ErrorKind, JobOutcome, Properties, PropertyKind, Query, Script, parse_schema,
    suggest_constraints,
};
use subgrep_schemata::Guide;

use crate::{ask, check, object, try_rows, written};

const KINDS: &str = "PROPERTY recorded AS interval; PROPERTY security AS formula;
    PROPERTY price AS sum; PROPERTY quality AS minimum;";
const ADULT: &str = "SET DEFAULT PROPERTY security = 'over 18';";
const STARS: &str = "MATCH p = (:site)-[:movie]->(m)-[:stars]->()-[:name]->(n)";

fn movies() -> Object {
    object(include_str!("../../../examples/movies.pattern"))
}

#[track_caller]
fn gives(object: &Object, text: &str, expected: &str) {
    assert_eq!(ask(&format!("{KINDS} {text}"), object), expected, "{text}");
}

#[test]
fn example_3_5_collapses_a_path_to_the_time_that_its_arcs_share() {
    let rest = "RETURN m, value(n), collapse(p).name, collapse(p).recorded";
    let wars = "wars Bruce Willis movie.stars.name [{begin: 1998-07-31, end: null}]";
    gives(&movies(), &format!("{STARS} {rest}"), wars);
    let longer = "night Bruce Willis movie.stars.name [{begin: 1997-04-02, end: null}]";
    gives(
        &movies(),
        &format!("{ADULT} {STARS} WHERE n = 'Bruce Willis' {rest}"),
        &format!("{longer}; {wars}"),
    );
}

#[test]
fn example_3_7_is_no_path() {
    assert_eq!(ask(&format!("{STARS} RETURN value(n)"), &movies()), "Bruce Wilis; Bruce Willis");
    for path in [
        "-[:movie]->()-[:stars]->()-[:name]->",
        "-->{3}",
        "-->+",
        " (()-->()){3} ",
        "-/movie.stars.name/->",
        "-/_+/->",
        "-->()-->+",
    ] {
        gives(
            &movies(),
            &format!("MATCH (:site){path}(n) WHERE n STARTS WITH 'Bruce' RETURN value(n)"),
            "Bruce Willis",
        );
    }
    gives(
        &movies(),
        "MATCH (:site)-[a]->(m), (m)-[b:stars]->(s), (s)-[c]->('Bruce Wilis') RETURN collapse([a, b, c])",
        "null",
    );
}

#[test]
fn why_not_names_the_property_that_spoils_a_path() {
    let query = Query::parse(&format!("{KINDS} (:site)-->()-->()-->('Bruce Wilis')")).unwrap();
    let report = query.run(&movies()).why_not().unwrap().unwrap().to_string();
    assert!(
        report.contains("is a valid path") && report.contains("the collapsed recorded"),
        "{report}"
    );
}

#[test]
fn example_3_9_matches_labels() {
    gives(&movies(), "MATCH ()-[:movie]->(m) RETURN m", "wars");
    gives(&movies(), "MATCH ()-[:movie {security: 'over 18'}]->(m) RETURN m", "night; wars");
    gives(&movies(), "MATCH ()-[:movie {security!: 'over 18'}]->(m) RETURN m", "night");
    gives(&movies(), "MATCH ()-[:movie {security: 'subscriber'}]->(m) RETURN m", "wars");
    check(&movies(), &[("MATCH ()-[:movie {security: 'over 18'}]->(m) RETURN m", "night")]);
}

#[test]
fn example_3_12_asks_for_one_day() {
    let day = "{recorded: '[1998-07-31 - 1998-07-31]'}";
    let text = format!(
        "MATCH (:site)-[:movie {day}]->(m)-[:stars {day}]->()-[:name {day}]->(n) RETURN m, value(n)"
    );
    gives(&movies(), &text, "wars Bruce Willis");
    gives(&movies(), &format!("{ADULT} {text}"), "night Bruce Willis; wars Bruce Willis");
    gives(
        &movies(),
        &format!(
            "SET DEFAULT PROPERTY (recorded: 1996, security: 'over 18'); {STARS} RETURN m, value(n)"
        ),
        "night Bruce Wilis",
    );
}

#[test]
fn example_3_15_slices_each_label_that_has_the_property() {
    let now = "[{begin: 1999-01-01, end: 1999-01-02}]";
    let text = format!(
        "{STARS} RETURN [label IN slice(p, {{recorded: '1999-01-01'}}) | [label.name, label.recorded]]"
    );
    gives(&movies(), &text, &format!("[[movie, {now}], [stars, null], [name, {now}]]"));
    gives(&movies(), &format!("{STARS} RETURN slice(p, {{recorded: 1990}})"), "null");
    gives(
        &movies(),
        &format!(
            "{STARS} RETURN size(slice(p, {{price!: 3}})), collapse(slice(p, {{price!: 3}})).price"
        ),
        "3 9",
    );
}

#[test]
fn example_3_18_coalesces_the_two_arcs_of_figure_4() {
    let review = object(
        "CREATE (:site)-[:movie]->(m), (m)-[:review {security!: 'developer', recorded: '[1998-03-15 - 1998-05-24]'}]->(r),
         (m)-[:review {security!: 'developer OR subscriber', recorded: '[1998-05-25 - uc]'}]->(r)",
    );
    let text = |who| {
        format!(
            "MATCH p = ()-[:movie {{security: '{who}'}}]->()-[:review {{security: '{who}'}}]->(r) RETURN r, coalesced(collapse(p).recorded)"
        )
    };
    gives(&review, &text("developer"), "r [{begin: 1998-03-15, end: null}]");
    gives(&review, &text("subscriber"), "r [{begin: 1998-05-25, end: null}]");
}

#[test]
fn each_kind_has_the_operations_of_table_1() {
    let nothing = Object::builder().finish().unwrap();
    let each = |name: &str, [a, b]: [&str; 2], supplied: &str| {
        let labels = format!("[{{{name}: {a}}}, {{{name}: {b}}}]");
        let data = object(&format!(
            "CREATE ()-[a {{{name}: {a}}}]->(), ()-[b {{{name}: {b}}}]->(), ()-[missing]->()"
        ));
        let texts = [
            format!("RETURN collapse({labels}).{name}"),
            format!("UNWIND {labels} AS l RETURN coalesced(l.{name})"),
            format!(
                "UNWIND {labels} AS l RETURN collect(slice(l, {{{name}: {supplied}}})[0].{name})"
            ),
        ];
        let answers = texts.map(|text| {
            try_rows(&format!("{KINDS} {text}"), &nothing)
                .map_or("refused".into(), |rows| rows.concat())
        });
        format!(
            "{} | {}",
            ask(&format!("{KINDS} ()-[r {{{name}: {supplied}}}]->() RETURN r"), &data),
            answers.join(" | ")
        )
    };
    assert_eq!(each("price", ["2", "5"], "4"), "a; missing | 7 | 2 | [2]");
    assert_eq!(
        each("quality", ["'low'", "'high'"], "'medium'"),
        "b; missing | low | medium | [high]"
    );
    assert_eq!(each("quality", ["1", "4"], "1"), "a; b; missing | 1 | 2.5 | [1, 4]");
    assert_eq!(
        each("security", ["'a OR b'", "'a AND c'"], "['a']"),
        "a; missing | (a OR b) AND a AND c | (a AND c) OR a OR b | [true, c]"
    );
    assert_eq!(each("name", ["'x'", "'y'"], "'x'"), "a | x.y | [x, y] | refused");
    assert_eq!(each("url", ["'x'", "'y'"], "'y'"), "b | y | refused | refused");
    let year = |begin, end| format!("{{begin: {begin}-01-01, end: {end}-01-01}}");
    let expected = format!(
        "b; missing | [{}] | [{}] | [[{}]]",
        year(2001, 2002),
        year(2000, 2004),
        year(2003, 2004)
    );
    assert_eq!(each("recorded", ["'[2000, 2002)'", "[2001, 2004]"], "2003"), expected);
}

#[test]
fn the_cheapest_path_depends_on_who_asks() {
    let text = "MATCH p = ANY CHEAPEST (:site)-->+('trailer.mov') RETURN collapse(p).name, collapse(p).price";
    gives(&movies(), text, "movie.clip 2");
    gives(
        &movies(),
        &format!("SET DEFAULT PROPERTY security = 'over 18 AND subscriber'; {text}"),
        "movie.review.clip 1",
    );
}

#[test]
fn only_the_arc_that_supplies_a_certificate_may_use_it() {
    let text = "MATCH (s:site)-[:movie {security: 'over 18'}]->(m) RETURN m, COUNT { (s)-[:movie]->() }, COUNT { (s)-->+(m) }";
    gives(&movies(), text, "night 1 0; wars 1 1");
    gives(
        &movies(),
        &format!("{ADULT} MATCH (s:site)-[{{security: 'none'}}]->(m), (s)-->(n) RETURN m, n"),
        "wars night",
    );
    gives(
        &movies(),
        &format!("{ADULT} SET DEFAULT PROPERTY security = null; (:site)-->(m)"),
        "wars",
    );
}

const VAULT: &str = "CREATE (ann:Person)-[:city]->(= 'Oslo'), (ann)-[:salary {clearance!: 'payroll', zebra: 1}]->(= 'SECRET')";

#[test]
fn a_hidden_arc_shows_nowhere() {
    let vault = object(VAULT);
    let cases = [
        ("()-[r]->() RETURN count(*)", "1"),
        ("(a:Person) RETURN a.salary, COUNT { (a)--() }", "null 1"),
        ("(a)-/_*/->(b) WHERE a <> b RETURN value(b)", "Oslo"),
        ("(n) WHERE n = 'SECRET'", ""),
    ];
    check(&vault, &cases);
    check(
        &vault,
        &[("SET DEFAULT PROPERTY clearance = 'payroll'; (a:Person) RETURN a.salary", "SECRET")],
    );
    assert_eq!(parse_schema("()-->()").unwrap().search(&vault).count().unwrap(), 1);
    let query = Query::parse("(a:Person)-[r:salari]->(b) WHERE r.zebro = 1").unwrap();
    let warnings = query
        .warnings(&vault)
        .iter()
        .map(|own| format!("{own} {:?}", own.remedy()))
        .collect::<String>();
    let why_not = query.run(&vault).why_not().unwrap().unwrap().to_string();
    let report = Script::parse("CONSTRAINT c FORBID (a)-[r]->(b); SCHEMA s = ()-[:wage]->()")
        .unwrap()
        .check(&vault)
        .report()
        .unwrap();
    let copy =
        Query::parse("(a)-[r]->(b) CONSTRUCT (a)-[r]->(b)").unwrap().run(&vault).object().unwrap();
    let guide = written(&Guide::new(&vault).object().unwrap());
    for text in [
        warnings,
        why_not,
        report.to_string(),
        written(&copy),
        guide,
        suggest_constraints(&vault, &Control::new()).unwrap(),
    ] {
        assert!(
            !text.is_empty()
                && !["salary", "SECRET", "zebra", "payroll"].iter().any(|own| text.contains(own)),
            "{text}"
        );
    }
}

#[test]
fn a_batch_hides_and_opens_as_a_query_does() {
    let script = Script::parse("SCHEMA shut = ()-[:salary]->(); SCHEMA open = ()-[:salary {clearance: 'payroll'}]->(); (n) RETURN n").unwrap();
    let (mut verdicts, batch) = (Vec::new(), Batch::new().script("", &script));
    let visit = |job: subgrep_queries::Job<'_>| {
        verdicts.extend(job.outcome().conforms());
        assert!(
            !matches!(job.outcome(), JobOutcome::Rows(_))
                || !written(job.object().unwrap()).contains("SECRET")
        );
        std::ops::ControlFlow::Continue(())
    };
    batch.run([Data::object("vault", &object(VAULT))], visit).unwrap();
    assert_eq!(verdicts, [false, true]);
}

#[test]
fn a_declaration_can_require_a_property_that_the_data_does_not_mark() {
    let data = Object::parse("source,target,level\na,b,staff\nb,c,\n", Format::Csv).unwrap();
    let cases = [
        ("()-->(n)", "b; c"),
        ("PROPERTY level! AS formula; ()-->(n)", "c"),
        ("PROPERTY level! AS formula; ()-[{level: 'staff'}]->(n)", "b; c"),
    ];
    check(&data, &cases);
}

#[test]
fn text_cannot_change_what_a_program_has_fixed() {
    struct Anything;
    impl PropertyKind for Anything {
        fn matches(&self, _: &Value, _: &Value) -> bool {
            true
        }
    }
    let vault = object(VAULT);
    for (value, expected) in [(Value::Null, 0), ("guest".into(), 0), ("payroll".into(), 1)] {
        let host = Properties::new().kind("anything", Anything).fix("clearance", value);
        for text in [
            "()-[:salary]->()",
            "()-[:salary {clearance: 'payroll'}]->()",
            "()-[:salary {`clearance!`: 'payroll'}]->()",
        ] {
            assert_eq!(
                host.query(text).unwrap().run(&vault).rows().unwrap().count(),
                expected,
                "{text}"
            );
        }
        for text in [
            "SET DEFAULT PROPERTY clearance = 'payroll'",
            "SET DEFAULT PROPERTY clearance! = 'payroll'",
            "PROPERTY clearance AS anything",
        ] {
            assert!(host.script(text).unwrap_err().to_string().contains("is fixed"), "{text}");
        }
        assert_eq!(host.view(&vault).unwrap().arc_count(), 1 + expected);
    }
}

#[test]
fn mistakes_are_refused_with_their_cause() {
    let data = object("CREATE ()-[{price: -1, recorded: 'soon'}]->()");
    for (text, kind, part) in [
        ("PROPERTY price AS product; ()", ErrorKind::UnknownName, "no kind of property"),
        ("PROPERTY recorded AS interval; ()", ErrorKind::Type, "on the arc at"),
        ("PROPERTY price AS sum; SET DEFAULT PROPERTY price = 'dear'; ()", ErrorKind::Type, "dear"),
        (
            "PROPERTY s AS formula; SET DEFAULT PROPERTY s = 'a AND (b'; ()",
            ErrorKind::Type,
            "kind formula",
        ),
        ("PROPERTY price AS sum; ANY CHEAPEST ()-->+()", ErrorKind::Arithmetic, "negative"),
        ("ANY CHEAPEST ()-->+()", ErrorKind::Invalid, "kind sum"),
        ("PROPERTY price AS sum; ALL CHEAPEST WALK ()-->+()", ErrorKind::Invalid, "endlessly"),
        ("PROPERTY t AS interval; ()-->()-/a/->()", ErrorKind::Invalid, "only its ends"),
        ("SET DEFAULT PROPERTY s = rand(); ()", ErrorKind::Invalid, "constant"),
        ("() RETURN coalesced(1 + 1)", ErrorKind::Invalid, "which property"),
    ] {
        let error = try_rows(text, &data).unwrap_err();
        assert!(*error.kind() == kind && error.to_string().contains(part), "{text}: {error:?}");
    }
}
