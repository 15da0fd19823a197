//! BibTeX as a tree: a node for each entry, and under it one for each field and each person.
//!
//! The parser is our own so that what `@string` expands to is bounded.

mod latex;

use foldhash::HashMap;

use super::Source;
use super::error::Fault;
use super::ids::{self, Id, Ids};
use crate::terminal::cite;
use crate::{Builder, NodeId, Step, Symbol};

const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
/// Fields that list people, with `and` between them.
const PEOPLE: [&str; 3] = ["author", "editor", "translator"];
/// Fields that hold no LaTeX.
const VERBATIM: [&str; 5] = ["url", "doi", "file", "eprint", "crossref"];

pub(super) fn read(source: &Source<'_>, builder: &mut Builder) -> Result<(), Fault> {
    let (root, spelling) = (builder.push_node(None), builder.symbol(""));
    builder.set_step(root, Step::Root(spelling));
    source.place_node(builder, root, 0);
    let macros =
        MONTHS.iter().map(|month| (month[..3].to_lowercase(), month.to_string())).collect();
    let (ids, counts, references) = Default::default();
    let mut file =
        File { source, builder, rest: source.text, root, macros, ids, counts, references };
    while let Some(at) = file.rest.find(['@', '%']) {
        file.rest = &file.rest[at..];
        let start = file.at();
        if file.rest.starts_with('%') {
            file.skip();
        } else if let Err(fault) = file.entry() {
            source.reject(fault.remedy("to leave out such entries, use --skip-bad-rows"))?;
            let rest = &source.text[start + 1..];
            file.rest = rest.find("\n@").map_or("", |next| &rest[next..]);
        }
    }
    for (entry, name, key, at) in std::mem::take(&mut file.references) {
        if let Some(target) = file.ids.get(Id::Text(&key.to_lowercase())) {
            let arc = file.builder.push_arc(entry, Some(name), target);
            source.place_arc(file.builder, arc, at);
        } else {
            source.warn(Fault::at(
                at,
                format!("no entry has the key {}, so it stays text", cite(&key)),
            ));
            let node = file.child(entry, name, Step::Member(entry), at);
            file.builder.set_text_value(node, &key, true);
        }
    }
    Ok(())
}

struct File<'a> {
    source: &'a Source<'a>,
    builder: &'a mut Builder,
    rest: &'a str,
    root: NodeId,
    macros: HashMap<String, String>,
    ids: Ids,
    /// The entries of each type so far.
    counts: HashMap<Symbol, u32>,
    references: Vec<(NodeId, Symbol, String, usize)>,
}

impl<'a> File<'a> {
    fn at(&self) -> usize {
        self.source.text.len() - self.rest.len()
    }

    fn skip(&mut self) {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('%') {
            self.rest =
                self.rest.find(['\n', '\r']).map_or("", |end| self.rest[end..].trim_start());
        }
    }

    fn eat(&mut self, mark: char) -> bool {
        self.skip();
        self.rest.strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    /// The text up to a space or one of `ends`.
    fn word(&mut self, ends: &str) -> &'a str {
        self.skip();
        let len = self
            .rest
            .find(|c: char| c.is_whitespace() || ends.contains(c))
            .unwrap_or(self.rest.len());
        let word = &self.rest[..len];
        self.rest = &self.rest[len..];
        word
    }

    fn name(&mut self) -> String {
        self.word("\"#%(),={}@").to_lowercase()
    }

    /// Scopus and the Web of Science export names such as `Funding text 1`.
    fn field_name(&mut self) -> String {
        let mut name = self.name();
        let is_space = |c: char| c.is_whitespace() && !matches!(c, '\n' | '\r');
        while self.rest.trim_start_matches(is_space).starts_with(char::is_alphanumeric) {
            name = name + " " + &self.name();
        }
        name
    }

    /// The key of an entry and its offset. It may be missing, or hold spaces.
    fn key(&mut self, close: char) -> Result<(&'a str, usize), Fault> {
        self.skip();
        let (at, len) =
            (self.at(), self.rest.find([',', '=', '\n', '\r', close]).unwrap_or(self.rest.len()));
        let key = self.rest[..len].trim_end();
        if self.rest[len..].starts_with('=') && !key.contains(char::is_whitespace) {
            return Ok(("", at));
        }
        self.rest = &self.rest[len..];
        if !self.eat(',') && !self.rest.starts_with(close) {
            return Err(self.expected("a key and a comma"));
        }
        Ok((key, at))
    }

    fn expected(&self, wanted: &str) -> Fault {
        let found = self.rest.split_whitespace().next().map_or("the end of the input".into(), cite);
        Fault::at(self.at(), format!("expected {wanted}, found {found}"))
    }

