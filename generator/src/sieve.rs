//! Makes some cases rare, such as those that would only show a known bug again.

use std::fmt::Debug;

use shardiff_model::{Case, Database};

use crate::Generator;
use crate::dice::{Dice, Purpose};

/// One in so many of the cases that a sieve holds is made all the same, so that a fix is noticed, and
/// so is a new bug among them.
const KEPT: usize = 20;
/// A database may allow nothing else, and its case is then left as it was.
const REDRAWS: usize = 30;
/// An aim may allow nothing else either, so later draws have none.
const AIMED_REDRAWS: usize = 10;

#[doc(hidden)]
pub trait Sieve: Debug + Send + Sync {
    /// It must depend on nothing but the case, or a seed would not always mean the same cases.
    fn holds(&self, case: &Case) -> bool;
}

impl Generator {
    /// `first`, or else another case on its database that the sieve lets through.
    pub(crate) fn sift(&self, sieve: &dyn Sieve, index: u64, database: &Database, first: Case) -> Case {
        let is_held = |case: &Case| {
            let mut sent = case.clone();
            sent.notes.via = self.via(index, &case.query);
            sieve.holds(&sent)
        };
        let mut dice = Dice::aside(self.seed, index, Purpose::Sifting);
        if dice.below(KEPT) == 0 || !is_held(&first) {
            return first;
        }
        let mut other = self.clone();
        let mut redrawn = (0..REDRAWS).map(|tried| {
            other.seed = self.seed ^ ((dice.below(1 << 31) as u64 + 1) << 32);
            other.steered = self.steered && tried < AIMED_REDRAWS;
            Case { query: other.query(index, database), ..first.clone() }
        });
        redrawn.find(|case| !is_held(case)).unwrap_or(first)
    }
}
