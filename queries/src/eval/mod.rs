//! Computes terms.

mod aggregate;
mod arithmetic;
mod collection;
mod context;
mod duration;
mod function;
mod members;
mod meta;
mod misfit;
mod operand;
mod operator;
mod order;
mod period;
mod regex;
mod sample;
mod structure;
mod time;

use std::sync::{Arc, OnceLock};

use subgrep_objects::{Clock, List, NodeId, Object, Value};

pub use aggregate::{Accumulator, Fold};
pub use collection::Sequence;
pub use context::{Context, Pacer, Restriction, Settings, Shard, admit};
pub use function::{Function, check_arity};
pub use operand::{append, list, members, scalar};
pub use order::{compare_rows, spellings};
pub use regex::Regexes;

use crate::error::{Error, ErrorKind, Result};
use crate::execute::{self, Inquiry};
use crate::plan::{Join, LabelTest, NameIndex, Op, Slot, Subquery, Term};
use crate::syntax::tree::{Binary, Operator};
use members::Members;

/// The names of the parts of dates, times and durations.
pub fn parts_of_time<'a>() -> impl Iterator<Item = &'a str> {
    time::PARTS.into_iter().chain(duration::PARTS)
}

/// Where a term finds its variables.
#[derive(Clone, Copy)]
pub enum Bindings<'a> {
    Row(&'a [Value]),
    /// The term reads one slot at most.
    One(&'a Value),
    Nodes(&'a [Slot], &'a [NodeId]),
    Found(&'a dyn Fn(Slot) -> Value),
    /// One slot holds this value, and the others are found further out.
    Shadow(Slot, &'a Value, &'a Bindings<'a>),
    /// Labels and properties are read as they were at a moment.
    At(&'a Clock, &'a Bindings<'a>),
}

impl<'a> Bindings<'a> {
    #[inline]
    fn clock(self) -> Option<&'a Clock> {
        match self {
            Bindings::At(clock, _) => Some(clock),
            Bindings::Shadow(_, _, outer) => outer.clock(),
            _ => None,
        }
    }

    #[inline]
    fn get(self, slot: Slot) -> Value {
        match self {
            Bindings::Row(row) => row[slot].clone(),
            Bindings::One(value) => value.clone(),
            Bindings::Found(find) => find(slot),
            Bindings::Nodes(slots, nodes) => {
                slots.iter().position(|&own| own == slot).map(|at| nodes[at]).into()
            }
            Bindings::Shadow(own, value, _) if own == slot => value.clone(),
            Bindings::Shadow(_, _, outer) | Bindings::At(_, outer) => outer.get(slot),
        }
    }
}

/// A run's context, and the schemata of the subqueries reached so far. Each matcher has its own
/// evaluator, because one that its closures shared with their owner would never be freed.
pub struct Evaluator {
    pub context: Arc<Context>,
    /// Those of the subqueries, and then those of the joins.
    inquiries: OnceLock<Box<[OnceLock<Box<Inquiry>>]>>,
    /// For the queries inside expressions.
    inner: OnceLock<Arc<Evaluator>>,
}

impl Evaluator {
    pub fn new(context: Arc<Context>) -> Self {
        Evaluator { context, inquiries: OnceLock::new(), inner: OnceLock::new() }
    }

    /// The value of `term` for a row of the run's own object.
    #[inline]
    pub fn value(&self, term: &Term, row: &[Value]) -> Result<Value> {
        self.on(&self.context.object, Bindings::Row(row)).value(term)
    }

    #[inline]
    pub fn on<'a>(&'a self, object: &'a Object, bindings: Bindings<'a>) -> Frame<'a> {
        Frame { evaluator: self, object, bindings }
    }

    fn subquery(&self, index: usize) -> &Inquiry {
        self.inquiry(index, &self.context.plan.tables.subqueries[index])
    }

    pub fn join(&self, join: &Join) -> &Inquiry {
        self.inquiry(self.context.plan.tables.subqueries.len() + join.index, &join.subquery)
    }

    fn inquiry(&self, index: usize, subquery: &Subquery) -> &Inquiry {
        let tables = &self.context.plan.tables;
        let all = self.inquiries.get_or_init(|| {
            (0..tables.subqueries.len() + tables.joins).map(|_| OnceLock::new()).collect()
        });
        all[index].get_or_init(|| Box::new(Inquiry::new(&self.context, subquery)))
    }
}

/// Everything that a term's value depends on.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    evaluator: &'a Evaluator,
    object: &'a Object,
    bindings: Bindings<'a>,
}

