//! What the tables of one database have in common, so that their values can meet.
//!
//! A database has a *focus*: one family of types that gets two columns, often the shard keys, and
//! often a group of near-equal edge values. Spread over every type at once, edges would never meet.

use shardiff_model::{Collation, ColumnType, ExtendedType, IntWidth, Value};

use super::edges;
use crate::dice::Dice;
use crate::{Feature, Weights};

#[derive(Clone, Copy, PartialEq)]
enum Family {
    Int,
    SizedInt,
    Text,
    Decimal,
    Double,
    Date,
    Float,
    Bytes,
    Enum,
    Bit,
}

/// Never in the order of their text, and some are numerals that name another place than their own.
const MEMBERS: &[&[&str]] = &[
    &["small", "medium", "large", "x"],
    &["b", "a", "ab", "1"],
    &["2", "10", "1", "a"],
    &["z", "", "it's", "B", "a"],
];

/// A column that each table may have.
pub(super) struct Shared {
    pub(super) name: &'static str,
    /// Each table takes one of these, which all compare with each other.
    pub(super) types: Vec<ColumnType>,
    /// The edge values that it holds; with none, it holds tame ones.
    pub(super) edges: Vec<Value>,
}

pub(super) struct Theme {
    /// The first two are integers, and every table has them.
    pub(super) columns: Vec<Shared>,
    focus: usize,
    /// How many rows the first table has, if it is large.
    pub(super) large: Option<usize>,
}

impl Theme {
    pub(super) fn new(dice: &mut Dice, weights: &Weights, number: u64) -> Self {
        let families = [
            (None, 34, Family::Int),
            (Some(Feature::IntegerTypes), 14, Family::SizedInt),
            (Some(Feature::Text), 27, Family::Text),
            (Some(Feature::Decimal), 9, Family::Decimal),
            (Some(Feature::Double), 5, Family::Double),
            (Some(Feature::Date), 14, Family::Date),
            (Some(Feature::Float), 4, Family::Float),
            (Some(Feature::Bytes), 6, Family::Bytes),
            (Some(Feature::Enum), 5, Family::Enum),
            (Some(Feature::Bit), 2, Family::Bit),
        ];
        let focus = weights.choose(dice, &families).unwrap_or(Family::Int);
        let mut theme = Self { columns: Vec::new(), focus: 0, large: large_size(dice, weights, number) };
        let has_edges = weights.chance(dice, Feature::Edges, if focus == Family::Int { 12 } else { 70 });
        theme.add(
            dice,
            weights,
            if focus == Family::SizedInt { focus } else { Family::Int },
            2,
            has_edges && matches!(focus, Family::Int | Family::SizedInt),
        );
        for (feature, chance, family) in [
            (Feature::Text, 28, Family::Text),
            (Feature::Decimal, 14, Family::Decimal),
            (Feature::Double, 4, Family::Double),
            (Feature::Date, 10, Family::Date),
            (Feature::Float, 1, Family::Float),
            (Feature::Bytes, 2, Family::Bytes),
            (Feature::Enum, 2, Family::Enum),
            (Feature::Bit, 1, Family::Bit),
        ] {
            if family == focus {
                theme.focus = theme.columns.len();
                theme.add(dice, weights, family, 2, has_edges);
            } else if weights.chance(dice, feature, chance) {
                let has_edges = weights.chance(dice, Feature::Edges, 15);
                theme.add(dice, weights, family, 1, has_edges);
            }
        }
        theme
    }

    pub(super) fn focus_column(&self) -> &'static str {
        self.columns[self.focus].name
    }

    /// Adds up to two columns, which share their edges.
    fn add(&mut self, dice: &mut Dice, weights: &Weights, family: Family, count: usize, has_edges: bool) {
        let names = match family {
            Family::Int | Family::SizedInt => ["a", "b"],
            Family::Text => ["s", "u"],
            Family::Decimal => ["d", "p"],
            Family::Double => ["f", "g"],
            Family::Date => ["e", "m"],
            Family::Float => ["r", "q"],
            Family::Bytes => ["v", "y"],
            Family::Enum => ["h", "j"],
            Family::Bit => ["i", "z"],
        };
        let first = types(dice, weights, family, has_edges);
        let second = if family == Family::Int
            && weights.allows(Feature::IntegerTypes)
            && weights.chance(dice, Feature::Unsigned, 14)
        {
            vec![ColumnType::Int { width: IntWidth::Normal, unsigned: true }]
        } else if dice.percent(50) {
            first.clone()
        } else {
            types(dice, weights, family, has_edges)
        };
        let edges = if has_edges { edges::group(dice, &first[0], second[0].collation()) } else { Vec::new() };
        for (name, types) in names.into_iter().zip([first, second]).take(count) {
            self.columns.push(Shared { name, types, edges: edges.clone() });
        }
    }
}

