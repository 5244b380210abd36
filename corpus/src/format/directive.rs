//! The directives: comments that start with `@`.

use shardiff_model::{Code, Distribution, MAX_SHARDS, Notes, Row, Table, Threshold, Via, VindexKind};
use sqlparser::tokenizer::Token;

use super::words::Words;
use crate::error::{Result, suggestion};
use crate::{FORMAT, Problem};

const NAMES: [&str; 15] = [
    "via",
    "keep-names",
    "threshold",
    "format",
    "shards",
    "table",
    "expect",
    "row",
    "known",
    "strategy",
    "fault",
    "seed",
    "case",
    "signature",
    "unshrunk",
];
const DISTRIBUTIONS: [&str; 5] = ["hash", "range", "lookup", "unsharded", "reference"];

pub(super) enum Directive {
    Format(u64),
    Shards(usize),
    Table(TableDirective),
    ExpectRows(usize),
    ExpectError(Code),
    Row(Row),
    /// `@known`. Its reason is in the notes.
    Known,
    /// Any other that only adds to the notes.
    Note,
}

/// What `@table` says.
#[derive(PartialEq)]
pub(super) struct TableDirective {
    pub(super) table: String,
    how: How,
}

#[derive(PartialEq)]
enum How {
    Sharded(VindexKind, String),
    Whole(Distribution),
}

impl TableDirective {
    pub(super) fn resolve(&self, table: &Table) -> Result<Distribution, Problem> {
        match &self.how {
            How::Whole(distribution) => Ok(*distribution),
            How::Sharded(kind, name) => match table.column(name) {
                Some(column) if table.columns[column].declared.ty().is_some() => {
                    Ok(Distribution::Sharded(*kind, column))
                }
                Some(column) => Err(Problem::Directive(format!(
                    "a column of type {} cannot be a shard key",
                    table.columns[column].declared
                ))),
                None => {
                    let hint = suggestion(name, table.columns.iter().map(|column| &*column.name), "");
                    Err(Problem::Directive(format!("the table {} has no column {name}{hint}", table.name)))
                }
            },
        }
    }
}

/// `text` starts with `@`, at offset `base` of its file. What it says of a case goes into `notes`.
pub(super) fn parse(text: &str, base: usize, notes: &mut Notes) -> Result<Directive> {
    let name =
        text[1..].split(|c: char| !c.is_alphanumeric() && c != '_' && c != '-').next().unwrap_or_default();
    let rest = &text[1 + name.len()..];
    let (free_text, name) = (rest.trim().to_string(), name.to_lowercase());
    let wrong = |message: String| Err(Problem::Directive(message).at(base));
    match &*name {
        "known" => {
            notes.known = Some(free_text);
            return Ok(Directive::Known);
        }
        "unshrunk" => notes.unshrunk = true,
        "keep-names" => notes.keeps_names = true,
        "via" => match Via::ALL.iter().find(|via| via.name().eq_ignore_ascii_case(&free_text)) {
            Some(&via) => notes.via = via,
            None => return wrong("@via takes text, parameters or views".into()),
        },
        "strategy" | "fault" | "signature" if free_text.is_empty() => {
            return wrong(format!("@{name} needs a name after it"));
        }
        "strategy" => notes.strategy = Some(free_text.to_lowercase()),
        "fault" => notes.faults.push(free_text.to_lowercase()),
        "signature" => notes.signature = Some(free_text),
        _ if NAMES.contains(&&*name) => {
            let words = &mut Words::new(rest, base + text.len() - rest.len())?;
            let directive = with_arguments(&name, words, notes)?;
            words.eat_token(&Token::SemiColon);
            return if words.is_done() {
                Ok(directive)
            } else {
                words.expected(&format!("nothing more after @{name}"))
            };
        }
        _ => return wrong(format!("there is no directive @{name:.40}{}", suggestion(&name, NAMES, "@"))),
    }
    Ok(Directive::Note)
}

fn with_arguments(name: &str, words: &mut Words, notes: &mut Notes) -> Result<Directive> {
    let wrong = |words: &Words, message: String| {
        words.fail_at(words.position.saturating_sub(1), Problem::Directive(message))
    };
    Ok(match name {
        "format" => match words.whole_number()? {
            0 => return wrong(words, "formats count from 1".into()),
            format @ 1..=FORMAT => Directive::Format(format),
            newer => return words.fail_at(0, Problem::NewerFormat(newer)),
        },
        "shards" => match usize::try_from(words.whole_number()?) {
            Ok(shards @ 1..=MAX_SHARDS) => Directive::Shards(shards),
            _ => return wrong(words, format!("@shards takes a number from 1 to {MAX_SHARDS}")),
        },
        "seed" | "case" => {
            let slot = if name == "seed" { &mut notes.seed } else { &mut notes.index };
            *slot = Some(words.whole_number()?);
            Directive::Note
        }
        "threshold" => {
            let mut name = words.name()?.to_lowercase();
            while words.eat_token(&Token::Minus) {
                name = format!("{name}-{}", words.name()?.to_lowercase());
            }
            let Some(&threshold) = Threshold::ALL.iter().find(|known| known.name() == name) else {
                let hint = suggestion(&name, Threshold::ALL.iter().map(|known| known.name()), "");
                return words.fail_at(0, Problem::Directive(format!("there is no threshold {name}{hint}")));
            };
            match words.whole_number()? {
                0 => return wrong(words, "a threshold is at least 1".into()),
                value => notes.thresholds.set(threshold, value.try_into().unwrap_or(usize::MAX)),
            }
            Directive::Note
        }
        "row" => Directive::Row(words.list(Words::literal)?),
        "expect" if words.eat("error") => match words.whole_number()?.try_into() {
            Ok(code) => Directive::ExpectError(Code(code)),
            Err(_) => return wrong(words, "that is not a MySQL error code".into()),
        },
        "expect" => match words.whole_number() {
            Ok(rows) if words.eat_any(&["rows", "row"]) => {
                Directive::ExpectRows(rows.try_into().unwrap_or(usize::MAX))
            }
            _ => return words.expected("\"@expect 2 rows\" or \"@expect error 1242\""),
        },
        _ => {
            let table = words.name()?;
            let word = words.keyword().to_lowercase();
            words.position += 1;
            let how = match (&*word, VindexKind::ALL.into_iter().find(|kind| kind.name() == word)) {
                ("unsharded", _) => How::Whole(Distribution::Unsharded),
                ("reference", _) => How::Whole(Distribution::Reference),
                (_, Some(kind)) => match <[_; 1]>::try_from(words.list(Words::name)?) {
                    Ok([column]) => How::Sharded(kind, column),
                    Err(_) => return wrong(words, format!("{word} takes one column")),
                },
                _ => {
                    let kinds = "hash(col), range(col), lookup(col), unsharded or reference";
                    let hint = suggestion(&word, DISTRIBUTIONS, "");
                    return wrong(words, format!("@table takes {kinds}{hint}"));
                }
            };
            Directive::Table(TableDirective { table, how })
        }
    })
}
