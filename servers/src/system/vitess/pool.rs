//! A session's tables in a keyspace.
//!
//! A new table costs a second, and new rows a few milliseconds. So tables are kept under names of
//! our own, and one serves any table of any case that has its columns, keys and vindexes. A name is
//! never given to other columns, since vtgate would go by the old ones for a while.

use std::collections::HashSet;
use std::thread::sleep;
use std::time::Duration;

use shardiff_model::sql::Identifier;
use shardiff_model::{Code, Collation, Failure, Row, Table};

use super::cluster::{Cluster, select};
use super::errors;
use super::placement::{self, Placement, lookup_name, qualified};
use crate::channel::{Channel, SessionError, WireError, unless_refused};
use crate::system::prefix::PREFIX;
use crate::system::tables::inserts;

/// Each table more makes every tablet slower to reload its schema.
const MAX_TABLES: usize = 60;
/// So many keys are all on one of two shards once in a trillion times.
const KEYS_THAT_MUST_SPREAD: usize = 41;

const RIGHTS: &str =
    "the case's tables (the user needs direct DDL, and a place in vtgate's --vschema_ddl_authorized_users)";

/// No statement declares a reference table, so these names are ours to use where a vschema does.
pub(super) fn reference_prefix() -> String {
    format!("{PREFIX}reference")
}

pub(super) struct PooledTable {
    /// With its name in the keyspace.
    pub(super) table: Table,
    pub(super) placement: Placement,
    /// It is unsharded, and an empty table like it has been made on the first shard.
    pub(super) has_copy_on_first_shard: bool,
    /// `None` while they are not known.
    rows: Option<Vec<Row>>,
}

impl PooledTable {
    fn empty(table: Table, placement: Placement) -> Self {
        Self { table, placement, has_copy_on_first_shard: false, rows: Some(Vec::new()) }
    }

    pub(super) fn forget_rows(&mut self) {
        self.rows = None;
    }

    fn serves(&self, table: &Table, placement: Placement) -> bool {
        self.placement == placement && self.table.columns == table.columns && self.table.keys == table.keys
    }
}

pub(super) struct Pool {
    /// The session's name, and an underscore.
    prefix: String,
    made: usize,
    /// The reference tables of the vschema.
    pub(super) references: Vec<String>,
    /// Those of them that this session has made.
    claimed: Vec<String>,
    /// Those of the loaded case, in its order.
    pub(super) loaded: Vec<PooledTable>,
    /// The longest unused first.
    idle: Vec<PooledTable>,
    /// Those that vtgate may not know yet, each with its keyspace.
    untracked: Vec<(String, String)>,
}

/// Two sessions that change one vschema at once make each other's copy stale.
pub(super) fn define(link: &mut dyn Channel, statement: &str) -> Result<(), WireError> {
    let is_stale = |message: &str| message.contains("stale") || message.contains("bad node version");
    for _ in 0..50 {
        match link.execute(statement) {
            Err(WireError::Refused(error)) if is_stale(&error.message) => sleep(Duration::from_millis(20)),
            outcome => return outcome,
        }
    }
    link.execute(statement)
}

/// A want of rights ends the run. Anything else is about this case, which then cannot be judged.
fn unloadable(error: WireError) -> SessionError {
    match error {
        WireError::Refused(error) if matches!(error.code, Code(1044 | 1045 | 1142)) => {
            SessionError::Denied { what: RIGHTS.into(), error }
        }
        WireError::Refused(error) => SessionError::Failed(match errors::meaning(&error) {
            failure @ Failure::Infrastructure(_) => failure,
            failure => Failure::unsupported(format!("tables that Vitess will not load ({failure})")),
        }),
        other => other.into(),
    }
}

impl Pool {
    pub(super) fn new(name: &str) -> Self {
        let (references, claimed, loaded, idle, untracked) = Default::default();
        Self { prefix: format!("{name}_"), made: 0, references, claimed, loaded, idle, untracked }
    }

