//! Gives a target each case's data, and loads it only when it has changed.

use shardiff_model::{Case, Database, Failure};
use shardiff_oracle::Reference;

use super::Target;
use super::attempt::Run;
use super::conditions::Conditions;
use super::panics::guarded;

pub(crate) struct Driver {
    pub(crate) target: Box<dyn Target>,
    loaded: Option<Database>,
}

impl Driver {
    pub(crate) fn new(target: Box<dyn Target>) -> Self {
        Self { target, loaded: None }
    }

    pub(crate) fn load(&mut self, database: &Database) -> Result<(), Failure> {
        if self.loaded.as_ref() != Some(database) {
            self.loaded = None;
            guarded("the target", || self.target.load(database))?;
            self.loaded = Some(database.clone());
        }
        Ok(())
    }

    pub(crate) fn shards_asked(&mut self, case: &Case, conditions: &Conditions) -> Option<usize> {
        self.load(&case.database).ok()?;
        self.target.shards_asked(case, conditions)
    }

    pub(crate) fn attempt(
        &mut self,
        case: &Case,
        conditions: &Conditions,
        reference: Option<&Reference>,
    ) -> Run {
        let run = match self.load(&case.database) {
            Ok(()) => self.target.attempt(case, conditions, reference),
            Err(Failure::Sql(error)) => Run::single(
                case,
                Err(Failure::unsupported(format!("tables that the target will not load ({error})"))),
            ),
            Err(failure) => Run::single(case, Err(failure)),
        };
        self.loaded.take_if(|_| run.needs_reload);
        run
    }
}
