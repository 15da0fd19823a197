//! Switches for the matcher's shortcuts. No switch changes an answer.

macro_rules! shortcuts {
    ($($variant:ident $name:literal: $summary:literal,)*) => {
        /// One way in which the matcher avoids work.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Shortcut {
            $(#[doc = $summary] $variant,)*
        }

        impl Shortcut {
            /// Every shortcut.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// What a plan calls it.
            pub fn name(self) -> &'static str {
                [$($name),*][self as usize]
            }

            /// What it does, in a few words.
            pub fn summary(self) -> &'static str {
                [$($summary),*][self as usize]
            }
        }
    };
}

shortcuts! {
    Seeding "index seeding": "candidates come from indexes and neighbours",
    Guide "guide": "candidates lie on the label paths that the object has",
    Ranges "range index": "a comparison is looked up among values in order",
    Thrift "thrift": "the guide and a range index are built only once they would have paid",
    Refinement "refinement": "candidates without the needed neighbours are dropped",
    Pigeonhole "pigeonhole": "too few candidates for several nodes end a branch",
    Bitsets "bitsets": "dense sets of candidates are bitsets",
    Vectors "vector instructions": "bitsets are intersected by the processor's vector unit",
    RowCache "row cache": "the neighbours of a candidate are worked out once",
    HashJoin "hash join": "the other side of an equality is looked up",
    FailingSets "failing sets": "choices with no part in a failure are jumped over",
    Nogoods "nogoods": "dead ends are remembered",
    Batches "batches": "the last node's candidates are taken together",
    Projection "projection": "nodes that nobody reads are not enumerated",
    Factorisation "factorisation": "the counts of independent parts multiply",
    CountCache "count cache": "the count of a part is remembered",
    Trees "trees": "a tree whose nodes cannot collide is counted from its leaves up",
    Sweeps "sweeps": "a count reads the object's arrays in order, without candidates",
    Sizing "sizing": "only a count that reads much of a large object is swept",
    Elimination "inclusion-exclusion": "the collisions of a leaf are subtracted",
    Twins "twins": "interchangeable candidates are counted once",
    Reachability "reachability": "breadth-first search finds the ends of a path",
    Condensation "condensation": "nodes on a common cycle share one search",
    TrailCounting "trail counting": "trails are counted without being listed",
    TrailPruning "trail pruning": "a trail that cannot reach its end is given up",
    Degrees "degrees": "a subquery of one arc from a known node is read off that node's arcs",
    SemiNaive "semi-naive": "a rule looks only for matches with something that the last round added",
    Growth "growth": "derived facts join the object in place, and plain arcs are gathered in bulk",
    WarmUp "warm-up": "a search stays on one thread until it proves long",
}

/// A set of shortcuts. The default has them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shortcuts(u32);

impl Shortcuts {
    /// Every shortcut.
    pub const ALL: Self = Self((1 << Shortcut::ALL.len()) - 1);
    /// No shortcut.
    pub const NONE: Self = Self(0);

    /// This set and `shortcut`.
    #[must_use]
    pub fn with(self, shortcut: Shortcut) -> Self {
        Self(self.0 | 1 << shortcut as u32)
    }

    /// This set less `shortcut`.
    #[must_use]
    pub fn without(self, shortcut: Shortcut) -> Self {
        Self(self.0 & !(1 << shortcut as u32))
    }

    /// Whether `shortcut` is in the set.
    #[inline]
    pub fn has(self, shortcut: Shortcut) -> bool {
        self.0 >> shortcut as u32 & 1 != 0
    }

    /// The shortcuts in the set.
    pub fn iter(self) -> impl Iterator<Item = Shortcut> {
        Shortcut::ALL.iter().copied().filter(move |&shortcut| self.has(shortcut))
    }
}

impl Default for Shortcuts {
    fn default() -> Self {
        Self::ALL
    }
}
