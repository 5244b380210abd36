//! Edits of tables and columns.

use shardiff_model::sql::{Action, Expr, Source, same_name};
use shardiff_model::{Collation, ColumnType, Dataset, Distribution, KeyKind, Sharding, Type, Value};

use super::{Draft, with_unique_keys};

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
    let unused = !draft.query.as_ref().is_some_and(is_read) && !draft.inserts_into(name);
    let dropped = unused.then(|| draft.edited(|dataset, sharding| remove_table(dataset, sharding, place)));
    Some(Vec::from_iter(dropped))
}

/// Makes the query read another table in place of this one.
pub(super) fn merge_tables(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let tables = &draft.database.dataset.schema.tables;
    let gone = &tables.get(place)?.name;
    let merged = tables.iter().filter(|other| other.name != *gone).take(4).map(|other| {
        let mut copy = draft.edited(|dataset, sharding| remove_table(dataset, sharding, place));
        if let (Some(Action::Insert { table, .. }), true) = (&mut copy.action, draft.inserts_into(gone)) {
            table.clone_from(&other.name);
        }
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

fn remove_column(dataset: &mut Dataset, sharding: &mut Sharding, table: usize, column: usize) {
    let definition = &mut dataset.schema.tables[table];
    definition.columns.remove(column);
    definition.keys.retain(|key| !key.columns.contains(&column));
    for position in definition.keys.iter_mut().flat_map(|key| &mut key.columns) {
        *position -= usize::from(*position > column);
    }
    for row in &mut dataset.rows[table] {
        row.remove(column);
    }
    sharding.tables[table] = sharding.tables[table].map(|distribution| match distribution {
        Distribution::Sharded(_, key) if key == column => Distribution::default_for(definition),
        Distribution::Sharded(kind, key) => Distribution::Sharded(kind, key - usize::from(key > column)),
        whole => whole,
    });
}

/// Takes out at once every key, NOT NULL and column that the query does not name. On a server each
/// change of a table is slow, and most failures need none of these.
pub(super) fn strip(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let expressions = tree::expressions(draft.query.as_ref().filter(|_| place == 0)?);
    let is_named = |column: &str| {
        expressions.iter().any(|expr| matches!(expr, Expr::Column { name, .. } if same_name(name, column)))
            || draft.gives_value_to(column)
    };
    let stripped = |keeps_shard_keys: bool| {
        draft.edited(|dataset, sharding| {
            for table in 0..dataset.schema.tables.len() {
                dataset.schema.tables[table].keys.clear();
                for column in (0..dataset.schema.tables[table].columns.len()).rev() {
                    let columns = &mut dataset.schema.tables[table].columns;
                    columns[column].nullable = true;
                    let is_key = matches!(sharding.tables[table], Some(Distribution::Sharded(_, key)) if key == column);
                    if columns.len() > 1 && !is_named(&columns[column].name) && !(is_key && keeps_shard_keys) {
                        remove_column(dataset, sharding, table, column);
                    }
                }
            }
        })
    };
    Some(vec![stripped(false), stripped(true)])
}

pub(super) fn drop_columns(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let (table, column) = nth_column(&draft.database.dataset, place)?;
    let columns = &draft.database.dataset.schema.tables[table].columns;
    if columns.len() == 1 {
        return Some(Vec::new());
    }
    let dropped = draft.edited(|dataset, sharding| remove_column(dataset, sharding, table, column));
    // A column that is read can sometimes give way to one of its neighbours.
    let neighbours = columns.iter().filter(|other| other.name != columns[column].name).take(3).map(|other| {
        let mut copy = dropped.clone();
        copy.each_expression_mut(&mut |expr| {
            if let Expr::Column { name, .. } = expr
                && same_name(name, &columns[column].name)
            {
                name.clone_from(&other.name);
            }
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
    // On a user's tables, a finding should hold as they are declared.
    if *declared != ColumnType::INT && !draft.keeps_names {
        // The type may matter only in that a value is true, or for where a key puts its row. Other
        // numbers can do that too.
        let is_shard_key = matches!(
            draft.database.sharding.tables[table], Some(Distribution::Sharded(_, key)) if key == column
        );
        let tries = if is_shard_key && draft.database.sharding.shards > 1 { 5 } else { 2 };
        let ty = declared.ty().unwrap_or(Type::Null);
        options.extend((0..tries).map(|first| numbered(draft, ty, first, &|other| other == declared)));
    }
    if declared.collation() != Collation::Default && !draft.keeps_names {
        options.push(draft.edited(|dataset, _| {
            for column in dataset.schema.tables.iter_mut().flat_map(|table| &mut table.columns) {
                if let ColumnType::Char { collation, .. }
                | ColumnType::Varchar { collation, .. }
                | ColumnType::Text(collation) = &mut column.declared
                {
                    *collation = Collation::Default;
                }
            }
        }));
    }
    Some(with_unique_keys(options))
}

/// The same for all strings, all dates or all numbers at once.
pub(super) fn simplify_types(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let columns = draft.database.dataset.schema.tables.iter().flat_map(|table| &table.columns);
    let collation = columns.map(|column| column.declared.collation()).find(|own| *own != Collation::Default);
    let ty = *[Type::Text(collation.unwrap_or_default()), Type::DateTime, Type::Double]
        .get(place)
        .filter(|_| !draft.keeps_names)?;
    let numbered = numbered(draft, ty, 0, &|declared| declared.ty().is_some_and(|own| are_akin(own, ty)));
    Some(with_unique_keys([numbered]))
}

fn are_akin(a: Type, b: Type) -> bool {
    (a.is_number() && b.is_number()) || (a.is_text() && b.is_text()) || (a.is_temporal() && b.is_temporal())
}

/// Turns the chosen columns into integers, and with them the constants that they are likely to meet.
/// Each value becomes its rank among them all, from `first` on, so that they still compare as they did.
fn numbered(draft: &Draft, ty: Type, first: i64, is_chosen: &dyn Fn(&ColumnType) -> bool) -> Draft {
    let dataset = &draft.database.dataset;
    let places = (0..).map_while(|place| nth_column(dataset, place));
    let declared = |(table, column): (usize, usize)| &dataset.schema.tables[table].columns[column].declared;
    let chosen: Vec<(usize, usize)> = places.filter(|&place| is_chosen(declared(place))).collect();

    let stored =
        chosen.iter().flat_map(|&(table, column)| dataset.rows[table].iter().map(move |row| &row[column]));
    let mut values: Vec<&Value> = stored.filter(|value| !value.is_null()).collect();
    // A small integer is as likely to be a position or a truth value.
    let is_met = |value: &Value| are_akin(value.ty(), ty) && !matches!(value, Value::Int(-9..=9));
    for expr in draft.query.iter().flat_map(tree::expressions) {
        if let Expr::Literal(value) = expr
            && is_met(value)
        {
            values.push(value);
        }
    }
    let order = |a: &Value, b: &Value| a.compare(b, ty.collation());
    values.sort_by(|a, b| order(a, b));
    values.dedup_by(|a, b| order(a, b).is_eq());
    let rank = |value: &Value| {
        Value::Int(first + values.partition_point(|other| order(other, value).is_lt()) as i64)
    };

    let mut copy = draft.edited(|dataset, _| {
        for &(table, column) in &chosen {
            dataset.schema.tables[table].columns[column].declared = ColumnType::INT;
            for row in dataset.rows[table].iter_mut().filter(|row| !row[column].is_null()) {
                row[column] = rank(&row[column]);
            }
        }
    });
    copy.each_expression_mut(&mut |expr| match expr {
        Expr::Literal(value) if is_met(value) => *value = rank(value),
        _ => {}
    });
    copy
}
