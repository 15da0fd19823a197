//! Syntax tree to text that parses to the same tree. This is the parser's second opinion.

mod expression;
mod path;
mod pattern;
mod rule;

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;
use subgrep_objects::lexical::{QuotedName, QuotedText};

use super::Parser;
use super::tree::{
    Block, Call, Clause, Constraint, Edit, Ending, ExprKind, Field, Item, MessagePart, Page,
    Prefix, Projection, Query, SortKey, Statement, Union, Update, Word,
};
use crate::Error;

/// A script after a trip through the parser.
#[doc(hidden)]
#[derive(Debug, PartialEq, Eq)]
pub struct Printed {
    /// Its statements in a standard spelling, one on a line.
    pub text: String,
    /// Its syntax tree, without the places in the text.
    pub tree: String,
}

/// Parses `text` and prints it. Doing that again with the printed text must give the same.
#[doc(hidden)]
pub fn reprint(text: &str) -> Result<Printed, Error> {
    let mut parser = Parser::new(text);
    let statements: Vec<_> = std::iter::from_fn(|| parser.statement().transpose()).try_collect()?;
    let tree = format!("{statements:?}");
    let mut pieces = tree.split("Span {");
    let first = pieces.next();
    let rest = pieces.map(|piece| piece.split_once('}').map_or(piece, |(_, after)| after));
    let text = statements.iter().map(|statement| format!("{statement};\n")).collect();
    Ok(Printed { text, tree: first.into_iter().chain(rest).collect() })
}

/// Any word may be a keyword somewhere, so only a single letter goes without backticks.
struct Name<'a>(&'a str);

impl Display for Name<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match QuotedName(self.0).to_string() {
            name if name.len() == 1 || name.starts_with('`') => f.write_str(&name),
            name => write!(f, "`{name}`"),
        }
    }
}

/// A part that may be missing, after the words that introduce it.
struct After<'a, T>(&'static str, &'a Option<T>);

impl<T: Display> Display for After<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.1.iter().try_for_each(|part| write!(f, "{}{part}", self.0))
    }
}

fn commas<T: Display>(items: &[T]) -> impl Display {
    items.iter().format(", ")
}

fn when(holds: bool, words: &str) -> &str {
    if holds { words } else { "" }
}

impl Display for Word {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Name(&self.text).fmt(f)
    }
}

impl Display for Statement {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Schema(name, pattern) => write!(f, "SCHEMA {name} = {pattern}"),
            Self::Query(query) => query.fmt(f),
            Self::Rule(rule) => rule.fmt(f),
            Self::Label(below, above) => write!(f, "LABEL {below} IS {}", commas(above)),
            Self::Signature(label, methods) => {
                write!(f, "SIGNATURE {label} {{{}}}", commas(methods))
            }
            Self::Constraint(constraint) => constraint.fmt(f),
            Self::Property(name, kind) => write!(f, "PROPERTY {name} AS {kind}"),
            Self::Defaults(items) => write!(
                f,
                "SET DEFAULT PROPERTY {}",
                items.iter().map(|own| format!("{} = {}", own.name, own.expr)).format(", ")
            ),
        }
    }
}

impl Display for Constraint {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let verb = if self.requirement.is_some() { "FOR" } else { "FORBID" };
        write!(f, "CONSTRAINT {} {verb} {}", self.name, self.pattern)?;
        write!(f, "{}", After(" REQUIRE ", &self.requirement))?;
        write!(f, "{}{}", After(" SEVERITY ", &self.severity), After(" AT ", &self.subject))?;
        self.message
            .iter()
            .try_for_each(|parts| write!(f, " MESSAGE \"{}\"", parts.iter().format("")))
    }
}

impl Display for MessagePart {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let written = match self {
            Self::Text(text) => {
                let quoted = QuotedText(text).to_string();
                quoted[1..quoted.len() - 1].replace('{', "{{").replace('}', "}}")
            }
            Self::Placeholder(expr) => format!("{{{expr}}}"),
        };
        f.write_str(&written.replace('"', r"\u0022"))
    }
}

