//! Binds one SELECT block, and stacks its clauses in the order in which they take effect.

use shardiff_model::sql::{self, AggregateFunction, Item};
use shardiff_model::{Code, Value};

use super::grouping::determined;
use super::query::{arrange, position};
use super::scope::{Clause, Scope, SelectItem};
use super::{Binder, Output, Relation, Typed, reject};
use crate::Result;
use crate::ir::{AggregateCall, ColumnId, ColumnSet, Expr, Node, SortKey, WindowCall};

/// The expressions that are evaluated after grouping.
struct Late {
    items: Vec<SelectItem>,
    having: Vec<Expr>,
    order: Vec<Typed>,
    window_inputs: Vec<(ColumnId, Expr)>,
}

impl Late {
    fn exprs(&mut self) -> impl Iterator<Item = &mut Expr> {
        (self.items.iter_mut().map(|item| &mut item.value.expr))
            .chain(&mut self.having)
            .chain(self.order.iter_mut().map(|key| &mut key.expr))
            .chain(self.window_inputs.iter_mut().map(|(_, expr)| expr))
    }
}

/// Makes `expr` read a column wherever it would compute that column's definition again.
fn reuse(expr: &mut Expr, definitions: &[(ColumnId, Expr)]) {
    expr.rewrite(&mut |part| {
        let found = definitions
            .iter()
            .find(|(_, definition)| !matches!(definition, Expr::Literal(_)) && definition == part);
        found.map(|(column, _)| Expr::Column(*column))
    });
}

fn implicit_name(expr: &sql::Expr) -> String {
    match expr {
        sql::Expr::Column { name, .. } => name.clone(),
        sql::Expr::Literal(Value::Text(text)) => text.to_string(),
        other => other.to_string(),
    }
}

impl<'a> Binder<'a> {
    pub(super) fn select(
        &mut self,
        select: &'a sql::Select,
        query: &'a sql::Query,
        is_root: bool,
    ) -> Result<Relation> {
        self.scopes.push(Scope::default());
        let mut node = Node::Single;
        if let Some(from) = &select.from {
            let part = self.source(from, &[])?;
            (node, self.scope().names) = (part.node, part.names);
        }
        self.select_list(select)?;
        node = node.filter(self.condition(Clause::Where, &select.filter)?);
        let keys = self.group_keys(select)?;
        let having = self.condition(Clause::Having, &select.having)?;
        let aggregated = !keys.is_empty() || !self.scope().aggregates.is_empty();
        let order: Vec<Typed> =
            self.order_keys(select, query)?.into_iter().map(|key| self.ranked(key)).collect();

        let scope = self.scope();
        if !aggregated && !scope.aggregates.is_empty() {
            return reject(
                Code(3029),
                "ORDER BY contains aggregate function and applies to the result of a non-aggregated query",
            );
        }
        let (items, window_inputs) =
            (std::mem::take(&mut scope.items), std::mem::take(&mut scope.window_inputs));
        // A single row needs no order, and MySQL does not check what it is ordered by.
        let order = if aggregated && keys.is_empty() { Vec::new() } else { order };
        let mut late = Late { items, having, order, window_inputs };
        if aggregated {
            node = self.group(node, keys, &mut late)?;
        }
        node = node.filter(late.having).map(late.window_inputs);
        for call in std::mem::take(&mut self.scope().windows) {
            node = Node::Window { input: Box::new(node), call: Box::new(call) };
        }
        let (relation, order) = self.project(node, select.distinct, late.items, late.order)?;
        self.scopes.pop();
        let order = order
            .into_iter()
            .zip(&query.order_by)
            .map(|(column, key)| SortKey { column, descending: key.descending });
        Ok(Relation { node: arrange(relation.node, order.collect(), query.limit, is_root), ..relation })
    }

    fn select_list(&mut self, select: &'a sql::Select) -> Result<()> {
        self.scope().clause = Clause::Select;
        for item in &select.items {
            match item {
                Item::Expr { expr, alias } => {
                    let value = self.expr(expr)?;
                    let name = alias.clone().unwrap_or_else(|| implicit_name(expr));
                    self.scope().items.push(SelectItem { name, value });
                }
                Item::Star(table) => {
                    let names = &self.scope().names;
                    let outputs = match table {
                        None if names.tables.is_empty() => return reject(Code::NO_TABLES, "No tables used"),
                        None => &names.unqualified,
                        Some(table) => match names.tables.iter().find(|(alias, _)| alias == table) {
                            Some((_, outputs)) => outputs,
                            None => {
                                return reject(
                                    Code::UNKNOWN_TABLE_IN_STAR,
                                    format!("Unknown table '{table}'"),
                                );
                            }
                        },
                    };
                    for Output { name, column } in outputs.clone() {
                        let value = self.column(column);
                        self.scope().items.push(SelectItem { name, value });
                    }
                }
            }
        }
        Ok(())
    }

    pub(super) fn condition(
        &mut self,
        clause: Clause,
        condition: &'a Option<sql::Expr>,
    ) -> Result<Vec<Expr>> {
        self.scope().clause = clause;
        condition.as_ref().map_or(Ok(Vec::new()), |condition| Ok(self.truth(condition)?.into_conjuncts()))
    }

    /// The select item that a key repeats word for word. Binding a subquery again would make a
    /// second one, which no longer equals the first.
    fn repeated_item(select: &sql::Select, key: &sql::Expr) -> Option<usize> {
        let mut written = select
            .items
            .iter()
            .map_while(|item| if let Item::Expr { expr, .. } = item { Some(expr) } else { None });
        written.position(|expr| !matches!(key, sql::Expr::Column { .. }) && expr == key)
    }

