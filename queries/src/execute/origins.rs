//! Where the searches for one row start: at the nodes that it shares with the pattern, and at those
//! that an equality leads to.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use subgrep_objects::{NodeId, Object, Value};

use crate::Map;
use crate::error::{Error, Result};
use crate::eval::{Bindings, Evaluator, Pacer, members};
use crate::plan::{Pattern, Seek, Subquery};
use crate::syntax::tree::Direction;

/// The rows that scan before a table is made, which costs a scan of the whole object.
const SCANS: usize = 4;

/// The pins of each search in turn. They differ in the last pin at most.
#[derive(Default)]
pub struct Origins {
    pins: Vec<(usize, NodeId)>,
    /// The number of searches still to start.
    left: usize,
    /// The images of the last pin, from the last search to the first.
    images: Vec<NodeId>,
}

impl Origins {
    /// One search, or none if a shared node is null.
    pub fn new<'a>(subquery: &Subquery, imports: impl Iterator<Item = &'a Value>) -> Result<Self> {
        let mut pins = Vec::new();
        for (&slot, value) in subquery.imports.iter().zip(imports) {
            match (subquery.pattern.node_in(slot), value) {
                (Some(node), Value::Node(image)) => pins.push((node, *image)),
                (Some(_), Value::Null) => return Ok(Origins::default()),
                (Some(node), other) => {
                    let span = subquery.pattern.nodes[node].span;
                    return Err(Error::wrong_type("a node in the pattern", other).at(span));
                }
                (None, _) => {}
            }
        }
        Ok(Origins { pins, left: 1, images: Vec::new() })
    }

    pub fn is_empty(&self) -> bool {
        self.left == 0
    }

    /// Makes the one search a search from each of `images`.
    pub fn split(&mut self, node: usize, mut images: Vec<NodeId>) {
        images.sort_unstable_by(|a, b| b.cmp(a));
        images.dedup();
        self.pins.extend(images.first().map(|&image| (node, image)));
        (self.left, self.images) = (images.len(), images);
    }

    /// Moves to the next search, if there is one.
    pub fn advance(&mut self) -> bool {
        let Some(left) = self.left.checked_sub(1) else { return false };
        if let (Some(&image), Some(last)) = (self.images.get(left), self.pins.last_mut()) {
            last.1 = image;
        }
        self.left = left;
        true
    }

    pub fn pins(&self) -> &[(usize, NodeId)] {
        &self.pins
    }
}

/// Answers a [`Seek`] during one run.
#[derive(Default)]
pub struct Seeker {
    asked: AtomicUsize,
    table: OnceLock<Table>,
}

#[derive(Default)]
struct Table {
    by_hash: Map<u64, Vec<NodeId>>,
    /// Where the term cannot be computed, which is for the filter to report.
    failing: Vec<NodeId>,
}

impl Seeker {
    /// Nodes among which are all images of `seek.node` that can pass the filter.
    pub fn images(
        &self,
        seek: &Seek,
        pattern: &Pattern,
        evaluator: &Evaluator,
        object: &Object,
        row: &[Value],
    ) -> Result<Option<Vec<NodeId>>> {
        let Ok(sought) = evaluator.on(object, Bindings::Row(row)).value(&seek.sought) else {
            return Ok(None);
        };
        let mut images = Vec::new();
        if seek.own.as_slot().is_some() {
            for member in members(&sought) {
                match (member, seek.arc) {
                    (Value::Node(_), None) | (Value::Arc(_), Some(_)) => {
                        ends(member, seek, pattern, object, &mut images)
                    }
                    (Value::Null, _) => {}
                    _ => return Ok(None),
                }
            }
            return Ok(Some(images));
        }
        if evaluator.context.is_portable()
            || (self.table.get().is_none() && self.asked.fetch_add(1, Relaxed) < SCANS)
        {
            return Ok(None);
        }
        let table = match self.table.get() {
            Some(table) => table,
            None => {
                let table = Table::new(seek, pattern, evaluator)?;
                self.table.get_or_init(|| table)
            }
        };
        images.extend(&table.failing);
        hashes(&sought, object, &mut |hash| {
            images.extend(table.by_hash.get(&hash).into_iter().flatten())
        });
        Ok(Some(images))
    }
}

impl Table {
    fn new(seek: &Seek, pattern: &Pattern, evaluator: &Evaluator) -> Result<Self> {
        let (context, object) = (&evaluator.context, &evaluator.context.object);
        let (mut table, mut pacer) = (Table::default(), Pacer::default());
        let labels =
            &seek.arc.map_or(&pattern.nodes[seek.node], |arc| &pattern.arcs[arc].element).labels;
        let mut add = |element: Value| -> Result<()> {
            pacer.tick(context)?;
            let frame = evaluator.on(object, Bindings::One(&element));
            if labels.as_ref().map_or(Ok(Some(true)), |test| frame.has_labels(&element, test))?
                == Some(true)
            {
                match frame.value(&seek.own) {
                    Ok(value) => hashes(&value, object, &mut |hash| {
                        ends(
                            &element,
                            seek,
                            pattern,
                            object,
                            table.by_hash.entry(hash).or_default(),
                        )
                    }),
                    Err(_) => ends(&element, seek, pattern, object, &mut table.failing),
                }
            }
            Ok(())
        };
        match seek.arc {
            Some(_) => object.arcs().try_for_each(|arc| add(arc.id().into())),
            None => object.nodes().try_for_each(|node| add(node.id().into())),
        }?;
        Ok(table)
    }
}

/// Adds the node itself, or the ends of an arc that can stand on its left in the pattern.
fn ends(
    element: &Value,
    seek: &Seek,
    pattern: &Pattern,
    object: &Object,
    images: &mut Vec<NodeId>,
) {
    match (element, seek.arc.map(|arc| pattern.arcs[arc].direction)) {
        (Value::Node(node), _) => images.push(*node),
        (Value::Arc(arc), direction) => {
            let arc = object.arc(*arc);
            images.extend((direction != Some(Direction::Left)).then(|| arc.source().id()));
            images.extend((direction != Some(Direction::Right)).then(|| arc.target().id()));
        }
        _ => {}
    }
}

/// Two values share one of their hashes if `=` or `IN` can hold between them.
fn hashes(value: &Value, object: &Object, visit: &mut dyn FnMut(u64)) {
    match value {
        Value::Null => {}
        Value::List(list) if !list.is_empty() => {
            list.iter().for_each(|member| hashes(member, object, visit))
        }
        Value::Node(node) => {
            visit(value.index_hash());
            hashes(&object.node(*node).value(), object, visit);
        }
        _ => visit(value.index_hash()),
    }
}
