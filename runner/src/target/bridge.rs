//! Lets the planner reach a store of shards.
//!
//! The plans of one query send many of the same statements. The shards do not change between
//! them, so the first few answers are kept until the next case.

use shardiff_model::{Change, Failure, Row, sql};
use shardiff_oracle::ShardStore;
use shardiff_planner::{Limits, Request, Shards};

/// Later statements are mostly the turns of a nested loop, which no other plan sends.
const MAX_KEPT: usize = 12;
const MAX_KEPT_ROWS: usize = 5000;

struct Answered {
    query: sql::Query,
    shards: Vec<usize>,
    answers: Vec<Vec<Row>>,
}

pub(crate) struct Bridge {
    pub(crate) store: Box<dyn ShardStore>,
    /// `None` for a case whose answers are not kept.
    kept: Option<Vec<Answered>>,
}

impl Shards for Bridge {
    fn run(&mut self, requests: &[Request], limits: Limits) -> Result<Vec<Vec<Row>>, Failure> {
        let statements: Vec<_> = requests.iter().map(|request| (request.query, request.shards)).collect();
        let (Some(kept), &[(query, shards)]) = (&mut self.kept, &statements[..]) else {
            return self.store.run(&statements, limits.rows, limits.deadline);
        };
        if let Some(same) = kept.iter().find(|earlier| earlier.shards == shards && earlier.query == *query) {
            return Ok(same.answers.clone());
        }
        let answers = self.store.run(&statements, limits.rows, limits.deadline)?;
        if kept.len() < MAX_KEPT && answers.iter().map(Vec::len).sum::<usize>() <= MAX_KEPT_ROWS {
            kept.push(Answered { query: query.clone(), shards: shards.into(), answers: answers.clone() });
        }
        Ok(answers)
    }

    fn change(&mut self, changes: &[Change]) -> Result<(), Failure> {
        self.store.change(changes)
    }
}

impl Bridge {
    pub(crate) fn new(store: Box<dyn ShardStore>) -> Self {
        Self { store, kept: None }
    }

    /// A case that changes the shards must not keep answers.
    pub(crate) fn start_case(&mut self, keeps_answers: bool) {
        self.kept = keeps_answers.then(Vec::new);
    }
}
