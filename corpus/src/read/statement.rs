//! Decides what each statement of a file is, and refuses those that a case may not hold.

use shardiff_model::KeyKind;
use sqlparser::tokenizer::Token;

use super::setup::Tables;
use super::words::{Result, Words};
use crate::Problem;

/// What dumps and scripts say that has no bearing on the data.
const IGNORED: &[&str] = &[
    "LOCK TABLES",
    "LOCK TABLE",
    "UNLOCK",
    "BEGIN",
    "START TRANSACTION",
    "COMMIT",
    "ANALYZE TABLE",
    "CREATE DATABASE",
    "CREATE SCHEMA",
];
/// These would make the query, or the strings in the file, mean something else.
const SQL_MODES: &[&str] = &[
    "ANSI",
    "PIPES_AS_CONCAT",
    "NO_BACKSLASH_ESCAPES",
    "HIGH_NOT_PRECEDENCE",
    "PAD_CHAR_TO_FULL_LENGTH",
    "ORACLE",
];

pub(crate) enum Kind {
    Query,
    SetUp,
    /// It steers a server's optimiser, and is kept for outside targets.
    Setting,
}

pub(crate) fn is_query(text: &str) -> bool {
    let first = text.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
    text.starts_with('(')
        || ["SELECT", "WITH", "VALUES", "TABLE"].iter().any(|word| first.eq_ignore_ascii_case(word))
}

/// Whether a statement only sets one of the session's optimiser variables to a constant, so that
/// a case file can hold it and a target can safely be sent it.
pub fn is_plain_setting(text: &str) -> bool {
    let harmless = |c: char| c.is_ascii_alphanumeric() || " \t\n_=,'\".@".contains(c);
    let Some(mut words) = Words::new(text, 0).ok().filter(|_| text.chars().all(harmless)) else {
        return false;
    };
    let is_set = words.eat("SET");
    words.eat_any(&["SESSION", "@@SESSION"]);
    words.eat_token(&Token::Period);
    let name = words.name().unwrap_or_default().to_ascii_lowercase();
    let known = ["optimizer_", "join_", "in_predicate_", "eq_range_"]
        .iter()
        .any(|prefix| name.trim_start_matches("@@").starts_with(prefix));
    is_set
        && known
        && words.eat_token(&Token::Eq)
        && (words.literal().is_ok() || words.eat_any(&["ON", "OFF", "DEFAULT"]))
        && words.is_done()
}

pub(crate) fn apply(tables: &mut Tables, text: &str, base: usize) -> Result<Kind> {
    if is_query(text) {
        return Ok(Kind::Query);
    }
    let words = &mut Words::new(text, base)?;
    let versioned = text.starts_with("/*");
    match () {
        () if words.is_done() || words.eat_any(IGNORED) => Ok(()),
        () if words.eat_any(&["CREATE TABLE", "CREATE TEMPORARY TABLE"]) => tables.create(words),
        () if words.eat_any(&["INSERT", "REPLACE"]) => tables.insert(words),
        () if words.eat_any(&["DROP TABLE", "DROP TABLES", "DROP TEMPORARY TABLE"]) => tables.drop(words),
        () if words.eat("ALTER TABLE") => tables.alter(words),
        () if words.eat("CREATE INDEX") => tables.create_index(words, KeyKind::Index),
        () if words.eat("CREATE UNIQUE INDEX") => tables.create_index(words, KeyKind::Unique),
        () if is_plain_setting(text) => return Ok(Kind::Setting),
        () if words.eat("SET") => check_setting(tables, words, text),
        () if words.eat("USE") && !["MYSQL", "SYS", "INFORMATION_SCHEMA", "PERFORMANCE_SCHEMA"].contains(&&*words.name()?.to_uppercase()) => words.finish(),
        // A dump's views, triggers and routines. A query that uses a view finds no such table.
        () if versioned && (words.eat_any(&["DROP VIEW", "DROP DATABASE IF EXISTS", "DROP PROCEDURE", "DROP FUNCTION", "ALTER DATABASE"]) || defines_program(text)) => Ok(()),
        () => {
            let opening: Vec<&str> = text.split_whitespace().take(2).collect();
            let message = format!("a case holds only CREATE TABLE, INSERT and queries, not \"{:.40}\"; if this is prose, start its line with \"-- \"", opening.join(" "));
            words.fail_at(0, Problem::Forbidden(message))
        }
    }
    .map(|()| Kind::SetUp)
}

fn defines_program(text: &str) -> bool {
    text.contains("CREATE") && [" VIEW ", " TRIGGER ", " EVENT "].iter().any(|word| text.contains(word))
}

/// Other settings are never sent anywhere, so one that would matter is an error.
fn check_setting(tables: &mut Tables, words: &mut Words, text: &str) -> Result<()> {
    let upper = text.to_ascii_uppercase();
    let has = |wanted: &str| {
        upper.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').any(|word| word == wanted)
    };
    tables.keeps_zero |= has("NO_AUTO_VALUE_ON_ZERO");
    let message = if ["GLOBAL", "PERSIST", "PERSIST_ONLY", "PASSWORD"].iter().any(|word| has(word))
        && !has("GTID_PURGED")
        && !has("GTID_SLAVE_POS")
    {
        "a case may not change the server's settings".into()
    } else if let Some(mode) = SQL_MODES
        .iter()
        .chain(&["ANSI_QUOTES", "DIV_PRECISION_INCREMENT"])
        .find(|mode| has(mode))
        .filter(|_| !text.starts_with("/*!50003"))
    {
        format!("cases run under MySQL's default settings, and {mode} would change their meaning")
    } else {
        return Ok(());
    };
    words.fail_at(0, Problem::Forbidden(message))
}
