//! Vitess: a vtgate with a sharded keyspace, and perhaps an unsharded one.

mod cluster;
mod errors;
mod export;
mod image;
mod inspect;
mod names;
mod placement;
mod pool;
#[cfg(test)]
mod recorded;
mod release;
mod script;

use std::time::{Duration, Instant};

use shardiff_model::sql::Identifier;
use shardiff_model::{Code, Failure, Row, Schema, SqlError, Statement, Table};

use super::inspection::{Inspection, Unsharded};
use super::interface::{Kind, Product, Staged, System};
use super::mysql::{self, STRICT_MODE};
use super::script::{Edition, REFUSED, Script, Step};
use super::tables::inserts;
use crate::channel::{Channel, SessionError, WireError};
use crate::url::{ServerUrl, UrlError};
use cluster::{Cluster, select, shards_of};
use names::Renaming;
use placement::{Keyspaces, Placement};
use pool::Pool;

pub use export::{ExportError, VtExport, VtTest};

pub(super) const KIND: Kind = Kind {
    scheme: "vitess",
    mark: "",
    check,
    ready,
    recipe: Some(image::recipe),
    open: |_, url, name| Box::new(Vitess::new(url, name)),
    set_up: pin,
    ..ONE_SHARD
};

/// Vitess reached as `mysql://`. Its test server then makes a keyspace of one shard for each
/// database, so nothing is sharded, but the errors are still Vitess's.
pub(super) const ONE_SHARD: Kind = Kind {
    mark: "Vitess",
    release: |link| {
        let comment = link.scalar("SELECT @@version_comment").unwrap_or_default();
        Some(release::described_by(&comment).unwrap_or_default())
    },
    name: |release| format!("Vitess {release}").trim_end().into(),
    meaning: errors::meaning,
    database_advice: Some("a database; it is Vitess, so give it as vitess://USER@HOST:PORT/KEYSPACE"),
    // vtgate knows a view only under `--enable-views`, and then only after a second.
    takes_views: false,
    has_switches: false,
    ..mysql::KIND
};

/// Online DDL returns before it is done, and keeps a dropped table under a name of its own.
const DIRECT_DDL: &str = "SET ddl_strategy = 'direct'";

fn keyspaces(url: &ServerUrl) -> Keyspaces {
    Keyspaces { sharded: url.path.clone(), unsharded: url.parameters.get("unsharded").cloned() }
}

fn check(url: &mut ServerUrl) -> Result<(), UrlError> {
    let is_name = |name: &String| {
        !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c))
    };
    let Keyspaces { sharded, unsharded } = keyspaces(url);
    if url.parameters.keys().any(|name| name != "unsharded") {
        Err(UrlError::UnknownParameter)
    } else if is_name(&sharded)
        && unsharded.is_none_or(|unsharded| is_name(&unsharded) && unsharded != sharded)
    {
        Ok(())
    } else {
        Err(UrlError::Keyspace)
    }
}

/// vtgate answers before its tablets do, and after their MySQL has died.
fn ready(link: &mut dyn Channel, url: &ServerUrl) -> Result<(), WireError> {
    let Keyspaces { sharded, unsharded } = keyspaces(url);
    for keyspace in unsharded.iter().chain([&sharded]) {
        let shards = shards_of(link, keyspace)?;
        if shards.is_empty() {
            return Err(WireError::Refused(SqlError::new(
                Code(1049),
                format!("there is no keyspace {keyspace}"),
            )));
        }
        for shard in shards {
            link.execute(&select(&format!("{keyspace}:{shard}")))?;
            link.execute("SELECT @@innodb_page_size")?;
        }
        link.execute(&select(keyspace))?;
    }
    Ok(())
}

/// vtgate ignores most settings, so those are checked instead. A time zone of its own would
/// cost the session a connection on each shard, and no answer depends on it.
fn pin(link: &mut dyn Channel, timeout: Duration) -> Result<(), SessionError> {
    link.require(
        &format!("SET sql_mode = 'ONLY_FULL_GROUP_BY,{STRICT_MODE}', autocommit = 1"),
        "a session setting",
    )?;
    link.offer(&format!("SET query_timeout = {}", timeout.as_millis().clamp(1, i32::MAX as u128)))?;
    link.offer("SET sql_safe_updates = 0, sql_big_selects = 1")?;
    link.offer(DIRECT_DDL)?;
    mysql::check_settings(link, "vtgate")
}

