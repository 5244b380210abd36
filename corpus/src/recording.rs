//! The results that sqllogictest files record.

use bigdecimal::RoundingMode;
use md5::{Digest, Md5};
use shardiff_model::{Outcome, Row, Value};
use sqllogictest::SortMode;

/// The result that a sqllogictest file gives for a query.
#[derive(Clone, Debug)]
pub struct Recording(pub(crate) Recorded);

#[derive(Clone, Debug)]
pub(crate) enum Recorded {
    AnyError,
    AnyRows,
    /// A letter for each column's type, and the lines below `----`.
    Lines {
        types: Vec<char>,
        sort: SortMode,
        lines: Vec<String>,
    },
}

/// As the suite's own runner prints a value.
fn show(value: &Value, ty: char) -> String {
    let number = || Value::number(&value.plain()).and_then(|number| number.as_decimal());
    match (value, ty) {
        (Value::Null, _) => "NULL".into(),
        (_, 'I') => number().unwrap_or_default().with_scale_round(0, RoundingMode::Down).to_plain_string(),
        (_, 'R') => {
            format!("{:.3}", value.as_double().or_else(|| value.plain().parse().ok()).unwrap_or_default())
        }
        _ if value.plain().is_empty() => "(empty)".into(),
        _ => value.plain(),
    }
}

impl Recording {
    pub fn expects_error(&self) -> bool {
        matches!(self.0, Recorded::AnyError)
    }

    /// Whether this is the recorded result. `ordered` says that the query fixes the order of its
    /// rows; if it does not, a hash of them in some other order proves nothing, and gives `None`.
    pub fn matches(&self, outcome: &Outcome, ordered: bool) -> Option<bool> {
        let (Recorded::Lines { types, sort, lines }, Ok(rows)) = (&self.0, outcome) else {
            return Some(outcome.is_err() == self.expects_error());
        };
        let show_row = |row: &Row| {
            row.iter()
                .enumerate()
                .map(|(column, value)| show(value, types.get(column).copied().unwrap_or('T')))
                .collect()
        };
        let mut rows: Vec<Vec<String>> = rows.iter().map(show_row).collect();
        if *sort == SortMode::ValueSort {
            rows = rows.into_iter().flatten().map(|value| vec![value]).collect();
        }
        if *sort != SortMode::NoSort {
            rows.sort();
        }
        let unordered = *sort == SortMode::NoSort && !ordered;
        if let [line] = &lines[..]
            && let Some((count, hash)) = line.split_once(" values hashing to ")
        {
            let digest = rows
                .iter()
                .flatten()
                .fold(Md5::new(), |digest, value| digest.chain_update(value).chain_update("\n"))
                .finalize();
            let (same_count, same_hash) = (
                count.trim().parse() == Ok(rows.iter().flatten().count()),
                format!("{digest:x}") == hash.trim(),
            );
            return (same_hash || !same_count || !unordered).then_some(same_count && same_hash);
        }
        // Some files give a value on each line, and others a row.
        let per_row = if lines.len() == rows.len() { 1 } else { rows.first().map_or(1, Vec::len) };
        let tidy = |parts: &[String]| {
            parts.iter().flat_map(|part| part.split_whitespace()).collect::<Vec<_>>().join(" ")
        };
        let (mut expected, mut actual): (Vec<_>, Vec<_>) =
            (lines.chunks(per_row).map(tidy).collect(), rows.iter().map(|row| tidy(row)).collect());
        if unordered {
            expected.sort();
            actual.sort();
        }
        Some(expected == actual)
    }
}

impl std::fmt::Display for Recording {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.0 {
            Recorded::AnyError => f.write_str("an error"),
            Recorded::AnyRows => f.write_str("no error"),
            Recorded::Lines { lines, .. } => write!(f, "[{}]", lines.join(", ")),
        }
    }
}
