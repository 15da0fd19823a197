//! Links: a field whose value names another node becomes an arc to that node.

use std::collections::BTreeMap;
use std::path::Path;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::loader::Settings;
use super::source::MAX_WARNINGS;
use super::{Excerpt, Notice, ReadError};
use crate::copy::Fate;
use crate::terminal::cite;
use crate::{Builder, Name, NodeId, NodeRef, Object, Symbol, Value};

/// As the user wrote them: `customer` or `orders.customer`, and `id` or `customers.id`.
#[derive(Clone)]
pub(super) struct Link {
    pub field: String,
    pub key: Option<String>,
}

/// A field of the nodes that have some label, or of all.
struct Field {
    label: Option<Name>,
    name: Name,
}

/// One value of a field.
struct Occurrence<'a> {
    owner: NodeRef<'a>,
    name: Symbol,
    value: Value,
    /// In a document, the arc to the node that has the value.
    arc: Option<u32>,
}

impl Field {
    fn new(written: &str, object: &Object) -> Option<Self> {
        let known =
            |name: &str| Some(object.store().resolve(name)).filter(|own| !own.symbols().is_empty());
        let whole = known(written).map(|name| Self { label: None, name });
        let split = |(at, _)| {
            Some(Self { label: Some(known(&written[..at])?), name: known(&written[at + 1..])? })
        };
        whole.or_else(|| written.match_indices('.').find_map(split))
    }

    fn occurrences<'a>(&self, object: &'a Object) -> Vec<Occurrence<'a>> {
        let (store, mut found) = (object.store(), Vec::new());
        let fits =
            |node: &NodeRef<'_>| self.label.as_ref().is_none_or(|own| node.has_resolved_label(own));
        for owner in object.nodes().filter(fits) {
            for &name in self.name.symbols() {
                let cell =
                    store.node_properties.property(name).map(|own| own.column.get(owner.id.0));
                let value = cell.map(|cell| store.arena.load(cell)).unwrap_or_default();
                let members = value.as_list().unwrap_or(std::slice::from_ref(&value)).iter();
                found.extend(members.map(|value| Occurrence {
                    owner,
                    name,
                    value: value.clone(),
                    arc: None,
                }));
                let run = store.outgoing().run(owner.id.0, Some(name));
                for (&arc, &leaf) in run.arcs.iter().zip(run.neighbours) {
                    let value = object.node(NodeId(leaf)).value();
                    found.push(Occurrence { owner, name, value, arc: Some(arc) });
                }
                found.pop_if(|last| last.value.is_null());
            }
        }
        found.retain(|own| own.value.is_scalar() && !spelling(&own.value).is_empty());
        found
    }
}

impl<'a> Occurrence<'a> {
    fn holder(&self) -> NodeRef<'a> {
        self.arc.map_or(self.owner, |arc| self.owner.object.arc(crate::ArcId(arc)).target())
    }

    fn notice(&self, cause: String, remedy: Option<String>) -> Notice {
        let position = self.holder().position();
        let bare = position.map(|own| Excerpt {
            line: own.line,
            column: own.column,
            text: String::new(),
            span: 0..0,
        });
        let file = position.map_or("", |own| own.file).to_owned();
        Notice { file, excerpt: self.holder().excerpt().or(bare), cause, remedy }
    }
}

/// Keys meet by their spelling, so that `7` finds `"7"`.
fn spelling(value: &Value) -> String {
    if value.is_null() { String::new() } else { value.to_string().trim().to_owned() }
}

type Nodes = SmallVec<[u32; 2]>;

/// Finds the nodes that a value names.
struct Finder<'a> {
    object: &'a Object,
    by_field: HashMap<String, Nodes>,
    /// Whether a node's own key is tried first.
    uses_keys: bool,
}

impl Finder<'_> {
    fn find(&self, text: &str, from: NodeRef<'_>) -> Nodes {
        let by_key = self.uses_keys.then(|| self.by_key(text, from)).filter(|own| !own.is_empty());
        by_key.or_else(|| self.by_field.get(text).cloned()).unwrap_or_default()
    }

    /// The text is a key, or `file#key` as in a URL. Its own file comes first.
    fn by_key(&self, text: &str, from: NodeRef<'_>) -> Nodes {
        let store = self.object.store();
        let file_of =
            |node: u32| self.object.node(NodeId(node)).position().map_or("", |own| own.file);
        let keyed = |key: &str| -> Nodes {
            let has_key = |node: &u32| {
                !store.node_keys.get(*node).is_null() || store.steps.get(*node).is_some()
            };
            let nodes = store.nodes_with_key(&Value::untyped(key)).into_iter().filter(has_key);
            nodes.filter(|&node| spelling(&self.object.node(NodeId(node)).key()) == key).collect()
        };
        let (mut file, mut nodes) = ("", keyed(text));
        if nodes.is_empty() {
            let (name, fragment) = text.split_once('#').unwrap_or((text, ""));
            (file, nodes) = (name, keyed(&unescape(fragment)));
        }
        let home = file_of(from.id.0);
        if !file.is_empty() {
            nodes.retain(|node| {
                Path::new(file_of(*node)).file_name() == Path::new(file).file_name()
            });
        } else if text.starts_with('#') || nodes.iter().any(|&node| file_of(node) == home) {
            nodes.retain(|node| file_of(*node) == home);
        }
        nodes
    }
}

