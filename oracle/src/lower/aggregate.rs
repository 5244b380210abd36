//! Grouping, aggregates and window functions.
//!
//! A grouped block becomes two: an inner one that computes keys and aggregates, and an outer one
//! that reads them as columns. Subqueries can then use an enclosing block's aggregates anywhere.

use itertools::Itertools;
use shardiff_model::sql::{self, AggregateFunction, ChildMut, WindowFunction};
use shardiff_model::{Code, Type};

use super::names::{Clause, Field, Grouping, Key, Scope, Selected, position};
use super::rows::clause;
use super::term::Term;
use super::types::{ExprType, Looseness, Sign, TypeDetail};
use super::{Lowerer, Result, invalid};
use crate::Doubt;

impl Grouping<'_> {
    fn export(&mut self, sql: String) -> String {
        let position = self.columns.iter().position(|column| *column == sql).unwrap_or_else(|| {
            self.columns.push(sql);
            self.columns.len() - 1
        });
        self.name_of(position)
    }

    fn name_of(&self, position: usize) -> String {
        format!("t{}.c{position}", self.source)
    }
}

/// Spells each column one way, so that `a + 1` and `t.a + 1` are the same key.
fn canonical(scope: &Scope, expr: &sql::Expr) -> sql::Expr {
    fn respell(scope: &Scope, expr: &mut sql::Expr) {
        if let sql::Expr::Column { table, name } = expr
            && let Ok(Some(field)) = scope.field(table.as_deref(), name)
        {
            *expr = sql::Expr::column(field.table, &*field.name);
        }
        expr.children_mut(&mut |child| {
            if let ChildMut::Expr(operand) = child {
                respell(scope, operand);
            }
        });
    }
    let mut copy = expr.clone();
    respell(scope, &mut copy);
    copy
}

impl<'a> Lowerer<'a> {
    pub(super) fn group_key(&mut self, key: &'a sql::Expr) -> Result<()> {
        let scope = self.scope();
        let item = match key {
            sql::Expr::Column { table: None, name } if scope.field(None, name)?.is_none() => {
                scope.item(name)?
            }
            _ => position(key, scope.items.len())?,
        };
        let selected = item.map_or(Selected::Expr(key), |position| scope.items[position].1.clone());
        let term = match item {
            Some(position) => self.item_again(position),
            None => self.expr(key),
        };
        let term = term.map_err(|stop| match stop {
            super::Stop::Invalid(error) if error.code == Code::MISPLACED_AGGREGATE => super::Stop::Invalid(
                shardiff_model::SqlError::new(Code::CANNOT_GROUP, "Can't group on an aggregate"),
            ),
            other => other,
        })?;
        let scope = self.scope();
        let key = match (scope.plain(&selected), selected) {
            (Some(field), _) | (_, Selected::Field(field)) => Key::Field(field),
            (None, Selected::Expr(expr)) => Key::Expr(canonical(scope, expr)),
        };
        scope.grouping.keys.push((key, term.shape.picked_among_equals()));
        scope.grouping.columns.push(term.collated());
        Ok(())
    }

    /// The key that `expr` repeats, if it stands after grouping.
    pub(super) fn as_group_key(&mut self, expr: &sql::Expr) -> Option<Term> {
        let scope = self.scopes.last().filter(|scope| {
            scope.sees_groups() && !matches!(expr, sql::Expr::Column { .. } | sql::Expr::Literal(_))
        })?;
        let Grouping { keys, source, .. } = &scope.grouping;
        let same = |key: &sql::Expr| {
            std::mem::discriminant(key) == std::mem::discriminant(expr) && *key == canonical(scope, expr)
        };
        let position = keys.iter().position(|(key, _)| matches!(key, Key::Expr(key) if same(key)))?;
        self.reads.push(*source);
        Some(Term::new(scope.grouping.name_of(position), keys[position].1))
    }

