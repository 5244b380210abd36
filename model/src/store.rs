//! What a column holds once it is given a value, in MySQL's strict mode.

use bigdecimal::{BigDecimal, RoundingMode, ToPrimitive};
use chrono::SubsecRound;

use crate::{Code, Collation, Column, ColumnKind, ColumnType, SqlError, Value, parse_datetime};

const TRUNCATED: Code = Code(1265);
const OUT_OF_RANGE: Code = Code(1264);
const BAD_DATE: Code = Code(1292);
const INCORRECT: Code = Code(1366);
const TOO_LONG: Code = Code(1406);

type Stored = Result<Value, Code>;

impl Column {
    /// Fails with the error that MySQL gives.
    pub fn store(&self, value: &Value) -> Result<Value, SqlError> {
        let stored = match value {
            Value::Null if self.nullable => Ok(Value::Null),
            Value::Null => Err(Code::NULL_IN_COLUMN),
            _ => convert(value, &self.declared),
        };
        stored.map_err(|code| {
            let not_null = if self.nullable { "" } else { " NOT NULL" };
            let (value, name, declared) = (value.to_string(), &self.name, &self.declared);
            SqlError::new(code, format!("{value:.60} does not fit the column {name} {declared}{not_null}"))
        })
    }
}

fn convert(value: &Value, declared: &ColumnType) -> Stored {
    let moment = || value.as_moment().or_else(|| parse_datetime(&value.plain())?.as_moment()).ok_or(BAD_DATE);
    match declared {
        ColumnType::Int { width, unsigned } => {
            let least = if *unsigned { 0 } else { -(1_i128 << (width.bits() - 1)) };
            let range = least..least + (1 << width.bits());
            whole(value)?.filter(|whole| range.contains(whole)).map(Value::whole).ok_or(OUT_OF_RANGE)
        }
        ColumnType::Decimal { precision, scale } => {
            let number = exact(value).map_err(|_| INCORRECT)?;
            let number = number.with_scale_round((*scale).into(), RoundingMode::HalfUp);
            (number.digits() <= (*precision).into()).then(|| Value::decimal(number)).ok_or(OUT_OF_RANGE)
        }
        ColumnType::Double => double(value).map(Value::Double),
        ColumnType::Char { length, .. } => {
            text(value, *length as usize).map(|text| Value::text(text.trim_end_matches(' ')))
        }
        ColumnType::Varchar { length, .. } => text(value, *length as usize).map(Value::text),
        ColumnType::Text(_) => text(value, usize::MAX).map(Value::text),
        ColumnType::Date => Ok(Value::Date(moment()?.round_subsecs(0).date())),
        ColumnType::DateTime(digits) => Ok(Value::DateTime(moment()?.round_subsecs((*digits).into()))),
        _ => convert_by_kind(value, declared),
    }
}

fn convert_by_kind(value: &Value, declared: &ColumnType) -> Stored {
    let bytes = |most: u32| Some(value.to_bytes().into_owned()).filter(|bytes| bytes.len() <= most as usize);
    match declared.kind() {
        ColumnKind::Native | ColumnKind::Carried => {
            Ok(Value::text(&*String::from_utf8_lossy(&value.to_bytes())))
        }
        ColumnKind::Float => {
            let number = double(value)?;
            let fits = number.abs() <= f32::MAX.into();
            fits.then(|| Value::Double((number as f32).into())).ok_or(OUT_OF_RANGE)
        }
        ColumnKind::Binary(length) => {
            let mut bytes = bytes(length).ok_or(TOO_LONG)?;
            bytes.resize(length as usize, 0);
            Ok(Value::binary(&bytes))
        }
        ColumnKind::VarBinary(length) => Ok(Value::binary(&bytes(length).ok_or(TOO_LONG)?)),
        ColumnKind::Blob => Ok(Value::binary(&value.to_bytes())),
        ColumnKind::Enum(collation) => member(value, declared, collation),
        ColumnKind::Bit(bits) => {
            let number = match value {
                Value::Text(_) => value.bytes_as_number(),
                // A negative number gives its 64 bits.
                Value::Int(int) => Some(*int as u64),
                Value::Double(number) => Some(*number as i64 as u64),
                _ => whole(value)?.and_then(|whole| whole.to_u64()),
            };
            let fits = |number: &u64| number.leading_zeros() >= u32::from(64 - bits);
            number.filter(fits).map(|number| Value::whole(number.into())).ok_or(TOO_LONG)
        }
    }
}

