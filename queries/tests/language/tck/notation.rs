//! One spelling for the values that a scenario expects and those that a query gives. The parser of
//! queries has no part in it.

use itertools::Itertools;
use subgrep_objects::lexical::{Cursor, Token};
use subgrep_objects::{Object, Value};

#[derive(Clone, Copy)]
pub struct Notation {
    pub sorts_lists: bool,
}

impl Notation {
    pub fn of_value(self, value: &Value, object: &Object) -> String {
        let entry = |(name, own): (&str, Value)| (name.to_owned(), self.of_value(&own, object));
        match value {
            Value::Text(text) => format!("{:?}", &**text),
            Value::List(list) => {
                self.list(list.iter().map(|own| self.of_value(own, object)).collect())
            }
            Value::Map(own) => {
                map(own.iter().map(|(name, own)| entry((name, own.clone()))).collect())
            }
            Value::Node(node) => {
                let node = object.node(*node);
                format!(
                    "({})",
                    element(
                        node.labels().map(String::from).collect(),
                        node.properties().map(entry).collect()
                    )
                )
            }
            Value::Arc(arc) => {
                let arc = object.arc(*arc);
                format!(
                    "[{}]",
                    element(
                        arc.label().map(String::from).into_iter().collect(),
                        arc.properties().map(entry).collect()
                    )
                )
            }
            Value::Path(path) => {
                let hops = path.arcs().iter().zip(path.nodes().windows(2)).map(|(&arc, ends)| {
                    let [own, end] =
                        [arc.into(), ends[1].into()].map(|own| self.of_value(&own, object));
                    match object.arc(arc).source().id() == ends[0] {
                        true => format!("-{own}->{end}"),
                        false => format!("<-{own}-{end}"),
                    }
                });
                format!("<{}{}>", self.of_value(&path.nodes()[0].into(), object), hops.format(""))
            }
            other => other.to_string(),
        }
    }

    pub fn of_text(self, text: &str) -> String {
        let mut cursor = Cursor::new(text);
        let value = self.read(&mut cursor);
        assert_eq!(cursor.token(), Token::End, "{text}");
        value
    }

    fn read(self, cursor: &mut Cursor<'_>) -> String {
        let negative = cursor.eat(Token::Minus);
        match cursor.token() {
            Token::Integer => cursor.integer(negative).unwrap().to_string(),
            Token::Float => format!("{:?}", cursor.float(negative).unwrap()),
            Token::Text => format!("{:?}", cursor.text().unwrap()),
            Token::OpenBrace => map(self.read_entries(cursor)),
            Token::OpenParen => format!("({})", self.read_element(cursor)),
            Token::OpenBracket if cursor.ahead().token() == Token::Colon => {
                format!("[{}]", self.read_element(cursor))
            }
            Token::OpenBracket => {
                self.list(separated(cursor, Token::CloseBracket, |cursor| self.read(cursor)))
            }
            Token::Less => {
                let mut path = String::new();
                while !(path.ends_with(')') && cursor.eat(Token::Greater)) {
                    if matches!(cursor.token(), Token::OpenParen | Token::OpenBracket) {
                        path += &self.read(cursor);
                    } else {
                        assert_ne!(cursor.token(), Token::End);
                        path += cursor.slice();
                        cursor.advance();
                    }
                }
                path + ">"
            }
            _ => cursor.name("a value").unwrap().into_owned(),
        }
    }

    fn read_element(self, cursor: &mut Cursor<'_>) -> String {
        cursor.advance();
        let labels = labels(cursor);
        let entries =
            if cursor.token() == Token::OpenBrace { self.read_entries(cursor) } else { Vec::new() };
        cursor.advance();
        element(labels, entries)
    }

    fn read_entries(self, cursor: &mut Cursor<'_>) -> Vec<(String, String)> {
        separated(cursor, Token::CloseBrace, |cursor| {
            let name = cursor.name("a name").unwrap().into_owned();
            cursor.expect(Token::Colon, "`:`").unwrap();
            (name, self.read(cursor))
        })
    }

    fn list(self, mut members: Vec<String>) -> String {
        if self.sorts_lists {
            members.sort();
        }
        format!("[{}]", members.join(", "))
    }
}

pub fn labels(cursor: &mut Cursor<'_>) -> Vec<String> {
    std::iter::from_fn(|| {
        cursor.eat(Token::Colon).then(|| cursor.name("a label").unwrap().into_owned())
    })
    .collect()
}

/// The items from the opening bracket at the cursor up to `close`.
fn separated<T>(
    cursor: &mut Cursor<'_>,
    close: Token,
    item: impl Fn(&mut Cursor<'_>) -> T,
) -> Vec<T> {
    cursor.advance();
    let mut items = Vec::new();
    while !cursor.eat(close) {
        items.push(item(cursor));
        cursor.eat(Token::Comma);
    }
    items
}

fn map(entries: Vec<(String, String)>) -> String {
    format!(
        "{{{}}}",
        entries.iter().sorted().map(|(name, value)| format!("{name}: {value}")).format(", ")
    )
}

fn element(labels: Vec<String>, entries: Vec<(String, String)>) -> String {
    format!(":{} {}", labels.iter().sorted().format(":"), map(entries))
}
