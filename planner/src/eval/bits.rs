//! Bits and bytes. An integer operand counts as its 64 bits, and the result is unsigned.

use bigdecimal::ToPrimitive;
use shardiff_model::Value;
use shardiff_model::sql::Function;

fn bits(value: &Value) -> u64 {
    match value {
        Value::Int(int) => *int as u64,
        other => other.as_decimal().and_then(|number| number.to_u64()).unwrap_or(0),
    }
}

pub(super) fn call(function: Function, args: &[Value]) -> Value {
    let (a, b) = (bits(&args[0]), args.get(1).map_or(0, bits));
    let distance = u32::try_from(b).unwrap_or(u32::MAX);
    let result = match function {
        Function::Binary => return Value::binary(&args[0].to_bytes()),
        Function::Unhex => return Value::from_hex(&args[0].plain()).into(),
        Function::Hex if args[0].ty().is_text() => return Value::text(args[0].to_hex()),
        Function::Hex => return Value::text(format!("{a:X}")),
        Function::BitAnd => a & b,
        Function::BitOr => a | b,
        Function::BitXor => a ^ b,
        Function::BitNot => !a,
        Function::ShiftLeft => a.unbounded_shl(distance),
        Function::ShiftRight => a.unbounded_shr(distance),
        _ => a.count_ones().into(),
    };
    Value::whole(result.into())
}
