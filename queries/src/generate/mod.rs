//! Queries from a fuzzer's bytes, in the vocabulary of arbitrary objects.

mod clues;
mod wishes;

use itertools::Itertools;
use subgrep_objects::generate::{Arbitrary, COMMON, Draw, Unstructured, arbitrary, constant};
use subgrep_objects::lexical::Constant;
use subgrep_schemata::Schema;
pub(crate) use wishes::wishes;

use crate::Query;

/// Writes the parts of a query about the nodes `n0`, `n1`, … and the arcs `r0`, `r1`, ….
pub struct Writer<'a, 'b> {
    /// The source of choices.
    pub u: &'a mut Unstructured<'b>,
    /// How many nodes there are. At least one.
    pub nodes: usize,
    /// How many arcs there are.
    pub arcs: usize,
}

impl Writer<'_, '_> {
    fn node(&mut self) -> String {
        format!("n{}", self.u.below(self.nodes))
    }

    fn element(&mut self) -> String {
        match self.u.below(self.nodes + self.arcs) {
            node if node < self.nodes => format!("n{node}"),
            arc => format!("r{}", arc - self.nodes),
        }
    }

    fn constant(&mut self) -> String {
        Constant(&constant(self.u)).to_string()
    }

    /// A term that can be computed on any object.
    fn term(&mut self) -> String {
        match self.u.below(9) {
            0..3 => format!("{}.w", self.element()),
            3 => format!("{}.{}", self.node(), self.u.pick(COMMON.properties)),
            4 => format!("{}.{}", self.node(), self.u.pick(COMMON.arc_labels)),
            5 => format!("value({})", self.node()),
            6 => format!("id({})", self.element()),
            7 => self.compound(),
            _ => format!("coalesce({}.v, {})", self.node(), self.constant()),
        }
    }

    fn compound(&mut self) -> String {
        let (node, constant) = (self.node(), self.constant());
        match self.u.below(4) {
            0 => format!("CASE WHEN {node}.w IS NULL THEN {constant} ELSE {node}.w END"),
            1 => format!("[{constant}, {node}.w][1..][0]"),
            2 => format!("{node} {{.w, v: {constant}}}.w"),
            _ => format!("head([x IN [{node}.w, {constant}] WHERE x IS NOT NULL])"),
        }
    }

    /// A clause after the first, which keeps the names of the pattern.
    pub fn clause(&mut self) -> String {
        let (node, other) = (self.node(), self.node());
        let arc = self.u.pick(&["-->", "<-[:x]-", "-[:y]-", "-[:y]->{0,2}"]);
        match self.u.below(7) {
            0 => format!("MATCH ({node}){arc}({other})"),
            1 => format!("MATCH ({node}){arc}(later) WHERE later.w <> {}", self.term()),
            2 => format!("OPTIONAL MATCH ({node}){arc}(later)"),
            3 => format!("UNWIND [{}, {}] AS later", self.term(), self.constant()),
            4 => format!("FILTER NOT ({node}){arc}({other})"),
            5 => format!("FILTER size([({node}){arc}(later) | later.w]) > 1"),
            _ => format!(
                "CALL {{ MATCH ({node}){arc}(x) RETURN x AS later UNION RETURN {other} AS later }}"
            ),
        }
    }

    fn subquery(&mut self) -> String {
        let arc = self.u.pick(&["-->", "<-[:x]-", "--", "-[:y]->{1,2}"]);
        let end = match self.u.below(4) {
            0 => String::new(),
            1 => self.node(),
            2 => format!(":{}", self.u.pick(COMMON.node_labels)),
            _ => format!("other WHERE other.w = {}.w", self.node()),
        };
        format!("{{ ({}){arc}({end}) }}", self.node())
    }

