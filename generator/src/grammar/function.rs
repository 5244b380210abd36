//! Scalar functions and casts, by the kind of their result.

use shardiff_model::Value;
use shardiff_model::sql::Function::*;
use shardiff_model::sql::{Arithmetic, CastType, Child, DateUnit, Expr};

use super::Grammar;
use super::build::{call, case, cast, compute, int, literal, text};
use super::scope::Kind;
use crate::Feature;
use crate::steer::Goal;
use crate::tree::contains;

impl Grammar<'_> {
    /// A string of `kind` whose very bytes may be looked at, since it was not picked from among equals.
    pub(super) fn exact_string(&mut self, kind: Kind) -> Option<Expr> {
        let column = self.any_column(|field| field.stored && field.kind == kind).map(|(column, _)| column);
        let string = match column {
            Some(column) if self.dice.percent(90) => column,
            _ if kind == Kind::TEXT => {
                let is_telling = matches!(self.goal, Goal::Expressions) && self.dice.percent(70);
                is_telling
                    .then(|| self.telling_constant(kind))
                    .flatten()
                    .unwrap_or_else(|| self.constant(kind))
            }
            _ => column?,
        };
        // Beside a subquery, it is evaluated wherever that is.
        let wants_test = self.dice.percent(10) && self.allows(&[Feature::Case]);
        Some(match wants_test.then(|| self.extra_test()).flatten() {
            Some(test) => case(test, string.clone(), Some(string)),
            None if self.dice.percent(10) && self.allows(&[Feature::Function]) => {
                call(Concat, [string, self.constant(kind)])
            }
            None => string,
        })
    }

    pub(super) fn any_exact_string(&mut self) -> Option<(Expr, Kind)> {
        let kind = self
            .any_column(|field| field.stored && field.kind.is_string())
            .map_or(Kind::TEXT, |(_, field)| field.kind);
        Some((self.exact_string(kind)?, kind)).filter(|_| self.allows(&[Feature::Text]))
    }

    /// A second string for a function whose first is of `kind`.
    fn other_string(&mut self, kind: Kind) -> Option<Expr> {
        match self.dice.below(10) {
            0..4 => self.exact_string(kind),
            4..7 => Some(text(&self.constant_value(kind).plain().chars().take(1).collect::<String>())),
            _ => Some(self.constant(kind)),
        }
    }

    /// A column whose text and whose digits as a number are certain.
    fn printable_column(&mut self, kinds: &[Kind]) -> Option<Expr> {
        let fits =
            |field: &super::scope::Field| kinds.contains(&field.kind) && field.stored && !field.fractional;
        self.any_column(fits).map(|(column, _)| column)
    }

    fn date(&mut self) -> Option<Expr> {
        match self.dice.below(12) {
            _ if !self.summary.has(Kind::Date) => None,
            0 => Some(text(&self.constant_value(Kind::Date).plain())),
            1 if !self.is_write => Some(cast(self.printable_column(&[Kind::Date])?, CastType::Char)),
            _ => Some(self.value(Kind::Date)),
        }
    }

    /// One of the kinds of number that the database has.
    fn number_kind(&mut self) -> Kind {
        let kind = self.dice.of(&[Kind::Int, Kind::Decimal, Kind::Decimal, Kind::Double]);
        if self.summary.has(kind) && (kind != Kind::Double || self.may_use_doubles()) {
            kind
        } else {
            Kind::Int
        }
    }
}

pub(super) fn call_of(grammar: &mut Grammar, kind: Kind) -> Option<Expr> {
    if grammar.dice.percent(10) {
        let mut args = vec![grammar.value(kind)];
        args.extend((0..grammar.dice.of(&[1, 1, 2])).map(|_| grammar.alternative(kind)));
        return Some(call(grammar.dice.of(&[Greatest, Least]), args));
    }
    match kind {
        Kind::Int => (0..3).find_map(|_| giving_int(grammar)),
        Kind::Decimal | Kind::Double => Some(giving_number(grammar, kind)),
        Kind::Text(_) | Kind::Bytes => giving_text(grammar, kind),
        Kind::Date => Some(call(LastDay, [grammar.date()?])),
        Kind::Float | Kind::Enum(_) | Kind::Bit => None,
    }
}

