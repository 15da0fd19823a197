//! Paths and path expressions as text.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;
use subgrep_schemata::routes::Selector;

use super::{After, when};
use crate::syntax::tree::{Arc, Direction, Element, Inner, Path, PathPrefix, Steps};

impl Display for Path {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}({})", After("", &self.prefix), self.first)?;
        self.hops.iter().try_for_each(|(arc, node)| write!(f, "{arc}({node})"))
    }
}

impl Display for PathPrefix {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.name.iter().try_for_each(|name| write!(f, "{name} = "))?;
        let word = if self.cheapest.is_some() { "CHEAPEST" } else { "SHORTEST" };
        match self.selector {
            Some(Selector::Shortest(most)) => write!(f, "{word} {most} "),
            Some(Selector::AllShortest) => write!(f, "ALL {word} "),
            None => f.write_str("ALL "),
        }?;
        self.cheapest.iter().flatten().try_for_each(|name| write!(f, "BY {name} "))?;
        self.mode.iter().try_for_each(|mode| write!(f, "{} ", format!("{mode:?}").to_uppercase()))
    }
}

impl Display for Arc {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let left = when(self.direction == Direction::Left, "<");
        let right = when(self.direction == Direction::Right, ">");
        match self.inner.as_deref() {
            None => write!(f, "{left}-[{}]-{right}", self.element),
            Some(Inner::Steps(steps)) => write!(f, "{left}-/{steps}/-{right}"),
            Some(Inner::Group(group)) => {
                write!(f, " ({}{})", group.path, After(" WHERE ", &group.condition))
            }
        }?;
        After("", &self.lengths).fmt(f)
    }
}

impl Display for Steps<Element> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let rank = |steps: &Self| match steps {
            Self::Either(_) => 0,
            Self::Sequence(_) => 1,
            Self::Inverse(_) => 2,
            Self::Repeat(..) => 3,
            Self::Step(_) | Self::Nearest(..) => 4,
        };
        let least = rank(self) + u8::from(!matches!(self, Self::Inverse(_)));
        let operand =
            |own: &Self| if rank(own) < least { format!("({own})") } else { own.to_string() };
        match self {
            Self::Step(arc) => write!(f, "[{arc}]"),
            Self::Nearest(arc, from) => write!(f, "NEAREST([{arc}], ({from}))"),
            Self::Either(parts) => parts.iter().map(operand).format("|").fmt(f),
            Self::Sequence(parts) => parts.iter().map(operand).format(".").fmt(f),
            Self::Inverse(inner) => write!(f, "^{}", operand(inner)),
            Self::Repeat(inner, times) => write!(f, "{}{times}", operand(inner)),
        }
    }
}
