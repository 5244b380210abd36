//! Window functions.

use shardiff_model::sql::{
    AggregateFunction, Arithmetic, Comparison, Expr, Frame, Function, Window, WindowFunction,
};

use super::Grammar;
use super::build::{call, compare, compute, int, is, order_key};
use super::scope::{Field, Kind, Level, qualified};
use crate::Feature;

impl Grammar<'_> {
    pub(super) fn window(&mut self, kind: Kind) -> Option<Expr> {
        let partition_by =
            (0..self.dice.of(&[0, 0, 0, 1, 1, 1, 1, 2])).filter_map(|_| self.window_key()).collect();
        let mut keys: Vec<Expr> =
            (0..self.dice.of(&[0, 0, 1, 1, 1, 2])).filter_map(|_| self.window_key()).collect();
        // Only a key of the one table tells all rows apart, as numbering and ROWS frames need.
        let wants_total = self.scope().sources.len() == 1 && self.dice.percent(55);
        let total = wants_total.then(|| self.key_column(|field| field.unique)).flatten();
        let is_total = total.is_some();
        keys.extend(total.map(|(column, _)| column));
        let order_by = keys.into_iter().map(|key| order_key(key, self.dice.percent(40))).collect();
        let mut window =
            Window { function: WindowFunction::Rank, args: Vec::new(), partition_by, order_by, frame: None };

        let share = self.dice.of(&[WindowFunction::PercentRank, WindowFunction::CumeDist]);
        let of = |function, window: Window| Expr::Window(Box::new(Window { function, ..window }));
        match (kind, self.dice.below(100)) {
            (Kind::Double, 0..50) => return Some(of(share, window)),
            // These are doubles, so here they are only compared, with bounds that a double holds exactly.
            (Kind::Int, 0..12) => {
                return Some(compare(
                    compute(of(share, window), Arithmetic::Multiply, int(4)),
                    Comparison::Gt,
                    int(self.dice.between(1, 3)),
                ));
            }
            (Kind::Int, 12..25) if is_total => {
                return Some(of(WindowFunction::Ntile(self.dice.of(&[1, 2, 3, 3, 4, 5])), window));
            }
            (Kind::Int, 25..38) if is_total => return Some(of(WindowFunction::RowNumber, window)),
            (Kind::Int, 25..48) => {
                return Some(of(self.dice.of(&[WindowFunction::Rank, WindowFunction::DenseRank]), window));
            }
            _ => {}
        }
        let (function, argument) = self.aggregate_function(kind);
        if argument.is_some() || self.dice.percent(50) {
            let grouped = self.scope().grouped.is_some();
            let column = self
                .column(Level::Own, |field| argument.is_none_or(|kind| kind == field.kind))
                .map(|(column, _)| column);
            window.args.push(if grouped && column.is_none() { self.aggregate(argument?)? } else { column? });
        }
        window.frame = self.frame(is_total);
        let window = of(WindowFunction::Aggregate(function), window);
        let is_average = function == AggregateFunction::Avg && kind == Kind::Decimal;
        Some(if is_average && self.dice.percent(60) {
            call(Function::Round, [window, int(2)])
        } else {
            super::extended_types::settled(window, kind)
        })
    }

    /// A bare name would be looked for among the select items first.
    fn key_column(&mut self, wanted: fn(&Field) -> bool) -> Option<(Expr, Field)> {
        let (_, field) = self.field(Level::Own, wanted)?;
        Some((qualified(&field), field))
    }

    fn window_key(&mut self) -> Option<Expr> {
        if self.scope().grouped.is_some() && self.dice.percent(40) {
            // MySQL refuses an outer reference here, with error 6432.
            let strays = std::mem::take(&mut self.scope().strays);
            let count = self.aggregate_of(AggregateFunction::Count, None, false);
            self.scope().strays = strays;
            return count;
        }
        let (column, field) = self.key_column(|_| true)?;
        Some(match self.dice.below(12) {
            0 => is(column, shardiff_model::sql::IsTest::Null, false),
            1 if field.kind == Kind::Int && self.allows(&[Feature::Division]) => {
                compute(column, Arithmetic::Modulo, int(2))
            }
            _ => column,
        })
    }

    /// A frame that counts rows has one answer only under a total order.
    fn frame(&mut self, is_total: bool) -> Option<Frame> {
        let rows = is_total && self.dice.percent(75);
        let (start, end) = match self.dice.below(10) {
            _ if rows => {
                let start = self.dice.of(&[None, Some(-2), Some(-1), Some(-1), Some(0), Some(1)]);
                let end = self.dice.of(&[None, Some(-1), Some(0), Some(0), Some(1), Some(2)]);
                (start, end.map(|end| end.max(start.unwrap_or(end))))
            }
            0 => (None, None),
            1 => (Some(0), None),
            2 => (Some(0), Some(0)),
            _ => return None,
        };
        Some(Frame { rows, start, end })
    }
}
