//! Rules to plans, and what stands on them: the label hierarchy, signatures and `WHY`.

use std::sync::Arc;

use smol_str::SmolStr;

use super::construct::Draft;
use super::{Binder, Kind, Variable};
use crate::error::{Error, Result, Span};
use crate::plan::{
    Op, Origin, Output, Plan, Requirement, Role, Signature, Slot, Step, Template, Term, Wanted,
};
use crate::rules::WHY_COLUMNS;
use crate::syntax::tree::{
    self, Clause, Conclusion, Element, Field, Labels, MessagePart, Operator, Sort, Word,
};

const TYPES: [&str; 11] = [
    "any", "text", "number", "integer", "float", "boolean", "date", "datetime", "time", "duration",
    "map",
];

fn node(name: &str, labels: Option<Labels>, span: Span) -> Element {
    let mut node = Element { name: Some(Word { text: name.into(), span }), details: None, span };
    node.details_mut().labels = labels;
    node
}

fn path(first: Element) -> tree::Path {
    tree::Path { prefix: None, first, hops: Vec::new() }
}

/// `(member:label)`.
fn members(label: &Word) -> tree::Pattern {
    let part =
        tree::Part::Path(path(node("member", Some(Labels::Name(label.clone())), label.span)));
    tree::Pattern {
        mode: None,
        induced: None,
        up_to_symmetry: None,
        parts: vec![part],
        condition: None,
    }
}

/// The rule that `LABEL below IS above` stands for.
pub fn inheritance(below: &Word, above: Vec<Word>) -> tree::Rule {
    let name = Word { text: format!("LABEL {}", below.text).into(), span: below.span };
    let head = node(
        "member",
        Some(Labels::All(above.into_iter().map(Labels::Name).collect())),
        below.span,
    );
    let (clauses, conclusions) =
        (vec![Clause::Match(members(below))], vec![Conclusion::Path(path(head))]);
    tree::Rule {
        name: Some(name),
        is_inflationary: false,
        clauses,
        conclusions,
        fetches: Vec::new(),
    }
}

