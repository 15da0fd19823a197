//! The walks from one node that fit a path pattern, as a graph of their own.
//!
//! A vertex is a node in a *stage*: a segment, and how often it has been taken. An edge is one
//! repetition of that segment, or the passage to the next. Each way to match is one walk here.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use subgrep_objects::Count;

use super::pattern::{Repetition, Resolved};
use crate::job::{Halt, Pace};
use crate::sets::NodeMap;

/// The number of segments passed, and the repetitions of the next. Those are counted only as far
/// as they matter. Last comes the state of the tracker.
type Stage = (u32, u32, u32);

pub struct Vertex {
    pub node: u32,
    pub stage: Stage,
    /// The least length of a walk from the origin, which is vertex 0.
    pub distance: u32,
    pub edges: Range<usize>,
}

pub struct Edge {
    pub from: u32,
    pub to: u32,
    pub length: u32,
    first_step: usize,
}

/// An arc, and the node at which a walk from the origin enters it.
#[derive(Clone, Copy)]
pub struct Stride {
    pub node: u32,
    pub arc: u32,
}

pub struct Product {
    /// The pattern is read from its end.
    pub backwards: bool,
    pub vertices: Vec<Vertex>,
    pub edges: Vec<Edge>,
    steps: Vec<Stride>,
    /// For each stage, the vertex of each node plus one.
    numbers: HashMap<Stage, NodeMap>,
    last_stage: Stage,
    node_count: usize,
}

impl Product {
    pub fn new(
        pattern: &Resolved,
        origin: u32,
        backwards: bool,
        pace: &mut Pace,
    ) -> Result<Self, Halt> {
        let (job, count) = (Arc::clone(pace.job()), pattern.segments.len() as u32);
        let object = &job.search.object;
        let (vertices, edges, steps, numbers) = Default::default();
        let (last_stage, node_count) = ((count, 0, 0), object.node_count());
        let mut this = Self { backwards, vertices, edges, steps, numbers, last_stage, node_count };
        // With one segment of varying length, the bound on the whole is the bound on that.
        let varies = pattern.segments.iter().filter(|own| own.times.min < own.times.max).count();
        let (mut queue, mut repetition) = (BTreeMap::new(), Repetition::default());
        this.reach(origin, (0, 0, 0), 0, &mut queue);
        let longest = if pattern.is_free() {
            usize::MAX
        } else {
            object.arc_count().saturating_mul(count as usize + 1)
        };
        if pattern.lengths.min as usize > longest {
            return Ok(this);
        }
        while let Some((distance, layer)) = queue.pop_first() {
            for from in layer {
                let Vertex { node, stage: (passed, times, track), distance: least, .. } =
                    this.vertices[from as usize];
                if least < distance || passed == count {
                    continue;
                }
                let piece = &pattern.segments
                    [(if backwards { count - 1 - passed } else { passed }) as usize];
                let (first, length) = (this.edges.len(), piece.width());
                if times >= piece.times.min {
                    let to = this.reach(
                        node,
                        (passed + 1, 0, if passed + 1 < count { track } else { 0 }),
                        distance,
                        &mut queue,
                    );
                    this.edges.push(Edge { from, to, length: 0, first_step: 0 });
                }
                let further =
                    distance.checked_add(length).filter(|&sum| sum <= pattern.lengths.max);
                if let Some(further) = further.filter(|_| times < piece.times.max) {
                    let is_counted =
                        times < piece.times.min || (varies > 1 && piece.times.max < u32::MAX);
                    let times = times + u32::from(is_counted);
                    piece.repetitions((object, node, backwards), &mut repetition, pace, |own| {
                        let Some(track) = pattern.gauge.after(track, &own.arcs) else { return };
                        let to = this.reach(
                            own.nodes[length as usize].raw(),
                            (passed, times, track),
                            further,
                            &mut queue,
                        );
                        this.edges.push(Edge { from, to, length, first_step: this.steps.len() });
                        let strides = own.nodes.iter().zip(&own.arcs);
                        this.steps.extend(
                            strides.map(|(node, arc)| Stride { node: node.raw(), arc: arc.raw() }),
                        );
                    })?;
                }
                this.vertices[from as usize].edges = first..this.edges.len();
                pace.tick(32)?;
            }
        }
        Ok(this)
    }

