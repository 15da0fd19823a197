//! Node-link JSON, as NetworkX and D3 write it, and with the notes that our writer adds so that
//! nothing is lost.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::HashMap;

use super::error::Fault;
use super::ids::{self, Id, Ids};
use super::json::{Scanner, retype, value};
use super::source::Source;
use super::{GRAPH_PROPERTIES, LABEL_FIELDS, UNDIRECTED};
use crate::terminal::cite;
use crate::{Builder, Map, NodeId, Symbol, Text, Value};

const AS_TREE: &str = "to read the file as plain JSON, use --from json";

const AS_TREE_OR_SKIP: &str =
    "to read the file as plain JSON, use --from json; to leave out such elements, --skip-bad-rows";

/// Where the members of the top map start.
#[derive(Default)]
struct Outline {
    nodes: Option<usize>,
    edges: Vec<usize>,
    graph: Option<usize>,
    says_directed: bool,
    undirected: Option<usize>,
    others: Vec<Range<usize>>,
}

impl Outline {
    fn scan(source: &Source<'_>) -> Result<Self, Fault> {
        let (mut scanner, mut outline) = (Scanner::new(source, 0), Self::default());
        scanner.expect(b'{', "a map with `nodes` and `edges`")?;
        let mut first = true;
        while scanner.more(b'}', std::mem::take(&mut first))? {
            let (start, name) = (scanner.start(), scanner.name()?);
            match (&*name, scanner.peek()) {
                ("nodes", b'[') if outline.nodes.is_none() => outline.nodes = Some(scanner.at),
                ("edges" | "links", b'[') => outline.edges.push(scanner.at),
                ("graph", _) => outline.graph = Some(scanner.at),
                ("directed", b'f') => {
                    (outline.says_directed, outline.undirected) = (true, Some(start))
                }
                ("directed" | "multigraph", _) => outline.says_directed = true,
                _ => outline.others.push(start..start + name.len() + 2),
            }
            scanner.skip()?;
        }
        if scanner.peek() == 0 {
            Ok(outline)
        } else {
            Err(scanner.expected("the end of the input"))
        }
    }
}

/// Whether a JSON document has a list of nodes, and edges that name their ends.
pub(super) fn is_node_link(source: &Source<'_>) -> Result<bool, Fault> {
    let mentions_nodes = memchr::memmem::find(source.text.as_bytes(), b"\"nodes\"").is_some();
    let outline = mentions_nodes.then(|| Outline::scan(source).ok()).flatten();
    source.control.check()?;
    let Some(Outline { nodes: Some(nodes), edges, says_directed, .. }) = outline else {
        return Ok(false);
    };
    let starts_with = |list: usize, wanted: fn(&Value) -> bool| {
        let mut scanner = Scanner::new(source, list + 1);
        scanner.peek() == b']' || value(&mut scanner, 0, false).is_ok_and(|first| wanted(&first))
    };
    let has_ends = |edge: &Value| {
        let has = |name| !member(edge, name).is_null();
        has("source") && has("target") || has("from") && has("to")
    };
    Ok(says_directed
        || !edges.is_empty()
            && starts_with(nodes, |node| matches!(node, Value::Map(_)))
            && edges.iter().all(|&list| starts_with(list, has_ends)))
}

pub(super) fn read(source: &Source<'_>, builder: &mut Builder) -> Result<(), Fault> {
    let outline = Outline::scan(source)?;
    let nodes = outline.nodes.ok_or_else(|| Fault::whole("there is no list `nodes`"));
    let graph = outline.graph.map(|at| value(&mut Scanner::new(source, at), 0, false));
    let graph = graph.transpose()?.unwrap_or_default();
    outline.undirected.into_iter().for_each(|at| source.omit(at, UNDIRECTED));
    if let Some(at) = outline.graph.filter(|_| entries(&graph).any(|own| own.0 != "subgrep")) {
        source.omit(at, GRAPH_PROPERTIES);
    }
    let notes = member(&graph, "subgrep").clone();
    if let Some(version @ 2..) = member(&notes, "version").as_i64() {
        let cause =
            format!("subgrep's notes in this file have version {version}, and this build reads 1");
        return Err(Fault::at(outline.graph.unwrap_or(0), cause).remedy("it needs a later subgrep"));
    }
    let mut reader = Reader::new(source, builder, notes);
    let or_as_tree = |fault: Fault| fault.remedy(AS_TREE);
    reader.list(nodes.map_err(or_as_tree)?, "nodes", Reader::node).map_err(or_as_tree)?;
    for edges in outline.edges {
        reader.list(edges, "edges", Reader::arc).map_err(or_as_tree)?;
    }
    for span in outline.others {
        let cause = "this member is no part of a node-link graph, and is left out";
        source.warn(Fault::new(span, cause).remedy(AS_TREE));
    }
    Ok(())
}

