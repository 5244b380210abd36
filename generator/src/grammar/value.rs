//! Expressions of a given kind.

use shardiff_model::Value;
use shardiff_model::sql::{Arithmetic, DateUnit, Expr, Function};

use super::build::{NULL, call, compute, not_bare_null};
use super::scope::{Field, Kind, Level};
use super::{Grammar, Rule, extended_types};
use crate::Feature;
use crate::steer::Goal;

const VALUES: &[Rule<Kind, Expr>] = &[
    (None, 20, arithmetic),
    (Some(Feature::Unsigned), 10, super::unsigned::arithmetic),
    (Some(Feature::Division), 10, division),
    (Some(Feature::Case), 20, conditional),
    (Some(Feature::Function), 30, super::function::call_of),
    (Some(Feature::Cast), 9, super::function::conversion),
    (Some(Feature::Collate), 3, collated),
    (Some(Feature::BitOperators), 3, extended_types::bits),
    (None, 10, extended_types::taken_apart),
    (None, 12, |grammar, kind| (kind == Kind::Int).then(|| grammar.predicate())),
    (Some(Feature::Scalar), 12, |grammar, kind| grammar.extra_scalar(kind)),
];

/// For a FLOAT, a string of bytes, an ENUM or a BIT.
const EXTENDED_VALUES: &[Rule<Kind, Expr>] = &[
    (Some(Feature::Case), 20, |grammar, kind| {
        let choice = grammar.may_choose(kind).then(|| conditional(grammar, kind))?;
        Some(extended_types::settled(choice?, kind))
    }),
    (Some(Feature::Function), 20, |grammar, kind| {
        matches!(kind, Kind::Float | Kind::Bytes).then(|| super::function::call_of(grammar, kind))?
    }),
    (Some(Feature::Cast), 8, extended_types::made),
    (Some(Feature::Scalar), 14, |grammar, kind| grammar.extra_scalar(kind)),
];

/// For select items that are there only to be computed. There are far more functions than operators.
const EXERCISES: &[Rule<Kind, Expr>] = &[
    (None, 12, arithmetic),
    (None, 30, mixed_arithmetic),
    (Some(Feature::Unsigned), 12, super::unsigned::arithmetic),
    (Some(Feature::Division), 10, division),
    (Some(Feature::Case), 10, conditional),
    (Some(Feature::Function), 55, super::function::call_of),
    (Some(Feature::Cast), 12, super::function::conversion),
    (None, 14, |grammar, _| Some(grammar.predicate())),
    (Some(Feature::BitOperators), 4, extended_types::bits),
    (None, 12, extended_types::taken_apart),
];

