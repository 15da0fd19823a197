//! Names that a query reads and an object has nowhere.

use subgrep_objects::{Object, Symbol};

use super::Warning;
use crate::Set;
use crate::error::nearest;
use crate::plan::{Mention, Role, Tables};
use crate::rules::{Aspect, Program};
use crate::syntax::tree::Word;
use smol_str::SmolStr;

/// Whether a rule may give something this name, which is known without running it.
pub fn is_derived(name: &str, role: Role, program: &Program) -> bool {
    let aspects: &[_] = match role {
        Role::NodeLabel => &[Aspect::Label],
        Role::ArcLabel => &[Aspect::Arc],
        Role::Label => &[Aspect::Label, Aspect::Arc],
        Role::Property => &[Aspect::Property, Aspect::ArcProperty, Aspect::Arc],
    };
    aspects.iter().any(|&aspect| program.writes(aspect, name))
}

fn plays(symbol: Symbol, role: Role, object: &Object) -> bool {
    let store = object.store();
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
}

pub fn occurs(name: &str, role: Role, object: &Object) -> bool {
    object.store().resolve(name).symbols().iter().any(|&own| plays(own, role, object))
}

/// For a new node whose name is nearly that of a variable.
pub fn slip((Word { text, span }, meant): &(Word, SmolStr)) -> Warning {
    Warning {
        name: text.to_string(),
        cause: format!("`{text}` is not bound, so it is a new node"),
        span: *span,
        nearest: Some(meant.to_string()),
        remedy: Some(format!("did you mean `{meant}`?")),
        role: None,
    }
}

pub fn missing(tables: &Tables, object: &Object, program: Option<&Program>) -> Vec<Warning> {
    let store = object.store();
    let occurs = |name: &str, role| occurs(name, role, object);
    let mut mentions: Vec<_> = tables.mentions.iter().collect();
    mentions.sort_by_key(|mention| mention.span.start);
    let written = mentions.clone();
    // `:dc:title` is read as the two labels `dc` and `title`.
    let prefixed = |prefix: &Mention| {
        let next = written.binary_search_by_key(&(prefix.span.end + 1), |own| own.span.start);
        let local = &tables.names[written[next.ok()?].name];
        Some(format!("{}:{local}", tables.names[prefix.name]))
            .filter(|name| occurs(name, prefix.role))
    };
    let mut seen = Set::default();
    mentions
        .retain(|own| own.role != Role::Property || !tables.keys.contains(&tables.names[own.name]));
    mentions.retain(|mention| seen.insert((mention.name, mention.role)));
    mentions.retain(|mention| !occurs(&tables.names[mention.name], mention.role));
    mentions.retain(|own| {
        program.is_none_or(|program| !is_derived(&tables.names[own.name], own.role, program))
    });

    let warnings = mentions.into_iter().map(|mention| {
        let (name, role) = (tables.names[mention.name].as_str(), mention.role);
        let rivals = store.symbols().filter(|&symbol| plays(symbol, role, object));
        let nearest = nearest(name, rivals.flat_map(|symbol| store.spellings(symbol)));
        let remedy = match (role, name) {
            (Role::Property, "id" | "value" | "labels") => Some(format!("did you mean {name}(…)?")),
            (Role::NodeLabel, _) if occurs(name, Role::ArcLabel) => Some("arcs have it".into()),
            (Role::ArcLabel, _) if occurs(name, Role::NodeLabel) => Some("nodes have it".into()),
            (Role::NodeLabel | Role::Label, "row") if is_arc_table(object) => {
                Some("each row was read as an arc; `--from rows` reads it as a node".into())
            }
            _ => None,
        };
        let (nearest, remedy) = match (prefixed(mention), nearest) {
            (Some(whole), _) => {
                let remedy = format!("put a name with a colon in backticks: `{whole}`");
                (Some(whole), Some(remedy))
            }
            (_, Some(near)) => (Some(near.to_owned()), Some(format!("did you mean `{near}`?"))),
            _ => (None, remedy),
        };
        let lack = match role {
            Role::NodeLabel => "no node has the label",
            Role::ArcLabel => "no arc has the label",
            Role::Label => "nothing has the label",
            Role::Property => "nothing has the property",
        };
        let cause = format!("{lack} `{name}`");
        Warning {
            name: name.to_owned(),
            cause,
            span: mention.span,
            nearest,
            remedy,
            role: Some(role),
        }
    });
    warnings.collect()
}

/// Whether the arcs were read from a table, whose rows then are no nodes.
fn is_arc_table(object: &Object) -> bool {
    let position = object.arcs().next().and_then(|arc| arc.position());
    position.is_some_and(|at| {
        let file = at.file.to_lowercase();
        file.split('.').skip(1).any(|extension| ["csv", "tsv", "psv"].contains(&extension))
    })
}
