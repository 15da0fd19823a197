//! What a rule reads, and whether more of it can only give more matches.

use super::template;
use super::topic::{Aspect, Topic};
use crate::error::Span;
use crate::plan::{
    Aggregate, Body, Course, Element, LabelTest, NameIndex, Op, Origin, Pattern, Plan, Slot, Step,
    Structure, Tables, Term,
};
use crate::syntax::tree::{Binary, Operator, Question, Steps};
use crate::{Map, Set};

#[derive(Debug)]
pub struct Read {
    pub topic: Topic,
    pub name: Option<NameIndex>,
    pub need: Need,
    /// Whether a new node or arc can be what is read, before any other read has found it.
    pub sees_births: bool,
    /// The element of the pattern that is read.
    pub subject: Option<Slot>,
    pub span: Span,
}

/// What the rule needs of those that derive what it reads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Need {
    /// They may run along with it.
    Nothing,
    /// They must be done, if they name what it reads. `x.name` would otherwise wait for all that compute a label.
    NamedDone,
    Done,
}

/// How a term bears on whether there is a match.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sense {
    Rising,
    Falling,
    /// It is a side of a rising comparison, so more of several values do no harm.
    Compared,
    /// It is unwound, or searched by a rising `IN`, so nor do more members of a list.
    Among,
    /// Its value is used, and null gives null.
    Passing,
    Opaque,
}

use super::forms::{Forms, required};
use super::topic::written_label;
use crate::syntax::tree::Sweep;
use Sense::{Among, Compared, Falling, Opaque, Passing, Rising};

impl Sense {
    fn negated(self) -> Self {
        match self {
            Rising => Falling,
            Falling => Rising,
            Compared | Among => Passing,
            other => other,
        }
    }

    fn unless(self, is_opaque: bool) -> Self {
        if is_opaque { Opaque } else { self }
    }

    fn need(self) -> Need {
        if self == Rising { Need::Nothing } else { Need::Done }
    }
}

struct Reader<'a> {
    tables: &'a Tables,
    reads: Vec<Read>,
    /// The nodes and single arcs of the patterns that every row matches, and whether each is a node.
    elements: Map<Slot, bool>,
    /// A computed variable is read as its uses say.
    forms: Forms<'a>,
    required: Vec<(Slot, NameIndex)>,
    followed: Set<(Slot, Sense, bool)>,
    /// Within a negated pattern, where a condition that is null counts as false, and so lets the rule fire.
    is_negated: bool,
}

pub fn of(plan: &Plan) -> Vec<Read> {
    let (template, (reads, elements, forms, required, followed)) =
        (template(plan), Default::default());
    let mut reader = Reader {
        tables: &plan.tables,
        reads,
        elements,
        forms,
        required,
        followed,
        is_negated: false,
    };
    for pattern in plan.pattern.iter().chain(plan.later_patterns()) {
        let single = pattern.arcs.iter().filter(|arc| arc.is_single());
        reader.elements.extend(single.map(|arc| (arc.element.slot, false)));
        reader.elements.extend(pattern.nodes.iter().map(|node| (node.slot, true)));
    }
    let aggregates = template.pieces().any(|piece| !piece.aggregates.is_empty());
    reader.body(&plan.body, Rising.unless(aggregates));
    for piece in template.pieces() {
        let fields = piece.fields.iter().chain(&piece.totals).map(|own| &own.1);
        for term in
            fields.chain(&piece.labels).chain(piece.aggregates.iter().flat_map(Aggregate::terms))
        {
            reader.term(term, Passing.unless(aggregates));
        }
        piece.origin.slots().iter().for_each(|&slot| reader.slot(slot, Passing.unless(aggregates)));
    }
    // A copy of an arc takes its properties along.
    for (piece, _) in template.arcs.iter().filter(|own| !matches!(own.0.origin, Origin::By { .. }))
    {
        reader.note(Aspect::ArcProperty, None, Need::Nothing, None, piece.span);
    }
    reader.reads
}

impl<'a> Reader<'a> {
    fn note(
        &mut self,
        aspect: Aspect,
        name: Option<NameIndex>,
        need: Need,
        slot: Option<Slot>,
        span: Span,
    ) -> &mut Read {
        let topic =
            name.map_or(Topic::any(aspect), |name| Topic::named(aspect, &self.tables.names[name]));
        let subject = slot.filter(|own| self.elements.get(own) == Some(&(aspect != Aspect::Arc)));
        self.reads.push(Read { topic, name, need, sees_births: false, subject, span });
        self.reads.last_mut().expect("it has just been added")
    }

