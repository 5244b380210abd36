//! The keyspaces behind a vtgate, and reaching their shards one at a time.

use std::time::{Duration, Instant};

use shardiff_model::sql::Identifier;

use super::placement::{Keyspaces, qualified};
use crate::channel::{Channel, SessionError, WireError};

/// vtgate takes news of tables from a queue, once a second.
const TRACKING_PATIENCE: Duration = Duration::from_secs(60);
const TRACKING_POLL: Duration = Duration::from_millis(60);

pub(super) fn select(target: &str) -> String {
    format!("USE {}", Identifier(target))
}

/// In the order of their ranges.
pub(super) fn shards_of(link: &mut dyn Channel, keyspace: &str) -> Result<Vec<String>, WireError> {
    let all = link.column("SHOW VITESS_SHARDS")?;
    let own = all.iter().filter_map(|shard| shard.split_once('/')).filter(|(own, _)| *own == keyspace);
    let mut shards: Vec<String> = own.map(|(_, shard)| shard.into()).collect();
    shards.sort();
    Ok(shards)
}

pub(super) struct Cluster {
    pub(super) keyspaces: Keyspaces,
    /// Of the sharded keyspace.
    pub(super) shards: Vec<String>,
}

impl Cluster {
    /// vtgate plans nothing for a session that has selected a shard, and passes its statements on.
    pub(super) fn on_shard<T, E: From<WireError>>(
        &self,
        link: &mut dyn Channel,
        shard: &str,
        work: impl FnOnce(&mut dyn Channel) -> Result<T, E>,
    ) -> Result<T, E> {
        link.execute(&select(&format!("{}:{shard}", self.keyspaces.sharded)))?;
        let outcome = work(link);
        let back = link.execute(&select(&self.keyspaces.sharded));
        let value = outcome?;
        back?;
        Ok(value)
    }

    pub(super) fn on_each_shard<T>(
        &self,
        link: &mut dyn Channel,
        mut work: impl FnMut(&mut dyn Channel) -> Result<T, WireError>,
    ) -> Result<Vec<T>, WireError> {
        let mut on = |shard: &String| {
            link.execute(&select(&format!("{}:{shard}", self.keyspaces.sharded)))?;
            work(link)
        };
        let outcome: Result<Vec<T>, WireError> = self.shards.iter().map(&mut on).collect();
        let back = link.execute(&select(&self.keyspaces.sharded));
        outcome.and_then(|values| back.map(|()| values))
    }

    /// Until vtgate knows a table's columns it plans otherwise, and fails on valid queries. It
    /// cannot join `*` of such a table with a table elsewhere, which is how that shows.
    pub(super) fn await_tracking(
        &self,
        link: &mut dyn Channel,
        keyspace: &str,
        table: &str,
    ) -> Result<(), SessionError> {
        let probe = format!(
            "VEXPLAIN PLAN SELECT x.* FROM {} x, information_schema.schemata y",
            qualified(keyspace, table)
        );
        let deadline = Instant::now() + TRACKING_PATIENCE;
        loop {
            match link.execute(&probe) {
                Err(WireError::Refused(_)) if Instant::now() < deadline => std::thread::sleep(TRACKING_POLL),
                Err(WireError::Refused(error)) => {
                    let what =
                        "to plan a query on a new table for a minute; vtgate needs its schema tracking on"
                            .into();
                    return Err(SessionError::Denied { what, error });
                }
                other => return Ok(other?),
            }
        }
    }
}
