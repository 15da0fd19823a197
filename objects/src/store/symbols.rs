//! Interned labels and property names.

use std::io;

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::Text;
use crate::snapshot::{Opener, Saver, Stored, stored};

/// A label or property name, interned in one object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(pub(crate) u32);

impl Symbol {
    /// Its place among the symbols of its object.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Labels are packed with zero for "none".
    pub(crate) fn pack(label: Option<Self>) -> u32 {
        label.map_or(0, |symbol| symbol.0 + 1)
    }

    #[inline]
    pub(crate) fn unpack(packed: u32) -> Option<Self> {
        packed.checked_sub(1).map(Self)
    }
}

/// A name as a user writes it, resolved against one object. A local name stands for one symbol
/// in each namespace that has it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Name(SmallVec<[Symbol; 2]>);

impl Name {
    /// The symbols, in order. There are none if the name occurs nowhere.
    #[inline]
    pub fn symbols(&self) -> &[Symbol] {
        &self.0
    }
}

#[derive(Clone, Default)]
pub(crate) struct Symbols {
    entries: Vec<Entry>,
    by_identity: HashMap<Text, Symbol>,
    by_alias: HashMap<Text, SmallVec<[Symbol; 2]>>,
}

#[derive(Clone)]
struct Entry {
    identity: Text,
    shown: Text,
    aliases: Vec<Text>,
}

stored!(Entry { identity, shown, aliases });

impl Stored for Symbols {
    fn save(&self, saver: &mut Saver<'_>) -> io::Result<()> {
        self.entries.save(saver)
    }

    fn open(opener: &mut Opener<'_>) -> Option<Self> {
        let mut symbols = Self { entries: Vec::open(opener)?, ..Self::default() };
        symbols.by_identity.reserve(symbols.entries.len());
        for (entry, symbol) in symbols.entries.iter().zip((0..).map(Symbol)) {
            symbols.by_identity.insert(entry.identity.clone(), symbol);
            for alias in &entry.aliases {
                symbols.by_alias.entry(alias.clone()).or_default().push(symbol);
            }
        }
        Some(symbols)
    }
}

impl Symbols {
    /// Interns a name in no namespace.
    #[inline]
    pub fn plain(&mut self, name: &str) -> Symbol {
        self.by_identity.get(name).copied().unwrap_or_else(|| self.intern(name, name, &[]))
    }

    pub fn intern(&mut self, identity: &str, shown: &str, aliases: &[&str]) -> Symbol {
        let symbol = self.by_identity.get(identity).copied().unwrap_or_else(|| {
            let (symbol, text) = (Symbol(self.entries.len() as u32), Text::from(identity));
            let shown = if shown == identity { text.clone() } else { shown.into() };
            self.by_identity.insert(text.clone(), symbol);
            self.entries.push(Entry { identity: text, shown, aliases: Vec::new() });
            symbol
        });
        let entry = &mut self.entries[symbol.0 as usize];
        for &alias in aliases.iter().chain([&shown]).filter(|&&alias| alias != identity) {
            if !entry.aliases.iter().any(|known| &**known == alias) {
                entry.aliases.push(alias.into());
                self.by_alias.entry(alias.into()).or_default().push(symbol);
            }
        }
        symbol
    }

    /// The symbol here that means what `symbol` means in `other`.
    pub fn import(&mut self, other: &Self, symbol: Symbol) -> Symbol {
        let entry = &other.entries[symbol.0 as usize];
        let aliases: SmallVec<[&str; 2]> = entry.aliases.iter().map(|alias| &**alias).collect();
        self.intern(&entry.identity, &entry.shown, &aliases)
    }

    pub fn resolve(&self, name: &str) -> Name {
        let mut symbols = self.by_alias.get(name).cloned().unwrap_or_default();
        symbols.extend(self.by_identity.get(name).copied());
        symbols.sort_unstable();
        Name(symbols)
    }

    pub fn shown(&self, symbol: Symbol) -> &str {
        &self.entries[symbol.0 as usize].shown
    }

    /// Every spelling that resolves to `symbol`.
    pub fn spellings(&self, symbol: Symbol) -> impl Iterator<Item = &str> {
        let entry = &self.entries[symbol.0 as usize];
        entry.aliases.iter().chain([&entry.identity]).map(|text| &**text)
    }

    pub fn all(&self) -> impl ExactSizeIterator<Item = Symbol> + use<> {
        (0..self.entries.len() as u32).map(Symbol)
    }
}
