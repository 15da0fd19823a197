//! Names that a query reads and an object has nowhere.

use std::fmt;
use std::ops::Range;

use subgrep_objects::{Object, Symbol};

use crate::Set;
use crate::error::{Span, nearest};
use crate::plan::{Role, Tables};

/// A label or property that occurs nowhere in an object, from [`Query::warnings`].
/// It displays as the cause alone.
///
/// [`Query::warnings`]: crate::Query::warnings
#[derive(Clone, Debug)]
pub struct Warning {
    name: String,
    role: Role,
    span: Span,
    nearest: Option<String>,
    remedy: Option<String>,
}

impl Warning {
    /// The name, as written.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The bytes of the parsed text where the name first stands.
    pub fn span(&self) -> Range<usize> {
        self.span.range()
    }

    /// The object's most similar name, if one is near enough to have been meant.
    pub fn nearest(&self) -> Option<&str> {
        self.nearest.as_deref()
    }

    /// What to do about it.
    pub fn remedy(&self) -> Option<&str> {
        self.remedy.as_deref()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lack = match self.role {
            Role::NodeLabel => "no node has the label",
            Role::ArcLabel => "no arc has the label",
            Role::Label => "nothing has the label",
            Role::Property => "nothing has the property",
        };
        write!(f, "{lack} `{}`", self.name)
    }
}

pub(crate) fn find(tables: &Tables, object: &Object) -> Vec<Warning> {
    let store = object.store();
    let plays = |symbol: Symbol, role| {
        let on_node = || !store.classes_with(symbol).is_empty();
        let on_arc = || store.arc_count_with(symbol) > 0;
        match role {
            Role::NodeLabel => on_node(),
            Role::ArcLabel => on_arc(),
            Role::Label => on_node() || on_arc(),
            Role::Property => {
                on_arc() || store.is_node_property(symbol) || store.is_arc_property(symbol)
            }
        }
    };
    let occurs = |name, role| store.resolve(name).symbols().iter().any(|&own| plays(own, role));
    let mut mentions: Vec<_> = tables.mentions.iter().collect();
    mentions.sort_by_key(|mention| mention.span.start);
    let mut seen = Set::default();
    mentions.retain(|mention| seen.insert((mention.name, mention.role)));
    mentions.retain(|mention| !occurs(&tables.names[mention.name], mention.role));

    let warnings = mentions.into_iter().map(|mention| {
        let (name, role) = (tables.names[mention.name].as_str(), mention.role);
        let rivals = store.symbols().filter(|&symbol| plays(symbol, role));
        let nearest = nearest(name, rivals.flat_map(|symbol| store.spellings(symbol)));
        let remedy = match (role, name) {
            (Role::Property, "id" | "value" | "labels") => Some(format!("did you mean {name}(…)?")),
            (Role::NodeLabel, _) if occurs(name, Role::ArcLabel) => Some("arcs have it".into()),
            (Role::ArcLabel, _) if occurs(name, Role::NodeLabel) => Some("nodes have it".into()),
            _ => None,
        };
        let remedy = nearest.map(|near| format!("did you mean `{near}`?")).or(remedy);
        let (name, nearest) = (name.to_owned(), nearest.map(str::to_owned));
        Warning { name, role, span: mention.span, nearest, remedy }
    });
    warnings.collect()
}
