//! Patterns and label expressions as text.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;
use subgrep_schemata::Mode;

use super::{After, commas, when};
use crate::syntax::tree::{Details, Element, Labels, Part, Pattern};

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self.mode {
            None => "",
            Some(Mode::DifferentEdges) => "DIFFERENT EDGES ",
            Some(Mode::RepeatableElements) => "REPEATABLE ELEMENTS ",
            Some(_) => "DIFFERENT NODES ",
        })?;
        f.write_str(when(self.induced.is_some(), "INDUCED "))?;
        f.write_str(when(self.up_to_symmetry.is_some(), "UP TO SYMMETRY "))?;
        write!(f, "{}{}", commas(&self.parts), After(" WHERE ", &self.condition))
    }
}

impl Display for Part {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Path(path) => path.fmt(f),
            Self::Schema(name) => name.fmt(f),
        }
    }
}

impl Display for Element {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Details { labels, value, properties, condition, by } = self.details();
        write!(f, "{}{}{}", After("", &self.name), After(":", labels), After(" = ", value))?;
        if !properties.is_empty() {
            let entries = properties.iter().map(|(name, value)| format!("{name}: {value}"));
            write!(f, " {{{}}}", entries.format(", "))?;
        }
        write!(f, "{}{}{}", when(!by.is_empty(), " BY "), commas(by), After(" WHERE ", condition))
    }
}

impl Display for Labels {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let operand = |labels: &Self| match labels {
            Self::All(_) if matches!(self, Self::Either(_)) => labels.to_string(),
            Self::All(_) | Self::Either(_) => format!("({labels})"),
            _ => labels.to_string(),
        };
        match self {
            Self::Name(name) => name.fmt(f),
            Self::Any => f.write_str("%"),
            Self::Not(inner) => write!(f, "!{}", operand(inner)),
            Self::All(all) => write!(f, "{}", all.iter().map(operand).format("&")),
            Self::Either(all) => write!(f, "{}", all.iter().map(operand).format("|")),
            Self::Computed(expr) => write!(f, "$({expr})"),
        }
    }
}
