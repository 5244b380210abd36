//! Changes the rows one at a time, and checks the unique keys after each.

use std::collections::HashMap;

use shardiff_model::sql::{Action, OnRepeat};
use shardiff_model::{Code, Failure, Outcome, Row, Table, ValueKey};

use super::{Inquiry, Step};
use crate::Doubt;

/// A table in the middle of a write.
struct Rows<'a> {
    table: &'a Table,
    /// `None` where one has been deleted.
    rows: Vec<Option<Row>>,
    /// The place of the row that has each value of each unique key.
    holders: HashMap<(usize, Vec<ValueKey>), usize>,
}

impl<'a> Rows<'a> {
    fn new(table: &'a Table, stored: &[Row]) -> Self {
        let mut rows = Self { table, rows: Vec::new(), holders: HashMap::new() };
        for row in stored {
            rows.put(None, row.clone());
        }
        rows
    }

    fn keys(&self, row: &Row) -> Vec<(usize, Vec<ValueKey>)> {
        let mut keys = Vec::new();
        for (number, key) in self.table.keys.iter().enumerate() {
            if key.is_unique() && key.columns.iter().all(|&column| !row[column].is_null()) {
                let part = |&column: &usize| row[column].key(self.table.columns[column].declared.collation());
                keys.push((number, key.columns.iter().map(part).collect()));
            }
        }
        keys
    }

    /// The places of the rows that share a value of a unique key with `row`.
    fn key_collisions(&self, row: &Row) -> Vec<usize> {
        self.keys(row).iter().filter_map(|key| self.holders.get(key).copied()).collect()
    }

    fn remove(&mut self, place: usize) {
        if let Some(row) = self.rows[place].take() {
            for key in self.keys(&row) {
                self.holders.remove(&key);
            }
        }
    }

    fn put(&mut self, place: Option<usize>, row: Row) {
        let place = place.unwrap_or_else(|| {
            self.rows.push(None);
            self.rows.len() - 1
        });
        self.holders.extend(self.keys(&row).into_iter().map(|key| (key, place)));
        self.rows[place] = Some(row);
    }

    fn finish(self) -> Vec<Row> {
        self.rows.into_iter().flatten().collect()
    }
}

fn duplicate(table: &Table) -> Failure {
    Failure::sql(Code::DUPLICATE_KEY, format!("Duplicate entry for a key of '{}'", table.name))
}

impl Inquiry<'_> {
    pub(super) fn take(&mut self, steps: Vec<Step>) -> Outcome {
        let stored = &self.dataset.rows[self.index];
        let on_repeat =
            if let Action::Insert { on_repeat, .. } = self.write.action { on_repeat } else { OnRepeat::Fail };
        let (mut rows, mut failure) = (Rows::new(self.table, stored), None);
        for Step { old, new } in &steps {
            let collisions = |rows: &Rows, new| {
                rows.key_collisions(new).into_iter().filter(|other| Some(*other) != *old).collect::<Vec<_>>()
            };
            match new {
                Some(Err(error)) => {
                    if on_repeat == OnRepeat::Ignore {
                        self.cannot_vouch_for("what IGNORE makes of a value that its column does not take");
                    }
                    failure.get_or_insert(Failure::from(error.clone()));
                }
                Some(Ok(new)) if let collisions @ [_, ..] = &collisions(&rows, new)[..] => {
                    self.facts.repeats_a_key = true;
                    let is_among_new = collisions
                        .iter()
                        .any(|&other| other >= stored.len() && rows.rows[other].as_ref() != Some(new));
                    if is_among_new && on_repeat != OnRepeat::Fail && !self.is_ordered {
                        self.doubt(Doubt::Ambiguous(
                            "which of two new rows with one key is kept depends on their order",
                        ));
                    }
                    match on_repeat {
                        OnRepeat::Ignore => {}
                        OnRepeat::Replace => {
                            collisions.iter().for_each(|&other| rows.remove(other));
                            rows.put(None, new.clone());
                        }
                        _ => {
                            self.may_raise(Code::DUPLICATE_KEY);
                            failure.get_or_insert_with(|| duplicate(self.table));
                        }
                    }
                }
                new => {
                    old.iter().for_each(|&place| rows.remove(place));
                    new.iter().flatten().for_each(|new| rows.put(*old, new.clone()));
                }
            }
        }
        if !self.is_ordered && matches!(self.write.action, Action::Update { .. }) {
            self.allow_other_orders(&steps);
        }
        failure.map_or_else(|| Ok(rows.finish()), Err)
    }

    /// `SET id = id + 1` fails or not by the order in which it comes to the rows.
    fn allow_other_orders(&mut self, steps: &[Step]) {
        let before = Rows::new(self.table, &self.dataset.rows[self.index]);
        let changed = || steps.iter().filter_map(|step| Some((step.old?, step.new.as_ref()?.as_ref().ok()?)));
        if changed().all(|(place, new)| before.key_collisions(new).iter().all(|&other| other == place)) {
            return;
        }
        self.facts.repeats_a_key = true;
        self.may_raise(Code::DUPLICATE_KEY);
        let mut after = before;
        changed().for_each(|(place, _)| after.remove(place));
        let fits = changed().all(|(place, new)| {
            let is_free = after.key_collisions(new).is_empty();
            after.put(Some(place), new.clone());
            is_free
        });
        if fits && changed().count() == steps.len() {
            self.facts.alternatives.push(Ok(after.finish()));
        }
    }
}
