//! A first file of constraints, written from the guide of an object that is known to be good.

use std::fmt::Write;

use itertools::Itertools;
use subgrep_objects::lexical::{QuotedName, QuotedText};
use subgrep_objects::{Control, Object};
use subgrep_schemata::guide::{
    Branch, Entry, Guide, Label, NodeNotes, Outline, Properties, Values,
};

use super::phrase;
use crate::{Error, Map};

/// Deeper paths get no constraint.
const MAX_DEPTH: usize = 64;
/// A reference with more labels at its end may lead anywhere.
const MAX_LABELS: usize = 12;

const HEAD: &str = "// What holds in the data now. Delete what holds only by chance.\n";

/// The text of constraints that `object` meets: which children and properties are always there,
/// which come at most once, the types of values, and the labels that references lead to.
///
/// ```
/// use subgrep_objects::{Control, Format, Object};
/// use subgrep_queries::{Script, suggest_constraints};
///
/// let good = Object::parse(r#"{"users": [{"age": 36}, {"age": 7}]}"#, Format::Json)?;
/// let script = Script::parse(&suggest_constraints(&good, &Control::new())?)?;
/// assert!(script.check(&good).conforms()?);
///
/// let bad = Object::parse(r#"{"users": [{"age": "36"}]}"#, Format::Json)?;
/// assert!(!script.check(&bad).conforms()?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn suggest_constraints(object: &Object, control: &Control) -> Result<String, Error> {
    let outline = Guide::overview(object).depth(MAX_DEPTH).control(control).outline()?;
    let mut file =
        File { outline: &outline, text: HEAD.into(), names: Map::default(), is_apart: true };
    // In the order of the document.
    let mut open = vec![0];
    while let Some(place) = open.pop() {
        file.add_entry(place);
        let branches = outline.entries[place].branches.iter().filter(|own| !own.is_reference);
        let is_below =
            |own: &&Branch| outline.entries[own.to].via == Some((place, own.notes.label));
        open.extend(branches.filter(is_below).rev().map(|own| own.to));
    }
    Ok(file.text)
}

struct File<'a> {
    outline: &'a Outline,
    text: String,
    /// How often each name has been given.
    names: Map<String, usize>,
    /// Whether the next constraint starts a paragraph.
    is_apart: bool,
}

/// What a constraint is about.
struct Subject<'a> {
    words: [&'a str; 2],
    pattern: &'a str,
}

