//! FLOAT, strings of bytes, ENUM and BIT, and the bit operators.
//!
//! MySQL keeps what is special about these only so far: an ENUM that has been through CASE sorts by
//! its place in one plan and by its text in another. So each has a few rules, where that is certain.

use shardiff_model::Collation;
use shardiff_model::sql::Function::*;
use shardiff_model::sql::{Arithmetic, CastType, Expr};

use super::Grammar;
use super::build::{call, cast, compute, hexadecimal, int};
use super::scope::Kind;
use crate::Feature;

/// COALESCE makes plain text of an ENUM that has been passed on.
pub(super) fn settled(expr: Expr, kind: Kind) -> Expr {
    if matches!(kind, Kind::Enum(_)) { call(Coalesce, [expr]) } else { expr }
}

impl Grammar<'_> {
    /// Whether CASE and its like may give a value of `kind`. Of a BIT they give digits or bytes, by the plan.
    pub(super) fn may_choose(&self, kind: Kind) -> bool {
        kind != Kind::Bit && self.allows(&[Feature::Case])
    }

    /// Now and then a kind to compare one of `kind` with, where either is one of these.
    pub(super) fn neighbour(&mut self, kind: Kind) -> Option<Kind> {
        let is_short = !self.summary.long_numbers;
        let other = match kind {
            Kind::Float if is_short => self.dice.of(&[Kind::Int, Kind::Double, Kind::Decimal]),
            Kind::Bit => Kind::Int,
            Kind::Enum(collation) => Kind::Text(collation),
            Kind::Int if self.summary.has(Kind::Bit) => Kind::Bit,
            Kind::Int | Kind::Decimal | Kind::Double if is_short => Kind::Float,
            Kind::Text(collation) => Kind::Enum(collation),
            _ => return None,
        };
        (self.summary.has(other) && self.dice.percent(18)).then_some(other)
    }

    fn column_of(&mut self, kind: Kind) -> Option<Expr> {
        self.any_column(|field| field.kind == kind && field.stored).map(|(column, _)| column)
    }
}

/// One of these, from a value of a usual kind.
pub(super) fn made(grammar: &mut Grammar, kind: Kind) -> Option<Expr> {
    match kind {
        Kind::Float => {
            let source = grammar.dice.of(&[Kind::Int, Kind::Decimal, Kind::Double]);
            Some(call(Float, [grammar.column_of(source)?]))
        }
        Kind::Bytes if grammar.dice.percent(40) => Some(call(Unhex, [call(Hex, [grammar.column_of(kind)?])])),
        Kind::Bytes => {
            let source = grammar.summary.string_kind().unwrap_or(Kind::Int);
            Some(call(Binary, [grammar.column_of(source)?]))
        }
        _ => None,
    }
}

/// A value of a usual kind, from one of these.
pub(super) fn taken_apart(grammar: &mut Grammar, kind: Kind) -> Option<Expr> {
    let sources: Vec<Kind> = grammar.summary.kinds().filter(|kind| kind.is_extended()).collect();
    let source = *grammar.dice.pick(&sources)?;
    let column = grammar.column_of(source)?;
    let functions = grammar.allows(&[Feature::Function]);
    Some(match (source, kind) {
        (Kind::Bit, Kind::Int) | (Kind::Enum(_) | Kind::Float, Kind::Double) => {
            compute(column, Arithmetic::Add, int(grammar.dice.below(2)))
        }
        (Kind::Float, Kind::Int) if functions => call(Sign, [column]),
        (Kind::Enum(_), Kind::Int) if grammar.allows(&[Feature::Cast]) => cast(column, CastType::Signed),
        (Kind::Bytes, Kind::Int) if functions => {
            call(grammar.dice.of(&[Length, CharLength, Ascii]), [column])
        }
        (Kind::Bytes | Kind::Bit, Kind::Text(Collation::Default)) if functions => call(Hex, [column]),
        (Kind::Enum(own), Kind::Text(wanted)) if functions && own == wanted => call(Concat, [column]),
        _ => return None,
    })
}

pub(super) fn bits(grammar: &mut Grammar, kind: Kind) -> Option<Expr> {
    if kind != Kind::Int {
        return None;
    }
    let bit = grammar.dice.percent(50).then(|| grammar.column_of(Kind::Bit)).flatten();
    let left = bit.unwrap_or_else(|| grammar.value(kind));
    let result = match grammar.dice.below(10) {
        0 => return Some(call(BitCount, [left])),
        1 => call(BitNot, [left]),
        2..4 => call(
            grammar.dice.of(&[ShiftLeft, ShiftRight]),
            [left, int(grammar.dice.of(&[1, 1, 2, 0, 63, 64]))],
        ),
        _ => call(grammar.dice.of(&[BitAnd, BitOr, BitXor]), [left, grammar.operand(kind)]),
    };
    // A negative number has 64 bits, and the other rules must know if there are numbers that long.
    Some(if grammar.summary.long_numbers { result } else { call(BitAnd, [result, hexadecimal(&[0x0f])]) })
}
