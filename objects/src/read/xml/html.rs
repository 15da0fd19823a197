//! HTML: the tree that a browser would build, read as if it were XML.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};

use html5ever::tendril::{StrTendril, TendrilSink};
use html5ever::tree_builder::{ElementFlags, NodeOrText, QuirksMode, TreeBuilderOpts, TreeSink};
use html5ever::{ParseOpts, QualName, local_name, ns};

use super::Tree;
use super::dtd::Dtd;
use super::events::{Attribute, Handler, Tag};
use crate::Builder;
use crate::read::Source;
use crate::read::error::Fault;
use crate::read::unpack::inner_name;

/// The parser searches all open elements for most tags. Browsers stop nesting at 512.
const MAX_DEPTH: usize = 2048;
/// Limits are looked at after at most this many bytes.
const MAX_PIECE: usize = 1 << 14;
/// An element or attribute counts as this many bytes towards the limit on growth.
const ELEMENT_COST: usize = 8;

pub(in crate::read) fn read(source: &Source<'_>, builder: &mut Builder) -> Result<(), Fault> {
    let (page, text) = (Page::new(source.text), source.text);
    let tree_builder = TreeBuilderOpts { scripting_enabled: false, ..TreeBuilderOpts::default() };
    let mut parser =
        html5ever::parse_document(&page, ParseOpts { tree_builder, ..ParseOpts::default() });
    let is_xhtml = text.trim_ascii_start().starts_with("<?xml")
        || inner_name(source.name).to_ascii_lowercase().ends_with(".xhtml");
    // The parser does not say where an element is, so it is given one tag at a time.
    let mut start = 0;
    while start < text.len() {
        let next =
            memchr::memchr(b'<', &text.as_bytes()[start + 1..text.len().min(start + MAX_PIECE)]);
        let end = next.map_or(start + MAX_PIECE, |at| start + 1 + at).min(text.len());
        let end = (end..text.len()).find(|&at| text.is_char_boundary(at)).unwrap_or(text.len());
        page.tags.borrow_mut().push(start);
        let piece = &text[start..end];
        parser.process(
            is_xhtml.then(|| with_end_tag(piece)).flatten().as_deref().unwrap_or(piece).into(),
        );
        source.grow(ELEMENT_COST * page.made.take(), "tags that are never closed", start)?;
        if page.is_too_deep.get() {
            let fault = Fault::at(start, format!("elements nest more than {MAX_DEPTH} deep"));
            return Err(fault.remedy("look for tags that are never closed"));
        }
        start = end;
    }
    parser.finish();

    let (dtd, nodes) = (Dtd::none(source), page.nodes.into_inner());
    let mut tree = Tree::new(source, &dtd, builder, "id");
    let (mut open, mut offset) = (vec![nodes[0].children.iter()], 0);
    while let Some(children) = open.last_mut() {
        source.tick()?;
        match children.next() {
            Some(NodeOrText::AppendText(text)) => tree.text(text),
            Some(NodeOrText::AppendNode(element)) => {
                let node = &nodes[element.id];
                // An element that the parser has moved must not take the positions backwards.
                offset = node.offset.max(offset);
                let attributes = node.attributes.iter();
                let attributes: Vec<_> = attributes
                    .map(|own| Attribute {
                        name: &own.name.local,
                        value: (*own.value).into(),
                        offset,
                    })
                    .collect();
                tree.start(&Tag { name: &element.name.local, offset, attributes: &attributes })?;
                open.push(node.children.iter());
            }
            None => {
                open.pop();
                tree.end()?;
            }
        }
    }
    tree.finish()
}

/// In XHTML, `<title/>` is empty, whereas in HTML it takes in all that follows.
fn with_end_tag(piece: &str) -> Option<String> {
    let name = piece
        .strip_prefix('<')?
        .split(|c: char| c.is_ascii_whitespace() || matches!(c, '/' | '>'))
        .next()?;
    let mut quote = None;
    let (end, _) = piece.char_indices().find(|&(_, c)| {
        quote = match quote {
            None => Some(c).filter(|c| matches!(c, '"' | '\'')),
            open => open.filter(|&open| open != c),
        };
        quote.is_none() && c == '>'
    })?;
    // `</br>` is a second line break. The parser passes over the end tags of other void elements.
    let tag = piece[..end]
        .strip_suffix('/')
        .filter(|_| name.starts_with(char::is_alphabetic) && !name.eq_ignore_ascii_case("br"))?;
    Some(format!("{tag}></{name}{}", &piece[end..]))
}

#[derive(Clone)]
struct Handle {
    id: usize,
    name: QualName,
}

/// The id of every comment, none of which enters the tree.
const COMMENT: usize = usize::MAX;

#[derive(Default)]
struct Node {
    parent: Option<usize>,
    depth: usize,
    offset: usize,
    attributes: Vec<html5ever::Attribute>,
    children: Vec<NodeOrText<Handle>>,
}

struct Page<'a> {
    text: &'a str,
    /// The document comes first.
    nodes: RefCell<Vec<Node>>,
    /// Where the pieces since the last element start.
    tags: RefCell<Vec<usize>>,
    made: Cell<usize>,
    is_too_deep: Cell<bool>,
}