struct Field<'a> {
    name: Cow<'a, str>,
    value: Value,
    span: Range<usize>,
}

struct Reader<'a> {
    source: &'a Source<'a>,
    builder: &'a mut Builder,
    ids: Ids,
    first_node: usize,
    has_ids: bool,
    /// What our writer put under `graph.subgrep`, or null in a file from elsewhere.
    notes: Value,
    qualified: HashMap<Text, Symbol>,
    fields: Vec<Field<'a>>,
}

impl<'a> Reader<'a> {
    fn new(source: &'a Source<'a>, builder: &'a mut Builder, notes: Value) -> Self {
        let mut qualified = HashMap::default();
        for (written, spellings) in entries(member(&notes, "names")) {
            let spellings = spellings.as_list().unwrap_or_default().iter();
            let spellings: Vec<&str> = spellings.filter_map(Value::as_str).collect();
            if let [identity, shown, aliases @ ..] = &spellings[..] {
                qualified
                    .insert(written.into(), builder.qualified_symbol(identity, shown, aliases));
            }
        }
        let (ids, first_node) = (Ids::default(), builder.node_count());
        Self {
            source,
            builder,
            ids,
            first_node,
            has_ids: false,
            notes,
            qualified,
            fields: Vec::new(),
        }
    }

    /// Gathers the fields of each map in a list, and hands them to `element`.
    fn list(
        &mut self,
        start: usize,
        name: &str,
        element: fn(&mut Self, usize) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let types = entries(member(&self.notes, name));
        let types: HashMap<Text, Value> = types.map(|x| (x.0.into(), x.1.clone())).collect();
        let (mut scanner, mut first) = (Scanner::new(self.source, start + 1), true);
        while scanner.more(b']', std::mem::take(&mut first))? {
            let start = scanner.start();
            scanner.expect(b'{', "a map")?;
            while scanner.more(b'}', self.fields.is_empty())? {
                let (name, start) = (scanner.name()?, scanner.start());
                let mut value = value(&mut scanner, 0, !self.notes.is_null())?;
                if let Some(kind) = types.get(&*name).and_then(Value::as_str) {
                    value = retype(kind, &value).unwrap_or(value);
                }
                self.fields.push(Field { name, value, span: start..scanner.at });
            }
            element(self, start)
                .or_else(|fault| self.source.reject(fault.remedy(AS_TREE_OR_SKIP)))?;
            self.fields.clear();
        }
        Ok(())
    }

