//! Makes random subquery cases for shardiff, and makes failing ones smaller.
//!
//! Case K of seed S depends on nothing but S, K and the weights, so it is the same on any machine,
//! in any order, and however a run is divided.

mod database;
mod dice;
mod feature;
mod grammar;
mod shrink;
mod steer;

use shardiff_model::{Case, Database, Statement, sql};

use dice::Dice;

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
        database::generate(&mut Dice::new(self.seed, 2 * (index / CASES_PER_DATABASE)), &self.weights)
    }

    /// The query of case `index`, given that case's database.
    pub fn query(&self, index: u64, database: &Database) -> Statement {
        let mut dice = Dice::new(self.seed, index.wrapping_mul(2).wrapping_add(1));
        let goal =
            if self.steered { steer::goal(self.seed, index, &self.weights) } else { steer::Goal::Free };
        let tree = grammar::generate(&mut dice, &self.weights, database, goal);
        sql::narrow(tree).expect("the grammar writes only what shardiff reads").into()
    }

    pub fn case(&self, index: u64) -> Case {
        let database = self.database(index);
        let mut case = Case::new(database.clone(), self.query(index, &database));
        (case.notes.seed, case.notes.index) = (Some(self.seed), Some(index));
        case
    }
}
