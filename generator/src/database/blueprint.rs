//! Databases made of a user's tables.
//!
//! Each has a few tables that belong together, so that a query's tables can be joined and a finding
//! starts out small. The first table goes round them all.

use std::sync::Arc;

use shardiff_model::sql::same_name;
use shardiff_model::{Blueprint, Database, Dataset, ForeignKey, Schema, Table, Value};

use super::{layout, rows};
use crate::dice::Dice;
use crate::{Feature, Weights};

/// A table and a position in it.
type Place = (usize, usize);

/// Columns that are meant to be equal, pair by pair.
pub(crate) struct Relation {
    pub(crate) pairs: Vec<(Place, Place)>,
    pub(crate) weight: usize,
}

fn like_named<'a>(a: &'a Table, b: &'a Table) -> impl Iterator<Item = (usize, usize)> + 'a {
    let modelled = a.columns.iter().enumerate().filter(|(_, column)| column.declared.ty().is_some());
    modelled.filter_map(|(position, column)| Some((position, b.column(&column.name)?)))
}

/// `None` if no table has a column of a type that is modelled.
pub(crate) fn generate(
    dice: &mut Dice,
    row_dice: &mut Dice,
    weights: &Weights,
    blueprint: &Blueprint,
    number: u64,
) -> Option<Database> {
    let chosen = choose(dice, blueprint, number)?;
    let tables: Vec<Table> = chosen.iter().map(|&table| blueprint.schema.tables[table].clone()).collect();
    let has_edges = weights.chance(row_dice, Feature::Edges, 25);
    let large = weights.chance(row_dice, Feature::LargeTables, 6).then(|| row_dice.between(34, 160));
    let rows = rows::for_tables(row_dice, &tables, has_edges, large);
    let mut dataset = Dataset { schema: Schema { tables }, rows };
    let keys = foreign_keys(blueprint, &dataset.schema);
    follow(row_dice, &keys, &mut dataset);

    let tables = &dataset.schema.tables;
    let joined = dice.pick(&keys).map_or("", |key| &tables[key.child].columns[key.columns[0].0].name);
    let mut sharding = layout::sharding(dice, tables, joined, large.is_some());
    for (distribution, &table) in sharding.tables.iter_mut().zip(&chosen) {
        *distribution = blueprint.sharding.tables[table].or(*distribution);
    }
    if blueprint.fixes_shards {
        sharding.shards = blueprint.sharding.shards;
    }
    Some(Database { dataset: Arc::new(dataset), sharding })
}

fn choose(dice: &mut Dice, blueprint: &Blueprint, number: u64) -> Option<Vec<usize>> {
    let tables = &blueprint.schema.tables;
    let is_usable =
        |&table: &usize| tables[table].columns.iter().any(|column| column.declared.ty().is_some());
    let usable: Vec<usize> = (0..tables.len()).filter(is_usable).collect();
    let mut chosen = vec![usable[number.checked_rem(usable.len() as u64)? as usize]];
    for _ in 0..dice.of(&[1, 1, 2, 2, 3]) {
        let joins =
            |key: &ForeignKey, a: usize, b: usize| [(a, b), (b, a)].contains(&(key.child, key.parent));
        let weight = |&other: &usize| match () {
            () if chosen.contains(&other) => 0,
            () if chosen
                .iter()
                .any(|&own| blueprint.foreign_keys.iter().any(|key| joins(key, own, other))) =>
            {
                20 * usable.len()
            }
            () if chosen.iter().any(|&own| like_named(&tables[own], &tables[other]).next().is_some()) => 8,
            () => 1,
        };
        let next = dice.weighted(usable.iter().map(weight));
        chosen.extend(next.map(|next| usable[next]));
    }
    chosen.sort_unstable();
    Some(chosen)
}

/// Those between the tables of `schema`, by their positions there.
fn foreign_keys(blueprint: &Blueprint, schema: &Schema) -> Vec<ForeignKey> {
    let own = |table: usize| schema.table(&blueprint.schema.tables[table].name);
    let within =
        |key: &ForeignKey| Some(ForeignKey::new(own(key.child)?, own(key.parent)?, key.columns.clone()));
    blueprint.foreign_keys.iter().filter_map(within).collect()
}

/// Points each child row at a parent. A row that then has none, or repeats a key, is dropped.
fn follow(dice: &mut Dice, keys: &[ForeignKey], dataset: &mut Dataset) {
    let Dataset { schema, rows } = dataset;
    // A parent's key may itself refer to another table, and change after its children have taken it.
    for key in keys.iter().chain(keys) {
        let parents = rows[key.parent].clone();
        for row in rows[key.child].iter_mut().filter(|row| !has_parent(key, row, &parents)) {
            let parent = dice.pick(&parents);
            for &(own, referred) in &key.columns {
                let value = parent.map_or(&Value::Null, |parent| &parent[referred]);
                if let Ok(value) = schema.tables[key.child].columns[own].store(value) {
                    row[own] = value;
                }
            }
        }
    }
    for (table, rows) in schema.tables.iter().zip(&mut *rows) {
        rows::drop_repeats(table, rows);
    }
    while let Some(key) =
        keys.iter().find(|key| rows[key.child].iter().any(|row| !has_parent(key, row, &rows[key.parent])))
    {
        let parents = rows[key.parent].clone();
        rows[key.child].retain(|row| has_parent(key, row, &parents));
    }
}

/// A row with a NULL in the key needs none.
fn has_parent(key: &ForeignKey, row: &[Value], parents: &[Vec<Value>]) -> bool {
    key.columns.iter().any(|&(own, _)| row[own].is_null())
        || parents
            .iter()
            .any(|parent| key.columns.iter().all(|&(own, referred)| row[own] == parent[referred]))
}

/// Each stands in the list both ways round.
pub(crate) fn relations(blueprint: &Blueprint, database: &Database) -> Vec<Relation> {
    let schema = &database.dataset.schema;
    let mut relations = Vec::new();
    let mut add = |pairs: Vec<(Place, Place)>, weight| {
        relations.push(Relation { pairs: pairs.iter().map(|&(a, b)| (b, a)).collect(), weight });
        relations.push(Relation { pairs, weight });
    };
    for key in foreign_keys(blueprint, schema) {
        add(
            key.columns.iter().map(|&(own, referred)| ((key.child, own), (key.parent, referred))).collect(),
            24,
        );
    }
    for (a, first) in schema.tables.iter().enumerate() {
        for (b, second) in schema.tables.iter().enumerate().skip(a + 1) {
            for (left, right) in like_named(first, second) {
                // Most tables have an `id`, and few of those are the same thing.
                add(
                    vec![((a, left), (b, right))],
                    if same_name(&first.columns[left].name, "id") { 1 } else { 4 },
                );
            }
        }
    }
    relations
}
