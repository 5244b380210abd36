//! The bundled planner as an outside target would be: one answer to each statement, and no plan.

use std::sync::Arc;

use shardiff_model::{Case, Database, Failure, Outcome, Statement};
use shardiff_oracle::Reference;

use crate::setup::Setup;
use crate::target::{Attempt, Conditions, Run, Strategies, Target, Traits};

struct Opaque(Box<dyn Target>);

pub(crate) fn hide_plans(setup: &mut Setup) {
    let make_planner = setup.make_target.clone();
    setup.make_target = Arc::new(move || Ok(Box::new(Opaque(make_planner()?))));
    setup.traits.shows_plans = false;
}

impl Target for Opaque {
    fn load(&mut self, database: &Database) -> Result<(), Failure> {
        self.0.load(database)
    }

    fn run(&mut self, statement: &Statement) -> Outcome {
        self.0.run(statement)
    }

    fn traits(&self) -> Traits {
        Traits { shows_plans: false, ..self.0.traits() }
    }

    fn attempt(&mut self, case: &Case, conditions: &Conditions, reference: Option<&Reference>) -> Run {
        let mut run = self.0.attempt(case, &conditions.with(Strategies::One(None)), reference);
        run.attempts = run.attempts.into_iter().map(|attempt| Attempt::of(None, attempt.outcome)).collect();
        run
    }
}
