//! Makes one query dwell on a few columns and tables.
//!
//! With every column as likely as the next, two conditions seldom speak of the same one, and a row
//! is seldom compared with its equal. But that is where a planner reasons, and where `<` and `<=` part.

use shardiff_model::{Database, Distribution};

use super::scope::{Field, Kind};
use crate::dice::Dice;
use crate::steer::Goal;

#[derive(Default)]
pub(super) struct Focus<'a> {
    names: Vec<&'a str>,
    pub(super) shard_keys: bool,
    tables: Vec<usize>,
    /// Of the favoured columns.
    pub(super) kinds: Vec<Kind>,
}

impl<'a> Focus<'a> {
    pub(super) fn new(dice: &mut Dice, database: &'a Database, goal: Goal) -> Self {
        let tables = &database.dataset.schema.tables;
        let mut focus = Self::default();
        if matches!(goal, Goal::Colocated) {
            focus.shard_keys = true;
            for (index, table) in tables.iter().enumerate() {
                if let Some(Distribution::Sharded(_, key)) = database.sharding.tables[index] {
                    focus.tables.push(index);
                    focus.kinds.extend(Kind::of(&table.columns[key].declared));
                }
            }
        } else if !tables.is_empty() && dice.percent(35) {
            let table = dice.below(tables.len());
            for _ in 0..dice.between(1, 2) {
                let column = &tables[table].columns[dice.below(tables[table].columns.len())];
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
}
