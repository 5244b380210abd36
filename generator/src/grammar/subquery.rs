//! Subqueries in expressions.

use sqlparser::ast::{BinaryOperator as Op, Expr, InTarget, Query};

use super::block::{Order, Role};
use super::build::{binary, call, case, is_in, not};
use super::scope::Kind;
use super::{Grammar, MAX_DEPTH};
use crate::Feature;
use crate::steer::{Reach, Rows};

const KINDS: &[(Option<Feature>, usize, Feature)] = {
    use Feature::*;
    &[
        (Some(Scalar), 32, Scalar),
        (Some(Row), 4, Row),
        (Some(In), 14, In),
        (Some(NotIn), 14, NotIn),
        (Some(RowIn), 7, RowIn),
        (Some(Exists), 11, Exists),
        (Some(NotExists), 8, NotExists),
        (Some(Any), 9, Any),
        (Some(All), 9, All),
    ]
};

/// Nested loops over more rows than this would make a case slow.
const MAX_COMBINATIONS: usize = 600;

impl Grammar<'_> {
    pub(super) fn may_nest(&mut self) -> bool {
        self.has_depth_left()
            && (self.scopes.len() < 2 || self.weights.allows(Feature::Nesting))
            && self.spend()
    }

    pub(super) fn has_depth_left(&self) -> bool {
        self.scopes.len() <= MAX_DEPTH && self.combinations() < MAX_COMBINATIONS
    }

    /// A subquery that the grammar came upon, rather than one that a block was built around.
    pub(super) fn extra_scalar(&mut self, kind: Kind) -> Option<Expr> {
        (self.scope().subqueries && self.aim.is_none() && self.may_nest()).then(|| self.scalar(kind))
    }

    pub(super) fn extra_test(&mut self) -> Option<Expr> {
        (self.scope().subqueries && self.aim.is_none() && self.may_nest()).then(|| self.featured_test())
    }

    /// An aim that needs distance is left for a subquery of this one.
    fn current_aim(&self) -> Option<crate::steer::Aim> {
        self.aim.filter(|aim| aim.reach != Reach::Distant || self.scopes.len() > 1)
    }

    fn next_kind(&mut self) -> Option<Feature> {
        self.current_aim().map(|aim| aim.kind).or_else(|| self.choose(KINDS))
    }

    pub(super) fn featured_test(&mut self) -> Expr {
        let test = self.next_kind().map(|kind| self.test(kind));
        match test {
            Some(test) => self.surround(test),
            None => self.comparison(),
        }
    }

    pub(super) fn featured_value(&mut self, kind: Kind) -> Expr {
        let cases = self.weights.allows(Feature::Case);
        match self.next_kind() {
            Some(Feature::Scalar) => {
                let scalar = self.scalar(kind);
                match self.dice.below(100) {
                    0..8 if cases => call("COALESCE", vec![scalar, self.value(kind)]),
                    8..30 if cases => case(None, self.comparison(), scalar, Some(self.value(kind))),
                    30..38 if kind.is_number() => binary(self.value(kind), Op::Plus, scalar),
                    _ => scalar,
                }
            }
            Some(test) if kind.is_number() => {
                let test = self.test(test);
                if self.dice.percent(40) { self.surround(test) } else { test }
            }
            Some(test) if cases => case(None, self.test(test), self.value(kind), Some(self.value(kind))),
            _ => self.value(kind),
        }
    }

    fn scalar(&mut self, kind: Kind) -> Expr {
        Expr::Subquery(self.subquery(Role::OneRow, &[kind], false))
    }

    fn test(&mut self, kind: Feature) -> Expr {
        if let Feature::Exists | Feature::NotExists = kind {
            let kind_inside = self.any_kind();
            let exists = Expr::Exists {
                subquery: self.subquery(Role::Existence, &[kind_inside], false),
                negated: false,
            };
            return if kind == Feature::NotExists { not(exists) } else { exists };
        }
        let (mut left, own) = self.subject();
        // Text and numbers have different orders, which ANY and ALL most depend on.
        let ordered =
            matches!(kind, Feature::Any | Feature::All) && own == Kind::Int && self.has_kind(Kind::Text);
        let mut kinds = vec![if ordered && self.chance(Feature::TextAsNumber, 35) {
            Kind::Text
        } else {
            self.counterpart(own)
        }];
        if let Feature::Row | Feature::RowIn = kind {
            let (second, kind) = self.subject();
            kinds.push(kind);
            left = Expr::Tuple(vec![left, second]);
        }
        if let Feature::Scalar | Feature::Row = kind {
            let average = kind == Feature::Scalar && own.is_number() && self.chance(Feature::Division, 12);
            let (op, right) =
                (self.any_operator(), Expr::Subquery(self.subquery(Role::OneRow, &kinds, average)));
            return if self.dice.percent(80) { binary(left, op, right) } else { binary(right, op, left) };
        }
        let query = self.subquery(Role::List, &kinds, false);
        let (all, compare_op) = match (kind, self.dice.below(10)) {
            (Feature::Any | Feature::All, _) => (kind == Feature::All, self.operator()),
            (Feature::RowIn, 0) if self.weights.allows(Feature::Any) => (false, Op::Eq),
            (Feature::RowIn, 1) if self.weights.allows(Feature::All) => (true, Op::NotEq),
            (_, roll) => {
                return is_in(
                    left,
                    InTarget::Subquery(query),
                    kind == Feature::NotIn || (kind == Feature::RowIn && roll >= 6),
                );
            }
        };
        let (left, right) = (Box::new(left), Box::new(Expr::Subquery(query)));
        if all {
            Expr::AllOp { left, compare_op, right }
        } else {
            Expr::AnyOp { left, compare_op, right, is_some: self.dice.percent(20) }
        }
    }

    fn subquery(&mut self, role: Role, kinds: &[Kind], average: bool) -> Box<Query> {
        let aim = self.current_aim();
        let (reach, rows) = match aim {
            Some(aim) => {
                self.aim = None;
                (aim.reach, aim.rows)
            }
            None if self.aim.is_some() => (self.dice.of(&[Reach::Parent, Reach::Distant]), Rows::All),
            None => (self.any_reach(), self.dice.of(&[Rows::All, Rows::Some])),
        };
        let room = std::mem::replace(&mut self.room, 2);
        let query = self.query(Order { role, kinds, reach, rows, average });
        self.room = room;
        query
    }

    pub(super) fn any_reach(&mut self) -> Reach {
        match (
            self.chance(Feature::Correlation, 68),
            self.scopes.len() > 1 && self.chance(Feature::DistantCorrelation, 35),
        ) {
            (false, _) => Reach::None,
            (true, false) => Reach::Parent,
            (true, true) => Reach::Distant,
        }
    }
}
