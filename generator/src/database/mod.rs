//! Schemas, data and layouts.
//!
//! Most tables are tiny and their values collide. NULLs, duplicates, empty tables and empty shards
//! find more than large tables do, and a failure starts out nearly minimal. But an engine changes
//! its ways past sizes that a case cannot always turn down, so a few databases are large.

mod blueprint;
mod edges;
mod layout;
mod rows;
mod schema;
mod theme;

use std::sync::Arc;

use shardiff_model::{Database, Dataset, Schema, Threshold, Thresholds};

use crate::dice::Dice;
use crate::{Feature, Weights};
pub(crate) use blueprint::{Relation, generate as from_blueprint, relations};
pub(crate) use edges::{any_value, fit, plainest, tame};
pub(crate) use layout::sharding;
pub(crate) use rows::keys_hold;
use theme::Theme;

/// `dice` decide all but the rows. `number` counts the run's schemas, and spaces the large ones evenly.
pub(crate) fn generate(dice: &mut Dice, row_dice: &mut Dice, weights: &Weights, number: u64) -> Database {
    let theme = Theme::new(dice, weights, number);
    let mut tables = schema::tables(dice, weights, &theme);
    let mut rows = Vec::new();
    for (position, table) in tables.iter_mut().enumerate() {
        rows.push(rows::generate(row_dice, table, &theme, position));
    }
    let sharding = sharding(dice, &tables, theme.focus_column(), theme.large.is_some());
    Database { dataset: Arc::new(Dataset { schema: Schema { tables }, rows }), sharding }
}

/// Tiny thresholds would only make a large table slow.
pub(crate) fn thresholds(dice: &mut Dice, weights: &Weights, database: &Database) -> Thresholds {
    let mut thresholds = Thresholds::default();
    for &threshold in Threshold::ALL {
        if weights.chance(dice, Feature::Thresholds, 25) && database.dataset.row_count() < 100 {
            thresholds.set(threshold, dice.of(&[1, 1, 2, 2, 3]));
        }
    }
    thresholds
}
