//! Hash aggregation.

use shardiff_model::sql::AggregateFunction::{Avg, Count, Max, Min, Sum};
use shardiff_model::{Row, Type, Value, ValueKey};

use super::{Executor, Map, Relation, pick};
use crate::ir::{Accumulate, AggregateCall, ColumnId, Node};
use crate::{Result, eval};

#[derive(Default)]
pub(super) struct Accumulator {
    count: i64,
    sum: eval::Sum,
    best: Value,
    seen: foldhash::HashSet<Vec<ValueKey>>,
}

impl Accumulator {
    /// `ty` is the type of the result.
    pub(super) fn add(&mut self, function: Accumulate, args: &[Value], ty: Type) {
        if args.iter().any(Value::is_null) {
            return;
        }
        self.count += 1;
        match function {
            Accumulate::Sql(Count) => {}
            Accumulate::Sql(Sum | Avg) | Accumulate::Total => self.sum.add(&args[0]),
            Accumulate::Sql(function @ (Min | Max)) => {
                let order = args[0].compare(&self.best, ty.collation());
                if self.count == 1 || if function == Min { order.is_lt() } else { order.is_gt() } {
                    self.best = args[0].clone();
                }
            }
        }
    }

    pub(super) fn result(&self, function: Accumulate, ty: Type) -> Value {
        match function {
            Accumulate::Sql(Count) => Value::Int(self.count),
            Accumulate::Total => self.sum.total(),
            _ if self.count == 0 => Value::Null,
            Accumulate::Sql(Sum) => self.sum.total(),
            Accumulate::Sql(Avg) => eval::average(&self.sum.total(), self.count, ty),
            Accumulate::Sql(Min | Max) => self.best.clone(),
        }
    }
}

impl Executor<'_> {
    pub(super) fn aggregate(
        &mut self,
        input: &Node,
        keys: &[ColumnId],
        calls: &[AggregateCall],
    ) -> Result<Relation> {
        let input = self.run(input)?;
        calls.iter().flat_map(|call| &call.args).try_for_each(|arg| self.prepare(arg, &input))?;
        let (key_of, positions) = (self.keyer(&input, keys), input.positions(keys));
        let fresh = |key: Row| (key, calls.iter().map(|_| Accumulator::default()).collect::<Vec<_>>());
        let mut index = Map::default();
        let mut groups = Vec::new();
        for row in &input.rows {
            self.load(&input.columns, row)?;
            let group = *index.entry(key_of(row)).or_insert_with(|| {
                groups.push(fresh(pick(row, &positions)));
                groups.len() - 1
            });
            for (call, accumulator) in calls.iter().zip(&mut groups[group].1) {
                let args = self.eval_all(&call.args)?;
                let key = || {
                    args.iter()
                        .zip(&call.args)
                        .map(|(value, arg)| value.key(arg.ty(self.columns).collation()))
                        .collect()
                };
                if !call.distinct || accumulator.seen.insert(key()) {
                    accumulator.add(call.function, &args, self.columns[call.output].ty);
                }
            }
        }
        if keys.is_empty() && groups.is_empty() {
            groups.push(fresh(Vec::new()));
        }
        let finish = |(mut row, accumulators): (Row, Vec<Accumulator>)| {
            row.extend(
                calls
                    .iter()
                    .zip(accumulators)
                    .map(|(call, done)| done.result(call.function, self.columns[call.output].ty)),
            );
            row
        };
        let columns = keys.iter().copied().chain(calls.iter().map(|call| call.output)).collect();
        Ok(Relation { columns, rows: groups.into_iter().map(finish).collect() })
    }
}