/// vtgate passes a session's settings on as a hint.
fn without_settings(sql: &str) -> String {
    let parts =
        sql.split_once("/*+ SET_VAR(").and_then(|(before, rest)| Some((before, rest.split_once("*/")?.1)));
    parts.map_or(sql.into(), |(before, after)| format!("{before}{after}"))
}

struct Vitess {
    cluster: Cluster,
    pool: Pool,
    /// The case's own name for each loaded table.
    names: Vec<String>,
    approximations: Vec<String>,
    timeout: Duration,
}

impl Vitess {
    fn new(url: &ServerUrl, name: &str) -> Self {
        let cluster = Cluster { keyspaces: keyspaces(url), shards: Vec::new() };
        Self {
            cluster,
            pool: Pool::new(name),
            names: Vec::new(),
            approximations: Vec::new(),
            timeout: Duration::MAX,
        }
    }

    /// A vindex would mark a keyspace of one shard as sharded, and break its other tables.
    fn find_shards(&mut self, link: &mut dyn Channel) -> Result<(), SessionError> {
        let Keyspaces { sharded, unsharded } = &self.cluster.keyspaces;
        let shards = shards_of(link, sharded)?;
        if shards.len() < 2 {
            return Err(SessionError::fatal(format!(
                "the keyspace {sharded} has one shard, so no sharding would be tested; name one that has several"
            )));
        }
        if let Some(unsharded) = unsharded
            && shards_of(link, unsharded)?.len() > 1
        {
            return Err(SessionError::fatal(format!(
                "the keyspace {unsharded} is given as unsharded, but has several shards"
            )));
        }
        self.cluster.shards = shards;
        Ok(())
    }

    /// On a connection that has selected a shard.
    fn ask_shard(
        &self,
        link: &mut dyn Channel,
        query: &Statement,
        max_rows: usize,
    ) -> Result<Unsharded, WireError> {
        let sql = self.spell_with(query, false);
        Ok(match link.query(&sql, max_rows) {
            Ok(_) if let Some(table) = self.written_by(query) => {
                let rows = link.query(&format!("SELECT * FROM {}", Identifier(&table.name)), max_rows)?;
                Unsharded { answer: Ok(rows), sent: None }
            }
            Ok(rows) => {
                let sent = link.scalar(&format!("VEXPLAIN QUERIES {sql}")).ok();
                Unsharded { answer: Ok(rows), sent: sent.map(|sent| self.restore(&without_settings(&sent))) }
            }
            Err(WireError::Refused(error)) => Unsharded { answer: Err(self.meaning(error)), sent: None },
            Err(error) => return Err(error),
        })
    }

    /// The loaded table that a write changes.
    fn written_by(&self, statement: &Statement) -> Option<&Table> {
        let write = statement.write()?;
        let tables = self.names.iter().zip(&self.pool.loaded);
        let tables =
            tables.map(|(name, pooled)| Table { name: name.clone(), ..pooled.table.clone() }).collect();
        let (position, _) = write.target(&Schema { tables }).ok()?;
        Some(&self.pool.loaded[position].table)
    }

    fn renamings(&self, with_keyspaces: bool) -> Vec<Renaming<'_>> {
        let unsharded = self.cluster.keyspaces.unsharded.as_deref().filter(|_| with_keyspaces);
        let tables = self.names.iter().zip(&self.pool.loaded);
        tables
            .map(|(from, pooled)| Renaming {
                from,
                to: &pooled.table.name,
                keyspace: unsharded.filter(|_| pooled.placement == Placement::Unsharded),
            })
            .collect()
    }

    fn spell(&self, query: &Statement) -> String {
        self.spell_with(query, true)
    }

    /// The keyspace has other people's tables, so every other name that is read gets our prefix too.
    fn spell_with(&self, query: &Statement, with_keyspaces: bool) -> String {
        let others =
            names::read_by(query).into_iter().filter(|name| !self.names.iter().any(|own| own == name));
        let others: Vec<(&str, String)> =
            others.map(|name| (name, format!("{}_{name}", self.pool.prefix()))).collect();
        let mut renamings = self.renamings(with_keyspaces);
        renamings.extend(others.iter().map(|(from, to)| Renaming { from, to, keyspace: None }));
        names::renamed(query, &renamings)
    }
}