impl Display for Query {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self.prefix {
            Some(Prefix::Explain) => "EXPLAIN ",
            Some(Prefix::Profile) => "PROFILE ",
            None => "",
        })?;
        write!(f, "{}", self.clauses.iter().format(" "))?;
        let space = when(!self.clauses.is_empty(), " ");
        match &self.ending {
            Ending::Matches(page) => page.fmt(f),
            Ending::Steps(steps, page) => write!(f, "{steps}{page}"),
            Ending::Union(union) => union.fmt(f),
            Ending::Why(subject, Some(Field::Labels(label))) => {
                write!(f, "{space}WHY {subject}:{label}")
            }
            Ending::Why(subject, Some(Field::Property(name))) => {
                write!(f, "{space}WHY {subject}.{name}")
            }
            Ending::Why(subject, _) => write!(f, "{space}WHY {subject}"),
            Ending::Return(projection) => write!(f, "{space}RETURN {projection}"),
            Ending::Focus(names, page) => write!(f, "{space}FOCUS {}{page}", commas(names)),
            Ending::Update(updates) => write!(f, "{space}{}", updates.iter().format(" ")),
            Ending::Construct { each, paths } => {
                write!(f, "{space}CONSTRUCT {}{}", when(*each, "EACH "), commas(paths))
            }
        }?;
        self.when.iter().try_for_each(|own| match &own.moment {
            Some(moment) => write!(f, " AS OF ({moment})"),
            None => f.write_str(" ALL TIME"),
        })
    }
}

impl Display for Update {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Create(paths) => write!(f, "CREATE {}", commas(paths)),
            Self::Edit(sets, edits) => {
                write!(f, "{} {}", if *sets { "SET" } else { "REMOVE" }, commas(edits))
            }
            Self::Delete(exprs) => write!(f, "DELETE {}", commas(exprs)),
        }
    }
}

impl Display for Edit {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.field {
            Field::Property(name) => write!(f, "{}.{name}", self.target),
            Field::Value => write!(f, "value({})", self.target),
            Field::Labels(labels) => write!(f, "{}:{labels}", self.target),
        }?;
        After(" = ", &self.value).fmt(f)
    }
}

impl Display for Clause {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Match(pattern) => write!(f, "MATCH {pattern}"),
            Self::Optional(pattern) => write!(f, "OPTIONAL MATCH {pattern}"),
            Self::Unwind(Item { expr, name }) => write!(f, "UNWIND {expr} AS {name}"),
            Self::Let(items) => {
                write!(
                    f,
                    "LET {}",
                    items.iter().map(|own| format!("{} = {}", own.name, own.expr)).format(", ")
                )
            }
            Self::Filter(condition) => write!(f, "FILTER {condition}"),
            Self::Page(page) => f.write_str(page.to_string().trim_start()),
            Self::Call(Call { optional, imports, union }) => {
                let imports =
                    imports.as_ref().map_or("*".to_owned(), |names| commas(names).to_string());
                write!(f, "{}CALL ({imports}) {{ {union} }}", when(*optional, "OPTIONAL "))
            }
            Self::With(projection, condition) => {
                write!(f, "WITH {projection}{}", After(" WHERE ", condition))
            }
        }
    }
}

impl Display for Union {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.blocks.iter().format(if self.all { " UNION ALL " } else { " UNION " }).fmt(f)
    }
}

impl Display for Block {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let word = if self.clauses.is_empty() { "RETURN " } else { " RETURN " };
        write!(f, "{}{}", self.clauses.iter().format(" "), After(word, &self.result))
    }
}

impl Display for Projection {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let star = when(self.star.is_some(), if self.items.is_empty() { "*" } else { "*, " });
        write!(f, "{}{star}{}{}", when(self.distinct, "DISTINCT "), commas(&self.items), self.page)
    }
}

impl Display for Item {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.expr.kind {
            ExprKind::Variable(name) if *name == self.name.text => self.expr.fmt(f),
            _ => write!(f, "{} AS {}", self.expr, self.name),
        }
    }
}

impl Display for Page {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", when(!self.order.is_empty(), " ORDER BY "), commas(&self.order))?;
        write!(f, "{}{}", After(" SKIP ", &self.skip), After(" LIMIT ", &self.limit))
    }
}

impl Display for SortKey {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let nulls = if self.nulls_first { " NULLS FIRST" } else { " NULLS LAST" };
        let nulls = when(self.nulls_first != self.descending, nulls);
        write!(f, "{}{}{nulls}", self.expr, when(self.descending, " DESC"))
    }
}
