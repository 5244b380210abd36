//! What surrounds a block: WITH, set operations, ORDER BY and LIMIT.

use shardiff_model::sql::{Body, Expr, Item, Limit, OrderKey, Query, SetOp};

use super::Grammar;
use super::build::{NULL, bare, int, is, order_key};
use super::scope::{Kind, Scope};
use crate::Feature;
use crate::steer::{Goal, Reach, Rows};

/// What a query's rows are for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Result,
    /// A derived table, whose columns are `c0`, `c1` and so on.
    Table,
    OneRow,
    /// Under IN, ANY or ALL. MySQL takes no LIMIT there, no window function (both 1235), and no
    /// computed grouping key (1055).
    List,
    Existence,
}

/// What is wanted of a query.
#[derive(Clone, Copy)]
pub(super) struct Order<'k> {
    pub(super) role: Role,
    pub(super) kinds: &'k [Kind],
    pub(super) reach: Reach,
    pub(super) rows: Rows,
    /// Its one column is only compared, so it can be a bare average.
    pub(super) average: bool,
    /// It is part of a larger query, so its width is fixed and an order of its own is lost.
    pub(super) is_arm: bool,
}

impl<'k> Order<'k> {
    pub(super) fn new(role: Role, kinds: &'k [Kind], reach: Reach, rows: Rows) -> Self {
        Self { role, kinds, reach, rows, average: false, is_arm: false }
    }

    /// Whether its rows are the statement's answer as they are.
    pub(super) fn is_shown(self) -> bool {
        self.role == Role::Result && !self.is_arm
    }
}

/// The names of a query's columns, where each has an alias.
pub(super) fn aliases(query: &Query) -> Option<Vec<String>> {
    match &query.body {
        Body::Select(select) => {
            let alias = |item: &Item| if let Item::Expr { alias, .. } = item { alias.clone() } else { None };
            select.items.iter().map(alias).collect()
        }
        Body::Set { left: first, .. } | Body::Nested(first) => aliases(first),
        Body::Values(_) => None,
    }
}

