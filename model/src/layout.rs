//! Which shard holds which row.

use std::collections::HashMap;

use crate::{Collation, Dataset, Distribution, Row, Sharding, Type, Value, ValueKey, VindexKind};

/// Types whose equal values have equal keys, and so land on the same shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyClass {
    Exact,
    Double,
    Text(Collation),
    Temporal,
}

impl KeyClass {
    pub fn of(ty: Type) -> Option<Self> {
        match ty {
            Type::Null => None,
            Type::Int | Type::Decimal(_) => Some(Self::Exact),
            Type::Double => Some(Self::Double),
            Type::Text(collation) => Some(Self::Text(collation)),
            Type::Date | Type::DateTime => Some(Self::Temporal),
        }
    }

    pub fn collation(self) -> Collation {
        if let Self::Text(collation) = self { collation } else { Collation::Default }
    }
}

/// A map from a key to the one shard that holds its rows. NULL lives on shard 0.
#[derive(Clone, Debug)]
pub struct Vindex {
    pub kind: VindexKind,
    pub class: KeyClass,
    /// For a range vindex, the least key of each shard after the first.
    pub bounds: Vec<Value>,
    /// For a lookup vindex, every value that its column holds, NULL too.
    pub values: Vec<Value>,
    directory: HashMap<ValueKey, usize>,
    shards: usize,
}

impl Vindex {
    pub fn shard_of(&self, value: &Value) -> usize {
        if value.is_null() {
            return 0;
        }
        let collation = self.class.collation();
        match self.kind {
            VindexKind::Hash => (hash(&value.key(collation)) % self.shards as u64) as usize,
            VindexKind::Range => self.bounds.partition_point(|bound| bound.compare(value, collation).is_le()),
            VindexKind::Lookup => self.directory.get(&value.key(collation)).copied().unwrap_or(0),
        }
    }

    /// Tells a lookup vindex that a row now has this key. A new one is dealt to the next shard in turn.
    pub fn enter(&mut self, key: &Value) {
        if self.kind != VindexKind::Lookup || self.values.contains(key) {
            return;
        }
        self.values.push(key.clone());
        if !key.is_null() {
            let next = (self.directory.len() + 1) % self.shards;
            self.directory.entry(key.key(self.class.collation())).or_insert(next);
        }
    }

    fn learn(&mut self, mut keys: Vec<Value>) {
        let collation = self.class.collation();
        keys.sort_by(|a, b| a.compare(b, collation).then_with(|| a.compare(b, Collation::Exact)));
        keys.dedup();
        if self.kind == VindexKind::Lookup {
            for value in keys.iter().filter(|key| !key.is_null()) {
                let next = (self.directory.len() + 1) % self.shards;
                self.directory.entry(value.key(collation)).or_insert(next);
            }
            self.values = keys;
        } else {
            keys.retain(|key| !key.is_null());
            keys.dedup_by(|a, b| a.compare(b, collation).is_eq());
            let bound = |shard: usize| keys.get((shard * keys.len()).div_ceil(self.shards)).cloned();
            self.bounds = (1..self.shards).filter_map(bound).collect();
        }
    }
}

/// Fixed for good: a saved case reproduces only while its rows land on the same shards.
fn hash(key: &ValueKey) -> u64 {
    let mix = |word: u64| word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 29;
    match key {
        ValueKey::Null => 0,
        // Small integers go round the shards in turn, so that a reader can place them by eye.
        ValueKey::Int(int) => int.unsigned_abs().wrapping_add(mix(int.unsigned_abs() >> 6)),
        ValueKey::Moment(micros) => mix(*micros as u64),
        ValueKey::Double(bits) => mix(bits ^ (bits >> 32)),
        ValueKey::Bytes(bytes) => {
            mix(bytes.iter().fold(7, |sum: u64, &byte| sum.wrapping_mul(31).wrapping_add(byte.into())))
        }
    }
}

/// Where a table's rows are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Residence {
    /// Tables with the same `vindex`, a position in [`Layout::vindexes`], are co-located.
    Sharded {
        column: usize,
        vindex: usize,
    },
    Unsharded,
    Reference,
}

/// All that a gateway knows of where rows live.
#[derive(Clone, Debug)]
pub struct Layout {
    pub shards: usize,
    pub vindexes: Vec<Vindex>,
    pub tables: Vec<Residence>,
}

