//! The FROM clause.
//!
//! SQLite has no LATERAL, but a table-valued function may read the tables to its left. A lateral
//! table's rows are packed away by an aggregate, and `json_each` walks the list of their handles.

use shardiff_model::sql::{self, Comparison, Constraint, JoinKind, Source, same_name};
use shardiff_model::{Code, Type};

use super::names::{Clause, Field, Scope, find_field, unknown};
use super::rows::{Rows, Use, column_list, select_list};
use super::term::Term;
use super::types::ExprType;
use super::{Lowerer, Purpose, Result, inlining, invalid};
use crate::storage;

struct Part<'a> {
    sql: String,
    fields: Vec<Field<'a>>,
    is_join: bool,
    /// The conditions that keep its tables to one shard's rows, each with an AND after it.
    own_shard: String,
}

pub(super) fn packed(sql: &str, width: usize) -> String {
    format!("json_each((SELECT json_group_array(sd_pack({})) FROM ({sql})))", column_list(0..width))
}

/// MySQL reads a constant of a derived table as it is written, and may store anything else.
fn may_be_stored(query: &sql::Query, position: usize) -> bool {
    match &query.body {
        sql::Body::Set { .. } => true,
        sql::Body::Values(rows) => rows.len() > 1,
        sql::Body::Nested(_) => false,
        sql::Body::Select(select) => !matches!(
            select.items.get(position),
            Some(sql::Item::Expr { expr: sql::Expr::Literal(_) | sql::Expr::Column { .. }, .. })
        ),
    }
}

impl<'a> Lowerer<'a> {
    /// The clause, and what its block's WHERE must start with.
    pub(super) fn lower_from(&mut self, from: &'a Source) -> Result<(String, String)> {
        let part = self.part(from, &[], false)?;
        self.scope().fields = part.fields;
        Ok((format!(" FROM {}", part.sql), part.own_shard))
    }

