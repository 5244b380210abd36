//! Dates and times.

use chrono::{Datelike, Months, NaiveDate, NaiveDateTime, NaiveTime, SubsecRound, TimeDelta, Timelike};
use shardiff_model::sql::{CastType, DateUnit, Function};
use shardiff_model::{Type, Value, parse_datetime};

/// What is not a date becomes NULL.
pub(super) fn convert(value: &Value, to: CastType) -> Value {
    let moment = value.as_moment().or_else(|| parse_datetime(&value.plain())?.as_moment());
    moment.map_or(Value::Null, |moment| match to {
        CastType::DateTime(digits) => Value::DateTime(moment.round_subsecs(digits.into())),
        _ => Value::Date(moment.date()),
    })
}

/// A month later than the 31st is the last day of that month.
fn add_months(moment: NaiveDateTime, months: i64) -> Option<NaiveDateTime> {
    let distance = Months::new(months.unsigned_abs().try_into().ok()?);
    if months < 0 { moment.checked_sub_months(distance) } else { moment.checked_add_months(distance) }
}

pub(super) fn add(value: &Value, amount: i64, unit: DateUnit, subtract: bool, ty: Type) -> Value {
    let moved = || {
        let (moment, amount) = (value.as_moment()?, if subtract { amount.checked_neg()? } else { amount });
        let seconds =
            |each: i64| moment.checked_add_signed(TimeDelta::try_seconds(amount.checked_mul(each)?)?);
        match unit {
            DateUnit::Second => seconds(1),
            DateUnit::Minute => seconds(60),
            DateUnit::Hour => seconds(3600),
            DateUnit::Day => seconds(86_400),
            DateUnit::Week => seconds(7 * 86_400),
            DateUnit::Month => add_months(moment, amount),
            DateUnit::Quarter => add_months(moment, amount.checked_mul(3)?),
            DateUnit::Year => add_months(moment, amount.checked_mul(12)?),
        }
    };
    match moved().filter(|moment| (1..=9999).contains(&moment.year())) {
        Some(moment) if ty == Type::Date => Value::Date(moment.date()),
        moment => moment.map(Value::DateTime).into(),
    }
}

/// A string as HOUR, MINUTE and SECOND read it. Without a space it is a time, of which the leading
/// digits count from the seconds up: `'2024-02-29'` is 00:20:24.
fn clock(text: &str) -> Option<NaiveDateTime> {
    let text = text.trim();
    if text.contains(' ') {
        return parse_datetime(text)?.as_moment();
    }
    let time = NaiveTime::parse_from_str(text, "%H:%M:%S%.f").ok().or_else(|| {
        let digits: u32 = text.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()?;
        NaiveTime::from_hms_opt(digits / 10_000, digits / 100 % 100, digits % 100)
    });
    Some(NaiveDate::default().and_time(time?))
}

pub(super) fn call(function: Function, args: &[Value]) -> Value {
    let moment = match &args[0] {
        Value::Text(text) => clock(text),
        other => other.as_moment(),
    };
    let Some(moment) = moment else { return Value::Null };
    Value::Int(match function {
        Function::Year => moment.year().into(),
        Function::Quarter => moment.quarter().into(),
        Function::Month => moment.month().into(),
        Function::Day => moment.day().into(),
        Function::DayOfWeek => moment.weekday().number_from_sunday().into(),
        Function::DayOfYear => moment.ordinal().into(),
        Function::Weekday => moment.weekday().num_days_from_monday().into(),
        Function::Hour => moment.hour().into(),
        Function::Minute => moment.minute().into(),
        Function::Second => moment.second().into(),
        Function::DateDiff => {
            return args[1].as_moment().map(|other| (moment.date() - other.date()).num_days()).into();
        }
        _ => return moment.date().with_day(moment.num_days_in_month().into()).map(Value::Date).into(),
    })
}
