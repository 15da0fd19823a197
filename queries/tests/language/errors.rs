//! Errors: their kind, place and words.

use subgrep_queries::ErrorKind::{self, *};

use crate::{PEOPLE, object, try_rows};

/// The fault stands between `«` and `»`.
#[test]
fn an_error_has_a_kind_and_a_place() {
    let cases: &[(ErrorKind, &str, &str)] = &[
        (Syntax, "MATCH (a«»", "expected `)`"),
        (Syntax, "(a) RETURN «'»x", "never closed"),
        (Syntax, "(a) «RETRUN» a", "expected WHERE"),
        (Syntax, "(a:first«-»name)", "expected `)`"),
        (UnknownName, "(a) RETURN «b»", "no variable `b`"),
        (UnknownName, "(a) WITH 1 AS b RETURN «a»", "no variable `a`"),
        (UnknownName, "RETURN «sise»('a')", "no function"),
        (UnknownName, "MATCH «species»", "no schema"),
        (Unsupported, "RETURN 1 AS a «EXCEPT» RETURN 2 AS a", "EXCEPT is not"),
        (Unsupported, "CALL «db».labels()", "a procedure"),
        (Unsupported, "RETURN «point.distance»(1, 2)", "`point.distance` is not"),
        (Invalid, "RETURN 1 AS a UNION RETURN «2 AS b»", "the columns b"),
        (Invalid, "(a) «UNION» (a)", "ends in RETURN"),
        (Invalid, "(a) UNWIND [1] AS «a»", "already names"),
        (Invalid, "(a) RETURN size(«(a)-->()»)", "only where a condition"),
        (Invalid, "RETURN «COLLECT { RETURN 1 AS a, 2 AS b }»", "one column"),
        (Invalid, "(a) RETURN [x IN [1] | «count(*)»]", "cannot stand here"),
        (UnknownName, "(a) WHERE (a)-->(«b»)", "no variable `b`"),
        (UnknownName, "RETURN [x IN [1] | x], «x»", "no variable `x`"),
        (UnknownName, "RETURN «duration({day: 1})»", "no unit of time"),
        (UnknownName, "RETURN date().«timezone»", "no part of a date"),
        (Type, "UNWIND [1] AS a MATCH «(a)»-->(b)", "a node in the pattern"),
        (Arithmetic, "UNWIND «range(1, 2, 0)» AS x", "cannot be 0"),
        (Arithmetic, "RETURN «date({year: 2023, month: 2, day: 29})»", "no such date"),
        (Arithmetic, "(a:Chief) OPTIONAL MATCH (b:Person) WHERE «1 / b.age» = 1", "by zero"),
        (Arithmetic, "UNWIND range(1, 9) AS x MATCH (b:Person) WHERE «1 / b.age» = x", "by zero"),
        (TooLarge, "RETURN «range(0, 100000000)»", "members"),
        (Invalid, "(a) SET «a».x = 1", "changes a store"),
        (Unsupported, "(a) «MERGE» (b)", "MERGE is not"),
        (Unsupported, "(a) ((x)-->(y) WHERE «y.n > a.n»)+", "another variable"),
        (Unsupported, "((x)«-->+»(y))+", "varying length"),
        (Unsupported, "(m), ANY (a)-->+(«m»)-->(b)", "a shared name"),
        (Invalid, "WALK (a)«-->+»(b)", "endlessly"),
        (Invalid, "p = (a)«-/x/->»(b)", "only its ends"),
        (Invalid, "p = («p»)", "already names a path"),
        (Invalid, "MATCH DIFFERENT EDGES «INDUCED» (a)", "DIFFERENT NODES"),
        (TooLarge, "(a)«-/(x{999}){999}/->»(b)", "10000 steps"),
        (Syntax, "RETURN CASE WHEN true THEN 1«»", "expected END"),
        (Invalid, "(a)«-->{3,2}»(b)", "no trail"),
        (Invalid, "(a)-[«a»]->()", "already names a node"),
        (Invalid, "(a) WHERE «count(*)» > 1", "cannot stand here"),
        (Invalid, "(a) RETURN «a».x + count(*)", "can differ"),
        (Invalid, "(a) RETURN DISTINCT a.x ORDER BY «a».y", "can differ"),
        (Invalid, "(a) RETURN a, «a»", "two columns"),
        (Invalid, "(a) RETURN a LIMIT «-1»", "negative"),
        (Invalid, "(a) CONSTRUCT (a)«--»()", "needs a direction"),
        (Invalid, "(a); «(b)»", "second query"),
        (MissingParameter, "(a {x: «$x»})", "`$x` has no value"),
        (Regex, "(a:Cat) WHERE a.x =~ «'('»", "unclosed group"),
        (Regex, "(a) WHERE «a.city =~ a.city + '('»", "unclosed group"),
        (Type, "(a) WHERE «a.age * 2» > 1 RETURN count(*)", "the text \"old\""),
        (Type, "(a) WHERE «a.age»", "a boolean"),
        (Type, "(a) RETURN «sum(a.age)»", "a number"),
        (Type, "RETURN «sum(true)»", "a boolean (true)"),
        (Type, "RETURN «sum('more than forty characters are cut off here')»", "cut off h\"…"),
        (Syntax, "(a) ORDER BY a NULLS «LIMIT» 1", "expected FIRST or LAST"),
        (Arithmetic, "(a:Person), (b:Person) WHERE «1 / a.age» = b.age", "by zero"),
        (Arithmetic, "(a:Person), (b:Person) WHERE a.age = «1 / b.age» RETURN count(*)", "by zero"),
        (Arithmetic, "(a:Person) WHERE EXISTS { (b WHERE b.age = «1 / a.age») }", "by zero"),
        (Arithmetic, "(a:Person) RETURN COUNT { (a) WHERE «1 / a.age» = 0 }", "by zero"),
        (Arithmetic, "RETURN «9223372036854775807 + 1»", "too large"),
        (Arithmetic, "(a:Person) WHERE «1 / a.age» = 0", "by zero"),
        (Arithmetic, "(a {age: «1 / 0»}) RETURN count(*)", "by zero"),
        (
            Arithmetic,
            "(a:Chief), (b:Person) WHERE «a.age / b.age» = 1 RETURN a, count(*)",
            "by zero",
        ),
        (Arithmetic, "()-[r WHERE «1 / (r.since - 1)» = 0]->() RETURN count(*)", "by zero"),
        (Arithmetic, "()-[r WHERE «1 / (r.since - 1)» = 0]->+() RETURN count(*)", "by zero"),
        (Arithmetic, "(a) WHERE NOT EXISTS { (a:Person) WHERE «1 / a.age» = 9 }", "by zero"),
    ];
    let people = object(PEOPLE);
    for (kind, marked, words) in cases {
        let text = marked.replace(['«', '»'], "");
        let error = try_rows(&text, &people).expect_err(marked);
        let span = error.span().unwrap();
        let found =
            format!("{}«{}»{}", &text[..span.start], &text[span.clone()], &text[span.end..]);
        assert_eq!((error.kind(), &found[..]), (kind, *marked), "{error}");
        assert!(error.to_string().contains(words), "{marked}: {error}");
    }
}

