//! MariaDB's Spider engine, over a database for each shard on the same server.

use std::time::Duration;

use shardiff_model::sql::Identifier;
use shardiff_model::{Distribution, Table, Value, VindexKind};

use super::interface::{Kind, Product, Staged, System};
use super::script::{Edition, Script, Step};
use super::tables::{self, OwnDatabase};
use super::{mariadb, mysql};
use crate::channel::{Channel, SessionError, WireError};
use crate::url::ServerUrl;

pub(super) const KIND: Kind = Kind {
    scheme: "spider",
    mark: "",
    name: |version| format!("Spider on {}", mysql::name_of(version)),
    recipe: None,
    open: |_, url, name| {
        let (database, port) = (OwnDatabase::new(name), url.port.to_string());
        Box::new(Spider { database, url: url.clone(), port, shards: 0, approximations: Vec::new() })
    },
    set_up: |link, timeout| {
        (mariadb::KIND.set_up)(link, timeout)?;
        link.require(SAME_SERVER, "a setting of the Spider plugin, which spider:// needs")
    },
    ..mariadb::KIND
};

const SAME_SERVER: &str = "SET SESSION spider_same_server_link = 1";

struct Spider {
    database: OwnDatabase,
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
    fn kind(&self) -> &'static Kind {
        &KIND
    }

    fn product(&self, version: &str) -> Product {
        Product::new((KIND.name)(version), true)
    }

    fn set_up(&mut self, link: &mut dyn Channel, timeout: Duration) -> Result<(), SessionError> {
        self.database.forget();
        (KIND.set_up)(link, timeout)?;
        self.port = link.scalar("SELECT @@port")?;
        Ok(())
    }

    fn load(&mut self, link: &mut dyn Channel, staged: &Staged) -> Result<(), SessionError> {
        let Some(sharding) = &staged.sharding else {
            return self
                .database
                .load(link, tables::plain_definitions(&staged.dataset), &staged.dataset)
                .map(drop);
        };
        self.shards = self.shards.max(sharding.shards);
        let tables = staged.dataset.schema.tables.iter().enumerate();
        self.approximations = tables
            .filter_map(|(position, table)| key_of(table, staged.distribution(position)).1)
            .map(String::from)
            .collect();
        let definitions = self.definitions(staged, sharding.shards, &self.database.name, &self.url.password);
        // Spider keeps statistics of its shards' tables, so they are made afresh for other rows.
        self.database.forget();
        self.database.load(link, definitions, &staged.dataset).map(drop)
    }

    fn will_change(&mut self, table: usize) -> Result<(), SessionError> {
        self.database.will_change(table)
    }

    fn remove(&mut self, link: &mut dyn Channel) -> Result<(), WireError> {
        self.database.remove(link)?;
        let name = &self.database.name;
        (0..self.shards).try_for_each(|shard| link.offer(&format!("DROP DATABASE IF EXISTS {name}_{shard}")))
    }

    fn restore(&self, text: &str) -> String {
        self.database.hide_name(text)
    }

    fn script(&self, staged: &Staged, edition: Edition) -> Script {
        let (shards, name) = (staged.sharding.as_ref().map_or(1, |sharding| sharding.shards), edition.name());
        let password = if let Edition::Printed = edition { "PASSWORD" } else { &self.url.password };
        let statements =
            [SAME_SERVER.into()].into_iter().chain(self.definitions(staged, shards, &name, password));
        let mut script = tables::script(statements.map(Step::Sql), &staged.dataset, edition);
        script.clean_up.extend((0..shards).map(|shard| format!("DROP DATABASE IF EXISTS {name}_{shard}")));
        script
    }

    fn confining_column(&self, staged: &Staged, table: usize) -> Option<usize> {
        if let Distribution::Sharded(_, column) = staged.distribution(table) { Some(column) } else { None }
    }

    fn approximations(&self) -> Vec<String> {
        self.approximations.clone()
    }
}
