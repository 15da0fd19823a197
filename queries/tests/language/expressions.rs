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
fn lists_and_maps_are_made_and_taken_apart() {
    check_values(&[
        (
            "[1, 2, 3][1..], [1, 2, 3][..-1], [1, 2, 3][2..1], [1][null..], [1][-9..9]",
            "[2, 3] [1, 2] [] null [1]",
        ),
        (
            "[x IN range(1, 6) WHERE x % 2 = 0 | x * x], [x IN null | 1], range(3, 1, -2), range(1, 0)",
            "[4, 16, 36] null [3, 1] []",
        ),
        ("[x IN [n] WHERE x:!A|B | x.u], [x IN [n] WHERE x:!A|x.u]", "[7] [7]"),
        (
            "all(x IN [] WHERE false), all(x IN [1, null] WHERE x = 1), all(x IN [null, 2] WHERE x = 1)",
            "true null false",
        ),
        (
            "any(x IN [null, 1] WHERE x = 1), none(x IN [2] WHERE x = 1), none(x IN [1] WHERE x = 1)",
            "true true false",
        ),
        (
            "single(x IN [1, 2] WHERE x = 1), single(x IN [1, null] WHERE x = 1), single(x IN [1, 1, null] WHERE x = 1)",
            "true null false",
        ),
        ("reduce(s = 0, x IN [1, 2] | s * 10 + x), [n IN collect(1) | n + 1]", "12 [2]"),
        (
            "{a: 1, b: {c: [2]}}.b.c[0], keys(n {.*, u: 1, z: 2}), n {.u, n}.n, n {u: 1, .*}.u",
            "2 [u, w, z] n 1",
        ),
        (
            "tail([1, 2]), reverse([1, 2]), isEmpty([]), isEmpty('a'), nullIf(1, 1), nullIf(1, 2)",
            "[2] [2, 1] true false null 1",
        ),
    ]);
}

#[test]
fn case_and_chains_choose() {
    check_values(&[
        (
            "CASE n.u WHEN 6 THEN 1 / 0 WHEN 7 THEN 'yes' END, CASE null WHEN null THEN 1 END",
            "yes null",
        ),
        (
            "CASE 2 WHEN 1, 2 THEN 'few' END, null IS TRUE, null IS NOT FALSE, true IS TRUE, null IS UNKNOWN",
            "few false true true true",
        ),
        ("CASE WHEN null THEN 1 WHEN (n)-->() THEN 2 ELSE 3 END", "3"),
        ("CASE COUNT { (n) } WHEN 0 THEN 'none' WHEN 1 THEN 'one' END", "one"),
        ("1 < 2 <= 2 <> 3, 1 < 3 < 2, 0 < COUNT { (n) } < 2, 1 < null < 0", "true false true null"),
    ]);
}

#[test]
fn texts_and_numbers_have_the_usual_functions() {
    check_values(&[
        (
            "left('née', 2), right('née', 2), right('a', 5), ltrim('xxax', 'x'), rtrim('a  '), char_length('né')",
            "né ée a ax a 2",
        ),
        (
            "sign(-2.5), sign(0), mod(7, 4), power(2, 3), log(e()), log(2, 8), log10(100), degrees(pi())",
            "-1 0 3 8.0 1.0 3.0 2.0 180.0",
        ),
    ]);
    let text = "UNWIND [2, 4, 4, 4, 5, 5, 7, 9, null] AS x RETURN stDevP(x), round(stDev(x), 3),
        percentileDisc(x, 0.5), percentileCont(x, 0.5), percentileDisc(DISTINCT x, 0.5), percentileCont(x, 1)";
    check(
        &object(PEOPLE),
        &[
            (text, "2.0 2.138 4 4.5 5 9.0"),
            ("(a:Person), () RETURN percentileCont(a.age, 0.5)", "25.0"),
        ],
    );
}

#[test]
fn dates_have_parts_and_durations() {
    check_values(&[
        (
            "date({year: 2024, month: 2, day: 29}).dayOfWeek, date('2024-12-30').week, date('2024-12-30').quarter",
            "4 1 4",
        ),
        (
            "datetime('1970-01-01T01:00:01+01:00').epochSeconds, datetime({epochMillis: 1500})",
            "1 1970-01-01T00:00:01.5Z",
        ),
        (
            "date('2024-01-31') + duration({months: 1}), date('2024-01-01') - duration('PT36H')",
            "2024-02-29 2023-12-31",
        ),
        (
            "datetime('2024-01-01T23:00+02:00') + duration('P1DT2H'), localtime('23:30') + duration('PT1H')",
            "2024-01-03T01:00:00+02:00 00:30:00",
        ),
        (
            "duration.between(date('2000-05-31'), date('2024-05-30')).years, duration.inDays('2024-01-01', '2024-03-01').days",
            "23 60",
        ),
        ("duration.inSeconds('2024-01-01T00:00Z', '2024-01-01T03:00+01:00').minutes", "120"),
        (
            "date.truncate('week', date('2024-05-31')), datetime.truncate('hour', '2024-05-31T10:20Z')",
            "2024-05-27 2024-05-31T10:00:00Z",
        ),
        (
            "date() > date('2020-01-01'), datetime() = datetime(), timestamp() = datetime().epochMillis",
            "true true true",
        ),
    ]);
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