impl Layout {
    /// Hash and range tables share a vindex when their keys are of one class, and the ranges split
    /// their keys evenly. Each lookup table has a vindex of its own, which deals keys out in turn.
    pub fn new(dataset: &Dataset, sharding: &Sharding) -> Self {
        let shards = sharding.shards.max(1);
        let mut layout = Self { shards, vindexes: Vec::new(), tables: Vec::new() };
        let mut keys: Vec<Vec<Value>> = Vec::new();
        for (position, table) in dataset.schema.tables.iter().enumerate() {
            let given = sharding.tables.get(position).copied().flatten();
            let residence = match given.unwrap_or_else(|| Distribution::default_for(table)) {
                Distribution::Unsharded => Residence::Unsharded,
                Distribution::Reference => Residence::Reference,
                Distribution::Sharded(kind, column) => {
                    let class = table.columns[column].declared.ty().and_then(KeyClass::of);
                    let vindex = layout.vindex(kind, class.unwrap_or(KeyClass::Text(Collation::Exact)));
                    keys.resize_with(layout.vindexes.len(), Vec::new);
                    if kind != VindexKind::Hash {
                        keys[vindex].extend(dataset.rows[position].iter().map(|row| row[column].clone()));
                    }
                    Residence::Sharded { column, vindex }
                }
            };
            layout.tables.push(residence);
        }
        layout.vindexes.iter_mut().zip(keys).for_each(|(vindex, keys)| vindex.learn(keys));
        layout
    }

    /// Whether `shard` holds this row of the table at position `table`.
    pub fn holds(&self, shard: usize, table: usize, row: &Row) -> bool {
        match self.tables[table] {
            Residence::Sharded { column, vindex } => self.vindexes[vindex].shard_of(&row[column]) == shard,
            Residence::Unsharded => shard == 0,
            Residence::Reference => true,
        }
    }

    /// The rows that each shard holds: by shard, then by table.
    pub fn split(&self, dataset: &Dataset) -> Vec<Vec<Vec<Row>>> {
        let mut shards = vec![vec![Vec::new(); self.tables.len()]; self.shards];
        for (table, rows) in dataset.rows.iter().enumerate() {
            for row in rows {
                let holders = match self.tables[table] {
                    Residence::Sharded { column, vindex } => {
                        let shard = self.vindexes[vindex].shard_of(&row[column]);
                        shard..shard + 1
                    }
                    Residence::Unsharded => 0..1,
                    Residence::Reference => 0..self.shards,
                };
                holders.for_each(|shard| shards[shard][table].push(row.clone()));
            }
        }
        shards
    }

    fn vindex(&mut self, kind: VindexKind, class: KeyClass) -> usize {
        let shared =
            |vindex: &Vindex| kind != VindexKind::Lookup && vindex.kind == kind && vindex.class == class;
        self.vindexes.iter().position(shared).unwrap_or_else(|| {
            let (bounds, values, directory) = Default::default();
            self.vindexes.push(Vindex { kind, class, bounds, values, directory, shards: self.shards });
            self.vindexes.len() - 1
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Column, ColumnType, Schema, Table};

    fn layout(kind: VindexKind, declared: ColumnType, keys: &[Value]) -> Layout {
        let columns = vec![Column { name: "k".into(), declared, nullable: true }];
        let schema = Schema { tables: vec![Table { name: "t".into(), columns, keys: vec![] }] };
        let dataset = Dataset { schema, rows: vec![keys.iter().map(|key| vec![key.clone()]).collect()] };
        Layout::new(&dataset, &Sharding { shards: 4, tables: vec![Some(Distribution::Sharded(kind, 0))] })
    }

    #[test]
    fn placement_is_fixed() {
        let keys: Vec<Value> = (1..=8).map(Value::Int).collect();
        let shards = |kind| {
            let layout = layout(kind, ColumnType::INT, &keys);
            keys.iter().map(|key| layout.vindexes[0].shard_of(key)).collect::<Vec<_>>()
        };
        assert_eq!(shards(VindexKind::Hash), [1, 2, 3, 0, 1, 2, 3, 0]);
        assert_eq!(shards(VindexKind::Range), [0, 0, 1, 1, 2, 2, 3, 3]);
        assert_eq!(shards(VindexKind::Lookup), [1, 2, 3, 0, 1, 2, 3, 0]);
    }

    #[test]
    fn equal_strings_share_a_shard_and_null_is_on_the_first() {
        let keys = ["e", "E", "é", "a", "z"].map(Value::text);
        for kind in VindexKind::ALL {
            let layout = layout(kind, ColumnType::Text(Collation::Default), &keys);
            let shard = |key: &Value| layout.vindexes[0].shard_of(key);
            assert_eq!([shard(&keys[1]), shard(&keys[2])], [shard(&keys[0]); 2], "{kind:?}");
            assert_eq!(shard(&Value::Null), 0);
        }
    }
}
