//! Molecules to plain facts.

use foldhash::HashMap;

use super::tokens::{Token, Tokens, unquote};
use crate::read::error::Fault;
use crate::read::source::Source;
use crate::{Text, Value};

/// Levels of terms and molecules inside each other.
const MAX_DEPTH: usize = 100;

/// The number of a term.
pub type Id = usize;

pub struct Term {
    /// Its standard spelling.
    pub key: Text,
    /// Of a string or a number.
    pub value: Value,
    /// Where it is first described, or else where it first stands for an object. A mere method has neither.
    pub offset: Option<usize>,
    is_described: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Link {
    pub ends: [Id; 2],
    pub label: Text,
    /// Of a signature.
    pub method: Option<Text>,
    pub parameters: Vec<Id>,
}

#[derive(Default)]
pub struct Facts {
    pub terms: Vec<Term>,
    pub members: Vec<(Id, Id)>,
    pub subclasses: Vec<(Id, Id)>,
    pub equalities: Vec<(Id, Id)>,
    /// Each with its offset.
    pub links: Vec<(Link, usize)>,
}

struct Parser<'a> {
    source: &'a Source<'a>,
    tokens: Tokens<'a>,
    facts: Facts,
    ids: HashMap<Text, Id>,
    depth: usize,
}

/// A term, and if it has arguments, its name and those.
type Applied = (Id, Option<(Id, Vec<Id>)>);

pub fn parse(source: &Source<'_>) -> Result<Facts, Fault> {
    let (tokens, (facts, ids)) = (Tokens::new(source.text), Default::default());
    let mut parser = Parser { source, tokens, facts, ids, depth: 0 };
    while parser.tokens.token != Token::End {
        parser.list(",", Parser::fact)?;
        if parser.tokens.at(".") && parser.tokens.is_glued() {
            let fault =
                Fault::new(parser.tokens.span(), "a path expression cannot stand in a ground fact");
            return Err(fault.remedy("if the fact ends here, put a space after the dot"));
        }
        parser.tokens.expect(".")?;
    }
    Ok(parser.facts)
}

impl Term {
    /// As a label.
    pub fn name(&self) -> Text {
        self.value.as_str().map_or_else(|| self.key.clone(), Text::from)
    }
}

