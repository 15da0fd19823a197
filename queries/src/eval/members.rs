//! The members of a fixed list, hashed so that `IN` need not go through them.

use subgrep_objects::{Comparison, Object, Value};

use super::operand::{any, scalar, several};
use crate::Map;
use crate::error::Result;

#[derive(Default)]
pub struct Members {
    /// By a hash on which all values agree that `=` finds equal.
    scalars: Map<u64, Vec<Value>>,
    /// Lists, maps, elements and one null.
    others: Vec<Value>,
}

impl Members {
    pub fn new(list: &[Value]) -> Self {
        let mut members = Members::default();
        for member in list {
            match member {
                Value::Null => {}
                other if !other.is_scalar() => {
                    members.others.push(member.clone());
                }
                _ => members.scalars.entry(member.index_hash()).or_default().push(member.clone()),
            }
        }
        members.others.extend(list.iter().find(|member| member.is_null()).cloned());
        members
    }

    /// Whether `=` holds between `sought` and some member, with three truth values.
    pub fn contain(&self, sought: &Value, object: &Object) -> Result<Option<bool>> {
        let truths = [self.among_scalars(sought, object), among(sought, &self.others, object)];
        any(truths.into_iter())
    }

    fn among_scalars(&self, sought: &Value, object: &Object) -> Result<Option<bool>> {
        let sought = scalar(sought.clone(), object);
        match several(&sought) {
            _ if self.scalars.is_empty() => Ok(Some(false)),
            Some(all) => any(all.iter().map(|own| self.among_scalars(own, object))),
            None if sought.is_null() => Ok(None),
            None => {
                let alike = self.scalars.get(&sought.index_hash());
                among(&sought, alike.map_or(&[], Vec::as_slice), object)
            }
        }
    }
}

pub fn among(sought: &Value, members: &[Value], object: &Object) -> Result<Option<bool>> {
    any(members.iter().map(|member| Ok(sought.test(Comparison::Equal, member, object))))
}
