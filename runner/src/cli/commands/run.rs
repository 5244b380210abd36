//! `shardiff run`.

use crate::target::Strategies;
use serde::Serialize;
use serde_json::value::RawValue;
use shardiff_model::{Failure, Value, row_literal};
use shardiff_reports::printable;

use crate::cli::args::Run;
use crate::cli::connect;
use crate::cli::output;
use crate::cli::system::SystemArgs;
use crate::error::{Error, Exit, Result};
use crate::judge::Judge;
use crate::setup::Setup;
use crate::target::Attempt;

#[derive(Clone, Serialize)]
struct Answer {
    rows: Option<Vec<Vec<Box<RawValue>>>>,
    error: Option<u16>,
    message: Option<String>,
    shard_queries: usize,
    rows_shipped: usize,
}

/// The last query's answer, and all of them if there are several.
#[derive(Serialize)]
pub(super) struct Document<T> {
    #[serde(flatten)]
    last: Option<T>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    queries: Vec<T>,
}

impl<T: Clone> From<Vec<T>> for Document<T> {
    fn from(queries: Vec<T>) -> Self {
        Self { last: queries.last().cloned(), queries: if queries.len() > 1 { queries } else { Vec::new() } }
    }
}

/// A decimal keeps every digit, which a double would not. Bytes that are no UTF-8 go as `0x…`.
fn json(value: &Value) -> Box<RawValue> {
    let text = match value {
        Value::Null => "null".into(),
        number if number.ty().is_number() => number.plain(),
        other => {
            let text = other.decoded().map_or_else(|| format!("0x{}", other.to_hex()), |text| text.plain());
            serde_json::Value::from(text).to_string()
        }
    };
    RawValue::from_string(text).unwrap_or_default()
}

/// No oracle is asked, so none is started.
pub(super) fn setup(args: &SystemArgs) -> Result<Setup> {
    connect(&SystemArgs { oracle: None, arbiter: None, ..args.clone() })
}

/// An SQL error is an answer. A refusal, a crash and a timeout are not.
pub(super) fn exit_for(failure: Option<&Failure>) -> Result<Exit> {
    match failure {
        None | Some(Failure::Sql(_)) => Ok(Exit::Passed),
        Some(Failure::Unsupported(_)) => Ok(Exit::BadInput),
        Some(Failure::Crash(_) | Failure::Timeout) => Ok(Exit::Mismatch),
        Some(failure @ Failure::Infrastructure(_)) => Err(Error::from(failure.clone())),
    }
}

pub(super) fn run(args: &Run) -> Result<Exit> {
    let entries = shardiff_corpus::read_file(&args.file)?;
    let setup = setup(&args.system)?;
    let mut judge = Judge::new(&setup)?;
    let (mut answers, mut exit) = (Vec::new(), Exit::Passed);
    for (entry, mut conditions) in
        crate::campaign::with_conditions(entries, &args.file, &setup, Strategies::One(None))?
    {
        conditions.strategies =
            conditions.strategies.each().next().map_or(conditions.strategies, Strategies::One);
        conditions.explains = !args.output.json;
        for attempt in judge.driver.attempt(&entry.case, &conditions, None).attempts {
            let failure = attempt.outcome.as_ref().err();
            exit = if exit == Exit::Passed { exit_for(failure)? } else { exit };
            if !args.output.json {
                output::print(&printable(&text(&attempt, setup.traits.shows_plans)))?;
                continue;
            }
            answers.push(Answer {
                rows: attempt
                    .outcome
                    .as_ref()
                    .ok()
                    .map(|rows| rows.iter().map(|row| row.iter().map(json).collect()).collect()),
                error: failure.map(|failure| failure.code().0),
                message: failure.map(Failure::to_string),
                shard_queries: attempt.traffic.statements,
                rows_shipped: attempt.traffic.rows_shipped,
            });
        }
    }
    if args.output.json {
        output::print(
            &(serde_json::to_string(&Document::from(answers))
                .map_err(shardiff_reports::ReportError::from)?
                + "\n"),
        )?;
    }
    Ok(exit)
}

fn text(attempt: &Attempt, sharded: bool) -> String {
    let rows = match &attempt.outcome {
        Ok(rows) => rows,
        Err(failure) => return format!("{failure}\n"),
    };
    let header = attempt.explanation.iter().map(|(columns, _)| format!("-- {}\n", columns.join(", ")));
    let traffic = format!(
        ", shard statements: {}, rows shipped: {}",
        attempt.traffic.statements, attempt.traffic.rows_shipped
    );
    let footer = format!("-- rows: {}{}\n", rows.len(), if sharded { &traffic } else { "" });
    header.chain(rows.iter().map(|row| row_literal(row) + "\n")).chain([footer]).collect()
}
