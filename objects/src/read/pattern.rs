//! Objects written in pattern syntax: `CREATE (a:X {k: 1})-[:r]->(b)`.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::error::Fault;
use super::source::Source;
use crate::lexical::{Cursor, Token};
use crate::terminal::cite;
use crate::{Builder, Count, NodeId, Symbol, Temporal, Value};

/// Levels of lists and maps in a value.
const MAX_DEPTH: usize = 256;

const TEMPORALS: [&str; 5] = ["date", "time", "datetime", "localtime", "localdatetime"];

pub(super) fn is_pattern(text: &str) -> bool {
    let first = Cursor::new(text);
    let second = first.ahead();
    at_create(&first) && matches!(second.token(), Token::OpenParen | Token::Semicolon)
        || first.at_keyword("NAME") && second.at_name() && second.ahead().token() == Token::Equal
}

fn at_create(cursor: &Cursor<'_>) -> bool {
    cursor.at_keyword("CREATE") || cursor.at_keyword("INSERT")
}

pub(super) fn read(source: &Source<'_>, builder: &mut Builder) -> Result<(), Fault> {
    let (nodes, arcs, names) = Default::default();
    let mut reader =
        Reader { source, builder, cursor: Cursor::new(source.text), nodes, arcs, names };
    // A file without a clause is more likely a failed export than an empty object.
    reader.clause()?;
    while reader.cursor.token() != Token::End {
        reader.clause()?;
    }
    Ok(())
}

struct Reader<'a> {
    source: &'a Source<'a>,
    builder: &'a mut Builder,
    cursor: Cursor<'a>,
    /// Each named node, and whether more than its name has been written.
    nodes: HashMap<Cow<'a, str>, (NodeId, bool)>,
    arcs: HashSet<Cow<'a, str>>,
    /// What `NAME` clauses have declared.
    names: HashMap<Cow<'a, str>, Symbol>,
}

/// What stands between the brackets of a node or an arc.
#[derive(Default)]
struct Element<'a> {
    name: Option<Cow<'a, str>>,
    labels: Vec<Symbol>,
    value: Option<Value>,
    properties: Vec<(Symbol, Value)>,
    key: Option<Value>,
}

impl<'a> Reader<'a> {
    fn since(&self, start: usize) -> Range<usize> {
        start..self.cursor.previous_end()
    }

    fn clause(&mut self) -> Result<(), Fault> {
        self.source.tick()?;
        if self.cursor.eat(Token::Semicolon) {
            return Ok(());
        }
        if self.cursor.eat_keyword("NAME") {
            return self.qualified_name();
        }
        if !at_create(&self.cursor) {
            return Err(self.cursor.expected("CREATE").into());
        }
        self.cursor.advance();
        let mut more = self.cursor.token() != Token::Semicolon;
        while more {
            self.path()?;
            more = self.cursor.eat(Token::Comma);
        }
        Ok(())
    }

    /// `NAME written = 'full name', 'how it prints', 'other spelling', …`.
    fn qualified_name(&mut self) -> Result<(), Fault> {
        let written = self.cursor.name("a name")?;
        self.cursor.expect(Token::Equal, "`=`")?;
        let (identity, mut spellings) = (self.cursor.text()?, Vec::new());
        while self.cursor.eat(Token::Comma) {
            spellings.push(self.cursor.text()?);
        }
        let aliases: Vec<&str> = spellings.iter().map(|spelling| &**spelling).collect();
        let shown = aliases.first().copied().unwrap_or(&written);
        let symbol = self.builder.qualified_symbol(&identity, shown, &aliases);
        self.names.insert(written, symbol);
        Ok(())
    }

    fn path(&mut self) -> Result<(), Fault> {
        let mut left = self.node()?;
        while matches!(self.cursor.token(), Token::Minus | Token::Less) {
            left = self.hop(left)?;
        }
        Ok(())
    }

