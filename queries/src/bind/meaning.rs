//! What properties and time add to a statement: its lens, valid paths, and the functions on both.

use std::sync::Arc;

use smol_str::SmolStr;

use super::{Binder, Definitions, Kind};
use crate::Properties;
use crate::error::{Error, Result, Span};
use crate::eval::{Fold, check_arity};
use crate::meaning::{bare, label};
use crate::plan::{Course, Meta, Op, Pattern, Reach, Slot, Step, Term, When};
use crate::syntax::tree::{self, Expr, ExprKind, Inner, Item, Word};

/// The functions that are bound here, each with its least and greatest number of arguments.
pub const FUNCTIONS: [(&str, usize, usize); 6] = [
    ("collapse", 1, 1),
    ("slice", 2, 2),
    ("coalesced", 1, 2),
    ("history", 1, 1),
    ("earlier", 1, 2),
    ("later", 1, 2),
];

fn meta(operation: Meta, operands: Vec<Term>, span: Span) -> Term {
    Term::new(Op::Meta(operation), operands, span)
}

impl Definitions {
    pub fn declare(&mut self, name: &Word, kind: &Word) -> Result<()> {
        let declared = Properties::clone(&self.properties)
            .declare(&name.text, &kind.text)
            .map_err(|error| error.at(kind.span))?;
        let own = bare(&name.text).0;
        let is_settled = self.settled.is_fixed(own) || self.settled.declared.contains_key(own);
        if is_settled && self.settled.declared.get(own) != declared.declared.get(own) {
            return Err(settled(name));
        }
        self.properties = Arc::new(declared);
        Ok(())
    }

    pub fn supply(&mut self, items: Vec<Item>) -> Result<()> {
        for Item { name, expr } in items {
            if self.settled.is_fixed(bare(&name.text).0) {
                return Err(settled(&name));
            }
            Binder::new(self).constant(&expr)?;
            self.defaults.retain(|own, _| bare(own).0 != bare(&name.text).0);
            self.defaults.insert(name.text, expr);
        }
        Ok(())
    }
}

fn settled(name: &Word) -> Error {
    Error::invalid(
        name.span,
        format!("`{}` is fixed for all queries, and cannot be changed here", bare(&name.text).0),
    )
}

