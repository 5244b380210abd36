//! Shards that are each a database on a MySQL server.

use std::sync::Arc;
use std::time::Instant;

use shardiff_model::{Change, ColumnKind, Dataset, Failure, Layout, Row, sql};

use crate::ShardStore;
use shardiff_servers::{Server, Session, SessionOptions};

/// Deals the shards out over its servers in turn, each with a connection of its own.
pub struct MySqlShards {
    servers: Vec<Arc<Server>>,
    options: SessionOptions,
    sessions: Vec<Session>,
    /// The data that was last loaded, and the number of its shards.
    loaded: (Arc<Dataset>, usize),
}

impl MySqlShards {
    pub fn new(first: Arc<Server>, others: Vec<Arc<Server>>, options: SessionOptions) -> Self {
        Self {
            servers: [first].into_iter().chain(others).collect(),
            options,
            sessions: Vec::new(),
            loaded: Default::default(),
        }
    }
}

impl ShardStore for MySqlShards {
    fn load(&mut self, dataset: &Arc<Dataset>, layout: &Layout) -> Result<(), Failure> {
        self.loaded = (dataset.clone(), layout.shards);
        for shard in self.sessions.len()..layout.shards {
            self.sessions
                .push(Session::new(self.servers[shard % self.servers.len()].clone(), self.options.clone())?);
        }
        for (session, rows) in self.sessions.iter_mut().zip(layout.split(dataset)) {
            session.stage(Arc::new(Dataset { schema: dataset.schema.clone(), rows }));
        }
        Ok(())
    }

    /// Each statement has the session's timeout, so the deadline is left to the gateway.
    fn run(
        &mut self,
        statements: &[(&sql::Query, &[usize])],
        max_rows: usize,
        _: Option<Instant>,
    ) -> Result<Vec<Vec<Row>>, Failure> {
        let texts: Vec<String> = statements.iter().map(|(query, _)| query.to_string()).collect();
        let jobs: Vec<(usize, &str)> = statements
            .iter()
            .zip(&texts)
            .flat_map(|((_, shards), text)| shards.iter().map(move |&shard| (shard, &**text)))
            .collect();
        if let [(shard, text)] = jobs[..] {
            return Ok(vec![self.sessions[shard].run_text(text, max_rows)?]);
        }
        let mut answers: Vec<_> = std::thread::scope(|scope| {
            let busy = self
                .sessions
                .iter_mut()
                .enumerate()
                .filter(|(shard, _)| jobs.iter().any(|job| job.0 == *shard));
            let threads: Vec<_> = busy
                .map(|(shard, session)| {
                    let own = jobs.iter().enumerate().filter(move |(_, job)| job.0 == shard);
                    scope.spawn(move || {
                        own.map(|(position, job)| (position, session.run_text(job.1, max_rows)))
                            .collect::<Vec<_>>()
                    })
                })
                .collect();
            threads
                .into_iter()
                .flat_map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .collect()
        });
        answers.sort_by_key(|(position, _)| *position);
        answers.into_iter().map(|(_, answer)| answer).collect()
    }

    fn change(&mut self, changes: &[Change]) -> Result<(), Failure> {
        changes.iter().try_for_each(|change| self.sessions[change.shard].change(change))
    }

    fn contents(&mut self, table: usize) -> Result<Vec<Vec<Row>>, Failure> {
        let (table, shards) = (&self.loaded.0.schema.tables[table], self.loaded.1);
        let whole =
            |column: &shardiff_model::Column| match (column.declared.kind(), sql::Identifier(&column.name)) {
                (ColumnKind::Float, name) => format!("CAST({name} AS DOUBLE)"),
                (_, name) => name.to_string(),
            };
        let columns: Vec<String> = table.columns.iter().map(whole).collect();
        let query = format!("SELECT {} FROM {}", columns.join(", "), sql::Identifier(&table.name));
        let as_stored = |row: Row| {
            row.into_iter()
                .zip(&table.columns)
                .map(|(value, column)| column.store(&value).unwrap_or(value))
                .collect()
        };
        let read = |session: &mut Session| {
            Ok(session.run_text(&query, usize::MAX)?.into_iter().map(as_stored).collect())
        };
        self.sessions[..shards].iter_mut().map(read).collect()
    }
}