    pub(super) fn prefix(&self) -> &str {
        &self.prefix
    }

    pub(super) fn release(&mut self) {
        self.idle.append(&mut self.loaded);
    }

    /// Gives the loaded case one more table. `false` if it is a reference table and none is free.
    pub(super) fn take(
        &mut self,
        link: &mut dyn Channel,
        cluster: &Cluster,
        table: &Table,
        placement: Placement,
        rows: &[Row],
    ) -> Result<bool, SessionError> {
        let has_rows =
            |pooled: &PooledTable| pooled.serves(table, placement) && pooled.rows.as_deref() == Some(rows);
        let found = self
            .idle
            .iter()
            .rposition(has_rows)
            .or_else(|| self.idle.iter().rposition(|pooled| pooled.serves(table, placement)));
        // A cluster that will not make the first table will make none.
        let is_first = self.idle.is_empty() && self.loaded.is_empty();
        let refused = |error| match error {
            WireError::Refused(error) if is_first => SessionError::Denied { what: RIGHTS.into(), error },
            other => unloadable(other),
        };
        let pooled = match found {
            Some(position) => Some(self.idle.remove(position)),
            None if placement == Placement::Reference => self.claim(link, cluster, table).map_err(refused)?,
            None => Some(self.create(link, cluster, table, placement).map_err(refused)?),
        };
        let is_taken = pooled.is_some();
        self.loaded.extend(pooled);
        Ok(is_taken)
    }

    fn create(
        &mut self,
        link: &mut dyn Channel,
        cluster: &Cluster,
        table: &Table,
        placement: Placement,
    ) -> Result<PooledTable, WireError> {
        self.made += 1;
        let table = Table { name: format!("{}{}", self.prefix, self.made), ..table.clone() };
        for statement in placement::definitions(&table, placement, &cluster.keyspaces, &self.prefix) {
            define(link, &statement)?;
        }
        self.untracked.push((placement.keyspace(&cluster.keyspaces).into(), table.name.clone()));
        Ok(PooledTable::empty(table, placement))
    }

    /// Whoever creates a reference table has it. A session takes a name only while it holds few,
    /// so that others get some.
    fn claim(
        &mut self,
        link: &mut dyn Channel,
        cluster: &Cluster,
        table: &Table,
    ) -> Result<Option<PooledTable>, WireError> {
        const SHARE: usize = 8;
        const EXISTS: Code = Code(1050);
        let keyspace = &cluster.keyspaces.sharded;
        let is_reference = |pooled: &PooledTable| pooled.placement == Placement::Reference;
        if self.idle.iter().filter(|pooled| is_reference(pooled)).count()
            >= SHARE.min(self.references.len() / 2).max(1)
            && let Some(oldest) = self.idle.iter().position(is_reference)
        {
            let pooled = self.idle.remove(oldest);
            self.drop_tables(link, cluster, &[pooled])?;
        }
        let existing = link.column(&format!("SHOW TABLES LIKE '{}%'", reference_prefix()))?;
        for name in self.references.clone().into_iter().filter(|name| !existing.contains(name)) {
            let table = Table { name, ..table.clone() };
            // Every session asks the first shard first, so only one gets the name.
            let create = placement::create(&table, &Identifier(&table.name).to_string());
            match cluster.on_shard(link, &cluster.shards[0], |link| link.execute(&create)) {
                Err(WireError::Refused(error)) if error.code == EXISTS => continue,
                other => other?,
            }
            self.claimed.push(table.name.clone());
            let pooled = PooledTable::empty(table, Placement::Reference);
            let everywhere = placement::create(
                &pooled.table,
                &format!("IF NOT EXISTS {}", qualified(keyspace, &pooled.table.name)),
            );
            link.execute(&everywhere)?;
            // vtgate may still know the name by other columns. It learns in order, so once it knows
            // a table that is made after this one, it knows this one.
            let marker =
                self.create(link, cluster, &pooled.table, Placement::Keyed(placement::FIRST_SHARD))?;
            self.idle.push(marker);
            return Ok(Some(pooled));
        }
        Ok(None)
    }

