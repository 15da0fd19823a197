//! Syntax tree to plan: resolves names, checks that the clauses fit, and lays out the steps.

mod block;
mod clause;
mod collection;
mod constraint;
mod construct;
mod expression;
mod meaning;
mod pattern;
mod route;
mod rule;
mod symmetry;
mod update;

use std::sync::Arc;

pub use meaning::FUNCTIONS;
pub use rule::inheritance;
use smol_str::SmolStr;

use crate::error::{Error, ErrorKind, Result, Span};
use crate::plan::{Aggregate, Lens, Mention, NameIndex, Pattern, Role, Slot, Step, Tables, Term};
use crate::syntax::too_deep;
use crate::syntax::tree::{self, Word};
use crate::{MAX_DEPTH, Map, Properties, Set};

/// What the statements of one script share.
pub struct Definitions {
    text: Arc<str>,
    pub schemata: Map<SmolStr, tree::Pattern>,
    /// What the text cannot change.
    settled: Arc<Properties>,
    /// That, and what the text has declared so far.
    pub properties: Arc<Properties>,
    pub defaults: Map<SmolStr, tree::Expr>,
    /// The rules so far, as of the last statement that could see them.
    pub program: Option<Arc<crate::rules::Program>>,
    pub old_rules: usize,
    /// Elements and terms that may still be bound. Named schemata that use each other can
    /// otherwise expand a short text exponentially.
    budget: std::cell::Cell<usize>,
}

impl Definitions {
    pub fn new(text: &str, settled: &Properties) -> Self {
        let settled = Arc::new(settled.clone());
        let budget = (250_000 + 16 * text.len()).into();
        Definitions {
            text: text.into(),
            schemata: Map::default(),
            properties: Arc::clone(&settled),
            settled,
            defaults: Map::default(),
            program: None,
            old_rules: 0,
            budget,
        }
    }
}

#[derive(Clone, Copy)]
struct Variable {
    slot: Slot,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Node,
    /// `ends` are the slots of its nodes, while rows still hold them.
    Arc {
        quantified: bool,
        ends: Option<[Slot; 2]>,
    },
    Path,
    /// Such as a name inside a quantified group.
    List,
    /// Surely neither an element nor a list.
    Plain,
    /// Computed, so only known when the query runs.
    Value,
}

type Scope = Map<SmolStr, Variable>;

/// Binds one statement.
pub struct Binder<'a> {
    definitions: &'a Definitions,
    scope: Scope,
    /// The variables of the enclosing query, which no `WITH` hides.
    outer: Scope,
    tables: Tables,
    /// The pattern that the rows come from, and the steps after it.
    first: Option<Pattern>,
    steps: Vec<Step>,
    /// Whether those run once, rather than for each row of an enclosing query.
    runs_once: bool,
    /// The variables that have one value throughout. A pattern reads the term, so that it can go
    /// to an index.
    constants: Map<Slot, Term>,
    in_pattern: bool,
    is_untracked: bool,
    /// The variables whose values come from the query or its parameters, and not from the object.
    given: Set<Slot>,
    /// The calls of `rand` so far.
    draws: usize,
    /// The terms of the names in a pattern that are no element of its schema. They are written out
    /// wherever they are read, until the end of their clause puts them in their slots.
    aliases: Map<Slot, Term>,
    /// The aggregates met so far, or `None` where none may stand.
    aggregates: Option<Vec<Aggregate>>,
    depth: usize,
}

impl<'a> Binder<'a> {
    pub fn new(definitions: &'a Definitions) -> Self {
        Binder {
            definitions,
            scope: Scope::default(),
            tables: Tables {
                text: Arc::clone(&definitions.text),
                lens: Lens { properties: Arc::clone(&definitions.properties), ..Lens::default() },
                ..Tables::default()
            },
            outer: Scope::default(),
            first: None,
            steps: Vec::new(),
            runs_once: true,
            constants: Map::default(),
            in_pattern: false,
            is_untracked: false,
            given: Set::default(),
            draws: 0,
            aliases: Map::default(),
            aggregates: None,
            depth: 0,
        }
    }

    /// Plans for runs whose default mode is `REPEATABLE ELEMENTS`.
    pub fn repeatable(mut self) -> Self {
        self.tables.is_repeatable = true;
        self
    }

    fn new_memo(&mut self) -> usize {
        self.tables.memos += 1;
        self.tables.memos - 1
    }

    fn new_slot(&mut self) -> Slot {
        self.tables.width += 1;
        self.tables.width - 1
    }

    fn variable(&self, name: &str, span: Span) -> Result<Variable> {
        let unknown =
            || Error::unknown("variable", name, self.scope.keys().map(|key| &**key)).at(span);
        self.scope.get(name).copied().ok_or_else(unknown)
    }

    fn read(&self, slot: Slot, span: Span) -> Term {
        let known = self
            .aliases
            .get(&slot)
            .or_else(|| self.constants.get(&slot).filter(|_| self.in_pattern));
        known.map_or_else(|| Term::slot(slot, span), |term| Term { span, ..term.clone() })
    }

    fn named(&self, name: &str, span: Span) -> Result<Term> {
        Ok(self.read(self.variable(name, span)?.slot, span))
    }

    fn mention(&mut self, word: &Word, role: Role) -> NameIndex {
        let (name, _) = self.tables.names.insert_full(word.text.clone());
        self.tables.mentions.push(Mention { name, role, span: word.span });
        name
    }

    /// Takes note of a new node that is only a name and labels, if a variable has nearly that name.
    fn note_new(&mut self, node: &tree::Element) {
        let tree::Details { value, properties, by, .. } = node.details();
        let is_bare = value.is_none() && properties.is_empty() && by.is_empty();
        let Some(name) =
            node.name.as_ref().filter(|own| is_bare && !self.scope.contains_key(&own.text))
        else {
            return;
        };
        let meant = crate::error::nearest(&name.text, self.scope.keys().map(|key| &**key));
        self.tables.slips.extend(meant.map(|own| (name.clone(), own.into())));
    }

    fn spend(&self, span: Span) -> Result<()> {
        let budget = &self.definitions.budget;
        budget.set(budget.get().checked_sub(1).ok_or_else(|| {
            Error::new(ErrorKind::TooLarge, "the named schemata expand to too much").at(span)
        })?);
        Ok(())
    }

    /// The parser bounds each statement; this bounds the schemata that statements bring in.
    fn nested<T>(&mut self, span: Span, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_DEPTH {
            return Err(too_deep(span));
        }
        self.spend(span)?;
        self.depth += 1;
        let bound = inner(self);
        self.depth -= 1;
        bound
    }

    /// Runs `inner` with other variables in scope.
    fn with_scope<T>(&mut self, scope: Scope, inner: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let bound = inner(self);
        self.scope = outer;
        bound
    }

    /// Runs `inner` where no aggregate may stand.
    fn per_row<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let aggregates = self.aggregates.take();
        let bound = inner(self);
        self.aggregates = aggregates;
        bound
    }
}