    /// The text up to an `end` outside all braces.
    fn enclosed(&mut self, end: u8) -> Result<&'a str, Fault> {
        let mut depth = 0usize;
        let is_end = |byte: u8| {
            let ends = depth == 0 && byte == end;
            depth = (depth + usize::from(byte == b'{')).saturating_sub(usize::from(byte == b'}'));
            ends
        };
        let mut escaped = false;
        // `\"` is an accent, also where it lacks the braces that BibTeX asks for.
        let mut bytes = self.rest.bytes().map(|byte| {
            if std::mem::replace(&mut escaped, byte == b'\\') && byte == b'"' { 0 } else { byte }
        });
        let len = bytes.position(is_end);
        let len = len.ok_or_else(|| Fault::at(self.at() - 1, "this is never closed"))?;
        let inside = &self.rest[..len];
        self.rest = &self.rest[len + 1..];
        Ok(inside)
    }

    fn value(&mut self) -> Result<String, Fault> {
        let mut value = String::new();
        loop {
            if self.eat('{') {
                value += self.enclosed(b'}')?;
            } else if self.eat('"') {
                value += self.enclosed(b'"')?;
            } else {
                let (at, word) = (self.at(), self.word("\"#%(),={}"));
                match self.macros.get(&word.to_lowercase()) {
                    _ if word.is_empty() => return Err(self.expected("a value")),
                    Some(text) => {
                        self.source.grow(text.len(), "`@string` names", at)?;
                        value += text;
                    }
                    None => {
                        if !word.starts_with(|c: char| c.is_ascii_digit()) {
                            let cause = format!(
                                "no `@string` defines {}, so it stands for itself",
                                cite(word)
                            );
                            self.source.warn(Fault::new(at..at + word.len(), cause));
                        }
                        value += word;
                    }
                }
            }
            if !self.eat('#') {
                return Ok(value);
            }
        }
    }

    /// Each field with its offset, up to the mark that closes the entry.
    fn fields(&mut self, close: char) -> Result<Vec<(String, String, usize)>, Fault> {
        let mut fields = Vec::new();
        while !self.eat(close) {
            self.source.tick()?;
            let (at, name) = (self.at(), self.field_name());
            if name.is_empty() || !self.eat('=') {
                return Err(self.expected(if name.is_empty() {
                    "the name of a field"
                } else {
                    "`=`"
                }));
            }
            fields.push((name, self.value()?, at));
            if !self.eat(',') && !self.rest.starts_with(close) {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(fields)
    }

    fn entry(&mut self) -> Result<(), Fault> {
        self.source.tick()?;
        let start = self.at();
        self.rest = &self.rest[1..];
        let kind = self.name();
        let close = match () {
            () if self.eat('{') => '}',
            () if self.eat('(') => ')',
            // Text between entries is a comment, and may hold an address.
            () if kind == "comment"
                || self.source.text[..start]
                    .ends_with(|c: char| !c.is_whitespace() && c != '}') =>
            {
                return Ok(());
            }
            () => return Err(self.expected("`{`")),
        };
        match &*kind {
            "comment" | "preamble" => return self.enclosed(close as u8).map(drop),
            "string" => {
                let fields = self.fields(close)?;
                self.macros.extend(fields.into_iter().map(|(name, value, _)| (name, value)));
                return Ok(());
            }
            _ => {}
        }
        let (key, at) = self.key(close)?;
        let fields = self.fields(close)?;
        if !key.is_empty()
            && !self
                .ids
                .insert(Id::Text(&key.to_lowercase()), NodeId(self.builder.node_count() as u32))
        {
            return Err(ids::duplicate(at..at + key.len(), key));
        }
        let label = self.builder.symbol(&kind);
        let count = self.counts.entry(label).or_default();
        let step = Step::MemberItem(self.root, std::mem::replace(count, *count + 1));
        let entry = self.child(self.root, label, step, start);
        if !key.is_empty() {
            self.builder.set_text_key(entry, key, true);
        }
        fields.into_iter().for_each(|(name, value, at)| self.field(entry, &name, value, at));
        Ok(())
    }

    fn field(&mut self, entry: NodeId, name: &str, value: String, at: usize) {
        let label = self.builder.symbol(name);
        if name == "crossref" {
            return self.references.push((entry, label, value.trim().to_owned(), at));
        }
        let lists_people = PEOPLE.contains(&name);
        let parts = if lists_people { people(&value) } else { vec![value] };
        for (part, index) in parts.iter().zip(0..) {
            let step =
                if lists_people { Step::MemberItem(entry, index) } else { Step::Member(entry) };
            let text = if VERBATIM.contains(&name) {
                part.trim().replace("\\_", "_")
            } else {
                latex::plain(part)
            };
            let node = self.child(entry, label, step, at);
            self.builder.set_text_value(node, &text, true);
        }
    }

    fn child(&mut self, parent: NodeId, label: Symbol, step: Step, at: usize) -> NodeId {
        let node = self.builder.push_node(Some(label));
        self.builder.push_arc(parent, Some(label), node);
        self.builder.set_step(node, step);
        self.source.place_node(self.builder, node, at);
        node
    }
}

/// Splits at each `and` outside braces.
fn people(list: &str) -> Vec<String> {
    let (mut names, mut name, mut depth) = (Vec::new(), String::new(), 0);
    for word in list.split_ascii_whitespace() {
        if depth == 0 && word.eq_ignore_ascii_case("and") {
            names.push(std::mem::take(&mut name));
            continue;
        }
        depth += word.matches('{').count() as isize - word.matches('}').count() as isize;
        name.extend([word, " "]);
    }
    names.into_iter().chain([name]).filter(|name| !name.is_empty()).collect()
}