fn giving_int(grammar: &mut Grammar) -> Option<Expr> {
    // Few databases have dates, so those that do make the most of them.
    let is_of_date = grammar.summary.has(Kind::Date) && grammar.dice.percent(40);
    Some(match if is_of_date { 5 } else { grammar.dice.below(16) } {
        0 => call(Abs, [grammar.value(Kind::Int)]),
        1 => {
            let kind = grammar.number_kind();
            call(Sign, [grammar.value(kind)])
        }
        2 => call(
            grammar.dice.of(&[Round, Truncate]),
            [grammar.value(Kind::Int), Expr::int(grammar.dice.of(&[-1, -1, -2, 0, 1]))],
        ),
        3 | 4 => call(
            grammar.dice.of(&[Floor, Ceiling, Round]),
            [grammar.any_column(|field| field.kind == Kind::Decimal)?.0],
        ),
        5..11 => {
            let part = grammar
                .dice
                .of(&[Year, Quarter, Month, Day, DayOfWeek, Weekday, DayOfYear, Hour, Minute, Second]);
            if grammar.dice.percent(22) {
                call(DateDiff, [grammar.date()?, grammar.date()?])
            } else if matches!(part, Hour | Minute | Second) {
                // These would read a string as a time of day, whatever date it spells.
                let moment = grammar.date()?;
                let is_spelt = |part: Child| {
                    matches!(
                        part,
                        Child::Expr(Expr::Literal(Value::Text(_)) | Expr::Cast { to: CastType::Char, .. })
                    )
                };
                call(
                    part,
                    [if contains(&moment, is_spelt) { cast(moment, CastType::DateTime(6)) } else { moment }],
                )
            } else {
                call(part, [grammar.date()?])
            }
        }
        _ => {
            let (string, kind) = grammar.summary.string_kind().and_then(|_| grammar.any_exact_string())?;
            match grammar.dice.below(6) {
                0 => call(StrCmp, [string, grammar.other_string(kind)?]),
                1 | 2 if grammar.summary.ascii || kind.is_binary() => {
                    let args = [string, grammar.other_string(kind)?];
                    let is_foreign = |part: Child| matches!(part, Child::Expr(Expr::Literal(Value::Text(text))) if !text.is_ascii());
                    (kind.is_binary() || !args.iter().any(|arg| contains(arg, is_foreign)))
                        .then(|| call(Instr, args))?
                }
                _ => call(grammar.dice.of(&[Length, CharLength, Ascii]), [string]),
            }
        }
    })
}

fn giving_number(grammar: &mut Grammar, kind: Kind) -> Expr {
    let value = grammar.value(kind);
    match (grammar.dice.below(10), kind) {
        (0, _) => call(Abs, [value]),
        (1..4, _) => call(grammar.dice.of(&[Floor, Ceiling, Round]), [value]),
        (4 | 5, Kind::Double) => call(Sqrt, [value]),
        (6 | 7, Kind::Double) => call(Power, [value, Expr::int(grammar.dice.of(&[2, 2, 3, 0, 1, -1]))]),
        (8, Kind::Double) => call(Truncate, [value, int(0)]),
        // Only a number of quarters is sure to round alike in binary and in decimal.
        (_, Kind::Double) => {
            call(grammar.dice.of(&[Round, Truncate]), [value, Expr::int(grammar.dice.of(&[0, 0, 0, 1, -1]))])
        }
        _ => call(grammar.dice.of(&[Round, Truncate]), [value, grammar.amount()]),
    }
}

fn giving_text(grammar: &mut Grammar, kind: Kind) -> Option<Expr> {
    let string = grammar.exact_string(kind)?;
    let length = |grammar: &mut Grammar| {
        if grammar.dice.percent(50) { grammar.small_int() } else { int(grammar.dice.between(2, 7)) }
    };
    Some(match grammar.dice.below(16) {
        0..4 => call(grammar.dice.of(&[Upper, Lower, Trim, LTrim, RTrim, Reverse]), [string]),
        4..7 => call(grammar.dice.of(&[Left, Right, Substring]), [string, grammar.amount()]),
        7 => call(Repeat, [string, grammar.small_int()]),
        8 => call(Substring, [string, grammar.amount(), grammar.amount()]),
        9 | 10 => {
            call(grammar.dice.of(&[LPad, RPad]), [string, length(grammar), grammar.other_string(kind)?])
        }
        11 => call(Replace, [string, grammar.other_string(kind)?, grammar.other_string(kind)?]),
        12 | 13 => call(
            ConcatWs,
            [grammar.other_string(kind)?, string, grammar.other_string(kind)?, grammar.exact_string(kind)?],
        ),
        14 if grammar.allows(&[Feature::Cast]) => call(
            Concat,
            [string, grammar.printable_column(&[Kind::Int, Kind::Decimal, Kind::Date, Kind::Double])?],
        ),
        _ => call(Concat, [string, grammar.other_string(kind)?]),
    })
}

