//! Splits an aggregate whose groups span shards into a partial one there and a final one here.
//!
//! ```text
//! SELECT k, AVG(x), COUNT(DISTINCT y) FROM a GROUP BY k
//! shards:  SELECT k, y, SUM(x) s, COUNT(x) n FROM a GROUP BY k, y
//! gateway: k, SUM(s) / SUM(n), COUNT(DISTINCT y) by k
//! ```
//!
//! The same value can be on several shards, so the argument of a DISTINCT aggregate becomes a key
//! of the partial one.

use shardiff_model::Type;
use shardiff_model::sql::AggregateFunction::{self, Avg, Count, Max, Min, Sum};

use super::Distributor;
use crate::ir::{Accumulate, AggregateCall, ColumnId, ColumnSet, Expr, Node, Op};

#[derive(Default)]
struct Halves {
    /// Computed on the shard before grouping.
    computed: Vec<(ColumnId, Expr)>,
    extra_keys: Vec<ColumnId>,
    partial: Vec<AggregateCall>,
    last: Vec<AggregateCall>,
    averages: Vec<(ColumnId, Expr)>,
}

impl Distributor<'_> {
    pub(super) fn split_aggregate(
        &mut self,
        mut input: Node,
        keys: Vec<ColumnId>,
        mut calls: Vec<AggregateCall>,
        needed: &ColumnSet,
    ) -> Node {
        let args = calls.iter_mut().flat_map(|call| &mut call.args);
        let Some(placement) =
            self.on_shards(&mut input).and_then(|placement| self.placer().admit_all(placement, args, false))
        else {
            return self.at_gateway(input.aggregate(keys, calls), needed);
        };
        let mut halves = Halves::default();
        calls.into_iter().for_each(|call| self.halve(call, &mut halves));
        let partial = input
            .map(halves.computed)
            .aggregate(keys.iter().copied().chain(halves.extra_keys).collect(), halves.partial);
        let shipped = partial.outputs();
        self.route(partial, placement.reach, &shipped).aggregate(keys, halves.last).map(halves.averages)
    }

    fn halve(&mut self, mut call: AggregateCall, halves: &mut Halves) {
        match call.function {
            function if call.distinct && !matches!(function, Accumulate::Sql(Min | Max)) => {
                for arg in &mut call.args {
                    let column = arg.as_column().unwrap_or_else(|| {
                        let column = self.columns.add_for("arg", arg);
                        halves.computed.push((column, std::mem::replace(arg, Expr::Column(column))));
                        column
                    });
                    halves.extra_keys.push(column);
                }
                halves.last.push(call);
            }
            Accumulate::Sql(Avg) => {
                let ty = self.columns[call.output].ty;
                let summed = if ty == Type::Double {
                    ty
                } else {
                    Type::Decimal(call.args[0].ty(&self.columns).scale())
                };
                let (sum, count) = (self.columns.add("sum", summed), self.columns.add("count", Type::Int));
                self.stage(sum, Sum, call.args.clone(), halves);
                self.stage(count, Count, call.args, halves);
                let args = vec![Expr::Column(sum), Expr::Column(count)];
                halves.averages.push((call.output, Expr::Call { op: Op::Average, args, ty }));
            }
            Accumulate::Sql(function) => self.stage(call.output, function, call.args, halves),
            Accumulate::Total => self.stage(call.output, Sum, call.args, halves),
        }
    }

    fn stage(&mut self, output: ColumnId, function: AggregateFunction, args: Vec<Expr>, halves: &mut Halves) {
        let part = self.columns.add_like(output);
        halves.partial.push(AggregateCall::new(part, function, args));
        let function = if function == Count { Accumulate::Total } else { Accumulate::Sql(function) };
        halves.last.push(AggregateCall { output, function, args: vec![Expr::Column(part)], distinct: false });
    }
}
