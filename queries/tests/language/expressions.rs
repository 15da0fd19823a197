//! Operators and functions.

use subgrep_objects::{Format, Object};

use crate::{PEOPLE, check, object};

fn check_values(cases: &[(&str, &str)]) {
    let object = object("CREATE (n {u: untyped('7'), w: untyped('seven')})");
    for (expression, expected) in cases {
        check(&object, &[(&format!("MATCH (n) RETURN {expression}"), expected)]);
    }
}

#[test]
fn operators_bind_as_usual() {
    check_values(&[
        (
            "1 + 2 * 3, (1 + 2) * 3, 2 - 3 - 4, -2 ^ 2, 7 / 2, -7 % 3, 7 / 2.0",
            "7 9 -5 4.0 3 -1 3.5",
        ),
        ("-9223372036854775808, 1.0 / 0", "-9223372036854775808 inf"),
        ("NOT 1 = 2 AND true, true OR false AND false, true XOR true", "true true false"),
        ("'a' + 'b' || 1, [1] + [2] + 3, [1, 2, 3][-1], [1][5]", "ab1 [1, 2, 3] 3 null"),
    ]);
}

#[test]
fn conditions_have_three_values() {
    check_values(&[
        ("null AND false, null AND true, null OR true, null OR false", "false null true null"),
        (
            "NOT null, null = null, null IS NULL, 1 IS NOT NULL, 1 + null",
            "null null true true null",
        ),
        ("1 IN [2, null], 1 IN [1, null], null IN [], 1 IN null", "null true false null"),
        ("1 STARTS WITH '1', 1 < 'a', 1 = 'a'", "null null false"),
        ("1 NOT IN [2], 1 NOT IN [1]", "true false"),
    ]);
}

#[test]
fn a_regular_expression_matches_the_whole_text() {
    check_values(&[
        (
            "'abc' =~ 'b', 'abc' =~ '.*b.*', 'ab' =~ 'a|ab', 'AB' =~ '(?i)ab'",
            "false true true true",
        ),
        (r"'12' =~ '\\d+', 'a' =~ '(?x) a # comment', n.w =~ n.w", "true true true"),
        ("'abc' STARTS WITH 'ab', 'abc' ENDS WITH 'b', 'abc' CONTAINS ''", "true false true"),
    ]);
}

#[test]
fn untyped_text_is_a_number_in_arithmetic() {
    check_values(&[
        ("n.u + 1, n.u + n.u, -n.u, n.u || n.u, n.u + '!', n.w + n.w", "8 14 -7 77 7! sevenseven"),
        ("sum(n.u), avg(n.u), max(n.u) > 6", "7 7.0 true"),
    ]);
}

#[test]
fn functions_compute() {
    check_values(&[
        ("toInteger('2.9'), toInteger('x'), toFloat('2'), toBoolean('TRUE')", "2 null 2.0 true"),
        ("size('né'), size([1]), substring('née', 1, 1), toUpper('é'), trim(' a ')", "2 1 é É a"),
        ("replace('aba', 'a', 'cc'), split('a,b', ','), split('ab', '')", "ccbcc [a, b] [a, b]"),
        ("abs(-2), round(2.5), round(1.234, 2), floor(-0.5), sqrt(4)", "2 3.0 1.23 -1.0 2.0"),
        ("coalesce(null, 1, 1 / 0), head([]), last([1, 2]), size(null)", "1 null 2 null"),
        (
            "date('2024-05-31T10:00').day, date('2024-05-31') < datetime('2024-05-31T10:00')",
            "31 true",
        ),
        ("keys(n), n['u'], line(n), column(n), file(n)", "[u, w] 7 1 8 <text>"),
    ]);
    check(
        &object(PEOPLE),
        &[
            (
                "()-[r:owns]->(d) RETURN type(r), id(r), startNode(r), labels(d), value(d)",
                "owns br bob [Dog] Rex",
            ),
            ("(d:Dog) RETURN d = 'Rex', d + '!', d:Dog&!Person, d:%", "true Rex! true true"),
        ],
    );
}

#[test]
fn a_property_follows_arcs() {
    let json = r#"{"p": [
        {"n": "a", "os": "linux", "at": {"city": "Oslo"}, "size": 1},
        {"n": "b", "os": ["mac", "linux"], "at": [{"city": "Rome"}, {"city": "Bonn"}, 5], "size": [2, 3]},
        {"n": "c", "at": "nowhere"}]}"#;
    let object = Object::parse(json, Format::Json).unwrap();
    check(
        &object,
        &[
            ("(p:p) RETURN p.n, p.at.city", "a Oslo; b [Rome, Bonn]; c null"),
            ("(p:p) WHERE p.os = 'linux' RETURN p.n", "a; b"),
            ("(p:p) WHERE 'linux' IN p.os RETURN p.n", "a; b"),
            ("(p:p) WHERE p.os IN ['mac', 'aix'] RETURN p.n", "b"),
            ("(p:p) WHERE NOT p.os = 'mac' RETURN p.n", "a"),
            ("(p:p) WHERE toUpper(p.os) ENDS WITH 'AC' AND p.size * 2 > 5 RETURN p.n", "b"),
            ("(p:p) RETURN sum(p.size), max(p.size), count(p.size)", "6 3 2"),
            ("(p)-[:os]->('mac') RETURN p.n", "b"),
            ("(n:n) RETURN value(n) ORDER BY n DESC", "c; b; a"),
        ],
    );
}
