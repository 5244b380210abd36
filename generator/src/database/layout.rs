//! How a database's tables are spread.

use shardiff_model::{Distribution, Sharding, Table, VindexKind};

use crate::dice::Dice;

const KINDS: &[VindexKind] = {
    use VindexKind::{Hash, Lookup, Range};
    &[Hash, Hash, Hash, Hash, Range, Range, Range, Lookup, Lookup]
};

/// Most tables follow one plan, which co-locates them. It is often by the column named `favourite`.
pub(crate) fn sharding(dice: &mut Dice, tables: &[Table], favourite: &str, large: bool) -> Sharding {
    let any_name = tables.first().map_or("", |table| &table.columns[dice.below(table.columns.len())].name);
    let (usual_kind, usual_key) = (dice.of(KINDS), if dice.percent(45) { favourite } else { any_name });
    // Where all tables are on one shard or follow the plan, whole queries are pushed down.
    let rolls = match dice.below(12) {
        0 => (0, 9),
        1..4 => (18, 65),
        _ => (0, 99),
    };
    let distribution = |table: &Table| {
        let chosen = match (dice.between(rolls.0, rolls.1), table.column(usual_key)) {
            (0..7, _) => Distribution::Unsharded,
            (7..18, _) => Distribution::Reference,
            (18..66, Some(column)) => Distribution::Sharded(usual_kind, column),
            _ => Distribution::Sharded(dice.of(KINDS), dice.below(table.columns.len())),
        };
        Some(match chosen {
            Distribution::Sharded(_, column) if table.columns[column].declared.ty().is_none() => {
                Distribution::default_for(table)
            }
            other => other,
        })
    };
    let tables = tables.iter().map(distribution).collect();
    let shards = match dice.below(200) {
        _ if large => dice.of(&[2, 2, 3]),
        0 => dice.between(17, 70),
        1..4 => dice.between(9, 16),
        _ => dice.of(&[1, 2, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 4, 4, 4, 4, 5, 6, 7, 8]),
    };
    Sharding { shards, tables }
}
