//! The route of a pattern's arc to that of a schema arc.

use std::sync::Arc;

use subgrep_objects::{ArcId, NodeId, Object, Value};
use subgrep_schemata::routes::{self, Expression, Heading, Nearest, PathPattern};

use super::compile::{Compiler, Purpose};
use super::predicate::Subject;
use crate::eval::Bindings;
use crate::plan::{Course, Element, Segment};
use crate::syntax::tree::{Direction, Steps};

impl Compiler<'_> {
    pub fn route(&mut self, course: &Course) -> routes::Route {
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
