//! Quantified groups, paths with a mode or a selector, and path expressions, to routes.
//!
//! The elements inside a route are not schema nodes or arcs. Their names are aliases, for terms
//! that pick them out of the path.

use std::sync::Arc as Shared;

use subgrep_schemata::Mode;
use subgrep_schemata::routes::{PathMode, Selector};

use super::pattern::{Draft, equality, taken};
use super::{Binder, Kind};
use crate::error::{Error, ErrorKind, Result, Span};
use crate::plan::{
    Arc, Course, Element, Op, Pattern, Pick, Role, Route, Segment, Slot, Sort, Step, Structure,
    Term,
};
use crate::syntax::tree::{self, Direction, Inner, Lengths, PathPrefix, Steps, Word};

/// Steps in a path expression, once its bounded repetitions are written out.
const MAX_STEPS: u64 = 10_000;

const ONCE: Lengths = Lengths { min: 1, max: Some(1) };

/// Hops of a path that become one arc. The node after the last is not part of it.
#[derive(Clone, Copy)]
pub struct Stretch<'t> {
    pub hops: &'t [(tree::Arc, tree::Element)],
    pub prefix: Option<&'t PathPrefix>,
}

/// A segment as it is written. A node that is `None` is left out.
struct Written<'t> {
    first: Option<&'t tree::Element>,
    hops: Vec<(&'t tree::Arc, Option<&'t tree::Element>)>,
    condition: Option<&'t tree::Expr>,
    times: Option<Lengths>,
}

impl<'t> Stretch<'t> {
    fn segments(self) -> Vec<Written<'t>> {
        let mut segments = Vec::new();
        for (at, (arc, node)) in self.hops.iter().enumerate() {
            segments.push(match arc.inner.as_deref() {
                Some(Inner::Group(tree::Group { path, condition })) => Written {
                    first: Some(&path.first),
                    hops: path.hops.iter().map(|(arc, node)| (arc, Some(node))).collect(),
                    condition: condition.as_ref(),
                    times: arc.lengths,
                },
                _ => Written {
                    first: None,
                    hops: vec![(arc, None)],
                    condition: None,
                    times: arc.lengths,
                },
            });
            if at + 1 < self.hops.len() && (node.name.is_some() || node.details.is_some()) {
                segments.push(Written {
                    first: Some(node),
                    hops: Vec::new(),
                    condition: None,
                    times: None,
                });
            }
        }
        segments
    }

    fn steps(self) -> Option<(&'t tree::Arc, &'t Steps<tree::Element>)> {
        self.hops.iter().find_map(|(arc, _)| match arc.inner.as_deref() {
            Some(Inner::Steps(steps)) => Some((arc, steps)),
            _ => None,
        })
    }
}

impl<'t> Written<'t> {
    /// Each name, with the offset of its element and whether that is a node.
    fn names(&self) -> Vec<(&'t Word, usize, bool)> {
        let hops = self.hops.iter().enumerate();
        let rest = hops
            .flat_map(|(at, &(arc, node))| [(Some(&arc.element), at, false), (node, at + 1, true)]);
        let all = std::iter::once((self.first, 0, true)).chain(rest);
        all.filter_map(|(element, at, is_node)| Some((element?.name.as_ref()?, at, is_node)))
            .collect()
    }
}

pub fn structure(operation: Structure, operands: Vec<Term>, span: Span) -> Term {
    Term::new(Op::Structure(operation), operands, span)
}