fn nameless(id: usize) -> Handle {
    Handle { id, name: QualName::new(None, ns!(), local_name!("")) }
}

impl<'a> Page<'a> {
    fn new(text: &'a str) -> Self {
        let (tags, made, is_too_deep) = Default::default();
        Self { text, nodes: vec![Node::default()].into(), tags, made, is_too_deep }
    }

    /// The parent of a node, and its place among the children.
    fn place(&self, id: usize) -> Option<(usize, usize)> {
        let nodes = self.nodes.borrow();
        let parent = nodes.get(id)?.parent?;
        let is_it = |child: &NodeOrText<Handle>| matches!(child, NodeOrText::AppendNode(own) if own.id == id);
        Some((parent, nodes[parent].children.iter().rposition(is_it)?))
    }

    fn insert(&self, parent: usize, at: Option<usize>, child: NodeOrText<Handle>) {
        let nodes = &mut *self.nodes.borrow_mut();
        if let NodeOrText::AppendNode(Handle { id, .. }) = child {
            let depth = nodes[parent].depth + 1;
            let Some(node) = nodes.get_mut(id) else { return };
            (node.parent, node.depth) = (Some(parent), depth);
            self.is_too_deep.set(self.is_too_deep.get() || depth > MAX_DEPTH);
        }
        let children = &mut nodes[parent].children;
        children.insert(at.unwrap_or(children.len()), child);
    }
}

impl TreeSink for &Page<'_> {
    type Handle = Handle;
    type Output = ();
    type ElemName<'a>
        = &'a QualName
    where
        Self: 'a;

    fn finish(self) {}

    fn parse_error(&self, _: Cow<'static, str>) {}

    fn get_document(&self) -> Handle {
        nameless(0)
    }

    fn elem_name<'a>(&'a self, target: &'a Handle) -> &'a QualName {
        &target.name
    }

    fn create_element(
        &self,
        name: QualName,
        attributes: Vec<html5ever::Attribute>,
        _: ElementFlags,
    ) -> Handle {
        let (mut tags, mut nodes) = (self.tags.borrow_mut(), self.nodes.borrow_mut());
        let is_named = |at: &&usize| {
            self.text
                .get(**at + 1..**at + 1 + name.local.len())
                .is_some_and(|own| own.eq_ignore_ascii_case(&name.local))
        };
        let offset = tags.iter().rfind(is_named).or(tags.last()).copied().unwrap_or(0);
        let older = tags.len().saturating_sub(1);
        tags.drain(..older);
        self.made.set(
            self.made.get()
                + 1
                + attributes.iter().map(|own| 1 + own.value.len() / ELEMENT_COST).sum::<usize>(),
        );
        nodes.push(Node { offset, attributes, ..Node::default() });
        Handle { id: nodes.len() - 1, name }
    }

    fn create_comment(&self, _: StrTendril) -> Handle {
        nameless(COMMENT)
    }

    fn create_pi(&self, _: StrTendril, _: StrTendril) -> Handle {
        nameless(COMMENT)
    }

    fn append(&self, parent: &Handle, child: NodeOrText<Handle>) {
        self.insert(parent.id, None, child);
    }

    fn append_based_on_parent_node(
        &self,
        element: &Handle,
        before: &Handle,
        child: NodeOrText<Handle>,
    ) {
        match self.place(element.id) {
            Some(_) => self.append_before_sibling(element, child),
            None => self.append(before, child),
        }
    }

    fn append_before_sibling(&self, sibling: &Handle, child: NodeOrText<Handle>) {
        if let NodeOrText::AppendNode(moved) = &child {
            self.remove_from_parent(moved);
        }
        if let Some((parent, at)) = self.place(sibling.id) {
            self.insert(parent, Some(at), child);
        }
    }

    fn append_doctype_to_document(&self, _: StrTendril, _: StrTendril, _: StrTendril) {}

    fn get_template_contents(&self, target: &Handle) -> Handle {
        target.clone()
    }

    fn same_node(&self, a: &Handle, b: &Handle) -> bool {
        a.id == b.id
    }

    fn set_quirks_mode(&self, _: QuirksMode) {}

    fn add_attrs_if_missing(&self, target: &Handle, mut more: Vec<html5ever::Attribute>) {
        let attributes = &mut self.nodes.borrow_mut()[target.id].attributes;
        more.retain(|new| attributes.iter().all(|old| old.name != new.name));
        attributes.append(&mut more);
    }

    fn remove_from_parent(&self, target: &Handle) {
        if let Some((parent, at)) = self.place(target.id) {
            let mut nodes = self.nodes.borrow_mut();
            nodes[parent].children.remove(at);
            nodes[target.id].parent = None;
        }
    }

    fn reparent_children(&self, node: &Handle, new_parent: &Handle) {
        let children = std::mem::take(&mut self.nodes.borrow_mut()[node.id].children);
        children.into_iter().for_each(|child| self.append(new_parent, child));
    }

    fn allow_declarative_shadow_roots(&self, _: &Handle) -> bool {
        false
    }
}