    fn node(&mut self) -> Result<NodeId, Fault> {
        self.source.tick()?;
        let start = self.cursor.span().start;
        self.cursor.expect(Token::OpenParen, "a node such as `(n)`")?;
        let Element { name, labels, value, properties, key } = self.element(true)?;
        self.cursor.expect(Token::CloseParen, "`)`")?;
        let describes =
            !labels.is_empty() || value.is_some() || !properties.is_empty() || key.is_some();
        let known = name.as_ref().and_then(|name| self.nodes.get(name)).copied();
        let node = match known {
            Some((node, _)) if !describes => return Ok(node),
            Some((_, true)) => {
                let cause =
                    format!("the node {} is described twice", cite(&name.unwrap_or_default()));
                return Err(Fault::new(self.since(start), cause)
                    .remedy("a name stands for one node throughout the file"));
            }
            Some((node, false)) => node,
            None => self.builder.push_node(None),
        };
        self.source.place_node(self.builder, node, start);
        labels.into_iter().for_each(|label| self.builder.add_label(node, label));
        value.into_iter().for_each(|value| self.builder.state_value(node, value));
        properties
            .into_iter()
            .for_each(|(name, value)| self.builder.put_property(node, name, value));
        match (key, &name) {
            (Some(key), _) => self.builder.set_key(node, key),
            (None, Some(name)) if known.is_none() => self.builder.set_text_key(node, name, false),
            _ => {}
        }
        self.nodes.extend(name.map(|name| (name, (node, describes))));
        Ok(node)
    }

    /// An arc and the node after it.
    fn hop(&mut self, left: NodeId) -> Result<NodeId, Fault> {
        let start = self.cursor.span().start;
        // Placed before the next node is, because placing backwards starts again from the top.
        let (line, column) = self.source.place(start);
        let leftwards = self.cursor.eat(Token::Less);
        self.cursor.expect(Token::Minus, "`-`")?;
        let mut element = Element::default();
        if self.cursor.eat(Token::OpenBracket) {
            element = self.element(false)?;
            self.cursor.expect(Token::CloseBracket, "`]`")?;
            self.cursor.expect(Token::Minus, "`-` or `->`")?;
        } else {
            self.cursor.eat(Token::Minus);
        }
        let (rightwards, span) = (self.cursor.eat(Token::Greater), self.since(start));
        if leftwards && rightwards {
            return Err(Fault::new(span, "an arc has one direction").remedy("write two arcs"));
        }
        if element.labels.len() > 1 {
            return Err(Fault::new(span, "an arc has at most one label"));
        }
        if let Some(name) = element.name.as_ref().filter(|&name| !self.arcs.insert(name.clone())) {
            return Err(Fault::new(span, format!("two arcs are named {}", cite(name))));
        }
        let right = self.node()?;
        let (source, target) = if leftwards { (right, left) } else { (left, right) };
        let arc = self.builder.push_arc(source, element.labels.pop(), target);
        self.builder.set_arc_position(arc, line, column);
        if let Some(key) = element.key.or(element.name.as_deref().map(Value::from)) {
            self.builder.set_arc_key(arc, key);
        }
        for (name, value) in element.properties {
            self.builder.put_arc_property(arc, name, value);
        }
        Ok(right)
    }

