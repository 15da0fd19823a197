//! Makes objects from rows: by a template, or of the elements that the rows hold.

use std::sync::Arc;

use subgrep_objects::{Count, NodeId, Object, Value};

use super::Stream;
use super::draft::{Draft, Made};
use crate::Map;
use crate::error::{Error, Result};
use crate::eval::{Accumulator, Evaluator, Pacer, members};
use crate::plan::{Origin, Output, Piece, Template};

/// One object from all the rows, and the first row if the output has columns.
pub fn union(mut stream: Stream, output: &Output) -> Result<(Object, Vec<Value>)> {
    let evaluator = Arc::clone(&stream.evaluator);
    let mut maker = Maker::new(&evaluator);
    if matches!(output, Output::Objects(template) if template.makes_per_row()) {
        while stream.advance_once()? {
            maker.add(output, &stream.row, &1.into())?;
        }
    }
    let mut first = Vec::new();
    while let Some(weight) = stream.advance()? {
        if let (Output::Rows { slots, .. }, true) = (output, first.is_empty()) {
            first.extend(slots.iter().map(|&slot| stream.row[slot].clone()));
        }
        maker.add(output, &stream.row, &weight)?;
    }
    Ok((maker.finish()?, first))
}

/// The object from the next row alone.
pub fn next_object(stream: &mut Stream) -> Result<Option<Object>> {
    if !stream.advance_once()? {
        return Ok(None);
    }
    let mut maker = Maker::new(&stream.evaluator);
    maker.add(&stream.evaluator.context.plan.output, &stream.row, &1.into())?;
    maker.finish().map(Some)
}

struct Maker<'a> {
    evaluator: &'a Evaluator,
    draft: Draft<'a>,
    /// The elements made with `BY`: by family, the ends of an arc, and terms.
    shared: Map<Box<[Value]>, Made>,
    /// The aggregates so far, by the place of a piece in the template and the element it made.
    totals: Map<(usize, Made), Totals<'a>>,
    /// The node that each node of the template is in the current row.
    images: Vec<Option<NodeId>>,
    buffer: Vec<Value>,
}

/// The aggregates of one element.
pub struct Totals<'a> {
    piece: &'a Piece,
    accumulators: Vec<Accumulator>,
    /// For what the totals read outside their aggregates.
    first_row: Vec<Value>,
}

impl<'a> Totals<'a> {
    pub fn new(piece: &'a Piece, row: &[Value]) -> Self {
        Totals {
            piece,
            accumulators: piece.aggregates.iter().map(Accumulator::new).collect(),
            first_row: row.to_vec(),
        }
    }

    pub fn add(&mut self, evaluator: &Evaluator, row: &[Value], weight: &Count) -> Result<()> {
        let mut all = self.accumulators.iter_mut().zip(&self.piece.aggregates);
        all.try_for_each(|(accumulator, aggregate)| {
            accumulator.add(aggregate, evaluator, row, weight)
        })
    }

    /// The value of each of the piece's totals.
    pub fn finish(self, evaluator: &Evaluator) -> Result<Vec<Value>> {
        let Totals { piece, accumulators, first_row: mut row } = self;
        for (accumulator, aggregate) in accumulators.into_iter().zip(&piece.aggregates) {
            row[aggregate.slot] = accumulator.finish(aggregate)?;
        }
        piece.totals.iter().map(|(_, term)| evaluator.value(term, &row)).collect()
    }
}

impl<'a> Maker<'a> {
    fn new(evaluator: &'a Evaluator) -> Self {
        let (shared, totals, images, buffer) = Default::default();
        Maker {
            evaluator,
            draft: Draft::new(&evaluator.context.object),
            shared,
            totals,
            images,
            buffer,
        }
    }

    fn add(&mut self, output: &'a Output, row: &[Value], weight: &Count) -> Result<()> {
        match output {
            Output::Objects(template) => self.instantiate(template, row, weight),
            Output::Rows { slots, .. } => {
                slots.iter().for_each(|&slot| self.draft.keep_all(&row[slot]));
                Ok(())
            }
        }
    }

    fn instantiate(&mut self, template: &'a Template, row: &[Value], weight: &Count) -> Result<()> {
        self.images.clear();
        for (place, piece) in template.nodes.iter().enumerate() {
            let made = match &piece.origin {
                Origin::Kept(slot) | Origin::InPlace(slot) => match &row[*slot] {
                    Value::Node(node) => Some(Made::Node(self.draft.keep_node(*node))),
                    Value::Null => None,
                    other => return Err(Error::wrong_type("a node", other).at(piece.span)),
                },
                _ => Some(self.new_element(piece, None, row)),
            };
            self.images.push(made.and_then(Made::node));
            made.into_iter().try_for_each(|made| self.describe(place, piece, made, row, weight))?;
        }
        for (index, (piece, ends)) in template.arcs.iter().enumerate() {
            let [Some(source), Some(target)] = ends.map(|end| self.images[end]) else { continue };
            let place = template.nodes.len() + index;
            let (Origin::Kept(slot) | Origin::InPlace(slot)) = piece.origin else {
                let made = self.new_element(piece, Some([source, target]), row);
                self.describe(place, piece, made, row, weight)?;
                continue;
            };
            let ends = (piece.origin == Origin::Kept(slot)).then_some([source, target]);
            for original in members(&row[slot]) {
                let original = match original {
                    Value::Arc(arc) => *arc,
                    Value::Null => continue,
                    other => return Err(Error::wrong_type("an arc", other).at(piece.span)),
                };
                let made = Made::Arc(self.draft.keep_arc(original, ends));
                self.describe(place, piece, made, row, weight)?;
            }
        }
        Ok(())
    }

    /// A node, or an arc between `ends`, unless `BY` has made it before.
    fn new_element(&mut self, piece: &Piece, ends: Option<[NodeId; 2]>, row: &[Value]) -> Made {
        let Origin::By { family, slots } = &piece.origin else { return self.draft.add(ends) };
        self.buffer.clear();
        self.buffer.extend([
            Value::from(*family),
            ends.map(|ends| ends[0]).into(),
            ends.map(|ends| ends[1]).into(),
        ]);
        self.buffer.extend(slots.iter().map(|&slot| row[slot].clone()));
        let known = self.shared.get(&self.buffer[..]).copied();
        known.unwrap_or_else(|| {
            *self.shared.entry(self.buffer[..].into()).or_insert(self.draft.add(ends))
        })
    }

    fn describe(
        &mut self,
        place: usize,
        piece: &'a Piece,
        made: Made,
        row: &[Value],
        weight: &Count,
    ) -> Result<()> {
        for term in &piece.labels {
            let labels = self.evaluator.value(term, row)?;
            self.draft.label(made, &labels).map_err(|error| error.at(term.span))?;
        }
        for (name, term) in &piece.fields {
            let value = self.evaluator.value(term, row)?;
            self.draft.set(made, name.as_deref(), &value).map_err(|error| error.at(term.span))?;
        }
        if !piece.totals.is_empty() {
            self.totals.entry((place, made)).or_insert_with(|| Totals::new(piece, row)).add(
                self.evaluator,
                row,
                weight,
            )?;
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Object> {
        let (context, mut pacer) = (&self.evaluator.context, Pacer::default());
        for ((_, made), totals) in self.totals {
            pacer.tick(context)?;
            for ((name, term), value) in
                totals.piece.totals.iter().zip(totals.finish(self.evaluator)?)
            {
                self.draft
                    .set(made, name.as_deref(), &value)
                    .map_err(|error| error.at(term.span))?;
            }
        }
        self.draft.finish(context)
    }
}
