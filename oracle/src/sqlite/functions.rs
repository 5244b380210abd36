//! Registers the functions and collations that lowered queries use.

use std::time::Instant;

use bigdecimal::BigDecimal;
use rusqlite::Connection;
use rusqlite::functions::{Aggregate, Context, FunctionFlags, WindowAggregate};
use rusqlite::types::Value as Stored;
use shardiff_model::{Collation, Row, SqlError, Value};

use super::state::{Function, Shared, StandIn, int};
use super::{bytes, dates, numbers, repertoire, strings};
use crate::{Doubt, Observation, storage};

/// Functions that see NULLs, and whose calls must not be moved or merged.
const BOOKKEEPING: &[(&str, Function)] = &[
    ("sd_one", |args, state| {
        if int(&args[0]) <= 1 {
            return Ok(args[1].clone());
        }
        state.noticed.overflowed = true;
        match state.settings.stand_in {
            StandIn::Raise => Err(SqlError::overflow()),
            StandIn::Null => Ok(Value::Null),
            StandIn::Least => Ok(args[1].clone()),
            StandIn::Greatest => Ok(args[2].clone()),
            StandIn::FarBelow => Ok(args[3].clone()),
            StandIn::FarAbove => Ok(args[4].clone()),
        }
    }),
    ("sd_unverified", |args, state| {
        if !args[0].is_null() {
            state.cannot_vouch_for(&args[1].plain());
        }
        Ok(args[0].clone())
    }),
    ("sd_cut", |args, state| {
        let [number, first, ties, duplicates, offset, count] =
            [0, 1, 2, 3, 4, 5].map(|position| int(&args[position]));
        let splits = |edge: i64| first <= edge && edge < first + ties - 1;
        state.noticed.cut_a_tie |=
            count > 0 && duplicates < ties && (splits(offset) || splits(offset + count));
        Ok((offset < number && number <= offset + count).into())
    }),
    ("sd_untied", |args, state| {
        if int(&args[1]) > 1 {
            state.doubt(Doubt::Ambiguous("a window function depends on the order of rows that tie"));
        }
        Ok(args[0].clone())
    }),
    ("sd_pack", |args, state| {
        state.packed.push(args.to_vec());
        Ok(Value::Int(state.packed.len() as i64))
    }),
    ("sd_unpack", |args, state| {
        let row = (int(&args[0]) as usize).checked_sub(1).and_then(|handle| state.packed.get(handle));
        Ok(row.map(|row| row[int(&args[1]) as usize].clone()).into())
    }),
    ("sd_profile", |args, _| {
        let [rows, known, distinct] = [0, 1, 2].map(|position| int(&args[position]));
        let facts = [rows == 0, known < rows, distinct < known, rows > 1];
        Ok(Value::Int(facts.iter().rev().fold(0, |bits, &bit| bits * 2 + i64::from(bit))))
    }),
    ("sd_watch", |args, state| {
        let (site, bit) = (int(&args[0]) as usize, |bit: u8| int(&args[2]) >> bit & 1 == 1);
        if state.noticed.observations.len() <= site {
            state.noticed.observations.resize(site + 1, Observation::default());
        }
        let seen = &mut state.noticed.observations[site];
        seen.evaluated = true;
        seen.null_on_left |= int(&args[1]) == 1;
        seen.empty |= bit(0);
        seen.holds_null |= bit(1);
        seen.duplicates |= bit(2);
        seen.several_rows |= bit(3);
        Ok(true.into())
    }),
];

pub(super) fn register(connection: &mut Connection, shared: &Shared) -> rusqlite::Result<()> {
    let pure = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC;
    let strict = [numbers::FUNCTIONS, strings::FUNCTIONS, dates::FUNCTIONS, bytes::FUNCTIONS]
        .into_iter()
        .flatten()
        .map(|entry| (entry, true));
    for (&(name, function), is_strict) in strict.chain(BOOKKEEPING.iter().map(|entry| (entry, false))) {
        let shared = shared.clone();
        let flags = if is_strict { pure } else { FunctionFlags::SQLITE_UTF8 };
        connection.create_scalar_function(name, -1, flags, move |context| {
            let args: Row =
                (0..context.len()).map(|position| storage::raw(context.get_raw(position))).collect();
            if is_strict && args.iter().any(Value::is_null) {
                return Ok(Stored::Null);
            }
            let mut state = shared.lock();
            function(&args, &mut state).map(|value| storage::store(&value)).map_err(|error| {
                state.error = Some(error.clone());
                rusqlite::Error::UserFunctionError(error.into())
            })
        })?;
    }
    connection.create_window_function("sd_sum", 1, pure, Total { mean: false })?;
    connection.create_window_function("sd_mean", 1, pure, Total { mean: true })?;
    for collation in Collation::ALL {
        let shared = shared.clone();
        connection.create_collation(collation.name(), move |a, b| {
            if !repertoire::covers(collation, a, b) {
                shared.lock().cannot_vouch_for(repertoire::BEYOND);
            }
            collation.compare(a, b)
        })?;
    }
    let shared = shared.clone();
    connection.progress_handler(
        20_000,
        Some(move || shared.lock().settings.deadline.is_some_and(|deadline| Instant::now() > deadline)),
    )
}

/// An exact sum, or a mean to more digits than any type shows.
struct Total {
    mean: bool,
}

type Tally = (BigDecimal, i64);

impl Total {
    fn add(context: &Context, tally: &mut Tally, sign: i64) {
        if let Some(number) = storage::raw(context.get_raw(0)).as_decimal() {
            tally.0 += if sign < 0 { -number } else { number };
            tally.1 += sign;
        }
    }

    fn result(&self, tally: Option<&Tally>) -> Option<Vec<u8>> {
        let (sum, count) = tally.filter(|(_, count)| *count > 0)?;
        Some(storage::encode_decimal(&if self.mean {
            numbers::divide(sum, &(*count).into(), 31)
        } else {
            sum.clone()
        }))
    }
}

impl Aggregate<Tally, Option<Vec<u8>>> for Total {
    fn init(&self, _: &mut Context) -> rusqlite::Result<Tally> {
        Ok(Tally::default())
    }

    fn step(&self, context: &mut Context, tally: &mut Tally) -> rusqlite::Result<()> {
        Self::add(context, tally, 1);
        Ok(())
    }

    fn finalize(&self, _: &mut Context, tally: Option<Tally>) -> rusqlite::Result<Option<Vec<u8>>> {
        Ok(self.result(tally.as_ref()))
    }
}

impl WindowAggregate<Tally, Option<Vec<u8>>> for Total {
    fn value(&self, tally: Option<&mut Tally>) -> rusqlite::Result<Option<Vec<u8>>> {
        Ok(self.result(tally.as_deref()))
    }

    fn inverse(&self, context: &mut Context, tally: &mut Tally) -> rusqlite::Result<()> {
        Self::add(context, tally, -1);
        Ok(())
    }
}
