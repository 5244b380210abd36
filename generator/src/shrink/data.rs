//! Edits of values and of the layout.

use shardiff_model::sql::Expr;
use shardiff_model::{Column, ColumnType, Dataset, Distribution, Type, Value, VindexKind};

use super::{Draft, with_unique_keys};
use crate::database::fit;

/// In a longer table, values change only a whole column at a time.
const MAX_ROWS: usize = 24;
/// The most shards that a case is tried on.
const MAX_SHARDS: usize = 8;

pub(super) fn simplify_layout(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let sharding = &draft.database.sharding;
    let Some(table) = place.checked_sub(1) else {
        return Some(
            (1..sharding.shards.min(MAX_SHARDS + 1))
                .map(|shards| draft.edited(|_, sharding| sharding.shards = shards))
                .collect(),
        );
    };
    // Copies on every shard are no simpler, and could bring in a bug of their own.
    let mut simpler = vec![
        Distribution::Unsharded,
        Distribution::default_for(draft.database.dataset.schema.tables.get(table)?),
    ];
    // Where a write needs several shards, the placing of its rows is what goes wrong. An unsharded
    // table has other code for that.
    if sharding.shards > 1 && draft.target() == Some(table) {
        simpler.retain(|simpler| *simpler != Distribution::Unsharded);
    }
    let laid_out = |distribution, shards| {
        draft.edited(|_, sharding| (sharding.tables[table], sharding.shards) = (Some(distribution), shards))
    };
    let Some(Distribution::Sharded(kind, column)) = sharding.tables[table] else {
        return Some(simpler.into_iter().map(|simpler| laid_out(simpler, sharding.shards)).collect());
    };
    let hashed = Distribution::Sharded(VindexKind::Hash, column);
    simpler.push(hashed);
    let mut options: Vec<Draft> =
        simpler.into_iter().map(|simpler| laid_out(simpler, sharding.shards)).collect();
    // A range or a lookup may be there only for where it happens to put the rows.
    if kind != VindexKind::Hash {
        options.extend((2..=MAX_SHARDS).map(|shards| laid_out(hashed, shards)));
    }
    Some(options)
}

/// Values that any column of this type can hold.
fn simple_values(column: &Column) -> Vec<Value> {
    match (&column.declared, column.declared.ty()) {
        (ColumnType::Char { length: 0, .. } | ColumnType::Varchar { length: 0, .. }, _) => Vec::new(),
        (declared, _) if let Some(subtype) = declared.extended() => {
            let values = if subtype.is_bytes() {
                ["a", "b"].map(Value::text).into()
            } else {
                Vec::from([0, 1, 2].map(Value::Int))
            };
            values.iter().filter_map(|value| fit(value, declared)).collect()
        }
        (ColumnType::Decimal { precision, scale }, _) if precision > scale => (0..3)
            .filter_map(|int| Value::Int(int).as_decimal())
            .map(|number| Value::decimal(number.with_scale((*scale).into())))
            .collect(),
        (_, Some(Type::Int)) => (0..4).map(Value::Int).collect(),
        (_, Some(Type::Double)) => [0.0, 1.0, 2.0].map(Value::Double).into(),
        (_, Some(Type::Text(_))) => ["a", "b"].map(Value::text).into(),
        (_, Some(Type::Date)) => shardiff_model::parse_datetime("2000-01-01").into_iter().collect(),
        (_, Some(Type::DateTime)) => {
            shardiff_model::parse_datetime("2000-01-01 00:00:00").into_iter().collect()
        }
        _ => Vec::new(),
    }
}

fn cells(dataset: &Dataset) -> impl Iterator<Item = (usize, usize, usize)> {
    dataset.rows.iter().enumerate().filter(|(_, rows)| rows.len() <= MAX_ROWS).flat_map(|(table, rows)| {
        rows.iter()
            .enumerate()
            .flat_map(move |(row, values)| (0..values.len()).map(move |column| (table, row, column)))
    })
}

/// Gives a whole column one value, or numbers its values in their order.
pub(super) fn simplify_column(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let dataset = &draft.database.dataset;
    let (table, position) = super::schema::nth_column(dataset, place)?;
    let (column, rows) = (&dataset.schema.tables[table].columns[position], &dataset.rows[table]);
    if rows.len() < 3 {
        return Some(Vec::new());
    }
    let order = |a: &Value, b: &Value| a.compare(b, column.declared.collation());
    let mut distinct: Vec<&Value> =
        rows.iter().map(|row| &row[position]).filter(|value| !value.is_null()).collect();
    distinct.sort_by(|a, b| order(a, b));
    distinct.dedup_by(|a, b| order(a, b).is_eq());
    let rank = |value: &Value| {
        fit(
            &Value::Int(distinct.partition_point(|other| order(other, value).is_lt()) as i64),
            &column.declared,
        )
    };
    let filled = |new: &dyn Fn(usize, &Value) -> Option<Value>| {
        draft.edited(|dataset, _| {
            for (number, row) in dataset.rows[table].iter_mut().enumerate() {
                row[position] = new(number, &row[position]).unwrap_or_else(|| row[position].clone());
            }
        })
    };
    let mut options: Vec<Draft> =
        simple_values(column).iter().take(2).map(|value| filled(&|_, _| Some(value.clone()))).collect();
    options.push(filled(&|number, _| fit(&Value::Int(number as i64), &column.declared)));
    options.push(filled(&|_, value| rank(value).filter(|_| !value.is_null())));
    Some(with_unique_keys(options))
}

pub(super) fn simplify_cells(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let dataset = &draft.database.dataset;
    let (table, row, column) = cells(dataset).nth(place)?;
    let values = simple_values(&dataset.schema.tables[table].columns[column]).into_iter();
    Some(with_unique_keys(
        values.map(|value| draft.edited(|dataset, _| dataset.rows[table][row][column] = value)),
    ))
}

/// Changes one value wherever it occurs, in rows and query alike, so that what was equal stays equal.
pub(super) fn replace_everywhere(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let dataset = &draft.database.dataset;
    let (table, row, column) = cells(dataset).nth(place)?;
    let (old, declared) = (&dataset.rows[table][row][column], &dataset.schema.tables[table].columns[column]);
    let replace = |new: Value| {
        let mut copy = draft.edited(|dataset, _| {
            for (table, rows) in dataset.schema.tables.iter().zip(&mut dataset.rows) {
                let alike = rows
                    .iter_mut()
                    .flat_map(|row| row.iter_mut().zip(&table.columns))
                    .filter(|(value, column)| *value == old && column.declared == declared.declared);
                alike.for_each(|(value, _)| value.clone_from(&new));
            }
        });
        copy.each_expression_mut(&mut |expr| {
            if matches!(expr, Expr::Literal(value) if value == old) {
                *expr = Expr::Literal(new.clone());
            }
        });
        copy
    };
    Some(with_unique_keys(simple_values(declared).into_iter().map(replace)))
}
