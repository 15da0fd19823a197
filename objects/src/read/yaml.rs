//! YAML, as the tree that its JSON would give. An alias is an arc to the node of its anchor.

use std::borrow::Cow;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use saphyr_parser::{Event, Marker, Parser, ScalarStyle, ScanError, Tag};

use super::Source;
use super::error::Fault;
use super::types::Type;
use crate::{Builder, NodeId, Step, Symbol, Temporal, Value};

/// Several documents are the items of one array, as the lines of JSON Lines are.
pub(super) fn read(source: &Source<'_>, builder: &mut Builder) -> Result<(), Fault> {
    let (root, spelling, item) =
        (builder.push_node(None), builder.symbol(""), builder.symbol("item"));
    builder.set_step(root, Step::Root(spelling));
    builder.set_position(root, 1, 1);
    let (open, members, anchors, at) = Default::default();
    let mut tree = Tree { source, builder, root, item, open, members, anchors, at };
    if has_several_documents(source)? {
        tree.open.push(Open::new(root, Kind::Documents, 0, 0));
    }
    for event in Parser::new_from_str(source.text) {
        source.tick()?;
        let (event, span) = event.map_err(|error| refusal(source, &error))?;
        tree.at = span.start;
        tree.take(event)?;
    }
    Ok(())
}

fn has_several_documents(source: &Source<'_>) -> Result<bool, Fault> {
    if !["\n---", "\r---", "\n...", "\r..."].iter().any(|mark| source.text.contains(mark)) {
        return Ok(false);
    }
    let (mut documents, mut starts) = (0, false);
    for (event, _) in Parser::new_from_str(source.text).map_while(Result::ok) {
        source.tick()?;
        documents += usize::from(starts && !is_nothing(&event));
        starts = matches!(event, Event::DocumentStart(_));
        if documents > 1 {
            break;
        }
    }
    Ok(documents > 1)
}

/// What the parser gives for a document without content, as after a last `---`.
fn is_nothing(event: &Event<'_>) -> bool {
    matches!(event, Event::Scalar(text, ScalarStyle::Plain, 0, None) if matches!(&**text, "" | "~"))
}

fn offset(source: &Source<'_>, marker: Marker) -> usize {
    let ends = source.text.match_indices(char::from(source.line_end)).map(|(at, _)| at + 1);
    let line = [0].into_iter().chain(ends).nth(marker.line().saturating_sub(1));
    let rest = &source.text[line.unwrap_or(source.text.len())..];
    source.text.len() - rest.len()
        + rest.char_indices().nth(marker.col()).map_or(rest.len(), |own| own.0)
}

fn refusal(source: &Source<'_>, error: &ScanError) -> Fault {
    let cause = match error.info() {
        "recursion limit exceeded" => "brackets nest more than 255 deep".into(),
        other => other.replace(char::is_control, " "),
    };
    Fault::at(offset(source, *error.marker()), cause)
}

/// An arc that leaves a map or an array. An empty array under a member has no end.
type Member = (Symbol, Option<NodeId>);

#[derive(Clone)]
enum Anchor {
    Scalar(NodeId, Rc<str>),
    Key(Rc<str>),
    /// Its members are known once it has ended.
    Map(NodeId, Option<Rc<[Member]>>),
    /// One under a member has no node.
    Array(Option<NodeId>, Option<Rc<[Member]>>),
}

#[derive(Clone, Copy)]
enum Kind {
    Documents,
    Array,
    /// With the name and the place of the member whose value comes next.
    Map(Option<(Symbol, Marker)>),
    /// The array under a member. Its items hang from the map.
    Member(Symbol),
    /// What follows `<<`: one alias, or an array of them.
    Merge {
        is_array: bool,
    },
}

struct Open {
    node: NodeId,
    kind: Kind,
    anchor: usize,
    /// Where its members start in [`Tree::members`].
    start: usize,
    entries: u32,
    merged: Vec<(Rc<[Member]>, Marker)>,
}

impl Open {
    fn new(node: NodeId, kind: Kind, anchor: usize, start: usize) -> Self {
        Self { node, kind, anchor, start, entries: 0, merged: Vec::new() }
    }
}

struct Tree<'a> {
    source: &'a Source<'a>,
    builder: &'a mut Builder,
    root: NodeId,
    item: Symbol,
    open: Vec<Open>,
    members: Vec<Member>,
    anchors: HashMap<usize, Anchor>,
    at: Marker,
}

