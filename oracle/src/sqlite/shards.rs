//! Shards in one in-memory SQLite database.
//!
//! Preparing a statement costs far more than running it on a few rows. So each row carries the
//! number of its shard, and a statement is prepared once and run for each shard in turn. It reads
//! every table through that number, and so sees one shard's rows and no others.

use std::sync::Arc;
use std::time::Instant;

use shardiff_model::{Change, Dataset, Failure, Layout, Row, Value, sql};

use super::{Settings, Sqlite};
use crate::ShardStore;
use crate::lower::{Purpose, Stop, lower};

#[derive(Default)]
pub struct SqliteShards {
    database: Option<Sqlite>,
    dataset: Arc<Dataset>,
    shards: usize,
}

impl SqliteShards {
    fn loaded(&self) -> Result<&Sqlite, Failure> {
        self.database.as_ref().ok_or_else(|| Failure::Infrastructure("the shards were given no data".into()))
    }
}

impl ShardStore for SqliteShards {
    fn load(&mut self, dataset: &Arc<Dataset>, layout: &Layout) -> Result<(), Failure> {
        let database = match &mut self.database {
            Some(database) => database,
            empty => empty.insert(Sqlite::new()?),
        };
        (self.dataset, self.shards) = (dataset.clone(), layout.shards);
        database.load(&dataset.schema, &layout.split(dataset))
    }

    fn run(
        &mut self,
        statements: &[(&sql::Query, &[usize])],
        max_rows: usize,
        deadline: Option<Instant>,
    ) -> Result<Vec<Vec<Row>>, Failure> {
        let database = self.loaded()?;
        let mut answers = Vec::new();
        for (query, shards) in statements {
            let mut lowered =
                lower(query, &self.dataset.schema, Purpose::Shard).map_err(|stop| match stop {
                    Stop::Invalid(error) => Failure::Sql(error),
                    Stop::Beyond(what) => Failure::unsupported(format!("{what}, on SQLite shards")),
                })?;
            let settings = Settings { deadline, max_rows: Some(max_rows), ..Settings::default() };
            for &shard in *shards {
                lowered.parameters[0] = Value::Int(shard as i64);
                answers.push(
                    database
                        .run(&lowered.sql, &lowered.parameters, &lowered.shapes[..lowered.width], settings)
                        .0?,
                );
            }
        }
        Ok(answers)
    }

    fn change(&mut self, changes: &[Change]) -> Result<(), Failure> {
        let database = self.loaded()?;
        for Change { shard, table, removed, added, .. } in changes {
            removed.iter().try_for_each(|row| database.remove_row(*table, *shard, row))?;
            added.iter().try_for_each(|row| database.add_row(*table, *shard, row))?;
        }
        Ok(())
    }

    fn contents(&mut self, table: usize) -> Result<Vec<Vec<Row>>, Failure> {
        let mut shards = vec![Vec::new(); self.shards];
        for mut row in self.loaded()?.rows_of(table, &self.dataset.schema.tables[table])? {
            if let Value::Int(shard) = row.remove(0) {
                shards[shard as usize].push(row);
            }
        }
        Ok(shards)
    }
}
