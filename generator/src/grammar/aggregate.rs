//! Aggregate and window functions.

use sqlparser::ast::{
    BinaryOperator as Op, Expr, WindowFrame, WindowFrameBound, WindowFrameUnits, WindowSpec,
};

use super::Grammar;
use super::build::{binary, call, case, int, invoke, order_key};
use super::scope::{Field, Kind, Level, qualified};
use crate::Feature;

impl Grammar<'_> {
    /// A function that gives `kind`, and the kind of its argument; `None` for any.
    fn aggregate_function(&mut self, kind: Kind) -> (&'static str, Option<Kind>) {
        match (kind, self.dice.below(10)) {
            (Kind::Int, 0..4) => ("COUNT", None),
            (Kind::Int | Kind::Decimal, 4..6) => ("SUM", Some(kind)),
            (Kind::Decimal, 0..4) if self.weights.allows(Feature::Division) => {
                ("AVG", Some(self.dice.of(&[Kind::Int, Kind::Decimal])))
            }
            _ => (self.dice.of(&["MIN", "MAX"]), Some(kind)),
        }
    }

    pub(super) fn aggregate(&mut self, kind: Kind) -> Option<Expr> {
        let (function, argument) = self.aggregate_function(kind);
        let with_subquery = self.chance(Feature::InAggregate, 4) && self.may_nest();
        let aggregate = self.aggregate_of(function, argument, with_subquery)?;
        // How many digits of a bare average a server keeps depends on its plan.
        Some(if function == "AVG" { call("ROUND", vec![aggregate, int(2)]) } else { aggregate })
    }

    /// The argument always reads a column of this block, which keeps the aggregate in this block.
    pub(super) fn aggregate_of(
        &mut self,
        function: &str,
        kind: Option<Kind>,
        with_subquery: bool,
    ) -> Option<Expr> {
        if !self.weights.allows(Feature::Aggregate) {
            return None;
        }
        if kind.is_none() && !with_subquery && self.dice.percent(55) {
            self.scope().aggregated = true;
            return Some(call("COUNT", Vec::new()));
        }
        let scope = self.scope();
        let before = (
            scope.grouped.take(),
            std::mem::replace(&mut scope.holds_aggregates, true),
            std::mem::replace(&mut scope.subqueries, with_subquery),
        );
        let argument = self.column(Level::Own, |field| kind.is_none_or(|kind| kind == field.kind)).map(
            |(column, field)| match field.kind {
                Kind::Int if with_subquery && self.dice.percent(60) => {
                    binary(column, Op::Plus, self.featured_value(Kind::Int))
                }
                _ if with_subquery && self.weights.allows(Feature::Case) => {
                    case(None, self.featured_test(), column, None)
                }
                Kind::Int | Kind::Decimal if self.dice.percent(12) => {
                    binary(column, self.dice.of(&[Op::Plus, Op::Multiply]), self.operand(field.kind))
                }
                _ => column,
            },
        );
        let scope = self.scope();
        (scope.grouped, scope.holds_aggregates, scope.subqueries) = before;
        scope.aggregated |= argument.is_some();
        Some(invoke(function, vec![argument?], self.chance(Feature::DistinctAggregate, 18), None))
    }

    /// An aggregate of an enclosing grouped block's columns alone, which belongs to that block.
    pub(super) fn outer_aggregate(&mut self, kind: Kind) -> Option<Expr> {
        let depth = self.enclosing().next().filter(|&depth| self.scopes[depth].grouped.is_some())?;
        if self.scopes[depth..].iter().any(|scope| scope.holds_aggregates)
            || !self.weights.allows(Feature::Aggregate)
        {
            return None;
        }
        let all = self.scopes[depth].sources.iter().flat_map(|source| &source.fields);
        let fields: Vec<&Field> =
            all.filter(|field| field.kind == kind && !self.is_hidden(depth, field)).collect();
        let column = qualified(fields.get(self.dice.below(fields.len()))?);
        Some(call(
            self.dice.of(if kind == Kind::Int { &["SUM", "COUNT", "MAX"] } else { &["MIN", "MAX"] }),
            vec![column],
        ))
    }

    pub(super) fn window(&mut self, kind: Kind) -> Option<Expr> {
        let partition_by = self
            .dice
            .percent(55)
            .then(|| self.column(Level::Own, |_| true))
            .flatten()
            .map(|(column, _)| column)
            .into_iter()
            .collect();
        // Only a key of the one table tells all rows apart, as numbering and ROWS frames need.
        let total = (self.scope().sources.len() == 1 && self.dice.percent(40))
            .then(|| self.column(Level::Own, |field| field.unique))
            .flatten();
        let mut order_by = Vec::new();
        for (column, _) in self
            .dice
            .percent(70)
            .then(|| self.column(Level::Own, |_| true))
            .flatten()
            .into_iter()
            .chain(total.clone())
        {
            order_by.push(order_key(column, self.dice.percent(40)));
        }
        let mut spec = WindowSpec { window_name: None, partition_by, order_by, window_frame: None };
        if kind == Kind::Int && self.dice.percent(50) {
            if total.is_none() && self.dice.percent(35) {
                // These are doubles, so they are only compared, with bounds that a double holds exactly.
                let share =
                    invoke(self.dice.of(&["PERCENT_RANK", "CUME_DIST"]), Vec::new(), false, Some(spec));
                return Some(binary(
                    binary(share, Op::Multiply, int(4)),
                    Op::Gt,
                    int(self.dice.between(1, 3)),
                ));
            }
            let function = self.dice.of(if total.is_some() {
                &["ROW_NUMBER", "ROW_NUMBER", "NTILE"]
            } else {
                &["RANK", "DENSE_RANK"]
            });
            return Some(invoke(
                function,
                if function == "NTILE" { vec![int(self.dice.between(1, 3))] } else { Vec::new() },
                false,
                Some(spec),
            ));
        }
        if total.is_some() {
            let (before, after) = (Box::new(int(self.dice.between(1, 2))), Box::new(int(1)));
            let end = if self.dice.percent(50) {
                WindowFrameBound::CurrentRow
            } else {
                WindowFrameBound::Following(Some(after))
            };
            spec.window_frame = Some(WindowFrame {
                units: WindowFrameUnits::Rows,
                start_bound: WindowFrameBound::Preceding(Some(before)),
                end_bound: Some(end),
            });
        }
        let (function, argument) = self.aggregate_function(kind);
        let (column, _) = self.column(Level::Own, |field| argument.is_none_or(|kind| kind == field.kind))?;
        let window = invoke(function, vec![column], false, Some(spec));
        Some(if function == "AVG" { call("ROUND", vec![window, int(2)]) } else { window })
    }
}