    pub(super) fn read_from_group(&mut self, level: usize, field: &Field<'a>) -> Term {
        let sql = self.field_sql(field);
        let grouping = &mut self.scopes[level].grouping;
        self.reads.push(grouping.source);
        match grouping.keys.iter().position(|(key, _)| matches!(key, Key::Field(key) if key.is(field))) {
            Some(position) => Term::new(grouping.name_of(position), field.shape.picked_among_equals()),
            None => {
                grouping.ungrouped.push(field.clone());
                Term::new(grouping.export(format!("min({sql})")), field.shape.picked_among_equals())
            }
        }
    }

    pub(super) fn aggregate(
        &mut self,
        function: AggregateFunction,
        args: &'a [sql::Expr],
        distinct: bool,
    ) -> Result<Term> {
        let guards = self.guards.take();
        let (reads, hazards) = (self.reads.len(), self.hazards.len());
        let first_source = self.sources.len();
        let before: Vec<_> = self
            .scopes
            .iter()
            .map(|scope| (scope.grouping.columns.len(), scope.grouping.ungrouped.len()))
            .collect();
        let mut terms = self.arguments(args)?;

        let levels = self.reads[reads..]
            .iter()
            .filter(|&&source| source < first_source)
            .map(|&source| self.sources[source].level);
        let nearest = levels.max().unwrap_or(self.level());
        let floor =
            self.scopes.iter().rposition(|scope| scope.clause == Clause::From).map_or(0, |level| level + 1);
        let owner =
            (nearest.max(floor)..self.scopes.len()).find(|&level| self.scopes[level].takes_aggregates());
        let Some(owner) = owner.filter(|&level| !self.scopes[level].in_aggregate) else {
            return invalid(Code::MISPLACED_AGGREGATE, "Invalid use of group function");
        };
        if owner < self.level() {
            self.reads.truncate(reads);
            self.hazards.truncate(hazards);
            for (scope, (columns, ungrouped)) in self.scopes.iter_mut().zip(before) {
                scope.grouping.columns.truncate(columns);
                scope.grouping.ungrouped.truncate(ungrouped);
            }
            terms = self.at_level(owner, |lowerer| lowerer.arguments(args))?;
        }
        let (call, shape) = self.aggregate_call(function, terms, distinct);
        let is_in_groups = !self.scopes[owner].grouping.keys.is_empty();
        if shape.detail == TypeDetail::Float && is_in_groups && !matches!(args, [sql::Expr::Column { .. }]) {
            self.doubt(Doubt::Ambiguous(
                "MySQL may keep a group's computed FLOAT as a double, and show more digits",
            ));
        }
        // SQLite, too, gives an aggregate to the innermost block whose columns it reads.
        let call = if nearest < owner {
            let anchor = self.scopes[owner].fields.first().map_or_else(
                || format!("t{}_row.c0", self.scopes[owner].grouping.source),
                |field| self.field_sql(field),
            );
            format!("{call} FILTER (WHERE {anchor} IS {anchor})")
        } else {
            call
        };

        let read = self.reads.split_off(reads);
        self.reads.extend(read.into_iter().filter(|&source| self.sources[source].level < owner));
        let grouping = &mut self.scopes[owner].grouping;
        grouping.uses += 1;
        self.reads.push(grouping.source);
        self.guards = guards;
        Ok(Term::new(grouping.export(finish(function, call, shape)), shape))
    }

    fn arguments(&mut self, args: &'a [sql::Expr]) -> Result<Vec<Term>> {
        let was_inside = std::mem::replace(&mut self.scope().in_aggregate, true);
        let terms = self.exprs(args)?;
        self.scope().in_aggregate = was_inside;
        Ok(terms)
    }

