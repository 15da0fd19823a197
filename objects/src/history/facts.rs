//! The temporal graph as a list of facts that only grows. A commit makes some true and others false.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use smallvec::SmallVec;

use crate::snapshot::{decode, decode_members, encode};
use crate::store::Symbols;
use crate::value::{Moment, Period};
use crate::{Symbol, Value};

/// In place of a node. A node is known by the number of the fact that says that it exists.
pub const NONE: u32 = u32::MAX;

/// The numbers are stored, so they must never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// A node with the key `content`. With a `name`, only among the nodes with that label.
    Keyed = 0,
    /// A node that `content` tells from the other parts of `subject`. It has the label `name`.
    Part = 1,
    /// Any other node.
    Bare = 2,
    Label = 3,
    Value = 4,
    Property = 5,
    /// The node is the root of a document, spelled as `name`.
    Root = 6,
    /// Its member `name`, or else the node itself, is an empty array.
    Empty = 7,
    /// It follows its sibling `target`, and not the one with the next lower number.
    After = 8,
    /// An arc with the label `name`, whose `content` has its key and properties.
    Arc = 9,
    // The arcs by which a document holds its nodes, one kind for each kind of step.
    Member = 10,
    MemberItem = 11,
    Item = 12,
    Element = 13,
    Attribute = 14,
}

impl Kind {
    #[rustfmt::skip]
    pub const ALL: [Self; 15] = [
        Self::Keyed, Self::Part, Self::Bare, Self::Label, Self::Value, Self::Property, Self::Root, Self::Empty,
        Self::After, Self::Arc, Self::Member, Self::MemberItem, Self::Item, Self::Element, Self::Attribute,
    ];

    pub fn is_node(self) -> bool {
        self <= Self::Bare
    }

    pub fn is_arc(self) -> bool {
        self >= Self::Arc
    }

    pub fn is_step(self) -> bool {
        self > Self::Arc
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fact {
    pub kind: Kind,
    pub subject: u32,
    pub name: Option<Symbol>,
    pub target: u32,
}

impl Fact {
    pub fn new(kind: Kind, subject: u32, name: Option<Symbol>) -> Self {
        Self { kind, subject, name, target: NONE }
    }
}

/// The key and the properties of an arc.
#[derive(Default)]
pub struct ArcContent {
    pub key: Value,
    pub properties: SmallVec<[(Symbol, Value); 4]>,
}

impl ArcContent {
    pub fn encode(mut self) -> Vec<u8> {
        self.properties.sort_by_key(|own| own.0);
        let mut all = Vec::from_iter(
            (!self.key.is_null() || !self.properties.is_empty()).then_some(self.key),
        );
        all.extend(self.properties.into_iter().flat_map(|(name, value)| [name.0.into(), value]));
        if all.is_empty() { Vec::new() } else { bytes(&all.into()) }
    }
}

pub fn bytes(value: &Value) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode(value, &mut bytes);
    bytes
}

#[derive(Clone, Debug)]
pub struct Version {
    pub time: Moment,
    pub message: String,
    /// The fields that have told the nodes of documents apart.
    pub keys: Vec<String>,
    /// The facts that it makes true or false.
    pub turned: Vec<u32>,
}

#[derive(Clone, Default)]
pub struct Facts {
    pub symbols: Symbols,
    facts: Vec<Fact>,
    contents: Vec<u8>,
    /// Where the content of each fact ends.
    ends: Vec<usize>,
    /// For each fact the numbers of the versions that turned it, from 1. The first made it true.
    turns: Vec<SmallVec<[u32; 4]>>,
    pub versions: Vec<Version>,
    /// Has the first so many facts, and catches up when one is looked for.
    index: HashTable<u32>,
    hasher: RandomState,
    touching: OnceLock<Vec<SmallVec<[u32; 4]>>>,
}

impl std::ops::Index<u32> for Facts {
    type Output = Fact;

    fn index(&self, id: u32) -> &Fact {
        &self.facts[id as usize]
    }
}

impl Facts {
    pub fn len(&self) -> u32 {
        self.facts.len() as u32
    }

    pub fn last_version(&self) -> u32 {
        self.versions.len() as u32
    }

    /// The version that is current at `moment`. Before the first it is 0, in which nothing is true.
    pub fn version_at(&self, moment: Moment) -> u32 {
        self.versions.partition_point(|own| own.time <= moment) as u32
    }

    pub fn content(&self, id: u32) -> &[u8] {
        let start = id.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.contents[start..self.ends[id as usize]]
    }

