//! Schemas, data and layouts.
//!
//! Most tables are tiny and their values collide. NULLs, duplicates, empty tables and empty shards
//! find more than large tables do, and a failure starts out nearly minimal. But an engine changes
//! its ways past sizes that a case cannot always turn down, so a few databases are large.

mod edges;
mod layout;
mod rows;
mod schema;
mod theme;

use std::sync::Arc;

use shardiff_model::{Database, Dataset, Schema};

use crate::Weights;
use crate::dice::Dice;
pub(crate) use edges::{any_edge, fit, tame};
pub(crate) use layout::sharding;
pub(crate) use rows::keys_hold;
use theme::Theme;

/// `number` counts the run's databases, and spaces the large ones evenly.
pub(crate) fn generate(dice: &mut Dice, weights: &Weights, number: u64) -> Database {
    let theme = Theme::new(dice, weights, number);
    let mut tables = schema::tables(dice, weights, &theme);
    let mut rows = Vec::new();
    for (position, table) in tables.iter_mut().enumerate() {
        rows.push(rows::generate(dice, table, &theme, position));
    }
    let sharding = sharding(dice, &tables, theme.focus_column(), theme.large.is_some());
    Database { dataset: Arc::new(Dataset { schema: Schema { tables }, rows }), sharding }
}
