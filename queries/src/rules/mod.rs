//! Deductive rules, after Ludäscher, Himmeröder, Lausen, May and Schlepphorst.
//!
//! `reads` says what a rule depends on, and `strata` orders the rules by that. `fixpoint` runs each stratum in rounds:
//! `fire` has the matcher find matches, `news` sifts what they conclude, and `world` adds it to the object. `trace`
//! keeps the causes, and `why` tells them.

mod fire;
mod fixpoint;
mod forms;
mod merge;
mod news;
mod pages;
mod pairs;
mod reads;
mod strata;
mod strategy;
mod topic;
mod trace;
mod why;
mod world;

use std::ops::Range;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, PoisonError};

use reads::Read;
use smol_str::SmolStr;
use strata::Strata;
use subgrep_objects::Object;
use subgrep_objects::web::Pages;
pub use topic::Aspect;
use topic::{Topic, Write};
use trace::Trace;
pub use why::{WHY_COLUMNS, why};

use crate::error::{Error, Result, Span};
use crate::eval::Context;
use crate::plan::{Output, Plan, Template};

/// The derived objects that an object keeps.
const KEPT: usize = 2;

#[derive(Debug)]
pub struct Rule {
    /// As a message calls it.
    name: SmolStr,
    span: Span,
    is_inflationary: bool,
    pub plan: Arc<Plan>,
    /// The same, with the whole match in its rows.
    witnessed: Arc<Plan>,
    reads: Vec<Read>,
    writes: Vec<Write>,
}

/// The rules before a statement.
#[derive(Debug)]
pub struct Program {
    pub rules: Vec<Arc<Rule>>,
    strata: Strata,
}

/// An object with all that a program derives from it.
pub struct Derivation {
    pub object: Object,
    trace: Option<Trace>,
}

struct Shelved {
    program: Arc<Program>,
    /// The parameters and the settings that decide the result.
    circumstances: String,
    web: Option<Arc<dyn Pages>>,
    derivation: Arc<Derivation>,
}

#[derive(Default)]
struct Shelf(AssertUnwindSafe<Mutex<subgrep_objects::Latest<Shelved, KEPT>>>);

fn template(plan: &Plan) -> &Template {
    match &plan.output {
        Output::Objects(template) => template,
        Output::Rows { .. } => unreachable!("a rule ends in a template"),
    }
}

impl Rule {
    pub fn new(
        name: SmolStr,
        span: Span,
        is_inflationary: bool,
        [plan, witnessed]: [Plan; 2],
    ) -> Self {
        let (reads, writes) = (reads::of(&plan), topic::writes(template(&plan)));
        Rule {
            name,
            span,
            is_inflationary,
            plan: plan.into(),
            witnessed: witnessed.into(),
            reads,
            writes,
        }
    }

    fn template(&self) -> &Template {
        template(&self.plan)
    }

    /// Says which rule an error arose in.
    fn blame(&self, error: Error) -> Error {
        error.within(&format!("rule `{}`", self.name)).at(self.span)
    }

    /// The text that says what it means. Definitions may stand anywhere before it.
    fn definition(&self) -> Range<usize> {
        let tables = &self.plan.tables;
        let is_alone = tables.schemata.is_empty() && tables.lens.defaults.is_empty();
        (if is_alone { self.span.start } else { 0 })..self.span.end
    }

    fn is_same(&self, other: &Rule) -> bool {
        let [own, theirs] = [self, other].map(|rule| {
            let (tables, properties) = (&rule.plan.tables, &rule.plan.tables.lens.properties);
            (&tables.text[rule.definition()], &properties.declared, &properties.fixed)
        });
        own == theirs
    }
}

impl Program {
    pub fn new(rules: Vec<Arc<Rule>>) -> Result<Self> {
        Ok(Program { strata: Strata::new(&rules)?, rules })
    }

    /// Whether some rule may give something this name.
    pub fn writes(&self, aspect: Aspect, name: &str) -> bool {
        let topic = Topic::named(aspect, name);
        self.rules.iter().flat_map(|rule| &rule.writes).any(|own| own.topic.meets(&topic))
    }

    fn is_same(&self, other: &Program) -> bool {
        let mut pairs = self.rules.iter().zip(&other.rules);
        self.rules.len() == other.rules.len()
            && pairs.all(|(a, b)| Arc::ptr_eq(a, b) || a.is_same(b))
    }

    /// What the rules make of the object of `context`. That object remembers it, for the next statement.
    pub fn derive(self: &Arc<Self>, context: &Context) -> Result<Arc<Derivation>> {
        let (settings, explains) = (&context.settings, context.plan.tables.explains);
        let mut given = context.given();
        given.retain(|(name, _)| {
            self.rules.iter().any(|rule| rule.plan.tables.parameters.contains_key(name))
        });
        let circumstances =
            format!("{:?}", (&given, settings.mode, settings.shortcuts, settings.max_new_nodes));
        let shelf = || {
            context
                .object
                .store()
                .attachment::<Shelf>(subgrep_objects::store::Shelf::Derivations)
                .0
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        let address =
            |web: &Option<Arc<dyn Pages>>| web.as_ref().map(|own| Arc::as_ptr(own).addr());
        let serves = |own: &Shelved| {
            own.circumstances == circumstances
                && address(&own.web) == address(&settings.web)
                && (own.derivation.trace.is_some() || !explains)
                && own.program.is_same(self)
        };
        if let Some(known) = shelf().find(serves) {
            return Ok(Arc::clone(&known.derivation));
        }
        let derivation =
            Arc::new(fixpoint::run(self, &context.object, &given, settings, explains)?);
        let (program, web) = (Arc::clone(self), settings.web.clone());
        shelf().put(Shelved { program, circumstances, web, derivation: Arc::clone(&derivation) });
        Ok(derivation)
    }
}
