//! How a case is to be run.

use shardiff_model::Case;
use shardiff_planner::{Fault, Strategy};

/// A case, and how to run it.
pub type Task<'a> = (&'a Case, &'a Conditions);

/// How the bundled planner is run.
#[derive(Clone, Debug)]
pub struct Conditions {
    pub strategies: Strategies,
    pub faults: Vec<Fault>,
}

/// Which plans of a query to judge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Strategies {
    All,
    /// `None` is the planner's own choice.
    One(Option<Strategy>),
}

impl Strategies {
    pub fn names() -> impl Iterator<Item = &'static str> {
        ["auto", "all"].into_iter().chain(Strategy::all().map(Strategy::name))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::All => "all",
            Self::One(forced) => forced.map_or("auto", Strategy::name),
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        match name {
            "all" => Some(Self::All),
            "auto" => Some(Self::One(None)),
            _ => Strategy::from_name(name).map(|strategy| Self::One(Some(strategy))),
        }
    }

    pub fn each(self) -> impl Iterator<Item = Option<Strategy>> {
        let every = [None].into_iter().chain(Strategy::all().map(Some));
        every.filter(move |&forced| self == Self::All || self == Self::One(forced))
    }
}
