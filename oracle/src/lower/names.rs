//! Finds what a name refers to.

use shardiff_model::sql::{self, same_name};
use shardiff_model::{Code, Value};

use super::term::Term;
use super::types::ExprType;
use super::{Lowerer, Result, beyond, has_own, invalid};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Clause {
    #[default]
    From,
    /// ON or WHERE.
    Condition,
    GroupBy,
    /// The select item at this position.
    Item(usize),
    Having,
    OrderBy,
}

#[derive(Clone, Debug)]
pub(super) struct Field<'a> {
    pub(super) table: &'a str,
    pub(super) name: String,
    pub(super) source: usize,
    pub(super) position: usize,
    pub(super) shape: ExprType,
    pub(super) opaque: bool,
    /// The second copy of a USING column, which only a qualified name finds.
    pub(super) merged: bool,
}

impl<'a> Field<'a> {
    pub(super) fn new(table: &'a str, name: &str, source: usize, position: usize, shape: ExprType) -> Self {
        Self { table, name: name.into(), source, position, shape, opaque: false, merged: false }
    }

    pub(super) fn is(&self, other: &Field) -> bool {
        (self.source, self.position) == (other.source, other.position)
    }

    fn answers_to(&self, table: Option<&str>, name: &str) -> bool {
        table.map_or(!self.merged, |table| table == self.table) && same_name(&self.name, name)
    }
}

#[derive(Clone)]
pub(super) enum Selected<'a> {
    Field(Field<'a>),
    Expr(&'a sql::Expr),
}

#[derive(Default)]
pub(super) struct Scope<'a> {
    pub(super) clause: Clause,
    /// In the order of `*`.
    pub(super) fields: Vec<Field<'a>>,
    pub(super) items: Vec<(String, Selected<'a>)>,
    pub(super) grouping: Grouping<'a>,
    /// Its columns now mean those of single rows, even if the block is grouped.
    pub(super) in_aggregate: bool,
    pub(super) in_window: bool,
}

#[derive(Default)]
pub(super) struct Grouping<'a> {
    pub(super) active: bool,
    /// The source that stands for the inner block.
    pub(super) source: usize,
    /// The inner block's select list: the keys first.
    pub(super) columns: Vec<String>,
    pub(super) keys: Vec<(Key<'a>, ExprType)>,
    /// Columns that are read after grouping though they are not keys.
    pub(super) ungrouped: Vec<Field<'a>>,
    /// How often one of this block's aggregates has been met.
    pub(super) uses: usize,
}

pub(super) enum Key<'a> {
    Field(Field<'a>),
    Expr(sql::Expr),
}

impl<'a> Grouping<'a> {
    pub(super) fn fields(&self) -> impl Iterator<Item = &Field<'a>> {
        self.keys.iter().filter_map(|(key, _)| if let Key::Field(field) = key { Some(field) } else { None })
    }
}

impl<'a> Scope<'a> {
    pub(super) fn sees_groups(&self) -> bool {
        self.grouping.active && !self.in_aggregate && self.takes_aggregates()
    }

    pub(super) fn takes_aggregates(&self) -> bool {
        matches!(self.clause, Clause::Item(_) | Clause::Having | Clause::OrderBy)
    }

    pub(super) fn field(&self, table: Option<&str>, name: &str) -> Result<Option<&Field<'a>>> {
        find_field(&self.fields, table, name)
    }

    /// The field that a select item is, if it is nothing more.
    pub(super) fn plain(&self, selected: &Selected<'a>) -> Option<Field<'a>> {
        match selected {
            Selected::Field(field) => Some(field.clone()),
            Selected::Expr(sql::Expr::Column { table, name }) => {
                self.field(table.as_deref(), name).ok()?.cloned()
            }
            Selected::Expr(_) => None,
        }
    }

    pub(super) fn item(&self, name: &str) -> Result<Option<usize>> {
        let mut named = (0..self.items.len()).filter(|&position| same_name(&self.items[position].0, name));
        let Some(first) = named.next() else { return Ok(None) };
        let same = |other: usize| match (&self.items[first].1, &self.items[other].1) {
            (Selected::Expr(a), Selected::Expr(b)) if a == b => true,
            (a, b) => self.plain(a).zip(self.plain(b)).is_some_and(|(a, b)| a.is(&b)),
        };
        if named.all(same) { Ok(Some(first)) } else { ambiguous(name) }
    }
}

pub(super) fn find_field<'f, 'a>(
    fields: &'f [Field<'a>],
    table: Option<&str>,
    name: &str,
) -> Result<Option<&'f Field<'a>>> {
    let mut named = fields.iter().filter(|field| field.answers_to(table, name));
    let first = named.next();
    if named.next().is_some() { ambiguous(name) } else { Ok(first) }
}

fn ambiguous<T>(name: &str) -> Result<T> {
    invalid(Code::AMBIGUOUS_COLUMN, format!("Column '{name}' is ambiguous"))
}

