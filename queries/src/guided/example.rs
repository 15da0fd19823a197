//! Query by example: marks on the paths of a guide become one pattern, in which paths share the
//! nodes of their common start.

use itertools::Itertools;
use subgrep_objects::lexical::{Constant, QuotedName, QuotedText};
use subgrep_objects::{Object, Symbol, Value};
use subgrep_schemata::guide::{Guide, Label};

use super::phrase;
use crate::vocabulary::keywords;

/// What a user has asked of one line of the guide.
pub struct Mark {
    /// From the root.
    pub path: Vec<Label>,
    /// What is meant at its end.
    pub field: Field,
    /// Whether it is a column.
    pub is_shown: bool,
    /// What it must pass.
    pub conditions: Vec<Condition>,
}

/// What a line of the guide stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    /// The nodes.
    Nodes,
    /// Their values.
    Values {
        /// Whether one parent has several.
        are_several: bool,
    },
    /// One of their properties.
    Property(Symbol),
    /// A property of the arcs to them.
    ArcProperty(Symbol),
    /// The labels of those arcs.
    Key,
}

/// A test, and the constant that it may need.
pub struct Condition(pub Test, pub Value);

/// How a field is tested.
#[derive(Clone, Copy, PartialEq)]
pub enum Test {
    /// It is there.
    Present,
    /// It is not.
    Missing,
    /// By this operator.
    Operator(&'static str),
}

impl Test {
    /// The test with this name, which for an operator is as a query writes it.
    pub fn named(name: &str) -> Option<Self> {
        let operators =
            ["=", "<>", "<", "<=", ">", ">=", "CONTAINS", "STARTS WITH", "ENDS WITH", "=~"];
        match name {
            "present" => Some(Self::Present),
            "missing" => Some(Self::Missing),
            _ => operators.into_iter().find(|own| *own == name).map(Self::Operator),
        }
    }
}

/// A node of the pattern.
pub struct Variable {
    /// The path that it lies at.
    pub path: Vec<Label>,
    /// Its name.
    pub name: String,
    /// The name of the arc to it, if that is read.
    pub arc: Option<String>,
    targets: Vec<u32>,
    parent: Option<usize>,
    /// Whether a column or a condition names it.
    is_read: bool,
}

/// The query for some marks.
pub struct Example {
    /// `MATCH` and `WHERE`.
    pub pattern: String,
    /// `RETURN`.
    pub ending: String,
    /// The nodes of the pattern, each after its parent.
    pub variables: Vec<Variable>,
}

struct Draft<'a> {
    object: &'a Object,
    guide: &'a mut Guide,
    variables: Vec<Variable>,
    names: Vec<String>,
    conditions: Vec<String>,
    columns: Vec<String>,
    /// The nodes that the conditions are about.
    subjects: Vec<String>,
}

impl Example {
    /// `None` if there is no mark, or the guide lacks the path of one.
    pub fn new(object: &Object, guide: &mut Guide, marks: &[Mark]) -> Option<Self> {
        let (variables, names, conditions, columns, subjects) = Default::default();
        let mut draft = Draft { object, guide, variables, names, conditions, columns, subjects };
        // A value needs a node of its own if something below it is marked.
        for mark in marks.iter().filter(|mark| !mark.path.is_empty()) {
            draft.variable(&mark.path[..mark.path.len() - 1])?;
        }
        for mark in marks
            .iter()
            .sorted_by_key(|mark| matches!(mark.field, Field::Nodes | Field::Values { .. }))
        {
            draft.reserve(mark)?;
        }
        marks.iter().try_for_each(|mark| draft.add(mark))?;
        draft.finish()
    }

    /// The whole query.
    pub fn text(&self) -> String {
        format!("{}\n{}", self.pattern, self.ending)
    }
}

