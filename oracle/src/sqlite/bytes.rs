//! MySQL's bits, bytes and ENUMs, for SQLite.

use bigdecimal::ToPrimitive;
use shardiff_model::Value;

use super::state::{Function, int};

const ALL_BITS: i128 = u64::MAX as i128;

pub(super) const FUNCTIONS: &[(&str, Function)] = &[
    ("sd_bytes", |args, _| Ok(Value::binary(&args[0].to_bytes()))),
    // The second argument says that MySQL converts unasked, and then fails on what is not UTF-8.
    ("sd_decode", |args, state| {
        let text = args[0].decoded();
        state.noticed.warned |= text.is_none();
        if text.is_none() && int(&args[1]) == 1 {
            state.cannot_vouch_for("bytes that are not UTF-8, as text");
        }
        Ok(text.into())
    }),
    ("sd_hex", |args, _| {
        Ok(Value::text(if args[0].ty().is_text() {
            args[0].to_hex()
        } else {
            format!("{:X}", unsigned(&args[0]))
        }))
    }),
    ("sd_unhex", |args, state| {
        let bytes = Value::from_hex(&args[0].plain());
        state.noticed.warned |= bytes.is_none();
        Ok(bytes.into())
    }),
    ("sd_bit_bytes", |args, _| {
        Ok(Value::binary(&unsigned(&args[0]).to_be_bytes()[16 - int(&args[1]) as usize..]))
    }),
    ("sd_bits", |args, _| {
        let (a, b) = (unsigned(&args[1]), unsigned(&args[2]));
        Ok(Value::whole(match &*args[0].plain() {
            "&" => a & b,
            "|" => a | b,
            "^" => a ^ b,
            "~" => ALL_BITS - a,
            "<<" | ">>" if b > 63 => 0,
            "<<" => (a << b) & ALL_BITS,
            ">>" => a >> b,
            _ => a.count_ones().into(),
        }))
    }),
    ("sd_member", |args, state| {
        let column = (int(&args[1]) as usize, int(&args[2]) as usize);
        let members = state.members.get(&column);
        let place = members.and_then(|members| members.iter().position(|member| *member == args[0].plain()));
        Ok(place.map(|place| place as i64 + 1).into())
    }),
];

/// A negative number wraps around.
fn unsigned(value: &Value) -> i128 {
    value.as_decimal().and_then(|number| number.to_i128()).unwrap_or(0).rem_euclid(ALL_BITS + 1)
}
