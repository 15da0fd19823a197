//! A subquery of one arc from a known node asks for a degree, or for the arcs to another known
//! node. Neither takes a search.

use subgrep_objects::store::Run;
use subgrep_objects::{NodeId, Object, Value};
use subgrep_schemata::{Mode, Shortcut};

use crate::eval::Context;
use crate::plan::{LabelTest, NameIndex, Subquery};
use crate::syntax::tree::Direction;

pub struct Degree {
    /// Whether arcs count that leave the first import, and those that enter it.
    ways: [bool; 2],
    label: NameIndex,
    /// Those of the first import, and of the node at the other end.
    labels: [Option<LabelTest>; 2],
    takes_loops: bool,
}

impl Degree {
    pub fn of(subquery: &Subquery, context: &Context) -> Option<Self> {
        let pattern = &subquery.pattern;
        let pin = pattern.node_in(*subquery.imports.first()?)?;
        let arc = pattern.sole_arc()?;
        let Some(LabelTest::Name(label)) = arc.element.labels else { return None };
        let is_outgoing = (arc.ends[0] == pin) == (arc.direction == Direction::Right);
        (context.settings.shortcuts.has(Shortcut::Degrees) && !context.is_guarded()).then(|| {
            Degree {
                ways: [is_outgoing, !is_outgoing]
                    .map(|way| way || arc.direction == Direction::Either),
                label,
                labels: [pin, 1 - pin].map(|node| pattern.nodes[node].labels.clone()),
                takes_loops: pattern.mode.unwrap_or(context.settings.mode) != Mode::DifferentNodes,
            }
        })
    }

    /// The number of matches, up to `most`, if the imports are nodes.
    pub fn count(
        &self,
        context: &Context,
        object: &Object,
        imports: &[Value],
        most: usize,
    ) -> Option<usize> {
        let (node, other) = match *imports {
            [Value::Node(node)] => (node.raw(), None),
            [Value::Node(node), Value::Node(other)] => (node.raw(), Some(NodeId::raw(other))),
            _ => return None,
        };
        let store = object.store();
        let fits = |end: usize, node: u32| {
            self.labels[end].as_ref().is_none_or(|test| {
                let labels = store.node_labels(node);
                let has =
                    |name| context.name(name, object).symbols().iter().any(|x| labels.contains(x));
                test.holds(!labels.is_empty(), &has)
            })
        };
        let in_run = |run: Run<'_>, takes_loops: bool| match other {
            Some(other) if (takes_loops || other != node) && fits(1, other) => {
                run.arcs_to(other).len()
            }
            Some(_) => 0,
            None if self.labels[1].is_none() => {
                run.arcs.len() - if takes_loops { 0 } else { run.arcs_to(node).len() }
            }
            None => {
                let ends = run.neighbours.iter().filter(|&&far| takes_loops || far != node);
                ends.filter(|&&far| fits(1, far)).take(most).count()
            }
        };
        let (label, mut takes_loops, mut count) =
            (context.name(self.label, object), self.takes_loops, 0);
        for (adjacency, counts) in [store.outgoing(), store.incoming()].into_iter().zip(self.ways) {
            if counts && fits(0, node) {
                let runs = label.symbols().iter().map(|&label| adjacency.run(node, Some(label)));
                count += runs.map(|run| in_run(run, takes_loops)).sum::<usize>();
                // A loop is taken once, though it both leaves and enters.
                takes_loops = false;
            }
        }
        Some(count.min(most))
    }
}