impl Grammar<'_> {
    /// Each further column is one more value in which a mistake can show.
    pub(super) fn outermost(&mut self) -> Query {
        let width = match self.goal {
            Goal::Expressions => self.dice.between(8, 14),
            Goal::Totals => self.dice.between(5, 9),
            Goal::KeyMarks | Goal::PlainMarks | Goal::Windows => self.dice.between(4, 6),
            Goal::Deep => 3,
            Goal::Marks | Goal::Joins | Goal::Barrier => self.dice.between(3, 4),
            _ => self.dice.of(&[1, 2, 2, 3, 3]),
        };
        let mut kinds: Vec<Kind> = (0..width).map(|_| self.any_kind()).collect();
        match self.goal {
            Goal::Marks => kinds[1] = Kind::Int,
            Goal::Deep if self.dice.percent(50) => kinds[2] = Kind::Int,
            _ => {}
        }
        let rows = match self.goal {
            Goal::Joins | Goal::Barrier => self.dice.of(&[Rows::All, Rows::Some, Rows::Some]),
            Goal::Free | Goal::Cell(_) | Goal::ShardKeys | Goal::Colocated | Goal::Totals => {
                self.dice.of(&[Rows::All, Rows::All, Rows::All, Rows::Some])
            }
            _ => Rows::All,
        };
        self.query(Order::new(Role::Result, &kinds, Reach::None, rows))
    }

    pub(super) fn query(&mut self, order: Order) -> Query {
        let ctes = self.ctes.len();
        let with = self.with_clause(order);
        let may_overflow = order.role != Role::OneRow || self.allows(&[Feature::Overflow]);
        let operator = self.set_operator(match (order.role, self.goal) {
            (
                Role::Result,
                Goal::Expressions
                | Goal::Deep
                | Goal::KeyMarks
                | Goal::PlainMarks
                | Goal::Totals
                | Goal::Windows,
            ) => 1000,
            (Role::Table, _) | (_, Goal::Deep) => 70,
            _ => 180,
        });
        let mut query = match operator.filter(|_| may_overflow && !order.average) {
            Some(op) => self.set(op, order),
            None if order.role != Role::List
                && may_overflow
                && self.allows(&[Feature::Limit])
                && self.chance(Feature::NestedLimit, 2) =>
            {
                self.limited_twice(order)
            }
            None => self.block(order),
        };
        self.ctes.truncate(ctes);
        query.with.splice(0..0, with);
        query
    }

    /// `none` weighs against the operators' 18.
    fn set_operator(&mut self, none: usize) -> Option<SetOp> {
        let operators = [
            (None, none, None),
            (Some(Feature::Union), 12, Some(SetOp::Union)),
            (Some(Feature::IntersectExcept), 3, Some(SetOp::Intersect)),
            (Some(Feature::IntersectExcept), 3, Some(SetOp::Except)),
        ];
        self.choose(&operators).flatten()
    }

    fn set(&mut self, mut op: SetOp, order: Order) -> Query {
        let mut query = self.block(Order { is_arm: true, ..order });
        for step in 0..self.dice.of(&[1, 1, 1, 2, 2, 3]) {
            let (before, reach) =
                (self.produced, if self.dice.percent(50) { Reach::None } else { order.reach });
            let kinds: Vec<Kind> = order.kinds.iter().map(|&kind| self.narrower(kind)).collect();
            let arm = self.arm(Order { reach, kinds: &kinds, is_arm: true, ..order });
            self.produced += before;
            if step > 0 && self.dice.percent(35) {
                op = self.set_operator(0).unwrap_or(op);
            }
            let (left, right) = if self.dice.percent(15) { (arm, query) } else { (query, arm) };
            query =
                Body::Set { op, all: self.dice.percent(55), left: Box::new(left), right: Box::new(right) }
                    .into();
        }
        query.limit = self.limit(order.role, if order.role == Role::OneRow { 70 } else { 15 });
        if query.limit.is_some() || (order.role == Role::Result && self.chance(Feature::OrderBy, 30)) {
            query.order_by = self.by_outputs(&query, order.kinds.len());
        }
        query
    }

    fn arm(&mut self, order: Order) -> Query {
        if self.chance(Feature::Values, 5) { self.values(order.kinds) } else { self.block(order) }
    }

    pub(super) fn values(&mut self, kinds: &[Kind]) -> Query {
        self.produced = self.dice.between(1, 4);
        self.scopes.push(Scope { sealed: true, ..Scope::default() });
        let mut rows: Vec<Vec<Expr>> = (0..self.produced)
            .map(|_| kinds.iter().map(|&kind| self.lone_constant(kind)).collect())
            .collect();
        // MySQL stores a column of nothing but NULLs as a string, whatever kind was meant.
        for (column, &kind) in kinds.iter().enumerate() {
            while rows.len() > 1 && rows.iter().all(|row| row[column] == NULL) {
                rows[0][column] = self.lone_constant(kind);
            }
        }
        self.scopes.pop();
        Body::Values(rows).into()
    }

    /// `(… ORDER BY … LIMIT …) ORDER BY … LIMIT …`.
    fn limited_twice(&mut self, order: Order) -> Query {
        let mut inner = self.block(Order { is_arm: true, ..order });
        if inner.limit.is_none() {
            inner.limit =
                Some(Limit { count: self.dice.between(2, 5) as u64, offset: self.dice.below(2) as u64 });
            inner.order_by = self.by_all_columns(order.kinds.len());
        }
        let mut query = Query::from(Body::Nested(Box::new(inner)));
        query.limit = self.limit(order.role, if order.role == Role::Result { 60 } else { 100 });
        // Without an order of its own, a LIMIT goes by the inner one.
        if query.limit.is_none() || self.dice.percent(70) {
            query.order_by = self.by_outputs(&query, order.kinds.len());
        }
        query
    }

    pub(super) fn limit(&mut self, role: Role, chance: usize) -> Option<Limit> {
        if role == Role::List || !self.chance(Feature::Limit, chance) {
            return None;
        }
        let far = self.summary.largest.max(6);
        let count = match (role, self.dice.below(100)) {
            (Role::OneRow, _) if self.chance(Feature::Overflow, 8) => self.dice.of(&[2, 2, 0]),
            (Role::OneRow, _) => 1,
            (_, 0..3) => self.dice.of(&[u64::MAX, u64::MAX - 1, i64::MAX as u64, (1 << 32) + 1]),
            (_, 3..40) if far > 8 => self.dice.between(far / 2, far) as u64,
            _ => self.dice.of(&[1, 1, 2, 2, 2, 3, 3, 4, 5, 0]),
        };
        let offset = if self.dice.percent(if far > 8 { 20 } else { 3 }) {
            self.dice.below(far)
        } else {
            self.dice.of(&[0, 0, 0, 0, 1, 1, 2])
        };
        Some(Limit { count, offset: offset as u64 })
    }

    /// Rows that tie under this order are the same, so a LIMIT on it has one answer.
    pub(super) fn by_all_columns(&mut self, width: usize) -> Vec<OrderKey> {
        let first = self.dice.below(width);
        (0..width).map(|step| order_key(int((first + step) % width + 1), self.dice.percent(40))).collect()
    }

    /// The same around a finished result, whose columns may also go by their names.
    fn by_outputs(&mut self, query: &Query, width: usize) -> Vec<OrderKey> {
        let mut keys = self.by_all_columns(width);
        if let Some(names) = aliases(query).filter(|_| self.chance(Feature::Alias, 50)) {
            let name: Expr = bare(&self.dice.of(&names));
            let first =
                if self.dice.percent(40) { is(name, shardiff_model::sql::IsTest::Null, false) } else { name };
            keys.insert(0, order_key(first, self.dice.percent(40)));
        }
        keys
    }
}
