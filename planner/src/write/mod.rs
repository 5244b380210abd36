//! Runs a write across shards.
//!
//! ```text
//! UPDATE t SET k = (SELECT MAX(k) FROM u) WHERE a = 1      t is sharded by k
//!
//! read     each row of t with a = 1, and the MAX            as any query is planned and run
//! check    the new values, and the unique keys of all shards
//! change   shard 0: DELETE …     shard 2: INSERT …          the row has moved
//! ```
//!
//! No shard is changed before all is read and checked. So a subquery sees the rows as they were,
//! and a write that fails leaves every shard as it was.

mod edits;
mod keys;
mod placing;

use shardiff_model::sql::{Action, OnRepeat, Write};
use shardiff_model::{Failure, Row, Value, Vindex};

use crate::bind::{self, Target};
use crate::{Limits, Plan, Planner, Result, Shards, Traffic};

/// What came of a write.
#[derive(Debug)]
#[non_exhaustive]
pub struct Written {
    pub outcome: std::result::Result<(), Failure>,
    /// The table's lookup vindex as it now stands, if the write has had to look at it. The caller
    /// keeps the layout, and puts it there.
    pub lookup: Option<Vindex>,
}

impl From<Failure> for Written {
    fn from(failure: Failure) -> Self {
        Self { outcome: Err(failure), lookup: None }
    }
}

pub(crate) struct Writer<'a> {
    pub(crate) plan: &'a Plan<'a>,
    pub(crate) write: &'a Write,
    pub(crate) target: &'a Target,
    pub(crate) shards: &'a mut dyn Shards,
    pub(crate) limits: Limits,
    pub(crate) traffic: &'a mut Traffic,
}

impl Writer<'_> {
    pub(crate) fn run(mut self) -> Written {
        let outcome = self.plan.read(self.shards, self.limits, self.traffic).and_then(|rows| {
            let edits = self.edits(rows)?;
            let effect = self.check_keys(edits)?;
            self.place(effect)
        });
        outcome.map_or_else(Written::from, |lookup| Written { outcome: Ok(()), lookup })
    }

    fn table(&self) -> &shardiff_model::Table {
        &self.plan.planner.schema.tables[self.target.table]
    }

    fn on_repeat(&self) -> OnRepeat {
        if let Action::Insert { on_repeat, .. } = self.write.action { on_repeat } else { OnRepeat::Fail }
    }

    /// The table's rows that have, in any of these columns, one of its values. With none, all rows.
    fn rows_with(&mut self, wanted: &[(usize, Vec<Value>)]) -> Result<Vec<Row>> {
        let Planner { schema, layout, thresholds, .. } = self.plan.planner;
        let planner = Planner::new(schema, layout).with_thresholds(*thresholds);
        let prepared =
            planner.normalised(bind::bind_rows_with(schema, self.target.table, wanted)?, None, true)?;
        let logged = self.traffic.log.as_ref().map_or(0, Vec::len);
        let rows = planner.plan(&prepared, None).read(self.shards, self.limits, self.traffic);
        for sent in self.traffic.log.iter_mut().flatten().skip(logged) {
            sent.route = 0;
        }
        rows
    }
}
