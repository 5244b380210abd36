//! Conditions.

use shardiff_model::sql::{Arithmetic, BinaryOp, Comparison, Expr, Function, IsTest};
use shardiff_model::{Collation, Value};

use super::build::{NULL, and, between, call, case, compare, compute, in_list, int, is, not, or, text};
use super::scope::{Field, Kind, Level};
use super::{Grammar, Rule};
use crate::Feature;

const PREDICATES: &[Rule<(), Expr>] = &[
    (None, 34, |grammar, ()| Some(grammar.comparison())),
    (None, 9, |grammar, ()| Some(is(grammar.subject().0, IsTest::Null, grammar.dice.percent(60)))),
    (None, 6, truth_test),
    (None, 12, list),
    (None, 5, range),
    (None, 4, rows),
    (Some(Feature::Like), 7, like),
    (Some(Feature::Collate), 7, recollated),
    (Some(Feature::Function), 9, by_spelling),
    (None, 11, |grammar, ()| {
        use BinaryOp::{And, Or, Xor};
        let op = grammar.dice.of(&[Or, Or, Or, And, And, Xor]);
        Some(Expr::binary(op, grammar.predicate(), grammar.predicate()))
    }),
    (Some(Feature::Chain), 3, chain),
    (Some(Feature::Chain), 4, |grammar, ()| grammar.formula()),
    (None, 4, |grammar, ()| Some(not(grammar.predicate()))),
    (None, 12, |grammar, ()| grammar.extra_test()),
];

/// Two stored strings may differ in collation, since neither was picked from among equals. MySQL
/// settles that only between a binary collation and one that is not.
pub(super) fn can_meet(a: &Field, b: &Field) -> bool {
    let is_settled = match (a.kind, b.kind) {
        (Kind::Text(_), Kind::Text(_)) => a.kind.is_binary() != b.kind.is_binary(),
        (Kind::Text(_), Kind::Bytes) | (Kind::Bytes, Kind::Text(_)) => true,
        _ => false,
    };
    a.stored && b.stored && is_settled
}