    /// Gives each loaded table its rows, and returns once queries can be asked.
    pub(super) fn fill(
        &mut self,
        link: &mut dyn Channel,
        cluster: &Cluster,
        rows: &[Vec<Row>],
    ) -> Result<(), SessionError> {
        for (pooled, rows) in self.loaded.iter_mut().zip(rows) {
            if pooled.rows.as_ref() != Some(rows) {
                let was_empty = pooled.rows.take().is_some_and(|rows| rows.is_empty());
                refill(link, cluster, pooled, rows, was_empty).map_err(unloadable)?;
                check(link, cluster, pooled, rows).map_err(|error| match error {
                    SessionError::Wire(error) => unloadable(error),
                    other => other,
                })?;
                pooled.rows = Some(rows.clone());
            }
        }
        // Dropping takes no longer than the wait for new tables, so it is done meanwhile.
        if self.idle.len() > MAX_TABLES {
            let old: Vec<PooledTable> = self.idle.drain(..MAX_TABLES / 3).collect();
            self.drop_tables(link, cluster, &old).map_err(unloadable)?;
        }
        while let Some((keyspace, table)) = self.untracked.last() {
            cluster.await_tracking(link, keyspace, table)?;
            self.untracked.pop();
        }
        Ok(())
    }

    fn drop_tables(
        &mut self,
        link: &mut dyn Channel,
        cluster: &Cluster,
        old: &[PooledTable],
    ) -> Result<(), WireError> {
        let names: HashSet<String> = old
            .iter()
            .flat_map(|pooled| [pooled.table.name.clone(), lookup_name(&pooled.table.name)])
            .collect();
        self.untracked.retain(|(_, table)| !names.contains(table));
        self.claimed.retain(|table| !names.contains(table));
        sweep(link, cluster, &|name| names.contains(name))
    }

    /// Goes by what the server lists, so that a table whose making was cut short goes too.
    pub(super) fn remove(&mut self, link: &mut dyn Channel, cluster: &Cluster) -> Result<(), WireError> {
        self.release();
        self.untracked.clear();
        self.idle.clear();
        let claimed = std::mem::take(&mut self.claimed);
        sweep(link, cluster, &|name| name.starts_with(&self.prefix) || claimed.iter().any(|own| own == name))
    }
}

/// Drops the tables and vindexes with these names. A reference table stays in the vschema.
fn sweep(link: &mut dyn Channel, cluster: &Cluster, is_ours: &dyn Fn(&str) -> bool) -> Result<(), WireError> {
    let sharded = &cluster.keyspaces.sharded;
    let ours = |mut names: Vec<String>| {
        names.retain(|name| name.starts_with(PREFIX) && is_ours(name));
        names
    };
    link.execute(&select(sharded))?;
    for table in
        ours(link.column("SHOW VSCHEMA TABLES")?).iter().filter(|name| !name.starts_with(&reference_prefix()))
    {
        unless_refused(define(link, &format!("ALTER VSCHEMA DROP TABLE {}", qualified(sharded, table))))?;
    }
    let vindexes = link.query("SHOW VSCHEMA VINDEXES", usize::MAX)?;
    let vindexes =
        vindexes.iter().filter(|row| row.len() > 1 && row[0].plain() == *sharded).map(|row| row[1].plain());
    for vindex in ours(vindexes.collect()) {
        unless_refused(define(link, &format!("ALTER VSCHEMA DROP VINDEX {}", qualified(sharded, &vindex))))?;
    }
    let list = |link: &mut dyn Channel| link.column(&format!("SHOW TABLES LIKE '{PREFIX}%'"));
    for keyspace in cluster.keyspaces.unsharded.iter().chain([sharded]) {
        link.execute(&select(keyspace))?;
        // The first shard has some tables that the others lack.
        let listed =
            if keyspace == sharded { cluster.on_shard(link, &cluster.shards[0], list)? } else { list(link)? };
        let tables: Vec<String> = ours(listed).iter().map(|name| Identifier(name).to_string()).collect();
        if !tables.is_empty() {
            link.offer(&format!("DROP TABLE IF EXISTS {}", tables.join(", ")))?;
        }
    }
    Ok(())
}

