//! GROUP BY and HAVING.

use shardiff_model::KeyKind;
use shardiff_model::sql::{Child, Expr, Item, Select};

use super::Grammar;
use super::block::{BlockKind, Outline};
use super::build::{bare, compare, int};
use super::query::Role;
use super::scope::{Field, Level, Sharing, qualified};
use crate::Feature;
use crate::tree::contains;

/// It is the same whenever it is evaluated for the same row, so its alias may stand for it anywhere.
pub(super) fn is_simple(expr: &Expr) -> bool {
    !contains(expr, |part| {
        matches!(part, Child::Query(_) | Child::Expr(Expr::Window(_) | Expr::Aggregate { .. }))
    })
}

impl Grammar<'_> {
    /// Returns a computed key, which is to be the first select item.
    pub(super) fn group(
        &mut self,
        Outline { order, block_kind, position }: Outline,
        select: &mut Select,
    ) -> Option<Expr> {
        let (mut keys, mut computed) = (Vec::new(), None);
        if block_kind == BlockKind::Grouped {
            let kind = order.kinds[0];
            (self.scope().holds_aggregates, self.scope().subqueries) = (true, false);
            if position == Some(Feature::InGroupBy) {
                self.scope().subqueries = true;
                computed = Some(self.featured_value(kind));
            } else if order.role != Role::List && self.dice.percent(16) {
                computed = self.own_expression(kind);
            }
            self.scope().holds_aggregates = false;
            if let Some(key) = &computed {
                // MySQL does not see that two rows which are spelt alike are the same.
                let has_row = contains(key, |part| matches!(part, Child::Expr(Expr::Row(_))));
                // A number there would be taken for a position.
                let can_repeat = is_simple(key) && !has_row && !matches!(key, Expr::Literal(_));
                select.group_by.push(if can_repeat && self.dice.percent(50) { key.clone() } else { int(1) });
            }
            if computed.is_none() && self.dice.percent(18) {
                keys = self.table_key(select);
            }
            let wanted = if keys.is_empty() { self.dice.of(&[1, 1, 1, 1, 2, 2, 3]) } else { 0 };
            for _ in usize::from(computed.is_some())..wanted {
                let selectable = keys.is_empty() && self.dice.percent(70);
                let field = selectable
                    .then(|| self.field(Level::Own, |field| field.kind == kind))
                    .flatten()
                    .or_else(|| self.field(Level::Own, |_| true));
                select.group_by.extend(field.iter().map(|(_, field)| qualified(field)));
                keys.extend(field.map(|(_, field)| field));
            }
        }
        if matches!(block_kind, BlockKind::Grouped | BlockKind::Aggregated) {
            let key =
                |field: Field| Field { stored: false, unique: false, sharing: Sharing::Merged, ..field };
            self.scope().grouped = Some(keys.into_iter().map(key).collect());
        }
        computed
    }

    /// A compound expression of this block's own columns.
    fn own_expression(&mut self, kind: super::scope::Kind) -> Option<Expr> {
        let strays = std::mem::take(&mut self.scope().strays);
        let qualify = std::mem::replace(&mut self.scope().qualify, true);
        let expr = self.compound(kind);
        (self.scope().strays, self.scope().qualify) = (strays, qualify);
        let reads_column =
            |expr: &Expr| contains(expr, |part| matches!(part, Child::Expr(Expr::Column { .. })));
        expr.filter(|expr| reads_column(expr) && is_simple(expr))
    }

    /// Groups by a table's primary key, and returns its columns, all of which that determines.
    fn table_key(&mut self, select: &mut Select) -> Vec<Field> {
        let sources = self.scope().sources.clone();
        let Some(source) = self.dice.pick(&sources) else { return Vec::new() };
        let keys = source.table.map_or(&[][..], |table| &self.database.dataset.schema.tables[table].keys);
        let Some(key) = keys.iter().find(|key| key.kind == KeyKind::Primary) else { return Vec::new() };
        let is_part =
            |field: &&Field| field.origin.is_some_and(|(_, position)| key.columns.contains(&position));
        select.group_by.extend(source.fields.iter().filter(is_part).map(qualified));
        source.fields.clone()
    }

    pub(super) fn having(
        &mut self,
        Outline { block_kind, position, .. }: Outline,
        select: &Select,
    ) -> Option<Expr> {
        // HAVING finds only the columns that are written in GROUP BY, not those that they determine.
        let visible = self.scope().grouped.clone();
        if let Some(keys) = &mut self.scope().grouped {
            keys.retain(|key| select.group_by.contains(&qualified(key)));
        }
        self.scope().subqueries = self.allows(&[Feature::InHaving]);
        let having = match block_kind {
            BlockKind::Grouped | BlockKind::Aggregated if position == Some(Feature::InHaving) => {
                Some(self.featured_test())
            }
            _ if self.allows(&[Feature::Having]) && self.chance(Feature::Alias, 8) => {
                self.alias_condition(select)
            }
            BlockKind::Grouped | BlockKind::Aggregated
                if self.chance(Feature::Having, if block_kind == BlockKind::Grouped { 25 } else { 12 }) =>
            {
                Some(self.predicate())
            }
            _ => None,
        };
        self.scope().grouped = visible;
        having
    }

    /// A condition on a select item, by its alias.
    fn alias_condition(&mut self, select: &Select) -> Option<Expr> {
        let Item::Expr { expr, alias: Some(alias) } = self.dice.pick(&select.items)? else { return None };
        let is_own = self.scope().fields().all(|field| *field.name != **alias);
        if !is_own || contains(expr, |part| matches!(part, Child::Expr(Expr::Window(_)))) {
            return None;
        }
        Some(match expr {
            Expr::Aggregate { function: shardiff_model::sql::AggregateFunction::Count, .. } => {
                compare(bare(alias), self.operator(), int(self.dice.below(3)))
            }
            _ => super::build::is(bare(alias), shardiff_model::sql::IsTest::Null, self.dice.percent(75)),
        })
    }
}
