//! Runs the statements that set a scenario up. `CREATE` and `DELETE` are done here, and the clauses
//! between them are queries on the object so far.

use itertools::Itertools;
use subgrep_objects::lexical::{Cursor, Token};
use subgrep_objects::{Map, Object, Value};
use subgrep_queries::Query;
use subgrep_schemata::Mode;

use super::notation::labels;

const READING: [&str; 3] = ["MATCH", "UNWIND", "WITH"];

#[derive(Default)]
pub struct Graph {
    nodes: Vec<Element>,
    arcs: Vec<(Element, [usize; 2])>,
}

#[derive(Default)]
struct Element {
    labels: Vec<String>,
    properties: Map,
}

type Row = Vec<(String, Value)>;

pub fn constant(text: &str) -> Value {
    let rows = Graph::default().query(&format!("RETURN {text}"), &[Row::new()]);
    rows[0][0].1.clone()
}

impl Graph {
    pub fn object(&self) -> Object {
        let mut builder = Object::builder();
        let mut ids = Vec::new();
        for node in &self.nodes {
            let id = builder.add_node(node.labels.iter().map(String::as_str));
            node.present().for_each(|(name, value)| builder.set_property(id, name, value.clone()));
            ids.push(id);
        }
        for (arc, [source, target]) in &self.arcs {
            let id = builder.add_arc(ids[*source], &*arc.labels[0], ids[*target]);
            arc.present()
                .for_each(|(name, value)| builder.set_arc_property(id, name, value.clone()));
        }
        builder.finish().unwrap()
    }

    pub fn execute(&mut self, text: &str) {
        let (mut cursor, mut rows, mut deleted) = (Cursor::new(text), vec![Row::new()], Vec::new());
        while !matches!(cursor.token(), Token::End | Token::Semicolon) {
            if cursor.eat_keyword("CREATE") {
                let start = cursor.clone();
                for row in &mut rows {
                    cursor = start.clone();
                    self.create(text, &mut cursor, row);
                }
            } else if cursor.eat_keyword("DELETE") {
                let name = cursor.name("a name").unwrap();
                deleted.extend(rows.iter().map(|row| match find(row, &name) {
                    Some(Value::Arc(arc)) => arc.index(),
                    other => panic!("cannot delete {other:?}"),
                }));
            } else {
                assert!(READING.iter().any(|word| cursor.at_keyword(word)), "{text}");
                let start = cursor.span().start;
                while !cursor.at_keyword("CREATE") && !cursor.at_keyword("DELETE") {
                    assert_ne!(cursor.token(), Token::End, "{text}");
                    cursor.advance();
                }
                rows =
                    self.query(&format!("{} RETURN *", &text[start..cursor.span().start]), &rows);
            }
        }
        deleted.into_iter().sorted().rev().dedup().for_each(|arc| _ = self.arcs.remove(arc));
    }

    /// The rows that `clauses` make of `rows`.
    fn query(&self, clauses: &str, rows: &[Row]) -> Vec<Row> {
        let names = rows[0].iter().map(|(name, _)| format!("row.{name} AS {name}")).join(", ");
        let start =
            if names.is_empty() { names } else { format!("UNWIND $rows AS row WITH {names}") };
        let query = Query::parse(&format!("{start} {clauses}"))
            .unwrap_or_else(|error| panic!("{clauses}: {error}"));
        let rows = rows.iter().map(|row| row.iter().cloned().collect::<Map>()).collect_vec();
        let object = self.object();
        let found =
            query.run(&object).mode(Mode::DifferentEdges).param("rows", rows).rows().unwrap();
        found
            .map(|row| query.columns().iter().cloned().zip(row.unwrap().into_values()).collect())
            .collect()
    }

    fn create(&mut self, text: &str, cursor: &mut Cursor<'_>, row: &mut Row) {
        loop {
            let mut left = self.node(text, cursor, row);
            while matches!(cursor.token(), Token::Minus | Token::Less) {
                let is_leftward = cursor.eat(Token::Less);
                cursor.expect(Token::Minus, "`-`").unwrap();
                let (_, arc) = self.element(text, cursor, row);
                cursor.expect(Token::Minus, "`-`").unwrap();
                assert_ne!(cursor.eat(Token::Greater), is_leftward, "{text}");
                let right = self.node(text, cursor, row);
                self.arcs.push((arc, if is_leftward { [right, left] } else { [left, right] }));
                left = right;
            }
            if !cursor.eat(Token::Comma) {
                return;
            }
        }
    }

    fn node(&mut self, text: &str, cursor: &mut Cursor<'_>, row: &mut Row) -> usize {
        let (name, element) = self.element(text, cursor, row);
        if let Some(Value::Node(known)) = name.as_ref().and_then(|name| find(row, name)) {
            return known.index();
        }
        let id = subgrep_objects::NodeId::from_raw(self.nodes.len() as u32);
        self.nodes.push(element);
        row.extend(name.map(|name| (name, id.into())));
        id.index()
    }

    /// What stands in the brackets at the cursor.
    fn element(&self, text: &str, cursor: &mut Cursor<'_>, row: &Row) -> (Option<String>, Element) {
        cursor.advance();
        let name = cursor.at_name().then(|| cursor.name("a name").unwrap().into_owned());
        let mut element = Element { labels: labels(cursor), ..Element::default() };
        let start = cursor.span().start;
        if cursor.eat(Token::OpenBrace) {
            let mut read = Row::new();
            while !cursor.eat(Token::CloseBrace) {
                let is_new = find(&read, cursor.slice()).is_none();
                read.extend(row.iter().find(|(own, _)| is_new && own == cursor.slice()).cloned());
                cursor.advance();
            }
            let map = &text[start..cursor.previous_end()];
            let value = match read.is_empty() {
                true => constant(map),
                false => self.query(&format!("RETURN {map}"), &[read])[0][0].1.clone(),
            };
            let Value::Map(properties) = value else { panic!("{map} is no map") };
            element.properties = properties;
        }
        cursor.advance();
        (name, element)
    }
}

impl Element {
    fn present(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.properties.iter().filter(|(_, value)| !value.is_null())
    }
}

fn find<'a>(row: &'a Row, name: &str) -> Option<&'a Value> {
    row.iter().find(|(own, _)| own == name).map(|(_, value)| value)
}
