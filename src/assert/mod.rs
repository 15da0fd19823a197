//! [`assert_conforms!`](crate::assert_conforms), and what it expands to.

pub mod subject;
pub mod weight;

use std::fmt::{self, Write};

use crate::{Error, Object, Schema, Script};

/// Asserts that a value conforms to a schema, and otherwise panics with the report on
/// [why not](crate::WhyNot).
///
/// The subject is an [`Object`], a petgraph graph, or anything that is `serde::Serialize`. It is
/// only borrowed. The schema is a [`Schema`], a [`Script`], or text: a pattern, or statements.
/// Further arguments are a message, as in [`assert!`].
///
/// ```
/// # #[cfg(feature = "serde")] {
/// use subgrep::assert_conforms;
///
/// let order = serde_json::json!({"id": 7, "lines": [{"sku": "tea", "count": 2}]});
/// assert_conforms!(order, "(o)-[:id]->(), (o)-[:lines]->(l WHERE l.count > 0)");
/// assert_conforms!(order, "CONSTRAINT named FOR (l:lines) REQUIRE l.sku <> ''", "order {}", 7);
/// # }
/// ```
///
/// Of a script, each constraint of severity error must hold, and each schema that no constraint
/// names and the pattern of each query must match.
///
/// A petgraph edge is one arc, and a node's key is its index. Weights are read like this:
///
/// | Weight | Node | Arc |
/// |---|---|---|
/// | text | label and value | label |
/// | struct or enum variant | its name as label, and its content as below | the same |
/// | map, or named fields | properties | properties |
/// | number, boolean or list | value | the property `weight` |
/// | not `Serialize` | its `Debug` text, if it has one, as text | the same |
#[macro_export]
macro_rules! assert_conforms {
    ($subject:expr, $schema:expr $(,)?) => {
        $crate::assert_conforms!($subject, $schema, "")
    };
    ($subject:expr, $schema:expr, $($message:tt)+) => {
        match (&$subject, &$schema) {
            (subject, schema) => {
                let object = {
                    #[allow(unused_imports)]
                    use $crate::assert::{subject::ranks::*, weight::ranks::*};
                    (&&&&$crate::assert::subject::Subject(subject)).classify().object(
                        |node| (&&&$crate::assert::weight::Weight(node)).read(),
                        |arc| (&&&$crate::assert::weight::Weight(arc)).read(),
                    )
                };
                if let ::core::result::Result::Err(failure) = $crate::assert::judge(object, schema) {
                    failure.raise(::core::stringify!($subject), ::core::format_args!($($message)+));
                }
            }
        }
    };
}

/// Why an assertion failed.
pub enum Failure {
    /// The subject could not be made an object.
    Subject(String),
    /// The schema is faulty.
    Schema(String),
    /// The report.
    Mismatch(String),
}

impl Failure {
    /// Panics at the line of the assertion.
    #[track_caller]
    pub fn raise(self, subject: &str, message: fmt::Arguments<'_>) -> ! {
        let (verdict, report) = match self {
            Self::Subject(cause) => ("cannot be read as an object", cause),
            Self::Schema(cause) => ("cannot be checked against this schema", cause),
            Self::Mismatch(report) => ("does not conform", report),
        };
        let message = message.to_string();
        let colon = if message.is_empty() { "" } else { ": " };
        panic!("`{subject}` {verdict}{colon}{message}\n{}", report.trim_end());
    }

    /// With the text, the place of the error is shown.
    fn of(error: &Error, text: Option<&str>) -> Self {
        let mut cause = error.to_string();
        if let Some((before, after)) =
            text.zip(error.span()).and_then(|(text, span)| text.split_at_checked(span.start))
        {
            let ((number, column), start) =
                (subgrep_objects::terminal::place_after(before), before.rsplit('\n').next());
            let (start, end) = (start.unwrap_or(""), after.lines().next().unwrap_or(""));

            _ = write!(
                cause,
                " (line {number}, column {column})\n  {start}{end}\n  {:>column$}",
                "^"
            );
        }
        error.remedy().into_iter().for_each(|remedy| _ = write!(cause, "\n{remedy}"));
        Self::Schema(cause)
    }
}

/// What an object can be asserted to conform to.
#[diagnostic::on_unimplemented(note = "the schema is text, a `Schema` or a `Script`")]
pub trait Expectation {
    /// Whether `object` conforms.
    fn judge(&self, object: &Object) -> Result<(), Failure>;
}

/// Whether the subject became an object, and that conforms.
pub fn judge(
    object: Result<Object, String>,
    schema: &(impl Expectation + ?Sized),
) -> Result<(), Failure> {
    schema.judge(&object.map_err(Failure::Subject)?)
}

impl Expectation for Schema {
    fn judge(&self, object: &Object) -> Result<(), Failure> {
        let why = self.search(object).why_not().map_err(|stop| Failure::of(&stop.into(), None))?;
        why.map_or(Ok(()), |why| Err(Failure::Mismatch(why.to_string())))
    }
}

impl Expectation for Script {
    fn judge(&self, object: &Object) -> Result<(), Failure> {
        judge_script(self, None, object)
    }
}

impl Expectation for str {
    fn judge(&self, object: &Object) -> Result<(), Failure> {
        let script = Script::parse(self).map_err(|error| Failure::of(&error, Some(self)))?;
        judge_script(&script, Some(self), object)
    }
}

impl Expectation for String {
    fn judge(&self, object: &Object) -> Result<(), Failure> {
        self.as_str().judge(object)
    }
}

impl<T: Expectation + ?Sized> Expectation for &T {
    fn judge(&self, object: &Object) -> Result<(), Failure> {
        T::judge(self, object)
    }
}

fn judge_script(script: &Script, text: Option<&str>, object: &Object) -> Result<(), Failure> {
    // An assertion that nothing could violate is a mistake.
    let is_vacuous = script.queries().is_empty() && script.constraints().is_empty();
    if is_vacuous || !script.queries().iter().all(|query| query.has_one_pattern()) {
        let cause = "each statement must be a pattern, a SCHEMA or a CONSTRAINT, and one is needed";
        return Err(Failure::Schema(cause.into()));
    }
    let (fault, mut reports) = (|error| Failure::of(&error, text), Vec::new());
    for query in script.queries() {
        reports.extend(query.run(object).why_not().map_err(fault)?.map(|why| why.to_string()));
    }
    let report = script.check(object).report().map_err(fault)?;
    reports.extend((!report.conforms()).then(|| report.to_string()));
    if reports.is_empty() { Ok(()) } else { Err(Failure::Mismatch(reports.join("\n\n"))) }
}