    fn body(&mut self, body: &'a Body, sense: Sense) {
        let merging =
            body.steps.iter().rposition(|step| matches!(step, Step::Group(_) | Step::Slice(_)));
        let is_cut = body.demand.window.is_some();
        let at = |place: usize| sense.unless(is_cut || merging.is_some_and(|last| place <= last));
        for step in &body.steps {
            if let Step::Assign(slot, term) = step {
                self.forms.assigned.insert(*slot, term);
            } else if let Step::Group(group) = step {
                self.forms.lists.extend(group.aggregates.iter().map(|own| own.slot));
            }
        }
        if at(0) == Rising {
            self.required.extend(required(body));
        }
        body.pattern.iter().for_each(|pattern| self.pattern(pattern, &[], at(0)));
        for (place, step) in body.steps.iter().enumerate() {
            let sense = at(place);
            match step {
                Step::Filter(term) => self.condition(term, sense),
                Step::Unwind(_, list) => {
                    self.term(list, Among.unless(sense != Rising || self.forms.may_hold_null(list)))
                }
                Step::Match(join) => self.pattern(
                    &join.subquery.pattern,
                    &join.subquery.imports,
                    sense.unless(join.found.is_some()),
                ),
                Step::Call(call) => {
                    call.bodies.iter().for_each(|own| self.inner(own, sense.unless(call.optional)))
                }
                Step::Group(group) => {
                    group.keys.iter().for_each(|&key| self.slot(key, Opaque));
                    group
                        .aggregates
                        .iter()
                        .flat_map(Aggregate::terms)
                        .for_each(|term| self.term(term, Opaque));
                }
                Step::Distinct(keys) => {
                    keys.iter().for_each(|&key| self.slot(key, Passing.unless(sense != Rising)))
                }
                Step::Sort(sort) => sort
                    .keys
                    .iter()
                    .for_each(|key| self.slot(key.0, Passing.unless(sense == Opaque))),
                _ => {}
            }
        }
        body.columns.iter().for_each(|&slot| self.slot(slot, Opaque));
    }

    /// What it requires holds only within it.
    fn inner(&mut self, body: &'a Body, sense: Sense) {
        let outer = self.required.len();
        self.body(body, sense);
        self.required.truncate(outer);
    }

    /// The search itself reads the properties that hide arcs, spoil paths or give their cost.
    fn meanings(&mut self, pattern: &Pattern) {
        let lens = &self.tables.lens;
        for arc in &pattern.arcs {
            let supplied =
                lens.defaults.iter().map(|own| &own.0).chain(lens.properties.fixed.keys());
            let along = lens.properties.restrictors().filter(|_| !arc.is_single());
            for name in supplied.chain(along).chain(arc.route.iter().flat_map(|own| &own.cost)) {
                self.note(Aspect::ArcProperty, None, Need::Done, None, arc.element.span).topic =
                    Topic::named(Aspect::ArcProperty, name);
            }
        }
    }

    fn pattern(&mut self, pattern: &'a Pattern, imports: &[Slot], sense: Sense) {
        self.meanings(pattern);
        self.forms
            .lists
            .extend(pattern.arcs.iter().filter(|arc| !arc.is_single()).map(|arc| arc.element.slot));
        for (index, node) in pattern.nodes.iter().enumerate() {
            let mut arcs = pattern
                .arcs
                .iter()
                .filter(|arc| arc.route.is_none() && arc.lengths.is_none_or(|own| own.min > 0));
            let is_free =
                !imports.contains(&node.slot) && !arcs.any(|arc| arc.ends.contains(&index));
            self.node(node, is_free, sense);
            self.slot(node.slot, Passing.unless(sense != Rising));
        }
        for arc in &pattern.arcs {
            match arc.route.as_ref().map(|own| &own.course) {
                None => self.arc(&arc.element, sense),
                Some(Course::Ends(steps)) => self.steps(steps, sense),
                Some(Course::Paths { segments, selector, .. }) => {
                    for body in segments.iter().map(|own| &own.body) {
                        let known: Vec<_> = body.nodes.iter().map(|own| own.slot).collect();
                        self.pattern(body, &known, sense.unless(selector.is_some()));
                    }
                }
            }
        }
        pattern
            .conditions
            .iter()
            .map(|own| &own.1)
            .chain(&pattern.filters)
            .for_each(|term| self.condition(term, sense));
    }

