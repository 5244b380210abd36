//! Makes cases out of old ones, because bugs cluster: a fix covers the form that was reported, and
//! its neighbours stay broken.
//!
//! A mutation is a function and a line in [`MUTATIONS`]. One that does not fit returns `None`.

mod data;
mod operators;
mod splice;
mod subqueries;

use shardiff_model::sql::{Action, Query, Write};
use shardiff_model::{Case, Database, Statement};

use crate::dice::Dice;
use crate::steer::Goal;
use crate::{Weights, database, grammar};

/// Larger cases would make every one of their mutants slow.
const MAX_ROWS: usize = 2500;

/// The cases that mutants are made from.
#[derive(Clone, Debug, Default)]
pub struct Parents(Vec<Case>);

struct Mutant<'a> {
    dice: &'a mut Dice,
    weights: &'a Weights,
    parents: &'a Parents,
    database: Database,
    query: Query,
    /// What is done with the query's rows, if it is a write's.
    action: Option<Action>,
}

type Mutation = fn(&mut Mutant) -> Option<()>;

const MUTATIONS: &[(usize, Mutation)] = &[
    (12, new_layout),
    (14, data::change_cell),
    (10, data::add_rows),
    (4, data::drop_row),
    (18, operators::change_expression),
    (10, operators::change_block),
    (14, subqueries::change_kind),
    (12, subqueries::change_position),
    (8, splice::graft),
    (3, new_query),
];

impl Parents {
    /// Leaves out the cases whose query shardiff cannot read, and those of thousands of rows.
    pub fn new(cases: impl IntoIterator<Item = Case>) -> Self {
        let small = cases.into_iter().filter(|case| case.database.dataset.row_count() <= MAX_ROWS);
        Self(small.filter(|case| case.query.ast().is_ok() && !case.query.is_passthrough()).collect())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn mutant(&self, dice: &mut Dice, weights: &Weights) -> Option<Case> {
        let parent = dice.pick(&self.0)?;
        let (database, query) = (parent.database.clone(), parent.query.ast().ok()?.clone());
        let action = parent.query.write().map(|write| write.action.clone());
        let mut mutant = Mutant { dice, weights, parents: self, database, query, action };
        if mutant.database.sharding.tables.contains(&None) {
            new_layout(&mut mutant);
        }
        let mut wanted = mutant.dice.of(&[1, 2, 2, 3, 3, 4, 6]);
        for _ in 0..wanted * 4 {
            let chosen = mutant.dice.weighted(MUTATIONS.iter().map(|(weight, _)| *weight))?;
            if wanted > 0 && MUTATIONS[chosen].1(&mut mutant).is_some() {
                wanted -= 1;
            }
        }
        let thresholds = database::thresholds(mutant.dice, weights, &mutant.database);
        // Not every query can be a write's, and the text tells what has come of it.
        let statement = match mutant.action {
            Some(action) => Statement::parse(Write::new(action, mutant.query).to_string()),
            None => mutant.query.into(),
        };
        let mut case = Case::new(mutant.database, statement);
        (case.notes.thresholds, case.notes.keeps_names) = (thresholds, parent.notes.keeps_names);
        Some(case)
    }
}

fn new_layout(mutant: &mut Mutant) -> Option<()> {
    let dataset = &mutant.database.dataset;
    mutant.database.sharding =
        database::sharding(mutant.dice, &dataset.schema.tables, "", dataset.row_count() > 100);
    Some(())
}

/// Keeps only the tables and their rows.
fn new_query(mutant: &mut Mutant) -> Option<()> {
    mutant.database.dataset.schema.tables.first()?;
    let ground = grammar::Ground { weights: mutant.weights, database: &mutant.database, relations: &[] };
    (mutant.query, mutant.action) = (grammar::generate(mutant.dice, ground, Goal::Free), None);
    Some(())
}
