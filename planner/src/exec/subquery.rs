//! Evaluates subqueries.
//!
//! The batched methods run for all of an operator's rows before any is evaluated. An error that
//! they meet is kept like a value, and raised only when a row reads the subquery. It may still
//! belong to another row's binding, so [`Plan::execute`](crate::Plan::execute) checks it.

use std::rc::Rc;

use shardiff_model::{Collation, Row, Threshold, Value};

use super::row_set::RowSet;
use super::{Executor, Map, Relation};
use crate::Result;
use crate::ir::{Digest, Expr, Memo, Method, Subquery};

/// The answers that a subquery has given, by binding.
#[derive(Default)]
pub(super) struct Memory {
    answers: Map<Row, Result<Rc<RowSet>>>,
    rows: usize,
}

impl Memory {
    pub(super) fn recall(&self, binding: &Row) -> Option<&Result<Rc<RowSet>>> {
        self.answers.get(binding)
    }
}

/// The subquery's rows, as far as its test can tell, from the rows of its digest.
pub(super) fn expand(digest: &Digest, carried: Vec<Row>) -> Vec<Row> {
    let count = |value: &Value| if let Value::Int(count) = value { *count } else { 0 };
    match digest {
        Digest::Rows => carried,
        Digest::Counted { .. } => (carried.into_iter())
            .flat_map(|mut row| {
                let copies = row.pop().map_or(0, |rows| count(&rows).clamp(0, 2));
                std::iter::repeat_n(row, copies as usize)
            })
            .collect(),
        Digest::Extremes { .. } => (carried.iter())
            .flat_map(|row| {
                let (rows, known) = (count(&row[2]), count(&row[3]));
                let witnesses =
                    [(known > 0, &row[0]), (row[1] != row[0], &row[1]), (rows > known, &Value::Null)];
                witnesses.into_iter().filter(|(present, _)| *present).map(|(_, value)| vec![value.clone()])
            })
            .collect(),
    }
}

impl Executor<'_> {
    /// Runs the batched subqueries of `expr` for the rows that it is about to be evaluated on.
    pub(super) fn prepare(&mut self, expr: &Expr, relation: &Relation) -> Result<()> {
        let mut outcome = Ok(());
        expr.subqueries(&mut |subquery| {
            if outcome.is_ok() {
                outcome = self.prepare_subquery(subquery, relation);
            }
        });
        outcome
    }

    pub(super) fn prepare_subquery(&mut self, subquery: &Subquery, relation: &Relation) -> Result<()> {
        let (slot, table) = match &subquery.method {
            _ if relation.rows.is_empty() => return Ok(()),
            Method::Keyed(keyed) => {
                (keyed.slot, self.ahead_of_need(|executor| executor.build_keyed(subquery, keyed, relation)))
            }
            Method::Domain(domain) => (
                domain.slot,
                self.ahead_of_need(|executor| executor.build_domain(subquery, domain, relation)),
            ),
            Method::Inline | Method::Folded(_) | Method::PulledOut { .. } | Method::Nested(_) => {
                return Ok(());
            }
        };
        if let Err(failure) = &table
            && !failure.code().depends_on_rows()
        {
            return Err(failure.clone());
        }
        self.slots[slot.0].table = Some(table);
        Ok(())
    }

    pub(super) fn subquery(&mut self, subquery: &Subquery) -> Result<Value> {
        let left = self.eval_all(&subquery.left)?;
        let collations: Vec<Collation> = subquery.outputs[..left.len()]
            .iter()
            .map(|&output| self.columns[output].ty.collation())
            .collect();
        match &subquery.method {
            Method::Keyed(keyed) if !keyed.residual.is_empty() => {
                self.probe_with_residual(subquery, keyed, &left, &collations)
            }
            _ => {
                let scanned = self.thresholds.get(Threshold::ScannedRows);
                let outcome = self.rows_of(subquery)?.test(subquery.test, &left, &collations, scanned);
                self.needed_overflow = outcome.is_err() && self.eagerness == 0;
                outcome
            }
        }
    }

    /// Does work that no row has asked for yet.
    pub(super) fn ahead_of_need<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.eagerness += 1;
        let outcome = work(self);
        self.eagerness -= 1;
        outcome
    }

    /// The subquery's rows for the outer row in the registers.
    pub(super) fn rows_of(&mut self, subquery: &Subquery) -> Result<Rc<RowSet>> {
        match &subquery.method {
            Method::Inline => unreachable!("a merged subquery runs on a shard"),
            Method::Folded(rows) => Ok(Rc::new(RowSet::new(rows.clone()?))),
            Method::PulledOut { memo, .. } | Method::Nested(memo) => self.remembered(subquery, memo),
            Method::Keyed(keyed) => self.probe(subquery, keyed),
            Method::Domain(domain) => self.look_up_binding(domain),
        }
    }

    pub(super) fn binding(&self, columns: &[crate::ir::ColumnId]) -> Row {
        columns.iter().map(|column| self.registers[column.index()].clone()).collect()
    }

    fn remembered(&mut self, subquery: &Subquery, memo: &Memo) -> Result<Rc<RowSet>> {
        let binding = self.binding(&memo.binding);
        if let Some(answer) = self.slots[memo.slot.0].memo.recall(&binding) {
            return answer.clone();
        }
        let answer = self.fetch(subquery).map(|rows| Rc::new(RowSet::new(rows)));
        let memory = &mut self.slots[memo.slot.0].memo;
        if memory.rows > self.limits.rows {
            *memory = Memory::default();
        }
        memory.rows += 1 + answer.as_ref().map_or(0, |set| set.rows.len());
        memory.answers.insert(binding, answer.clone());
        answer
    }

    pub(super) fn fetch(&mut self, subquery: &Subquery) -> Result<Vec<Row>> {
        Ok(expand(&subquery.digest, self.run(&subquery.body)?.into_rows_of(&subquery.carried())))
    }
}
