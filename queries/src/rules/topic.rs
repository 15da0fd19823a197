//! The kinds of fact, and those that a rule may derive.

use std::fmt;

use smol_str::SmolStr;

use crate::plan::{Constant, Op, Origin, Piece, Template, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aspect {
    /// That a node exists.
    Node,
    Label,
    Property,
    Arc,
    /// One that an arc gets after it was made.
    ArcProperty,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Topic {
    pub aspect: Aspect,
    /// Without its namespace, since that may be left out. `None` is any name.
    pub name: Option<SmolStr>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Write {
    pub topic: Topic,
    /// It is about a node that is made with it.
    pub at_birth: bool,
}

impl Topic {
    pub fn any(aspect: Aspect) -> Self {
        Topic { aspect, name: None }
    }

    pub fn named(aspect: Aspect, name: &str) -> Self {
        let local = name.rsplit(['/', '#', ':', '}']).next().filter(|own| !own.is_empty());
        Topic { aspect, name: Some(local.unwrap_or(name).trim_end_matches('!').into()) }
    }

    pub fn meets(&self, other: &Topic) -> bool {
        self.aspect == other.aspect
            && (self.name.is_none() || other.name.is_none() || self.name == other.name)
    }
}

impl fmt::Display for Topic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.aspect, &self.name) {
            (Aspect::Node, _) => f.write_str("nodes"),
            (Aspect::Label, None) => f.write_str("labels"),
            (Aspect::Arc, None) => f.write_str("arcs"),
            (_, None) => f.write_str("properties"),
            (Aspect::Label, Some(name)) => write!(f, "(:{name})"),
            (Aspect::Arc, Some(name)) => write!(f, "-[:{name}]->"),
            (_, Some(name)) => write!(f, ".{name}"),
        }
    }
}

impl Write {
    /// Any fact at all, on new nodes or on any.
    pub fn everything(at_birth: bool) -> impl Iterator<Item = Write> {
        let aspects = [Aspect::Node, Aspect::Label, Aspect::Property, Aspect::Arc].into_iter();
        aspects.map(move |aspect| Write {
            topic: Topic::any(aspect),
            at_birth: at_birth && aspect != Aspect::Arc,
        })
    }
}

pub fn written_label(term: &Term) -> Option<&str> {
    if let Op::Constant(Constant(value)) = &term.op { value.as_str() } else { None }
}

pub fn is_new(piece: &Piece) -> bool {
    matches!(piece.origin, Origin::By { .. })
}

pub fn label_topic(aspect: Aspect, label: &Term) -> Topic {
    written_label(label).map_or(Topic::any(aspect), |name| Topic::named(aspect, name))
}

pub fn field_topics(piece: &Piece, aspect: Aspect) -> Vec<Topic> {
    let names = piece.fields.iter().chain(&piece.totals).filter_map(|own| own.0.as_ref());
    names.map(|name| Topic::named(aspect, name)).collect()
}

/// Apart from what a merge brings about.
pub fn writes(template: &Template) -> Vec<Write> {
    let mut all = Vec::new();
    for piece in &template.nodes {
        let labels = piece.labels.iter().map(|own| label_topic(Aspect::Label, own));
        let topics = labels
            .chain(field_topics(piece, Aspect::Property))
            .chain(is_new(piece).then(|| Topic::any(Aspect::Node)));
        all.extend(topics.map(|topic| Write { topic, at_birth: is_new(piece) }));
    }
    for (piece, _) in &template.arcs {
        let stays = matches!(piece.origin, Origin::InPlace(_));
        let arc = match piece.labels.first() {
            Some(label) => Some(label_topic(Aspect::Arc, label)),
            None if is_new(piece) => Some(Topic::named(Aspect::Arc, "")),
            None => (!stays).then(|| Topic::any(Aspect::Arc)),
        };
        all.extend(arc.map(|topic| Write { topic, at_birth: false }));
        let at_birth = is_new(piece) || !piece.labels.is_empty();
        all.extend(
            field_topics(piece, Aspect::ArcProperty)
                .into_iter()
                .map(|topic| Write { topic, at_birth }),
        );
    }
    all.extend(Write::everything(true).filter(|_| !template.fetches.is_empty()));
    all
}