impl System for Vitess {
    fn kind(&self) -> &'static Kind {
        &KIND
    }

    fn product(&self, version: &str) -> Product {
        Product { has_slow_ddl: true, ..Product::new((KIND.name)(version), true) }
    }

    fn set_up(&mut self, link: &mut dyn Channel, timeout: Duration) -> Result<(), SessionError> {
        self.timeout = timeout;
        if self.cluster.shards.is_empty() {
            self.find_shards(link)?;
        }
        link.require(&select(&self.cluster.keyspaces.sharded), "its keyspace")?;
        (KIND.set_up)(link, timeout)?;
        self.cluster.on_shard(link, &self.cluster.shards[0], |link| {
            mysql::check_settings(link, "the shards' MySQL")
        })?;
        self.pool.references = link.column("SHOW VSCHEMA TABLES")?;
        self.pool.references.retain(|name| name.starts_with(&pool::reference_prefix()));
        Ok(())
    }

    fn load(&mut self, link: &mut dyn Channel, staged: &Staged) -> Result<(), SessionError> {
        self.pool.release();
        self.approximations.clear();
        self.names = staged.dataset.schema.tables.iter().map(|table| table.name.clone()).collect();
        for (position, table) in staged.dataset.schema.tables.iter().enumerate() {
            for has_reference in [!self.pool.references.is_empty(), false] {
                let (placement, approximation) = Placement::of(
                    table,
                    staged.distribution(position),
                    &self.cluster.keyspaces,
                    has_reference,
                );
                if self.pool.take(link, &self.cluster, table, placement, &staged.dataset.rows[position])? {
                    self.approximations.extend(approximation.map(String::from));
                    break;
                }
            }
        }
        self.pool.fill(link, &self.cluster, &staged.dataset.rows)
    }

    fn will_change(&mut self, table: usize) -> Result<(), SessionError> {
        let pooled = &mut self.pool.loaded[table];
        if pooled.placement == Placement::Reference {
            return Err(SessionError::Failed(Failure::unsupported(
                "a write to a reference table, whose copies Vitess does not keep",
            )));
        }
        pooled.forget_rows();
        Ok(())
    }

    fn confining_column(&self, _: &Staged, table: usize) -> Option<usize> {
        self.pool.loaded.get(table)?.placement.spreading_column()
    }

    fn renames_tables(&self) -> bool {
        true
    }

    fn name_in_script(&self, _: &Staged, table: usize, edition: Edition) -> String {
        let Some(pooled) = self.pool.loaded.get(table) else { return format!("{}_{table}", edition.name()) };
        placement::qualified(
            pooled.placement.keyspace(&self.cluster.keyspaces),
            &self.script_name(table, edition),
        )
    }

    fn remove(&mut self, link: &mut dyn Channel) -> Result<(), WireError> {
        if self.cluster.shards.is_empty() {
            return Ok(());
        }
        link.offer(DIRECT_DDL)?;
        self.pool.remove(link, &self.cluster)
    }

    fn restore(&self, text: &str) -> String {
        let mut renamings = self.renamings(false);
        renamings.sort_by_key(|renaming| std::cmp::Reverse(renaming.to.len()));
        let restored = renamings
            .iter()
            .fold(text.to_string(), |text, renaming| text.replace(renaming.to, renaming.from));
        restored.replace(&format!("{}_", self.pool.prefix()), "").replace(self.pool.prefix(), "")
    }

    fn shards_asked(&self, link: &mut dyn Channel, query: &Statement) -> Result<Option<usize>, WireError> {
        let sent = link.query(&format!("VEXPLAIN QUERIES {}", self.spell(query)), usize::MAX);
        // Each row is a number, a keyspace, a shard and a statement.
        let count = |rows: Vec<Row>| {
            Some(rows.iter().filter_map(|row| row.get(1..3)).collect::<std::collections::HashSet<_>>().len())
        };
        crate::channel::unless_refused(sent.map(count))
    }

    fn inspect(
        &mut self,
        link: &mut dyn Channel,
        _: &Staged,
        query: Option<&Statement>,
    ) -> Result<Inspection, SessionError> {
        // VEXPLAIN would run a write.
        let sql = query.filter(|query| query.write().is_none()).map(|query| self.spell(query));
        let mut inspection = inspect::inspect(link, &self.cluster, &self.pool.loaded, sql.as_deref())?;
        for text in
            inspection.statements.iter_mut().map(|statement| &mut statement.sql).chain(&mut inspection.plan)
        {
            *text = self.restore(text);
        }
        Ok(inspection)
    }

    fn script(&self, staged: &Staged, edition: Edition) -> Script {
        self.write_script(&staged.dataset, edition)
    }

    /// The reader's script sleeps, where a trial can ask whether the tables are known yet.
    fn take_step(&self, link: &mut dyn Channel, step: &Step) -> Result<(), SessionError> {
        match step {
            Step::Sql(sql) => pool::define(link, sql).map_err(|error| match error {
                WireError::Refused(error) => SessionError::Denied { what: REFUSED.into(), error },
                other => other.into(),
            }),
            Step::AwaitTables(tables) => tables
                .iter()
                .try_for_each(|(keyspace, table)| self.cluster.await_tracking(link, keyspace, table)),
            other => other.take(link),
        }
    }

    fn spell_in_script(&self, query: &Statement, edition: Edition) -> String {
        self.spell_for_script(query, edition)
    }

    /// A cancellation stands in for another error, which a further try mostly gives.
    fn run(&self, link: &mut dyn Channel, query: &Statement, max_rows: usize) -> Result<Vec<Row>, WireError> {
        const TRIES: usize = 20;
        let sql = self.spell(query);
        let mut tries = 0;
        loop {
            let started = Instant::now();
            tries += 1;
            match link.query(&sql, max_rows) {
                // Some releases word a timeout as a cancellation.
                Err(WireError::Refused(_)) if started.elapsed() >= self.timeout => {
                    return Err(WireError::Refused(SqlError::new(Code(3024), "timeout")));
                }
                Err(WireError::Refused(error))
                    if errors::is_cancellation(&error) && tries < TRIES && query.write().is_none() => {}
                Err(WireError::Refused(error))
                    if self.written_by(query).is_some_and(|table| errors::wants_a_key(&error, table)) =>
                {
                    let refusal = "unsupported: this write on a table without a primary key";
                    return Err(WireError::Refused(SqlError::new(Code::NOT_SUPPORTED, refusal)));
                }
                other => return other,
            }
        }
    }

    fn approximations(&self) -> Vec<String> {
        self.approximations.clone()
    }

    fn fixed_shards(&self) -> Option<usize> {
        Some(self.cluster.shards.len()).filter(|&shards| shards > 0)
    }

    /// The first shard is given every row, in a transaction that is rolled back.
    fn run_unsharded(
        &mut self,
        link: &mut dyn Channel,
        staged: &Staged,
        query: &Statement,
        max_rows: usize,
    ) -> Result<Option<Unsharded>, SessionError> {
        let (mut missing, mut statements) = (Vec::new(), vec!["BEGIN".to_string()]);
        for (pooled, rows) in self.pool.loaded.iter().zip(&staged.dataset.rows) {
            let name = Identifier(&pooled.table.name).to_string();
            if pooled.placement == Placement::Unsharded && !pooled.has_copy_on_first_shard {
                missing.push(placement::create(&pooled.table, &format!("IF NOT EXISTS {name}")));
            }
            statements.push(format!("DELETE FROM {name}"));
            statements.extend(inserts(&name, rows));
        }
        let whole = self.cluster.on_shard(link, &self.cluster.shards[0], |link| {
            let loaded = link.execute_all(&[missing, statements].concat());
            let whole = loaded.and_then(|()| self.ask_shard(link, query, max_rows));
            link.execute("ROLLBACK")?;
            whole
        })?;
        for pooled in &mut self.pool.loaded {
            pooled.has_copy_on_first_shard = true;
        }
        Ok(Some(whole))
    }
}