impl File<'_> {
    fn add_entry(&mut self, place: usize) {
        let (outline, entry) = (self.outline, &self.outline.entries[place]);
        let Some(pattern) = self.pattern(place, "n") else { return };
        let owner = self.word(place);
        self.is_apart = true;
        if outline.has_virtual_root && entry.notes.values.count > 0 {
            self.add_types(
                &Subject { words: [&owner, "value"], pattern: &pattern },
                "n",
                &entry.notes,
            );
        }
        self.add_properties(&owner, &pattern, "n", &entry.notes.properties, entry.notes.count);
        for Branch { to, notes, is_reference } in &entry.branches {
            let (Some(label), word) = (self.label(notes.label), self.label_word(notes.label))
            else {
                continue;
            };
            let subject = Subject { words: [&owner, &word], pattern: &pattern };
            let (is_always, is_single) =
                (notes.parents == entry.notes.count, notes.each[1] == 1 && !notes.is_array);
            let bound = match (is_always, is_single) {
                (true, true) => Some(("= 1", "exactly")),
                (true, false) => Some((">= 1", "at least")),
                (false, true) => Some(("<= 1", "at most")),
                (false, false) => None,
            };
            if let Some((test, words)) = bound.filter(|_| notes.label != Label::Any) {
                let mode = if notes.has_loop { "REPEATABLE ELEMENTS " } else { "" };
                let requirement = format!("COUNT {{ {mode}(n)-[{label}]->() }} {test}");
                self.add(
                    &subject,
                    "",
                    &requirement,
                    &format!("expected {words} one {}", plain(&word)),
                );
            }
            let (start, ends) =
                (self.pattern(place, "").unwrap_or_default(), &outline.entries[*to].notes);
            let pattern = format!("{start}-[{label}]->(v)");
            let subject = Subject { pattern: &pattern, ..subject };
            let labels =
                ends.labels.iter().map(|&(own, _)| QuotedName(outline.name(own))).join("|");
            if *is_reference && ends.unlabelled == 0 && ends.labels.len() <= MAX_LABELS {
                let message = format!(
                    "{} must lead to {}",
                    plain(&word),
                    plain(&labels.replace('|', " or "))
                );
                self.add(&subject, "_target", &format!("v:{labels}"), &message);
            } else {
                self.add_types(&subject, "v", ends);
            }
            self.add_properties(
                &word,
                &format!("{start}-[r{label}]->()"),
                "r",
                &notes.properties,
                notes.count,
            );
        }
        if entry.cut.is_some() {
            _ = writeln!(
                self.text,
                "// Nothing is asked of what lies deeper than {}.",
                QuotedName(&owner)
            );
        }
    }

    fn add_types(&mut self, subject: &Subject<'_>, name: &str, nodes: &NodeNotes) {
        let (test, words) = types(&nodes.values, nodes.values.count < nodes.count);
        let message = format!(
            "{} must be {words}, but its type is {{typeOf({name})}}",
            plain(subject.words[1])
        );
        self.add(subject, "_type", &format!("typeOf({name}) {test}"), &message);
    }

    fn add_properties(
        &mut self,
        owner: &str,
        pattern: &str,
        element: &str,
        all: &Properties,
        count: usize,
    ) {
        let store = self.outline.object.store();
        for (symbol, values) in all.iter().filter(|own| phrase::is_writable(store, own.0)) {
            let name = store.unambiguous(*symbol);
            let read = match element {
                "n" => phrase::property(store, element, *symbol),
                _ => format!("{element}.{}", QuotedName(name)),
            };
            let (test, words) = types(values, false);
            let lack =
                if values.count < count { format!("{read} IS NULL OR ") } else { String::new() };
            let (subject, message) = (
                Subject { words: [owner, name], pattern },
                format!("{} must be {words}", plain(name)),
            );
            self.add(&subject, "", &format!("{lack}typeOf({read}) {test}"), &message);
        }
    }

    fn add(&mut self, subject: &Subject<'_>, suffix: &str, requirement: &str, message: &str) {
        let letters = subject.words.join("_").replace(|c: char| !c.is_alphanumeric(), "_");
        let base: String = letters.chars().take(60).chain(suffix.chars()).collect();
        let mut name = base.clone();
        while self.names.contains_key(&name) {
            self.names[&base] += 1;
            name = format!("{base}_{}", self.names[&base]);
        }
        let gap = if std::mem::take(&mut self.is_apart) { "\n" } else { "" };
        let (quoted, pattern, message) = (QuotedName(&name), subject.pattern, QuotedText(message));
        _ = writeln!(
            self.text,
            "{gap}CONSTRAINT {quoted} FOR {pattern}\n  REQUIRE {requirement} MESSAGE {message};"
        );
        self.names.insert(name, 1);
    }

    /// A pattern whose last node, called `name`, matches the target set of an entry.
    fn pattern(&self, place: usize, name: &str) -> Option<String> {
        let (object, Entry { via, notes, .. }) =
            (&self.outline.object, &self.outline.entries[place]);
        let shared = notes.labels.iter().filter(|own| own.1 == notes.count).map(|own| own.0);
        let or = |default| if name.is_empty() { default } else { name };
        phrase::by_label(object.store(), name, notes.count, shared).or_else(|| {
            Some(match (*via, self.outline.has_virtual_root) {
                (None, true) => return None,
                (None, false) => phrase::root(object, or("root")),
                (Some((0, label)), true) => self
                    .label(label)
                    .map(|_| phrase::entrance(object.store(), or("bare"), label))?,
                (Some((parent, label)), _) => {
                    format!("{}-[{}]->({name})", self.pattern(parent, "")?, self.label(label)?)
                }
            })
        })
    }

    /// What stands in the brackets of an arc, if a query can say it.
    fn label(&self, label: Label) -> Option<String> {
        let store = self.outline.object.store();
        (!matches!(label, Label::Named(own) if !phrase::is_writable(store, own)))
            .then(|| phrase::arc_label(store, label))
    }

    fn label_word(&self, label: Label) -> String {
        match label {
            Label::Named(symbol) => self.outline.object.store().shown(symbol).into(),
            Label::Missing => "unlabelled".into(),
            Label::Any => "member".into(),
        }
    }

    fn word(&self, place: usize) -> String {
        match (self.outline.entries[place].via, self.outline.entries[place].notes.labels.first()) {
            (Some((parent, Label::Any)), _) => format!("{}_member", self.word(parent)),
            (Some((_, label)), _) => self.label_word(label),
            (None, label) => {
                label.map_or("root".into(), |own| self.label_word(Label::Named(own.0)))
            }
        }
    }
}

/// The test that the types of `values` pass, and the same in words. A float may be a whole number.
fn types(values: &Values, has_bare_nodes: bool) -> (String, String) {
    let seen = || values.types.iter().map(|own| own.0);
    let more = [(seen().contains(&"float"), "integer"), (has_bare_nodes, "node")];
    let all =
        seen().chain(more.into_iter().filter(|own| own.0).map(|own| own.1)).unique().collect_vec();
    let test = match all[..] {
        [only] => format!("= '{only}'"),
        _ => format!("IN ['{}']", all.join("', '")),
    };
    let word = |name: &&str| match *name {
        "text" | "null" => (*name).to_owned(),
        "node" => "a node without a value".into(),
        "integer" => "an integer".into(),
        name => format!("a {name}"),
    };
    (test, all.iter().map(word).join(" or "))
}

/// Text that a message shows as it is.
fn plain(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}
