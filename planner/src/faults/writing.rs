//! Lets a fault run a write wrongly: as another statement, more than once, or with other changes.

use shardiff_model::sql::Write;
use shardiff_model::{Change, Layout, Residence, Row, Schema};

use super::{Damage, Fault};
use crate::write::Writer;
use crate::{Limits, Planner, Request, Result, Shards, Written};

/// Edits the changes on their way to the shards.
pub(super) type Tamper<'a> = &'a mut dyn FnMut(&mut Vec<Change>);

struct Tampering<'a>(&'a mut dyn Shards, Tamper<'a>);

impl Shards for Tampering<'_> {
    fn run(&mut self, requests: &[Request], limits: Limits) -> Result<Vec<Vec<Row>>> {
        self.0.run(requests, limits)
    }

    fn change(&mut self, changes: &[Change]) -> Result<()> {
        let mut changes = changes.to_vec();
        self.1(&mut changes);
        self.0.change(&changes)
    }
}

pub(super) struct Writing<'a> {
    writer: Writer<'a>,
    /// All the faults but the one that has it.
    others: Vec<Fault>,
}

pub(crate) fn run_write(writer: Writer) -> Written {
    let faults = writer.plan.planner.faults;
    let first = faults
        .iter()
        .find_map(|fault| if let Damage::Write(run) = fault.damage { Some((fault, run)) } else { None });
    let Some((first, run)) = first else { return writer.run() };
    let others = faults.iter().filter(|fault| *fault != first).copied().collect();
    run(&mut Writing { writer, others })
}

impl<'a> Writing<'a> {
    pub(super) fn write(&self) -> &'a Write {
        self.writer.write
    }

    pub(super) fn schema(&self) -> &'a Schema {
        self.writer.plan.planner.schema
    }

    pub(super) fn layout(&self) -> &'a Layout {
        &self.writer.plan.planner.layout
    }

    pub(super) fn table(&self) -> usize {
        self.writer.target.table
    }

    pub(super) fn residence(&self) -> Residence {
        self.layout().tables[self.table()]
    }

    pub(super) fn run(&mut self, tamper: Tamper) -> Written {
        self.run_as(self.write().clone(), self.schema(), tamper)
    }

    pub(super) fn run_as(&mut self, write: Write, schema: &Schema, tamper: Tamper) -> Written {
        let Writer { plan, shards, limits, traffic, .. } = &mut self.writer;
        // The text has been misread once already.
        let others: Vec<Fault> = self
            .others
            .iter()
            .filter(|fault| !matches!(fault.damage, Damage::Text(_) | Damage::WriteText(_)))
            .copied()
            .collect();
        let planner = Planner { faults: &others, ..Planner::new(schema, &plan.planner.layout) }
            .with_thresholds(plan.planner.thresholds);
        match planner.prepare_write(write) {
            Ok(prepared) => {
                let written = planner.plan(&prepared, plan.forced).write(
                    &mut Tampering(*shards, tamper),
                    *limits,
                    traffic,
                );
                written.expect("it was prepared as a write")
            }
            Err(failure) => failure.into(),
        }
    }
}
