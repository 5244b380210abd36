//! INSERT, UPDATE and DELETE.
//!
//! A write has one answer too. Strict mode makes an error of any warning, which comes or not by the
//! order of evaluation, so nothing in it warns. What it stores is never a string that was picked
//! from among equal ones, nor a value from one of several joined rows.

use shardiff_model::sql::{
    self, Action, Arithmetic, Body, Expr, Function, JoinKind, Limit, OnRepeat, OrderKey, Query, Select, Write,
};
use shardiff_model::{Collation, Column, Distribution, Table, VindexKind};

use super::Grammar;
use super::block::{BlockKind, Outline};
use super::build::{call, case, compute, int, item, literal, named, order_key};
use super::query::{Order, Role};
use super::scope::{Field, Kind, Scope, TableInScope, qualified};
use crate::database::{any_value, plainest};
use crate::steer::{Reach, Rows};
use crate::{Feature, Weights};

/// MySQL refuses a subquery that reads the table which is being changed, with error 1093.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ban {
    None,
    /// This table is read only through a derived table, which lifts the ban.
    Hidden(usize),
    /// A later row of VALUES would see the earlier ones there, or not, by the plan.
    Unread(usize),
}

pub(super) fn without_warnings(weights: &Weights) -> Weights {
    use Feature::*;
    let mut weights = weights.clone();
    for feature in [TextAsNumber, Division, Cast, CorrelatedDerived, Lateral] {
        weights.set(feature, 0.0);
    }
    weights
}

/// `(SELECT x.a, x.b FROM t x) x`.
pub(super) fn hidden((table, source): (sql::Source, TableInScope)) -> (sql::Source, TableInScope) {
    let items = source.fields.iter().map(|field| item(qualified(field))).collect();
    let query = Box::new(Select { items, from: Some(table), ..Select::default() }.into());
    let derived =
        sql::Source::Derived { query, alias: source.alias.to_string(), columns: Vec::new(), lateral: false };
    (derived, TableInScope { table: None, ..source })
}

/// Whether two values of this kind that are equal are also the same.
fn is_exact(kind: Kind) -> bool {
    !matches!(kind, Kind::Text(collation) if collation != Collation::Exact)
}

pub(super) fn is_in_unique_key(table: &Table, position: usize) -> bool {
    table.keys.iter().any(|key| key.is_unique() && key.columns.contains(&position))
}

impl<'a> Grammar<'a> {
    pub(super) fn write(&mut self) -> Option<Write> {
        type Rule<'a> = fn(&mut Grammar<'a>, usize) -> Option<Write>;
        let rules: [(_, _, Rule<'a>); 5] = [
            (Some(Feature::Insert), 20, Self::insert_values),
            (Some(Feature::Insert), 16, Self::insert_select),
            (Some(Feature::Update), 44, Self::update),
            (Some(Feature::Update), 10, Self::colliding_update),
            (Some(Feature::Delete), 20, Self::delete),
        ];
        let database = self.database;
        let weight = |(table, rows): (usize, &Vec<_>)| {
            let keys = database.dataset.schema.tables[table].keys.iter();
            let keyed: usize = keys.filter(|key| key.is_unique()).map(|key| key.columns.len()).sum();
            let has_lookup =
                matches!(database.sharding.tables[table], Some(Distribution::Sharded(VindexKind::Lookup, _)));
            if rows.len() > 100 { 1 } else { 2 + rows.len().min(6) + 2 * keyed + 4 * usize::from(has_lookup) }
        };
        let target = self.dice.weighted(database.dataset.rows.iter().enumerate().map(weight))?;
        self.ban = if self.dice.percent(94) { Ban::Hidden(target) } else { Ban::None };
        self.scopes.push(Scope { sealed: true, ..Scope::default() });
        self.choose(&rules)?(self, target)
    }