impl Frame<'_> {
    #[inline]
    pub fn value(&self, term: &Term) -> Result<Value> {
        if let Op::Slot(slot) = term.op {
            return Ok(self.bindings.get(slot));
        }
        let memo = term.memo.and_then(|memo| self.evaluator.context.memo(memo));
        if let Some(known) = memo.and_then(OnceLock::get) {
            return Ok(known.clone());
        }
        let value = self.compute(term).map_err(|error| error.at(term.span))?;
        Ok(match memo {
            Some(memo) => memo.get_or_init(|| value).clone(),
            None => value,
        })
    }

    /// Whether `term` is true, rather than false or null.
    pub fn holds(&self, term: &Term) -> Result<bool> {
        Ok(self.truth(term)? == Some(true))
    }

    pub fn truth(&self, term: &Term) -> Result<Option<bool>> {
        operand::truth(self.value(term)?, self.object).map_err(|error| error.at(term.span))
    }

    fn compute(&self, term: &Term) -> Result<Value> {
        let operand = |at: usize| self.value(&term.operands[at]);
        match &term.op {
            Op::Constant(constant) => Ok(constant.0.clone()),
            Op::Parameter(index) => Ok(self.evaluator.context.parameters[*index].clone()),
            Op::Slot(slot) => Ok(self.bindings.get(*slot)),
            Op::Property(name) => Ok(self.property(&operand(0)?, *name)),
            Op::HasLabels(test) => Ok(self.has_labels(&operand(0)?, test)?.into()),
            Op::Operator(operator) => self.operate(*operator, &term.operands),
            Op::Matches(regexes) => self.matches(regexes, &term.operands),
            Op::Call(function) => function.call(self, &term.operands),
            Op::Subquery(index) => {
                let subquery = &self.evaluator.context.plan.tables.subqueries[*index];
                let imports = self.values(&term.operands)?;
                self.evaluator.subquery(*index).answer(subquery, self.object, imports)
            }
            Op::Nested(index) => self.nested(*index, &term.operands),
            Op::Case => self.case(&term.operands),
            Op::Map(names) => self.map(names, &term.operands),
            Op::Let(slots) => self.let_in(slots, &term.operands),
            Op::Sweep(sweep, slot) => self.sweep(*sweep, *slot, &term.operands),
            Op::Meta(operation) => self.meta(operation, &term.operands),
            Op::Misfit(signature) => self.misfit(signature, &operand(0)?),
            Op::Why { label, property } => {
                let context = &self.evaluator.context;
                let name = |index: &Option<NameIndex>| {
                    index.map(|own| context.plan.tables.names[own].as_str())
                };
                crate::rules::why(context, &operand(0)?, name(label), name(property))
            }
            Op::Now => Ok(self.evaluator.context.now.clone()),
            Op::Fails => match self.holds(&term.operands[0]) {
                Ok(holds) => Ok((!holds).into()),
                // A subquery remembers its failures, and so cannot say which row is at fault.
                Err(error)
                    if matches!(error.kind(), ErrorKind::Type | ErrorKind::Arithmetic)
                        && error.span().is_some_and(|at| term.operands[0].reads_row_at(&at)) =>
                {
                    Ok(true.into())
                }
                Err(error) => Err(error),
            },
            Op::Structure(operation) => match &term.operands[..] {
                [_, _] => structure::compute(*operation, &[operand(0)?, operand(1)?], self.object),
                operands => structure::compute(*operation, &self.values(operands)?, self.object),
            },
            Op::EveryArc(slot) => {
                for arc in self.bindings.get(*slot).as_list().unwrap_or_default() {
                    let bindings = Bindings::Shadow(*slot, arc, &self.bindings);
                    if !(Frame { bindings, ..*self }).holds(&term.operands[0])? {
                        return Ok(false.into());
                    }
                }
                Ok(true.into())
            }
        }
    }

    fn values(&self, terms: &[Term]) -> Result<Vec<Value>> {
        terms.iter().map(|term| self.value(term)).collect()
    }

    /// The values that `terms` stand for, unless one is null.
    fn scalars(&self, terms: &[Term]) -> Result<Option<Vec<Value>>> {
        let values: Vec<_> =
            self.values(terms)?.into_iter().map(|own| scalar(own, self.object)).collect();
        Ok((!values.iter().any(Value::is_null)).then_some(values))
    }

    fn nested(&self, index: usize, imports: &[Term]) -> Result<Value> {
        let (context, imports) = (&self.evaluator.context, self.values(imports)?);
        let nested = &context.plan.tables.nested[index];
        if context.is_portable() {
            let run =
                Context::new(Arc::clone(&context.plan), self.object, &[], Settings::default())?;
            return execute::answer(&Arc::new(Evaluator::new(run)), nested, imports);
        }
        let inner =
            self.evaluator.inner.get_or_init(|| Arc::new(Evaluator::new(Arc::clone(context))));
        execute::answer(inner, nested, imports)
    }

    fn operate(&self, operator: Operator, operands: &[Term]) -> Result<Value> {
        Ok(match operator {
            Operator::And | Operator::Or => {
                let decisive = operator == Operator::Or;
                let truths =
                    operands.iter().map(|term| Ok(self.truth(term)?.map(|own| own == decisive)));
                operand::any(truths)?.map(|found| found == decisive).into()
            }
            Operator::Xor => {
                let both = self.truth(&operands[0])?.zip(self.truth(&operands[1])?);
                both.map(|(left, right)| left != right).into()
            }
            Operator::Not => self.truth(&operands[0])?.map(|truth| !truth).into(),
            Operator::IsNull => self.value(&operands[0])?.is_null().into(),
            Operator::List => operand::list(self.values(operands)?)?,
            Operator::Slice => collection::slice(&self.values(operands)?, self.object)?,
            Operator::Negate => {
                operand::each(self.value(&operands[0])?, self.object, &arithmetic::negate)?
            }
            Operator::Matches => unreachable!("it is bound as `Op::Matches`"),
            Operator::Binary(Binary::In) => self.is_in(&operands[0], &operands[1])?,
            Operator::Binary(operator) => operator::binary(
                operator,
                self.value(&operands[0])?,
                self.value(&operands[1])?,
                self.object,
            )?,
        })
    }

    fn is_in(&self, sought: &Term, list: &Term) -> Result<Value> {
        let sought = self.value(sought)?;
        let Some(set) = list.memo.and_then(|memo| self.evaluator.context.set(memo)) else {
            return operator::binary(Binary::In, sought, self.value(list)?, self.object);
        };
        let set = match set.get() {
            Some(known) => known,
            None => {
                let list = self.value(list)?;
                set.get_or_init(|| Arc::new(Members::new(members(&list))))
            }
        };
        Ok(set.contain(&sought, self.object)?.into())
    }

    fn matches(&self, regexes: &Regexes, operands: &[Term]) -> Result<Value> {
        let (text, pattern) = (self.value(&operands[0])?, self.value(&operands[1])?);
        let test = |text: &str, pattern: &str| regexes.is_match(pattern, text);
        Ok(operand::test_texts(text, pattern, self.object, &test)?.into())
    }

    /// Null where there is no such property, since in semistructured data any value may stand
    /// where others have a map.
    fn property(&self, subject: &Value, name: NameIndex) -> Value {
        let (context, object) = (&self.evaluator.context, self.object);
        let written = || &*context.plan.tables.names[name];
        match subject {
            Value::Node(node) => {
                match self.bindings.clock().and_then(|clock| Some((object.past()?, clock))) {
                    Some((past, clock)) => {
                        self.property_at(*node, &context.name(name, object), past, clock)
                    }
                    None => object.node(*node).get_resolved(&context.name(name, object)),
                }
            }
            Value::Arc(arc) => object.arc(*arc).get_resolved(&context.name(name, object)),
            Value::Map(map) => map.get(written()).cloned().into(),
            Value::Temporal(temporal) => time::part(temporal, written()),
            Value::List(list) => {
                let mut found = Vec::new();
                for member in list.iter() {
                    match self.property(member, name) {
                        Value::Null if list.is_several() => {}
                        Value::List(inner) if inner.is_several() => found.extend_from_slice(&inner),
                        value => found.push(value),
                    }
                }
                match list.is_several() {
                    false => found.into(),
                    true if found.len() < 2 => found.pop().into(),
                    true => List::several(found).into(),
                }
            }
            _ => Value::Null,
        }
    }

    pub fn has_labels(&self, subject: &Value, test: &LabelTest) -> Result<Option<bool>> {
        let (context, store) = (&self.evaluator.context, self.object.store());
        let (arc_label, then);
        let labels = match subject {
            Value::Null => return Ok(None),
            Value::Node(node) => {
                match self.bindings.clock().and_then(|clock| Some((self.object.past()?, clock))) {
                    Some((past, clock)) => {
                        then = past.labels(*node, clock);
                        &then
                    }
                    None => store.node_labels(node.raw()),
                }
            }
            Value::Arc(arc) => {
                arc_label = store.arc_label(arc.raw());
                arc_label.as_slice()
            }
            Value::List(list) if list.is_several() => {
                return operand::any(list.iter().map(|member| self.has_labels(member, test)));
            }
            other => return Err(Error::wrong_type("a node or an arc", other)),
        };
        let has =
            |name| context.name(name, self.object).symbols().iter().any(|own| labels.contains(own));
        Ok(Some(test.holds(!labels.is_empty(), &has)))
    }
}
