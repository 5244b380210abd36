//! Binds what surrounds a block: WITH, set operations, ORDER BY and LIMIT.

use shardiff_model::sql::{self, Body, SetOp};
use shardiff_model::{Code, Value};

use super::coerce::Common;
use super::scope::{Clause, Scope};
use super::{Binder, Output, Relation, Typed, reject};
use crate::Result;
use crate::ir::{Arm, Node, Set, SortKey, Strength, TypeDetail};

#[derive(Clone, Copy)]
pub(super) struct VisibleCte<'a> {
    pub(super) cte: &'a sql::Cte,
    /// How many blocks enclose its definition. It sees only those.
    depth: usize,
}

/// Orders and limits. An order with no LIMIT matters only at the root.
pub(super) fn arrange(node: Node, order: Vec<SortKey>, limit: Option<sql::Limit>, is_root: bool) -> Node {
    match limit {
        Some(sql::Limit { count, offset }) => node.limit(order, offset, count),
        None if is_root && !order.is_empty() => Node::Sort { input: Box::new(node), keys: order },
        None => node,
    }
}

/// The item that `ORDER BY 2` or `GROUP BY 2` means.
pub(super) fn position(expr: &sql::Expr, items: usize, clause: Clause) -> Result<Option<usize>> {
    match expr {
        sql::Expr::Literal(Value::Int(number)) if (1..=items as i64).contains(number) => {
            Ok(Some(*number as usize - 1))
        }
        sql::Expr::Literal(number) if matches!(number, Value::Int(0..)) || number.is_big_unsigned() => {
            reject(Code::UNKNOWN_COLUMN, format!("Unknown column '{number}' in '{}'", clause.name()))
        }
        _ => Ok(None),
    }
}

impl<'a> Binder<'a> {
    /// Brings the query's CTEs into sight.
    pub(super) fn enter_with(&mut self, query: &'a sql::Query) -> Result<()> {
        let visible = self.ctes.len();
        for cte in &query.with {
            if self.ctes[visible..].iter().any(|earlier| earlier.cte.name == cte.name) {
                return reject(Code::DUPLICATE_ALIAS, format!("Not unique table/alias: '{}'", cte.name));
            }
            self.ctes.push(VisibleCte { cte, depth: self.scopes.len() });
        }
        Ok(())
    }

    pub(super) fn query(&mut self, query: &'a sql::Query, is_root: bool) -> Result<Relation> {
        let visible = self.ctes.len();
        self.enter_with(query)?;
        let mut relation = match &query.body {
            Body::Select(select) => self.select(select, query, is_root)?,
            Body::Nested(inner) => self.query(inner, is_root && query.order_by.is_empty())?,
            Body::Set { op, all, left, right } => {
                let arms = vec![self.query(left, false)?, self.query(right, false)?];
                self.set(*op, *all, arms)?
            }
            Body::Values(rows) => {
                let arms = rows.iter().map(|row| self.values_row(row)).collect::<Result<_>>()?;
                self.set(SetOp::Union, true, arms)?
            }
        };
        // A block has seen to its own ORDER BY, which may read more than it selects.
        if !matches!(query.body, Body::Select(_)) {
            relation = self.order_outputs(relation, query, is_root)?;
        }
        self.ctes.truncate(visible);
        Ok(relation)
    }

    /// Expands a CTE, seeing what its definition sees.
    pub(super) fn cte(&mut self, name: &str) -> Option<Result<Relation>> {
        let index = self.ctes.iter().rposition(|visible| visible.cte.name == name)?;
        let VisibleCte { cte, depth } = self.ctes[index];
        let (mut later, mut inner) = (self.ctes.split_off(index), self.scopes.split_off(depth));
        self.scopes.push(Scope::default());
        let relation = self.derived(&cte.query, &cte.columns);
        if let Ok(relation) = &relation {
            self.record_site(&cte.query, &relation.node);
        }
        self.scopes.truncate(depth);
        self.scopes.append(&mut inner);
        self.ctes.append(&mut later);
        Some(relation)
    }

    fn values_row(&mut self, row: &'a [sql::Expr]) -> Result<Relation> {
        self.scopes.push(Scope { clause: Clause::Where, ..Scope::default() });
        let (mut items, mut outputs) = (Vec::new(), Vec::new());
        for (index, value) in self.exprs(row)?.into_iter().enumerate() {
            let name = format!("column_{index}");
            outputs.push(Output { column: self.hold(&name, value, &mut items), name });
        }
        self.scopes.pop();
        Ok(Relation { node: Node::Single.map(items), outputs })
    }

