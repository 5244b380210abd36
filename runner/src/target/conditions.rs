//! How a case is to be run.

use shardiff_planner::{Fault, Strategy};

/// They bear only on a target that shows its plans.
#[derive(Clone, Debug)]
pub struct Conditions {
    pub(crate) strategies: Strategies,
    pub(crate) faults: Vec<Fault>,
    /// Each attempt is to come with its plan and its shard statements.
    pub(crate) explains: bool,
}

impl Conditions {
    pub(crate) fn new(strategies: Strategies, faults: Vec<Fault>) -> Self {
        Self { strategies, faults, explains: false }
    }

    pub(crate) fn without_faults(&self) -> Self {
        Self { faults: Vec::new(), ..self.clone() }
    }

    pub(crate) fn with(&self, strategies: Strategies) -> Self {
        Self { strategies, ..self.clone() }
    }
}

/// Which plans of a query to judge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Strategies {
    All,
    /// `None` is the planner's own choice.
    One(Option<Strategy>),
}

impl Strategies {
    pub(crate) fn names() -> impl Iterator<Item = &'static str> {
        ["auto", "all"].into_iter().chain(Strategy::all().map(Strategy::name))
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::All => "all",
            Self::One(forced) => forced.map_or("auto", Strategy::name),
        }
    }

    pub(crate) fn named(name: &str) -> Result<Self, String> {
        match name {
            "all" => Ok(Self::All),
            "auto" => Ok(Self::One(None)),
            _ => Strategy::from_name(name).map(|strategy| Self::One(Some(strategy))).ok_or_else(|| {
                format!("there is no strategy '{name}'; did you mean '{}'?", nearest(name, Self::names()))
            }),
        }
    }

    pub(crate) fn each(self) -> impl Iterator<Item = Option<Strategy>> {
        let every = [None].into_iter().chain(Strategy::all().map(Some));
        every.filter(move |&forced| self == Self::All || self == Self::One(forced))
    }
}

pub(crate) fn fault_named(name: &str) -> Result<Fault, String> {
    Fault::from_name(name).ok_or_else(|| {
        format!(
            "there is no fault '{name}'; did you mean '{}'? `shardiff faults` lists them",
            nearest(name, Fault::all().map(Fault::name))
        )
    })
}

fn nearest(name: &str, known: impl Iterator<Item = &'static str>) -> &'static str {
    known
        .max_by(|a, b| strsim::jaro_winkler(a, name).total_cmp(&strsim::jaro_winkler(b, name)))
        .unwrap_or_default()
}
