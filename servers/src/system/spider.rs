//! MariaDB's Spider engine, over a database for each shard on the same server.

use std::time::Duration;

use shardiff_model::sql::Identifier;
use shardiff_model::{Code, Distribution, Failure, SqlError, Statement, Table, Value, VindexKind};

use super::interface::{Inspection, Kind, Product, Staged, System};
use super::mariadb::{self, MariaDb};
use super::mysql::{self, MySql};
use super::tables;
use crate::channel::{Channel, SessionError, WireError};
use crate::link::Dialect;
use crate::url::ServerUrl;

pub(super) const KIND: Kind = Kind {
    scheme: "spider",
    open: |url, version, name| {
        let base = MariaDb(MySql::new(version, name));
        Box::new(Spider {
            base,
            url: url.clone(),
            port: url.port.to_string(),
            shards: 0,
            approximations: Vec::new(),
        })
    },
    recipe: None,
    ..mysql::KIND
};

struct Spider {
    base: MariaDb,
    url: ServerUrl,
    /// As the server knows it, which a forwarded one is not.
    port: String,
    /// How many shard databases may exist.
    shards: usize,
    approximations: Vec<String>,
}

/// The column that a table is partitioned by. Spider places rows itself, so every kind of vindex
/// becomes its `PARTITION BY KEY`, and any other table is on the first shard.
fn key_of(table: &Table, distribution: Distribution) -> (Option<usize>, Option<&'static str>) {
    match distribution {
        Distribution::Sharded(_, column) if table.columns[column].declared.is_long() => {
            (None, Some("a table with a TEXT or BLOB key is on one shard"))
        }
        Distribution::Sharded(VindexKind::Hash, column) => (Some(column), None),
        Distribution::Sharded(_, column) => (Some(column), Some("range and lookup keys are hashed")),
        Distribution::Reference => (None, Some("a reference table is on one shard")),
        Distribution::Unsharded => (None, None),
    }
}

impl Spider {
    /// The shards' databases and tables, and then the Spider tables in `database`.
    fn definitions(&self, staged: &Staged, shards: usize, database: &str, password: &str) -> Vec<String> {
        let plain = &staged.dataset.schema.tables;
        let mut statements = Vec::new();
        for shard in 0..shards {
            statements.extend(tables::fresh_database(&format!("{database}_{shard}")));
            statements.extend(plain.iter().map(Table::to_string));
        }
        statements.push(format!("USE {database}"));
        // Each parameter is a list, which Spider splits at its spaces.
        let quoted = |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"").replace(' ', "\\ ");
        let link = |shard| format!("database \"{database}_{shard}\"");
        for (position, table) in plain.iter().enumerate() {
            let (user, password, name) = (quoted(&self.url.user), quoted(password), quoted(&table.name));
            let connection = format!(
                "wrapper \"mysql\", host \"127.0.0.1\", port \"{}\", user \"{user}\", password \"{password}\", table \"{name}\"",
                self.port
            );
            let Some(column) = key_of(table, staged.distribution(position)).0 else {
                let comment = Value::text(format!("{connection}, {}", link(0)));
                statements.push(format!("{table} ENGINE = SPIDER COMMENT = {comment}"));
                continue;
            };
            let partitions: Vec<String> = (0..shards)
                .map(|shard| format!("PARTITION p{shard} COMMENT = {}", Value::text(link(shard))))
                .collect();
            statements.push(format!(
                "{} ENGINE = SPIDER COMMENT = {} PARTITION BY KEY ({}) ({})",
                tables::partitionable(table, column),
                Value::text(connection),
                Identifier(&table.columns[column].name),
                partitions.join(", ")
            ));
        }
        statements
    }
}

impl System for Spider {
    fn product(&self) -> Product {
        Product::new(format!("Spider on {}", self.base.product().name), true)
    }

    fn set_up(&mut self, link: &mut dyn Channel, timeout: Duration) -> Result<(), SessionError> {
        self.base.set_up(link, timeout)?;
        self.port = link.scalar("SELECT @@port")?;
        link.require(
            "SET SESSION spider_same_server_link = 1",
            "a setting of the Spider plugin, which spider:// needs",
        )
    }

    fn load(&mut self, link: &mut dyn Channel, staged: &Staged) -> Result<(), SessionError> {
        let Some(sharding) = &staged.sharding else { return self.base.load(link, staged) };
        self.shards = self.shards.max(sharding.shards);
        let tables = staged.dataset.schema.tables.iter().enumerate();
        self.approximations = tables
            .filter_map(|(position, table)| key_of(table, staged.distribution(position)).1)
            .map(String::from)
            .collect();
        let definitions =
            self.definitions(staged, sharding.shards, &self.base.0.database.name, &self.url.password);
        // Spider keeps statistics of its shards' tables, so they are made afresh for other rows.
        self.base.0.database.forget();
        self.base.0.database.load(link, definitions, &staged.dataset)?;
        Ok(())
    }

    fn will_change(&mut self, table: usize) -> Result<(), SessionError> {
        self.base.will_change(table)
    }

    fn remove(&mut self, link: &mut dyn Channel) -> Result<(), WireError> {
        self.base.remove(link)?;
        let name = &self.base.0.database.name;
        (0..self.shards).try_for_each(|shard| link.offer(&format!("DROP DATABASE IF EXISTS {name}_{shard}")))
    }

    fn meaning(&self, error: SqlError) -> Failure {
        self.base.meaning(error)
    }

    fn inspect(
        &mut self,
        link: &mut dyn Channel,
        staged: &Staged,
        query: Option<&Statement>,
    ) -> Result<Inspection, SessionError> {
        self.base.inspect(link, staged, query)
    }

    fn script(&self, staged: &Staged, query: &Statement) -> String {
        let shards = staged.sharding.as_ref().map_or(1, |sharding| sharding.shards);
        let mut statements = vec!["SET SESSION spider_same_server_link = 1".into()];

        statements.extend(self.definitions(staged, shards, tables::SCRIPT_DATABASE, "PASSWORD"));
        mariadb::respell(&tables::script(statements, &staged.dataset, [query.text().into()])).into()
    }

    fn dialect(&self) -> Option<Dialect> {
        self.base.dialect()
    }

    fn approximations(&self) -> Vec<String> {
        self.approximations.clone()
    }

    fn lacks(&self, code: Code, needs_mysql: bool) -> Option<&'static str> {
        self.base.lacks(code, needs_mysql)
    }
}
