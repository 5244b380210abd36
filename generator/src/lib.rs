//! Makes random subquery cases for shardiff, and makes failing ones smaller.
//!
//! Case K of seed S depends on nothing but S, K and the weights, so it is the same on any machine,
//! in any order, and however a run is divided.

mod database;
mod dice;
mod feature;
mod form;
mod grammar;
mod mutate;
mod shrink;
mod steer;

mod tree;

use shardiff_model::{Case, Database, Statement};

use dice::{Dice, Purpose};

pub use form::{Form, Tie, UnknownForm};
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
    avoided: Vec<Form>,
    databases_per_schema: u64,
}

impl Generator {
    pub fn new(seed: u64, weights: Weights) -> Self {
        Self { seed, weights, steered: true, avoided: Vec::new(), databases_per_schema: 1 }
    }

    /// Leaves every choice to the weights, and aims no case at a rare combination.
    #[must_use]
    pub fn unsteered(self) -> Self {
        Self { steered: false, ..self }
    }

    /// Writes no subquery of these forms, as far as it can tell and do without.
    #[must_use]
    pub fn avoiding(self, avoided: Vec<Form>) -> Self {
        Self { avoided, ..self }
    }

    /// Keeps the tables and their layout for this many databases in a row, and changes only the
    /// rows. That is for a system on which a new table is slow.
    #[must_use]
    pub fn with_databases_per_schema(self, databases: u64) -> Self {
        Self { databases_per_schema: databases.max(1), ..self }
    }

    /// Whether the case has no subquery of a form that is avoided.
    pub fn admits(&self, case: &Case) -> bool {
        case.query.tree().is_ok_and(|query| form::avoids(query, &case.database, &self.avoided))
    }

    /// The database of case `index`.
    pub fn database(&self, index: u64) -> Database {
        let number = index / CASES_PER_DATABASE;
        let schema = number / self.databases_per_schema;
        let mut row_dice = Dice::aside(self.seed, number, Purpose::Rows);
        database::generate(&mut Dice::new(self.seed, 2 * schema), &mut row_dice, &self.weights, schema)
    }

    /// The query of case `index`, given that case's database.
    pub fn query(&self, index: u64, database: &Database) -> Statement {
        let mut dice = Dice::new(self.seed, index.wrapping_mul(2).wrapping_add(1));
        let weights = &self.weights;
        let goal = if self.steered { steer::goal(self.seed, index, weights) } else { steer::Goal::Free };
        let first = grammar::generate(&mut dice, weights, database, goal);
        if form::avoids(&first, database, &self.avoided) {
            return first.into();
        }
        // Most of what is avoided is correlated, and the little of that which is left must not die out.
        let wants_correlation = form::has_correlation(&first, database);
        for tried in 0..300 {
            let goal = match tried {
                0..10 => goal,
                10..60 if wants_correlation => steer::Goal::Colocated,
                _ => steer::Goal::Free,
            };
            let query = grammar::generate(&mut dice, weights, database, goal);
            let is_alike = tried >= 60 || !wants_correlation || form::has_correlation(&query, database);
            if is_alike && form::avoids(&query, database, &self.avoided) {
                return query.into();
            }
        }
        first.into()
    }

    pub fn case(&self, index: u64) -> Case {
        self.case_on(index, &self.database(index))
    }

    /// Case `index`, given its database.
    pub fn case_on(&self, index: u64, database: &Database) -> Case {
        let mut case = Case::new(database.clone(), self.query(index, database));
        (case.notes.seed, case.notes.index) = (Some(self.seed), Some(index));
        let mut dice = Dice::aside(self.seed, index, Purpose::Thresholds);
        case.notes.thresholds = database::thresholds(&mut dice, &self.weights, database);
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
