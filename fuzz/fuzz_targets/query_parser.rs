//! Any text is parsed or refused, and every span that comes back can be underlined. What is parsed
//! prints as a text with the same syntax tree and the same fate.

#![no_main]

use std::sync::LazyLock;

use subgrep::{Error, ErrorKind, Object, Script};
use subgrep_queries::reprint;

static EMPTY: LazyLock<Object> = LazyLock::new(|| Object::builder().finish().unwrap());

fn check_error(text: &str, error: &Error) {
    assert!(!error.to_string().is_empty(), "an error without a cause");
    if let Some(span) = error.span() {
        assert!(text.get(span).is_some(), "{error:?} points outside the text");
    }
}

fn check_printing(text: &str) {
    let Ok(printed) = reprint(text) else { return };
    match reprint(&printed.text) {
        Ok(again) => assert_eq!(again, printed),
        // The printer's parentheses can add to the nesting.
        Err(error) if *error.kind() == ErrorKind::TooLarge => return,
        Err(error) => panic!("{error} in {}", printed.text),
    }
    let fate = |text| {
        Script::parse(text).map(|script| script.queries().len()).map_err(|x| x.kind().clone())
    };
    assert_eq!(fate(&printed.text), fate(text), "{}", printed.text);
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    check_printing(text);
    if let Err(error) = subgrep::parse_schema(text) {
        check_error(text, &error);
    }
    let script = match Script::parse(text) {
        Ok(script) => script,
        Err(error) => return check_error(text, &error),
    };
    for query in script.queries() {
        let own_text = &text[query.span()];
        for warning in query.warnings(&EMPTY) {
            assert!(text.get(warning.span()).is_some(), "{warning:?} points outside the text");
        }
        if script.schema_names().len() == 0 {
            let alone = subgrep::Query::parse(own_text).expect("a query parses without its script");
            assert_eq!(alone.columns(), query.columns());
        }
    }
});
