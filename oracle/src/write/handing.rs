//! What a column is handed when it is given the value of an expression.

use shardiff_model::{Column, Schema, Subtype, Type, Value};

use crate::lower::{Shape, Variety};

/// It fails, saying what is not known, where MySQL goes by more than the value and its shape.
pub(crate) fn hand_over(
    value: &Value,
    shape: Shape,
    column: &Column,
    schema: &Schema,
) -> Result<Value, &'static str> {
    let Some(wanted) = column.declared.ty().filter(|_| !value.is_null()) else { return Ok(value.clone()) };
    let is_enum = matches!(column.declared.subtype(), Some(Subtype::Enum { .. }));
    let is_string = wanted.is_text() && !is_enum;
    Ok(match shape.variety {
        Variety::OfEnum | Variety::OfHex if wanted.is_number() => {
            return Err("an ENUM or a hexadecimal literal that is passed on, as a number");
        }
        Variety::Hex if wanted.is_number() => Value::whole(
            value.bytes_as_number().ok_or("a hexadecimal literal of over 64 bits, as a number")?.into(),
        ),
        Variety::Enum(table, position) if wanted.is_number() => {
            let place = match schema.tables[table].columns[position].declared.subtype() {
                Some(Subtype::Enum { members, .. }) => {
                    members.iter().position(|member| *member == value.plain())
                }
                _ => None,
            };
            place.map(|place| place as i64 + 1).into()
        }
        Variety::Bit(bytes) if is_string => {
            let number: u64 = value.plain().parse().unwrap_or_default();
            Value::binary(&number.to_be_bytes()[8 - usize::from(bytes)..])
        }
        // MySQL drops digits until a double fits.
        _ if is_string && (shape.ty == Type::Double || shape.ragged) => {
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