    fn element(&mut self, is_node: bool) -> Result<Element<'a>, Fault> {
        let mut element = Element::default();
        let is_word = ["true", "false", "null"].iter().any(|word| self.cursor.at_keyword(word));
        if self.cursor.at_name() && !is_word && !self.at_key(is_node) {
            element.name = Some(self.cursor.name("a name")?);
        }
        while self.cursor.eat(Token::Colon)
            || !element.labels.is_empty() && self.cursor.eat(Token::Ampersand)
        {
            element.labels.push(self.symbol("a label")?);
        }
        let bare = element.name.is_none() && element.labels.is_empty();
        let at_literal = matches!(self.cursor.token(), Token::Text | Token::Integer | Token::Float)
            || bare && (is_word || self.cursor.token() == Token::Minus);
        if is_node && (at_literal || self.cursor.eat(Token::Equal)) {
            element.value = Some(self.value(MAX_DEPTH)?);
        }
        if self.cursor.eat(Token::OpenBrace) {
            for (name, value) in self.entries(MAX_DEPTH)? {
                element.properties.push((self.intern(&name), value));
            }
        }
        if self.cursor.eat_keyword("KEY") {
            element.key = Some(self.value(MAX_DEPTH)?);
        }
        Ok(element)
    }

    /// `key` is also a likely name, so it is the keyword only before a value.
    fn at_key(&self, is_node: bool) -> bool {
        if !self.cursor.at_keyword("KEY") {
            return false;
        }
        let next = self.cursor.ahead();
        match next.token() {
            Token::Text | Token::Integer | Token::Float | Token::Minus | Token::OpenBracket => true,
            Token::Name => !next.at_keyword("KEY"),
            Token::OpenBrace => !is_node && self.cursor.slice() == "KEY",
            _ => false,
        }
    }

    fn symbol(&mut self, wanted: &str) -> Result<Symbol, Fault> {
        let name = self.cursor.name(wanted)?;
        Ok(self.intern(&name))
    }

    fn intern(&mut self, name: &str) -> Symbol {
        self.names.get(name).copied().unwrap_or_else(|| self.builder.symbol(name))
    }

    /// Items with commas between them, up to and with `close`.
    fn items<T>(
        &mut self,
        (close, wanted): (Token, &str),
        mut item: impl FnMut(&mut Self) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let mut items = Vec::new();
        while !self.cursor.eat(close) {
            if !items.is_empty() {
                self.cursor.expect(Token::Comma, wanted)?;
            }
            self.source.tick()?;
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn entries(&mut self, depth: usize) -> Result<Vec<(Cow<'a, str>, Value)>, Fault> {
        let mut seen = HashSet::default();
        self.items((Token::CloseBrace, "`,` or `}`"), |reader| {
            let (span, mut name) = (reader.cursor.span(), reader.cursor.name("a property name")?);
            if reader.cursor.eat(Token::Bang) {
                name.to_mut().push('!');
            }
            if !seen.insert(name.clone()) {
                return Err(Fault::new(span, format!("{} is given twice", cite(&name))));
            }
            reader.cursor.expect(Token::Colon, "`:`")?;
            Ok((name, reader.value(depth)?))
        })
    }

    fn value(&mut self, depth: usize) -> Result<Value, Fault> {
        let Some(depth) = depth.checked_sub(1) else {
            let cause = format!("this is nested more than {MAX_DEPTH} levels deep");
            return Err(Fault::new(self.cursor.span(), cause));
        };
        if self.cursor.eat(Token::OpenBracket) {
            let close = (Token::CloseBracket, "`,` or `]`");
            return Ok(self.items(close, |reader| reader.value(depth))?.into());
        }
        if self.cursor.eat(Token::OpenBrace) {
            let entries = self.entries(depth)?;
            return Ok(Value::Map(
                entries.iter().map(|(name, own)| (&**name, own.clone())).collect(),
            ));
        }
        scalar(&mut self.cursor)
    }
}

fn scalar(cursor: &mut Cursor<'_>) -> Result<Value, Fault> {
    let negative = cursor.eat(Token::Minus);
    let digits = cursor.slice();
    match cursor.token() {
        Token::Integer => {
            return match cursor.integer(negative) {
                Err(error) if !negative => Ok(Count::parse(digits).ok_or(error)?.into()),
                integer => Ok(integer?.into()),
            };
        }
        Token::Float => return Ok(cursor.float(negative)?.into()),
        _ if cursor.eat_keyword("Infinity") => {
            return Ok(if negative { f64::NEG_INFINITY } else { f64::INFINITY }.into());
        }
        _ if negative => return Err(cursor.expected("a number").into()),
        Token::Text => return Ok(Value::from(&*cursor.text()?)),
        _ => {}
    }
    let words = [
        ("null", Value::Null),
        ("true", true.into()),
        ("false", false.into()),
        ("NaN", f64::NAN.into()),
    ];
    if let Some((_, value)) = words.into_iter().find(|(word, _)| cursor.eat_keyword(word)) {
        return Ok(value);
    }
    let untyped = cursor.eat_keyword("untyped");
    if !untyped && !TEMPORALS.iter().any(|word| cursor.eat_keyword(word)) {
        return Err(cursor.expected("a constant").into());
    }
    cursor.expect(Token::OpenParen, "`(`")?;
    let (span, text) = (cursor.span(), cursor.text()?);
    cursor.expect(Token::CloseParen, "`)`")?;
    if untyped {
        return Ok(Value::untyped(&*text));
    }
    let temporal = Temporal::parse(&text).map(Value::from);
    temporal.ok_or_else(|| Fault::new(span, "expected a date or time such as 2024-05-31T12:00"))
}
