//! Queries made of nothing but co-located shard keys.
//!
//! ```text
//! SELECT x3.c0, COUNT(*) FROM (SELECT … UNION ALL SELECT x2.id FROM t1 x1 LEFT JOIN t2 x2 ON x1.id = x2.id) x3 GROUP BY 1
//! ```
//!
//! A planner may push such a query down whole only if it knows where the key's NULLs can be. That
//! takes several joins and unions all on the key, which the other rules almost never line up.

use shardiff_model::{Distribution, Type};
use sqlparser::ast::{
    BinaryOperator as Op, Expr, Ident, InTarget, Join, JoinConstraint, JoinOperator, Query, SelectItem,
    SetExpr, SetOperator, SetQuantifier, TableFactor, TableWithJoins,
};

use super::Grammar;
use super::build::{self, Clauses, binary, call, int, is_in};
use crate::Feature;

const NEEDS: [Feature; 12] = {
    use Feature::*;
    [Derived, Union, Join, OuterJoin, In, NotIn, InSelect, Aggregate, GroupBy, Nesting, Scalar, Limit]
};

/// A table's name, and its shard key's.
type Keyed<'a> = (&'a str, &'a str);

fn column(table: &str, name: &str) -> Expr {
    Expr::CompoundIdentifier(vec![Ident::new(table), Ident::new(name)])
}

impl<'a> Grammar<'a> {
    /// `None` unless some table is sharded by an integer.
    pub(super) fn colocated(&mut self) -> Option<Box<Query>> {
        let tables = self.keyed_tables();
        if tables.is_empty() || !NEEDS.iter().all(|&feature| self.weights.allows(feature)) {
            return None;
        }
        let grouped = self.dice.percent(35);
        let (from, key) =
            if grouped || self.dice.percent(50) { self.key_union(&tables) } else { self.key_join(&tables) };
        let beside = if grouped {
            call("COUNT", Vec::new())
        } else if self.dice.percent(25) {
            self.nth_key(&tables)
        } else {
            let (from, inner) = self.key_table(&tables);
            // Few enough rows that some shard has none.
            let filter =
                self.dice.percent(70).then(|| binary(inner.clone(), Op::Lt, int(self.dice.between(1, 3))));
            let items = vec![SelectItem::UnnamedExpr(inner)];
            let list = build::select(Clauses { items, from: vec![from], filter, ..Clauses::default() });
            is_in(key.clone(), InTarget::Subquery(list), self.dice.percent(50))
        };
        Some(build::select(Clauses {
            group_by: grouped.then(|| key.clone()).into_iter().collect(),
            items: [key, beside].map(SelectItem::UnnamedExpr).into(),
            from: vec![from],
            ..Clauses::default()
        }))
    }

    /// The tables with an integer key under the same kind of vindex as the first such.
    fn keyed_tables(&self) -> Vec<Keyed<'a>> {
        let (database, mut usual) = (self.database, None);
        let tables = database.dataset.schema.tables.iter().zip(&database.sharding.tables);
        let keyed = tables.filter_map(|(table, distribution)| {
            let Some(Distribution::Sharded(kind, key)) = *distribution else { return None };
            let key = &table.columns[key];
            (key.declared.ty() == Some(Type::Int) && *usual.get_or_insert(kind) == kind)
                .then_some((&*table.name, &*key.name))
        });
        keyed.collect()
    }

    /// A layout that knows the keys' values does not know how often each occurs, as this needs.
    fn nth_key(&mut self, tables: &[Keyed]) -> Expr {
        let (from, key) = self.key_table(tables);
        let items = vec![SelectItem::UnnamedExpr(key)];
        let mut query = build::select(Clauses { items, from: vec![from], ..Clauses::default() });
        let order = vec![build::order_key(int(1), self.dice.percent(50))];
        build::arrange(&mut query, order, Some((1, self.dice.between(1, 3))));
        Expr::Subquery(query)
    }

    fn key_table(&mut self, tables: &[Keyed]) -> (TableWithJoins, Expr) {
        let ((table, key), alias) = (self.dice.of(tables), self.fresh_name("x"));
        let relation = build::table(table, Some(build::alias(&alias)));
        (TableWithJoins { relation, joins: Vec::new() }, column(&alias, key))
    }

    /// The key is that of the optional side, which misses some rows even in a self-join.
    fn key_join(&mut self, tables: &[Keyed]) -> (TableWithJoins, Expr) {
        let ((mut from, left), (right, key)) = (self.key_table(tables), self.key_table(tables));
        let narrowed = binary(key.clone(), Op::Gt, int(self.dice.below(4)));
        let on = binary(binary(left, Op::Eq, key.clone()), Op::And, narrowed);
        let join_operator = JoinOperator::Left(JoinConstraint::On(on));
        from.joins.push(Join { relation: right.relation, global: false, join_operator });
        (from, key)
    }

    fn key_union(&mut self, tables: &[Keyed]) -> (TableWithJoins, Expr) {
        let [left, right] = [(); 2].map(|()| {
            let (from, expr) =
                if self.dice.percent(50) { self.key_join(tables) } else { self.key_table(tables) };
            let items = vec![SelectItem::ExprWithAlias { expr, alias: Ident::new("c0") }];
            build::select(Clauses { items, from: vec![from], ..Clauses::default() }).body
        });
        let set_quantifier = if self.dice.percent(80) { SetQuantifier::All } else { SetQuantifier::None };
        let subquery =
            build::query(SetExpr::SetOperation { left, op: SetOperator::Union, set_quantifier, right });
        let alias = self.fresh_name("x");
        let relation = TableFactor::Derived {
            lateral: false,
            subquery,
            alias: Some(build::alias(&alias)),
            sample: None,
        };
        (TableWithJoins { relation, joins: Vec::new() }, column(&alias, "c0"))
    }
}
