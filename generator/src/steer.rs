//! Aims cases at what the weights alone would seldom reach.
//!
//! Steering by what a run has seen so far would make a case depend on those before it. So the goal
//! is a function of the index. Each goal makes one part of a planner do its work on many rows, and
//! show the outcome in the result, where a free query would mostly filter it away.

use crate::{Feature, Weights};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reach {
    None,
    Parent,
    Distant,
}

/// What the subquery's own condition should do to its rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rows {
    /// Leave them all, with their NULLs and duplicates, on all their shards.
    All,
    Some,
    None,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Aim {
    pub(crate) kind: Feature,
    pub(crate) position: Feature,
    pub(crate) reach: Reach,
    pub(crate) rows: Rows,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Goal {
    /// Whatever the weights give.
    Free,
    /// The next cell of the table of kind, position, correlation and data condition.
    Cell(Aim),
    /// Joins, unions and lists that are all on co-located shard keys.
    ShardKeys,
    /// Any query, but mostly on shard keys, so that much of it can be pushed down.
    Colocated,
    /// One correlated subquery that has joins, derived tables and windows of its own.
    Deep,
    /// Conditions by which shards are picked.
    Routing,
    /// Many expressions, over rows that no one shard has.
    Expressions,
    /// Conditions above joins and derived tables, which a planner moves.
    Joins,
    /// Several subqueries side by side in the select list.
    Marks,
    /// The same, where each reads nothing but one table's shard key.
    KeyMarks,
    /// The same, where they are uncorrelated and mostly scalar, so that their values are sent to shards.
    PlainMarks,
    /// Many aggregates side by side.
    Totals,
    /// Many window functions side by side.
    Windows,
    /// A condition in which a few terms come again and again.
    Logic,
    /// Conditions and expressions on what a derived table has grouped, numbered, cut or computed.
    Barrier,
}

impl Goal {
    pub(crate) fn has_marks(self) -> bool {
        matches!(self, Self::Marks | Self::KeyMarks | Self::PlainMarks)
    }
}

pub(crate) fn goal(seed: u64, index: u64, weights: &Weights) -> Goal {
    const ROUND: u64 = 41;
    match index % ROUND {
        29 | 31 => Goal::Barrier,
        30 => Goal::Expressions,
        7 | 25 => Goal::Totals,
        24 => Goal::KeyMarks,
        37 | 39 => Goal::PlainMarks,
        26 => Goal::Windows,
        17 | 28 => Goal::Logic,
        10 | 36 => Goal::ShardKeys,
        2 | 14 => Goal::Routing,
        4 | 12 | 20 => Goal::Expressions,
        0 | 8 | 16 => Goal::Joins,
        6 | 18 | 22 | 33 | 35 => Goal::Marks,
        3 | 11 | 19 | 32 | 40 => Goal::Colocated,
        5 | 15 | 21 | 34 | 38 => Goal::Deep,
        1 => aim(seed, index / ROUND * 2, weights).map_or(Goal::Free, Goal::Cell),
        13 => aim(seed, index / ROUND * 2 + 1, weights).map_or(Goal::Free, Goal::Cell),
        _ => Goal::Free,
    }
}

fn aim(seed: u64, turn: u64, weights: &Weights) -> Option<Aim> {
    use Feature::*;
    /// Shares no factor with the number of cells, so each comes up equally often.
    const STRIDE: u128 = 283;
    let mut cell = u128::from(turn) * STRIDE + u128::from(seed);
    let mut next = |choices: usize| {
        let choice = cell % choices as u128;
        cell /= choices as u128;
        choice as usize
    };
    let kind = [Scalar, Row, In, NotIn, RowIn, Exists, NotExists, Any, All, Scalar][next(10)];
    let position = [InSelect, InWhere, InOn, InGroupBy, InHaving, InOrderBy, InAggregate][next(7)];
    let reach = [Reach::None, Reach::Parent, Reach::Distant][next(3)];
    let rows = [Rows::All, Rows::Some, Rows::All, Rows::None][next(4)];
    let needs: &[Feature] = match reach {
        Reach::None => &[],
        Reach::Parent => &[Correlation],
        Reach::Distant => &[Correlation, DistantCorrelation, Nesting],
    };
    let allowed = needs.iter().chain([&kind, &position]).all(|&feature| weights.allows(feature));
    allowed.then_some(Aim { kind, position, reach, rows })
}
