//! From rows to nodes and arcs. A row is checked before it adds anything, so that it can be skipped.

use std::path::Path;

use foldhash::HashMap;

use super::header::{Kind, Role};
use super::{Rows, Table};
use crate::read::Source;
use crate::read::error::Fault;
use crate::read::ids::{Id, Ids};
use crate::read::owner::Owner;
use crate::read::unpack::inner_name;
use crate::terminal::cite;
use crate::{Builder, NodeId, Symbol};

const SPACES: &str = "if each table numbers its own nodes, give the ids a space in the headers, as in `id:ID(Person)` and `:START_ID(Person)`";

#[derive(Default)]
pub(super) struct Spaces {
    by_name: HashMap<String, usize>,
    all: Vec<Space>,
}

struct Space {
    ids: Ids,
    /// A space names the nodes in it that have no label column.
    label: Option<Symbol>,
    /// Whether a table lists the nodes. If none does, the arcs bring them into being.
    listed: bool,
}

impl Spaces {
    fn open(&mut self, name: &str, builder: &mut Builder) -> usize {
        *self.by_name.entry(name.to_owned()).or_insert_with(|| {
            let label = (!name.is_empty()).then(|| builder.symbol(name));
            self.all.push(Space { ids: Ids::default(), label, listed: false });
            self.all.len() - 1
        })
    }
}

/// A column of ids, and their space.
type Keyed = (usize, usize);

pub(super) struct Reader<'a> {
    source: &'a Source<'a>,
    spaces: &'a mut Spaces,
    id: Option<Keyed>,
    ends: Option<[Keyed; 2]>,
    /// Whether a row of arcs that has no ends is a node.
    is_mixed: bool,
    labels: Vec<usize>,
    label_separator: char,
    /// Every node gets this, and every arc without a label of its own.
    label: Option<Symbol>,
    rows: i64,
    first_node: usize,
}

impl<'a> Reader<'a> {
    pub fn new(
        source: &'a Source<'a>,
        table: &Table,
        builder: &mut Builder,
        spaces: &'a mut Spaces,
    ) -> Self {
        let header = &table.header;
        let [id, from, to] = [Role::Id, Role::Source, Role::Target]
            .map(|role| header.find(role).map(|at| (at, spaces.open(header.space(role), builder))));
        if let (Some((_, space)), Kind::Nodes) = (id, header.kind) {
            spaces.all[space].listed = true;
        }
        let labels: Vec<_> = (0..header.columns.len())
            .filter(|&at| header.columns[at].role == Role::Label)
            .collect();
        let implied = match header.kind {
            Kind::Rows => Some("row"),
            _ if !labels.is_empty() => None,
            Kind::Nodes => Some(header.space(Role::Id)).filter(|name| !name.is_empty()),
            Kind::Arcs => label_in_name(source.name, table),
        };
        let label = table.label.as_deref().or(implied).map(|name| builder.symbol(name));
        let ends = from.zip(to).map(Into::into);
        Self {
            source,
            spaces,
            id,
            ends,
            is_mixed: header.is_marked,
            labels,
            label_separator: header.label_separator,
            label,
            rows: 0,
            first_node: builder.node_count(),
        }
    }

    pub fn read(mut self, mut rows: impl Rows, builder: &mut Builder) -> Result<(), Fault> {
        loop {
            self.source.tick()?;
            self.rows += 1;
            let outcome = match (rows.advance(), self.ends) {
                (Ok(false), _) => return Ok(()),
                (Ok(true), None) => self.node(&rows, builder),
                (Ok(true), Some(ends)) => self.arc(&rows, ends, builder),
                (Err(fault), _) => Err(fault),
            };
            outcome.or_else(|fault| self.source.reject(fault))?;
        }
    }

    fn check(&self, rows: &impl Rows, builder: &mut Builder) -> Result<(), Fault> {
        if self.source.settings.skips { rows.properties(builder, None) } else { Ok(()) }
    }

