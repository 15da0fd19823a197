//! The definitions so far. A statement is parsed as a script that begins with those on properties and
//! the schemata that it names, so it means what it would mean in a file.

use std::collections::HashSet;

use subgrep::{Control, Error, ErrorKind, Object, Run, Script};
use subgrep_objects::lexical::{Cursor, Token};

use subgrep_queries::vocabulary;

use crate::failure::Failure;
use crate::options::Matching;
use crate::properties;
use crate::source::{Quote, Source};

struct Definition {
    name: String,
    statement: Quote,
    /// The schemata that it uses, also through others.
    uses: Vec<String>,
}

#[derive(Default)]
pub struct Definitions {
    /// Each stands after those that it uses.
    schemata: Vec<Definition>,
    /// The declarations and defaults, in order.
    meanings: Vec<Quote>,
    /// The rules, each with its name if it has one. They follow the schemata.
    rules: Vec<(Option<String>, Quote)>,
}

pub struct Parsed {
    pub script: Script,
    pub source: Source,
    /// The schema that the statement defines, then those that have changed with it.
    pub defined: Vec<String>,
}

impl Definitions {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.schemata.iter().map(|own| own.name.as_str())
    }

    pub fn statements(&self) -> impl Iterator<Item = &str> {
        let schemata = self.schemata.iter().map(|own| &own.statement);
        self.meanings
            .iter()
            .chain(schemata)
            .chain(self.rules.iter().map(|own| &own.1))
            .map(Quote::text)
    }

    pub fn forget_rules(&mut self) {
        self.rules.clear();
    }

    /// Parses one statement, and keeps it if it defines something. A failure changes nothing.
    pub fn parse(&mut self, statement: &Quote) -> Result<Parsed, Failure> {
        let mut cursor = Cursor::new(statement.text());
        if let Some(Ok(name)) = cursor.eat_keyword("SCHEMA").then(|| cursor.name("a name")) {
            return self.define(&name, statement);
        }
        let is_rule = ["RULE", "INFLATIONARY", "LABEL"].iter().any(|own| cursor.at_keyword(own));
        let name = is_rule.then(|| rule_name(statement.text())).flatten();
        let stays = |own: &(Option<String>, Quote)| name.is_none() || own.0 != name;
        let statements: Vec<_> = self
            .rules
            .iter()
            .filter(|own| stays(own))
            .map(|own| &own.1)
            .chain([statement])
            .collect();
        let (script, source) =
            parse_after(&self.meanings, &Vec::from_iter(&self.schemata), &statements);
        let script = script.map_err(|error| source.failure(&error))?;
        if script.queries().is_empty()
            && ["PROPERTY", "SET"].iter().any(|own| cursor.at_keyword(own))
        {
            self.meanings.push(statement.clone());
        } else if script.queries().is_empty() && is_rule {
            self.rules.retain(stays);
            self.rules.push((name, statement.clone()));
        }
        Ok(Parsed { script, source, defined: Vec::new() })
    }

    /// What a statement would see now that supplies nothing itself. Rules run only under a `control`.
    pub fn view(
        &self,
        object: &Object,
        matching: &Matching,
        control: Option<&Control>,
    ) -> Result<Object, Failure> {
        let rules = if control.is_some() { &self.rules[..] } else { &[] };
        let schemata = self.schemata.iter().filter(|_| !rules.is_empty()).map(|own| &own.statement);
        let source = Source::joined(
            self.meanings.iter().chain(schemata).chain(rules.iter().map(|own| &own.1)),
        );
        let query = properties::fixed().query(&format!("{}\n;RETURN 1", source.text()));
        query
            .and_then(|own| {
                control.into_iter().fold(matching.apply(own.run(object)), Run::control).view()
            })
            .map_err(|error| source.failure(&error))
    }

    /// The schemata that use `name` follow its new definition, so they move behind it.
    fn define(&mut self, name: &str, statement: &Quote) -> Result<Parsed, Failure> {
        let changes =
            |own: &Definition| own.name == name || own.uses.iter().any(|used| used == name);
        let (changed, others): (Vec<_>, Vec<_>) =
            self.schemata.iter().partition(|own| changes(own));

        let (script, mut source) = parse_after(&self.meanings, &others, &[statement]);
        let mut script = script.map_err(|error| {
            let unknown = error.span().filter(|_| *error.kind() == subgrep::ErrorKind::UnknownName);
            let unknown = unknown.map(|span| source.text()[span].trim_matches('`'));
            let is_circular = |own: &&Definition| unknown == Some(&own.name);
            match error.span().filter(|_| changed.iter().any(is_circular)) {
                Some(span) => source
                    .point(format!("this would define `{name}` in terms of itself"), span)
                    .remedy("give the new schema another name")
                    .into(),
                None => source.failure(&error),
            }
        })?;

        let users = changed.iter().filter(|own| own.name != name);
        let mut renewed = vec![(name.to_owned(), statement.clone())];
        renewed.extend(users.map(|own| (own.name.clone(), own.statement.clone())));
        if renewed.len() > 1 {
            let statements: Vec<_> = renewed.iter().map(|(_, statement)| statement).collect();
            let all;
            (all, source) = parse_after(&self.meanings, &others, &statements);
            script = all.map_err(|error| match source.failure(&error) {
                Failure::Bad(diagnostic) => {
                    let remedy = format!(
                        "this schema uses `{name}`, which stays as it was; redefine this one first"
                    );
                    diagnostic.remedy(remedy).into()
                }
                other => other,
            })?;
        }

        self.schemata.retain(|own| !changes(own));
        let defined = renewed.iter().map(|(name, _)| name.clone()).collect();
        self.schemata.extend(renewed.into_iter().map(|(name, statement)| {
            let uses = script.schema_uses(&name).map(str::to_owned).collect();
            Definition { name, statement, uses }
        }));
        Ok(Parsed { script, source, defined })
    }
}

fn rule_name(text: &str) -> Option<String> {
    let mut cursor = Cursor::new(text);
    cursor.eat_keyword("INFLATIONARY");
    let is_named =
        cursor.eat_keyword("RULE") && !vocabulary::keywords().any(|own| cursor.at_keyword(own));
    is_named.then(|| cursor.name("a name").ok())?.map(Into::into)
}

/// Takes only the definitions that may be needed, so that a long session stays quick. Where a name
/// is unknown it takes them all, since the remedy looks for the nearest.
fn parse_after(
    meanings: &[Quote],
    known: &[&Definition],
    statements: &[&Quote],
) -> (Result<Script, Error>, Source) {
    let parse = |definitions: &[&Definition]| {
        let before = meanings.iter().chain(definitions.iter().map(|own| &own.statement));
        let source = Source::joined(before.chain(statements.iter().copied()));
        (properties::fixed().script(source.text()), source)
    };
    let mut words = HashSet::new();
    for statement in statements.iter().filter(|_| !known.is_empty()) {
        let mut cursor = Cursor::new(statement.text());
        while cursor.token() != Token::End {
            match cursor.at_name() {
                true => words.extend(cursor.name("a name").ok()),
                false => cursor.advance(),
            }
        }
    }
    let named = known.iter().filter(|own| words.contains(own.name.as_str()));
    let wanted: HashSet<_> = named.flat_map(|own| own.uses.iter().chain([&own.name])).collect();
    let needed: Vec<_> = known.iter().copied().filter(|own| wanted.contains(&own.name)).collect();
    match parse(&needed) {
        (Err(error), _) if *error.kind() == ErrorKind::UnknownName => parse(known),
        parsed => parsed,
    }
}
