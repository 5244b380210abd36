//! Sends each changed row to its shards, and keeps a lookup vindex true.

use itertools::Itertools;
use shardiff_model::{Change, Residence, Row, Value, Vindex, VindexKind};

use super::Writer;
use super::keys::Effect;
use crate::{Result, Sent};

impl Writer<'_> {
    /// Gives the table's lookup vindex as it then stands, if it has one.
    pub(super) fn place(&mut self, Effect { removed, added }: Effect) -> Result<Option<Vindex>> {
        let (layout, table) = (&self.plan.planner.layout, self.target.table);
        let residence = layout.tables[table];
        let mut keyed = match residence {
            Residence::Sharded { column, vindex } => Some((column, layout.vindexes[vindex].clone())),
            Residence::Unsharded | Residence::Reference => None,
        };
        if let Some((column, vindex)) = &mut keyed {
            for row in &added {
                vindex.enter(&row[*column]);
            }
        }
        let holders = |row: &Row| match &keyed {
            Some((column, vindex)) => {
                let shard = vindex.shard_of(&row[*column]);
                shard..shard + 1
            }
            None if residence == Residence::Reference => 0..layout.shards,
            None => 0..1,
        };
        let mut changes: Vec<Change> = (0..layout.shards).map(|shard| Change::new(shard, table)).collect();
        for row in &removed {
            for shard in holders(row) {
                changes[shard].removed.push(row.clone());
            }
        }
        for row in &added {
            for shard in holders(row) {
                changes[shard].added.push(row.clone());
            }
        }
        changes.retain(|change| !change.removed.is_empty() || !change.added.is_empty());
        self.send(&changes)?;

        let Some((column, mut lookup)) = keyed.filter(|(_, vindex)| vindex.kind == VindexKind::Lookup) else {
            return Ok(None);
        };
        // A value stays for as long as any row has it.
        let left: Vec<Value> = removed.iter().map(|row| row[column].clone()).unique().collect();
        if !left.is_empty() {
            let rest = self.rows_with(&[(column, left.clone())])?;
            lookup
                .values
                .retain(|value| !left.contains(value) || rest.iter().any(|row| row[column] == *value));
        }
        Ok(Some(lookup))
    }

    fn send(&mut self, changes: &[Change]) -> Result<()> {
        let table = &self.plan.planner.schema.tables[self.target.table];
        for change in changes {
            self.traffic.statements += change.removed.len() + usize::from(!change.added.is_empty());
            self.traffic.rows_shipped += change.removed.len() + change.added.len();
            if let Some(log) = &mut self.traffic.log {
                let sent = |sql| Sent { route: 0, shard: change.shard, sql, rows: Some(0) };
                log.extend(change.statements(table).into_iter().map(sent));
            }
        }
        self.shards.change(changes)
    }
}
