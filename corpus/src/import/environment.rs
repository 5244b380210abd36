//! SET, and what each variable means for the statements after it.
//!
//! A dump changes settings and puts them back around parts that a case has no use for. So a value
//! that a case cannot run under is refused only when a statement comes that it would bear on, and
//! the error points at the SET.

use std::collections::HashMap;

use chrono::{DateTime, NaiveDateTime, TimeDelta};
use shardiff_model::sql::{BinaryOp, Body, Child, Expr, Item, Query};
use shardiff_model::{Collation, Column, Statement, Value, parse_datetime};
use shardiff_oracle::Evaluator;
use sqlparser::tokenizer::Token;

use super::{respell, variables};
use crate::Problem;
use crate::error::Result;
use crate::format::setting::is_plain_setting;
use crate::format::words::{Clock, Words};

/// What MySQL would keep for the connection that runs the file: its variables and its clock.
#[derive(Default)]
pub(crate) struct Environment {
    /// The values that differ from MySQL's own, in lower case, each with the offset of its SET.
    system: HashMap<String, (String, usize)>,
    /// `None` where a case cannot work the value out.
    user: HashMap<String, Option<String>>,
    /// The same user variables, where they were set to a literal.
    pub(super) constants: HashMap<String, Value>,
    pub(super) evaluator: Evaluator,
    /// The file says `@format 1`.
    pub(crate) is_first_format: bool,
    /// The settings of the optimiser, for an outside target.
    pub(crate) kept: Vec<String>,
    /// The file is in Windows-1252, which MySQL calls latin1.
    pub(crate) is_latin1: bool,
}

enum Variable {
    User(String),
    Session(String),
    Global(String),
}

fn variable(words: &mut Words) -> Result<Variable> {
    let mut global = words.eat_any(&["GLOBAL", "PERSIST", "PERSIST_ONLY"]);
    if words.peek(1) == &Token::Period {
        global |= !words.eat_any(&["@@SESSION", "@@LOCAL"])
            && words.eat_any(&["@@GLOBAL", "@@PERSIST", "@@PERSIST_ONLY"]);
        words.eat_token(&Token::Period);
    }
    words.eat_any(&["SESSION", "LOCAL"]);
    let name = words.name()?.to_lowercase();
    Ok(match name.strip_prefix('@') {
        Some(user) if !user.starts_with('@') => Variable::User(user.into()),
        _ if global => Variable::Global(name),
        _ => Variable::Session(name.trim_start_matches('@').into()),
    })
}

impl Environment {
    /// `words` stand after the SET of `text`, which is at offset `base`.
    pub(super) fn set(&mut self, words: &mut Words, text: &str, base: usize) -> Result<()> {
        if is_plain_setting(text) {
            self.kept.push(text.into());
            return Ok(());
        }
        if words.eat_any(&["TRANSACTION", "SESSION TRANSACTION"]) {
            return Ok(());
        }
        loop {
            self.assignment(words, base)?;
            if !words.eat_token(&Token::Comma) {
                return words.finish();
            }
        }
    }

    fn assignment(&mut self, words: &mut Words, base: usize) -> Result<()> {
        let start = words.position;
        let refuse = |words: &Words, message: String| words.fail_at(start, Problem::Forbidden(message));
        if words.eat_any(&["NAMES", "CHARACTER SET", "CHARSET"]) {
            let charset = words.name()?.to_lowercase().replace("default", "utf8mb4");
            let collation = if words.eat("COLLATE") {
                words.name()?.to_lowercase()
            } else {
                variables::usual_collation(&charset)
            };
            self.store("character_set_client", charset, base);
            self.store("collation_connection", collation, base);
            return Ok(());
        }
        let name = match variable(words)? {
            // A dump records which transactions it holds.
            Variable::Global(name) if name.starts_with("gtid_") => return self.assigned(words).map(drop),
            Variable::Global(name) => {
                return refuse(words, format!("a case may not change the server's setting {name}"));
            }
            Variable::User(name) => {
                let start = words.position + 1;
                let value = self.assigned(words)?;
                match self.constant(words.between(start, words.position).0) {
                    Some(constant) => self.constants.insert(name.clone(), constant),
                    None => self.constants.remove(&name),
                };
                self.user.insert(name, value);
                return Ok(());
            }
            Variable::Session(name) => name,
        };
        let usual = variables::usual(&name);
        if usual.is_none() && !variables::is_harmless(&name) {
            return refuse(
                words,
                format!("shardiff does not know whether SET {name} would change the answer; remove it"),
            );
        }
        match (self.assigned(words)?, usual) {
            (Some(value), Some(usual)) if value == "default" => self.store(&name, usual.into(), base),
            (Some(value), Some(_)) if name == "character_set_connection" => {
                self.store("collation_connection", variables::usual_collation(&value), base);
            }
            (Some(value), Some(_)) => self.store(&name, value, base),
            (None, Some(_)) => return refuse(words, format!("a case can set {name} only to a constant")),
            (value, None) => {
                let literal = value.map(|value| Value::number(&value).unwrap_or_else(|| Value::text(value)));
                let alone = literal.map(|literal| format!("SET {name} = {literal}"));
                self.kept.extend(alone.filter(|alone| is_plain_setting(alone)));
            }
        }
        Ok(())
    }