impl Binder<'_> {
    /// With `witnessed`, the rows hold all of the match, and not only what the conclusions read.
    pub fn rule(mut self, source: &tree::Rule, witnessed: bool, span: Span) -> Result<Plan> {
        self.look(None)?;
        source.clauses.iter().try_for_each(|clause| self.clause(clause))?;
        let (mut draft, mut merges, mut fetches) = (Draft::default(), Vec::new(), Vec::new());
        for conclusion in &source.conclusions {
            match conclusion {
                Conclusion::Path(path) => self.path_pieces(path, &mut draft)?,
                Conclusion::Same([a, b]) => {
                    merges.push([self.node_piece(a, &mut draft)?, self.node_piece(b, &mut draft)?])
                }
            }
        }
        for name in &source.fetches {
            if !draft.has(&name.text) {
                self.variable(&name.text, name.span)?;
            }
            fetches.push(self.node_piece(&node(&name.text, None, name.span), &mut draft)?);
        }
        let mut template = Template { merges, fetches, ..draft.template };
        self.identify(&mut template)?;
        if self.draws > 0 || self.tables.reads_clock {
            return Err(Error::invalid(
                span,
                "a rule cannot draw random numbers or read the clock",
            )
            .with_remedy("give the value as a parameter"));
        }
        template.witness = if witnessed { self.witness() } else { Vec::new() };
        Ok(Plan::new(self.first, self.steps, Output::Objects(template), self.tables))
    }

    /// Nothing is new for each match, or the rule would never end. Family 0 is shared by all rules.
    fn identify(&self, template: &mut Template) -> Result<()> {
        for (piece, own) in template.nodes.iter_mut().zip(1..) {
            let is_valued = piece.value_place().is_some();
            match &mut piece.origin {
                Origin::By { family, .. } => {
                    *family = if piece.labels.is_empty() { own } else { 0 }
                }
                Origin::Fresh if piece.totals.iter().any(|own| own.0.is_none()) => {
                    return Err(Error::invalid(
                        piece.span,
                        "a node that goes by its value cannot aggregate that value",
                    )
                    .with_remedy(
                        "name the aggregate in a WITH clause, or give the node BY terms",
                    ));
                }
                origin @ Origin::Fresh if is_valued => {
                    *origin = Origin::By { family: 0, slots: Vec::new() }
                }
                origin @ Origin::Fresh => {
                    *origin = Origin::By {
                        family: own,
                        slots: self.scope.values().map(|own| own.slot).collect(),
                    }
                }
                _ if piece.fields.iter().chain(&piece.totals).any(|own| own.0.is_none()) => {
                    return Err(Error::invalid(
                        piece.span,
                        "a rule cannot give a value to a node that exists",
                    )
                    .with_remedy("give it a property"));
                }
                _ => {}
            }
        }
        for (piece, _) in template.arcs.iter_mut().filter(|own| own.0.origin == Origin::Fresh) {
            piece.origin = Origin::By { family: 0, slots: Vec::new() };
        }
        Ok(())
    }

    /// The variables, and the other elements unless rows have been merged since their match. Paths are left out,
    /// since the search would have to list them all.
    fn witness(&self) -> Vec<(Option<SmolStr>, Slot)> {
        let is_single = |own: &Variable| {
            !matches!(own.kind, Kind::Path | Kind::List | Kind::Arc { quantified: true, .. })
        };
        let mut all: Vec<_> = self
            .scope
            .iter()
            .filter(|own| is_single(own.1))
            .map(|(name, own)| (Some(name.clone()), own.slot))
            .collect();
        if !self
            .steps
            .iter()
            .any(|step| matches!(step, Step::Group(_) | Step::Distinct(_) | Step::Slice(_)))
        {
            let elements = self.patterns().flat_map(|pattern| {
                pattern
                    .arcs
                    .iter()
                    .filter(|own| own.is_single())
                    .map(|own| &own.element)
                    .chain(&pattern.nodes)
            });
            let is_unnamed = |slot: &Slot| self.scope.values().all(|own| own.slot != *slot);
            all.extend(elements.map(|own| own.slot).filter(is_unnamed).map(|slot| (None, slot)));
        }
        all
    }

    /// The constraint for one entry of a signature.
    pub fn signature(mut self, label: &Word, method: &tree::Method) -> Result<(Plan, Requirement)> {
        self.start(None)?;
        let (mut pattern, span) = (self.pattern(&members(label))?, method.span);
        let wanted = match &method.sort {
            Sort::Node(labels) => Wanted::Node(self.label_test(labels, Role::NodeLabel)?),
            Sort::Value(name) => Wanted::Value(
                TYPES.into_iter().find(|own| own.eq_ignore_ascii_case(&name.text)).ok_or_else(
                    || {
                        let remedy = format!(
                            "the types are {}; for a label, write (:{})",
                            TYPES.join(", "),
                            name.text
                        );
                        Error::unknown("type", &name.text, []).at(name.span).with_remedy(remedy)
                    },
                )?,
            ),
        };
        let (name, slot) = (self.mention(&method.name, Role::Property), pattern.nodes[0].slot);
        let written = self.tables.text[span.range()].into();
        let signature = Arc::new(Signature { name, is_many: method.is_many, wanted, written });
        let misfit = Term::new(Op::Misfit(signature), vec![Term::slot(slot, span)], span);
        let fits = Term::new(Op::Operator(Operator::IsNull), vec![misfit.clone()], span);
        pattern.require(Term::new(Op::Operator(Operator::Not), vec![fits], span));
        let output = Output::Rows { names: [].into(), slots: vec![slot] };
        let (message, named) =
            (Some(vec![MessagePart::Placeholder(misfit)]), vec![("member".into(), slot)]);
        let plan = Plan::new(Some(pattern), Vec::new(), output, self.tables);
        Ok((plan, Requirement { condition: None, message, named, subjects: vec![slot] }))
    }

    /// Afterwards the scope holds the columns.
    pub(super) fn why(&mut self, subject: &Word, field: Option<&Field>) -> Result<()> {
        let (span, element) = (subject.span, self.named(&subject.text, subject.span)?);
        let [label, property] = match field {
            Some(Field::Labels(Labels::Name(label))) => [Some((label, Role::NodeLabel)), None],
            Some(Field::Property(name)) => [None, Some((name, Role::Property))],
            _ => [None; 2],
        }
        .map(|own| own.map(|(word, role)| self.mention(word, role)));
        self.tables.explains = true;
        let step = self.new_slot();
        self.steps.push(Step::Distinct(element.slots()));
        self.steps
            .push(Step::Unwind(step, Term::new(Op::Why { label, property }, vec![element], span)));
        self.scope.clear();
        for column in WHY_COLUMNS {
            let read = Op::Property(self.tables.names.insert_full(column.into()).0);
            let slot = self.store(&Term::new(read, vec![Term::slot(step, span)], span));
            self.scope.insert(column.into(), Variable { slot, kind: Kind::Value });
        }
        Ok(())
    }
}