impl Tree<'_> {
    fn fault(&self, cause: &str) -> Fault {
        Fault::at(offset(self.source, self.at), cause)
    }

    fn take(&mut self, event: Event<'_>) -> Result<(), Fault> {
        match (self.open.last().map(|top| top.kind), event) {
            (_, Event::MappingEnd | Event::SequenceEnd) => self.close(),
            (None | Some(Kind::Documents), event) if is_nothing(&event) => Ok(()),
            (Some(Kind::Map(None)), event) => self.key(event),
            (Some(Kind::Merge { is_array }), event) => self.merge(&event, is_array),
            (_, Event::Alias(anchor)) => self.alias(anchor),
            (_, Event::Scalar(text, style, anchor, tag)) => {
                let node = self.child(tag.as_deref());
                self.builder.state_value(node, scalar(&text, style, tag.as_deref()));
                self.anchors
                    .extend((anchor > 0).then(|| (anchor, Anchor::Scalar(node, (*text).into()))));
                Ok(())
            }
            (Some(Kind::Map(Some((name, _)))), Event::SequenceStart(anchor, tag)) => {
                let (map, ..) = self.next_place();
                if tag.is_some_and(|tag| !tag.is_yaml_core_schema()) {
                    self.source
                        .warn_with(|| self.fault("an array has no node, so its tag is left out"));
                }
                self.begin(map, Kind::Member(name), anchor, Anchor::Array(None, None))
            }
            (_, Event::SequenceStart(anchor, tag)) => {
                let node = self.child(tag.as_deref());
                self.begin(node, Kind::Array, anchor, Anchor::Array(Some(node), None))
            }
            (_, Event::MappingStart(anchor, tag)) => {
                let node = self.child(tag.as_deref());
                self.begin(node, Kind::Map(None), anchor, Anchor::Map(node, None))
            }
            _ => Ok(()),
        }
    }

    fn begin(&mut self, node: NodeId, kind: Kind, id: usize, anchor: Anchor) -> Result<(), Fault> {
        self.anchors.extend((id > 0).then_some((id, anchor)));
        self.open.push(Open::new(node, kind, id, self.members.len()));
        Ok(())
    }

    fn key(&mut self, event: Event<'_>) -> Result<(), Fault> {
        let name: Cow<'_, str> = match event {
            Event::Scalar(text, ScalarStyle::Plain, ..) if text == "<<" => {
                self.open.push(Open::new(self.root, Kind::Merge { is_array: false }, 0, 0));
                return Ok(());
            }
            Event::Scalar(text, _, anchor, _) => {
                self.anchors.extend((anchor > 0).then(|| (anchor, Anchor::Key((*text).into()))));
                text
            }
            Event::Alias(id)
                if matches!(self.anchors.get(&id), Some(Anchor::Scalar(..) | Anchor::Key(_))) =>
            {
                let (Anchor::Scalar(_, text) | Anchor::Key(text)) = &self.anchors[&id] else {
                    return Ok(());
                };
                self.grow(text.len())?;
                text.to_string().into()
            }
            _ => {
                let fault = self.fault("this key is a map or an array, which cannot be a label");
                return Err(
                    fault.remedy("if it is a template such as {{ name }}, put quotes around it")
                );
            }
        };
        let kind = Kind::Map(Some((self.builder.symbol(&name), self.at)));
        self.open.last_mut().into_iter().for_each(|top| top.kind = kind);
        Ok(())
    }

    fn grow(&self, amount: usize) -> Result<(), Fault> {
        let grown = self.source.grow(amount, "aliases", 0);
        grown.map_err(|fault| fault.moved(offset(self.source, self.at)))
    }

    /// The parent, the label, the step and the position of the value that comes next.
    fn next_place(&mut self) -> (NodeId, Symbol, Step, Marker) {
        let last = self.open.len() - 1;
        let Open { node, kind, entries, .. } = &mut self.open[last];
        let index = std::mem::replace(entries, entries.saturating_add(1));
        match *kind {
            Kind::Map(Some((name, at))) => {
                *kind = Kind::Map(None);
                (*node, name, Step::Member(*node), at)
            }
            Kind::Member(name) => (*node, name, Step::MemberItem(*node, index), self.at),
            _ => (*node, self.item, Step::Item(*node, index), self.at),
        }
    }

    fn child(&mut self, tag: Option<&Tag>) -> NodeId {
        let mut node = self.root;
        if !self.open.is_empty() {
            let (parent, name, step, at) = self.next_place();
            node = self.builder.push_node(Some(name));
            self.builder.push_arc(parent, Some(name), node);
            self.builder.set_step(node, step);
            self.builder.set_position(node, at.line() as u32, at.col() as u32 + 1);
            self.members.push((name, Some(node)));
        }
        if let Some(Tag { handle, suffix }) = tag.filter(|tag| !tag.is_yaml_core_schema()) {
            self.builder.set_property(node, "tag", format!("{handle}{suffix}"));
        }
        node
    }

    fn share(&mut self, parent: NodeId, (name, end): Member, at: Marker) -> Result<(), Fault> {
        /// An arc counts as this many bytes.
        const COST: usize = 4;
        self.grow(COST)?;
        self.members.push((name, end));
        match end {
            None => self.builder.add_empty_array(parent, Some(name)),
            Some(end) => {
                let arc = self.builder.push_arc(parent, Some(name), end);
                self.builder.set_arc_position(arc, at.line() as u32, at.col() as u32 + 1);
                self.builder.add_label(end, name);
            }
        }
        Ok(())
    }

    fn alias(&mut self, id: usize) -> Result<(), Fault> {
        let anchor = self.anchors.get(&id).cloned().filter(|_| !self.open.is_empty());
        let is_member = matches!(self.open.last(), Some(Open { kind: Kind::Map(_), .. }));
        match anchor.ok_or_else(|| self.fault("this alias has no anchor"))? {
            Anchor::Key(text) => {
                self.grow(text.len())?;
                let node = self.child(None);
                self.builder.set_text_value(node, &text, false);
                Ok(())
            }
            Anchor::Array(_, Some(items)) if is_member => {
                let (parent, name, _, at) = self.next_place();
                let ends = items.iter().map(|item| item.1).chain(items.is_empty().then_some(None));
                ends.into_iter().try_for_each(|end| self.share(parent, (name, end), at))
            }
            Anchor::Array(None, Some(items)) => {
                let (node, start) = (self.child(None), self.members.len());
                let mut ends = items.iter().filter_map(|item| item.1);
                ends.try_for_each(|end| self.share(node, (self.item, Some(end)), self.at))?;
                self.members.truncate(start);
                self.anchors.insert(id, Anchor::Array(Some(node), Some(items)));
                Ok(())
            }
            Anchor::Array(None, None) => {
                Err(self.fault("this array holds itself, but has no node to point at"))
            }
            Anchor::Scalar(node, _) | Anchor::Map(node, _) | Anchor::Array(Some(node), _) => {
                let (parent, name, _, at) = self.next_place();
                self.share(parent, (name, Some(node)), at)
            }
        }
    }

    fn merge(&mut self, event: &Event<'_>, is_array: bool) -> Result<(), Fault> {
        let top = self.open.len() - 1;
        let anchor = if let Event::Alias(id) = event { self.anchors.get(id) } else { None };
        match (event, anchor) {
            (Event::SequenceStart(..), _) if !is_array => {
                self.open[top].kind = Kind::Merge { is_array: true }
            }
            (_, Some(Anchor::Map(_, Some(members)))) => {
                self.open[top - 1].merged.push((Rc::clone(members), self.at));
                self.open.truncate(top + usize::from(is_array));
            }
            _ => {
                return Err(self.fault(
                    "`<<` takes the alias of a map that has ended, or an array of such aliases",
                ));
            }
        }
        Ok(())
    }

    fn close(&mut self) -> Result<(), Fault> {
        let Some(Open { node, kind, anchor, start, entries, merged }) = self.open.pop() else {
            return Ok(());
        };
        // A map's own members come first, and then those of the first map that was merged.
        let (mut taken, mut seen) = (HashSet::default(), start);
        for (members, at) in merged {
            self.grow(members.len())?;
            taken.extend(self.members[seen..].iter().map(|member| member.0));
            seen = self.members.len();
            let mut new = members.iter().filter(|member| !taken.contains(&member.0));
            new.try_for_each(|&member| self.share(node, member, at))?;
        }
        if let Some(Anchor::Map(_, members) | Anchor::Array(_, members)) =
            self.anchors.get_mut(&anchor)
        {
            *members = Some(self.members[start..].into());
        }
        match kind {
            Kind::Member(name) if entries == 0 => return self.share(node, (name, None), self.at),
            Kind::Array if entries == 0 => self.builder.add_empty_array(node, None),
            Kind::Member(_) | Kind::Merge { .. } => {}
            _ => self.members.truncate(start),
        }
        Ok(())
    }
}

