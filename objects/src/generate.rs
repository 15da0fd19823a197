//! Objects and values from a fuzzer's bytes. Bytes that have run out read as zero, and zero always
//! makes the simplest choice.

use std::ops::RangeInclusive;

pub use arbitrary::{self, Arbitrary, Unstructured};

use crate::{Object, Temporal, Value};

/// Choices that cannot fail.
pub trait Draw {
    /// A number in `range`, which must not be empty.
    fn within(&mut self, range: RangeInclusive<usize>) -> usize;

    /// A number below `end`, or else zero.
    fn below(&mut self, end: usize) -> usize {
        self.within(0..=end.saturating_sub(1))
    }

    /// True once in `times`.
    fn one_in(&mut self, times: usize) -> bool {
        self.below(times) + 1 == times
    }

    /// One of `choices`, which must not be empty.
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// Puts `items` in any order.
    fn shuffle<T>(&mut self, items: &mut [T]) {
        (0..items.len()).for_each(|at| items.swap(at, self.within(at..=items.len() - 1)));
    }
}

impl Draw for Unstructured<'_> {
    fn within(&mut self, range: RangeInclusive<usize>) -> usize {
        self.int_in_range(range.clone()).unwrap_or(*range.start())
    }
}

/// Calls `draw` with bytes that depend only on `seed`, for use without a fuzzer.
pub fn seeded<T>(seed: u64, draw: impl FnOnce(&mut Unstructured<'_>) -> T) -> T {
    let mut bytes = [0; 4096];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    draw(&mut Unstructured::new(&bytes))
}

/// What objects are made of.
#[derive(Clone, Copy)]
pub struct Vocabulary {
    /// The labels of nodes. Earlier ones are more common.
    pub node_labels: &'static [&'static str],
    /// The labels of arcs.
    pub arc_labels: &'static [&'static str],
    /// The names of properties.
    pub properties: &'static [&'static str],
    /// Makes values and properties.
    pub value: fn(&mut Unstructured<'_>) -> Value,
    /// Whether elements may have keys of their own, which may then repeat.
    pub keys: bool,
}

/// The few words that generated objects, schemata and queries share, so that they often match.
pub const COMMON: Vocabulary = Vocabulary {
    node_labels: &["A", "B"],
    arc_labels: &["x", "y"],
    properties: &["w", "v"],
    value: common_value,
    keys: false,
};

/// A constant that a query can spell. Most are 0, 1 or 2.
pub fn constant(u: &mut Unstructured<'_>) -> Value {
    match u.below(24) {
        small @ 0..18 => (small % 3).into(),
        18 | 19 => u.pick(&["a", "ab", "1", ""]).into(),
        20 | 21 => u.pick(&[1.0, 1.5, -0.0]).into(),
        22 => u.one_in(2).into(),
        _ => Temporal::parse(u.pick(&["2024-05-01", "2024-05-02"])).into(),
    }
}

fn common_value(u: &mut Unstructured<'_>) -> Value {
    match u.below(32) {
        0..26 => constant(u),
        26 | 27 => Value::Null,
        28 | 29 => Value::untyped(constant(u).to_string()),
        30 => vec![constant(u), constant(u)].into(),
        _ => any_value(u, any_text, 1),
    }
}

fn any_text(u: &mut Unstructured<'_>) -> String {
    let character = |u: &mut Unstructured<'_>| match u.one_in(4) {
        true => u.arbitrary().unwrap_or_default(),
        false => char::from(u.within(0x20..=0x7e) as u8),
    };
    (0..u.below(9)).map(|_| character(u)).collect()
}

