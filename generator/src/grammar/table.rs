//! What a block reads from: stored tables, derived tables and CTEs.

use std::rc::Rc;

use shardiff_model::sql::{self, Body, Item, Query, Select};
use shardiff_model::{ColumnType, Distribution};

use super::Grammar;
use super::build;
use super::query::{Order, Role, aliases};
use super::scope::{Field, Kind, Scope, Sharing, TableInScope};
use super::write::Ban;
use crate::Feature;
use crate::steer::{Goal, Reach, Rows};

/// What a planner might call a table of its own making.
const ODD_ALIASES: &[&str] = &["d", "u", "d_2", "bindings", "X1", "select"];

#[derive(Clone)]
pub(super) struct Cte {
    source: TableInScope,

    used: bool,
}

impl Grammar<'_> {
    /// The CTEs stay in sight until the caller has finished its query.
    pub(super) fn with_clause(&mut self, order: Order) -> Vec<sql::Cte> {
        let mut with: Vec<sql::Cte> = Vec::new();
        let chance = if self.ctes.is_empty() { 4 } else { 22 };
        while with.len() < 3
            && self.chance(Feature::Cte, if with.is_empty() { chance } else { 30 })
            && self.allows(&[Feature::Derived])
            && self.may_nest()
        {
            let correlated = order.reach != Reach::None && self.chance(Feature::CorrelatedDerived, 35);
            // Its name may hide a table, or a CTE further out.
            let tables = self.database.dataset.schema.tables.iter().map(|table| table.name.clone());
            let hidden: Vec<String> = if self.ctes.is_empty() {
                tables.collect()
            } else {
                self.ctes.iter().map(|cte| cte.source.alias.to_string()).collect()
            };
            let hides =
                !self.is_write && self.chance(Feature::Shadowing, if self.ctes.is_empty() { 15 } else { 45 });
            let name = self
                .dice
                .pick(&hidden)
                .filter(|name| hides && with.iter().all(|cte| cte.name != **name))
                .cloned();
            let name = name.unwrap_or_else(|| self.fresh_name("w"));
            self.scopes.push(Scope { sealed: !correlated, ..Scope::default() });
            let (query, columns, source) = self.derived(&name.as_str().into(), false, correlated);
            self.scopes.pop();
            self.ctes.push(Cte { source, used: false });
            with.push(sql::Cte { name, columns, query });
        }
        with
    }

    /// Writes one operand of FROM, and adds it to the block's sources.
    pub(super) fn source(&mut self, may_be_lateral: bool) -> sql::Source {
        let (written, source) =
            self.cte().or_else(|| self.derived_table(may_be_lateral)).unwrap_or_else(|| self.stored_table());
        self.scope().sources.push(source);
        written
    }

    fn cte(&mut self) -> Option<(sql::Source, TableInScope)> {
        let unused = self.ctes.iter().rposition(|cte| !cte.used);
        if self.ctes.is_empty() || !self.dice.percent(if unused.is_some() { 70 } else { 35 }) {
            return None;
        }
        let wanted = unused.unwrap_or_else(|| self.dice.below(self.ctes.len()));
        let name = self.ctes[wanted].source.alias.clone();
        let innermost = self.ctes.iter().rfind(|cte| cte.source.alias == name)?;
        let is_of_large_table = self.summary.largest > 8 && innermost.source.rows > 8;
        if is_of_large_table && innermost.source.rows > self.room_for_rows() {
            return None;
        }
        self.read_cte(name)
    }

    /// How many rows one more table may have, beside those of the nested loops around it.
    fn room_for_rows(&self) -> usize {
        (self.most_combinations() / self.combinations()).max(8)
    }

    /// The innermost CTE of this name.
    fn read_cte(&mut self, name: Rc<str>) -> Option<(sql::Source, TableInScope)> {
        let position = self.ctes.iter().rposition(|cte| cte.source.alias == name)?;
        self.ctes[position].used = true;
        let source = self.ctes[position].source.clone();
        let alias = self.alias(Some(&name));
        let fields =
            source.fields.iter().map(|field| Field { table: alias.clone(), ..field.clone() }).collect();
        Some((build::table(&name, &alias), TableInScope { alias, fields, ..source }))
    }

    fn derived_table(&mut self, may_be_lateral: bool) -> Option<(sql::Source, TableInScope)> {
        let lateral =
            may_be_lateral && self.allows(&[Feature::Correlation]) && self.chance(Feature::Lateral, 10);
        let is_aim = self.is_deep()
            || (self.is_outermost()
                && matches!(
                    self.goal,
                    Goal::Joins | Goal::Colocated | Goal::Expressions | Goal::Routing | Goal::Barrier
                ));
        let chance = match self.goal {
            Goal::Barrier if is_aim => 85,
            _ if is_aim => 32,
            _ => 11,
        };
        if !(lateral || self.chance(Feature::Derived, chance))
            || !self.allows(&[Feature::Derived])
            || !(is_aim || self.may_nest())
        {
            return None;
        }
        let alias = self.alias(None);
        let correlated = !lateral
            && !self.scope().sealed
            && self.chance(Feature::CorrelatedDerived, if self.is_deep() { 80 } else { 30 });
        let (query, columns, source) = self.derived(&alias, lateral, correlated);
        Some((
            sql::Source::Derived { query: Box::new(query), alias: alias.to_string(), columns, lateral },
            source,
        ))
    }

    /// The query, its list of column names if it has one, and what it brings into sight.
    fn derived(
        &mut self,
        alias: &Rc<str>,
        lateral: bool,
        correlated: bool,
    ) -> (Query, Vec<String>, TableInScope) {
        let is_barrier = matches!(self.goal, Goal::Barrier);
        let kinds: Vec<Kind> = (0..self.dice.of(&[1, 2, 2, 3, 3]) + usize::from(is_barrier))
            .map(|position| {
                if position == 0 && !is_barrier && self.dice.percent(35) {
                    Kind::Int
                } else {
                    self.stray_kind()
                }
            })
            .collect();
        // Only a lateral table sees the tables beside it.
        let scope = self.scope();
        let sight: Vec<bool> = scope.sources.iter().map(|source| source.out_of_sight).collect();
        for source in &mut scope.sources {
            source.out_of_sight |= !lateral;
        }
        scope.holds_aggregates = true;
        let (aim, room) = (self.aim.take(), std::mem::replace(&mut self.room, 2));
        let reach = if lateral || correlated { Reach::Parent } else { Reach::None };
        let order = Order::new(Role::Table, &kinds, reach, self.dice.of(&[Rows::All, Rows::All, Rows::Some]));
        let whole =
            if reach == Reach::None && self.dice.percent(12) { self.whole_table(alias) } else { None };
        let derived = whole.unwrap_or_else(|| {
            let query = if reach == Reach::None && self.chance(Feature::Values, 7) {
                self.values(&kinds)
            } else {
                self.query(order)
            };
            let is_listed = aliases(&query).is_none()
                && (!matches!(query.body, Body::Values(_)) || self.dice.percent(50));
            let names: Vec<String> = match aliases(&query) {
                Some(names) if !self.chance(Feature::Alias, 8) => names,
                Some(_) => (0..kinds.len()).rev().map(|position| format!("c{position}")).collect(),
                None => (0..kinds.len())
                    .map(|position| format!("{}{position}", if is_listed { "c" } else { "column_" }))
                    .collect(),
            };
            let is_listed = is_listed || aliases(&query).is_some_and(|own| own != names);
            let field = |(position, name): (usize, &String)| {
                let computed = Field::computed(alias, name, kinds[position]);
                match self.passed_on.get(position).filter(|_| matches!(query.body, Body::Select(_))) {
                    Some(&Some(Field { kind, origin, stored, fractional, shard_key, .. }))
                        if kind == computed.kind =>
                    {
                        Field { origin, stored, fractional, shard_key, ..computed }
                    }
                    _ => Field { shard_key: position == 0, ..computed },
                }
            };
            let fields = names.iter().enumerate().map(field).collect();
            let source = TableInScope::new(alias.clone(), fields, self.produced, None);
            (query, if is_listed { names } else { Vec::new() }, source)
        });
        (self.aim, self.room) = (aim, room);
        let scope = self.scope();
        scope.holds_aggregates = false;
        for (source, out_of_sight) in scope.sources.iter_mut().zip(sight) {
            source.out_of_sight = out_of_sight;
        }
        derived
    }

    /// `SELECT * FROM t WHERE …`, whose columns keep their names.
    fn whole_table(&mut self, alias: &Rc<str>) -> Option<(Query, Vec<String>, TableInScope)> {
        self.scopes.push(Scope { sealed: true, ..Scope::default() });
        let (from, source) = self.stored_table();
        self.scope().sources.push(source.clone());
        let filter = self.dice.percent(70).then(|| {
            self.routing_condition().filter(|_| self.dice.percent(50)).unwrap_or_else(|| self.predicate())
        });
        self.scopes.pop();
        let table = &self.database.dataset.schema.tables[source.table?];
        let query =
            Select { items: vec![Item::Star(None)], from: Some(from), filter, ..Select::default() }.into();
        let fields: Vec<Field> =
            source.fields.into_iter().map(|field| Field { table: alias.clone(), ..field }).collect();
        (fields.len() == table.columns.len()).then(|| {
            (query, Vec::new(), TableInScope { alias: alias.clone(), fields, table: None, ..source })
        })
    }

    /// A large table is favoured for as long as the nested loops around it stay small.
    fn stored_table(&mut self) -> (sql::Source, TableInScope) {
        let dataset = &self.database.dataset;
        let room = self.room_for_rows();
        let echoed = self
            .scopes
            .last()
            .and_then(|scope| scope.echoes.iter().flatten().next()?.origin)
            .map(|(table, _)| table);
        let weight = |(table, rows): (usize, &Vec<_>)| match rows.len() {
            _ if self.ban == Ban::Unread(table) => 0,
            0..=8 if self.ban == Ban::Hidden(table) => 200,
            0..=8 if self.focus.favours_table(table) => 700 * self.focus.strength(),
            0..=8 if echoed == Some(table) => 400,
            0..=8 => 100,
            rows if rows <= room => 400,
            _ => 0,
        };
        let allowed = (0..dataset.rows.len()).filter(|&table| self.ban != Ban::Unread(table));
        let smallest = allowed.min_by_key(|&table| dataset.rows[table].len());
        let index = self.dice.weighted(dataset.rows.iter().enumerate().map(weight)).or(smallest).unwrap_or(0);
        if let Some(cte) = self.read_cte(dataset.schema.tables[index].name.as_str().into()) {
            return cte;
        }
        let stored = self.table(index);
        if self.ban == Ban::Hidden(index) { super::write::hidden(stored) } else { stored }
    }

    pub(super) fn table(&mut self, index: usize) -> (sql::Source, TableInScope) {
        let (dataset, sharding) = (&self.database.dataset, &self.database.sharding);
        let table = &dataset.schema.tables[index];
        let alias = self.alias(Some(&table.name));
        let field = |(position, column): (usize, &shardiff_model::Column)| {
            Some(Field {
                table: alias.clone(),
                name: (*column.name).into(),
                kind: Kind::of(&column.declared)?,
                origin: Some((index, position)),
                stored: true,
                fractional: matches!(column.declared, ColumnType::DateTime(1..)),
                made_up: false,
                shard_key: matches!(sharding.tables[index], Some(Distribution::Sharded(_, key)) if key == position),
                unique: table.identifying_keys().any(|key| key == [position]),
                sharing: Sharing::Unshared,
            })
        };
        let fields = table.columns.iter().enumerate().filter_map(field).collect();
        let written = build::table(&table.name, &alias);
        (written, TableInScope::new(alias, fields, dataset.rows[index].len(), Some(index)))
    }

    /// A new alias, the table's own name, or one that hides a table of an enclosing block.
    fn alias(&mut self, table: Option<&str>) -> Rc<str> {
        let (own, enclosing) = self
            .scopes
            .split_last()
            .map_or((&[][..], &[][..]), |(own, enclosing)| (&own.sources[..], enclosing));
        let outer: Vec<&str> =
            enclosing.iter().flat_map(|scope| &scope.sources).map(|source| &*source.alias).collect();
        // Conditions for WHERE may have been written already, and must not be captured.
        let may_hide = own.is_empty() || self.scopes.last().is_some_and(|scope| scope.sealed);
        let wanted = match (self.dice.pick(&outer), table) {
            (Some(&alias), _) if self.weights.chance(self.dice, Feature::Shadowing, 5) => Some(alias),
            (_, Some(table))
                if self.dice.percent(25)
                    && (!outer.contains(&table)
                        || self.weights.chance(self.dice, Feature::Shadowing, 30)) =>
            {
                Some(table)
            }
            _ if self.weights.chance(self.dice, Feature::OddNames, 3) => Some(self.dice.of(ODD_ALIASES)),
            _ => None,
        };
        let is_free = |wanted: &&str| {
            own.iter().all(|source| *source.alias != **wanted) && (may_hide || !outer.contains(wanted))
        };
        wanted.filter(is_free).map(Rc::from).unwrap_or_else(|| self.fresh_name("x").into())
    }
}
