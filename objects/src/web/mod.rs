//! Fetching pages for rules. `client` decides what may be asked for and asks, and `page` reads the answer.

#[cfg(feature = "web")]
mod client;
#[cfg(feature = "web")]
mod page;
#[cfg(feature = "web")]
mod request;

use std::sync::Arc;

#[cfg(feature = "web")]
pub use client::{AllowError, Web};

use crate::{Control, Object, Stop, Text, Value};

/// A document, or the failure to get one.
#[derive(Default)]
pub struct Page {
    /// Its standard address, after any redirects.
    pub address: Text,
    /// What is known of it.
    pub properties: Vec<(&'static str, Value)>,
    /// What a reader makes of it.
    pub tree: Option<Object>,
    /// In the order of the page.
    pub links: Vec<Link>,
}

/// A hyperlink.
pub struct Link {
    /// Its anchor text, which may be empty.
    pub text: Text,
    /// Absolute, and without a fragment.
    pub address: Text,
    /// The line and column of its element.
    pub place: (u32, u32),
}

/// Why there is not even a failure to record.
#[derive(Debug)]
pub enum Halt {
    /// The run was stopped.
    Stopped(Stop),
    /// This many pages have been asked for, and no more may be.
    Pages(usize),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// What rules know of a `Web`, which not every build has.
pub trait Pages: std::fmt::Debug + Send + Sync {
    /// The page at `address`, which is asked for only once.
    fn get(&self, address: &str, control: &Control) -> Result<Arc<Page>, Halt>;
}
