//! The route of a pattern's arc to that of a schema arc.

use std::sync::Arc;

use subgrep_objects::{ArcId, NodeId, Object, Value};
use subgrep_schemata::routes::{self, Expression, Heading, Nearest, PathPattern};
use subgrep_schemata::{Predicate, SchemaArc, SchemaBuilder, SchemaNode};

use super::compile::{Compiler, Purpose};
use super::predicate::Subject;
use crate::eval::Bindings;
use crate::plan::{self, Course, Element, Route, Segment};
use crate::syntax::tree::{Direction, Steps};

impl Compiler<'_> {
    pub fn add_route(
        &mut self,
        builder: &mut SchemaBuilder,
        [left, right]: [SchemaNode; 2],
        route: &Route,
    ) -> SchemaArc {
        let added = builder.route(left, self.route(&route.course), right);
        self.evaluator
            .context
            .sight()
            .into_iter()
            .for_each(|own| builder.set_gauge(added, own.gauge(route.cost.as_ref())));
        added
    }

    /// Adds a quantified arc as a route, if the search must follow whether its path is valid.
    pub fn add_tracked(
        &self,
        builder: &mut SchemaBuilder,
        [source, target]: [SchemaNode; 2],
        step: &Predicate,
        arc: &plan::Arc,
    ) -> Option<SchemaArc> {
        let times = arc.lengths.filter(|own| own.max.is_none_or(|max| max > 1))?.into();
        let sight = self.evaluator.context.sight().filter(|own| own.validity.is_some())?;
        let heading =
            if arc.direction == Direction::Either { Heading::Either } else { Heading::Along };
        let segment = routes::Segment {
            nodes: vec![Predicate::any(); 2],
            arcs: vec![(step.clone(), heading)],
            test: None,
            times,
        };
        let added = builder.route(
            source,
            routes::Route::Paths(PathPattern {
                segments: vec![segment],
                mode: None,
                selector: None,
            }),
            target,
        );
        builder.set_gauge(added, sight.gauge(None));
        Some(added)
    }

    fn route(&mut self, course: &Course) -> routes::Route {
        match course {
            Course::Ends(steps) => routes::Route::Ends(self.steps(steps)),
            &Course::Paths { ref segments, mode, selector } => {
                let segments = segments.iter().map(|segment| self.segment(segment)).collect();
                routes::Route::Paths(PathPattern { segments, mode, selector })
            }
        }
    }

    fn steps(&mut self, steps: &Steps<Element>) -> Expression {
        let mut each = |parts: &[Steps<Element>]| parts.iter().map(|own| self.steps(own)).collect();
        match steps {
            Steps::Sequence(parts) => Expression::Sequence(each(parts)),
            Steps::Either(parts) => Expression::Either(each(parts)),
            Steps::Step(arc) => Expression::Step(self.element(arc, Subject::Trail)),
            Steps::Repeat(inner, times) => {
                Expression::Repeat(self.steps(inner).into(), (*times).into())
            }
            Steps::Inverse(inner) => Expression::Inverse(self.steps(inner).into()),
            Steps::Nearest(arc, from) => Expression::Nearest(Nearest::new(
                self.element(from, Subject::Stop),
                self.element(arc, Subject::Trail),
            )),
        }
    }

    fn segment(&mut self, segment: &Segment) -> routes::Segment {
        let (body, stops) = (&segment.body, segment.stops().collect::<Vec<_>>());
        let nodes =
            stops.iter().map(|&node| self.element(&body.nodes[node], Subject::Stop)).collect();
        let arcs = body.arcs.iter().map(|arc| {
            let heading = match arc.direction {
                Direction::Right => Heading::Along,
                Direction::Left => Heading::Against,
                Direction::Either => Heading::Either,
            };
            (self.element(&arc.element, Subject::Trail), heading)
        });
        let arcs = arcs.collect();

        let terms = body.conditions.iter().map(|(_, term)| term).chain(&body.filters);
        let checks: Vec<_> = terms.map(|term| self.check(term, Purpose::Trail, &None)).collect();
        let first_stop = |node: &usize| stops.iter().position(|own| own == node).unwrap_or(0);
        let firsts: Vec<_> = stops.iter().map(first_stop).collect();
        let is_needed = !checks.is_empty() || stops.len() > body.nodes.len();
        let of_nodes: Vec<_> = stops.iter().map(|&node| body.nodes[node].slot).collect();
        let of_arcs: Vec<_> = body.arcs.iter().map(|arc| arc.element.slot).collect();
        let test = move |object: &Object, nodes: &[NodeId], arcs: &[ArcId]| {
            let find = |slot| {
                let node =
                    of_nodes.iter().position(|&own| own == slot).map(|at| Value::Node(nodes[at]));
                node.or_else(|| Some(arcs[of_arcs.iter().position(|&own| own == slot)?].into()))
                    .into()
            };
            firsts.iter().zip(nodes).all(|(&first, &node)| nodes[first] == node)
                && checks.iter().all(|check| check.test(object, Bindings::Found(&find)))
        };
        routes::Segment {
            nodes,
            arcs,
            test: is_needed.then(|| Arc::new(test) as _),
            times: segment.times.into(),
        }
    }
}
