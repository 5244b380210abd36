//! Queries and SELECT blocks.

use sqlparser::ast::{
    BinaryOperator as Op, Expr, Ident, OrderByExpr, Query, SelectItem, SetExpr, SetOperator, SetQuantifier,
};

use super::Grammar;
use super::build::{self, Clauses, all, binary, int, order_key};
use super::scope::{Field, Kind, Level, Scope, qualified};
use crate::Feature;
use crate::steer::{Reach, Rows};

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
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Plain,
    Distinct,
    Aggregated,
    Grouped,
    Tableless,
}

const POSITIONS: &[(Option<Feature>, usize, Feature)] = {
    use Feature::*;
    &[
        (Some(InWhere), 40, InWhere),
        (Some(InSelect), 40, InSelect),
        (Some(InOn), 5, InOn),
        (Some(InHaving), 5, InHaving),
        (Some(InOrderBy), 3, InOrderBy),
        (Some(InAggregate), 4, InAggregate),
        (Some(InGroupBy), 3, InGroupBy),
    ]
};

impl Grammar<'_> {
    pub(super) fn outermost(&mut self) -> Box<Query> {
        let kinds: Vec<Kind> = (0..self.dice.of(&[1, 2, 2, 3])).map(|_| self.any_kind()).collect();
        let rows = self.dice.of(&[Rows::All, Rows::All, Rows::All, Rows::Some]);
        self.query(Order { role: Role::Result, kinds: &kinds, reach: Reach::None, rows, average: false })
    }

    pub(super) fn query(&mut self, order: Order) -> Box<Query> {
        let operators = [
            (None, 92, None),
            (Some(Feature::Union), if order.role == Role::Table { 20 } else { 5 }, Some(SetOperator::Union)),
            (Some(Feature::IntersectExcept), 1, Some(SetOperator::Intersect)),
            (Some(Feature::IntersectExcept), 2, Some(SetOperator::Except)),
        ];
        let may_overflow = order.role != Role::OneRow || self.weights.allows(Feature::Overflow);
        let Some(op) = self.choose(&operators).flatten().filter(|_| may_overflow && !order.average) else {
            return self.block(order, false);
        };
        let mut query = self.block(order, true);
        for _ in 0..self.dice.of(&[1, 1, 1, 2]) {
            let set_quantifier = if self.dice.percent(55) { SetQuantifier::All } else { SetQuantifier::None };
            let reach = if self.dice.percent(50) { Reach::None } else { order.reach };
            let right = Box::new(SetExpr::Query(self.block(Order { reach, ..order }, true)));
            query = build::query(SetExpr::SetOperation {
                left: Box::new(SetExpr::Query(query)),
                op,
                set_quantifier,
                right,
            });
        }
        let limit = self.limit(order.role, if order.role == Role::OneRow { 70 } else { 15 });
        let ordered = limit.is_some() || (order.role == Role::Result && self.chance(Feature::OrderBy, 25));
        let keys = if ordered { self.by_all_columns(order.kinds.len()) } else { Vec::new() };
        build::arrange(&mut query, keys, limit);
        query
    }

    /// The count and the offset.
    fn limit(&mut self, role: Role, chance: usize) -> Option<(usize, usize)> {
        (role != Role::List && self.chance(Feature::Limit, chance)).then(|| {
            let counts: &[usize] = if role != Role::OneRow {
                &[1, 1, 2, 2, 2, 3, 3, 4, 5, 0]
            } else if self.chance(Feature::Overflow, 8) {
                &[2, 0]
            } else {
                &[1]
            };
            (self.dice.of(counts), self.dice.of(&[0, 0, 0, 0, 1, 1, 2]))
        })
    }

    /// Rows that tie under this order are the same, so a LIMIT on it has one answer.
    fn by_all_columns(&mut self, width: usize) -> Vec<OrderByExpr> {
        let first = self.dice.below(width);
        (0..width).map(|step| order_key(int((first + step) % width + 1), self.dice.percent(40))).collect()
    }

    /// Where this block has a subquery that it is built around, if it has one.
    fn featured_position(&mut self, order: Order, is_arm: bool) -> Option<Feature> {
        let aimed = self
            .aim
            .filter(|aim| aim.reach != Reach::Distant || !self.scopes.is_empty())
            .map(|aim| aim.position);
        let wanted = self.aim.is_some()
            || (order.role == Role::Result && self.names == 0)
            || (self.chance(Feature::Nesting, 30) && self.may_nest());
        let position =
            if wanted && self.has_depth_left() { aimed.or_else(|| self.choose(POSITIONS)) } else { None }?;
        let allows = |features: &[Feature]| features.iter().all(|&feature| self.weights.allows(feature));
        let fits = match position {
            Feature::InOn => allows(&[Feature::Join]),
            Feature::InGroupBy => {
                order.role != Role::List
                    && allows(&[Feature::GroupBy, Feature::Aggregate])
                    && (order.role != Role::OneRow || allows(&[Feature::Overflow]))
            }
            Feature::InHaving => allows(&[Feature::Having, Feature::Aggregate]),
            Feature::InAggregate => allows(&[Feature::Aggregate]) && order.role != Role::Existence,
            Feature::InOrderBy => {
                order.role != Role::List && allows(&[Feature::Limit])
                    || (order.role == Role::Result && !is_arm && allows(&[Feature::OrderBy]))
            }
            Feature::InSelect => order.role != Role::Existence,
            _ => true,
        };
        if fits { Some(position) } else { allows(&[Feature::InWhere]).then_some(Feature::InWhere) }
    }

    fn form(&mut self, order: Order, position: Option<Feature>) -> Form {
        let [plain, distinct, aggregated, grouped] = match (position, order.role) {
            (Some(Feature::InGroupBy), _) => [0, 0, 0, 1],
            _ if order.average && self.weights.allows(Feature::Aggregate) => [0, 0, 1, 0],
            (Some(Feature::InHaving | Feature::InAggregate), Role::OneRow) => [0, 0, 4, 1],
            (Some(Feature::InHaving | Feature::InAggregate), _) => [0, 0, 1, 3],
            (Some(Feature::InOrderBy), _) => [5, 0, 0, 1],
            (_, Role::Result) => [66, 7, 8, 17],
            (_, Role::Table) => [50, 12, 10, 26],
            (_, Role::OneRow) => [40, 5, 42, 14],
            (_, Role::List | Role::Existence) => [72, 6, 8, 11],
        };
        let tableless = usize::from(matches!(position, None | Some(Feature::InSelect)) && plain > 0) * 3;
        let forms = [
            (None, plain, Form::Plain),
            (Some(Feature::Distinct), distinct, Form::Distinct),
            (Some(Feature::Aggregate), aggregated, Form::Aggregated),
            (Some(Feature::GroupBy), grouped, Form::Grouped),
            (Some(Feature::Tableless), tableless, Form::Tableless),
        ];
        self.choose(&forms).unwrap_or(Form::Plain)
    }

    fn block(&mut self, order: Order, is_arm: bool) -> Box<Query> {
        let position = self.featured_position(order, is_arm);
        let mut form = self.form(order, position);
        let must_limit = order.role == Role::OneRow
            && matches!(form, Form::Plain | Form::Distinct | Form::Grouped)
            && !self.chance(Feature::Overflow, 70);
        if must_limit && !self.weights.allows(Feature::Limit) {
            form = if self.weights.allows(Feature::Aggregate) { Form::Aggregated } else { Form::Tableless };
        }
        let strays = order.reach != Reach::None
            && (form == Form::Tableless || self.chance(Feature::OtherCorrelation, 18));
        let ctes = self.ctes.len();
        self.scopes.push(Scope { sealed: order.reach == Reach::None, strays, ..Scope::default() });

        let from = if form == Form::Tableless {
            Default::default()
        } else {
            self.sources(position == Some(Feature::InOn))
        };
        let mut clauses =
            Clauses { distinct: form == Form::Distinct, from: from.tables, ..Clauses::default() };
        clauses.filter = self.filter(order, form, position, from.conditions);
        let key = self.group(order, form, position, &mut clauses);
        self.items(order, form, position, key, is_arm, &mut clauses);
        self.scope().qualify = true;
        if self.scope().grouped.is_some()
            && (position == Some(Feature::InHaving)
                || self.chance(Feature::Having, if form == Form::Grouped { 25 } else { 12 }))
        {
            self.scope().subqueries = self.weights.allows(Feature::InHaving);
            let having =
                if position == Some(Feature::InHaving) { self.featured_test() } else { self.predicate() };
            clauses.having = all([having].into_iter().chain(clauses.having).collect());
        }

        let by_subquery = position == Some(Feature::InOrderBy);
        let limit = match order.role {
            _ if form == Form::Tableless => None,
            // The width of `*` is not known here, so no order over it is known to be total.
            Role::Result if matches!(clauses.items[0], SelectItem::Wildcard(_)) => None,
            Role::OneRow if must_limit => self.limit(order.role, 100),
            _ if by_subquery && (order.role != Role::Result || is_arm) => self.limit(order.role, 100),
            role => self.limit(
                role,
                if form == Form::Aggregated {
                    3
                } else if role == Role::Table {
                    22
                } else {
                    10
                },
            ),
        };
        let keys = self.order_keys(order, form, by_subquery, limit.is_some(), is_arm, clauses.items.len());
        self.scopes.pop();
        self.ctes.truncate(ctes);
        let mut query = build::select(clauses);
        query.with = from.with;
        build::arrange(&mut query, keys, limit);
        query
    }

    fn filter(
        &mut self,
        order: Order,
        form: Form,
        position: Option<Feature>,
        mut conjuncts: Vec<Expr>,
    ) -> Option<Expr> {
        self.scope().subqueries = self.weights.allows(Feature::InWhere);
        let level = if order.reach == Reach::Distant { Level::Distant } else { Level::Parent };
        if order.reach != Reach::None
            && (form != Form::Tableless || self.dice.percent(30))
            && !(self.scope().strays && self.dice.percent(30))
        {
            // A key makes one row likely, where one row is wanted.
            let by_key = order.role == Role::OneRow && form == Form::Plain && self.dice.percent(45);
            let link = by_key
                .then(|| self.field(Level::Own, |field| field.unique))
                .flatten()
                .and_then(|_| self.link(level, true, |field| field.unique));
            conjuncts.extend(link.or_else(|| self.link(level, false, |_| true)));
            if self.dice.percent(if level == Level::Distant { 50 } else { 15 }) {
                conjuncts.extend(self.link(Level::Parent, false, |_| true));
            }
        }
        match order.rows {
            Rows::All => {}
            Rows::Some => conjuncts.push(self.predicate()),
            Rows::None => conjuncts.extend(
                self.column(Level::Own, |field| field.kind == Kind::Int)
                    .map(|(column, _)| binary(column, self.dice.of(&[Op::Gt, Op::Eq]), int(20))),
            ),
        }
        if position == Some(Feature::InWhere) {
            let test = self.featured_test();
            conjuncts.insert(self.dice.below(conjuncts.len() + 1), test);
        }
        all(conjuncts)
    }

    /// Returns a computed key, which is written once, as the first select item.
    fn group(
        &mut self,
        order: Order,
        form: Form,
        position: Option<Feature>,
        clauses: &mut Clauses,
    ) -> Option<Expr> {
        let (mut keys, mut computed) = (Vec::new(), None);
        if form == Form::Grouped {
            self.scope().subqueries = self.weights.allows(Feature::InGroupBy);
            if position == Some(Feature::InGroupBy) {
                self.scope().holds_aggregates = true;
                computed = Some(self.featured_value(order.kinds[0]));
                self.scope().holds_aggregates = false;
            } else if order.role != Role::List && order.kinds[0] == Kind::Int && self.dice.percent(12) {
                computed = self.column(Level::Own, |field| field.kind == Kind::Int).map(|(column, _)| {
                    binary(column, self.dice.of(&[Op::Gt, Op::Multiply]), self.constant(Kind::Int))
                });
            }
            clauses.group_by.extend(computed.as_ref().map(|_| int(1)));
            for _ in usize::from(computed.is_some())..self.dice.of(&[1, 1, 1, 2]) {
                let selectable = keys.is_empty() && self.dice.percent(70);
                let field = selectable
                    .then(|| self.field(Level::Own, |field| field.kind == order.kinds[0]))
                    .flatten()
                    .or_else(|| self.field(Level::Own, |_| true));
                keys.extend(field.map(|(_, field)| Field { stored: false, unique: false, ..field }));
            }
            clauses.group_by.extend(keys.iter().map(qualified));
        }
        if matches!(form, Form::Grouped | Form::Aggregated) {
            self.scope().grouped = Some(keys);
        }
        computed
    }

    fn items(
        &mut self,
        order: Order,
        form: Form,
        position: Option<Feature>,
        mut key: Option<Expr>,
        is_arm: bool,
        clauses: &mut Clauses,
    ) {
        self.scope().subqueries = self.weights.allows(Feature::InSelect);
        let free = matches!(order.role, Role::Result | Role::Existence)
            && !is_arm
            && !matches!(position, Some(Feature::InSelect | Feature::InOrderBy));
        if free && form == Form::Plain && self.dice.percent(if order.role == Role::Result { 8 } else { 40 }) {
            return clauses.items.push(SelectItem::Wildcard(Default::default()));
        }
        let last = order.kinds.len() - 1;
        for (index, &kind) in order.kinds.iter().enumerate() {
            let special = match position {
                _ if key.is_some() => key.take(),
                Some(Feature::InAggregate) if index == last => {
                    self.aggregate_of("MAX", Some(kind), true).or_else(|| self.aggregate(kind))
                }
                Some(Feature::InSelect) if index == last => Some(self.featured_value(kind)),
                _ if form == Form::Aggregated
                    && (order.average
                        || order.role == Role::Result && !is_arm && self.chance(Feature::Division, 12)) =>
                {
                    self.aggregate_of("AVG", Some(Kind::Int), false)
                }
                _ if form == Form::Aggregated && self.dice.percent(75) => self.aggregate(kind),
                _ if form == Form::Grouped && index == 0 && self.dice.percent(60) => {
                    self.column(Level::Own, |field| field.kind == kind).map(|(column, _)| column)
                }
                _ if form == Form::Plain
                    && !matches!(order.role, Role::Existence | Role::List)
                    && self.chance(Feature::Window, 5) =>
                {
                    self.window(kind)
                }
                _ => None,
            };
            let expr = special.unwrap_or_else(|| self.value(kind));
            clauses.items.push(match order.role {
                Role::Table => SelectItem::ExprWithAlias { expr, alias: Ident::new(format!("c{index}")) },
                _ => SelectItem::UnnamedExpr(expr),
            });
        }
        // Only an aggregate in it makes a block without GROUP BY aggregated.
        if form == Form::Aggregated && !self.scope().aggregated {
            let count = build::call("COUNT", Vec::new());
            match &mut clauses.items[0] {
                _ if self.weights.allows(Feature::Having) => {
                    clauses.having = Some(binary(count, Op::GtEq, int(0)))
                }
                SelectItem::UnnamedExpr(expr) | SelectItem::ExprWithAlias { expr, .. } => {
                    *expr = build::call("IF", vec![count, expr.clone(), expr.clone()])
                }
                _ => {}
            }
        }
    }

    fn order_keys(
        &mut self,
        order: Order,
        form: Form,
        by_subquery: bool,
        limited: bool,
        is_arm: bool,
        width: usize,
    ) -> Vec<OrderByExpr> {
        if !limited
            && !(order.role == Role::Result
                && !is_arm
                && form != Form::Tableless
                && (by_subquery || self.chance(Feature::OrderBy, 25)))
        {
            return Vec::new();
        }
        self.scope().subqueries = self.weights.allows(Feature::InOrderBy);
        let first = match form {
            Form::Plain | Form::Grouped if by_subquery => Some(self.featured_value(Kind::Int)),
            Form::Plain | Form::Grouped if self.dice.percent(45) => {
                self.column(Level::Own, |_| true).map(|(column, _)| column)
            }
            _ => None,
        };
        let mut keys: Vec<_> = first
            .filter(|key| !matches!(key, Expr::Value(_)))
            .map(|key| order_key(key, self.dice.percent(40)))
            .into_iter()
            .collect();
        if limited || keys.is_empty() || self.dice.percent(40) {
            keys.extend(self.by_all_columns(width));
        }
        keys
    }
}
