//! A schema with its empty trails decided.
//!
//! Under `DIFFERENT NODES` an empty trail joins two schema nodes into one. Each choice of which
//! arcs are empty gives a shape of its own, whose nodes all have different images.

use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;

use crate::filter::Heading;
use crate::job::Job;
use crate::paths::Path;
use crate::routes::Route;
use crate::schema::SchemaBuilder;
use crate::{Mode, Quantifier};

pub struct Shape {
    /// For each schema node, its node in the shape.
    pub node_of: Vec<usize>,
    /// For each node, the schema nodes that it stands for.
    pub members: Vec<SmallVec<[usize; 2]>>,
    /// The schema arcs that are not fixed as empty.
    pub arcs: Vec<ShapeArc>,
    /// For each node, its arcs to other nodes.
    pub links: Vec<SmallVec<[Link; 4]>>,
    /// The arcs from a node to itself.
    pub loops: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct ShapeArc {
    /// Its index in the schema.
    pub index: usize,
    pub source: usize,
    pub target: usize,
    pub predicate: usize,
    pub heading: Heading,
    pub lengths: Quantifier,
    pub kind: Kind,
}

/// What an arc maps to.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Trail,
    /// A path of a path pattern.
    Path,
    /// One that a selector chose, whatever the rest of the match uses.
    Selected,
    /// Nothing: it only joins its ends.
    Ends,
}

/// An arc as seen from one of its two different ends.
#[derive(Clone, Copy)]
pub struct Link {
    pub other: usize,
    pub arc: usize,
    pub heading: Heading,
}

impl ShapeArc {
    #[inline]
    pub fn is_step(&self) -> bool {
        self.lengths == Quantifier::ONE && self.kind == Kind::Trail
    }

    pub fn is_loop(&self) -> bool {
        self.source == self.target
    }

    /// The way from its source to its target.
    #[inline]
    pub fn path<'a>(&self, job: &'a Job) -> Path<'a> {
        Path { step: job.step(self.predicate, self.heading), lengths: self.lengths }
    }
}

impl Shape {
    fn new(schema: &SchemaBuilder, optional: &[(usize, bool)]) -> Self {
        let mut joined = UnionFind::<usize>::new(schema.nodes.len());
        for &(arc, _) in optional.iter().filter(|&&(_, empty)| empty) {
            joined.union(schema.arcs[arc].source, schema.arcs[arc].target);
        }
        let mut numbers = vec![None; schema.nodes.len()];
        let mut members = Vec::<SmallVec<_>>::with_capacity(schema.nodes.len());
        let node_of: Vec<usize> = (0..schema.nodes.len())
            .map(|node| {
                let number = *numbers[joined.find_mut(node)].get_or_insert(members.len());
                members.resize_with(members.len().max(number + 1), SmallVec::new);
                members[number].push(node);
                number
            })
            .collect();

        let mut links = vec![SmallVec::new(); members.len()];
        let mut arcs = Vec::with_capacity(schema.arcs.len());
        for (index, spec) in schema.arcs.iter().enumerate() {
            let mut lengths = spec.lengths;
            let kind = match spec.route.as_deref() {
                None => Kind::Trail,
                Some(Route::Ends(_)) => Kind::Ends,
                Some(Route::Paths(pattern)) => {
                    pattern.selector.map_or(Kind::Path, |_| Kind::Selected)
                }
            };
            let (source, target) = (node_of[spec.source], node_of[spec.target]);
            match optional.binary_search_by_key(&index, |&(arc, _)| arc).map(|at| optional[at].1) {
                // Even an empty path must pass the predicates on the nodes inside its pattern.
                Ok(true) if matches!(kind, Kind::Path | Kind::Selected) => lengths.max = 0,
                Ok(true) => continue,
                // This pair of ends is matched once, in the shape where the walk is empty.
                Ok(false) if kind == Kind::Ends && source == target => {
                    lengths = Quantifier { min: 1, max: 0 }
                }
                Ok(false) => lengths.min = 1,
                Err(_) => {}
            }
            let heading = if spec.either { Heading::Either } else { Heading::Along };
            if source != target {
                links[source].push(Link { other: target, arc: arcs.len(), heading });
                links[target].push(Link {
                    other: source,
                    arc: arcs.len(),
                    heading: heading.reversed(),
                });
            }
            arcs.push(ShapeArc {
                index,
                source,
                target,
                predicate: spec.predicate,
                heading,
                lengths,
                kind,
            });
        }
        let loops = (0..arcs.len()).filter(|&arc| arcs[arc].is_loop()).collect();
        Self { node_of, members, arcs, links, loops }
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    /// The way along `link`.
    #[inline]
    pub fn path<'a>(&self, job: &'a Job, link: &Link) -> Path<'a> {
        let arc = &self.arcs[link.arc];
        Path { step: job.step(arc.predicate, link.heading), lengths: arc.lengths }
    }
}

/// Steps through the shapes of a schema, as a binary counter.
pub struct Shapes {
    /// The arcs that may join their ends, each with whether it does so in the next shape.
    optional: Vec<(usize, bool)>,
    exhausted: bool,
}

impl Shapes {
    pub fn new(schema: &SchemaBuilder) -> Self {
        let joins = |&arc: &usize| {
            let spec = &schema.arcs[arc];
            schema.mode == Mode::DifferentNodes
                && spec.lengths.min == 0
                && spec.source != spec.target
        };
        let optional = (0..schema.arcs.len()).filter(joins).map(|arc| (arc, true)).collect();
        Self { optional, exhausted: false }
    }

    pub fn is_exhausted(&self) -> bool {
        self.exhausted
    }

    pub fn next(&mut self, schema: &SchemaBuilder) -> Option<Shape> {
        if self.exhausted {
            return None;
        }
        let shape = Shape::new(schema, &self.optional);
        self.exhausted = self.optional.iter_mut().all(|(_, empty)| {
            *empty = !*empty;
            *empty
        });
        Some(shape)
    }

    /// Whether two shapes can give the same image to a focus on these nodes and arcs.
    pub fn may_agree(&self, schema: &SchemaBuilder, nodes: &[usize], arcs: &[usize]) -> bool {
        let mut joined = UnionFind::<usize>::new(schema.nodes.len());
        // The images tell which arcs are empty, unless another chain of arcs joins the same ends.
        let in_focus = |arc: usize| {
            let spec = &schema.arcs[arc];
            nodes.contains(&spec.source)
                && nodes.contains(&spec.target)
                && joined.union(spec.source, spec.target)
        };
        let mut optional = self.optional.iter().map(|&(arc, _)| arc);
        let is_read = |arc: usize| {
            arcs.contains(&arc)
                && !matches!(schema.arcs[arc].route.as_deref(), Some(Route::Ends(_)))
        };
        !optional.clone().all(is_read) && !optional.all(in_focus)
    }
}