/// The core schema of YAML 1.2. What the versions of YAML disagree on, such as `010` and dates, is
/// untyped.
fn scalar(text: &str, style: ScalarStyle, tag: Option<&Tag>) -> Value {
    let stated = tag.filter(|tag| tag.is_yaml_core_schema()).map(|tag| tag.suffix.as_str());
    if matches!(stated, Some("str" | "binary")) || stated.is_none() && style != ScalarStyle::Plain {
        return text.into();
    }
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let radix = |prefix, radix| {
        let digits = text.strip_prefix(prefix).filter(|rest| !rest.starts_with(['-', '+']))?;
        i64::from_str_radix(digits, radix).ok().map(Value::Int)
    };
    match text {
        "" | "~" | "null" | "Null" | "NULL" => Value::Null,
        "true" | "True" | "TRUE" => true.into(),
        "false" | "False" | "FALSE" => false.into(),
        ".nan" | ".NaN" | ".NAN" => f64::NAN.into(),
        _ if matches!(digits, ".inf" | ".Inf" | ".INF") => {
            if text.starts_with('-') { f64::NEG_INFINITY } else { f64::INFINITY }.into()
        }
        _ if !digits.starts_with(|c: char| c.is_ascii_digit() || c == '.') => text.into(),
        _ if matches!(digits.as_bytes(), [b'0', b'0'..=b'9', ..])
            && Value::read_number(text).is_some() =>
        {
            Value::untyped(text)
        }
        _ if Temporal::parse(text).is_some() => Value::untyped(text),
        _ => (radix("0x", 16).or_else(|| radix("0o", 8)))
            .or_else(|| Type::Int.read(text).filter(|_| stated != Some("float")))
            .or_else(|| {
                text.parse().ok().map(|float: f64| {
                    if float.is_finite() { float.into() } else { Value::untyped(text) }
                })
            })
            .unwrap_or_else(|| text.into()),
    }
}
