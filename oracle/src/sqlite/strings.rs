//! MySQL's string functions, for SQLite.

use shardiff_model::{Code, Collation, SqlError, Value};

use super::repertoire;
use super::state::{Function, State, int};

const MAX_LENGTH: i64 = 1 << 20;

pub(super) const FUNCTIONS: &[(&str, Function)] = &[
    ("sd_char_length", |args, _| Ok(Value::Int(chars(&args[0]).len() as i64))),
    ("sd_first_byte", |args, _| Ok(Value::Int(args[0].to_bytes().first().copied().unwrap_or(0).into()))),
    ("sd_compare", |args, state| {
        check(collation(&args[2]), &args[0], &args[1], state);
        Ok(Value::Int(args[0].compare(&args[1], collation(&args[2])) as i64))
    }),
    ("sd_key", |args, state| {
        check(collation(&args[1]), &args[0], &Value::text(""), state);
        Ok(Value::text(format!("{:?};", args[0].key(collation(&args[1])))))
    }),
    ("sd_upper", |args, state| Ok(recase(&args[0], |c| single(c.to_uppercase(), c), state))),
    ("sd_lower", |args, state| Ok(recase(&args[0], |c| single(c.to_lowercase(), c), state))),
    ("sd_fold", |args, state| {
        let text = args[0].plain();
        if !text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
            state.cannot_vouch_for("a search in text that is not ASCII");
        }
        Ok(Value::text(text.to_ascii_lowercase()))
    }),
    ("sd_reverse", |args, _| Ok(text(chars(&args[0]).into_iter().rev()))),
    ("sd_substring", |args, _| {
        let (all, from) = (chars(&args[0]), int(&args[1]));
        let first = if from < 0 { from.saturating_add(all.len() as i64 + 1) } else { from };
        let wanted = first..first.saturating_add(args.get(2).map_or(i64::MAX, int));
        Ok(text(
            (1..).zip(all).filter(|(position, _)| first > 0 && wanted.contains(position)).map(|(_, c)| c),
        ))
    }),
    ("sd_right", |args, _| {
        let all = chars(&args[0]);
        Ok(text(all[all.len() - int(&args[1]).clamp(0, all.len() as i64) as usize..].iter().copied()))
    }),
    ("sd_repeat", |args, _| {
        let (once, times) = (args[0].plain(), int(&args[1]).max(0));
        check_length(times.saturating_mul(once.len() as i64))
            .map(|()| Value::text(once.repeat(times as usize)))
    }),
    // SQLite's own stops at a zero byte, and with nothing to search for does not look at the replacement.
    ("sd_replace", |args, _| {
        let [text, old, new] = [0, 1, 2].map(|position| args[position].plain());
        if old.is_empty() {
            return Ok(args[0].clone());
        }
        check_length((text.matches(&old).count() * new.len()) as i64)?;
        Ok(Value::text(text.replace(&old, &new)))
    }),
    ("sd_lpad", |args, _| pad(args, true)),
    ("sd_rpad", |args, _| pad(args, false)),
    ("sd_like", |args, state| {
        check(collation(&args[3]), &args[0], &args[1], state);
        Ok(like(&chars(&args[0]), &chars(&args[1]), int(&args[2]), collation(&args[3])).into())
    }),
];

fn check(collation: Collation, a: &Value, b: &Value, state: &mut State) {
    if let (Value::Text(a), Value::Text(b)) = (a, b)
        && !repertoire::covers(collation, a, b)
    {
        state.cannot_vouch_for(repertoire::BEYOND);
    }
}

fn recase(value: &Value, change: fn(char) -> char, state: &mut State) -> Value {
    let all = chars(value);
    if !all.iter().all(|&c| repertoire::has_plain_case(c)) {
        state.cannot_vouch_for("the upper and lower case of these letters");
    }
    text(all.into_iter().map(change))
}

fn chars(value: &Value) -> Vec<char> {
    value.plain().chars().collect()
}

fn text(chars: impl Iterator<Item = char>) -> Value {
    Value::text(chars.collect::<String>())
}

fn collation(name: &Value) -> Collation {
    let name = name.plain();
    Collation::ALL.into_iter().find(|collation| collation.name() == name).unwrap_or_default()
}

/// A character whose other case is several characters stays as it is.
fn single(mut changed: impl ExactSizeIterator<Item = char>, original: char) -> char {
    if changed.len() == 1 { changed.next().unwrap_or(original) } else { original }
}

fn check_length(length: i64) -> Result<(), SqlError> {
    if length > MAX_LENGTH { Err(SqlError::new(Code::NOT_SUPPORTED, "a very long string")) } else { Ok(()) }
}

fn pad(args: &[Value], on_left: bool) -> Result<Value, SqlError> {
    let (mut all, filler) = (chars(&args[0]), chars(&args[2]));
    let Ok(length) = usize::try_from(int(&args[1])) else { return Ok(Value::Null) };
    check_length(length as i64)?;
    all.truncate(length);
    let (at, missing) = (if on_left { 0 } else { all.len() }, length - all.len());
    all.splice(at..at, filler.into_iter().cycle().take(missing));
    Ok(text(all.into_iter()))
}

/// `matched[n]` says whether the pattern so far can account for the first `n` characters.
fn like(text: &[char], pattern: &[char], escape: i64, collation: Collation) -> bool {
    let mut matched = vec![false; text.len() + 1];
    matched[0] = true;
    let mut pattern = pattern.iter().copied();
    while let Some(symbol) = pattern.next() {
        let literal = if symbol as i64 == escape {
            Some(pattern.next().unwrap_or(symbol))
        } else {
            Some(symbol).filter(|symbol| !"%_".contains(*symbol))
        };
        if literal.is_none() && symbol == '%' {
            (1..matched.len()).for_each(|length| matched[length] |= matched[length - 1]);
            continue;
        }
        for length in (1..matched.len()).rev() {
            let fits =
                |wanted: char| collation.compare(&wanted.to_string(), &text[length - 1].to_string()).is_eq();
            matched[length] = matched[length - 1] && literal.is_none_or(fits);
        }
        matched[0] = false;
    }
    matched[text.len()]
}
