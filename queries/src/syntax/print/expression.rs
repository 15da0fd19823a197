//! Expressions as text, with the parentheses that their shape needs.

use std::fmt::{self, Display, Formatter};

use subgrep_objects::lexical::QuotedText;
use subgrep_objects::{Comparison, Value};

use super::{After, Name, commas, when};
use crate::syntax::tree::{Arithmetic, Binary, Case, Entry, Expr, ExprKind, Loop, Operator, Sweep};

/// How tightly a form holds together, loosest first. The parser has a table of its own, so that a
/// slip in either shows.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Grip {
    Or,
    Xor,
    And,
    Not,
    Comparison,
    Test,
    Sum,
    Product,
    Power,
    Sign,
    Postfix,
}

fn spelling(operator: Operator) -> (&'static str, Grip) {
    match operator {
        Operator::Or => ("OR", Grip::Or),
        Operator::Xor => ("XOR", Grip::Xor),
        Operator::And => ("AND", Grip::And),
        Operator::Not => ("NOT", Grip::Not),
        Operator::IsNull => ("IS NULL", Grip::Test),
        Operator::Matches => ("=~", Grip::Test),
        Operator::Negate => ("-", Grip::Sign),
        Operator::List => (",", Grip::Postfix),
        Operator::Slice => ("..", Grip::Postfix),
        Operator::Binary(binary) => match binary {
            Binary::Compare(Comparison::Equal) => ("=", Grip::Comparison),
            Binary::Compare(Comparison::NotEqual) => ("<>", Grip::Comparison),
            Binary::Compare(Comparison::Less) => ("<", Grip::Comparison),
            Binary::Compare(Comparison::LessOrEqual) => ("<=", Grip::Comparison),
            Binary::Compare(Comparison::Greater) => (">", Grip::Comparison),
            Binary::Compare(Comparison::GreaterOrEqual) => (">=", Grip::Comparison),
            Binary::In => ("IN", Grip::Test),
            Binary::StartsWith => ("STARTS WITH", Grip::Test),
            Binary::EndsWith => ("ENDS WITH", Grip::Test),
            Binary::Contains => ("CONTAINS", Grip::Test),
            Binary::Concatenate => ("||", Grip::Sum),
            Binary::Arithmetic(Arithmetic::Add) => ("+", Grip::Sum),
            Binary::Arithmetic(Arithmetic::Subtract) => ("-", Grip::Sum),
            Binary::Arithmetic(Arithmetic::Multiply) => ("*", Grip::Product),
            Binary::Arithmetic(Arithmetic::Divide) => ("/", Grip::Product),
            Binary::Arithmetic(Arithmetic::Remainder) => ("%", Grip::Product),
            Binary::Arithmetic(Arithmetic::Power) => ("^", Grip::Power),
            Binary::Index => ("[", Grip::Postfix),
        },
    }
}

/// An expression in a place that needs at least this grip, or with `true` more than it.
struct Operand<'a>(&'a Expr, Grip, bool);

impl Display for Operand<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let &Self(expr, least, more) = self;
        let grip = match &expr.kind {
            ExprKind::Operation(operator, _) => spelling(*operator).1,
            ExprKind::Chain(..) => Grip::Comparison,
            // A sign would join the number, and further labels the test.
            ExprKind::Constant(Value::Int(_) | Value::Float(_)) | ExprKind::HasLabels(..) => {
                Grip::Sign
            }
            _ => Grip::Postfix,
        };
        if grip < least || more && grip == least { write!(f, "({expr})") } else { expr.fmt(f) }
    }
}