    /// The value that a user variable takes, if it is that of an expression of constants. A date becomes a string.
    fn constant(&mut self, expression: &str) -> Option<Value> {
        let query = self.select(expression).ok()?;
        let value = self.evaluator.value(&query).ok()?;
        Some(if value.ty().is_temporal() { Value::text(value.plain()) } else { value })
    }

    /// What `column` is handed by an expression that reads no table.
    pub(super) fn evaluate(&mut self, expression: &str, column: &Column) -> Result<Value, String> {
        let query = self.select(expression)?;
        self.evaluator.constant(&query, column).map_err(|error| error.to_string())
    }

    fn select(&self, expression: &str) -> Result<Query, String> {
        let text = self.respell(&format!("SELECT {expression}"), None);
        let statement = Statement::parse(text.map_err(|located| located.problem.to_string())?);
        statement.tree().cloned().map_err(ToString::to_string)
    }

    /// The text with the values of the clock, the user variables and the `parameters` written in.
    pub(super) fn respell(&self, text: &str, parameters: Option<&[Value]>) -> Result<String> {
        let utc = self.clock();
        let read_clock = |clock| {
            Ok(match clock {
                Clock::Now => format!("TIMESTAMP '{}'", utc + self.time_zone()?),
                Clock::Today => format!("DATE '{}'", (utc + self.time_zone()?).date()),
                Clock::UtcNow => format!("TIMESTAMP '{utc}'"),
                Clock::UtcToday => format!("DATE '{}'", utc.date()),
                Clock::UnixTime => utc.and_utc().timestamp().to_string(),
            })
        };
        respell::with_values(text, &self.constants, read_clock, parameters)
    }

    /// The time, which stands still, in UTC.
    pub(super) fn clock(&self) -> NaiveDateTime {
        let seconds = |text: &str| text.parse::<f64>().ok().filter(|&seconds| seconds > 0.0);
        let seconds =
            self.get("timestamp").and_then(seconds).or_else(|| seconds(variables::usual("timestamp")?));
        DateTime::from_timestamp(seconds.unwrap_or_default() as i64, 0).unwrap_or_default().naive_utc()
    }

    fn store(&mut self, name: &str, value: String, base: usize) {
        self.system.insert(name.into(), (value, base));
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.system.get(name).map(|(value, _)| &**value).or_else(|| variables::usual(name))
    }

    /// `= value`, up to the next comma.
    fn assigned(&self, words: &mut Words) -> Result<Option<String>> {
        if !words.eat_token(&Token::Assignment) {
            words.expect(&Token::Eq)?;
        }
        let start = words.position;
        if let Some(value) = self.value(words, 0).filter(|_| words.at_item_end()) {
            return Ok(Some(value.to_lowercase()));
        }
        words.position = start;
        words.skip_item();
        Ok(None)
    }

    /// Constants, variables, and the CONCAT and REPLACE with which people edit `sql_mode`.
    fn value(&self, words: &mut Words, depth: usize) -> Option<String> {
        const MAX_DEPTH: usize = 8;
        const MAX_LENGTH: usize = 4096;
        let function = words.keyword();
        if depth > MAX_DEPTH {
            return None;
        }
        if words.eat_token(&Token::LParen) {
            words.eat("SELECT");
            return self.value(words, depth + 1).filter(|_| words.eat_token(&Token::RParen));
        }
        if function.starts_with('@') {
            return match variable(words).ok()? {
                Variable::User(name) => self.user.get(&name).cloned().flatten(),
                Variable::Session(name) => self.get(&name).map(String::from),
                Variable::Global(name) => variables::usual(&name).map(String::from),
            };
        }
        if function.is_empty() || words.peek(1) != &Token::LParen {
            return words.literal().map(|literal| literal.plain()).or_else(|_| words.name()).ok();
        }
        words.position += 1;
        let args =
            words.list(|words| self.value(words, depth + 1).map_or_else(|| words.expected("a constant"), Ok));
        let args: Vec<String> = args.ok()?.iter().map(|arg| arg.to_lowercase()).collect();
        match (&*function, &args[..]) {
            _ if args.iter().map(String::len).sum::<usize>() > MAX_LENGTH => None,
            ("CONCAT", _) => Some(args.concat()),
            ("REPLACE", [text, old, new]) if !old.is_empty() => Some(text.replace(old, new)),
            _ => None,
        }
    }