impl Binder<'_> {
    /// Plans for an object on which every path is valid.
    pub fn untracked(mut self) -> Self {
        self.is_untracked = true;
        self
    }

    fn constant(&mut self, expr: &Expr) -> Result<Term> {
        Some(self.term(expr)?).filter(Term::is_fixed).ok_or_else(|| {
            Error::invalid(expr.span, "only a constant or a parameter can stand here")
        })
    }

    /// The first step in binding any statement but a rule.
    pub(super) fn start(&mut self, when: Option<&tree::When>) -> Result<()> {
        let Definitions { program, old_rules, .. } = self.definitions;
        for rule in program.iter().flat_map(|own| &own.rules) {
            for (name, span) in &rule.plan.tables.parameters {
                self.tables.parameters.entry(name.clone()).or_insert(*span);
            }
        }
        (self.tables.lens.program, self.tables.lens.old_rules) = (program.clone(), *old_rules);
        self.look(when)
    }

    /// Takes note of the defaults and the time.
    pub(super) fn look(&mut self, when: Option<&tree::When>) -> Result<()> {
        for (name, expr) in &self.definitions.defaults {
            let term = self.constant(expr)?;
            self.tables.lens.defaults.push((name.clone(), term));
        }
        let Some(tree::When { moment, span }) = when else { return Ok(()) };
        let moment = moment.as_ref().map(|expr| self.constant(expr)).transpose()?;
        if moment.is_none() {
            self.tables.lens.properties = self.definitions.properties.over_all_time().into();
        }
        self.tables.lens.when = Some(When { moment, span: *span });
        Ok(())
    }

    /// Notes what the arc in `slot` supplies. Gives the test, unless that is plain equality.
    pub(super) fn describe_arc(
        &mut self,
        slot: Slot,
        name: &Word,
        sides: &[Term; 2],
    ) -> Option<Term> {
        let (lens, (own, is_required)) = (&mut self.tables.lens, bare(&name.text));
        if sides[1].is_fixed() {
            lens.descriptors.entry(slot).or_default().push((name.text.clone(), sides[1].clone()));
        }
        let is_meant = is_required || lens.properties.declared.contains_key(own);
        is_meant.then(|| {
            meta(Meta::Matches(name.text.clone()), sides.to_vec(), name.span.to(sides[1].span))
        })
    }

    /// Asks that the arcs of `pattern` from `first` on, which are those of `path`, can share a path.
    pub(super) fn validate(
        &mut self,
        path: &tree::Path,
        first: usize,
        pattern: &mut Pattern,
    ) -> Result<()> {
        let (arcs, Some(name)) =
            (&pattern.arcs[first..], self.tables.lens.properties.restrictors().next())
        else {
            return Ok(());
        };
        // The search itself follows a lone quantified arc or route.
        if arcs.len() < 2 || self.is_untracked {
            return Ok(());
        }
        if let Some((arc, _)) =
            path.hops.iter().find(|own| matches!(own.0.inner.as_deref(), Some(Inner::Steps(_))))
        {
            let cause = format!(
                "a path expression gives only its ends, so `{name}` cannot be followed on to the next arc"
            );
            return Err(Error::invalid(arc.element.span, cause).with_remedy(
                "write the whole path as one expression, or with arcs and quantifiers",
            ));
        }
        let span = arcs[0].element.span.to(arcs[arcs.len() - 1].element.span);
        let mut terms = vec![meta(
            Meta::Valid,
            arcs.iter().map(|own| Term::slot(own.element.slot, span)).collect(),
            span,
        )];
        for pair in arcs.windows(2).filter(|pair| pair.iter().all(|own| own.lengths.is_none())) {
            let span = pair[0].element.span.to(pair[1].element.span);
            let nodes = [pair[0].ends[0], pair[0].ends[1], pair[1].ends[1]]
                .map(|own| Term::slot(pattern.nodes[own].slot, span));
            terms.push(meta(Meta::MayBeValid, nodes.into(), span));
        }
        terms.into_iter().for_each(|term| pattern.require(term));
        self.tables.is_tracked = true;
        Ok(())
    }

    /// The property by which `prefix` selects its paths, if it does not go by length.
    pub(super) fn cost(&mut self, prefix: Option<&tree::PathPrefix>) -> Result<Option<SmolStr>> {
        let Some((by, span)) = prefix.and_then(|own| Some((own.cheapest.as_ref()?, own.words)))
        else {
            return Ok(None);
        };
        let lens = &mut self.tables.lens;
        let sums =
            lens.properties.declared.iter().filter(|own| own.1.kind_name == "sum").map(|own| own.0);
        let name = match &sums
            .filter(|&own| by.as_ref().is_none_or(|by| by.text == *own))
            .collect::<Vec<_>>()[..]
        {
            &[only] => only.clone(),
            [] => {
                let remedy = format!(
                    "write PROPERTY {} AS sum; before the query",
                    by.as_ref().map_or("price", |own| &own.text)
                );
                return Err(Error::invalid(span, "CHEAPEST needs a property of the kind sum")
                    .with_remedy(remedy));
            }
            [first, ..] => {
                return Err(Error::invalid(span, "several properties have the kind sum")
                    .with_remedy(format!("name one, as in CHEAPEST BY {first}")));
            }
        };
        lens.costs.insert(name.clone());
        Ok(Some(name))
    }

    /// `during()`: when the matches of the clauses so far held.
    pub(super) fn during(&mut self, span: Span) -> Result<Term> {
        let optional = |pattern: &Pattern| {
            self.steps.iter().any(|step| matches!(step, Step::Match(join) if join.found.is_some() && std::ptr::eq(&join.subquery.pattern, pattern)))
        };
        let (mut elements, mut conditions) = (Vec::new(), Vec::new());
        for pattern in self.patterns().filter(|own| !optional(own)) {
            if pattern.arcs.iter().any(|own| {
                own.route.as_ref().is_some_and(|own| matches!(own.course, Course::Ends(_)))
            }) {
                return Err(Error::invalid(
                    span,
                    "a path expression gives only its ends, and not when it held",
                )
                .with_remedy("write it with arcs and quantifiers"));
            }
            elements.extend(
                pattern
                    .nodes
                    .iter()
                    .chain(pattern.arcs.iter().map(|own| &own.element))
                    .map(|own| Term::slot(own.slot, span)),
            );
            for node in &pattern.nodes {
                conditions.extend(node.labels.clone().map(|test| {
                    Term::new(Op::HasLabels(test), vec![Term::slot(node.slot, span)], span)
                }));
                conditions.extend(node.conditions.iter().cloned());
            }
            conditions.extend(
                pattern
                    .conditions
                    .iter()
                    .map(|own| &own.1)
                    .chain(&pattern.filters)
                    .filter(|own| !own.is_volatile())
                    .cloned(),
            );
        }
        let merges = |step: &Step| matches!(step, Step::Group(_) | Step::Distinct(_));
        if elements.is_empty() || self.in_pattern || self.steps.iter().any(merges) {
            return Err(Error::invalid(
                span,
                "there is no one match here for during() to speak of",
            )
            .with_remedy("name it first, as in MATCH … LET held = during(), or give it elements"));
        }
        Ok(meta(Meta::During(elements.len()), [elements, conditions].concat(), span))
    }

    /// A call of one of [`FUNCTIONS`], or `None` for any other name.
    pub(super) fn meta_call(
        &mut self,
        name: &Word,
        distinct: bool,
        arguments: &[Expr],
        span: Span,
    ) -> Result<Option<Term>> {
        let Some((name, least, most)) =
            FUNCTIONS.into_iter().find(|own| own.0.eq_ignore_ascii_case(&name.text))
        else {
            return Ok(None);
        };
        check_arity(name, least..=most, arguments.len())
            .map_err(|cause| Error::invalid(span, cause))?;
        self.tables.keys.extend([label::NAME, "value", "begin", "end"].map(SmolStr::from));
        let reach = match name {
            "coalesced" => return self.coalesced(distinct, arguments, span).map(Some),
            _ if distinct => return Err(Error::invalid(span, "only an aggregate takes DISTINCT")),
            "collapse" => return Ok(Some(meta(Meta::Collapse, self.terms(arguments)?, span))),
            "slice" => return Ok(Some(meta(Meta::Slice, self.terms(arguments)?, span))),
            "history" => Reach::Whole,
            "earlier" => Reach::Earlier,
            _ => Reach::Later,
        };
        let mut operands = self.terms(&arguments[1..])?;
        // A property that has ended is not in the object, and yet no slip of the pen.
        let (subject, property) = match &arguments[0].kind {
            ExprKind::Property(subject, name) => {
                (&**subject, Some(self.tables.names.insert_full(name.text.clone()).0))
            }
            _ => (&arguments[0], None),
        };
        operands.insert(0, self.term(subject)?);
        Ok(Some(meta(Meta::Chain(reach, property), operands, span)))
    }

    fn coalesced(&mut self, distinct: bool, arguments: &[Expr], span: Span) -> Result<Term> {
        let name = match (&arguments[0].kind, arguments.get(1).map(|own| &own.kind)) {
            (_, Some(ExprKind::Constant(name))) => name.as_str().map(SmolStr::from),
            (ExprKind::Property(_, name), None) => Some(name.text.clone()),
            (ExprKind::Variable(name), None)
                if self.scope.get(name).is_some_and(|own| own.kind == Kind::Value) =>
            {
                Some(name.clone())
            }
            _ => None,
        };
        let name = name.ok_or_else(|| {
            Error::invalid(span, "`coalesced` must know which property it is given")
                .with_remedy("write coalesced(r.price), or coalesced(value, 'price')")
        })?;
        Ok(meta(
            Meta::Coalesce(name),
            vec![self.aggregate(Fold::Collect, distinct, &arguments[..1], span)?],
            span,
        ))
    }
}
