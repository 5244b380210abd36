//! Arithmetic in which it matters that one side is unsigned.
//!
//! ```text
//! SELECT (SELECT MAX(u) FROM t2) - a, -7 % u FROM t1        u is INT UNSIGNED
//! ```
//!
//! A small unsigned value is the same as a signed one everywhere else. So only this shows whether its
//! type has survived a subquery, a binding or a derived table.

use shardiff_model::ColumnType;
use shardiff_model::sql::{Arithmetic, Expr};

use super::Grammar;
use super::build::{compute, not_bare_null};
use super::scope::{Field, Kind, Level};
use crate::Feature;

impl Grammar<'_> {
    fn unsigned_column(&mut self, level: Level) -> Option<(Expr, Field)> {
        let tables = &self.database.dataset.schema.tables;
        let is_unsigned = |field: &Field| {
            let declared = field.origin.map(|(table, position)| &tables[table].columns[position].declared);
            matches!(declared, Some(ColumnType::Int { unsigned: true, .. }))
        };
        self.column(level, is_unsigned)
    }

    /// Whether the block has an unsigned column, which the next subquery is then to select.
    pub(super) fn echo_unsigned(&mut self) -> bool {
        let Some((_, field)) = self.unsigned_column(Level::Own) else { return false };
        self.echoes = vec![Some(field)];
        true
    }

    pub(super) fn against_signed(&mut self, unsigned: Expr) -> Expr {
        use Arithmetic::{Add, Modulo, Multiply, Quotient, Subtract};
        let signed = self.dice.percent(40).then(|| self.telling_constant(Kind::Int)).flatten();
        let signed = signed.unwrap_or_else(|| not_bare_null(self.value(Kind::Int)));
        let divides = self.chance(Feature::Division, 35);
        let op = self.dice.of(if divides {
            &[Modulo, Modulo, Quotient]
        } else {
            &[Subtract, Subtract, Add, Multiply][..]
        });
        if self.dice.percent(55) { compute(unsigned, op, signed) } else { compute(signed, op, unsigned) }
    }
}

pub(super) fn arithmetic(grammar: &mut Grammar, kind: Kind) -> Option<Expr> {
    if kind != Kind::Int {
        return None;
    }
    let is_outer = grammar.scope().strays && grammar.dice.percent(60);
    let (column, _) = grammar.unsigned_column(if is_outer { Level::Parent } else { Level::Own })?;
    Some(grammar.against_signed(column))
}
