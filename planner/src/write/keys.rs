//! Keeps unique keys unique across shards. As in MySQL, each row is checked in its turn.

use itertools::Itertools;
use shardiff_model::sql::OnRepeat;
use shardiff_model::{Code, Failure, Row, Table, Value, ValueKey};

use super::Writer;
use super::edits::Edit;
use crate::Result;

/// The rows that a write takes out of its table, and those that it puts in.
#[derive(Default)]
pub(super) struct Effect {
    pub(super) removed: Vec<Row>,
    pub(super) added: Vec<Row>,
}

/// A key's position, and a row's values of it.
type Entry = (usize, Vec<ValueKey>);

/// A key with a NULL in it has no entry.
fn entries(table: &Table, row: &Row) -> Vec<Entry> {
    let unique = table.keys.iter().enumerate().filter(|(_, key)| key.is_unique());
    let part = |&column: &usize| row[column].key(table.columns[column].declared.collation());
    let all = unique.map(|(number, key)| (number, key.columns.iter().map(part).collect_vec()));
    all.filter(|(_, parts)| !parts.contains(&ValueKey::Null)).collect()
}

impl Writer<'_> {
    pub(super) fn check_keys(&mut self, edits: Vec<Edit>) -> Result<Effect> {
        let colliding_rows = self.colliding_rows(&edits)?;
        let table = self.table();
        let mut holders: foldhash::HashMap<Entry, Row> = Default::default();
        for row in colliding_rows {
            holders.extend(entries(table, &row).into_iter().map(|entry| (entry, row.clone())));
        }
        let mut effect = Effect::default();
        for Edit { old, new } in edits {
            for entry in old.iter().flat_map(|old| entries(table, old)) {
                holders.remove(&entry);
            }
            effect.removed.extend(old);
            let Some(new) = new else { continue };
            let own = entries(table, &new);
            let repeated = own.iter().find(|entry| holders.contains_key(entry));
            match (repeated, self.on_repeat()) {
                (Some(_), OnRepeat::Ignore) => continue,
                (None, _) | (_, OnRepeat::Replace) => {}
                (Some((key, _)), _) => {
                    let values = table.keys[*key].columns.iter().map(|&column| &new[column]).join(", ");
                    let message = format!("Duplicate entry ({values}) for a key of '{}'", table.name);
                    return Err(Failure::sql(Code::DUPLICATE_KEY, message));
                }
            }
            for entry in own {
                if let Some(replaced) = holders.get(&entry).cloned() {
                    for entry in entries(table, &replaced) {
                        holders.remove(&entry);
                    }
                    match effect.added.iter().position(|added| *added == replaced) {
                        Some(position) => {
                            effect.added.remove(position);
                        }
                        None => effect.removed.push(replaced),
                    }
                }
                holders.insert(entry, new.clone());
            }
            effect.added.push(new);
        }
        Ok(effect)
    }

    /// The stored rows that a new row could repeat a key of, whichever shard has them.
    fn colliding_rows(&mut self, edits: &[Edit]) -> Result<Vec<Row>> {
        let mut wanted: Vec<(usize, Vec<Value>)> = Vec::new();
        for key in self.table().keys.iter().filter(|key| key.is_unique()) {
            let changed = edits.iter().filter_map(|Edit { old, new }| {
                let new = new.as_ref()?;
                let is_kept = old
                    .as_ref()
                    .is_some_and(|old| key.columns.iter().all(|&column| old[column] == new[column]));
                Some(new[key.columns[0]].clone()).filter(|value| !is_kept && !value.is_null())
            });
            let values = changed.unique().collect_vec();
            wanted.extend((!values.is_empty()).then_some((key.columns[0], values)));
        }
        if wanted.is_empty() { Ok(Vec::new()) } else { self.rows_with(&wanted) }
    }
}
