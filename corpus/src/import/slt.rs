//! Reads sqllogictest files, as the engine `mysql`.

use std::path::Path;

use shardiff_model::sql::ParseError;
use sqllogictest::{
    ColumnType, Condition, Control, DefaultColumnType, QueryExpect, Record, SortMode, StatementExpect,
};

use super::script::{Script, Writes, is_query};
use crate::Problem;
use crate::entry::{Entry, check_statement};
use crate::error::Result;
use crate::recording::{Recorded, Recording};

const ENGINE: &str = "mysql";

pub(crate) fn is_slt(file: &Path) -> bool {
    file.extension().is_some_and(|extension| {
        extension.eq_ignore_ascii_case("slt") || extension.eq_ignore_ascii_case("test")
    })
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

pub(crate) fn read(text: &str) -> Result<Vec<Entry>> {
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
        // A statement that is meant to fail changes nothing.
        if Script::passes_over(sql) || (!is_query(sql) && matches!(recorded, Recorded::AnyError)) {
            continue;
        }
        let Some(asked) = script.take(sql, start, Writes::SetUp)? else { continue };
        let case = script.case(asked.statement, start)?;
        // These files are written for many engines, so foreign syntax is a verdict and not an error.
        if !matches!(case.query.tree(), Err(ParseError::Syntax { .. })) {
            check_statement(&case.query, None, start)?;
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