    fn take(&mut self, name: &str) -> Option<Field<'a>> {
        let at = self.fields.iter().position(|field| field.name == name)?;
        Some(self.fields.remove(at))
    }

    /// A field that has a meaning only in a file of ours.
    fn take_noted(&mut self, name: &str) -> Option<Value> {
        if self.notes.is_null() { None } else { self.take(name).map(|field| field.value) }
    }

    fn symbol(&mut self, name: &str) -> Symbol {
        self.qualified.get(name).copied().unwrap_or_else(|| self.builder.symbol(name))
    }

    /// Hands the labels among the fields to `label`.
    fn take_labels(
        &mut self,
        mut label: impl FnMut(Symbol) -> Result<(), &'static str>,
    ) -> Result<(), Fault> {
        let is_label = |field: &Field<'_>| LABEL_FIELDS.contains(&&*field.name);
        while let Some(at) = self.fields.iter().rposition(is_label) {
            let Field { value, span, .. } = self.fields.remove(at);
            for name in value.as_list().unwrap_or(std::slice::from_ref(&value)) {
                let symbol = match name {
                    Value::Null => continue,
                    Value::Text(name) => self.symbol(name),
                    Value::List(_) | Value::Map(_) => {
                        return Err(Fault::new(span, format!("{} is no label", name.kind())));
                    }
                    scalar => self.symbol(&scalar.to_string()),
                };
                label(symbol).map_err(|cause| Fault::new(span.clone(), cause))?;
            }
        }
        Ok(())
    }

    fn take_properties(&mut self, mut put: impl FnMut(&mut Builder, Symbol, Value)) {
        let clashing = self.take_noted("~properties").unwrap_or_default();
        let mut fields = std::mem::take(&mut self.fields);
        let plain = fields.drain(..).map(|field| (field.name, field.value));
        for (name, value) in plain.chain(entries(&clashing).map(|x| (x.0.into(), x.1.clone()))) {
            let name = self.symbol(&name);
            put(self.builder, name, value);
        }
        self.fields = fields;
    }

    fn node(&mut self, start: usize) -> Result<(), Fault> {
        let node = NodeId(self.builder.node_count() as u32);
        // D3 leaves ids out, and counts.
        let id = self.take("id");
        self.has_ids |= id.is_some();
        let (id, span) = match id {
            Some(id) => (id.value, id.span),
            None => ((node.index() - self.first_node).into(), start..start),
        };
        let mut labels = smallvec::SmallVec::<[Symbol; 2]>::new();
        self.take_labels(|label| {
            labels.push(label);
            Ok(())
        })?;
        if !with_id(&id, |id| self.ids.insert(id, node)) {
            return Err(ids::duplicate(span, &id.to_string()));
        }
        self.builder.push_node(None);
        self.source.place_node(self.builder, node, start);
        let key = self.take_noted("~key").unwrap_or(id);
        self.builder.set_key(node, key);
        if let Some(value) = self.take_noted("value") {
            self.builder.state_value(node, value);
        }
        labels.into_iter().for_each(|label| self.builder.add_label(node, label));
        self.take_properties(|builder, name, value| builder.put_property(node, name, value));
        Ok(())
    }

    fn arc(&mut self, start: usize) -> Result<(), Fault> {
        let mut end = |name: &str, other_name: &str| {
            let field = self.take(name).or_else(|| self.take(other_name));
            let missing = || Fault::at(start, format!("this edge has no {}", cite(name)));
            let Field { value, span, .. } = field.ok_or_else(missing)?;
            let node = with_id(&value, |id| self.ids.get(id));
            node.ok_or_else(|| match ids::dangling(span, &value.to_string()) {
                fault if self.has_ids => fault,
                fault => fault.remedy("the nodes have no field `id`, so they are numbered from 0; rename the field that names them, or use --from json with --link"),
            })
        };
        let (source, target) = (end("source", "from")?, end("target", "to")?);
        let mut label = None;
        self.take_labels(|new| match label.replace(new) {
            Some(old) if old != new => Err("an arc has at most one label"),
            _ => Ok(()),
        })?;
        let arc = self.builder.push_arc(source, label, target);
        self.source.place_arc(self.builder, arc, start);
        if let Some(id) = self.take("id") {
            self.builder.set_arc_key(arc, id.value);
        }
        self.take_properties(|builder, name, value| builder.put_arc_property(arc, name, value));
        Ok(())
    }
}

/// NetworkX allows any value as an id. The rare kinds go by their spelling.
fn with_id<T>(value: &Value, then: impl FnOnce(Id<'_>) -> T) -> T {
    match value {
        Value::Int(number) => then(Id::Number(*number as u64)),
        Value::Float(x) if (*x as i64) as f64 == *x => then(Id::Number(*x as i64 as u64)),
        Value::Text(text) | Value::Untyped(text) => then(Id::Text(text)),
        other => then(Id::Text(&format!("\0{other}"))),
    }
}

fn entries(map: &Value) -> impl Iterator<Item = (&str, &Value)> {
    let map = if let Value::Map(map) = map { Some(map) } else { None };
    map.into_iter().flat_map(Map::iter)
}

fn member<'a>(map: &'a Value, name: &str) -> &'a Value {
    entries(map).find(|entry| entry.0 == name).map_or(&Value::Null, |entry| entry.1)
}