impl Grammar<'_> {
    pub(super) fn predicate(&mut self) -> Expr {
        self.expand(PREDICATES, ()).unwrap_or_else(|| self.comparison())
    }

    /// Inequalities are favoured, because they leave rows for the rest of the query.
    pub(super) fn operator(&mut self) -> Comparison {
        use Comparison::*;
        self.dice.of(&[Eq, Eq, Ne, Ne, Lt, Le, Le, Gt, Ge, Ge])
    }

    pub(super) fn any_operator(&mut self) -> Comparison {
        if self.chance(Feature::NullSafe, 8) { Comparison::NullSafeEq } else { self.operator() }
    }

    /// Between two blocks, where `<=>` is most easily taken for `=`.
    fn link_operator(&mut self) -> Comparison {
        if self.chance(Feature::NullSafe, 24) { Comparison::NullSafeEq } else { self.operator() }
    }

    /// Something of this block's to compare, and its kind.
    pub(super) fn subject(&mut self) -> (Expr, Kind) {
        let plain = self.scope().grouped.is_none() && self.dice.percent(72);
        match plain.then(|| self.column(Level::Own, |_| true)).flatten() {
            Some((column, field)) => (column, field.kind),
            None => {
                let kind = self.any_kind();
                (self.value(kind), kind)
            }
        }
    }

    /// The kind to compare one of `kind` with: itself, or now and then one that MySQL converts.
    pub(super) fn counterpart(&mut self, kind: Kind) -> Kind {
        if let Some(neighbour) = self.neighbour(kind) {
            return neighbour;
        }
        let string = self.summary.string_kind().filter(|_| !self.summary.long_numbers);
        let doubles = self.summary.has(Kind::Double) && !self.summary.long_numbers;
        match (kind, string) {
            (Kind::Int | Kind::Decimal | Kind::Double, Some(string))
                if self.chance(Feature::TextAsNumber, 6) =>
            {
                string
            }
            (Kind::Text(_), Some(_)) if self.chance(Feature::TextAsNumber, 6) => Kind::Int,
            (Kind::Int, _) if self.summary.has(Kind::Decimal) && self.dice.percent(14) => Kind::Decimal,
            (Kind::Int | Kind::Decimal, _) if doubles && self.dice.percent(14) => Kind::Double,
            (Kind::Decimal, _) if self.dice.percent(22) => Kind::Int,
            (Kind::Double, _) if doubles && self.dice.percent(22) => Kind::Int,
            _ => kind,
        }
    }

    pub(super) fn comparison(&mut self) -> Expr {
        let by_constant = self.scope().grouped.is_none() && self.dice.percent(25);
        if let Some((column, field)) = by_constant.then(|| self.any_column(|_| true)).flatten() {
            return compare(column, self.any_operator(), self.constant_for(&field));
        }
        let (subject, kind) = self.subject();
        let other = self.counterpart(kind);
        let (op, operand) = (self.any_operator(), self.operand(other));
        if self.dice.percent(85) { compare(subject, op, operand) } else { compare(operand, op, subject) }
    }

    /// Now and then an expression of the column, which is no longer a key.
    pub(super) fn shifted(&mut self, column: Expr, field: &Field) -> Expr {
        let kind = field.kind;
        match self.dice.below(100) {
            0..6 if kind.is_number() => compute(column, Arithmetic::Add, int(1)),
            6..9 if self.may_choose(kind) => call(Function::Coalesce, [column, self.constant(kind)]),
            _ => column,
        }
    }

    /// Ties a column of this block to one at `level`. `tight` asks for an equality.
    pub(super) fn link(&mut self, level: Level, tight: bool, own: impl Fn(&Field) -> bool) -> Option<Expr> {
        if let Some(related) = self.related_link(level, &own) {
            return Some(related);
        }
        let Some((inner, field)) = self.column(Level::Own, own) else {
            let (outer, field) = self.column(level, |_| true)?;
            return Some(compare(outer, self.operator(), self.constant(field.kind)));
        };
        let kind = self.counterpart(field.kind);
        let fits = |other: &Field| other.kind == kind || can_meet(&field, other);
        let colocated = (field.shard_key && (self.focus.shard_keys || self.dice.percent(60)))
            .then(|| self.column(level, |other| other.shard_key && fits(other)))
            .flatten();
        let (outer, other) = colocated.or_else(|| self.column(level, fits))?;
        let (inner, outer) = (self.shifted(inner, &field), self.shifted(outer, &other));
        let is_exact = |field: &Field| field.stored && field.kind.is_string();
        if !tight && is_exact(&field) && is_exact(&other) && self.chance(Feature::OtherCorrelation, 40) {
            return Some(self.by_bytes(inner, outer, &field));
        }
        let loose = !tight && self.chance(Feature::OtherCorrelation, 38);
        let op = if loose { self.link_operator() } else { Comparison::Eq };
        let link = if self.dice.percent(70) { compare(inner, op, outer) } else { compare(outer, op, inner) };
        Some(match self.dice.below(14) {
            0 | 1 if loose => or(link, self.predicate()),
            2 if loose => compare(
                self.column(level, |other| other.kind == kind)?.0,
                self.operator(),
                self.constant(kind),
            ),
            3 if loose => is(self.column(level, |_| true)?.0, IsTest::Null, self.dice.percent(50)),
            _ => link,
        })
    }

    /// Compares two stored strings in a way that tells apart what their collation takes as equal.
    fn by_bytes(&mut self, left: Expr, right: Expr, field: &Field) -> Expr {
        let op = self.operator();
        match self.other_collation(field).filter(|_| self.dice.percent(50)) {
            Some(collation) => compare(Expr::Collate { expr: Box::new(left), collation }, op, right),
            None if self.allows(&[Feature::Function]) => {
                let function = self.dice.of(&[Function::Ascii, Function::Ascii, Function::Length]);
                compare(call(function, [left]), op, call(function, [right]))
            }
            None => compare(left, op, right),
        }
    }

    /// Puts a test where false and NULL can be told apart, or where it may not be needed.
    pub(super) fn surround(&mut self, test: Expr) -> Expr {
        match self.dice.below(100) {
            0..8 => not(test),
            8..15 => or(test, self.comparison()),
            15..22 => or(self.comparison(), test),
            22..28 => is(
                test,
                self.dice.of(&[IsTest::Null, IsTest::Null, IsTest::True, IsTest::False]),
                self.dice.percent(60),
            ),
            28..31 if self.allows(&[Feature::Case]) => call(Function::Coalesce, [test, int(1)]),
            31..34 if self.allows(&[Feature::Case]) => case(test, int(0), Some(int(1))),
            34..36 => not(and(test, self.comparison())),
            _ => test,
        }
    }

    pub(super) fn list_length(&mut self) -> usize {
        match self.dice.below(100) {
            _ if !self.chance(Feature::Chain, 8) => self.dice.of(&[1, 2, 2, 2, 3, 3, 4]),
            0..4 => self.dice.between(65, 300),
            _ => self.dice.between(5, 40),
        }
    }

    /// Another collation for the strings of `field`, if it orders them all as MySQL's does.
    fn other_collation(&mut self, field: &Field) -> Option<Collation> {
        let collations = [
            (None, 2, Collation::Default),
            (Some(Feature::BinaryCollation), 2, Collation::Binary),
            (Some(Feature::OtherCollations), 1, Collation::Exact),
            (Some(Feature::OtherCollations), 1, Collation::General),
            (Some(Feature::OtherCollations), 1, Collation::Unicode),
        ];
        let collation =
            self.choose(&collations).filter(|_| field.stored && self.allows(&[Feature::Collate]))?;
        self.orders_all_strings(collation).then_some(collation)
    }

    pub(super) fn orders_all_strings(&self, collation: Collation) -> bool {
        let mut values = self.database.dataset.rows.iter().flat_map(|rows| rows.iter().take(50)).flatten();
        values.all(|value| !matches!(value, Value::Text(text) if !collation.is_exact_for(text)))
    }

    /// A constant that overrules the collation of `field`.
    pub(super) fn recollated_constant(&mut self, field: &Field) -> Option<Expr> {
        let collation = self.other_collation(field)?;
        Some(Expr::Collate { expr: Box::new(self.constant(field.kind)), collation })
    }
}

