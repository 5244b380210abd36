//! Expressions of a given kind.

use shardiff_model::{Collation, Type, Value};
use sqlparser::ast::{
    BinaryOperator as Op, DataType, DateTimeField, ExactNumberInfo, Expr, Interval, UnaryOperator,
};

use super::build::{binary, call, case, cast, int, literal, name};
use super::scope::Kind;
use super::{Grammar, Rule};
use crate::{Feature, database};

const VALUES: &[Rule<Kind, Expr>] = &[
    (None, 25, arithmetic),
    (Some(Feature::Division), 8, division),
    (Some(Feature::Case), 22, conditional),
    (Some(Feature::Function), 16, function),
    (None, 5, |grammar, kind| (kind == Kind::Int).then(|| grammar.predicate())),
    (Some(Feature::Scalar), 14, |grammar, kind| grammar.extra_scalar(kind)),
];

impl Grammar<'_> {
    pub(super) fn value(&mut self, kind: Kind) -> Expr {
        let compound = self.dice.percent(22).then(|| self.expand(VALUES, kind)).flatten();
        compound.unwrap_or_else(|| self.leaf(kind))
    }

    /// A column, an aggregate where one may stand, or a literal.
    pub(super) fn leaf(&mut self, kind: Kind) -> Expr {
        if self.scope().grouped.is_some()
            && self.dice.percent(65)
            && let Some(aggregate) = self.aggregate(kind)
        {
            return aggregate;
        }
        if self.chance(Feature::OuterAggregate, 12)
            && let Some(aggregate) = self.outer_aggregate(kind)
        {
            return aggregate;
        }
        let widened = kind == Kind::Decimal && self.dice.percent(20);
        let column = self
            .dice
            .percent(90)
            .then(|| self.any_column(|field| field.kind == if widened { Kind::Int } else { kind }))
            .flatten();
        match (column, kind) {
            (Some((column, _)), _) => column,
            (None, _) if self.dice.percent(12) => literal(&Value::Null),
            // On its own, a string would have the default collation.
            (None, Kind::Binary) => Expr::Collate {
                expr: Box::new(self.constant(kind)),
                collation: name(Collation::Binary.name()),
            },
            (None, _) => self.constant(kind),
        }
    }

    pub(super) fn constant(&mut self, kind: Kind) -> Expr {
        let ty = match kind {
            Kind::Int => Type::Int,
            Kind::Decimal => Type::Decimal(2),
            Kind::Text | Kind::Binary => Type::Text(Collation::Default),
            Kind::Date => self.dice.of(&[Type::Date, Type::Date, Type::DateTime]),
        };
        literal(&database::value(self.dice, ty, 10))
    }

    /// A second operand: as often a constant as not.
    pub(super) fn operand(&mut self, kind: Kind) -> Expr {
        if self.dice.percent(55) { self.constant(kind) } else { self.value(kind) }
    }

    /// A string whose very bytes may be looked at.
    fn stored_string(&mut self, kind: Option<Kind>) -> Option<Expr> {
        self.any_column(|field| {
            field.stored && field.kind.is_string() && kind.is_none_or(|kind| kind == field.kind)
        })
        .map(|(column, _)| column)
    }
}

fn arithmetic(grammar: &mut Grammar, kind: Kind) -> Option<Expr> {
    match kind {
        Kind::Int | Kind::Decimal if grammar.dice.percent(8) => {
            Some(Expr::UnaryOp { op: UnaryOperator::Minus, expr: Box::new(grammar.value(kind)) })
        }
        Kind::Int | Kind::Decimal => Some(binary(
            grammar.value(kind),
            grammar.dice.of(&[Op::Plus, Op::Plus, Op::Minus, Op::Multiply]),
            grammar.operand(kind),
        )),
        Kind::Date => {
            use DateTimeField::*;
            let (date, _) = grammar.any_column(|field| field.kind == Kind::Date && field.stored)?;
            let (value, unit) = (
                Box::new(grammar.operand(Kind::Int)),
                grammar.dice.of(&[Day, Day, Month, Month, Year, Hour, Week(None)]),
            );
            let interval = Interval {
                value,
                leading_field: Some(unit),
                leading_precision: None,
                last_field: None,
                fractional_seconds_precision: None,
            };
            Some(binary(date, grammar.dice.of(&[Op::Plus, Op::Minus]), Expr::Interval(interval)))
        }
        Kind::Text | Kind::Binary => None,
    }
}

