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

/// Cases take turns in rounds of this many.
const ROUND: u64 = 41;

/// Each goal, and the turns of a round that are its share. They are spread out, so that the cases
/// on one database differ. A turn that is neither here nor in [`CELL_TURNS`] is [`Goal::Free`].
const TURNS: &[(Goal, &[u64])] = &[
    (Goal::Marks, &[6, 18, 22, 33, 35]),
    (Goal::Colocated, &[3, 11, 19, 32, 40]),
    (Goal::Deep, &[5, 15, 21, 34, 38]),
    (Goal::Expressions, &[4, 12, 20, 30]),
    (Goal::Joins, &[0, 8, 16]),
    (Goal::Barrier, &[29, 31]),
    (Goal::Logic, &[17, 28]),
    (Goal::PlainMarks, &[37, 39]),
    (Goal::Routing, &[2, 14]),
    (Goal::ShardKeys, &[10, 36]),
    (Goal::Totals, &[7, 25]),
    (Goal::KeyMarks, &[24]),
    (Goal::Windows, &[26]),
];

/// The share of [`Goal::Cell`]. Each of these turns takes the next cell.
const CELL_TURNS: [u64; 2] = [1, 13];

pub(crate) fn goal(seed: u64, index: u64, weights: &Weights) -> Goal {
    let (round, turn) = (index / ROUND, index % ROUND);
    if let Some(place) = CELL_TURNS.iter().position(|&own| own == turn) {
        let cells_before = round * CELL_TURNS.len() as u64 + place as u64;
        return aim(seed, cells_before, weights).map_or(Goal::Free, Goal::Cell);
    }
    TURNS.iter().find(|(_, turns)| turns.contains(&turn)).map_or(Goal::Free, |(goal, _)| *goal)
}

fn aim(seed: u64, cells_before: u64, weights: &Weights) -> Option<Aim> {
    use Feature::*;
    /// Shares no factor with the number of cells, so each comes up equally often.
    const STRIDE: u128 = 283;
    let mut cell = u128::from(cells_before) * STRIDE + u128::from(seed);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_turns_of_a_round_are_free_and_none_has_two_goals() {
        let taken: Vec<u64> = TURNS.iter().flat_map(|(_, turns)| *turns).copied().chain(CELL_TURNS).collect();
        let free: Vec<u64> = (0..ROUND).filter(|turn| !taken.contains(turn)).collect();
        assert_eq!(free, [9, 23, 27]);
        assert_eq!((taken.len() + free.len()) as u64, ROUND);
    }
}
