//! A schema as pattern text.

use std::fmt;

use itertools::Itertools;
use subgrep_objects::lexical::{Constant, QuotedName};

use crate::predicate::{Field, Form};
use crate::{Mode, Schema, SchemaBuilder};

/// Shows the schema as a pattern. It can be parsed again, unless it holds a closure, a group, a
/// path mode, selector or expression, or a constant that the query language cannot spell.
impl fmt::Debug for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl SchemaBuilder {
    /// A name for each node, and then for each arc. Own names are kept unless two would clash.
    pub(crate) fn names(&self) -> Vec<String> {
        let nodes = self.nodes.iter().enumerate().map(|(at, node)| (&node.name, format!("n{at}")));
        let arcs = self.arcs.iter().enumerate().map(|(at, arc)| (&arc.name, format!("r{at}")));
        let (own, numbered): (Vec<_>, Vec<_>) = (nodes.chain(arcs))
            .map(|(own, numbered)| {
                (QuotedName(own.as_deref().unwrap_or(&numbered)).to_string(), numbered)
            })
            .unzip();
        if own.iter().all_unique() { own } else { numbered }
    }
}

impl fmt::Debug for SchemaBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.names();
        let nodes = self.nodes.iter().zip(&names);
        let nodes =
            nodes.map(|(node, name)| format!("({})", element(&node.predicate.0, name, true)));
        let arcs = self.arcs.iter().zip(&names[self.nodes.len()..]).map(|(arc, name)| {
            if let Some(route) = &arc.route {
                return format!("({})-/{route:?}/->({})", names[arc.source], names[arc.target]);
            }
            let inside = element(&self.arc_predicates[arc.predicate].0, name, false);
            let lengths = arc.lengths.spelling();
            let head = if arc.either { "" } else { ">" };
            format!("({})-[{inside}]-{head}{lengths}({})", names[arc.source], names[arc.target])
        });
        let mode = match self.mode {
            Mode::DifferentNodes => "",
            Mode::DifferentEdges => "DIFFERENT EDGES ",
            Mode::RepeatableElements => "REPEATABLE ELEMENTS ",
        };
        write!(f, "{mode}{}", nodes.chain(arcs).format(", "))?;
        for (at, condition) in self.conditions.iter().enumerate() {
            let read = condition.nodes.iter().map(|&node| &names[node]).format(", ");
            write!(f, " {} closure({read})", if at == 0 { "WHERE" } else { "AND" })?;
        }
        Ok(())
    }
}

fn element(form: &Form, name: &str, is_node: bool) -> String {
    match (form, label_text(form, false)) {
        (Form::True, _) => name.to_owned(),
        (_, Some(labels)) => format!("{name}:{labels}"),
        _ => format!("{name} WHERE {}", condition(form, name, is_node)),
    }
}

/// The form as a label expression, if it is one. A `nested` one stands in parentheses.
pub(crate) fn label_text(form: &Form, nested: bool) -> Option<String> {
    let join = |forms: &[Form], between| {
        let each = forms.iter().map(|form| label_text(form, true)).collect::<Option<Vec<_>>>()?;
        Some(if nested { format!("({})", each.join(between)) } else { each.join(between) })
    };
    match form {
        Form::Label(label) => Some(QuotedName(label).to_string()),
        Form::Labelled => Some("%".into()),
        Form::Not(form) => Some(format!("!{}", label_text(form, true)?)),
        Form::And(forms) => join(forms, "&"),
        Form::Or(forms) => join(forms, "|"),
        _ => None,
    }
}

fn condition(form: &Form, name: &str, is_node: bool) -> String {
    let joined = |forms: &[Form], word| {
        format!("({})", forms.iter().map(|form| condition(form, name, is_node)).format(word))
    };
    match form {
        Form::True => "true".to_owned(),
        Form::Label(_) | Form::Labelled => element(form, name, is_node),
        Form::Compare(Field::Value, ..) if !is_node => "false".to_owned(),
        Form::Compare(Field::Property(property), is, value) => {
            format!("{name}.{} {is} {}", QuotedName(property), Constant(value))
        }
        Form::Compare(function, is, value) => {
            format!("{function}({name}) {is} {}", Constant(value))
        }
        Form::Recent | Form::Node(_) | Form::Arc(_) | Form::Signed(..) => {
            format!("closure({name})")
        }
        // A predicate has two truth values, where a condition has three.
        Form::Not(form) => format!("NOT coalesce({}, false)", condition(form, name, is_node)),
        Form::And(forms) => joined(forms, " AND "),
        Form::Or(forms) => joined(forms, " OR "),
    }
}
