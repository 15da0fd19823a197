//! Rules and signatures as text.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::{After, commas, when};
use crate::syntax::tree::{Conclusion, Method, Rule, Sort};

impl Display for Rule {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}RULE{}", when(self.is_inflationary, "INFLATIONARY "), After(" ", &self.name))?;
        write!(f, "{}{}", when(!self.clauses.is_empty(), " "), self.clauses.iter().format(" "))?;
        write!(
            f,
            "{}{}",
            when(!self.conclusions.is_empty(), " CONSTRUCT "),
            commas(&self.conclusions)
        )?;
        write!(f, "{}{}", when(!self.fetches.is_empty(), " FETCH "), commas(&self.fetches))
    }
}

impl Display for Conclusion {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Path(path) => path.fmt(f),
            Self::Same([a, b]) => write!(f, "({a}) = ({b})"),
        }
    }
}

impl Display for Method {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name, when(self.is_many, "["))?;
        match &self.sort {
            Sort::Value(name) => name.fmt(f),
            Sort::Node(labels) => write!(f, "(:{labels})"),
        }?;
        f.write_str(when(self.is_many, "]"))
    }
}
