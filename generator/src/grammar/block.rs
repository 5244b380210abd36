//! One SELECT block: its kind, and its clauses in the order in which they take effect.

use shardiff_model::sql::{Comparison, Expr, Item, Query, Select};

use super::Grammar;
use super::build::{all, and, compare};
use super::query::{Order, Role};
use super::scope::{Field, Kind, Level, Scope, qualified};
use crate::Feature;
use crate::steer::{Goal, Reach, Rows};

/// How a SELECT block makes its rows from those of its FROM.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum BlockKind {
    Plain,
    Distinct,
    Aggregated,
    Grouped,
    Tableless,
}

/// What has been decided of a block before any of it is written.
#[derive(Clone, Copy)]
pub(super) struct Outline<'k> {
    pub(super) order: Order<'k>,
    pub(super) block_kind: BlockKind,
    /// Where it has a subquery that it is built around.
    pub(super) position: Option<Feature>,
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
    fn featured_position(&mut self, order: Order) -> Option<Feature> {
        let aimed = match (self.goal, order.role) {
            (Goal::Marks | Goal::KeyMarks | Goal::PlainMarks | Goal::Deep, Role::Result) => {
                Some(Feature::InSelect).filter(|&position| self.allows(&[position]))
            }
            _ => self
                .aim
                .filter(|aim| aim.reach != Reach::Distant || !self.scopes.is_empty())
                .map(|aim| aim.position),
        };
        let is_first = order.role == Role::Result && (!order.is_arm || self.produced == 0);
        let wanted = match self.goal {
            Goal::Routing | Goal::Expressions | Goal::Joins | Goal::Logic if is_first => {
                self.dice.percent(30)
            }
            Goal::Totals | Goal::Windows | Goal::Barrier if is_first => self.dice.percent(20),
            Goal::Colocated if is_first => self.dice.percent(60),
            _ => self.aim.is_some() || is_first || (self.chance(Feature::Nesting, 28) && self.may_nest()),
        };
        let position =
            if wanted && self.has_depth_left() { aimed.or_else(|| self.choose(POSITIONS)) } else { None }?;
        let role = order.role;
        let fits = match position {
            Feature::InOn => self.allows(&[Feature::Join]),
            Feature::InGroupBy => {
                role != Role::List
                    && self.allows(&[Feature::GroupBy, Feature::Aggregate])
                    && (role != Role::OneRow || self.allows(&[Feature::Overflow]))
            }
            Feature::InHaving => self.allows(&[Feature::Having, Feature::Aggregate]),
            Feature::InAggregate => self.allows(&[Feature::Aggregate]) && role != Role::Existence,
            Feature::InOrderBy => {
                role != Role::List && self.allows(&[Feature::Limit])
                    || (order.is_shown() && self.allows(&[Feature::OrderBy]))
            }
            Feature::InSelect => role != Role::Existence,
            _ => true,
        };
        if fits { Some(position) } else { self.allows(&[Feature::InWhere]).then_some(Feature::InWhere) }
    }

    fn block_kind(&mut self, order: Order, position: Option<Feature>) -> BlockKind {
        let [plain, distinct, aggregated, grouped] = match (position, order.role) {
            (Some(Feature::InGroupBy), _) => [0, 0, 0, 1],
            _ if order.average && self.allows(&[Feature::Aggregate]) => [0, 0, 1, 0],
            (Some(Feature::InHaving | Feature::InAggregate), Role::OneRow) => [0, 0, 4, 1],
            (Some(Feature::InHaving | Feature::InAggregate), _) => [0, 0, 1, 3],
            (Some(Feature::InOrderBy), _) => [5, 0, 0, 1],
            (_, Role::Result) => match self.goal {
                Goal::Totals => [0, 0, 45, 55],
                Goal::Marks | Goal::KeyMarks | Goal::PlainMarks => [92, 1, 0, 7],
                Goal::Deep | Goal::Windows | Goal::Logic => [92, 1, 0, 7],
                Goal::Expressions => [76, 0, 10, 14],
                Goal::Colocated => [56, 6, 16, 22],
                Goal::Barrier => [85, 3, 4, 8],
                _ => [62, 8, 9, 21],
            },
            (_, Role::Table) if matches!(self.goal, Goal::Barrier) => [45, 10, 17, 28],
            (_, Role::Table) => [50, 12, 10, 26],
            (_, Role::OneRow) => [40, 5, 42, 14],
            (_, Role::List | Role::Existence) => [70, 6, 9, 14],
        };
        let tableless = usize::from(matches!(position, None | Some(Feature::InSelect)) && plain > 0) * 3;
        let choices = [
            (None, plain, BlockKind::Plain),
            (Some(Feature::Distinct), distinct, BlockKind::Distinct),
            (Some(Feature::Aggregate), aggregated, BlockKind::Aggregated),
            (Some(Feature::GroupBy), grouped, BlockKind::Grouped),
            (Some(Feature::Tableless), tableless, BlockKind::Tableless),
        ];
        self.choose(&choices).unwrap_or(BlockKind::Plain)
    }

    pub(super) fn block(&mut self, order: Order) -> Query {
        let position = self.featured_position(order);
        let mut block_kind = self.block_kind(order, position);
        let needs_rows = self.goal.has_marks() || matches!(self.goal, Goal::Deep | Goal::Expressions);
        let must_limit = order.role == Role::OneRow
            && matches!(block_kind, BlockKind::Plain | BlockKind::Distinct | BlockKind::Grouped)
            && !self.chance(Feature::Overflow, if needs_rows { 20 } else { 50 });
        if must_limit && !self.allows(&[Feature::Limit]) {
            block_kind =
                if self.allows(&[Feature::Aggregate]) { BlockKind::Aggregated } else { BlockKind::Tableless };
        }
        let outline = Outline { order, block_kind, position };
        let strays = order.reach != Reach::None
            && (block_kind == BlockKind::Tableless || self.chance(Feature::OtherCorrelation, 22));
        let echoes = if order.role == Role::Table { Vec::new() } else { std::mem::take(&mut self.echoes) };
        self.scopes.push(Scope { sealed: order.reach == Reach::None, strays, echoes, ..Scope::default() });

        let (from, conditions) = if block_kind == BlockKind::Tableless {
            (None, Vec::new())
        } else {
            self.sources(position == Some(Feature::InOn))
        };
        let distinct = block_kind == BlockKind::Distinct
            || (block_kind == BlockKind::Grouped && self.chance(Feature::Distinct, 6));
        let mut select =
            Select { distinct, from, filter: self.filter(outline, conditions), ..Select::default() };
        let key = self.group(outline, &mut select);
        self.items(outline, key, &mut select);
        self.scope().qualify = true;
        if let Some(having) = self.having(outline, &select) {
            select.having = Some(select.having.take().into_iter().fold(having, and));
        }

        let by_subquery = position == Some(Feature::InOrderBy);
        let limit = match order.role {
            _ if block_kind == BlockKind::Tableless => None,
            // The width of `*` is not known here, so no order over it is known to be total.
            Role::Result if select.items.iter().any(|item| matches!(item, Item::Star(_))) => None,
            Role::OneRow if must_limit => self.limit(order.role, 100),
            _ if by_subquery && !order.is_shown() => self.limit(order.role, 100),
            role if block_kind == BlockKind::Aggregated => self.limit(role, 4),
            Role::Table => self.limit(Role::Table, 22),
            role => self.limit(role, 11),
        };
        let order_by = self.order_keys(outline, limit.is_some(), &select);
        let rows: usize = self.scope().sources.iter().map(|source| source.rows.max(1)).product();
        self.produced = if block_kind == BlockKind::Aggregated {
            1
        } else {
            rows.min(limit.map_or(usize::MAX, |limit| limit.count.max(1) as usize))
        };
        let keeps_each_row = block_kind == BlockKind::Plain && limit.is_none();
        self.passed_on = select.items.iter().map(|item| self.passed_on_by(item, keeps_each_row)).collect();
        self.scopes.pop();
        Query { order_by, limit, ..select.into() }
    }

    fn passed_on_by(&self, item: &Item, keeps_each_row: bool) -> Option<Field> {
        let Item::Expr { expr, .. } = item else { return None };
        let field = self.scopes.last()?.fields().find(|field| qualified(field) == *expr)?;
        Some(Field { stored: field.stored && keeps_each_row, ..field.clone() })
    }

    pub(super) fn filter(
        &mut self,
        Outline { order, block_kind, position }: Outline,
        mut conjuncts: Vec<Expr>,
    ) -> Option<Expr> {
        self.scope().subqueries = self.allows(&[Feature::InWhere]);
        self.scope().in_where = true;
        let level = if order.reach == Reach::Distant { Level::Distant } else { Level::Parent };
        if order.reach != Reach::None
            && (block_kind != BlockKind::Tableless || self.dice.percent(30))
            && !(self.scope().strays && self.dice.percent(30))
        {
            // A key makes one row likely, where one row is wanted.
            let by_key =
                order.role == Role::OneRow && block_kind == BlockKind::Plain && self.dice.percent(45);
            let link = by_key
                .then(|| self.field(Level::Own, |field| field.unique))
                .flatten()
                .and_then(|_| self.link(level, true, |field| field.unique));
            conjuncts.extend(link.or_else(|| self.link(level, false, |_| true)));
            // Of two links by one string, the second may tell apart what the first takes as equal.
            let is_doubled = level == Level::Distant || self.focus.dwells_on_strings();
            if self.dice.percent(if is_doubled { 50 } else { 22 }) {
                conjuncts.extend(self.link(Level::Parent, false, |_| true));
            }
        }
        match order.rows {
            Rows::All => {}
            Rows::Some => {
                conjuncts.push(self.predicate());
                if self.dice.percent(15) {
                    conjuncts.push(self.comparison());
                }
            }
            Rows::None => {
                let column = self.column(Level::Own, |field| field.kind == Kind::Int);
                conjuncts.extend(column.map(|(column, _)| {
                    compare(column, self.dice.of(&[Comparison::Lt, Comparison::Eq]), Expr::int(-20))
                }));
            }
        }
        if matches!(self.goal, Goal::Logic) && self.is_outermost() && self.allows(&[Feature::Chain]) {
            conjuncts.extend(self.formula());
        } else if self.dice.percent(if order.rows == Rows::Some { 10 } else { 28 }) {
            conjuncts.extend(self.padded_condition());
        }
        if matches!(self.goal, Goal::Barrier) && self.is_outermost() && self.chance(Feature::Function, 50) {
            conjuncts.extend(super::predicate::by_spelling(self, ()));
        }
        let routes = match self.goal {
            Goal::Routing if self.is_outermost() => 90,
            Goal::Routing => 40,
            Goal::Colocated => 14,
            _ => 6,
        };
        for chance in [routes, routes / 6] {
            if self.chance(Feature::Routing, chance) {
                conjuncts.extend(self.routing_condition());
            }
        }
        if position == Some(Feature::InWhere) {
            conjuncts.push(self.featured_test());
        }
        self.scope().in_where = false;
        self.dice.shuffle(&mut conjuncts);
        all(conjuncts)
    }
}