impl Binder<'_> {
    /// Adds the arc for `stretch` and declares the names in it. [`Self::course`] completes it.
    pub(super) fn route(
        &mut self,
        stretch: Stretch<'_>,
        left: usize,
        draft: &mut Draft,
    ) -> Result<usize> {
        let (first, last) = (&stretch.hops[0].0, &stretch.hops[stretch.hops.len() - 1].0);
        let (span, segments) = (first.element.span.to(last.element.span), stretch.segments());
        self.admit(&first.element, draft)?;
        let is_lone_trail =
            stretch.hops.len() == 1 && first.inner.is_none() && first.lengths.is_some();
        let index = if is_lone_trail {
            self.arc(first, left, draft)?
        } else {
            let (element, direction) =
                (Element::new(None, self.new_slot(), span), Direction::Right);
            let arc = Arc { element, ends: [left; 2], direction, lengths: Some(ONCE), route: None };
            draft.pattern.arcs.push(arc);
            draft.pattern.arcs.len() - 1
        };
        let (cuts, course) = (
            (segments.len() > 1).then(|| self.new_slot()),
            Course::Ends(Steps::Either(Vec::new())),
        );
        let (prefix, cost) = (stretch.prefix.map(|own| own.words), self.cost(stretch.prefix)?);
        let arc = &mut draft.pattern.arcs[index];
        (arc.direction, arc.element.labels) = (Direction::Right, None);
        arc.route = Some(Shared::new(Route { course, cost, cuts, span, prefix }));
        if is_lone_trail {
            return Ok(index);
        }

        let slots = [draft.pattern.nodes[left].slot, draft.pattern.arcs[index].element.slot];
        let path =
            structure(Structure::Path, slots.map(|slot| Term::slot(slot, span)).into(), span);
        let operands: Vec<_> =
            [path].into_iter().chain(cuts.map(|slot| Term::slot(slot, span))).collect();
        for (segment, written) in segments.iter().enumerate() {
            let (names, width, is_list) =
                (written.names(), written.hops.len(), written.times.is_some());
            for (at, &(name, offset, is_node)) in names.iter().enumerate() {
                if names[..at].iter().any(|(own, ..)| own.text == name.text) {
                    continue;
                }
                let pick = Structure::Pick(Pick { segment, offset, width, is_node, is_list });
                let term = structure(pick, operands.clone(), name.span);
                let Some(known) = self.scope.get(&name.text).copied() else {
                    self.alias(name, if is_list { Kind::List } else { Kind::Value }, term, draft);
                    continue;
                };
                if is_list
                    || !matches!(
                        (known.kind, is_node),
                        (Kind::Value, _)
                            | (Kind::Node, true)
                            | (Kind::Arc { quantified: false, .. }, false)
                    )
                {
                    return Err(taken(name, "something outside this path"));
                }
                if stretch.prefix.is_some_and(|own| own.selector.is_some()) {
                    return Err(Error::unsupported(
                        name.span,
                        "a shared name inside a path with a selector",
                    )
                    .with_remedy(
                        "end the path at this node, and select a second path from there",
                    ));
                }
                draft
                    .pattern
                    .filters
                    .push(equality([self.read(known.slot, name.span), term], name.span));
            }
        }
        Ok(index)
    }

    /// Binds the predicates inside the route of `arc`.
    pub(super) fn course(&mut self, stretch: Stretch<'_>, arc: &mut Arc) -> Result<()> {
        let (mode, selector) = stretch.prefix.map_or((None, None), |own| (own.mode, own.selector));
        let course = if let Some((written, steps)) = stretch.steps() {
            let bound = self.steps(steps, written.element.span)?;
            Course::Ends(match written.direction {
                Direction::Right => bound,
                Direction::Left => Steps::Inverse(bound.into()),
                Direction::Either => {
                    Steps::Either(vec![bound.clone(), Steps::Inverse(bound.into())])
                }
            })
        } else {
            let endless = stretch
                .hops
                .iter()
                .find(|(own, _)| own.lengths.is_some_and(|own| own.max.is_none()));
            // A cycle may cost nothing.
            let is_unbounded = selector.is_none_or(|own| {
                own == Selector::AllShortest
                    && stretch.prefix.is_some_and(|own| own.cheapest.is_some())
            });
            if let (Some((own, _)), Some(PathMode::Walk), true) = (endless, mode, is_unbounded) {
                return Err(Error::invalid(
                    own.element.span,
                    "a cycle would give endlessly many walks",
                )
                .with_remedy(
                    "give a greatest length, as in {1,5}, or a selector, as in ANY SHORTEST WALK",
                ));
            }
            let segments =
                stretch.segments().iter().map(|own| self.segment(own)).collect::<Result<_>>()?;
            Course::Paths { segments, mode, selector }
        };
        arc.route
            .iter_mut()
            .filter_map(Shared::get_mut)
            .zip([course])
            .for_each(|(route, course)| route.course = course);
        Ok(())
    }

    fn segment(&mut self, written: &Written<'_>) -> Result<Segment> {
        // Inside the segment, its names stand for the elements of one repetition.
        let mut scope = self.scope.clone();
        written.names().iter().for_each(|(name, ..)| _ = scope.swap_remove(&name.text));
        let (blank, mut draft) = (tree::Element::default(), Draft::new(self.tables.width));
        self.with_scope(scope, |binder| -> Result<()> {
            let first = written.first.unwrap_or(&blank);
            let mut left = binder.node(first, &mut draft)?;
            let mut elements = vec![(first, draft.pattern.nodes[left].slot)];
            for &(arc, node) in &written.hops {
                let (index, node) = (binder.arc(arc, left, &mut draft)?, node.unwrap_or(&blank));
                left = binder.node(node, &mut draft)?;
                let added = &mut draft.pattern.arcs[index];
                (added.ends[1], added.lengths) = (left, None);
                elements.extend([
                    (&arc.element, added.element.slot),
                    (node, draft.pattern.nodes[left].slot),
                ]);
            }
            let mut terms = Vec::new();
            for (element, slot) in elements {
                terms.extend(binder.details(
                    element,
                    slot,
                    draft.pattern.node_in(slot).is_none(),
                )?);
            }
            terms.extend(written.condition.map(|own| binder.test(own)).transpose()?);
            for term in terms {
                check_local(&term, draft.first_slot)?;
                draft.pattern.require(term);
            }
            Ok(())
        })?;
        Ok(Segment { body: draft.pattern, times: written.times.unwrap_or(ONCE) })
    }

    fn steps(&mut self, steps: &Steps<tree::Element>, span: Span) -> Result<Steps<Element>> {
        if steps.size() > MAX_STEPS {
            let cause = format!("written out, this expression has more than {MAX_STEPS} steps");
            return Err(Error::new(ErrorKind::TooLarge, cause).at(span));
        }
        steps.try_map(&mut |source, is_node| {
            let (mut draft, mut scope) = (Draft::new(self.tables.width), self.scope.clone());
            source.name.iter().for_each(|name| _ = scope.swap_remove(&name.text));
            self.with_scope(scope, |binder| {
                binder.admit(source, &draft)?;
                let mut element = Element::new(
                    None,
                    binder.declare(source, Kind::Value, &mut draft),
                    source.span,
                );
                if let Some(labels) = &source.details().labels {
                    element.require_labels(binder.label_test(
                        labels,
                        if is_node { Role::NodeLabel } else { Role::ArcLabel },
                    )?);
                }
                element.conditions = binder.details(source, element.slot, !is_node)?;
                element
                    .conditions
                    .iter()
                    .try_for_each(|term| check_local(term, draft.first_slot))?;
                Ok(element)
            })
        })
    }

    /// The pattern of a bare path expression, and the slot of its one column: what the expression
    /// leads to from a root, in the order of the document.
    pub(super) fn bare_steps(
        &mut self,
        steps: &Steps<tree::Element>,
        span: Span,
    ) -> Result<(Pattern, Slot)> {
        let course = Course::Ends(self.steps(steps, span)?);
        let [root, element, end] = [(); 3].map(|()| Element::new(None, self.new_slot(), span));
        let (is_root, reached) = (
            structure(Structure::IsRoot, vec![Term::slot(root.slot, span)], span),
            Term::slot(end.slot, span),
        );
        let route = Some(Shared::new(Route { course, cost: None, cuts: None, span, prefix: None }));
        let arcs = vec![Arc {
            element,
            ends: [0, 1],
            direction: Direction::Right,
            lengths: Some(ONCE),
            route,
        }];
        self.steps.push(Step::Distinct(vec![end.slot]));
        let place = self.store(&structure(Structure::Place, vec![reached.clone()], span));
        self.steps.push(Step::Sort(Sort { keys: vec![(place, false)], ..Sort::default() }));
        let mut pattern = Pattern {
            mode: Some(Mode::RepeatableElements),
            nodes: vec![root, end],
            arcs,
            ..Pattern::default()
        };
        pattern.require(is_root);
        Ok((pattern, self.store(&structure(Structure::ValueOrNode, vec![reached], span))))
    }
}

/// A route is searched apart from the rest of the match, so it can read nothing of that.
fn check_local(term: &Term, first_slot: Slot) -> Result<()> {
    if term.is_volatile() {
        return Err(Error::unsupported(term.span, "a random number inside this kind of path"));
    }
    if term.slots().iter().all(|&slot| slot >= first_slot) {
        return Ok(());
    }
    Err(Error::unsupported(term.span, "reading another variable inside this kind of path")
        .with_remedy("use a parameter, or test the path in the WHERE after the pattern"))
}