fn division(grammar: &mut Grammar, kind: Kind) -> Option<Expr> {
    let op = match kind {
        Kind::Int => grammar.dice.of(&[Op::MyIntegerDivide, Op::Modulo]),
        Kind::Decimal => grammar.dice.of(&[Op::Divide, Op::Divide, Op::Divide, Op::Modulo]),
        _ => return None,
    };
    let divisor = grammar.dice.of(&[Kind::Int, kind]);
    Some(binary(grammar.value(kind), op, grammar.operand(divisor)))
}

fn conditional(grammar: &mut Grammar, kind: Kind) -> Option<Expr> {
    Some(match grammar.dice.below(10) {
        0..3 => {
            call(grammar.dice.of(&["COALESCE", "IFNULL"]), vec![grammar.value(kind), grammar.value(kind)])
        }
        3 => call("NULLIF", vec![grammar.value(kind), grammar.operand(kind)]),
        4 => call("IF", vec![grammar.predicate(), grammar.value(kind), grammar.value(kind)]),
        5 => case(
            Some(grammar.value(Kind::Int)),
            grammar.operand(Kind::Int),
            grammar.value(kind),
            Some(grammar.value(kind)),
        ),
        _ => case(
            None,
            grammar.predicate(),
            grammar.value(kind),
            grammar.dice.percent(75).then(|| grammar.value(kind)),
        ),
    })
}

fn function(grammar: &mut Grammar, kind: Kind) -> Option<Expr> {
    if grammar.dice.percent(15) && kind != Kind::Date {
        return Some(call(
            grammar.dice.of(&["GREATEST", "LEAST"]),
            vec![grammar.value(kind), grammar.value(kind)],
        ));
    }
    let date = |grammar: &mut Grammar| {
        grammar.any_column(|field| field.kind == Kind::Date && field.stored).map(|(column, _)| column)
    };
    Some(match (kind, grammar.dice.below(6)) {
        (Kind::Int, 0) => call(grammar.dice.of(&["ABS", "SIGN"]), vec![grammar.value(kind)]),
        (Kind::Int, 1) => {
            call(grammar.dice.of(&["LENGTH", "CHAR_LENGTH", "ASCII"]), vec![grammar.stored_string(None)?])
        }
        (Kind::Int, 2) => call(
            grammar.dice.of(&[
                "YEAR",
                "MONTH",
                "DAY",
                "QUARTER",
                "DAYOFWEEK",
                "WEEKDAY",
                "DAYOFYEAR",
                "HOUR",
            ]),
            vec![date(grammar)?],
        ),
        (Kind::Int, 3) => call("DATEDIFF", vec![date(grammar)?, grammar.constant(Kind::Date)]),
        (Kind::Int, 4) => call("STRCMP", vec![grammar.stored_string(None)?, grammar.constant(Kind::Text)]),
        (Kind::Int, _) => {
            let (number, _) = grammar.any_column(|field| field.kind == Kind::Decimal)?;
            if grammar.dice.percent(30) {
                cast(number, DataType::Signed)
            } else {
                call(grammar.dice.of(&["FLOOR", "CEILING", "ROUND"]), vec![number])
            }
        }
        (Kind::Decimal, 0) => call("ABS", vec![grammar.value(kind)]),
        (Kind::Decimal, 1) => {
            cast(grammar.value(kind), DataType::Decimal(ExactNumberInfo::PrecisionAndScale(20, 1)))
        }
        (Kind::Decimal, _) => call(
            grammar.dice.of(&["ROUND", "TRUNCATE"]),
            vec![grammar.value(kind), int(grammar.dice.below(3))],
        ),
        (Kind::Date, _) => call(grammar.dice.of(&["DATE", "LAST_DAY"]), vec![date(grammar)?]),
        (_, 0) => call(
            grammar.dice.of(&["UPPER", "LOWER", "TRIM", "RTRIM", "REVERSE"]),
            vec![grammar.stored_string(Some(kind))?],
        ),
        (_, 1) => call(
            grammar.dice.of(&["LEFT", "RIGHT", "SUBSTRING", "REPEAT"]),
            vec![grammar.stored_string(Some(kind))?, int(grammar.dice.below(3))],
        ),
        (_, 2) => call(
            "REPLACE",
            vec![grammar.stored_string(Some(kind))?, grammar.constant(kind), grammar.constant(kind)],
        ),
        (_, 3) => call(
            "CONCAT_WS",
            vec![
                grammar.constant(kind),
                grammar.stored_string(Some(kind))?,
                grammar.stored_string(Some(kind))?,
            ],
        ),
        (Kind::Text, 4) => {
            cast(grammar.any_column(|field| field.kind == Kind::Int && field.stored)?.0, DataType::Char(None))
        }
        (_, _) => call("CONCAT", vec![grammar.stored_string(Some(kind))?, grammar.constant(kind)]),
    })
}
