//! Which columns an expression may read where it stands.

use std::rc::Rc;

use shardiff_model::{Collation, ColumnType, Type};
use sqlparser::ast::{Expr, Ident};

use super::Grammar;
use crate::Feature;

/// Values of one kind can be compared and mixed without surprises.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Int,
    Decimal,
    Text,
    Binary,
    Date,
}

impl Kind {
    pub(super) fn of(declared: &ColumnType) -> Self {
        match declared.ty() {
            Some(Type::Decimal(_)) => Self::Decimal,
            Some(Type::Text(Collation::Default)) => Self::Text,
            Some(Type::Text(_)) => Self::Binary,
            Some(Type::Date | Type::DateTime) => Self::Date,
            _ => Self::Int,
        }
    }

    pub(super) fn is_number(self) -> bool {
        matches!(self, Self::Int | Self::Decimal)
    }

    pub(super) fn is_string(self) -> bool {
        matches!(self, Self::Text | Self::Binary)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Field {
    pub(super) table: Rc<str>,
    pub(super) name: Rc<str>,
    pub(super) kind: Kind,
    /// A table's own column, whose strings were not picked from among equal ones.
    pub(super) stored: bool,
    pub(super) shard_key: bool,
    pub(super) unique: bool,
}

#[derive(Clone)]
pub(super) struct Source {
    pub(super) alias: Rc<str>,
    pub(super) fields: Vec<Field>,
    /// Roughly, at most.
    pub(super) rows: usize,
}

#[derive(Default)]
pub(super) struct Scope {
    pub(super) sources: Vec<Source>,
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
            .filter(|&depth| !self.scopes[depth].sources.is_empty())
    }

    pub(super) fn is_hidden(&self, depth: usize, field: &Field) -> bool {
        self.scopes[depth + 1..]
            .iter()
            .flat_map(|scope| &scope.sources)
            .any(|source| source.alias == field.table)
    }

    /// A column that `fits`, with shard keys and unique keys favoured, and the depth of its block.
    pub(super) fn field(&mut self, level: Level, fits: impl Fn(&Field) -> bool) -> Option<(usize, Field)> {
        let depth = match level {
            Level::Own => self.scopes.len() - 1,
            Level::Parent => self.enclosing().next()?,
            Level::Distant => {
                let further: Vec<usize> = self.enclosing().skip(1).collect();
                *further.get(self.dice.below(further.len()))?
            }
        };
        let scope = &self.scopes[depth];
        let all = scope.sources.iter().flat_map(|source| &source.fields).filter(|_| scope.grouped.is_none());
        let fields: Vec<&Field> = all
            .chain(scope.grouped.iter().flatten())
            .filter(|field| fits(field) && !self.is_hidden(depth, field))
            .collect();
        let position = self.dice.weighted(fields.iter().map(|field| if field.shard_key { 3 } else { 2 }))?;
        Some((depth, fields[position].clone()))
    }

    pub(super) fn column(&mut self, level: Level, fits: impl Fn(&Field) -> bool) -> Option<(Expr, Field)> {
        let (depth, field) = self.field(level, fits)?;
        Some((self.reference(depth, &field), field))
    }

    /// A column of this block or, now and then, of one around it.
    pub(super) fn any_column(&mut self, fits: impl Fn(&Field) -> bool + Copy) -> Option<(Expr, Field)> {
        let outward = self.scope().strays && (self.scope().sources.is_empty() || self.dice.percent(25));
        let level = if !outward {
            Level::Own
        } else if self.chance(Feature::DistantCorrelation, 20) {
            Level::Distant
        } else {
            Level::Parent
        };
        self.column(level, fits).or_else(|| self.column(Level::Own, fits))
    }

    pub(super) fn reference(&mut self, depth: usize, field: &Field) -> Expr {
        let namesakes = || {
            self.scopes[depth..]
                .iter()
                .flat_map(|scope| &scope.sources)
                .flat_map(|source| &source.fields)
                .filter(|other| other.name == field.name)
        };
        let bare = field.stored
            && self.weights.chance(self.dice, Feature::Shadowing, 10)
            && namesakes().count() == 1
            && !self.scopes[depth..].iter().any(|scope| scope.qualify);
        if bare { Expr::Identifier(Ident::new(&*field.name)) } else { qualified(field) }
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
    Expr::CompoundIdentifier(vec![Ident::new(&*field.table), Ident::new(&*field.name)])
}
