//! MySQL's date arithmetic, for SQLite. A moment is a count of microseconds.

use chrono::{Datelike, NaiveDate};
use shardiff_model::{Type, Value, parse_datetime};

use super::state::{Function, int};
use crate::storage;

const SECOND: i64 = 1_000_000;
const DAY: i64 = 86_400 * SECOND;
/// The first moments of the years 1 and 10000.
const RANGE: std::ops::Range<i64> = -62_135_596_800 * SECOND..253_402_300_800 * SECOND;

pub(super) const FUNCTIONS: &[(&str, Function)] = &[
    ("sd_seconds", |args, _| Ok(Value::Int(int(&args[0]).div_euclid(SECOND)))),
    ("sd_nearest", |args, _| {
        let step = int(&args[1]).max(1);
        Ok(Value::Int((int(&args[0]) + step / 2).div_euclid(step) * step))
    }),
    ("sd_midnight", |args, _| Ok(Value::Int(int(&args[0]).div_euclid(DAY) * DAY))),
    ("sd_date_text", |args, _| {
        Ok(Value::text(
            storage::typed(args[0].clone(), if int(&args[1]) == 0 { Type::Date } else { Type::DateTime })
                .plain(),
        ))
    }),
    ("sd_last_day", |args, _| {
        let Value::Date(date) = storage::typed(args[0].clone(), Type::Date) else { return Ok(Value::Null) };
        Ok((28..=31).rev().find_map(|day| date.with_day(day)).map(Value::Date).into())
    }),
    ("sd_moment", |args, state| {
        let moment = parse_datetime(&args[0].plain());
        if moment.is_none() {
            state.cannot_vouch_for("a string that is not plainly a date");
        }
        Ok(moment.into())
    }),
    // HOUR, MINUTE and SECOND read a string as a time of day, unless a space parts a date from it.
    ("sd_clock", |args, state| {
        let text = args[0].plain();
        let moment = parse_datetime(&text).filter(|_| text.trim().contains(' '));
        if moment.is_none() {
            state.cannot_vouch_for("a string as a time of day");
        }
        Ok(moment.into())
    }),
    ("sd_shift", |args, state| {
        let moved = shift(int(&args[0]), int(&args[1]).saturating_mul(int(&args[2])), &args[3].plain());
        if moved.is_some_and(|moment| (RANGE.start - 366 * DAY..RANGE.start).contains(&moment)) {
            state.cannot_vouch_for("a date in the year 0");
        }
        let moved = moved.filter(|moment| RANGE.contains(moment));
        state.noticed.warned |= moved.is_none();
        Ok(moved.into())
    }),
];

fn shift(moment: i64, amount: i64, unit: &str) -> Option<i64> {
    let by = |micros: i64| moment.checked_add(amount.checked_mul(micros)?);
    let months = match unit {
        "SECOND" => return by(SECOND),
        "MINUTE" => return by(60 * SECOND),
        "HOUR" => return by(3600 * SECOND),
        "DAY" => return by(DAY),
        "WEEK" => return by(7 * DAY),
        "MONTH" => amount,
        "QUARTER" => amount.checked_mul(3)?,
        _ => amount.checked_mul(12)?,
    };
    let Value::Date(date) = storage::typed(Value::Int(moment), Type::Date) else { return None };
    let month = (i64::from(date.year()) * 12 + i64::from(date.month0())).checked_add(months)?;
    let (year, month) = (i32::try_from(month.div_euclid(12)).ok()?, month.rem_euclid(12) as u32 + 1);
    let moved = (1..=date.day()).rev().find_map(|day| NaiveDate::from_ymd_opt(year, month, day))?;
    moment.checked_add((moved - date).num_days().checked_mul(DAY)?)
}
