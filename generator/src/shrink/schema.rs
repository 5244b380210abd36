//! Edits of tables and columns.

use shardiff_model::sql::{Expr, Source, same_name};
use shardiff_model::{ColumnType, Dataset, Distribution, KeyKind, Sharding, Value};

use super::Draft;
use crate::database::keys_hold;
use crate::tree;

fn remove_table(dataset: &mut Dataset, sharding: &mut Sharding, table: usize) {
    dataset.schema.tables.remove(table);
    dataset.rows.remove(table);
    sharding.tables.remove(table);
}

pub(super) fn drop_tables(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let name = &draft.database.dataset.schema.tables.get(place)?.name;
    let is_read = |root| {
        tree::sources(root)
            .iter()
            .any(|source| matches!(source, Source::Table { name: read, .. } if read == name))
    };
    let unused = !draft.query.as_ref().is_some_and(is_read);
    Some(
        unused
            .then(|| draft.edited(|dataset, sharding| remove_table(dataset, sharding, place)))
            .into_iter()
            .collect(),
    )
}

/// Makes the query read another table in place of this one.
pub(super) fn merge_tables(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let tables = &draft.database.dataset.schema.tables;
    let gone = &tables.get(place)?.name;
    let merged = tables.iter().filter(|other| other.name != *gone).take(4).map(|other| {
        let mut copy = draft.edited(|dataset, sharding| remove_table(dataset, sharding, place));
        copy.query.iter_mut().for_each(|root| {
            tree::each_source_mut(root, &mut |source| {
                if let Source::Table { name, alias } = source
                    && name == gone
                {
                    alias.get_or_insert_with(|| gone.clone());
                    name.clone_from(&other.name);
                }
            });
        });
        copy
    });
    Some(merged.collect())
}

pub(super) fn nth_column(dataset: &Dataset, place: usize) -> Option<(usize, usize)> {
    dataset
        .schema
        .tables
        .iter()
        .enumerate()
        .flat_map(|(index, table)| (0..table.columns.len()).map(move |column| (index, column)))
        .nth(place)
}

pub(super) fn drop_columns(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let (table, column) = nth_column(&draft.database.dataset, place)?;
    let columns = &draft.database.dataset.schema.tables[table].columns;
    if columns.len() == 1 {
        return Some(Vec::new());
    }
    let dropped = draft.edited(|dataset, sharding| {
        let definition = &mut dataset.schema.tables[table];
        definition.columns.remove(column);
        definition.keys.retain(|key| !key.columns.contains(&column));
        definition
            .keys
            .iter_mut()
            .flat_map(|key| &mut key.columns)
            .for_each(|position| *position -= usize::from(*position > column));
        dataset.rows[table].iter_mut().for_each(|row| drop(row.remove(column)));
        sharding.tables[table] = sharding.tables[table].map(|distribution| match distribution {
            Distribution::Sharded(_, key) if key == column => Distribution::default_for(definition),
            Distribution::Sharded(kind, key) => Distribution::Sharded(kind, key - usize::from(key > column)),
            whole => whole,
        });
    });
    // A column that is read can sometimes give way to one of its neighbours.
    let neighbours = columns.iter().filter(|other| other.name != columns[column].name).take(3).map(|other| {
        let mut copy = dropped.clone();
        copy.query.iter_mut().for_each(|root| {
            tree::each_expression_mut(root, &mut |expr| {
                if let Expr::Column { name, .. } = expr
                    && same_name(name, &columns[column].name)
                {
                    name.clone_from(&other.name);
                }
            });
        });
        copy
    });
    let neighbours: Vec<Draft> = neighbours.filter(|copy| copy.query != dropped.query).collect();
    Some([dropped].into_iter().chain(neighbours).collect())
}

/// Drops keys and NOT NULL, and turns a column into integers in the same order.
pub(super) fn simplify_columns(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let dataset = &draft.database.dataset;
    let (table, column) = nth_column(dataset, place)?;
    let definition = &dataset.schema.tables[table];
    let own_keys = (0..definition.keys.len()).filter(|&key| definition.keys[key].columns[0] == column);
    let mut options: Vec<Draft> = own_keys
        .map(|key| draft.edited(|dataset, _| drop(dataset.schema.tables[table].keys.remove(key))))
        .collect();
    if !definition.keys.iter().any(|key| key.kind == KeyKind::Primary && key.columns.contains(&column)) {
        options.push(draft.edited(|dataset, _| dataset.schema.tables[table].columns[column].nullable = true));
    }
    let declared = &definition.columns[column].declared;
    if *declared != ColumnType::INT {
        // Every column of that type changes together, so that they still compare as they did.
        let alike = |index: usize| {
            (0..dataset.schema.tables[index].columns.len())
                .filter(move |&position| dataset.schema.tables[index].columns[position].declared == *declared)
        };
        let mut values: Vec<&Value> = dataset
            .rows
            .iter()
            .enumerate()
            .flat_map(|(index, rows)| {
                alike(index).flat_map(|position| rows.iter().map(move |row| &row[position]))
            })
            .collect();
        values.retain(|value| !value.is_null());
        values.sort_by(|a, b| a.compare(b, declared.collation()));
        options.push(draft.edited(|copy, _| {
            for (index, position) in
                (0..copy.rows.len()).flat_map(|index| alike(index).map(move |position| (index, position)))
            {
                copy.schema.tables[index].columns[position].declared = ColumnType::INT;
                for value in
                    copy.rows[index].iter_mut().map(|row| &mut row[position]).filter(|value| !value.is_null())
                {
                    *value = Value::Int(
                        values.partition_point(|other| other.compare(value, declared.collation()).is_lt())
                            as i64,
                    );
                }
            }
        }));
    }
    options.retain(|draft| keys_hold(&draft.database.dataset));
    Some(options)
}