impl Draft<'_> {
    fn find(&self, path: &[Label]) -> Option<usize> {
        self.variables.iter().position(|own| own.path == path)
    }

    fn variable(&mut self, path: &[Label]) -> Option<usize> {
        if let Some(known) = self.find(path) {
            return Some(known);
        }
        let parent = match path.split_last() {
            Some((_, start)) => Some(self.variable(start)?),
            None => None,
        };
        let (targets, store) = (self.guide.at(path)?, self.object.store());
        let own = || Some(store.shown(*store.node_labels(targets[0]).first()?));
        let word = match (path.last(), self.guide.has_virtual_root()) {
            (None, true) => "root",
            (None, false) => own().unwrap_or("root"),
            (Some(_), true) if path.len() > 1 && own().is_some() => own().unwrap_or_default(),
            (Some(&Label::Named(label)), _) => store.shown(label),
            (Some(Label::Any), _) => "member",
            (Some(Label::Missing), _) => "node",
        };
        let name = self.name(word);
        self.variables.push(Variable {
            path: path.into(),
            name,
            arc: None,
            targets,
            parent,
            is_read: false,
        });
        Some(self.variables.len() - 1)
    }

    /// A new name that needs no backticks.
    fn name(&mut self, word: &str) -> String {
        let word = word.rsplit([':', '/', '#']).next().unwrap_or(word);
        let mut base: String = word
            .chars()
            .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
            .take(24)
            .collect();
        if !base.starts_with(|c: char| c.is_ascii_alphabetic())
            || keywords().any(|own| own.eq_ignore_ascii_case(&base))
        {
            base.insert_str(0, "n_");
        }
        let mut names =
            [base.clone()].into_iter().chain((2..).map(|number| format!("{base}{number}")));
        let name = names.find(|name| !self.names.contains(name)).unwrap_or_default();
        self.names.push(name.clone());
        name
    }

    /// Makes the node that `mark` needs, unless its parent can read it by name.
    fn reserve(&mut self, mark: &Mark) -> Option<()> {
        let store = self.object.store();
        let is_top = mark.path.len() == usize::from(self.guide.has_virtual_root());
        let is_tested = mark.conditions.iter().any(|own| matches!(own.0, Test::Operator(_)));
        let is_missing = mark.conditions.iter().any(|own| own.0 == Test::Missing);
        let needs_none = match (mark.field, mark.path.last()) {
            (Field::Values { are_several }, Some(&Label::Named(label))) => {
                !(store.is_node_property(label) || are_several && is_tested) || is_missing
            }
            (Field::Nodes | Field::Values { .. }, _) => is_missing,
            _ => false,
        };
        if needs_none && !is_top { Some(()) } else { self.variable(&mark.path).map(drop) }
    }

    fn add(&mut self, mark: &Mark) -> Option<()> {
        let (store, own) = (self.object.store(), self.find(&mark.path));
        let owner = own.or_else(|| self.find(mark.path.split_last()?.1))?;
        if self.guide.has_virtual_root() && self.variables[owner].path.is_empty() {
            return None;
        }
        self.variables[owner].is_read = true;
        let name = self.variables[owner].name.clone();
        let (mut read, mut subject) = (name.clone(), owner);
        match (mark.field, own, mark.path.last()) {
            (Field::Property(symbol), ..) => read = phrase::property(store, &name, symbol),
            (Field::ArcProperty(symbol), ..) => {
                read = format!("{}.{}", self.arc(owner)?, QuotedName(store.unambiguous(symbol)))
            }
            (Field::Key, ..) => read = format!("type({})", self.arc(owner)?),
            (Field::Nodes, Some(_), _) => {}
            (Field::Values { .. }, Some(_), _) => {
                read = format!("value({name})");
                subject = self.variables[owner].parent.unwrap_or(owner);
            }
            (Field::Values { .. }, None, Some(&Label::Named(label))) => {
                read = format!("{name}.{}", QuotedName(store.unambiguous(label)));
            }
            (_, None, label) => {
                self.conditions.push(format!(
                    "NOT EXISTS {{ ({name})-[{}]->() }}",
                    phrase::arc_label(store, *label?)
                ));
                self.subjects.push(name);
                return Some(());
            }
        }
        for Condition(test, constant) in &mark.conditions {
            let constant = constant
                .as_str()
                .map_or(Constant(constant).to_string(), |own| QuotedText(own).to_string());
            self.conditions.push(match test {
                Test::Present if mark.field == Field::Nodes => continue,
                Test::Present => format!("{read} IS NOT NULL"),
                Test::Missing => format!("{read} IS NULL"),
                Test::Operator(operator) => format!("{read} {operator} {constant}"),
            });
        }
        // The root is the same in every row.
        let subject = Some(&self.variables[subject]).filter(|own| !own.path.is_empty());
        let subject = subject.map(|own| own.name.clone());
        self.subjects.push(subject.clone().unwrap_or_else(|| read.clone()));
        if mark.is_shown {
            self.columns.extend(subject.into_iter().chain([read]));
        }
        Some(())
    }

    fn arc(&mut self, variable: usize) -> Option<String> {
        if self.variables[variable].path.len() <= usize::from(self.guide.has_virtual_root()) {
            return None;
        }
        if self.variables[variable].arc.is_none() {
            self.variables[variable].arc = Some(self.name("r"));
        }
        self.variables[variable].arc.clone()
    }

    /// The node pattern for a variable that needs no arc from the root to be found.
    fn anchor(&self, Variable { path, name, arc, targets, .. }: &Variable) -> Option<String> {
        let store = self.object.store();
        let by_label = || {
            let is_shared = |label: &Symbol| {
                targets.iter().all(|&node| store.node_labels(node).contains(label))
            };
            phrase::by_label(
                store,
                name,
                targets.len(),
                store.node_labels(targets[0]).iter().copied().filter(is_shared),
            )
        };
        match (&path[..], self.guide.has_virtual_root()) {
            (&[label], true) => Some(phrase::entrance(store, name, label)),
            ([], false) => Some(by_label().unwrap_or_else(|| phrase::root(self.object, name))),
            ([_], false)
                if arc.is_none() && !self.variables[0].is_read && store.roots().len() == 1 =>
            {
                by_label()
            }
            _ => None,
        }
    }

    fn finish(mut self) -> Option<Example> {
        let anchors = self.variables.iter().map(|own| self.anchor(own)).collect_vec();
        let mut tops = (0..anchors.len()).filter(|&at| self.variables[at].parent == Some(0));
        let has_root = self.variables.first()?.is_read || tops.any(|at| anchors[at].is_none());
        let (mut lines, mut last, mut open) = (Vec::<String>::new(), None, vec![0]);
        while let Some(at) = open.pop() {
            open.extend(
                (0..anchors.len()).rev().filter(|&own| self.variables[own].parent == Some(at)),
            );
            let Variable { path, name, arc, parent, .. } = &self.variables[at];
            match (&anchors[at], parent, path.last()) {
                _ if at == 0 && !has_root => continue,
                (Some(anchor), ..) => lines.push(anchor.clone()),
                (None, &Some(parent), Some(&label)) => {
                    lines.extend(
                        (last != Some(parent))
                            .then(|| format!("({})", self.variables[parent].name)),
                    );
                    let (arc, label) = (
                        arc.as_deref().unwrap_or_default(),
                        phrase::arc_label(self.object.store(), label),
                    );
                    *lines.last_mut()? +=
                        &format!("-[{arc}{label}]->({name})").replace("-[]->", "-->");
                }
                _ => return None,
            }
            last = Some(at);
        }
        self.variables.drain(..usize::from(!has_root));

        // A label path may come back to a node, and then several paths may lead to one.
        let meet = |a: &Variable, b: &Variable| {
            a.targets.iter().any(|node| b.targets.binary_search(node).is_ok())
        };
        let pairs =
            (0..self.variables.len()).flat_map(|end| (0..end).map(move |start| (start, end)));
        let may_repeat =
            pairs.into_iter().any(|(a, b)| meet(&self.variables[a], &self.variables[b]));
        let mode = if may_repeat { "REPEATABLE ELEMENTS\n      " } else { "" };
        let mut pattern = format!("MATCH {mode}{}", lines.join(",\n      "));
        if !self.conditions.is_empty() {
            pattern += &format!("\nWHERE {}", self.conditions.join("\n  AND "));
        }
        let columns = if self.columns.is_empty() { &self.subjects } else { &self.columns };
        let is_whole =
            self.variables.iter().all(|own| columns.contains(&own.name) || own.path.is_empty());
        let ending = format!(
            "RETURN {}{}",
            if is_whole { "" } else { "DISTINCT " },
            columns.iter().unique().join(", ")
        );
        Some(Example { pattern, ending, variables: self.variables })
    }
}
