//! One version as bytes: its new names, its new facts, and the facts that it turns.
//!
//! docs/history.md describes the format. Any change to it needs a new format version.

use super::facts::{Fact, Facts, Kind, NONE, Version};
use crate::Symbol;
use crate::snapshot::{put_number, put_text, take_number, take_text};
use crate::value::Moment;

/// How much some versions have.
#[derive(Default)]
pub struct Extent {
    /// For each name, the number of its spellings.
    spellings: Vec<usize>,
    pub facts: u32,
}

impl Extent {
    pub fn of(facts: &Facts) -> Self {
        let spellings = facts.symbols.all().map(|own| facts.symbols.spellings(own).count());
        Self { spellings: spellings.collect(), facts: facts.len() }
    }
}

/// The last version, which has what lies beyond `stored`.
pub fn encode(facts: &Facts, stored: &Extent) -> Vec<u8> {
    let (version, mut out) = (&facts.versions[facts.versions.len() - 1], Vec::new());
    let put_texts = |texts: Vec<&str>, out: &mut Vec<u8>| {
        put_number(texts.len() as u64, out);
        texts.into_iter().for_each(|text| put_text(text, out));
    };
    put_texts(version.keys.iter().map(String::as_str).collect(), &mut out);
    let is_new = |own: &Symbol| {
        stored.spellings.get(own.index()) != Some(&facts.symbols.spellings(*own).count())
    };
    let symbols: Vec<_> = facts.symbols.all().filter(is_new).collect();
    put_number(symbols.len() as u64, &mut out);
    for symbol in symbols {
        put_texts(
            [facts.symbols.shown(symbol)]
                .into_iter()
                .chain(facts.symbols.spellings(symbol))
                .collect(),
            &mut out,
        );
    }
    put_number((facts.len() - stored.facts).into(), &mut out);
    for id in stored.facts..facts.len() {
        let (Fact { kind, subject, name, target }, content) = (facts[id], facts.content(id));
        let distance = |node: u32| if node == NONE { 0 } else { id - node };
        let numbers =
            [kind as u32, distance(subject), Symbol::pack(name), distance(target)].map(u64::from);
        numbers.into_iter().chain([content.len() as u64]).for_each(|own| put_number(own, &mut out));
        out.extend_from_slice(content);
    }
    put_number(version.turned.len() as u64, &mut out);
    version.turned.iter().fold(0, |last, &id| {
        put_number((id - last).into(), &mut out);
        id
    });
    out
}

/// Adds a version. `None` if the bytes are not those of one that can follow.
pub fn decode(facts: &mut Facts, time: Moment, message: String, mut bytes: &[u8]) -> Option<()> {
    let bytes = &mut bytes;
    let number = |bytes: &mut &[u8]| u32::try_from(take_number(bytes)?).ok();
    let texts = |bytes: &mut &[u8]| -> Option<Vec<String>> {
        (0..number(bytes)?).map(|_| take_text(bytes).map(str::to_owned)).collect()
    };
    let keys = texts(bytes)?;
    for _ in 0..number(bytes)? {
        let spellings = texts(bytes)?;
        let [shown, aliases @ .., identity] = &spellings[..] else { return None };
        let aliases: Vec<_> = aliases.iter().map(String::as_str).collect();
        facts.symbols.intern(identity, shown, &aliases);
    }
    for _ in 0..number(bytes)? {
        let node = |distance: u32| match distance {
            0 => Some(NONE),
            _ => facts.len().checked_sub(distance).filter(|&id| facts[id].kind.is_node()),
        };
        let (kind, subject) = (*Kind::ALL.get(number(bytes)? as usize)?, node(number(bytes)?)?);
        let name =
            Symbol::unpack(number(bytes).filter(|&own| own as usize <= facts.symbols.all().len())?);
        let (target, length) = (node(number(bytes)?)?, take_number(bytes)?.try_into().ok()?);
        let is_whole = (subject == NONE) == matches!(kind, Kind::Keyed | Kind::Bare)
            && (target != NONE || !kind.is_arc())
            && (name.is_some()
                || !matches!(kind, Kind::Label | Kind::Property | Kind::Root | Kind::Attribute));
        is_whole.then_some(())?;
        facts.push(Fact { kind, subject, name, target }, bytes.split_off(..length)?);
    }
    facts.versions.last().is_none_or(|last| last.time <= time).then_some(())?;
    facts.versions.push(Version { time, message, keys, turned: Vec::new() });
    let mut id = 0u32;
    for _ in 0..number(bytes)? {
        id = id.checked_add(number(bytes)?).filter(|&id| id < facts.len())?;
        facts.set(id, !facts.is_current(id));
    }
    bytes.is_empty().then_some(())
}
