//! Vitess reached as `mysql://`. Its test server then makes a keyspace of one shard for each
//! database, so nothing is sharded, but the errors are still Vitess's.

use std::time::Duration;

use shardiff_model::{Failure, SqlError, Statement};

use super::errors;
use crate::channel::{Channel, SessionError, WireError};
use crate::system::interface::{Inspection, Product, Staged, System};
use crate::system::mysql::MySql;

pub(super) struct OneShard(pub(super) MySql);

impl System for OneShard {
    fn product(&self) -> Product {
        Product::new("Vitess".into(), false)
    }

    fn set_up(&mut self, link: &mut dyn Channel, timeout: Duration) -> Result<(), SessionError> {
        self.0.set_up(link, timeout)
    }

    fn load(&mut self, link: &mut dyn Channel, staged: &Staged) -> Result<(), SessionError> {
        self.0.load(link, staged).map_err(|error| match error {
            SessionError::Denied { error, .. } => SessionError::Denied {
                what: "a database; it is Vitess, so give it as vitess://USER@HOST:PORT/KEYSPACE".into(),
                error,
            },
            other => other,
        })
    }

    fn will_change(&mut self, table: usize) -> Result<(), SessionError> {
        self.0.will_change(table)
    }

    fn takes_views(&self) -> bool {
        false
    }

    fn remove(&mut self, link: &mut dyn Channel) -> Result<(), WireError> {
        self.0.remove(link)
    }

    fn meaning(&self, error: SqlError) -> Failure {
        errors::meaning(&SqlError::new(error.code, error.message.replace(&self.0.database.name, "db")))
    }

    fn inspect(
        &mut self,
        link: &mut dyn Channel,
        staged: &Staged,
        query: Option<&Statement>,
    ) -> Result<Inspection, SessionError> {
        self.0.inspect(link, staged, query)
    }

    fn script(&self, staged: &Staged, query: &Statement) -> String {
        self.0.script(staged, query)
    }

    fn has_switches(&self) -> bool {
        false
    }
}
