//! Writes a table's defaults and counters into a write, since the tables of a case have none.
//!
//! ```text
//! INSERT INTO t (a) SELECT a FROM u ORDER BY a
//! INSERT INTO t (a, id, b) SELECT a, ROW_NUMBER() OVER (ORDER BY a) + 2, 'none' FROM u ORDER BY a
//! ```

use shardiff_model::sql::{
    Action, Arithmetic, BinaryOp, Body, Child, ChildMut, Expr, Function, Item, OrderKey, Position, Query,
    Select, Source, Window, WindowFunction, Write, same_name,
};
use shardiff_model::{KeyKind, Schema, Value};

use super::column::Filler;
use super::environment::Environment;
use super::tables::Tables;

type Result<T> = std::result::Result<T, String>;

const DEFAULT: Expr = Expr::Call { function: Function::DefaultValue, args: Vec::new() };

fn ascending(table: &str, column: &str) -> OrderKey {
    OrderKey { expr: Expr::column(table, column), descending: false }
}

/// The order in which the block gives its rows, if it can number them in that order itself.
fn own_order(select: &Select, query: &Query, schema: &Schema) -> Option<Vec<OrderKey>> {
    let mut is_grouped = !select.group_by.is_empty();
    Child::Query(query)
        .descend(&mut |part| is_grouped |= matches!(part, Child::Expr(Expr::Aggregate { .. })));
    if select.distinct || query.limit.is_some_and(|limit| limit.offset > 0) {
        return None;
    }
    if query.order_by.is_empty() {
        let Some(Source::Table { name, alias }) = select.from.as_ref().filter(|_| !is_grouped) else {
            return None;
        };
        let table = &schema.tables[schema.table(name)?];
        let key = table.keys.iter().find(|key| key.kind == KeyKind::Primary)?;
        let name = alias.as_ref().unwrap_or(name);
        return Some(
            key.columns.iter().map(|&column| ascending(name, &table.columns[column].name)).collect(),
        );
    }
    let meant = |key: &Expr| {
        let item = match key {
            Expr::Literal(Value::Int(number)) => select.items.get(usize::try_from(number - 1).ok()?),
            Expr::Column { table: None, name } => select
                .items
                .iter()
                .find(|item| matches!(item, Item::Expr { alias: Some(alias), .. } if same_name(alias, name))),
            _ => None,
        };
        match item {
            Some(Item::Expr { expr, .. }) => Some(expr.clone()),
            Some(Item::Star(_)) => None,
            None => Some(key.clone()),
        }
    };
    query.order_by.iter().map(|key| Some(OrderKey { expr: meant(&key.expr)?, ..key.clone() })).collect()
}

/// Gives a query of `width` columns more: constants, and for each `None` a number that counts from `first`.
fn widen(query: &mut Query, width: usize, more: Vec<Option<Expr>>, first: i64, schema: &Schema) {
    let counts = more.contains(&None);
    let order = match &query.body {
        Body::Select(_) if !counts => Some(Vec::new()),
        Body::Select(select) => own_order(select, query, schema),
        _ => None,
    };
    let order_by = order.unwrap_or_else(|| {
        let columns: Vec<String> = (0..width).map(|position| format!("c{position}")).collect();
        let keys = columns.iter().map(|name| ascending("given", name)).collect();
        let given = Box::new(query.clone());
        let from = Source::Derived { query: given, alias: "given".into(), columns, lateral: false };
        *query = Select { items: vec![Item::Star(None)], from: Some(from), ..Select::default() }.into();
        keys
    });
    let window = Window {
        function: WindowFunction::RowNumber,
        args: Vec::new(),
        partition_by: Vec::new(),
        order_by,
        frame: None,
    };
    let number = Expr::binary(
        BinaryOp::Arithmetic(Arithmetic::Add),
        Expr::Window(Box::new(window)),
        Expr::int(first - 1),
    );
    if let Body::Select(select) = &mut query.body {
        let values = more.into_iter().map(|value| value.unwrap_or_else(|| number.clone()));
        select.items.extend(values.map(|expr| Item::Expr { expr, alias: None }));
    }
}

