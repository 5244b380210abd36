//! Joins at the gateway: hashed on the equalities, with the other conditions tried on each match.

use itertools::Itertools;
use shardiff_model::{Collation, Row, Threshold, Value, ValueKey};

use super::{Executor, Map, Relation};
use crate::Result;
use crate::ir::{Expr, Join, Node, Slot, Subquery};

impl Executor<'_> {
    pub(super) fn join(&mut self, join: &Join) -> Result<Relation> {
        let left = self.run(&join.left)?;
        if left.rows.is_empty() {
            return Ok(Relation {
                columns: left.columns.into_iter().chain(join.right.outputs().to_vec()).collect(),
                rows: Vec::new(),
            });
        }
        if let Some((slot, key)) = &join.bind {
            self.bind_keys(*slot, key, &left);
        }
        let right = self.run(&join.right)?;

        let (on_left, on_right) =
            (left.columns.iter().copied().collect(), right.columns.iter().copied().collect());
        let (mut left_keys, mut right_keys, mut plain, mut nested) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for conjunct in &join.on {
            match conjunct.as_link(&on_left, &on_right) {
                Some((a, b, collation)) => {
                    left_keys.push((a, collation));
                    right_keys.push((b, collation));
                }
                None if conjunct.has_subquery() => nested.push(conjunct),
                None => plain.push(conjunct),
            }
        }
        let mut table: Map<Vec<ValueKey>, Vec<&Row>> = Map::default();
        for row in &right.rows {
            self.load(&right.columns, row)?;
            if let Some(key) = self.join_key(&right_keys)? {
                table.entry(key).or_default().push(row);
            }
        }

        let mut joined = Relation { columns: [&left.columns[..], &right.columns].concat(), rows: Vec::new() };
        // The left row that each joined row came from.
        let mut origins = Vec::new();
        for (origin, row) in left.rows.iter().enumerate() {
            self.load(&left.columns, row)?;
            for &other in self.join_key(&left_keys)?.and_then(|key| table.get(&key)).into_iter().flatten() {
                self.load(&right.columns, other)?;
                if self.all_hold(plain.iter().copied())? {
                    joined.rows.push([&row[..], other].concat());
                    origins.push(origin);
                }
            }
            self.check_size(joined.rows.len())?;
        }
        for conjunct in nested {
            let passed = self.test_all(conjunct, &joined)?;
            let pairs = joined.rows.into_iter().zip(origins).zip(passed);
            (joined.rows, origins) = pairs.filter_map(|(pair, passed)| passed.then_some(pair)).unzip();
        }
        if join.optional {
            let mut matched = origins.into_iter().dedup().peekable();
            for (_, mut row) in
                left.rows.into_iter().enumerate().filter(|(origin, _)| matched.next_if_eq(origin).is_none())
            {
                row.resize(joined.columns.len(), Value::Null);
                joined.rows.push(row);
            }
        }
        Ok(joined)
    }

    /// `None` when a part of the key is NULL, which equals nothing.
    pub(super) fn join_key(&mut self, parts: &[(&Expr, Collation)]) -> Result<Option<Vec<ValueKey>>> {
        let key = parts
            .iter()
            .map(|(expr, collation)| Ok(self.eval(expr)?.key(*collation)))
            .collect::<Result<Vec<_>>>()?;
        Ok(Some(key).filter(|key| !key.contains(&ValueKey::Null)))
    }

    /// Leaves the distinct values of `key` in the slot, or nothing if they are many or one fails.
    pub(super) fn bind_keys(&mut self, slot: Slot, key: &Expr, relation: &Relation) {
        let mut keys = indexmap::IndexSet::<Value, foldhash::fast::FixedState>::default();
        let complete = relation.rows.iter().all(|row| {
            let value = self.load(&relation.columns, row).and_then(|()| self.eval(key));
            value.map(|value| keys.insert(value)).is_ok()
                && keys.len() <= self.thresholds.get(Threshold::BoundKeys)
        });
        self.slots[slot.0].keys = complete.then(|| keys.into_iter().filter(|key| !key.is_null()).collect());
    }

    pub(super) fn lateral(&mut self, input: &Node, subquery: &Subquery, optional: bool) -> Result<Relation> {
        let left = self.run(input)?;
        self.prepare_subquery(subquery, &left)?;
        let mut joined =
            Relation { columns: [&left.columns[..], &subquery.outputs].concat(), rows: Vec::new() };
        for mut row in left.rows {
            self.load(&left.columns, &row)?;
            let matches = self.rows_of(subquery)?;
            joined.rows.extend(matches.rows.iter().map(|other| [&row[..], other].concat()));
            if optional && matches.rows.is_empty() {
                row.resize(joined.columns.len(), Value::Null);
                joined.rows.push(row);
            }
            self.check_size(joined.rows.len())?;
        }
        Ok(joined)
    }
}
