//! XML as a tree of elements and attributes, with an arc across it for each IDREF.

mod dtd;
mod entities;
mod events;
pub(super) mod graphml;
#[cfg(feature = "html")]
pub(super) mod html;
mod names;
mod omitted;
mod plain;
mod relay;

use dtd::{AttributeType, Dtd};
use events::Attribute;
pub(super) use events::{Handler, Tag};
use names::Names;
use quick_xml::events::Event;

use super::error::Fault;
use super::ids::{Id, Ids};
use super::source::Source;
use crate::terminal::cite;
use crate::{Builder, NodeId, Step, Symbol, Text};

/// Every name in a namespace keeps a copy of it.
const MAX_NAMESPACE: usize = 1024;

pub(super) fn read(source: &Source<'_>, builder: &mut Builder) -> Result<(), Fault> {
    let dtd = Dtd::read(source)?;
    let mut tree = Tree::new(source, &dtd, builder, "xml:id");
    relay::walk(source, &dtd, &mut tree)?;
    if source.settings.tells_omissions {
        omitted::report(source)?;
    }
    tree.finish()
}

/// Shows the tags and texts of a document to `handler`.
pub(super) fn walk(source: &Source<'_>, handler: &mut impl Handler) -> Result<(), Fault> {
    relay::walk(source, &Dtd::read(source)?, handler)
}

/// The local name of the root element.
pub(super) fn root_name(text: &str) -> Option<String> {
    let mut reader = quick_xml::Reader::from_str(text);
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) => return Some(local(tag.name().0).to_owned()),
            Event::Eof => return None,
            _ => {}
        }
    }
}

fn local(name: &str) -> &str {
    name.rsplit_once(':').map_or(name, |(_, local)| local)
}

/// An element whose end is still to come.
struct Open {
    node: NodeId,
    /// Where in the content its first non-blank text starts, that of its descendants included.
    text_start: Option<usize>,
    has_own_text: bool,
    /// The length of `outer_siblings` when it started.
    outer_siblings: usize,
}

/// The children of one parent that have one name.
#[derive(Clone, Copy)]
struct Siblings {
    parent: NodeId,
    first: NodeId,
    count: u32,
}

/// An IDREF or IDREFS attribute, to be followed once every ID is known.
struct Reference {
    element: NodeId,
    name: Symbol,
    ids: String,
    offset: usize,
}

struct Tree<'a> {
    source: &'a Source<'a>,
    names: Names<'a>,
    builder: &'a mut Builder,
    open: Vec<Open>,
    /// By name, the latest run of siblings.
    siblings: Vec<Option<Siblings>>,
    /// The runs that the children of open elements have displaced.
    outer_siblings: Vec<(Symbol, Option<Siblings>)>,
    /// All text in document order. An element's value is a stretch of it, so nested elements
    /// share their text and memory stays linear.
    content: String,
    /// The end of the last non-blank text.
    content_end: usize,
    /// The offset that `content` will have among the text of the object, which must not grow till then.
    base: usize,
    attribute_text: String,
    /// The node of each attribute, and the end of its part of `attribute_text`.
    attributes: Vec<(NodeId, usize)>,
    keys: Vec<(NodeId, Text)>,
    /// The attribute that is an ID without being declared.
    id_name: &'static str,
    ids: Ids,
    references: Vec<Reference>,
}

