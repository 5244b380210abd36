//! Writes that make one row nearly the same as another.
//!
//! ```text
//! UPDATE t SET b = 2 WHERE a = 1 AND b = 1        t has UNIQUE (a, b), and a row (1, 2)
//! ```
//!
//! Drawn one by one, the values of a key seldom all meet those of a stored row, or all but one. Yet
//! only then does it show whether a key is checked, in full, and on every shard.

use shardiff_model::sql::{Action, Comparison, Expr, IsTest, Select, Write};
use shardiff_model::{Distribution, Row, Value};

use super::Grammar;
use super::build::{all, compare, is, literal, named};
use super::scope::{Field, Kind, qualified};
use super::write::is_in_unique_key;

impl<'a> Grammar<'a> {
    fn stored_rows(&self, target: usize) -> &'a [Row] {
        &self.database.dataset.rows[target]
    }

    /// The columns of one of the table's unique keys, or else its shard key.
    fn contested_columns(&mut self, target: usize) -> Option<Vec<usize>> {
        let keys = self.definition(target).keys.iter().filter(|key| key.is_unique());
        let mut choices: Vec<Vec<usize>> = keys.map(|key| key.columns.clone()).collect();
        if let Some(Distribution::Sharded(_, key)) = self.database.sharding.tables[target] {
            choices.push(vec![key]);
        }
        let chosen = self.dice.weighted(choices.iter().map(|columns| columns.len().pow(2)))?;
        Some(choices.swap_remove(chosen))
    }

    /// The value, or now and then one that only its collation may take for it.
    fn alike(&mut self, value: &Value, kind: Option<Kind>) -> Expr {
        match value {
            Value::Text(text) if kind.is_some_and(Kind::is_string) && self.dice.percent(30) => {
                literal(Value::text(text.to_ascii_uppercase()))
            }
            _ => literal(value.clone()),
        }
    }

    /// Values to insert that repeat all or most of one key of a stored row, and of no other key.
    pub(super) fn colliding_row(&mut self, target: usize, positions: &[usize]) -> Option<Vec<Expr>> {
        let (table, rows) = (self.definition(target), self.stored_rows(target));
        let (stored, other) = (self.dice.pick(rows)?, self.dice.pick(rows)?);
        let contested = self.contested_columns(target)?;
        // Under REPLACE, one new row then takes the place of two.
        let meets_two = self.dice.percent(25);
        let value = |&position: &usize| match Kind::of(&table.columns[position].declared) {
            kind @ Some(_) if contested.contains(&position) && self.dice.percent(85) => {
                self.alike(&stored[position], kind)
            }
            kind @ Some(_) if meets_two && is_in_unique_key(table, position) => {
                self.alike(&other[position], kind)
            }
            _ => self.storable_constant(target, position),
        };
        Some(positions.iter().map(value).collect())
    }

    /// Gives one row another's values of a key.
    pub(super) fn colliding_update(&mut self, target: usize) -> Option<Write> {
        let (rows, contested) = (self.stored_rows(target), self.contested_columns(target)?);
        let changed = self.dice.pick(rows)?;
        let likeness =
            |row: &Row| match contested.iter().filter(|&&column| row[column] == changed[column]).count() {
                same if same == contested.len() => 0,
                same => 1 + 8 * same,
            };
        let other = &rows[self.dice.weighted(rows.iter().map(likeness))?];
        let (from, source) = self.table(target);
        let position = |field: &Field| field.origin.map_or(0, |(_, position)| position);
        let (mut items, mut conditions) = (Vec::new(), Vec::new());
        for field in &source.fields {
            let (own, is_contested) = (&changed[position(field)], contested.contains(&position(field)));
            if is_contested && *own != other[position(field)] {
                items.push(named(self.alike(&other[position(field)], Some(field.kind)), &*field.name));
            }
            if is_contested || (field.unique && self.dice.percent(70)) {
                conditions.push(match own {
                    Value::Null => is(qualified(field), IsTest::Null, false),
                    _ => compare(qualified(field), Comparison::Eq, literal(own.clone())),
                });
            }
        }
        items.first()?;
        let select = Select { items, from: Some(from), filter: all(conditions), ..Select::default() };
        Some(Write::new(Action::Update { target: None }, select.into()))
    }
}