/// A value of another kind, made one of `kind` outright or by what it stands beside.
pub(super) fn conversion(grammar: &mut Grammar, kind: Kind) -> Option<Expr> {
    let source = match grammar.summary.string_kind() {
        Some(string) if grammar.chance(Feature::TextAsNumber, 30) => string,
        _ => grammar.number_kind(),
    };
    let operand = |grammar: &mut Grammar| {
        if source.is_string() { grammar.exact_string(source) } else { Some(grammar.value(source)) }
    };
    let is_short = !grammar.summary.long_numbers;
    let fits = is_short && grammar.summary.round_doubles;
    Some(match (kind, grammar.dice.below(10)) {
        (Kind::Int, 0 | 1) => compute(
            grammar.printable_column(&[Kind::Date]).filter(|_| is_short)?,
            Arithmetic::Modulo,
            int(1000),
        ),
        (Kind::Int, 2) if grammar.allows(&[Feature::Unsigned]) => call(
            Unsigned,
            [grammar.any_column(|field| field.kind == Kind::Int && field.stored && !is_short)?.0],
        ),
        (Kind::Int, _) if is_short && source != Kind::Double => cast(operand(grammar)?, CastType::Signed),
        (Kind::Int, _) => cast(
            grammar
                .any_column(|field| field.kind == source && field.stored && (source == Kind::Int || fits))?
                .0,
            CastType::Signed,
        ),
        (Kind::Decimal, _) => {
            let (precision, scale) = grammar.dice.of(&[(20, 1), (10, 0), (12, 3), (2, 1), (3, 2), (40, 12)]);
            cast(operand(grammar)?, CastType::Decimal { precision, scale })
        }
        (Kind::Double, 0) => cast(grammar.printable_column(&[Kind::Date])?, CastType::Double),
        (Kind::Double, _) => cast(operand(grammar)?, CastType::Double),
        (Kind::TEXT, 0..3) if grammar.allows(&[Feature::Case]) => {
            let other = grammar.printable_column(&[Kind::Int, Kind::Decimal, Kind::Date])?;
            call(Coalesce, [other, grammar.constant(kind)])
        }
        (Kind::TEXT, 3) if source.is_string() && grammar.orders_all_strings(Default::default()) => {
            cast(operand(grammar)?, CastType::Char)
        }
        (Kind::TEXT, 4) => cast(
            compute(
                grammar.printable_column(&[Kind::Decimal, Kind::Int])?,
                Arithmetic::Multiply,
                grammar.constant(Kind::Decimal),
            ),
            CastType::Char,
        ),
        // Each alternative is printed with the digits of the widest.
        (Kind::TEXT, 5 | 6) if grammar.allows(&[Feature::Case, Feature::Decimal]) => {
            let column = grammar.printable_column(&[Kind::Int, Kind::Decimal])?;
            let function = grammar.dice.of(&[Coalesce, IfNull]);
            cast(call(function, [column, grammar.constant(Kind::Decimal)]), CastType::Char)
        }
        (Kind::TEXT, _) => cast(
            grammar.printable_column(&[Kind::Int, Kind::Decimal, Kind::Date, Kind::Double])?,
            CastType::Char,
        ),
        (Kind::Text(_) | Kind::Float | Kind::Bytes | Kind::Enum(_) | Kind::Bit, _) => return None,
        (Kind::Date, 0) => {
            cast(literal(Value::Int(grammar.dice.of(&[20_240_229, 20_240_131]))), CastType::Date)
        }
        (Kind::Date, 1) => {
            let (date, amount) =
                (Box::new(text(&grammar.constant_value(kind).plain())), Box::new(grammar.amount()));
            cast(Expr::DateAdd { date, amount, unit: DateUnit::Month, subtract: false }, CastType::Date)
        }
        (Kind::Date, _) => cast(
            grammar.date()?,
            grammar.dice.of(&[
                CastType::Date,
                CastType::DateTime(0),
                CastType::DateTime(3),
                CastType::DateTime(6),
            ]),
        ),
    })
}
