//! A weighted, typed, scope-aware grammar of queries.
//!
//! Every query that it writes is valid on MySQL and has one answer: a LIMIT comes with a total
//! order, only grouped columns follow GROUP BY, and nothing looks at the bytes of a string that
//! was picked from among equal ones. It takes its constants from the rows, so that they meet.
//!
//! A rule is a function and a line in one of the tables of rules, which gives its feature and its
//! weight. A rule that does not fit where it is tried returns `None`, and another is drawn.

mod aggregate;
mod assignment;
mod block;
pub(crate) mod build;
mod colocated;
mod constant;
mod extended_types;
mod focus;
mod from;
mod function;
mod group;
mod items;
mod key_collisions;
mod logic;
mod near_duplicate;
mod padded;
mod predicate;
mod query;
mod related;
mod routing;
mod scope;
mod subquery;
mod table;
mod unsigned;
mod value;
mod window;
mod write;

use shardiff_model::Database;
use shardiff_model::sql::{Query, Write};

use crate::database::Relation;
use crate::dice::Dice;
use crate::steer::{Aim, Goal};
use crate::{Feature, Weights};
use constant::DataSummary;
use focus::Focus;
use scope::{Field, Scope};

/// How deep subqueries nest.
const MAX_DEPTH: usize = 4;

/// What a statement is written for.
#[derive(Clone, Copy)]
pub(crate) struct Ground<'a> {
    pub(crate) weights: &'a Weights,
    pub(crate) database: &'a Database,
    /// The columns that are meant to be joined.
    pub(crate) relations: &'a [Relation],
}

struct Grammar<'a> {
    dice: &'a mut Dice,
    weights: &'a Weights,
    database: &'a Database,
    relations: &'a [Relation],
    /// What a write may read of the table that it changes.
    ban: write::Ban,
    is_write: bool,
    summary: DataSummary,
    goal: Goal,
    focus: Focus<'a>,
    scopes: Vec<Scope>,
    ctes: Vec<table::Cte>,
    /// For the first subquery that fits it.
    aim: Option<Aim>,
    /// How many more subqueries and further tables the query may have.
    budget: usize,
    /// How many more levels the present expression may have.
    room: usize,
    names: usize,
    /// Roughly how many rows the query that was last finished has, at most.
    produced: usize,
    /// For each column of the query that was last finished, the column that it passes on, if it does.
    passed_on: Vec<Option<Field>>,
    /// For the next block: the columns that its own are compared with, and may as well be the same as.
    echoes: Vec<Option<Field>>,
}

/// A rule's feature, its weight, and the function that writes it.
type Rule<A, T> = (Option<Feature>, usize, fn(&mut Grammar, A) -> Option<T>);

pub(crate) fn generate(dice: &mut Dice, ground: Ground, goal: Goal) -> Query {
    let mut grammar = Grammar::new(dice, ground, goal);
    let colocated = matches!(goal, Goal::ShardKeys).then(|| grammar.colocated()).flatten();
    colocated.unwrap_or_else(|| grammar.outermost())
}

pub(crate) fn generate_write(dice: &mut Dice, ground: Ground) -> Option<Write> {
    let weights = &write::without_warnings(ground.weights);
    let mut grammar = Grammar::new(dice, Ground { weights, ..ground }, Goal::Free);
    (grammar.is_write, grammar.budget) = (true, grammar.budget.min(3));
    grammar.write()
}

impl<'a> Grammar<'a> {
    fn new(dice: &'a mut Dice, Ground { weights, database, relations }: Ground<'a>, goal: Goal) -> Self {
        let budget = match goal {
            Goal::Expressions | Goal::KeyMarks | Goal::PlainMarks | Goal::Totals | Goal::Windows => {
                dice.of(&[0, 0, 1])
            }
            Goal::Routing | Goal::Deep | Goal::Logic | Goal::Barrier => dice.of(&[0, 1, 1, 2]),
            _ => dice.of(&[1, 1, 2, 2, 2, 3, 3, 4, 5, 7]),
        };
        Self {
            focus: Focus::new(dice, database, goal),
            passed_on: Vec::new(),
            echoes: Vec::new(),
            dice,
            weights,
            database,
            relations,
            ban: write::Ban::None,
            is_write: false,
            summary: DataSummary::of(&database.dataset),
            goal,
            scopes: Vec::new(),
            ctes: Vec::new(),
            aim: if let Goal::Cell(aim) = goal { Some(aim) } else { None },
            budget,
            room: 2,
            names: 0,
            produced: 0,
        }
    }

    fn chance(&mut self, feature: Feature, percent: usize) -> bool {
        self.weights.chance(self.dice, feature, percent)
    }

    fn allows(&self, features: &[Feature]) -> bool {
        features.iter().all(|&feature| self.weights.allows(feature))
    }

    fn choose<T: Copy>(&mut self, choices: &[(Option<Feature>, usize, T)]) -> Option<T> {
        self.weights.choose(self.dice, choices)
    }

    /// Draws rules until one fits.
    fn try_rules<A: Copy, T>(&mut self, rules: &[Rule<A, T>], argument: A) -> Option<T> {
        (0..3).find_map(|_| self.choose(rules)?(self, argument))
    }

    /// The same, one level further into an expression.
    fn expand<A: Copy, T>(&mut self, rules: &[Rule<A, T>], argument: A) -> Option<T> {
        let room = self.room;
        self.room = room.checked_sub(1)?;
        let result = self.try_rules(rules, argument);
        self.room = room;
        result
    }

    /// Takes one subquery or table out of the budget, if there is one left.
    fn spend(&mut self) -> bool {
        self.budget.checked_sub(1).map(|left| self.budget = left).is_some()
    }

    fn fresh_name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    /// Whether this is the subquery that [`Goal::Deep`] is about.
    fn is_deep(&self) -> bool {
        matches!(self.goal, Goal::Deep) && self.scopes.len() == 2 && !self.scopes[1].sealed
    }

    fn is_outermost(&self) -> bool {
        self.scopes.len() == 1
    }
}
