//! Window functions.

use std::ops::Range;

use shardiff_model::sql::{Frame, WindowFunction};
use shardiff_model::{Row, Type, Value};

use super::aggregate::Accumulator;
use super::{Executor, Relation, pick};
use crate::ir::{Accumulate, Node, SortKey, WindowCall};
use crate::{Result, eval};

const DEFAULT_FRAME: Frame = Frame { rows: false, start: None, end: Some(0) };

/// Where a row stands in its partition.
struct Standing {
    index: usize,
    /// The rows that tie with it, itself included.
    peers: Range<usize>,
    dense_rank: usize,
    size: usize,
}

impl Standing {
    fn frame(&self, frame: Frame) -> Range<usize> {
        let shifted = |offset: i64| (self.index as i64 + offset).clamp(0, self.size as i64) as usize;
        let start =
            frame.start.map_or(0, |offset| if frame.rows { shifted(offset) } else { self.peers.start });
        let end = frame
            .end
            .map_or(self.size, |offset| if frame.rows { shifted(offset + 1) } else { self.peers.end });
        start..end.max(start)
    }

    /// The first tiles take one row more, when the rows do not divide evenly.
    fn tile(&self, tiles: usize) -> usize {
        let (small, larger) = (self.size / tiles, self.size % tiles);
        match self.index.checked_sub(larger * (small + 1)) {
            None => self.index / (small + 1) + 1,
            Some(rest) => larger + rest / small + 1,
        }
    }
}

impl Executor<'_> {
    pub(super) fn window(&mut self, input: &Node, call: &WindowCall) -> Result<Relation> {
        let mut relation = self.run(input)?;
        let partition: Vec<SortKey> =
            call.partition.iter().map(|&column| SortKey { column, descending: false }).collect();
        self.sort(&mut relation, &[&partition[..], &call.order].concat());
        let (by_partition, by_order) =
            (self.comparator(&relation, &partition), self.comparator(&relation, &call.order));
        let (arg, ty) = (relation.positions(call.arg.as_slice()), self.columns[call.output].ty);

        let mut results = Vec::new();
        for rows in relation.rows.chunk_by(|a, b| by_partition(a, b).is_eq()) {
            let mut running = Running::default();
            let mut start = 0;
            for (tied, dense_rank) in rows.chunk_by(|a, b| by_order(a, b).is_eq()).zip(1..) {
                self.check_clock()?;
                let peers = start..start + tied.len();
                start = peers.end;
                for index in peers.clone() {
                    let standing = Standing { index, peers: peers.clone(), dense_rank, size: rows.len() };
                    let count = |count: usize| Value::Int(count as i64);
                    results.push(match call.function {
                        WindowFunction::RowNumber => count(index + 1),
                        WindowFunction::Rank => count(peers.start + 1),
                        WindowFunction::DenseRank => count(standing.dense_rank),
                        WindowFunction::PercentRank => {
                            Value::Double(peers.start as f64 / (rows.len() - 1).max(1) as f64)
                        }
                        WindowFunction::CumeDist => Value::Double(peers.end as f64 / rows.len() as f64),
                        WindowFunction::Ntile(tiles) => count(standing.tile(tiles as usize)),
                        WindowFunction::Aggregate(function) => {
                            let frame = standing.frame(call.frame.unwrap_or(DEFAULT_FRAME));
                            running.over(rows, frame, &arg, Accumulate::Sql(function), ty)
                        }
                    });
                }
            }
        }
        for (row, result) in relation.rows.iter_mut().zip(results) {
            row.push(result);
        }
        relation.columns.push(call.output);
        Ok(relation)
    }
}

/// An aggregate over a frame, which starts again only when the frame loses a row.
#[derive(Default)]
struct Running {
    accumulator: Accumulator,
    covered: Range<usize>,
}

impl Running {
    fn over(
        &mut self,
        rows: &[Row],
        frame: Range<usize>,
        arg: &[usize],
        function: Accumulate,
        ty: Type,
    ) -> Value {
        if frame.start != self.covered.start {
            *self = Self { accumulator: Accumulator::default(), covered: frame.start..frame.start };
        }
        rows[self.covered.end..frame.end]
            .iter()
            .for_each(|row| self.accumulator.add(function, &pick(row, arg), ty));
        self.covered = frame;
        match (self.accumulator.result(function, ty), ty) {
            (result @ Value::Decimal(_), Type::Decimal(scale)) => eval::round_to(&result, scale),
            (result, _) => result,
        }
    }
}
