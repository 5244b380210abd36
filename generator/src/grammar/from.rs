//! FROM clauses.

use std::rc::Rc;

use shardiff_model::{Distribution, KeyKind};
use sqlparser::ast::{
    BinaryOperator as Op, Expr, Join, JoinConstraint, JoinOperator, Query, TableFactor, TableWithJoins, With,
};

use super::Grammar;
use super::block::{Order, Role};
use super::build::{self, all, binary, name};
use super::scope::{Field, Kind, Level, Source, qualified};
use crate::Feature;
use crate::steer::{Reach, Rows};

#[derive(Clone, Copy, PartialEq)]
enum Spelling {
    Inner,
    Comma,
    Left,
    Right,
}

const SPELLINGS: &[(Option<Feature>, usize, Spelling)] = &[
    (None, 40, Spelling::Inner),
    (None, 12, Spelling::Comma),
    (Some(Feature::OuterJoin), 40, Spelling::Left),
    (Some(Feature::OuterJoin), 8, Spelling::Right),
];

#[derive(Default)]
pub(super) struct From {
    pub(super) tables: Vec<TableWithJoins>,
    /// The conditions of comma joins, for WHERE.
    pub(super) conditions: Vec<Expr>,
    pub(super) with: Option<With>,
}

impl Grammar<'_> {
    /// `featured` asks for a join with a subquery in its ON.
    pub(super) fn sources(&mut self, featured: bool) -> From {
        let mut from = From::default();
        let (relation, source) = self.source(false, &mut from);
        self.scope().sources.push(source);
        from.tables.push(TableWithJoins { relation, joins: Vec::new() });
        let chance = if self.scopes.len() == 1 { 30 } else { 20 };
        while (featured && self.scope().sources.len() == 1)
            || (self.scope().sources.len() < 3
                && self.has_depth_left()
                && self.chance(Feature::Join, chance)
                && self.spend())
        {
            let spelling = self
                .choose(SPELLINGS)
                .filter(|&spelling| !(featured && spelling == Spelling::Comma))
                .unwrap_or(Spelling::Inner);
            let featured = featured && self.scope().sources.len() == 1;
            self.join(spelling, featured, &mut from);
            // A comma binds loosely, so a later ON could not see the tables before it.
            if spelling == Spelling::Comma {
                break;
            }
        }
        from
    }

    fn join(&mut self, spelling: Spelling, featured: bool, from: &mut From) {
        let (relation, source) = self.source(spelling != Spelling::Right, from);
        let shared = |field: &&Field| {
            self.scopes.last().is_some_and(|scope| {
                scope.sources.len() == 1
                    && scope.sources[0].fields.iter().any(|other| other.stored && other.name == field.name)
            })
        };
        let common: Vec<Rc<str>> =
            source.fields.iter().filter(shared).map(|field| field.name.clone()).collect();
        let alias = source.alias.clone();
        self.scope().sources.push(source);

        let constraint = if !common.is_empty()
            && !featured
            && spelling != Spelling::Comma
            && self.chance(Feature::Using, 12)
        {
            if self.dice.percent(25) {
                JoinConstraint::Natural
            } else {
                JoinConstraint::Using(vec![name(&self.dice.of(&common))])
            }
        } else {
            let mut conditions = Vec::new();
            let subqueries = self.weights.allows(if spelling == Spelling::Comma {
                Feature::InWhere
            } else {
                Feature::InOn
            });
            self.scope().subqueries = subqueries;
            if self.dice.percent(if featured { 50 } else { 90 }) {
                conditions.extend(self.join_condition(&alias));
            }
            if featured {
                conditions.push(self.featured_test());
            } else if conditions.is_empty() && spelling != Spelling::Comma || self.dice.percent(15) {
                conditions.push(self.predicate());
            }
            if !self.scope().sealed && self.chance(Feature::OtherCorrelation, 45) {
                conditions.extend(self.link(Level::Parent, false, |_| true));
            }
            if spelling == Spelling::Comma {
                from.conditions.append(&mut conditions);
                return from.tables.push(TableWithJoins { relation, joins: Vec::new() });
            }
            all(conditions).map_or(JoinConstraint::None, JoinConstraint::On)
        };
        let join_operator = match spelling {
            Spelling::Left => JoinOperator::Left(constraint),
            Spelling::Right => JoinOperator::Right(constraint),
            Spelling::Inner | Spelling::Comma => JoinOperator::Join(constraint),
        };
        from.tables[0].joins.push(Join { relation, global: false, join_operator });
    }

    fn join_condition(&mut self, alias: &Rc<str>) -> Option<Expr> {
        let (_, new) = self.field(Level::Own, |field| field.table == *alias)?;
        let fits = |field: &Field| field.table != *alias && field.kind == new.kind;
        let colocated = (new.shard_key && self.dice.percent(70))
            .then(|| self.field(Level::Own, |field| fits(field) && field.shard_key))
            .flatten();
        let (_, old) = colocated.or_else(|| self.field(Level::Own, fits))?;
        Some(binary(
            qualified(&old),
            if self.dice.percent(80) { Op::Eq } else { self.any_operator() },
            qualified(&new),
        ))
    }

    fn source(&mut self, may_be_lateral: bool, from: &mut From) -> (TableFactor, Source) {
        let lateral =
            may_be_lateral && self.weights.allows(Feature::Correlation) && self.chance(Feature::Lateral, 10);
        if (lateral || self.chance(Feature::Derived, 13))
            && self.weights.allows(Feature::Derived)
            && self.may_nest()
        {
            let alias = self.alias(None);
            let correlated = !lateral && self.scope().strays && self.chance(Feature::CorrelatedDerived, 60);
            let (subquery, source) = self.derived(&alias, lateral, correlated);
            if lateral || from.with.is_some() || !self.chance(Feature::Cte, 20) {
                return (
                    TableFactor::Derived {
                        lateral,
                        subquery,
                        alias: Some(build::alias(&alias)),
                        sample: None,
                    },
                    source,
                );
            }
            let cte = self.fresh_name("w");
            from.with = Some(build::with(&cte, subquery));
            if !correlated {
                self.ctes.push(Source { alias: (*cte).into(), ..source.clone() });
            }
            return (build::table(&cte, Some(build::alias(&alias))), source);
        }
        if !self.ctes.is_empty() && self.dice.percent(40) {
            let (cte, alias) = (self.dice.of(&self.ctes), self.alias(None));
            let fields =
                cte.fields.iter().map(|field| Field { table: alias.clone(), ..field.clone() }).collect();
            return (
                build::table(&cte.alias, Some(build::alias(&alias))),
                Source { alias, fields, rows: cte.rows },
            );
        }

        let (dataset, sharding) = (&self.database.dataset, &self.database.sharding);
        let index = self.dice.below(dataset.schema.tables.len());
        let table = &dataset.schema.tables[index];
        let alias = self.alias(Some(&table.name));
        let fields = table.columns.iter().enumerate().map(|(position, column)| Field {
            table: alias.clone(),
            name: (*column.name).into(),
            kind: Kind::of(&column.declared),
            stored: true,
            shard_key: matches!(sharding.tables[index], Some(Distribution::Sharded(_, key)) if key == position),
            unique: table.keys.iter().any(|key| key.kind == KeyKind::Primary && key.columns == [position]),
        });
        let written = (*alias != table.name).then(|| build::alias(&alias));
        (
            build::table(&table.name, written),
            Source { fields: fields.collect(), alias, rows: dataset.rows[index].len() },
        )
    }

    /// A new alias, the table's own name, or one that hides a table of an enclosing block.
    fn alias(&mut self, table: Option<&str>) -> Rc<str> {
        let (own, enclosing) = self
            .scopes
            .split_last()
            .map_or((&[][..], &[][..]), |(own, enclosing)| (&own.sources[..], enclosing));
        let outer: Vec<&str> =
            enclosing.iter().flat_map(|scope| &scope.sources).map(|source| &*source.alias).collect();
        let wanted = match (outer.get(self.dice.below(outer.len())), table) {
            (Some(&alias), _) if self.weights.chance(self.dice, Feature::Shadowing, 4) => Some(alias),
            (_, Some(table))
                if self.dice.percent(25)
                    && (!outer.contains(&table)
                        || self.weights.chance(self.dice, Feature::Shadowing, 30)) =>
            {
                Some(table)
            }
            _ => None,
        };
        let free = wanted.filter(|&wanted| own.iter().all(|source| *source.alias != *wanted)).map(Rc::from);
        free.unwrap_or_else(|| self.fresh_name("x").into())
    }

    fn derived(&mut self, alias: &Rc<str>, lateral: bool, correlated: bool) -> (Box<Query>, Source) {
        let kinds: Vec<Kind> = (0..self.dice.between(1, 3))
            .map(|position| if position == 0 { Kind::Int } else { self.any_kind() })
            .collect();
        // Only a lateral table sees the tables beside it.
        let scope = self.scope();
        let beside = if lateral { Vec::new() } else { std::mem::take(&mut scope.sources) };
        scope.holds_aggregates = true;
        let (aim, room) = (self.aim.take(), std::mem::replace(&mut self.room, 2));
        let (reach, rows) = (
            if lateral || correlated { Reach::Parent } else { Reach::None },
            self.dice.of(&[Rows::All, Rows::All, Rows::Some]),
        );
        let query = self.query(Order { role: Role::Table, kinds: &kinds, reach, rows, average: false });
        (self.aim, self.room) = (aim, room);
        let scope = self.scope();
        scope.holds_aggregates = false;
        scope.sources.extend(beside);
        let field = |(position, &kind)| Field {
            table: alias.clone(),
            name: format!("c{position}").into(),
            kind,
            stored: false,
            shard_key: position == 0,
            unique: false,
        };
        (
            query,
            Source { alias: alias.clone(), fields: kinds.iter().enumerate().map(field).collect(), rows: 12 },
        )
    }
}
