//! Reads sqllogictest files, as the engine `mysql`.

use std::path::Path;

use bigdecimal::RoundingMode;
use md5::{Digest, Md5};
use shardiff_model::sql::ParseError;
use shardiff_model::{Case, DEFAULT_SHARDS, Database, Outcome, Row, Sharding, Value};
use sqllogictest::{
    ColumnType, Condition, Control, DefaultColumnType, QueryExpect, Record, SortMode, StatementExpect,
};

use crate::Problem;
use crate::error::Located;
use crate::read::statement::Script;
use crate::read::{Entry, check_query, statement};

const ENGINE: &str = "mysql";

/// The result that a sqllogictest file gives for a query.
#[derive(Clone, Debug)]
pub struct Recording(Recorded);

#[derive(Clone, Debug)]
enum Recorded {
    AnyError,
    AnyRows,
    /// A letter for each column's type, and the lines below `----`.
    Lines {
        types: Vec<char>,
        sort: SortMode,
        lines: Vec<String>,
    },
}

pub(crate) fn is_slt(file: &Path) -> bool {
    file.extension().is_some_and(|extension| {
        extension.eq_ignore_ascii_case("slt") || extension.eq_ignore_ascii_case("test")
    })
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

/// Keeps the letter as it is written, where the crate's own type would forget an unknown one.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Letter(char);

impl ColumnType for Letter {
    fn from_char(letter: char) -> Option<Self> {
        DefaultColumnType::from_char(letter).map(|_| Self(letter))
    }

    fn to_char(&self) -> char {
        self.0
    }
}

pub(crate) fn read(text: &str) -> Result<Vec<Entry>, Located> {
    // SQLite's own files put comments after conditions, which the crate does not take.
    let is_condition = |line: &&str| line.starts_with("onlyif ") || line.starts_with("skipif ");
    let script: Vec<&str> = text
        .lines()
        .map(|line| Some(line).filter(is_condition).and_then(|line| line.split('#').next()).unwrap_or(line))
        .collect();
    let line_starts: Vec<usize> =
        [0].into_iter().chain(text.match_indices('\n').map(|(end, _)| end + 1)).collect();
    let at = |line: u32| line_starts.get((line as usize).saturating_sub(1)).copied().unwrap_or(text.len());
    let records = sqllogictest::parse::<Letter>(&script.join("\n"))
        .map_err(|error| Problem::Syntax(error.kind().to_string()).at(at(error.location().line())))?;

    let (mut script, mut entries) = (Script::default(), Vec::new());
    let (mut skipped, mut default_sort) = (false, SortMode::NoSort);
    for record in records {
        let (line, sql, recorded) = match record {
            Record::Condition(condition) => {
                skipped |= match condition {
                    Condition::OnlyIf { label } => label != ENGINE,
                    Condition::SkipIf { label } => label == ENGINE,
                };
                continue;
            }
            Record::Comment(_) | Record::Newline => continue,
            _ if std::mem::take(&mut skipped) => continue,
            Record::Halt { .. } => break,
            Record::Control(Control::SortMode(sort)) => {
                default_sort = sort;
                continue;
            }
            Record::Statement { loc, sql, expected: StatementExpect::Error(_), .. }
            | Record::Query { loc, sql, expected: QueryExpect::Error(_), .. } => {
                (loc.line(), sql, Recorded::AnyError)
            }
            Record::Statement { loc, sql, .. } => (loc.line(), sql, Recorded::AnyRows),
            Record::Query {
                loc,
                sql,
                expected: QueryExpect::Results { types, sort_mode, results, .. },
                ..
            } => (
                loc.line(),
                sql,
                Recorded::Lines {
                    types: types.iter().map(|letter| letter.0).collect(),
                    sort: sort_mode.unwrap_or(default_sort),
                    lines: results,
                },
            ),
            Record::System { loc, .. } | Record::Include { loc, .. } | Record::Let { loc, .. } => {
                return Err(
                    Problem::Forbidden("a case may not use system, include or let".into()).at(at(loc.line()))
                );
            }
            Record::Control(Control::Substitution(true)) => {
                let offset = text.find("control substitution").unwrap_or(0);
                return Err(Problem::Forbidden("a case may not use substitution".into()).at(offset));
            }
            // What is left paces a runner, or says how it prints a result.
            _ => continue,
        };
        let (sql, start) = (sql.trim().trim_end_matches(';'), at(line + 1));
        if !statement::is_query(sql) {
            // A statement that is meant to fail changes nothing.
            if !matches!(recorded, Recorded::AnyError) {
                script.apply(sql, start)?;
            }
            continue;
        }
        let query = script.query(sql, start)?;
        let dataset = script.tables.dataset.clone();
        let sharding = Sharding { shards: DEFAULT_SHARDS, tables: vec![None; dataset.schema.tables.len()] };
        let mut case = Case::new(Database { dataset, sharding }, query);
        case.notes.settings.clone_from(&script.session.kept);
        // These files are written for many engines, so foreign syntax is a verdict and not an error.
        if !matches!(case.query.tree(), Err(ParseError::Syntax { .. })) {
            check_query(&case, start)?;
        }
        entries.push(Entry {
            case,
            line: line as usize + 1,
            column: 1,
            recording: Some(Recording(recorded)),
        });
    }
    if entries.is_empty() { Err(Problem::NoQuery.at(text.len())) } else { Ok(entries) }
}