impl Grammar<'_> {
    /// Of any kind, if it is the predicate. So it is only for the outermost select list.
    pub(super) fn exercise(&mut self, kind: Kind) -> Option<Expr> {
        let kind = match self.dice.below(100) {
            // The tables are known by now, and what they have computed is the most worth reading.
            0..40 => {
                self.field(Level::Own, |field| field.origin.is_none()).map_or(kind, |(_, field)| field.kind)
            }
            40..48 if self.allows(&[Feature::Text]) => Kind::TEXT,
            48..54 if self.may_use_doubles() => Kind::Double,
            54..60 if self.allows(&[Feature::Decimal]) => Kind::Decimal,
            _ => kind,
        };
        // Functions of strings and of dates often give integers.
        let kind = if !kind.is_number() && self.dice.percent(30) { Kind::Int } else { kind };
        if kind.is_extended() { self.compound(kind) } else { self.expand(EXERCISES, kind) }
    }

    pub(super) fn value(&mut self, kind: Kind) -> Expr {
        let chance = if matches!(self.goal, Goal::Expressions) { 30 } else { 20 };
        self.dice.percent(chance).then(|| self.compound(kind)).flatten().unwrap_or_else(|| self.leaf(kind))
    }

    pub(super) fn compound(&mut self, kind: Kind) -> Option<Expr> {
        self.expand(if kind.is_extended() { EXTENDED_VALUES } else { VALUES }, kind)
    }

    /// A column, an aggregate where one may stand, or a literal.
    fn leaf(&mut self, kind: Kind) -> Expr {
        let is_grouped = self.scope().grouped.is_some();
        let aggregate = match () {
            () if is_grouped && self.scope().strays && self.chance(Feature::OuterAggregate, 15) => {
                self.aggregate_of_outer_value(kind)
            }
            () if is_grouped && self.dice.percent(65) => self.aggregate(kind),
            () if self.chance(Feature::OuterAggregate, 12) => self.outer_aggregate(kind),
            () => None,
        };
        let column = |grammar: &mut Self, kind| {
            grammar.any_column(|field| field.kind == kind).map(|(column, _)| column)
        };
        if aggregate.is_none()
            && matches!(self.goal, Goal::Expressions)
            && self.room < 2
            && kind.is_number()
            && self.dice.percent(if self.summary.has(kind) { 12 } else { 60 })
            && let Some(constant) = self.telling_constant(kind)
        {
            return constant;
        }
        let wanted = if kind == Kind::Decimal && self.dice.percent(15) { Kind::Int } else { kind };
        aggregate
            .or_else(|| self.dice.percent(94).then(|| column(self, wanted)).flatten())
            .or_else(|| {
                (kind == Kind::Decimal && self.dice.percent(70)).then(|| column(self, Kind::Int)).flatten()
            })
            .unwrap_or_else(|| self.lone_constant(kind))
    }

    /// A second operand: as often a constant as not.
    pub(super) fn operand(&mut self, kind: Kind) -> Expr {
        if self.dice.percent(48) { self.constant(kind) } else { self.value(kind) }
    }

    /// `kind`, or now and then one that MySQL widens to it where the two are alternatives.
    pub(super) fn narrower(&mut self, kind: Kind) -> Kind {
        match kind {
            Kind::Decimal if self.chance(Feature::Cast, 20) => Kind::Int,
            Kind::Double if self.may_use_doubles() && self.chance(Feature::Cast, 25) => Kind::Int,
            _ => kind,
        }
    }

    /// A value that can be an alternative to one of `kind`.
    pub(super) fn alternative(&mut self, kind: Kind) -> Expr {
        let narrower = self.narrower(kind);
        if self.dice.percent(6) { NULL } else { self.value(narrower) }
    }

    /// An integer that is small in every row, for a length or an interval.
    pub(super) fn amount(&mut self) -> Expr {
        let is_small = !self.summary.long_numbers && self.summary.largest <= 8;
        let column = (is_small && self.dice.percent(45))
            .then(|| self.any_column(|field| field.kind == Kind::Int && field.stored));
        column.flatten().map_or_else(|| self.small_int(), |(column, _)| column)
    }
}

fn arithmetic(grammar: &mut Grammar, kind: Kind) -> Option<Expr> {
    use Arithmetic::{Add, Multiply, Subtract};
    match kind {
        _ if kind.is_number() && grammar.dice.percent(12) => match grammar.value(kind) {
            Expr::Literal(_) | Expr::Negate(_) => None,
            operand => Some(Expr::Negate(Box::new(operand))),
        },
        Kind::Int | Kind::Decimal | Kind::Double => {
            let other = match grammar.summary.string_kind() {
                Some(string) if kind == Kind::Double && grammar.chance(Feature::TextAsNumber, 40) => string,
                _ => grammar.narrower(kind),
            };
            Some(compute(
                not_bare_null(grammar.value(kind)),
                grammar.dice.of(&[Add, Add, Subtract, Subtract, Multiply]),
                not_bare_null(grammar.operand(other)),
            ))
        }
        Kind::Date if !(grammar.is_write && grammar.summary.last_dates) => {
            use DateUnit::*;
            let date = grammar.value(kind);
            let unit =
                grammar.dice.of(&[Day, Day, Month, Month, Month, Year, Hour, Week, Quarter, Minute, Second]);
            let amount = if grammar.dice.percent(15) {
                Expr::Literal(Value::Int(grammar.dice.of(&[12, 13, 24, 60, 100, -11])))
            } else {
                grammar.amount()
            };
            (date != NULL).then(|| Expr::DateAdd {
                date: Box::new(date),
                amount: Box::new(amount),
                unit,
                subtract: grammar.dice.percent(50),
            })
        }
        _ => None,
    }
}

