//! An object as XML: the reverse of reading XML as a tree. A DTD declares the arcs across it.

mod element;
mod names;

use std::collections::BTreeSet;
use std::io::{self, Write};

use element::{Child, Element, Plan};
use foldhash::HashMap;
use names::{Name, escaped_content};
pub(super) use names::{clean, escaped};

use super::Losses;
use super::forest::indent;
use crate::{NodeRef, Object, Step};

pub(super) fn write(object: &Object, out: &mut dyn Write, losses: &Losses) -> io::Result<()> {
    let (store, plan) = (object.store(), Plan::new(object, losses));
    let roots: Vec<_> = (plan.forest.roots.iter())
        .map(|&root| (root, store.node_labels(root.id.0).first().copied()))
        .collect();
    let (top, node) = match roots[..] {
        [(root, None)] => {
            (Element { name: Name::plain("root"), ..plan.element(roots[0], losses) }, Some(root))
        }
        [(root, _)] => (plan.element(roots[0], losses), Some(root)),
        _ => {
            (Element { name: Name::plain("graph"), attributes: Vec::new(), children: roots }, None)
        }
    };
    write!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    declare(&plan, &top, out)?;
    let mut writer = Writer {
        out,
        losses,
        open: Vec::new(),
        bound: HashMap::default(),
        firsts: first_texts(object),
    };
    writer.start(top, node)?;
    while let Some(top) = writer.open.last_mut() {
        match top.children.next() {
            Some(child) => writer.start(plan.element(child, losses), Some(child.0))?,
            None => writer.end()?,
        }
    }
    writeln!(writer.out)
}

fn declare<'a>(plan: &Plan<'a>, top: &Element<'a>, out: &mut dyn Write) -> io::Result<()> {
    let (mut lines, mut rest, unheard) =
        (BTreeSet::new(), Vec::<Child<'a>>::new(), Losses::default());
    let mut see = |element: &Element<'a>, rest: &mut Vec<Child<'a>>| {
        for (own, kind) in element.attributes.iter().filter_map(|own| Some((own, own.declared?))) {
            lines.insert(format!(
                "  <!ATTLIST {} {} {kind} #IMPLIED>\n",
                element.name.written, own.name.written
            ));
        }
        rest.extend(&element.children);
    };
    see(top, &mut rest);
    while let Some(child) = rest.pop() {
        see(&plan.element(child, &unheard), &mut rest);
    }
    if lines.is_empty() {
        Ok(())
    } else {
        write!(out, "\n<!DOCTYPE {} [\n{}]>", top.name.written, String::from_iter(lines))
    }
}

/// For each element that was read from XML, the first value at or below it.
fn first_texts(object: &Object) -> Vec<Option<&str>> {
    let store = object.store();
    let own = |node: u32| store.arena.text(store.values.get(node));
    let mut firsts = vec![None; store.node_count()];
    for node in (0..store.node_count() as u32).rev() {
        if let Some(Step::Element(parent, _)) = store.steps.get(node) {
            firsts[node as usize] = own(node).or(firsts[node as usize]);
            firsts[parent.index()] = firsts[node as usize].or(firsts[parent.index()]);
        }
    }
    firsts
}

struct Open<'a> {
    name: Name<'a>,
    children: std::vec::IntoIter<Child<'a>>,
    /// What is left of its value, which holds the text of its children too.
    text: Option<&'a str>,
    /// The place of the nearest open element that has such text. Inside it no space may be added.
    mixed: Option<usize>,
    /// The prefixes that it binds, and what they stood for before.
    hidden: Vec<(String, &'a str)>,
}

struct Writer<'a, 'b> {
    out: &'b mut dyn Write,
    losses: &'b Losses,
    open: Vec<Open<'a>>,
    bound: HashMap<String, &'a str>,
    firsts: Vec<Option<&'a str>>,
}

impl<'a> Writer<'a, '_> {
    fn content(&mut self, text: &str) -> io::Result<()> {
        self.out.write_all(escaped_content(text, self.losses).as_bytes())
    }

    /// Writes the text of an enclosing element that comes before `node`.
    fn lead(&mut self, mixed: usize, node: NodeRef<'a>) -> io::Result<()> {
        let (rest, first) =
            (self.open[mixed].text.unwrap_or_default(), self.firsts[node.id.index()]);
        let Some((first, at)) = first.and_then(|first| Some((first, rest.find(first)?))) else {
            self.losses.note(
                "the place of a child in the text of its parent is not known",
                Vec::from_iter(node.labels()).join(" "),
            );
            return Ok(());
        };
        let is_own = !node.object.store().values.get(node.id.0).is_null();
        self.open[mixed].text = Some(&rest[at + if is_own { first.len() } else { 0 }..]);
        self.content(&rest[..at])
    }

    fn start(&mut self, element: Element<'a>, node: Option<NodeRef<'a>>) -> io::Result<()> {
        let Element { name, attributes, children } = element;
        let (mut mixed, mut hidden) =
            (self.open.last().and_then(|top| top.mixed), Vec::<(String, _)>::new());
        match mixed.zip(node) {
            Some((mixed, node)) => self.lead(mixed, node)?,
            None => self.out.write_all(indent(self.open.len()).as_bytes())?,
        }
        write!(self.out, "<{}", name.written)?;
        let prefixed =
            attributes.iter().map(|own| &own.name).filter(|own| !own.prefix().is_empty());
        let mut used = Vec::new();
        for own in [&name].into_iter().chain(prefixed).filter(|own| own.prefix() != "xml") {
            let (prefix, old) =
                (own.prefix(), self.bound.get(own.prefix()).copied().unwrap_or_default());
            if old != own.namespace && used.contains(&prefix) {
                self.losses.note("names lose their namespaces", &own.written);
            } else if old != own.namespace {
                let colon = if prefix.is_empty() { "" } else { ":" };
                write!(
                    self.out,
                    " xmlns{colon}{prefix}=\"{}\"",
                    escaped(own.namespace, self.losses)
                )?;
                self.bound.insert(prefix.to_owned(), own.namespace);
                hidden.push((prefix.to_owned(), old));
            }
            used.extend(Some(prefix).filter(|prefix| !used.contains(prefix)));
        }
        for own in &attributes {
            write!(self.out, " {}=\"{}\"", own.name.written, escaped(&own.text, self.losses))?;
        }
        let valued = node.filter(|node| !node.object.store().values.get(node.id.0).is_absent());
        if valued.is_none() && children.is_empty() {
            self.bound.extend(hidden);
            return self.out.write_all(b"/>");
        }
        self.out.write_all(b">")?;
        let mut text = None;
        if let Some(node) = valued {
            let (store, id) = (node.object.store(), node.id.0);
            text = store.arena.text(store.values.get(id));
            if text.is_none() {
                self.content(&element::text(node.value(), node.object, self.losses))?;
            }
            if store.steps.get(id).is_none() {
                self.content(text.take().unwrap_or_default())?;
            }
            mixed = Some(self.open.len());
        }
        self.open.push(Open { name, children: children.into_iter(), text, mixed, hidden });
        Ok(())
    }

    fn end(&mut self) -> io::Result<()> {
        let Some(Open { name, text, mixed, hidden, .. }) = self.open.pop() else { return Ok(()) };
        self.bound.extend(hidden);
        self.content(text.unwrap_or_default())?;
        write!(
            self.out,
            "{}</{}>",
            if mixed.is_some() { "" } else { indent(self.open.len()) },
            name.written
        )
    }
}
