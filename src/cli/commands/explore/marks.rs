//! Paths and marks as the page sends them.

use serde::Deserialize;
use serde_json::Value as Json;
use subgrep::{Object, Value};
use subgrep_objects::Symbol;
use subgrep_queries::guided::{self, Field, Test};
use subgrep_schemata::guide::Label;

use super::routes::Refusal;

const MAX_PATH: usize = 100;
const MAX_MARKS: usize = 100;

#[derive(Deserialize)]
pub struct Mark {
    path: Vec<Json>,
    kind: Kind,
    /// The name of a property.
    #[serde(default)]
    property: Json,
    /// Those of the line, which say how to read what was typed.
    types: Vec<String>,
    several: bool,
    shown: bool,
    conditions: Vec<Condition>,
}

#[derive(Clone, Copy, Deserialize, serde::Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Kind {
    Nodes,
    Values,
    Property,
    ArcProperty,
    Key,
}

#[derive(Deserialize)]
struct Condition {
    test: String,
    value: String,
}

/// A name goes by its number, because two may be shown alike.
pub fn encode(label: Label) -> Json {
    match label {
        Label::Named(symbol) => symbol.index().into(),
        Label::Missing => Json::Null,
        Label::Any => "*".into(),
    }
}

fn symbol(object: &Object, step: &Json) -> Result<Symbol, Refusal> {
    let symbol =
        step.as_u64().and_then(|number| object.store().symbols().nth(number.try_into().ok()?));
    symbol.ok_or_else(|| Refusal::bad("the data has no such name"))
}

pub fn label(object: &Object, step: &Json) -> Result<Label, Refusal> {
    Ok(match step {
        Json::Null => Label::Missing,
        _ if step == "*" => Label::Any,
        _ => Label::Named(symbol(object, step)?),
    })
}

pub fn path(object: &Object, steps: &[Json]) -> Result<Vec<Label>, Refusal> {
    if steps.len() > MAX_PATH {
        return Err(Refusal::bad(&format!("the explorer follows at most {MAX_PATH} labels")));
    }
    steps.iter().map(|step| label(object, step)).collect()
}

pub fn decode(object: &Object, marks: &[Mark]) -> Result<Vec<guided::Mark>, Refusal> {
    if marks.len() > MAX_MARKS {
        return Err(Refusal::bad(&format!("at most {MAX_MARKS} paths can be marked")));
    }
    marks.iter().map(|mark| mark.decode(object)).collect()
}

impl Mark {
    fn decode(&self, object: &Object) -> Result<guided::Mark, Refusal> {
        let field = match self.kind {
            Kind::Nodes => Field::Nodes,
            Kind::Values => Field::Values { are_several: self.several },
            Kind::Property => Field::Property(symbol(object, &self.property)?),
            Kind::ArcProperty => Field::ArcProperty(symbol(object, &self.property)?),
            Kind::Key => Field::Key,
        };
        let condition = |Condition { test, value }: &Condition| {
            let test = Test::named(test).ok_or_else(|| Refusal::bad("there is no such test"))?;
            Ok(guided::Condition(test, self.constant(test, value)))
        };
        let conditions = self.conditions.iter().map(condition).collect::<Result<_, Refusal>>()?;
        Ok(guided::Mark {
            path: path(object, &self.path)?,
            field,
            is_shown: self.shown,
            conditions,
        })
    }

    /// What was typed is a number, a boolean or a date only where the line holds such.
    fn constant(&self, test: Test, text: &str) -> Value {
        let family = |name| match name {
            "integer" => "float",
            "date" => "datetime",
            other => other,
        };
        let compares = matches!(test, Test::Operator("=" | "<>" | "<" | "<=" | ">" | ">="));
        let fits = |value: &Value| {
            self.types.iter().any(|own| family(own.as_str()) == family(value.type_name()))
        };
        Value::read(text).filter(|value| compares && fits(value)).unwrap_or_else(|| text.into())
    }
}
