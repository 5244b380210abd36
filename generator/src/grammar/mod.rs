//! A weighted, typed, scope-aware grammar of queries.
//!
//! Every query that it writes is valid on MySQL and has one answer: a LIMIT comes with a total
//! order, only grouped columns follow GROUP BY, and nothing looks at the bytes of a string that
//! was picked from among equal ones.
//!
//! A rule is a function and a line in one of the tables of rules, which gives its feature and its
//! weight. A rule that does not fit where it is tried returns `None`, and another is drawn.

mod aggregate;
mod block;
mod build;
mod colocated;
mod from;
mod predicate;
mod scope;
mod subquery;
mod value;

use shardiff_model::Database;
use sqlparser::ast::Query;

use crate::dice::Dice;
use crate::steer::{Aim, Goal};
use crate::{Feature, Weights};
use scope::{Kind, Scope};

/// How deep subqueries nest.
const MAX_DEPTH: usize = 4;

struct Grammar<'a> {
    dice: &'a mut Dice,
    weights: &'a Weights,
    database: &'a Database,
    scopes: Vec<Scope>,
    /// Uncorrelated CTEs in sight, as sources.
    ctes: Vec<scope::Source>,
    /// For the first subquery that fits it.
    aim: Option<Aim>,
    /// How many more subqueries and further tables the query may have.
    budget: usize,
    /// How many more levels the present expression may have.
    room: usize,
    names: usize,
}

/// A rule's feature, its weight, and the function that writes it.
type Rule<A, T> = (Option<Feature>, usize, fn(&mut Grammar, A) -> Option<T>);

pub(crate) fn generate(dice: &mut Dice, weights: &Weights, database: &Database, goal: Goal) -> Query {
    let aim = if let Goal::Cell(aim) = goal { Some(aim) } else { None };
    let budget = dice.of(&[1, 1, 2, 2, 2, 3, 3, 4, 5, 7]);
    let (scopes, ctes) = Default::default();
    let mut grammar = Grammar { dice, weights, database, scopes, ctes, aim, budget, room: 2, names: 0 };
    let colocated = matches!(goal, Goal::ShardKeys).then(|| grammar.colocated()).flatten();
    *colocated.unwrap_or_else(|| grammar.outermost())
}

impl Grammar<'_> {
    fn chance(&mut self, feature: Feature, percent: usize) -> bool {
        self.weights.chance(self.dice, feature, percent)
    }

    fn choose<T: Copy>(&mut self, choices: &[(Option<Feature>, usize, T)]) -> Option<T> {
        let weights = choices.iter().map(|(feature, weight, _)| self.weights.scale(*feature, *weight));
        self.dice.weighted(weights).map(|position| choices[position].2)
    }

    /// Draws rules until one fits, one level further into an expression.
    fn expand<A: Copy, T>(&mut self, rules: &[Rule<A, T>], argument: A) -> Option<T> {
        let room = self.room;
        self.room = room.checked_sub(1)?;
        let result = (0..3).find_map(|_| self.choose(rules)?(self, argument));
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

    fn has_kind(&self, kind: Kind) -> bool {
        self.database.dataset.schema.tables[0].columns.iter().any(|column| Kind::of(&column.declared) == kind)
    }

    /// A kind that this database has, integers most of all.
    fn any_kind(&mut self) -> Kind {
        let table = &self.database.dataset.schema.tables[0];
        let column = &table.columns[self.dice.below(table.columns.len())];
        if self.dice.percent(25) { Kind::Int } else { Kind::of(&column.declared) }
    }
}
