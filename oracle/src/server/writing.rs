//! Runs a write on a server, and makes its answer of what the tables then hold.

use shardiff_model::sql::{AggregateFunction, BinaryOp, Comparison, Expr, Item, Select, Source};
use shardiff_model::{Disorder, Distribution, Row, SqlError, Statement, Subtype, Table, Value, row_literal};

use super::channel::{Channel, Setback, Trouble};
use super::system::{Staged, System};
use crate::rows::{difference, shown};

/// How many new keys are looked up after a write.
const MAX_LOOKUPS: usize = 8;

fn selecting(item: Item, table: &Table, filter: Option<Expr>) -> Statement {
    let from = Some(Source::Table { name: table.name.clone(), alias: None });
    shardiff_model::sql::Query::from(Select { items: vec![item], from, filter, ..Select::default() }).into()
}

pub(super) fn contents(
    system: &dyn System,
    link: &mut dyn Channel,
    table: &Table,
) -> Result<Vec<Row>, Trouble> {
    system.run(link, &selecting(Item::Star(None), table, None), usize::MAX)
}

/// `refusal` is the write's error, if it has failed.
pub(super) fn answer(
    system: &mut dyn System,
    link: &mut dyn Channel,
    staged: &Staged,
    target: usize,
    refusal: Option<SqlError>,
) -> Result<Vec<Row>, Setback> {
    let mut after = Vec::new();
    for (position, table) in staged.dataset.schema.tables.iter().enumerate() {
        let rows = contents(system, link, table)?;
        let changes = difference(&shown(table, staged.dataset.rows[position].clone()), &rows, &[]);
        if !changes.is_empty() && (position != target || refusal.is_some()) {
            system.will_change(position)?;
            let what = format!("the rows of {} have changed", table.name);
            return Err(Setback::Failed(match refusal {
                Some(error) => {
                    Disorder::PartialWrite.failure(format!("{what}, after {}", system.meaning(error)))
                }
                None => Disorder::OtherTableChanged.failure(what),
            }));
        }
        if position == target {
            check_placement(system, link, staged, target, &rows, &changes.extra)?;
            after = rows;
        }
    }
    refusal.map_or(Ok(after), |error| Err(Trouble::Refused(error).into()))
}

/// A query by shard key goes only to where the system takes that key to be. So it finds a new row
/// only if the row has been put there, and any lookup has followed.
fn check_placement(
    system: &dyn System,
    link: &mut dyn Channel,
    staged: &Staged,
    target: usize,
    rows: &[Row],
    new: &[Row],
) -> Result<(), Setback> {
    let table = &staged.dataset.schema.tables[target];
    let Distribution::Sharded(_, key) = staged.distribution(target) else { return Ok(()) };
    let column = &table.columns[key];
    // Six digits of a FLOAT do not find it.
    if !system.product().is_sharded || column.declared.subtype() == Some(Subtype::Float) {
        return Ok(());
    }
    for row in new.iter().filter(|row| !row[key].is_null()).take(MAX_LOOKUPS) {
        let held = rows
            .iter()
            .filter(|other| other[key].compare(&row[key], column.declared.collation()).is_eq())
            .count();
        let name = Expr::Column { table: None, name: column.name.clone() };
        let filter = Expr::binary(BinaryOp::Compare(Comparison::Eq), name, Expr::Literal(row[key].clone()));
        let expr = Expr::Aggregate { function: AggregateFunction::Count, args: Vec::new(), distinct: false };
        match system.run(link, &selecting(Item::Expr { expr, alias: None }, table, Some(filter)), 1) {
            Ok(found) if found.concat() != [Value::Int(held as i64)] => {
                let what = format!("{:.200} is not found by its shard key", row_literal(row));
                return Err(Setback::Failed(Disorder::MisplacedRow.failure(what)));
            }
            Ok(_) | Err(Trouble::Refused(_)) => {}
            Err(trouble) => return Err(trouble.into()),
        }
    }
    Ok(())
}
