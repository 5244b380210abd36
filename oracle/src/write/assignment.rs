//! What a column is handed when it is given the value of an expression.

use shardiff_model::{Column, ColumnKind, Schema, Type, Value};

use crate::lower::{ExprType, TypeDetail};

/// It fails, saying what is not known, where MySQL goes by more than the value and its type.
pub(crate) fn coerce_for_assignment(
    value: &Value,
    shape: ExprType,
    column: &Column,
    schema: &Schema,
) -> Result<Value, &'static str> {
    let Some(wanted) = column.declared.ty().filter(|_| !value.is_null()) else { return Ok(value.clone()) };
    let is_enum = matches!(column.declared.kind(), ColumnKind::Enum(_));
    let is_string = wanted.is_text() && !is_enum;
    Ok(match shape.detail {
        TypeDetail::OfEnum | TypeDetail::OfHex if wanted.is_number() => {
            return Err("an ENUM or a hexadecimal literal that is passed on, as a number");
        }
        TypeDetail::Hex if wanted.is_number() => Value::whole(
            value.bytes_as_number().ok_or("a hexadecimal literal of over 64 bits, as a number")?.into(),
        ),
        TypeDetail::Enum(table, position) if wanted.is_number() => {
            let (mut members, given) =
                (schema.tables[table].columns[position].declared.members(), value.plain());
            let place = members.position(|member| member == given);
            place.map(|place| place as i64 + 1).into()
        }
        TypeDetail::Bit(bytes) if is_string => {
            let number: u64 = value.plain().parse().unwrap_or_default();
            Value::binary(&number.to_be_bytes()[8 - usize::from(bytes)..])
        }
        // MySQL drops digits until a double fits.
        _ if is_string && (shape.ty == Type::Double || shape.scale_unknown) => {
            return Err("how many digits of this value a string is given");
        }
        _ if wanted.is_temporal() && !shape.ty.is_temporal() && column.store(value).is_err() => {
            if value.plain().starts_with(|first: char| first.is_ascii_digit()) {
                return Err("a value that is not plainly a date");
            }
            value.clone()
        }
        _ => value.clone(),
    })
}