    fn refuse<T>(&self, name: &str, message: String) -> Result<T> {
        Err(Problem::Forbidden(message).at(self.system.get(name).map_or(0, |(_, offset)| *offset)))
    }

    /// Refuses the earliest setting under which `statement` would mean something else.
    pub(crate) fn check(&self, statement: &str) -> Result<()> {
        let objections = self
            .system
            .iter()
            .filter_map(|(name, (value, offset))| Some((offset, name, variables::objection(name, value)?)));
        if let Some((_, name, what)) = objections.min() {
            return self.refuse(
                name,
                format!("cases run under MySQL's default settings, and {what} would change their meaning"),
            );
        }
        let charset = self.get("character_set_client").unwrap_or_default();
        let fits =
            charset.starts_with("utf8") || charset == "binary" || (charset == "latin1" && self.is_latin1);
        if fits || statement.is_ascii() {
            return Ok(());
        }
        self.refuse("character_set_client", format!("this file is not in the character set {charset}, so MySQL would misread its text; use SET NAMES utf8mb4"))
    }

    /// A string literal has the connection's collation, which a column's overrules. So another
    /// collation is harmless where each literal is only shown, or compared with a column.
    pub(super) fn check_literals(&self, query: &Query) -> Result<()> {
        let collation = self.get("collation_connection").unwrap_or_default();
        if Collation::from_name(collation) == Some(Collation::Default) {
            return Ok(());
        }
        let is_string =
            |expr: &Expr| matches!(expr, Expr::Literal(Value::Text(text)) if parse_datetime(text).is_none());
        let (mut strings, mut harmless) = (0, 0);
        if let Body::Select(select) = &query.body {
            harmless += select
                .items
                .iter()
                .filter(|item| matches!(item, Item::Expr { expr, .. } if is_string(expr)))
                .count();
        }
        Child::Query(query).descend(&mut |part| {
            let Child::Expr(expr) = part else { return };
            strings += usize::from(
                is_string(expr) || matches!(expr, Expr::Cast { to: shardiff_model::sql::CastType::Char, .. }),
            );
            if let Expr::Binary { op: BinaryOp::Compare(_), .. }
            | Expr::Like { .. }
            | Expr::Between { .. }
            | Expr::InList { .. } = expr
            {
                let (mut own, mut has_column) = (0, false);
                expr.children(&mut |child| {
                    own += usize::from(matches!(child, Child::Expr(operand) if is_string(operand)));
                    has_column |= matches!(child, Child::Expr(Expr::Column { .. }));
                });
                harmless += if has_column { own } else { 0 };
            }
        });
        if strings == harmless {
            return Ok(());
        }
        self.refuse("collation_connection", format!("the query's own strings would compare under the connection's collation {collation}; use SET NAMES utf8mb4, and COLLATE in the query"))
    }

    /// How far the session's clock is ahead of UTC.
    pub(super) fn time_zone(&self) -> Result<TimeDelta> {
        let zone = self.get("time_zone").unwrap_or_default();
        let why = || format!("a case takes time_zone only as an offset, such as '+05:00', not '{zone}'");
        variables::utc_offset(zone).map_or_else(|| self.refuse("time_zone", why()), Ok)
    }

    /// The LIMIT of a query that has none of its own.
    pub(super) fn select_limit(&self) -> Option<u64> {
        self.get("sql_select_limit")?.parse().ok().filter(|&rows| rows < u64::MAX)
    }

    /// Whether a 0 in an AUTO_INCREMENT column stays 0, as dumps ask.
    pub(super) fn keeps_zero(&self) -> bool {
        self.get("sql_mode").is_some_and(|modes| modes.contains("no_auto_value_on_zero"))
    }
}