    fn steps(&mut self, steps: &'a Steps<Element>, sense: Sense) {
        match steps {
            Steps::Step(arc) => self.arc(arc, sense),
            Steps::Nearest(arc, from) => {
                self.note(Aspect::Arc, None, Need::Done, None, arc.span);
                self.arc(arc, Opaque);
                self.node(from, false, Opaque);
            }
            Steps::Sequence(all) | Steps::Either(all) => {
                all.iter().for_each(|own| self.steps(own, sense))
            }
            Steps::Repeat(inner, _) | Steps::Inverse(inner) => self.steps(inner, sense),
        }
    }

    fn node(&mut self, node: &'a Element, is_free: bool, sense: Sense) {
        let first = self.reads.len();
        node.labels.iter().for_each(|test| self.labels(test, Some(node.slot), sense, node.span));
        match node.labels.as_ref().and_then(needed) {
            Some(names) => self.reads[first..].iter_mut().for_each(|own| {
                own.sees_births = is_free && own.name.is_some_and(|name| names.contains(&name))
            }),
            None if is_free => {
                self.note(Aspect::Node, None, sense.need(), Some(node.slot), node.span)
                    .sees_births = true
            }
            None => {}
        }
        node.conditions.iter().for_each(|term| self.condition(term, sense));
    }

    fn arc(&mut self, arc: &'a Element, sense: Sense) {
        let names = arc
            .labels
            .as_ref()
            .and_then(needed)
            .map_or(vec![None], |all| all.into_iter().map(Some).collect());
        names.into_iter().for_each(|name| {
            _ = self.note(Aspect::Arc, name, sense.need(), Some(arc.slot), arc.span)
        });
        arc.conditions.iter().for_each(|term| self.condition(term, sense));
    }

    fn labels(&mut self, test: &LabelTest, slot: Option<Slot>, sense: Sense, span: Span) {
        match test {
            LabelTest::Name(name) => {
                _ = self.note(Aspect::Label, Some(*name), sense.need(), slot, span)
            }
            LabelTest::Any => _ = self.note(Aspect::Label, None, sense.need(), slot, span),
            LabelTest::Not(inner) => self.labels(inner, slot, sense.negated(), span),
            LabelTest::All(all) | LabelTest::Either(all) => {
                all.iter().for_each(|own| self.labels(own, slot, sense, span))
            }
        }
    }

    fn condition(&mut self, term: &'a Term, sense: Sense) {
        let outer = std::mem::replace(&mut self.is_negated, sense == Falling);
        self.term(term, sense);
        self.is_negated = outer;
    }

    fn slot(&mut self, slot: Slot, sense: Sense) {
        if let Some(&term) = self.forms.assigned.get(&slot)
            && self.followed.insert((slot, sense, self.is_negated))
        {
            self.term(term, sense);
        }
    }

    /// Whether `subject` is a node or an arc, if it is known to be one of them.
    fn is_node(&self, subject: Option<Slot>) -> Option<bool> {
        self.elements.get(&subject?).copied()
    }

    /// A property, once set, stays.
    fn stated(&mut self, name: Option<NameIndex>, subject: Option<Slot>, sense: Sense, span: Span) {
        let is_set = subject.zip(name).is_some_and(|own| self.required.contains(&own));
        let need = if (sense == Opaque || self.is_negated) && !is_set {
            Need::Done
        } else {
            Need::Nothing
        };
        let is_node = self.is_node(subject);
        if is_node != Some(true) {
            self.note(Aspect::ArcProperty, name, need, None, span);
        }
        if is_node != Some(false) {
            self.note(Aspect::Property, name, need, subject, span);
        }
    }

    /// The arcs that `x.name` falls back on can become more.
    fn fallback(
        &mut self,
        name: Option<NameIndex>,
        subject: Option<Slot>,
        sense: Sense,
        span: Span,
    ) {
        let is_node = self.is_node(subject);
        if is_node != Some(false) {
            let need = if name.is_none()
                || matches!(sense, Rising | Compared | Among) && !self.is_negated
            {
                Need::Nothing
            } else {
                Need::NamedDone
            };
            self.note(Aspect::Arc, name, need, None, span);
        }
    }

