//! The values that flags take.

use std::str::FromStr;
use std::time::Duration;

use shardiff_harness::Strategies;
use shardiff_model::MAX_SHARDS;
use shardiff_planner::Fault;

/// The K-th of N parts, with K counted from 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Partition {
    pub(crate) index: u64,
    pub(crate) of: u64,
}

impl FromStr for Partition {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text
            .split_once('/')
            .and_then(|(part, of)| Some((part.parse::<u32>().ok()?, of.parse::<u32>().ok()?)))
        {
            Some((part @ 1.., of)) if part <= of => Ok(Self { index: (part - 1).into(), of: of.into() }),
            _ => Err("expected K/N with K from 1 to N, such as 2/4"),
        }
    }
}

pub(crate) fn strategies_named(name: &str) -> Result<Strategies, String> {
    Strategies::from_name(name).ok_or_else(|| {
        format!("there is no strategy '{name}'; did you mean '{}'?", nearest(name, Strategies::names()))
    })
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

/// A bare number counts seconds.
pub(super) fn duration(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    match seconds.map_or_else(|| humantime::parse_duration(text), Ok) {
        Ok(Duration::ZERO) => Err("the time must be more than zero".into()),
        Ok(duration) => Ok(duration.min(Duration::from_secs(365 * 24 * 3600))),
        Err(error) => Err(format!("{error}; write it like 90s or 10m")),
    }
}

pub(super) fn shards(text: &str) -> Result<usize, String> {
    text.parse()
        .ok()
        .filter(|shards| (1..=MAX_SHARDS).contains(shards))
        .ok_or_else(|| format!("expected a number from 1 to {MAX_SHARDS}"))
}
