//! An object as a table, with the marks of Gremlin in its header.

use std::io;

use super::Losses;
use super::flat::{self, ArcKeys, Clean, Column, Fields, Ids, Kind, Rules, Side};
use crate::{NodeRef, Object, Symbol, Value};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    /// The nodes, whose ends are empty, and then the arcs.
    All,
    Nodes,
    Arcs,
}

pub(super) struct Table<'a> {
    object: &'a Object,
    losses: &'a Losses,
    sides: &'static [Side],
    names: Vec<&'a str>,
    ids: Ids,
    /// The columns before the fields. An object that is only rows needs none.
    pub marks: Vec<Column>,
    pub fields: Fields<'a>,
}

/// Whether the object is what a table without marks is read as.
pub(super) fn is_rows(object: &Object) -> bool {
    let is_row = |node: NodeRef<'_>| {
        matches!(node.key(), Value::Int(key) if key == node.id.index() as i64 + 1)
            && node.labels().eq(["row"])
            && node.value().is_null()
    };
    object.arc_count() == 0
        && !object.store().node_properties.all().is_empty()
        && object.nodes().all(is_row)
}

impl<'a> Table<'a> {
    /// Without a part, the object is only rows.
    pub fn new(
        object: &'a Object,
        part: Option<Part>,
        rules: &Rules,
        clean: Clean,
        losses: &'a Losses,
    ) -> Self {
        let (sides, marks): (&[_], &[_]) = match part {
            None => (&[Side::Nodes], &[]),
            Some(Part::All) if object.arc_count() > 0 => {
                (&[Side::Nodes, Side::Arcs], &["~id", "~label", "~from", "~to"])
            }
            Some(Part::All | Part::Nodes) => (&[Side::Nodes], &["~id", "~label"]),
            Some(Part::Arcs) => (&[Side::Arcs], &["~id", "~label", "~from", "~to"]),
        };
        let (names, ids) =
            (flat::names(object.store(), losses), Ids::new(object.nodes(), clean, losses));
        let is_integer = |key: Value| matches!(key, Value::Int(_));
        let nodes_count = ids.are_keys() && object.nodes().map(NodeRef::key).all(is_integer);
        let arcs_count = !sides.contains(&Side::Arcs)
            || object.arcs().filter_map(|arc| arc.own_key()).all(is_integer);
        let mark = |name: &&str| {
            let counts = nodes_count && *name != "~label" && (arcs_count || *name != "~id");
            Column {
                name: (*name).into(),
                kind: if counts { Kind::Int } else { Kind::Text },
                is_list: false,
            }
        };
        let (marks, fields) =
            (marks.iter().map(mark).collect(), Fields::new(object, sides, &names, rules, losses));
        Self { object, losses, sides, names, ids, marks, fields }
    }

    pub fn columns(&self) -> impl Iterator<Item = &Column> {
        self.marks.iter().chain(&self.fields.columns)
    }

    /// Visits each row, which has a value of the type of each column, or null.
    pub fn rows(&self, mut visit: impl FnMut(&[Value]) -> io::Result<()>) -> io::Result<()> {
        let (store, mut keys) = (self.object.store(), ArcKeys::default());
        let mut row = vec![Value::Null; self.columns().count()];
        let mut put = |side: Side, id: u32, marks: [Option<String>; 4]| {
            row.fill(Value::Null);
            for ((cell, column), text) in row.iter_mut().zip(&self.marks).zip(marks) {
                *cell = if column.kind == Kind::Int {
                    text.and_then(|own| own.parse::<i64>().ok()).into()
                } else {
                    text.into()
                };
            }
            self.fields.of(side, id).for_each(|(at, value)| row[self.marks.len() + at] = value);
            visit(&row)
        };
        for node in self.object.nodes().filter(|_| self.sides.contains(&Side::Nodes)) {
            let labels = self.labels(store.node_labels(node.id.0), Side::Nodes);
            put(Side::Nodes, node.id.0, [Some(self.ids.get(node)), labels, None, None])?;
        }
        for arc in self.object.arcs().filter(|_| self.sides.contains(&Side::Arcs)) {
            let label = self.labels(store.arc_label(arc.id.0).as_slice(), Side::Arcs);
            let [from, to] = [arc.source(), arc.target()].map(|end| Some(self.ids.get(end)));
            put(Side::Arcs, arc.id.0, [keys.get(arc, self.losses), label, from, to])?;
        }
        Ok(())
    }

    fn labels(&self, labels: &[Symbol], side: Side) -> Option<String> {
        let names: Vec<_> = labels.iter().map(|label| self.names[label.0 as usize]).collect();
        let changes = |name: &&&str| {
            name.is_empty()
                || name.trim_ascii() != **name
                || side == Side::Nodes && name.contains(';')
        };
        for name in names.iter().filter(changes) {
            self.losses
                .note("labels that are empty, or hold semicolons or outer spaces, change", name);
        }
        (!names.is_empty()).then(|| names.join(";"))
    }
}