    fn set(&mut self, op: SetOp, all: bool, relations: Vec<Relation>) -> Result<Relation> {
        let mut outputs = relations[0].outputs.clone();
        if relations.iter().any(|relation| relation.outputs.len() != outputs.len()) {
            return reject(
                Code::SET_COLUMN_COUNT,
                "The used SELECT statements have a different number of columns",
            );
        }
        let mut converted = vec![Vec::new(); relations.len()];
        let mut columns = vec![Vec::new(); relations.len()];
        for (index, output) in outputs.iter_mut().enumerate() {
            let mut values: Vec<Typed> =
                relations.iter().map(|arm| self.rounded(self.column(arm.outputs[index].column))).collect();
            let Common { ty, strength, signedness, detail } = self.unify(&mut values)?;
            let is_bytes = values.iter().any(|value| self.is_bytes(value));
            output.column = self.columns.add(&*output.name, ty);
            self.columns[output.column].strength = strength.min(Strength::Column);
            self.columns[output.column].signedness = signedness;
            self.columns[output.column].detail = if is_bytes { TypeDetail::Bytes } else { detail };
            for (arm, value) in values.into_iter().enumerate() {
                columns[arm].push(self.column_for(&output.name, value, &mut converted[arm]));
            }
        }
        let mut arms = Vec::new();
        for ((relation, converted), columns) in relations.into_iter().zip(converted).zip(columns) {
            let same_types = columns
                .iter()
                .zip(&outputs)
                .all(|(&own, output)| self.columns[own].ty == self.columns[output.column].ty);
            match relation.node {
                // A long chain of unions becomes one node, not a deep tree.
                Node::Set(inner)
                    if op == SetOp::Union
                        && inner.op == op
                        && inner.all == all
                        && inner.columns == columns
                        && same_types =>
                {
                    arms.extend(inner.arms);
                }
                node => arms.push(Arm { node: node.map(converted), columns }),
            }
        }
        let columns = outputs.iter().map(|output| output.column).collect();
        Ok(Relation { node: Node::Set(Box::new(Set { op, all, columns, arms })), outputs })
    }

    /// An ORDER BY that can see only the columns of a finished result.
    fn order_outputs(
        &mut self,
        relation: Relation,
        query: &'a sql::Query,
        is_root: bool,
    ) -> Result<Relation> {
        let Relation { node, outputs } = relation;
        let mut scope = Scope { clause: Clause::OrderBy, ..Scope::default() };
        scope.own.extend(outputs.iter().map(|output| output.column));
        scope.names.unqualified.clone_from(&outputs);
        self.scopes.push(scope);
        let (mut order, mut computed) = (Vec::new(), Vec::new());
        for key in &query.order_by {
            let value = match position(&key.expr, outputs.len(), Clause::OrderBy)? {
                Some(index) => self.column(outputs[index].column),
                None => self.expr(&key.expr).map_err(|failure| match &key.expr {
                    sql::Expr::Column { table: Some(table), .. } if matches!(query.body, Body::Set { .. }) => {
                        shardiff_model::Failure::sql(Code::TABLE_IN_SET_ORDER, format!("Table '{table}' from one of the SELECTs cannot be used in global ORDER clause"))
                    }
                    _ => failure,
                })?,
            };
            let value = self.ranked(value);
            order
                .push(SortKey { column: self.hold("key", value, &mut computed), descending: key.descending });
        }
        if let (true, Node::Limit { order: inner, .. }) = (order.is_empty(), &node) {
            order.clone_from(inner);
        }
        match self.scopes.pop() {
            Some(scope) if !scope.aggregates.is_empty() => reject(
                Code(3028),
                "ORDER BY contains aggregate function and applies to a UNION, EXCEPT or INTERSECT",
            ),
            Some(scope) if !scope.windows.is_empty() => reject(
                Code(3028),
                "ORDER BY contains a window function and applies to a UNION, EXCEPT or INTERSECT",
            ),
            _ => Ok(Relation { node: arrange(node.map(computed), order, query.limit, is_root), outputs }),
        }
    }
}
