//! Objects that conform to a schema because a match is planted in them.
//!
//! The schema becomes a wish, a draft grants it, and the planted match is checked against the
//! definition of a match. Unless the schema has routes the matcher plays no part, so these objects
//! can test it.

mod draft;
mod finish;
mod guess;
mod refute;
mod unroll;
mod values;

use std::fmt;
use std::sync::Arc;

use draft::Draft;
use subgrep_objects::Object;
use subgrep_objects::generate::{Unstructured, seeded};
use unroll::Unroller;
use values::Attempt;

use super::wish::{Field, Trail, Variable, Wish, Wishes};
use crate::predicate::{Field as Read, Form};
use crate::{Mode, Schema, reference};

/// The steps of one attempt, each about as costly as trying one value.
const EFFORT: usize = 400_000;
/// The attempts at a first object, and the steps that they may take together.
const FIRST_ATTEMPTS: u64 = 512;
const FIRST_EFFORT: usize = 4 * EFFORT;
/// The attempts at each further object.
const ATTEMPTS: usize = 4;
const NOISE: usize = 16;

/// Makes objects that conform to one schema, each with a planted match and noise around it.
///
/// ```
/// use subgrep_objects::generate::Unstructured;
/// use subgrep_schemata::{Planter, Predicate, Schema};
///
/// let mut builder = Schema::builder();
/// let task = builder.node(Predicate::label("Task"));
/// let needs = builder.arc(task, Predicate::label("needs"), task);
/// builder.set_quantifier(needs, 3..);
/// let cycle = builder.finish();
///
/// let object = Planter::new(&cycle)?.object(&mut Unstructured::new(b"bytes from a fuzzer"));
/// assert!(cycle.search(&object).conforms()?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Planter {
    plot: Plot,
    /// The first success, on which every later failure falls back.
    first: Arc<(Draft, Object)>,
    several: bool,
    noise: usize,
}

/// Why there is no [`Planter`] for a schema.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PlantError {
    /// No object conforms. The text names the part of the schema that contradicts itself.
    #[error("no object conforms to the schema: nothing satisfies {0}")]
    Unsatisfiable(String),
    /// No conforming object was found, though there may be one.
    #[error("no conforming object was found, though there may be one; loosen a condition")]
    NotFound,
}

impl Planter {
    /// Looks for a first conforming object, with a bounded effort and the same outcome each time.
    ///
    /// Predicates, and the conditions of a schema that was parsed from text, are satisfied by
    /// construction. A Rust closure can only be tried, so it must accept some objects that the
    /// rest of the schema gives.
    pub fn new(schema: &Schema) -> Result<Self, PlantError> {
        let plot = Plot::new(schema)?;
        for several in [false, true] {
            let mut effort = FIRST_EFFORT;
            for seed in 0..FIRST_ATTEMPTS {
                let first = seeded(seed, |u| {
                    let mut draft = plot.draft(u, several, &mut effort)?;
                    draft.add_noise(NOISE * (seed % 2) as usize, u);
                    plot.checked(&draft, u).map(|object| (draft, object))
                });
                if let Some(first) = first {
                    return Ok(Self { plot, first: Arc::new(first), several, noise: NOISE });
                }
            }
        }
        Err(PlantError::NotFound)
    }

    /// Adds at most this many nodes and arcs around the match. The default is 16. With 0, an
    /// object has only what the schema needs.
    #[must_use]
    pub fn noise(mut self, elements: usize) -> Self {
        self.noise = elements;
        self
    }

    /// An object that conforms, whatever the bytes. The same bytes give the same object.
    pub fn object(&self, u: &mut Unstructured<'_>) -> Object {
        (self.plot.object(self.several, self.noise, u))
            .or_else(|| self.plot.with_noise(&self.first.0, self.noise, u))
            .unwrap_or_else(|| self.first.1.clone())
    }
}

impl fmt::Debug for Planter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Planter");
        fields.field("schema", &self.plot.schema).field("noise", &self.noise).finish()
    }
}

/// A conforming object, if a few attempts give one.
pub fn try_plant(schema: &Schema, noise: usize, u: &mut Unstructured<'_>) -> Option<Object> {
    Plot::new(schema).ok()?.object(true, noise, u)
}

/// A schema with all that it wishes for.
#[derive(Clone)]
struct Plot {
    schema: Schema,
    wish: Wish,
    empty: Object,
}

