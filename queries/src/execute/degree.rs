//! A subquery of one arc from a known node asks for a degree, which takes no search.

use subgrep_objects::store::Run;
use subgrep_objects::{NodeId, Object, Symbol};
use subgrep_schemata::{Mode, Shortcut};

use crate::eval::Context;
use crate::plan::{LabelTest, NameIndex, Subquery};
use crate::syntax::tree::Direction;

pub struct Degree {
    is_outgoing: bool,
    label: NameIndex,
    /// Those of the node at the other end.
    far_labels: Option<LabelTest>,
    takes_loops: bool,
}

impl Degree {
    pub fn of(subquery: &Subquery, context: &Context) -> Option<Self> {
        let (pattern, pin) = (&subquery.pattern, subquery.sole_pin()?);
        let ([arc], [_, _]) = (&pattern.arcs[..], &pattern.nodes[..]) else { return None };
        let Some(LabelTest::Name(label)) = arc.element.labels else { return None };
        let mut elements = pattern.nodes.iter().chain([&arc.element]);
        let is_plain = elements.all(|element| element.conditions.is_empty())
            && pattern.conditions.is_empty()
            && pattern.nodes[pin].labels.is_none()
            && arc.lengths.is_none()
            && arc.route.is_none()
            && arc.direction != Direction::Either
            && arc.ends[0] != arc.ends[1];
        (is_plain && context.settings.shortcuts.has(Shortcut::Degrees)).then(|| Degree {
            is_outgoing: (arc.ends[0] == pin) == (arc.direction == Direction::Right),
            label,
            far_labels: pattern.nodes[1 - pin].labels.clone(),
            takes_loops: pattern.mode.unwrap_or(context.settings.mode) != Mode::DifferentNodes,
        })
    }

    /// The number of matches at `node`, up to `most`.
    pub fn count(&self, context: &Context, object: &Object, node: NodeId, most: usize) -> usize {
        let (store, node) = (object.store(), node.raw());
        let adjacency = if self.is_outgoing { store.outgoing() } else { store.incoming() };
        let label = context.name(self.label, object);
        let runs = label.symbols().iter().map(|&label| adjacency.run(node, Some(label)));
        let Some(test) = &self.far_labels else {
            let loops = |run: Run<'_>| if self.takes_loops { 0 } else { run.arcs_to(node).len() };
            return runs.map(|run| run.arcs.len() - loops(run)).sum::<usize>().min(most);
        };
        let fits = |labels: &[Symbol]| {
            let has =
                |name| context.name(name, object).symbols().iter().any(|x| labels.contains(x));
            test.holds(!labels.is_empty(), &has)
        };
        let ends =
            runs.flat_map(|run| run.neighbours).filter(|&&far| self.takes_loops || far != node);
        ends.filter(|&&far| fits(store.node_labels(far))).take(most).count()
    }
}
