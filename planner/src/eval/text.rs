//! Strings. Positions and lengths count characters.

use itertools::Itertools;
use shardiff_model::sql::Function;
use shardiff_model::{Collation, Failure, Value};

use super::number::to_int;
use crate::Result;

/// The longest string that a function may build.
const MAX_LENGTH: usize = 1 << 20;

pub(super) fn of(value: &Value) -> &str {
    if let Value::Text(text) = value { text } else { "" }
}

fn same(a: char, b: char, collation: Collation) -> bool {
    match collation {
        _ if a == b => true,
        Collation::Binary | Collation::Exact => false,
        _ if a.is_ascii() && b.is_ascii() => a.eq_ignore_ascii_case(&b),
        _ => collation.compare(a.encode_utf8(&mut [0; 4]), b.encode_utf8(&mut [0; 4])).is_eq(),
    }
}

/// LIKE matches one character at a time, so trailing spaces always count.
pub(super) fn like(text: &str, pattern: &str, escape: char, collation: Collation) -> bool {
    let (mut text, mut pattern) = (text.chars(), pattern.chars());
    // Where to try again from if the rest does not match: just after the last `%`.
    let mut retry = None;
    loop {
        let matched = match pattern.next() {
            None if text.as_str().is_empty() => return true,
            None => false,
            Some(c) if c == escape => {
                let wanted = pattern.next().unwrap_or(escape);
                text.next().is_some_and(|c| same(c, wanted, collation))
            }
            Some('%') => {
                retry = Some((text.clone(), pattern.clone()));
                true
            }
            Some(wanted) => text.next().is_some_and(|c| wanted == '_' || same(c, wanted, collation)),
        };
        if !matched {
            let Some((rest, after)) = &mut retry else { return false };
            if rest.next().is_none() {
                return false;
            }
            (text, pattern) = (rest.clone(), after.clone());
        }
    }
}

pub(super) fn concat_ws(args: &[Value]) -> Result<Value> {
    if args[0].is_null() {
        return Ok(Value::Null);
    }
    let (separator, parts) = (of(&args[0]), || args[1..].iter().filter(|arg| !arg.is_null()).map(of));
    check_joined(parts().map(|part| part.len() + separator.len()).sum())?;
    Ok(Value::text(parts().join(separator)))
}

/// Nested derived tables can double a string at each level. MySQL stops at `max_allowed_packet` too.
fn check_joined(bytes: usize) -> Result<()> {
    const MAX_BYTES: usize = 32 << 20;
    if bytes > MAX_BYTES {
        Err(Failure::unsupported(format!("a string of more than {MAX_BYTES} bytes")))
    } else {
        Ok(())
    }
}

/// MySQL changes case one character to one character.
fn recase<I: Iterator<Item = char>>(text: &str, change: impl Fn(char) -> I) -> String {
    text.chars().map(|c| change(c).exactly_one().unwrap_or(c)).collect()
}

fn bounded(length: usize) -> Result<usize> {
    if length > MAX_LENGTH {
        Err(Failure::unsupported(format!("a string of more than {MAX_LENGTH} characters")))
    } else {
        Ok(length)
    }
}

pub(super) fn call(function: Function, args: &[Value], collation: Collation) -> Result<Value> {
    use Function::*;
    let text = of(&args[0]);
    let length = || text.chars().count();
    let count = |position: usize| usize::try_from(to_int(&args[position])).unwrap_or(0);
    Ok(Value::text(match function {
        Length => return Ok(Value::Int(args[0].to_bytes().len() as i64)),
        CharLength => return Ok(Value::Int(length() as i64)),
        Ascii => return Ok(Value::Int(args[0].to_bytes().first().copied().map_or(0, i64::from))),
        StrCmp => return Ok(Value::Int(collation.compare(text, of(&args[1])) as i64)),
        Instr => {
            let (text, needle): (Vec<char>, Vec<char>) =
                (text.chars().collect(), of(&args[1]).chars().collect());
            let at = |start: &usize| {
                text.get(*start..start + needle.len())
                    .is_some_and(|part| part.iter().zip(&needle).all(|(&a, &b)| same(a, b, collation)))
            };
            return Ok(Value::Int((0..=text.len()).find(at).map_or(0, |start| start as i64 + 1)));
        }
        Concat => check_joined(args.iter().map(|arg| of(arg).len()).sum())
            .map(|()| args.iter().map(of).collect())?,
        Upper => recase(text, char::to_uppercase),
        Lower => recase(text, char::to_lowercase),
        Substring => {
            let start = match to_int(&args[1]) {
                position @ 1.. => position as usize - 1,
                position => length().checked_sub(position.unsigned_abs() as usize).unwrap_or(usize::MAX),
            };
            text.chars().skip(start).take(if args.len() > 2 { count(2) } else { usize::MAX }).collect()
        }
        Left => text.chars().take(count(1)).collect(),
        Right => text.chars().skip(length().saturating_sub(count(1))).collect(),
        Trim => text.trim_matches(' ').into(),
        LTrim => text.trim_start_matches(' ').into(),
        RTrim => text.trim_end_matches(' ').into(),
        LPad | RPad if to_int(&args[1]) < 0 => return Ok(Value::Null),

        LPad | RPad => {
            let padding = of(&args[2]).chars().cycle().take(bounded(count(1))?.saturating_sub(length()));
            let kept = text.chars().take(count(1));
            if function == LPad { padding.chain(kept).collect() } else { kept.chain(padding).collect() }
        }
        Repeat => bounded(text.len().saturating_mul(count(1))).map(|_| text.repeat(count(1)))?,
        Replace if of(&args[1]).is_empty() => text.into(),
        Replace => bounded(text.len().saturating_mul(of(&args[2]).len().min(text.len())))
            .map(|_| text.replace(of(&args[1]), of(&args[2])))?,
        Reverse => text.chars().rev().collect::<String>(),
        other => return Err(Failure::unsupported(format!("the function {}", other.name()))),
    }))
}
