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
    AggregateFunction, Body, Comparison, Constraint, Expr, JoinKind, Limit, Query, Select, SetOp, Source,
    Window, WindowFunction,
};

use super::Grammar;
use super::build::{self, and, compare, count_rows, int, item, named, order_key};
use super::scope::Kind;
use crate::Feature;

const NEEDS: [Feature; 12] = {
    use Feature::*;
    [Derived, Union, Join, OuterJoin, In, NotIn, InSelect, Aggregate, GroupBy, Nesting, Scalar, Limit]
};

/// What is done with the keys. Each can be left to the shards if equal keys are on one shard.
#[derive(Clone, Copy)]
enum Use {
    Grouped,
    Distinct,
    Counted,
    Partitioned,
    Tested,
}

const USES: &[(Option<Feature>, usize, Use)] = &[
    (None, 32, Use::Grouped),
    (Some(Feature::Distinct), 6, Use::Distinct),
    (Some(Feature::DistinctAggregate), 5, Use::Counted),
    (Some(Feature::Window), 8, Use::Partitioned),
    (None, 49, Use::Tested),
];

/// The tables whose keys are alike: each one's name, and its shard key's.
struct Keyed<'a> {
    tables: Vec<(&'a str, &'a str)>,
    kind: Kind,
}

/// The shard key of one table of a join.
#[derive(Clone)]
struct JoinedKey {
    column: Expr,
    is_padded: bool,
}

fn selecting(item: shardiff_model::sql::Item, from: Source, filter: Option<Expr>) -> Query {
    Select { items: vec![item], from: Some(from), filter, ..Select::default() }.into()
}

impl<'a> Grammar<'a> {
    /// `None` unless some small table is sharded.
    pub(super) fn colocated(&mut self) -> Option<Query> {
        let keyed = &self.keyed_tables().filter(|_| self.allows(&NEEDS))?;
        let (from, key) = self.key_source(keyed);
        let mut select = Select { items: vec![item(key.clone())], from: Some(from), ..Select::default() };
        match self.choose(USES)? {
            Use::Grouped => {
                select.items.push(item(count_rows()));
                select.group_by.push(key);
            }
            Use::Distinct => select.distinct = true,
            Use::Counted => {
                let function = AggregateFunction::Count;
                select.items = vec![item(Expr::Aggregate { function, args: vec![key], distinct: true })];
            }
            Use::Partitioned => {
                let function = WindowFunction::Aggregate(AggregateFunction::Count);
                let (args, order_by) = Default::default();
                let window = Window { function, args, partition_by: vec![key], order_by, frame: None };
                select.items.push(item(Expr::Window(Box::new(window))));
            }
            Use::Tested => {
                for _ in 0..self.dice.between(1, 2) {
                    select.items.push(item(self.key_subquery(keyed, key.clone())));
                }
            }
        }
        Some(select.into())
    }

    fn key_subquery(&mut self, keyed: &Keyed, key: Expr) -> Expr {
        if self.dice.percent(15) {
            return self.nth_key(keyed);
        }
        let (from, inner) =
            if self.dice.percent(40) { self.key_source(keyed) } else { self.key_table(keyed) };
        if self.chance(Feature::Correlation, 25) {
            let link = compare(inner, self.key_equality(50), key);
            return Expr::Subquery(Box::new(selecting(item(count_rows()), from, Some(link))));
        }
        // Few enough rows that some shard has none.
        let filter =
            self.dice.percent(60).then(|| compare(inner.clone(), Comparison::Lt, self.constant(keyed.kind)));
        let query = Box::new(selecting(item(inner), from, filter));
        Expr::InSubquery { expr: Box::new(key), query, negated: self.dice.percent(50) }
    }

    fn key_equality(&mut self, null_safe_percent: usize) -> Comparison {
        if self.chance(Feature::NullSafe, null_safe_percent) {
            Comparison::NullSafeEq
        } else {
            Comparison::Eq
        }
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

    fn key_source(&mut self, keyed: &Keyed) -> (Source, Expr) {
        if self.dice.percent(50) { self.key_union(keyed) } else { self.key_join(keyed) }
    }

    fn key_table(&mut self, keyed: &Keyed) -> (Source, Expr) {
        let ((table, key), alias) = (self.dice.of(&keyed.tables), self.fresh_name("x"));
        (build::table(table, &alias), Expr::column(alias, key))
    }

    /// The key is mostly that of an optional side.
    fn key_join(&mut self, keyed: &Keyed) -> (Source, Expr) {
        let tables = if self.summary.largest <= 8 { self.dice.between(2, 3) } else { 2 };
        let (from, keys) = self.key_tree(keyed, tables);
        (from, self.joined_key(&keys, true))
    }

    fn joined_key(&mut self, keys: &[JoinedKey], mostly_padded: bool) -> Expr {
        let weights = keys.iter().map(|key| if key.is_padded == mostly_padded { 6 } else { 1 });
        keys[self.dice.weighted(weights).unwrap_or(0)].column.clone()
    }

    /// An optional side has a condition of its own, so that it misses some rows even in a self-join.
    fn key_tree(&mut self, keyed: &Keyed, tables: usize) -> (Source, Vec<JoinedKey>) {
        if tables == 1 {
            let (table, column) = self.key_table(keyed);
            return (table, vec![JoinedKey { column, is_padded: false }]);
        }
        let on_left = if self.chance(Feature::NestedJoin, 50) { 1 } else { tables - 1 };
        let ((left, left_keys), (right, right_keys)) =
            (self.key_tree(keyed, on_left), self.key_tree(keyed, tables - on_left));
        let (left_key, right_key) = (self.joined_key(&left_keys, false), self.joined_key(&right_keys, false));
        let mut on = compare(left_key.clone(), self.key_equality(12), right_key.clone());
        let mut keys = [left_keys, right_keys].concat();
        let (kind, optional) = if self.dice.percent(if tables == 2 { 10 } else { 50 }) {
            (JoinKind::Inner, None)
        } else if self.dice.percent(75) {
            (JoinKind::Left, Some((right_key, on_left..tables)))
        } else {
            (JoinKind::Right, Some((left_key, 0..on_left)))
        };
        if let Some((key, padded)) = optional {
            on = and(on, compare(key, Comparison::Gt, self.constant(keyed.kind)));
            for key in &mut keys[padded] {
                key.is_padded = true;
            }
        }
        (build::join(left, kind, right, Constraint::On(on)), keys)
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
