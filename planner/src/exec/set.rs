//! UNION, INTERSECT and EXCEPT.

use shardiff_model::Row;
use shardiff_model::sql::SetOp;

use super::{Executor, Map, Relation};
use crate::Result;
use crate::ir::{Arm, Set};

impl Executor<'_> {
    pub(super) fn set(&mut self, set: &Set) -> Result<Relation> {
        let mut result = Relation { columns: set.columns.clone(), rows: self.arm(&set.arms[0])? };
        let key_of = self.keyer(&result, &set.columns);
        for arm in &set.arms[1..] {
            let mut other = self.arm(arm)?;
            if set.op == SetOp::Union {
                result.rows.append(&mut other);
                self.check_size(result.rows.len())?;
                continue;
            }
            let mut unmatched: Map<_, usize> = Map::default();
            other.iter().for_each(|row| *unmatched.entry(key_of(row)).or_default() += 1);
            result.rows.retain(|row| {
                // Under ALL, each row on the right matches just one on the left.
                let matched = unmatched
                    .get_mut(&key_of(row))
                    .filter(|left| **left > 0)
                    .map(|left| *left -= usize::from(set.all));
                matched.is_some() == (set.op == SetOp::Intersect)
            });
        }
        if !set.all {
            let mut seen = foldhash::HashSet::default();
            result.rows.retain(|row| seen.insert(key_of(row)));
        }
        Ok(result)
    }

    fn arm(&mut self, arm: &Arm) -> Result<Vec<Row>> {
        Ok(self.run(&arm.node)?.into_rows_of(&arm.columns))
    }
}
