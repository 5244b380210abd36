//! Makes one query dwell on a few columns and tables.
//!
//! With every column as likely as the next, two conditions seldom speak of the same one, and a row
//! is seldom compared with its equal. But that is where a planner reasons, and where `<` and `<=` part.

use shardiff_model::{ColumnType, Database, Dataset, Distribution, Value, VindexKind};

use super::scope::{Field, Kind};
use crate::dice::Dice;
use crate::steer::Goal;

#[derive(Default)]
pub(super) struct Focus<'a> {
    pub(super) names: Vec<&'a str>,
    pub(super) shard_keys: bool,
    tables: Vec<usize>,
    /// Of the favoured columns.
    pub(super) kinds: Vec<Kind>,
    /// Hardly any other column or table is to be read.
    pub(super) is_narrow: bool,
    /// The chance that an aggregate is DISTINCT. One such changes how all the others are computed.
    pub(super) distinct_percent: usize,
}

/// A table and its shard key, above all one whose values the layout knows.
fn any_shard_key(dice: &mut Dice, database: &Database) -> Option<(usize, usize)> {
    let weight = |distribution: &Option<Distribution>| match distribution {
        Some(Distribution::Sharded(VindexKind::Lookup, _)) => 20,
        Some(Distribution::Sharded(..)) => 1,
        _ => 0,
    };
    let table = dice.weighted(database.sharding.tables.iter().map(weight))?;
    let Some(Distribution::Sharded(_, key)) = database.sharding.tables[table] else { return None };
    Some((table, key))
}

/// Whether a column has two spellings of what its collation takes as one string.
fn has_case_variants(dataset: &Dataset, table: usize, column: usize) -> bool {
    let values = || dataset.rows[table].iter().take(8).map(|row| &row[column]);
    let differ_only_in_case = |a: &Value, b: &Value| match (a, b) {
        (Value::Text(a), Value::Text(b)) => a != b && a.eq_ignore_ascii_case(b),
        _ => false,
    };
    !dataset.schema.tables[table].columns[column].declared.collation().is_binary()
        && values().any(|a| values().any(|b| differ_only_in_case(a, b)))
}

impl<'a> Focus<'a> {
    pub(super) fn new(dice: &mut Dice, database: &'a Database, goal: Goal) -> Self {
        let tables = &database.dataset.schema.tables;
        let mut focus = Self { distinct_percent: dice.of(&[5, 24, 50]), ..Self::default() };
        if matches!(goal, Goal::KeyMarks)
            && let Some((table, key)) = any_shard_key(dice, database)
        {
            let column = &tables[table].columns[key];
            focus.names.push(&column.name);
            focus.kinds.extend(Kind::of(&column.declared));
            (focus.tables, focus.is_narrow) = (vec![table], true);
        } else if matches!(goal, Goal::Colocated) {
            focus.shard_keys = true;
            for (index, table) in tables.iter().enumerate() {
                if let Some(Distribution::Sharded(_, key)) = database.sharding.tables[index] {
                    focus.tables.push(index);
                    focus.kinds.extend(Kind::of(&table.columns[key].declared));
                }
            }
        } else if !tables.is_empty() && dice.percent(if matches!(goal, Goal::Barrier) { 70 } else { 40 }) {
            let table = dice.below(tables.len());
            let columns = &tables[table].columns;
            focus.is_narrow = dice.percent(if matches!(goal, Goal::Barrier) { 70 } else { 30 });
            for _ in 0..if focus.is_narrow { 1 } else { dice.between(1, 2) } {
                // Every database has plain integers, so those get their turn anyway.
                let weights = columns.iter().enumerate().map(|(position, column)| match column.declared {
                    ColumnType::INT => 1,
                    _ if has_case_variants(&database.dataset, table, position) => 7,
                    _ => 3,
                });
                let column = &columns[dice.weighted(weights).unwrap_or(0)];
                focus.names.push(&column.name);
                focus.kinds.extend(Kind::of(&column.declared));
            }
            focus.tables.extend(dice.percent(50).then_some(table));
        }
        focus
    }

    pub(super) fn favours(&self, field: &Field) -> bool {
        (self.shard_keys && field.shard_key) || self.names.contains(&&*field.name)
    }

    pub(super) fn favours_table(&self, table: usize) -> bool {
        self.tables.contains(&table)
    }

    pub(super) fn dwells_on_strings(&self) -> bool {
        self.is_narrow && self.kinds.iter().any(|kind| kind.is_string())
    }

    /// What the weight of a favoured column or table is multiplied by.
    pub(super) fn strength(&self) -> usize {
        if self.is_narrow { 12 } else { 1 }
    }
}