impl Plot {
    fn new(schema: &Schema) -> Result<Self, PlantError> {
        let (spec, empty) = (&*schema.0, Object::builder().finish().expect("it is empty"));
        let written = spec.wishes.as_ref().map_or_else(Wishes::default, |wishes| wishes());
        let own = |of: Variable, form: &Form, written: Option<&Wish>| {
            Wish::All([wish(form, of, true)].into_iter().chain(written.cloned()).collect())
        };
        let nodes =
            spec.nodes.iter().enumerate().map(|(at, node)| {
                own(Variable::Node(at), &node.predicate.0, written.nodes.get(at))
            });
        let arcs = spec.arcs.iter().enumerate().map(|(at, arc)| {
            if arc.route.is_some() {
                return Wish::NOTHING;
            }
            let form = &spec.arc_predicates[arc.predicate].0;
            let each = own(Variable::Arc(at), form, written.arcs.get(at));
            let ends = [arc.source, arc.target].map(Variable::Node);
            let (either, lengths) = (arc.either, arc.lengths);
            Wish::Trail(Arc::new(Trail { arc: at, ends, either, lengths, each }))
        });
        let mut all: Vec<_> = nodes.chain(arcs).collect();
        if let Some(at) = all.iter().position(|wish| refute::is_impossible(wish, &empty)) {
            let kind = if at < spec.nodes.len() { "node" } else { "arc" };
            return Err(PlantError::Unsatisfiable(format!("its {kind} {}", spec.names()[at])));
        }
        let has_joint = !written.joint.is_empty();
        all.extend(written.joint);
        let wish = Wish::All(all);
        if has_joint && refute::is_impossible(&wish, &empty) {
            return Err(PlantError::Unsatisfiable("its conditions together".into()));
        }
        let joins = |wish: &&Wish| matches!(wish, Wish::Same([a, b], true) if a != b && *a.max(b) < Variable::Node(spec.nodes.len()));
        let is_injective =
            spec.mode == Mode::DifferentNodes && spec.arcs.iter().all(|arc| arc.lengths.min > 0);
        if is_injective && wish.conjuncts().iter().any(joins) {
            return Err(PlantError::Unsatisfiable("its equality of two different nodes".into()));
        }
        Ok(Self { schema: schema.clone(), wish, empty })
    }

    fn draft(&self, u: &mut Unstructured<'_>, several: bool, effort: &mut usize) -> Option<Draft> {
        let (nodes, given) = (self.schema.0.nodes.len(), EFFORT.min(*effort));
        let mut unroller = Unroller::new(u);
        for arc in self.schema.0.arcs.iter().filter(|_| given > 0) {
            if let Some(route) = &arc.route {
                unroller.route(route, [arc.source, arc.target].map(Variable::Node))?;
            }
        }
        let routes = Wish::All(unroller.finish());
        let mut attempt = Attempt { u, empty: &self.empty, several, effort: given };
        let mut draft = Draft::new(nodes);
        let granted = draft.grant(&self.wish, &mut attempt) && draft.grant(&routes, &mut attempt);
        if granted && self.schema.mode() != Mode::DifferentNodes {
            draft.repeat_nodes(nodes, &mut attempt);
        }
        *effort -= given - attempt.effort;
        granted.then_some(draft)
    }

    fn object(&self, several: bool, noise: usize, u: &mut Unstructured<'_>) -> Option<Object> {
        let mut effort = EFFORT;
        (0..ATTEMPTS).find_map(|_| self.with_noise(&self.draft(u, several, &mut effort)?, noise, u))
    }

    /// Noise can break a condition such as `NOT EXISTS`, and is then cut down.
    fn with_noise(&self, draft: &Draft, noise: usize, u: &mut Unstructured<'_>) -> Option<Object> {
        [noise, noise / 4, 0].into_iter().find_map(|noise| {
            let mut draft = draft.clone();
            draft.add_noise(noise, u);
            self.checked(&draft, u)
        })
    }

    fn checked(&self, draft: &Draft, u: &mut Unstructured<'_>) -> Option<Object> {
        let (object, planted) =
            draft.finish(self.schema.0.nodes.len(), self.schema.0.arcs.len(), u);
        let is_match = if self.schema.0.arcs.iter().any(|arc| arc.route.is_some()) {
            // Which path a route takes can depend on the whole object.
            let (search, pins) = (self.schema.search(&object), self.schema.nodes().zip(planted.0));
            pins.fold(search.threads(1), |search, (node, image)| search.pin(node, image)).conforms()
                == Ok(true)
        } else {
            reference::accepts(&self.schema, &object, &planted)
        };
        is_match.then_some(object)
    }
}

/// That `form` holds for an element, or with `wanted` false that it does not.
fn wish(form: &Form, of: Variable, wanted: bool) -> Wish {
    let each = |forms: &[Form]| forms.iter().map(|form| wish(form, of, wanted)).collect();
    match (form, of) {
        (Form::True, _) => Wish::decided(wanted),
        (Form::Label(label), _) => Wish::label(of, Some(label), wanted),
        (Form::Labelled, _) => Wish::label(of, None, wanted),
        (Form::Compare(Read::Value, ..) | Form::Node(_), Variable::Arc(_))
        | (Form::Arc(_), Variable::Node(_)) => Wish::decided(!wanted),
        (Form::Compare(read, operator, constant), _) => {
            let field = match read {
                Read::Key => Field::Key,
                Read::Value => Field::Value,
                Read::Property(name) => Field::Property(name.clone()),
            };
            Wish::compare(of, field, *operator, constant.clone(), wanted)
        }
        (Form::Signed(_, form), _) => wish(form, of, wanted),
        (Form::Node(_) | Form::Arc(_) | Form::Recent, _) => Wish::NOTHING,
        (Form::Not(form), _) => wish(form, of, !wanted),
        (Form::And(forms), _) => Wish::join(wanted, each(forms)),
        (Form::Or(forms), _) => Wish::join(!wanted, each(forms)),
    }
}