    /// The vertex for `node` in `stage`, which joins the queue if no shorter walk to it is known.
    #[inline]
    fn reach(
        &mut self,
        node: u32,
        stage: Stage,
        distance: u32,
        queue: &mut BTreeMap<u32, Vec<u32>>,
    ) -> u32 {
        let number =
            self.numbers.entry(stage).or_insert_with(|| NodeMap::new(self.node_count)).entry(node);
        let is_new = *number == 0;
        if is_new {
            self.vertices.push(Vertex { node, stage, distance, edges: 0..0 });
            *number = self.vertices.len() as u64;
        }
        let vertex = (*number - 1) as u32;
        let known = &mut self.vertices[vertex as usize].distance;
        if is_new || distance < *known {
            *known = distance;
            queue.entry(distance).or_default().push(vertex);
        }
        vertex
    }

    /// The vertex at which the whole pattern ends on `node`.
    pub fn last_at(&self, node: u32) -> Option<u32> {
        self.numbers.get(&self.last_stage)?.get(node).checked_sub(1).map(|vertex| vertex as u32)
    }

    /// Each node that the whole pattern ends on, with its vertex.
    pub fn finals(&self) -> impl Iterator<Item = (u32, u32)> {
        let all = self.vertices.iter().zip(0..);
        all.filter(|(own, _)| own.stage == self.last_stage).map(|(own, vertex)| (own.node, vertex))
    }

    #[inline]
    pub fn strides(&self, edge: &Edge) -> &[Stride] {
        &self.steps[edge.first_step..][..edge.length as usize]
    }

    /// The length of the shortest walk from the origin that ends with `edge`.
    #[inline]
    pub fn least_through(&self, edge: &Edge) -> u32 {
        self.vertices[edge.from as usize].distance + edge.length
    }

    /// The edges in order of the vertex that they enter, those of shorter walks first, and where
    /// those of each vertex begin.
    pub fn entering(&self) -> (Vec<u32>, Vec<usize>) {
        let key = |&edge: &u32| {
            (self.edges[edge as usize].to, self.least_through(&self.edges[edge as usize]))
        };
        let mut edges: Vec<u32> = (0..self.edges.len() as u32).collect();
        edges.sort_by_cached_key(key);
        let mut starts = vec![0; self.vertices.len() + 1];
        self.edges.iter().for_each(|edge| starts[edge.to as usize + 1] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        (edges, starts)
    }

    /// The vertices in an order that edges of length 0 follow, within each value of `rank`.
    fn ordered(&self, rank: impl Fn(&Vertex) -> u32) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.vertices.len()).collect();
        order.sort_by_key(|&at| (rank(&self.vertices[at]), self.vertices[at].stage));
        order
    }

    /// For each vertex, the number of shortest walks to it.
    pub fn count_shortest(&self, pace: &mut Pace) -> Result<Vec<Count>, Halt> {
        let mut counts = vec![Count::ZERO; self.vertices.len()];
        counts[0] = 1.into();
        for from in self.ordered(|vertex| vertex.distance) {
            let (count, edges) =
                (counts[from].clone(), &self.edges[self.vertices[from].edges.clone()]);
            pace.tick(4 * edges.len())?;
            for edge in edges
                .iter()
                .filter(|own| self.least_through(own) == self.vertices[own.to as usize].distance)
            {
                counts[edge.to as usize] += count.clone();
            }
        }
        Ok(counts)
    }

    /// For each vertex, the number of walks to it that are at most `longest`.
    pub fn count_walks(&self, longest: u32, pace: &mut Pace) -> Result<Vec<Count>, Halt> {
        let (order, blank) = (self.ordered(|_| 0), vec![Count::ZERO; self.vertices.len()]);
        // The walks of this length and of the next few.
        let (mut layers, mut totals) = (VecDeque::from([blank.clone()]), blank.clone());
        layers[0][0] = 1.into();
        for left in (0..=longest).rev() {
            pace.tick(order.len() + 4 * self.edges.len())?;
            for &from in &order {
                let count = std::mem::take(&mut layers[0][from]);
                let edges =
                    if count == 0 { &[] } else { &self.edges[self.vertices[from].edges.clone()] };
                for edge in edges.iter().filter(|edge| edge.length <= left) {
                    layers
                        .resize_with(layers.len().max(edge.length as usize + 1), || blank.clone());
                    layers[edge.length as usize][edge.to as usize] += count.clone();
                }
                totals[from] += count;
            }
            layers.pop_front();
            if layers.is_empty() {
                break;
            }
        }
        Ok(totals)
    }
}
