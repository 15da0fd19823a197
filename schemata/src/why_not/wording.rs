//! A schema in words, taken apart into the conjuncts that a report can blame. The layer that made
//! a schema from text supplies that text; any other schema is put into words here.

use std::fmt;
use std::sync::Arc;

use itertools::Itertools;
use subgrep_objects::lexical::{QuotedName, QuotedText};
use subgrep_objects::{ArcId, NodeId, Object, Value};

use crate::predicate::{Field, Form};
use crate::schema::SchemaBuilder;
use crate::text::label_text;
use crate::{Predicate, Schema};

/// Longer texts and lists are cut.
const MAX_CHARACTERS: usize = 80;
const MAX_MEMBERS: usize = 8;

/// What a test reads, in words, with the values found.
pub type Found = Vec<(String, Value)>;

/// A function of something in an object.
pub type Reader<In, Out> = Box<dyn Fn(&Object, &In) -> Out + Send + Sync>;

/// Where a part of a schema lies, by the indexes of the whole schema.
#[derive(Clone, Debug)]
pub struct Placement {
    /// The image of each node of the part.
    pub nodes: Vec<Option<NodeId>>,
    /// The trail of each arc of the part, from its source.
    pub trails: Vec<Option<Vec<ArcId>>>,
}

impl Placement {
    pub(crate) fn empty(schema: &SchemaBuilder) -> Self {
        Self { nodes: vec![None; schema.nodes.len()], trails: vec![None; schema.arcs.len()] }
    }
}

/// The words for each element of a schema, by its index.
pub struct Wording {
    /// For the nodes.
    pub nodes: Vec<Words>,
    /// For the arcs.
    pub arcs: Vec<Words>,
    /// For the conditions of the schema, and after them for any filters on its matches.
    pub conditions: Vec<Requirement>,
}

/// A node or an arc as it is written.
pub struct Words {
    /// Its name.
    pub name: Option<String>,
    /// What follows the name within its brackets.
    pub details: String,
    /// Whether an arc is written from its target to its source.
    pub leftward: bool,
    /// For an arc with a route, what is written before its ends and between them.
    pub route: Option<[String; 2]>,
    /// Together they are its predicate.
    pub conjuncts: Vec<Conjunct>,
}

/// One part of a predicate.
pub struct Conjunct {
    /// The test.
    pub predicate: Predicate,
    /// The test in words.
    pub text: String,
    /// What it finds on a node or an arc.
    pub found: Reader<Value, Found>,
}

/// A condition on several elements.
pub struct Requirement {
    /// The nodes that it reads.
    pub nodes: Vec<usize>,
    /// The arcs that it reads.
    pub arcs: Vec<usize>,
    /// The condition in words.
    pub text: String,
    /// What it finds.
    pub found: Reader<Placement, Found>,
    /// The test, if it is not part of the schema.
    pub filter: Option<Reader<Placement, bool>>,
}

/// Makes the wording of a schema when a report first needs it.
#[derive(Clone)]
pub(crate) struct Author(Arc<dyn Fn() -> Wording + Send + Sync>);

impl fmt::Debug for Author {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("text")
    }
}

impl Schema {
    /// The same schema, with its own words for reports.
    #[doc(hidden)]
    #[must_use]
    pub fn with_wording(mut self, author: impl Fn() -> Wording + Send + Sync + 'static) -> Self {
        Arc::make_mut(&mut self.0).author = Some(Author(Arc::new(author)));
        self
    }
}

impl Wording {
    /// The words that were given to `schema`, or else ones made from its predicates.
    pub fn of(schema: &Schema) -> Self {
        let schema = &*schema.0;
        if let Some(Author(author)) = &schema.author {
            return author();
        }
        let nodes = schema.nodes.iter().map(|own| Words::new(own.name.as_deref(), &own.predicate));
        let arcs = (schema.arcs.iter())
            .map(|own| Words::new(own.name.as_deref(), &schema.arc_predicates[own.predicate]));
        let mut wording =
            Self { nodes: nodes.collect(), arcs: arcs.collect(), conditions: Vec::new() };
        for (condition, number) in schema.conditions.iter().zip(1..) {
            let names = condition.nodes.iter().map(|&node| wording.node_name(node)).join(", ");
            wording.conditions.push(Requirement {
                nodes: condition.nodes.clone(),
                arcs: Vec::new(),
                text: format!("condition{number}({names})"),
                found: Box::new(|_, _| Vec::new()),
                filter: None,
            });
        }
        wording
    }

    /// A node without a name goes by its place in the schema.
    pub(crate) fn node_name(&self, node: usize) -> String {
        let name = self.nodes[node].name.as_deref();
        name.map_or_else(|| format!("node{}", node + 1), |name| QuotedName(name).to_string())
    }
}