    fn key(&mut self, select: &'a sql::Select, key: &'a sql::Expr) -> Result<Typed> {
        let scope = self.scope();
        match position(key, scope.items.len(), scope.clause)?.or_else(|| Self::repeated_item(select, key)) {
            Some(index) => Ok(scope.items[index].value.clone()),
            None => self.expr(key),
        }
    }

    fn group_keys(&mut self, select: &'a sql::Select) -> Result<Vec<Typed>> {
        self.scope().clause = Clause::GroupBy;
        let mut keys = Vec::new();
        for written in &select.group_by {
            let key = self.key(select, written)?;
            let scope = self.scope();
            if scope.has_aggregate(&key.expr) || scope.has_window(&key.expr) {
                return reject(Code::CANNOT_GROUP, format!("Can't group on '{written}'"));
            }
            scope.grouped_columns.extend(key.expr.as_column());
            keys.push(key);
        }
        Ok(keys)
    }

    /// A bare name in ORDER BY means a select item before it means a table's column.
    fn order_keys(&mut self, select: &'a sql::Select, query: &'a sql::Query) -> Result<Vec<Typed>> {
        self.scope().clause = Clause::OrderBy;
        (query.order_by.iter())
            .map(|key| match &key.expr {
                sql::Expr::Column { table: None, name } if let Some(item) = self.scope().item(name)? => {
                    Ok(item.clone())
                }
                other => self.key(select, other),
            })
            .collect()
    }

    fn group(&mut self, input: Node, keys: Vec<Typed>, late: &mut Late) -> Result<Node> {
        let mut computed = Vec::new();
        let keys: Vec<ColumnId> = keys.into_iter().map(|key| self.hold("key", key, &mut computed)).collect();
        late.exprs().for_each(|expr| reuse(expr, &computed));

        let available = input.outputs();
        let mut calls = std::mem::take(&mut self.scope().aggregates);
        for arg in calls.iter_mut().flat_map(|call| &mut call.args) {
            // Written back as SQL, an aggregate of outer columns alone would move to their block.
            let free = arg.free();
            if !free.is_empty() && !free.meets(&available) {
                let column = self.columns.add_for("arg", arg);
                computed.push((column, std::mem::replace(arg, Expr::Column(column))));
            }
        }

        let mut read = Expr::free_in_all(late.exprs().map(|expr| &*expr));
        read.extend(self.scope().windows.iter().flat_map(WindowCall::reads));
        let grouped: ColumnSet = keys.iter().copied().collect();
        let loose = read.and(&available).without(&grouped);
        let mut keys = keys;
        if !loose.is_empty() {
            if let Some(&column) = loose.without(&determined(&input, grouped, self.schema)).to_vec().first() {
                let code = if keys.is_empty() { Code::MIXED_WITH_AGGREGATE } else { Code::NOT_GROUPED };
                let name = &self.columns[column].name;
                return reject(
                    code,
                    format!(
                        "Column '{name}' is neither aggregated nor functionally dependent on the columns in GROUP BY"
                    ),
                );
            }
            if keys.is_empty() {
                let loose = loose.to_vec();
                let representatives: Vec<ColumnId> =
                    loose.iter().map(|&column| self.columns.add_like(column)).collect();
                late.exprs().for_each(|expr| expr.rename(&loose, &representatives));
                let pick = |(&output, &column)| {
                    AggregateCall::new(output, AggregateFunction::Min, vec![Expr::Column(column)])
                };
                calls.extend(representatives.iter().zip(&loose).map(pick));
            } else {
                keys.extend(loose.to_vec());
            }
        }
        Ok(input.map(computed).aggregate(keys, calls))
    }

    /// Computes the select list and the order keys, whose columns it returns too.
    fn project(
        &mut self,
        input: Node,
        distinct: bool,
        items: Vec<SelectItem>,
        order: Vec<Typed>,
    ) -> Result<(Relation, Vec<ColumnId>)> {
        let (mut computed, mut outputs) = (Vec::new(), Vec::new());
        for SelectItem { name, value } in items {
            let value = if distinct { self.rounded(value) } else { value };
            outputs.push(Output { column: self.hold(&name, value, &mut computed), name });
        }
        if !distinct {
            let order = order.into_iter().map(|key| self.hold("key", key, &mut computed)).collect();
            return Ok((Relation { node: input.map(computed), outputs }, order));
        }
        let selected: Vec<ColumnId> = outputs.iter().map(|output| output.column).collect();
        let dropped = input.outputs().without(&selected.iter().copied().collect());
        let (mut keys, mut late) = (Vec::new(), Vec::new());
        for key in order {
            let mut key = self.rounded(key);
            match computed.iter().find(|(_, definition)| *definition == key.expr) {
                Some((column, _)) => key.expr = Expr::Column(*column),
                None => reuse(&mut key.expr, &computed),
            }
            if key.expr.free().meets(&dropped) {
                return reject(
                    Code::ORDER_NOT_IN_DISTINCT,
                    "An expression of ORDER BY is not in the SELECT list; this is incompatible with DISTINCT",
                );
            }
            keys.push(self.hold("key", key, &mut late));
        }
        Ok((Relation { node: input.map(computed).distinct(selected).map(late), outputs }, keys))
    }
}
