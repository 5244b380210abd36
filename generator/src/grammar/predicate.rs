//! Conditions.

use shardiff_model::Value;
use sqlparser::ast::{BinaryOperator as Op, Expr, InTarget};

use super::build::{binary, call, case, int, is_in, literal, not};
use super::scope::{Field, Kind, Level};
use super::{Grammar, Rule};
use crate::Feature;

const PREDICATES: &[Rule<(), Expr>] = &[
    (None, 40, |grammar, ()| Some(grammar.comparison())),
    (None, 9, null_test),
    (None, 9, in_list),
    (None, 4, between),
    (None, 2, rows),
    (Some(Feature::Like), 5, like),
    (None, 12, |grammar, ()| {
        Some(binary(
            grammar.predicate(),
            grammar.dice.of(&[Op::Or, Op::Or, Op::Or, Op::And, Op::And, Op::Xor]),
            grammar.predicate(),
        ))
    }),
    (None, 4, |grammar, ()| Some(not(grammar.predicate()))),
    (None, 12, |grammar, ()| grammar.extra_test()),
];

impl Grammar<'_> {
    pub(super) fn predicate(&mut self) -> Expr {
        self.expand(PREDICATES, ()).unwrap_or_else(|| self.comparison())
    }

    /// Inequalities are favoured, because they leave rows for the rest of the query.
    pub(super) fn operator(&mut self) -> Op {
        self.dice.of(&[
            Op::Eq,
            Op::Eq,
            Op::NotEq,
            Op::NotEq,
            Op::Lt,
            Op::LtEq,
            Op::LtEq,
            Op::Gt,
            Op::GtEq,
            Op::GtEq,
        ])
    }

    pub(super) fn any_operator(&mut self) -> Op {
        if self.chance(Feature::NullSafe, 7) { Op::Spaceship } else { self.operator() }
    }

    /// Something of this block's to compare, and its kind.
    pub(super) fn subject(&mut self) -> (Expr, Kind) {
        let plain = self.scope().grouped.is_none() && self.dice.percent(70);
        plain
            .then(|| self.column(Level::Own, |_| true))
            .flatten()
            .map(|(column, field)| (column, field.kind))
            .unwrap_or_else(|| {
                let kind = self.any_kind();
                (self.value(kind), kind)
            })
    }

    /// The kind to compare one of `kind` with: itself, or now and then one that MySQL converts.
    pub(super) fn counterpart(&mut self, kind: Kind) -> Kind {
        let (texts, decimals) = (self.has_kind(Kind::Text), self.has_kind(Kind::Decimal));
        match kind {
            Kind::Int if texts && self.chance(Feature::TextAsNumber, 6) => Kind::Text,
            Kind::Text if self.chance(Feature::TextAsNumber, 6) => Kind::Int,
            Kind::Int if decimals && self.dice.percent(10) => Kind::Decimal,
            Kind::Decimal if self.dice.percent(25) => Kind::Int,
            _ => kind,
        }
    }

    pub(super) fn comparison(&mut self) -> Expr {
        let (subject, kind) = self.subject();
        let other = self.counterpart(kind);
        binary(subject, self.any_operator(), self.operand(other))
    }

    /// Ties a column of this block to one at `level`. `tight` asks for an equality.
    pub(super) fn link(&mut self, level: Level, tight: bool, own: impl Fn(&Field) -> bool) -> Option<Expr> {
        let Some((inner, field)) = self.column(Level::Own, own) else {
            let (outer, field) = self.column(level, |_| true)?;
            return Some(binary(outer, self.operator(), self.constant(field.kind)));
        };
        // Two stored strings may differ in collation, since neither was picked from among equals.
        let kind = self.counterpart(field.kind);
        let fits = |other: &Field| {
            other.kind == kind || (field.stored && other.stored && kind.is_string() && other.kind.is_string())
        };
        let colocated = (field.shard_key && self.dice.percent(60))
            .then(|| self.column(level, |other| other.shard_key && fits(other)))
            .flatten();
        let (mut outer, _) = colocated.or_else(|| self.column(level, fits))?;
        if kind == Kind::Int && self.dice.percent(8) {
            outer = binary(outer, Op::Plus, int(1));
        }
        let loose = !tight && self.chance(Feature::OtherCorrelation, 35);
        let op = if loose { self.any_operator() } else { Op::Eq };
        let link = if self.dice.percent(75) { binary(inner, op, outer) } else { binary(outer, op, inner) };
        Some(match self.dice.below(12) {
            0 | 1 if loose => binary(link, Op::Or, self.predicate()),
            2 if loose => binary(
                self.column(level, |other| other.kind == kind)?.0,
                self.operator(),
                self.constant(kind),
            ),
            _ => link,
        })
    }

    /// Puts a test where false and NULL can be told apart, or where it may not be needed.
    pub(super) fn surround(&mut self, test: Expr) -> Expr {
        let inner = Box::new(test);
        match self.dice.below(100) {
            0..8 => not(*inner),
            8..15 => binary(*inner, Op::Or, self.comparison()),
            15..22 => binary(self.comparison(), Op::Or, *inner),
            22..27 => self.dice.of::<fn(Box<Expr>) -> Expr>(&[
                Expr::IsNull,
                Expr::IsNotNull,
                Expr::IsNotTrue,
                Expr::IsNotFalse,
                Expr::IsFalse,
            ])(inner),
            27..30 if self.weights.allows(Feature::Case) => call("COALESCE", vec![*inner, int(1)]),
            30..33 if self.weights.allows(Feature::Case) => case(None, *inner, int(0), Some(int(1))),
            _ => *inner,
        }
    }
}

fn null_test(grammar: &mut Grammar, (): ()) -> Option<Expr> {
    let subject = Box::new(grammar.subject().0);
    Some(if grammar.dice.percent(35) { Expr::IsNull(subject) } else { Expr::IsNotNull(subject) })
}

fn in_list(grammar: &mut Grammar, (): ()) -> Option<Expr> {
    let (subject, kind) = grammar.subject();
    let length = grammar.dice.between(2, 4);
    let list = (0..length)
        .map(|_| if grammar.dice.percent(7) { literal(&Value::Null) } else { grammar.constant(kind) })
        .collect();
    Some(is_in(subject, InTarget::List(list), grammar.dice.percent(25)))
}

fn between(grammar: &mut Grammar, (): ()) -> Option<Expr> {
    let (subject, kind) = grammar.subject();
    let (low, high) = (Box::new(grammar.operand(kind)), Box::new(grammar.operand(kind)));
    Some(Expr::Between { expr: Box::new(subject), negated: grammar.dice.percent(45), low, high })
}

fn rows(grammar: &mut Grammar, (): ()) -> Option<Expr> {
    let [(a, first), (b, second)] = [grammar.subject(), grammar.subject()];
    Some(binary(
        Expr::Tuple(vec![a, b]),
        grammar.any_operator(),
        Expr::Tuple(vec![grammar.operand(first), grammar.operand(second)]),
    ))
}

fn like(grammar: &mut Grammar, (): ()) -> Option<Expr> {
    let (subject, _) = grammar.any_column(|field| field.stored && field.kind.is_string())?;
    let pattern = Box::new(literal(&Value::text(
        grammar.dice.of(&["a%", "%b", "_", "A", "%1%", "a_", "%", "_%", "1\\_"]),
    )));
    Some(Expr::Like {
        negated: grammar.dice.percent(30),
        any: false,
        expr: Box::new(subject),
        pattern,
        escape_char: None,
    })
}
