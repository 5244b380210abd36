//! Schemas, data and layouts.
//!
//! Tables are tiny and values collide. NULLs, duplicates, empty tables and empty shards find more
//! than large tables do, and a failure starts out nearly minimal.

use std::sync::Arc;

use shardiff_model::{
    Collation, Column, ColumnType, Database, Dataset, Distribution, Key, KeyKind, Row, Schema, Sharding,
    Table, Type, Value, VindexKind, parse_datetime,
};

use crate::dice::Dice;
use crate::{Feature, Weights};

const INTS: &[i64] = &[1, 2, 0, 3, 1, 2, 4, -1, 5, 10];
const DECIMALS: &[&str] = &["1.00", "1.50", "2.00", "0.25", "0.00", "-1.50", "3.00", "2.75"];
/// Equal under one collation and not under another, and in another order as numbers.
const TEXTS: &[&str] = &["a", "A", "b", "B", "á", "a ", "", "ab", "1", "01", "10", "2", "1.0", "2x"];
const NUMERALS: &[&str] = &["2", "10", "1", "01", "3", "1.0", "2x", "a"];
const DATES: &[&str] = &["2024-01-31", "2024-02-29", "2024-02-01", "2024-03-01", "2023-12-31", "2024-01-30"];
const TIMES: &[&str] = &["00:00:00", "00:00:00", "12:30:00", "23:59:59"];

/// A value from the first `breadth` tenths of the type's small domain.
pub(crate) fn value(dice: &mut Dice, ty: Type, breadth: usize) -> Value {
    fn among<T: Copy>(dice: &mut Dice, domain: &[T], breadth: usize) -> T {
        dice.of(&domain[..(domain.len() * breadth).div_ceil(10)])
    }
    match ty {
        Type::Null | Type::Int | Type::Double => Value::Int(among(dice, INTS, breadth)),
        Type::Decimal(_) => Value::number(among(dice, DECIMALS, breadth)).into(),
        Type::Text(_) => Value::text(among(dice, TEXTS, breadth)),
        Type::Date => parse_datetime(among(dice, DATES, breadth)).into(),
        Type::DateTime => {
            parse_datetime(&format!("{} {}", among(dice, DATES, breadth), dice.of(TIMES))).into()
        }
    }
}

pub(crate) fn generate(dice: &mut Dice, weights: &Weights) -> Database {
    // The tables of a database share their column names and types, so that they can meet.
    let text = |collation| ColumnType::Varchar { length: 8, collation };
    let mut extras = Vec::new();
    for (feature, chance, name, declared) in [
        (Feature::Text, 50, "s", text(Collation::Default)),
        (Feature::BinaryCollation, 20, "u", text(Collation::Binary)),
        (Feature::Decimal, 25, "d", ColumnType::Decimal { precision: 6, scale: 2 }),
        (Feature::Date, 15, "e", ColumnType::Date),
        (Feature::Date, 10, "m", ColumnType::DateTime(0)),
    ] {
        if weights.chance(dice, feature, chance)
            && (feature != Feature::BinaryCollation || weights.allows(Feature::Text))
        {
            extras.push((name, declared));
        }
    }
    let tables: Vec<Table> =
        (1..=dice.between(2, 4)).map(|number| table(dice, weights, number, &extras)).collect();
    let rows = tables.iter().map(|table| rows(dice, table)).collect();
    let sharding = sharding(dice, &tables);
    Database { dataset: Arc::new(Dataset { schema: Schema { tables }, rows }), sharding }
}

fn table(dice: &mut Dice, weights: &Weights, number: usize, extras: &[(&str, ColumnType)]) -> Table {
    let mut table = Table { name: format!("t{number}"), columns: Vec::new(), keys: Vec::new() };
    if weights.chance(dice, Feature::Index, 55) {
        table.columns.push(Column { name: "id".into(), declared: ColumnType::INT, nullable: false });
        table.keys.push(Key { kind: KeyKind::Primary, columns: vec![0] });
    }
    for (position, (name, declared)) in
        [("a", ColumnType::INT), ("b", ColumnType::INT)].iter().chain(extras).enumerate()
    {
        if position < 2 || dice.percent(80) {
            table.columns.push(Column {
                name: (*name).into(),
                declared: declared.clone(),
                nullable: dice.percent(85),
            });
        }
    }
    if weights.chance(dice, Feature::Index, 15) {
        table
            .keys
            .push(Key { kind: KeyKind::Index, columns: vec![dice.between(1, table.columns.len() - 1)] });
    }
    table
}

fn rows(dice: &mut Dice, table: &Table) -> Vec<Row> {
    let count = if dice.percent(6) { 0 } else { dice.of(&[1, 2, 3, 3, 4, 4, 5, 5, 6, 7, 8]) };
    let mut rows = vec![Row::new(); count];
    for column in &table.columns {
        let (nulls, breadth) =
            (if column.nullable { dice.of(&[0, 15, 25, 40]) } else { 0 }, dice.of(&[3, 5, 7, 10, 10]));
        let numerals = dice.percent(30);
        let mut id = dice.below(2) as i64 - 1;
        for row in &mut rows {
            id += if dice.percent(85) { 1 } else { 2 };
            row.push(match column.declared.ty() {
                _ if column.name == "id" => Value::Int(id),
                _ if dice.percent(nulls) => Value::Null,
                Some(Type::Text(_)) if numerals => Value::text(dice.of(NUMERALS)),
                ty => value(dice, ty.unwrap_or(Type::Int), breadth),
            });
        }
    }
    rows
}

fn sharding(dice: &mut Dice, tables: &[Table]) -> Sharding {
    use VindexKind::{Hash, Lookup, Range};
    const KINDS: &[VindexKind] = &[Hash, Hash, Hash, Hash, Range, Range, Lookup, Lookup];
    // Most tables follow one plan, which co-locates them.
    let (usual_kind, usual_key) = (dice.of(KINDS), &dice.of(&tables[0].columns).name);
    let distribution = |table: &Table| {
        Some(match (dice.below(100), table.column(usual_key)) {
            (0..8, _) => Distribution::Unsharded,
            (8..20, _) => Distribution::Reference,
            (20..65, Some(column)) => Distribution::Sharded(usual_kind, column),
            _ => Distribution::Sharded(dice.of(KINDS), dice.below(table.columns.len())),
        })
    };
    let tables = tables.iter().map(distribution).collect();
    Sharding { shards: dice.of(&[1, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 4, 4, 4, 5, 6, 7, 8]), tables }
}
