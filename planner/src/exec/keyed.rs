//! The hash tables behind `semijoin`, `derived` and `domain`: built once, probed for each row.

use std::rc::Rc;

use shardiff_model::{Collation, Row, Value, ValueKey};

use super::row_set::RowSet;
use super::subquery::expand;
use super::{Executor, Map, Relation, pick};
use crate::ir::{ColumnId, Domain, Keyed, Slot, Subquery, Test};
use crate::{Result, eval};

#[derive(Default)]
pub(super) struct Table {
    /// The columns of a bucket's rows, where a residual needs them.
    columns: Vec<ColumnId>,
    buckets: Map<Vec<ValueKey>, Bucket>,
    /// A domain's number for each binding.
    numbers: Map<Row, usize>,
}

enum Bucket {
    /// Its tail has yet to run.
    Waiting(Vec<Row>),
    Ready(Rc<RowSet>),
}

impl Executor<'_> {
    fn table(&mut self, slot: Slot) -> Result<&mut Table> {
        let prepared = self.slots[slot.0]
            .table
            .as_mut()
            .expect("an operator prepares its subqueries before it evaluates them");
        prepared.as_mut().map_err(|failure| failure.clone())
    }

    fn hash(
        &mut self,
        subquery: &Subquery,
        keys: &[ColumnId],
        kept: Option<&[ColumnId]>,
        ready: bool,
    ) -> Result<Table> {
        let relation = self.run(&subquery.body)?;
        let columns = kept.unwrap_or(&relation.columns).to_vec();
        let (key_of, positions) = (self.keyer(&relation, keys), relation.positions(&columns));
        let mut groups: Map<_, Vec<Row>> = Map::default();
        for row in relation.rows {
            groups.entry(key_of(&row)).or_default().push(pick(&row, &positions));
        }
        let bucket = |rows| {
            if ready {
                Bucket::Ready(Rc::new(RowSet::new(expand(&subquery.digest, rows))))
            } else {
                Bucket::Waiting(rows)
            }
        };
        let buckets = groups
            .into_iter()
            .filter(|(key, _)| !key.contains(&ValueKey::Null))
            .map(|(key, rows)| (key, bucket(rows)))
            .collect();
        Ok(Table { columns, buckets, numbers: Map::default() })
    }

    pub(super) fn build_keyed(
        &mut self,
        subquery: &Subquery,
        keyed: &Keyed,
        outer: &Relation,
    ) -> Result<Table> {
        if let Some((key, _)) = keyed.keys.first() {
            self.bind_keys(keyed.slot, key, outer);
        }
        let keys: Vec<ColumnId> = keyed.keys.iter().map(|(_, column)| *column).collect();
        match &keyed.tail {
            Some(tail) => self.hash(subquery, &keys, Some(&tail.columns), false),
            None if keyed.residual.is_empty() => self.hash(subquery, &keys, Some(&subquery.carried()), true),
            None => self.hash(subquery, &keys, None, true),
        }
    }

    pub(super) fn probe(&mut self, subquery: &Subquery, keyed: &Keyed) -> Result<Rc<RowSet>> {
        let parts: Vec<_> =
            keyed.keys.iter().map(|(outer, inner)| (outer, self.columns[*inner].ty.collation())).collect();
        let key = if self.all_hold(&keyed.guards)? { self.join_key(&parts)? } else { None };
        let table = self.table(keyed.slot)?;
        let rows = match key.as_ref().and_then(|key| table.buckets.get(key)) {
            Some(Bucket::Ready(set)) => return Ok(set.clone()),
            Some(Bucket::Waiting(rows)) => rows.clone(),
            None => keyed.tail.iter().filter_map(|tail| tail.when_empty.clone()).collect(),
        };
        let Some(tail) = &keyed.tail else { return Ok(Rc::default()) };
        self.slots[keyed.slot.0].rows = rows;
        let set = Rc::new(RowSet::new(self.run(&tail.node)?.into_rows_of(&subquery.outputs)));
        if let Some(key) = key {
            self.table(keyed.slot)?.buckets.insert(key, Bucket::Ready(set.clone()));
        }
        Ok(set)
    }

    /// Stops at the first row that settles the test.
    pub(super) fn probe_with_residual(
        &mut self,
        subquery: &Subquery,
        keyed: &Keyed,
        left: &[Value],
        collations: &[Collation],
    ) -> Result<Value> {
        let matches = self.probe(subquery, keyed)?;
        let columns = self.table(keyed.slot)?.columns.clone();
        let mut mark = Some(false);
        for row in &matches.rows {
            self.load(&columns, row)?;
            if !self.all_hold(&keyed.residual)? {
                continue;
            }
            let Test::Any(op) = subquery.test else { return Ok(true.into()) };
            mark =
                eval::any([mark, eval::compare_rows(op, left, &self.binding(&subquery.outputs), collations)]);
            if mark == Some(true) {
                break;
            }
        }
        Ok(mark.into())
    }

    pub(super) fn build_domain(
        &mut self,
        subquery: &Subquery,
        domain: &Domain,
        outer: &Relation,
    ) -> Result<Table> {
        let positions = outer.positions(&domain.binding);
        let (mut numbers, mut bindings) = (Map::default(), Vec::new());
        for row in &outer.rows {
            numbers.entry(pick(row, &positions)).or_insert_with_key(|binding: &Row| {
                bindings.push([&[Value::Int(bindings.len() as i64)], &binding[..]].concat());
                bindings.len() - 1
            });
        }
        self.slots[domain.slot.0].rows = bindings;
        Ok(Table { numbers, ..self.hash(subquery, &[domain.index], Some(&subquery.carried()), true)? })
    }

    pub(super) fn look_up_binding(&mut self, domain: &Domain) -> Result<Rc<RowSet>> {
        let binding = self.binding(&domain.binding);
        let table = self.table(domain.slot)?;
        let key = table.numbers.get(&binding).map(|&number| vec![ValueKey::Int(number as i64)]);
        Ok(match key.and_then(|key| table.buckets.get(&key)) {
            Some(Bucket::Ready(set)) => set.clone(),
            _ => Rc::default(),
        })
    }
}
