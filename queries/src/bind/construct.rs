//! `CONSTRUCT` to a template.

use smol_str::SmolStr;

use super::pattern::taken;
use super::{Binder, Kind};
use crate::Map;
use crate::error::{Error, Result};
use crate::plan::{Origin, Piece, Template, Term};
use crate::syntax::tree::{self, Direction, Element, Labels, Word};

/// A template being put together.
#[derive(Default)]
pub(super) struct Draft {
    pub template: Template,
    /// The index of each named node, and `None` for the name of a new arc.
    named: Map<SmolStr, Option<usize>>,
}

impl Draft {
    pub fn has(&self, name: &str) -> bool {
        self.named.contains_key(name)
    }
}

impl Binder<'_> {
    pub(super) fn template(&mut self, each: bool, paths: &[tree::Path]) -> Result<Template> {
        let mut draft = Draft::default();
        paths.iter().try_for_each(|path| self.path_pieces(path, &mut draft))?;
        let Template { mut nodes, mut arcs, .. } = draft.template;
        join_families(nodes.iter_mut());
        join_families(arcs.iter_mut().map(|(piece, _)| piece));
        Ok(Template { each, nodes, arcs, ..Template::default() })
    }

    pub(super) fn path_pieces(&mut self, path: &tree::Path, draft: &mut Draft) -> Result<()> {
        let mut left = self.node_piece(&path.first, draft)?;
        for (arc, node) in &path.hops {
            let right = self.node_piece(node, draft)?;
            let ends = if arc.direction == Direction::Left { [right, left] } else { [left, right] };
            let piece = self.arc_piece(arc, ends, draft)?;
            draft.template.arcs.push((piece, ends));
            left = right;
        }
        Ok(())
    }

    pub(super) fn node_piece(&mut self, source: &Element, draft: &mut Draft) -> Result<usize> {
        let nodes = &mut draft.template.nodes;
        let mut index = nodes.len();
        if let Some(name) = &source.name {
            let is_arc = |variable: &super::Variable| matches!(variable.kind, Kind::Arc { .. });
            let known = *draft.named.entry(name.text.clone()).or_insert(Some(index));
            index = known
                .filter(|_| !self.scope.get(&name.text).is_some_and(is_arc))
                .ok_or_else(|| taken(name, "an arc"))?;
        }
        if index == nodes.len() {
            self.note_new(source);
            nodes.push(self.piece(source)?);
        } else if let Some(term) = source.details().by.first() {
            return Err(Error::invalid(term.span, "BY must stand where the node is first named"));
        }
        self.describe(source, &mut nodes[index])?;
        Ok(index)
    }

    fn arc_piece(&mut self, arc: &tree::Arc, ends: [usize; 2], draft: &mut Draft) -> Result<Piece> {
        let source = &arc.element;
        if arc.inner.is_some() {
            return Err(Error::invalid(
                source.span,
                "a group or a path expression cannot be constructed",
            ));
        }
        let mut piece = self.piece(source)?;
        self.describe(source, &mut piece)?;
        if piece.labels.len() > 1 {
            return Err(Error::invalid(source.span, "an arc has at most one label"));
        }
        let kind = source.name.as_ref().and_then(|name| Some(self.scope.get(&name.text)?.kind));
        match (&source.name, kind) {
            (Some(name), Some(Kind::Node)) => return Err(taken(name, "a node")),
            (Some(name), None) if draft.named.insert(name.text.clone(), None).is_some() => {
                return Err(taken(name, "another element"));
            }
            _ => {}
        }
        let is_trail = matches!(kind, Some(Kind::Arc { quantified: true, .. }));
        if arc.lengths.is_some() && !is_trail {
            return Err(Error::invalid(
                source.span,
                "only a kept trail can have a quantifier here",
            ));
        }
        if is_trail || arc.direction == Direction::Either {
            let Origin::Kept(slot) = piece.origin else {
                return Err(Error::invalid(source.span, "a new arc needs a direction"));
            };
            let written = ends.map(|end| &draft.template.nodes[end].origin);
            let kept = |[a, b]: [_; 2]| written == [&Origin::Kept(a), &Origin::Kept(b)];
            if !matches!(kind, Some(Kind::Arc { ends: Some([a, b]), .. }) if kept([a, b]) || kept([b, a]))
            {
                let cause =
                    "a trail, or an arc without a direction, is kept only between its own ends";
                return Err(Error::invalid(source.span, cause));
            }
            piece.origin = Origin::InPlace(slot);
        } else if let (
            &Origin::Kept(slot),
            Some(Kind::Arc { ends: Some(own), .. }),
            Some(forward),
        ) = (&piece.origin, kind, self.is_forward(&piece.origin))
        {
            let own = if forward { own } else { [own[1], own[0]] };
            if ends.map(|end| &draft.template.nodes[end].origin)
                == [&Origin::Kept(own[0]), &Origin::Kept(own[1])]
            {
                piece.origin = Origin::InPlace(slot);
            }
        }
        Ok(piece)
    }

    /// Whether a kept arc was matched from left to right, if it had a direction.
    fn is_forward(&self, origin: &Origin) -> Option<bool> {
        let arc = self
            .patterns()
            .flat_map(|own| &own.arcs)
            .find(|own| origin.slots() == [own.element.slot])?;
        (arc.direction != Direction::Either).then_some(arc.direction == Direction::Right)
    }

    fn piece(&mut self, source: &Element) -> Result<Piece> {
        let bound = source.name.as_ref().and_then(|name| self.scope.get(&name.text));
        let origin = match (bound, source.details().by.first()) {
            (Some(_), Some(term)) => {
                return Err(Error::invalid(term.span, "a kept element cannot have BY"));
            }
            (Some(variable), None) => Origin::Kept(variable.slot),
            (None, None) => Origin::Fresh,
            (None, Some(_)) => {
                let slots =
                    self.terms(&source.details().by)?.iter().map(|term| self.store(term)).collect();
                Origin::By { family: 0, slots }
            }
        };
        let (labels, fields, totals, aggregates) = Default::default();
        Ok(Piece { origin, labels, fields, totals, aggregates, span: source.span })
    }

    /// Adds the labels, value and properties of one mention.
    fn describe(&mut self, source: &Element, piece: &mut Piece) -> Result<()> {
        self.spend(source.span)?;
        if let Some(condition) = &source.details().condition {
            return Err(Error::invalid(condition.span, "a condition cannot stand in CONSTRUCT")
                .with_remedy("put it in the WHERE of MATCH or WITH"));
        }
        if let Some(labels) = &source.details().labels {
            self.label_terms(labels, source, &mut piece.labels)?;
        }
        let value = source.details().value.iter().map(|value| (None, &**value));
        let properties =
            source.details().properties.iter().map(|(name, value)| (Some(&name.text), value));
        for (name, expr) in value.chain(properties) {
            self.aggregates = Some(std::mem::take(&mut piece.aggregates));
            let term = self.term(expr);
            piece.aggregates = self.aggregates.take().unwrap_or_default();
            let (term, totals) = (term?, &piece.aggregates);
            let is_total =
                term.slots().iter().any(|&slot| totals.iter().any(|own| own.slot == slot));
            let fields = if is_total { &mut piece.totals } else { &mut piece.fields };
            fields.push((name.cloned(), term));
        }
        Ok(())
    }

    fn label_terms(
        &mut self,
        labels: &Labels,
        source: &Element,
        terms: &mut Vec<Term>,
    ) -> Result<()> {
        match labels {
            Labels::Name(Word { text, span }) => {
                terms.push(Term::constant(text.as_str().into(), *span))
            }
            Labels::Computed(expr) => terms.push(self.term(expr)?),
            Labels::All(all) => {
                all.iter().try_for_each(|own| self.label_terms(own, source, terms))?
            }
            _ => {
                return Err(Error::invalid(
                    source.span,
                    "CONSTRUCT gives labels, and cannot test them",
                ));
            }
        }
        Ok(())
    }
}

/// Pieces with the same labels share their elements, so that `(:City BY r.from)` and
/// `(:City BY r.to)` make each city once.
fn join_families<'a>(pieces: impl Iterator<Item = &'a mut Piece>) {
    let mut families: Vec<&[Term]> = Vec::new();
    for Piece { origin, labels, .. } in pieces {
        if let Origin::By { family, .. } = origin {
            let known = families.iter().position(|other| !labels.is_empty() && other == labels);
            *family = known.unwrap_or(families.len());
            families.extend(known.is_none().then_some(&labels[..]));
        }
    }
}
