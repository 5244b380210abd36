//! Makes random subquery cases for shardiff, and makes failing ones smaller.
//!
//! Case K of seed S depends on nothing but S, K and the weights, so it is the same on any machine,
//! in any order, and however a run is divided.

mod database;
mod dice;
mod feature;
mod grammar;
mod mutate;
mod shrink;
mod steer;
mod swarm;
mod tree;

use shardiff_model::{Case, Database, Statement, Threshold, Thresholds};

use dice::{Dice, Purpose};
pub use mutate::Parents;

pub use feature::{Feature, UnknownFeature, Weights};
pub use shrink::{Shrunk, Trial, shrink};

/// Consecutive cases share a database, because loading one costs as much as many queries.
pub const CASES_PER_DATABASE: u64 = 25;

#[derive(Clone, Debug)]
pub struct Generator {
    seed: u64,
    weights: Weights,
    steered: bool,
}

impl Generator {
    pub fn new(seed: u64, weights: Weights) -> Self {
        Self { seed, weights, steered: true }
    }

    /// Leaves every choice to the weights, and aims no case at a rare combination.
    #[must_use]
    pub fn unsteered(self) -> Self {
        Self { steered: false, ..self }
    }

    /// The database of case `index`.
    pub fn database(&self, index: u64) -> Database {
        let number = index / CASES_PER_DATABASE;
        database::generate(&mut Dice::new(self.seed, 2 * number), &self.weights, number)
    }

    /// The query of case `index`, given that case's database.
    pub fn query(&self, index: u64, database: &Database) -> Statement {
        let mut dice = Dice::new(self.seed, index.wrapping_mul(2).wrapping_add(1));
        let weights = swarm::mix(
            &mut Dice::aside(self.seed, index / CASES_PER_DATABASE, Purpose::Swarm),
            &self.weights,
        );
        let goal = if self.steered { steer::goal(self.seed, index, &weights) } else { steer::Goal::Free };
        grammar::generate(&mut dice, &weights, database, goal).into()
    }

    pub fn case(&self, index: u64) -> Case {
        self.case_on(index, &self.database(index))
    }

    /// Case `index`, given its database.
    pub fn case_on(&self, index: u64, database: &Database) -> Case {
        let mut case = Case::new(database.clone(), self.query(index, database));
        (case.notes.seed, case.notes.index) = (Some(self.seed), Some(index));
        let mut dice = Dice::aside(self.seed, index, Purpose::Thresholds);
        case.notes.thresholds = thresholds(&mut dice, &self.weights, database);
        case
    }

    /// Variations of `parents` to stand as case `index`, without end. They need not be valid
    /// queries, so the caller takes the first that its oracle is sure of.
    pub fn mutants<'a>(&'a self, index: u64, parents: &'a Parents) -> impl Iterator<Item = Case> + 'a {
        let mut dice = Dice::aside(self.seed, index, Purpose::Mutation);
        std::iter::from_fn(move || {
            let mut case = parents.mutant(&mut dice, &self.weights)?;
            (case.notes.seed, case.notes.index) = (Some(self.seed), Some(index));
            Some(case)
        })
    }
}

/// Tiny thresholds would only make a large table slow.
fn thresholds(dice: &mut Dice, weights: &Weights, database: &Database) -> Thresholds {
    let mut thresholds = Thresholds::default();
    for &threshold in Threshold::ALL {
        if weights.chance(dice, Feature::Thresholds, 25) && database.dataset.row_count() < 100 {
            thresholds.set(threshold, dice.of(&[1, 1, 2, 2, 3]));
        }
    }
    thresholds
}
