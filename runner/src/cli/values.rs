//! The values that flags take.

use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use shardiff_reports::FailOn;

use shardiff_model::MAX_SHARDS;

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

pub(crate) fn fail_on() -> impl TypedValueParser<Value = FailOn> {
    PossibleValuesParser::new(["any", "target", "wrong-answers"])
        .try_map(|name| serde_json::from_value(name.into()))
}
