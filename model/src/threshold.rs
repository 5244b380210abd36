//! The sizes at which the bundled planner changes its ways. A case can turn them down, so that a
//! few rows reach the code that large tables do.

spelled! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    #[non_exhaustive]
    pub enum Threshold by name {
        /// How many of a domain's bindings one statement carries.
        Batch => "batch",
        /// The most distinct keys that a join lists for its other side. More cost more than they spare.
        BoundKeys => "bound-keys",
        /// The longest list that is scanned rather than hashed.
        ScannedRows => "scanned-rows",
        /// The largest condition into which a derived table's expressions are written. Nested derived
        /// tables could otherwise double its size at each level.
        InlinedSize => "inlined-size",
    }
}

impl Threshold {
    pub const ALL: &[Self] = &[Self::Batch, Self::BoundKeys, Self::ScannedRows, Self::InlinedSize];

    /// Its value where a case does not set it.
    pub fn usual(self) -> usize {
        match self {
            Self::Batch => 1000,
            Self::BoundKeys => 500,
            Self::ScannedRows => 4,
            Self::InlinedSize => 200,
        }
    }
}

/// A value of at least 1 for each [`Threshold`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Thresholds([usize; Threshold::ALL.len()]);

impl Default for Thresholds {
    fn default() -> Self {
        Self(std::array::from_fn(|position| Threshold::ALL[position].usual()))
    }
}

impl Thresholds {
    pub fn get(&self, threshold: Threshold) -> usize {
        self.0[threshold as usize]
    }

    pub fn set(&mut self, threshold: Threshold, value: usize) {
        self.0[threshold as usize] = value.max(1);
    }

    /// Those that do not have their usual value.
    pub fn changes(&self) -> impl Iterator<Item = (Threshold, usize)> {
        let all = Threshold::ALL.iter().copied().zip(self.0);
        all.filter(|(threshold, value)| *value != threshold.usual())
    }
}
