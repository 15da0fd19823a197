//! Schemata with path patterns and path expressions.

use std::sync::Arc;

use itertools::Itertools;
use subgrep_objects::generate::{Draw, Unstructured};

use super::Extent;
use crate::routes::{
    Expression, Heading, Nearest, PathMode, PathPattern, Route, Segment, Selector,
};
use crate::{Quantifier, Schema};

impl Extent {
    /// A schema of this extent with one or two further arcs, which have routes.
    pub fn schema_with_routes(&self, u: &mut Unstructured<'_>) -> Schema {
        let schema = self.schema(u);
        let (nodes, mut builder) = (schema.nodes().collect_vec(), (*schema.0).clone());
        for _ in 0..if nodes.is_empty() { 0 } else { 1 + usize::from(u.one_in(4)) } {
            let route = if u.one_in(3) {
                let depth = u.within(0..=3);
                Route::Ends(self.expression(u, depth))
            } else {
                Route::Paths(self.paths(u))
            };
            builder.route(u.pick(&nodes), route, u.pick(&nodes));
        }
        builder.finish()
    }

    fn expression(&self, u: &mut Unstructured<'_>, depth: usize) -> Expression {
        let inner = |u: &mut Unstructured<'_>| self.expression(u, depth - 1);
        match u.below(if depth == 0 { 3 } else { 9 }) {
            0 | 1 => Expression::Step(self.predicate(u, false)),
            2 => {
                Expression::Nearest(Nearest::new(self.predicate(u, true), self.predicate(u, false)))
            }
            3 | 4 => Expression::Sequence(vec![inner(u), inner(u)]),
            5 => Expression::Either(vec![inner(u), inner(u)]),
            6 => Expression::Inverse(inner(u).into()),
            _ => Expression::Repeat(inner(u).into(), times(u, true)),
        }
    }

    fn paths(&self, u: &mut Unstructured<'_>) -> PathPattern {
        use PathMode::{Acyclic, Simple, Trail, Walk};
        let mode = u.pick(&[None, None, Some(Walk), Some(Trail), Some(Acyclic), Some(Simple)]);
        let selectors = [
            Selector::AllShortest,
            Selector::AllShortest,
            Selector::Shortest(1),
            Selector::Shortest(3),
        ];
        let selector = u.one_in(2).then(|| u.pick(&selectors));
        let may_be_endless = mode != Some(Walk) || selector.is_some();
        let segments =
            (0..u.pick(&[1, 1, 2, 3])).map(|_| self.segment(u, may_be_endless)).collect();
        PathPattern { segments, mode, selector }
    }

    fn segment(&self, u: &mut Unstructured<'_>, may_be_endless: bool) -> Segment {
        let width = u.pick(&[1, 1, 1, 2, 0]);
        let mut predicate =
            |on_node| if u.one_in(2) { self.predicate(u, on_node) } else { Default::default() };
        let nodes = (0..=width).map(|_| predicate(true)).collect();
        let arcs = (0..width).map(|_| predicate(false)).collect_vec();
        let headings = [Heading::Along, Heading::Along, Heading::Against, Heading::Either];
        let arcs = arcs.into_iter().map(|own| (own, u.pick(&headings))).collect();
        let mut segment = Segment { nodes, arcs, test: None, times: Quantifier::ONE };
        if width > 0 {
            segment.times = times(u, may_be_endless);
        }
        if u.one_in(5) {
            segment.test = Some(Arc::new(|_, nodes, arcs| {
                (nodes[0].index() + 2 * arcs.last().map_or(0, |arc| arc.index())) % 3 != 1
            }));
        }
        segment
    }
}

fn times(u: &mut Unstructured<'_>, may_be_endless: bool) -> Quantifier {
    let min = u.pick(&[1, 1, 0, 0, 2]);
    (min..=u.pick(&[min, min + 1, min + 2, if may_be_endless { u32::MAX } else { 3 }])).into()
}
