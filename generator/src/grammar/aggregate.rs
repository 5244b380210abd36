//! Aggregate functions.

use shardiff_model::sql::AggregateFunction::{self, Avg, Count, Max, Min, Sum};
use shardiff_model::sql::{Arithmetic, Expr, Function, IsTest};

use super::Grammar;
use super::build::{aggregate, call, case, compute, count_rows, int, is};
use super::extended_types::settled;
use super::scope::{Field, Kind, Level, qualified};
use crate::Feature;

impl Grammar<'_> {
    /// A function that gives `kind`, and the kind of its argument; `None` for any.
    pub(super) fn aggregate_function(&mut self, kind: Kind) -> (AggregateFunction, Option<Kind>) {
        match (kind, self.dice.below(10)) {
            (Kind::Int, 0..4) => (Count, None),
            // Their sum would depend on the order of the rows.
            (Kind::Double, _) if !self.summary.round_doubles => (self.dice.of(&[Min, Max]), Some(kind)),
            (Kind::Double, 4 | 5) if self.summary.has(Kind::Float) => (Sum, Some(Kind::Float)),
            (Kind::Int | Kind::Decimal | Kind::Double, 4..6) => (Sum, Some(kind)),
            (Kind::Decimal, 0..4) if self.allows(&[Feature::Division]) => {
                (Avg, Some(self.dice.of(&[Kind::Int, Kind::Decimal])))
            }
            (Kind::Double, 0..2) if self.allows(&[Feature::Division]) => (Avg, Some(kind)),
            // A sum of strings is a double.
            (Kind::Double, 2) if self.allows(&[Feature::TextAsNumber]) => {
                (Sum, self.summary.string_kind().or(Some(kind)))
            }
            _ => (self.dice.of(&[Min, Max]), Some(kind)),
        }
    }

    pub(super) fn aggregate(&mut self, kind: Kind) -> Option<Expr> {
        let (function, argument) = self.aggregate_function(kind);
        let with_subquery = self.chance(Feature::InAggregate, 4) && self.may_nest();
        let aggregate = self.aggregate_of(function, argument, with_subquery)?;
        // How many digits of a bare average a server computes with depends on its plan.
        Some(if function == Avg && kind == Kind::Decimal {
            call(Function::Round, [aggregate, int(2)])
        } else {
            settled(aggregate, kind)
        })
    }

    /// An expression whose value over no rows is not that of its aggregate.
    pub(super) fn around_aggregate(&mut self, kind: Kind) -> Option<Expr> {
        let aggregate = self.aggregate(kind)?;
        Some(match self.dice.below(4) {
            0 | 1 if kind == Kind::Int => compute(aggregate, Arithmetic::Add, int(1)),
            2 if kind == Kind::Int => is(aggregate, IsTest::Null, self.dice.percent(50)),
            _ => call(Function::Coalesce, [aggregate, self.lone_constant(kind)]),
        })
    }

    /// Of any function and kind, for where it is only shown.
    pub(super) fn any_total(&mut self) -> Option<Expr> {
        let kind = self.any_kind();
        match self.dice.below(10) {
            0..3 => self.aggregate_of(Count, Some(kind), false),
            3 if self.allows(&[Feature::Division]) => self.average(),
            _ => self.aggregate(kind),
        }
    }

    /// A bare average, for where it is only shown, stored or compared.
    pub(super) fn average(&mut self) -> Option<Expr> {
        let kind =
            if self.summary.has(Kind::Decimal) && self.dice.percent(50) { Kind::Decimal } else { Kind::Int };
        // The favoured column is likely a key of the groups, and its average has no fraction.
        let has_keys = self.scope().grouped.as_ref().is_some_and(|keys| !keys.is_empty());
        let favoured = has_keys.then(|| std::mem::take(&mut self.focus.names));
        let average = self.aggregate_of(Avg, Some(kind), false);
        self.focus.names.extend(favoured.into_iter().flatten());
        average
    }

    /// The argument reads a column of this block or none at all, which keeps the aggregate in this block.
    pub(super) fn aggregate_of(
        &mut self,
        function: AggregateFunction,
        kind: Option<Kind>,
        with_subquery: bool,
    ) -> Option<Expr> {
        if !self.allows(&[Feature::Aggregate]) {
            return None;
        }
        if kind.is_none() && !with_subquery && self.dice.percent(50) {
            self.scope().aggregated = true;
            return Some(count_rows());
        }
        let scope = self.scope();
        let before = (scope.grouped.take(), scope.holds_aggregates, scope.subqueries);
        (scope.holds_aggregates, scope.subqueries) = (true, with_subquery);
        let distinct = self.chance(Feature::DistinctAggregate, self.focus.distinct_percent);
        let mut args: Vec<Expr> = self.argument(kind, with_subquery, distinct).into_iter().collect();
        if function == Count && distinct && !args.is_empty() && self.dice.percent(25) {
            args.extend(self.argument(None, false, false));
        }
        let scope = self.scope();
        (scope.grouped, scope.holds_aggregates, scope.subqueries) = before;
        scope.aggregated |= !args.is_empty();
        (!args.is_empty()).then_some(Expr::Aggregate { function, args, distinct })
    }

    fn argument(&mut self, kind: Option<Kind>, with_subquery: bool, distinct: bool) -> Option<Expr> {
        let (column, field) = self.column(Level::Own, |field| kind.is_none_or(|kind| kind == field.kind))?;
        // MySQL shows the greatest of computed FLOATs with 6 digits or with 17, by its plan.
        let cases = self.may_choose(field.kind) && field.kind != Kind::Float;
        Some(match (field.kind, self.dice.below(100)) {
            (Kind::Int, 0..60) if with_subquery => {
                compute(column, Arithmetic::Add, self.featured_value(Kind::Int))
            }
            _ if with_subquery && cases => case(self.featured_test(), column, None),
            (Kind::Int | Kind::Decimal, 0..12) => compute(
                column,
                self.dice.of(&[Arithmetic::Add, Arithmetic::Multiply]),
                self.operand(field.kind),
            ),
            (_, 12..17) if cases => call(Function::Coalesce, [column, self.value(field.kind)]),
            (_, 17..21) if cases => case(self.comparison(), column, None),
            // This makes equal values of different ones, on different shards.
            (Kind::Int, roll @ 24..64) if (distinct || roll < 30) && self.allows(&[Feature::Division]) => {
                compute(column, self.dice.of(&[Arithmetic::Modulo, Arithmetic::Quotient]), int(2))
            }
            (Kind::Int, 21..24) => self.lone_constant(Kind::Int),
            _ => column,
        })
    }

    /// An aggregate of an enclosing grouped block's columns alone, which belongs to that block.
    pub(super) fn outer_aggregate(&mut self, kind: Kind) -> Option<Expr> {
        let depth = self.enclosing().next().filter(|&depth| self.scopes[depth].grouped.is_some())?;
        if self.scopes[depth..].iter().any(|scope| scope.holds_aggregates)
            || !self.allows(&[Feature::Aggregate])
        {
            return None;
        }
        let fields: Vec<&Field> = self.scopes[depth]
            .fields()
            .filter(|field| field.kind == kind && !self.is_hidden(depth, field))
            .collect();
        let column = qualified(self.dice.pick(&fields)?);
        Some(self.any_aggregate(kind, column))
    }

    fn any_aggregate(&mut self, kind: Kind, column: Expr) -> Expr {
        let function = self.dice.of(if kind == Kind::Int { &[Sum, Count, Max] } else { &[Min, Max] });
        settled(aggregate(function, [column]), kind)
    }

    /// An aggregate of an outer column alone that stays in this block, since it stands in a
    /// subquery of a clause that takes none.
    pub(super) fn aggregate_of_outer_value(&mut self, kind: Kind) -> Option<Expr> {
        let depth = self
            .enclosing()
            .next()
            .filter(|&depth| self.scopes[depth].in_where && depth + 2 == self.scopes.len())?;
        let (_, field) = self.field(Level::Parent, |field| field.kind == kind)?;
        let column = self.reference(depth, &field);
        self.scope().aggregated = true;
        self.allows(&[Feature::Aggregate]).then(|| self.any_aggregate(kind, column))
    }
}