    fn node(&mut self, rows: &impl Rows, builder: &mut Builder) -> Result<(), Fault> {
        self.check(rows, builder)?;
        let node = match self.id {
            None => {
                let node = builder.push_node(self.label);
                builder.set_key(node, self.rows);
                node
            }
            Some((at, space)) => {
                let (id, space) = (rows.word(at), &mut self.spaces.all[space]);
                if id.is_empty() {
                    return Err(rows.fault(at, "this node has no id".into()));
                }
                if !space.ids.insert(Id::from(&*id), NodeId(builder.node_count() as u32)) {
                    let fault =
                        rows.fault(at, format!("an earlier node already has the id {}", cite(&id)));
                    let is_of_other_table = space
                        .ids
                        .get(Id::from(&*id))
                        .is_some_and(|node| node.index() < self.first_node);
                    return Err(if is_of_other_table { fault.remedy(SPACES) } else { fault });
                }
                space.listed = true;
                add_keyed(rows, at, &id, self.label, builder)
            }
        };
        let (line, column) = rows.place();
        builder.set_position(node, line, column);
        for &at in &self.labels {
            for name in rows
                .word(at)
                .split(self.label_separator)
                .map(str::trim_ascii)
                .filter(|name| !name.is_empty())
            {
                let label = builder.symbol(name);
                builder.add_label(node, label);
            }
        }
        rows.properties(builder, Some(Owner::Node(node)))
    }

    #[inline]
    fn arc(
        &mut self,
        rows: &impl Rows,
        ends: [Keyed; 2],
        builder: &mut Builder,
    ) -> Result<(), Fault> {
        let ids = ends.map(|end| rows.word(end.0));
        if self.is_mixed && self.id.is_some() && ids.iter().all(|id| id.is_empty()) {
            return self.node(rows, builder);
        }
        let known = [
            self.find(rows, ends[0], &ids[0], builder)?,
            self.find(rows, ends[1], &ids[1], builder)?,
        ];
        let mut label = None;
        for &at in &self.labels {
            let name = rows.word(at);
            let new = (!name.trim_ascii().is_empty()).then(|| builder.symbol(&name));
            if label.zip(new).is_some_and(|(old, new)| old != new) {
                return Err(rows.fault(at, "an arc has at most one label".into()));
            }
            label = label.or(new);
        }
        self.check(rows, builder)?;
        let (line, column) = rows.place();
        let [from, to] = [0, 1].map(|side| {
            let (space, id) = (&mut self.spaces.all[ends[side].1], &*ids[side]);
            known[side].or_else(|| space.ids.get(Id::from(id))).unwrap_or_else(|| {
                let node = add_keyed(rows, ends[side].0, id, space.label, builder);
                builder.set_position(node, line, column);
                space.ids.insert(Id::from(id), node);
                node
            })
        });
        let arc = builder.push_arc(from, label.or(self.label), to);
        builder.set_arc_position(arc, line, column);
        if let Some((at, _)) = self.id {
            match (rows.integer(at), rows.word(at)) {
                (Some(key), _) => builder.set_arc_key(arc, key),
                (_, key) if !key.is_empty() => builder.set_arc_text_key(arc, &key, true),
                _ => {}
            }
        }
        rows.properties(builder, Some(Owner::Arc(arc)))
    }

    /// `None` for a node that the arc may bring into being.
    #[inline]
    fn find(
        &self,
        rows: &impl Rows,
        (at, space): Keyed,
        id: &str,
        builder: &Builder,
    ) -> Result<Option<NodeId>, Fault> {
        let space = &self.spaces.all[space];
        match space.ids.get(Id::from(id)) {
            None if id.is_empty() => Err(rows
                .fault(at, "this arc lacks an end".into())
                .remedy("if the table holds no arcs, use --from rows")),
            None if space.listed => {
                let of = space.label.map(|name| format!(" of {}", cite(builder.shown(name))));
                Err(rows.fault(
                    at,
                    format!("no node{} has the id {}", of.unwrap_or_default(), cite(id)),
                ))
            }
            node => Ok(node),
        }
    }
}

fn add_keyed(
    rows: &impl Rows,
    at: usize,
    id: &str,
    label: Option<Symbol>,
    builder: &mut Builder,
) -> NodeId {
    let node = builder.push_node(label);
    match rows.integer(at) {
        Some(key) => builder.set_key(node, key),
        None => builder.set_text_key(node, id, true),
    }
    node
}

/// `Person_knows_Person.csv`, between id spaces, holds `knows` arcs.
fn label_in_name<'a>(file: &'a str, table: &Table) -> Option<&'a str> {
    let stem = Path::new(inner_name(file)).file_stem()?.to_str()?;
    let (_, rest) =
        stem.split_once('_').filter(|_| !table.header.space(Role::Source).is_empty())?;
    let by_space = rest.rsplit_once(&format!("_{}", table.header.space(Role::Target)));
    by_space.or_else(|| rest.rsplit_once('_')).map(|(label, _)| label)
}
