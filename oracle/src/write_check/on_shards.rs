//! Checks what a write has left on the bundled planner's shards, and makes its answer of that.

use std::collections::HashSet;

use shardiff_model::{
    Database, Failure, Layout, Outcome, Residence, Row, ShardViolation, Value, Vindex, VindexKind,
    row_literal,
};

use crate::ShardStore;
use crate::rows::{difference, shown};

/// A write that the bundled planner has run.
pub struct WriteCheck<'a> {
    database: &'a Database,
    /// The layout before it.
    layout: &'a Layout,
    table: usize,
}

impl<'a> WriteCheck<'a> {
    pub fn new(database: &'a Database, layout: &'a Layout, table: usize) -> Self {
        Self { database, layout, table }
    }

    /// The table's rows or the write's error, as long as the shards are in order. `lookup` is the
    /// table's lookup vindex as the planner now has it, if that has changed.
    pub fn answer(
        &self,
        store: &mut dyn ShardStore,
        outcome: Result<(), Failure>,
        lookup: Option<&Vindex>,
    ) -> Outcome {
        if let Err(failure @ (Failure::Crash(_) | Failure::Timeout | Failure::Infrastructure(_))) = outcome {
            return Err(failure);
        }
        let (tables, before) =
            (&self.database.dataset.schema.tables, self.layout.split(&self.database.dataset));
        for table in (0..tables.len()).filter(|&table| table != self.table || outcome.is_err()) {
            let now = store.contents(table)?;
            let is_changed = |&shard: &usize| {
                let [before, now] =
                    [&before[shard][table], &now[shard]].map(|rows| shown(&tables[table], rows.clone()));
                !difference(&before, &now, &[]).is_empty()
            };
            let Some(shard) = (0..now.len()).find(is_changed) else { continue };
            let what = format!("the rows of {} on shard {shard} have changed", tables[table].name);
            return Err(match outcome {
                Err(failure) => ShardViolation::PartialWrite.failure(format!("{what}, after {failure}")),
                Ok(()) => ShardViolation::OtherTableChanged.failure(what),
            });
        }
        outcome?;
        let mut shards = store.contents(self.table)?;
        let rows = match self.layout.tables[self.table] {
            Residence::Reference => {
                if let Some(shard) =
                    shards.iter().position(|copy| !difference(&shards[0], copy, &[]).is_empty())
                {
                    return Err(ShardViolation::UnequalCopies
                        .failure(format!("shards 0 and {shard} hold different rows")));
                }
                shards.swap_remove(0)
            }
            Residence::Unsharded => placed(shards, |_| 0)?,
            Residence::Sharded { column, vindex } => {
                let vindex = lookup.unwrap_or(&self.layout.vindexes[vindex]);
                if vindex.kind == VindexKind::Lookup {
                    check_lookup(vindex, shards.iter().flatten().map(|row| &row[column]).collect())?;
                }
                placed(shards, |row| vindex.shard_of(&row[column]))?
            }
        };
        Ok(shown(&tables[self.table], rows))
    }
}

fn placed(shards: Vec<Vec<Row>>, home: impl Fn(&Row) -> usize) -> Outcome {
    for (shard, rows) in shards.iter().enumerate() {
        if let Some(row) = rows.iter().find(|row| home(row) != shard) {
            let what =
                format!("{:.200} is on shard {shard}, and belongs on shard {}", row_literal(row), home(row));
            return Err(ShardViolation::MisplacedRow.failure(what));
        }
    }
    Ok(shards.concat())
}

fn check_lookup(lookup: &Vindex, held: Vec<&Value>) -> Result<(), Failure> {
    let (listed, known): (HashSet<&Value>, HashSet<&Value>) =
        (lookup.values.iter().collect(), held.iter().copied().collect());
    if let Some(value) = held.iter().find(|value| !listed.contains(*value)) {
        return Err(ShardViolation::IncompleteLookup.failure(format!("it lacks {value}, which a row has")));
    }
    match lookup.values.iter().find(|value| !known.contains(value)) {
        Some(value) => {
            Err(ShardViolation::StaleLookup.failure(format!("it lists {value}, which no row has")))
        }
        None => Ok(()),
    }
}
