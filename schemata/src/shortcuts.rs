//! Switches for the matcher's shortcuts. No switch changes an answer.

macro_rules! shortcuts {
    ($($(#[$doc:meta])* $variant:ident $name:literal,)*) => {
        /// One way in which the matcher avoids work.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Shortcut {
            $($(#[$doc])* $variant,)*
        }

        impl Shortcut {
            /// Every shortcut.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// What a plan calls it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

shortcuts! {
    /// Candidates come from indexes and from neighbours, not from a scan.
    Seeding "index seeding",
    /// Candidates that lack the neighbours the schema asks for are dropped.
    Refinement "candidate refinement",
    /// A schema whose nodes cannot all have their own candidate is refused before the search.
    Pigeonhole "pigeonhole check",
    /// Dense sets are bitsets.
    Bitsets "bitsets",
    /// Bitsets are intersected with the processor's vector instructions.
    Vectors "vector instructions",
    /// The neighbours of a candidate are worked out once and kept.
    RowCache "row cache",
    /// The search jumps back over choices that had no part in a failure.
    FailingSets "failing sets",
    /// A dead end is remembered, and not searched again.
    Nogoods "nogoods",
    /// The last node's candidates are delivered or counted without being placed.
    Batches "last-node batches",
    /// Nodes whose images nobody asked for are counted, or placed just once.
    Projection "projection",
    /// Independent parts of a count multiply.
    Factorisation "factorised counting",
    /// The count of a part is remembered.
    CountCache "count cache",
    /// Collisions of a leaf are subtracted, not searched.
    Elimination "inclusion-exclusion",
    /// Interchangeable candidates are counted once.
    Twins "interchangeable candidates",
    /// The ends of a path come from breadth-first search.
    Reachability "reachability",
    /// Nodes on a common cycle share one breadth-first search.
    Condensation "condensation",
    /// Trails are counted without being listed.
    TrailCounting "trail counting",
    /// A trail that can no longer reach its end is given up.
    TrailPruning "trail pruning",
    /// A search stays on one thread until it has proved to be long.
    WarmUp "warm-up on one thread",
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
