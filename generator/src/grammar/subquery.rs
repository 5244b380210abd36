//! Subqueries in expressions.

use shardiff_model::sql::{Arithmetic, Comparison, Expr, Function, Quantifier, Query};

use super::build::{call, case, compare, compute, not};
use super::extended_types::settled;
use super::query::{Order, Role};
use super::scope::{Kind, Level, qualified};
use super::{Grammar, MAX_DEPTH};
use crate::Feature;
use crate::steer::{Aim, Goal, Reach, Rows};

const KINDS: &[(Option<Feature>, usize, Feature)] = {
    use Feature::*;
    &[
        (Some(Scalar), 32, Scalar),
        (Some(Row), 8, Row),
        (Some(In), 14, In),
        (Some(NotIn), 14, NotIn),
        (Some(RowIn), 8, RowIn),
        (Some(Exists), 10, Exists),
        (Some(NotExists), 7, NotExists),
        (Some(Any), 9, Any),
        (Some(All), 9, All),
    ]
};

impl Grammar<'_> {
    pub(super) fn may_nest(&mut self) -> bool {
        self.has_depth_left() && (self.scopes.len() < 2 || self.allows(&[Feature::Nesting])) && self.spend()
    }

    pub(super) fn has_depth_left(&self) -> bool {
        self.scopes.len() <= MAX_DEPTH && self.combinations() * 4 < self.most_combinations()
    }

    /// Nested loops over more rows than this would make a case slow.
    pub(super) fn most_combinations(&self) -> usize {
        (self.summary.largest * 8).max(2400)
    }

    /// A subquery that the grammar came upon, rather than one that a block was built around.
    fn may_add_subquery(&mut self) -> bool {
        self.scope().subqueries && self.aim.is_none() && self.may_nest()
    }

    pub(super) fn extra_scalar(&mut self, kind: Kind) -> Option<Expr> {
        self.may_add_subquery().then(|| self.scalar(kind))
    }

    pub(super) fn extra_test(&mut self) -> Option<Expr> {
        self.may_add_subquery().then(|| self.featured_test())
    }

    pub(super) fn extra_list(&mut self, left: Expr, kind: Kind) -> Option<Expr> {
        let kinds = [self.counterpart(kind)];
        self.may_add_subquery().then(|| Expr::InSubquery {
            expr: Box::new(left),
            query: self.subquery(Role::List, &kinds, false),
            negated: false,
        })
    }

    /// An aim that needs distance is left for a subquery of this one.
    fn current_aim(&self) -> Option<Aim> {
        self.aim.filter(|aim| aim.reach != Reach::Distant || self.scopes.len() > 1)
    }

    fn next_kind(&mut self) -> Option<Feature> {
        if matches!(self.goal, Goal::PlainMarks) && self.chance(Feature::Scalar, 50) {
            return Some(Feature::Scalar);
        }
        self.current_aim().map(|aim| aim.kind).or_else(|| self.choose(KINDS))
    }

    pub(super) fn featured_test(&mut self) -> Expr {
        match self.next_kind().map(|kind| self.test(kind)) {
            Some(test) => self.surround(test),
            None => self.comparison(),
        }
    }

    pub(super) fn featured_value(&mut self, kind: Kind) -> Expr {
        let value = self.around_subquery(kind);
        if matches!(value, Expr::Case { .. }) { settled(value, kind) } else { value }
    }

    fn around_subquery(&mut self, kind: Kind) -> Expr {
        let cases = self.may_choose(kind);
        let is_free = self.current_aim().is_none() && self.allows(&[Feature::Scalar]);
        match self.next_kind().map(|next| {
            if kind != Kind::Int && is_free && self.dice.percent(60) { Feature::Scalar } else { next }
        }) {
            Some(Feature::Scalar)
                if kind == Kind::Int && self.chance(Feature::Unsigned, 45) && self.echo_unsigned() =>
            {
                let scalar = self.scalar(kind);
                self.against_signed(scalar)
            }
            Some(Feature::Scalar) => {
                let scalar = self.scalar(kind);
                match self.dice.below(100) {
                    0..8 if cases => call(Function::Coalesce, [scalar, self.value(kind)]),
                    8..12 if cases => call(Function::Coalesce, [self.value(kind), scalar]),
                    12..30 if cases => case(self.comparison(), scalar, Some(self.value(kind))),
                    roll @ 30..52 if kind.is_number() => {
                        use Arithmetic::{Add, Multiply, Subtract};
                        let op = self.dice.of(&[Add, Subtract, Subtract, Multiply]);
                        let other = self.value(kind);
                        if roll < 40 { compute(other, op, scalar) } else { compute(scalar, op, other) }
                    }
                    _ => scalar,
                }
            }
            Some(test) if matches!(kind, Kind::Int | Kind::Decimal) => {
                let test = self.test(test);
                if self.dice.percent(30) { self.surround(test) } else { test }
            }
            Some(test) if cases => case(self.test(test), self.value(kind), Some(self.value(kind))),
            _ => self.value(kind),
        }
    }

    fn scalar(&mut self, kind: Kind) -> Expr {
        settled(Expr::Subquery(self.subquery(Role::OneRow, &[kind], false)), kind)
    }

    /// `(SELECT AVG(…) …)`, for where it is only shown.
    pub(super) fn average_of_subquery(&mut self) -> Option<Expr> {
        self.allows(&[Feature::Scalar])
            .then(|| Expr::Subquery(self.subquery(Role::OneRow, &[Kind::Int], true)))
    }

    /// What a subquery's rows are compared with, and the kind of those rows.
    fn left_side(&mut self, test: Feature) -> (Expr, Kind) {
        // A binary collation overrules that of a stored column, whatever the subquery's value is made of.
        let binary = self.summary.string_kinds().find(|kind| kind.is_binary());
        if let Some(binary) = binary.filter(|_| self.dice.percent(15))
            && let Some((column, _)) = self
                .column(Level::Own, |field| field.stored && field.kind.is_string() && !field.kind.is_binary())
        {
            return (column, binary);
        }
        let (left, own) = self.subject();
        // Text and numbers have different orders, which ANY and ALL most depend on.
        let is_ordered =
            matches!(test, Feature::Any | Feature::All) && own == Kind::Int && !self.summary.long_numbers;
        match self.summary.string_kind().filter(|_| is_ordered && self.chance(Feature::TextAsNumber, 30)) {
            Some(string) => (left, string),
            None => (left, self.counterpart(own)),
        }
    }

    fn test(&mut self, test: Feature) -> Expr {
        if let Feature::Exists | Feature::NotExists = test {
            let kind = self.any_kind();
            let exists = Expr::Exists(self.subquery(Role::Existence, &[kind], false));
            return if test == Feature::NotExists { not(exists) } else { exists };
        }
        let width = if let Feature::Row | Feature::RowIn = test { self.dice.of(&[2, 2, 2, 3]) } else { 1 };
        let (mut sides, kinds): (Vec<Expr>, Vec<Kind>) = (0..width).map(|_| self.left_side(test)).unzip();
        // A value meets its equal most surely in its own column.
        if self.dice.percent(if width > 1 { 55 } else { 25 }) {
            let scope = self.scopes.last();
            let field = |side: &Expr| scope?.fields().find(|field| qualified(field) == *side).cloned();
            self.echoes = sides.iter().map(field).collect();
        }
        if let Feature::Scalar | Feature::Row = test {
            let average = test == Feature::Scalar
                && matches!(kinds[0], Kind::Int | Kind::Decimal)
                && self.chance(Feature::Division, 12);
            let (op, right) =
                (self.any_operator(), Expr::Subquery(self.subquery(Role::OneRow, &kinds, average)));
            let left = match width {
                1 => sides.remove(0),
                _ if self.dice.percent(15) && self.may_add_subquery() => {
                    Expr::Subquery(self.subquery(Role::OneRow, &kinds, false))
                }
                _ => Expr::Row(sides),
            };
            return if self.dice.percent(62) { compare(left, op, right) } else { compare(right, op, left) };
        }
        let expr = Box::new(if width == 1 { sides.remove(0) } else { Expr::Row(sides) });
        let query = self.subquery(Role::List, &kinds, false);
        let (op, quantifier) = match (test, self.dice.below(10)) {
            (Feature::All, _) => (self.operator(), Quantifier::All),
            (Feature::Any, roll) => {
                (self.operator(), if roll < 2 { Quantifier::Some } else { Quantifier::Any })
            }
            (Feature::RowIn, 0) if self.allows(&[Feature::Any]) => (Comparison::Eq, Quantifier::Any),
            (Feature::RowIn, 1) if self.allows(&[Feature::All]) => (Comparison::Ne, Quantifier::All),
            (_, roll) => {
                return Expr::InSubquery {
                    expr,
                    query,
                    negated: test == Feature::NotIn || (test == Feature::RowIn && roll >= 6),
                };
            }
        };
        Expr::Quantified { expr, op, quantifier, query }
    }

    fn subquery(&mut self, role: Role, kinds: &[Kind], average: bool) -> Box<Query> {
        let (reach, rows) = match self.current_aim() {
            Some(aim) => {
                self.aim = None;
                (aim.reach, aim.rows)
            }
            None if self.aim.is_some() => (self.dice.of(&[Reach::Parent, Reach::Distant]), Rows::All),
            None => {
                (self.any_reach(), self.dice.of(&[Rows::All, Rows::All, Rows::All, Rows::Some, Rows::Some]))
            }
        };
        let room = std::mem::replace(&mut self.room, 2);
        let query = self.query(Order { average, ..Order::new(role, kinds, reach, rows) });
        self.room = room;
        Box::new(query)
    }

    fn any_reach(&mut self) -> Reach {
        match (
            self.chance(
                Feature::Correlation,
                match self.goal {
                    Goal::Deep => 100,
                    Goal::KeyMarks => 20,
                    Goal::PlainMarks => 0,
                    // A long list comes of a large table that is read whole.
                    _ if self.summary.largest > 8 => 40,
                    Goal::Colocated => 45,
                    _ => 62,
                },
            ),
            self.scopes.len() > 1 && self.chance(Feature::DistantCorrelation, 35),
        ) {
            (false, _) => Reach::None,
            (true, false) => Reach::Parent,
            (true, true) => Reach::Distant,
        }
    }
}
