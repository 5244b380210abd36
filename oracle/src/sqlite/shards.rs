//! Shards that are each an in-memory SQLite database.

use std::sync::Arc;
use std::time::Instant;

use shardiff_model::{Dataset, Failure, Layout, Row, sql};

use super::{Settings, Sqlite};
use crate::ShardStore;
use crate::lower::{Purpose, Stop, lower};

#[derive(Default)]
pub struct SqliteShards {
    databases: Vec<Sqlite>,
    dataset: Arc<Dataset>,
}

impl ShardStore for SqliteShards {
    fn load(&mut self, dataset: &Arc<Dataset>, layout: &Layout) -> Result<(), Failure> {
        while self.databases.len() < layout.shards {
            self.databases.push(Sqlite::new()?);
        }
        self.dataset = dataset.clone();
        self.databases
            .iter_mut()
            .zip(layout.split(dataset))
            .try_for_each(|(database, rows)| database.load(&dataset.schema, &rows))
    }

    fn run(
        &mut self,
        statements: &[(&sql::Query, &[usize])],
        max_rows: usize,
        deadline: Option<Instant>,
    ) -> Result<Vec<Vec<Row>>, Failure> {
        let mut answers = Vec::new();
        for (query, shards) in statements {
            let lowered = lower(query, &self.dataset.schema, Purpose::Shard).map_err(|stop| match stop {
                Stop::Invalid(error) => Failure::Sql(error),
                Stop::Beyond(what) => Failure::unsupported(format!("{what}, on SQLite shards")),
            })?;
            let settings = Settings { deadline, max_rows: Some(max_rows), ..Settings::default() };
            for &shard in *shards {
                answers.push(
                    self.databases[shard].run(&lowered.sql, &lowered.shapes[..lowered.width], settings).0?,
                );
            }
        }
        Ok(answers)
    }
}