/// A string that is no member may still be the number of one.
fn member(value: &Value, declared: &ColumnType, collation: Collation) -> Stored {
    let number = match value {
        _ if value.ty().is_number() => value.as_double().map(|number| number as usize),
        _ => {
            let given = value.decoded().ok_or(TRUNCATED)?.plain();
            let given = given.trim_end_matches(' ');
            let is_named = |member: &str| member == given || collation.compare(member, given).is_eq();
            let named = declared.members().position(|member| is_named(&member));
            named.map(|position| position + 1).or_else(|| given.parse().ok())
        }
    };
    let member = number.and_then(|number| declared.members().nth(number.checked_sub(1)?));
    member.map(|member| Value::text(&*member)).ok_or(TRUNCATED)
}

/// Only spaces may be cut off.
fn text(value: &Value, length: usize) -> Result<String, Code> {
    let text = value.decoded().ok_or(INCORRECT)?.plain();
    let fits = text.trim_end_matches(' ').chars().count() <= length;
    fits.then(|| text.chars().take(length).collect()).ok_or(TOO_LONG)
}

fn number(value: &Value) -> Result<Value, Code> {
    match value {
        Value::Text(text) => {
            let text = text.trim_ascii();
            let starts_well =
                text.trim_start_matches(['+', '-', '.']).starts_with(|c: char| c.is_ascii_digit());
            Value::number(text).filter(|_| starts_well).ok_or(if starts_well { TRUNCATED } else { INCORRECT })
        }
        Value::Date(_) | Value::DateTime(_) => {
            Value::number(&value.plain().replace(['-', ':', ' '], "")).ok_or(INCORRECT)
        }
        number => Ok(number.clone()),
    }
}

fn exact(value: &Value) -> Result<BigDecimal, Code> {
    let number = number(value)?;
    number.as_decimal().or_else(|| number.as_double()?.to_string().parse().ok()).ok_or(INCORRECT)
}

/// `None` if no integer type could hold it.
fn whole(value: &Value) -> Result<Option<i128>, Code> {
    Ok(match value {
        Value::Int(int) => Some((*int).into()),
        Value::Double(number) => number.round_ties_even().to_i128(),
        _ => exact(value)?.with_scale_round(0, RoundingMode::HalfUp).to_i128(),
    })
}

fn double(value: &Value) -> Result<f64, Code> {
    number(value).map_err(|_| TRUNCATED)?.as_double().ok_or(TRUNCATED)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ExtendedType, IntWidth};

    /// The answers are those of MySQL 9.7.
    #[test]
    fn a_value_is_converted_or_refused_with_mysqls_code() {
        let tiny = ColumnType::Int { width: IntWidth::Tiny, unsigned: false };
        let short = ColumnType::Varchar { length: 3, collation: Collation::Default };
        let members = vec!["x".into(), "y".into()];
        let listed = ColumnType::from(ExtendedType::Enum { members, collation: Collation::Default });
        let (pair, bits) = (ExtendedType::Binary(2).into(), ExtendedType::Bit(3).into());
        for (declared, value, stored) in [
            (&tiny, Value::text(" 1.5 "), Ok("2")),
            (&tiny, Value::Double(2.5), Ok("2")),
            (&tiny, Value::Int(128), Err(1264)),
            (&tiny, Value::text("1x"), Err(1265)),
            (&tiny, Value::text(""), Err(1366)),
            (&tiny, Value::Null, Err(1048)),
            (&short, Value::text("ab    "), Ok("'ab '")),
            (&short, Value::Int(1234), Err(1406)),
            (&short, Value::binary(&[0xff]), Err(1366)),
            (&listed, Value::text("Y  "), Ok("'y'")),
            (&listed, Value::text("2"), Ok("'y'")),
            (&listed, Value::Int(0), Err(1265)),
            (&pair, Value::text("a"), Ok("'a\\0'")),
            (&pair, Value::text("a  "), Err(1406)),
            (&bits, Value::Int(8), Err(1406)),
            (&bits, Value::binary(&[5]), Ok("5")),
            (&ColumnType::Date, Value::text("2020-01-02 23:59:59.9"), Ok("'2020-01-03'")),
        ] {
            let column = Column { name: "c".into(), declared: declared.clone(), nullable: false };
            let outcome = column.store(&value).map(|value| value.to_string()).map_err(|error| error.code.0);
            assert_eq!(outcome, stored.map(String::from), "{value} as {declared}");
        }
    }
}