/// Large databases cost the most, so they come at fixed places and never in a cluster.
fn large_size(dice: &mut Dice, weights: &Weights, number: u64) -> Option<usize> {
    let (least, most) = match (number % 96, number % 48, number % 12) {
        (29, ..) => (1030, 2100),
        (_, 11, _) => (260, 700),
        (_, 19 | 43, _) => (101, 160),
        (.., 4) => (34, 80),
        _ => return None,
    };
    weights.allows(Feature::LargeTables).then(|| dice.between(least, most))
}

fn types(dice: &mut Dice, weights: &Weights, family: Family, has_edges: bool) -> Vec<ColumnType> {
    let decimal = |precision, scale| ColumnType::Decimal { precision, scale };
    let (usual, others) = match family {
        Family::Int => (ColumnType::INT, vec![ColumnType::INT]),
        Family::SizedInt => {
            let mut int = || {
                use IntWidth::*;
                let width = dice.of(&[Big, Big, Big, Big, Big, Big, Normal, Medium, Small, Tiny]);
                ColumnType::Int { width, unsigned: weights.chance(dice, Feature::Unsigned, 42) }
            };
            (int(), vec![int(), int()])
        }
        Family::Text => {
            let collations = [
                (None, 50, Collation::Default),
                (Some(Feature::BinaryCollation), 18, Collation::Binary),
                (Some(Feature::OtherCollations), 12, Collation::General),
                (Some(Feature::OtherCollations), 10, Collation::Unicode),
                (Some(Feature::OtherCollations), 10, Collation::Exact),
            ];
            let collation = weights.choose(dice, &collations).unwrap_or_default();
            let length = if has_edges { 80 } else { 8 };
            let others = vec![ColumnType::Char { length, collation }, ColumnType::Text(collation)];
            (ColumnType::Varchar { length, collation }, others)
        }
        Family::Decimal if has_edges => {
            let all = vec![decimal(12, 4), decimal(30, 10), decimal(30, 10), decimal(24, 0), decimal(20, 14)];
            (dice.of(&all), all)
        }
        Family::Decimal => (decimal(6, 2), vec![decimal(5, 0), decimal(8, 3), decimal(4, 1)]),
        Family::Double => (ColumnType::Double, vec![ColumnType::Double]),
        Family::Float => (ExtendedType::Float.into(), vec![ExtendedType::Float.into()]),
        Family::Bytes => {
            let all = [
                ExtendedType::VarBinary(8),
                ExtendedType::VarBinary(8),
                ExtendedType::Binary(4),
                ExtendedType::Blob,
            ]
            .map(ColumnType::from);
            (dice.of(&all), all.into())
        }
        Family::Enum => {
            let mut members: Vec<String> = dice.of(MEMBERS).iter().map(|member| member.to_string()).collect();
            let collation = if weights.chance(dice, Feature::BinaryCollation, 15) {
                Collation::Binary
            } else {
                Collation::Default
            };
            let usual = ExtendedType::Enum { members: members.clone(), collation }.into();
            members.rotate_left(1);
            (usual, vec![ExtendedType::Enum { members, collation }.into()])
        }
        Family::Bit => {
            let all = [1, 3, 8, 8, 12, 64].map(|bits| ColumnType::from(ExtendedType::Bit(bits)));
            (dice.of(&all), all.into())
        }
        Family::Date => {
            let digits = if has_edges { [0, 3, 6, 6] } else { [0, 0, 3, 6] };
            let mut all = digits.map(ColumnType::DateTime).to_vec();
            all.extend(
                [ColumnType::Date, ColumnType::Date, ColumnType::Date]
                    .into_iter()
                    .skip(usize::from(has_edges)),
            );
            (dice.of(&all), all)
        }
    };
    let other = if dice.percent(40) { dice.of(&others) } else { usual.clone() };
    vec![usual.clone(), usual, other]
}