#[test]
fn a_failing_sum_suggests_a_conversion() {
    let error = try_rows("(a) RETURN sum(a.age)", &object(PEOPLE)).unwrap_err();
    assert_eq!(error.to_string(), "expected a number, found the text \"old\"");
    assert!(error.remedy().unwrap().starts_with("toFloat"));
}

#[test]
fn oversized_queries_are_refused() {
    let doubling = (1..40).map(|n| format!("SCHEMA s{n} = s{0}, s{0};", n - 1));
    for text in [
        format!("RETURN {}", "(".repeat(100_000)),
        format!("RETURN {}1", "NOT ".repeat(100_000)),
        format!("RETURN 1{}", " + 1".repeat(100_000)),
        format!("(a) RETURN a{}", ".x".repeat(100_000)),
        format!("(:{}a)", "!".repeat(100_000)),
        "() WHERE EXISTS {".repeat(100_000),
        format!("(){}", "-->()".repeat(100_000)),
        format!("WITH 1 AS a {}", "WITH a ".repeat(100_000)),
        format!("WITH 'a' AS a {} RETURN a", "WITH a + a AS a ".repeat(60)),
        format!("WITH 1 AS a {} RETURN a", "WITH [a, a] AS a ".repeat(60)),
        format!("WITH 1 AS a {} RETURN a", "WITH collect(a) AS a ".repeat(200)),
        format!("WITH 1 AS a {} RETURN a", "WITH {a: a, b: a} AS a ".repeat(60)),
        format!("RETURN {}", "[x IN ".repeat(100_000)),
        format!("RETURN {}", "CASE WHEN ".repeat(100_000)),
        format!("RETURN {}", "{a: ".repeat(100_000)),
        "CALL { ".repeat(100_000),
        "RETURN 1 AS a UNION ".repeat(100_000),
        format!("SCHEMA s0 = (a); {} MATCH s39", doubling.collect::<String>()),
    ] {
        let error = try_rows(&text, &object("CREATE ()")).unwrap_err();
        assert_eq!(error.kind(), &TooLarge, "{text:.60}: {error}");
    }
}

#[test]
fn queries_at_the_limits_run() {
    let nested = format!("{}(a){}", "(a) WHERE EXISTS { ".repeat(49), "}".repeat(49));
    let choices = format!("(a) WHERE {}a.x = 1", "a.x = 0 OR ".repeat(20_000));
    let sum = format!("(a) WHERE a.x{} > 0", " + 1".repeat(95));
    let calls = format!("(a) WHERE {}a.x{} > 0", "abs(".repeat(96), ")".repeat(96));
    let queries = format!("{}MATCH (a){}", "CALL { ".repeat(90), " RETURN a }".repeat(90));
    for text in [nested, choices, sum, calls, queries] {
        assert_eq!(try_rows(&text, &object("CREATE (a {x: 1})")).unwrap(), ["a"]);
    }
}
