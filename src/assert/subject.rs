//! The subject of an assertion as an object.
//!
//! A petgraph graph may be `Serialize` too, so one trait cannot cover both. Each kind of subject
//! has its own, on a different number of references: method lookup tries the most first.

use std::borrow::Borrow;

use super::weight::Reading;
use crate::Object;

/// The traits that a method call chooses from, without their names.
pub mod ranks {
    pub use super::IsObject as _;
    #[cfg(feature = "serde")]
    pub use super::IsSerialize as _;
    #[cfg(feature = "petgraph")]
    pub use super::graph::{IsGraph as _, LeadsToGraph as _};
}

/// A subject of a kind that is not known yet.
pub struct Subject<'a, T: ?Sized>(pub &'a T);

/// A subject that has no weights to read.
pub struct Plain(Result<Object, String>);

impl Plain {
    /// The object. The arguments serve only graphs.
    pub fn object(
        self,
        _: impl Fn(&()) -> Reading,
        _: impl Fn(&()) -> Reading,
    ) -> Result<Object, String> {
        self.0
    }
}

/// An object, or a pointer to one.
pub trait IsObject {
    /// Settles the kind.
    fn classify(&self) -> Plain;
}

impl<T: Borrow<Object>> IsObject for &&&Subject<'_, T> {
    fn classify(&self) -> Plain {
        Plain(Ok(T::borrow(self.0).clone()))
    }
}

/// Anything else that serde can write.
#[cfg(feature = "serde")]
pub trait IsSerialize {
    /// Settles the kind.
    fn classify(&self) -> Plain;
}

#[cfg(feature = "serde")]
impl<T: serde::Serialize + ?Sized> IsSerialize for Subject<'_, T> {
    fn classify(&self) -> Plain {
        Plain(Object::from_serialize(self.0).map_err(|error| error.to_string()))
    }
}

#[cfg(feature = "petgraph")]
mod graph {
    use std::cell::OnceCell;
    use std::ops::Deref;

    use petgraph::visit::{IntoEdgeReferences, IntoNodeReferences, NodeIndexable};

    use super::{Object, Reading, Subject};
    use crate::Value;
    use crate::assert::weight::Content;

    /// A reference to a graph.
    pub struct Graph<G>(G);

    impl<G: IntoNodeReferences + IntoEdgeReferences + NodeIndexable> Graph<G> {
        /// The object, with the weights read by these functions.
        pub fn object(
            self,
            read_node: impl Fn(&G::NodeWeight) -> Reading,
            read_arc: impl Fn(&G::EdgeWeight) -> Reading,
        ) -> Result<Object, String> {
            let failure = OnceCell::new();
            let note = |reading: Reading| {
                reading.map_err(|cause| _ = failure.set(cause)).unwrap_or_default()
            };
            let object = Object::from_petgraph(
                self.0,
                |builder, weight| {
                    let Content { label, value, properties } = note(read_node(weight));
                    let node = builder
                        .add_node(label.as_deref().or(value.as_ref().and_then(Value::as_str)));
                    value.into_iter().for_each(|value| builder.set_value(node, value));
                    for (name, value) in properties {
                        builder.set_property(node, &name, value);
                    }
                    node
                },
                |builder, source, weight, target| {
                    let Content { label, value, properties } = note(read_arc(weight));
                    let (label, value) = match (label, value) {
                        (None, Some(Value::Text(text))) => (Some(text.to_string()), None),
                        other => other,
                    };
                    let arc = builder.add_arc(source, label.as_deref(), target);
                    for (name, value) in
                        value.map(|own| ("weight".into(), own)).into_iter().chain(properties)
                    {
                        builder.set_arc_property(arc, &name, value);
                    }
                    arc
                },
            );
            failure.into_inner().map_or_else(|| object.map_err(|error| error.to_string()), Err)
        }
    }

    /// A graph, or a shared reference to one.
    pub trait IsGraph<G> {
        /// Settles the kind.
        fn classify(&self) -> Graph<G>;
    }

    impl<'a, T> IsGraph<&'a T> for &&Subject<'a, T>
    where
        &'a T: IntoNodeReferences,
    {
        fn classify(&self) -> Graph<&'a T> {
            Graph(self.0)
        }
    }

    /// Another pointer to a graph, which must not be taken for a serde value either.
    pub trait LeadsToGraph<G> {
        /// Settles the kind.
        fn classify(&self) -> Graph<G>;
    }

    impl<'a, T: Deref> LeadsToGraph<&'a T::Target> for &Subject<'a, T>
    where
        &'a T::Target: IntoNodeReferences,
    {
        fn classify(&self) -> Graph<&'a T::Target> {
            Graph(T::deref(self.0))
        }
    }
}