fn subject(expr: &Expr) -> Operand<'_> {
    Operand(expr, Grip::Postfix, false)
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.kind {
            ExprKind::Constant(Value::Text(text)) => QuotedText(text).fmt(f),
            ExprKind::Constant(value) => value.fmt(f),
            ExprKind::Parameter(name) => write!(f, "${}", Name(name)),
            ExprKind::Variable(name) => Name(name).fmt(f),
            ExprKind::Property(inner, name) => write!(f, "{}.{name}", subject(inner)),
            ExprKind::HasLabels(inner, labels) => write!(f, "{}:{labels}", subject(inner)),
            ExprKind::Operation(operator, operands) => operation(f, *operator, operands),
            ExprKind::Call { name, distinct, arguments } => {
                write!(f, "{name}({}{})", when(*distinct, "DISTINCT "), commas(arguments))
            }
            ExprKind::CountRows => f.write_str("count(*)"),
            ExprKind::Subquery(question, union) => {
                write!(f, "{} {{ {union} }}", format!("{question:?}").to_uppercase())
            }
            ExprKind::Pattern(pattern) => write!(f, "({pattern})"),
            ExprKind::Chain(signs, operands) => {
                Operand(&operands[0], Grip::Comparison, true).fmt(f)?;
                signs.iter().zip(&operands[1..]).try_for_each(|(&sign, next)| {
                    let (word, grip) = spelling(Operator::Binary(Binary::Compare(sign)));
                    write!(f, " {word} {}", Operand(next, grip, true))
                })
            }
            ExprKind::Case(case) => case.fmt(f),
            // The spaces keep the braces from doubling with those of a placeholder.
            ExprKind::Map(subject, entries) => {
                write!(f, "{} {{ {} }}", After("", subject), commas(entries))
            }
            ExprKind::Loop(own) => own.fmt(f),
        }
    }
}

impl Display for Case {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "CASE{}", After(" ", &self.subject))?;
        self.branches
            .iter()
            .try_for_each(|(tests, result)| write!(f, " WHEN {} THEN {result}", commas(tests)))?;
        write!(f, "{} END", After(" ELSE ", &self.otherwise))
    }
}

impl Display for Entry {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pair(name, expr) => write!(f, "{name}: {expr}"),
            Self::Variable(name) => name.fmt(f),
            Self::Property(name) => write!(f, ".{name}"),
            Self::Properties => f.write_str(".*"),
        }
    }
}

/// The list and the condition go in parentheses, or a label in them would take the `|`.
impl Display for Loop {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let name = Sweep::NAMED.iter().find(|(_, sweep)| *sweep == self.sweep).map(|own| own.0);
        write!(f, "{}{}", After("", &name), if name.is_some() { "(" } else { "[" })?;
        self.total.iter().try_for_each(|total| write!(f, "{} = {}, ", total.name, total.expr))?;
        write!(f, "{} IN {}", self.member, subject(&self.list))?;
        write!(f, "{}", After(" WHERE ", &self.condition.as_ref().map(subject)))?;
        write!(f, "{}{}", After(" | ", &self.result), if name.is_some() { ")" } else { "]" })
    }
}

fn operation(f: &mut Formatter<'_>, operator: Operator, operands: &[Expr]) -> fmt::Result {
    let (word, grip) = spelling(operator);
    match (operator, operands) {
        (Operator::List, _) | (_, []) => write!(f, "[{}]", commas(operands)),
        (Operator::Binary(Binary::Index), [list, at]) => write!(f, "{}[{at}]", subject(list)),
        (Operator::Slice, [list, from, to]) => write!(f, "{}[{from} {word} {to}]", subject(list)),
        (Operator::Negate, [inner]) => write!(f, "{word}{}", subject(inner)),
        (Operator::Not, [inner]) => write!(f, "{word} {}", Operand(inner, grip, false)),
        (_, [inner]) => write!(f, "{} {word}", Operand(inner, grip, false)),
        (_, [first, rest @ ..]) => {
            let is_flat = matches!(grip, Grip::Or | Grip::And | Grip::Comparison);
            Operand(first, grip, is_flat).fmt(f)?;
            rest.iter().try_for_each(|next| write!(f, " {word} {}", Operand(next, grip, true)))
        }
    }
}
