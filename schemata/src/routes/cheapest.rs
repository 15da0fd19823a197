//! The walks home through a product, cheapest first.
//!
//! Dijkstra's algorithm gives the least cost from the origin to each vertex. A walk from the far end
//! then knows how much dearer than the best it already is, and the least dear one grows next.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use subgrep_objects::ArcId;

use super::gauge::Cost;
use super::product::Product;
use crate::job::{Halt, Pace};

/// Sums that differ by less than this share are equal, since they were added in different orders.
const ROUNDING: f64 = 1e-12;

pub struct Cheapest {
    /// Of each edge.
    costs: Vec<f64>,
    /// For each vertex, the cost and the length of the best walk from the origin.
    best: Vec<(f64, u32)>,
    walks: Vec<Walk>,
    /// By excess and by final length, and then the latest. Floats that are not negative sort as their bits.
    open: BinaryHeap<(Reverse<(u64, u32)>, usize)>,
    most_excess: f64,
}

#[derive(Clone, Copy)]
pub struct Walk {
    pub vertex: u32,
    pub length: u32,
    /// Its last edge, and the walk before that.
    last: Option<(u32, usize)>,
    excess: f64,
}

impl Cheapest {
    pub fn new(product: &Product, cost: &Cost, pace: &mut Pace) -> Result<Self, Halt> {
        let of_edge = |edge| {
            product.strides(edge).iter().fold(0.0, |sum, own| sum + cost(ArcId::from_raw(own.arc)))
        };
        let costs: Vec<f64> = product.edges.iter().map(of_edge).collect();
        let mut best = vec![(f64::INFINITY, u32::MAX); product.vertices.len()];
        let mut open = BinaryHeap::from([Reverse((0, 0, 0))]);
        best[0] = (0.0, 0);
        while let Some(Reverse((bits, length, vertex))) = open.pop() {
            let (sum, edges) =
                (f64::from_bits(bits), product.vertices[vertex as usize].edges.clone());
            if best[vertex as usize] < (sum, length) {
                continue;
            }
            pace.tick(16 + 4 * edges.len())?;
            for (edge, cost) in product.edges[edges.clone()].iter().zip(&costs[edges]) {
                let through = ((sum + cost).min(f64::MAX), length + edge.length);
                if through < best[edge.to as usize] {
                    best[edge.to as usize] = through;
                    open.push(Reverse((through.0.to_bits(), through.1, edge.to)));
                }
            }
        }
        Ok(Self { costs, best, walks: Vec::new(), open: BinaryHeap::new(), most_excess: 0.0 })
    }

    pub fn start(&mut self, far: u32) {
        self.walks.clear();
        self.open.clear();
        self.most_excess = f64::INFINITY;
        self.push(Walk { vertex: far, length: 0, last: None, excess: 0.0 });
    }

    fn push(&mut self, walk: Walk) {
        let length = walk.length.saturating_add(self.best[walk.vertex as usize].1);
        self.open.push((Reverse((walk.excess.to_bits(), length)), self.walks.len()));
        self.walks.push(walk);
    }

    /// The next walk, with its number.
    pub fn pop(&mut self) -> Option<(usize, Walk)> {
        let (_, number) = self.open.pop()?;
        Some((number, self.walks[number])).filter(|own| own.1.excess <= self.most_excess)
    }

    /// Adds the walk that goes on from walk `number` against an edge.
    pub fn extend(&mut self, number: usize, index: u32, product: &Product) {
        let (walk, edge) = (self.walks[number], &product.edges[index as usize]);
        let through = (self.best[edge.from as usize].0 + self.costs[index as usize]).min(f64::MAX);
        let excess = walk.excess + (through - self.best[edge.to as usize].0);
        self.push(Walk {
            vertex: edge.from,
            length: walk.length + edge.length,
            last: Some((index, number)),
            excess,
        });
    }

    /// From now on, gives no walk that is dearer than this one.
    pub fn settle(&mut self, walk: Walk) {
        let total = self.best[self.walks[0].vertex as usize].0 + walk.excess;
        self.most_excess = self.most_excess.min(walk.excess + total * ROUNDING);
    }

    /// The edges of a walk, the last first.
    pub fn edges(&self, walk: Walk) -> impl Iterator<Item = u32> {
        std::iter::successors(walk.last, |own| self.walks[own.1].last).map(|own| own.0)
    }
}
