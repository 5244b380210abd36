//! Which columns an expression may read where it stands.

use std::rc::Rc;

use shardiff_model::sql::{Expr, same_name};
use shardiff_model::{Collation, ColumnKind, ColumnType, Type};

use super::Grammar;
use super::build::bare;
use crate::Feature;

/// Values of one kind can be compared and mixed without surprises.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Int,
    Decimal,
    Double,
    Text(Collation),
    Date,
    Float,
    Bytes,
    Enum(Collation),
    Bit,
}

impl Kind {
    pub(super) const TEXT: Self = Self::Text(Collation::Default);

    pub(super) fn of(declared: &ColumnType) -> Option<Self> {
        match declared.kind() {
            ColumnKind::Float => return Some(Self::Float),
            ColumnKind::Enum(collation) => return Some(Self::Enum(collation)),
            ColumnKind::Bit(_) => return Some(Self::Bit),
            kind if kind.is_bytes() => return Some(Self::Bytes),
            _ => {}
        }
        Some(match declared.ty()? {
            Type::Null | Type::Int => Self::Int,
            Type::Decimal(_) => Self::Decimal,
            Type::Double => Self::Double,
            Type::Text(collation) => Self::Text(collation),
            Type::Date | Type::DateTime => Self::Date,
        })
    }

    pub(super) fn is_number(self) -> bool {
        matches!(self, Self::Int | Self::Decimal | Self::Double)
    }

    /// Whether it has [rules of its own](super::extended_types).
    pub(super) fn is_extended(self) -> bool {
        matches!(self, Self::Float | Self::Bytes | Self::Enum(_) | Self::Bit)
    }

    pub(super) fn is_string(self) -> bool {
        matches!(self, Self::Text(_))
    }

    pub(super) fn is_binary(self) -> bool {
        matches!(self, Self::Text(collation) if collation.is_binary())
    }
}

/// What a USING or NATURAL join has made of a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sharing {
    Unshared,
    /// Its bare name means this one.
    Kept,
    /// Only a qualified name finds it.
    Merged,
}

#[derive(Clone, Debug)]
pub(super) struct Field {
    pub(super) table: Rc<str>,
    pub(super) name: Rc<str>,
    pub(super) kind: Kind,
    /// The table and the position of the stored column that it shows, if it is one.
    pub(super) origin: Option<(usize, usize)>,
    /// Its strings were not picked from among equal ones.
    pub(super) stored: bool,
    /// It is a time that may have a fraction of a second.
    pub(super) fractional: bool,
    /// It has a name that the grammar made up, and which select items are given too.
    pub(super) made_up: bool,
    pub(super) shard_key: bool,
    /// It alone identifies a row of its table.
    pub(super) unique: bool,
    pub(super) sharing: Sharing,
}

impl Field {
    pub(super) fn computed(table: &Rc<str>, name: &str, kind: Kind) -> Self {
        let (table, name) = (table.clone(), name.into());
        Self {
            table,
            name,
            kind,
            origin: None,
            stored: false,
            fractional: true,
            made_up: true,
            shard_key: false,
            unique: false,
            sharing: Sharing::Unshared,
        }
    }
}

/// A stored table, a derived table or a CTE, as the block that has it in FROM sees it.
#[derive(Clone)]
pub(super) struct TableInScope {
    pub(super) alias: Rc<str>,
    pub(super) fields: Vec<Field>,
    /// Roughly, at most.
    pub(super) rows: usize,
    /// Its place in the schema, if it is a stored table.
    pub(super) table: Option<usize>,
    /// It is in FROM already, but not an operand of the join that is being written.
    pub(super) out_of_sight: bool,
    /// It is on the optional side of an outer join.
    pub(super) padded: bool,
}

impl TableInScope {
    pub(super) fn new(alias: Rc<str>, fields: Vec<Field>, rows: usize, table: Option<usize>) -> Self {
        Self { alias, fields, rows, table, out_of_sight: false, padded: false }
    }
}

#[derive(Default)]
pub(super) struct Scope {
    pub(super) sources: Vec<TableInScope>,
    /// After grouping, the only columns in sight.
    pub(super) grouped: Option<Vec<Field>>,
    /// It has been given an aggregate.
    pub(super) aggregated: bool,
    /// Nothing in or below this block may read further out.
    pub(super) sealed: bool,
    /// Outer columns may appear anywhere in it, not only in the condition made for that.
    pub(super) strays: bool,
    /// In FROM, in GROUP BY or in an aggregate's argument, out of which no aggregate may reach.
    pub(super) holds_aggregates: bool,
    /// Select items could capture a bare name here.
    pub(super) qualify: bool,
    /// Whether the present clause may have subqueries.
    pub(super) subqueries: bool,
    pub(super) in_where: bool,
    /// The column that each select item should be like, if it can.
    pub(super) echoes: Vec<Option<Field>>,
}

