//! Patterns to schema nodes, schema arcs and conditions.

use subgrep_objects::Comparison;
use subgrep_schemata::routes::PathMode;

use super::route::{Stretch, structure};
use super::{Binder, Kind, Variable, symmetry};
use crate::MAX_ELEMENTS;
use crate::error::{Error, ErrorKind, Result, Span};
use crate::meaning::bare;
use crate::plan::{Arc, Element, Op, Output, Pattern, Plan, Role, Slot, Step, Structure, Term};
use crate::syntax::tree::{self, Binary, Inner, Operator, Part, Word};

/// A pattern being put together.
pub(super) struct Draft {
    pub pattern: Pattern,
    /// Slots below this belong to the enclosing query.
    pub first_slot: Slot,
    /// The place in the scope of each name written so far.
    written: Vec<usize>,
}

impl Draft {
    pub fn new(first_slot: Slot) -> Self {
        Draft { pattern: Pattern::default(), first_slot, written: Vec::new() }
    }
}

/// Where an element with conditions in its brackets went.
enum Place<'t> {
    Node(&'t tree::Element, usize),
    Arc(&'t tree::Element, usize),
    Route(Stretch<'t>, usize),
}

impl Binder<'_> {
    /// Binds a pattern that is a whole statement.
    pub fn lone_pattern(mut self, pattern: &tree::Pattern) -> Result<Plan> {
        self.start(None)?;
        let pattern = self.pattern(pattern)?;
        let output = Output::Rows { names: [].into(), slots: Vec::new() };
        // Run as a query, it has one empty row if there is a match.
        Ok(Plan::new(Some(pattern), vec![Step::Distinct(Vec::new())], output, self.tables))
    }

    pub(super) fn pattern(&mut self, source: &tree::Pattern) -> Result<Pattern> {
        let mut draft = Draft::new(self.tables.width);
        draft.pattern.mode = source.mode;
        let hops = |part: &Part| if let Part::Path(path) = part { path.hops.len() } else { 0 };
        let arcs = source.parts.iter().map(hops).sum::<usize>().min(MAX_ELEMENTS);
        draft.pattern.arcs.reserve(arcs);
        draft.pattern.nodes.reserve(arcs + 1);
        draft.written.reserve(2 * arcs + 1);
        self.scope.reserve(arcs + 1);
        self.tables.names.reserve(arcs + 1);
        let outer = std::mem::replace(&mut self.in_pattern, true);
        self.include(source, false, &mut draft)?;
        self.in_pattern = outer;
        symmetry::apply(source, &mut draft.pattern, draft.first_slot)?;
        Ok(draft.pattern)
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
                    if let Some(span) = schema.induced.or(schema.up_to_symmetry) {
                        return Err(Error::unsupported(
                            span,
                            "this word in a schema that is part of a pattern",
                        )
                        .with_remedy("write it after MATCH"));
                    }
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
        detailed: &mut Vec<Place<'t>>,
    ) -> Result<()> {
        let prefix = path.prefix.as_deref();
        let named = prefix.map(|own| self.path_name(own, path, draft)).transpose()?.flatten();
        // With a mode or a selector the whole path is one arc. A lone arc is a trail anyway.
        let is_lone_arc = matches!(&path.hops[..], [(arc, _)] if arc.inner.is_none());
        let is_plain = |own: &tree::PathPrefix| {
            own.selector.is_none()
                && own.mode.is_none_or(|mode| mode == PathMode::Trail && is_lone_arc)
        };
        let prefix = prefix.filter(|own| !is_plain(own));
        let is_detailed = |element: &tree::Element| {
            let tree::Details { value, properties, condition, .. } = element.details();
            value.is_some() || !properties.is_empty() || condition.is_some()
        };
        let (mut left, first_arc) = (self.node(&path.first, draft)?, draft.pattern.arcs.len());
        detailed.extend(is_detailed(&path.first).then_some(Place::Node(&path.first, left)));
        let (start, mut left_span) = (draft.pattern.nodes[left].slot, path.first.span);
        for hops in path.hops.chunks(if prefix.is_some() { usize::MAX } else { 1 }) {
            let ((arc, _), (_, node), stretch) =
                (&hops[0], &hops[hops.len() - 1], Stretch { hops, prefix });
            // The arc is declared before its right end so that columns come in the order written.
            let is_route = prefix.is_some() || arc.inner.is_some();
            let index = if is_route {
                self.route(stretch, left, draft)
            } else {
                self.arc(arc, left, draft)
            }?;
            let right = self.node(node, draft)?;
            let Pattern { nodes, arcs, .. } = &mut draft.pattern;
            arcs[index].ends[1] = right;
            arcs[index].element.span = std::mem::replace(&mut left_span, node.span).to(node.span);
            if let Some(name) = &arcs[index].element.name
                && let Kind::Arc { ends, .. } = &mut self.scope[name].kind
            {
                *ends = Some([nodes[left].slot, nodes[right].slot]);
            }
            if is_route {
                detailed.push(Place::Route(stretch, index));
            } else if is_detailed(&arc.element) {
                detailed.push(Place::Arc(&arc.element, index));
            }
            detailed.extend(is_detailed(node).then_some(Place::Node(node, right)));
            left = right;
        }
        if let Some(term) = named.and_then(|slot| self.aliases.get_mut(&slot)) {
            let arcs = draft.pattern.arcs[first_arc..].iter().map(|arc| arc.element.slot);
            term.operands =
                [start].into_iter().chain(arcs).map(|slot| Term::slot(slot, term.span)).collect();
        }
        self.validate(path, first_arc, &mut draft.pattern)
    }

    /// Declares the name of a path, as an alias that still lacks its operands.
    fn path_name(
        &mut self,
        prefix: &tree::PathPrefix,
        path: &tree::Path,
        draft: &mut Draft,
    ) -> Result<Option<Slot>> {
        if let Some((arc, _)) =
            path.hops.iter().find(|(arc, _)| matches!(arc.inner.as_deref(), Some(Inner::Steps(_))))
        {
            return Err(Error::invalid(arc.element.span, "a path expression gives only its ends, so its path can have no name, mode or selector").with_remedy("write it with arcs and quantified groups"));
        }
        let Some(name) = &prefix.name else { return Ok(None) };
        if self.scope.contains_key(&name.text) {
            return Err(taken(name, "something else"));
        }
        Ok(Some(self.alias(
            name,
            Kind::Path,
            structure(Structure::Path, Vec::new(), name.span),
            draft,
        )))
    }

    pub(super) fn node(&mut self, source: &tree::Element, draft: &mut Draft) -> Result<usize> {
        self.admit(source, draft)?;
        let slot = match self.known(source, draft) {
            Some((name, Variable { kind: Kind::Arc { .. }, .. })) => {
                return Err(taken(name, "an arc"));
            }
            Some((name, Variable { kind: Kind::Path, .. })) => return Err(taken(name, "a path")),
            Some((name, Variable { kind: Kind::List, .. })) => return Err(taken(name, "a list")),
            Some((name, Variable { kind: Kind::Plain, .. })) => {
                return Err(taken(name, "a value that is no node"));
            }
            Some((name, inner)) if self.aliases.contains_key(&inner.slot) => {
                let slot = self.new_slot();
                let sides = [slot, inner.slot].map(|slot| self.read(slot, name.span));
                draft.pattern.filters.push(equality(sides, name.span));
                slot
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

    pub(super) fn arc(&mut self, arc: &tree::Arc, left: usize, draft: &mut Draft) -> Result<usize> {
        let (source, quantified) = (&arc.element, arc.lengths.is_some());
        self.admit(source, draft)?;
        let mut element = match self.known(source, draft) {
            None => {
                let slot = self.declare(source, Kind::Arc { quantified, ends: None }, draft);
                Element::new(source.name.as_ref().map(|name| name.text.clone()), slot, source.span)
            }
            Some((name, Variable { kind: Kind::Node, .. })) => return Err(taken(name, "a node")),
            Some((name, Variable { kind: Kind::Path, .. })) => return Err(taken(name, "a path")),
            Some((name, Variable { kind: Kind::Plain, .. })) => {
                return Err(taken(name, "a value that is no arc"));
            }
            Some((name, outer)) if outer.slot >= draft.first_slot => {
                return Err(taken(name, "another arc"));
            }
            Some((
                name,
                Variable { kind: Kind::List | Kind::Arc { quantified: true, .. }, .. },
            )) if !quantified => {
                return Err(taken(name, "a list"));
            }
            Some((name, Variable { kind: Kind::Arc { quantified: false, .. }, .. }))
                if quantified =>
            {
                return Err(taken(name, "a single arc"));
            }
            Some((name, _))
                if quantified
                    && source.details.as_ref().is_some_and(|own| own.condition.is_some()) =>
            {
                return Err(Error::unsupported(
                    name.span,
                    "a condition inside a trail that is bound already",
                ));
            }
            Some((name, outer)) => {
                let slot = self.new_slot();
                let sides = [slot, outer.slot].map(|slot| self.read(slot, name.span));
                draft.pattern.filters.push(equality(sides, name.span));
                Element::new(None, slot, source.span)
            }
        };
        if let Some(labels) = &source.details().labels {
            element.require_labels(self.label_test(labels, Role::ArcLabel)?);
        }
        let (direction, lengths) = (arc.direction, arc.lengths);
        draft.pattern.arcs.push(Arc { element, ends: [left; 2], direction, lengths, route: None });
        Ok(draft.pattern.arcs.len() - 1)
    }

    pub(super) fn admit(&self, source: &tree::Element, draft: &Draft) -> Result<()> {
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

    pub(super) fn declare(
        &mut self,
        source: &tree::Element,
        kind: Kind,
        draft: &mut Draft,
    ) -> Slot {
        let slot = self.new_slot();
        if let Some(name) = &source.name {
            draft
                .written
                .push(self.scope.insert_full(name.text.clone(), Variable { slot, kind }).0);
        }
        slot
    }

    /// Declares a name that stands for `term`.
    pub(super) fn alias(&mut self, name: &Word, kind: Kind, term: Term, draft: &mut Draft) -> Slot {
        let slot = self.new_slot();
        self.aliases.insert(slot, term);
        draft.written.push(self.scope.insert_full(name.text.clone(), Variable { slot, kind }).0);
        slot
    }

    fn conditions(
        &mut self,
        source: &tree::Pattern,
        detailed: &[Place<'_>],
        pattern: &mut Pattern,
    ) -> Result<()> {
        for place in detailed {
            match *place {
                Place::Route(stretch, arc) => self.course(stretch, &mut pattern.arcs[arc])?,
                Place::Node(element, node) => {
                    let terms = self.details(element, pattern.nodes[node].slot, false)?;
                    terms.into_iter().for_each(|term| pattern.require(term));
                }
                Place::Arc(element, arc) => {
                    let terms = self.details(element, pattern.arcs[arc].element.slot, true)?;
                    terms.into_iter().for_each(|term| pattern.require_along(arc, term));
                }
            }
        }
        if let Some(condition) = &source.condition {
            pattern.require(self.condition(condition)?);
        }
        Ok(())
    }

    /// The conditions inside an element's brackets.
    pub(super) fn details(
        &mut self,
        element: &tree::Element,
        slot: Slot,
        is_arc: bool,
    ) -> Result<Vec<Term>> {
        let subject = || Term::slot(slot, element.span);
        let mut terms = Vec::new();
        if let Some(value) = &element.details().value {
            terms.push(equality([subject(), self.term(value)?], value.span));
        }
        for (name, value) in &element.details().properties {
            let own = Word {
                text: if is_arc { bare(&name.text).0 } else { &name.text }.into(),
                span: name.span,
            };
            let read = Op::Property(self.mention(&own, Role::Property));
            let sides = [Term::new(read, vec![subject()], name.span), self.term(value)?];
            if is_arc && let Some(test) = self.describe_arc(slot, name, &sides) {
                terms.push(test);
                continue;
            }
            let span = name.span.to(value.span);
            self.note_comparison(&sides[0], &sides[1], span);
            terms.push(equality(sides, span));
        }
        if let Some(condition) = &element.details().condition {
            terms.push(self.test(condition)?);
        }
        Ok(terms)
    }
}

pub(super) fn equality(sides: [Term; 2], span: Span) -> Term {
    Term::new(
        Op::Operator(Operator::Binary(Binary::Compare(Comparison::Equal))),
        sides.into(),
        span,
    )
}

pub(super) fn taken(name: &Word, by: &str) -> Error {
    Error::invalid(name.span, format!("`{}` already names {by}", name.text))
}
