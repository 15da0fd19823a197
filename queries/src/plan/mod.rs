//! What a statement does, apart from any object: a pattern, steps over its rows, and an output.

mod along;
mod arrange;
mod demand;
mod lens;
mod pattern;
mod route;
mod step;
mod subquery;
mod template;
mod term;
mod update;

use std::sync::Arc as Shared;

use smol_str::SmolStr;

pub use demand::{Demand, Merge, Repeats};
pub use lens::{Lens, Meta, Reach, When};
pub use pattern::{Arc, Element, Elements, Pattern};
pub use route::{Course, Pick, Route, Segment, Structure};
pub use step::{Aggregate, Body, Call, Group, Join, Nested, Slice, Sort, Step};
pub use subquery::{Seek, Subquery};
pub use template::{Origin, Piece, Template};
pub use term::{Constant, LabelTest, NameIndex, Op, Signature, Slot, Term, Wanted};
pub use update::{Action, Target, Update, not_applied};

use crate::error::{Error, ErrorKind, Result, Span};
use crate::syntax::tree::MessagePart;
use crate::{Map, Set};

#[derive(Debug)]
pub struct Plan {
    pub body: Shared<Body>,
    pub output: Output,
    pub tables: Tables,
    /// The rows describe this, and come from no pattern.
    pub inspection: Option<Inspection>,
    /// The plan for runs whose default mode is `REPEATABLE ELEMENTS`, under which more clauses
    /// make one schema. It has the same slots.
    pub repeatable: Option<Shared<Plan>>,
    /// The plan for an object on which every path is valid. It too has the same slots.
    pub untracked: Option<Shared<Plan>>,
}

impl std::ops::Deref for Plan {
    type Target = Body;

    fn deref(&self) -> &Body {
        &self.body
    }
}

/// What a constraint needs to describe the rows of its plan as violations.
pub struct Requirement {
    /// `FORBID` has none.
    pub condition: Option<Term>,
    pub message: Option<Vec<MessagePart<Term>>>,
    /// The named elements, in the order written.
    pub named: Vec<(String, Slot)>,
    /// All elements, starting with those at which a violation is best reported.
    pub subjects: Vec<Slot>,
}

/// A query under `EXPLAIN`, or if `measured` under `PROFILE`.
#[derive(Debug)]
pub struct Inspection {
    pub plan: Shared<Plan>,
    pub measured: bool,
}

impl Inspection {
    pub fn columns(&self) -> &'static [&'static str] {
        &["step", "subject", "detail", "candidates", "work"][..4 + usize::from(self.measured)]
    }
}

impl Plan {
    pub fn new(
        mut pattern: Option<Pattern>,
        mut steps: Vec<Step>,
        output: Output,
        tables: Tables,
    ) -> Plan {
        let demand = demand::settle(
            pattern.as_mut(),
            &mut steps,
            demand::Reader::Output(&output),
            tables.is_repeatable,
        );
        let body = Shared::new(Body { pattern, demand, steps, columns: Vec::new() });
        Plan { body, output, tables, inspection: None, repeatable: None, untracked: None }
    }

    /// The plan whose rows describe this one. It has the same parameters.
    pub fn inspected(self, measured: bool) -> Plan {
        let parameters = self.tables.parameters.clone();
        let inspection = Inspection { plan: Shared::new(self), measured };
        let (columns, width) = (inspection.columns(), inspection.columns().len());
        let tables = Tables { parameters, width, ..Tables::default() };
        let output = Output::Rows {
            names: columns.iter().map(ToString::to_string).collect(),
            slots: (0..width).collect(),
        };
        Plan { inspection: Some(inspection), ..Plan::new(None, Vec::new(), output, tables) }
    }

    /// The names and slots of the columns.
    pub fn columns(&self) -> Result<(&Shared<[String]>, &[Slot])> {
        match &self.output {
            Output::Rows { names, slots } => Ok((names, slots)),
            Output::Objects(_) => Err(Error::new(ErrorKind::Invalid, "CONSTRUCT gives no rows")
                .with_remedy("ask for `object`, `objects` or `answer`")),
        }
    }
}

#[derive(Debug)]
pub enum Output {
    Rows { names: Shared<[String]>, slots: Vec<Slot> },
    Objects(Template),
}

/// What the terms of a statement refer to by index.
#[derive(Debug, Default)]
pub struct Tables {
    /// The text that spans point into.
    pub text: Shared<str>,
    /// Labels and property names, resolved once per run.
    pub names: Set<SmolStr>,
    pub mentions: Vec<Mention>,
    pub comparisons: Vec<Compared>,
    /// New nodes whose names are nearly those of variables, with those.
    pub slips: Vec<(crate::syntax::tree::Word, SmolStr)>,
    /// Each parameter, and where it first stands.
    pub parameters: Map<SmolStr, Span>,
    pub subqueries: Vec<Subquery>,
    pub nested: Vec<Nested>,
    /// The number of `MATCH` clauses that search for each row.
    pub joins: usize,
    /// The names in the maps that the statement makes, which the object need not have.
    pub keys: Set<SmolStr>,
    pub reads_clock: bool,
    /// Whether the statement asks for the causes of derived facts.
    pub explains: bool,
    pub lens: Lens,
    /// Whether some condition asks that a path be valid.
    pub is_tracked: bool,
    /// What the statement does to a store, if that is its purpose.
    pub updates: Option<Vec<Update>>,
    /// Whether the default mode is taken to be `REPEATABLE ELEMENTS`.
    pub is_repeatable: bool,
    /// The named schemata that the statement uses, also through others.
    pub schemata: Set<SmolStr>,
    /// The number of memoised terms.
    pub memos: usize,
    /// The number of slots.
    pub width: usize,
}

impl Tables {
    /// What was written, on one line.
    pub fn quote(&self, span: Span) -> String {
        let lines: Vec<_> =
            self.text.get(span.range()).unwrap_or_default().lines().map(str::trim).collect();
        lines.join(" ")
    }
}

/// A place where a name is read from the object.
#[derive(Clone, Debug)]
pub struct Mention {
    pub name: NameIndex,
    pub role: Role,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    NodeLabel,
    ArcLabel,
    /// Of a node or an arc.
    Label,
    Property,
}

/// A place where a property is compared with a fixed term.
#[derive(Debug)]
pub struct Compared {
    pub name: NameIndex,
    pub fixed: Term,
    pub span: Span,
}