/// A value of any kind that a file can hold, with lists and maps at most `depth` deep.
pub fn any_value(
    u: &mut Unstructured<'_>,
    text: fn(&mut Unstructured<'_>) -> String,
    depth: usize,
) -> Value {
    match u.below(if depth == 0 { 10 } else { 12 }) {
        0 => Value::Null,
        1 => constant(u),
        2 => u.arbitrary::<i64>().ok().into(),
        3 => u.arbitrary::<u64>().ok().into(),
        4 => u.arbitrary::<f64>().ok().into(),
        5 => u.pick(&[f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::MIN_POSITIVE]).into(),
        6 => u.pick(&[-1, i64::MIN, i64::MAX, (1 << 53) + 1]).into(),
        7 => text(u).into(),
        8 => Value::untyped(text(u)),
        9 => Temporal::parse(u.pick(&["0001-01-01", "12:00", "2024-05-01T08:00+02:00"])).into(),
        10 => Value::List((0..u.below(3)).map(|_| any_value(u, text, depth - 1)).collect()),
        _ => {
            Value::Map((0..u.below(3)).map(|_| (text(u), any_value(u, text, depth - 1))).collect())
        }
    }
}

impl Vocabulary {
    /// The labels for one node.
    pub fn labels(&self, u: &mut Unstructured<'_>) -> Vec<&'static str> {
        (0..u.pick(&[1, 1, 1, 2, 2, 0])).map(|_| Self::word(u, self.node_labels)).collect()
    }

    /// The label for one arc.
    pub fn arc_label(&self, u: &mut Unstructured<'_>) -> Option<&'static str> {
        (!u.one_in(4)).then(|| Self::word(u, self.arc_labels))
    }

    /// The properties for one element. The first name is always among them.
    pub fn entries(&self, u: &mut Unstructured<'_>) -> Vec<(&'static str, Value)> {
        let mut names = vec![self.properties[0]];
        names.extend((0..u.pick(&[0, 0, 1, 2])).map(|_| u.pick(self.properties)));
        names.into_iter().map(|name| (name, (self.value)(u))).collect()
    }

    /// One of `words`, more often an early one.
    pub fn word(u: &mut Unstructured<'_>, words: &[&'static str]) -> &'static str {
        let drawn = u.below(words.len() * 3 / 2);
        words[drawn % words.len()]
    }

    /// An object with these numbers of nodes and, at most, of arcs. Half of all objects have no
    /// parallel or opposite arcs.
    pub fn object(&self, u: &mut Unstructured<'_>, nodes: usize, arcs: usize) -> Object {
        let (mut builder, mut added) = (Object::builder(), Vec::new());
        for _ in 0..nodes {
            let node = builder.add_node(self.labels(u));
            builder.set_value(node, (self.value)(u));
            for (name, value) in self.entries(u) {
                builder.set_property(node, name, value);
            }
            if self.keys && u.one_in(3) {
                builder.set_key(node, (self.value)(u));
            }
            added.push(node);
        }
        let (simple, mut pairs) = (u.one_in(2), Vec::new());
        for _ in 0..if nodes == 0 { 0 } else { arcs } {
            let (source, target) = (u.pick(&added), u.pick(&added));
            if simple && pairs.contains(&(source, target)) {
                continue;
            }
            pairs.extend([(source, target), (target, source)]);
            let arc = builder.add_arc(source, self.arc_label(u), target);
            for (name, value) in self.entries(u) {
                builder.set_arc_property(arc, name, value);
            }
            if self.keys && u.one_in(2) {
                builder.set_arc_key(arc, (self.value)(u));
            }
        }
        builder.finish().expect("a small object, and nothing to stop it")
    }
}

/// Any value that a file can hold, so never a node or an arc.
impl<'a> Arbitrary<'a> for Value {
    fn arbitrary(u: &mut Unstructured<'a>) -> arbitrary::Result<Self> {
        Ok(any_value(u, any_text, 2))
    }
}

/// Up to 8 nodes and 16 arcs, with the labels and properties that arbitrary schemata and queries
/// ask for.
impl<'a> Arbitrary<'a> for Object {
    fn arbitrary(u: &mut Unstructured<'a>) -> arbitrary::Result<Self> {
        let nodes = u.below(9);
        let arcs = u.within(0..=2 * nodes);
        Ok(COMMON.object(u, nodes, arcs))
    }
}