    fn aggregate_call(
        &mut self,
        function: AggregateFunction,
        mut args: Vec<Term>,
        distinct: bool,
    ) -> (String, ExprType) {
        use AggregateFunction::*;
        let distinct = if distinct { "DISTINCT " } else { "" };
        if args.len() > 1 {
            let mut keys =
                args.iter().map(|arg| format!("sd_key({}, '{}')", arg.sql, arg.ty().collation().name()));
            return (format!("count(DISTINCT {})", keys.join(" || ")), Type::Int.into());
        }
        let Some(arg) = args.pop().map(Term::rounded) else { return ("count(*)".into(), Type::Int.into()) };
        let arg = if matches!(function, Sum | Avg) { arg.numeric() } else { arg };
        let (name, shape) = match (function, arg.ty()) {
            (Count, _) => ("count", Type::Int.into()),
            (Min, _) => ("min", arg.shape.picked_among_equals().passed_on()),
            (Max, _) => ("max", arg.shape.picked_among_equals().passed_on()),
            (Sum | Avg, Type::Double) => {
                let name = if function == Sum { "sum" } else { "avg" };
                return (format!("{name}({distinct}sd_summand({arg}))"), Type::Double.into());
            }
            (Sum, ty) => {
                let loose =
                    if arg.looseness() == Looseness::Double { Looseness::Double } else { Looseness::None };
                ("sd_sum", ExprType { loose, ..Type::Decimal(ty.scale()).into() })
            }
            (Avg, ty) => {
                ("sd_mean", ExprType { unrounded: true, ..Type::Decimal((ty.scale() + 4).min(30)).into() })
            }
        };
        (format!("{name}({distinct}{})", arg.collated()), shape)
    }

    pub(super) fn window(&mut self, window: &'a sql::Window) -> Result<Term> {
        let scope = self.scope();
        if !matches!(scope.clause, Clause::Item(_) | Clause::OrderBy)
            || scope.in_aggregate
            || std::mem::replace(&mut scope.in_window, true)
        {
            return invalid(Code::MISPLACED_WINDOW, "You cannot use a window function in this context.");
        }
        let guards = self.guards.take();
        let args = self.exprs(&window.args)?;
        let partition = self.exprs(&window.partition_by)?;
        let order = self.exprs(window.order_by.iter().map(|key| &key.expr))?;
        let order: Vec<Term> = order.into_iter().map(|key| key.sort_key().unwrap_or(key)).collect();
        self.guards = guards;
        self.scope().in_window = false;

        let keys = order
            .iter()
            .zip(&window.order_by)
            .map(|(term, key)| term.collated() + if key.descending { " DESC" } else { "" });
        let partition_by = clause("PARTITION BY", partition.iter().map(Term::collated));
        let frame = window.frame.map_or(String::new(), |frame| format!(" {frame}"));
        let over = format!(" OVER ({partition_by}{}{frame})", clause("ORDER BY", keys));
        let term = match window.function {
            WindowFunction::Aggregate(function) => {
                let (call, shape) = self.aggregate_call(function, args, false);
                Term::new(finish(function, call + &over, shape), shape).rounded()
            }
            WindowFunction::Ntile(tiles) => {
                Term::new(format!("ntile({tiles}){over}"), ExprType::integer(Sign::UnsignedBig))
            }
            WindowFunction::PercentRank | WindowFunction::CumeDist => {
                Term::new(format!("{}(){over}", window.function.name()), Type::Double)
            }
            function => {
                Term::new(format!("{}(){over}", function.name()), ExprType::integer(Sign::UnsignedBig))
            }
        };
        let by_position = match window.function {
            WindowFunction::Aggregate(_) => {
                window.frame.is_some_and(|frame| frame.rows && (frame.start, frame.end) != (None, None))
            }
            function => matches!(function, WindowFunction::RowNumber | WindowFunction::Ntile(_)),
        };
        if !by_position || self.purpose != super::Purpose::Reference {
            return Ok(term);
        }
        let peers = clause("PARTITION BY", partition.iter().chain(&order).map(Term::collated));
        Ok(Term::new(format!("sd_untied({term}, count(*) OVER ({peers}))"), term.shape))
    }
}

fn finish(function: AggregateFunction, call: String, shape: ExprType) -> String {
    match (function, shape.ty) {
        (AggregateFunction::Avg, Type::Decimal(scale)) => format!("sd_average({call}, {scale})"),
        _ => call,
    }
}