    pub(super) fn definition(&self, table: usize) -> &'a Table {
        &self.database.dataset.schema.tables[table]
    }

    fn is_shard_key(&self, table: usize, position: usize) -> bool {
        matches!(self.database.sharding.tables[table], Some(Distribution::Sharded(_, key)) if key == position)
    }

    /// Those that need a value, and some others.
    fn inserted_columns(&mut self, target: usize) -> Vec<usize> {
        let columns = &self.definition(target).columns;
        let percent = (500 / columns.len()).min(80);
        let mut chosen: Vec<usize> = (0..columns.len())
            .filter(|&position| match &columns[position] {
                column if !column.nullable || self.is_shard_key(target, position) => true,
                column => column.declared.ty().is_some() && self.dice.percent(percent),
            })
            .collect();
        if self.dice.percent(30) {
            self.dice.shuffle(&mut chosen);
        }
        chosen
    }

    fn insert(&self, target: usize, positions: &[usize], on_repeat: OnRepeat, query: Query) -> Write {
        let table = self.definition(target);
        let columns = positions.iter().map(|&position| table.columns[position].name.clone()).collect();
        Write::new(Action::Insert { table: table.name.clone(), columns, on_repeat }, query)
    }

    fn insert_values(&mut self, target: usize) -> Option<Write> {
        let positions = self.inserted_columns(target);
        positions.first()?;
        let on_repeat = match self.dice.below(100) {
            0..22 => OnRepeat::Replace,
            22..36 => OnRepeat::Ignore,
            _ => OnRepeat::Fail,
        };
        let mut rows = Vec::new();
        for _ in 0..self.dice.of(&[1, 1, 2, 2, 3]) {
            let collides = self.dice.percent(if on_repeat == OnRepeat::Fail { 25 } else { 60 });
            if let Some(row) = collides.then(|| self.colliding_row(target, &positions)).flatten() {
                rows.push(row);
                self.ban = Ban::Unread(target);
                continue;
            }
            // IGNORE would turn a subquery's errors into warnings too.
            let may_read =
                on_repeat != OnRepeat::Ignore && (rows.is_empty() || self.database.dataset.rows.len() > 1);
            let featured =
                (may_read && (rows.is_empty() || self.dice.percent(40))).then(|| self.dice.of(&positions));
            let value = |&position: &usize| match featured {
                Some(featured) if featured == position => self.stored_for(target, position, true),
                _ => self.storable_constant(target, position),
            };
            rows.push(positions.iter().map(value).collect());
            self.ban = Ban::Unread(target);
        }
        // Two new rows may collide with each other too.
        if self.dice.percent(15) && rows[0].iter().all(|value| matches!(value, Expr::Literal(_))) {
            let (mut near_duplicate, place) = (rows[0].clone(), self.dice.below(positions.len()));
            near_duplicate[place] = self.storable_constant(target, positions[place]);
            rows.push(near_duplicate);
        }
        Some(self.insert(target, &positions, on_repeat, Body::Values(rows).into()))
    }

    fn insert_select(&mut self, target: usize) -> Option<Write> {
        let (positions, columns) = (self.inserted_columns(target), &self.definition(target).columns);
        positions.first()?;
        self.ban = Ban::None;
        let exact_kind =
            |&position: &usize| Kind::of(&columns[position].declared).filter(|&kind| is_exact(kind));
        let kinds: Option<Vec<Kind>> = positions.iter().map(exact_kind).collect();
        let query = match kinds.filter(|_| self.dice.percent(35)) {
            Some(kinds) => {
                self.scopes.pop();
                self.query(Order {
                    is_arm: true,
                    ..Order::new(Role::Result, &kinds, Reach::None, Rows::Some)
                })
            }
            None => {
                let (from, conditions) = self.sources(false);
                let featured = self.dice.percent(50).then(|| self.dice.of(&positions));
                let filter = self.picking(featured.is_none(), conditions);
                let value =
                    |&position: &usize| item(self.stored_for(target, position, featured == Some(position)));
                Select { items: positions.iter().map(value).collect(), from, filter, ..Select::default() }
                    .into()
            }
        };
        Some(self.insert(target, &positions, OnRepeat::Fail, query))
    }

    fn update(&mut self, target: usize) -> Option<Write> {
        // With IN or EXISTS, MySQL may run it as a join. Only without them do assignments go in their order.
        let is_chained = self.dice.percent(22);
        if is_chained {
            self.budget = 0;
        }
        let in_set = !is_chained && self.allows(&[Feature::InSelect]) && self.dice.percent(60);
        let in_where = !is_chained && (!in_set || self.dice.percent(20));
        let (mut query, alias) = self.changed_rows(target, in_where);
        let mut fields = self.scope().sources[0].fields.clone();
        let (mut items, mut earlier) = (Vec::new(), None::<Field>);
        // In a join, MySQL promises no order of the assignments.
        for _ in 0..if alias.is_some() { 1 } else { self.dice.of(&[1, 1, 2, 2]) + usize::from(is_chained) } {
            let weight = |field: &Field| {
                2 + 3 * usize::from(field.shard_key)
                    + 2 * usize::from(self.focus.favours(field))
                    + 10 * usize::from(is_chained && earlier.is_none() && field.kind != Kind::Int)
                    + 6 * usize::from(earlier.is_some() && field.kind == Kind::Int && !field.unique)
            };
            let Some(chosen) = self.dice.weighted(fields.iter().map(weight)) else { break };
            let field = fields.remove(chosen);
            let linked = match &earlier {
                _ if !in_set && field.kind.is_string() && self.dice.percent(30) => self.respelt_value(&field),
                _ if !is_chained || self.dice.percent(20) => None,
                Some(earlier) => self.value_after(earlier, &field),
                None => self.finer_value(&field),
            };
            let position = field.origin?.1;
            let value =
                linked.unwrap_or_else(|| self.stored_for(target, position, in_set && items.is_empty()));
            items.push(named(value, &*field.name));
            if is_chained && !matches!(field.kind, Kind::Enum(_)) {
                earlier = Some(field);
            } else {
                self.scope().sources[0].fields.retain(|other| other.name != field.name);
                self.scope().qualify = true;
            }
        }
        let Body::Select(select) = &mut query.body else { return None };
        select.items = items;
        Some(Write::new(Action::Update { target: alias }, query))
    }

    fn delete(&mut self, target: usize) -> Option<Write> {
        let featured = self.dice.percent(75);
        let (query, alias) = self.changed_rows(target, featured);
        Some(Write::new(Action::Delete { target: alias }, query))
    }

    /// Also gives the target's alias, if it is joined. Only the target stays in sight.
    fn changed_rows(&mut self, target: usize, featured: bool) -> (Query, Option<String>) {
        let (mut from, source) = self.table(target);
        self.scope().sources.push(source.clone());
        let (is_joined, mut conditions) = (self.chance(Feature::Join, 14), Vec::new());
        if is_joined {
            let kinds = [(None, 3, JoinKind::Inner), (Some(Feature::OuterJoin), 1, JoinKind::Left)];
            let kind = self.choose(&kinds).unwrap_or(JoinKind::Inner);
            let in_on = self.chance(Feature::InOn, 15);
            from = self.join(from, 0, kind, in_on, &mut conditions);
        }
        let filter = self.picking(featured, conditions);
        let mut query =
            Query::from(Select { items: vec![item(int(1))], from: Some(from), filter, ..Select::default() });
        if !is_joined
            && self.chance(Feature::Limit, 20)
            && let Some(order_by) = self.total_order(target, &source.fields)
        {
            (query.order_by, query.limit) =
                (order_by, Some(Limit { count: self.dice.of(&[1, 1, 2, 3]), offset: 0 }));
        }
        for other in &mut self.scope().sources[1..] {
            other.out_of_sight = true;
        }
        (query, is_joined.then(|| source.alias.to_string()))
    }

    fn picking(&mut self, featured: bool, conditions: Vec<Expr>) -> Option<Expr> {
        let position = Some(Feature::InWhere).filter(|&position| featured && self.allows(&[position]));
        let rows = if self.dice.percent(if featured { 15 } else { 45 }) { Rows::Some } else { Rows::All };
        let order = Order::new(Role::Result, &[], Reach::None, rows);
        self.filter(Outline { order, block_kind: BlockKind::Plain, position }, conditions)
    }

    /// One under which rows tie only if they are the same.
    fn total_order(&mut self, target: usize, fields: &[Field]) -> Option<Vec<OrderKey>> {
        let is_whole = fields.len() == self.definition(target).columns.len();
        let mut keys: Vec<&Field> = match fields.iter().find(|field| field.unique) {
            Some(unique) => self.dice.pick(fields).into_iter().chain([unique]).collect(),
            None if is_whole && fields.iter().all(|field| is_exact(field.kind)) => fields.iter().collect(),
            None => return None,
        };
        keys.dedup_by_key(|field| field.origin);
        Some(keys.into_iter().map(|field| order_key(qualified(field), self.dice.percent(40))).collect())
    }

    /// A constant that the column can hold, which is often one that it holds already.
    pub(super) fn storable_constant(&mut self, target: usize, position: usize) -> Expr {
        let (table, rows) = (self.definition(target), &self.database.dataset.rows[target]);
        let column = &table.columns[position];
        let is_fresh = is_in_unique_key(table, position) && self.dice.percent(70);
        let fresh = is_fresh
            .then(|| column.store(&shardiff_model::Value::Int(self.dice.between(20, 99) as i64)).ok());
        let value = fresh.flatten().or_else(|| any_value(self.dice, column, rows, position));
        literal(value.unwrap_or_else(|| plainest(&column.declared)))
    }

    /// A value for a column. Mostly it fits, and is new to a unique key.
    fn stored_for(&mut self, target: usize, position: usize, featured: bool) -> Expr {
        let table = self.definition(target);
        let column: &Column = &table.columns[position];
        self.scope().subqueries = self.allows(&[Feature::InSelect]);
        let featured = featured && self.scope().subqueries;
        let mut value = match Kind::of(&column.declared) {
            // A string that is no member fails the write, whatever else is in it.
            Some(kind) if !is_exact(kind) || matches!(kind, Kind::Enum(_)) => {
                let string = |grammar: &mut Self| {
                    let read = grammar.dice.percent(70).then(|| grammar.exact_string(kind)).flatten();
                    read.unwrap_or_else(|| grammar.storable_constant(target, position))
                };
                if featured && self.allows(&[Feature::Case]) {
                    case(self.featured_test(), string(self), Some(string(self)))
                } else {
                    string(self)
                }
            }
            Some(kind) if featured => self.featured_value(kind),
            Some(kind) if self.dice.percent(80) => self.value(kind),
            _ => return self.storable_constant(target, position),
        };
        let kind = Kind::of(&column.declared);
        if !column.nullable && kind.is_some_and(|kind| self.may_choose(kind)) && self.dice.percent(75) {
            value = call(Function::Coalesce, [value, self.storable_constant(target, position)]);
        }
        if kind == Some(Kind::Int)
            && is_in_unique_key(table, position)
            && value != super::build::NULL
            && self.dice.percent(60)
        {
            value = compute(value, Arithmetic::Add, int(20));
        }
        value
    }
}
