//! The ways to run a subquery. Each is a rewrite in a file of its own, registered in [`RULES`].
//!
//! Left to itself, the planner tries them in that order and takes the first that applies. When
//! one is forced it tries that, and then `apply`, which is always legal.

mod apply;
mod correlation;
mod derived;
mod digest;
mod domain;
mod fold;
mod merge;
mod pullout;
mod semijoin;

use std::fmt;

use crate::distribute::Distributor;
use crate::ir::{ColumnSet, Subquery};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Strategy {
    Fold,
    Merge,
    Pullout,
    Semijoin,
    Derived,
    Domain,
    Apply,
}

/// Where the expression that holds a subquery is evaluated.
#[derive(Clone, Copy)]
pub(crate) enum Place<'a> {
    Route,
    /// On rows with these columns.
    Gateway(&'a ColumnSet),
}

/// Why the strategy applied, or why not. One that declines leaves the subquery as it was.
type Attempt = Result<&'static str, &'static str>;

type Rule = fn(&mut Distributor, &mut Subquery, Place) -> Attempt;

const RULES: &[(Strategy, &str, Rule)] = &[
    (Strategy::Fold, "fold", fold::attempt),
    (Strategy::Merge, "merge", merge::attempt),
    (Strategy::Pullout, "pullout", pullout::attempt),
    (Strategy::Semijoin, "semijoin", semijoin::attempt),
    (Strategy::Derived, "derived", derived::attempt),
    (Strategy::Domain, "domain", domain::attempt),
    (Strategy::Apply, "apply", apply::attempt),
];

impl Strategy {
    /// In the order in which the planner tries them.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        RULES.iter().map(|(strategy, ..)| *strategy)
    }

    pub fn name(self) -> &'static str {
        RULES.iter().find(|(strategy, ..)| *strategy == self).map_or("", |(_, name, _)| name)
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::all().find(|strategy| strategy.name() == name)
    }
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// How one subquery came by its strategy.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decision {
    /// Its place among [`shardiff_model::sql::sites`].
    pub site: usize,
    pub strategy: Strategy,
    pub reason: &'static str,
    /// The strategies that were tried first, each with why it does not apply.
    pub declined: Vec<(Strategy, &'static str)>,
}

pub(crate) fn decide(distributor: &mut Distributor, subquery: &mut Subquery, place: Place) {
    let mut declined = Vec::new();
    for &(strategy, _, attempt) in RULES {
        if strategy != Strategy::Apply && !distributor.allows(strategy) {
            continue;
        }
        match attempt(distributor, subquery, place) {
            Ok(reason) => {
                let site = subquery.site;
                return distributor.decisions.push(Decision { site, strategy, reason, declined });
            }
            Err(reason) => declined.push((strategy, reason)),
        }
    }
}

/// The columns of the rows at hand that a subquery reads. It must read some to be decorrelated.
fn correlated_columns(subquery: &Subquery, place: Place) -> ColumnSet {
    match place {
        Place::Route => ColumnSet::default(),
        Place::Gateway(available) => subquery.body.free().and(available),
    }
}