pub(super) fn unknown<T>(name: impl std::fmt::Display) -> Result<T> {
    invalid(Code::UNKNOWN_COLUMN, format!("Unknown column '{name}'"))
}

pub(super) fn position(key: &sql::Expr, items: usize) -> Result<Option<usize>> {
    match key {
        sql::Expr::Literal(Value::Int(number)) if (1..=items as i64).contains(number) => {
            Ok(Some(*number as usize - 1))
        }
        sql::Expr::Literal(Value::Int(number @ 0..)) => unknown(number),
        sql::Expr::Literal(number) if number.is_big_unsigned() => unknown(number),
        _ => Ok(None),
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn level(&self) -> usize {
        self.scopes.len() - 1
    }

    pub(super) fn scope(&mut self) -> &mut Scope<'a> {
        let level = self.level();
        &mut self.scopes[level]
    }

    /// Runs `lower` as if the block at `level` were the innermost.
    pub(super) fn at_level<T>(
        &mut self,
        level: usize,
        lower: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let mut inner = self.scopes.split_off(level + 1);
        let result = lower(self)?;
        self.scopes.append(&mut inner);
        Ok(result)
    }

    pub(super) fn name(&mut self, table: Option<&str>, name: &str) -> Result<Term> {
        for level in (0..self.scopes.len()).rev() {
            let scope = &self.scopes[level];
            let item = match (scope.clause, table) {
                (Clause::GroupBy | Clause::Having | Clause::OrderBy, None) => scope.item(name),
                (Clause::Item(_), None) if level < self.level() => scope.item(name),
                _ => Ok(None),
            };
            let field = if scope.clause == Clause::Having
                && !self.scopes[level..].iter().any(|inner| inner.in_aggregate)
            {
                // Here a column must be grouped or selected, and a select item comes between the two.
                let named = |field: &Field| {
                    table.is_none_or(|table| table == field.table) && same_name(&field.name, name)
                };
                let grouped: Vec<&Field> = scope.grouping.fields().filter(|field| named(field)).collect();
                match grouped.first() {
                    Some(first) if grouped.iter().any(|other| !other.is(first)) => return ambiguous(name),
                    Some(&first) => Some(first.clone()),
                    None if !matches!(item, Ok(None)) => None,
                    None => scope.items.iter().filter_map(|(_, selected)| scope.plain(selected)).find(named),
                }
            } else {
                scope.field(table, name)?.cloned()
            };
            if let Some(field) = field {
                return self.read(level, &field);
            }
            if let Some(position) = item? {
                if matches!(scope.clause, Clause::Item(current) if current <= position) {
                    return beyond("a reference to a later select item");
                }
                return self.at_level(level, |lowerer| lowerer.aliased(position));
            }
        }
        unknown(table.map_or_else(|| name.into(), |table| format!("{table}.{name}")))
    }

    /// A select item, written out again where its alias is used.
    fn aliased(&mut self, position: usize) -> Result<Term> {
        let scope = self.scope();
        let (clause, aggregates) = (scope.clause, scope.grouping.uses);
        let term = self.item_again(position)?;
        if matches!(clause, Clause::Item(_)) && self.scope().grouping.uses > aggregates {
            return invalid(Code::ILLEGAL_REFERENCE, "Reference not supported (reference to group function)");
        }
        let has_window = |expr| has_own(expr, |part| matches!(part, sql::Expr::Window(_)));
        let is_window = matches!(self.scope().items[position].1, Selected::Expr(expr) if has_window(expr));
        if clause != Clause::OrderBy && is_window {
            return beyond("the alias of a window function here");
        }
        Ok(term)
    }

    pub(super) fn item_again(&mut self, position: usize) -> Result<Term> {
        let guards = self.guards.take();
        let scope = self.scope();
        let before = (scope.clause, scope.in_aggregate);
        scope.in_aggregate |= scope.clause == Clause::GroupBy;
        let term = self.item(position)?;
        let scope = self.scope();
        (scope.clause, scope.in_aggregate) = before;
        self.guards = guards;
        Ok(term)
    }

    pub(super) fn item(&mut self, position: usize) -> Result<Term> {
        let scope = self.scope();
        scope.clause = Clause::Item(position);
        match scope.items[position].1.clone() {
            Selected::Field(field) => self.read(self.level(), &field),
            Selected::Expr(expr) => self.expr(expr),
        }
    }

    pub(super) fn read(&mut self, level: usize, field: &Field<'a>) -> Result<Term> {
        if field.opaque {
            return beyond(format!("the type of column {}", field.name));
        }
        if self.scopes[level].sees_groups() {
            return Ok(self.read_from_group(level, field));
        }
        self.reads.push(field.source);
        Ok(Term::new(self.field_sql(field), field.shape))
    }

    pub(super) fn field_sql(&self, field: &Field) -> String {
        let Field { source, position, .. } = field;
        if self.sources[*source].packed {
            format!("sd_unpack(t{source}.value, {position})")
        } else {
            format!("t{source}.c{position}")
        }
    }
}