fn unescape(fragment: &str) -> String {
    let mut pieces = fragment.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let byte = piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(byte.unwrap_or(b'%'));
        bytes.extend(&piece.as_bytes()[if byte.is_some() { 2 } else { 0 }..]);
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// A copy of `object` in which the links are arcs.
pub(super) fn apply(
    object: &Object,
    settings: &Settings,
    warnings: &mut Vec<Notice>,
) -> Result<Object, ReadError> {
    let (store, control) = (object.store(), &settings.control);
    let file = store.files.first().map(|name| name.to_string()).unwrap_or_default();
    let about_all = |cause| Notice::whole(&file, cause);
    let (mut redirected, mut added) = (HashMap::<u32, Nodes>::default(), BTreeMap::new());
    for Link { field, key } in &settings.links {
        let mut occurrences = |written: &str, is_needed: bool| {
            let found =
                Field::new(written, object).map(|own| own.occurrences(object)).unwrap_or_default();
            if found.is_empty() && is_needed {
                let cause =
                    format!("no node has a value for {}, which a link names", cite(written));
                let remedy =
                    "before a dot stands a label, which a table gets from --label FILE=LABEL";
                warnings.push(Notice {
                    remedy: written.contains('.').then(|| remedy.into()),
                    ..about_all(cause)
                });
            }
            found
        };
        let mut finder = Finder { object, by_field: HashMap::default(), uses_keys: key.is_none() };
        for own in occurrences(key.as_deref().unwrap_or("id"), key.is_some()) {
            let nodes = finder.by_field.entry(spelling(&own.value)).or_default();
            // Two show that a key is ambiguous.
            if nodes.len() < 2 && !nodes.contains(&own.owner.id.0) {
                nodes.push(own.owner.id.0);
            }
        }
        let mut dangling = 0;
        for own in occurrences(field, true) {
            control.check()?;
            let (text, holder) = (spelling(&own.value), own.holder());
            let mut found = vec![finder.find(&text, holder)];
            // XML lists several keys in one attribute.
            if found[0].is_empty() && matches!(own.value, Value::Untyped(_)) {
                found =
                    text.split_ascii_whitespace().map(|word| finder.find(word, holder)).collect();
            }
            if let Some(several) = found.iter().find(|nodes| nodes.len() > 1) {
                let nodes = [0, 1].map(|at| object.node(NodeId(several[at])));
                let [a, b] = nodes.map(|node| match node.position() {
                    Some(place) if nodes[0].key() == nodes[1].key() => {
                        format!("at {}:{}", place.file, place.line)
                    }
                    _ => cite(&node.key().to_string()),
                });
                let name = key.as_deref().unwrap_or("id");
                let remedy =
                    format!("name the label of the targets, as in --link {field}=LABEL.{name}");
                let cause = format!("{} could mean the node {a} or the node {b}", cite(&text));
                return Err(ReadError::Invalid(Box::new(own.notice(cause, Some(remedy)))));
            }
            if found.iter().any(Nodes::is_empty) {
                dangling += 1;
                let cause = || format!("no node has the key {}, so it stays a value", cite(&text));
                warnings.extend((dangling <= MAX_WARNINGS).then(|| own.notice(cause(), None)));
                continue;
            }
            let targets: Nodes = found.into_iter().flatten().collect();
            // A node that holds more than the value stays, and is joined by the new arcs.
            let arcs = holder.outgoing().len() + holder.incoming().len();
            match own.arc.filter(|_| arcs == 1 && holder.properties().next().is_none()) {
                Some(arc) => drop(redirected.insert(arc, targets)),
                None => added.extend(
                    targets.into_iter().map(|to| ((own.owner.id.0, own.name, to), holder.id.0)),
                ),
            }
        }
        if let more @ 1.. = dangling.saturating_sub(MAX_WARNINGS) {
            warnings
                .push(about_all(format!("and {more} more values of {} name no node", cite(field))));
        }
    }
    // A value that is itself the end of a link cannot go.
    let ends: Vec<u32> =
        redirected.values().flatten().copied().chain(added.keys().map(|own| own.2)).collect();
    for arc in ends.into_iter().filter_map(|end| store.incoming().arcs(end).first()) {
        if let (Some(targets), Some(name)) = (redirected.remove(arc), store.arc_label(*arc)) {
            let (from, leaf) = (store.sources[*arc as usize], store.targets[*arc as usize]);
            added.extend(targets.into_iter().map(|to| ((from, name, to), leaf)));
        }
    }

    let mut builder = Builder::new();
    let fate = |arc| redirected.get(&arc).map_or(Fate::Kept, |targets| Fate::Redirected(targets));
    let ids = builder.append(object, fate, control)?;
    // An empty builder numbers the symbols of an appended object as they were.
    for ((from, name, to), holder) in added {
        let arc = builder.push_arc(ids[from as usize], Some(name), ids[to as usize]);
        store
            .node_places
            .get(holder)
            .into_iter()
            .for_each(|place| builder.store.arc_places.set(arc.0, place));
    }
    if !settings.keeps_text {
        builder.store.texts.clear();
    }
    Ok(builder.finish_under(control)?)
}
