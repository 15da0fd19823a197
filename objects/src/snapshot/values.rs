//! The values that fit in no cell, as bytes: a tag, and then what the tag calls for.

use super::directory::{put_number, put_text, take_number, take_text};
use crate::{ArcId, Count, List, NodeId, Path, Temporal, Value};

pub(crate) fn encode(value: &Value, out: &mut Vec<u8>) {
    let mut number = |tag: u8, number: u64| {
        out.push(tag);
        put_number(number, out);
    };
    match value {
        Value::Null => number(0, 0),
        Value::Bool(truth) => number(1, (*truth).into()),
        Value::Int(integer) => number(2, *integer as u64),
        Value::Float(float) => number(3, float.to_bits()),
        Value::Node(node) => number(4, node.0.into()),
        Value::Arc(arc) => number(5, arc.0.into()),
        Value::List(list) => {
            number(6 + u8::from(list.is_several()), list.len() as u64);
            list.iter().for_each(|member| encode(member, out));
        }
        Value::Map(map) => {
            number(8, map.len() as u64);
            for (name, member) in map.iter() {
                put_text(name, out);
                encode(member, out);
            }
        }
        Value::Path(path) => {
            number(9, path.arcs().len() as u64);
            path.nodes().iter().for_each(|node| put_number(node.0.into(), out));
            path.arcs().iter().for_each(|arc| put_number(arc.0.into(), out));
        }
        Value::Text(text) => spell(10, text, out),
        Value::Untyped(text) => spell(11, text, out),
        Value::Temporal(time) => spell(12, &time.to_string(), out),
        Value::BigInt(count) => spell(13, &count.to_string(), out),
    }
}

fn spell(tag: u8, text: &str, out: &mut Vec<u8>) {
    out.push(tag);
    put_text(text, out);
}

/// The members of a list one by one, without making the list.
pub(crate) fn decode_members(bytes: &[u8]) -> impl Iterator<Item = Value> {
    let mut rest = bytes.strip_prefix(&[6]).unwrap_or_default();
    (0..take_number(&mut rest).unwrap_or(0)).map_while(move |_| decode(&mut rest))
}

pub(crate) fn decode(bytes: &mut &[u8]) -> Option<Value> {
    let tag = *bytes.split_off_first()?;
    if tag >= 10 {
        let text = take_text(bytes)?;
        return match tag {
            10 => Some(text.into()),
            11 => Some(Value::untyped(text)),
            12 => Some(Temporal::parse(text).map_or_else(|| Value::untyped(text), Value::from)),
            _ => Count::from_digits(text).map(Value::BigInt),
        };
    }
    let number = take_number(bytes)?;
    Some(match tag {
        0 => Value::Null,
        1 => Value::Bool(number != 0),
        2 => Value::Int(number as i64),
        3 => Value::Float(f64::from_bits(number)),
        4 => Value::Node(NodeId(number as u32)),
        5 => Value::Arc(ArcId(number as u32)),
        6 | 7 => {
            let members = (0..number).map(|_| decode(bytes)).collect::<Option<Vec<_>>>()?;
            if tag == 6 { members.into() } else { List::several(members).into() }
        }
        8 => {
            let member = |_| Some((take_text(bytes)?, decode(bytes)?));
            Value::Map((0..number).map(member).collect::<Option<_>>()?)
        }
        _ => {
            let mut id = |_| take_number(bytes).map(|id| id as u32);
            let nodes = (0..=number).map(|at| id(at).map(NodeId)).collect::<Option<_>>()?;
            let arcs = (0..number).map(|at| id(at).map(ArcId)).collect::<Option<_>>()?;
            Value::Path(Path::from_parts(nodes, arcs))
        }
    })
}

#[doc(hidden)]
impl Value {
    pub fn encode(&self, out: &mut Vec<u8>) {
        encode(self, out);
    }

    pub fn decode(bytes: &mut &[u8]) -> Option<Self> {
        decode(bytes)
    }
}
