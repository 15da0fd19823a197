//! `=~`, which matches the whole text in linear time.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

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
        let Compiled { first, others } = &*self.0;
        if first.get().is_none() {
            _ = first.set((pattern.to_owned(), compile(pattern)?));
        }
        if let Some((_, regex)) = first.get().filter(|(known, _)| known == pattern) {
            return Ok(regex.is_match(text));
        }
        let mut others = others.lock().unwrap_or_else(PoisonError::into_inner);
        if !others.contains_key(pattern) {
            if others.len() == KEPT {
                others.pop();
            }
            others.insert(pattern.to_owned(), Arc::new(compile(pattern)?));
        }
        let regex = Arc::clone(&others[pattern]);
        drop(others);
        Ok(regex.is_match(text))
    }
}

fn compile(pattern: &str) -> Result<Regex> {
    let bad =
        |cause: String| Error::new(ErrorKind::Regex, format!("bad regular expression: {cause}"));
    let inner = regex_syntax::parse(pattern).map_err(|error| match &error {
        regex_syntax::Error::Parse(error) => bad(error.kind().to_string()),
        regex_syntax::Error::Translate(error) => bad(error.kind().to_string()),
        other => bad(other.to_string()),
    })?;
    let whole = Hir::concat(vec![Hir::look(Look::Start), inner, Hir::look(Look::End)]);
    Regex::builder().build_from_hir(&whole).map_err(|_| bad("it is too large".to_owned()))
}
