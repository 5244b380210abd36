//! Shards in one in-memory SQLite database.
//!
//! Preparing a statement costs far more than running it on a few rows. So each row carries the
//! number of its shard, and a statement is prepared once and run for each shard in turn. It reads
//! every table through that number, and so sees one shard's rows and no others.

use std::collections::VecDeque;

use std::sync::Arc;
use std::time::Instant;

use shardiff_model::{Change, Dataset, Failure, Layout, Row, Value, sql};

use super::{Settings, Sqlite, broken};
use crate::ShardStore;
use crate::lower::{Purpose, Stop, lower};

#[derive(Default)]
pub struct SqliteShards {
    database: Option<Sqlite>,
    dataset: Arc<Dataset>,
    shards: usize,
    recent: Recent,
}

/// The last few statements. Most are sent just once, but a nested loop repeats its own.
#[derive(Default)]
struct Recent(VecDeque<String>);

impl Recent {
    const LENGTH: usize = 16;
    /// A longer statement holds a long list, and is not sent again.
    const MAX_BYTES: usize = 4000;

    fn repeats(&mut self, sql: &str) -> bool {
        if sql.len() > Self::MAX_BYTES {
            return false;
        }
        let repeats = self.0.iter().any(|earlier| earlier == sql);
        if !repeats {
            self.0.truncate(Self::LENGTH - 1);
            self.0.push_front(sql.into());
        }
        repeats
    }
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
        let mut answers = Vec::new();
        for (query, shards) in statements {
            let lowered = lower(query, &self.dataset.schema, Purpose::Shard).map_err(|stop| match stop {
                Stop::Invalid(error) => Failure::Sql(error),
                Stop::Beyond(what) => Failure::unsupported(format!("{what}, on SQLite shards")),
            })?;
            let settings = Settings { deadline, max_rows: Some(max_rows), ..Settings::default() };
            let repeats = self.recent.repeats(&lowered.sql);
            let query = self.loaded()?.query(&lowered.sql, &lowered.shapes[..lowered.width]);
            let mut query = query.with_constants(&lowered.constants).kept(repeats);
            for &shard in *shards {
                answers.push(query.run(Settings { shard: Some(shard), ..settings }).0?);
            }
        }
        Ok(answers)
    }

    fn change(&mut self, changes: &[Change]) -> Result<(), Failure> {
        let database = self.loaded()?;
        for Change { shard, table, removed, added, .. } in changes {
            removed.iter().try_for_each(|row| database.remove_row(*table, *shard, row)).map_err(broken)?;
            database.add_rows(*table, *shard, added).map_err(broken)?;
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