impl Handler for Tree<'_> {
    fn start(&mut self, tag: &Tag<'_>) -> Result<(), Fault> {
        for attribute in tag.attributes {
            if let Some(prefix) = Names::declared(attribute) {
                if attribute.value.len() > MAX_NAMESPACE {
                    let cause = format!("this namespace is longer than {MAX_NAMESPACE} bytes");
                    return Err(Fault::at(attribute.offset, cause));
                }
                self.names.bind(prefix, &attribute.value, self.open.len());
            }
        }
        let (name, types) = self.names.element(tag.name, self.builder);
        let node = self.builder.push_node(Some(name));
        self.builder.reserve_value(node);
        self.source.place_node(self.builder, node, tag.offset);
        let step = match self.open.last() {
            None => Step::Root(self.builder.symbol(&format!("/{}", tag.name))),
            Some(&Open { node: parent, .. }) => {
                self.builder.push_arc(parent, Some(name), node);
                Step::Element(parent, self.position(parent, name, node))
            }
        };
        self.builder.set_step(node, step);
        let outer_siblings = self.outer_siblings.len();
        self.open.push(Open { node, text_start: None, has_own_text: false, outer_siblings });
        for attribute in tag.attributes.iter().filter(|x| Names::declared(x).is_none()) {
            let (name, offset) =
                (self.names.attribute(attribute.name, self.builder), attribute.offset);
            let kind = types.and_then(|types| types.get(attribute.name)).copied();
            if kind == Some(AttributeType::References) {
                let ids = attribute.value.to_string();
                self.references.push(Reference { element: node, name, ids, offset });
                continue;
            }
            if kind == Some(AttributeType::Id) || attribute.name == self.id_name {
                self.identify(node, attribute);
            }
            let leaf = self.attribute(node, name, &attribute.value);
            self.source.place_node(self.builder, leaf, offset);
        }
        Ok(())
    }

    #[inline]
    fn text(&mut self, text: &str) {
        let blank = text.len() - text.trim_ascii_start().len();
        if let Some(top) = self.open.last_mut().filter(|_| blank < text.len()) {
            top.has_own_text = true;
            top.text_start.get_or_insert(self.content.len() + blank);
            self.content_end = self.content.len() + text.trim_ascii_end().len();
        }
        self.content.push_str(text);
    }

    #[inline]
    fn end(&mut self) -> Result<(), Fault> {
        let Some(ended) = self.open.pop() else { return Ok(()) };
        if let (Some(start), true) = (ended.text_start, ended.has_own_text) {
            self.builder
                .set_untyped_stretch(ended.node, self.base + start..self.base + self.content_end);
        }
        if let Some(parent) = self.open.last_mut() {
            parent.text_start = parent.text_start.or(ended.text_start);
        }
        for &(name, run) in &self.outer_siblings[ended.outer_siblings..] {
            self.siblings[name.0 as usize] = run;
        }
        self.outer_siblings.truncate(ended.outer_siblings);
        self.names.leave(self.open.len());
        Ok(())
    }
}

impl<'a> Tree<'a> {
    fn new(
        source: &'a Source<'a>,
        dtd: &'a Dtd,
        builder: &'a mut Builder,
        id_name: &'static str,
    ) -> Self {
        Self {
            source,
            names: Names::new(dtd),
            base: builder.text_len(),
            builder,
            open: Vec::new(),
            siblings: Vec::new(),
            outer_siblings: Vec::new(),
            content: String::new(),
            content_end: 0,
            attribute_text: String::new(),
            attributes: Vec::new(),
            keys: Vec::new(),
            id_name,
            ids: Ids::default(),
            references: Vec::new(),
        }
    }

    /// The place of `node` among the siblings of its name. The first counts as 1 only once there
    /// is a second, so that the path of an only child has no index.
    fn position(&mut self, parent: NodeId, name: Symbol, node: NodeId) -> u32 {
        let at = name.0 as usize;
        if at >= self.siblings.len() {
            self.siblings.resize(at + 1, None);
        }
        match &mut self.siblings[at] {
            Some(run) if run.parent == parent => {
                if run.count == 1 {
                    self.builder.set_step(run.first, Step::Element(parent, 1));
                }
                run.count = run.count.saturating_add(1);
                run.count
            }
            other => {
                let run = Siblings { parent, first: node, count: 1 };
                self.outer_siblings.push((name, other.replace(run)));
                0
            }
        }
    }

    fn identify(&mut self, element: NodeId, attribute: &Attribute<'_>) {
        let id = attribute.value.trim_ascii();
        if self.ids.insert(Id::from(id), element) {
            self.keys.push((element, id.into()));
        } else {
            let cause = format!("an earlier element has the ID {}, and keeps it", cite(id));
            self.source.warn(Fault::at(attribute.offset, cause));
        }
    }

    fn attribute(&mut self, element: NodeId, name: Symbol, value: &str) -> NodeId {
        let node = self.builder.push_node(None);
        self.builder.reserve_value(node);
        self.builder.push_arc(element, Some(name), node);
        self.builder.set_step(node, Step::Attribute(element, name));
        self.attribute_text.push_str(value);
        self.attributes.push((node, self.attribute_text.len()));
        node
    }

    fn finish(mut self) -> Result<(), Fault> {
        for Reference { element, name, ids, offset } in std::mem::take(&mut self.references) {
            for id in ids.split_ascii_whitespace() {
                self.source.tick()?;
                if let Some(target) = self.ids.get(Id::from(id)) {
                    let arc = self.builder.push_arc(element, Some(name), target);
                    self.source.place_arc(self.builder, arc, offset);
                } else {
                    let cause = format!("no element has the ID {}, so it stays text", cite(id));
                    self.source.warn(Fault::at(offset, cause));
                    let leaf = self.attribute(element, name, id);
                    self.source.place_node(self.builder, leaf, offset);
                }
            }
        }
        self.builder.adopt_text(self.content);
        let (base, mut start) = (self.builder.adopt_text(self.attribute_text), 0);
        for (node, end) in self.attributes {
            self.builder
                .set_untyped_stretch(node, base + std::mem::replace(&mut start, end)..base + end);
        }
        self.keys.iter().for_each(|(node, key)| self.builder.set_text_key(*node, key, true));
        Ok(())
    }
}