impl Parser<'_> {
    fn list<T>(
        &mut self,
        between: &str,
        item: impl Fn(&mut Self) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(Fault::new(
                self.tokens.span(),
                format!("terms nest more than {MAX_DEPTH} deep"),
            ));
        }
        let mut items = vec![item(self)?];
        while self.tokens.eat(between) {
            items.push(item(self)?);
        }
        self.depth -= 1;
        Ok(items)
    }

    fn intern(&mut self, key: &str, value: Value) -> Id {
        let terms = &mut self.facts.terms;
        *self.ids.entry(key.into()).or_insert_with_key(|key| {
            terms.push(Term { key: key.clone(), value, offset: None, is_described: false });
            terms.len() - 1
        })
    }

    fn place(&mut self, id: Id, offset: usize, describes: bool) -> Id {
        let term = &mut self.facts.terms[id];
        if term.offset.is_none() || describes && !term.is_described {
            (term.offset, term.is_described) = (Some(offset), describes);
        }
        id
    }

    fn term(&mut self) -> Result<Applied, Fault> {
        self.source.tick()?;
        let (text, span) = (self.tokens.text(), self.tokens.span());
        let name = match self.tokens.token {
            Token::Name => self.intern(text, Value::Null),
            Token::QuotedName => self.intern(&unquote(text), Value::Null),
            Token::Text => {
                let text = unquote(text);
                self.intern(
                    &format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\"")),
                    text.into(),
                )
            }
            Token::Number => {
                let is_float = text.contains(['#', '.', 'e', 'E']);
                let number = match Value::read_number(text.trim_start_matches('#')) {
                    Some(number) if is_float => Value::from(number.as_f64()),
                    Some(whole @ Value::Int(_)) => whole,
                    _ => return Err(Fault::new(span, "this number does not fit in 64 bits")),
                };
                self.intern(&number.to_string(), number)
            }
            _ => return Err(self.tokens.expected("a name, a string or a number")),
        };
        self.tokens.advance();
        if !self.tokens.eat("(") {
            return Ok((name, None));
        }
        let arguments = self.list(",", |parser| Ok(parser.term()?.0))?;
        self.tokens.expect(")")?;
        let keys: Vec<&str> = arguments.iter().map(|&own| &*self.facts.terms[own].key).collect();
        let key = format!("{}({})", self.facts.terms[name].key, keys.join(","));
        Ok((self.intern(&key, Value::Null), Some((name, arguments))))
    }

    fn object(&mut self) -> Result<Id, Fault> {
        let (start, id) = (self.tokens.span().start, self.term()?.0);
        self.describe(id, start)
    }

    fn fact(&mut self) -> Result<(), Fault> {
        let (start, (id, applied)) = (self.tokens.span().start, self.term()?);
        if let Some((name, arguments)) =
            applied.filter(|_| self.tokens.at(".") || self.tokens.at(","))
        {
            self.predicate(id, name, &arguments, start);
            return Ok(());
        }
        self.describe(id, start)?;
        if self.tokens.eat("=") {
            let other = self.object()?;
            self.facts.equalities.push((id, other));
        }
        Ok(())
    }

    /// `p(a)` is a label, and `p(a, b)` an arc. With more arguments it is a node with an arc to each.
    fn predicate(&mut self, whole: Id, name: Id, arguments: &[Id], offset: usize) {
        arguments.iter().for_each(|&own| _ = self.place(own, offset, false));
        match *arguments {
            [only] => self.facts.members.push((only, name)),
            [source, target] => self.link([source, target], self.facts.terms[name].name(), offset),
            _ => {
                self.place(whole, offset, true);
                self.facts.members.push((whole, name));
                (1..).zip(arguments).for_each(|(at, &own): (u32, _)| {
                    self.link([whole, own], at.to_string().into(), offset)
                });
            }
        }
    }

    fn link(&mut self, ends: [Id; 2], label: Text, offset: usize) {
        self.facts.links.push((Link { ends, label, method: None, parameters: Vec::new() }, offset));
    }

    /// Reads what may follow a term: its classes, and its methods in brackets.
    fn describe(&mut self, id: Id, start: usize) -> Result<Id, Fault> {
        self.place(id, start, [":", "::", "["].iter().any(|own| self.tokens.at(own)));
        loop {
            if self.tokens.eat(":") {
                let class = self.term()?.0;
                self.facts.members.push((id, class));
            } else if self.tokens.eat("::") {
                let (offset, class) = (self.tokens.span().start, self.term()?.0);
                self.place(class, offset, false);
                self.facts.subclasses.push((id, class));
                self.link([id, class], "::".into(), start);
            } else if !self.tokens.eat("[") {
                return Ok(id);
            } else if !self.tokens.eat("]") {
                self.list(";", |parser| parser.method(id))?;
                self.tokens
                    .eat("]")
                    .then_some(())
                    .ok_or_else(|| self.tokens.expected("`;` or `]`"))?;
            }
        }
    }

    fn method(&mut self, owner: Id) -> Result<(), Fault> {
        let (offset, name) = (self.tokens.span().start, self.term()?.0);
        let (name, mut parameters) = (self.facts.terms[name].name(), Vec::new());
        if self.tokens.eat("@") {
            self.tokens.expect("(")?;
            parameters = self.list(",", Self::object)?;
            self.tokens.expect(")")?;
        }
        let (label, method) = match self.tokens.token {
            Token::Gives => (name, None),
            Token::Declares => (self.tokens.text().into(), Some(name)),
            _ => return Err(self.tokens.expected("`->`, `->>`, `=>` or `=>>`")),
        };
        self.tokens.advance();
        let results = match [("{", "}"), ("(", ")")].into_iter().find(|own| self.tokens.eat(own.0))
        {
            None => vec![self.object()?],
            Some((_, close)) if self.tokens.eat(close) => Vec::new(),
            Some((_, close)) => self
                .list(",", Self::object)
                .and_then(|all| self.tokens.expect(close).map(|()| all))?,
        };
        self.source.grow(results.len() * parameters.len(), "parameters", offset)?;
        for result in results {
            let (label, method, parameters) = (label.clone(), method.clone(), parameters.clone());
            self.facts
                .links
                .push((Link { ends: [owner, result], label, method, parameters }, offset));
        }
        Ok(())
    }
}
