//! Patterns to schema nodes, schema arcs and conditions.

use subgrep_objects::Comparison;

use super::{Binder, Kind, Variable};
use crate::MAX_ELEMENTS;
use crate::error::{Error, ErrorKind, Result, Span};
use crate::plan::{Arc, Element, Op, Output, Pattern, Plan, Role, Slot, Step, Subquery, Term};
use crate::syntax::tree::{self, Binary, Operator, Part, Question, Word};

/// A pattern being put together.
#[derive(Default)]
struct Draft {
    pattern: Pattern,
    /// Slots below this belong to the enclosing query.
    first_slot: Slot,
    /// The place in the scope of each name written so far.
    written: Vec<usize>,
}

/// Where an element with conditions in its brackets went.
enum Place {
    Node(usize),
    Arc(usize),
}

impl Binder<'_> {
    /// Binds a pattern that is a whole statement.
    pub fn lone_pattern(mut self, pattern: &tree::Pattern) -> Result<Plan> {
        let pattern = self.pattern(pattern)?;
        let output = Output::Rows { names: [].into(), slots: Vec::new() };
        // Run as a query, it has one empty row if there is a match.
        Ok(Plan::new(Some(pattern), vec![Step::Distinct(Vec::new())], output, self.tables))
    }

    pub(super) fn pattern(&mut self, source: &tree::Pattern) -> Result<Pattern> {
        let mut draft = Draft { first_slot: self.tables.width, ..Draft::default() };
        draft.pattern.mode = source.mode;
        let hops = |part: &Part| if let Part::Path(path) = part { path.hops.len() } else { 0 };
        let arcs = source.parts.iter().map(hops).sum::<usize>().min(MAX_ELEMENTS);
        draft.pattern.arcs.reserve(arcs);
        draft.pattern.nodes.reserve(arcs + 1);
        draft.written.reserve(2 * arcs + 1);
        self.scope.reserve(arcs + 1);
        self.tables.names.reserve(arcs + 1);
        self.include(source, false, &mut draft)?;
        Ok(draft.pattern)
    }

    pub(super) fn subquery(
        &mut self,
        question: Question,
        source: &tree::Pattern,
        span: Span,
    ) -> Result<Term> {
        let (visible, first_slot) = (self.scope.len(), self.tables.width);
        let pattern = self.per_row(|binder| binder.pattern(source))?;
        self.scope.truncate(visible);

        let mut imports: Vec<_> = pattern.nodes.iter().map(|node| node.slot).collect();
        pattern.filters.iter().for_each(|term| term.read_slots(&mut |slot| imports.push(slot)));
        imports.retain(|&slot| slot < first_slot);
        imports.sort_unstable();
        imports.dedup();
        let operands = imports.iter().map(|&slot| Term::slot(slot, span)).collect();
        self.tables.subqueries.push(Subquery::new(question, pattern, imports));
        Ok(self.compose(Op::Subquery(self.tables.subqueries.len() - 1), operands, span))
    }

    /// Declares every element first, because a condition may name one that is written after it.
    fn include(&mut self, source: &tree::Pattern, is_named: bool, draft: &mut Draft) -> Result<()> {
        let first_written = draft.written.len();
        let mut detailed = Vec::new();
        for part in &source.parts {
            match part {
                Part::Schema(name) => {
                    let schemata = &self.definitions.schemata;
                    let schema = schemata.get(&name.text).ok_or_else(|| {
                        let known = schemata.keys().map(|key| &**key);
                        Error::unknown("schema", &name.text, known).at(name.span)
                    })?;
                    self.tables.schemata.insert(name.text.clone());
                    self.nested(name.span, |binder| binder.include(schema, true, draft))?;
                }
                Part::Path(path) => self.path(path, draft, &mut detailed)?,
            }
        }
        let Draft { pattern, written, .. } = draft;
        if !is_named {
            return self.conditions(source, &detailed, pattern);
        }
        // A named schema means the same wherever it stands, so it sees only its own names.
        let own = written[first_written..].iter().filter_map(|&at| self.scope.get_index(at));
        let own = own.map(|(name, variable)| (name.clone(), *variable)).collect();
        self.with_scope(own, |binder| binder.conditions(source, &detailed, pattern))
    }

    fn path<'t>(
        &mut self,
        path: &'t tree::Path,
        draft: &mut Draft,
        detailed: &mut Vec<(&'t tree::Element, Place)>,
    ) -> Result<()> {
        let mut note = |element: &'t tree::Element, place| {
            let tree::Details { value, properties, condition, .. } = element.details();
            if value.is_some() || !properties.is_empty() || condition.is_some() {
                detailed.push((element, place));
            }
        };
        let mut left = self.node(&path.first, draft)?;
        note(&path.first, Place::Node(left));
        let mut left_span = path.first.span;
        for (arc, node) in &path.hops {
            // The arc is declared before its right end so that columns come in the order written.
            let index = self.arc(arc, left, draft)?;
            let right = self.node(node, draft)?;
            let Pattern { nodes, arcs, .. } = &mut draft.pattern;
            arcs[index].ends[1] = right;
            arcs[index].element.span = std::mem::replace(&mut left_span, node.span).to(node.span);
            if let Some(name) = &arcs[index].element.name
                && let Kind::Arc { ends, .. } = &mut self.scope[name].kind
            {
                *ends = Some([nodes[left].slot, nodes[right].slot]);
            }
            note(&arc.element, Place::Arc(index));
            note(node, Place::Node(right));
            left = right;
        }
        Ok(())
    }

    fn node(&mut self, source: &tree::Element, draft: &mut Draft) -> Result<usize> {
        self.admit(source, draft)?;
        let slot = match self.known(source, draft) {
            Some((name, Variable { kind: Kind::Arc { .. }, .. })) => {
                return Err(taken(name, "an arc"));
            }
            Some((_, variable)) => variable.slot,
            None => self.declare(source, Kind::Node, draft),
        };
        let pattern = &mut draft.pattern;
        let index = pattern.node_in(slot).unwrap_or_else(|| {
            let name = source.name.as_ref().map(|name| name.text.clone());
            pattern.nodes.push(Element::new(name, slot, source.span));
            pattern.nodes.len() - 1
        });
        if let Some(labels) = &source.details().labels {
            pattern.nodes[index].require_labels(self.label_test(labels, Role::NodeLabel)?);
        }
        Ok(index)
    }

    fn arc(&mut self, arc: &tree::Arc, left: usize, draft: &mut Draft) -> Result<usize> {
        let (source, quantified) = (&arc.element, arc.lengths.is_some());
        self.admit(source, draft)?;
        let mut element = match self.known(source, draft) {
            None => {
                let slot = self.declare(source, Kind::Arc { quantified, ends: None }, draft);
                Element::new(source.name.as_ref().map(|name| name.text.clone()), slot, source.span)
            }
            Some((name, Variable { kind: Kind::Node, .. })) => return Err(taken(name, "a node")),
            Some((name, outer)) if outer.slot >= draft.first_slot || quantified => {
                return Err(taken(name, "another arc"));
            }
            Some((name, outer)) => {
                let slot = self.new_slot();
                let sides = [slot, outer.slot].map(|slot| Term::slot(slot, name.span));
                draft.pattern.filters.push(equality(sides, name.span));
                Element::new(None, slot, source.span)
            }
        };
        if let Some(labels) = &source.details().labels {
            element.require_labels(self.label_test(labels, Role::ArcLabel)?);
        }
        let (direction, lengths) = (arc.direction, arc.lengths);
        draft.pattern.arcs.push(Arc { element, ends: [left; 2], direction, lengths });
        Ok(draft.pattern.arcs.len() - 1)
    }

    fn admit(&self, source: &tree::Element, draft: &Draft) -> Result<()> {
        if let Some(term) = source.details().by.first() {
            return Err(Error::invalid(term.span, "BY can stand only in CONSTRUCT"));
        }
        if draft.pattern.nodes.len() + draft.pattern.arcs.len() > MAX_ELEMENTS {
            let cause = format!("the pattern has more than {MAX_ELEMENTS} nodes and arcs");
            return Err(Error::new(ErrorKind::TooLarge, cause).at(source.span));
        }
        self.spend(source.span)
    }

    fn known<'t>(
        &self,
        source: &'t tree::Element,
        draft: &mut Draft,
    ) -> Option<(&'t Word, Variable)> {
        let name = source.name.as_ref()?;
        let (at, _, variable) = self.scope.get_full(&name.text)?;
        draft.written.push(at);
        Some((name, *variable))
    }

    fn declare(&mut self, source: &tree::Element, kind: Kind, draft: &mut Draft) -> Slot {
        let slot = self.new_slot();
        if let Some(name) = &source.name {
            draft
                .written
                .push(self.scope.insert_full(name.text.clone(), Variable { slot, kind }).0);
        }
        slot
    }

    fn conditions(
        &mut self,
        source: &tree::Pattern,
        detailed: &[(&tree::Element, Place)],
        pattern: &mut Pattern,
    ) -> Result<()> {
        for (element, place) in detailed {
            match *place {
                Place::Node(node) => {
                    let terms = self.details(element, pattern.nodes[node].slot)?;
                    terms.into_iter().for_each(|term| pattern.require(term));
                }
                Place::Arc(arc) => {
                    let terms = self.details(element, pattern.arcs[arc].element.slot)?;
                    terms.into_iter().for_each(|term| pattern.require_along(arc, term));
                }
            }
        }
        if let Some(condition) = &source.condition {
            pattern.require(self.term(condition)?);
        }
        Ok(())
    }

    /// The conditions inside an element's brackets.
    fn details(&mut self, element: &tree::Element, slot: Slot) -> Result<Vec<Term>> {
        let subject = || Term::slot(slot, element.span);
        let mut terms = Vec::new();
        if let Some(value) = &element.details().value {
            terms.push(equality([subject(), self.term(value)?], value.span));
        }
        for (name, value) in &element.details().properties {
            let read = Op::Property(self.mention(name, Role::Property));
            let sides = [Term::new(read, vec![subject()], name.span), self.term(value)?];
            let span = name.span.to(value.span);
            self.note_comparison(&sides[0], &sides[1], span);
            terms.push(equality(sides, span));
        }
        if let Some(condition) = &element.details().condition {
            terms.push(self.term(condition)?);
        }
        Ok(terms)
    }
}

fn equality(sides: [Term; 2], span: Span) -> Term {
    Term::new(
        Op::Operator(Operator::Binary(Binary::Compare(Comparison::Equal))),
        sides.into(),
        span,
    )
}

pub(super) fn taken(name: &Word, by: &str) -> Error {
    Error::invalid(name.span, format!("`{}` already names {by}", name.text))
}