fn truth_test(grammar: &mut Grammar, (): ()) -> Option<Expr> {
    let (subject, kind) = grammar.subject();
    if matches!(kind, Kind::Text(_) | Kind::Bytes | Kind::Enum(_))
        && !grammar.allows(&[Feature::TextAsNumber])
    {
        return None;
    }
    Some(match grammar.dice.below(7) {
        0 => and(subject, int(1)),
        1 => not(subject),
        2 => not(not(subject)),
        3 => or(subject, int(0)),
        4 => Expr::binary(BinaryOp::Xor, subject, int(grammar.dice.below(3))),
        _ => is(subject, grammar.dice.of(&[IsTest::True, IsTest::False]), grammar.dice.percent(50)),
    })
}

/// Constants, and among them columns, subqueries, NULLs and values of other kinds.
fn list(grammar: &mut Grammar, (): ()) -> Option<Expr> {
    let (subject, kind) = grammar.subject();
    let (length, is_mixed) = (grammar.list_length(), grammar.dice.percent(40));
    let item = |_| match grammar.dice.below(100) {
        0..6 => NULL,
        6..50 if is_mixed && length < 5 => grammar.value(kind),
        50..70 if is_mixed => {
            let other = grammar.counterpart(kind);
            grammar.constant(other)
        }
        70..76
            if is_mixed
                && kind == Kind::Int
                && !grammar.summary.long_numbers
                && grammar.allows(&[Feature::TextAsNumber]) =>
        {
            text(grammar.dice.of(&["1", "2", "01", "a"]))
        }
        _ => grammar.constant(kind),
    };
    let items = (0..length).map(item).collect();
    Some(in_list(subject, items, grammar.dice.percent(25)))
}

fn range(grammar: &mut Grammar, (): ()) -> Option<Expr> {
    let (subject, kind) = grammar.subject();
    let other = grammar.counterpart(kind);
    let mut operands = [subject, grammar.operand(kind), grammar.operand(other)];
    if grammar.dice.percent(25) {
        grammar.dice.shuffle(&mut operands);
    }
    let [subject, low, high] = operands;
    Some(between(subject, low, high, grammar.dice.percent(40)))
}

fn rows(grammar: &mut Grammar, (): ()) -> Option<Expr> {
    let (subjects, kinds): (Vec<Expr>, Vec<Kind>) =
        (0..grammar.dice.of(&[2, 2, 3])).map(|_| grammar.subject()).unzip();
    let row = |grammar: &mut Grammar| {
        Expr::Row(
            kinds
                .iter()
                .map(|&kind| if grammar.dice.percent(8) { NULL } else { grammar.operand(kind) })
                .collect(),
        )
    };
    Some(if grammar.dice.percent(30) {
        in_list(
            Expr::Row(subjects),
            (0..grammar.dice.between(1, 3)).map(|_| row(grammar)).collect(),
            grammar.dice.percent(40),
        )
    } else {
        compare(Expr::Row(subjects), grammar.any_operator(), row(grammar))
    })
}

