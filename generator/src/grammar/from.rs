//! FROM clauses: how tables are joined.

use std::ops::Range;
use std::rc::Rc;

use shardiff_model::sql::{Comparison, Constraint, Expr, JoinKind, Source, same_name};

use super::Grammar;
use super::build::{all, compare, join};
use super::scope::{Field, Level, Sharing, qualified};
use crate::Feature;
use crate::steer::Goal;

const KINDS: &[(Option<Feature>, usize, JoinKind)] = &[
    (None, 38, JoinKind::Inner),
    (None, 10, JoinKind::Comma),
    (Some(Feature::OuterJoin), 38, JoinKind::Left),
    (Some(Feature::OuterJoin), 18, JoinKind::Right),
];

const MAX_TABLES: usize = 4;

impl Grammar<'_> {
    /// Also gives the conditions of comma joins, for WHERE. `featured` asks for a subquery in an ON.
    pub(super) fn sources(&mut self, mut featured: bool) -> (Option<Source>, Vec<Expr>) {
        let (mut from, mut conditions) = (self.source(false), Vec::new());
        let mut has_comma = false;
        while featured || self.wants_join() {
            // A comma binds loosely, so a later ON could not see the tables before it.
            let kind = if has_comma { JoinKind::Comma } else { self.join_kind(!featured) };
            has_comma = kind == JoinKind::Comma;
            from = self.join(from, 0, kind, std::mem::take(&mut featured), &mut conditions);
        }
        (Some(from), conditions)
    }

    fn wants_join(&mut self) -> bool {
        let tables = self.scope().sources.len();
        let (chance, is_free) = match (self.goal, tables) {
            (Goal::Joins, 1) if self.is_outermost() => (92, true),
            (Goal::Joins, _) if self.is_outermost() => (35, true),
            (Goal::Expressions, 1) if self.is_outermost() => (80, true),
            (Goal::Colocated, 1) if self.is_outermost() => (60, true),
            (Goal::Colocated, _) if self.is_outermost() => (25, true),
            (Goal::Totals | Goal::Logic, 1) if self.is_outermost() => (45, true),
            (Goal::Marks | Goal::KeyMarks | Goal::PlainMarks | Goal::Deep | Goal::Windows, _)
                if self.is_outermost() =>
            {
                (12, false)
            }
            (_, 1) if self.is_deep() => (50, true),
            _ if self.is_outermost() => (28, false),
            _ => (20, false),
        };
        tables < MAX_TABLES
            && self.has_depth_left()
            && self.chance(Feature::Join, chance)
            && (is_free || self.spend())
    }

    fn join_kind(&mut self, may_be_comma: bool) -> JoinKind {
        self.choose(KINDS).filter(|&kind| may_be_comma || kind != JoinKind::Comma).unwrap_or(JoinKind::Inner)
    }

    /// Joins a new operand to `left`, whose tables are the block's from the `first` on.
    pub(super) fn join(
        &mut self,
        left: Source,
        first: usize,
        kind: JoinKind,
        featured: bool,
        for_where: &mut Vec<Expr>,
    ) -> Source {
        let middle = self.scope().sources.len();
        let right = if first == 0
            && middle + 2 <= MAX_TABLES
            && self.has_depth_left()
            && self.chance(Feature::NestedJoin, if self.is_outermost() { 16 } else { 6 })
        {
            self.set_sight(0..middle, false);
            let (inner, kind) = (self.source(false), self.join_kind(false));
            let nested = self.join(inner, middle, kind, false, for_where);
            self.set_sight(0..middle, true);
            nested
        } else {
            self.source(first == 0 && kind != JoinKind::Right)
        };
        for (position, source) in self.scope().sources.iter_mut().enumerate().skip(first) {
            source.padded |= kind == if position < middle { JoinKind::Right } else { JoinKind::Left };
        }
        let by_name = !featured
            && kind != JoinKind::Comma
            && self.chance(Feature::Using, if matches!(self.goal, Goal::Joins) { 24 } else { 12 });
        if let Some(constraint) = by_name.then(|| self.by_name(first..middle, kind)).flatten() {
            return join(left, kind, right, constraint);
        }
        let conditions = self.join_conditions(middle, kind, featured);
        let constraint = match kind {
            JoinKind::Comma => {
                for_where.extend(conditions);
                Constraint::None
            }
            _ => all(conditions).map_or(Constraint::None, Constraint::On),
        };
        join(left, kind, right, constraint)
    }

    fn set_sight(&mut self, sources: Range<usize>, visible: bool) {
        for source in &mut self.scope().sources[sources] {
            source.out_of_sight = !visible;
        }
    }

    fn join_conditions(&mut self, middle: usize, kind: JoinKind, featured: bool) -> Vec<Expr> {
        let mut conditions = Vec::new();
        // Those of a comma join go into WHERE, where later tables could make a bare name ambiguous.
        let qualify = self.scope().qualify;
        self.scope().qualify |= kind == JoinKind::Comma;
        self.scope().subqueries =
            self.allows(&[if kind == JoinKind::Comma { Feature::InWhere } else { Feature::InOn }]);
        let is_loose =
            matches!(self.goal, Goal::Expressions) && matches!(kind, JoinKind::Comma | JoinKind::Inner);
        let first_chance = match (is_loose, featured) {
            (true, _) => 25,
            (_, true) => 50,
            _ => 88,
        };
        for chance in [first_chance, 14] {
            if self.dice.percent(chance) {
                conditions.extend(self.join_equality(middle));
            }
        }
        if featured {
            conditions.push(self.featured_test());
        } else if (conditions.is_empty() && matches!(kind, JoinKind::Left | JoinKind::Right))
            || self.dice.percent(if matches!(self.goal, Goal::Joins | Goal::Colocated) { 30 } else { 16 })
        {
            conditions.push(self.predicate());
        }
        let routes = if matches!(self.goal, Goal::Routing | Goal::Colocated) { 35 } else { 5 };
        if self.chance(Feature::Routing, routes) {
            conditions.extend(self.routing_condition());
        }
        if !self.scope().sealed && kind != JoinKind::Comma && self.chance(Feature::OtherCorrelation, 40) {
            conditions.extend(self.link(Level::Parent, false, |_| true));
        }
        self.scope().qualify = qualify;
        conditions
    }

    /// Ties a column of the tables from the `middle` on to one of those before them.
    fn join_equality(&mut self, middle: usize) -> Option<Expr> {
        let newer: Vec<Rc<str>> =
            self.scope().sources[middle..].iter().map(|source| source.alias.clone()).collect();
        if let Some(related) = self.related_join(&newer) {
            return Some(related);
        }
        let (_, new) = self.field(Level::Own, |field| newer.contains(&field.table))?;
        let kind = self.counterpart(new.kind);
        let fits = |field: &Field| {
            !newer.contains(&field.table) && (field.kind == kind || super::predicate::can_meet(field, &new))
        };
        let colocated = (new.shard_key && (self.focus.shard_keys || self.dice.percent(70)))
            .then(|| self.field(Level::Own, |field| fits(field) && field.shard_key))
            .flatten();
        let (_, old) = colocated.or_else(|| self.field(Level::Own, fits))?;
        let op = match self.dice.below(100) {
            0..8 if self.allows(&[Feature::NullSafe]) => Comparison::NullSafeEq,
            8..25 if !self.focus.shard_keys => self.operator(),
            _ => Comparison::Eq,
        };
        let (old, new) = (self.shifted(qualified(&old), &old), self.shifted(qualified(&new), &new));
        Some(if self.dice.percent(70) { compare(old, op, new) } else { compare(new, op, old) })
    }

    /// USING or NATURAL, where each shared name means one column on each side.
    fn by_name(&mut self, left: Range<usize>, kind: JoinKind) -> Option<Constraint> {
        let sources = &self.scopes.last()?.sources;
        let sides = [&sources[left.clone()], &sources[left.end..]].map(|side| {
            side.iter()
                .flat_map(|source| &source.fields)
                .filter(|field| field.sharing != Sharing::Merged)
                .collect::<Vec<_>>()
        });
        let named = |side: usize, name: &str| {
            sides[side]
                .iter()
                .filter(|field| same_name(&field.name, name))
                .map(|field| field.kind)
                .collect::<Vec<_>>()
        };
        let common: Vec<&Field> =
            sides[1].iter().copied().filter(|field| !named(0, &field.name).is_empty()).collect();
        let is_usable = |field: &&Field| {
            named(0, &field.name) == [field.kind]
                && named(1, &field.name).len() == 1
                && !self.summary.is_carried(&field.name)
        };
        let mut names: Vec<String> =
            common.iter().copied().filter(is_usable).map(|field| field.name.to_string()).collect();
        let is_natural = self.reads_whole_tables() && names.len() == common.len() && self.dice.percent(40);
        if !is_natural {
            self.dice.shuffle(&mut names);
            names.truncate(self.dice.of(&[1, 1, 1, 2]));
        }
        for (position, source) in self.scope().sources.iter_mut().enumerate().skip(left.start) {
            let is_kept = left.contains(&position) != (kind == JoinKind::Right);
            for field in &mut source.fields {
                if field.sharing != Sharing::Merged && names.iter().any(|name| same_name(name, &field.name)) {
                    field.sharing = if is_kept { Sharing::Kept } else { Sharing::Merged };
                }
            }
        }
        if is_natural {
            Some(Constraint::Natural)
        } else {
            (!names.is_empty()).then_some(Constraint::Using(names))
        }
    }
}