impl Words {
    /// The words for an element with this predicate.
    pub fn new(name: Option<&str>, predicate: &Predicate) -> Self {
        let mut conjuncts = Vec::new();
        split(&predicate.0, &mut conjuncts);
        let (labels, others): (Vec<_>, Vec<_>) = conjuncts.iter().partition(|own| own.is_label());
        let mut details = labels.iter().map(|own| &own.text).join("");
        if !others.is_empty() {
            details += &format!(" WHERE {}", others.iter().map(|own| &own.text).join(" AND "));
        }
        Self { name: name.map(Into::into), details, leftward: false, route: None, conjuncts }
    }
}

impl Conjunct {
    pub(crate) fn is_label(&self) -> bool {
        label_text(&self.predicate.0, false).is_some()
    }
}

fn split(form: &Form, conjuncts: &mut Vec<Conjunct>) {
    match form {
        Form::True => {}
        Form::And(forms) => forms.iter().for_each(|form| split(form, conjuncts)),
        _ => {
            let own = form.clone();
            let found = Box::new(move |object: &Object, element: &Value| {
                read(&own, object, element).into_iter().unique_by(|own| own.0.clone()).collect()
            });
            conjuncts.push(Conjunct {
                predicate: Predicate(form.clone()),
                text: text(form),
                found,
            });
        }
    }
}

fn text(form: &Form) -> String {
    if let Some(labels) = label_text(form, false) {
        return format!(":{labels}");
    }
    match form {
        Form::Compare(field, operator, value) => {
            format!("{} {operator} {}", QuotedName(&field.to_string()), show(value, None))
        }
        Form::Not(form) => format!("NOT {}", text(form)),
        Form::And(forms) => format!("({})", forms.iter().map(text).join(" AND ")),
        Form::Or(forms) => format!("({})", forms.iter().map(text).join(" OR ")),
        other => format!("{other:?}"),
    }
}

fn read(form: &Form, object: &Object, element: &Value) -> Found {
    match (form, element) {
        (Form::Label(_) | Form::Labelled, _) => labels(object, element),
        (Form::Compare(field, ..), _) => {
            let value = match (field, element) {
                (Field::Key, &Value::Node(node)) => object.node(node).key(),
                (Field::Key, &Value::Arc(arc)) => object.arc(arc).key(),
                (Field::Value, &Value::Node(node)) => object.node(node).value(),
                (Field::Property(name), &Value::Node(node)) => object.node(node).get(name),
                (Field::Property(name), &Value::Arc(arc)) => object.arc(arc).get(name),
                _ => Value::Null,
            };
            vec![(QuotedName(&field.to_string()).to_string(), value)]
        }
        (Form::Not(form), _) => read(form, object, element),
        (Form::And(forms) | Form::Or(forms), _) => {
            forms.iter().flat_map(|form| read(form, object, element)).collect()
        }
        _ => Vec::new(),
    }
}

/// What a test on the labels of `element` finds.
pub fn labels(object: &Object, element: &Value) -> Found {
    let mut labels: Vec<Value> = match *element {
        Value::Node(node) => object.node(node).labels().map(Value::from).collect(),
        Value::Arc(arc) => object.arc(arc).label().map(Value::from).into_iter().collect(),
        _ => return Vec::new(),
    };
    match labels.len() {
        0 | 1 => vec![("the label".into(), labels.pop().into())],
        _ => vec![("the list of labels".into(), labels.into())],
    }
}

/// A value as a literal on one short line. With the object, a node is shown by its key.
pub(crate) fn show(value: &Value, object: Option<&Object>) -> String {
    match (value, object) {
        (Value::Untyped(text), _) if text.len() < MAX_CHARACTERS && value.to_number().is_some() => {
            text.trim().into()
        }
        (Value::Text(text) | Value::Untyped(text), _) => {
            match text.char_indices().nth(MAX_CHARACTERS) {
                Some((end, _)) => format!("{}…", QuotedText(&text[..end])),
                None => QuotedText(text).to_string(),
            }
        }
        (Value::List(list), _) => format!("[{}]", some(list.iter().map(|own| show(own, object)))),
        (Value::Map(map), _) => {
            let entry = |(name, own)| format!("{}: {}", QuotedName(name), show(own, object));
            format!("{{{}}}", some(map.iter().map(entry)))
        }
        (&Value::Node(node), Some(own)) => format!("node {}", show(&own.node(node).key(), None)),
        (&Value::Arc(arc), Some(own)) => format!("arc {}", show(&own.arc(arc).key(), None)),
        _ => value.to_string(),
    }
}

/// The first few of `items`, with commas between them.
pub(crate) fn some(mut items: impl Iterator<Item = String>) -> String {
    let first = items.by_ref().take(MAX_MEMBERS).join(", ");
    if items.next().is_some() { first + ", …" } else { first }
}

/// The known name that `name` is most likely a slip for.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let length = name.chars().count();
    let tolerance = (length + 1) / 3;
    // Edit distance is quadratic, and nobody mistypes a name this long.
    if length > 256 {
        return None;
    }
    known
        .into_iter()
        .filter(|other| other.chars().count().abs_diff(length) <= tolerance)
        .map(|other| (strsim::osa_distance(&name, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, other)| other)
}
