//! Gives each database a mix of its own, with a few features at a high weight and many off.
//!
//! Under one mix for all cases, three rare features meet once in a million. A run of many mixes
//! has some in which those three are common, and nothing else is in their way.

use crate::dice::Dice;
use crate::{Feature, Weights};

/// Those that a query can do without. What a database holds is left to its own theme.
const OPTIONAL: &[Feature] = {
    use Feature::*;
    &[
        Scalar,
        Row,
        In,
        NotIn,
        RowIn,
        Exists,
        NotExists,
        Any,
        All,
        Derived,
        Nesting,
        DistantCorrelation,
        OtherCorrelation,
        CorrelatedDerived,
        Lateral,
        Cte,
        Join,
        OuterJoin,
        Using,
        NestedJoin,
        GroupBy,
        Having,
        DistinctAggregate,
        OuterAggregate,
        Distinct,
        Union,
        IntersectExcept,
        OrderBy,
        Limit,
        NestedLimit,
        Window,
        Tableless,
        Values,
        Shadowing,
        Alias,
        Case,
        Function,
        Division,
        Like,
        NullSafe,
        TextAsNumber,
        Collate,
        Cast,
        Routing,
        Chain,
    ]
};

pub(crate) fn mix(dice: &mut Dice, weights: &Weights) -> Weights {
    let mut mixed = weights.clone();
    if dice.percent(60) {
        for &feature in OPTIONAL {
            match dice.below(100) {
                0..25 => mixed.nudge(feature, 0),
                25..43 => mixed.nudge(feature, 6),
                _ => {}
            }
        }
    }
    mixed
}