    fn term(&mut self, term: &'a Term, sense: Sense) {
        let (subject, span) = (term.operands.first().and_then(Term::as_slot), term.span);
        let (passing, truth) =
            (Passing.unless(sense == Opaque), sense.unless(!matches!(sense, Rising | Falling)));
        let inner = match &term.op {
            Op::Slot(slot) => return self.slot(*slot, sense),
            Op::Property(name) => {
                // With the property on one more of several elements, the value is another.
                let changes = !matches!(sense, Rising | Compared | Among)
                    && self.forms.is_many(&term.operands[0]);
                self.stated(Some(*name), subject, sense.unless(changes), span);
                self.fallback(Some(*name), subject, sense, span);
                sense
            }
            Op::Operator(Operator::Binary(Binary::Index))
                if self.forms.may_be_named(&term.operands) =>
            {
                let name = written_label(&term.operands[1])
                    .and_then(|own| self.tables.names.get_index_of(own));
                // What is not known to be an element is more likely a list, so that makes no rule wait.
                let is_known = name.is_some() || self.is_node(subject).is_some();
                if is_known {
                    self.stated(name, subject, sense, span);
                } else {
                    [Aspect::Property, Aspect::ArcProperty]
                        .into_iter()
                        .for_each(|own| _ = self.note(own, None, Need::Nothing, None, span));
                }
                self.fallback(name, subject, sense, span);
                self.term(&term.operands[1], passing);
                return self.term(&term.operands[0], sense);
            }
            // Here a null in the list gives null, or does not matter.
            Op::Operator(Operator::Binary(Binary::In))
                if term.operands[1].op == Op::Operator(Operator::List) =>
            {
                term.operands[1].operands.iter().for_each(|member| self.term(member, passing));
                return self
                    .term(&term.operands[0], if sense == Rising { Compared } else { passing });
            }
            Op::Operator(Operator::Binary(Binary::In)) if sense == Rising => {
                self.term(&term.operands[0], Compared);
                return self.term(&term.operands[1], Among);
            }
            // This test is never null.
            Op::Operator(Operator::IsNull)
                if sense == Falling && matches!(term.operands[0].op, Op::Property(_)) =>
            {
                let outer = std::mem::take(&mut self.is_negated);
                self.term(&term.operands[0], Compared);
                self.is_negated = outer;
                return;
            }
            Op::HasLabels(test) => {
                if self.is_node(subject) != Some(false) {
                    self.labels(test, subject, truth, span);
                }
                passing
            }
            Op::Operator(Operator::And | Operator::Or) | Op::EveryArc(_)
                if !matches!(sense, Compared | Among) =>
            {
                sense
            }
            Op::Operator(Operator::Not) => sense.negated(),
            Op::Operator(Operator::IsNull) if sense == Falling => Compared,
            Op::Operator(Operator::Binary(
                Binary::Compare(_) | Binary::StartsWith | Binary::EndsWith | Binary::Contains,
            ))
            | Op::Matches(_)
                if sense == Rising =>
            {
                Compared
            }
            Op::Operator(Operator::IsNull | Operator::List)
            | Op::Case
            | Op::Fails
            | Op::Let(_)
            | Op::Sweep(Sweep::List | Sweep::Reduce, _) => Opaque,
            Op::Call(function) => match function.name() {
                "labels" => {
                    self.note(
                        Aspect::Label,
                        None,
                        if sense == Among { Need::Nothing } else { Need::Done },
                        subject,
                        span,
                    );
                    passing
                }
                "properties" | "keys" => {
                    self.stated(None, subject, Opaque, span);
                    passing
                }
                "coalesce" | "nullIf" | "interval" => Opaque,
                "id" | "value" if matches!(sense, Compared | Among) => sense,
                _ => passing,
            },
            Op::Map(names) => {
                if names.iter().any(Option::is_none) {
                    self.stated(None, None, Opaque, span);
                }
                Opaque
            }
            Op::Subquery(index) => {
                let subquery = &self.tables.subqueries[*index];
                self.pattern(
                    &subquery.pattern,
                    &subquery.imports,
                    truth.unless(subquery.question != Question::Exists),
                );
                passing.unless(truth != Rising)
            }
            Op::Nested(index) => {
                let nested = &self.tables.nested[*index];
                self.inner(&nested.body, truth.unless(nested.question != Question::Exists));
                passing.unless(truth != Rising)
            }
            Op::Structure(Structure::Joined(_)) => {
                self.note(Aspect::Arc, None, Need::Done, None, span);
                passing
            }
            Op::Meta(_) => {
                self.note(Aspect::ArcProperty, None, Need::Done, None, span);
                passing
            }
            _ => passing,
        };
        term.operands.iter().for_each(|operand| self.term(operand, inner));
    }
}

/// Labels of which whatever passes the test has one, if there are such.
fn needed(test: &LabelTest) -> Option<Vec<NameIndex>> {
    match test {
        LabelTest::Name(name) => Some(vec![*name]),
        LabelTest::All(all) => all.iter().find_map(needed),
        LabelTest::Either(all) => {
            all.iter().map(needed).collect::<Option<Vec<_>>>().map(|own| own.concat())
        }
        LabelTest::Any | LabelTest::Not(_) => None,
    }
}
