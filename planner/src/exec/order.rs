//! Sorting and limiting.

use std::cmp::Ordering;

use shardiff_model::Row;

use super::{Executor, Map, Relation};
use crate::Result;
use crate::ir::{ColumnId, Node, SortKey};

impl Executor<'_> {
    pub(super) fn comparator(
        &self,
        relation: &Relation,
        keys: &[SortKey],
    ) -> impl Fn(&Row, &Row) -> Ordering + use<> {
        let part = |key: &SortKey| {
            (relation.positions(&[key.column])[0], self.columns[key.column].ty.collation(), key.descending)
        };
        let parts: Vec<_> = keys.iter().map(part).collect();
        move |a, b| {
            let orders = parts.iter().map(|&(position, collation, descending)| {
                let order = a[position].compare(&b[position], collation);
                if descending { order.reverse() } else { order }
            });
            orders.into_iter().find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        }
    }

    pub(super) fn sort(&self, relation: &mut Relation, keys: &[SortKey]) {
        let compare = self.comparator(relation, keys);
        relation.rows.sort_by(compare);
    }

    pub(super) fn limit(
        &mut self,
        input: &Node,
        partition: &[ColumnId],
        order: &[SortKey],
        offset: u64,
        count: u64,
    ) -> Result<Relation> {
        let mut relation = self.run(input)?;
        self.sort(&mut relation, order);
        let key_of = self.keyer(&relation, partition);
        let mut seen: Map<_, u64> = Map::default();
        relation.rows.retain(|row| {
            let number = seen.entry(key_of(row)).or_default();
            *number += 1;
            *number > offset && *number - offset <= count
        });
        Ok(relation)
    }
}