fn refill(
    link: &mut dyn Channel,
    cluster: &Cluster,
    pooled: &PooledTable,
    rows: &[Row],
    was_empty: bool,
) -> Result<(), WireError> {
    let (keyspaces, name) = (&cluster.keyspaces, Identifier(&pooled.table.name).to_string());
    let full_name = qualified(pooled.placement.keyspace(keyspaces), &pooled.table.name);
    match pooled.placement {
        // vtgate will not write to it, so each shard is given its copy.
        Placement::Reference => {
            let statements = [vec![format!("DELETE FROM {name}")], inserts(&name, rows)].concat();
            return cluster.on_each_shard(link, |link| link.execute_all(&statements)).map(drop);
        }
        _ if was_empty => {}
        // Through vtgate, each row would cost a statement on the lookup table.
        Placement::Lookup { .. } => {
            cluster.on_each_shard(link, |link| link.execute(&format!("DELETE FROM {name}")))?;
            link.execute(&format!(
                "DELETE FROM {}",
                qualified(keyspaces.of_lookups(), &lookup_name(&pooled.table.name))
            ))?;
        }
        Placement::Keyed(_) | Placement::Unsharded => link.execute(&format!("DELETE FROM {full_name}"))?,
    }
    link.execute_all(&inserts(&placement::with_columns(&pooled.table, &full_name), rows))
}

/// No query is blamed for rows that never arrived, and none is credited with shards that it never met.
fn check(
    link: &mut dyn Channel,
    cluster: &Cluster,
    pooled: &PooledTable,
    rows: &[Row],
) -> Result<(), SessionError> {
    let (keyspaces, name) = (&cluster.keyspaces, &pooled.table.name);
    let count = |link: &mut dyn Channel, table: &str| -> Result<usize, WireError> {
        Ok(link.scalar(&format!("SELECT COUNT(*) FROM {table}"))?.parse().unwrap_or(usize::MAX))
    };
    let keys = spread_keys(pooled.placement, rows);
    let must_spread = keys >= KEYS_THAT_MUST_SPREAD;
    // Asking each shard costs more than the load itself.
    let counts = if must_spread || pooled.placement == Placement::Reference {
        cluster.on_each_shard(link, |link| count(link, &Identifier(name).to_string()))?
    } else {
        vec![count(link, &qualified(pooled.placement.keyspace(keyspaces), name))?]
    };
    let is_whole = match pooled.placement {
        Placement::Reference => counts.iter().all(|&count| count == rows.len()),
        Placement::Lookup { column, .. } => {
            let entries = count(link, &qualified(keyspaces.of_lookups(), &lookup_name(name)))?;
            counts.iter().sum::<usize>() == rows.len()
                && entries == rows.iter().filter(|row| !row[column].is_null()).count()
        }
        Placement::Keyed(_) | Placement::Unsharded => counts.iter().sum::<usize>() == rows.len(),
    };
    if !is_whole {
        return Err(SessionError::Failed(Failure::unsupported(
            "tables that Vitess loses rows of while it loads them",
        )));
    }
    if must_spread && counts.contains(&rows.len()) {
        return Err(SessionError::fatal(format!(
            "{keys} distinct keys all went to one shard of {}, so no sharding would be tested",
            keyspaces.sharded
        )));
    }
    Ok(())
}

/// How many distinct keys a vindex is to spread.
fn spread_keys(placement: Placement, rows: &[Row]) -> usize {
    let Some(column) = placement.spreading_column() else { return 0 };
    rows.iter().map(|row| row[column].key(Collation::Unicode)).collect::<HashSet<_>>().len()
}