impl Tables {
    /// `None` for a counter.
    fn default_of(
        &self,
        index: usize,
        position: usize,
        environment: &mut Environment,
    ) -> Result<Option<Expr>> {
        let column = &self.dataset.schema.tables[index].columns[position];
        let value = match &self.details[index].columns[position].filler {
            Filler::Counter => return Ok(None),
            Filler::Null => Value::Null,
            Filler::Value(value) => value.clone(),
            Filler::Computed(expression) => environment.evaluate(expression, column).map_err(|why| {
                format!("the write must give a value for {}, whose default is computed: {why}", column.name)
            })?,
        };
        Ok(Some(Expr::Literal(value)))
    }

    /// `None` if it needs nothing.
    pub(super) fn with_defaults(
        &self,
        write: &Write,
        index: usize,
        environment: &mut Environment,
    ) -> Result<Option<Write>> {
        let (table, details, mut whole) =
            (&self.dataset.schema.tables[index], &self.details[index], write.clone());
        let Action::Insert { columns, .. } = &mut whole.action else {
            let mut failure = Ok(());
            let mut assigned = write.assignments().map(|(name, _)| table.column(name));
            whole.query.children_mut(&mut |position, child| {
                if let (Some(Position::Select), ChildMut::Expr(value)) = (position, child)
                    && let Some(column) = assigned.next().flatten().filter(|_| *value == DEFAULT)
                {
                    match self.default_of(index, column, environment) {
                        Ok(default) => *value = default.unwrap_or(Expr::int(0)),
                        Err(why) => failure = Err(why),
                    }
                }
            });
            return failure.map(|()| (whole != *write).then_some(whole));
        };
        let all = || table.columns.iter().map(|column| column.name.clone()).collect();
        let mut names: Vec<String> = if columns.is_empty() { all() } else { columns.clone() };
        let is_counter = |name: &str| {
            table.column(name).is_some_and(|column| matches!(details.columns[column].filler, Filler::Counter))
        };
        let is_literal = |key: &Expr| matches!(key, Expr::Literal(_));
        let mut asks_for_id = vec![DEFAULT, Expr::Literal(Value::Null)];
        asks_for_id.extend((!environment.keeps_zero()).then(|| Expr::int(0)));
        if let (Body::Select(select), Some(position)) =
            (&mut whole.query.body, names.iter().position(|name| is_counter(name)))
            && select.items.len() == names.len()
            && names.len() > 1
            && !whole.query.order_by.iter().map(|key| &key.expr).chain(&select.group_by).any(is_literal)
            && matches!(&select.items[position], Item::Expr { expr, .. } if asks_for_id.contains(expr))
        {
            select.items.remove(position);
            names.remove(position);
        }
        let width = names.len();
        let is_left_out = |&position: &usize| {
            !matches!(details.columns[position].filler, Filler::Null)
                && names.iter().all(|name| table.column(name) != Some(position))
        };
        let left_out: Vec<usize> = (0..table.columns.len()).filter(is_left_out).collect();
        names.extend(left_out.iter().map(|&position| table.columns[position].name.clone()));
        if let (Body::Values(rows), Some(_)) = (&mut whole.query.body, write.values()) {
            let mut next_id = details.next_id;
            for row in rows.iter_mut().filter(|row| row.len() == width) {
                row.resize(names.len(), DEFAULT);
                for (value, name) in row.iter_mut().zip(&names) {
                    if is_counter(name) && asks_for_id.contains(value) {
                        *value = Expr::int(next_id);
                    } else if let Some(column) = table.column(name).filter(|_| *value == DEFAULT) {
                        *value = self.default_of(index, column, environment)?.unwrap_or(DEFAULT);
                    }
                    if let (true, Expr::Literal(Value::Int(id))) = (is_counter(name), &*value) {
                        next_id = next_id.max(id.saturating_add(1));
                    }
                }
            }
        } else if !left_out.is_empty() {
            let more = left_out
                .iter()
                .map(|&position| self.default_of(index, position, environment))
                .collect::<Result<_>>()?;
            widen(&mut whole.query, width, more, details.next_id, &self.dataset.schema);
        }
        if !left_out.is_empty() {
            *columns = names;
        }
        Ok((whole != *write).then_some(whole))
    }
}