/// Of two columns, whatever their types, or of one and a telling constant. The type of the result is
/// settled by rules for each operator and each side.
fn mixed_arithmetic(grammar: &mut Grammar, kind: Kind) -> Option<Expr> {
    use Arithmetic::{Add, Divide, Modulo, Multiply, Quotient, Subtract};
    let is_exact = |field: &Field| matches!(field.kind, Kind::Int | Kind::Decimal);
    let computed = grammar.column(Level::Own, |field| field.kind == Kind::Decimal && field.origin.is_none());
    let (column, _) =
        computed.or_else(|| grammar.column(Level::Own, is_exact)).filter(|_| kind.is_number())?;
    let other = match grammar.dice.percent(50) {
        true => grammar.column(Level::Own, is_exact)?.0,
        false => grammar.telling_constant(Kind::Int)?,
    };
    let divides = grammar.chance(Feature::Division, 50);
    let op = grammar.dice.of(if divides {
        &[Modulo, Modulo, Quotient, Divide]
    } else {
        &[Add, Subtract, Multiply, Multiply]
    });
    Some(if grammar.dice.percent(50) { compute(column, op, other) } else { compute(other, op, column) })
}

fn division(grammar: &mut Grammar, kind: Kind) -> Option<Expr> {
    use Arithmetic::{Divide, Modulo, Quotient};
    let (op, operands) = match kind {
        Kind::Int if grammar.summary.has(Kind::Decimal) && grammar.dice.percent(25) => {
            (Quotient, Kind::Decimal)
        }
        Kind::Int
            if grammar.summary.has(Kind::Double) && grammar.may_use_doubles() && grammar.dice.percent(25) =>
        {
            (Quotient, Kind::Double)
        }
        Kind::Int => (grammar.dice.of(&[Quotient, Modulo]), kind),
        Kind::Decimal | Kind::Double => (grammar.dice.of(&[Divide, Divide, Divide, Modulo]), kind),
        _ => return None,
    };
    let divisor = if grammar.dice.percent(35) {
        Expr::int(grammar.dice.of(&[2, 3, -2, 7, -1, 0]))
    } else {
        grammar.operand(operands)
    };
    Some(compute(not_bare_null(grammar.value(operands)), op, not_bare_null(divisor)))
}

fn conditional(grammar: &mut Grammar, kind: Kind) -> Option<Expr> {
    let roll = grammar.dice.below(12);
    if roll == 0 {
        let other = grammar.counterpart(kind);
        return Some(call(Function::NullIf, [grammar.value(kind), grammar.operand(other)]));
    }
    let mut values = vec![grammar.value(kind), grammar.alternative(kind)];
    if roll > 4 && grammar.dice.percent(35) {
        values.push(grammar.alternative(kind));
    }
    grammar.dice.shuffle(&mut values);
    Some(match roll {
        1 | 2 => call(Function::IfNull, values),
        3 | 4 => call(Function::If, [vec![grammar.predicate()], values].concat()),
        5 | 6 => call(Function::Coalesce, values),
        _ => {
            let operand = (roll < 9).then(|| grammar.subject());
            let otherwise = if grammar.dice.percent(70) { values.pop() } else { None };
            let branch = |value| match &operand {
                Some(_) if grammar.dice.percent(10) => (NULL, value),
                Some((_, kind)) => (grammar.operand(*kind), value),
                None => (grammar.predicate(), value),
            };
            let branches = values.into_iter().map(branch).collect();
            Expr::Case {
                operand: operand.map(|(operand, _)| Box::new(operand)),
                branches,
                otherwise: otherwise.map(Box::new),
            }
        }
    })
}

/// A stored string of any collation, given that of `kind`.
fn collated(grammar: &mut Grammar, kind: Kind) -> Option<Expr> {
    let Kind::Text(collation) = kind else { return None };
    let (column, _) = grammar.any_column(|field| field.stored && field.kind.is_string())?;
    grammar.orders_all_strings(collation).then(|| Expr::Collate { expr: Box::new(column), collation })
}