    pub fn value(&self, id: u32) -> Value {
        decode(&mut self.content(id)).unwrap_or_default()
    }

    pub fn arc_content(&self, id: u32) -> ArcContent {
        let mut members = decode_members(self.content(id));
        let key = members.next().unwrap_or_default();
        let name = |own: Value| {
            u32::try_from(own.as_i64()?)
                .ok()
                .filter(|&own| (own as usize) < self.symbols.all().len())
                .map(Symbol)
        };
        let properties = std::iter::from_fn(|| Some((name(members.next()?)?, members.next()?)));
        ArcContent { key, properties: properties.collect() }
    }

    pub fn holds(&self, id: u32, version: u32) -> bool {
        self.turns[id as usize].partition_point(|&own| own <= version) % 2 == 1
    }

    pub fn is_current(&self, id: u32) -> bool {
        self.turns[id as usize].len() % 2 == 1
    }

    pub fn period(&self, id: u32) -> Period {
        let time = |version: Option<&u32>| {
            version.map_or(Moment::MAX, |&own| self.versions[own as usize - 1].time)
        };
        Period::new(
            self.turns[id as usize].chunks(2).map(|own| [time(own.first()), time(own.get(1))]),
        )
    }

    /// Adds a fact that is not true yet.
    pub fn push(&mut self, fact: Fact, content: &[u8]) -> u32 {
        let id = self.len();
        self.facts.push(fact);
        self.contents.extend_from_slice(content);
        self.ends.push(self.contents.len());
        self.turns.push(SmallVec::new());
        self.touching.get_mut().into_iter().for_each(|lists| enter(lists, id, fact));
        id
    }

    pub fn find(&mut self, fact: Fact, content: &[u8]) -> Option<u32> {
        let mut index = std::mem::take(&mut self.index);
        let hash = |&id: &u32| self.hasher.hash_one((self[id], self.content(id)));
        index.reserve(self.facts.len() - index.len(), hash);
        (index.len() as u32..self.len())
            .for_each(|id| _ = index.insert_unique(hash(&id), id, hash));
        let is_it = |&id: &u32| self[id] == fact && self.content(id) == content;
        let found = index.find(self.hasher.hash_one((fact, content)), is_it).copied();
        self.index = index;
        found
    }

    pub fn intern(&mut self, fact: Fact, content: &[u8]) -> u32 {
        self.find(fact, content).unwrap_or_else(|| self.push(fact, content))
    }

    /// Makes a fact true or false in the last version.
    pub fn set(&mut self, id: u32, is_true: bool) {
        let version = self.last_version();
        if self.is_current(id) != is_true {
            let turns = &mut self.turns[id as usize];
            if turns.last() == Some(&version) {
                _ = turns.pop()
            } else {
                turns.push(version)
            }
            self.versions[version as usize - 1].turned.push(id);
        }
    }

    /// Leaves in the last version's list only the facts that it has turned in the end, in order.
    pub fn settle(&mut self) {
        let version = self.last_version();
        let turned = &mut self.versions[version as usize - 1].turned;
        turned.retain(|&id| self.turns[id as usize].last() == Some(&version));
        turned.sort_unstable();
        turned.dedup();
    }

    /// Takes back the last version, and the facts from `first` on.
    pub fn retract(&mut self, first: u32) {
        self.settle();
        let turned = self.versions.pop().into_iter().flat_map(|own| own.turned);
        turned.for_each(|id| _ = self.turns[id as usize].pop());
        if first < self.len() {
            self.facts.truncate(first as usize);
            self.turns.truncate(first as usize);
            self.ends.truncate(first as usize);
            self.contents.truncate(self.ends.last().copied().unwrap_or(0));
            (self.index, self.touching) = Default::default();
        }
    }

    /// The facts of all time that have `node` as their subject or target.
    pub fn touching(&self, node: u32) -> &[u32] {
        &self.touching.get_or_init(|| {
            let mut lists = Vec::with_capacity(self.facts.len());
            (0..self.len()).for_each(|id| enter(&mut lists, id, self[id]));
            lists
        })[node as usize]
    }
}

fn enter(lists: &mut Vec<SmallVec<[u32; 4]>>, id: u32, fact: Fact) {
    lists.push(SmallVec::new());
    let ends =
        [fact.subject].into_iter().chain((fact.target != fact.subject).then_some(fact.target));
    ends.filter(|&node| node != NONE).for_each(|node| lists[node as usize].push(id));
}
