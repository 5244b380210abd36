//! What a finding shows of Vitess: its plan, and where the rows are.

use shardiff_model::Row;
use shardiff_model::sql::Identifier;

use super::cluster::Cluster;
use super::placement::{Placement, qualified};
use super::pool::PooledTable;
use crate::channel::{Channel, WireError, unless_refused};
use crate::system::inspection::{Inspection, ShardStatement};

/// A report shows fewer.
const MAX_ROWS: usize = 5000;

pub(super) fn inspect(
    link: &mut dyn Channel,
    cluster: &Cluster,
    loaded: &[PooledTable],
    sql: Option<&str>,
) -> Result<Inspection, WireError> {
    let keyspaces = &cluster.keyspaces;
    let read = |link: &mut dyn Channel, is_unsharded: bool| -> Result<Vec<Vec<Row>>, WireError> {
        let mut tables = Vec::new();
        for pooled in loaded {
            let name = match is_unsharded {
                true => qualified(pooled.placement.keyspace(keyspaces), &pooled.table.name),
                false => Identifier(&pooled.table.name).to_string(),
            };
            let is_here = (pooled.placement == Placement::Unsharded) == is_unsharded;
            tables.push(if is_here {
                link.query(&format!("SELECT * FROM {name} LIMIT {MAX_ROWS}"), MAX_ROWS)?
            } else {
                Vec::new()
            });
        }
        Ok(tables)
    };
    let names = cluster.shards.iter().map(|shard| format!("shard {shard}"));
    let mut inspection = Inspection {
        shards: names.zip(cluster.on_each_shard(link, |link| read(link, false))?).collect(),
        ..Inspection::default()
    };
    if loaded.iter().any(|pooled| matches!(pooled.placement, Placement::Unsharded | Placement::Lookup { .. }))
        && keyspaces.unsharded.is_some()
    {
        inspection.shards.push(("unsharded".into(), read(link, true)?));
    }
    let beneath =
        cluster.on_shard(link, &cluster.shards[0], |link| link.scalar("SELECT @@innodb_version"))?;
    inspection.details = vec![
        link.scalar("SELECT @@version_comment")?,
        format!("{} shards on MySQL {beneath}", cluster.shards.len()),
    ];

    let Some(sql) = sql else { return Ok(inspection) };
    // What fails as a query mostly fails under VEXPLAIN too.
    let plan = unless_refused(link.query(&format!("VEXPLAIN PLAN {sql}"), 1))?;
    inspection.plan = plan.first().and_then(|row| row.first()).map(|plan| plan.plain());
    for row in unless_refused(link.query(&format!("VEXPLAIN QUERIES {sql}"), 100))? {
        if let [_, keyspace, shard, sql] = &row[..] {
            let own = cluster
                .shards
                .iter()
                .position(|own| *own == shard.plain() && keyspace.plain() == keyspaces.sharded);
            inspection
                .statements
                .push(ShardStatement { shard: own.unwrap_or(cluster.shards.len()), sql: sql.plain() });
        }
    }
    Ok(inspection)
}