    /// `left` is what a lateral table may read. `is_padded` says that an outer join may pad it.
    fn part(&mut self, source: &'a Source, left: &[Field<'a>], is_padded: bool) -> Result<Part<'a>> {
        match source {
            Source::Join(join) => self.join(join, left, is_padded),
            Source::Derived { query, alias, columns, lateral } => {
                self.needs_mysql |= *lateral || !columns.is_empty();
                self.scope().fields = if *lateral { left.to_vec() } else { Vec::new() };
                let part = self.derived(alias, columns, query, |lowerer| lowerer.query(query, Use::Table))?;
                self.scope().fields.clear();
                Ok(part)
            }
            Source::Table { name, alias } => {
                let alias = alias.as_ref().unwrap_or(name);
                let Some(index) = self.ctes.iter().rposition(|(cte, _)| cte.name == *name) else {
                    return self.table(name, alias, is_padded);
                };
                let (cte, depth) = self.ctes[index];
                self.derived(alias, &cte.columns, &cte.query, |lowerer| {
                    let (mut later, inner) = (lowerer.ctes.split_off(index), lowerer.scopes.split_off(depth));
                    // Empty scopes keep the levels as they are, and hide what the definition cannot see.
                    lowerer.scopes.extend(inner.iter().map(|_| Scope::default()));
                    let rows = lowerer.query(&cte.query, Use::Table)?;
                    lowerer.scopes.splice(depth.., inner);
                    lowerer.ctes.append(&mut later);
                    Ok(rows)
                })
            }
        }
    }

    fn table(&mut self, name: &str, alias: &'a str, is_padded: bool) -> Result<Part<'a>> {
        let Some(index) = self.schema.table(name) else {
            return invalid(Code::NO_SUCH_TABLE, format!("Table '{name}' doesn't exist"));
        };
        let (columns, source) = (&self.schema.tables[index].columns, self.new_source());
        let stored = storage::table_name(index, columns.len());
        self.sources[source].table = Some(index);
        let every_row = format!("SELECT * FROM {stored}");
        self.describe_source(source, columns.len(), &every_row, self.reads.len(), source);
        // A subquery takes SQLite longer to prepare, but a condition in WHERE would drop padded rows.
        let (stored, own_shard) = match self.purpose {
            Purpose::Shard if is_padded => {
                (format!("(SELECT * FROM {stored} WHERE shard = ?1)"), String::new())
            }
            Purpose::Shard => (stored, format!("t{source}.shard = ?1 AND ")),
            _ => (stored, String::new()),
        };
        let fields = columns.iter().enumerate().map(|(position, column)| {
            let shape = ExprType::of_column(&column.declared, index, position);
            // The planner reads such a column only to carry a row that it writes.
            let opaque = column.declared.ty().is_none() && self.purpose != Purpose::Shard;
            Field { opaque, ..Field::new(alias, &column.name, source, position, shape) }
        });
        Ok(Part { sql: format!("{stored} t{source}"), fields: fields.collect(), is_join: false, own_shard })
    }

    fn derived(
        &mut self,
        alias: &'a str,
        list: &[String],
        query: &sql::Query,
        lower: impl FnOnce(&mut Self) -> Result<Rows>,
    ) -> Result<Part<'a>> {
        let (reads, source) = (self.reads.len(), self.new_source());
        let mut rows = lower(self)?;
        if !list.is_empty() {
            if list.len() != rows.names.len() {
                return invalid(
                    Code::COLUMN_LIST_COUNT,
                    "SELECT list and column names list have different column counts",
                );
            }
            rows.names = list.to_vec();
        }
        for (position, shape) in rows.shapes.iter_mut().enumerate() {
            shape.stored_null |= shape.ty == Type::Null && may_be_stored(query, position);
        }
        let width = rows.names.len();
        if let Some(twice) = (1..width).find(|&position| {
            rows.names[..position].iter().any(|name| same_name(name, &rows.names[position]))
        }) {
            return invalid(Code::DUPLICATE_COLUMN, format!("Duplicate column name '{}'", rows.names[twice]));
        }
        if rows.shapes.iter().any(|shape| shape.unrounded) {
            let list =
                select_list(rows.columns("stored").into_iter().map(|column| column.rounded().collated()));
            for sql in rows.unfiltered.iter_mut().chain([&mut rows.sql]) {
                *sql = format!("SELECT {list} FROM ({sql}) stored");
            }
        }
        if let Some(watch) = self.watch(query, &rows, &[]) {
            rows.sql = format!("SELECT * FROM ({}) WHERE {watch}", rows.sql);
        }

        if self.has_fences {
            for sql in rows.unfiltered.iter_mut().chain([&mut rows.sql]) {
                *sql = inlining::fenced(sql);
            }
        } else {
            self.sources[source].inlined_size = self.inlined_size(&rows.sql, source + 1);
        }

        let mut outside = self.reads[reads..].iter().filter(|&&read| read < source).peekable();
        self.needs_mysql |= outside.peek().is_some();
        let lateral = outside.any(|&read| self.sources[read].level == self.sources[source].level);
        self.sources[source].packed = lateral;
        self.describe_source(source, width, rows.unfiltered.as_ref().unwrap_or(&rows.sql), reads, source);
        let table = if lateral { packed(&rows.sql, width) } else { format!("({})", rows.sql) };
        let sql = format!("{table} t{source}");
        let fields = rows.names.iter().zip(rows.shapes).enumerate().map(|(position, (name, shape))| {
            Field::new(alias, name, source, position, ExprType { unrounded: false, ..shape })
        });
        Ok(Part { sql, fields: fields.collect(), is_join: false, own_shard: String::new() })
    }

    fn join(&mut self, join: &'a sql::Join, before: &[Field<'a>], is_padded: bool) -> Result<Part<'a>> {
        let flipped = join.kind == JoinKind::Right;
        let left = self.part(&join.left, before, is_padded || flipped)?;
        let visible = if flipped { before.to_vec() } else { [before, &left.fields].concat() };
        // SQLite makes a subquery of a join in parentheses, which would then run on every shard's rows.
        let is_apart = is_padded || join.kind == JoinKind::Left || matches!(join.right, Source::Join(_));
        let right = self.part(&join.right, &visible, is_apart)?;
        if let Some(clash) =
            right.fields.iter().find(|field| left.fields.iter().any(|other| other.table == field.table))
        {
            return invalid(Code::DUPLICATE_ALIAS, format!("Not unique table/alias: '{}'", clash.table));
        }
        let outer = flipped || join.kind == JoinKind::Left;
        let (kept, other) = if flipped { (right, left) } else { (left, right) };
        if outer {
            other.fields.iter().for_each(|field| self.sources[field.source].padded = true);
        }

        let (on, fields) = match &join.constraint {
            Constraint::Using(_) | Constraint::Natural => {
                self.join_by_name(&join.constraint, kept.fields, other.fields)?
            }
            constraint => {
                let scope = self.scope();
                let (mut first, second) =
                    if flipped { (other.fields, kept.fields) } else { (kept.fields, other.fields) };
                first.extend(second);
                (scope.fields, scope.clause) = (first, Clause::Condition);
                let on =
                    if let Constraint::On(on) = constraint { Some(self.expr(on)?.condition()) } else { None };
                self.scope().clause = Clause::From;
                (on, std::mem::take(&mut self.scope().fields))
            }
        };
        let word = if outer { " LEFT JOIN " } else { " JOIN " };
        // A cross join needs no parentheses, and without them a lateral table can see past it.
        let operand =
            if other.is_join && (outer || on.is_some()) { format!("({})", other.sql) } else { other.sql };
        let on = on.map_or(String::new(), |on| format!(" ON {on}"));
        let sql = format!("{}{word}{operand}{on}", kept.sql);
        Ok(Part { sql, fields, is_join: true, own_shard: kept.own_shard + &other.own_shard })
    }

    fn join_by_name(
        &mut self,
        constraint: &Constraint,
        kept: Vec<Field<'a>>,
        mut other: Vec<Field<'a>>,
    ) -> Result<(Option<String>, Vec<Field<'a>>)> {
        let shared: Vec<String> = match constraint {
            Constraint::Using(names) => names.clone(),
            _ => {
                let in_other = |field: &&Field| {
                    other.iter().any(|theirs| !theirs.merged && same_name(&theirs.name, &field.name))
                };
                kept.iter()
                    .filter(|field| !field.merged)
                    .filter(in_other)
                    .map(|field| field.name.to_string())
                    .collect()
            }
        };
        let mut equalities = Vec::new();
        for name in &shared {
            let (Some(a), Some(b)) = (find_field(&kept, None, name)?, find_field(&other, None, name)?) else {
                return unknown(name);
            };
            let pair: [Term; 2] = [self.read(self.level(), a)?, self.read(self.level(), b)?];
            equalities.push(self.compare(Comparison::Eq, pair)?);
        }
        let is_shared =
            |field: &Field| !field.merged && shared.iter().any(|name| same_name(name, &field.name));
        other.iter_mut().for_each(|field| field.merged |= is_shared(field));
        let (first, rest): (Vec<_>, Vec<_>) = kept.into_iter().partition(is_shared);
        let on = if equalities.is_empty() { "1".into() } else { equalities.join(" AND ") };
        Ok((Some(on), [first, rest, other].concat()))
    }
}