impl Scope {
    /// The columns of the tables in sight.
    pub(super) fn fields(&self) -> impl Iterator<Item = &Field> {
        self.sources.iter().filter(|source| !source.out_of_sight).flat_map(|source| &source.fields)
    }
}

/// Which enclosing blocks to take a column from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Level {
    Own,
    Parent,
    Distant,
}

impl Grammar<'_> {
    pub(super) fn scope(&mut self) -> &mut Scope {
        self.scopes.last_mut().expect("the grammar writes expressions inside a block")
    }

    /// The blocks in sight that have tables, innermost first, not counting the present one.
    pub(super) fn enclosing(&self) -> impl Iterator<Item = usize> + use<'_> {
        let floor = self.scopes.iter().rposition(|scope| scope.sealed).unwrap_or(0);
        (floor..self.scopes.len().saturating_sub(1))
            .rev()
            .filter(|&depth| self.scopes[depth].fields().next().is_some())
    }

    pub(super) fn is_hidden(&self, depth: usize, field: &Field) -> bool {
        self.scopes[depth + 1..]
            .iter()
            .flat_map(|scope| &scope.sources)
            .any(|source| source.alias == field.table)
    }

    /// A column that `fits`, with shard keys and shared columns favoured, and the depth of its block.
    pub(super) fn field(&mut self, level: Level, fits: impl Fn(&Field) -> bool) -> Option<(usize, Field)> {
        let depth = match level {
            Level::Own => self.scopes.len() - 1,
            Level::Parent => self.enclosing().next()?,
            Level::Distant => {
                let further: Vec<usize> = self.enclosing().skip(1).collect();
                *self.dice.pick(&further)?
            }
        };
        let scope = &self.scopes[depth];
        let all = scope.fields().filter(|_| scope.grouped.is_none()).chain(scope.grouped.iter().flatten());
        let fields: Vec<&Field> = all.filter(|field| fits(field) && !self.is_hidden(depth, field)).collect();
        let weight = |field: &&Field| {
            2 + usize::from(field.shard_key)
                + usize::from(field.kind != Kind::Int)
                + 6 * usize::from(field.sharing == Sharing::Kept)
                + 14 * self.focus.strength() * usize::from(self.focus.favours(field))
        };
        let position = self.dice.weighted(fields.iter().map(weight))?;
        Some((depth, fields[position].clone()))
    }

    pub(super) fn column(&mut self, level: Level, fits: impl Fn(&Field) -> bool) -> Option<(Expr, Field)> {
        let (depth, field) = self.field(level, fits)?;
        Some((self.reference(depth, &field), field))
    }

    /// A column of this block or, now and then, of one around it.
    pub(super) fn any_column(&mut self, fits: impl Fn(&Field) -> bool + Copy) -> Option<(Expr, Field)> {
        let outward = self.scope().strays && (self.scope().sources.is_empty() || self.dice.percent(25));
        let level = match outward {
            false => Level::Own,
            true if self.chance(Feature::DistantCorrelation, 20) => Level::Distant,
            true => Level::Parent,
        };
        self.column(level, fits).or_else(|| self.column(Level::Own, fits))
    }

    pub(super) fn reference(&mut self, depth: usize, field: &Field) -> Expr {
        let wants_bare = match field.sharing {
            Sharing::Kept => self.dice.percent(65),
            Sharing::Unshared => self.chance(Feature::Shadowing, 10),
            Sharing::Merged => false,
        };
        let is_unambiguous = || {
            let all = self.scopes[depth..]
                .iter()
                .flat_map(|scope| &scope.sources)
                .flat_map(|source| &source.fields);
            all.filter(|other| same_name(&other.name, &field.name) && other.sharing != Sharing::Merged)
                .count()
                == 1
                && !self.summary.is_carried(&field.name)
                && !self.scopes[depth..].iter().any(|scope| scope.qualify)
        };
        if wants_bare && !field.made_up && is_unambiguous() {
            return bare(&field.name);
        }
        if !field.made_up && self.chance(Feature::OddNames, 1) {
            return Expr::column(&*field.table, field.name.to_ascii_uppercase());
        }
        qualified(field)
    }

    /// Whether `*` would read no column of a type that is only carried along.
    pub(super) fn reads_whole_tables(&self) -> bool {
        let tables = &self.database.dataset.schema.tables;
        let mut sources = self.scopes.last().into_iter().flat_map(|scope| &scope.sources);
        sources
            .all(|source| source.table.is_none_or(|table| tables[table].columns.len() == source.fields.len()))
    }

    /// How many combinations of rows the blocks so far make.
    pub(super) fn combinations(&self) -> usize {
        self.scopes
            .iter()
            .flat_map(|scope| &scope.sources)
            .fold(1, |product, source| product.saturating_mul(source.rows.max(1)))
    }
}

pub(super) fn qualified(field: &Field) -> Expr {
    Expr::column(&*field.table, &*field.name)
}
