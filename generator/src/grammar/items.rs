//! The select list, and the ORDER BY that goes with it.

use shardiff_model::sql::{AggregateFunction, Comparison, Expr, Function, Item, OrderKey, Select, same_name};

use super::Grammar;
use super::block::{BlockKind, Outline};
use super::build::{NULL, bare, call, compare, count_rows, int, item, named, order_key};
use super::extended_types::settled;
use super::group::is_simple;
use super::query::Role;
use super::scope::{Field, Kind, Level, Sharing};
use crate::Feature;
use crate::steer::Goal;

/// A window can cost the square of its rows, so only this many get several.
const MAX_WINDOWED_ROWS: usize = 200;

impl Grammar<'_> {
    pub(super) fn items(&mut self, outline: Outline, mut key: Option<Expr>, select: &mut Select) {
        let Outline { order, block_kind, position } = outline;
        self.scope().subqueries = self.allows(&[Feature::InSelect]);
        let is_free = matches!(order.role, Role::Result | Role::Existence) && !order.is_arm;
        let stars = match (order.role, self.goal) {
            (Role::Existence, _) => 40,
            (_, Goal::Joins | Goal::Routing | Goal::Colocated | Goal::Logic | Goal::Barrier) => 45,
            _ => 8,
        };
        if is_free
            && block_kind == BlockKind::Plain
            && !matches!(position, Some(Feature::InSelect | Feature::InOrderBy))
            && self.dice.percent(stars)
            && self.reads_whole_tables()
        {
            let sources = self.scope().sources.clone();
            let table = self.dice.pick(&sources).filter(|_| self.dice.percent(20));
            return select.items.push(Item::Star(table.map(|source| source.alias.to_string())));
        }
        let aliased = order.role == Role::Result && self.chance(Feature::Alias, 20);
        for (index, &kind) in order.kinds.iter().enumerate() {
            let expr = key
                .take()
                .or_else(|| self.special_item(outline, index, select))
                .or_else(|| self.echo(index, kind))
                .unwrap_or_else(|| self.value(kind));
            select.items.push(match order.role {
                Role::Table => named(expr, format!("c{index}")),
                _ if aliased => named(expr, self.item_alias(select)),
                _ => item(expr),
            });
        }
        // Which side a shared name stands for shows only where it is bare.
        if order.is_shown() && block_kind == BlockKind::Plain {
            let shared = self.column(Level::Own, |field| field.sharing == Sharing::Kept);
            select.items.extend(shared.map(|(column, _)| item(column)));
        }
        for _ in 0..2 {
            if order.is_shown() && self.dice.percent(if block_kind == BlockKind::Plain { 22 } else { 45 }) {
                self.add_near_duplicate_item(select);
            }
        }
        // Only an aggregate in it makes a block without GROUP BY aggregated.
        if block_kind == BlockKind::Aggregated && !self.scope().aggregated {
            match &mut select.items[0] {
                _ if self.allows(&[Feature::Having]) => {
                    select.having = Some(compare(count_rows(), Comparison::Ge, int(0)))
                }
                Item::Expr { expr, .. } => {
                    *expr = call(Function::If, [count_rows(), expr.clone(), expr.clone()])
                }
                Item::Star(_) => {}
            }
        }
    }

    fn echo(&mut self, index: usize, kind: Kind) -> Option<Expr> {
        let like = self.scope().echoes.get(index)?.clone()?;
        let is_like = |field: &Field| field.name == like.name || (field.shard_key && like.shard_key);
        self.column(Level::Own, |field| field.kind == kind && is_like(field)).map(|(column, _)| column)
    }

    /// Now and then a column's own name, which ORDER BY then takes for the item.
    fn item_alias(&mut self, select: &Select) -> String {
        let is_taken = |name: &str| {
            select
                .items
                .iter()
                .any(|item| matches!(item, Item::Expr { alias: Some(alias), .. } if alias == name))
        };
        let column = if self.scope().grouped.is_none() && self.chance(Feature::Shadowing, 25) {
            self.field(Level::Own, |field| !is_taken(&field.name))
        } else {
            None
        };
        self.scope().qualify |= column.is_some();
        column.map_or_else(|| format!("k{}", select.items.len()), |(_, field)| field.name.to_string())
    }

    /// What the block's kind or its featured subquery asks for at this place in the list.
    fn special_item(
        &mut self,
        Outline { order, block_kind, position }: Outline,
        index: usize,
        select: &Select,
    ) -> Option<Expr> {
        let (kind, is_last) = (order.kinds[index], index + 1 == order.kinds.len());
        let is_shown = order.is_shown();
        let is_mark = order.role == Role::Result && self.goal.has_marks() && index > 0;
        let is_barrier = order.role == Role::Table && matches!(self.goal, Goal::Barrier);
        let window_percent = match order.role {
            _ if is_barrier && index > 0 => 35,
            _ if self.is_deep() => 25,
            Role::Result => 7,
            _ => 13,
        };
        match (position, block_kind) {
            (Some(Feature::InAggregate), _) if is_last => {
                let function = self.dice.of(if kind.is_number() {
                    &[AggregateFunction::Max, AggregateFunction::Sum]
                } else {
                    &[AggregateFunction::Min]
                });
                self.aggregate_of(function, Some(kind), true)
                    .map(|aggregate| settled(aggregate, kind))
                    .or_else(|| self.aggregate(kind))
            }
            (Some(Feature::InSelect), _) if is_mark && is_shown && self.chance(Feature::Division, 8) => {
                self.average_of_subquery()
            }
            (Some(Feature::InSelect), _) if is_last || is_mark => Some(self.featured_value(kind)),
            (_, BlockKind::Aggregated | BlockKind::Grouped)
                if is_shown && index > 0 && matches!(self.goal, Goal::Totals) =>
            {
                self.any_total()
            }
            (_, BlockKind::Plain | BlockKind::Grouped)
                if is_shown
                    && index > 0
                    && matches!(self.goal, Goal::Windows)
                    && self.combinations() <= MAX_WINDOWED_ROWS
                    && self.allows(&[Feature::Window]) =>
            {
                let kind = if self.dice.percent(40) { Kind::Int } else { kind };
                self.window(kind)
            }
            (_, BlockKind::Aggregated) if order.average => self.average(),
            (_, BlockKind::Aggregated | BlockKind::Grouped)
                if is_barrier && kind == Kind::Decimal && self.chance(Feature::Division, 60) =>
            {
                self.average()
            }
            (_, BlockKind::Aggregated | BlockKind::Grouped)
                if (is_shown || kind == Kind::Decimal)
                    && self.chance(Feature::Division, if is_shown { 12 } else { 40 }) =>
            {
                self.average()
            }
            (_, BlockKind::Aggregated)
                if order.role != Role::Result && self.may_choose(kind) && self.dice.percent(30) =>
            {
                self.around_aggregate(kind)
            }
            (_, BlockKind::Aggregated) if self.dice.percent(75) => self.aggregate(kind),
            (_, BlockKind::Grouped) if index == 0 && self.dice.percent(60) => {
                self.column(Level::Own, |field| field.kind == kind).map(|(column, _)| column)
            }
            (_, BlockKind::Plain | BlockKind::Distinct | BlockKind::Grouped)
                if order.role != Role::Existence
                    && (order.role != Role::List || self.is_deep())
                    && self.chance(Feature::Window, window_percent) =>
            {
                self.window(kind)
            }
            (_, BlockKind::Plain)
                if is_shown
                    && self.allows(&[
                        Feature::Scalar,
                        Feature::Tableless,
                        Feature::Correlation,
                        Feature::InSelect,
                    ])
                    && self.chance(Feature::Alias, 6) =>
            {
                earlier_item(select)
            }
            // A planner may take a constant for the whole answer, and forget the rows.
            (_, BlockKind::Plain)
                if matches!(order.role, Role::OneRow | Role::List) && self.dice.percent(8) =>
            {
                Some(if self.dice.percent(50) { NULL } else { self.lone_constant(kind) })
            }
            // An outer join pads with NULL even what can never be NULL.
            (_, BlockKind::Plain)
                if order.role == Role::Table
                    && index > 0
                    && self.may_choose(kind)
                    && self.dice.percent(15) =>
            {
                let value = self.value(kind);
                Some(settled(call(Function::Coalesce, [value, self.lone_constant(kind)]), kind))
            }
            _ if is_shown && matches!(self.goal, Goal::Expressions | Goal::Barrier) && index > 0 => {
                self.exercise(kind)
            }
            _ => None,
        }
    }

    pub(super) fn order_keys(
        &mut self,
        Outline { order, block_kind, position }: Outline,
        limited: bool,
        select: &Select,
    ) -> Vec<OrderKey> {
        let by_subquery = position == Some(Feature::InOrderBy);
        // An order in a subquery is mostly dead, and a planner must see that it is.
        let chance = if order.is_shown() { 25 } else { 2 };
        if !limited
            && (block_kind == BlockKind::Tableless
                || order.is_arm
                || !(by_subquery || self.chance(Feature::OrderBy, chance)))
        {
            return Vec::new();
        }
        self.scope().subqueries = self.allows(&[Feature::InOrderBy]);
        let is_open = !select.distinct && matches!(block_kind, BlockKind::Plain | BlockKind::Grouped);
        let first = match (self.dice.below(100), self.dice.pick(&select.items)) {
            _ if is_open && by_subquery => Some(self.featured_value(Kind::Int)),
            (0..25, Some(Item::Expr { alias: Some(alias), .. })) if self.allows(&[Feature::Alias]) => {
                Some(bare(alias))
            }
            (25..33, Some(Item::Expr { expr, .. })) if is_simple(expr) && order.role != Role::Result => {
                Some(expr.clone())
            }
            (33..36, _) if is_open && order.role == Role::Result && self.allows(&[Feature::Window]) => {
                self.window(Kind::Int)
            }
            (36..48, _) if is_open => {
                let kind = self.any_kind();
                Some(self.value(kind))
            }
            (48..75, _) if is_open => self.column(Level::Own, |_| true).map(|(column, _)| column),
            _ => None,
        };
        let first = first.filter(|key| !matches!(key, Expr::Literal(_)) && !names_two_items(key, select));
        let mut keys: Vec<_> = first.map(|key| order_key(key, self.dice.percent(40))).into_iter().collect();
        if limited || keys.is_empty() || self.dice.percent(40) {
            keys.extend(self.by_all_columns(select.items.len()));
        }
        keys
    }
}

/// An item goes by its alias, its column's name or, if it is a string, by that.
fn names_two_items(key: &Expr, select: &Select) -> bool {
    let Expr::Column { table: None, name: wanted } = key else { return false };
    let is_named = |item: &&Item| match item {
        Item::Expr { alias: Some(name), .. } | Item::Expr { expr: Expr::Column { name, .. }, .. } => {
            same_name(name, wanted)
        }
        Item::Expr { expr: Expr::Literal(value), .. } => same_name(&value.plain(), wanted),
        _ => false,
    };
    select.items.iter().filter(is_named).count() > 1
}

/// `(SELECT k0)`: only a subquery may read the alias of an earlier item.
fn earlier_item(select: &Select) -> Option<Expr> {
    match select.items.last()? {
        Item::Expr { expr, alias: Some(alias) }
            if is_simple(expr) && alias.starts_with('k') && alias != "key" =>
        {
            Some(Expr::Subquery(Box::new(
                Select { items: vec![item(bare(alias))], ..Select::default() }.into(),
            )))
        }
        _ => None,
    }
}
