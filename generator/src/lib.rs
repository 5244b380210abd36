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
mod sieve;
mod steer;

mod tree;

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use shardiff_model::sql::{self, SubqueryKind};
use shardiff_model::{Blueprint, Case, Database, Statement, Via};

use dice::{Dice, Purpose};
use grammar::Ground;

pub use form::{Form, Tie, UnknownForm};
pub use mutate::Parents;

pub use feature::{Feature, UnknownFeature, Weights};
pub use shrink::{Shrunk, Trial, shrink};
pub use sieve::Sieve;

/// Consecutive cases share a database, because loading one costs more than a query. But most bugs
/// show on few databases, so a run does not stay long on one.
pub const CASES_PER_DATABASE: u64 = 10;

#[derive(Clone, Debug)]
pub struct Generator {
    seed: u64,
    weights: Weights,
    steered: bool,
    avoided: Vec<Form>,
    databases_per_schema: u64,
    writes: bool,
    blueprint: Option<Arc<Blueprint>>,
    sieve: Option<Arc<dyn Sieve + RefUnwindSafe>>,
}

impl Generator {
    pub fn new(seed: u64, weights: Weights) -> Self {
        Self {
            seed,
            weights,
            steered: true,
            avoided: Vec::new(),
            databases_per_schema: 1,
            writes: false,
            blueprint: None,
            sieve: None,
        }
    }

    /// Makes some of the cases an INSERT, an UPDATE or a DELETE.
    #[must_use]
    pub fn with_writes(self) -> Self {
        Self { writes: true, ..self }
    }

    /// Takes each database's tables from these, a few that belong together at a time.
    #[must_use]
    pub fn with_blueprint(self, blueprint: Blueprint) -> Self {
        Self { blueprint: Some(Arc::new(blueprint)), ..self }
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

    /// Draws again most of the cases that the sieve holds. Every other case stays as it is.
    #[doc(hidden)]
    #[must_use]
    pub fn with_sieve(self, sieve: impl Sieve + RefUnwindSafe + 'static) -> Self {
        Self { sieve: Some(Arc::new(sieve)), ..self }
    }

    /// Keeps the tables and their layout for this many databases in a row, and changes only the
    /// rows. That is for a system on which a new table is slow.
    #[must_use]
    pub fn with_databases_per_schema(self, databases: u64) -> Self {
        Self { databases_per_schema: databases.max(1), ..self }
    }

    /// Whether the case has no subquery of a form that is avoided.
    pub fn admits(&self, case: &Case) -> bool {
        case.query.ast().is_ok_and(|query| form::avoids(query, &case.database, &self.avoided))
    }

    /// The database of case `index`.
    pub fn database(&self, index: u64) -> Database {
        let number = index / CASES_PER_DATABASE;
        let schema = number / self.databases_per_schema;
        let mut row_dice = Dice::aside(self.seed, number, Purpose::Rows);
        let dice = &mut Dice::new(self.seed, 2 * schema);
        let users = self.blueprint.as_deref();
        users
            .and_then(|blueprint| {
                database::from_blueprint(dice, &mut row_dice, &self.weights, blueprint, schema)
            })
            .unwrap_or_else(|| database::generate(dice, &mut row_dice, &self.weights, schema))
    }

    /// The query or the write of case `index`, given that case's database.
    pub fn query(&self, index: u64, database: &Database) -> Statement {
        let relations = self.blueprint.as_deref().map(|blueprint| database::relations(blueprint, database));
        let ground = Ground { weights: &self.weights, database, relations: &relations.unwrap_or_default() };
        self.write(index, ground).unwrap_or_else(|| self.read(index, ground).into())
    }

    fn write(&self, index: u64, ground: Ground) -> Option<Statement> {
        const TRIES: usize = 30;
        let mut dice = Dice::aside(self.seed, index, Purpose::Writing);
        if !self.writes || !self.weights.chance(&mut dice, Feature::Write, 12) {
            return None;
        }
        let mut writes = (0..TRIES).filter_map(|_| grammar::generate_write(&mut dice, ground));
        writes.find(|write| form::avoids(&write.query, ground.database, &self.avoided)).map(Statement::from)
    }

    fn read(&self, index: u64, ground: Ground) -> sql::Query {
        let mut dice = Dice::new(self.seed, index.wrapping_mul(2).wrapping_add(1));
        let Ground { weights, database, .. } = ground;
        let goal = if self.steered { steer::goal(self.seed, index, weights) } else { steer::Goal::Free };
        let first = grammar::generate(&mut dice, ground, goal);
        if form::avoids(&first, database, &self.avoided) {
            return first;
        }
        // Most of what is avoided is correlated, and the little of that which is left must not die out.
        let wants_correlation = form::has_correlation(&first, database);
        for tried in 0..300 {
            let goal = match tried {
                0..10 => goal,
                10..60 if wants_correlation => steer::Goal::Colocated,
                _ => steer::Goal::Free,
            };
            let query = grammar::generate(&mut dice, ground, goal);
            let is_alike = tried >= 60 || !wants_correlation || form::has_correlation(&query, database);
            if is_alike && form::avoids(&query, database, &self.avoided) {
                return query;
            }
        }
        first
    }

    /// How case `index` is to reach an outside target.
    pub fn via(&self, index: u64, statement: &Statement) -> Via {
        let mut dice = Dice::aside(self.seed, index, Purpose::Delivery);
        let is_derived = |site: &sql::Site| site.kind == SubqueryKind::Derived;
        let has_derived = statement.tree().is_ok_and(|query| sql::sites(query).iter().any(is_derived));
        if has_derived && self.weights.chance(&mut dice, Feature::Views, 20) {
            Via::Views
        } else if self.weights.chance(&mut dice, Feature::Parameters, 15) {
            Via::Parameters
        } else {
            Via::Text
        }
    }

    pub fn case(&self, index: u64) -> Case {
        self.case_on(index, &self.database(index))
    }

    /// Case `index`, given its database.
    pub fn case_on(&self, index: u64, database: &Database) -> Case {
        let mut case = Case::new(database.clone(), self.query(index, database));
        (case.notes.seed, case.notes.index) = (Some(self.seed), Some(index));
        case.notes.keeps_names = self.blueprint.is_some();
        let mut dice = Dice::aside(self.seed, index, Purpose::Thresholds);
        case.notes.thresholds = database::thresholds(&mut dice, &self.weights, database);
        match &self.sieve {
            Some(sieve) => self.sift(&**sieve, index, database, case),
            None => case,
        }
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
