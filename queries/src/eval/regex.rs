//! `=~`, which matches the whole text, and `extract`, which finds the matches in it. One search takes linear
//! time, but `extract` makes one for each match.

use super::operand::{check_size, members, scalar, text};
use regex_automata::util::captures::Captures;
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};
use subgrep_objects::{Object, Value};

use regex_automata::meta::Regex;
use regex_syntax::hir::{Hir, Look};

use crate::Map;
use crate::error::{Error, ErrorKind, Result};

/// Patterns taken from the data can all differ, so only this many are kept.
const KEPT: usize = 64;

/// The patterns that one `=~` has met, compiled.
#[derive(Clone, Debug, Default)]
pub struct Regexes(Arc<Compiled>);

#[derive(Debug, Default)]
struct Compiled {
    /// They match anywhere in a text.
    search: bool,
    /// Usually the only one, and read without a lock.
    first: OnceLock<(String, Regex)>,
    others: Mutex<Map<String, Arc<Regex>>>,
}

/// A cache makes no difference to what a term computes.
impl PartialEq for Regexes {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Regexes {
    pub fn is_match(&self, pattern: &str, text: &str) -> Result<bool> {
        self.with(pattern, |regex| regex.is_match(text))
    }

    fn with<T>(&self, pattern: &str, then: impl FnOnce(&Regex) -> T) -> Result<T> {
        let Compiled { search, first, others } = &*self.0;
        if first.get().is_none() {
            _ = first.set((pattern.to_owned(), compile(pattern, *search)?));
        }
        if let Some((_, regex)) = first.get().filter(|(known, _)| known == pattern) {
            return Ok(then(regex));
        }
        let mut others = others.lock().unwrap_or_else(PoisonError::into_inner);
        if !others.contains_key(pattern) {
            if others.len() == KEPT {
                others.pop();
            }
            others.insert(pattern.to_owned(), Arc::new(compile(pattern, *search)?));
        }
        let regex = Arc::clone(&others[pattern]);
        drop(others);
        Ok(then(&regex))
    }
}

/// `extract(text, pattern, format)`: for each match in the text, or in each of several, what the format makes of its
/// groups. Without a format that is the list of the groups.
pub fn extract(arguments: &[Value], object: &Object, context: &super::Context) -> Result<Value> {
    static KNOWN: LazyLock<Regexes> =
        LazyLock::new(|| Regexes(Arc::new(Compiled { search: true, ..Compiled::default() })));
    let [texts, pattern] = [0, 1].map(|at| scalar(arguments[at].clone(), object));
    KNOWN.with(text(&pattern)?, |regex| {
        let (mut all, mut size) = (Vec::new(), 0);
        for whole in members(&texts)
            .iter()
            .map(|own| scalar(own.clone(), object))
            .filter(|own| !own.is_null())
        {
            let whole = text(&whole)?;
            for groups in regex.captures_iter(whole) {
                context.check()?;
                let mut part = |own: &str| {
                    size += own.len() + 1;
                    check_size(size).map(|()| Value::untyped(own))
                };
                let found = match arguments.get(2) {
                    None => groups
                        .iter()
                        .skip(usize::from(groups.group_len() > 1))
                        .map(|own| own.map_or(Ok(Value::Null), |span| part(&whole[span])))
                        .collect::<Result<Vec<_>>>()?,
                    Some(formats) => members(formats)
                        .iter()
                        .map(|own| part(&fill(text(own)?, whole, &groups)?))
                        .collect::<Result<_>>()?,
                };
                match arguments.get(2) {
                    Some(format) if format.as_list().is_none() => all.extend(found),
                    _ => all.push(found.into()),
                }
            }
        }
        Ok(all.into())
    })?
}

fn fill(format: &str, whole: &str, groups: &Captures) -> Result<String> {
    let longest = groups.get_match().map_or(0, |own| own.len());
    check_size(format.matches('$').count().saturating_mul(longest))?;
    Ok(groups.interpolate_string(whole, format))
}

fn compile(pattern: &str, search: bool) -> Result<Regex> {
    let bad =
        |cause: String| Error::new(ErrorKind::Regex, format!("bad regular expression: {cause}"));
    let inner = regex_syntax::parse(pattern).map_err(|error| match &error {
        regex_syntax::Error::Parse(error) => bad(error.kind().to_string()),
        regex_syntax::Error::Translate(error) => bad(error.kind().to_string()),
        other => bad(other.to_string()),
    })?;
    let whole = if search {
        inner
    } else {
        Hir::concat(vec![Hir::look(Look::Start), inner, Hir::look(Look::End)])
    };
    Regex::builder().build_from_hir(&whole).map_err(|_| bad("it is too large".to_owned()))
}
