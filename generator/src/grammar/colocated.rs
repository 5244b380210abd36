//! Queries made of nothing but co-located shard keys.
//!
//! ```text
//! SELECT x3.c0, COUNT(*) FROM (SELECT … UNION ALL SELECT x2.id FROM t1 x1 LEFT JOIN t2 x2 ON x1.id = x2.id) x3 GROUP BY 1
//! ```
//!
//! A planner may push such a query down whole only if it knows where the key's NULLs can be. That
//! takes several joins and unions all on the key, which the other rules almost never line up.

use shardiff_model::Distribution;
use shardiff_model::sql::{
    Body, Comparison, Constraint, Expr, JoinKind, Limit, Query, Select, SetOp, Source,
};

use super::Grammar;
use super::build::{self, and, compare, count_rows, int, item, named, order_key};
use super::scope::Kind;
use crate::Feature;

const NEEDS: [Feature; 12] = {
    use Feature::*;
    [Derived, Union, Join, OuterJoin, In, NotIn, InSelect, Aggregate, GroupBy, Nesting, Scalar, Limit]
};

/// The tables whose keys are alike: each one's name, and its shard key's.
struct Keyed<'a> {
    tables: Vec<(&'a str, &'a str)>,
    kind: Kind,
}

fn selecting(item: shardiff_model::sql::Item, from: Source, filter: Option<Expr>) -> Query {
    Select { items: vec![item], from: Some(from), filter, ..Select::default() }.into()
}

impl<'a> Grammar<'a> {
    /// `None` unless some small table is sharded.
    pub(super) fn colocated(&mut self) -> Option<Query> {
        let keyed = &self.keyed_tables().filter(|_| self.allows(&NEEDS))?;
        let grouped = self.dice.percent(35);
        let (from, key) = self.key_source(keyed, grouped);
        let beside = match self.dice.below(10) {
            _ if grouped => count_rows(),
            0 | 1 => self.nth_key(keyed),
            roll => {
                let (from, inner) =
                    if roll < 5 { self.key_source(keyed, false) } else { self.key_table(keyed) };
                // Few enough rows that some shard has none.
                let filter = self
                    .dice
                    .percent(60)
                    .then(|| compare(inner.clone(), Comparison::Lt, self.constant(keyed.kind)));
                let query = Box::new(selecting(item(inner), from, filter));
                Expr::InSubquery { expr: Box::new(key.clone()), query, negated: self.dice.percent(50) }
            }
        };
        let group_by = if grouped { vec![key.clone()] } else { Vec::new() };
        Some(
            Select { items: vec![item(key), item(beside)], from: Some(from), group_by, ..Select::default() }
                .into(),
        )
    }

    /// The tables with the same kind of key, and mostly of vindex, as the first that is sharded.
    fn keyed_tables(&mut self) -> Option<Keyed<'a>> {
        let (dataset, mut first, mut tables) = (&self.database.dataset, None, Vec::new());
        for (index, table) in
            dataset.schema.tables.iter().enumerate().filter(|(index, _)| dataset.rows[*index].len() <= 80)
        {
            let Some(Distribution::Sharded(vindex, key)) = self.database.sharding.tables[index] else {
                continue;
            };
            let kind = Kind::of(&table.columns[key].declared)?;
            let (usual_vindex, usual_kind) = *first.get_or_insert((vindex, kind));
            if kind == usual_kind && (vindex == usual_vindex || self.dice.percent(25)) {
                tables.push((&*table.name, &*table.columns[key].name));
            }
        }
        first.map(|(_, kind)| Keyed { tables, kind })
    }

    /// A layout that knows the keys' values does not know how often each occurs, as this needs.
    fn nth_key(&mut self, keyed: &Keyed) -> Expr {
        let (from, key) = self.key_table(keyed);
        let order_by = vec![order_key(int(1), self.dice.percent(50))];
        let limit = Some(Limit { count: 1, offset: self.dice.between(1, 3) as u64 });
        Expr::Subquery(Box::new(Query { order_by, limit, ..selecting(item(key), from, None) }))
    }

    fn key_source(&mut self, keyed: &Keyed, mostly_union: bool) -> (Source, Expr) {
        if self.dice.percent(if mostly_union { 75 } else { 50 }) {
            self.key_union(keyed)
        } else {
            self.key_join(keyed)
        }
    }

    fn key_table(&mut self, keyed: &Keyed) -> (Source, Expr) {
        let ((table, key), alias) = (self.dice.of(&keyed.tables), self.fresh_name("x"));
        (build::table(table, &alias), Expr::column(alias, key))
    }

    /// The key is that of the optional side, which misses some rows even in a self-join.
    fn key_join(&mut self, keyed: &Keyed) -> (Source, Expr) {
        let ((left, left_key), (right, key)) = (self.key_table(keyed), self.key_table(keyed));
        let on = and(
            compare(left_key, Comparison::Eq, key.clone()),
            compare(key.clone(), Comparison::Gt, self.constant(keyed.kind)),
        );
        (build::join(left, JoinKind::Left, right, Constraint::On(on)), key)
    }

    fn key_union(&mut self, keyed: &Keyed) -> (Source, Expr) {
        let [left, right] = [(); 2].map(|()| {
            let (from, key) =
                if self.dice.percent(50) { self.key_join(keyed) } else { self.key_table(keyed) };
            Box::new(selecting(named(key, "c0"), from, None))
        });
        let operators = [
            (None, 8, SetOp::Union),
            (Some(Feature::IntersectExcept), 1, SetOp::Intersect),
            (Some(Feature::IntersectExcept), 1, SetOp::Except),
        ];
        let op = self.choose(&operators).unwrap_or(SetOp::Union);
        let query =
            Box::new(Body::Set { op, all: op == SetOp::Union && self.dice.percent(75), left, right }.into());
        let alias = self.fresh_name("x");
        (
            Source::Derived { query, alias: alias.clone(), columns: Vec::new(), lateral: false },
            Expr::column(alias, "c0"),
        )
    }
}
