//! Edits of rows, values and the layout.

use std::collections::HashSet;

use shardiff_model::sql::Expr;
use shardiff_model::{Column, ColumnType, Dataset, Distribution, KeyKind, Type, Value, VindexKind};

use super::{Draft, expr};

/// Whether MySQL would take these rows: no unique key is repeated.
pub(super) fn keys_hold(dataset: &Dataset) -> bool {
    dataset.schema.tables.iter().zip(&dataset.rows).all(|(table, rows)| {
        table.keys.iter().filter(|key| key.kind != KeyKind::Index).all(|key| {
            let mut seen = HashSet::new();
            let mut complete =
                rows.iter().filter(|row| key.columns.iter().all(|&column| !row[column].is_null()));
            complete.all(|row| {
                seen.insert(
                    key.columns
                        .iter()
                        .map(|&column| row[column].key(table.columns[column].declared.collation()))
                        .collect::<Vec<_>>(),
                )
            })
        })
    })
}

/// All of a table's rows, then halves, quarters and so on, down to each row.
pub(super) fn drop_rows(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let runs = draft.database.dataset.rows.iter().enumerate().flat_map(|(table, rows)| {
        let total = rows.len();
        let lengths = std::iter::successors((total > 0).then_some(total), |&length| {
            (length > 1).then(|| length.div_ceil(2))
        });
        lengths.flat_map(move |length| {
            (0..total).step_by(length).map(move |start| (table, start..total.min(start + length)))
        })
    });
    let (table, run) = runs.into_iter().nth(place)?;
    Some(vec![draft.edited(|dataset, _| drop(dataset.rows[table].drain(run)))])
}

pub(super) fn simplify_layout(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let sharding = &draft.database.sharding;
    let Some(table) = place.checked_sub(1) else {
        return Some(
            (1..sharding.shards.min(9))
                .map(|shards| draft.edited(|_, sharding| sharding.shards = shards))
                .collect(),
        );
    };
    let mut simpler = vec![
        Distribution::Unsharded,
        Distribution::Reference,
        Distribution::default_for(draft.database.dataset.schema.tables.get(table)?),
    ];
    if let Some(Distribution::Sharded(_, column)) = sharding.tables[table] {
        simpler.push(Distribution::Sharded(VindexKind::Hash, column));
    }
    Some(
        simpler
            .into_iter()
            .map(|distribution| draft.edited(|_, sharding| sharding.tables[table] = Some(distribution)))
            .collect(),
    )
}

/// Values that any column of this type can hold.
fn simple_values(column: &Column) -> Vec<Value> {
    match (&column.declared, column.declared.ty()) {
        (ColumnType::Char { length: 0, .. } | ColumnType::Varchar { length: 0, .. }, _) => Vec::new(),
        (ColumnType::Decimal { precision, scale }, _) if precision > scale => (0..3)
            .filter_map(|int| Value::Int(int).as_decimal())
            .map(|number| Value::decimal(number.with_scale((*scale).into())))
            .collect(),
        (_, Some(Type::Int)) => (0..4).map(Value::Int).collect(),
        (_, Some(Type::Text(_))) => ["a", "b"].map(Value::text).into(),
        (_, Some(Type::Date)) => shardiff_model::parse_datetime("2000-01-01").into_iter().collect(),
        (_, Some(Type::DateTime)) => {
            shardiff_model::parse_datetime("2000-01-01 00:00:00").into_iter().collect()
        }
        _ => Vec::new(),
    }
}

fn cells(dataset: &Dataset) -> impl Iterator<Item = (usize, usize, usize)> {
    dataset.rows.iter().enumerate().flat_map(|(table, rows)| {
        rows.iter()
            .enumerate()
            .flat_map(move |(row, values)| (0..values.len()).map(move |column| (table, row, column)))
    })
}

pub(super) fn simplify_cells(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let dataset = &draft.database.dataset;
    let (table, row, column) = cells(dataset).nth(place)?;
    let values = simple_values(&dataset.schema.tables[table].columns[column]).into_iter();
    Some(
        values
            .map(|value| draft.edited(|dataset, _| dataset.rows[table][row][column] = value))
            .filter(|draft| keys_hold(&draft.database.dataset))
            .collect(),
    )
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
        copy.query.iter_mut().for_each(|query| {
            expr::each_mut(query, &mut |expr| {
                if matches!(expr, Expr::Literal(value) if value == old) {
                    *expr = Expr::Literal(new.clone());
                }
            });
        });
        copy
    };
    Some(
        simple_values(declared)
            .into_iter()
            .map(replace)
            .filter(|draft| keys_hold(&draft.database.dataset))
            .collect(),
    )
}
