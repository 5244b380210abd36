//! Checks a write on a system that shows its rows only through queries.

use shardiff_model::sql::{AggregateFunction, BinaryOp, Comparison, Expr, Item, Query, Select, Source};
use shardiff_model::{
    ColumnKind, Dataset, Failure, Outcome, Row, ShardViolation, Statement, Table, Value, row_literal,
};

use crate::rows::{difference, shown};

/// How many new keys are looked up after a write.
const MAX_LOOKUPS: usize = 8;

fn selecting(item: Item, table: &Table, filter: Option<Expr>) -> Statement {
    let from = Some(Source::Table { name: table.name.clone(), alias: None });
    Query::from(Select { items: vec![item], from, filter, ..Select::default() }).into()
}

/// The answer to a write that came to `outcome` on table `target` of `dataset`. `shard_key` is the
/// column that the system spreads that table by, and `run` asks the system a query.
#[doc(hidden)]
pub fn check_write(
    dataset: &Dataset,
    (target, shard_key): (usize, Option<usize>),
    outcome: Outcome,
    run: &mut dyn FnMut(&Statement) -> Outcome,
) -> Outcome {
    if let Err(Failure::Crash(_) | Failure::Infrastructure(_)) = outcome {
        return outcome;
    }
    let mut after = Vec::new();
    for (position, table) in dataset.schema.tables.iter().enumerate() {
        let rows = run(&selecting(Item::Star(None), table, None))?;
        let changes = difference(&shown(table, dataset.rows[position].clone()), &rows, &[]);
        if !changes.is_empty() && (position != target || outcome.is_err()) {
            let what = format!("the rows of {} have changed", table.name);
            return Err(match outcome {
                Err(failure) => ShardViolation::PartialWrite.failure(format!("{what}, after {failure}")),
                Ok(_) => ShardViolation::OtherTableChanged.failure(what),
            });
        }
        if position == target {
            shard_key.iter().try_for_each(|&key| check_placement(table, key, &rows, &changes.extra, run))?;
            after = rows;
        }
    }
    outcome.map(|_| after)
}

/// A query by shard key goes only to where the system takes that key to be. So it finds a new row
/// only if the row has been put there, and any lookup has followed.
fn check_placement(
    table: &Table,
    key: usize,
    rows: &[Row],
    new: &[Row],
    run: &mut dyn FnMut(&Statement) -> Outcome,
) -> Result<(), Failure> {
    let column = &table.columns[key];
    // Six digits of a FLOAT do not find it.
    if column.declared.kind() == ColumnKind::Float {
        return Ok(());
    }
    for row in new.iter().filter(|row| row.get(key).is_some_and(|value| !value.is_null())).take(MAX_LOOKUPS) {
        let is_equal = |value: &&Value| value.compare(&row[key], column.declared.collation()).is_eq();
        let holders = rows.iter().filter_map(|other| other.get(key)).filter(is_equal).count();
        let name = Expr::Column { table: None, name: column.name.clone() };
        let filter = Expr::binary(BinaryOp::Compare(Comparison::Eq), name, Expr::Literal(row[key].clone()));
        let expr = Expr::Aggregate { function: AggregateFunction::Count, args: Vec::new(), distinct: false };
        let found = run(&selecting(Item::Expr { expr, alias: None }, table, Some(filter)));
        if found.is_ok_and(|found| found.concat() != [Value::Int(holders as i64)]) {
            return Err(ShardViolation::MisplacedRow
                .failure(format!("{:.200} is not found by its shard key", row_literal(row))));
        }
    }
    Ok(())
}
