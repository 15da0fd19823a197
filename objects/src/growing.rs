//! An object that grows in steps, and can be searched between them.

use std::sync::Arc;

use crate::copy::Fate;
use crate::{BuildError, Builder, Control, NodeId, Object};

/// A private copy of an object. A step costs about as much as the lists that it adds to.
pub struct Growing(Object);

impl Growing {
    /// Nodes keep their ids, and so do arcs unless some are hidden.
    pub fn new(base: &Object, control: &Control) -> Result<Self, BuildError> {
        let mut builder = Builder::new();
        builder.append(base, |_| Fate::Kept, control)?;
        Self::of(builder, control)
    }

    pub(crate) fn of(builder: Builder, control: &Control) -> Result<Self, BuildError> {
        let mut store = builder.into_store()?;
        store.seal(control)?;
        store.loosen();
        Ok(Self(Object(Arc::new(store))))
    }

    /// The object so far. A clone that outlives the next step makes that step a copy.
    pub fn object(&self) -> &Object {
        &self.0
    }

    fn reopen(self, control: &Control) -> Result<Builder, BuildError> {
        match Arc::try_unwrap(self.0.0) {
            Ok(store) => Ok(Builder::resume(store)),
            Err(shared) => Self::new(&Object(shared), control)?.reopen(control),
        }
    }

    /// Lets `add` make nodes and arcs, and set properties. Of the nodes that there are, it may touch only those in
    /// `changing`, which is sorted. What it adds is then [recent](crate::store::Store::recent).
    ///
    /// If it `defers`, it adds only arcs, and until [`Self::settle`] a search finds them only while they are recent.
    pub fn step<E: From<BuildError>>(
        self,
        changing: &[u32],
        defers: bool,
        control: &Control,
        add: impl FnOnce(&mut Builder) -> Result<(), E>,
    ) -> Result<Self, E> {
        let mut builder = self.reopen(control)?;
        let mark = builder.store.mark(changing);
        add(&mut builder)?;
        let mut store = builder.into_store()?;
        store.catch_up(&mark, defers)?;
        Ok(Self(Object(Arc::new(store))))
    }

    /// Ends a series of steps that defer.
    pub fn settle(self, control: &Control) -> Result<Self, BuildError> {
        let mut store = self.reopen(control)?.into_store()?;
        store.settle()?;
        Ok(Self(Object(Arc::new(store))))
    }

    /// An object like any other.
    pub fn finish(self, control: &Control) -> Result<Object, BuildError> {
        let mut store = self.reopen(control)?.into_store()?;
        store.tighten();
        Ok(Object(Arc::new(store)))
    }
}

#[doc(hidden)]
impl Builder {
    /// Adds all of `object`, and gives the id of its first node.
    pub fn add_object(&mut self, object: &Object, control: &Control) -> Result<NodeId, BuildError> {
        let first = NodeId(self.node_count() as u32);
        self.append(object, |_| Fate::Kept, control)?;
        Ok(first)
    }
}