fn like(grammar: &mut Grammar, (): ()) -> Option<Expr> {
    let (subject, kind) = match grammar.summary.string_kind() {
        _ if grammar.summary.has(Kind::Bytes) && grammar.dice.percent(50) => {
            (grammar.exact_string(Kind::Bytes)?, Kind::Bytes)
        }
        Some(_) if grammar.dice.percent(92) => grammar.any_exact_string()?,
        _ if grammar.allows(&[Feature::Cast]) && grammar.dice.percent(30) => {
            (grammar.any_column(|field| field.kind == Kind::Int)?.0, Kind::Int)
        }
        _ => return None,
    };
    let escape = if grammar.dice.percent(15) { grammar.dice.of(&['|', '!', 'b']) } else { '\\' };
    let pattern = match grammar.dice.below(10) {
        0..2 if kind.is_string() => grammar.exact_string(kind)?,
        2..4 => text(grammar.dice.of(&["a%", "%b", "_", "A", "%1%", "a_", "%", "_%", "%a%a%", "%%_", ""])),
        // One of the strings, with some characters made wildcards and some escaped.
        _ => {
            let mut pattern = String::new();
            for character in grammar.constant_value(kind).plain().chars().take(6) {
                match grammar.dice.below(10) {
                    0 | 1 => pattern.push('_'),
                    2 | 3 => pattern.push('%'),
                    4 => pattern.extend(['%', character]),
                    5..9 if "%_\\".contains(character) => pattern.extend([escape, character]),
                    _ => pattern.push(character),
                }
            }
            text(&pattern)
        }
    };
    Some(Expr::Like {
        expr: Box::new(subject),
        pattern: Box::new(pattern),
        escape,
        negated: grammar.dice.percent(30),
    })
}

/// A comparison under another collation than its column's, given on either side.
fn recollated(grammar: &mut Grammar, (): ()) -> Option<Expr> {
    let (column, field) = grammar.any_column(|field| field.stored && field.kind.is_string())?;
    let collation = grammar.other_collation(&field)?;
    let other = if grammar.dice.percent(50) {
        grammar.any_column(|field| field.stored && field.kind.is_string())?.0
    } else {
        grammar.constant(field.kind)
    };
    let collate = |expr| Expr::Collate { expr: Box::new(expr), collation };
    let (left, right) =
        if grammar.dice.percent(50) { (collate(column), other) } else { (column, collate(other)) };
    Some(match grammar.dice.below(6) {
        0 => in_list(left, vec![grammar.constant(field.kind), right], grammar.dice.percent(25)),
        1 => between(left, grammar.constant(field.kind), right, grammar.dice.percent(25)),
        _ => compare(left, grammar.any_operator(), right),
    })
}

/// Tells apart strings that their collation takes as equal.
pub(super) fn by_spelling(grammar: &mut Grammar, (): ()) -> Option<Expr> {
    let (column, field) = grammar.any_column(|field| field.stored && field.kind.is_string())?;
    let bytes = grammar.constant_value(field.kind).to_bytes().to_vec();
    let (function, number) = match bytes.first() {
        Some(&first) if grammar.dice.percent(70) => (Function::Ascii, first.into()),
        _ => (Function::Length, bytes.len()),
    };
    Some(compare(call(function, [column]), grammar.operator(), int(number)))
}

/// Under AND most terms must hold, and under OR most must fail, or the later ones never count.
fn chain(grammar: &mut Grammar, (): ()) -> Option<Expr> {
    let length =
        if grammar.dice.percent(6) { grammar.dice.between(20, 90) } else { grammar.dice.between(3, 9) };
    let (connect, op): (fn(Expr, Expr) -> Expr, _) =
        if grammar.dice.percent(50) { (or, Comparison::Eq) } else { (and, Comparison::Ne) };
    let (column, field) = grammar.any_column(|_| true)?;
    let term = |position: usize| match grammar.dice.below(length) {
        0 => grammar.predicate(),
        1 | 2 => compare(column.clone(), op, grammar.constant(field.kind)),
        _ if field.kind == Kind::Int => compare(column.clone(), op, int(20 + position)),
        _ => is(column.clone(), IsTest::Null, op == Comparison::Ne),
    };
    (0..length).map(term).reduce(connect)
}
