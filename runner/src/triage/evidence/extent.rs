//! Says which of a case's tables and columns count as evidence.

use shardiff_model::sql::{Action, Body, Child, Constraint, Expr, Item, Source, same_name};
use shardiff_model::{Case, Column, Distribution, Value};

use super::syntax::each_source;

/// All of a minimal case is evidence, since the shrinker has left it. Of a larger one, only the tables
/// and columns that the statement uses are.
pub(super) struct Extent<'a> {
    case: &'a Case,
    /// For each table that counts, its position and those of its columns that count.
    tables: Vec<(usize, Vec<usize>)>,
}

impl<'a> Extent<'a> {
    pub(super) fn whole(case: &'a Case) -> Self {
        let tables = case.database.dataset.schema.tables.iter().enumerate();
        Self { case, tables: tables.map(|(at, table)| (at, (0..table.columns.len()).collect())).collect() }
    }

    pub(super) fn used(case: &'a Case) -> Self {
        let (mut extent, schema) = (Self::whole(case), &case.database.dataset.schema);
        let Ok(query) = case.query.ast() else { return extent };
        let (mut read, mut named) = (Vec::new(), Vec::new());
        // A star, or a join by name, uses columns that it does not spell out as expressions.
        let mut uses_all = false;
        Child::Query(query).descend(&mut |part| match part {
            Child::Expr(Expr::Column { name, .. }) => named.push(name.as_str()),
            Child::Expr(_) => {}
            Child::Query(query) => {
                let is_star = |item: &Item| matches!(item, Item::Star(_));
                uses_all |= matches!(&query.body, Body::Select(select) if select.items.iter().any(is_star));
                each_source(query, &mut |source| match source {
                    Source::Table { name, .. } => read.extend(schema.table(name)),
                    Source::Join(join) => {
                        uses_all |= matches!(join.constraint, Constraint::Using(_) | Constraint::Natural)
                    }
                    Source::Derived { .. } => {}
                });
            }
        });
        if let Some(write) = case.query.write() {
            read.extend(write.target(schema).map(|(table, _)| table));
            named.extend(write.assignments().map(|(column, _)| column));
            uses_all |= matches!(write.action, Action::Insert { .. });
        }
        extent.tables.retain(|(table, _)| read.contains(table));
        for (table, columns) in extent.tables.iter_mut().filter(|_| !uses_all) {
            let declared = &schema.tables[*table].columns;
            columns.retain(|&column| named.iter().any(|name| same_name(name, &declared[column].name)));
        }
        extent
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = &'a Column> {
        let tables = &self.case.database.dataset.schema.tables;
        self.tables.iter().flat_map(|(table, columns)| columns.iter().map(|&at| &tables[*table].columns[at]))
    }

    pub(super) fn values(&self) -> impl Iterator<Item = &'a Value> {
        let rows = &self.case.database.dataset.rows;
        self.tables.iter().flat_map(|(table, columns)| {
            rows[*table].iter().flat_map(|row| columns.iter().map(|&at| &row[at]))
        })
    }

    pub(super) fn tables(&self) -> impl Iterator<Item = usize> {
        self.tables.iter().map(|(table, _)| *table)
    }

    pub(super) fn distributions(&self) -> impl Iterator<Item = Distribution> {
        self.tables().filter_map(|table| self.case.database.sharding.tables[table])
    }
}
