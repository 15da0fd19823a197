//! An object from any value that serde can write.

use serde::Serialize;

use crate::{Format, Loader, Object, ReadError};

impl Object {
    /// The object that the JSON of `value` would give, without positions. It fails where JSON
    /// does, as for a map whose keys are lists.
    ///
    /// ```
    /// use std::collections::BTreeMap;
    /// use subgrep_objects::Object;
    ///
    /// let object = Object::from_serialize(&BTreeMap::from([("primes", [2, 3, 5])]))?;
    /// assert_eq!(object.find("/primes/2").unwrap().value(), 5.into());
    /// # Ok::<(), subgrep_objects::ReadError>(())
    /// ```
    pub fn from_serialize<T: Serialize + ?Sized>(value: &T) -> Result<Self, ReadError> {
        let json = serde_json::to_vec(value).map_err(|error| {
            ReadError::refusal(std::any::type_name::<T>(), error.to_string(), None)
        })?;
        Ok(Loader::new().format(Format::Json).bytes("", json).load()?.object)
    }
}