    /// A condition with at most `depth` levels of logic.
    pub fn condition(&mut self, depth: usize) -> String {
        let op = self.u.pick(&["=", "<", "<>", ">=", "=", ">", "<="]);
        match self.u.below(if depth == 0 { 10 } else { 15 }) {
            0 | 1 => format!("{} {op} {}", self.term(), self.constant()),
            2 | 3 => format!("{} {op} {}", self.term(), self.term()),
            4 => format!("{} IN [{}, {}]", self.term(), self.constant(), self.constant()),
            5 => format!("{} IS {}", self.term(), self.u.pick(&["NOT NULL", "NULL"])),
            6 => {
                let test =
                    self.u.pick(&["STARTS WITH 'a'", "ENDS WITH 'b'", "CONTAINS ''", "=~ 'a.?'"]);
                format!("{} {test}", self.term())
            }
            7 => format!("{}:{}", self.node(), self.u.pick(COMMON.node_labels)),
            8 => format!("EXISTS {}", self.subquery()),
            9 => format!("COUNT {} {op} {}", self.subquery(), self.u.below(3)),
            10 => format!("NOT {}", self.condition(depth - 1)),
            _ => {
                let word = self.u.pick(&["AND", "OR", "AND", "OR", "XOR"]);
                format!("({} {word} {})", self.condition(depth - 1), self.condition(depth - 1))
            }
        }
    }

    fn column(&mut self) -> String {
        let read = if self.u.one_in(2) { self.term() } else { self.element() };
        match self.u.below(10) {
            0..5 => read,
            5 => "count(*)".to_owned(),
            6 => format!("count(DISTINCT {read})"),
            _ => format!("{}(id({}))", self.u.pick(&["min", "max", "count"]), self.node()),
        }
    }

    /// Columns named `c0`, `c1`, …, and their names.
    fn projection(&mut self) -> (String, String) {
        let (distinct, count) = (self.u.pick(&["", "", "DISTINCT "]), self.u.within(1..=3));
        let columns = (0..count).map(|at| format!("{} AS c{at}", self.column())).join(", ");
        (format!("{distinct}{columns}"), (0..count).map(|at| format!("c{at}")).join(", "))
    }

    fn template(&mut self) -> String {
        let (node, other) = (self.node(), self.node());
        match self.u.below(4) {
            0 => format!("({node})"),
            1 => format!("({node})-[:x]->({other})"),
            2 => format!("({node})-[:y]->(:B {{w: {}}})", self.term()),
            _ => format!("({node})-[:x BY {node}]->(:A BY {} {{w: count(*)}})", self.term()),
        }
    }

    /// What follows the pattern and its condition. The set of rows that it gives does not depend
    /// on the order of the matches, except for which of two equal values stands for both.
    pub fn ending(&mut self) -> String {
        match self.u.below(10) {
            0 => String::new(),
            1..4 => format!("RETURN {}", self.projection().0),
            4 => {
                let (columns, names) = self.projection();
                let (skip, limit) = (self.u.below(3), self.u.below(6));
                format!("WITH {columns} ORDER BY {names} SKIP {skip} LIMIT {limit} RETURN count(*)")
            }
            5 => format!("WITH {} WHERE c0 IS NOT NULL RETURN c0, count(*)", self.projection().0),
            6 | 7 => format!(
                "FOCUS {}",
                (0..self.u.within(1..=3)).map(|_| self.element()).unique().join(", ")
            ),
            _ => format!("CONSTRUCT {}{}", self.u.pick(&["", "EACH "]), self.template()),
        }
    }
}

/// A pattern, focus or transformation query, or one that returns rows, on an arbitrary schema. It
/// needs no parameters, and `Debug` shows its text.
impl<'a> Arbitrary<'a> for Query {
    fn arbitrary(u: &mut Unstructured<'a>) -> arbitrary::Result<Self> {
        let schema: Schema = u.arbitrary()?;
        let mut writer = Writer { u, nodes: schema.nodes().len(), arcs: schema.arcs().len() };
        let condition = writer.u.one_in(2).then(|| format!(" WHERE {}", writer.condition(2)));
        let clause = if writer.u.one_in(3) { writer.clause() + " " } else { String::new() };
        let text = format!(
            "MATCH {schema:?}{} {clause}{}",
            condition.unwrap_or_default(),
            writer.ending()
        );
        Ok(text.parse().unwrap_or_else(|error| panic!("the generator wrote `{text}`: {error}")))
    }
}
