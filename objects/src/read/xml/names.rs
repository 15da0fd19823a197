//! From names as written to symbols, under the namespaces in scope.

use foldhash::HashMap;

use super::dtd::{AttributeType, Dtd};
use super::events::Attribute;
use crate::read::recent::Recent;
use crate::{Builder, Symbol, Text};

/// The prefix of the default namespace, and that of unprefixed attributes, which is never bound.
const DEFAULT: usize = 0;
const UNBOUND: usize = 1;

pub(super) type AttributeTypes = HashMap<String, AttributeType>;

/// What a written name meant when it was last seen.
#[derive(Clone, Copy)]
struct Meaning<'a> {
    prefix: usize,
    namespace: usize,
    symbol: Symbol,
    types: Option<&'a AttributeTypes>,
}

pub(super) struct Names<'a> {
    dtd: &'a Dtd,
    /// For elements, then for attributes.
    meanings: [HashMap<Text, Meaning<'a>>; 2],
    recent: [Recent<Meaning<'a>>; 2],
    prefixes: HashMap<Text, usize>,
    /// By prefix, its namespace. Namespace zero is none.
    bound: Vec<usize>,
    namespaces: Vec<Text>,
    namespace_numbers: HashMap<Text, usize>,
    /// The depth of each declaration in scope, its prefix, and the binding that it hides.
    hidden: Vec<(usize, usize, usize)>,
}

impl<'a> Names<'a> {
    pub fn new(dtd: &'a Dtd) -> Self {
        Self {
            dtd,
            meanings: Default::default(),
            recent: Default::default(),
            prefixes: [("".into(), DEFAULT)].into_iter().collect(),
            bound: vec![0; UNBOUND + 1],
            namespaces: vec![Text::default()],
            namespace_numbers: [("".into(), 0)].into_iter().collect(),
            hidden: Vec::new(),
        }
    }

    /// The prefix that an attribute declares, if it is `xmlns` or `xmlns:prefix`.
    #[inline]
    pub fn declared<'t>(attribute: &Attribute<'t>) -> Option<&'t str> {
        let rest = attribute.name.strip_prefix("xmlns")?;
        if rest.is_empty() { Some(rest) } else { rest.strip_prefix(':') }
    }

    pub fn bind(&mut self, prefix: &str, iri: &str, depth: usize) {
        let namespace = *self.namespace_numbers.entry(iri.into()).or_insert_with(|| {
            self.namespaces.push(iri.into());
            self.namespaces.len() - 1
        });
        let prefix = self.prefix(prefix);
        self.hidden.push((depth, prefix, std::mem::replace(&mut self.bound[prefix], namespace)));
    }

    /// Ends the declarations made at `depth`.
    #[inline]
    pub fn leave(&mut self, depth: usize) {
        while let Some((_, prefix, namespace)) = self.hidden.pop_if(|last| last.0 == depth) {
            self.bound[prefix] = namespace;
        }
    }

    #[inline]
    pub fn element(
        &mut self,
        name: &str,
        builder: &mut Builder,
    ) -> (Symbol, Option<&'a AttributeTypes>) {
        let meaning = self.meaning(name, DEFAULT, builder);
        (meaning.symbol, meaning.types)
    }

    #[inline]
    pub fn attribute(&mut self, name: &str, builder: &mut Builder) -> Symbol {
        self.meaning(name, UNBOUND, builder).symbol
    }

    #[inline(always)]
    fn meaning(&mut self, name: &str, unprefixed: usize, builder: &mut Builder) -> Meaning<'a> {
        let is_current = |known: &Meaning<'_>| self.bound[known.prefix] == known.namespace;
        if let Some(known) = self.recent[unprefixed].get(name).filter(is_current) {
            return known;
        }
        let known = self.meanings[unprefixed].get(name).copied().filter(is_current);
        let meaning = known.unwrap_or_else(|| self.learn(name, unprefixed, builder));
        self.recent[unprefixed].set(name, meaning)
    }

    fn learn(&mut self, name: &str, unprefixed: usize, builder: &mut Builder) -> Meaning<'a> {
        let (prefix, local) = match name.split_once(':') {
            Some((prefix, local)) => (self.prefix(prefix), local),
            None => (unprefixed, name),
        };
        let namespace = self.bound[prefix];
        let symbol = match &*self.namespaces[namespace] {
            "" => builder.qualified_symbol(name, name, &[local]),
            iri => {
                let joints: &[&str] =
                    if iri.ends_with(['/', '#']) { &[""] } else { &["", "#", "/"] };
                let full: Vec<_> =
                    joints.iter().map(|joint| [iri, joint, local].concat()).collect();
                let aliases: Vec<&str> = full.iter().map(String::as_str).chain([local]).collect();
                builder.qualified_symbol(&format!("{{{iri}}}{local}"), name, &aliases)
            }
        };
        let meaning = Meaning { prefix, namespace, symbol, types: self.dtd.attributes.get(name) };
        self.meanings[unprefixed].insert(name.into(), meaning);
        meaning
    }

    fn prefix(&mut self, prefix: &str) -> usize {
        *self.prefixes.entry(prefix.into()).or_insert_with(|| {
            self.bound.push(0);
            self.bound.len() - 1
        })
    }
}
