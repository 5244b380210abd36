//! Values as the two protocols carry them.

use mysql::Column;
use mysql::consts::ColumnType;
use shardiff_model::{Value, parse_datetime};

const BINARY_CHARSET: u16 = 63;

pub(super) fn encode(value: &Value) -> mysql::Value {
    match value {
        Value::Null => mysql::Value::NULL,
        Value::Int(int) => mysql::Value::Int(*int),
        other => mysql::Value::Bytes(other.to_bytes().into()),
    }
}

pub(super) fn decode(cell: mysql::Value, column: &Column) -> Value {
    use mysql::Value::*;
    match cell {
        NULL => Value::Null,
        Bytes(bytes) => from_bytes(&bytes, column),
        Int(int) => Value::Int(int),
        UInt(int) => Value::whole(int.into()),
        Float(float) => Value::Double(float.into()).shown_as_float(),
        Double(double) => Value::Double(double),
        Date(year, month, day, ..) if column.column_type() == ColumnType::MYSQL_TYPE_DATE => {
            from_bytes(format!("{year:04}-{month:02}-{day:02}").as_bytes(), column)
        }
        Date(year, month, day, hour, minute, second, micros) => {
            let text = format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{micros:06}");
            from_bytes(text.as_bytes(), column)
        }
        Time(is_negative, days, hours, minute, second, micros) => {
            let (sign, hours) = (if is_negative { "-" } else { "" }, days * 24 + u32::from(hours));
            let digits = usize::from(column.decimals().min(6));
            let fraction =
                if digits == 0 { String::new() } else { format!(".{:.digits$}", format!("{micros:06}")) };
            Value::text(format!("{sign}{hours:02}:{minute:02}:{second:02}{fraction}"))
        }
    }
}

/// The text protocol sends every value so.
fn from_bytes(bytes: &[u8], column: &Column) -> Value {
    use ColumnType::*;
    let text = String::from_utf8_lossy(bytes);
    let typed = match column.column_type() {
        MYSQL_TYPE_FLOAT | MYSQL_TYPE_DOUBLE => text.parse().ok().map(Value::Double),
        MYSQL_TYPE_DATE | MYSQL_TYPE_NEWDATE | MYSQL_TYPE_DATETIME | MYSQL_TYPE_TIMESTAMP => {
            parse_datetime(&text)
        }
        // Some expressions are called a BIT, and sent as digits.
        MYSQL_TYPE_BIT
            if bytes.len() != column.column_length().div_ceil(8) as usize && text.parse::<u64>().is_ok() =>
        {
            Value::number(&text)
        }
        MYSQL_TYPE_BIT => Value::binary(bytes).bytes_as_number().map(|number| Value::whole(number.into())),
        ty if ty.is_numeric_type() || ty == MYSQL_TYPE_YEAR => Value::number(&text),
        MYSQL_TYPE_JSON => None,
        _ => (column.character_set() == BINARY_CHARSET).then(|| Value::binary(bytes)),
    };
    typed.unwrap_or_else(|| Value::text(&*text))
}
