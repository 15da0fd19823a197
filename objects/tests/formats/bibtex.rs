use crate::{assert_refused, read, read_warned, show};

fn field(value: &str) -> String {
    show(
        &read("a.bib", &format!("@string{{s = \"S\"}} @misc(k, author = {value})"))
            .find("k")
            .unwrap()
            .get("author"),
    )
}

#[test]
fn fields_become_plain_text() {
    for (value, wanted) in [
        (
            r#"{G{\"o}del and Erd\H{o}s AND {Barnes and Noble}}"#,
            "['Gödel', 'Erdős', 'Barnes and Noble']",
        ),
        (r#""Na\"{\i}ve \ss{} \c c~\& \emph{x}""#, "'Naïve ß ç & x'"),
        ("{$a_{1}$ \\odd{b} {C}\n  d}", "'$a_{1}$ \\odd{b} C d'"),
        ("S # { } # jan # 7", "'S January7'"),
    ] {
        assert_eq!(field(value), wanted);
    }
}

#[test]
fn text_between_entries_is_a_comment() {
    let object = read(
        "a.bib",
        "by a@b.org\n% @misc{no,}\n@Comment{x @misc{no,}}\n@MISC{k,\n % c\n year = 1,}",
    );
    assert_eq!(object.node_count(), 3);
}

#[test]
fn bad_entries_are_reported_at_their_place() {
    assert_refused("a.bib", "@misc{k,}\n@misc{K,}", ":2:7: an earlier node already has the id");
    assert_refused("a.bib", "@misc{k, a = {x} b = 1}", ":1:18: expected `,` or `}`");
    assert_refused("a.bib", "@misc{k, a = {x", ":1:14: this is never closed");
    read_warned("a.bib", "@misc{k, crossref = {j}}", ":1:10: no entry has the key `j`");
    read_warned("a.bib", "@misc{k, journal = tods}", ":1:20: no `@string` defines `tods`");
}

#[test]
fn keys_and_names_may_hold_spaces_and_a_key_may_be_missing() {
    let object = read("a.bib", "@misc{Van Dam2019,\n Funding\u{a0}text 1 = {x}}\n@misc{year = 2}");
    assert_eq!(show(&object.find("Van Dam2019").unwrap().get("funding text 1")), "'x'");
    assert_eq!(show(&object.find("/misc/1").unwrap().get("year")), "'2'");
    assert_refused("a.bib", "@misc{k year = 2}", ":1:14: expected a key and a comma");
}
