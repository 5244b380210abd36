//! Binds aggregate and window functions.

use shardiff_model::sql::{self, AggregateFunction, WindowFunction};
use shardiff_model::{Code, Type};

use super::expr::{DIVISION_DIGITS, MAX_SCALE};
use super::scope::Clause;
use super::{Binder, Typed, reject};
use crate::Result;
use crate::ir::{AggregateCall, ColumnId, Expr, Signedness, SortKey, TypeDetail, WindowCall};

impl<'a> Binder<'a> {
    /// An aggregate belongs to the innermost block whose columns it reads, if aggregates may stand
    /// where that block now is. Failing that, it belongs to the next block inward where they may.
    pub(super) fn aggregate(
        &mut self,
        function: AggregateFunction,
        args: &'a [sql::Expr],
        distinct: bool,
    ) -> Result<Typed> {
        let was_inside = std::mem::replace(&mut self.scope().in_aggregate, true);
        let args = self.exprs(args)?;
        self.scope().in_aggregate = was_inside;
        let (args, output) = self.aggregate_output(function, args);
        let args: Vec<Expr> = args.into_iter().map(|arg| arg.expr).collect();

        let free = Expr::free_in_all(&args);
        let innermost =
            self.scopes.iter().rposition(|scope| scope.own.meets(&free)).unwrap_or(self.scopes.len() - 1);
        // No aggregate reaches out of a derived table.
        let floor =
            self.scopes.iter().rposition(|scope| scope.clause == Clause::From).map_or(0, |from| from + 1);
        let owner =
            self.scopes.iter_mut().skip(innermost.max(floor)).find(|scope| scope.clause.follows_grouping());
        let Some(owner) =
            owner.filter(|owner| !owner.in_aggregate && !args.iter().any(|arg| owner.has_aggregate(arg)))
        else {
            return match self.scope().clause {
                Clause::GroupBy => {
                    reject(Code::CANNOT_GROUP, format!("Can't group on '{}'", function.name()))
                }
                _ => reject(Code::MISPLACED_AGGREGATE, "Invalid use of group function"),
            };
        };
        let mut call = AggregateCall { distinct, ..AggregateCall::new(output, function, args) };
        let same = |other: &&AggregateCall| {
            (other.function, other.distinct, &other.args) == (call.function, distinct, &call.args)
        };
        match owner.aggregates.iter().find(same) {
            Some(earlier) => call.output = earlier.output,
            None => {
                owner.own.insert(output);
                owner.aggregates.push(call.clone());
            }
        }
        Ok(self.column(call.output))
    }

    fn aggregate_output(&mut self, function: AggregateFunction, args: Vec<Typed>) -> (Vec<Typed>, ColumnId) {
        use AggregateFunction::*;
        let convert = |arg: Typed| match (function, arg.detail) {
            (Sum | Avg, _) => self.rounded(self.number(arg)),
            // The least of an ENUM is the least string. Given the column, MySQL may go by its index instead.
            (Min | Max, TypeDetail::Enum { .. }) => {
                let ty = self.ty(&arg);
                let expr = super::build::call(sql::Function::Concat, vec![arg.expr], ty);
                Typed { expr, detail: TypeDetail::Plain, ..arg }
            }
            _ => self.rounded(arg),
        };
        let args: Vec<Typed> = args.into_iter().map(convert).collect();
        let name = function.name().to_ascii_lowercase();
        let output = match (function, args.first().map(|arg| (arg, self.ty(arg)))) {
            (Count, _) | (_, None) => self.columns.add(name, Type::Int),
            (Min | Max, Some((arg, _))) => self.define(&name, arg),
            (Sum | Avg, Some((_, Type::Double))) => self.columns.add(name, Type::Double),
            (Sum, Some((_, ty))) => self.columns.add(name, Type::Decimal(ty.scale())),
            (Avg, Some((_, ty))) => {
                let column =
                    self.columns.add(name, Type::Decimal((ty.scale() + DIVISION_DIGITS).min(MAX_SCALE)));
                self.columns[column].hidden_digits = true;
                column
            }
        };
        (args, output)
    }

    pub(super) fn window(&mut self, window: &'a sql::Window) -> Result<Typed> {
        let scope = self.scope();
        if !matches!(scope.clause, Clause::Select | Clause::OrderBy) || scope.in_aggregate || scope.in_window
        {
            let name = window.function.name().to_ascii_lowercase();
            return reject(
                Code::MISPLACED_WINDOW,
                format!("You cannot use the window function '{name}' in this context."),
            );
        }
        scope.in_window = true;
        let args = self.exprs(&window.args)?;
        let partition = self.exprs(&window.partition_by)?;
        let order = self.exprs(window.order_by.iter().map(|key| &key.expr))?;
        let order = order.into_iter().map(|key| self.ranked(key)).collect();
        let name = window.function.name().to_ascii_lowercase();
        let (args, output) = match window.function {
            WindowFunction::Aggregate(function) => self.aggregate_output(function, args),
            WindowFunction::PercentRank | WindowFunction::CumeDist => {
                (args, self.columns.add(name, Type::Double))
            }
            _ => {
                let number = self.columns.add(name, Type::Int);
                self.columns[number].signedness = Signedness::Wide;
                (args, number)
            }
        };
        self.columns[output].hidden_digits = false;

        let mut inputs = std::mem::take(&mut self.scope().window_inputs);
        let mut hold = |values: Vec<Typed>| {
            values.into_iter().map(|value| self.hold("input", value, &mut inputs)).collect::<Vec<_>>()
        };
        let (arg, partition, order) = (hold(args).pop(), hold(partition), hold(order));
        let order = order
            .into_iter()
            .zip(&window.order_by)
            .map(|(column, key)| SortKey { column, descending: key.descending })
            .collect();
        let scope = self.scope();
        scope.windows.push(WindowCall {
            output,
            function: window.function,
            arg,
            partition,
            order,
            frame: window.frame,
        });
        scope.window_inputs = inputs;
        scope.in_window = false;
        Ok(self.column(output))
    }
}
